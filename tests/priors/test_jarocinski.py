"""Jarociński's (2022) US responses, as read from his figures."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from signsvar import Restrictions, SignSVAR, priors


def his_prior(data, lags):
    """Minnesota's variances with a tightness of 0.2, and scales from AR(6) regressions."""
    n, s = data.shape[1], []
    for series in data.to_numpy().T:
        window = np.lib.stride_tricks.sliding_window_view(series, lags + 1)
        x, y = np.insert(window[:, :-1], 0, 1, axis=1), window[:, -1]
        s.append(np.std(y - x @ np.linalg.lstsq(x, y, rcond=None)[0], ddof=1))
    deviations = 0.2 * np.outer(1 / np.outer(np.arange(1, lags + 1), s), s)
    mean = np.eye(1 + n * lags, n, -1) * (np.arange(n) >= 2)
    cov = np.vstack([np.full(n, 1e3), deviations]) ** 2
    return priors.IndependentNormalInverseWishart(12, np.square(s), mean, cov)


@pytest.mark.slow
def test_policy_and_information_shocks():
    if "SIGNSVAR_EXTERNAL_DATA" not in os.environ:
        pytest.skip("needs the author's data")
    folder = Path(os.environ["SIGNSVAR_EXTERNAL_DATA"])
    data = pd.read_csv(folder / "jarocinski_2022.csv", index_col=0)
    rates, stocks = data.columns[:2]
    signs = {"policy": {rates: "+", stocks: "-"}, "information": {rates: "+", stocks: "+"}}
    results = SignSVAR(data, 6, surprises=[rates, stocks]).fit(
        his_prior(data, 6),
        Restrictions(signs).foreign(*signs),
        draws=600,
        chains=2,
        rng=0,
        n_jobs=1,
        progress=False,
    )
    his = pd.read_csv(folder / "jarocinski_2022_responses.csv", index_col=[0, 1, 2])
    ours = results.irf(35).to_frame(0.32).set_index(["shock", "response", "horizon"]).loc[his.index]
    deviation = (his["q84"] - his["q16"]).to_numpy()[:, None] / 2
    gaps = np.abs(ours[["lower", "median", "upper"]].to_numpy() - his.to_numpy()) / deviation
    # An outer quantile's Monte Carlo error is 1.5/√draws deviations, and his may be as large.
    error = 1.5 * np.sqrt(2 / results.ess(0)["bulk"].min())
    assert gaps.mean() < error
    assert gaps.max() < 5 * error
