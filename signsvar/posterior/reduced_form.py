"""From an unrestricted posterior to its compiled form."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import qr, solve_triangular

from signsvar._ext.posteriors.conjugate import Conjugate
from signsvar._ext.posteriors.independent import Dense, Diagonal
from signsvar._ext.posteriors.posterior import Posterior as CompiledPosterior
from signsvar._ext.posteriors.recursive import Recursive
from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.priors.posterior import (
    ConjugatePosterior,
    IndependentPosterior,
    Posterior,
    RecursivePosterior,
)

Builder = Callable[[State], CompiledPosterior]


class Kronecker(NamedTuple):
    """The problem for B under the Kronecker variances nearest to the prior's. See `Diagonal`."""

    basis: Array
    singular: Array
    projected: Array
    ratios: Array
    row_scales: Array
    column_scales: Array


def posterior_builder(posterior: Posterior, m: int) -> Builder:
    """Do the algebra that all chains share, and return what makes each chain's kernel."""
    return _FAMILIES[type(posterior)](posterior, m)


def _conjugate(posterior: ConjugatePosterior, m: int) -> Builder:
    factor = posterior.factor
    root = factor[:m, :m]
    spread = _solve_upper(root, np.eye(m))
    return partial(
        Conjugate,
        df=posterior.df,
        root=factor[m:, m:].copy(),
        mean=_solve_upper(root, factor[:m, m:]),
        triangles=[triangle.copy() for triangle in (root, root.T, spread, spread.T)],
    )


def _recursive(posterior: RecursivePosterior, m: int) -> Builder:
    factors = [np.ascontiguousarray(factor) for factor in posterior.factors]
    means = np.vstack([_solve_upper(factor[:m, :m], factor[:m, m:]).T for factor in factors])
    return partial(
        Recursive, factors=factors, dfs=2 * posterior.shapes, means=np.ascontiguousarray(means)
    )


def _independent(posterior: IndependentPosterior, m: int) -> Builder:
    arguments = IndependentArguments(posterior).given(posterior.x, posterior.y)
    return partial(Dense if "precision" in arguments else Diagonal, **arguments)


class IndependentArguments:
    """What makes or reloads the kernel, under the prior of this `posterior` and for any data."""

    def __init__(self, posterior: IndependentPosterior) -> None:
        self._prior = posterior

    def given(self, x: Array, y: Array, weight: float = 1.0) -> dict[str, Any]:
        """The scale of the inverse Wishart is multiplied by `weight`."""
        prior, (nobs, m) = self._prior, x.shape
        # The triangular factor has the data's cross-products in at most m + n rows.
        stacked = np.hstack([x, y])
        size = stacked.shape[1]
        factor = qr(stacked, mode="r")[0][:size] if nobs else np.zeros((1, size))
        x, y = factor[:, :m].copy(), factor[:, m:].copy()
        x_root = np.zeros((m, m))
        x_root[: len(x)] = x[:m]
        common = (x, y, x_root, prior.mean, prior.df, weight * prior.scale, nobs)
        if m == 0:
            return {"common": common, "precision": np.zeros((0, 0))}
        if prior.precision is not None:
            return {"common": common, "precision": prior.precision}
        kronecker = self._kronecker(x, y - x @ prior.mean)
        return {"common": common, "variances": prior.variances, "kronecker": kronecker}

    @cached_property
    def _nearest(self) -> tuple[Array, Array, Array]:
        """Fit row and column scales by medians, which ignore a few exceptions such as own lags."""
        assert self._prior.variances is not None
        logs = np.log(self._prior.variances)
        columns = np.mean(logs - logs.mean(axis=1, keepdims=True), axis=0)
        for _ in range(5):
            rows = np.median(logs - columns, axis=1)
            columns = np.median(logs - rows[:, None], axis=0)
        return np.exp(rows[:, None] + columns - logs), np.exp(rows / 2), np.exp(columns / 2)

    def _kronecker(self, x: Array, surprises: Array) -> Kronecker:
        ratios, row_scales, column_scales = self._nearest
        left, values, basis = np.linalg.svd(x * row_scales)
        rank, (m, n) = len(values), ratios.shape
        singular, projected = np.zeros(m), np.zeros((m, n))
        singular[:rank] = values
        projected[:rank] = (left[:, :rank] * values).T @ surprises / column_scales
        return Kronecker(basis.T.copy(), singular, projected, ratios, row_scales, column_scales)


def _solve_upper(triangle: Array, right: Array) -> Array:
    return np.ascontiguousarray(solve_triangular(triangle, right) if len(triangle) else right)


_FAMILIES: dict[type, Callable[[Any, int], Builder]] = {
    ConjugatePosterior: _conjugate,
    RecursivePosterior: _recursive,
    IndependentPosterior: _independent,
}
