"""Zero restrictions and foreign blocks against the oracle."""

import warnings

import numpy as np
import pandas as pd
import pytest

from signsvar import Restrictions, SignSVAR
from signsvar.exceptions import InputError, SignSVARWarning
from tests import monte_carlo, zero_oracle
from tests.monte_carlo import compare
from tests.posterior_cases import grid
from tests.zero_cases import FOREIGN, ZERO_CASES, expected, fit, grouped, source_of

SMALL = ["one zero", "apart", "recursive", "long run", "every horizon", "combination", "structural"]
#: The weights of zeros that are far from nested cost most of the draws of accept-reject.
DRAWS = {"smc": 250, "plain": 6_000}
FAMILIES = ["flat", "minnesota", "independent", "asymmetric"]


def check(name, prior, method, **options):
    results = fit(name, prior, method, **options)
    compare(grouped(name, method, results.draws), expected(name, prior)).assert_agreement()
    return results


@pytest.mark.parametrize(
    ("name", "method"),
    grid(
        [("apart", "fine"), ("every horizon", "fine"), ("structural", "permute")],
        [*SMALL, "wide", "wide mixture", "exact elasticities", "exact coefficient"],
        ["fine", "permute"],
    ),
)
def test_every_kind_of_zero(name, method):
    check(name, "flat", method)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["fine", "joint", "plain", "smc"])
@pytest.mark.parametrize("prior", ["minnesota", "independent", "asymmetric"])
@pytest.mark.parametrize("name", ["apart", "every horizon"])
def test_every_prior_and_method(name, prior, method):
    check(name, prior, method, draws=DRAWS.get(method, 2_000))


@pytest.mark.slow
def test_the_oracle_is_the_limit_of_narrow_bounds():
    case = ZERO_CASES["apart"]
    parts = case.model, source_of("apart", "flat"), case.zeros, case.admits
    bounded = zero_oracle.narrow(*parts, size=4_000, seed=0, sine=0.03)
    # What is exactly zero on one side is only small on the other.
    comparison = compare(bounded, expected("apart", "flat"), skip_constants=True)
    comparison.assert_agreement()
    assert compare(bounded, expected("apart", "flat", False), skip_constants=True).failures()


def test_the_conditionally_uniform_method_leaves_out_the_weight():
    results = fit("apart", "flat", "conditionally uniform", draws=1_000)
    found = grouped("apart", "conditionally uniform", results.draws)
    compare(found, expected("apart", "flat", False)).assert_agreement()
    assert compare(found, expected("apart", "flat")).failures()


@pytest.mark.parametrize(
    ("name", "method"),
    grid(
        [("apart", "fine")],
        ["apart", "long run", "combination", "structural", "wide mixture"],
        ["fine"],
    )
    + grid([], ["apart"], ["joint", "permute", "smc"]),
)
def test_zero_weights_are_the_volume_element(name, method):
    found = grouped(name, method, fit(name, "minnesota", method, zero_weights=True).draws)
    plain = expected(name, "minnesota")
    compare(
        found, zero_oracle.with_volume_element(plain, ZERO_CASES[name].zeros)
    ).assert_agreement()
    if name != "wide mixture":  # where the two are close
        assert compare(found, plain).failures()


@pytest.mark.slow
def test_the_order_of_shocks_and_variables_and_their_units_change_nothing():
    data = ZERO_CASES["apart"].data
    swapped = Restrictions({"t": {"a": "+", "c": 0}, "s": {"a": 0, "c": "+"}})
    moved = (data * [1000, 1, 1])[["c", "b", "a"]]
    params, sigma, impact = fit("apart", "flat", "fine", data=moved, restrictions=swapped).draws
    units = np.array([1000, 1, 1])
    params = params[..., [0, 3, 2, 1], ::-1] * np.append(1, units)[:, None] / units
    sigma = sigma[..., ::-1, ::-1] / np.outer(units, units)
    impact = impact[..., ::-1, [1, 0, 2]] / units[:, None]
    found = grouped("apart", "fine", (params, sigma, impact))
    compare(found, expected("apart", "flat")).assert_agreement()


@pytest.mark.parametrize("method", ["gibbs", "accept-reject"])
def test_a_recursive_scheme_is_the_cholesky_factor_of_independent_draws(method):
    model = SignSVAR(ZERO_CASES["recursive"].data, 1)
    results = model.fit("flat", Restrictions.recursive(list("abc")), method, rng=0, n_jobs=1)
    impact = results.draws.impact
    np.testing.assert_allclose(impact, np.linalg.cholesky(results.draws.sigma_u), atol=1e-10)
    assert not np.triu(impact, 1).any()
    series = np.log(impact[..., 0, 0])
    correlation = np.corrcoef(series[:, 1:].ravel(), series[:, :-1].ravel())[0, 1]
    assert abs(correlation) < monte_carlo.threshold(1, 1000) / np.sqrt(series.size)


@pytest.mark.parametrize("nested", [True, False])
def test_rounding_does_not_grow_over_many_columns(nested):
    n = 24
    data = pd.DataFrame(np.random.default_rng(0).standard_normal((80, n))).add_prefix("y")
    restrictions = Restrictions({f"s{j}": {f"y{j}": "+"} for j in range(n)})
    for j in range(n - 1):
        later = list(data.columns[j + 1 :])
        mixed = [] if nested else [{later.pop(): 1, "y0": 0.1 * (j + 1)}]
        for zero in [later, *mixed] if later else mixed:
            restrictions = restrictions.zero(f"s{j}", zero)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SignSVARWarning)  # of so few draws
        results = SignSVAR(data, 1).fit("flat", restrictions, "accept-reject", draws=10, rng=0)
    _, sigma, impact = results.draws
    np.testing.assert_allclose(impact @ impact.swapaxes(-1, -2), sigma, atol=1e-12)


@pytest.mark.parametrize(
    ("prior", "method"),
    grid([("minnesota", "fine")], FAMILIES, ["fine", "permute"])
    + grid([], ["flat"], ["joint", "smc"]),
)
def test_a_foreign_block_in_any_columns(prior, method):
    data = ZERO_CASES["foreign"].data
    results = fit("foreign", prior, method, data=data[list("cadbe")], foreign=["a", "b"])
    back = np.array([1, 3, 0, 2, 4])
    params, sigma, impact = results.draws
    params = params[..., np.append(0, 1 + back)[:, None], back]
    draws = params, sigma[..., back[:, None], back], impact[..., back, :]
    found = grouped("foreign", method, draws)
    assert not found.draws.response(5)[:, :FOREIGN, [1, 2, 4]].any()
    compare(found, expected("foreign", prior)).assert_agreement()


def test_zero_weights_are_refused_where_they_are_not_defined():
    with pytest.raises(InputError, match="zero_weights"):
        fit("foreign", "flat", "fine", foreign=["a", "b"], zero_weights=True)
    with pytest.raises(InputError, match="zero_weights"):
        fit("apart", "flat", "conditionally uniform", zero_weights=True)
