"""The VAR's recursion over long samples, taken p dates at a time."""

from itertools import pairwise

import numpy as np

from signsvar._typing import Array
from signsvar.results.responses import aligned


class Leaps:
    """Runs a batch of draws' VARs, given as lag blocks (draw, lag, lagged variable, equation).

    The values at p dates are the p before them times the p-th power of the companion matrix, plus
    the effects of the inputs at those dates. That takes as much arithmetic as p single steps, but
    in one large product, and the inputs are added once and not p times.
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
        """Return room (draw, path, row, n) for initial values, `dates` and the rest of a leap."""
        draws, _, _, n = self._responses.shape
        return np.empty((draws, paths, self.lags + dates + -dates % self.stride, n))

    def feed(self, paths: Array, series: Array, loadings: Array) -> None:
        """Set `paths` to start from zero and take the inputs ``series @ loadings``.

        `series` is (draw, path, date, q) and `loadings` (draw, path, q, n). The first two axes of
        either may have length one.
        """
        rows, (dates, q) = paths.shape[2] - self.lags, series.shape[2:]
        padded = np.zeros((*series.shape[:2], rows + 1, q))
        padded[:, :, :dates] = series
        # Row t gets the inputs at t, t − 1, ... back to the start of its leap, and then zeros.
        now, delay = np.ogrid[:rows, : self.stride]
        recent = padded.take(np.where(delay <= now % self.stride, now - delay, rows), axis=2)
        draws, count, _, n = loadings.shape
        effects = loadings.reshape(draws, 1, count * q, n) @ self._responses
        effects = effects.reshape(-1, self.stride, count, q, n).swapaxes(1, 2)
        paths[:, :, : self.lags] = 0
        np.matmul(
            recent.reshape(*recent.shape[:3], -1),
            effects.reshape(*effects.shape[:2], -1, n),
            out=paths[:, :, self.lags :],
        )

    def run(self, paths: Array, dates: int) -> Array:
        """Carry each leap of `paths` into the next, in place, and return the values at `dates`."""
        if self.lags:
            leaps = np.moveaxis(paths.reshape(*paths.shape[:2], -1, self._power.shape[1]), 2, 0)
            for before, after in pairwise(leaps):
                after += before @ self._power
        return paths[:, :, self.lags : self.lags + dates]
