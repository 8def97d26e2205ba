"""Write the files that are not yet here: python -m tests.stored.make_fixtures

A file that exists is never written again, since it stands for those that users have saved.
"""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from signsvar import Restrictions, SignSVAR, priors, volatility
from signsvar.exceptions import SignSVARWarning
from tests.synthetic import synthetic_data

FOLDER = Path(__file__).parent
MEDIANS = FOLDER / "medians.json"
DRAWS = 10

DATA = synthetic_data(3, rows=48)
GAPS = DATA.copy()
GAPS.iloc[20, 0] = GAPS.iloc[47, 2] = np.nan
_NOISE = np.random.default_rng(1).normal(size=len(DATA))
INSTRUMENT = (DATA["y1"].diff() + _NOISE).iloc[10:].drop(DATA.index[30]).rename("z")
#: Every case has these, so one check serves them all.
SIGNS = Restrictions({"a": {"y1": "+", "y2": "+"}})
BELIEF = priors.StudentT(0.5, 1.0, 3)

#: For each file: the restrictions, and the options of the model and of the fit.
CASES = {
    "zeros": (SIGNS.zero("a", "y3"), {}, {}),
    "zero-weights": (SIGNS.zero("a", "y3", "long-run"), {}, {"zero_weights": True}),
    "foreign": (SIGNS, {"foreign": ["y3"]}, {}),
    "instrument": (SIGNS.instrument(INSTRUMENT, {"a": "+"}), {}, {}),
    "belief": (SIGNS.bound("a", "y3", belief=BELIEF), {}, {}),
    "narrative": (
        SIGNS.narrative_contribution("a", "y1", DATA.index[25], kind="largest").narrative_bound(
            "a", DATA.index[25], upper=5
        ),
        {},
        {},
    ),
    "pandemic": (SIGNS, {"volatility": volatility.Pandemic(DATA.index[40])}, {}),
    "stochastic": (SIGNS, {"volatility": volatility.Stochastic()}, {}),
    "fixed": (
        SIGNS,
        {"volatility": volatility.Fixed(pd.Series([3, np.inf], DATA.index[40:42]))},
        {},
    ),
    "gaps": (SIGNS, {"endog": GAPS, "missing": "sample"}, {}),
    "hyperparameters": (SIGNS, {}, {"prior": priors.Minnesota(tightness="sample")}),
}
EQUATIONS = priors.Structural(
    {"a": "y1 = s * y2", "b": "y2 = t * y1", "c": "y3 = s * t * y1"},
    {"s": priors.StudentT(-0.5, 0.5, 3), "t": stats.gamma(2)},
    bounds={"s": (None, 0)},
)
YEARLY = DATA["y3"].groupby(DATA.index.year).mean()
YEARLY.index = pd.PeriodIndex(YEARLY.index.astype(str), freq="Y")
#: What came with version 3.
CASES_3 = {
    "regimes": (SIGNS, {"volatility": volatility.Regimes([DATA.index[24]], fat_tails=True)}, {}),
    "own-paths": (SIGNS, {"volatility": volatility.Stochastic(common=False)}, {}),
    "fixed": CASES["fixed"],
    "steady-state": (SIGNS, {}, {"prior": priors.SteadyState({"y1": 1}, 0.5)}),
    "structural": (None, {}, {"prior": EQUATIONS}),
    "surprises": (SIGNS, {"surprises": ["y3"]}, {}),
    "low-frequency": (SIGNS, {"endog": DATA[["y1", "y2"]], "low_frequency": YEARLY}, {}),
    "schemes": (
        SIGNS.bound("a", "y3", belief=stats.logistic())
        .elasticity("a", "y2", "y1", value=0.5)
        .max_share("b", "y3", cycle=(6, 32)),
        {},
        {},
    ),
}


def fit(name, cases=CASES):
    restrictions, model, options = cases[name]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SignSVARWarning)
        return SignSVAR(**{"endog": DATA, "lags": 1} | model).fit(
            identification=restrictions,
            draws=DRAWS,
            chains=2,
            warmup=20,
            thin=1,
            rng=0,
            n_jobs=1,
            **options,
        )


def main():
    medians = json.loads(MEDIANS.read_text())
    for name in CASES_3:
        if not (path := FOLDER / f"v3-{name}.signsvar").exists():
            results = fit(name, CASES_3)
            results.save(path)
            medians[path.name] = results.irf(2).irfs.tolist()
            lines = (
                f" {json.dumps(file)}: {json.dumps(values)}" for file, values in medians.items()
            )
            MEDIANS.write_text("{\n" + ",\n".join(lines) + "\n}\n")
            print("Wrote", path.name)


if __name__ == "__main__":
    main()
