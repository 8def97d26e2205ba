"""How many chains run at once."""

import itertools
import multiprocessing
import threading

import joblib
import numpy as np
import pytest

from signsvar import Restrictions, SignSVAR, priors, volatility
from signsvar.posterior.latent.scales import ScalePath
from signsvar.samplers.methods.gibbs import Gibbs
from signsvar.samplers.running.workers import Watch, Workers
from tests.posterior_cases import simulate

pytestmark = pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning")

SMALL = SignSVAR(simulate(3, 40), 1)
SIGNS = Restrictions({"s": {"a": "+", "b": "-"}})


def fit(**options):
    return SMALL.fit("flat", SIGNS, draws=20, rng=0, **options)


@pytest.fixture(autouse=True)
def four_cores(monkeypatch):
    monkeypatch.setattr(joblib, "cpu_count", lambda: 4)


def before_each_advance(monkeypatch, action):
    advance = Gibbs.advance

    def watched(*arguments):
        action()
        return advance(*arguments)

    monkeypatch.setattr(Gibbs, "advance", watched)


def test_by_default_the_chains_of_a_fit_and_of_its_extension_run_side_by_side(monkeypatch):
    meeting, arrivals = threading.Barrier(3, timeout=30), []
    before_each_advance(monkeypatch, lambda: arrivals.append(meeting.wait()))
    fit(chains=3).extend(5)
    assert set(arrivals) == {0, 1, 2}


@pytest.mark.parametrize(
    ("model", "prior", "restrictions", "threaded"),
    [
        (SMALL, "flat", SIGNS.custom(lambda draw: draw.impact[2, 0], "third"), False),
        (SMALL, priors.SteadyState({"a": 0}, 1), SIGNS, False),
        (SignSVAR(simulate(3, 150), 112), priors.SteadyState({"a": 0}, 1), SIGNS, True),
        (SMALL, priors.Minnesota("sample"), SIGNS, True),
        (
            SignSVAR(simulate(3, 40), 1, volatility=volatility.Stochastic()),
            "minnesota",
            SIGNS,
            True,
        ),
    ],
    ids=[
        "custom",
        "steady state",
        "large steady state",
        "sampled tightness",
        "stochastic volatility",
    ],
)
def test_work_in_python_stays_on_one_thread(model, prior, restrictions, threaded, monkeypatch):
    threads = set()
    before_each_advance(monkeypatch, lambda: threads.add(threading.current_thread()))
    model.fit(prior, restrictions, draws=2, chains=2, warmup=0, thin=1, rng=0)
    assert (threads != {threading.current_thread()}) == threaded


@pytest.mark.parametrize(
    ("configured", "asked", "chains", "expected"),
    [
        ({}, None, 8, 4),
        ({}, None, 2, 2),
        ({}, 1, 8, 1),
        ({"n_jobs": 3}, None, 8, 3),
        ({"n_jobs": 1}, None, 8, 1),
        ({"n_jobs": 3}, 2, 8, 2),
        ({"backend": "loky"}, None, 8, 4),
        ({"backend": "loky", "n_jobs": 3}, None, 1, 3),
        ({"backend": "sequential"}, None, 8, 1),
    ],
)
def test_the_argument_comes_first_then_joblibs_setting_then_the_cores(
    configured, asked, chains, expected
):
    with joblib.parallel_config(**configured):
        assert Workers(asked, chains, Watch()).n_jobs == expected


def test_a_fit_in_a_process_pool_hears_nothing_from_joblib(monkeypatch, recwarn):
    """The workers of such a pool are daemons, which may start threads but no processes."""
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    fit(n_jobs=2)
    assert not [w for w in recwarn if "n_jobs=1" in str(w.message)]


def test_results_keep_their_order_whichever_job_ends_first():
    second_has_ended = threading.Event()

    def job(number):
        if number:
            second_has_ended.set()
        assert second_has_ended.wait(30)
        return number

    assert Workers(2, 2, Watch()).map(job, range(5)) == [0, 1, 2, 3, 4]


def test_an_error_does_not_wait_for_the_other_jobs_and_tells_them_to_stop():
    workers, release, ended = Workers(2, 2, Watch()), threading.Event(), []

    def job(number):
        if number:
            raise ZeroDivisionError
        ended.append(release.wait(30))

    with pytest.raises(ZeroDivisionError):
        workers.map(job, range(2))
    assert workers.watch.cancelled
    assert not ended
    release.set()


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_what_a_step_in_python_raises_reaches_the_user_with_the_draws(error, monkeypatch):
    step, calls = ScalePath._step, itertools.count()

    def failing(*arguments):
        if next(calls) == 2000:
            raise error
        step(*arguments)

    monkeypatch.setattr(ScalePath, "_step", failing)
    model = SignSVAR(simulate(3, 40), 1, volatility=volatility.Stochastic())
    with pytest.raises(error) as raised:
        model.fit("minnesota", SIGNS, draws=5000, chains=1, warmup=0, thin=1, rng=0)
    assert next(calls) == 2001
    assert np.isfinite(raised.value.results.draws.impact).all()
