"""Small models, each written twice: for the package, and as predicates for the oracle."""

import warnings
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import product

import numpy as np
import pandas as pd
import pytest

import signsvar
from signsvar import priors
from signsvar.exceptions import IdentificationWarning
from signsvar.restrictions import Restrictions
from tests import monte_carlo, oracle

ORACLE_DRAWS = 16_000
MAX_TRIES = 200
A, B, C = range(3)


def simulate(n, rows):
    """A short VAR(1) with positively correlated errors, dated by quarter from 2000Q1."""
    rng = np.random.default_rng(0)
    slopes = np.array([[0.5, 0.1, 0.0], [0.2, 0.4, -0.1], [0.0, 0.2, 0.6]])[:n, :n]
    root = np.array([[1.0, 0.0, 0.0], [0.6, 0.8, 0.0], [0.3, 0.4, 1.2]])[:n, :n]
    data = np.ones((rows, n))
    for t in range(1, rows):
        data[t] = 0.5 + slopes @ data[t - 1] + root @ rng.standard_normal(n)
    return pd.DataFrame(data, pd.period_range("2000Q1", periods=rows, freq="Q"), list("abc"[:n]))


@dataclass
class Case:
    """`margins(draws)` lists arrays that must be positive, and `narrative(draws, shocks)` more."""

    restrictions: Restrictions
    margins: Callable
    narrative: Callable | None = None
    data: pd.DataFrame = field(default_factory=lambda: simulate(3, 19))
    lags: int = 1
    exog: np.ndarray | None = None
    #: Signs of shocks alone have one weight, which simulating would only add noise to.
    constant_weights: bool = False

    @cached_property
    def model(self):
        return oracle.Regression(self.data, self.lags, self.exog)

    def narrative_holds(self, draws, shocks):
        return np.all(np.array(self.narrative(draws, shocks)) > 0, axis=0)

    def admits(self, draws):
        holds = np.all(np.array(self.margins(draws)) > 0, axis=0)
        return holds & self.narrative_holds(draws, draws.shocks) if self.narrative else holds


def _largest(parts, shock):
    return parts[:, shock] - np.delete(parts, shock, axis=1).max(axis=1)


def _smallest(parts, shock):
    return np.delete(parts, shock, axis=1).min(axis=1) - parts[:, shock]


def _overwhelming(parts, shock):
    return parts[:, shock] - np.delete(parts, shock, axis=1).sum(axis=1)


def _skewed(draw):
    """A custom restriction that reads every attribute of a draw."""
    curve = draw.irf(2)[2, B, 0] - 0.2 * draw.impact[A, 0] ** 2
    return [curve, 0.5 - draw.params[1, A] * draw.sigma_u[A, A]]


def _skewed_margins(d):
    curve = d.response(2)[:, B, 0] - 0.2 * d.impact[:, A, 0] ** 2
    return [curve, 0.5 - d.params[:, 1, A] * d.sigma[:, A, A]]


RAISES_A = Restrictions({"s": {"a": "+"}})
# Narrative weights, and so standard errors, grow without limit as a shock's effect vanishes.
MOVES_A = Restrictions().bound("s", "a", lower=0.25)
TWO_VARIABLES = simulate(2, 13)
TWO_LAGS = simulate(3, 24)

#: With one lag, sample row 0 is 2000Q2.
CASES = {
    "one shock": Case(
        Restrictions({"s": {"a": "+", "b": "-", "c": "+"}}),
        lambda d: [d.impact[:, A, 0], -d.impact[:, B, 0], d.impact[:, C, 0]],
    ),
    "impact": Case(
        Restrictions({"s": {"a": "+", "b": "-"}, "t": {"a": "+", "b": "+"}}),
        lambda d: [d.impact[:, A, 0], -d.impact[:, B, 0], d.impact[:, A, 1], d.impact[:, B, 1]],
    ),
    "dynamic": Case(
        Restrictions({"s": {"a": "+"}}, horizons=range(3))
        .sign("s", {"b": "-"})
        .sign("t", {"c": "+"}, horizons=[0, 1]),
        lambda d: [
            *(d.response(h)[:, A, 0] for h in range(3)),
            -d.impact[:, B, 0],
            *(d.response(h)[:, C, 1] for h in range(2)),
        ],
        data=TWO_LAGS,
        lags=2,
    ),
    "short sample": Case(
        Restrictions({"s": {"a": "+", "b": "-"}}, horizons=[0, 1]),
        lambda d: [sign * d.response(h)[:, i, 0] for h in (0, 1) for i, sign in ((A, 1), (B, -1))],
        data=TWO_VARIABLES,
    ),
    "first of three lags": Case(
        RAISES_A.sign("s", {"b": "-"}, [1]).variance_share("s", "b", 2, lower=0.3),
        lambda d: [d.impact[:, A, 0], -d.response(1)[:, B, 0], d.share(2)[:, B, 0] - 0.3],
        data=simulate(2, 20),
        lags=3,
    ),
    "distant horizon": Case(
        RAISES_A.sign("s", {"b": "-"}, horizons=[5]),
        lambda d: [d.impact[:, A, 0], -d.response(5)[:, B, 0]],
        data=TWO_LAGS,
        lags=2,
    ),
    "cumulated": Case(
        RAISES_A.sign("s", {"b": "-"}, horizons=[1, 3], cumulative=True),
        lambda d: [d.impact[:, A, 0], *(-d.cumulated(h)[:, B, 0] for h in (1, 3))],
    ),
    "bounds": Case(
        Restrictions().bound("s", "a", 0.8, 1.2).bound("s", {"b": 1, "c": -0.5}, None, 0.3, [1]),
        lambda d: [
            d.impact[:, A, 0] - 0.8,
            1.2 - d.impact[:, A, 0],
            0.3 - d.response(1)[:, B, 0] + 0.5 * d.response(1)[:, C, 0],
        ],
    ),
    "elasticity": Case(
        RAISES_A.elasticity("s", "b", "a", lower=0, upper=0.3),
        lambda d: [
            d.impact[:, A, 0],
            d.impact[:, B, 0] / d.impact[:, A, 0],
            0.3 - d.impact[:, B, 0] / d.impact[:, A, 0],
        ],
    ),
    "elasticity, falling denominator": Case(
        Restrictions()
        .sign("s", {"a": "-"}, [2], cumulative=True)
        .elasticity("s", "c", "a", -1, 0.5, [2], cumulative=True),
        lambda d: [
            -d.cumulated(2)[:, A, 0],
            d.cumulated(2)[:, C, 0] / d.cumulated(2)[:, A, 0] + 1,
            0.5 - d.cumulated(2)[:, C, 0] / d.cumulated(2)[:, A, 0],
        ],
    ),
    "rank": Case(
        RAISES_A.rank("s", "a", "b", horizons=[0, 1]),
        lambda d: [
            d.impact[:, A, 0],
            *(d.response(h)[:, A, 0] - d.response(h)[:, B, 0] for h in (0, 1)),
        ],
    ),
    "rank of shocks": Case(
        Restrictions({"s": {"a": "+"}, "t": {"a": "+"}}).rank_shocks("b", "s", "t", [0, 2]),
        lambda d: [
            d.impact[:, A, 0],
            d.impact[:, A, 1],
            *(d.response(h)[:, B, 0] - d.response(h)[:, B, 1] for h in (0, 2)),
        ],
    ),
    "all shocks": Case(
        Restrictions({"s": {"a": "+", "b": "+"}, "t": {"a": "+", "b": "-"}, "u": {"c": "+"}}),
        lambda d: [
            *(d.impact[:, A, 0], d.impact[:, B, 0]),
            *(d.impact[:, A, 1], -d.impact[:, B, 1]),
            d.impact[:, C, 2],
        ],
    ),
    "shared column": Case(
        Restrictions({"s": {"a": "+", "b": "+"}, "t": {"b": "+", "c": "+"}}),
        lambda d: [d.impact[:, A, 0], d.impact[:, B, 0], d.impact[:, B, 1], d.impact[:, C, 1]],
    ),
    "wide wedge": Case(
        Restrictions({"s": {"a": "+", "b": "+"}}),
        lambda d: [d.impact[:, A, 0], d.impact[:, B, 0]],
        data=TWO_VARIABLES,
    ),
    "no lags": Case(
        Restrictions({"s": {"a": "+", "b": "-"}}),
        lambda d: [d.impact[:, A, 0], -d.impact[:, B, 0]],
        lags=0,
    ),
    "one variable": Case(
        Restrictions().bound("s", "a", lower=0.5).bound("s", "a", upper=0.3, horizons=[1]),
        lambda d: [d.impact[:, A, 0] - 0.5, 0.3 - d.response(1)[:, A, 0]],
        data=simulate(1, 13),
    ),
    "exog": Case(
        RAISES_A.sign("s", {"b": "-"}, horizons=[2]),
        lambda d: [d.impact[:, A, 0], -d.response(2)[:, B, 0]],
        exog=np.cos(np.arange(19.0))[:, None],
    ),
    "long run": Case(
        RAISES_A.sign("s", {"b": "-", "c": "+"}, horizons="long-run"),
        lambda d: [d.impact[:, A, 0], -d.long_run[:, B, 0], d.long_run[:, C, 0]],
        data=TWO_LAGS,
        lags=2,
    ),
    "structural": Case(
        Restrictions().structural("s", {"a": "+", "b": "+", "c": "-"}),
        lambda d: [d.a0[:, A, 0], d.a0[:, B, 0], -d.a0[:, C, 0]],
    ),
    "variance share": Case(
        RAISES_A.variance_share("s", "b", 4, lower=0.5).variance_share("s", "c", 1, upper=0.3),
        lambda d: [d.impact[:, A, 0], d.share(4)[:, B, 0] - 0.5, 0.3 - d.share(1)[:, C, 0]],
    ),
    "stable": Case(
        RAISES_A.stable(),
        lambda d: [d.impact[:, A, 0], 1 - d.largest_root],
        data=TWO_VARIABLES.cumsum(),
    ),
    "custom": Case(RAISES_A.custom(_skewed), lambda d: [d.impact[:, A, 0], *_skewed_margins(d)]),
    "custom mix": Case(
        RAISES_A.sign("s", {"b": "+"}, [1])
        .narrative_sign("s", "2001Q1", "-")
        .custom(lambda draw: 0.1 - draw.impact[B, 1] ** 3, "on an unnamed shock"),
        lambda d: [d.impact[:, A, 0], d.response(1)[:, B, 0], 0.1 - d.impact[:, B, 1] ** 3],
        lambda d, shocks: [-shocks(3)[:, 0]],
        data=TWO_VARIABLES,
    ),
    # Some of this posterior lies apart from the rest, with other coefficients.
    "separate parts": Case(
        RAISES_A.sign("s", {"b": "+"}, [1]).narrative_sign("s", "2001Q1", "-"),
        lambda d: [d.impact[:, A, 0], d.response(1)[:, B, 0]],
        lambda d, shocks: [-shocks(3)[:, 0]],
        data=TWO_VARIABLES,
    ),
    "narrative sign": Case(
        RAISES_A.narrative_sign("s", "2001Q1", "+").narrative_sign("s", "2002Q3", "-"),
        lambda d: [d.impact[:, A, 0]],
        lambda d, shocks: [shocks(3)[:, 0], -shocks(9)[:, 0]],
    ),
    "largest": Case(
        MOVES_A.narrative_contribution("s", "a", "2001Q1", "2001Q3"),
        lambda d: [d.impact[:, A, 0] - 0.25],
        lambda d, shocks: [_largest(d.contributions(A, 3, 5, shocks), 0)],
    ),
    "overwhelming": Case(
        Restrictions()
        .bound("s", "a", lower=0.5)
        .narrative_contribution("s", "a", "2002Q3", kind="overwhelming"),
        lambda d: [d.impact[:, A, 0] - 0.5],
        lambda d, shocks: [_overwhelming(d.contributions(A, 9, 9, shocks), 0)],
    ),
    "smallest": Case(
        RAISES_A.variance_share("s", "b", 1, upper=0.3).narrative_contribution(
            "s", "b", "2001Q1", "2001Q2", kind="smallest"
        ),
        lambda d: [d.impact[:, A, 0], 0.3 - d.share(1)[:, B, 0]],
        lambda d, shocks: [_smallest(d.contributions(B, 3, 4, shocks), 0)],
    ),
    "negligible": Case(
        RAISES_A.narrative_contribution("s", "b", "2002Q3", kind="negligible"),
        lambda d: [d.impact[:, A, 0]],
        lambda d, shocks: [-_overwhelming(d.contributions(B, 9, 9, shocks), 0)],
    ),
    "overlapping windows": Case(
        MOVES_A.narrative_sign("s", "2001Q2", "-")
        .narrative_contribution("s", "a", "2001Q1", "2001Q2")
        .narrative_contribution("s", "a", "2001Q2"),
        lambda d: [d.impact[:, A, 0] - 0.25],
        lambda d, shocks: [
            -shocks(4)[:, 0],
            _largest(d.contributions(A, 3, 4, shocks), 0),
            _largest(d.contributions(A, 4, 4, shocks), 0),
        ],
    ),
    "linear mix": Case(
        Restrictions({"s": {"a": "+"}, "t": {"c": "+"}})
        .bound("s", "b", upper=1.0, horizons=[2], cumulative=True)
        .rank_shocks("a", "s", "t", [1])
        .structural("t", {"c": "+"})
        .narrative_sign("s", "2002Q1", "+"),
        lambda d: [
            *(d.impact[:, A, 0], d.impact[:, C, 1], d.a0[:, C, 1]),
            1.0 - d.cumulated(2)[:, B, 0],
            d.response(1)[:, A, 0] - d.response(1)[:, A, 1],
        ],
        lambda d, shocks: [shocks(7)[:, 0]],
        constant_weights=True,
    ),
    "full mix": Case(
        MOVES_A.sign("s", {"a": "+"}, [0, 1])
        .elasticity("s", "b", "a", upper=1.5)
        .rank("s", "a", "c", [1], cumulative=True)
        .sign("t", {"c": "+"}, "long-run")
        .structural("t", {"c": "+"})
        .rank_shocks("a", "s", "t")
        .variance_share("t", "c", 3, lower=0.15)
        .stable()
        .narrative_sign("s", "2002Q1", "+")
        .narrative_contribution("s", "a", "2002Q1", "2002Q2"),
        lambda d: [
            *(d.impact[:, A, 0] - 0.25, d.response(1)[:, A, 0]),
            1.5 - d.impact[:, B, 0] / d.impact[:, A, 0],
            d.cumulated(1)[:, A, 0] - d.cumulated(1)[:, C, 0],
            *(d.long_run[:, C, 1], d.a0[:, C, 1], d.impact[:, A, 0] - d.impact[:, A, 1]),
            *(d.share(3)[:, C, 1] - 0.15, 1 - d.largest_root),
        ],
        lambda d, shocks: [shocks(7)[:, 0], _largest(d.contributions(A, 7, 8, shocks), 0)],
    ),
}


def _correlated(size, variance, correlation):
    places = np.arange(size)
    spread = np.sqrt(variance * (1 + places / size))
    return correlation ** np.abs(places - places[:, None]) * np.outer(spread, spread)


def _ar_variances(model, order, lost):
    squares, rows = model.ar_squares(order)
    return squares / (rows - lost)


def _flat(model, df_adjust=False):
    return priors.Flat(df_adjust), oracle.conjugate(model, *oracle.flat_prior(model, df_adjust))


def _conjugate(model, df):
    scale, cov = _correlated(model.n, 2.0, 0.3), _correlated(model.m, 0.2, -0.4)
    mean = 0.4 * model.random_walk() + 0.05
    source = oracle.conjugate(model, df, scale, mean, np.linalg.inv(cov))
    return priors.NormalInverseWishart(df, scale, mean, cov), source


def _minnesota(model, mu=None, delta=None):
    moments = oracle.minnesota_prior(model, 0.4, _ar_variances(model, 1, 2), [A], mu, delta)
    prior = priors.Minnesota(0.4, "ar", ["a"], sum_of_coefficients=mu, initial_observation=delta)
    return prior, oracle.conjugate(model, *moments)


def _independent(model, df, correlation):
    scale, mean = _correlated(model.n, 2.0, 0.3), 0.4 * model.random_walk() + 0.05
    cov = _correlated(mean.size, 0.05, correlation)
    given = cov if correlation else np.diag(cov).reshape(mean.shape)
    prior = priors.IndependentNormalInverseWishart(df, scale, mean, given)
    return prior, oracle.independent(model, df, scale, mean, cov)


def _independent_minnesota(model):
    moments = oracle.independent_minnesota_prior(model, 0.2, 0.03, _ar_variances(model, 1, 2), [A])
    prior = priors.IndependentNormalInverseWishart.minnesota(0.2, 0.03, ["a"])
    return prior, oracle.independent(model, *moments)


def _asymmetric(model, elicitation):
    s2, reduced_form = _ar_variances(model, 4, 0), elicitation == "reduced-form"
    equations = oracle.asymmetric_prior(model, 0.2, 0.03, s2, [A], reduced_form)
    prior = priors.AsymmetricConjugate(0.2, 0.03, ["a"], elicitation=elicitation)
    return prior, oracle.asymmetric(model, equations)


#: Each takes a regression, and returns the package's prior and the oracle's source.
PRIORS = {
    "flat": _flat,
    "flat, adjusted": lambda model: _flat(model, df_adjust=True),
    "conjugate": lambda model: _conjugate(model, df=6),
    "conjugate, fractional df": lambda model: _conjugate(model, df=2.5),
    "minnesota": _minnesota,
    "minnesota, dummies": lambda model: _minnesota(model, mu=1.5, delta=0.8),
    "independent": _independent_minnesota,
    "independent, fractional df": lambda model: _independent(model, df=3.5, correlation=0),
    "independent, full cov": lambda model: _independent(model, df=5, correlation=0.6),
    "asymmetric": lambda model: _asymmetric(model, "reduced-form"),
    "asymmetric, structural": lambda model: _asymmetric(model, "structural"),
}

#: Particles of one run are dependent in no particular order, so "smc" needs many runs.
METHODS = {
    "fine": {"method": "gibbs", "blocks": "fine"},
    "joint": {"method": "gibbs", "blocks": "joint"},
    "particle start": {"method": "gibbs", "start": "smc"},
    "plain": {"method": "accept-reject", "search": "plain"},
    "permute": {"method": "accept-reject", "search": "permute"},
    "smc": {"method": "smc", "chains": 16, "draws": 500},
    "conditionally uniform": {"method": "conditionally-uniform", "max_tries": MAX_TRIES},
}


def grid(quick, *axes):
    """Parameters for every combination of the `axes`. All but those in `quick` are slow."""
    combinations = list(product(*axes))
    assert set(quick) <= set(combinations)
    return [
        pytest.param(*values, marks=() if values in quick else pytest.mark.slow)
        for values in combinations
    ]


def seed_of(*labels):
    """A seed that nobody chose."""
    return zlib.crc32(repr(labels).encode())


def simulate_posterior(name, prior, target, seed):
    """The oracle's "truncated", "weighted", "conditionally uniform" or "unrestricted" posterior."""
    case = CASES[name]
    model, source = case.model, PRIORS[prior](case.model)[1]
    if target == "unrestricted":
        return oracle.unrestricted(model, source, ORACLE_DRAWS, seed)
    if target == "conditionally uniform":
        size = ORACLE_DRAWS // 2
        return oracle.conditionally_uniform(model, source, case.admits, size, seed, MAX_TRIES)
    posterior = oracle.truncated(model, source, case.admits, ORACLE_DRAWS, seed)
    if target == "weighted":
        return oracle.narrative_weighted(posterior, case.narrative_holds, seed + 1)
    return posterior


@cache
def expected(name, prior, target="truncated"):
    return simulate_posterior(name, prior, target, seed_of("oracle", name, prior, target))


def fit(name, prior, method, **options):
    return fit_case(CASES[name], prior, method, seed_of(name, prior, method), **options)


def fit_case(case, prior, method, seed, *, data=None, restrictions=None, foreign=None, **options):
    """Fit a case through the public interface, with other `data` or `restrictions` if given."""
    data = case.data if data is None else data
    model = signsvar.SignSVAR(data, case.lags, exog=case.exog, foreign=foreign)
    options = {"draws": 2_000, "n_jobs": 1, "progress": False, **METHODS[method], **options}
    with warnings.catch_warnings():
        # The cases identify loosely on purpose, so that rejection sampling can reach them.
        warnings.simplefilter("ignore", IdentificationWarning)
        return model.fit(
            prior=PRIORS[prior](case.model)[0],
            identification=case.restrictions if restrictions is None else restrictions,
            rng=seed,
            **options,
        )


def grouped(name, method, draws):
    """Check that each of the package's draws is admissible, and group them for standard errors."""
    case = CASES[name]
    found = monte_carlo.from_chains(case.model, *draws, batches=1 if method == "smc" else 20)
    impact = found.draws.impact
    np.testing.assert_allclose(impact @ oracle.transpose(impact), found.draws.sigma, atol=1e-8)
    assert case.admits(found.draws).all(), "a stored draw violates a restriction"
    return found


def check(name, prior, method, **options):
    """Fit a case, assert that it agrees with the oracle, and return the results and the draws."""
    results = fit(name, prior, method, **options)
    if method == "conditionally uniform":
        target = method
    elif CASES[name].narrative and options.get("narrative_weights", True):
        target = "truncated" if CASES[name].constant_weights else "weighted"
    else:
        target = "truncated"
    found = grouped(name, method, results.draws)
    monte_carlo.compare(found, expected(name, prior, target)).assert_agreement()
    return results, found
