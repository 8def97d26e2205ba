"""Forecasts, with or without conditions."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from signsvar._checks import MAX_HORIZON, flag, generator, whole_number
from signsvar._typing import Array
from signsvar.exceptions import InputError
from signsvar.numerics.means import Means
from signsvar.outputs.arguments import Names, select
from signsvar.outputs.array_like import ArrayLike
from signsvar.outputs.dated import DatedOutput
from signsvar.outputs.forecasts.conditions import read_conditions, steps_needed
from signsvar.outputs.forecasts.marks import condition_lines, restated
from signsvar.outputs.forecasts.origin import exog_steps, first_row, read_origin
from signsvar.outputs.forecasts.plausibility import check_shocks, updated
from signsvar.outputs.forecasts.scenario import statements_of
from signsvar.outputs.forecasts.simulation import Simulation
from signsvar.outputs.steps import MEMBER
from signsvar.plotting import Panel
from signsvar.record import Fit


class ForecastInterval(NamedTuple):
    """The point forecast and the limits of its interval, by date and variable."""

    point: pd.DataFrame
    lower: pd.DataFrame
    upper: pd.DataFrame


class Forecast(ArrayLike, DatedOutput):
    """The predictive distribution, with the axes (date, variable).

    Made by `SignSVARResults.forecast`. Each draw of the parameters gets one path of future shocks.
    Summaries are DataFrames. `mean`, the point forecast, averages the shocks out exactly, so it
    does not depend on `rng`. In arithmetic, indexing and NumPy's and pandas' functions a forecast
    is the array that statsmodels returns. That array holds robust means, with a warning, for
    variables whose mean is Monte Carlo noise.

    Attributes
    ----------
    names : list
        The variables.
    """

    _remedy = "Ask for fewer steps."
    _heavy_tails = "The usual cause is explosive draws, and fewer steps help."

    def __init__(
        self,
        fit: Fit,
        y: Any = None,
        steps: int = 1,
        exog_future: Any = None,
        conditions: Any = None,
        driven_by: Names = None,
        update_parameters: bool = False,
        rng: Any = None,
    ) -> None:
        statements = () if conditions is None else statements_of(conditions, fit.names)
        if whole_number("steps", steps, 1, MAX_HORIZON) == 1:
            needed = steps_needed(statements, fit, first_row(fit.design, y))
            steps = max(exog_steps(fit.design, exog_future), needed)
        self.names = fit.names
        self._origin = origin = read_origin(fit.design, y, steps, exog_future)
        super().__init__(fit, origin.dates, pd.Index(self.names, name="variable"))
        self._follow(origin.timeline[origin.first : origin.start], max(20, 2 * len(origin.dates)))
        update = flag("update_parameters", update_parameters)
        if not statements and (driven_by is not None or update):
            raise InputError("driven_by and update_parameters need conditions. Pass conditions=.")
        drivers = list(range(fit.neqs))
        if driven_by is not None:
            drivers = select("shock", driven_by, fit.named_shocks())
        self._simulation = Simulation(
            fit, origin, read_conditions(statements, fit, origin), drivers
        )
        if update:
            self._source = updated(self._simulation, self._source)
        # Every pass over the draws replays the same shocks from this seed. None means no shocks.
        self._seed: Any = generator(rng).integers(2**63, size=2)
        self._premises = [f"Condition: {statement}." for statement in statements]
        if statements:
            names = [] if driven_by is None else [fit.shock_names[at] for at in drivers]
            cause = check_shocks(self._simulation, self._source, names, self._seed)
            self._heavy_tails, self._role = cause or self._heavy_tails, "scenario"
            self._premises += [f"Driven by {', '.join(map(str, names))}."] * bool(names)
            self._premises += ["The conditions update the parameters."] * update

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of steps and of variables."""
        return self._shape[1:]

    def shocks(self) -> FutureShocks:
        """Return the named shocks behind the paths, which show how unusual a scenario is."""
        return FutureShocks(self._underived())

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self._point(), dtype=dtype)

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str):
            raise TypeError(f"A forecast is indexed by position. Use forecast.mean[{key!r}].")
        return np.asarray(self)[key]

    def __repr__(self) -> str:
        means = self._means()
        robust = [name for name, failed in zip(self.names, means.failed[0], strict=True) if failed]
        note = f"\nRobust means for {robust}, whose means are noise." if robust else ""
        return f"{super().__repr__()}\n{self._present(means.shown)}{note}"

    def _remarks(self) -> list[str]:
        return list(self._premises)

    def _point(self) -> pd.DataFrame:
        self._warn_of_noise("The point forecast is a robust mean there.")
        return self._present(self._means().shown)

    def _stream(self, groups: slice) -> Iterator[Array]:
        for values in self._with_past(0):
            yield values[:, None]

    def _observed(self) -> Array:
        return np.vstack([self._origin.history, np.full(self.shape, np.nan)])

    def _with_past(self, count: int) -> Iterator[Array]:
        """Yield the paths after their last `count` earlier values: (draw, date, variable)."""
        simulation, extra = self._simulation, 2 * count * len(self.names)
        earlier = np.arange(self._origin.start - count, simulation.rows.start)
        for batch, paths in simulation.stream(self._source, self._seed, extra):
            values = paths.values[:, -count - len(self._origin.dates) :]
            if len(earlier):
                shape = len(batch), len(earlier), len(self.names)
                past = np.broadcast_to(self._origin.completed(batch, earlier), shape)
                values = np.concatenate([past, values], axis=1)
            yield values

    def _judge_means(self, spread: Array | None = None) -> Means:
        """Average the expected paths, and judge that against the spread of the random ones.

        Within ranges the expectation has no closed form, and a fixed seed serves instead.
        """
        random, expected = copy.copy(self), copy.copy(self)
        random._seed, expected._seed = 0, 0 if self._simulation.has_ranges else None
        return DatedOutput._judge_means(expected, random._reference().typical)

    def _decorate(self, panel: Panel, series: Hashable, column: Hashable) -> None:
        self._add_data(panel, series)
        if self._linear and (conditions := self._simulation.conditions):
            weights = self._carry(np.eye(self._fit.neqs)[None], [MEMBER])[0]
            own = restated(
                conditions, weights[:, self.names.index(series)], self._origin, self._carry
            )
            shown = [each for each in own if np.isin(each.rows, self._places).any()]
            panel.lines += condition_lines(shown, self._timeline)

    _decorate_derived = _decorate


class FutureShocks(DatedOutput):
    """The named shocks behind a forecast's paths, in standard deviations: (date, shock).

    Made by `Forecast.shocks`. Its summaries are DataFrames.

    Attributes
    ----------
    shock_names : list
    """

    _remedy = Forecast._remedy
    _heavy_tails = "Some draws need huge shocks to meet the conditions. Give them an sd."

    def __init__(self, forecast: Forecast) -> None:
        self.shock_names = forecast._fit.named_shocks()
        super().__init__(forecast._fit, forecast.index, pd.Index(self.shock_names, name="shock"))
        self._forecast, self._source = forecast, forecast._source

    def _stream(self, groups: slice) -> Iterator[Array]:
        for _, paths in self._forecast._simulation.stream(self._source, self._forecast._seed):
            yield paths.shocks[:, None, -len(self._dates) :, : len(self.shock_names)]
