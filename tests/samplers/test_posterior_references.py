"""The paper's two applications, against posteriors that separate code computed."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from signsvar import SignSVAR, priors
from signsvar.datasets import kilian_murphy, large_us
from tests.monte_carlo import Comparison, group_means

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error")]

REFERENCE = Path(__file__).parents[1] / "reference"
BATCHES = 20
LEVELS = {"q16": 0.16, "q50": 0.5, "q84": 0.84}


@pytest.fixture(scope="module")
def oil():
    if "SIGNSVAR_EXTERNAL_DATA" not in os.environ:
        pytest.skip("needs the authors' data")
    path = Path(os.environ["SIGNSVAR_EXTERNAL_DATA"]) / "kmData.mat"
    return SignSVAR(kilian_murphy.load_pandas(path).data, lags=24, seasonal=True)


@pytest.fixture(scope="module")
def us():
    return SignSVAR(large_us.load_pandas().data.loc[:"2019Q4"], lags=5)


def us_prior():
    scale = pd.read_csv(REFERENCE / "large_us_minnesota_scale.csv", index_col=0)["scale"]
    return priors.Minnesota(0.147617, scale)


def compare_with_table(results, file):
    """Compare means, second moments and the probabilities below the table's quantiles."""
    table = pd.read_csv(REFERENCE / file)
    responses = results.irf(int(table["horizon"].max())).draws
    chains, length = responses.shape[:2]
    groups = (np.arange(chains)[:, None] * BATCHES + np.arange(length) * BATCHES // length).ravel()
    labels, columns, effective = [], [], np.inf
    for row in table.itertuples():
        place = list(results.names).index(row.response), list(results.shock_names).index(row.shock)
        values = responses[:, :, row.horizon, place[0], place[1]].ravel()
        scaled = (values - row.mean) / row.sd
        features = np.vstack([scaled, scaled**2, *(values < getattr(row, q) for q in LEVELS)])
        means, errors, df = group_means(features, groups, np.ones(len(values)))
        gaps = means - [0, 1, *LEVELS.values()]
        columns.append([gaps, errors, features.var(axis=1) / row.effective_draws])
        name = f"{row.response} to {row.shock} at {row.horizon}"
        labels += [f"{name}, {kind}" for kind in ("mean", "second moment", *LEVELS)]
        effective = min(effective, scaled.var() / errors[0])
    other_df = table["effective_draws"].min()
    return Comparison.of(labels, *np.hstack(columns), df, other_df, effective)


def assert_converged(results, periods):
    assert results.ess(periods=periods)["rhat"].max() < 1.01


@pytest.mark.parametrize(
    ("file", "other", "elasticity"),
    [
        ("oil.csv", "oil_demand_elasticity.csv", None),
        ("oil_demand_elasticity.csv", "oil.csv", (-0.09, -0.07)),
    ],
)
def test_oil(oil, file, other, elasticity):
    results = oil.fit(priors.Flat(), kilian_murphy.restrictions(elasticity), rng=0)
    compare_with_table(results, file).assert_agreement()
    assert compare_with_table(results, other).failures()
    assert_converged(results, 17)


def test_large_us(us):
    results = us.fit(us_prior(), large_us.restrictions(), rng=0)
    assert results.log_marginal_likelihood == pytest.approx(-7693.28, abs=0.005)
    compare_with_table(results, "large_us.csv").assert_agreement()
    assert_converged(results, 4)


@pytest.mark.parametrize("start", ["auto", "smc"])
@pytest.mark.parametrize("prior", ["minnesota", "independent", "asymmetric"])
def test_large_us_converges_under_each_informative_prior(us, prior, start):
    # The outcome must not depend on how busy the machine is.
    results = us.fit(prior, large_us.restrictions(), start=start, start_time=1e4, rng=0)
    assert_converged(results, 4)


def test_probability_of_the_oil_restrictions(oil):
    results = oil.fit(priors.Flat(), kilian_murphy.restrictions(), "smc", chains=16, rng=0)
    found = results.restriction_probability
    assert abs(found.estimate - 1.07e-7) < 3 * found.std_error
    assert found.std_error < 0.2 * found.estimate


def test_probability_of_the_ten_us_shocks_is_finite(us):
    results = us.fit(us_prior(), large_us.restrictions(), "smc", chains=2, draws=500, rng=0)
    found = results.restriction_probability
    assert np.isfinite([found.log_estimate, found.std_error]).all()
    # The signs of the ten columns alone halve the probability ten times.
    assert 0 < found.estimate < 2.0**-10


def test_large_us_converges_with_narrative_restrictions_and_a_variance_bound(us):
    restrictions = (
        large_us.restrictions()
        .narrative_sign("monetary", "1979Q4", "+")
        .narrative_contribution("monetary", "fed_funds", "1979Q4")
        .variance_share("monetary", "fed_funds", 4, lower=0.05)
    )
    # The weights cost about half of the effective draws.
    assert_converged(us.fit(us_prior(), restrictions, draws=2000, rng=0), 4)
