"""The VAR's recursion over long samples, taken p dates at a time."""

import math
from itertools import pairwise

import numpy as np

from signsvar._typing import Array
from signsvar.results.responses import aligned


class Leaps:
    """Runs a batch of draws' VARs, given as lag blocks (draw, lag, lagged variable, equation).

    The values at p dates are the p before them times the p-th power of the companion matrix, plus
    the effects of the inputs at those dates. That takes as much arithmetic as p single steps, but
    in one large product, and the inputs are added once and not p times.

    Paths are laid out (draw, leap, path, date within the leap, variable), so that each leap is
    contiguous. Leap 0 holds the initial values.
    """

    def __init__(self, blocks: Array) -> None:
        draws, self.lags, n, _ = blocks.shape
        self.stride = max(self.lags, 1)
        #: The reduced-form responses, (draw, horizon, error, variable), within one leap.
        self._responses = np.empty((draws, self.stride, n, n))
        self._responses[:, 0] = np.eye(n)
        self._power = aligned((draws, self.lags * n, self.lags * n))
        ahead = stacked = blocks[:, ::-1].reshape(draws, self.lags * n, n)
        for step in range(self.lags):
            if step:
                self._responses[:, step] = ahead[:, -n:]
                earlier, ahead = ahead, stacked @ ahead[:, -n:]
                ahead[:, n:] += earlier[:, :-n]
            self._power[:, :, step * n : (step + 1) * n] = ahead

    def allocate(self, paths: int, dates: int) -> Array:
        """Return room for the initial values and for enough leaps to cover `dates`."""
        draws, _, _, n = self._responses.shape
        return np.empty((draws, 1 + math.ceil(dates / self.stride), paths, self.stride, n))

    def feed(self, paths: Array, series: Array, loadings: Array) -> None:
        """Set `paths` to start from zero and take the inputs ``series @ loadings``.

        `series` is (draw, path, date, q), or has one draw for all, and `loadings` is
        (draw, path, q, n).
        """
        (draws, count, q, n), leaps, stride = loadings.shape, paths.shape[1] - 1, self.stride
        inputs = np.zeros((len(series), count, leaps * stride, q))
        inputs[:, :, : series.shape[2]] = series
        effects = loadings.reshape(draws, 1, count * q, n) @ self._responses
        effects = effects.swapaxes(1, 2).reshape(draws, count, q, stride, n)
        # What an input at one date of a leap does at that date and the later ones.
        spread = np.zeros((draws, count, stride, q, stride, n))
        for date in range(stride):
            spread[:, :, date, :, date:] = effects[:, :, :, : stride - date]
        paths[:, 0] = 0
        np.matmul(
            inputs.reshape(-1, count, leaps, stride * q),
            spread.reshape(draws, count, stride * q, stride * n),
            out=paths.reshape(draws, -1, count, stride * n)[:, 1:].swapaxes(1, 2),
        )

    def run(self, paths: Array) -> Array:
        """Carry each leap of `paths` into the next, in place, and return all but leap 0."""
        if self.lags:
            for draw, power in zip(paths.reshape(*paths.shape[:3], -1), self._power, strict=True):
                for before, after in pairwise(draw):
                    after += before @ power
        return paths[:, 1:]


def by_date(paths: Array, dates: int) -> Array:
    """Rearrange what `Leaps.run` returns, or a sum of it, to (..., path, date, variable)."""
    *leading, _, count, _, n = paths.shape
    return paths.swapaxes(-4, -3).reshape(*leading, count, -1, n)[..., :dates, :]
