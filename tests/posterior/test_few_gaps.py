"""Chains that renew the posterior in only some of their sweeps."""

import numpy as np
import pandas as pd
import pytest

from signsvar import SignSVAR, priors
from signsvar.posterior import target
from tests.volatility import test_exact_draws as exact
from tests.volatility.importance import Particles

pytestmark = exact.pytestmark[1:]


@pytest.mark.slow
@pytest.mark.parametrize("horizon", [0, 1])
def test_they_agree_with_exact_draws(horizon, monkeypatch):
    monkeypatch.setattr(target, "renewal_rate", lambda *arguments: 0.3)
    data = exact.with_gaps(exact.DATA, (5, 0), (12, 1))
    p = Particles(data)
    p.gaps(1.8)
    p.conjugate(*exact.NIW)
    p.rotate()
    restrictions = exact.rising().sign("s", {"b": "+"}, horizons=[horizon])
    admissible = (p.impact[:, 0, 0] > 0) & ([p.impact, p.next][horizon][:, 1, 0] > 0)
    results = exact.model_of(data).fit(
        exact.CONJUGATE, restrictions, draws=6000, chains=1, warmup=100, thin=2, rng=0
    )
    exact.against(results, p, p.weights * admissible).assert_agreement()


def test_each_draw_has_values_of_its_own_and_chains_continue_alike():
    data = pd.DataFrame(np.random.default_rng(0).standard_normal((300, 2)), columns=["a", "b"])
    data.iloc[[100, 299], 0] = np.nan
    model, options = SignSVAR(data, 40, missing="sample"), {"warmup": 5, "thin": 1, "rng": 0}
    prior = priors.Minnesota(0.2, stationary=True)
    whole, part = (model.fit(prior, exact.rising(), draws=d, chains=1, **options) for d in (20, 9))
    values = whole.missing_values().draws
    assert len(np.unique(values)) == values.size
    np.testing.assert_array_equal(part.extend(11).missing_values().draws, values)
