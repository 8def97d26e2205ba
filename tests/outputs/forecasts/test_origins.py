"""What a forecast knows at its origin: a ragged end, and nothing that is dated later."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from signsvar import Restrictions, Scenario, SignSVARResults
from signsvar.data.aggregates import WEIGHTS
from signsvar.exceptions import InputError
from signsvar.record.sample import MISSING, SCALES
from signsvar.volatility import Fixed, Pandemic, Stochastic
from signsvar.volatility.filtering import filtered_log_variance
from tests.outputs.forecasts.joint_normal import JointNormal, assert_normal, repeated
from tests.synthetic import synthetic_data, synthetic_results, with_unknowns

GAPS = (47, 0), (49, 1), (78, 2), (79, 0), (79, 2)
DATA = synthetic_data()
for gap in GAPS:
    DATA.iloc[gap] = np.nan


def with_gaps(seed=0, **options):
    plain = synthetic_results(data=DATA, missing="sample", chains=1, draws=2, **options)
    return with_unknowns(plain, {MISSING: np.random.default_rng(seed).normal(size=(1, 2, 5))})


def published(joint, first, end):
    cells = np.argwhere(DATA.notna().to_numpy()[first:end])
    return [(joint.y[first + row, at], DATA.iloc[first + row, at], 0) for row, at in cells]


def with_past(forecast, count):
    return np.concatenate(list(forecast._with_past(count)))


def test_conditions_set_and_inform_the_unpublished_values():
    results = repeated(with_gaps(), [0] * 10_000)
    joint = JointNormal(results, 78, 83)
    scenario = Scenario().path("y1", {"2009Q4": 3.0}).path("y3", {"2010Q2": 1.0}, diff=3)
    conditions = [(joint.y[79, 0], 3.0, 0), (joint.y[81, 2] - joint.y[78, 2], 1.0, 0)]
    mean, cov = joint.given(joint.y[78:], published(joint, 78, 80) + conditions)
    forecast = results.forecast(steps=3, conditions=scenario, rng=0)
    assert_allclose(np.ravel(forecast), mean[6:])
    assert_normal(with_past(forecast, 2), mean, cov)


def test_updating_weighs_the_conditions_but_not_the_published_values_again():
    results, logs = repeated(with_gaps(), [0] * 1_000 + [1] * 1_000), []
    for joint in (JointNormal(results, 78, 81, draw) for draw in (0, 1_000)):
        known = published(joint, 78, 80)
        stated = [(joint.y[78, 2], 3.0, 0), (joint.y[80, 1], 0.0, 0)]
        logs.append(joint.log_density(known + stated) - joint.log_density(known))
    conditions = {"y3": {"2009Q3": 3.0}, "y2": [0.0]}
    picks = results.forecast(conditions=conditions, update_parameters=True)._source.picks
    assert (picks < 1_000).mean() == pytest.approx(1 / (1 + np.exp(np.diff(logs)[0])), abs=5e-4)


def test_an_intervention_leaves_the_past_to_the_news_about_it():
    results = with_gaps()
    news = Scenario().path("y1", {"2009Q4": 3.0})
    for before, stated in (None, Scenario()), (news, news):
        driven = stated.path("y2", 0.0, sd=0.5)
        found = results.forecast(steps=2, conditions=driven, driven_by="s2", rng=0)
        expected = results.forecast(steps=2, conditions=before, rng=0)
        assert_allclose(with_past(found, 4)[:, :4], with_past(expected, 4)[:, :4])


def test_values_that_the_fit_alone_can_weigh_belong_in_the_data():
    with pytest.raises(InputError, match=r"before the ragged end\. Put the value in the data"):
        with_gaps().forecast(conditions={"y1": {"2001Q4": 0.0}})
    narrative = Restrictions({"s1": {"y1": "+"}}).narrative_sign("s1", "2009Q4", "+")
    with pytest.raises(InputError, match="Put the value in the data"):
        with_gaps(restrictions=narrative).forecast(conditions={"y1": {"2009Q4": 0.0}})


def test_gaps_before_an_origin_inside_the_sample_know_only_the_data_up_to_it():
    first, other = (with_gaps(seed).forecast(DATA[:51], 2, rng=0) for seed in (0, 1))
    assert_array_equal(with_past(first, 6), with_past(other, 6))
    results = repeated(with_gaps(), [0] * 10_000)
    joint = JointNormal(results, 47, 53)
    mean, cov = joint.given(joint.y[47:], published(joint, 47, 51))
    assert_normal(with_past(results.forecast(DATA[:51], 2, rng=0), 4), mean, cov)


def with_quarters(aggregation):
    """Monthly data to 2006-08 and quarters to 2006Q1, with the interpolation as the path."""
    months = synthetic_data().set_axis(pd.period_range("2000-01", periods=80, freq="M"))
    quarters = months.pop("y3")[:75].groupby(lambda month: month.asfreq("Q")).mean()
    plain = synthetic_results(
        data=months, low_frequency=quarters, aggregation=aggregation, chains=1, draws=1
    )
    design = plain._fit.design
    return with_unknowns(plain, {MISSING: design.data[tuple(design.gaps.T)][None, None]}), months


@pytest.mark.parametrize("aggregation", ["mean", "sum", "last", "growth"])
def test_an_unpublished_quarter_is_set_in_the_units_in_which_it_is_published(aggregation):
    results, months = with_quarters(aggregation)
    joint, weights = JointNormal(results, 75, 84), WEIGHTS[aggregation](3)
    known = [(joint.y[row, at], months.iloc[row, at], 0) for row in range(75, 80) for at in (0, 1)]
    second, third, fourth = (weights @ joint.y[end - len(weights) : end, 2] for end in (78, 81, 84))
    scenario = Scenario().path("y3", {"2006Q2": 2.0}).path("y3", {"2006Q4": 1.0}, diff=3)
    mean, _ = joint.given(joint.y[80:], [*known, (second, 2.0, 0), (fourth - third, 1.0, 0)])
    assert_allclose(np.ravel(results.forecast(conditions=scenario)), mean)
    with pytest.raises(InputError, match=r"settle it|before the ragged end"):
        results.forecast(conditions={"y3": {"2006Q1": 2.0}})


@pytest.mark.parametrize("aggregation", ["mean", "last", "growth"])
def test_a_quarter_that_ends_after_the_origin_is_not_known_there(aggregation):
    results, months = with_quarters(aggregation)
    design = results._fit.design
    joint, (one,) = JointNormal(results, 2, 64), design.aggregates
    known = [(joint.y[row, at], design.data[row, at], 0) for row in range(2, 62) for at in (0, 1)]
    sums = zip(one.windows(one.ends), one.values, strict=True)
    known += [(one.weights @ joint.y[rows, 2], x, 0) for rows, x in sums if rows[-1] < 62]
    forecast = results.forecast(months[:62], 2)
    assert_allclose(np.ravel(forecast), joint.given(joint.y[62:], known)[0], atol=1e-3)


def test_conditions_lean_on_the_dates_and_shocks_with_large_scales():
    scales = np.random.default_rng(0).uniform(1, 5, size=(1, 2, 78, 3))

    class Persistent:
        varies, known_dates, has_latent = True, 0, False

        def future_scales(self, past, steps, rng):
            return past.unknowns[SCALES][:, -1:] / np.arange(1, steps + 1)[:, None]

    plain = with_gaps()
    results = with_unknowns(plain, plain._fit.sample.unknowns | {SCALES: scales}, Persistent())
    joint = JointNormal(results, 78, 82, 0, scales[0, 0, [-2, -1, -1, -1]] / np.c_[[1, 1, 1, 2]])
    mean, _ = joint.given(joint.y[80:], [*published(joint, 78, 80), (joint.y[81, 1], 1.5, 0)])
    assert_allclose(np.ravel(repeated(results, [0]).forecast(conditions={"y2": [None, 1.5]})), mean)


def under(model, unknowns, data=None, draws=2_000):
    """One draw many times over, with a volatility model and made-up draws of its unknowns."""
    plain = repeated(synthetic_results(data=synthetic_data(), draws=1), [0] * draws)
    arrays = {name: np.tile(value, (1, draws, 1)) for name, value in unknowns.items()}
    arrays = {name: x if np.ndim(unknowns[name]) else x[..., 0] for name, x in arrays.items()}
    fit = with_unknowns(plain, arrays, model._fit(plain._fit.design))._fit
    if data is not None:
        fit = replace(fit, design=replace(fit.design, data=data.to_numpy()))
    return SignSVARResults(fit), plain


def scales_from(pair, rows, steps):
    """Return each draw's scales, as the ratio of its errors to those under constant volatility."""
    found, plain = (x.forecast(synthetic_data()[:rows], steps, rng=0) for x in pair)
    assert_allclose(found.mean, plain.mean)
    batch = found._source.first(found._count)
    scales = np.broadcast_to(found._simulation.dynamics(batch).scales, (len(batch), steps, 1))
    errors = [x.draws[0, :, 0] - x[0] for x in (found, plain)]
    assert_allclose(errors[0], scales[:, 0] * errors[1], atol=1e-9)
    return scales[..., 0]


def test_known_scales_after_the_origin_are_not_known_there():
    pair = under(Fixed({"2002Q3": 70, "2002Q4": np.inf}), {}, draws=2)
    assert_array_equal(scales_from(pair, 50, 3), 1)


def test_a_pandemic_is_known_only_as_far_as_it_has_come():
    drawn = {SCALES: np.ones(78), "pandemic_scales": [9.0, 70.0, 21.0], "pandemic_decay": 0.5}
    pair = under(Pandemic("2002Q3"), drawn)
    assert_array_equal(scales_from(pair, 50, 3), 1)
    assert_allclose(scales_from(pair, 53, 2)[0], [11, 6])
    prior = stats.truncpareto(1, 500)
    assert stats.kstest(scales_from(pair, 51, 1)[:, 0], prior.cdf).pvalue > 0.001


def grid_filter(squares, count, phi, variance, df):
    """Return a grid for h, and its probabilities given the squares."""
    h = np.linspace(-8, 12, 801)
    weights = stats.norm.pdf(h, 0, np.sqrt(variance / (1 - phi**2)))
    moves = stats.norm.pdf(h, phi * h[:, None], np.sqrt(variance))
    law = stats.chi2(count) if df is None else stats.f(count, df, scale=count)
    for square in squares:
        weights = weights @ moves * law.pdf(square * np.exp(-h)) * np.exp(-h)
        weights /= weights.sum()
    return h, weights


@pytest.mark.parametrize("df", [None, 5.0])
@pytest.mark.parametrize(("count", "burst"), [(1, 1), (3, 1), (3, 30), (20, 0.1)])
def test_the_filter_is_near_one_on_a_grid(count, burst, df):
    squares = np.random.default_rng(0).chisquare(count, 40) * np.repeat([1, burst], [37, 3])
    h, weights = grid_filter(squares, count, 0.95, 0.05, df)
    mean, one = weights @ h, np.ones((1, 1))
    sd = np.sqrt(weights @ (h - mean) ** 2)
    found = filtered_log_variance(
        squares[None, :, None], count, 0.95 * one, 0.05 * one, df and df * one
    )
    # A break reaches into the tails, where the filter's normal law is off by up to 5% of a scale.
    assert_allclose(np.ravel(found), [mean, sd], atol=0.15 * sd if burst == 1 else 0.1)


def test_stochastic_volatility_is_filtered_up_to_the_origin():
    given = {"persistence": 0.9, "variance": 0.04, "level": 0.4, "last": 3.0}
    drawn = {f"volatility_{name}": value for name, value in given.items()}
    model, later = Stochastic(fat_tails=False), synthetic_data()
    later[50:] *= 30
    pair = under(model, drawn | {SCALES: np.ones(78)})
    scales = scales_from(pair, 50, 2)
    assert_array_equal(
        scales_from(under(model, drawn | {SCALES: np.full(78, 9)}, later), 50, 2), scales
    )
    shocks = pair[1]._fit.source.first().scaled_shocks()[0, :48]
    h, weights = grid_filter(np.square(shocks).sum(axis=1) * np.exp(0.4), 3, 0.9, 0.04, None)
    variance = 0.81 * weights @ (h - weights @ h) ** 2 + 0.04
    logs = 2 * np.log(scales[:, 0]) + 0.4
    assert logs.mean() == pytest.approx(0.9 * weights @ h, abs=4 * np.sqrt(variance / len(logs)))
    assert logs.var() == pytest.approx(variance, rel=4 * np.sqrt(2 / len(logs)))
