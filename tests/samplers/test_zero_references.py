"""Two published models with zeros, against figures that separate code computed."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import published
from tests.monte_carlo import Comparison, group_means, threshold
from tests.samplers.test_posterior_references import BATCHES, REFERENCE

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(published.folder() is None, reason="needs the authors' data"),
]


def batch_means(features):
    """`group_means` of features whose last axes are (chain, draw)."""
    flat = features.reshape(len(features), -1)
    groups = np.arange(flat.shape[1]) * BATCHES * features.shape[1] // flat.shape[1]
    return group_means(flat, groups, np.ones(flat.shape[1]))


def assert_medians(values, medians, decimals, other_draws):
    """Half of the draws lie below each median, but for its rounding and Monte Carlo error."""
    half_unit = 0.5 * 10.0**-decimals
    for side in (-1, 1):
        limits = np.reshape(medians, (-1, 1, 1)) + side * half_unit
        shares, errors, df = batch_means(1.0 * (values < limits))
        allowed = threshold(len(medians), df) * np.sqrt(errors + 0.25 / other_draws)
        assert np.all(side * (shares - 0.5) > -allowed)


def compare_with_table(results, table):
    responses = results.irf(int(table["horizon"].max())).draws[..., 0]
    table = table[table["sd"] > 0]
    columns = [list(results.names).index(name) for name in table["response"]]
    values = np.moveaxis(responses[:, :, table["horizon"], columns], -1, 0)
    scaled = (values - table[["mean"]].to_numpy()[..., None]) / table[["sd"]].to_numpy()[..., None]
    features = np.concatenate([scaled, scaled**2 - 1])
    gaps, errors, df = batch_means(features)
    other = table["effective_draws"].min()
    labels = [f"{row.response} at {row.horizon}" for row in table.itertuples()] * 2
    effective = (1 / errors[: len(table)]).min()
    return Comparison.of(
        labels, gaps, errors, features.var(axis=(1, 2)) / other, df, other, effective
    )


@pytest.mark.parametrize(
    ("zero_weights", "shares"),
    [(False, [0.09, 0.16, 0.16, 0.19, 0.17]), (True, [0.10, 0.27, 0.17, 0.19, 0.18])],
)
def test_optimism(zero_weights, shares):
    results = published.optimism().fit(draws=4_000, zero_weights=zero_weights)
    table = pd.read_csv(REFERENCE / "optimism.csv")
    ours = table["zero_weights"] == zero_weights
    compare_with_table(results, table[ours]).assert_agreement()
    assert compare_with_table(results, table[~ours]).failures()
    found = results.fevd(41).draws[:, :, :, -1, 0]
    assert_medians(np.moveaxis(found, -1, 0), shares, 2, table["effective_draws"].min())


def test_the_volume_element_keeps_78_percent_of_the_optimism_draws():
    weights = published.optimism().fit(method="accept-reject", zero_weights=True).weights
    assert weights.mean() ** 2 / np.mean(weights**2) == pytest.approx(0.78, abs=0.02)


def test_the_policy_rule_of_arias_caldara_and_rubio_ramirez():
    equations = np.linalg.inv(published.policy_rule().fit(draws=4_000).draws.impact)[:, :, 0]
    coefficients = -equations[..., :2] / equations[..., 5:]
    assert_medians(np.moveaxis(coefficients, -1, 0), [0.85, 2.56], 2, 77_000)
