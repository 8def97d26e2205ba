"""Means of paths, judged by their Monte Carlo error, and a robust centre for those that fail.

Draws have the axes (draw, group, time, member), and a path is one group and member over time. The
distance between two paths is Euclidean.
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from signsvar._ext.algebra.deviations import add_gaps, add_squares
from signsvar._typing import Array

# A mean fails if its Monte Carlo error exceeds this share of the paths' median distance from their
# median, which for one normal number is a tenth of a standard deviation. The error is that of the
# worst time, as if it held throughout: explosive draws spoil only the end of a path...
_ERROR = 0.15
# ... and the cause is heavy tails, not a short or slow chain, for which no centre is any better:
# the root mean square distance is this many times the median one. For a normal number it is 1.5.
_TAILS = 4
_FEWEST_DRAWS = 20
_ROUNDING = 1e-9


class Reference(NamedTuple):
    """A pointwise median, and the distances from it of some draws' paths: (draw, group, member)."""

    median: Array
    distances: Array

    @property
    def typical(self) -> Array:
        """The median distance of each path, which is never mere rounding."""
        floor = _ROUNDING * np.abs(self.median).max(axis=1)
        return np.maximum(np.median(self.distances, axis=0), floor)


class Means(NamedTuple):
    """The `plain` mean, and the one to show, which is robust for the paths that have `failed`."""

    plain: Array
    shown: Array
    failed: np.ndarray


def lengths(paths: Array) -> Array:
    """Return the Euclidean lengths of paths, shaped (draw, group, member)."""
    return np.sqrt(np.einsum("dgtm,dgtm->dgm", paths, paths))


def judge_means(
    batches: Iterable[Array], count: int, reference: Reference, spread: Array, parts: bool
) -> Means:
    """Average `count` draws, and judge each path's mean against its `spread`, a distance.

    The robust mean weighs each path by min(1, median distance / its distance), which bounds the
    pull of any one draw. If the groups are `parts` of a whole, a draw has one weight for all of
    them, so that they still add up. The Monte Carlo error is that of batch means, which allows
    for autocorrelation.
    """
    median, typical = np.ascontiguousarray(reference.median), reference.typical
    units = np.where(typical > 0, typical, np.inf)

    def overall(distances: Array) -> Array:
        relative = distances / units
        return np.linalg.norm(relative, axis=1, keepdims=True) if parts else relative

    limit = np.maximum(np.median(overall(reference.distances), axis=0), _ROUNDING)
    total, run, run_squares, weighted = np.zeros((4, *median.shape))
    squares, weight = np.zeros((2, *typical.shape))
    length = math.isqrt(count)
    for batch, ends_run in _in_runs(batches, length):
        batch, distances = np.ascontiguousarray(batch), np.zeros((len(batch), *typical.shape))
        add_squares(batch, median, distances)
        np.sqrt(distances, out=distances)
        weights = np.empty_like(distances)
        weights[:] = limit / np.maximum(overall(distances), limit)
        add_gaps(batch, median, weights, run, weighted)
        weight += weights.sum(axis=0)
        squares += np.square(distances).sum(axis=0)
        if ends_run:
            run_squares += np.square(run)
            total += run
            run[:] = 0
    runs = count // length
    between = median.shape[1] * (run_squares - np.square(total) / runs).max(axis=1)
    error = np.sqrt(np.maximum(between, 0) / max(1, runs - 1) / length / count)
    # Put this way round, a sum that has overflowed fails too.
    sound = (error <= _ERROR * spread) | (np.sqrt(squares / count) <= _TAILS * typical)
    failed = ~sound & (typical > 0) & (count >= _FEWEST_DRAWS)
    if parts:
        failed[:] = failed.any(axis=0)
    plain = median + (total + run) / count
    return Means(
        plain, np.where(failed[:, None], median + weighted / weight[:, None], plain), failed
    )


def add_draws(total: Array, batch: Array) -> None:
    """Add a batch of draws to `total`. A large draw goes in directly, saving a pass over it."""
    for values in batch if len(batch) <= 4 else [batch.sum(axis=0)]:
        total += values


def _in_runs(batches: Iterable[Array], length: int) -> Iterator[tuple[Array, bool]]:
    """Cut batches after every `length` draws, and say which pieces end there."""
    room = length
    for batch in batches:
        while len(batch):
            piece, batch = batch[:room], batch[room:]
            room -= len(piece)
            yield piece, room == 0
            room = room or length
