"""Outputs of fits whose draws have their own scales and their own values in gaps."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from signsvar import SignSVARResults
from signsvar.exceptions import InputError
from signsvar.record import mapped
from signsvar.record.sample import MISSING, SCALES, Draws
from tests.synthetic import synthetic_data, synthetic_results, with_unknowns

GAPS = (30, 1), (78, 2), (79, 0), (79, 2)
REMOVED = 50


class Halving:
    """All that the outputs ask of a volatility model."""

    varies, known_dates, has_latent, by_shock = True, 0, False, False

    def future_scales(self, past, steps, rng):
        last = past.unknowns[SCALES][:, past.seen - 1, None]
        return (last / 2 ** np.arange(1, steps + 1))[..., None]


def holed():
    data = synthetic_data()
    for gap in GAPS:
        data.iloc[gap] = np.nan
    return data


@pytest.fixture(scope="module")
def results():
    rng = np.random.default_rng(0)
    plain = synthetic_results(data=holed(), missing="sample", draws=20)
    scales = rng.uniform(1, 5, size=(2, 20, plain.nobs))
    scales[..., REMOVED] = np.inf
    return with_unknowns(plain, {SCALES: scales, MISSING: rng.normal(size=(2, 20, 4))}, Halving())


def one_draw(results, at=(1, 4)):
    """Return a draw's completed data, B, L, scales and reduced-form errors."""
    data, params = holed().to_numpy().copy(), results.draws.params[at]
    data[tuple(np.transpose(GAPS))] = results._fit.unknowns[MISSING][at]
    errors = data[2:] - np.hstack([np.ones((78, 1)), data[1:-1], data[:-2]]) @ params
    return data, params, results.draws.impact[at], results._fit.unknowns[SCALES][at], errors


def run(initial, params, errors, constant=1):
    path = list(initial)
    for error in errors:
        path.append(np.r_[constant, path[-1], path[-2]] @ params + error)
    return np.array(path[2:])


def test_shocks_are_standardised_and_undefined_at_a_removed_date(results):
    _, _, impact, scales, errors = one_draw(results)
    expected = (np.linalg.solve(impact, errors.T) / scales).T[:, :2]
    expected[REMOVED] = np.nan
    shocks = results.shocks()
    assert_allclose(shocks.draws[1, 4], expected)
    assert_allclose(shocks.median, np.median(shocks.draws, axis=(0, 1)))
    assert shocks.to_frame()["upper"].isna().sum() == 2


@pytest.mark.parametrize("first", [0, 29])
def test_parts_add_up_to_each_draws_data(results, first):
    data, params, impact, _, errors = one_draw(results)
    history = results.historical_decomposition(start=results._fit.design.sample_index[first])
    assert history.parts == ["s1", "s2", "unnamed", "excluded", "initial", "deterministic"]
    parts, removed = history.draws[1, 4], (np.arange(78) == REMOVED)[:, None]
    own = np.outer(np.linalg.solve(impact, errors.T)[0], impact[:, 0])
    for at, inputs in (0, own * ~removed), (3, errors * removed):
        assert_allclose(
            parts[..., at], run(np.zeros((2, 3)), params, inputs[first:], 0), atol=1e-10
        )
    assert_allclose(parts.sum(axis=-1), data[2 + first :], atol=1e-10)


def test_counterfactual_leaves_the_errors_of_a_removed_date(results):
    data, params, _, _, errors = one_draw(results)
    kept = errors * (np.arange(78) == REMOVED)[:, None]
    found = results.counterfactual(["s1", "s2", "unnamed"]).draws[1, 4]
    assert_allclose(found, run(data[:2], params, kept), atol=1e-10)


@pytest.mark.parametrize(
    "y", [None, holed(), holed().to_numpy()[-2:]], ids=["none", "frame", "array"]
)
def test_forecasts_start_from_a_ragged_end_and_carry_the_scales_on(results, y):
    data, params, impact, scales, _ = one_draw(results)
    shocks = np.random.default_rng(results.forecast(rng=0)._seed).normal(size=(2, 20, 3, 3))[1, 4]
    errors = scales[-1] / np.array([[2], [4], [8]]) * shocks @ impact.T
    forecast = results.forecast(y, 3, rng=0)
    assert_allclose(forecast.draws[1, 4], run(data[-2:], params, errors))
    assert_allclose(forecast.shocks().draws[1, 4], shocks[:, :2])


def test_only_the_datas_own_gaps_may_be_missing_from_initial_values(results):
    with pytest.raises(InputError, match="is missing"):
        results.forecast(np.full((2, 3), np.nan))


def test_volatility(results):
    expected = np.median(results._fit.unknowns[SCALES], axis=(0, 1))
    expected[REMOVED] = np.nan
    assert_allclose(results.volatility().median["scale"], expected)


def test_missing_values(results):
    missing, drawn = results.missing_values(), results._fit.unknowns[MISSING]
    filled = holed().fillna(missing.median).to_numpy()
    assert_allclose(filled[tuple(np.transpose(GAPS))], np.median(drawn, axis=(0, 1)))
    assert missing.median.loc["2009Q4", "y2"] == holed().loc["2009Q4", "y2"]
    frame = missing.to_frame()
    assert list(frame["variable"]) == ["y1", "y2", "y3", "y3"]
    assert_allclose(frame["mean"], drawn.mean(axis=(0, 1))[[2, 0, 1, 3]])


def test_figures_leave_out_what_does_not_exist(results):
    plt = pytest.importorskip("matplotlib.pyplot")
    plt.switch_backend("agg")
    lines = {line.get_label(): line for line in results.missing_values().plot("y3").axes[0].lines}
    assert len(lines["median"].get_ydata()) == np.isnan(lines["data"].get_ydata()).sum() == 2
    assert np.isnan(results.volatility().plot().axes[0].lines[-1].get_ydata()[REMOVED])
    plt.close("all")


@pytest.mark.parametrize(
    ("name", "option"), [("volatility", "volatility="), ("missing_values", "missing=")]
)
def test_a_model_without_them_names_the_option(name, option):
    with pytest.raises(InputError, match=option):
        getattr(synthetic_results(draws=2), name)()


def test_mapped_draws_give_the_same_outputs(results, tmp_path):
    sample = results._fit.sample
    arrays = mapped.allocate(
        tmp_path, {name: x.shape for name, x in sample.draws._asdict().items()}
    )
    for name, values in sample.draws._asdict().items():
        arrays[name][:] = values
    on_disk = SignSVARResults(replace(results._fit, sample=replace(sample, draws=Draws(**arrays))))
    for make in (
        lambda r: r.irf(3),
        lambda r: r.historical_decomposition(),
        lambda r: r.forecast(steps=2, rng=0),
    ):
        assert_array_equal(make(on_disk).to_frame(), make(results).to_frame())
