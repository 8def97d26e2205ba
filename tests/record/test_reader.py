"""The reader of draws, against NumPy on the draws themselves."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from signsvar.record import reader
from signsvar.record.sample import SCALES
from tests.synthetic import synthetic_results, with_unknowns


class Persistent:
    """A volatility model whose scales stay at their last values."""

    varies, known_dates, has_latent = True, 0, False

    def future_scales(self, past, steps, rng):
        return np.repeat(past.unknowns[SCALES][:, -1:], steps, axis=1)


@pytest.fixture
def own(monkeypatch):
    """Weighted results in which each shock has scales of its own."""
    monkeypatch.setattr(reader, "BATCH_BYTES", 9_000)
    plain = synthetic_results(weighted=True)
    scales = np.random.default_rng(0).uniform(1, 5, size=(2, 50, plain.nobs, 3))
    return with_unknowns(plain, {SCALES: scales}, Persistent())


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_weighted_draws_are_read_as_the_user_sees_them(own, n_jobs):
    source, params = own._fit.source, own.draws.params
    assert_array_equal(source.collect(lambda batch: batch.params, n_jobs=n_jobs), params)
    assert_allclose(source.mean(lambda batch: batch.params), params.mean(axis=(0, 1)))
    some = source.subset(np.array([[3, 70, 99]])).subset(np.array([[2, 1]]))
    assert_array_equal(some.collect(lambda batch: batch.params)[0], params[1, [49, 20]])


def test_each_shock_is_divided_by_its_own_scale(own):
    design, (params, _, impact), scales = own._fit.design, own.draws, own._fit.unknowns[SCALES]
    errors = design.y - design.x @ params
    shocks = errors @ np.linalg.inv(impact).swapaxes(2, 3) / scales
    assert_allclose(own._fit.source.collect(lambda batch: batch.errors()), errors)
    assert_allclose(own.shocks().draws, shocks[..., :2], atol=1e-10)
    assert_array_equal(own.volatility().draws, scales[..., :2])
    assert list(own.volatility().median) == own.shock_names


@pytest.mark.filterwarnings("ignore:In . of 100 draws")  # a made-up impact is near zero
def test_a_forecast_scales_each_shock_apart(own):
    forecast = own.forecast(steps=1, conditions={"y2": [2.0]}, driven_by="s2", rng=0)
    free = own.forecast(steps=1, rng=0)
    change = (forecast.shocks().draws - free.shocks().draws)[:, :, 0, 1:]
    effect = own.draws.impact[..., 1] * own._fit.unknowns[SCALES][:, :, -1, 1:2] * change
    assert_allclose((forecast.draws - free.draws)[:, :, 0], effect, atol=1e-9)


def test_constant_scales_are_not_repeated_for_each_draw():
    results = synthetic_results()
    assert results._fit.source.first(10).scales.shape == (1, results.nobs, 1)
