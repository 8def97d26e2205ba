"""Running one job for each chain, and stopping them."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import joblib
from joblib.parallel import get_active_backend
from threadpoolctl import ThreadpoolController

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
            n_jobs = get_active_backend(prefer="threads")[1] or min(default, joblib.cpu_count())
        self.n_jobs = n_jobs
        self.watch = watch

    def map(self, job: Callable[..., Result], *arguments: Iterable[Any]) -> list[Result]:
        calls = [joblib.delayed(_alone)(job, *row) for row in zip(*arguments, strict=True)]
        try:
            return joblib.Parallel(self.n_jobs, prefer="threads", batch_size=1)(calls)
        except BaseException:
            self.watch.cancelled = True
            raise


def _alone(job: Callable[..., Result], *arguments: Any) -> Result:
    with single_threaded_blas():
        return job(*arguments)


_controller = cache(ThreadpoolController)
_lock = threading.Lock()
_limits: list[Any] = []


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Keep BLAS from competing with the chains, and its rounding from depending on the cores.

    The limit is global to the process, so it is lifted only when its last user leaves.
    """
    with _lock:
        _limits.append(None if _limits else _controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _lock:
            if (limit := _limits.pop()) is not None:
                limit.restore_original_limits()
