"""The chains behind an annealed marginal likelihood, part of the way up its ladder.

The estimate itself hardly shows a step that is right at both ends and wrong in between.
"""

import numpy as np
import pytest
from scipy import integrate, stats

from signsvar import volatility
from signsvar.record.sample import MISSING, SCALES
from signsvar.studies.bayes_factor.walks import CommonWalk, OwnWalk
from tests.monte_carlo import FALSE_ALARM
from tests.studies.from_the_prior import BATCHES, Draws
from tests.studies.test_marginal_likelihood import BREAK, GAPPY, ROW, TAILS, fit
from tests.volatility.importance import compare

pytestmark = pytest.mark.filterwarnings("ignore::signsvar.exceptions.SignSVARWarning")

TEMPER = 0.3


def walk_of(kind, **model):
    target = kind.target(fit(**model)._fit.specification)
    walk = kind(target, {"rng": np.random.PCG64(0).state})
    for _ in range(30):
        walk.sweep()
    return walk


def assert_tempered_outliers(outliers, df, squares, count):
    """Each column of λ has its prior, times the tempered likelihood of `count` errors."""
    logs = np.linspace(-10, 25, 20_001)
    for draws, square in zip(np.log(outliers).T, squares, strict=True):
        density = stats.invgamma.logpdf(np.exp(logs), df / 2, scale=df / 2) + logs
        density -= TEMPER * (count * logs + square * np.exp(-logs)) / 2
        mass = integrate.cumulative_trapezoid(np.exp(density), logs, initial=0)
        levels = np.interp(draws, logs, mass / mass[-1])
        assert stats.kstest(levels, "uniform").pvalue > FALSE_ALARM / len(squares)


def test_a_new_temper_redraws_each_shocks_outliers():
    walk, outliers = walk_of(OwnWalk, volatility=TAILS), []
    for _ in range(2000):
        walk.anneal(TEMPER)
        outliers.append(walk._latent.stored()[SCALES] ** 2)
    state, dfs = walk._chain.state, walk._latent.stored()["volatility_df"]
    (params, chol, rotation), (x, y, _) = state.arrays, state.data
    errors = np.linalg.solve(chol @ rotation.T, (y - x @ params).T)
    for df, draws, own in zip(dfs, np.transpose(outliers, (2, 0, 1)), errors, strict=True):
        assert_tempered_outliers(draws, df, own**2, 1)


def test_a_new_temper_redraws_the_common_outliers():
    model = walk_of(CommonWalk, volatility=volatility.Stochastic())._volatility
    rng, nobs, df, outliers = np.random.default_rng(0), len(model.path), 4.0, []
    (values, latent), squares = model.draw(rng, 0.1), np.geomspace(0.1, 50, nobs)
    latent[2] = df
    for _ in range(2000):
        model.anneal(TEMPER, values, latent, squares, rng)
        outliers.append(np.exp(latent[3 + nobs : -1]))
    assert_tempered_outliers(outliers, df, squares * np.exp(-latent[3 : 3 + nobs]), 2)


@pytest.mark.slow
def test_gaps_have_the_posterior_of_the_tempered_likelihood():
    walk = walk_of(OwnWalk, data=GAPPY, volatility=volatility.Regimes([BREAK], spread=3.0))
    walk.anneal(TEMPER)
    found, expected, logs = [], [], []
    for _ in range(20_000):
        walk.sweep()
        found.append(walk._latent.stored()[MISSING].copy())
    for batch in range(4 * BATCHES):
        draws = Draws(GAPPY.to_numpy(), batch)
        draws.gaps()
        constant = draws.log_likelihoods()
        draws.regimes(ROW, spread=3.0)
        logs.append(TEMPER * draws.log_likelihoods() + (1 - TEMPER) * constant)
        expected.append(draws.data[:, GAPPY.isna()])
    weights = np.exp(np.concatenate(logs))
    compare({"gaps": np.array(found)}, {"gaps": np.vstack(expected)}, weights).assert_agreement()
