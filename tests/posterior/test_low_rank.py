"""Low-rank updates against the whole factorisation, which the oracles' small models take."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from signsvar import Restrictions, SignSVAR, priors, volatility
from signsvar.posterior.latent import whitened_prior
from tests.synthetic import synthetic_data

pytestmark = pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning")

DATA = synthetic_data()
GAPPY = DATA.copy()
GAPPY.iloc[-2, 1] = np.nan
PANDEMIC = {"volatility": volatility.Pandemic(DATA.index[-4])}
SAMPLED = priors.Minnesota("sample")
CASES = {
    "tightness": (SAMPLED, {}),
    "pandemic": (priors.Flat(), PANDEMIC),
    "gaps and a pandemic": (SAMPLED, {"endog": GAPPY, **PANDEMIC}),
    "dummies": (priors.Minnesota("sample", initial_observation="sample"), PANDEMIC),
    "asymmetric": (priors.AsymmetricConjugate(0.04, "sample"), PANDEMIC),
    "foreign": (SAMPLED, {"foreign": ["y3"], **PANDEMIC}),
    "steady state": (priors.SteadyState({"y2": 3}, 0.1, base=SAMPLED), PANDEMIC),
}


@pytest.mark.parametrize("horizons", [[0], [0, 1]])
@pytest.mark.parametrize("case", CASES)
def test_both_give_the_same_draws(case, horizons, monkeypatch):
    prior, options = CASES[case]
    model = SignSVAR(**{"endog": DATA, "lags": 8, "missing": "sample", **options})
    signs, built = Restrictions().sign("s", {"y1": "+"}, horizons=horizons), []
    kernel = whitened_prior.LowRankStack

    def draws():
        return model.fit(prior, signs, draws=4, chains=1, warmup=2, thin=1, rng=0).draws.params

    monkeypatch.setattr(whitened_prior, "LowRankStack", lambda *a: built.append(a) or kernel(*a))
    quick = draws()
    assert built
    monkeypatch.setattr(whitened_prior, "LowRankStack", whitened_prior.Stack)
    assert_allclose(quick, draws(), atol=1e-3)
