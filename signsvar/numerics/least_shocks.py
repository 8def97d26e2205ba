"""The least shocks that move linear functions of a VAR's path by given amounts.

With C the effects of the shocks on the functions, that is C'(CC')⁻¹ times the amounts. Added to
standard normal shocks, it turns them into a draw from their conditional distribution.

C is factored by QR, one stretch of dates at a time. A stretch hands on only what it leaves
uncertain about its last values and about sums that are not yet complete, as a square-root Kalman
filter does. So the time is linear in the number of dates.

A large model has so many last values that all dates make one stretch. Then CC' comes from the few
series that the functions involve, and is factored itself wherever that loses no accuracy.
"""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from signsvar._ext.algebra.recursion import solve_lower
from signsvar._typing import Array
from signsvar.numerics.path_covariance import PathEffects
from signsvar.numerics.path_functions import Functions, Stretch
from signsvar.numerics.var_recursion import Dynamics, simulate

# A pivot of CC' is trusted down to this share of its function's size, whose square rounding leaves
# with eight digits. The jitter keeps the others positive.
_TRUSTED, _JITTER = 1e-4, 1e-14


class _Factor(NamedTuple):
    """What a stretch's columns owe to what was handed to it, and Q and the top rows of R."""

    transfer: Array
    basis: Array
    triangle: Array


class LeastShocks:
    """The factors of C for some draws, when only the shocks `drivers` may move.

    Attributes
    ----------
    pivots : ndarray, (draw, function)
        The standard deviation of each function given the earlier ones.
    freedom : ndarray, (draw, function)
        The same as a share of what all shocks would give it. At 0 it cannot be moved by itself.
    """

    def __init__(self, dynamics: Dynamics, functions: Functions, drivers: list[int]) -> None:
        self._functions, self._drivers = functions, drivers
        self._factors: list[_Factor] = []
        draws = len(dynamics.impact)
        self.pivots, sizes = np.empty((2, draws, len(functions)))
        handed = np.empty((draws, 0, 0))
        for stretch in functions.stretches:
            noise, columns = functions.noise[stretch.closed], len(stretch.weights)
            count = len(noise)
            transfer = _transfer(dynamics, stretch)
            inherited = handed @ transfer
            driven, squares = _own_effects(dynamics, functions, stretch, drivers)
            noises = (noise[:, None] * np.eye(count, columns))[noise > 0]
            # Rows of zeros make room for a pivot of 0 where there are too few shocks.
            noises = np.pad(noises, [(0, max(0, count - driven.shape[1] - len(noises))), (0, 0)])
            sources = [inherited, driven, np.broadcast_to(noises, (draws, *noises.shape))]
            basis, triangle = np.linalg.qr(np.concatenate(sources, axis=1))
            self._factors.append(_Factor(transfer, basis, triangle[:, :count]))
            handed = triangle[:, count:, count:]
            self.pivots[:, stretch.closed] = np.abs(triangle[:, range(count), range(count)])
            squares = squares + np.square(inherited).sum(axis=1)
            sizes[:, stretch.closed] = np.sqrt(squares[:, :count])
        self.freedom = self.pivots / np.maximum(sizes, 1e-300)

    def surprises(self, amounts: Array) -> Array:
        """Standardise each of `amounts`, shaped (draw, case, function), given the earlier ones."""
        found, expected = np.empty_like(amounts), amounts[..., :0]
        for stretch, factor in zip(self._functions.stretches, self._factors, strict=True):
            count = factor.triangle.shape[1]
            expected = expected @ factor.transfer
            gaps = (amounts[..., stretch.closed] - expected[..., :count]).swapaxes(1, 2)
            # Reversed, the system is upper triangular, which `solve` takes without swapping rows.
            upper = factor.triangle[..., :count].swapaxes(1, 2)[:, ::-1, ::-1]
            own = np.linalg.solve(upper, gaps[:, ::-1])[:, ::-1].swapaxes(1, 2)
            found[..., stretch.closed] = own
            expected = expected[..., count:] + own @ factor.triangle[..., count:]
        return found

    def solve(self, surprises: Array) -> tuple[Array, Array]:
        """Return the shocks, (draw, case, date, shock), and noises that cause these surprises."""
        functions, cases = self._functions, surprises.shape[:2]
        shocks = np.zeros((*cases, functions.length, functions.n))
        noises, handed = np.zeros_like(surprises), surprises[..., :0]
        kept = [0, *(factor.basis.shape[2] - factor.triangle.shape[1] for factor in self._factors)]
        for at, stretch in reversed(list(enumerate(functions.stretches))):
            known = np.concatenate([surprises[..., stretch.closed], handed], axis=-1)
            sources = known @ self._factors[at].basis.swapaxes(1, 2)
            length = stretch.dates.stop - stretch.dates.start
            soft = stretch.closed.start + np.flatnonzero(functions.noise[stretch.closed])
            cuts = np.cumsum([kept[at], length * len(self._drivers), len(soft)])
            handed, driven, noises[..., soft], _ = np.split(sources, cuts, axis=-1)
            shocks[:, :, stretch.dates, self._drivers] = driven.reshape(*cases, length, -1)
        return shocks, noises


class LeastOfAllShocks:
    """`LeastShocks` where all shocks move, from the Cholesky factor of CC'.

    The draws for which that is too coarse, such as explosive ones, are left to `LeastShocks`.
    """

    def __init__(self, dynamics: Dynamics, functions: Functions) -> None:
        assert functions.cells
        self._dynamics, self._functions = dynamics, functions
        covariance, sizes = PathEffects(dynamics, functions.cells, functions.length).covariance()
        diagonal, sizes = np.arange(len(functions)), np.hypot(sizes, functions.noise)
        self._left: Any = ~(np.isfinite(sizes) & (sizes > 0) & (sizes < 1e100)).all(axis=1)
        covariance[:, diagonal, diagonal] += functions.noise**2 + _JITTER * sizes**2
        covariance[self._left] = np.eye(len(functions))
        self._root = np.asarray(np.linalg.cholesky(covariance), float)
        self.pivots = self._root[:, diagonal, diagonal]
        self._left |= ~(self.pivots > _TRUSTED * sizes).all(axis=1)
        self.freedom = np.divide(self.pivots, sizes, where=~self._left[:, None], out=sizes)
        self._exact = None
        if self._left.any():
            self._exact = LeastShocks(dynamics.of(self._left), functions, [*range(functions.n)])
            self.pivots[self._left] = self._exact.pivots
            self.freedom[self._left] = self._exact.freedom

    def surprises(self, amounts: Array) -> Array:
        found = solve_lower(self._root, amounts, transposed=False)
        if self._exact:
            found[self._left] = self._exact.surprises(amounts[self._left])
        return found

    def solve(self, surprises: Array) -> tuple[Array, Array]:
        functions = self._functions
        multipliers = solve_lower(self._root, surprises, transposed=True)
        weights = (functions.weights.T @ multipliers.reshape(-1, len(functions)).T).T
        weights = weights.reshape(*surprises.shape[:2], functions.length, -1)
        shocks = self._dynamics.effects(weights, slice(functions.length))
        noises = multipliers * functions.noise
        if self._exact:
            shocks[self._left], noises[self._left] = self._exact.solve(surprises[self._left])
        return shocks, noises


Least: TypeAlias = LeastShocks | LeastOfAllShocks


def least_shocks(dynamics: Dynamics, functions: Functions, drivers: list[int]) -> Least:
    if functions.cells and len(drivers) == functions.n:
        return LeastOfAllShocks(dynamics, functions)
    return LeastShocks(dynamics, functions, drivers)


def _own_effects(
    dynamics: Dynamics, functions: Functions, stretch: Stretch, drivers: list[int]
) -> tuple[Array, Array]:
    """Return the drivers' effects on a stretch's columns, and the variances from all its shocks."""
    if functions.cells and len(drivers) < functions.n:
        effects = PathEffects(dynamics, functions.cells, stretch.dates.stop)
        driven, squares = effects.on_shocks(drivers), effects.covariance()[1] ** 2
    else:
        own = dynamics.effects(stretch.weights[:, functions.lags :], stretch.dates)
        driven = own if drivers == [*range(functions.n)] else own[..., drivers]
        squares = np.einsum("dctn,dctn->dc", own, own)
    return driven.reshape(*driven.shape[:2], -1).swapaxes(1, 2), squares


def _transfer(dynamics: Dynamics, stretch: Stretch) -> Array:
    """Return the effects on a stretch's columns of the open sums and last values before it."""
    draws, lags, n, _ = dynamics.blocks.shape
    columns, length, _ = stretch.weights.shape
    if stretch.dates.start == 0:
        return np.empty((draws, 0, columns))
    paths = np.zeros((draws, lags * n, length, n))
    paths[:, :, :lags] = np.eye(lags * n).reshape(lags * n, lags, n)
    simulate(dynamics.blocks, paths)
    on_values = stretch.weights[..., :n].reshape(columns, -1)
    sums = np.broadcast_to(np.eye(columns)[stretch.resumed], (draws, len(stretch.resumed), columns))
    return np.concatenate([sums, paths.reshape(draws, lags * n, length * n) @ on_values.T], axis=1)
