"""A pass over an output's draws: on all cores and with a progress bar, if it is long."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

import numpy as np
from tqdm.auto import tqdm

from signsvar.numerics.threads import cores, in_order, single_threaded_blas
from signsvar.record import Source

Result = TypeVar("Result")

# Less work than this, in multiplications, is not worth sharing.
LEAST_WORK = 2e8
# The work of one piece, and the most values that it may hand back.
_PIECE_WORK, _PIECE_VALUES = 5e8, 5e5
QUIET_SECONDS = 3


def progress_bar(draws: int | None) -> tqdm:
    """Return a bar that stays hidden for the first seconds, or without a number for good."""
    if draws is None:
        return tqdm(disable=True)
    return tqdm(total=draws, unit=" draws", delay=QUIET_SECONDS, mininterval=0.5, leave=False)


def in_pieces(
    task: Callable[[Source, int], Iterator[Result]], source: Source, work: float, values: float
) -> Iterator[Result]:
    """Yield all that `task(piece, its first draw)` yields, for consecutive pieces of the draws.

    Each draw takes so much `work` and gives so many `values`. Those alone settle the pieces, so
    that no number depends on the cores.
    """
    if work * len(source) < LEAST_WORK:
        yield from task(source, 0)
        return

    def run(start: int) -> list[Result]:
        places = np.arange(start, min(start + size, len(source)))
        with single_threaded_blas():
            return list(task(source.subset(places[None]), start))

    size = max(1, int(min(_PIECE_WORK / work, _PIECE_VALUES / max(1, values), len(source) / 16)))
    with single_threaded_blas():
        for results in in_order((partial(run, at) for at in range(0, len(source), size)), cores()):
            yield from results
