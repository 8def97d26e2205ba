"""Errors that tell a user of statsmodels what stands here for a name that is missing."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar


def by_name(advice: Mapping[str, str]) -> dict[str, str]:
    """Give each of the names that share a key, with spaces between them, its own entry."""
    return {name: text for names, text in advice.items() for name in names.split()}


ARGUMENTS = by_name(
    {
        "orth svar": "Responses are always to the structural shocks. Leave it out.",
        "signif": "Figures take the coverage, as in bands=0.95, and tables take alpha=0.05.",
        "plot_stderr": "For a figure without bands, pass bands=None.",
        "stderr_type repl component err_bands burn": (
            "Bands are quantiles of the posterior draws. Set their coverage with bands=, and their "
            "number with fit(draws=)."
        ),
        "var_decomp var_order": (
            "The restrictions identify the shocks, whatever the order of the variables. For a "
            "Cholesky ordering, use Restrictions.recursive()."
        ),
        "seed random_state": "Pass the seed as rng=.",
        "plot_params subplot_params linewidth": "Pass your own axes as ax=, or edit the figure.",
    }
)

#: The arguments of statsmodels' `fit`.
MODEL_OPTIONS = by_name(
    {
        "maxlags lags ic": (
            "The lags are an argument of the model, as in SignSVAR(data, lags=4), and its "
            "select_order() compares them."
        ),
        "trend": "It is an argument of the model, as in SignSVAR(data, 4, trend='ct').",
    }
)

RESULTS = by_name(
    {
        "pvalues pvalues_dt pvalues_endog_lagged tvalues tvalues_dt tvalues_endog_lagged": (
            "A posterior has no p-values or t statistics. Read conf_int(), or a posterior "
            "probability such as irf().sign_probability() or (draws.params > 0).mean(axis=(0, 1))."
        ),
        "aic bic hqic fpe info_criteria": (
            "model.select_order() gives the information criteria by lag length. Fits are compared "
            "by log_marginal_likelihood."
        ),
        "llf": "The Bayesian measure of fit is log_marginal_likelihood.",
        "test_causality test_inst_causality": (
            "Read conf_int() for the lags in question. To weigh whether a group of variables is "
            "free of the others' lags, compare log_marginal_likelihood with that of "
            "SignSVAR(..., foreign=group)."
        ),
        "stderr stderr_dt stderr_endog_lagged": "bse has the posterior standard deviations.",
        "cov_params": "Take the covariance of draws.params. bse has the standard deviations.",
        "intercept coefs_exog": "The first rows of params hold these coefficients.",
        "mean intercept_longrun cov_ybar": "steady_state() gives the long-run means.",
        "ma_rep orth_ma_rep svar_ma_rep": "irf(periods).irfs has the structural responses.",
        "long_run_effects": "Use irf().long_run().",
        "irf_errband_mc sirf_errband_mc": "irf(periods).conf_int() gives the bands.",
        "irf_resim": "irf(periods).draws has the responses of every draw.",
        "A B": "structural() gives the equations, and irf(0) the impact responses.",
        "forecast_cov mse": "forecast(steps=...) has conf_int(), and its draws give any moment.",
        "predict get_forecast get_prediction": "Use forecast(steps=...), or fittedvalues.",
        "impulse_responses": "Use irf(periods).",
        "plotsim simulate": "simulate_var() gives artificial samples.",
        "acf acorr resid_acorr resid_acov sample_acorr sample_acov plot_sample_acorr": (
            "plot_acorr() draws the autocorrelations of the errors, or with resid=False those of "
            "the data."
        ),
        "resid_corr": "Use resid.corr().",
        "sigma_u_mle detomega": "sigma_u has the posterior mean of the errors' covariance.",
        "plot": "Use plot_irf(), plot_forecast(), plot_trace(), or the plot() of any output.",
        "endog endog_lagged exog n_totobs": "model.endog has the data.",
        "dates": "resid.index has the dates of the sample.",
        "exog_names k_exog k_exog_user k_trend trend": "params.index names the regressors.",
        "df_model df_resid": "params has a row for each regressor, and nobs counts the dates.",
        "get_eq_index": "Use names.index(name).",
        "reorder": "The order of the variables plays no part in identification here.",
        "to_vecm": "The model stays in levels. coefs has the lag coefficients.",
    }
)

OUTPUTS = by_name(
    {
        "orth_irfs": "Responses are always to the structural shocks. Use irf().irfs.",
        "orth_cum_effects": "Responses are always to the structural shocks. Use cum_effects.",
        "orth_lr_effects": "Responses are always to the structural shocks. Use lr_effects.",
        "stderr bse std cov errband_mc": "conf_int() gives the bands, and draws gives any moment.",
        "cum_effect_stderr cum_effect_cov cum_errband_mc": "Use irf(cumulative=True).conf_int().",
        "lr_effect_stderr lr_effect_cov": "Use long_run().conf_int().",
        "err_band_sz1 err_band_sz2 err_band_sz3": (
            "For bands that hold whole paths, use conf_int(simultaneous=True)."
        ),
        "fevd_table": "Use the results' fevd(periods).summary().",
        "pvalues": "A posterior has no p-values. Use sign_probability() or probability().",
        "predicted_mean": "Use mean.",
        "summary summary_frame": "Use to_frame().",
        "to_csv to_excel": "Use to_frame(), or the results' to_excel(path, outputs={name: this}).",
        "P": "The results' draws.impact has the impact matrices.",
        "model neqs lags": "The results have model, neqs and k_ar.",
    }
)


class Counterparts:
    """Answers the attributes in `_counterparts`, and the `ARGUMENTS` of any method, with advice."""

    _counterparts: ClassVar[Mapping[str, str]]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for name, member in list(vars(cls).items()):
            if inspect.isfunction(member) and not name.startswith("_"):
                setattr(cls, name, _advising(member))

    if not TYPE_CHECKING:  # which would take any attribute for granted

        def __getattr__(self, name: str) -> Any:
            if name in self._counterparts and not hasattr(type(self), name):
                advice = self._counterparts[name]
                raise AttributeError(f"{type(self).__name__} has no {name!r}. {advice}")
            return object.__getattribute__(self, name)  # raises Python's own error


def _advising(method: Callable[..., Any]) -> Callable[..., Any]:
    foreign = ARGUMENTS.keys() - inspect.signature(method).parameters.keys()

    @functools.wraps(method)
    def call(*arguments: Any, **options: Any) -> Any:
        for name in options:
            if name in foreign:
                raise TypeError(f"{method.__name__}() takes no {name}=. {ARGUMENTS[name]}")
        return method(*arguments, **options)

    return call
