"""The eight US shocks under the Minnesota prior, with and without dummies, and the asymmetric one.

Accept-reject is too slow for all eight, so the samplers are compared on the first four.
"""

import pandas as pd
from common import AGREEMENT, Session, agreement, convergence, main, pooled, response_table

from signsvar import SignSVAR, SignSVARResults, datasets, priors

LAGS = 5
SHOWN = ["gdp", "pce_prices", "fed_funds", "unemployment", "nonresidential_investment", "real_wage"]
WITH_DUMMIES = priors.Minnesota(
    scale="optimize", sum_of_coefficients="optimize", initial_observation="optimize"
)
#: The prior, the first quarter of the estimation sample and the last horizon drawn.
MODELS = {
    "us_minnesota": (priors.Minnesota(scale="optimize"), "1977Q4", 20),
    "us_dummies": (WITH_DUMMIES, "1977Q4", 20),
    "us_asymmetric": (priors.AsymmetricConjugate(), "1985Q1", 40),
}
TITLES = {
    "us_minnesota": "Without dummies",
    "us_dummies": "With dummies",
    "us_asymmetric": "Asymmetric",
}
PRIORS = {
    "tightness": ("Tightness", "{:.3f}".format),
    "sum_of_coefficients": ("Sum of coefficients", "{:.3f}".format),
    "initial_observation": ("Initial observation", "{:.3f}".format),
    "log marginal likelihood": ("Log marginal likelihood", "{:,.0f}".format),
}
WIDENING = {
    "median widening": ("Width of the median band at 40 quarters, over that at 20", "{:.3g}".format)
}


def model(first: str) -> SignSVAR:
    data = datasets.large_us.load_pandas().data
    return SignSVAR(data.loc[pd.Period(first) - LAGS : "2019Q4"], LAGS)


def widening(results: SignSVARResults) -> dict[str, float]:
    """Tell how much wider the 68% bands are at 40 quarters than at 20."""
    lower, upper = results.irf(40, response=SHOWN).conf_int(0.32)
    ratios = pd.Series(((upper - lower)[40] / (upper - lower)[20]).ravel())
    return {"median widening": ratios.median(), "largest widening": ratios.max()}


def compare_samplers(session: Session, prior: priors.Prior, first: str) -> dict[str, float]:
    shocks, draws = session.choose(full=(4, 250), quick=(2, 10))
    scheme, us = datasets.large_us.restrictions(shocks), model(first)
    gibbs, exact = (
        us.fit(prior, scheme, method, draws=count, rng=seed).irf(20, response=SHOWN).draws
        for seed, (method, count) in enumerate([("gibbs", 2 * draws), ("accept-reject", draws)])
    )
    return agreement(gibbs, pooled(exact))


def fit_models(session: Session) -> None:
    scheme = datasets.large_us.restrictions(shocks=8)
    draws, chains = session.choose(full=(1_000, 4), quick=(50, 2))
    rows = {}
    for name, (prior, first, periods) in MODELS.items():
        results = model(first).fit(prior, scheme, draws=draws, chains=chains, rng=0)
        chosen = {key: v for key, v in results.hyperparameters.items() if isinstance(v, float)}
        rows[name] = {"observations": results.nobs, **chosen}
        rows[name]["log marginal likelihood"] = results.log_marginal_likelihood
        rows[name] |= convergence(results, 4) | widening(results)
        session.table(name, response_table(results, 40, response=SHOWN), show=False)
        session.figure(name, results.plot_irf(periods, scheme.shocks, SHOWN, figsize=(12, 8)))
    session.table("us_fits", pd.DataFrame(rows))
    shown = pd.DataFrame(rows).T.rename(TITLES).rename_axis("Prior")
    session.page_table("us_priors", shown.iloc[:2], PRIORS)
    session.page_table("us_widening", shown, WIDENING)


def replicate(session: Session) -> None:
    fit_models(session)
    compared = ["us_minnesota", "us_asymmetric"]
    rows = {name: compare_samplers(session, *MODELS[name][:2]) for name in compared}
    session.table("us_samplers", pd.DataFrame(rows))
    shown = pd.DataFrame(rows).T.rename(TITLES).rename_axis("Model")
    session.page_table("us_samplers", shown, AGREEMENT)


if __name__ == "__main__":
    main(__doc__, replicate)
