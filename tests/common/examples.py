"""A tiny model for every prior, volatility model and kind of restriction.

Whatever the package has and no example here uses makes `test_common_checks` fail.
"""

from typing import NamedTuple

import numpy as np
from scipy import stats

from signsvar import Restrictions, priors, volatility
from tests.synthetic import synthetic_data

DATA = synthetic_data(3, 60)
PROXY = (DATA["y1"] - 0.6 * DATA["y1"].shift() + synthetic_data(1, 60, seed=1)["y1"]).rename("m")
YEARLY = DATA["y2"].groupby(DATA.index.asfreq("Y")).mean().iloc[:-2]
SIGNS = Restrictions({"s": {"y1": "+", "y2": "+"}, "t": {"y1": "+", "y2": "-"}})


class Example(NamedTuple):
    """`model` and `fit` hold further arguments of `SignSVAR` and of its method."""

    prior: object = priors.Minnesota(0.3)
    restrictions: Restrictions | None = SIGNS
    model: dict = {}  # noqa: RUF012
    fit: dict = {}  # noqa: RUF012


def moderate(draw):
    return 5 - abs(draw.impact[2, 0])


EXAMPLES = {
    # Priors
    "flat": Example(priors.Flat()),
    "sampled minnesota": Example(priors.Minnesota("sample")),
    "conjugate": Example(priors.NormalInverseWishart(5, 1.0, 0.0, 1.0)),
    "independent": Example(priors.IndependentNormalInverseWishart.minnesota()),
    "own independent": Example(priors.IndependentNormalInverseWishart(5, 1.0, 0.0, 1.0)),
    "asymmetric": Example(priors.AsymmetricConjugate(0.2, 0.05)),
    "steady state": Example(priors.SteadyState({"y1": 1}, 0.5)),
    "steady state and lags": Example(
        priors.SteadyState(1, 0.5, base="independent"), SIGNS.sign("s", {"y1": "+"}, horizons=[1])
    ),
    "structural": Example(
        priors.Structural(
            {"s": "y1 = a * y2", "t": "y2 = b * y1", "u": "y3 = a * b * y1"},
            {"a": priors.StudentT(-1, 0.5, 3), "b": stats.gamma(2)},
        ),
        Restrictions({"t": {"y2": "+"}}),
    ),
    "prior only": Example(fit={"prior_only": True}),
    # Volatility and data
    "fixed": Example(model={"volatility": volatility.Fixed({"2001Q1": 3.0, "2002Q1": np.inf})}),
    "pandemic": Example(model={"volatility": volatility.Pandemic("2003Q1")}),
    "stochastic": Example(model={"volatility": volatility.Stochastic()}),
    "regimes": Example(model={"volatility": volatility.Regimes(["1997Q1"])}),
    "fat tails": Example(priors.Minnesota("sample"), model={"volatility": volatility.FatTails()}),
    "own paths": Example(
        restrictions=SIGNS.zero("s", "y3"),
        model={"volatility": volatility.Stochastic(common=False)},
    ),
    "gaps": Example(
        model={"endog": DATA.mask(DATA.iloc[[20, 59]].max() == DATA), "missing": "sample"}
    ),
    "mixed frequencies": Example(model={"endog": DATA[["y1", "y3"]], "low_frequency": YEARLY}),
    "foreign": Example(
        restrictions=SIGNS.sign("w", {"y3": "+"}).foreign("w"), model={"foreign": ["y3"]}
    ),
    "late surprises": Example(
        restrictions=SIGNS.sign("w", {"y3": "+"}).foreign("w"),
        model={"endog": DATA.assign(y3=DATA["y3"].diff()[5:]), "surprises": ["y3"]},
    ),
    # Restrictions
    "sizes": Example(
        restrictions=SIGNS.bound("s", "y3", upper=1, horizons=[1])
        .elasticity("s", "y2", "y1", upper=3)
        .rank("s", "y1", "y3")
        .rank_shocks("y1", "s", "t")
    ),
    "equations": Example(
        restrictions=SIGNS.structural("s", {"y1": "+", "y3": 0}).structural_ratio(
            "s", "y2", "y1", upper=1
        )
    ),
    "zeros": Example(restrictions=SIGNS.zero("s", "y3").elasticity("t", "y2", "y1", value=-1)),
    "shares": Example(restrictions=SIGNS.variance_share("s", "y1", 4, lower=0.2).stable()),
    "max share": Example(restrictions=SIGNS.max_share("u", "y3", cycle=(6, 32))),
    "narrative": Example(
        restrictions=SIGNS.narrative_sign("s", "1995Q1", "-")
        .narrative_bound("t", "1996Q1", -2, 2)
        .narrative_contribution("s", "y1", "1995Q1")
    ),
    "correlation": Example(restrictions=SIGNS.correlation("s", PROXY, lower=0)),
    "instrument": Example(restrictions=SIGNS.instrument(PROXY, {"s": "+"})),
    "belief": Example(restrictions=SIGNS.elasticity("s", "y2", "y1", belief=stats.gamma(2))),
    "custom": Example(restrictions=SIGNS.custom(moderate)),
}
