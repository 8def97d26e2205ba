"""Small models with outside evidence, and their posteriors by importance sampling."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd
from scipy import stats

from signsvar import Restrictions, SignSVAR
from signsvar.exceptions import SignSVARWarning
from signsvar.priors import StudentT
from tests import monte_carlo, oracle
from tests.posterior_cases import METHODS, MOVES_A, PRIORS, A, B, C, Case, seed_of, simulate

ORACLE_DRAWS = 24_000
DATA = simulate(3, 23)
MODEL = oracle.Regression(DATA, 1)
DATES, ALL = DATA.index[1:], np.arange(MODEL.nobs)


def _series():
    """Two noisy measures of the least-squares residuals, far from mean 0 and variance 1."""
    errors = MODEL.y - MODEL.x @ np.linalg.pinv(MODEL.x) @ MODEL.y
    noise = np.random.default_rng(1).standard_normal((MODEL.nobs, 2))
    values = errors @ [[1.0, -0.3], [-0.4, 0.2], [0.0, 0.6]] + 0.9 * noise
    return pd.DataFrame(5 + values * [30, 0.01], DATES, ["m", "w"])


SERIES = _series()
M, W = SERIES["m"], SERIES["w"]
#: A late start and a hole.
SOME = np.delete(ALL, [0, 1, 2, 3, 10, 11])
PATCHY = M.iloc[SOME].reindex(DATES[2:])
FILLED = PATCHY.reindex(DATES).fillna(PATCHY.mean())


def _centred(d, shocks, series, rows):
    """The shocks, (draw, row, shock), and the series, (row, column), less their means."""
    a0 = d.a0[:, :, shocks]
    e = np.tensordot(np.hstack([a0, -d.params @ a0]), np.hstack([MODEL.y, MODEL.x])[rows], (1, 1))
    e = oracle.transpose(e)
    m = np.reshape(series.to_numpy()[rows], (len(rows), -1))
    return e - e.mean(axis=1, keepdims=True), m - m.mean(axis=0)


def correlation(d, shock, series, rows=ALL):
    e, m = _centred(d, [shock], series, rows)
    return e[:, :, 0] @ m[:, 0] / np.linalg.norm(e[:, :, 0], axis=1) / np.linalg.norm(m)


def relevance(d, shocks, series, rows=ALL):
    """The smallest squared cosine of the angles between the two spans."""
    e, m = _centred(d, shocks, series, rows)
    cross = oracle.transpose(e) @ np.linalg.qr(m)[0]
    explained = oracle.transpose(cross) @ np.linalg.solve(oracle.transpose(e) @ e, cross)
    return np.linalg.eigvalsh(explained)[:, 0]


def evidence(d, shocks, series, rows=ALL):
    """The first stage's log marginal likelihood, under Zellner's prior with g = T."""
    e, m = _centred(d, shocks, series, rows)
    gram, cross = oracle.transpose(e) @ e, oracle.transpose(e) @ m
    precision = gram / len(rows)
    slopes = np.linalg.solve(gram + precision, cross)
    errors = m - e @ slopes
    squares = oracle.transpose(errors) @ errors + oracle.transpose(slopes) @ precision @ slopes
    return -(len(rows) - 1) / 2 * np.linalg.slogdet(squares)[1]


def largest(parts):
    return parts[:, 0] - parts[:, 1:].max(axis=1)


def cumulated_share(d, periods):
    squares = sum(d.cumulated(h) ** 2 for h in range(periods))
    return squares / squares.sum(axis=2, keepdims=True)


@dataclass
class Evidence(Case):
    """`log_factor(draws)` weighs the draws. `zero` is a shock and its vanishing response."""

    log_factor: Callable | None = None
    zero: tuple | None = None
    data: pd.DataFrame = field(default_factory=lambda: DATA)


RAISES_A = Restrictions({"s": {"a": "+"}})
CASES = {
    "instrument": Evidence(
        Restrictions().instrument(M, {"s": "+"}),
        lambda d: [correlation(d, 0, M)],
        log_factor=lambda d: evidence(d, [0], M),
    ),
    "gaps skipped": Evidence(
        Restrictions().instrument(PATCHY, {"s": "-"}),
        lambda d: [-correlation(d, 0, M, SOME)],
        log_factor=lambda d: evidence(d, [0], M, SOME),
    ),
    "gaps filled": Evidence(
        Restrictions().instrument(PATCHY, {"s": "+"}, gaps="zero"),
        lambda d: [correlation(d, 0, FILLED)],
        log_factor=lambda d: evidence(d, [0], FILLED),
    ),
    "relevance": Evidence(
        Restrictions().instrument(M, {"s": "+"}, relevance=0.3),
        lambda d: [correlation(d, 0, M), relevance(d, [0], M) - 0.3],
        log_factor=lambda d: evidence(d, [0], M),
    ),
    "two instruments, one shock": Evidence(
        Restrictions().instrument(SERIES, {"s": {"m": "+"}}),
        lambda d: [correlation(d, 0, M)],
        log_factor=lambda d: evidence(d, [0], SERIES),
    ),
    "two instruments, two shocks": Evidence(
        Restrictions().instrument(
            SERIES, {"s": {"m": "+", "w": "-"}, "t": {"w": "+"}}, relevance=0.05
        ),
        lambda d: [
            *(correlation(d, 0, M), -correlation(d, 0, W), correlation(d, 1, W)),
            relevance(d, [0, 1], SERIES) - 0.05,
        ],
        log_factor=lambda d: evidence(d, [0, 1], SERIES),
    ),
    "separate instruments": Evidence(
        Restrictions().instrument(PATCHY, {"s": "+"}).instrument(W, {"t": "+"}),
        lambda d: [correlation(d, 0, M, SOME), correlation(d, 1, W)],
        log_factor=lambda d: evidence(d, [0], M, SOME) + evidence(d, [1], W),
    ),
    "instrument, signs and an impact zero": Evidence(
        RAISES_A.sign("t", {"c": "+"}, [0, 1]).zero("t", "a").instrument(M, {"s": "+"}),
        lambda d: [
            *(d.impact[:, A, 0], d.impact[:, C, 1], d.response(1)[:, C, 1]),
            correlation(d, 0, M),
        ],
        log_factor=lambda d: evidence(d, [0], M),
        zero=(1, lambda d: d.impact[:, A]),
    ),
    "instrument with a long-run zero": Evidence(
        RAISES_A.zero("s", "c", "long-run").instrument(M, {"s": "+"}),
        lambda d: [d.impact[:, A, 0], correlation(d, 0, M)],
        log_factor=lambda d: evidence(d, [0], M),
        zero=(0, lambda d: d.long_run[:, C]),
    ),
    "correlation": Evidence(
        RAISES_A.correlation("s", PATCHY, 0.1, 0.4).correlation("s", W, upper=0),
        lambda d: [
            *(d.impact[:, A, 0], -correlation(d, 0, W)),
            0.15 - np.abs(correlation(d, 0, M, SOME) - 0.25),
        ],
    ),
    "narrative bound": Evidence(
        RAISES_A.narrative_bound("s", [DATES[3], DATES[9]], upper=-0.3).narrative_bound(
            "s", DATES[12], -0.5, 1
        ),
        lambda d: [
            *(d.impact[:, A, 0], -0.3 - d.shocks(3)[:, 0], -0.3 - d.shocks(9)[:, 0]),
            0.75 - np.abs(d.shocks(12)[:, 0] - 0.25),
        ],
    ),
    "narrative bound in a window": Evidence(
        MOVES_A.narrative_bound("s", DATES[4], upper=-0.6).narrative_contribution(
            "s", "a", DATES[3], DATES[4]
        ),
        lambda d: [d.impact[:, A, 0] - 0.25],
        lambda d, shocks: [-0.6 - shocks(4)[:, 0], largest(d.contributions(A, 3, 4, shocks))],
    ),
    "instrument and a contribution": Evidence(
        MOVES_A.narrative_contribution("s", "a", DATES[9]).instrument(M, {"s": "+"}),
        lambda d: [d.impact[:, A, 0] - 0.25, correlation(d, 0, M)],
        lambda d, shocks: [largest(d.contributions(A, 9, 9, shocks))],
        log_factor=lambda d: evidence(d, [0], M),
    ),
    "structural ratio": Evidence(
        Restrictions().structural("s", {"c": "-"}).structural_ratio("s", "a", "c", 0.2, 1.5),
        lambda d: [-d.a0[:, C, 0], 0.65 - np.abs(-d.a0[:, A, 0] / d.a0[:, C, 0] - 0.85)],
    ),
    "cumulated variance share": Evidence(
        RAISES_A.variance_share("s", "b", 5, lower=0.6, cumulative=True),
        lambda d: [d.impact[:, A, 0], cumulated_share(d, 5)[:, B, 0] - 0.6],
    ),
    "belief in an elasticity": Evidence(
        RAISES_A.elasticity("s", "b", "a", lower=-0.5, belief=StudentT(0.1, 0.4, 3)),
        lambda d: [d.impact[:, A, 0], d.impact[:, B, 0] / d.impact[:, A, 0] + 0.5],
        log_factor=lambda d: stats.t.logpdf(d.impact[:, B, 0] / d.impact[:, A, 0], 3, 0.1, 0.4),
    ),
    "belief in later responses": Evidence(
        RAISES_A.bound("s", "c", horizons=[1, 2], cumulative=True, belief=StudentT(1, 0.9, np.inf)),
        lambda d: [d.impact[:, A, 0]],
        log_factor=lambda d: sum(
            stats.norm.logpdf(d.cumulated(h)[:, C, 0], 1, 0.9) for h in (1, 2)
        ),
    ),
    "belief in a rule": Evidence(
        Restrictions()
        .structural("s", {"c": "+"})
        .structural_ratio("s", "b", "c", belief=StudentT(1.5, 0.7, 4)),
        lambda d: [d.a0[:, C, 0]],
        log_factor=lambda d: stats.t.logpdf(-d.a0[:, B, 0] / d.a0[:, C, 0], 4, 1.5, 0.7),
    ),
    "beliefs from scipy": Evidence(
        RAISES_A.elasticity("s", "b", "a", belief=stats.beta(2, 3, -0.5, 2.5)).bound(
            "s", "c", belief=stats.gumbel_r(scale=1.2)
        ),
        lambda d: [d.impact[:, A, 0], 1.25 - np.abs(d.impact[:, B, 0] / d.impact[:, A, 0] - 0.75)],
        log_factor=lambda d: (
            stats.beta.logpdf(d.impact[:, B, 0] / d.impact[:, A, 0], 2, 3, -0.5, 2.5)
            + stats.gumbel_r.logpdf(d.impact[:, C, 0], 0, 1.2)
        ),
    ),
}


def _with_zero(draws, shock, response):
    """Turn a uniform Q into one whose column is uniform on its plane, and the rest around it."""
    root = np.linalg.cholesky(draws.sigma)
    normal = response(draws.with_impact(root))[:, :, None]
    old = draws.rotation[:, :, [shock]]
    column = old - normal * (normal * old).sum(1, keepdims=True) / (normal**2).sum(1, keepdims=True)
    column /= np.linalg.norm(column, axis=1, keepdims=True)
    # The reflection that takes the old column to the new one carries the others along.
    mirror = old - column
    mirror /= np.linalg.norm(mirror, axis=1, keepdims=True)
    rotation = draws.rotation - 2 * mirror @ (oracle.transpose(mirror) @ draws.rotation)
    return draws.with_impact(root @ rotation)


@cache
def expected(name, prior, weighted=True):
    case = CASES[name]

    def meeting_zero(draws):
        return _with_zero(draws, *case.zero) if case.zero else draws

    source, seed = PRIORS[prior](MODEL)[1], seed_of("evidence", name, prior)
    size = ORACLE_DRAWS if case.log_factor else ORACLE_DRAWS // 3
    kept = oracle.truncated(MODEL, source, lambda d: case.admits(meeting_zero(d)), size, seed, 3)
    draws = meeting_zero(kept.draws)
    logs = case.log_factor(draws) if case.log_factor and weighted else np.zeros(len(draws))
    weights = np.exp(logs - logs.max())
    if case.narrative:
        weights *= oracle.narrative_weighted(kept, case.narrative_holds, seed + 1, 300).weights
    assert weights.sum() ** 2 > 1_500 * (weights**2).sum(), "too few effective draws"
    return oracle.Posterior(draws, kept.groups, weights)


def check(name, prior, method, **options):
    """Fit a case, assert that it agrees with the oracle, and return its draws."""
    case = CASES[name]
    options = {"draws": 1_000, "n_jobs": 1, "progress": False, **METHODS[method], **options}
    with warnings.catch_warnings():
        # The identification is loose and the instruments are weak, so that the oracle can cope.
        warnings.simplefilter("ignore", SignSVARWarning)
        results = SignSVAR(DATA, 1).fit(
            PRIORS[prior](MODEL)[0], case.restrictions, rng=seed_of(name, prior, method), **options
        )
    found = monte_carlo.from_chains(MODEL, *results.draws, batches=1 if method == "smc" else 20)
    assert case.admits(found.draws).all(), "a stored draw violates a restriction"
    if case.zero:
        shock, response = case.zero
        responses = response(found.draws)
        assert (np.abs(responses[:, shock]) < 1e-8 * np.linalg.norm(responses, axis=1)).all()
    comparison = monte_carlo.compare(found, expected(name, prior))
    if case.zero:
        # What is zero by construction differs only in its rounding.
        vanishing = ("impact[0,1]", "Q[0,1]") if shock == 1 else ()
        comparison.z[[label.startswith(vanishing) for label in comparison.labels]] = 0
    comparison.assert_agreement()
    return found
