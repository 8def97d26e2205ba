"""Structural impulse responses."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from signsvar._checks import MAX_HORIZON, finite_number, flag, position, warn, whole_number
from signsvar._typing import Array
from signsvar.exceptions import InputError, SignSVARWarning
from signsvar.numerics.var_recursion import lag_blocks, propagate
from signsvar.outputs.arguments import Levels, Names, as_list, select
from signsvar.outputs.figure_contents import band_figure, response_constraints
from signsvar.outputs.output import Output
from signsvar.plotting import Line, Panel
from signsvar.record import Fit
from signsvar.record.sample import Draws

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class MedianTarget(NamedTuple):
    """The single draw whose responses lie nearest to the pointwise medians.

    Attributes
    ----------
    chain, draw : int
        Its place in ``results.draws``.
    irfs : ndarray
        Its responses, shaped (periods + 1, response, shock).
    """

    chain: int
    draw: int
    irfs: Array


class _UnitEffect(NamedTuple):
    variable: int
    size: float
    horizon: int


class ImpulseResponses(Output):
    """Responses to the named shocks, with the axes (horizon, response, shock).

    Made by `SignSVARResults.irf`.

    Attributes
    ----------
    periods : int
        The last horizon.
    names, shock_names : list
        The labels of the responses and of the shocks.
    """

    _order = 1, 2, 0
    _headings = "Responses to {}", "Responses of {}"
    _remedy = "Ask for fewer periods, or choose shocks and variables with impulse= and response=."

    def __init__(
        self,
        fit: Fit,
        periods: int,
        impulse: Names = None,
        response: Names = None,
        cumulative: bool | Names = False,
        unit_effect: Mapping[str, Sequence[Any]] | None = None,
    ) -> None:
        self.periods = whole_number("periods", periods, 0, MAX_HORIZON)
        self._shocks = select("shock", impulse, fit.shock_names)
        self._variables = select("variable", response, fit.names)
        self.names = [fit.names[variable] for variable in self._variables]
        self.shock_names = [fit.shock_names[shock] for shock in self._shocks]
        super().__init__(
            fit,
            pd.Index(self.shock_names, name="shock"),
            pd.RangeIndex(self.periods + 1, name="horizon"),
            pd.Index(self.names, name="response"),
        )
        self._cumulated = _read_cumulative(cumulative, fit.names)
        self._units = _read_unit_effects(unit_effect, fit)
        for shock in self._units.keys() & self._shocks:
            self._check_unit_effect(shock)

    @property
    def irfs(self) -> Array:
        """The posterior medians, shaped (periods + 1, response, shock)."""
        return self.median

    @property
    def cum_effects(self) -> Array:
        """The posterior medians of the cumulated responses. No variable is cumulated twice."""
        return self._all_cumulated.median

    @property
    def svar_irfs(self) -> Array:
        """statsmodels' name for `irfs`."""
        return self.irfs

    @property
    def svar_cum_effects(self) -> Array:
        """statsmodels' name for `cum_effects`."""
        return self.cum_effects

    def median_target(self) -> MedianTarget:
        """Return the draw nearest to the medians (Fry and Pagan 2011).

        Pointwise medians mix different models, whereas this is one model. It minimises the sum
        of squared gaps to the medians, each in posterior standard deviations, over the horizons,
        responses and shocks of this object.
        """
        median, mean, everything = self._median(), self._mean(), slice(None)
        squares = np.zeros(self._shape)
        for batch in self._stream(everything):
            squares += np.square(batch - mean).sum(axis=0)
        # A response that a unit effect fixes differs from its mean by rounding alone.
        varies = squares > self._count * np.square(1e-12 * mean)
        weights = np.divide(1, squares, out=np.zeros(self._shape), where=varies).ravel()
        smallest, place, nearest, done = math.inf, 0, median, 0
        for batch in self._stream(everything):
            distances = np.square(batch - median).reshape(len(batch), -1) @ weights
            best = int(distances.argmin())
            if distances[best] < smallest:
                smallest, place, nearest = distances[best], done + best, batch[best]
            done += len(batch)
        chain, draw = divmod(place, self._source.impact.shape[1])
        return MedianTarget(chain, draw, self._present(nearest))

    def plot(
        self,
        impulse: Names = None,
        response: Names = None,
        *,
        bands: Levels | None = 0.68,
        simultaneous: bool = False,
        median_target: bool = False,
        mark_restricted: bool = True,
        compare: Output | Sequence[Output] | None = None,
        labels: Sequence[str] | None = None,
        ax: Any = None,
        figsize: tuple[float, float] | None = None,
    ) -> Figure:
        """Draw the medians and bands, with responses in rows and shocks in columns.

        The arguments are those of `SignSVARResults.plot_irf`, except that `compare` takes the
        impulse responses of other fits.

        Returns
        -------
        matplotlib.figure.Figure
        """
        marks = self._restricted_horizons() if flag("mark_restricted", mark_restricted) else {}
        target = None
        if flag("median_target", median_target):
            target = np.moveaxis(self.median_target().irfs, 0, 2)

        def decorate(panel: Panel, variable: Hashable, shock: Hashable) -> None:
            panel.restricted = sorted(marks.get((variable, shock), ()))
            if self._fit.names.index(variable) in self._cumulated:
                panel.row += " (cumulated)"
            if target is not None:
                path = target[self.names.index(variable), self.shock_names.index(shock)]
                panel.lines.append(Line("median target", self._axes[1], path, "dashed"))

        options = bands, simultaneous, compare, labels
        return band_figure(self, impulse, response, *options, ax, figsize, decorate)

    def _counterpart(self, other: Fit) -> ImpulseResponses:
        """Return another fit's responses, cumulated and scaled like these."""
        names, shocks = self._fit.names, self._fit.shock_names
        cumulative = [names[at] for at in self._cumulated if names[at] in other.names]
        units = {
            shocks[shock]: (names[unit.variable], unit.size, unit.horizon)
            for shock, unit in self._units.items()
            if shocks[shock] in other.shock_names
        }
        return ImpulseResponses(other, self.periods, cumulative=cumulative, unit_effect=units)

    def _restricted_horizons(self) -> dict[tuple[Hashable, Hashable], set[int]]:
        """Find where each response is restricted as it is shown here, cumulated or not."""
        horizons = defaultdict(set)
        for constraint in response_constraints(self._fit):
            variable, horizon = int(np.flatnonzero(constraint.weights)[0]), constraint.horizon
            as_shown = horizon == 0 or constraint.cumulative == (variable in self._cumulated)
            if horizon is not None and horizon <= self.periods and as_shown:
                key = self._fit.names[variable], self._fit.shock_names[constraint.shock]
                horizons[key].add(horizon)
        return dict(horizons)

    def _stream(self, groups: slice) -> Iterator[Array]:
        shocks, n = self._shocks[groups], self._fit.neqs
        units = {at: self._units[shock] for at, shock in enumerate(shocks) if shock in self._units}
        last = max([self.periods, *(unit.horizon for unit in units.values())])
        variables = slice(None) if self._variables == list(range(n)) else self._variables
        for batch in self._batches(len(shocks) * (last + 1) * n):
            paths = self._unscaled(batch, shocks, last)
            for at, unit in units.items():
                paths[:, at] /= paths[:, at, unit.horizon, unit.variable, None, None]
                paths[:, at] *= unit.size
            yield self._finish(paths)[:, :, : self.periods + 1, variables]

    def _unscaled(self, batch: Draws, shocks: list[int], last: int) -> Array:
        blocks = lag_blocks(batch.params, self._fit.k_ar)
        paths = propagate(blocks, batch.impact.swapaxes(1, 2)[:, shocks], last)
        if self._cumulated:
            paths[..., self._cumulated] = paths[..., self._cumulated].cumsum(axis=2)
        return paths

    def _finish(self, paths: Array) -> Array:
        return paths

    @cached_property
    def _all_cumulated(self) -> ImpulseResponses:
        return _AllCumulated(self)

    def _check_unit_effect(self, shock: int) -> None:
        variable, _, horizon = self._units[shock]
        effects = np.concatenate(
            [
                self._unscaled(batch, [shock], horizon)[:, 0, horizon, variable].copy()
                for batch in self._batches((horizon + 1) * self._fit.neqs)
            ]
        )
        what = (
            f"The response of {self._fit.names[variable]!r} to "
            f"{self._fit.shock_names[shock]!r} at horizon {horizon}"
        )
        remedy = "Scale by a response whose sign is restricted."
        if not effects.all():
            raise InputError(f"{what} is zero in some draws, so it cannot set the scale. {remedy}")
        if effects.min() < 0 < effects.max():
            warn(
                f"{what} is positive in {np.count_nonzero(effects > 0):,} of {len(effects):,} "
                "draws and negative in the others. Dividing by it reverses some shocks and gives "
                f"the scaled responses very heavy tails. {remedy}",
                SignSVARWarning,
            )


class _AllCumulated(ImpulseResponses):
    """The same responses to shocks of the same size, with the other variables cumulated too."""

    def __init__(self, plain: ImpulseResponses) -> None:
        super().__init__(plain._fit, plain.periods, plain.shock_names, plain.names)
        self._cumulated, self._units = plain._cumulated, plain._units

    def _finish(self, paths: Array) -> Array:
        sums = paths.cumsum(axis=2)
        sums[..., self._cumulated] = paths[..., self._cumulated]
        return sums


def _read_cumulative(cumulative: bool | Names, names: Sequence[Hashable]) -> list[int]:
    if cumulative is None or isinstance(cumulative, bool | np.bool_):
        return list(range(len(names))) if cumulative else []
    return sorted({position("variable", name, names) for name in as_list(cumulative)})


def _read_unit_effects(unit_effect: object, fit: Fit) -> dict[int, _UnitEffect]:
    if unit_effect is None:
        return {}
    form = (
        "unit_effect must map each shock to (variable, size) or (variable, size, horizon), as in "
        f"{{{fit.shock_names[0]!r}: ({fit.names[0]!r}, 0.25)}}, not {unit_effect!r}."
    )
    if not isinstance(unit_effect, Mapping):
        raise TypeError(form)
    units = {}
    for shock, effect in unit_effect.items():
        if not isinstance(effect, tuple | list) or len(effect) not in (2, 3):
            raise TypeError(form)
        variable, size, horizon = (*effect, 0)[:3]
        if finite_number("The size of a unit effect", size) == 0:
            raise InputError(f"The unit effect of {shock!r} is 0. Use a size other than zero.")
        units[position("shock", shock, fit.shock_names)] = _UnitEffect(
            position("variable", variable, fit.names),
            float(size),
            whole_number("The horizon of a unit effect", horizon, 0, MAX_HORIZON),
        )
    return units
