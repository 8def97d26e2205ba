"""The methods of the results that lead to each output."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from signsvar._checks import flag
from signsvar.numerics import roots
from signsvar.numerics.var_recursion import lag_blocks
from signsvar.outputs.arguments import Levels, Names, alphas, as_list
from signsvar.outputs.fevd import VarianceDecomposition
from signsvar.outputs.forecast import Forecast, ForecastInterval
from signsvar.outputs.forecast_origin import read_origin
from signsvar.outputs.historical import HistoricalDecomposition
from signsvar.outputs.irf import ImpulseResponses
from signsvar.outputs.shocks import StructuralShocks
from signsvar.results.estimates import Estimates

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Analysis(Estimates):
    """The responses, decompositions and forecasts of `SignSVARResults`."""

    def irf(
        self,
        periods: int = 10,
        *,
        impulse: Names = None,
        response: Names = None,
        cumulative: bool | Names = False,
        unit_effect: Mapping[str, Sequence[Any]] | None = None,
    ) -> ImpulseResponses:
        """Return the responses to the named shocks.

        Parameters
        ----------
        periods : int
            The last horizon. Horizon 0 is impact.
        impulse, response : name or list of names, optional
            The shocks and the variables to keep, by default all.
        cumulative : bool, name or list of names
            The variables whose responses are cumulated over horizons. True means all.
        unit_effect : dict, optional
            ``{shock: (variable, size)}`` scales the shock, draw by draw, to move the variable by
            `size` on impact. ``(variable, size, horizon)`` sets the effect at a later horizon,
            after any cumulation. Other shocks have a size of one standard deviation.

        Returns
        -------
        ImpulseResponses
        """
        return ImpulseResponses(self._fit, periods, impulse, response, cumulative, unit_effect)

    def plot_irf(
        self,
        periods: int = 10,
        impulse: Names = None,
        response: Names = None,
        *,
        cumulative: bool | Names = False,
        unit_effect: Mapping[str, Sequence[Any]] | None = None,
        bands: Levels | None = 0.68,
        simultaneous: bool = False,
        median_target: bool = False,
        mark_restricted: bool = True,
        compare: Analysis | Sequence[Analysis] | None = None,
        labels: Sequence[str] | None = None,
        ax: Any = None,
        figsize: tuple[float, float] | None = None,
    ) -> Figure:
        """Draw the median responses and their bands, with responses in rows and shocks in columns.

        Parameters
        ----------
        periods, cumulative, unit_effect
            As in `irf`.
        impulse, response : name or list of names, optional
            The shocks and the variables to show. Where the default of all would take more than
            36 panels, the figure shows a selection and says so.
        bands : float, sequence of float or None
            The coverage of the bands, such as ``[0.68, 0.9]``.
        simultaneous : bool
            Draw bands that hold whole paths with that probability.
        median_target : bool
            Add the draw nearest to the medians of all responses to all named shocks.
        mark_restricted : bool
            Mark the horizons at which the sign or size of a response, as drawn, is restricted.
        compare : SignSVARResults or list of them, optional
            Other fits to overlay, in the panels whose variable and shock they also have.
        labels : list of str, optional
            The names of the fits in the legend, this one first.
        ax : Axes or array of Axes, optional
            Existing axes to draw into, one for each panel, row by row.
        figsize : (float, float), optional
            The width and height of a new figure, in inches.

        Returns
        -------
        matplotlib.figure.Figure
        """
        responses = self.irf(periods, cumulative=cumulative, unit_effect=unit_effect)
        others = [] if compare is None else as_list(compare)
        if not all(isinstance(other, Analysis) for other in others):
            raise TypeError(f"compare must be the results of other fits, not {compare!r}.")
        return responses.plot(
            impulse,
            response,
            bands=bands,
            simultaneous=simultaneous,
            median_target=median_target,
            mark_restricted=mark_restricted,
            compare=[responses._counterpart(other._fit) for other in others],
            labels=labels,
            ax=ax,
            figsize=figsize,
        )

    def fevd(self, periods: int = 10) -> VarianceDecomposition:
        """Return the forecast error variance decomposition.

        Parameters
        ----------
        periods : int
            The number of horizons, 0 to `periods` − 1.

        Returns
        -------
        VarianceDecomposition
            Its ``decomp`` holds the mean shares, shaped (variable, period, shock). If some shocks
            are unnamed, a last column holds their joint share.
        """
        return VarianceDecomposition(self._fit, periods)

    def historical_decomposition(
        self, *, start: Any = None, end: Any = None
    ) -> HistoricalDecomposition:
        """Split the data into the effects of shocks, initial values and other regressors.

        Parameters
        ----------
        start, end : date, optional
            The first and last date, by default those of the sample. Only shocks from `start` on
            are counted as such: earlier ones are part of the initial values.

        Returns
        -------
        HistoricalDecomposition
            Its ``decomp`` holds the posterior means, shaped (date, variable, part).
        """
        return HistoricalDecomposition(self._fit, start, end)

    def shocks(self) -> StructuralShocks:
        """Return the named structural shocks at each date of the sample.

        Returns
        -------
        StructuralShocks
        """
        return StructuralShocks(self._fit)

    def forecast(
        self,
        y: Any = None,
        steps: int = 1,
        exog_future: Any = None,
        *,
        conditions: Any = None,
        driven_by: Names = None,
        update_parameters: bool = False,
        rng: Any = None,
    ) -> Forecast:
        """Forecast, allowing for future shocks and for uncertainty about the parameters.

        Parameters
        ----------
        y : array or DataFrame, optional
            The initial values, latest last, by default the end of the sample. If they have dates,
            the forecast with its trend and seasons starts after the last one. Otherwise it starts
            after the sample, as in statsmodels.
        steps : int
            The number of periods ahead.
        exog_future : array or DataFrame, optional
            The exogenous variables in those periods, without trend terms or seasonal dummies.
        conditions : dict or DataFrame, optional
            ``{variable: path}`` holds variables to paths (Waggoner and Zha 1999). A path is a
            number for all steps, a list for the first steps, or a Series or dict by date. NaN and
            None leave a value free.
        driven_by : name or list of names, optional
            The shocks that bring the conditions about, while all others keep their usual
            distribution (Antolín-Díaz, Petrella and Rubio-Ramírez 2021). By default all shocks
            do, named or not, and then the identification does not matter.
        update_parameters : bool
            By default the conditions are a scenario and leave the posterior of the parameters as
            it is. True treats them as data, and resamples the draws by how likely each makes
            them. That needs all shocks to drive.
        rng : int or Generator, optional
            The seed of the future shocks. The point forecast does not depend on it.

        Returns
        -------
        Forecast
            Its ``mean`` is the point forecast by date, and ``np.asarray`` gives that as an array.
        """
        origin = read_origin(self._fit.design, y, steps, exog_future)
        return Forecast(self._fit, origin, conditions, driven_by, update_parameters, rng)

    def forecast_interval(
        self,
        y: Any = None,
        steps: int = 1,
        alpha: float = 0.05,
        exog_future: Any = None,
        *,
        conditions: Any = None,
        driven_by: Names = None,
        update_parameters: bool = False,
        rng: Any = None,
    ) -> ForecastInterval:
        """Return the point forecast and the limits of its predictive interval.

        Parameters
        ----------
        alpha : float
            The probability outside the interval.
        y, steps, exog_future, conditions, driven_by, update_parameters, rng
            As in `forecast`.

        Returns
        -------
        point, lower, upper : DataFrame
        """
        alphas(alpha)
        origin = read_origin(self._fit.design, y, steps, exog_future)
        forecast = Forecast(self._fit, origin, conditions, driven_by, update_parameters, rng)
        return ForecastInterval(forecast.mean, *forecast.conf_int(alpha))

    def is_stable(self, verbose: bool = False) -> bool:
        """Say whether the VAR is stable at the posterior mean. See also `explosive_share`.

        Parameters
        ----------
        verbose : bool
            Print the moduli of the companion matrix's eigenvalues.
        """
        moduli = roots.root_moduli(lag_blocks(self._fit.mean_params, self.k_ar))
        if flag("verbose", verbose):
            print("Moduli of the companion matrix's eigenvalues:", moduli, sep="\n")
        return bool((moduli < 1).all())

    def explosive_share(self) -> float:
        """Return the share of draws with a root on or outside the unit circle."""
        return self._explosive_share

    @cached_property
    def _explosive_share(self) -> float:
        blocks = lag_blocks(self.draws.params, self.k_ar)
        return float(np.mean([not roots.is_stable(draw) for chain in blocks for draw in chain]))
