"""BLAS runs on one thread inside a fit and before it, and as the user had it everywhere else."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from threadpoolctl import ThreadpoolController, threadpool_limits

from signsvar import SignSVAR, SignSVARResults
from signsvar.data import building
from signsvar.numerics import threads as limits
from signsvar.numerics.threads import single_threaded_blas
from signsvar.samplers.running.workers import Watch, Workers
from tests.synthetic import synthetic_data

BLAS = ThreadpoolController().select(user_api="blas")


def threads():
    return {library.num_threads for library in BLAS.lib_controllers}


def set_threads(counts):
    with BLAS.select(user_api=[]).limit():
        for library, count in zip(BLAS.lib_controllers, counts, strict=True):
            library.set_num_threads(count)


@pytest.fixture
def two_threads():
    """Whatever OPENBLAS_NUM_THREADS says, since a single thread would hide every fault."""
    before = [library.num_threads for library in BLAS.lib_controllers]
    set_threads([2] * len(before))
    if threads() != {2}:
        pytest.skip("this BLAS cannot be controlled")
    yield
    set_threads(before)


def threads_inside():
    with single_threaded_blas():
        return threads()


def test_the_first_of_two_overlapping_users_may_leave_first(two_threads):
    with ThreadPoolExecutor(1) as other, ExitStack() as theirs:
        before = other.submit(threads).result()
        with single_threaded_blas():
            other.submit(theirs.enter_context, single_threaded_blas()).result()
        assert other.submit(threads).result() == {1}
        other.submit(theirs.close).result()
        assert other.submit(threads).result() == before
    assert threads() == {2}


def test_other_threads_can_set_limits_afterwards(two_threads):
    def users_own():
        with threadpool_limits(1):
            return threads()

    assert threads_inside() == {1}
    with ThreadPoolExecutor(1) as other:
        assert other.submit(threads_inside).result() == {1}
        assert other.submit(users_own).result() == {1}
    assert threads() == {2}


def test_the_limit_holds_within_a_users_own(two_threads):
    with threadpool_limits(2):
        assert threads_inside() == {1}
        assert threads() == {2}


def test_reading_a_model_wakes_no_thread_of_blas(two_threads, monkeypatch, tmp_path):
    seen = []
    monkeypatch.setattr(building, "check_collinearity", lambda *_: seen.append(threads()))
    SignSVAR(synthetic_data(), 1).fit(rng=0).save(tmp_path / "results")
    SignSVARResults.load(tmp_path / "results")
    assert seen == [{1}, {1}]
    assert threads() == {2}


class PerThreadLibrary(threading.local):
    """Behaves like MKL, or OpenBLAS built on OpenMP."""

    num_threads = 4

    def set_num_threads(self, count):
        self.num_threads = count


def test_a_library_with_a_setting_for_each_thread_is_limited_in_every_chain(monkeypatch):
    library, limit = PerThreadLibrary(), limits._BlasLimit()
    monkeypatch.setattr(limit, "_read", lambda: {library: library.num_threads})
    monkeypatch.setattr(limits, "_blas_limit", limit)
    library.set_num_threads(3)
    with ThreadPoolExecutor(1) as other, ExitStack() as theirs:
        with single_threaded_blas():
            assert Workers(2, 2, Watch()).map(lambda _: library.num_threads, range(4)) == [1] * 4
            other.submit(theirs.enter_context, single_threaded_blas()).result()
        assert library.num_threads == 3
        other.submit(theirs.close).result()
        assert other.submit(lambda: library.num_threads).result() == 4
