"""Checks of arguments and sizes, and warnings, worded alike throughout the package."""

import ctypes
import difflib
import math
import numbers
import os
import sys
import warnings
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from types import FrameType
from typing import Any

import numpy as np

from signsvar.exceptions import InputError, SignSVARWarning

MAX_VARIABLES = 2_000
MAX_LAGS = 1_000
MAX_HORIZON = 10_000
MAX_DRAWS = 100_000_000

Warnings = list[tuple[type[SignSVARWarning], str]]
_collected: ContextVar[Warnings | None] = ContextVar("collected warnings", default=None)


def whole_number(name: str, value: object, minimum: int = 0, maximum: int | None = None) -> int:
    """Return `value` as an int, or say why it cannot serve as the argument `name`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}.")
    number = int(value)
    if number < minimum:
        raise InputError(f"{name} is {number}. Use {minimum} or more.")
    if maximum is not None and number > maximum:
        raise InputError(f"{name} is {number:,}, above the limit. Use {maximum:,} or less.")
    return number


def real_number(name: str, value: object, expected: str = "a number") -> float:
    """Return `value` as a float, or say why it cannot serve as the argument `name`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be {expected}, not {value!r}.")
    return float(value)


def positive_number(name: str, value: object) -> float:
    if not (number := real_number(name, value)) > 0:
        raise InputError(f"{name} is {value}. Use a positive number.")
    return number


def finite_number(name: str, value: object) -> float:
    if not math.isfinite(number := real_number(name, value)):
        raise InputError(f"{name} is {value}. Use a finite number.")
    return number


def generator(rng: Any) -> np.random.Generator:
    """Return the generator that the argument `rng` stands for."""
    if isinstance(rng, np.random.RandomState):
        rng = rng.randint(2**32, size=4, dtype=np.uint32)
    if isinstance(rng, numbers.Number):
        rng = whole_number("rng", rng)
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise TypeError(f"rng must be None, a seed or a NumPy Generator, not {rng!r}.") from error


def flag(name: str, value: object) -> bool:
    """Return `value` if it is True or False."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def position(
    what: str, value: object, known: Sequence[Hashable], error: type[InputError] = InputError
) -> int:
    """Find a name or an option among the `known` ones, or name the nearest in an error."""
    for index, candidate in enumerate(known):
        if isinstance(value, Hashable) and candidate == value:
            return index
    by_text = {str(candidate).casefold(): candidate for candidate in known}
    nearest = difflib.get_close_matches(str(value).casefold(), by_text, n=1)
    hint = f" Did you mean {by_text[nearest[0]]!r}?" if nearest else ""
    listed = ", ".join(map(repr, known[:12])) + (", ..." if len(known) > 12 else "")
    raise error(f"Unknown {what} {value!r}.{hint} Choose from {listed}.")


def require_memory(size: float, what: str, remedy: str) -> None:
    """Refuse a request for `size` bytes that this computer cannot hold."""
    limit = _memory_size()
    if size > limit:
        raise InputError(
            f"{what} would need {size / 1e9:,.1f} GB of memory, and this computer has "
            f"{limit / 1e9:,.1f} GB. {remedy}"
        )


def _memory_size() -> float:
    """Bytes of memory: the physical size or the container's limit, 64 GB if neither is known."""
    try:
        size = float(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    except (AttributeError, ValueError, OSError):
        return _windows_memory() or 64e9
    for limit in "memory.max", "memory/memory.limit_in_bytes":
        with suppress(OSError, ValueError), open(f"/sys/fs/cgroup/{limit}") as file:
            return min(size, float(file.read()))
    return size


def _windows_memory() -> float:
    """Return the physical size on Windows, and 0 elsewhere."""
    # MEMORYSTATUSEX has 64 bytes. It begins with its own length, and has the size at byte 8.
    status = (ctypes.c_uint64 * 8)(64)
    if windll := getattr(ctypes, "windll", None):
        windll.kernel32.GlobalMemoryStatusEx(status)
    return float(status[1])


def warn(message: str, category: type[SignSVARWarning]) -> None:
    """Warn, pointing at the first caller outside the package."""
    if (collected := _collected.get()) is not None:
        collected.append((category, message))
        return
    level = 1
    frame: FrameType | None = sys._getframe()
    ours = "signsvar", "functools", "contextlib"  # as of cached properties and decorators
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ours:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def collecting_warnings() -> Iterator[Warnings]:
    """Keep this thread's warnings in a list. `warnings.catch_warnings` is not safe in threads."""
    collected: Warnings = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)
