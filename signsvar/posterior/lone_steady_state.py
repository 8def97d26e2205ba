"""A shortcut for a steady state that is all that is latent, if restrictions spare some lags.

The posterior given μ is then one fixed posterior that has seen one more row, that of the data's
means less μ. So the chain holds only Σ, μ and the lags that are restricted, and updates
their factor by that row.
"""

import math
from typing import Any

import numpy as np

from signsvar._ext.constraints.constraints import Constraints
from signsvar._ext.latent.steps import Called
from signsvar._ext.posteriors.mean_slices import add_row, move_mean
from signsvar._ext.state import State
from signsvar._typing import Array, Tree
from signsvar.posterior.latent.block import Stored
from signsvar.posterior.latent.chain_state import Latent
from signsvar.posterior.latent.model import LatentModel
from signsvar.posterior.latent.steady_state import SLICES, shifts_of
from signsvar.posterior.reduced_form import posterior_builder
from signsvar.posterior.restricted.linear_table import Data
from signsvar.posterior.restricted.unrestricted_lags import Remainder, reach
from signsvar.posterior.target import Target
from signsvar.priors.factors import triangle
from signsvar.priors.families import prior_factors
from signsvar.priors.posterior import ConjugatePosterior
from signsvar.record.sample import STEADY_STATE
from signsvar.record.specification import Specification


class LoneSteadyState(Target):
    """With `whole_coefs` it is the plain `Target`."""

    def __init__(
        self, specification: Specification, narrative_place: str, whole_coefs: bool = False
    ) -> None:
        super().__init__(specification, narrative_place, whole_coefs)
        lags, first = int(reach(specification.constraints)), self.latent.design.n_fixed
        kept = slice(first, first + self.n * lags)
        self._row = None if whole_coefs else MeanRow(self.latent, kept)
        if self._row:
            self.kept, self.remainder = slice(kept.start + 1, kept.stop + 1), self._row.fixed
            self.data = Data(self.data.x[:, kept], self.data.y, lags)
            self.restrict(self.constraints)

    @classmethod
    def describes(cls, specification: Specification) -> bool:
        design, prior = specification.design, specification.prior
        return (
            prior.steady_state is not None
            and isinstance(prior.posterior, ConjugatePosterior)
            and not (prior.sampled or len(design.gaps))
            and specification.volatility.known_dates == len(design.y)
            and reach(specification.constraints) < design.lags
        )

    def latent_for(self, state: State, random: np.random.Generator) -> Latent:
        return Means(self._row, state, random) if self._row else super().latent_for(state, random)

    def complete(self, latent: Latent, state: State, params: Array) -> None:
        if isinstance(latent, Means):
            latent.complete(params)
        else:
            super().complete(latent, state, params)


class MeanRow:
    """The row of means is c'`basis`, where c = (z, 1) and μ = `mean` + `sd`·z.

    Under the `fixed` posterior of the centred data, the rows of B that are not `kept` leave
    c'`unexplained` of it, with c'`variance`c times Σ as the covariance of its error. That error,
    over this factor, moves those rows by `gains` c.
    """

    def __init__(self, model: LatentModel, kept: slice) -> None:
        design, prior, m = model.design, model.prior, model.design.x.shape[1]
        assert isinstance(prior.posterior, ConjugatePosterior)
        assert prior.rows is not None
        assert prior.steady_state is not None
        (self.mean, self.sd), self.lags = prior.steady_state, design.lags
        weights, n = model.mean_weights, len(self.sd)
        means = np.append(weights @ design.x, weights @ design.y)
        self.basis = np.vstack([-weights.sum() * shifts_of(design, self.sd), means])
        # The last rows, of zeros, keep the triangle square.
        rows = [*prior_factors(prior.rows), model.steady_rows(), np.zeros((n, m + n))]
        posterior = ConjugatePosterior(triangle(np.vstack(rows)), prior.posterior.df)
        self.fixed = fixed = Remainder(posterior, m, kept)
        free = np.delete(np.arange(m), kept)
        others, rest = self.basis[:, free], np.delete(self.basis, free, axis=1)
        self.unexplained = rest - others @ np.hstack([fixed.slopes, fixed.mean])
        whitened = others @ fixed.spread
        self.gains, self.variance = np.zeros((m, n + 1)), whitened @ whitened.T
        self.gains[free] = fixed.spread @ whitened.T
        self.variance[-1, -1] += 1
        # The slices run along axes that suit typical B and Σ.
        typical = np.linalg.solve(prior.posterior.factor.T, self.basis[:-1].T)[m:]
        self.axes = np.eye(n + 1)
        curvature = prior.posterior.df * typical.T @ typical + n * self.variance[:-1, :-1]
        self.axes[:-1, :-1] = np.linalg.eigh(curvature)[1]
        # Draws have one more row, the constant, which is worked out from the others.
        fixed.mean, fixed.slopes = (np.pad(x, [(1, 0), (0, 0)]) for x in (fixed.mean, fixed.slopes))
        fixed.spread = np.pad(fixed.spread, (1, 0))


class Means(Latent):
    """One chain's z, and the kernel of Σ and the kept rows of B given it."""

    recorded_by_point = False

    def __init__(self, row: MeanRow, state: State, random: np.random.Generator) -> None:
        self._factor = np.eye(state.m + state.n)
        first = ConjugatePosterior(self._factor, row.fixed.marginal.df)
        self._kernel: Any = posterior_builder(first, state.m)(state)
        super().__init__(self._kernel)
        self._row, self._state, self._random = row, state, random
        self._c = np.eye(state.n + 1)[-1]
        self.point, self.round = self._c[:-1], Called(state, lambda *_: self.step(None))
        self._x, self._y = np.hsplit(row.axes.T @ row.unexplained, [state.m])
        self._responses = np.array([float(state.n)])
        self._forms = np.array([2 * [row.axes.T @ row.variance @ row.axes]])

    def go_to(self, point: Array) -> None:
        row, c = self._row, self._c
        self.point[:] = point
        seen = c @ row.unexplained / math.sqrt(c @ row.variance @ c)
        add_row(row.fixed.marginal.factor, seen, self._factor)
        self._kernel.reload(self._factor)
        self._state.touch(data=False)

    def step(self, constraints: Constraints | None) -> None:
        state, axes = self._state, self._row.axes
        errors = (self._y - self._x @ state.arrays[0]) @ state.inverse_chol().T
        turned = self._c @ axes
        np.matmul(errors, errors.T, out=self._forms[0, 0])
        move_mean(state, turned, self._forms, self._responses, SLICES)
        self.go_to(axes[:-1] @ turned)

    def draw_unrestricted(self, rounds: int) -> None:
        self.posterior.draw_unrestricted(1)
        for _ in range(rounds):
            self.step(None)
            self.posterior.draw_unrestricted(1)

    def complete(self, params: Array) -> None:
        """Let a draw of B from the fixed posterior see the row of means, and add the constant."""
        row, c, coefs, n = self._row, self._c, params[1:], self._state.n
        seen, means = c @ row.basis, self.watched()
        error = (
            seen[-n:] - seen[:-n] @ coefs - self._state.arrays[1] @ self._random.standard_normal(n)
        )
        coefs += (row.gains @ c / (c @ row.variance @ c))[:, None] * error
        params[0] = means - (means @ coefs[-n * row.lags :].reshape(-1, n, n)).sum(axis=0)

    def stored(self) -> Stored:
        return {STEADY_STATE: self.watched()}

    def watched(self) -> Array:
        return self._row.mean + self._row.sd * self.point

    def position(self) -> Tree:
        return {"unknowns": self.point.copy()}
