"""Threads of our own, and BLAS's.

Ours are plain ones, which unlike those of `concurrent.futures` work after the main script's end.
"""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any, TypeVar

import joblib
from joblib.parallel import get_active_backend
from threadpoolctl import LibController, ThreadpoolController

Result = TypeVar("Result")


def on_threads(calls: Iterable[Callable[[], Result]], threads: int) -> list[Result]:
    """Make the calls on so many other threads. The first error is raised without waiting."""
    waiting = deque(enumerate(calls))
    results: list[Any] = [None] * len(waiting)
    errors: list[BaseException] = []

    def work() -> None:
        while not errors:
            try:
                at, call = waiting.popleft()
            except IndexError:
                return
            try:
                results[at] = call()
            except BaseException as error:
                errors.append(error)

    started = []
    try:
        with suppress(RuntimeError):  # the system has no more threads to give
            for _ in range(min(threads, len(results))):
                (thread := threading.Thread(target=work)).start()
                started.append(thread)
        if not started:
            work()
        for thread in started:
            while thread.is_alive() and not errors:
                thread.join(0.05)  # on Windows, a wait without a timeout is deaf to Ctrl-C
    finally:
        waiting.clear()
    if errors:
        raise errors[0]
    return results


def in_order(calls: Iterable[Callable[[], Result]], threads: int) -> Iterator[Result]:
    """Yield the calls' results in turn, while so many threads work on the next ones."""
    if threads == 1:
        yield from (call() for call in calls)
        return
    running: deque[_Task] = deque()
    for call in calls:
        running.append(_Task(call))
        if len(running) > threads:
            yield running.popleft().result()
    while running:
        yield running.popleft().result()


class _Task(threading.Thread):
    def __init__(self, call: Callable[[], Any]) -> None:
        super().__init__()
        self._call = call
        self._value: Any = None
        self._error: BaseException | None = None
        try:
            self.start()
        except RuntimeError:  # the system has no more threads to give
            self.run()

    def run(self) -> None:
        try:
            self._value = self._call()
        except BaseException as error:
            self._error = error

    def result(self) -> Any:
        while self.is_alive():
            self.join(0.05)
        if self._error is not None:
            raise self._error
        return self._value


def cores() -> int:
    """Return the `n_jobs` of joblib's ``parallel_config``, or else the number of cores."""
    wanted, available = get_active_backend()[1], joblib.cpu_count()
    return max(1, available + 1 + wanted) if wanted and wanted < 0 else wanted or available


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
    """Keep BLAS from competing with the chains, and its rounding from depending on the cores.

    What precedes a fit needs this too: once woken, OpenBLAS's threads spin for a tenth of a second.
    """
    own = _blas_limit.enter()
    try:
        yield
    finally:
        _blas_limit.leave(own)
