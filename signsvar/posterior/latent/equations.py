"""Moves on the equations of series that are seldom observed, which carry their paths along."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from signsvar._ext.moves.latent_equation import LatentEquation
from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.data.design import Design
from signsvar.data.observations import Changes
from signsvar.posterior.latent.block import Guard
from signsvar.posterior.latent.hyperparameters import COORDINATES
from signsvar.priors.posterior import ConjugatePosterior, IndependentPosterior

if TYPE_CHECKING:
    from signsvar.posterior.latent.chain_state import SampledLatent

#: A series of which a smaller share is unobserved has a path that hardly holds its equation back.
SELDOM = 0.25
#: Paths move together if they have this share of their changes in common.
SHARED = 0.9
#: The width of a slice step, times the root of the number of observations.
WIDTH = 8.0


def seldom_observed(design: Design, changes: Changes) -> list[int]:
    """Return the variables of which much is unobserved, in a model with lags."""
    counts = np.bincount(changes.columns, minlength=len(design.names))
    return np.flatnonzero((counts >= SELDOM * len(design.y)) & (design.lags > 0)).tolist()


class EquationStep:
    """One chain's move on recursive equation j, with the prior that it has given the others."""

    def __init__(self, latent: SampledLatent, changes: Changes, j: int) -> None:
        model, (carried, rows, weights) = latent.model, _shared(changes, j)
        self._latent, self._j = latent, j
        self._varies = model.split or model.volatility.has_level or model.prior.rows is None
        self._prior = self._present_prior()
        width = WIDTH / math.sqrt(max(len(model.design.y) - len(rows), WIDTH))
        directions = _directions(model.design, carried)
        self._kernel = LatentEquation(
            latent.state, carried, rows, weights, *directions, len(self._prior[0]), width
        )

    def __call__(self, guard: Guard) -> None:
        if self._varies:
            self._prior = self._present_prior()
        self._kernel.move(guard.constraints, guard.reads_data, *self._prior)

    def _present_prior(self) -> tuple[Array, int, float]:
        """Return the last three arguments of `LatentEquation.move`."""
        rows, power = _equation_prior(self._latent, self._j)
        prior = self._latent.model.prior.posterior
        if not isinstance(prior, IndependentPosterior):
            return rows, len(rows), power
        relative = _rows_on_coefs(prior, self._latent.state, self._j)
        return np.vstack([rows, relative]), len(rows), power - self._latent.state.m


def log_prior_with_volume(latent: SampledLatent) -> float:
    """Return the log posterior of the state's B and Σ but for the squared shocks and a constant."""
    state, prior, total = latent.state, latent.model.prior.posterior, 0.0
    equations = state.inverse_chol() @ np.hstack([-state.arrays[0].T, np.eye(state.n)])
    for j, theta in enumerate(equations):
        rows, power = _equation_prior(latent, j)
        total += power * math.log(theta[state.m + j]) - np.sum((rows @ theta) ** 2) / 2
    if not isinstance(prior, IndependentPosterior):
        return total
    excess = (state.arrays[0] - prior.mean).ravel()
    if prior.variances is not None:
        return total - float(excess @ (excess / prior.variances.ravel())) / 2
    assert prior.precision is not None
    return total - float(excess @ prior.precision @ excess) / 2


def _equation_prior(latent: SampledLatent, j: int) -> tuple[Array, float]:
    """Return R and the power of `LatentEquation`. Under the independent prior, those of Σ alone."""
    model, parts, state = latent.model, latent.parts, latent.state
    values, posterior = model.parameters.values(parts[COORDINATES]), model.prior.posterior
    weight = model.volatility.prior_weight(values[model.split :])
    if isinstance(posterior, IndependentPosterior):
        rows = np.zeros((state.n, state.m + state.n))
        rows[:, state.m :] = np.linalg.cholesky(weight * posterior.scale).T
        return rows, posterior.df + model.nobs - state.n + j
    if isinstance(posterior, ConjugatePosterior):
        block, power = 0, posterior.df - state.n + j
    else:
        block, power = j, 2 * posterior.shapes[j] - 1
    given = model.family.blocks()[block].rows
    weights = weight * model.family.squared_weights(values[: model.split])[block]
    rows = np.zeros((len(given), state.m + state.n))
    rows[:, : given.shape[1]] = given * np.sqrt(weights)[:, None]
    return rows, power


def _rows_on_coefs(prior: IndependentPosterior, state: State, j: int) -> Array:
    """Return S. A new θ takes vc' from B, where v = [I B]θ/θⱼ and c is column j of P/Pⱼⱼ."""
    (coefs, chol, _), m, n = state.arrays, state.m, state.n
    spill, excess = chol[:, j] / chol[j, j], coefs - prior.mean
    rows = np.hstack([np.eye(m), coefs])
    if prior.variances is not None:
        precisions = (1 / prior.variances) @ spill**2
        rows[:, m + j] -= (excess / prior.variances) @ spill / precisions
        return rows * np.sqrt(precisions)[:, None]
    assert prior.precision is not None
    half = spill @ prior.precision.reshape(m, n, m * n)
    precision = half.reshape(m, m, n) @ spill
    rows[:, m + j] -= np.linalg.solve(precision, half @ excess.ravel())
    return np.linalg.cholesky(precision).T @ rows


def _shared(changes: Changes, j: int) -> tuple[list[int], np.ndarray, Array]:
    """Return j and the later variables with nearly all its changes, and the changes they share."""
    keys = np.unique(np.column_stack([changes.rows, changes.weights]), axis=0, return_inverse=True)
    kinds, own = keys[1].ravel(), np.flatnonzero(changes.columns == j)
    carried, least = [j], SHARED * len(own)
    for i in np.unique(changes.columns[changes.columns > j]).tolist():
        if len(common := own[np.isin(kinds[own], kinds[changes.columns == i])]) >= least:
            carried, own = [*carried, i], common
    return carried, changes.rows[own], changes.weights[own]


def _directions(design: Design, carried: list[int]) -> tuple[list[tuple[int, int]], Array]:
    """Return the `pairs` and the `shapes` of equation j: those that longer periods hardly see.

    They are the latest changes of the other series with a constant, and its own differences.
    """
    m, n, lags, j = design.x.shape[1], len(design.names), design.lags, carried[0]
    columns = np.vstack([m + np.arange(n), np.arange(design.n_fixed, m).reshape(lags, n)])
    pairs = [(0, -1)] * (design.n_deterministic > 0) + [
        (columns[lag, i], columns[lag + 1, i])
        for lag in range(min(lags, 2))
        for i in range(n)
        if i < j or (lag > 0 and i not in carried)
    ]
    shapes = np.zeros((min(lags, 2), m + n))
    for shape, weights in zip(shapes, [(1, -1), (1, -2, 1)], strict=False):
        shape[columns[: len(weights), j]] = weights
    return pairs, shapes
