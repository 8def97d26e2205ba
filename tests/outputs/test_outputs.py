"""Responses, decompositions and their shared summaries, against plain loops over the draws."""

import copy
import pickle
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from signsvar import Restrictions, SignSVARResults
from signsvar.exceptions import InputError, SignSVARWarning
from signsvar.numerics import roots
from signsvar.numerics.var_recursion import impulse_responses
from signsvar.outputs import summaries
from signsvar.record import reader
from tests.synthetic import results_from_draws, synthetic_data, synthetic_results

EXOG = np.random.default_rng(1).normal(size=(80, 2))
MODELS = {
    "plain": {},
    "rich": {"n": 4, "lags": 5, "trend": "ct", "seasonal": True, "exog": EXOG},
    "wide": {"n": 9, "lags": 1, "shocks": 3},
    "all named": {"shocks": 3, "trend": "n"},
    "no lags": {"lags": 0},
    "no regressors": {"lags": 0, "trend": "n"},
    "one variable": {"n": 1, "shocks": 1},
    "weighted": {"weighted": True},
}
OUTPUTS = {
    "irf": lambda results: results.irf(6, cumulative="y2"),
    "fevd": lambda results: results.fevd(6),
    "history": lambda results: results.historical_decomposition(start="2007Q1"),
    "shocks": lambda results: results.shocks(),
    "forecast": lambda results: results.forecast(steps=5, conditions={"y1": [1, 2]}, rng=0),
}


@pytest.fixture(params=MODELS)
def model(request):
    return synthetic_results(draws=6, **MODELS[request.param])


@pytest.fixture(scope="module")
def results():
    return synthetic_results()


def plain_responses(params, impact, lags, periods):
    n = len(impact)
    rows = params[len(params) - n * lags :]
    responses = [impact]
    for h in range(1, periods + 1):
        terms = (rows[j * n : (j + 1) * n].T @ responses[h - 1 - j] for j in range(min(h, lags)))
        responses.append(sum(terms, 0 * impact))
    return np.array(responses)


def all_responses(results, periods):
    chains = zip(results.draws.params, results.draws.impact, strict=True)
    return np.array(
        [
            [plain_responses(*draw, results.k_ar, periods) for draw in zip(*chain, strict=True)]
            for chain in chains
        ]
    )


def with_lags_times(results, factor):
    params = results.draws.params.copy()
    params[:, :, 1:] *= factor
    return results_from_draws(
        results._fit.design, results.restrictions, params, results.draws.impact
    )


def test_responses_and_variance_shares(model):
    named, expected = len(model.shock_names), all_responses(model, 7)
    params, _, impact = model.draws
    assert_allclose(impulse_responses(params, impact, model.k_ar, 7), expected, atol=1e-12)
    assert_allclose(model.irf(7).draws, expected[..., :named], atol=1e-12)
    variances = (expected**2).cumsum(axis=2).swapaxes(2, 3)
    shares = (variances / variances.sum(axis=-1, keepdims=True))[..., :named]
    fevd = model.fevd(8)
    assert_allclose(fevd.draws[..., :named], shares)
    assert_allclose(fevd.draws.sum(axis=-1), 1)
    assert fevd.parts == model.shock_names + ["remainder"] * (named < model.neqs)


@pytest.mark.parametrize("first", [0, 31])
def test_shocks_and_historical_decomposition(model, first):
    design, named = model._fit.design, len(model.shock_names)
    params, _, impact = model.draws
    shocks = (design.y - design.x @ params) @ np.linalg.inv(impact).swapaxes(2, 3)
    assert_allclose(model.shocks().draws, shocks[..., :named], atol=1e-10)
    assert model.shocks().median.index.equals(design.sample_index)

    history = model.historical_decomposition(start=design.sample_index[first])
    means = history.decomp
    assert history.index.equals(design.sample_index[first:])
    assert_allclose(history.draws.sum(axis=-1) - design.y[first:], 0, atol=1e-10)
    assert_allclose(means, history.draws.mean(axis=(0, 1)), atol=1e-10)

    found = dict(zip(history.parts, np.moveaxis(history.draws[1, 4], -1, 0), strict=True))
    dates, split, fixed = model.nobs - first, design.n_deterministic, design.n_fixed
    moving_average = plain_responses(params[1, 4], np.eye(model.neqs), model.k_ar, dates)
    inputs = {
        name: np.outer(shocks[1, 4, :, j], impact[1, 4, :, j])
        for j, name in enumerate(model.shock_names)
    }
    inputs["unnamed"] = shocks[1, 4, :, named:] @ impact[1, 4, :, named:].T
    inputs["deterministic"] = design.x[:, :split] @ params[1, 4, :split]
    inputs["exogenous"] = design.x[:, split:fixed] @ params[1, 4, split:fixed]
    for part, u in inputs.items():
        expected = [
            np.einsum("hij,hj->i", moving_average[t::-1], u[first : first + t + 1])
            for t in range(dates)
        ]
        assert_allclose(found.get(part, 0), expected, atol=1e-10)


def test_decomposition_of_a_window(results):
    whole = results.historical_decomposition(start="2000Q1").table("y2")
    window = results.historical_decomposition(start="2000Q1", end="2000Q3").table("y2")
    assert list(window.columns) == ["s1", "s2", "unnamed", "initial", "deterministic"]
    assert_allclose(window, whole.loc[:"2000Q3"])


def test_parts_keep_clear_of_the_names_of_shocks():
    restrictions = Restrictions({"initial": {"y1": "+"}, "remainder": {"y2": "+"}})
    results = synthetic_results(restrictions=restrictions)
    assert results.fevd().parts == ["initial", "remainder", "(remainder)"]
    assert "(initial)" in results.historical_decomposition().parts


@pytest.mark.parametrize("block_bytes", [1e9, 20_000, 5_000])
@pytest.mark.parametrize("name", OUTPUTS)
def test_summaries_are_exact_however_they_are_cut(results, monkeypatch, name, block_bytes):
    draws = OUTPUTS[name](results).draws
    simultaneous = OUTPUTS[name](results).conf_int(0.2, simultaneous=True)
    monkeypatch.setattr(summaries, "BLOCK_BYTES", block_bytes)
    monkeypatch.setattr(reader, "BATCH_BYTES", 9_000)
    found = OUTPUTS[name](results)
    assert_allclose(found.draws, draws, atol=1e-12)
    quantiles = found.median, *found.conf_int(), found.quantile(0.123), found.quantile(1)
    expected = np.quantile(draws, [0.5, 0.025, 0.975, 0.123, 1], axis=(0, 1))
    assert_allclose(quantiles, expected, atol=1e-12)
    assert_allclose(found.conf_int(0.2, simultaneous=True), simultaneous, atol=1e-12)
    assert_allclose(found.sign_probability("-"), (draws < 0).mean(axis=(0, 1)))
    assert_allclose(found.sign_probability(1), (draws > 0).mean(axis=(0, 1)))
    if name != "forecast":
        assert_allclose(found.mean, draws.mean(axis=(0, 1)), atol=1e-12)


@pytest.mark.slow
def test_summaries_hold_one_block_of_draws(monkeypatch):
    monkeypatch.setattr(summaries, "BLOCK_BYTES", 2e6)
    history = synthetic_results(n=6, shocks=4, draws=600).historical_decomposition()
    tracemalloc.start()
    history.to_frame()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < history.draws.nbytes / 2


def test_frames_are_labelled_like_the_arrays(results):
    irf, fevd, history = results.irf(4), results.fevd(4), results.historical_decomposition()
    frame = irf.to_frame([0.32, 0.1]).set_index(["shock", "response", "horizon"])
    assert list(frame) == ["mean", "median", "lower_68", "upper_68", "lower_90", "upper_90"]
    assert frame["upper_90"]["s2", "y3", 1] == irf.conf_int([0.32, 0.1]).upper[1, 1, 2, 1]
    frame = fevd.to_frame().set_index(["variable", "shock", "horizon"])
    assert (
        frame["mean"]["y2", "remainder", 3] == fevd.decomp[1, 3, 2] == fevd.table("y2").iloc[3, 2]
    )
    frame = history.to_frame().set_index(["part", "variable", "date"])
    assert frame["lower"]["s2", "y3", history.index[7]] == history.conf_int().lower[7, 2, 1]
    shocks = results.shocks()
    assert list(shocks.to_frame()) == ["shock", "date", "mean", "median", "lower", "upper"]
    assert shocks.conf_int([0.32, 0.1]).lower[0.1].equals(shocks.conf_int(0.1).lower)


def test_cumulating_and_scaling_happen_draw_by_draw(results):
    expected = all_responses(results, 5)[..., :2]
    expected[:, :, :, 0] = expected[:, :, :, 0].cumsum(axis=2)
    expected[..., 1] *= -0.25 / expected[:, :, :1, 1:2, 1]
    options = {"cumulative": ["y1"], "unit_effect": {"s2": ("y2", -0.25)}}
    irf = results.irf(5, **options)
    assert_allclose(irf.draws, expected)
    chosen = results.irf(5, impulse="s2", response=["y3", "y1"], **options)
    assert_allclose(chosen.draws, expected[:, :, :, [2, 0], 1:])
    expected[:, :, :, 1:] = expected[:, :, :, 1:].cumsum(axis=2)
    assert_allclose(irf.cum_effects, np.median(expected, axis=(0, 1)))


def test_unit_effect_at_a_later_horizon(results):
    calm = with_lags_times(results, 1e-4)
    options = {"cumulative": True, "unit_effect": {"s1": ("y1", 10, 3)}}
    long = calm.irf(4, **options).draws
    assert_array_equal(long[:, :, 3, 0, 0], 10)
    assert_allclose(calm.irf(1, **options).draws, long[:, :, :2])


def test_unit_effect_needs_a_response_away_from_zero(results):
    with pytest.warns(SignSVARWarning, match="negative in the others"):
        results.irf(unit_effect={"s1": ("y3", 1)})
    with pytest.raises(InputError, match="is zero"):
        synthetic_results(lags=0).irf(unit_effect={"s1": ("y1", 1, 1)})


def test_simultaneous_band_is_the_narrowest_with_enough_paths_strictly_inside():
    irf = synthetic_results(draws=400, weighted=True).irf(8, unit_effect={"s1": ("y1", 1)})
    lower, upper = irf.conf_int(0.32, simultaneous=True)
    for variable, shock in np.ndindex(3, 2):
        paths = irf.draws[..., variable, shock].reshape(800, 9)
        ordered, fixed = np.sort(paths, axis=0), np.ptp(paths, axis=0) == 0
        cut = max(
            cut
            for cut in range(200)
            if (fixed | (paths > ordered[cut]) & (paths < ordered[-1 - cut])).all(1).sum() >= 544
        )
        assert_array_equal(lower[:, variable, shock], ordered[cut])
        assert_array_equal(upper[:, variable, shock], ordered[-1 - cut])


@pytest.mark.parametrize("unit_effect", [None, {"s1": ("y1", 0.1)}])
def test_median_target(results, monkeypatch, unit_effect):
    monkeypatch.setattr(reader, "BATCH_BYTES", 9_000)
    irf = results.irf(5, unit_effect=unit_effect)
    cells = irf.draws.reshape(100, -1)
    cells = cells[:, np.ptp(cells, axis=0) > 0]
    nearest = (((cells - np.median(cells, axis=0)) / cells.std(axis=0)) ** 2).sum(axis=1).argmin()
    target = irf.median_target()
    assert (target.chain, target.draw) == divmod(nearest, 50)
    assert_array_equal(target.irfs, irf.draws[target.chain, target.draw])


@pytest.mark.parametrize("n", [2, 12])
@pytest.mark.parametrize("modulus", [0.3, 0.99, 1 - 1e-7, 1 + 1e-7, 1.01, 3])
def test_stability_near_the_unit_circle(n, modulus):
    for blocks in np.random.default_rng(0).normal(size=(8, 4, n, n)):
        companion = np.vstack([np.hstack(blocks.swapaxes(1, 2)), np.eye(3 * n, 4 * n)])
        # Multiplying lag l by cˡ multiplies every root by c.
        factor = modulus / abs(np.linalg.eigvals(companion)).max()
        scaled = blocks * factor ** np.arange(1, 5)[:, None, None]
        assert roots.is_stable(scaled) == (modulus < 1)


def test_explosive_share(capsys):
    results = with_lags_times(synthetic_results(n=1, shocks=1, lags=1), 1.5)
    slopes = results.draws.params[:, :, 1, 0]
    assert 0 < results.explosive_share() == (abs(slopes) >= 1).mean() < 1
    assert results.is_stable(verbose=True) == (abs(slopes.mean()) < 1)
    assert f"{slopes.mean():.6f}"[:6] in capsys.readouterr().out


def test_a_warning_from_a_cached_summary_points_at_the_users_line(results):
    with pytest.warns(SignSVARWarning) as caught:
        with_lags_times(results, 3).irf(2).long_run()
    assert {one.filename for one in caught} == {__file__}


def test_explosive_draws_are_reported(results):
    explosive = with_lags_times(results, 3)
    with pytest.warns(SignSVARWarning, match="Explosive draws dominate"):
        explosive.historical_decomposition().table("y1")
    for summary in "median", "mean", "draws":
        with pytest.raises(InputError, match="overflow"):
            getattr(explosive.irf(3_000), summary)


def test_a_request_beyond_memory_is_refused_before_it_starts(results):
    many = (np.broadcast_to(a[:1, :1], (4, 10**8, *a.shape[2:])) for a in results.draws)
    sample = type(results._fit.sample)(type(results.draws)(*many), None, np.zeros(4), {})
    huge = SignSVARResults(replace(results._fit, sample=sample))
    for summary in "draws", "median":
        with pytest.raises(InputError, match=r"GB of memory.*fewer periods"):
            getattr(huge.irf(1_000), summary)


def test_results_cannot_be_changed_through_what_they_hand_out(results):
    irf = results.irf()
    before = irf.irfs.copy(), results.coefs.copy()
    irf.irfs[:] = results.coefs[:] = 0
    assert_array_equal(irf.irfs, before[0])
    assert_array_equal(results.coefs, before[1])
    assert not any(array.flags.writeable for array in (*results.draws, irf.draws))
    assert np.shares_memory(results.draws.params, results._fit.sample.draws.params)


def test_pickles_hold_no_caches_and_lambdas_by_name():
    restrictions = Restrictions({"s1": {"y1": "+"}}).custom(lambda draw: 1.0, name="always")
    results = synthetic_results(restrictions=restrictions, weighted=True)
    size = len(pickle.dumps(results))
    expected = results.irf().draws
    assert len(pickle.dumps(results)) == size
    restored = pickle.loads(pickle.dumps(results))
    assert_array_equal(restored.irf().draws, expected)
    custom = restored.restrictions._constraints(restored._fit.design)[-1]
    assert (custom.name, custom.function) == ("always", None)
    assert copy.deepcopy(results).restrictions._constraints(results._fit.design)[-1].function


@pytest.mark.parametrize("name", OUTPUTS)
def test_outputs_survive_a_save_and_load_bit_for_bit(tmp_path, name):
    results = synthetic_results(weighted=True)
    results.save(tmp_path / "fit")
    before, after = (OUTPUTS[name](r) for r in (results, SignSVARResults.load(tmp_path / "fit")))
    assert_array_equal(after.draws, before.draws)
    assert after.to_frame().equals(before.to_frame())


def test_whole_numbers_as_names_are_names():
    results = synthetic_results(data=synthetic_data().set_axis([2, 0, 1], axis=1))
    assert_allclose(results.irf(response=0).irfs[:, 0], results.irf().irfs[:, 1])
    assert_allclose(results.irf(cumulative=0).irfs[:, 1], results.irf().cum_effects[:, 1])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda r: r.irf(-1), InputError, "periods is -1"),
        (lambda r: r.irf(2.5), TypeError, "whole number"),
        (lambda r: r.fevd(0), InputError, "1 or more"),
        (lambda r: r.irf(impulse="S1"), InputError, "Did you mean 's1'"),
        (lambda r: r.irf(response=[]), InputError, "at least one"),
        (lambda r: r.irf(cumulative="y9"), InputError, "Unknown variable"),
        (lambda r: r.irf(unit_effect=("y1", 1)), TypeError, "must map each shock"),
        (lambda r: r.irf(unit_effect={"s1": ("y1", 0)}), InputError, "other than zero"),
        (lambda r: r.irf().conf_int(68), InputError, "between 0 and 1"),
        (lambda r: r.irf().conf_int(np.nan), InputError, "finite"),
        (lambda r: r.irf().sign_probability(0), InputError, "Unknown sign"),
        (lambda r: r.historical_decomposition(start="1980Q1"), InputError, "outside"),
        (lambda r: r.historical_decomposition(start="2001Q1", end="2000Q1"), InputError, "Swap"),
    ],
)
def test_bad_input(results, call, error, message):
    with pytest.raises(error, match=message):
        call(results)
