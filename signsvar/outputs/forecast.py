"""Forecasts, with or without conditions."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from signsvar._checks import flag, generator, require_memory, warn
from signsvar._typing import Array
from signsvar.exceptions import ConvergenceWarning, InputError, SignSVARWarning
from signsvar.numerics.means import Means
from signsvar.numerics.var_recursion import lag_blocks, simulate
from signsvar.outputs.arguments import Names, select
from signsvar.outputs.array_like import ArrayLike
from signsvar.outputs.dated import DatedOutput
from signsvar.outputs.forecast_conditions import Conditions, read_conditions
from signsvar.outputs.forecast_origin import Origin
from signsvar.plotting import Line, Panel
from signsvar.record import Fit
from signsvar.record.reader import Batch
from signsvar.record.sample import MISSING, systematic_picks

# Shocks of this many standard deviations, even in a few draws, distort a mean.
_ABSURD_SHOCK = 100
_FEW_DRAWS = 100


class ForecastInterval(NamedTuple):
    """The point forecast and the limits of its interval, by date and variable."""

    point: pd.DataFrame
    lower: pd.DataFrame
    upper: pd.DataFrame


class Forecast(DatedOutput, ArrayLike):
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
        origin: Origin,
        conditions: Any = None,
        driven_by: Names = None,
        update_parameters: bool = False,
        rng: Any = None,
    ) -> None:
        self.names = fit.names
        super().__init__(fit, origin.dates, pd.Index(self.names, name="variable"))
        self._origin = origin
        self._conditions: Conditions | None = None
        self._beyond = _scales_beyond(fit, origin)
        self._footprint = (fit.k_ar + 3 * len(origin.dates)) * fit.neqs
        self._footprint += fit.design.data.size * (MISSING in fit.sample.unknowns)
        update = flag("update_parameters", update_parameters)
        if conditions is not None:
            self._condition(conditions, driven_by, update)
        elif driven_by is not None or update:
            raise InputError("driven_by and update_parameters need conditions. Pass conditions=.")
        # Every pass over the draws replays the same shocks from this seed. None means no shocks.
        self._seed: Any = generator(rng).integers(2**63, size=2)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of steps and of variables."""
        return self._shape[1:]

    def shocks(self) -> FutureShocks:
        """Return the named shocks behind the paths, which show how unusual a scenario is."""
        return FutureShocks(self)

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

    def _point(self) -> pd.DataFrame:
        self._warn_of_noise("The point forecast is a robust mean there.")
        return self._present(self._means().shown)

    def _stream(self, groups: slice) -> Iterator[Array]:
        for paths, _ in self._simulations():
            yield paths[:, None]

    def _judge_means(self, spread: Array | None = None) -> Means:
        """Average the expected paths, and judge that against the spread of the random ones."""
        random, expected = copy.copy(self), copy.copy(self)
        random._seed, expected._seed = 0, None
        return DatedOutput._judge_means(expected, random._reference().typical)

    def _simulations(self) -> Iterator[tuple[Array, Array]]:
        """Yield batches of paths and their shocks, or without a seed the expectations of both."""
        rng = None if self._seed is None else np.random.default_rng(self._seed)
        conditions = self._conditions
        for batch in self._batches(self._footprint):
            shape = len(batch), *self.shape
            shocks = np.zeros(shape) if rng is None else rng.standard_normal(shape)
            if conditions is None:
                yield self._paths(batch, shocks), shocks
                continue
            change, _ = self._solve(conditions, batch, shocks)
            shocks[:, : conditions.span, conditions.drivers] += change
            paths = self._paths(batch, shocks)
            # They differ by rounding alone, which would blur ties and bands of zero width.
            paths[:, conditions.steps, conditions.variables] = conditions.values
            yield paths, shocks

    def _paths(self, draws: Batch, shocks: Array) -> Array:
        lags, fixed = self._fit.k_ar, self._origin.fixed
        paths = np.empty((len(shocks), 1, lags + len(fixed), len(self.names)))
        paths[:, 0, :lags] = self._origin.initial_values(self._fit.design, draws)
        paths[:, 0, lags:] = fixed @ draws.params[:, : fixed.shape[1]]
        paths[:, 0, lags:] += (shocks * self._scales(draws)) @ draws.impact.swapaxes(1, 2)
        return simulate(lag_blocks(draws.params, lags), paths)[:, 0]

    def _scales(self, draws: Batch) -> Array:
        """Return the scales at the forecast's dates, shaped (draw or 1, step, shock or 1)."""
        first = self._origin.start - self._fit.k_ar
        scales = draws.scales[:, first : first + len(self)]
        if self._beyond is not None:
            beyond = self._beyond[draws.places] if len(self._beyond) > 1 else self._beyond
            beyond = np.broadcast_to(beyond, (len(scales), beyond.shape[1], scales.shape[2]))
            scales = np.concatenate([scales, beyond], axis=1)
        return np.where(np.isinf(scales), 1.0, scales)

    def _solve(self, conditions: Conditions, draws: Batch, shocks: Array) -> tuple[Array, Array]:
        blocks = lag_blocks(draws.params, self._fit.k_ar)
        return conditions.solve(
            blocks, draws.impact, self._scales(draws), self._paths(draws, shocks)
        )

    def _condition(self, given: Any, driven_by: Names, update: bool) -> None:
        fit = self._fit
        drivers = list(range(fit.neqs))
        if driven_by is not None:
            drivers = select("shock", driven_by, fit.shock_names)
        if update and len(drivers) < fit.neqs:
            raise InputError(
                "Conditions that only some shocks bring about are an intervention, which says "
                "nothing about the parameters. Leave out driven_by or update_parameters."
            )
        self._conditions = conditions = read_conditions(given, self.names, self._origin, drivers)
        system = conditions.span * len(drivers) * len(conditions.values)
        require_memory(8.0 * 6 * system, "Meeting these conditions", "Use fewer conditions.")
        self._footprint += system

        sizes, log_densities = [], []
        with np.errstate(over="ignore", invalid="ignore"):
            for batch in self._batches(self._footprint):
                no_shocks = np.zeros((len(batch), *self.shape))
                change, log_density = self._solve(conditions, batch, no_shocks)
                sizes.append(np.abs(change).max(axis=(1, 2)))
                log_densities.append(log_density)
        largest = np.concatenate(sizes).reshape(self._source.shape)
        if update:
            picks = _resample(np.concatenate(log_densities).reshape(largest.shape))
            self._source = self._source.subset(picks)
            largest = largest.ravel()[picks]
        if absurd := np.count_nonzero(~(largest <= _ABSURD_SHOCK)):
            warn(
                f"In {absurd:,} of {self._count:,} draws the conditions take shocks of more than "
                f"{_ABSURD_SHOCK} standard deviations, which can dominate the mean. Read the "
                "median and the bands, check the units of the conditions, or let more shocks "
                "drive them.",
                SignSVARWarning,
            )

    def _decorate(self, panel: Panel, series: Hashable, column: Hashable) -> None:
        panel.zero_line = False
        at, steps = self.names.index(series), len(self)
        recent = self._origin.history[-max(20, 2 * steps) :, at]
        if len(recent):
            dates = self._origin.timeline[-steps - len(recent) : -steps]
            panel.lines.append(Line("data", dates, recent, "solid" if len(recent) > 1 else "dots"))
        if self._conditions is not None and (own := self._conditions.variables == at).any():
            dates = self._dates[self._conditions.steps[own]]
            panel.lines.append(Line("condition", dates, self._conditions.values[own], "rings"))


class FutureShocks(DatedOutput):
    """The named shocks behind a forecast's paths, in standard deviations: (date, shock).

    Made by `Forecast.shocks`. Its summaries are DataFrames.

    Attributes
    ----------
    shock_names : list
    """

    _remedy = Forecast._remedy
    _heavy_tails = "Some draws need huge shocks to meet the conditions. Let more shocks drive them."

    def __init__(self, forecast: Forecast) -> None:
        self.shock_names = forecast._fit.shock_names
        super().__init__(forecast._fit, forecast.index, pd.Index(self.shock_names, name="shock"))
        self._forecast, self._source = forecast, forecast._source

    def _stream(self, groups: slice) -> Iterator[Array]:
        for _, shocks in self._forecast._from(self._source)._simulations():
            yield shocks[:, None, :, : len(self.shock_names)]


def _scales_beyond(fit: Fit, origin: Origin) -> Array | None:
    """Return the scales at the forecast's dates after the sample, if it has any, for all draws.

    They belong to the draw as its parameters do, so the point forecast does not depend on `rng`.
    """
    steps = len(origin.fixed)
    if (beyond := origin.start - fit.k_ar + steps - fit.nobs) <= 0:
        return None
    future = fit.volatility.future_scales(fit.unknowns, beyond, np.random.default_rng(0))
    return future.reshape(future.shape[0] * future.shape[1], beyond, -1)[:, -steps:]


def _resample(log_weights: Array) -> np.ndarray:
    """Return the places, counted through the chains, that resample each chain in order."""
    chains, length = log_weights.shape
    weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
    effective = (np.square(weights.sum(axis=1)) / np.square(weights).sum(axis=1)).sum()
    if not np.isfinite(effective):
        raise InputError("The conditions have no density under the posterior. Check their units.")
    if effective < min(_FEW_DRAWS, weights.size / 2):
        warn(
            f"Updating the parameters by the conditions leaves the equivalent of {effective:.0f} "
            f"of {weights.size:,} draws. Fit with more draws, use fewer conditions, or leave out "
            "update_parameters.",
            ConvergenceWarning,
        )
    picks = np.array([systematic_picks(chain, 0.5, length) for chain in weights])
    return length * np.arange(chains)[:, None] + picks
