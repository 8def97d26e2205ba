"""The methods of the results that lead to the outputs about the sample."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from signsvar._checks import flag
from signsvar.outputs.arguments import Levels, Names, as_list
from signsvar.outputs.counterfactual import Counterfactual
from signsvar.outputs.equations import StructuralEquations
from signsvar.outputs.fevd import VarianceDecomposition
from signsvar.outputs.historical import HistoricalDecomposition
from signsvar.outputs.irf import ImpulseResponses
from signsvar.outputs.missing_values import MissingValues
from signsvar.outputs.response_series import listed
from signsvar.outputs.shocks import StructuralShocks
from signsvar.outputs.steady_state import LongRunMeans
from signsvar.outputs.volatility import VolatilityPath
from signsvar.results.estimates import Estimates
from signsvar.studies.identified_set import IdentifiedSet

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Analysis(Estimates):
    """The responses, decompositions and equations of `SignSVARResults`."""

    def irf(
        self,
        periods: int = 10,
        *,
        impulse: Names = None,
        response: Any = None,
        cumulative: Any = False,
        unit_effect: Mapping[str, Sequence[Any]] | None = None,
        at: Any = None,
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
        at : date, slice of dates or label of a regime, optional
            Under a volatility model, give each shock its mean variance there, as in
            ``slice("1984Q1", "2007Q3")``. By default shocks have their typical size.

        Returns
        -------
        ImpulseResponses
        """
        return ImpulseResponses(self._fit, periods, impulse, response, cumulative, unit_effect, at)

    def plot_irf(
        self,
        periods: int = 10,
        impulse: Names = None,
        response: Any = None,
        *,
        cumulative: Any = False,
        unit_effect: Mapping[str, Sequence[Any]] | None = None,
        at: Any = None,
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
        periods, cumulative, unit_effect, at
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
        responses = ImpulseResponses(
            self._fit, periods, impulses, series, cumulative, unit_effect, at
        )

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

    def fevd(
        self, periods: int = 10, *, cumulative: bool | Names = False, at: Any = None
    ) -> VarianceDecomposition:
        """Return the forecast error variance decomposition.

        Parameters
        ----------
        periods : int
            The number of horizons, 0 to `periods` − 1.
        cumulative : bool, name or list of names
            The variables whose sums over time are decomposed, which gives the levels of variables
            in differences. True means all.
        at : date, slice of dates or label of a regime, optional
            Under a volatility model, give each shock its mean variance there, as in
            ``slice("1984Q1", "2007Q3")``. By default shocks have their typical size.

        Returns
        -------
        VarianceDecomposition
            Its ``decomp`` holds the mean shares, shaped (variable, period, shock). If some shocks
            are unnamed, a last column holds their joint share.
        """
        return VarianceDecomposition(self._fit, periods, cumulative, at)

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

    def structural(
        self, dependent: Mapping[Any, Any] | None = None, *, regressors: bool = False
    ) -> StructuralEquations:
        """Return the named shocks' equations: their columns of A₀ in ``y'A₀ = x'A₊ + ε'``.

        Parameters
        ----------
        dependent : dict, optional
            ``{shock: variable}`` solves the shock's equation for that variable, draw by draw, as
            in a policy rule ``rate = ψ·prices + ...``. Its column then holds the right side, in
            which the variable itself has a coefficient of 0.
        regressors : bool
            Add the coefficients A₊ on the lags and the other regressors, as further rows.

        Returns
        -------
        StructuralEquations
        """
        return StructuralEquations(self._fit, dependent, regressors)

    def steady_state(self, *, exog: Mapping[Any, float] | None = None) -> LongRunMeans:
        """Return the long-run means of the variables, averaged over any seasons.

        Parameters
        ----------
        exog : dict, optional
            The values at which exogenous variables stay. Any that is left out stays at 0.

        Returns
        -------
        LongRunMeans
        """
        return LongRunMeans(self._fit, exog)

    def identified_set(
        self,
        periods: int = 10,
        impulse: Names = None,
        response: Any = None,
        *,
        cumulative: Any = False,
        draws: int = 500,
        rng: Any = None,
        functions: Mapping[str, Callable[..., Any]] | None = None,
        progress: bool | str = "auto",
    ) -> IdentifiedSet:
        """Bound the responses over all admissible rotations (Giacomini and Kitagawa 2021).

        Reduced forms are drawn afresh from the posterior without restrictions, and those that
        admit a rotation are kept. The bounds owe nothing to the uniform prior on rotations.

        Parameters
        ----------
        periods, impulse, response, cumulative
            As in `irf`. The time taken grows with the number of responses.
        draws : int
            The number of reduced forms to keep.
        rng : int or Generator, optional
            Their seed.
        functions : dict, optional
            The functions of custom restrictions by name, for results that were loaded.
        progress : bool or "auto"
            As in `SignSVAR.fit`.

        Returns
        -------
        IdentifiedSet

        Raises
        ------
        InputError
            If there is an instrument or a belief, which weighs rotations and excludes none.
        SamplingError
            If hardly any reduced form admits a rotation.
        """
        return IdentifiedSet(
            self._fit, periods, impulse, response, cumulative, draws, rng, functions, progress
        )
