"""Block exogeneity: the posterior in which foreign variables' equations have no domestic lags."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from signsvar._typing import Array
from signsvar.data.design import Design
from signsvar.exceptions import InputError
from signsvar.priors import arguments, factors, shrinkage
from signsvar.priors.asymmetric import AsymmetricConjugate
from signsvar.priors.base import Prior
from signsvar.priors.flat import Flat
from signsvar.priors.posterior import (
    ConjugatePosterior,
    FittedPrior,
    IndependentPosterior,
    Posterior,
    RecursivePosterior,
)

#: A dropped coefficient keeps its place in B, as an independent normal with a standard deviation
#: of one over this. So every kernel serves unchanged, and stored draws get an exact 0.
PINNED = 1e50
#: The independent prior then needs a full precision matrix, which each draw factors.
MAX_INDEPENDENT = 2_000


class Blocks:
    """The order of `variables` and `regressors` that puts the foreign ones first.

    `domestic_lags` marks, in that order, the regressors that foreign equations lack.
    """

    def __init__(self, n: int, m: int, lags: int, foreign: Sequence[int]) -> None:
        fixed = m - n * lags
        self.foreign = len(foreign)
        self.variables = np.argsort(~np.isin(np.arange(n), foreign), kind="stable")
        lagged = fixed + n * np.arange(lags)[:, None] + self.variables
        self.regressors = np.append(np.arange(fixed), lagged)
        domestic = np.tile(np.arange(n) >= self.foreign, lags)
        self.domestic_lags = np.append(np.zeros(fixed, dtype=bool), domestic)


def with_foreign_block(
    prior: Prior, design: Design, fit: Callable[[Prior, Design], FittedPrior], prior_only: bool
) -> FittedPrior:
    """Return `fit(prior, design)`, with any foreign variables made exogenous and put first.

    Optimised hyperparameters are those chosen for the model without the block.
    """
    fitted = fit(prior, design)
    blocks = Blocks(len(design.names), design.x.shape[1], design.lags, design.foreign)
    if design.foreign and isinstance(prior, AsymmetricConjugate):  # stated equation by equation
        scale = fitted.hyperparameters["scale"]
        mean = shrinkage.random_walk_mean(design, arguments.stationary_argument(prior.stationary))
        stationary = [name for j, name in enumerate(design.names) if not mean[:, j].any()]
        reordered = replace(prior, stationary=stationary, scale=scale[blocks.variables])
        fitted = fit(reordered, design.reordered(blocks.variables))
        fitted.hyperparameters["scale"] = scale
    if prior_only:
        fitted = fitted.without_data()
    if not design.foreign:
        return fitted
    posterior = _FAMILIES[type(fitted.posterior)](fitted.posterior, blocks)
    if isinstance(prior, Flat) and prior.df_adjust:  # each equation pays for its own regressors
        assert isinstance(posterior, RecursivePosterior)
        posterior.shapes[: blocks.foreign] += blocks.domestic_lags.sum() / 2
    if (evidence := fitted.log_marginal_likelihood) is not None:
        evidence += _log_share(fitted.posterior, blocks)
        evidence -= _log_share(fitted.without_data().posterior, blocks)
    return replace(fitted, posterior=posterior, log_marginal_likelihood=evidence)


def _log_share(posterior: Posterior, blocks: Blocks) -> float:
    """Return the log of the factor by which the block changes the integral of the kernel."""
    free = copy(blocks)
    free.foreign = 0
    masses = []
    for which in (blocks, free):
        equations = _FAMILIES[type(posterior)](posterior, which)
        assert isinstance(equations, RecursivePosterior)
        parts = zip(equations.factors, equations.shapes, strict=True)
        masses.append(sum(factors.log_mass(factor, 2 * shape, 1) for factor, shape in parts))
    return masses[0] - masses[1]


def _conjugate(posterior: ConjugatePosterior, blocks: Blocks) -> Posterior:
    m, n = len(blocks.regressors), len(blocks.variables)
    columns = np.append(blocks.regressors, m + blocks.variables)
    factor = factors.triangle(posterior.factor[:, columns])
    equations = [factor[:size, :size] for size in range(m + 1, m + n + 1)]
    shapes = (posterior.df - n + 1 + np.arange(n)) / 2
    return _recursive(RecursivePosterior(equations, shapes), blocks)


def _recursive(posterior: RecursivePosterior, blocks: Blocks) -> Posterior:
    """Drop the domestic lags from the leading equations, which keep their degrees of freedom."""
    equations = list(posterior.factors)
    for i, factor in enumerate(equations[: blocks.foreign]):
        kept = np.delete(np.arange(len(factor)), np.flatnonzero(blocks.domestic_lags))
        equations[i] = PINNED * np.eye(len(factor))
        equations[i][np.ix_(kept, kept)] = factors.triangle(factor[:, kept])
    return replace(posterior, factors=equations)


def _independent(posterior: IndependentPosterior, blocks: Blocks) -> Posterior:
    """Condition the prior of B on the zeros."""
    m, n = posterior.mean.shape
    if m * n > MAX_INDEPENDENT:
        raise InputError(
            f"With foreign=, the independent prior is limited to {MAX_INDEPENDENT:,} coefficients, "
            f"and this model has {m * n:,}. Use prior='asymmetric', which also shrinks other "
            "variables' lags harder than own lags, or use fewer lags."
        )
    entries = (n * blocks.regressors[:, None] + blocks.variables).ravel()
    dropped = np.outer(blocks.domestic_lags, np.arange(n) < blocks.foreign).ravel()
    full = _precision(posterior)[np.ix_(entries, entries)]
    kept = np.ix_(~dropped, ~dropped)
    precision = PINNED**2 * np.eye(m * n)
    precision[kept] = full[kept]
    mean = posterior.mean.ravel()[entries]
    mean[~dropped] += np.linalg.solve(full[kept], full[np.ix_(~dropped, dropped)] @ mean[dropped])
    mean[dropped] = 0
    return replace(
        posterior,
        x=posterior.x[:, blocks.regressors],
        y=posterior.y[:, blocks.variables],
        mean=mean.reshape(m, n),
        variances=None,
        precision=precision,
        scale=posterior.scale[np.ix_(blocks.variables, blocks.variables)],
    )


def _precision(posterior: IndependentPosterior) -> Array:
    if posterior.precision is not None:
        return posterior.precision
    assert posterior.variances is not None
    return np.diag(1 / posterior.variances.ravel())


_FAMILIES: dict[type, Callable[[Any, Blocks], Posterior]] = {
    ConjugatePosterior: _conjugate,
    RecursivePosterior: _recursive,
    IndependentPosterior: _independent,
}
