"""Plain threads, which unlike those of `concurrent.futures` work after the main script's end."""

import threading
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, TypeVar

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
