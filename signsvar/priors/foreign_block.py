"""Block exogeneity: the posterior in which foreign variables' equations have no domestic lags."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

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
    """The order of `variables` and `regressors` that puts surprises first, and then foreign ones.

    `excluded` marks, in that order and laid out like B, the regressors that each equation lacks.
    """

    def __init__(self, design: Design) -> None:
        n, fixed, self.foreign = len(design.names), design.n_fixed, len(design.foreign)
        rank = 2 - np.isin(np.arange(n), design.foreign) - np.isin(np.arange(n), design.surprises)
        self.variables = np.argsort(rank, kind="stable")
        lagged = fixed + n * np.arange(design.lags)[:, None] + self.variables
        self.regressors = np.append(np.arange(fixed), lagged)
        self.columns = np.append(self.regressors, len(self.regressors) + self.variables)
        self.excluded = np.zeros((len(self.regressors), n), dtype=bool)
        self.excluded[fixed:, : self.foreign] = np.tile(rank[self.variables] == 2, design.lags)[
            :, None
        ]
        self.excluded[:, : len(design.surprises)] = True


def with_foreign_block(
    prior: Prior, design: Design, fit: Callable[[Prior, Design], FittedPrior], prior_only: bool
) -> FittedPrior:
    """Return `fit(prior, design)`, with any foreign variables made exogenous and put first.

    Optimised hyperparameters are those chosen for the model without the block.
    """
    fitted = fit(prior, design)
    blocks = Blocks(fitted.regression(design))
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
    posterior = in_blocks(fitted.posterior, blocks)
    if isinstance(prior._inner, Flat) and prior._inner.df_adjust:  # for its own regressors
        assert isinstance(posterior, RecursivePosterior)
        posterior.shapes[:] += blocks.excluded.sum(axis=0) / 2
    if (evidence := fitted.log_marginal_likelihood) is not None:
        evidence += _log_share(fitted.posterior, blocks)
        evidence -= _log_share(fitted.without_data().posterior, blocks)
    return replace(fitted, posterior=posterior, log_marginal_likelihood=evidence)


def in_blocks(posterior: Posterior, blocks: Blocks) -> Posterior:
    """Return a posterior without the excluded coefficients. A conjugate one becomes recursive."""
    return _FAMILIES[type(posterior)](posterior, blocks)


def _log_share(posterior: Posterior, blocks: Blocks) -> float:
    """Return the log of the factor by which the block changes the integral of the kernel."""
    free = copy(blocks)
    free.foreign = 0
    masses = []
    for which in (blocks, free):
        equations = in_blocks(posterior, which)
        assert isinstance(equations, RecursivePosterior)
        parts = zip(equations.factors, equations.shapes, strict=True)
        masses.append(sum(factors.log_mass(factor, 2 * shape, 1) for factor, shape in parts))
    return masses[0] - masses[1]


def _conjugate(posterior: ConjugatePosterior, blocks: Blocks) -> Posterior:
    m, n = len(blocks.regressors), len(blocks.variables)
    factor = factors.triangle(posterior.factor[:, blocks.columns])
    equations = [factor[:size, :size] for size in range(m + 1, m + n + 1)]
    shapes = (posterior.df - n + 1 + np.arange(n)) / 2
    return _recursive(RecursivePosterior(equations, shapes), blocks)


def _recursive(posterior: RecursivePosterior, blocks: Blocks) -> Posterior:
    """Drop the excluded regressors from equations that keep their degrees of freedom."""
    equations = list(posterior.factors)
    for i, factor in enumerate(equations[: blocks.foreign]):
        kept = np.delete(np.arange(len(factor)), np.flatnonzero(blocks.excluded[:, i]))
        equations[i] = PINNED * np.eye(len(factor))
        equations[i][np.ix_(kept, kept)] = factors.triangle(factor[:, kept])
    return replace(posterior, factors=equations)


def _independent(posterior: IndependentPosterior, blocks: Blocks) -> Posterior:
    """Condition the prior of B on the zeros."""
    m, n = posterior.mean.shape
    if m * n > MAX_INDEPENDENT:
        raise InputError(
            f"With a foreign block, the independent prior is limited to {MAX_INDEPENDENT:,} "
            f"coefficients, and this model has {m * n:,}. Use prior='asymmetric', which also "
            "shrinks other variables' lags harder than own lags, or use fewer lags."
        )
    entries = (n * blocks.regressors[:, None] + blocks.variables).ravel()
    dropped = blocks.excluded.ravel()
    full = posterior.full_precision[np.ix_(entries, entries)]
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


_FAMILIES: dict[type, Callable[[Any, Blocks], Posterior]] = {
    ConjugatePosterior: _conjugate,
    RecursivePosterior: _recursive,
    IndependentPosterior: _independent,
}
