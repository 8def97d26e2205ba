"""Results with made-up draws, for testing what comes after a fit without running a sampler."""

from dataclasses import replace

import numpy as np
import pandas as pd

from signsvar.data.building import build_design
from signsvar.priors.posterior import ConjugatePosterior, FittedPrior
from signsvar.record import Fit
from signsvar.record.sample import Draws, Sample
from signsvar.restrictions import Restrictions
from signsvar.results import SignSVARResults
from signsvar.volatility.base import Constant


def synthetic_data(n=3, rows=80, seed=0):
    """Quarterly data from a stable VAR(1), with the variables y1, y2, ..."""
    rng = np.random.default_rng(seed)
    transition = 0.6 * np.eye(n) + 0.2 * rng.normal(size=(n, n)) / np.sqrt(n)
    values = rng.normal(size=(rows, n))
    for row in range(1, rows):
        values[row] += 0.5 + transition @ values[row - 1]
    index = pd.period_range("1990Q1", periods=rows, freq="Q")
    return pd.DataFrame(values, index, [f"y{number + 1}" for number in range(n)])


def results_from_draws(design, restrictions, params, impact, weights=None):
    """Results that hold the given draws, which have leading axes (chain, draw)."""
    factor = np.linalg.qr(np.hstack([design.x, design.y]), mode="r")
    factor *= np.sign(np.diag(factor))[:, None]
    prior = FittedPrior(ConjugatePosterior(factor, float(len(design.y))), "Flat", {}, None)
    draws = Draws(params, impact @ impact.swapaxes(-1, -2), impact)
    info = {"method": "gibbs", "blocks": "fine", "warmup": 0, "thin": 1}
    sample = Sample(draws, weights, np.full(len(params), 0.5), info)
    return SignSVARResults(Fit(design, restrictions, prior, sample, Constant(len(design.y))))


def synthetic_results(
    n=3,
    lags=2,
    shocks=2,
    *,
    chains=2,
    draws=50,
    data=None,
    restrictions=None,
    weighted=False,
    seed=0,
    **model,
):
    """Results with independent draws scattered around least squares, and random rotations.

    The default restrictions, that the shocks s1, s2, ... raise y1, y2, ... in turn, hold in every
    draw. Other `restrictions` are attached but not imposed. `model` goes to `build_design`.
    """
    rng = np.random.default_rng(seed)
    design = build_design(synthetic_data(n, seed=seed) if data is None else data, lags, **model)
    n, m = len(design.names), design.x.shape[1]
    if restrictions is None:
        restrictions = Restrictions({f"s{j + 1}": {design.names[j]: "+"} for j in range(shocks)})
    estimate = np.linalg.pinv(design.x) @ design.y
    resid = design.y - design.x @ estimate
    root = np.linalg.cholesky(resid.T @ resid / len(resid))
    spread = np.linalg.cholesky(np.linalg.inv(design.x.T @ design.x))
    params = estimate + 0.5 * spread @ rng.normal(size=(chains, draws, m, n)) @ root.T
    impact = root @ np.linalg.qr(rng.normal(size=(chains, draws, n, n)))[0]
    impact *= np.exp(0.05 * rng.normal(size=(chains, draws, n, 1)))
    impact *= np.sign(np.diagonal(impact, axis1=2, axis2=3))[:, :, None, :]
    weights = rng.gamma(4.0, size=(chains, draws)) if weighted else None
    return results_from_draws(design, restrictions, params, impact, weights)


def with_unknowns(results, unknowns, volatility=None, **info):
    """The same results with scales or missing values beside each draw, or with more `info`."""
    sample = results._fit.sample
    sample = replace(sample, unknowns=unknowns, info=sample.info | info)
    volatility = volatility or results._fit.volatility
    return SignSVARResults(replace(results._fit, sample=sample, volatility=volatility))
