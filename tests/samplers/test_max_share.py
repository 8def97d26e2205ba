"""Max-share shocks against the oracle, against published figures, and beside other features."""

import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from signsvar import Restrictions, SignSVAR, priors, volatility
from signsvar.exceptions import IdentificationWarning, InputError, RestrictionError
from signsvar.samplers.running.buffer import Buffer
from signsvar.samplers.sweep.moves import moves_for
from signsvar.samplers.sweep.plan import Sweeper
from signsvar.samplers.sweep.recorder import Recorder
from tests import monte_carlo, oracle
from tests.chains import chain_of
from tests.max_share_cases import SHARE_CASES, ShareCase, expected, over_cycles, over_periods
from tests.posterior_cases import fit_case, grid, seed_of
from tests.synthetic import synthetic_data
from tests.zero_cases import A, B, C

NONE = Restrictions()
QUICK = {"draws": 10, "chains": 1, "warmup": 20, "thin": 1, "rng": 0, "n_jobs": 1}
short_chains = pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning")


def check(name, prior, method, **options):
    case = SHARE_CASES[name]
    results = fit_case(case, prior, method, seed_of(name, prior, method), **options)
    found = monte_carlo.from_chains(case.model, *results.draws, 1 if method == "smc" else 20)
    assert case.admits(found.draws).all() and case.holds_zeros(found.draws)
    assert np.quantile(case.misalignment(found.draws), 0.99) < 1e-4
    monte_carlo.compare(found, expected(name, prior)).assert_agreement()
    return found


@pytest.mark.parametrize(
    ("name", "method"),
    grid([("alone", "fine"), ("news", "permute")], SHARE_CASES, ["fine", "permute"]),
)
def test_each_scheme(name, method):
    check(name, "flat", method, draws=1_000)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "prior", "method"),
    [
        ("news", "independent", "fine"),
        ("cycle", "asymmetric", "joint"),
        ("news", "minnesota", "smc"),
    ],
)
def test_other_priors_and_methods(name, prior, method):
    check(name, prior, method, draws=250 if method == "smc" else 1_000)


@pytest.mark.slow
@pytest.mark.parametrize(
    "move",
    ["columns", "pairs", "carried_columns", "carried_rows", "coefs", "equation_blocks"],
)
def test_each_move_alone_keeps_the_posterior(move):
    case, count = SHARE_CASES["beside signs"], 4_000
    model = SignSVAR(case.data, case.lags)
    chain = chain_of(model, priors.Flat(), case.restrictions, seed_of(move), whole_coefs=True)
    assert "impact_columns" not in moves_for(chain)
    sweeper = Sweeper(chain, {"rates": {move: 1.0}, "cautious": []})
    before, after = (
        expected("beside signs", "flat", purpose="before"),
        Buffer.empty(chain.target, count),
    )
    recorder = Recorder(chain, after, coefs=False, free_columns=False)
    for params, impact in zip(before.draws.params[:count], before.draws.impact, strict=False):
        chain.margins_of(params, impact)
        sweeper.run(2)
        recorder.store()
    draws = oracle.Draws(case.model, *after[:3])
    assert sweeper.tallies()["sweep"].stalls == 0 and case.misalignment(draws).max() < 1e-6
    assert np.mean(np.abs(draws.impact - before.draws.impact[:count]).max(axis=(1, 2)) > 1e-4) > 0.2
    found = oracle.Posterior(draws, before.groups[:count], before.weights[:count])
    monte_carlo.compare(found, expected("beside signs", "flat")).assert_agreement()


def draws_of(results, data, lags):
    return monte_carlo.from_chains(oracle.Regression(data, lags), *results.draws, 1).draws


@short_chains
@pytest.mark.parametrize("cumulative", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_sharp_peak_in_the_spectrum_is_integrated_in_any_units(cumulative):
    data = synthetic_data(3, 200)
    data["y1"] += 0.3 * data["y2"] + 8 * np.sin(2 * np.pi * np.arange(200) / 12)
    units = np.array([1e6, 1, 1e-6])
    scheme = NONE.max_share("s", "y2", cycle=(4, 40), cumulative=cumulative)
    params, sigma, impact = (
        x[0] for x in SignSVAR(data * units, 6).fit("flat", scheme, **QUICK).draws
    )
    params = params * np.r_[1, np.tile(units, 6)][:, None] / units
    draws = oracle.Draws(
        oracle.Regression(data, 6), params, sigma / np.outer(units, units), impact / units[:, None]
    )
    assert (np.abs(draws.largest_root - 1) < 0.02).all()
    case = ShareCase(
        scheme, None, data=data, lags=6, optima=[(0, over_cycles(B, 4, 40, cumulative, 1000))]
    )
    assert np.median(case.misalignment(draws)) < 1e-3


@short_chains
@pytest.mark.parametrize(
    ("prior", "options"),
    [
        (priors.Minnesota("sample"), {"volatility": volatility.Pandemic("2005Q1")}),
        ("asymmetric", {"missing": "sample"}),
        ("independent", {"foreign": ["y3"]}),
        ("minnesota", {"surprises": ["y3"]}),
        (priors.SteadyState({"y1": 1}, {"y1": 0.5}), {}),
        ("minnesota", {"volatility": volatility.Stochastic()}),
    ],
)
def test_the_shock_is_the_best_beside_other_features(prior, options):
    data = synthetic_data()
    given = data.mask(data == data.iloc[30, 0]) if "missing" in options else data
    scheme = NONE.max_share("s", "y1", 5).narrative_bound("s", "1999Q1", -3, 3)
    results = SignSVAR(given, 2, **options).fit(prior, scheme, **{**QUICK, "draws": 30})
    # In a model with a foreign block, the second shock belongs to it.
    own = [0, 2] if {"foreign", "surprises"} & set(options) else slice(None)
    form = over_periods(A, [5])(draws_of(results, data, 2))[:, own][:, :, own]
    assert_allclose(np.linalg.eigvalsh(form)[:, -1], form[:, 0, 0])
    assert_allclose(results.fevd(5).draws[0, :, A, -1, 0], form[:, 0, 0])


@short_chains
@pytest.mark.parametrize("lags", [0, 2])
def test_the_best_on_impact_is_the_first_shock_of_cholesky(lags):
    scheme = NONE.max_share("s", "y1", 1 if lags else 9).sign("t", {"y2": "+"})
    results = SignSVAR(synthetic_data(), lags).fit("flat", scheme, **QUICK)
    assert_allclose(results.draws.impact[..., 0], np.linalg.cholesky(results.draws.sigma_u)[..., 0])
    assert not results.irf(0).draws[..., A, 1].any()
    bounds = results.identified_set(2, draws=5, rng=0).draws
    assert_allclose(bounds.lower[..., 0], bounds.upper[..., 0], atol=1e-8)
    assert (bounds.lower[:, 0, C, 1] < bounds.upper[:, 0, C, 1]).all()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("tie", [False, True])
def test_a_tie_with_the_next_best_shock_is_reported(tie, seed):
    """The first variable is its own shock plus the last period's second."""
    shocks = np.random.default_rng(seed).standard_normal((2001, 2))
    data = pd.DataFrame(
        {"a": shocks[1:, 0] + (1 if tie else 0.8) * shocks[:-1, 1], "b": shocks[1:, 1]}
    )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        SignSVAR(data, 1).fit(
            "flat", NONE.max_share("s", "a", 2), "accept-reject", draws=200, rng=seed
        )
    told = [str(one.message) for one in caught if one.category is IdentificationWarning]
    assert ["does not single out one shock" in words for words in told] == [True] * tie


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: NONE.max_share("s", "y1"), "either periods or cycle"),
        (lambda: NONE.max_share("s", "y1", 4, cycle=(6, 32)), "not both"),
        (lambda: NONE.max_share("s", "y1", range(41)), "periods"),
        (lambda: NONE.max_share("s", "y1", []), "periods is empty"),
        (lambda: NONE.max_share("s", "y1", cycle=(32, 6)), "shortest and then the longest"),
        (lambda: NONE.max_share("s", "y1", cycle=(0.2, 1.05)), "from 2 to"),
        (lambda: NONE.max_share("s", "y1", cycle=6), "a pair of lengths"),
        (lambda: NONE.max_share("s", "y1", 4).max_share("s", "y2", 4), "already has"),
        (lambda: NONE.max_share("s", "y1", cycle=(6, 32)).zero("s", "y1"), "held at zero. Give"),
        (lambda: Restrictions({"s": {"y1": 0, "y2": 1}}).max_share("s", "y1", 1), "exactly 0"),
        (lambda: NONE.max_share("s", "y1", 1).max_share("t", "y1", 1), "exactly 0"),
        (lambda: NONE.max_share("s", "y1", 1).sign("t", {"y1": "+"}), "zeros and max_share"),
        (lambda: NONE.max_share("s", "y1", 1).zero("t", "y1"), "redundant"),
        (lambda: NONE.max_share("s", "y1", 4).zero("t", ["y2", "y3"]), "it can have 1"),
    ],
)
def test_what_has_no_meaning_is_refused(build, words):
    with pytest.raises((TypeError, InputError, RestrictionError), match=words):
        SignSVAR(synthetic_data(), 1).fit("flat", build(), **QUICK)


def test_the_weights_of_another_limit_are_refused():
    with pytest.raises(InputError, match="zero_weights=False"):
        SignSVAR(synthetic_data(), 1).fit("flat", NONE.max_share("s", "y1", 4), zero_weights=True)


def test_the_order_of_the_calls_matters_and_is_printed():
    first, second = ("s", "y1", range(1, 41)), ("t", {"y1": 1, "y2": -1}, 8)
    scheme = (
        NONE.max_share(*first)
        .max_share(*second)
        .max_share("u", "{}", cycle=(6, 32), cumulative=True)
    )
    assert str(scheme).splitlines()[3:] == [
        "  s: largest sum of shares of the variance of y1 over 1-40 periods",
        "  t: largest remaining share of the 8-period variance of (y1 - y2)",
        "  u: largest remaining share of the variance of cumulated {} at cycles of 6 to 32 periods",
    ]
    named = Restrictions({"s": {}, "t": {}})
    assert named.max_share(*first).max_share(*second) != named.max_share(*second).max_share(*first)


@pytest.mark.skipif("SIGNSVAR_EXTERNAL_DATA" not in os.environ, reason="needs the authors' data")
def test_the_main_business_cycle_shock_of_angeletos_collard_and_dellas():
    path = Path(os.environ["SIGNSVAR_EXTERNAL_DATA"], "angeletos_collard_dellas_2020.csv")
    data = pd.read_csv(path, index_col="date")
    regression, jobless = oracle.Regression(data, 2), data.columns.get_loc("unemployment")
    params = np.linalg.lstsq(regression.x, regression.y, rcond=None)[0]
    sigma = np.cov((regression.y - regression.x @ params).T, ddof=0)
    scheme = NONE.max_share("main", "unemployment", cycle=(6, 32))
    chain = chain_of(SignSVAR(data, 2), priors.Flat(), scheme, 0)
    chain.margins_of(params, root := np.linalg.cholesky(sigma))
    chain.constraints.draw_rotation()
    impact, (spectrum,) = root @ chain.state.arrays[2][0], chain.constraints.zeros.spectra()
    assert_allclose(impact[[jobless, 0]], [0.198, -0.484], atol=1e-3)
    assert spectrum[-1] / spectrum.sum() == pytest.approx(0.62, abs=0.005)
    SignSVAR(data, 2).fit("flat", scheme, "accept-reject", draws=200, rng=0)  # with no warning
