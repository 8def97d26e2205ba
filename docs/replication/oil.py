"""The oil market by Gibbs sampling and by accept-reject, with and without the demand elasticity.

Accept-reject runs once, under the looser scheme. Its draws that also meet the bound on the demand
elasticity are exact draws under the tighter one.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from common import (
    AGREEMENT,
    BLUE,
    LEVELS,
    ORANGE,
    Session,
    agreement,
    convergence,
    main,
    original_oil_data,
    pooled,
    response_table,
    tidy,
)
from matplotlib.figure import Figure

from signsvar import SignSVAR, SignSVARResults
from signsvar._typing import Array
from signsvar.datasets import kilian_murphy

PERIODS = 18
CUMULATED = ["production", "inventories"]
ELASTICITY = (-0.09, -0.07)
SCHEMES = {
    "oil": kilian_murphy.restrictions(),
    "oil_demand_elasticity": kilian_murphy.restrictions(ELASTICITY),
}
TITLES = ["Oil", "With the demand elasticity"]


def model(path: Path | None = None) -> SignSVAR:
    return SignSVAR(kilian_murphy.load_pandas(path).data, lags=24, seasonal=True)


def responses(results: SignSVARResults) -> Array:
    return results.irf(PERIODS, cumulative=CUMULATED).draws


def accept_reject(session: Session) -> dict[str, Array]:
    """Return equally weighted draws of the responses under each scheme."""
    # Any max_time lifts the refusal of long jobs. This one is not meant to be reached.
    draws = session.choose(full=300, quick=10)
    results = model().fit(
        "flat", SCHEMES["oil"], "accept-reject", draws=draws, max_time=7200, rng=0
    )
    print(f"\nOil, accept-reject: {results.sampler_info}\n{results.restriction_probability}")
    paths = pooled(responses(results))
    production, price = (results.names.index(name) for name in ("production", "price"))
    supply = paths[:, 0, :, results.shock_names.index("supply")]
    elasticity = supply[:, production] / supply[:, price]
    inside = (ELASTICITY[0] < elasticity) & (elasticity < ELASTICITY[1])
    return {"oil": paths, "oil_demand_elasticity": paths[inside]}


def draw(results: SignSVARResults, gibbs: Array, exact: Array) -> Figure:
    figure = Figure(figsize=(8, 7), layout="constrained")
    axes = figure.subplots(len(results.names), len(results.shock_names), sharex=True)
    months = np.arange(PERIODS + 1)
    bands = np.quantile(gibbs, LEVELS, axis=0)
    checks = np.quantile(exact, LEVELS, axis=0) if len(exact) else np.full_like(bands, np.nan)
    for (row, column), ax in np.ndenumerate(axes):
        lower, median, upper = bands[..., row, column]
        ax.axhline(0, color="black", linewidth=0.6)
        band = ax.fill_between(months, lower, upper, color=BLUE, alpha=0.2, linewidth=0)
        (line,) = ax.plot(months, median, color=BLUE)
        dashes = ax.plot(months, checks[..., row, column].T, "--", color=ORANGE, linewidth=1.1)
        ax.set(xlim=(0, PERIODS), xticks=months[::6])
    for ax, name in zip(axes[:, 0], results.names, strict=True):
        ax.set_ylabel(f"{name} (cumulated)" if name in CUMULATED else name)
    for top, bottom, shock in zip(axes[0], axes[-1], results.shock_names, strict=True):
        top.set_title(shock)
        bottom.set_xlabel("months")
    labels = [f"Gibbs, {len(gibbs):,} draws", f"accept-reject, {len(exact):,} draws"]
    figure.legend(
        [(band, line), dashes[0]], labels, loc="outside lower center", ncols=2, frameon=False
    )
    figure.align_ylabels()
    tidy(axes.flat)
    return figure


def replicate(session: Session) -> None:
    exact = accept_reject(session)
    draws, chains = session.choose(full=(500, 4), quick=(30, 2))
    rows = {}
    for name, scheme in SCHEMES.items():
        results = model().fit("flat", scheme, draws=draws, chains=chains, rng=1)
        gibbs = responses(results)
        rows[name] = convergence(results, PERIODS)
        if len(exact[name]):  # a quick run may have none under the tighter scheme
            rows[name] |= agreement(gibbs, exact[name])
        session.figure(name, draw(results, pooled(gibbs), exact[name]))
        session.table(name, response_table(results, PERIODS, cumulative=CUMULATED), show=False)
    if original := original_oil_data():
        results = model(original).fit("flat", SCHEMES["oil"], draws=draws, chains=chains, rng=1)
        rows["oil_original"] = convergence(results, PERIODS)
        table = response_table(results, PERIODS, cumulative=CUMULATED)
        session.table("oil_original", table, show=False)
    session.table("oil_samplers", pd.DataFrame(rows))
    shown = pd.DataFrame([rows[name] for name in SCHEMES], pd.Index(TITLES, name="Model"))
    session.page_table("oil_samplers", shown, AGREEMENT)


if __name__ == "__main__":
    main(__doc__, replicate)
