"""The scales of a forecast's shocks, which know nothing dated after its origin."""

from __future__ import annotations

from functools import partial

import numpy as np

from signsvar._checks import require_memory
from signsvar._typing import Array
from signsvar.outputs.forecasts.origin import Origin
from signsvar.outputs.forecasts.ragged_end import RaggedEnd
from signsvar.record import Batch, Fit
from signsvar.record.reader import regressor_values
from signsvar.record.sample import SCALES
from signsvar.volatility.base import Past

# Stands for the infinite scale of a removed date whose values were all published.
_REMOVED = 1e4


class FutureScales:
    """They belong to a draw as its parameters do, so a point forecast does not depend on `rng`."""

    def __init__(self, fit: Fit, origin: Origin, ragged: RaggedEnd) -> None:
        self._fit, self._origin, self._begin = fit, origin, ragged.begin
        known = ragged.blind if fit.volatility.has_latent else origin.start
        self._seen = min(known - fit.k_ar, fit.nobs)
        self._steps = len(origin.timeline) - fit.k_ar - self._seen
        rng = np.random.default_rng(0)
        if SCALES not in fit.sample.unknowns:
            self._scales = self._draw(fit.source.first(), rng)
            return
        size = 8.0 * len(fit.source) * self._steps * fit.source.first().scales.shape[2]
        require_memory(2 * size, "The scales of this forecast", "Ask for fewer steps.")
        batches = fit.source.batches(self._steps + fit.nobs + regressor_values(fit) / 8)
        drawn = ((len(batch), self._draw(batch, rng)) for batch in batches)
        self._scales = np.concatenate([np.broadcast_to(x, (n, *x.shape[1:])) for n, x in drawn])

    def of(self, draws: Batch) -> Array:
        """Return them from the first row that is drawn, shaped (draw or 1, row, shock or 1)."""
        return self._scales[draws.places] if len(self._scales) > 1 else self._scales

    def _draw(self, draws: Batch, rng: np.random.Generator) -> Array:
        fit, seen, first = self._fit, self._seen, self._begin - self._fit.k_ar
        unknowns = {name: draws.unknown(name) for name in fit.sample.unknowns}
        past = Past(unknowns, seen, partial(_last_shocks, draws, seen))
        future = fit.volatility.future_scales(past, self._steps, rng)
        if first >= seen:
            return future[:, first - seen :]
        own = draws.scales[:, first:seen]
        rows = self._origin.history[self._begin - self._origin.first :][: seen - first]
        removed = np.where(np.isnan(rows).any(axis=1, keepdims=True), 1.0, _REMOVED)
        future = np.broadcast_to(future, (len(own), self._steps, own.shape[2]))
        return np.concatenate([np.where(np.isinf(own), removed, own), future], axis=1)


def _last_shocks(draws: Batch, seen: int, count: int) -> Array:
    return draws.scaled_shocks(rows=slice(seen - count, seen))
