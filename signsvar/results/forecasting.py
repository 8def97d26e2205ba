"""The methods of the results that look ahead."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from signsvar._checks import MAX_DRAWS, flag, whole_number
from signsvar._typing import Array
from signsvar.outputs.arguments import Levels, Names, alphas
from signsvar.outputs.forecasts.forecast import Forecast, ForecastInterval
from signsvar.outputs.nowcast import Nowcast
from signsvar.outputs.simulation import simulate_samples
from signsvar.results.estimates import Estimates

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Forecasting(Estimates):
    """The forecasts and simulations of `SignSVARResults`."""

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

    def plot_forecast(
        self,
        steps: int,
        alpha: Levels = 0.05,
        plot_stderr: bool = True,
        *,
        series: Names = None,
        exog_future: Any = None,
        rng: Any = None,
        ax: Any = None,
        figsize: tuple[float, float] | None = None,
    ) -> Figure:
        """Draw the forecast after the recent data. For a scenario, use ``forecast(...).plot()``.

        Parameters
        ----------
        steps, exog_future, rng
            As in `forecast`.
        alpha : float or sequence of float
            The probability outside each band.
        plot_stderr : bool
            Whether to draw the bands.
        series, ax, figsize
            As in `Forecast.plot`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        bands = (1 - alphas(alpha)).tolist() if flag("plot_stderr", plot_stderr) else None
        forecast = self.forecast(None, steps, exog_future, rng=rng)
        return forecast.plot(series, bands=bands, ax=ax, figsize=figsize)

    def nowcast(self, steps: int = 0, *, exog_future: Any = None, rng: Any = None) -> Nowcast:
        """Predict the series of ``low_frequency`` at their own frequency.

        The periods run from the first that is unpublished through the one that holds the last row.

        Parameters
        ----------
        steps : int
            How many later periods to add.
        exog_future, rng
            As in `forecast`, for the rows from the end of the data to that of the last period.

        Returns
        -------
        Nowcast
        """
        return Nowcast(self._fit, steps, exog_future, rng)

    def simulate_var(
        self,
        steps: int | None = None,
        offset: Any = None,
        rng: Any = None,
        initial_values: Any = None,
        nsimulations: int | None = None,
    ) -> Array:
        """Simulate artificial samples, each with the parameters of a draw taken at random.

        They start where the data do, with the sample's trend, seasons, exogenous variables and
        volatility. Beyond the sample, shocks have their typical size.

        Parameters
        ----------
        steps : int, optional
            The number of rows, initial values included, by default that of the data.
        offset : array, optional
            One row, or one for each step, to take the place of all regressors other than lags.
        rng : int or Generator, optional
            The seed.
        initial_values : array, optional
            One row, or one for each lag with the latest last. By default, those of the data.
        nsimulations : int, optional
            The number of samples, which adds a leading axis.

        Returns
        -------
        ndarray
            Shaped (steps, variable).
        """
        if nsimulations is None:
            return simulate_samples(self._fit, steps, offset, rng, initial_values, 1)[0]
        count = whole_number("nsimulations", nsimulations, 1, MAX_DRAWS)
        return simulate_samples(self._fit, steps, offset, rng, initial_values, count)
