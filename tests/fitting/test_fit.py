"""How `fit` and `extend` run: seeds, workers, limits, interruptions and refusals."""

import _thread
import pickle
import re
import threading

import joblib
import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from signsvar import Restrictions, SignSVAR, SignSVARResults, datasets
from signsvar.exceptions import ConvergenceWarning, FitInterrupted, InputError, SamplingError
from signsvar.posterior.restricted import narrative_weights
from signsvar.samplers.methods.gibbs import Gibbs
from signsvar.samplers.running import rounds, workers
from tests.posterior_cases import CASES, simulate

pytestmark = [
    pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning"),
    pytest.mark.filterwarnings("ignore::signsvar.exceptions.IdentificationWarning"),
]

MODEL = SignSVAR(simulate(3, 40), 1)
SIGNS = Restrictions({"s": {"a": "+", "b": "-"}}, horizons=[0, 1])
SETUPS = {
    "fine": ("flat", SIGNS, {}),
    "impact only": ("minnesota", CASES["impact"].restrictions, {}),
    "joint": ("flat", SIGNS, {"blocks": "joint", "thin": 2}),
    "asymmetric": ("asymmetric", CASES["impact"].restrictions, {}),
    "asymmetric joint": ("asymmetric", SIGNS, {"blocks": "joint", "thin": 2}),
    "independent": ("independent", SIGNS, {}),
    "narrative": ("flat", CASES["overlapping windows"].restrictions.stable(), {}),
    "permute": ("flat", SIGNS, {"method": "accept-reject"}),
    "independent plain": ("independent", SIGNS, {"method": "accept-reject", "search": "plain"}),
    "conditional": ("flat", SIGNS, {"method": "conditionally-uniform", "max_tries": 50}),
    "smc": ("flat", SIGNS, {"method": "smc"}),
}


def fit(setup="fine", **options):
    prior, restrictions, settings = SETUPS[setup]
    defaults = {"draws": 40, "chains": 3, "rng": 7, "n_jobs": 1, "progress": False}
    return MODEL.fit(prior, restrictions, **{**defaults, **settings, **options})


def assert_same_draws(first, second):
    for ours, theirs in zip(first.draws, second.draws, strict=True):
        np.testing.assert_array_equal(ours, theirs)


@pytest.fixture(scope="module")
def us_model():
    return SignSVAR(datasets.large_us.load_pandas().data.loc[:"2019Q4"], 5)


@pytest.mark.parametrize("setup", SETUPS)
def test_draws_depend_on_neither_workers_nor_instalments(setup, monkeypatch):
    expected = fit(setup)
    monkeypatch.setattr(rounds, "ROUND_SECONDS", 0)
    monkeypatch.setattr(workers, "SLICE_SECONDS", 0)
    assert_same_draws(fit(setup, n_jobs=2), expected)


def test_seeds_and_chains_differ():
    first, second = fit().draws.impact, fit(rng=8).draws.impact
    assert len(np.unique([first[:, 0, 0, 0], second[:, 0, 0, 0]])) == 6


def test_a_generator_serves_as_its_seed_does_and_moves_on():
    generator = np.random.default_rng(7)
    assert_same_draws(fit(rng=generator), fit(rng=7))
    assert not np.array_equal(fit(rng=generator).draws.impact, fit(rng=7).draws.impact)


def test_processes_give_the_same_draws():
    with joblib.parallel_config(backend="loky", n_jobs=2):
        assert_same_draws(fit("narrative", n_jobs=None), fit("narrative"))


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_draws():
    distributed = pytest.importorskip("distributed")
    settings = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        distributed.Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        spread = [fit(setup, n_jobs=None) for setup in ("fine", "permute")]
    assert_same_draws(spread[0], fit("fine"))
    assert_same_draws(spread[1], fit("permute"))


@pytest.mark.parametrize("setup", [name for name in SETUPS if name != "smc"])
def test_extending_equals_a_longer_fit(setup, tmp_path):
    short = fit(setup, draws=15)
    before = pickle.dumps(short)
    short.save(tmp_path / "short")
    assert_same_draws(short.extend(25), fit(setup))
    assert_same_draws(SignSVARResults.load(tmp_path / "short").extend(25), fit(setup))
    assert pickle.dumps(short) == before


def test_extending_smc_adds_independent_runs():
    short = fit("smc")
    longer = short.extend(10)
    np.testing.assert_array_equal(longer.draws.impact[:, :40], short.draws.impact)
    assert (short.sampler_info["runs"], longer.sampler_info["runs"]) == (3, 6)


def test_the_limit_on_blas_threads_is_lifted():
    with threadpool_limits(2):
        before = threadpool_info()
        fit(n_jobs=2)
        assert threadpool_info() == before


def test_fixed_warmup_and_thin_are_used():
    results = fit(warmup=137, thin=3)
    assert (results.sampler_info["warmup"], results.sampler_info["thin"]) == (137, 3)
    every = fit(warmup=137, thin=1, draws=120, blocks="joint").draws.impact
    np.testing.assert_array_equal(
        fit(warmup=137, thin=3, blocks="joint").draws.impact, every[:, 2::3]
    )


def test_automatic_thinning_reaches_its_aim_on_the_oil_model():
    oil = datasets.kilian_murphy
    model = SignSVAR(oil.load_pandas().data, 24, seasonal=True)
    results = model.fit("flat", oil.restrictions(), rng=0, progress=False)
    # The aim is 2,000, and the smallest of 156 estimates falls some way below its true value.
    assert results.ess(12)["bulk"].min() > 1500
    assert results.sampler_info["stalled_moves"] == 0


def test_no_chain_starts_in_the_weightless_part_of_the_oil_model():
    # There the supply shock is all inventories, at +16. The posterior has it at −8 ± 3, and a
    # lone chain that works its way in ends there one time in four.
    oil = datasets.kilian_murphy
    model = SignSVAR(oil.load_pandas().data, 24, seasonal=True)
    options = {"chains": 24, "draws": 1, "warmup": 0, "thin": 1, "rng": 0, "progress": False}
    results = model.fit("flat", oil.restrictions(demand_elasticity=(-0.09, -0.07)), **options)
    assert results.draws.impact[:, 0, 3, 0].max() < 8


def test_max_time_returns_the_start_of_the_same_chains(monkeypatch):
    expected = fit(draws=200)
    finished = rounds.Progress

    def expire_after_first_round(done, positions):
        if done:
            monkeypatch.setattr(workers.Watch, "elapsed", lambda watch: 2e6)
        return finished(done, positions)

    monkeypatch.setattr(rounds, "Progress", expire_after_first_round)
    with pytest.warns(ConvergenceWarning, match="ran out after 1 of 200 draws"):
        cut = fit(draws=200, max_time=1e6)
    monkeypatch.undo()
    assert_same_draws(cut.extend(199), expected)


def test_max_time_before_any_draw_is_an_error():
    with pytest.raises(SamplingError, match="Allow more time"):
        fit(max_time=1e-9)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_keeps_the_completed_draws(n_jobs, monkeypatch):
    finished, sent = rounds.Progress, []

    def interrupt_soon(done, positions):
        if done and not sent:
            sent.append(threading.Timer(0.02, _thread.interrupt_main).start())
        return finished(done, positions)

    monkeypatch.setattr(rounds, "Progress", interrupt_soon)
    with pytest.raises(FitInterrupted) as caught:
        fit(draws=500_000, n_jobs=n_jobs)
    kept = caught.value.results
    assert_same_draws(kept.extend(5), fit(draws=kept.draws.impact.shape[1] + 5))


def test_a_progress_bar_counts_the_draws(capsys):
    fit(progress=True)
    assert "/120" in capsys.readouterr().err
    fit(progress=False)
    assert capsys.readouterr().err == ""


def test_the_progress_bar_s_forecast_leaves_out_the_warm_up(capsys, monkeypatch):
    clock, prepare = [0.0], Gibbs.prepare

    def tick():
        clock[0] += 0.2
        return clock[0]

    def take_a_day(*arguments):
        clock[0] += 86400
        return prepare(*arguments)

    monkeypatch.setattr("tqdm.std.time", tick)
    monkeypatch.setattr(Gibbs, "prepare", take_a_day)
    fit(progress=True)
    assert re.search(r" 3/120 \[00:0\d<00:\d\d,", capsys.readouterr().err)


@pytest.mark.parametrize("method", ["gibbs", "accept-reject", "smc", "conditionally-uniform"])
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_custom_function_s_exception_arrives_intact(method, n_jobs):
    calls = iter(range(10**9))

    def fails_later(draw):
        if next(calls) > 700:
            raise ZeroDivisionError("mine")
        return 1.0

    with pytest.raises(ZeroDivisionError, match="mine") as caught:
        MODEL.fit("flat", SIGNS.custom(fails_later), method, rng=0, n_jobs=n_jobs)
    assert n_jobs > 1 or caught.traceback[-1].name == "fails_later"


@pytest.mark.parametrize("method", ["gibbs", "smc"])
@pytest.mark.parametrize(
    "function",
    [
        lambda draw: 1.0 if draw.impact[2, 0] > 0.5 else np.nan,
        lambda draw: 1.0 if draw.impact[2, 0] > 0.5 else -np.inf,
        lambda draw: draw.impact[2, 0] > 0.5,
    ],
    ids=["nan", "infinite", "boolean"],
)
def test_custom_margins_need_not_be_continuous(function, method):
    results = MODEL.fit("flat", SIGNS.custom(function), method, draws=20, chains=1, rng=0)
    assert (results.draws.impact[..., 2, 0] > 0.5).all()


def test_a_custom_function_must_return_numbers():
    with pytest.raises(InputError, match="returned None"):
        MODEL.fit("flat", SIGNS.custom(lambda draw: None))


@pytest.mark.parametrize(
    "options", [{}, {"start": "smc"}, pytest.param({"method": "smc"}, marks=pytest.mark.slow)]
)
def test_a_failed_start_names_what_stayed_violated(options):
    # With no lags, a shock that explains 90% of `a` moves it more than one that explains 10%.
    impossible = (
        Restrictions({"s": {"a": "+"}, "t": {"a": "+"}})
        .variance_share("s", "a", 1, lower=0.9)
        .rank_shocks("a", "t", "s")
    )
    with pytest.raises(SamplingError, match=r"(?s)still violated.*\ba\b.*short by \d"):
        SignSVAR(simulate(3, 40), 0).fit("flat", impossible, chains=1, rng=0, **options)


def test_a_start_keeps_to_its_budget():
    with pytest.raises(SamplingError, match="start_time=1e-09 seconds ran out"):
        fit(start_time=1e-9)


@pytest.mark.parametrize("method", ["accept-reject", "conditionally-uniform"])
def test_a_hopeless_rejection_job_is_refused(us_model, method):
    with pytest.raises(SamplingError, match=r"at least [\d,.]+ hours.*method='gibbs'"):
        us_model.fit("minnesota", datasets.large_us.restrictions(), method, draws=20_000, chains=2)


def test_capped_narrative_weights_are_reported(monkeypatch):
    monkeypatch.setattr(narrative_weights, "MAX_SIMULATIONS", 20)
    with pytest.warns(ConvergenceWarning, match="narrative weight reached its cap"):
        fit("narrative")


def test_the_summary_says_which_posterior_it_describes():
    assert "Draws have the narrative weights" in str(fit("narrative").summary())
    plain = fit("narrative", narrative_weights=False)
    assert plain.weights is None
    assert "no narrative weights" in " ".join(str(plain.summary()).split())
    assert "another posterior" in str(fit("conditional").summary())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "gibs"}, "Did you mean 'gibbs'"),
        ({"block": "fine"}, "Did you mean 'blocks'"),
        ({"draw": 10}, "Did you mean 'draws'"),
        ({"seed": 1}, "Use rng=1"),
        ({"blocks": "coarse"}, "Choose from 'fine', 'joint'"),
        ({"search": "plain"}, "use method='accept-reject'"),
        ({"method": "smc", "thin": 5}, "thin=5 has no meaning"),
        ({"thin": 0}, "Use 1 or more"),
        ({"warmup": "long"}, "Choose from 'auto'"),
        ({"draws": 0}, "Use 1 or more"),
        ({"draws": 10**8, "chains": 2}, "above the limit"),
        ({"n_jobs": 0}, "n_jobs is 0"),
        ({"max_time": -1}, "positive"),
        ({"max_time": float("nan")}, "positive"),
        ({"rng": -1}, "Use 0 or more"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        fit(**options)


@pytest.mark.parametrize("options", [{"draws": 10.5}, {"rng": "seed"}, {"narrative_weights": "no"}])
def test_options_of_the_wrong_type_are_refused(options):
    with pytest.raises(TypeError, match=next(iter(options))):
        fit(**options)


def test_too_many_draws_for_memory_are_refused(us_model):
    with pytest.raises(InputError, match="GB of memory"):
        us_model.fit("minnesota", datasets.large_us.restrictions(), draws=20_000_000)


def test_narrative_weights_are_refused_for_the_conditionally_uniform_prior():
    with pytest.raises(InputError, match="narrative_weights=False"):
        fit("narrative", method="conditionally-uniform")


def test_the_name_of_a_scheme_is_answered_with_how_to_write_it():
    with pytest.raises(TypeError, match=r"'cholesky'.*Restrictions\.recursive"):
        SignSVAR(CASES["impact"].data, 1).fit(identification="cholesky")
