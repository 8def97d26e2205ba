"""Structural impulse responses."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from signsvar._checks import finite_number, flag
from signsvar._typing import Array
from signsvar.exceptions import InputError
from signsvar.outputs.arguments import Levels, Names, alphas, select
from signsvar.outputs.combinations import read_combination
from signsvar.outputs.figure_contents import Others
from signsvar.outputs.irf_figure import response_figure
from signsvar.outputs.long_run import LongRunResponses
from signsvar.outputs.notebook import band_cells
from signsvar.outputs.representative import (
    JointCredibleSet,
    MedianTarget,
    expected_losses,
    joint_set,
    median_target,
)
from signsvar.outputs.response_series import listed
from signsvar.outputs.responses import Responses, impulse_names
from signsvar.outputs.steps import MEMBER, Divide, weigh
from signsvar.outputs.tables import band_summary, band_table, coverage
from signsvar.record import Fit

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary


class ImpulseResponses(Responses):
    """Responses to the named shocks, with the axes (horizon, response, shock).

    Made by `SignSVARResults.irf`. A response that a restriction makes zero is exactly 0.

    Attributes
    ----------
    periods : int
        The last horizon.
    names, shock_names : list
        The labels of the responses and of the shocks.
    """

    _caches = (*Responses._caches, "_long_run", "_all_cumulated")

    @property
    def irfs(self) -> Array:
        """The posterior medians, shaped (periods + 1, response, shock)."""
        return self.median

    @property
    def cum_effects(self) -> Array:
        """The posterior medians of the cumulated responses. No variable is cumulated twice."""
        return self._all_cumulated.median

    @property
    def lr_effects(self) -> Array:
        """The posterior medians of `long_run`, shaped (response, shock)."""
        return self._long_run.median

    @property
    def svar_irfs(self) -> Array:
        """statsmodels' name for `irfs`."""
        return self.irfs

    @property
    def svar_cum_effects(self) -> Array:
        """statsmodels' name for `cum_effects`."""
        return self.cum_effects

    @property
    def svar_lr_effects(self) -> Array:
        """statsmodels' name for `lr_effects`."""
        return self.lr_effects

    def long_run(self) -> LongRunResponses:
        """Return the limits of the cumulated responses, with their draws and bands."""
        return self._long_run

    def ratio(
        self, numerator: Any, denominator: Any, *, cumulative: bool = False
    ) -> ImpulseResponses:
        """Return one response over another, draw by draw, for each horizon and shock.

        Where a restriction makes the denominator zero, the ratio is NaN.

        Parameters
        ----------
        numerator, denominator : name or dict
            Responses of this object, or sums of them as in `combine`.
        cumulative : bool
            Cumulate both first, which gives a multiplier. Nothing is cumulated twice.
        """
        labels, weights = zip(
            *(read_combination(given, self.names) for given in (numerator, denominator)),
            strict=True,
        )
        responses = self._all_cumulated if flag("cumulative", cumulative) else self
        pair = responses._derive(weigh(MEMBER, list(labels), np.array(weights)))
        name = " / ".join(
            f"({x})" if " + " in f"{x}" or " - " in f"{x}" else f"{x}" for x in labels
        )
        return pair._derive(
            Divide(MEMBER, pd.Index([name])),
            _heavy_tails="The denominator is near zero in some draws.",
            _void=pair._still_zero(pair._zeros)[..., 1:],
        )

    def table(
        self, impulse: Names = None, response: Any = None, *, alpha: float | None = None
    ) -> pd.DataFrame:
        """Return the medians, with horizons in rows and (shock, response) in columns.

        Parameters
        ----------
        impulse, response : name or list of names, optional
            The shocks and the responses to keep, by default all.
        alpha : float, optional
            Give each response's ``median``, ``lower`` and ``upper``, as in `conf_int`.
        """
        variables = select("variable", self._labels(response), self.names)
        chosen = self._select(variables, select("shock", impulse, self.shock_names))
        return band_table(chosen, alpha, list(chosen._axes[::2]))

    def summary(
        self,
        alpha: float = 0.32,
        *,
        response: Any = None,
        horizons: int | Iterable[int] | None = None,
    ) -> Summary:
        """Tabulate the medians with their bands. See `VarianceDecomposition.summary`."""

        def write(path: Array) -> list[str]:
            cells = zip(band_cells(path), np.abs(path).sum(axis=0) != 0, strict=True)
            return [cell.replace("\xa0", " ") if varies else "0" for cell, varies in cells]

        notes = [
            f"Medians, with {coverage(finite_number('alpha', alpha))} bands.",
            *self._notes(),
        ]
        chosen, title = self._labels(response), "Responses of {}".format
        return band_summary(self, alpha, chosen, horizons, title, write, notes)

    def median_target(self) -> MedianTarget:
        """Return the draw nearest to the medians (Fry and Pagan 2011).

        Pointwise medians mix different models, whereas this is one model. It minimises the sum
        of squared gaps to the medians, each in posterior standard deviations, over the horizons,
        responses and shocks of this object.
        """
        return median_target(self)

    def joint_credible_set(
        self, alpha: float = 0.32, *, standardize: bool = False
    ) -> JointCredibleSet:
        """Return the Bayes estimate and joint credible set of Inoue and Kilian (2022).

        The loss between two draws is the sum of their absolute differences over the horizons,
        responses and shocks of this object. The estimate is the draw whose posterior expected loss
        is least, and the set holds the draws whose expected losses are lowest.

        Parameters
        ----------
        alpha : float
            The posterior probability outside the set.
        standardize : bool
            By default the loss is in the data's units, so that responses in large units count
            most. True divides each path's loss by its posterior mean, and then units do not matter.
        """
        (level,) = alphas(finite_number("alpha", alpha))
        return joint_set(self, expected_losses(self, flag("standardize", standardize)), level)

    def plot(
        self,
        impulse: Names = None,
        response: Any = None,
        *,
        bands: Levels | None = 0.68,
        simultaneous: bool = False,
        joint: bool | str = False,
        median_target: bool = False,
        mark_restricted: bool = True,
        compare: Others = None,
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
        options = bands, simultaneous, compare, labels, ax, figsize
        chosen = self._labels(response)
        return response_figure(
            self, impulse, chosen, joint, median_target, mark_restricted, *options
        )

    def plot_cum_effects(
        self, impulse: Names = None, response: Any = None, **options: Any
    ) -> Figure:
        """Draw the cumulated responses. The arguments are those of `plot`."""
        return self._all_cumulated.plot(impulse, response, **options)

    def _remarks(self) -> list[str]:
        """Say what a table's numbers mean: the sizes of the shocks, and what is cumulated."""
        known, named = impulse_names(self._fit), len(self._fit.shock_names)
        sizes = {at: "one unit" for at in self._impulses if at >= named}
        sizes |= {at: f"that which moves {unit.describe()}" for at, unit in self._units.items()}
        remarks = [f"The size of {known[at]} is {size}." for at, size in sizes.items()]
        if len(sizes) < len(self._impulses):
            size = f"one standard deviation {self._sizes.place}".rstrip()
            remarks.append(f"{'Other shocks' if sizes else 'Shocks'} are of {size}.")
        summed = np.reshape(self._series.summed.any(axis=0), (1, 1, -1))
        for step in self._steps:
            summed = step.reach(summed)
        if cumulated := list(map(str, self._axes[2][summed[0, 0]])):
            remarks.append(f"Cumulated over horizons: {', '.join(cumulated)}.")
        return remarks

    def _labels(self, response: Any) -> Names:
        """Return the labels of responses, which may be given as weights."""
        if response is None or self._steps:
            return response
        return [self._reader.weights(each)[0] for each in listed(response)]

    def _counterpart(self, other: Fit) -> ImpulseResponses:
        """Return another fit's responses, cumulated and scaled like these."""

        def shared(series: Any) -> bool:
            weights = zip(self._fit.names, self._reader.weights(series)[1], strict=True)
            return all(name in other.names for name, weight in weights if weight)

        ours, theirs = impulse_names(self._fit), impulse_names(other)
        units = {
            ours[at]: (unit.named, unit.size, unit.horizon)
            for at, unit in self._units.items()
            if ours[at] in theirs
        }
        impulses = [name for name in self.shock_names if name in theirs]
        responses = list(filter(shared, self.names if self._asked is None else listed(self._asked)))
        cumulative = list(filter(shared, self._reader.cumulative))
        return ImpulseResponses(
            other,
            self.periods,
            impulses or None,
            responses or None,
            cumulative,
            units,
            self._sizes.at,
        )

    @cached_property
    def _long_run(self) -> LongRunResponses:
        self._require_linear()
        return reduce(LongRunResponses._derive, self._steps, LongRunResponses(self._underived()))

    @cached_property
    def _all_cumulated(self) -> ImpulseResponses:
        """The same responses to shocks of the same size, with the other variables cumulated too."""
        self._require_linear()
        summed = self._from(self._source)
        summed._series = self._series.all_summed()
        summed._zeros = self._zeros_of(summed._series, self.periods)
        return summed

    def _require_linear(self) -> None:
        if not self._linear:
            raise InputError(
                "Responses cannot be cumulated after apply() or ratio(). Cumulate them first, "
                "with irf(cumulative=True)."
            )
