"""`results.identified_set` as users see it."""

import os
from itertools import product
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from signsvar import Restrictions, SignSVAR, SignSVARResults, priors, volatility
from signsvar.exceptions import InputError, SamplingError, SignSVARWarning
from signsvar.studies.identified_set import posterior
from signsvar.studies.identified_set.output import shortest_cover
from tests import oracle
from tests.monte_carlo import group_means, threshold
from tests.studies.identified_set.unsampled import unsampled
from tests.synthetic import synthetic_data

SCHEME = Restrictions({"a": {"y1": "+", "y2": "-"}})


@pytest.fixture(scope="module")
def results():
    return SignSVAR(synthetic_data(), 2).fit("flat", SCHEME, "accept-reject", draws=300, rng=0)


@pytest.fixture(scope="module")
def bounds(results):
    return results.identified_set(4, draws=200, rng=0)


def test_the_usual_summaries_lie_inside(results, bounds):
    irf = results.irf(4)
    assert bounds.lower.shape == bounds.exact.shape == irf.irfs.shape
    assert (bounds.lower < irf.mean).all() and (irf.mean < bounds.upper).all()
    assert bounds.exact.all() and bounds.plausibility == 1
    assert bounds.lower[0, 0, 0] == bounds.upper[0, 1, 0] == 0
    for sign in "+-":
        least, most = bounds.sign_probability(sign)
        assert (least <= irf.sign_probability(sign)).all()
        assert (irf.sign_probability(sign) <= most).all()
    assert bounds.sign_probability("-").lower[0, 1, 0] == 1
    assert "15 of 15 exact" in repr(bounds)


def test_the_robust_region_is_the_shortest_cover():
    rng = np.random.default_rng(0)
    lower = rng.normal(size=(25, 3))
    upper = lower + rng.exponential(size=(25, 3))
    found = shortest_cover(lower, upper, 0.68)
    for low, high, ends in zip(lower.T, upper.T, found.T, strict=True):
        covers = [(a, b) for a, b in product(low, high) if ((a <= low) & (high <= b)).sum() >= 17]
        assert tuple(ends) == min(covers, key=np.diff)


def test_the_table_matches_the_arrays(results, bounds):
    row = bounds.to_frame(0.32).set_index(["shock", "response", "horizon"]).loc["a", "y3", 1]
    robust, band = np.array([bounds.conf_int(0.32), results.irf(4).conf_int(0.32)])[..., 1, 2, 0]
    share = 1 - np.ptp(band) / np.ptp(robust)
    expected = [bounds.lower[1, 2, 0], bounds.upper[1, 2, 0], True, *robust, *band, share]
    assert row.tolist() == pytest.approx(expected)
    assert 0 < share < 1
    assert bounds.conf_int([0.32, 0.1]).lower.shape == (2, 5, 3, 1)
    assert {"prior_share_68", "robust_upper_90"} < set(bounds.to_frame([0.32, 0.1]))


def test_the_figure_shows_bounds_over_the_band(bounds):
    figure = bounds.plot(response="y3")
    (axes,) = figure.axes
    drawn = [line.get_ydata() for line in axes.lines if "robust" in line.get_label()]
    assert_array_equal(drawn, np.array(bounds.conf_int(0.32))[..., 2, 0])
    assert len(axes.collections) == 1
    plt.close(figure)


def test_a_selection_and_a_saved_copy_give_the_same_bounds(results, bounds, tmp_path):
    results.save(tmp_path / "fit")
    loaded = SignSVARResults.load(tmp_path / "fit")
    part = loaded.identified_set(2, "a", ["y3", "y1"], draws=200, rng=0)
    assert_allclose(part.upper, bounds.upper[:3, [2, 0]], atol=1e-12)


def test_a_difference_is_bounded_as_one_response(results, bounds):
    gap = results.identified_set(0, response="y1 - y2", draws=200, rng=0)
    assert gap.names == ["y1 - y2"] and (gap.draws.lower == 0).all()
    assert (
        gap.draws.upper[:, 0, 0] < bounds.draws.upper[:, 0, 0] - bounds.draws.lower[:, 0, 1]
    ).all()


def gapped():
    data = synthetic_data()
    data.iloc[[40, 41, 79], 0] = np.nan
    return data


def outlying():
    data = synthetic_data()
    data.iloc[70:73] += np.array([[30, -20, 10], [-25, 5, 15], [8, 9, -12]])
    return data


#: The data, the model's options, the prior and the fit's options.
EXTENSIONS = {
    "prior only": (synthetic_data, {}, priors.Minnesota(0.2), {"prior_only": True}),
    "fixed scales": (outlying, {"volatility": volatility.Fixed.excluding("2007Q3", "2008Q3")}),
    "pandemic": (outlying, {"volatility": volatility.Pandemic("2007Q3")}),
    "stochastic": (outlying, {"volatility": volatility.Stochastic()}),
    "gaps": (gapped, {"missing": "sample"}),
    "sampled tightness": (synthetic_data, {}, priors.Minnesota("sample"), {}),
    "independent": (synthetic_data, {}, "independent", {}),
    "asymmetric": (synthetic_data, {}, "asymmetric", {}),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", EXTENSIONS)
def test_reduced_forms_come_from_the_whole_model(name):
    """One sign leaves the reduced form's posterior alone, so the fit's own draws have it too."""
    data, model, prior, options = (*EXTENSIONS[name], "minnesota", {})[:4]
    scheme = Restrictions({"a": {"y1": "+"}})
    results = SignSVAR(data(), 2, **model).fit(prior, scheme, draws=250, rng=0, **options)
    found = results.identified_set(2, draws=500, rng=0).draws
    ours = np.log(np.maximum(-found.lower, found.upper)).reshape(500, -1)
    flat = oracle.Draws(oracle.Regression(data(), 2), *map(np.concatenate, results.draws))
    theirs = np.log(np.hstack([np.linalg.norm(flat.response(h), axis=2) for h in range(3)]))
    (mean, error, df), (other, other_error, _) = (
        group_means(x.T, np.arange(len(x)) * 20 // len(x), np.ones(len(x))) for x in (ours, theirs)
    )
    assert (np.abs(mean - other) < threshold(9, df) * np.sqrt(error + other_error)).all()


@pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning")
def test_the_size_of_a_dated_shock_is_relative_to_its_scale():
    scheme = Restrictions({"a": {}}).narrative_bound("a", "2007Q3", lower=5)
    model = SignSVAR(outlying(), 2, volatility=volatility.Fixed({"2007Q3": 4.0}))
    results = model.fit("flat", scheme, draws=100, chains=1, rng=0)
    found = results.identified_set(0, draws=200, rng=0)
    # A rotation exists where the whole vector of scaled shocks is longer than the bound.
    regression = oracle.Regression(outlying(), 2)
    regression.x[68] /= 4
    regression.y = regression.y / np.where(np.arange(78) == 68, 4, 1)[:, None]
    source = oracle.conjugate(regression, *oracle.flat_prior(regression))
    lengths = np.linalg.norm(oracle.unrestricted(regression, source, 1, 0).draws.shocks(68), axis=1)
    share = np.mean(lengths > 5)
    assert 0.1 < share < 0.9
    assert abs(found.plausibility - share) < 4 * share * np.sqrt((1 - share) * (1 / 200 + 1 / 1000))


def test_free_responses_reach_their_standard_deviation_when_cumulated_too():
    """With one sign, a response or its negative is admissible, at the length of its linear form."""
    data = synthetic_data()
    results = unsampled(data=data, restrictions=Restrictions({"a": {"y1": "+"}}))
    found = results.identified_set(2, cumulative=["y2"], draws=400, rng=0).draws
    ours = np.maximum(-found.lower, found.upper)[:, 2, :, 0]
    model = oracle.Regression(data, 2)
    draws = oracle.unrestricted(
        model, oracle.conjugate(model, *oracle.flat_prior(model)), 1, 0
    ).draws
    forms = np.where(np.arange(3)[:, None] == 1, draws.cumulated(2), draws.response(2))
    theirs = np.linalg.norm(forms, axis=2)
    error = np.hypot(*(x.std(axis=0) / np.sqrt(len(x)) for x in (ours, theirs)))
    assert (np.abs(ours.mean(axis=0) - theirs.mean(axis=0)) < 4 * error).all()


def test_plausibility_is_the_share_of_unrestricted_forms_with_a_rotation():
    """Two shocks that both raise both variables need a positive covariance, and no more."""
    data = synthetic_data(2, seed=3)
    scheme = Restrictions({shock: {"y1": "+", "y2": "+"} for shock in "ab"}).stable()
    found = unsampled(data=data, restrictions=scheme).identified_set(0, draws=100, rng=0)
    model = oracle.Regression(data, 2)
    draws = oracle.unrestricted(
        model, oracle.conjugate(model, *oracle.flat_prior(model)), 1, 0
    ).draws
    share = np.mean((draws.sigma[:, 0, 1] > 0) & (draws.largest_root < 1))
    assert 0.1 < share < 0.9
    assert abs(found.plausibility - share) < 4 * share * np.sqrt((1 - share) * (1 / 100 + 1 / 1000))


def test_explosive_forms_are_dropped_under_stability():
    data = synthetic_data().cumsum()
    results = unsampled(data=data, restrictions=SCHEME.stable())
    found = results.identified_set(0, draws=200, rng=0)
    model = oracle.Regression(data, 2)
    draws = oracle.unrestricted(
        model, oracle.conjugate(model, *oracle.flat_prior(model)), 1, 0
    ).draws
    share = np.mean(draws.largest_root < 1)
    assert share < 0.8 and found.exact.all()
    assert abs(found.plausibility - share) < 4 * share * np.sqrt((1 - share) * (1 / 200 + 1 / 1000))


def test_units_change_nothing():
    units = np.array([1e-8, 1e12, 1])
    scheme = SCHEME.sign("b", {"y1": "+", "y2": "+"}, range(2))
    plain, scaled = (
        unsampled(data=data, restrictions=scheme).identified_set(2, draws=5, rng=0)
        for data in (synthetic_data(), synthetic_data() * units)
    )
    assert_allclose(scaled.upper / units[:, None], plain.upper, atol=1e-5)


def test_a_recursive_scheme_is_a_point():
    results = unsampled(restrictions=Restrictions.recursive(["y1", "y2", "y3"]))
    found = results.identified_set(2, draws=20, rng=0)
    assert found.exact.all() and found.plausibility == 1
    assert_allclose(*found.draws, atol=1e-12)
    assert_array_equal(found.upper[0] == 0, np.triu(np.ones((3, 3)), 1))
    assert (found.to_frame().query("horizon == 0 and upper == 0").prior_share == 0).all()


@pytest.mark.filterwarnings("ignore::signsvar.exceptions.SignSVARWarning")
@pytest.mark.parametrize("narrative", [False, True])
def test_a_foreign_block_in_a_late_column(narrative):
    """The foreign shock is a point, and the domestic one turns in a plane of its own."""
    scheme = Restrictions({"home": {"y1": "+", "y3": "-"}, "world": {"y2": "+"}}).foreign("world")
    if narrative:
        scheme = scheme.narrative_contribution("home", "y1", "2000Q1", kind="negligible")
    model = SignSVAR(synthetic_data(), 2, foreign=["y2"])
    results = model.fit("minnesota", scheme, draws=200, chains=2, rng=0)
    found, irf = results.identified_set(2, draws=100, rng=0), results.irf(2)
    assert not np.array(found.draws)[:, :, :, 1, 0].any()
    assert (found.lower[0, 0, 0] >= 0) and (found.upper[0, 2, 0] <= 0)
    assert (found.lower[:, ::2, 0] < irf.mean[:, ::2, 0]).all()
    assert (irf.mean[:, ::2, 0] < found.upper[:, ::2, 0]).all()
    world = found.draws.upper[..., 1]
    assert_allclose(found.draws.lower[..., 1], world, atol=1e-9)
    assert (np.abs(world.mean(axis=0) - irf.mean[..., 1]) < 5 * world.std(axis=0) / 10).all()
    assert found.exact.all() or narrative


@pytest.mark.parametrize("side", ["lower", "upper"])
def test_the_sign_of_a_correlation_is_the_limit_of_bounds_on_it(side):
    series = synthetic_data(1, seed=1)["y1"]
    signed, bounded, without = (
        unsampled(restrictions=scheme).identified_set(2, draws=1, rng=0).draws
        for scheme in (
            SCHEME.correlation("a", series, **{side: 0}),
            SCHEME.correlation("a", series, **{side: 1e-9}),
            SCHEME,
        )
    )
    assert_allclose(signed, bounded, atol=1e-3)
    assert not np.allclose(signed, without, atol=1e-2)


def test_instruments_and_beliefs_are_refused():
    series = synthetic_data(1, seed=1)["y1"]
    for scheme, reason in [
        (SCHEME.instrument(series, {"a": "+"}), "An instrument"),
        (SCHEME.bound("a", "y3", belief=priors.StudentT(0, 1, 3)), "A belief"),
    ]:
        with pytest.raises(InputError, match=f"no identified set.*{reason}"):
            unsampled(restrictions=scheme).identified_set()


def test_restrictions_that_the_data_reject_end_the_search(monkeypatch):
    monkeypatch.setattr(posterior, "PATIENCE", 5)
    with pytest.raises(SamplingError, match="0 of 5 unrestricted"):
        unsampled(restrictions=SCHEME.bound("a", "y3", lower=50)).identified_set()
    rare = unsampled(restrictions=Restrictions({"a": {}}).bound("a", "y1", lower=1.0))
    monkeypatch.setattr(posterior, "PATIENCE", 1.2)
    with pytest.warns(SignSVARWarning, match="few draws"):
        assert len(rare.identified_set(0, rng=0).draws.lower) < 500


def test_an_error_in_a_custom_function_reaches_the_user():
    with pytest.raises(ZeroDivisionError):
        unsampled(restrictions=SCHEME.custom(lambda draw: 1 / 0)).identified_set()


@pytest.mark.parametrize(
    "arguments", [{"draws": 0}, {"periods": -1}, {"impulse": "b"}, {"progress": "yes"}]
)
def test_bad_arguments_are_refused(results, arguments):
    with pytest.raises(InputError):
        results.identified_set(**arguments)


@pytest.mark.slow
def test_the_optimism_figures():
    path = Path(os.environ.get("SIGNSVAR_EXTERNAL_DATA", "")) / "optimism.csv"
    if not path.exists():
        pytest.skip("needs the optimism data")
    scheme = Restrictions({"optimism": {"productivity": 0, "stock_prices": "+"}})
    data = 100 * pd.read_csv(path, index_col=0)
    results = unsampled(data=data, lags=4, restrictions=scheme)
    found = results.identified_set(8, None, ["hours_worked", "consumption"], draws=2000, rng=0)
    assert found.exact.all()
    for at, figures in [((8, 0, 0), [-0.92, 1.21]), ((0, 1, 0), [-0.37, 0.38])]:
        for side, figure in zip(found.draws, figures, strict=True):
            values = side[(slice(None), *at)]
            # The figures are rounded, and have a Monte Carlo error like ours.
            assert abs(values.mean() - figure) < 0.005 + 4 * values.std() * np.sqrt(2 / len(values))
    assert_allclose(np.array(found.conf_int(0.32))[:, 8, 0, 0], [-1.05, 1.33], atol=0.05)
