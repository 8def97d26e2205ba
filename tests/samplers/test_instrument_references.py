"""Instruments where the answer is known: Gertler and Karadi (2015), and simulated data."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from signsvar import Restrictions, SignSVAR
from tests.samplers.test_posterior_references import compare_with_table

pytestmark = pytest.mark.slow

SLOPES = np.array([[0.5, 0.1, 0.0], [0.2, 0.4, -0.1], [0.0, 0.2, 0.6]])
IMPACT = np.array([[1.0, 0.4, -0.3], [-0.5, 0.8, 0.2], [0.3, 0.4, 1.2]])


def gertler_karadi(gaps):
    if "SIGNSVAR_EXTERNAL_DATA" not in os.environ:
        pytest.skip("needs the authors' data")
    path = Path(os.environ["SIGNSVAR_EXTERNAL_DATA"]) / "gertler_karadi_2015.csv"
    data = pd.read_csv(path, index_col=0)
    data.index = pd.PeriodIndex(data.index, freq="M")
    scheme = Restrictions().instrument(data["ff4_tc"].loc["1991":], {"monetary": "+"}, gaps=gaps)
    model = SignSVAR(data[["gs1", "logcpi", "logip", "ebp"]], 12)
    return model.fit("flat", scheme, chains=2, draws=800, rng=0, n_jobs=1, progress=False)


@pytest.mark.parametrize(
    ("gaps", "medians"), [("skip", [-0.01, 0.20, 0.25]), ("zero", [-0.16, 0.14, 0.57])]
)
def test_gertler_and_karadi(gaps, medians):
    results = gertler_karadi(gaps)
    comparison = compare_with_table(results, "gertler_karadi.csv")
    if gaps == "skip":
        comparison.assert_agreement()
    else:
        assert comparison.failures()
    impact = np.concatenate(results.draws.impact)[:, :, 0]
    ratios = impact[:, 1:] / impact[:, :1]
    # The figures are rounded, and both sides have a Monte Carlo error.
    spread = np.diff(np.quantile(ratios, [0.16, 0.84], axis=0), axis=0)[0] / 2
    error = 1.25 * spread * np.sqrt(2 / results.ess(0)["bulk"].min())
    assert (np.abs(np.median(ratios, axis=0) - medians) < 0.005 + 4 * error).all()


def bands(seed, strength):
    """68% bands at horizons 0 to 2, given an instrument with this correlation with the shock."""
    rng = np.random.default_rng(seed)
    shocks = rng.standard_normal((300, 3))
    values = shocks @ IMPACT.T
    for row in range(1, len(values)):
        values[row] += SLOPES @ values[row - 1]
    data = pd.DataFrame(values, pd.period_range("1990-01", periods=300, freq="M"), list("abc"))
    noise = np.sqrt(1 - strength**2) * rng.standard_normal(300)
    instrument = pd.Series(strength * shocks[:, 0] + noise, data.index, name="m")
    scheme = Restrictions().instrument(instrument, {"s": "+"})
    options = {"chains": 1, "draws": 300, "warmup": 60, "thin": 3, "progress": False}
    results = SignSVAR(data, 1).fit("flat", scheme, rng=seed, **options)
    return np.array(results.irf(2).conf_int(0.32))[..., 0]


@pytest.mark.filterwarnings("ignore::signsvar.exceptions.SignSVARWarning")
def test_bands_cover_with_a_strong_instrument_and_widen_with_a_weak_one():
    truth = np.array([np.linalg.matrix_power(SLOPES, h) @ IMPACT[:, 0] for h in range(3)])
    lower, upper = np.array([bands(seed, 0.6) for seed in range(80)]).swapaxes(0, 1)
    covered = (lower < truth) & (truth < upper)
    by_sample = covered.mean(axis=(1, 2))
    assert abs(by_sample.mean() - 0.68) < 3.5 * by_sample.std() / np.sqrt(len(covered))
    assert_allclose(covered.mean(axis=0), 0.68, atol=4 * np.sqrt(0.68 * 0.32 / len(covered)))
    weak = np.ptp([bands(seed, 0.1) for seed in range(6)], axis=1)
    assert (weak.mean(axis=0)[0] > 3 * (upper - lower).mean(axis=0)[0]).all()
