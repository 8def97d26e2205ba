"""Figures that separate code gives for two published models, on their authors' data."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from signsvar import Restrictions, SignSVAR, priors, volatility

FOLDER = os.environ.get("SIGNSVAR_EXTERNAL_DATA")
pytestmark = pytest.mark.skipif(not FOLDER, reason="SIGNSVAR_EXTERNAL_DATA is not set")


def read(name, freq):
    data = pd.read_csv(Path(FOLDER) / name, index_col=0)
    return data.set_axis(pd.PeriodIndex(data.index, freq=freq))


def normalized(data):
    """A lone sign has the same probability under every reduced form, so it moves nothing."""
    return Restrictions({"shock": {data.columns[0]: "+"}})


@pytest.mark.slow
@pytest.mark.parametrize(("columns", "mode"), [([0, 1, 6], 0.417), (range(7), 0.172)])
def test_giannone_lenza_primiceri(columns, mode):
    data = read("giannone_lenza_primiceri_2015.csv", "Q").iloc[:, list(columns)]
    model = SignSVAR(data, 5)
    optimized = priors.Minnesota()._fit(model._design).hyperparameters["tightness"]
    assert optimized == pytest.approx(mode, abs=1e-3)  # over which the log density moves by 1e-4

    grid = mode * np.linspace(0.4, 2.2, 200)
    logs = np.array([priors.Minnesota(x)._fit(model._design).log_marginal_likelihood for x in grid])
    logs += 0.6404 * np.log(grid) - grid / 0.3123
    mean = np.average(grid, weights=np.exp(logs - logs.max()))
    results = model.fit(
        priors.Minnesota("sample"), normalized(data), chains=2, rng=0, progress=False
    )
    draws = results.hyperparameter_draws["tightness"]
    means = draws.reshape(20, -1).mean(axis=1)
    assert abs(means.mean() - mean) < 4.5 * means.std(ddof=1) / np.sqrt(20)


@pytest.mark.slow
def test_lenza_primiceri():
    raw = read("lenza_primiceri_2022.csv", "M").loc["1988-12":"2021-05"]
    levels = {
        "employment": raw["PAYEMS"],
        "consumption": raw["PCE"] / raw["PCEPI"],
        "services": raw["PCES"] / raw["DSERRG3M086SBEA"],
        **raw[["PCEPI", "DSERRG3M086SBEA", "PCEPILFE"]],
    }
    data = pd.concat([raw["UNRATE"], 100 * np.log(pd.DataFrame(levels))], axis=1)
    model = SignSVAR(data, 13, volatility=volatility.Pandemic("2020-03"))
    results = model.fit(
        priors.Minnesota("sample"), normalized(data), chains=2, rng=0, progress=False
    )
    names = ["tightness", "pandemic_scales", "pandemic_decay"]
    draws = np.dstack([results.hyperparameter_draws[name] for name in names])
    expected = np.log(
        [
            [0.102, 12.4, 48, 16.2, 0.73],
            [0.124, 17.7, 70.8, 21.0, 0.78],
            [0.147, 29.6, 118, 27.9, 0.83],
        ]
    )
    found = np.log(np.quantile(draws, [0.05, 0.5, 0.95], axis=(0, 1)))
    # The reference has 12,000 Metropolis steps, worth some 400 draws. With ours, a 5% quantile then
    # has a standard error of 0.125 standard deviations, and a median one of 0.075.
    deviations = (expected[2] - expected[0]) / 3.29
    assert (np.abs(found - expected) < 4 * np.outer([0.125, 0.075, 0.125], deviations)).all()
