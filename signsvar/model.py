"""The model."""

import os
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from signsvar._checks import MAX_DRAWS, flag, whole_number
from signsvar._typing import Array
from signsvar.data.building import build_design
from signsvar.fitting.combinations import SELECT_ORDER, Request, refuse_conflicts
from signsvar.fitting.execution import Execution, choose_sampler
from signsvar.fitting.job import Job, presenting_interruptions
from signsvar.fitting.preparation import specify
from signsvar.numerics.threads import single_threaded_blas
from signsvar.priors import Prior
from signsvar.priors.registry import resolve_prior
from signsvar.record import Fit
from signsvar.record.specification import Options
from signsvar.restrictions import Restrictions
from signsvar.results import SignSVARResults
from signsvar.studies.backtest import Backtest, run_backtest
from signsvar.studies.lag_order import LagOrderResults, select_order
from signsvar.volatility import Volatility
from signsvar.volatility.base import Constant

MAX_CHAINS = 10_000


class SignSVAR:
    """A Bayesian structural VAR, identified by sign restrictions.

    Parameters
    ----------
    endog : DataFrame or array_like
        The variables, one to a column, with time running down the rows.
    lags : int
        The number of lags, which may be 0.
    exog : DataFrame or array_like, optional
        Exogenous regressors, with the same rows as `endog`.
    trend : {"c", "ct", "ctt", "n"}
        A constant; with a linear trend; with a quadratic one too; or none of them.
    seasonal : bool
        Whether to add seasonal dummies.
    period : int, optional
        The number of seasons, for data without dates.
    missing : {"raise", "drop", "sample"}
        "drop" trims incomplete rows from the two ends, and refuses a gap inside the sample.
        "sample" trims the start alone, and draws the other missing values with the parameters.
    low_frequency : Series or DataFrame, optional
        Dated series by quarter beside monthly data, or by year beside quarterly or monthly data.
        They join the variables after those of `endog`, with paths that are drawn so as to meet
        each published value. They may have holes, and may stop early.
    aggregation : {"mean", "sum", "last", "growth"}, or a dict of these by column
        How a published value is made of its period's rows. "growth" takes both for growth rates,
        of a level that is averaged, as in Mariano and Murasawa (2003).
    foreign : list of names, optional
        Variables that never respond to the others. Their equations have no domestic lags.
    surprises : list of names, optional
        Foreign variables whose equations have no regressors at all, as in Jarociński and Karadi
        (2020). They may start late, and their earlier values are then drawn.
    volatility : Volatility, optional
        A model from `signsvar.volatility` of the errors' scales, common to all shocks or not.

    Examples
    --------
    >>> from signsvar import SignSVAR, datasets
    >>> oil = datasets.kilian_murphy
    >>> model = SignSVAR(oil.load_pandas().data, lags=24, seasonal=True)
    >>> results = model.fit("flat", oil.restrictions(), rng=0)
    """

    def __init__(
        self,
        endog: pd.DataFrame | ArrayLike,
        lags: int,
        *,
        exog: pd.DataFrame | ArrayLike | None = None,
        trend: str = "c",
        seasonal: bool = False,
        period: int | None = None,
        missing: str = "raise",
        low_frequency: pd.DataFrame | pd.Series | None = None,
        aggregation: str | Mapping[Hashable, str] = "mean",
        foreign: Iterable[Hashable] | None = None,
        surprises: Iterable[Hashable] | None = None,
        volatility: Volatility | None = None,
    ) -> None:
        if not isinstance(volatility, Volatility | None):
            raise TypeError(
                "volatility must be an object from signsvar.volatility, such as "
                f"Pandemic('2020-03') or Stochastic(), not {volatility!r:.80}."
            )
        with single_threaded_blas():
            self._design = build_design(
                *(endog, lags, exog, trend, seasonal, period, missing, foreign),
                surprises=surprises,
                low_frequency=low_frequency,
                aggregation=aggregation,
            )
            self._volatility = volatility._fit(self._design) if volatility else Constant(self.nobs)

    @property
    def endog(self) -> Array:
        """The data, including the rows that serve only as initial lags."""
        return self._design.data

    @property
    def endog_names(self) -> list[Hashable]:
        """The names of the variables."""
        return list(self._design.names)

    @property
    def exog_names(self) -> list[str]:
        """The names of the regressors, in the order of the rows of `params`."""
        return list(self._design.regressor_names)

    @property
    def k_ar(self) -> int:
        """The number of lags."""
        return self._design.lags

    @property
    def neqs(self) -> int:
        """The number of variables."""
        return len(self._design.names)

    @property
    def nobs(self) -> int:
        """The number of observations in the estimation sample."""
        return len(self._design.y)

    def __repr__(self) -> str:
        return f"<SignSVAR: {self.neqs} variables, {self.k_ar} lags, {self.nobs} observations>"

    def select_order(
        self, maxlags: int | None = None, *, prior: Prior | str | None = "minnesota"
    ) -> LagOrderResults:
        """Compare lag lengths on a common sample.

        Parameters
        ----------
        maxlags : int, optional
            The longest to consider. The default is statsmodels'.
        prior : Prior, str or None
            The prior under which to compute the marginal likelihood, or None to leave it out.

        Returns
        -------
        LagOrderResults
            statsmodels' information criteria and the log marginal likelihood, for each length.
        """
        refuse_conflicts(Request(self._design, self._volatility, [SELECT_ORDER.name]))
        with single_threaded_blas():
            return select_order(self._design, maxlags, prior)

    def backtest(
        self,
        start: Any,
        steps: int = 1,
        *,
        prior: Prior | str = "minnesota",
        window: int | None = None,
        every: int = 1,
        draws: int = 1000,
        rng: int | np.random.Generator | np.random.SeedSequence | None = None,
        n_jobs: int | None = None,
        progress: bool | str = "auto",
    ) -> Backtest:
        """Forecast from past origins, each time with a fit to the data before that origin.

        Nothing later reaches a forecast, except that `exog` takes its actual values. A pandemic, a
        regime or a dummy that starts later is left out.

        Parameters
        ----------
        start : date or label
            The first date to forecast.
        steps : int
            The number of horizons.
        prior : Prior or str
            As in `fit`. Its scales and hyperparameters are chosen anew at each origin.
        window : int, optional
            The observations in each fit, beside the initial lags. By default the sample grows.
        every : int
            The periods from one origin to the next.
        draws : int
            The posterior draws at each origin, in all chains together.
        rng : int or numpy.random.Generator, optional
            The same seed gives the same numbers at an origin, on any workers.
        n_jobs, progress
            As in `fit`, for origins in place of chains.

        Returns
        -------
        Backtest
        """
        model = self._design, self._volatility, resolve_prior(prior)
        execution = Execution(n_jobs, progress)
        return run_backtest(*model, start, steps, window, every, draws, rng, execution)

    def fit(
        self,
        prior: Prior | str = "minnesota",
        identification: Restrictions | None = None,
        method: str = "gibbs",
        *,
        draws: int = 1000,
        chains: int = 4,
        warmup: int | str = "auto",
        thin: int | str = "auto",
        rng: int | np.random.Generator | np.random.SeedSequence | None = None,
        n_jobs: int | None = None,
        progress: bool | str = "auto",
        max_time: float | None = None,
        narrative_weights: bool = True,
        zero_weights: bool = False,
        prior_only: bool = False,
        store: str | os.PathLike[str] | None = None,
        **options: Any,
    ) -> SignSVARResults:
        """Draw from the posterior.

        Parameters
        ----------
        prior : Prior or {"minnesota", "flat", "independent", "asymmetric"}
            The prior on the reduced form. A name gives that prior's defaults.
        identification : Restrictions, optional
            The restrictions. Without any, this is a plain Bayesian VAR, for forecasts.
        method : {"gibbs", "accept-reject", "smc", "conditionally-uniform"}
            The first three draw from the same posterior, and the last from another.
        draws : int
            Stored draws for each chain.
        chains : int
            Independent chains, each with a start of its own.
        warmup : int or "auto"
            Gibbs sweeps before the first draw. "auto" runs until the chains agree.
        thin : int or "auto"
            Gibbs sweeps for each stored draw. "auto" aims at no more than two stored draws for
            each effective one, and stops at 100, or at 45 in large models with scales by shock.
        rng : int or numpy.random.Generator, optional
            The same seed gives the same draws, whatever `n_jobs` is.
        n_jobs : int, optional
            Chains to run at once. The default is joblib's configured number, or else one for each
            core. It is 1 where threads would not help: with a custom restriction, and in small
            models with a steady-state prior.
        progress : bool or "auto"
            "auto" shows a progress bar once a fit has taken three seconds.
        max_time : float, optional
            Seconds of sampling after which to return what has been drawn, with a warning.
        narrative_weights : bool
            Whether to weight draws as Antolín-Díaz and Rubio-Ramírez (2018) do, if there are
            narrative restrictions. If False, these only truncate the posterior.
        zero_weights : bool
            Whether zero restrictions give the posterior of Arias, Rubio-Ramírez and Waggoner
            (2018), which depends on the data's units, in place of the limit of narrow bounds.
        prior_only : bool
            Whether to draw from a proper prior under the same restrictions, and leave out the
            likelihood. The data still set the prior's scales and optimised hyperparameters.
        store : path, optional
            A file, or a folder for a temporary one, in which to keep the draws in place of memory.
        **options
            For "gibbs": ``blocks="fine"`` or ``"joint"``, the paper's three blocks;
            ``start="auto"`` or ``"smc"``; and ``start_time=120``, the seconds that a chain may
            search for its start. For "accept-reject": ``search="permute"`` or ``"plain"``. For
            "conditionally-uniform": ``max_tries=100_000`` rotations for each reduced-form draw.

        Returns
        -------
        SignSVARResults

        Raises
        ------
        RestrictionError
            If the restrictions contradict each other or do not fit the data's names and dates.
        SamplingError
            If no admissible draw is found, or a rejection sampler would need more than an hour.
        FitInterrupted
            On Ctrl-C. Its ``results`` holds the completed draws.
        """
        if identification is None:
            identification = Restrictions()
        if not isinstance(identification, Restrictions):
            kind = type(identification).__name__
            given = repr(identification) if kind == "str" else f"a {kind}"
            raise TypeError(
                f"identification is {given}, and must be a Restrictions. Use "
                "Restrictions.recursive(variables) for the Cholesky scheme, or signs as in "
                "Restrictions({'demand': {'output': '+', 'prices': '+'}})."
            )
        chosen = Options(
            flag("narrative_weights", narrative_weights),
            flag("zero_weights", zero_weights),
            flag("prior_only", prior_only),
        )
        draws = whole_number("draws", draws, 1, MAX_DRAWS)
        chains = whole_number("chains", chains, 1, MAX_CHAINS)
        for name, value in [("warmup", warmup), ("thin", thin)]:
            if not (isinstance(value, str) and value == "auto"):
                options[name] = value
        sampler = choose_sampler(method, options, list(SignSVAR.fit.__kwdefaults__ or {}))
        execution = Execution(n_jobs, progress, max_time, store)
        with single_threaded_blas():
            specification = specify(
                self._design,
                resolve_prior(prior),
                self._volatility,
                identification,
                chosen,
                sampler,
            )
            job = Job(specification, sampler)
            with presenting_interruptions(SignSVARResults):
                return SignSVARResults(job.begin(draws, chains, rng, execution))


def _model_of(fit: Fit) -> SignSVAR:
    model = object.__new__(SignSVAR)
    model._design, model._volatility = fit.design, fit.volatility
    return model


SignSVARResults._model_of = staticmethod(_model_of)
