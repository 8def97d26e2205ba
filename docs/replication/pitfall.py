"""The conditionally uniform prior changes with the restrictions.

Its density at an admissible L is that of the reduced form over the share of rotations that are
admissible at Σ = LL'. Turning Σ into RΣR' keeps its determinant and its density under IW(ν, I), so
among such matrices a ratio of priors is a ratio of the mean tries that a rotation takes.
"""

import numpy as np
import pandas as pd
from common import BLUE, ORANGE, Session, chain_at, main, tidy, tries_per_rotation
from matplotlib.figure import Figure
from scipy import stats

from signsvar import Restrictions, SignSVAR
from signsvar._typing import Array

SCHEME_A = Restrictions(
    {
        "first": {"y1": "+", "y2": "+", "y3": "+"},
        "second": {"y1": "+", "y2": "-"},
        "third": {"y1": "+", "y2": "+", "y3": "-"},
    }
)
SCHEMES = {"A": SCHEME_A, "B": SCHEME_A.sign("second", {"y3": "-"})}
MATRICES = 10
EMPTY_SETS = {
    "reduced-form draws": ("Reduced-form draws", "{:,.0f}".format),
    "abandoned": ("Abandoned", "{:.1%}".format),
    "exact": ("Probability of a negative coefficient", "{:.1%}".format),
}


def prior_ratios(sigma: Array, tries: int) -> pd.DataFrame:
    """Return the priors at random turns of `sigma`, each over the prior at the first."""
    turns = stats.ortho_group.rvs(3, MATRICES, random_state=1)
    chols = np.linalg.cholesky(turns @ sigma @ turns.swapaxes(1, 2))
    densities = {
        name: [
            tries_per_rotation(chain_at(chol, np.eye(3), scheme, seed), tries)
            for seed, chol in enumerate(chols, MATRICES * number)
        ]
        for number, (name, scheme) in enumerate(SCHEMES.items())
    }
    table = pd.DataFrame(densities, pd.RangeIndex(1, MATRICES + 1, name="matrix"))
    return table / table.iloc[0]


def empty_sets(draws: int) -> pd.DataFrame:
    """Count the reduced-form draws without an admissible rotation, where their share is known.

    An AR(1) response keeps its sign for two periods only if the coefficient is positive. Under the
    flat prior that coefficient has a t distribution.
    """
    series = np.random.default_rng(0).standard_normal(101)
    model = SignSVAR(series[:, None], lags=1, trend="n")
    scheme = Restrictions({"shock": {"y1": "+"}}, horizons=[0, 1])
    results = model.fit("flat", scheme, "conditionally-uniform", draws=draws, max_tries=100, rng=0)
    abandoned = results.sampler_info["abandoned_draws"]
    tried = abandoned + results.draws.impact[..., 0, 0].size

    x, y = series[:-1], series[1:]
    slope = x @ y / (x @ x)
    scale = np.sqrt(np.square(y - slope * x).mean() / (x @ x))
    shares = {"abandoned": abandoned / tried, "exact": stats.t.cdf(0, len(y), slope, scale)}
    return pd.DataFrame({"reduced-form draws": tried, **shares}, index=["AR(1)"])


def draw(tables: dict[str, pd.DataFrame]) -> Figure:
    figure = Figure(figsize=(8, 3.1), layout="constrained")
    axes = figure.subplots(1, len(tables))
    for ax, (title, table) in zip(axes, tables.items(), strict=True):
        for name, shift, colour in [("A", -0.2, BLUE), ("B", 0.2, ORANGE)]:
            ax.bar(table.index + shift, table[name], 0.4, color=colour, label=f"scheme {name}")
        ax.axhline(1, color="black", linewidth=0.8, label="uniform prior, either scheme")
        ax.set(title=title, xlabel="matrix", xticks=table.index)
    axes[0].set_ylabel("prior, over that of matrix 1")
    legend = axes[0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    tidy(axes)
    return figure


def replicate(session: Session) -> None:
    tries, draws = session.choose(full=(1_000_000, 2_500), quick=(50_000, 50))
    sigmas = {
        "Σ drawn from the prior": stats.invwishart.rvs(100, np.eye(3), random_state=0),
        "Σ with eigenvalues as 1 : 2 : 4": np.diag([1.0, 2.0, 4.0]) / 200,
    }
    tables = {title: prior_ratios(sigma, tries) for title, sigma in sigmas.items()}
    session.table("pitfall", pd.concat(tables, axis=1))
    session.figure("pitfall", draw(tables))
    empty = empty_sets(draws).rename_axis("Model")
    session.table("pitfall_empty_sets", empty)
    session.page_table("pitfall_empty_sets", empty, EMPTY_SETS)


if __name__ == "__main__":
    main(__doc__, replicate)
