"""The models that are timed. Hyperparameters are fixed, so that a fit is all sampling."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from signsvar import Restrictions, SignSVAR, SignSVARResults, datasets, priors

SCALES = Path(__file__).parents[1] / "tests" / "reference" / "large_us_minnesota_scale.csv"


@dataclass(frozen=True)
class Case:
    """`horizon` is the last at which effective draws are counted."""

    model: SignSVAR
    prior: priors.Prior
    restrictions: Restrictions
    horizon: int

    def fit(self, **options: Any) -> SignSVARResults:
        options = {"rng": 0, "n_jobs": 1, "progress": False, **options}
        return self.model.fit(self.prior, self.restrictions, **options)


def oil(demand_elasticity: bool = False) -> Case:
    source = datasets.kilian_murphy
    bounds = (-0.09, -0.07) if demand_elasticity else None
    model = SignSVAR(source.load_pandas().data, 24, seasonal=True)
    return Case(model, priors.Flat(), source.restrictions(demand_elasticity=bounds), 12)


def us(shocks: int = 10, last_horizon: int = 0, prior: priors.Prior | None = None) -> Case:
    model = SignSVAR(datasets.large_us.load_pandas().data.loc[:"2019Q4"], 5)
    prior = prior or priors.Minnesota(0.147617, pd.read_csv(SCALES, index_col=0)["scale"])
    restrictions = datasets.large_us.restrictions(shocks, horizons=range(last_horizon + 1))
    return Case(model, prior, restrictions, 4)


def us_narrative() -> Case:
    """The ten shocks, with two narrative restrictions and a bound on a variance share."""
    case = us()
    restrictions = (
        case.restrictions.narrative_sign("monetary", "1979Q4", "+")
        .narrative_contribution("monetary", "fed_funds", "1979Q4")
        .variance_share("monetary", "fed_funds", 4, lower=0.05)
    )
    return replace(case, restrictions=restrictions)


def fred_md() -> Case:
    """All series that are complete up to 2019, but the spreads, which are collinear with rates."""
    data = datasets.fred_md.load_pandas().data.loc[:"2019"].dropna(axis=1)
    data = datasets.fred_md.log_levels(data.loc[:, ~data.columns.str.endswith(("FFM", "FFx"))])
    signs = {
        "demand": {"INDPRO": "+", "CPIAUCSL": "+", "FEDFUNDS": "+", "UNRATE": "-"},
        "supply": {"INDPRO": "+", "CPIAUCSL": "-", "UNRATE": "-"},
        "monetary": {"INDPRO": "-", "CPIAUCSL": "-", "FEDFUNDS": "+", "M2SL": "-"},
    }
    return Case(SignSVAR(data, 13), priors.Minnesota(0.2), Restrictions(signs), 12)


def simulated(variables: int, lags: int, shocks: int, signs: int) -> Case:
    """400 periods of a VAR(1) with a dense random impact matrix, some of whose signs are known."""
    rng = np.random.default_rng(0)
    impact = rng.standard_normal((variables, variables)) / np.sqrt(variables)
    data = rng.standard_normal((400 + lags, variables)) @ impact.T
    for t in range(1, len(data)):
        data[t] += 0.9 * data[t - 1]
    frame = pd.DataFrame(data).add_prefix("y")
    table = {
        f"shock{j}": {
            f"y{i}": int(np.sign(impact[i, j]))
            for i in rng.choice(variables, signs // shocks, replace=False)
        }
        for j in range(shocks)
    }
    return Case(SignSVAR(frame, lags), priors.Minnesota(0.2), Restrictions(table), 12)
