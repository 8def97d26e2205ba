"""The methods of the results that lead to each output."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from signsvar._checks import flag
from signsvar.outputs.arguments import Levels, Names, alphas, as_list
from signsvar.outputs.counterfactual import Counterfactual
from signsvar.outputs.fevd import VarianceDecomposition
from signsvar.outputs.forecasts.forecast import Forecast, ForecastInterval
from signsvar.outputs.historical import HistoricalDecomposition
from signsvar.outputs.irf import ImpulseResponses
from signsvar.outputs.missing_values import MissingValues
from signsvar.outputs.response_series import listed
from signsvar.outputs.shocks import StructuralShocks
from signsvar.outputs.volatility import VolatilityPath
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
        response: Any = None,
        cumulative: Any = False,
        unit_effect: Mapping[str, Sequence[Any]] | None = None,
    ) -> ImpulseResponses:
        """Return the responses to the named shocks.

        Parameters
        ----------
        periods : int
            The last horizon. Horizon 0 is impact.
        impulse : name or list of names, optional
            The shocks to keep, by default all. An exogenous variable may be named too: its
            impulse is a rise of one unit for one period.
        response : name, dict or list of them, optional
            The variables to keep, by default all. ``"a - b"`` is a difference, and
            ``{"a": 1, "b": -0.5}`` a weighted sum.
        cumulative : bool, or as `response`
            The variables or sums whose responses are cumulated over horizons. True means all.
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
        response: Any = None,
        *,
        cumulative: Any = False,
        unit_effect: Mapping[str, Sequence[Any]] | None = None,
        bands: Levels | None = 0.68,
        simultaneous: bool = False,
        joint: bool | str = False,
        median_target: bool = False,
        mark_restricted: bool = True,
        compare: Analysis | Sequence[Analysis] | Mapping[Any, Analysis] | None = None,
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
            The shocks and the variables to show, as in `irf`. Where the default of all would take
            more than 36 panels, the figure shows a selection and says so.
        bands : float, sequence of float or None
            The coverage of the bands, such as ``[0.68, 0.9]``.
        simultaneous : bool
            Draw bands that hold whole paths with that probability.
        joint : bool or "standardized"
            Draw the Bayes estimate and the joint credible set of the responses chosen, with some
            of its members. See `ImpulseResponses.joint_credible_set`.
        median_target : bool
            Add the draw nearest to the medians of all responses to all named shocks.
        mark_restricted : bool
            Mark the horizons at which the sign or size of a response, as drawn, is restricted,
            and those at which it is zero.
        compare : SignSVARResults, or list or dict of them, optional
            Other fits to overlay, in the panels whose variable and shock they also have. A dict's
            keys name them. Of more than three fits only this one has bands. One made with
            ``prior_only=True`` is cut off where it would dwarf the posterior.
        labels : list of str, optional
            The names of the fits in the legend, this one first. Beside a dict, this one's alone
            will do. It is "baseline" by default, or its key if the dict holds it.
        ax : Axes or array of Axes, optional
            Existing axes to draw into, one for each panel, row by row.
        figsize : (float, float), optional
            The width and height of a new figure, in inches.

        Returns
        -------
        matplotlib.figure.Figure
        """
        impulses, series = impulse, response
        if flag("median_target", median_target) and not joint:
            impulses = None if impulse is None else [*self.shock_names, *as_list(impulse)]
            series = None if response is None else [*self.names, *listed(response)]
        responses = ImpulseResponses(self._fit, periods, impulses, series, cumulative, unit_effect)

        def counterpart(other: Any) -> ImpulseResponses:
            if not isinstance(other, Analysis):
                raise TypeError(f"compare must be the results of other fits, not {compare!r}.")
            return responses if other is self else responses._counterpart(other._fit)

        others: Any = None
        if isinstance(compare, Mapping):
            others = {label: counterpart(other) for label, other in compare.items()}
        elif compare is not None:
            others = [counterpart(other) for other in as_list(compare)]
        return responses.plot(
            impulse,
            response,
            bands=bands,
            simultaneous=simultaneous,
            joint=joint,
            median_target=median_target,
            mark_restricted=mark_restricted,
            compare=others,
            labels=labels,
            ax=ax,
            figsize=figsize,
        )

    def fevd(self, periods: int = 10, *, cumulative: bool | Names = False) -> VarianceDecomposition:
        """Return the forecast error variance decomposition.

        Parameters
        ----------
        periods : int
            The number of horizons, 0 to `periods` − 1.
        cumulative : bool, name or list of names
            The variables whose sums over time are decomposed, which gives the levels of variables
            in differences. True means all.

        Returns
        -------
        VarianceDecomposition
            Its ``decomp`` holds the mean shares, shaped (variable, period, shock). If some shocks
            are unnamed, a last column holds their joint share.
        """
        return VarianceDecomposition(self._fit, periods, cumulative)

    def historical_decomposition(
        self, *, start: Any = None, end: Any = None, split_exog: bool = False
    ) -> HistoricalDecomposition:
        """Split the data into the effects of shocks, initial values and other regressors.

        Parameters
        ----------
        start, end : date, optional
            The first and last date, by default those of the sample. Only shocks from `start` on
            are counted as such: earlier ones are part of the initial values.
        split_exog : bool
            Give each exogenous variable a part of its own.

        Returns
        -------
        HistoricalDecomposition
            Its ``decomp`` holds the posterior means, shaped (date, variable, part).
        """
        return HistoricalDecomposition(self._fit, start, end, split_exog)

    def counterfactual(
        self, without: Any, *, start: Any = None, end: Any = None, through: Any = None
    ) -> Counterfactual:
        """Return the history that would have been, had some shocks been zero.

        All other shocks, the exogenous variables and the coefficients stay as they were.

        Parameters
        ----------
        without : name, list of names or dict
            The shocks to switch off. ``"unnamed"`` stands for all that have no name, and
            ``{shock: (start, end)}`` gives each shock its own dates.
        start, end : date, optional
            The first and last date at which they are zero, by default those of the sample.
        through : date, optional
            The last date of the result, by default that of the sample.

        Returns
        -------
        Counterfactual
        """
        return Counterfactual(self._fit, without, start, end, through)

    def shocks(self) -> StructuralShocks:
        """Return the named structural shocks at each date of the sample.

        Returns
        -------
        StructuralShocks
        """
        return StructuralShocks(self._fit)

    def volatility(self) -> VolatilityPath:
        """Return the scale of the errors at each date, for a model with ``volatility=``.

        Returns
        -------
        VolatilityPath
        """
        return VolatilityPath(self._fit)

    def missing_values(self) -> MissingValues:
        """Return the values drawn for the gaps in the data, for a model with ``missing="sample"``.

        Returns
        -------
        MissingValues
        """
        return MissingValues(self._fit)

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
            The number of periods ahead. The default of one grows to the length of `exog_future`
            and of the `conditions`.
        exog_future : array or DataFrame, optional
            The exogenous variables in those periods, without trend terms or seasonal dummies.
        conditions : Scenario, dict or DataFrame, optional
            What the paths must meet (Waggoner and Zha 1999). ``{series: values}`` is short for
            `Scenario.path`, and a named shock may take the place of the series.
        driven_by : name or list of names, optional
            The shocks that bring the conditions about, while all others keep their usual
            distribution (Antolín-Díaz, Petrella and Rubio-Ramírez 2021). By default all shocks
            do, named or not, and then the identification does not matter.
        update_parameters : bool
            By default the conditions are a scenario and leave the posterior of the parameters as
            it is. True treats them as data, and resamples the draws by how likely each makes
            them. That needs all shocks to drive, and no ranges.
        rng : int or Generator, optional
            The seed of the future shocks. The point forecast does not depend on it.

        Returns
        -------
        Forecast
            Its ``mean`` is the point forecast by date, and it serves as statsmodels' array.
        """
        scenario = conditions, driven_by, update_parameters
        return Forecast(self._fit, y, steps, exog_future, *scenario, rng)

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
        scenario = conditions, driven_by, update_parameters
        forecast = Forecast(self._fit, y, steps, exog_future, *scenario, rng)
        return ForecastInterval(forecast._point(), *forecast.conf_int(alpha))
