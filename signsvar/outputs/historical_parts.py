"""The two ways to compute the parts of a historical decomposition."""

from __future__ import annotations

import numpy as np

from signsvar._typing import Array
from signsvar.numerics.var_recursion import filtered, lag_blocks, moving_average_rows, simulate
from signsvar.record import Batch, Fit

# What a step of the recursion costs beyond its multiplications.
_STEP_OVERHEAD = 500


def cheaper_by_variable(fit: Fit, dates: int, parts: int, variables: int) -> bool:
    """Say whether `Parts.by_variable` beats `Parts.by_part`. Its convolutions grow with dates²."""
    step = fit.k_ar * fit.neqs**2 + _STEP_OVERHEAD
    series = len(fit.shock_names) + fit.design.n_fixed
    return variables * (step + series * dates / 2) < parts * step


class Parts:
    """The parts of a batch of draws over some `rows` of the sample: (draw, part, date, variable).

    After the named shocks, each part has one of the `sources`: "unnamed", "excluded", "initial" or
    some columns of the regressors. Every part is the VAR's response to inputs of its own.
    """

    def __init__(self, fit: Fit, draws: Batch, rows: slice, sources: list[str | slice]) -> None:
        self._fit, self._draws, self._rows, self._sources = fit, draws, rows, sources
        self._named, self._dates = len(fit.shock_names), rows.stop - rows.start
        self._blocks = lag_blocks(draws.params, fit.k_ar)
        self._removed = np.isinf(draws.scales[0, rows, 0])

    def by_part(self, parts: np.ndarray) -> Array:
        """Run the VAR on the inputs of each of these parts, which gives all variables."""
        lags = self._fit.k_ar
        paths = np.empty((len(self._draws), len(parts), lags + self._dates, self._fit.neqs))
        paths[:, :, :lags] = 0
        inputs, named = paths[:, :, lags:], parts[parts < self._named]
        if count := len(named):
            shocks, loadings = self._shocks(named)
            # BLAS with the other shocks' loadings set to zero beats NumPy's outer product.
            alone = np.eye(count)[:, :, None] * loadings[:, None]
            np.matmul(shocks[:, None], np.ascontiguousarray(alone), out=inputs[:, :count])
        for at, part in enumerate(parts[count:], count):
            np.matmul(*self._inputs(self._sources[part - self._named]), out=inputs[:, at])
        return simulate(self._blocks, paths)

    def by_variable(self, parts: np.ndarray, variables: np.ndarray) -> Array:
        """Convolve the inputs with these variables' responses, which take one path each."""
        sources = dict(enumerate(self._sources, self._named))
        # The unnamed shocks are many, and their part is what the others leave of the data.
        rest = next((part for part in parts if sources.get(part) == "unnamed"), None)
        needed = parts if rest is None else np.arange(self._named + len(sources))
        rows = moving_average_rows(self._blocks, variables, self._dates - 1)
        values = np.zeros((len(self._draws), needed[-1] + 1, len(variables), self._dates))
        if len(named := needed[needed < self._named]):
            values[:, named] = filtered(rows, *self._shocks(named), apart=True)
        for part in needed[len(named) :]:
            if part != rest:
                values[:, part] = filtered(rows, *self._inputs(sources[part]))[:, 0]
        if rest is not None:
            data = self._draws.y[..., self._rows, variables].swapaxes(-1, -2)
            values[:, rest] = data - values.sum(axis=1)
        return values[:, parts].swapaxes(2, 3)

    def _shocks(self, shocks: np.ndarray | slice) -> tuple[Array, Array]:
        values = self._draws.scaled_shocks(shocks, self._rows)
        values[:, self._removed] = 0
        return values, self._draws.impact[..., shocks].swapaxes(1, 2)

    def _inputs(self, source: str | slice) -> tuple[Array, Array]:
        """Return a part's inputs as impulses ([draw,] date, k) times loadings (draw, k, n)."""
        draws, rows, lags = self._draws, self._rows, self._fit.k_ar
        if isinstance(source, slice):
            return self._fit.design.x[rows, source], draws.params[:, source]
        if source == "unnamed":
            return self._shocks(slice(self._named, None))
        if source == "excluded":
            dates = np.flatnonzero(self._removed)
            return self._pulses(dates), draws.errors(rows.start + dates)
        # At each of the first dates, the initial values enter through the lags that reach them.
        dates, fixed = np.arange(min(lags, self._dates)), self._fit.design.n_fixed
        back = dates[:, None] - np.arange(1, lags + 1)
        x = draws.data[..., rows.start + lags + back, :] * (back < 0)[..., None]
        x = x.reshape(*x.shape[:-2], lags * self._fit.neqs)
        return self._pulses(dates), x @ draws.params[:, fixed:]

    def _pulses(self, dates: np.ndarray) -> Array:
        return (np.arange(self._dates)[:, None] == dates).astype(float)
