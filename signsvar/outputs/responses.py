"""Computing responses: of which series, to which impulses, and on what scale."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from signsvar._checks import MAX_HORIZON, whole_number
from signsvar._typing import Array
from signsvar.numerics.var_recursion import lag_blocks, propagate
from signsvar.outputs.arguments import Names, read_cumulative, select, unused_name
from signsvar.outputs.output import Output
from signsvar.outputs.response_series import Series, SeriesReader
from signsvar.outputs.shock_sizes import ShockSizes
from signsvar.outputs.unit_effects import read_unit_effects
from signsvar.outputs.zeros import zero_responses
from signsvar.record import Fit
from signsvar.record.reader import Batch


class Responses(Output):
    """The draws behind `ImpulseResponses`. An impulse is a named shock or an exogenous variable."""

    _order = 1, 2, 0
    _separable = _means_in_passing = True
    _headings = "Responses to {}", "Responses of {}"
    _remedy = "Ask for fewer periods, or choose shocks and variables with impulse= and response=."

    def __init__(
        self,
        fit: Fit,
        periods: int,
        impulse: Names = None,
        response: Any = None,
        cumulative: Any = False,
        unit_effect: Mapping[str, Sequence[Any]] | None = None,
        at: Any = None,
    ) -> None:
        self._sizes = ShockSizes(fit, at)
        self.periods = whole_number("periods", periods, 0, MAX_HORIZON)
        known = impulse_names(fit)
        self._impulses = select("shock", fit.named_shocks() if impulse is None else impulse, known)
        self._reader, self._asked = SeriesReader(fit, cumulative), response
        self.names, self._series = self._reader.read(response)
        self.shock_names = [known[at] for at in self._impulses]
        super().__init__(
            fit,
            pd.Index(self.shock_names, name="shock"),
            pd.RangeIndex(self.periods + 1, name="horizon"),
            pd.Index(self.names, name="response"),
        )
        # Where the underived responses are zero by restriction.
        self._zeros = self._zeros_of(self._series, self.periods)
        units = read_unit_effects(unit_effect, known, fit.names[0], self._reader)
        self._units = {at: unit for at, unit in units.items() if at in self._impulses}
        self._last_unit = max((unit.horizon for unit in self._units.values()), default=0)
        for at, unit in self._units.items():
            batches = self._batches((unit.horizon + 1) * fit.neqs)
            effects = [unit.effects(self._unscaled(b, [at], unit.horizon)[:, 0]) for b in batches]
            zeros = self._zeros_of(unit.series, unit.horizon)[self._impulses.index(at)]
            unit.check(known[at], np.concatenate(effects), zeros[-1, 0])
        if self._units:
            self._heavy_tails = "unit_effect divides by a response that is near zero in some draws."

    @property
    def _cumulated(self) -> list[int]:
        """The cumulated variables by position, for a caller that takes no weighted sums."""
        return read_cumulative(self._reader.cumulative, self._fit.names)

    def _zeros_of(self, series: Series, last: int) -> np.ndarray:
        return self._of_impulses(zero_responses(self._fit, *series, last))

    def _of_impulses(self, marks: np.ndarray) -> np.ndarray:
        """Turn marks by named shock into marks by impulse. Exogenous variables have none."""
        unmarked = np.zeros((1, *marks.shape[1:]), dtype=bool)
        return np.concatenate([marks, unmarked])[np.minimum(self._impulses, len(marks))]

    def _marks(self) -> dict[str, np.ndarray]:
        return super()._marks() | {"zero": self._still_zero(self._zeros)}

    def _stream(self, groups: slice) -> Iterator[Array]:
        impulses, zeros = self._impulses[groups], self._zeros[groups]
        last, any_zero = max(self.periods, self._last_unit), zeros.any()
        for batch in self._batches(len(impulses) * (last + 1) * self._fit.neqs):
            paths = self._unscaled(batch, impulses, last)
            values = self._scaled(self._series.of(paths[:, :, : self.periods + 1]), paths, impulses)
            yield np.where(zeros, 0, values) if any_zero else values

    def _first(self, batch: Batch, impulses: list[int]) -> Array:
        """Return the responses on impact, shaped (draw, impulse, variable)."""
        design, named = self._fit.design, len(self._fit.shock_names)
        shocks = self._sizes.impact(batch).swapaxes(1, 2)
        if max(impulses) < named:
            return shocks[:, impulses]
        exog = batch.params[:, design.n_deterministic : design.n_fixed]
        return np.hstack([shocks[:, :named], exog])[:, impulses]

    def _unscaled(self, batch: Batch, impulses: list[int], last: int) -> Array:
        return propagate(
            lag_blocks(batch.params, self._fit.k_ar), self._first(batch, impulses), last
        )

    def _scaled(self, values: Array, paths: Array, impulses: list[int]) -> Array:
        """Apply the unit effects to `values` in place, given the unscaled `paths`."""
        for at, impulse in enumerate(impulses):
            if (unit := self._units.get(impulse)) is not None:
                values[:, at] /= unit.effects(paths[:, at])[:, None, None]
                values[:, at] *= unit.size
        return values


def impulse_names(fit: Fit) -> list[Any]:
    """Return the named shocks, and then the exogenous variables."""
    shocks = fit.shock_names
    return [*shocks, *(unused_name(name, shocks) for name in fit.design.exog_names)]
