"""Running one job for each chain, and stopping them."""

import math
import time
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, TypeVar

import joblib
from joblib.parallel import ThreadingBackend, get_active_backend

from signsvar.numerics.threads import on_threads, single_threaded_blas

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
