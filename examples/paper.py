"""Fit both applications of "Large SVARs", print their summaries and write their figures."""

import time
from pathlib import Path

from signsvar import Restrictions, SignSVAR, SignSVARResults, datasets, priors

OUTPUT = Path("output")


def fit(model: SignSVAR, prior: priors.Prior, restrictions: Restrictions) -> SignSVARResults:
    begun = time.perf_counter()
    results = model.fit(prior, restrictions, rng=0)
    seconds = time.perf_counter() - begun
    print(results.summary(), f"\n\nThe fit took {seconds:.1f} seconds.\n")
    return results


def main() -> None:
    OUTPUT.mkdir(exist_ok=True)

    oil = datasets.kilian_murphy
    model = SignSVAR(oil.load_pandas().data, lags=24, seasonal=True)
    results = fit(model, priors.Flat(), oil.restrictions())
    results.plot_irf(18, cumulative=["production", "inventories"]).savefig(OUTPUT / "oil.png")

    us = datasets.large_us
    model = SignSVAR(us.load_pandas().data.loc[:"2019Q4"], lags=5)
    results = fit(model, priors.Minnesota(scale="optimize"), us.restrictions())
    shown = ["gdp", "pce_prices", "fed_funds", "nonresidential_investment", "unemployment"]
    results.plot_irf(20, response=[*shown, "real_wage"]).savefig(OUTPUT / "large_us.png")

    print(f"The figures are {OUTPUT / 'oil.png'} and {OUTPUT / 'large_us.png'}.")


if __name__ == "__main__":
    main()
