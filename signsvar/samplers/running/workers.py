"""Running one job for each chain, and stopping them."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any, TypeVar

import joblib
from joblib.parallel import ThreadingBackend, get_active_backend
from threadpoolctl import LibController, ThreadpoolController

from signsvar.numerics.threads import on_threads

Result = TypeVar("Result")

#: Seconds of compiled work between two looks at Ctrl-C and the clock.
SLICE_SECONDS = 0.05


class OutOfTime(Exception):
    """The deadline has passed, or the fit that started this job has ended."""


class Watch:
    """What a job asks whether to go on. A copy in another process knows only the deadline."""

    def __init__(self, max_time: float | None = None) -> None:
        self.started = time.time()
        self.max_time = math.inf if max_time is None else max_time
        self.cancelled = False

    def elapsed(self) -> float:
        return time.time() - self.started

    def check(self) -> None:
        if self.cancelled or self.elapsed() > self.max_time:
            raise OutOfTime


class Pace:
    """Cuts compiled work into slices. Their size follows the clock, but no draw depends on it."""

    def __init__(self, watch: Watch) -> None:
        self._watch = watch
        self._size = 1

    def run(self, work: Callable[[int], float | None], total: float) -> float:
        """Call `work(steps)` for `total` steps in all, or until it returns something."""
        while total > 0:
            self._watch.check()
            steps, begun = int(min(self._size, total)), time.perf_counter()
            if outcome := work(steps):
                return outcome
            total -= steps
            if steps == self._size and time.perf_counter() - begun < SLICE_SECONDS / 2:
                self._size *= 2
        return 0.0


class Workers:
    """Maps jobs over joblib's active backend: threads, unless the user has chosen another."""

    def __init__(self, n_jobs: int | None, default: int, watch: Watch) -> None:
        if n_jobs is None:
            # Asked with a preference for threads, joblib would answer 1 whatever the user has set.
            n_jobs = get_active_backend()[1] or min(default, joblib.cpu_count())
        backend = get_active_backend(prefer="threads")[0]
        self.n_jobs: int = backend.effective_n_jobs(n_jobs)
        self._threaded = self.n_jobs > 1 and type(backend) is ThreadingBackend
        self.watch = watch

    def map(self, job: Callable[..., Result], *arguments: Iterable[Any]) -> list[Result]:
        calls = [partial(_alone, job, *row) for row in zip(*arguments, strict=True)]
        try:
            if self._threaded:  # joblib polls its own every 10 ms, a tenth of a short fit
                return on_threads(calls, self.n_jobs)
            parallel = joblib.Parallel(self.n_jobs, prefer="threads", batch_size=1)
            return parallel(joblib.delayed(call)() for call in calls)
        except BaseException:
            self.watch.cancelled = True
            raise


def _alone(job: Callable[..., Result], *arguments: Any) -> Result:
    with single_threaded_blas():
        return job(*arguments)


class _BlasLimit:
    """Holds every BLAS library to one thread for as long as anyone asks.

    Some libraries keep one setting for the process, which the last user to leave puts back. Others,
    such as those built on OpenMP, keep one for each thread, which that thread puts back.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._shared: dict[LibController, int] = {}

    @cached_property
    def _blas(self) -> ThreadpoolController:
        return ThreadpoolController().select(user_api="blas")

    def enter(self) -> dict[LibController, int]:
        """Set the limit, and return the settings that are this thread's own."""
        with self._lock:
            before = self._read()
            self._write(dict.fromkeys(before, 1))
            if not self._users:
                (elsewhere,) = on_threads([self._read], 1)
                self._shared = {blas: before[blas] for blas in before if elsewhere[blas] == 1}
            self._users += 1
            return {blas: before[blas] for blas in before if blas not in self._shared}

    def leave(self, own: dict[LibController, int]) -> None:
        with self._lock:
            self._users -= 1
            self._write(own if self._users else own | self._shared)

    def _read(self) -> dict[LibController, int]:
        return {blas: blas.num_threads for blas in self._blas.lib_controllers}

    def _write(self, threads: dict[LibController, int]) -> None:
        # From version 3.8, threadpoolctl obeys only the first thread that changes OpenBLAS, until
        # that thread leaves a `with` block. This one, over no library, has nothing to undo.
        with self._blas.select(user_api=[]).limit():
            for blas, count in threads.items():
                blas.set_num_threads(count)


_blas_limit = _BlasLimit()


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Keep BLAS from competing with the chains, and its rounding from depending on the cores."""
    own = _blas_limit.enter()
    try:
        yield
    finally:
        _blas_limit.leave(own)
