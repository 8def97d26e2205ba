"""Small models with zeros, each written twice: for the package, and for the oracle."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from signsvar import Restrictions
from tests import monte_carlo, oracle, zero_oracle
from tests.posterior_cases import ORACLE_DRAWS, PRIORS, Case, fit_case, seed_of, simulate

A, B, C, D, E = range(5)


@dataclass
class ZeroCase(Case):
    zeros: tuple = ()
    blocks: list | None = None

    def holds_zeros(self, draws):
        sizes = [abs(form(draws)[:, j]) / abs(form(draws)).max(axis=1) for j, form in self.zeros]
        return np.max(sizes, initial=0) < 1e-7


def on_impact(variable):
    return lambda d: d.impact[:, variable]


def in_equation(variable):
    return lambda d: d.a0[:, variable]


def wide_data():
    rng = np.random.default_rng(1)
    errors = rng.standard_normal((30, 5)) + rng.standard_normal((30, 1))
    return pd.DataFrame(errors, columns=list("abcde"))


#: Long enough that the sum of the lag matrices keeps clear of a unit root.
LONGER = simulate(3, 50)

ZERO_CASES = {
    "one zero": ZeroCase(
        Restrictions({"s": {"a": "+", "b": 0, "c": "-"}}),
        lambda d: [d.impact[:, A, 0], -d.impact[:, C, 0]],
        zeros=[(0, on_impact(B))],
    ),
    #: The errors of these two variables are only loosely related, so the weight matters.
    "apart": ZeroCase(
        Restrictions({"s": {"a": 0, "c": "+"}, "t": {"a": "+", "c": 0}}),
        lambda d: [d.impact[:, C, 0], d.impact[:, A, 1]],
        data=LONGER,
        zeros=[(0, on_impact(A)), (1, on_impact(C))],
    ),
    "recursive": ZeroCase(
        Restrictions.recursive(["c", "a", "b"]),
        lambda d: [d.impact[:, C, 0], d.impact[:, A, 1], d.impact[:, B, 2]],
        zeros=[(1, on_impact(C)), (2, on_impact(C)), (2, on_impact(A))],
    ),
    "long run": ZeroCase(
        Restrictions({"s": {"a": "+"}, "t": {"a": "+", "b": "+"}}).zero("t", "a", "long-run"),
        lambda d: [d.impact[:, A, 0], d.impact[:, A, 1], d.impact[:, B, 1]],
        zeros=[(1, lambda d: d.long_run[:, A])],
    ),
    #: Of two lags, and with three forms of which one follows from the others.
    "long runs": ZeroCase(
        Restrictions({"s": {"a": "+"}, "t": {"b": "+"}, "u": {"c": "+"}})
        .zero("s", ["a", "b"], "long-run")
        .zero("t", {"a": 1, "b": 1}, "long-run")
        .sign("u", {"c": "+"}, [1]),
        lambda d: [*(d.impact[:, j, j] for j in range(3)), d.response(1)[:, C, 2]],
        data=LONGER,
        lags=2,
        zeros=[
            (0, lambda d: d.long_run[:, A]),
            (0, lambda d: d.long_run[:, B]),
            (1, lambda d: d.long_run[:, A] + d.long_run[:, B]),
        ],
    ),
    #: One shock has zeros of both kinds, whose volume changes with the long-run form.
    "impact and long run": ZeroCase(
        Restrictions({"s": {"a": 0, "b": "+"}, "t": {"a": 0, "c": "+"}, "u": {"a": "+"}}).zero(
            "s", "c", "long-run"
        ),
        lambda d: [d.impact[:, i, j] for j, i in enumerate([B, C, A])],
        zeros=[(0, on_impact(A)), (0, lambda d: d.long_run[:, C]), (1, on_impact(A))],
    ),
    "every horizon": ZeroCase(
        Restrictions({"s": {"b": "+"}, "t": {"a": 0, "c": "+"}, "u": {"a": "+"}})
        .zero("t", "b", "long-run")
        .zero("s", "a", [1])
        .sign("u", {"a": "+"}, [1]),
        lambda d: [*(d.impact[:, i, j] for j, i in enumerate([B, C, A])), d.response(1)[:, A, 2]],
        data=LONGER,
        zeros=[
            (1, on_impact(A)),
            (1, lambda d: d.long_run[:, B]),
            (0, lambda d: d.response(1)[:, A]),
        ],
    ),
    "combination": ZeroCase(
        Restrictions({"s": {"c": "+"}, "t": {"b": "+"}})
        .zero("s", {"a": 1, "b": 0.5})
        .zero("t", "a", [2], cumulative=True),
        lambda d: [d.impact[:, C, 0], d.impact[:, B, 1]],
        data=LONGER,
        lags=3,
        zeros=[
            (0, lambda d: d.impact[:, A] + 0.5 * d.impact[:, B]),
            (1, lambda d: d.cumulated(2)[:, A]),
        ],
    ),
    "structural": ZeroCase(
        Restrictions().structural("s", {"a": 0, "c": "+"}).structural("t", {"a": "+", "b": 0}),
        lambda d: [d.a0[:, C, 0], d.a0[:, A, 1]],
        zeros=[(0, in_equation(A)), (1, in_equation(B))],
    ),
    "wide": ZeroCase(
        Restrictions({"s": {"a": "+", "b": 0}, "t": {"c": 0, "e": "+"}, "u": {"c": "+"}})
        .bound("s", "d", lower=-0.5, upper=0.9)
        .rank_shocks("a", "s", "t")
        .structural("u", {"d": "+"}),
        lambda d: [
            *(d.impact[:, A, 0], d.impact[:, E, 1], d.impact[:, C, 2], d.a0[:, D, 2]),
            *(d.impact[:, D, 0] + 0.5, 0.9 - d.impact[:, D, 0]),
            d.impact[:, A, 0] - d.impact[:, A, 1],
        ],
        data=wide_data(),
        zeros=[(0, on_impact(B)), (1, on_impact(C))],
    ),
    "wide mixture": ZeroCase(
        Restrictions({"s": {"a": "+", "b": 0}, "t": {"e": "+"}})
        .structural("s", {"d": 0})
        .variance_share("t", "c", 1, lower=0.1),
        lambda d: [d.impact[:, A, 0], d.impact[:, E, 1], d.share(1)[:, C, 1] - 0.1],
        data=wide_data(),
        zeros=[(0, on_impact(B)), (0, in_equation(D))],
    ),
    "exact elasticities": ZeroCase(
        Restrictions({"s": {"a": "+"}, "t": {"c": "+"}})
        .elasticity("s", "b", "a", value=-0.7)
        .elasticity("t", "a", "c", horizons=[1], cumulative=True, value=0.4),
        lambda d: [d.impact[:, A, 0], d.impact[:, C, 1]],
        data=LONGER,
        zeros=[
            (0, lambda d: d.impact[:, B] + 0.7 * d.impact[:, A]),
            (1, lambda d: d.cumulated(1)[:, A] - 0.4 * d.cumulated(1)[:, C]),
        ],
    ),
    "exact coefficient": ZeroCase(
        Restrictions().structural("s", {"a": "+"}).structural_ratio("s", "b", "a", value=2.08),
        lambda d: [d.a0[:, A, 0]],
        zeros=[(0, lambda d: d.a0[:, B] + 2.08 * d.a0[:, A])],
    ),
    #: The first two variables are foreign, and so are the first and fourth shock.
    "foreign": ZeroCase(
        Restrictions({"s": {"a": "+", "b": "+"}, "t": {"c": "+", "d": 0}, "u": {"c": 0, "e": "+"}})
        .sign("s", {"c": "+"}, [1])
        .foreign("s"),
        lambda d: [
            *(d.impact[:, A, 0], d.impact[:, B, 0], d.response(1)[:, C, 0]),
            *(d.impact[:, C, 1], d.impact[:, E, 2]),
        ],
        data=wide_data(),
        zeros=[(1, on_impact(D)), (2, on_impact(C))],
        blocks=[[A, B], [C, D, E], [C, D, E], [A, B], [C, D, E]],
    ),
}
FOREIGN = 2


def source_of(name, prior):
    case = ZERO_CASES[name]
    model = case.model
    if not case.blocks:
        return PRIORS[prior](model)[1]
    squares, rows = model.ar_squares(4 if prior == "asymmetric" else 1)
    if prior == "independent":
        *moments, cov = oracle.independent_minnesota_prior(
            model, 0.2, 0.03, squares / (rows - 2), [A]
        )
        for row in zero_oracle.domestic_lags(model, FOREIGN):
            pinned = row * model.n + np.arange(FOREIGN)
            cov[pinned, pinned] = 1 / zero_oracle.PINNED
        return oracle.independent(model, *moments, cov, burn=8)
    if prior == "asymmetric":
        equations = oracle.asymmetric_prior(model, 0.2, 0.03, squares / rows, [A])
    elif prior == "flat":
        equations = zero_oracle.recursive_form(model, *oracle.flat_prior(model))
    else:
        moments = oracle.minnesota_prior(model, 0.4, squares / (rows - 2), [A])
        equations = zero_oracle.recursive_form(model, *moments)
    return zero_oracle.block_exogenous(model, equations, FOREIGN)


@cache
def expected(name, prior, weighted=True, purpose="oracle"):
    case, seed = ZERO_CASES[name], seed_of(purpose, name, prior)
    parts = case.model, source_of(name, prior), case.zeros, case.admits
    return zero_oracle.exact(*parts, ORACLE_DRAWS, seed, case.blocks, weighted)


def fit(name, prior, method, **options):
    return fit_case(ZERO_CASES[name], prior, method, seed_of(name, prior, method), **options)


def grouped(name, method, draws):
    """Check that each of the package's draws is admissible, and group them for standard errors."""
    case = ZERO_CASES[name]
    found = monte_carlo.from_chains(case.model, *draws, batches=1 if method == "smc" else 20)
    impact = found.draws.impact
    np.testing.assert_allclose(impact @ oracle.transpose(impact), found.draws.sigma, atol=1e-8)
    assert case.admits(found.draws).all() and case.holds_zeros(found.draws)
    return found
