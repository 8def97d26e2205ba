"""The results of a fit."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from signsvar._checks import MAX_HORIZON, finite_number, whole_number
from signsvar.diagnostics.effective_size import ess_table, multivariate_ess
from signsvar.diagnostics.residual_checks import ResidualCheck, check_normality, check_whiteness
from signsvar.diagnostics.separation import identification_table
from signsvar.exceptions import InputError
from signsvar.fitting.execution import Execution
from signsvar.fitting.job import extend
from signsvar.outputs.arguments import Levels, Names, alphas
from signsvar.outputs.autocorrelation import Autocorrelations
from signsvar.plotting import draw_ranks, draw_traces
from signsvar.plotting.densities import draw_densities
from signsvar.record.sample import MISSING
from signsvar.results.analysis import Analysis
from signsvar.results.forecasting import Forecasting
from signsvar.results.trace_series import chain_series, rank_shares
from signsvar.storage.export import to_arviz, to_xarray
from signsvar.storage.file_format import load, save
from signsvar.storage.workbook import check_destination, write_workbook
from signsvar.studies.bayes_factor.estimate import BayesFactor
from signsvar.studies.bayes_factor.factor import bayes_factor
from signsvar.studies.restriction_report import restriction_report
from signsvar.summary.contents import summarize
from signsvar.summary.instrument_strength import instrument_table
from signsvar.summary.system_tables import parameter_draws

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary
    from xarray import Dataset


class SignSVARResults(Analysis, Forecasting):
    """The posterior of a sign-restricted SVAR, as `SignSVAR.fit` returns it.

    Attributes that statsmodels' ``VARResults`` also has hold posterior means. Results never
    change, and can be pickled; a custom restriction that pickle refuses, such as a lambda, is
    then kept by name only, as it is by `save`.
    """

    def ess(self, periods: int = 10) -> pd.DataFrame:
        """Return the effective sample sizes and R-hat of the responses (Vehtari et al. 2021).

        Parameters
        ----------
        periods : int
            The last horizon.

        Returns
        -------
        DataFrame
            ``bulk``, ``tail`` and ``rhat`` by shock, response and horizon.
        """
        return ess_table(self._fit, periods)

    def multivariate_ess(
        self, batch_size: int | None = None, *, periods: int | None = None
    ) -> float:
        """Return the multivariate effective sample size of Vats, Flegal and Jones (2019).

        It is optimistic: it averages over directions, so it can be large while some responses
        mix slowly. Judge a fit by `ess`.

        Parameters
        ----------
        batch_size : int, optional
            The length of the batches whose means estimate the Monte Carlo covariance.
        periods : int, optional
            The last horizon included. By default, as many as the number of batches allows.
        """
        return multivariate_ess(self._fit, batch_size, periods=periods)

    def test_whiteness(self, nlags: int = 10) -> ResidualCheck:
        """Check each draw's standardised errors for autocorrelation.

        Parameters
        ----------
        nlags : int
            The last lag of the portmanteau statistic. The check has power only if that is well
            beyond the model's own lags.

        Returns
        -------
        ResidualCheck
        """
        return check_whiteness(self._fit, nlags)

    def test_normality(self) -> ResidualCheck:
        """Check each draw's standardised errors for skewness and fat tails.

        Returns
        -------
        ResidualCheck
        """
        return check_normality(self._fit)

    def plot_trace(
        self,
        impulse: Names = None,
        response: Names = None,
        *,
        horizon: int = 0,
        ax: Any = None,
        figsize: tuple[float, float] | None = None,
    ) -> Figure:
        """Draw each chain's path. Chains that mix well overlap and do not drift.

        Parameters
        ----------
        impulse, response : name or list of names, optional
            The responses to follow. By default a few are shown, after some summaries of the
            reduced form.
        horizon : int
            The horizon of those responses.
        ax, figsize
            As in `plot_irf`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return draw_traces(chain_series(self._fit, impulse, response, horizon), ax, figsize)

    def plot_rank(
        self,
        impulse: Names = None,
        response: Names = None,
        *,
        horizon: int = 0,
        bins: int = 20,
        ax: Any = None,
        figsize: tuple[float, float] | None = None,
    ) -> Figure:
        """Draw a histogram of each chain's ranks among all draws (Vehtari et al. 2021).

        The histograms of chains that agree are flat, at the dashed line.

        Parameters
        ----------
        impulse, response, horizon, ax, figsize
            As in `plot_trace`.
        bins : int
            The number of bars.

        Returns
        -------
        matplotlib.figure.Figure
        """
        bins = whole_number("bins", bins, 2, 1_000)
        series = chain_series(self._fit, impulse, response, horizon)
        return draw_ranks({name: rank_shares(x, bins) for name, x in series.items()}, ax, figsize)

    def plot_acorr(
        self,
        nlags: int = 10,
        resid: bool = True,
        *,
        variables: Names = None,
        bands: Levels | None = 0.68,
        ax: Any = None,
        figsize: tuple[float, float] | None = None,
    ) -> Figure:
        """Draw the errors' correlations with their lags, beside the usual limits of ±2/√T.

        Medians and bands are those of up to 1,000 draws, whose scales are divided out.

        Parameters
        ----------
        nlags : int
            The last lag.
        resid : bool
            False draws the correlations of the data.
        variables : list of names, optional
            The variables to show, by default up to six.
        bands, ax, figsize
            As in `plot_irf`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return Autocorrelations(self._fit, nlags, resid, variables).plot(bands, ax, figsize)

    def plot_parameters(
        self, *, ax: Any = None, figsize: tuple[float, float] | None = None
    ) -> Figure:
        """Draw each parameter of a `priors.Structural`: its prior density over its draws.

        `ax` and `figsize` are as in `plot_irf`.
        """
        if (system := self._fit.prior.system) is None:
            raise InputError(
                "These results have no structural parameters. Fit with priors.Structural, or see "
                "structural() for the equations that the restrictions imply."
            )
        label = "draws" if self._fit.specification.options.prior_only else "posterior"
        return draw_densities(system.parameters, parameter_draws(self._fit), label, ax, figsize)

    def summary(self, alpha: float = 0.05, *, full: bool = False) -> Summary:
        """Summarise the model, prior, restrictions, impact responses and convergence.

        Parameters
        ----------
        alpha : float
            The posterior probability outside the intervals.
        full : bool
            Show every restriction and impact response. By default long tables are shortened.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, or use its ``as_latex``, ``as_html`` or ``as_csv``.
        """
        return summarize(self._fit, alpha, full)

    def instruments(self, *, variable: Any = None, alpha: float = 0.05) -> pd.DataFrame:
        """Show how strong each instrument is.

        The first stage regresses one variable's reduced-form errors on a constant and one
        instrument, over the dates that the instrument covers.

        Parameters
        ----------
        variable : name, optional
            That variable. By default it is the one with the largest F among those whose impact
            response to the shock is restricted, or among all if none is.
        alpha : float
            The posterior probability outside the interval.

        Returns
        -------
        DataFrame
            For each instrument and each of its shocks: the ``first`` and ``last`` of its ``nobs``
            dates; the posterior median ``r2`` of their squared correlation, with ``r2_lower`` and
            ``r2_upper``; the first stage's ``variable``, its ``f`` and the
            heteroskedasticity-robust ``robust_f``; and ``weak``, true if either is below 10.
        """
        return instrument_table(self._fit, variable, alpha)

    def identification(self) -> pd.DataFrame:
        """Tell which named shocks the data identify, where each shock has a scale of its own.

        Returns
        -------
        DataFrame
            A row for each named shock, with the posterior medians of its ``variance`` in each
            regime, of its volatility's ``persistence`` and of its degrees of freedom, ``df``.
            ``separation`` is a normal score that tests whether the data alone tell it from the
            ``nearest`` other shock, and it is ``identified`` if that exceeds 3.
        """
        return identification_table(self._fit)

    def restriction_report(
        self,
        *,
        omit: bool = False,
        draws: int = 200,
        rng: Any = None,
        functions: Mapping[str, Callable[..., Any]] | None = None,
        n_jobs: int | None = None,
    ) -> pd.DataFrame:
        """Show how near the posterior sits to the boundary of each restriction.

        Parameters
        ----------
        omit : bool
            Also run a short chain without each restriction, to see how often it holds unaided.
        draws : int
            The length of those chains.
        rng : int or Generator, optional
            Their seed.
        functions : dict, optional
            The functions of custom restrictions by name, for results that were loaded.
        n_jobs : int, optional
            The number of chains to run at once.

        Returns
        -------
        DataFrame
            For each restriction, its ``median_margin``; that margin in posterior standard
            deviations, ``distance``; the share of draws ``near_boundary``, within a quarter of a
            standard deviation; and with `omit`, the share in which it ``holds_if_omitted``.
            Zeros, foreign shocks, instruments and beliefs have no boundary, and hold NaN.
        """
        return restriction_report(
            self._fit, omit=omit, draws=draws, rng=rng, functions=functions, n_jobs=n_jobs
        )

    def bayes_factor(
        self,
        other: SignSVARResults | None = None,
        *,
        rng: Any = None,
        functions: Mapping[str, Callable[[Any], Any]] | None = None,
        n_jobs: int | None = None,
    ) -> BayesFactor:
        """Estimate how much the data favour this model. The fits' own draws play no part.

        Parameters
        ----------
        other : SignSVARResults, optional
            A fit to the same observations. The default is this model without its restrictions.
        rng : int or numpy.random.Generator, optional
        functions : dict, optional
            As in `extend`, for the custom restrictions of either fit.
        n_jobs : int, optional
            As in `SignSVAR.fit`.

        Returns
        -------
        BayesFactor
            Its `log_estimate` is positive if the data favour this model.
        """
        if not isinstance(other, SignSVARResults | None):
            raise TypeError(f"other must be the results of a fit, not {other!r:.60}.")
        return bayes_factor(self._fit, other._fit if other else None, rng, functions, n_jobs)

    def extend(
        self,
        draws: int,
        *,
        functions: Mapping[str, Callable[..., Any]] | None = None,
        n_jobs: int | None = None,
        progress: bool | str = "auto",
        max_time: float | None = None,
        store: str | os.PathLike[str] | None = None,
    ) -> SignSVARResults:
        """Return longer results that continue the same chains.

        Parameters
        ----------
        draws : int
            The number of draws to add to each chain.
        functions : dict, optional
            The functions of custom restrictions by name, for results that were loaded.
        n_jobs, progress, max_time
            As in `SignSVAR.fit`.
        store : path, optional
            As in `SignSVAR.fit`. By default, draws that are in a file go on in the same place.
        """
        execution = Execution(n_jobs, progress, max_time, store)
        return extend(self._fit, draws, functions, execution, type(self))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the results to a file of arrays and JSON, which `load` opens.

        An interrupted save leaves an existing file whole.

        Parameters
        ----------
        path : str or path
        """
        save(self._fit, path)

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, mmap: bool | str = "auto") -> SignSVARResults:
        """Open results that `save` wrote. Nothing in the file is executed.

        Parameters
        ----------
        path : str or path
        mmap : bool or "auto"
            Leave the draws in the file and read them as they are needed. "auto" does so for a
            file of more than 500 MB.
        """
        return cls(load(path, mmap))

    def to_excel(
        self,
        path: str | os.PathLike[str],
        *,
        periods: int = 20,
        alpha: float = 0.32,
        outputs: Mapping[str, Any] | None = None,
    ) -> None:
        """Write a workbook with a sheet for the summary and for each standard output.

        Those are the responses, both decompositions, the shocks, a forecast unless the model has
        exogenous variables, and any volatility or missing values. It needs openpyxl.

        Parameters
        ----------
        path : str or path
            The name of the file, which ends with ".xlsx".
        periods : int
            The last horizon of the responses and shares, and the steps of the forecast.
        alpha : float
            The posterior probability outside the bands.
        outputs : dict, optional
            ``{name: output or summary}`` writes these sheets instead.
        """
        place, (alpha,) = check_destination(path), alphas(finite_number("alpha", alpha))
        periods = whole_number("periods", periods, 1, MAX_HORIZON - 1)
        sheets = self._standard_outputs(periods, alpha) if outputs is None else outputs
        write_workbook(place, sheets, alpha)

    def to_xarray(self, periods: int | None = None) -> Dataset:
        """Return the draws as an xarray Dataset with labelled coordinates.

        Parameters
        ----------
        periods : int, optional
            Include the responses up to this horizon.
        """
        return to_xarray(self._fit, periods)

    def to_arviz(self, periods: int | None = None) -> Any:
        """Return the draws in the container that the installed ArviZ uses.

        Parameters
        ----------
        periods : int, optional
            Include the responses up to this horizon.
        """
        return to_arviz(self._fit, periods)

    def _standard_outputs(self, periods: int, alpha: float) -> dict[str, Any]:
        fit = self._fit
        sheets: dict[str, Any] = {"Summary": self.summary(alpha, full=True)}
        if fit.shock_names:
            sheets["Impulse responses"] = self.irf(periods)
            sheets["Variance decomposition"] = self.fevd(periods + 1)
            sheets["Historical decomposition"] = self.historical_decomposition()
            sheets["Shocks"] = self.shocks()
        if not fit.design.exog_names:
            sheets["Forecast"] = self.forecast(steps=periods, rng=0)
        if fit.volatility.varies:
            sheets["Volatility"] = self.volatility()
        if MISSING in fit.sample.unknowns:
            sheets["Missing values"] = self.missing_values()
        return sheets

    def _repr_html_(self) -> str:
        return self.summary().as_html()
