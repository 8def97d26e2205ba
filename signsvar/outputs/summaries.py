"""Exact quantiles and means of an output, computed a piece at a time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import product
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from signsvar._checks import flag, require_memory, warn
from signsvar._typing import Array
from signsvar.exceptions import ConvergenceWarning, InputError, SignSVARWarning
from signsvar.numerics.means import Means, Reference, judge_means, lengths
from signsvar.numerics.quantiles import quantiles, simultaneous_bands
from signsvar.outputs.derivable import Derivable
from signsvar.outputs.passes import progress_bar
from signsvar.record import Fit
from signsvar.record.reader import ALL

# The draws held at once for quantiles: at most, and in a block that need not be cut.
BLOCK_BYTES, _SMALL_BLOCK = 520e6, 130e6
# Each piece of a path costs a pass over the draws.
_MOST_PIECES = 64

# The evenly spaced draws whose median and spread are the yardstick of a mean.
_PILOT_DRAWS = 200
# A simultaneous band cannot be placed by fewer paths outside it.
_FEWEST_OUTSIDE = 5

# Once the draws are sorted, further quantiles cost nothing, so the usual ones are always kept.
_USUAL_QUANTILES = (0.5, 0.25, 0.75, 0.16, 0.84, 0.05, 0.95, 0.025, 0.975)

_Kind = TypeVar("_Kind", bound="Summaries")


class Summaries(Derivable):
    """What `Output` presents, with the axes (group, time, member). It keeps what it has found."""

    # How to make the output smaller.
    _remedy: str
    # Whether the groups are parts that add up.
    _additive = False
    # Whether each path's mean is its own affair, and so can be judged as its quantiles are found.
    _means_in_passing = False
    # What gives this output heavy tails, and what to do about it besides reading the median.
    _heavy_tails = "Explosive draws are the usual cause. Fewer periods help."

    def __init__(self, fit: Fit, groups: pd.Index, times: pd.Index, members: pd.Index) -> None:
        super().__init__(fit, groups, times, members)
        working = len(times) * len(groups) * max(len(members), fit.neqs)
        require_memory(8.0 * 16 * working, "The summaries of this output", self._remedy)

    def _forget(self) -> None:
        super()._forget()
        self._quantiles: dict[float, Array] = {}
        self._judged: Means | None = None
        self._selections: dict[tuple, Any] = {}

    def _select(self: _Kind, variables: list[int], shocks: list[int]) -> _Kind:
        """Return some of the paths, so that a small table or figure need not compute them all."""
        groups, members = (shocks, variables) if self._variable_axis else (variables, shocks)
        if (key := (tuple(groups), tuple(members))) not in self._selections:
            if (chosen := self._pick(0, groups)._pick(2, members)) is self:
                return self
            self._selections[key] = chosen
        chosen = self._selections[key]
        for level in self._quantiles.keys() - chosen._quantiles.keys():
            chosen._quantiles[level] = self._quantiles[level][groups][..., members]
        if self._judged is not None:
            chosen._judged = Means(*(values[groups][..., members] for values in self._judged))
        return chosen

    def _gather(
        self, groups: slice, members: slice, out: Array, bar: Any = None, times: slice = ALL
    ) -> None:
        """Write the draws of part of the output to `out`."""

        def write(batch: Array, start: int) -> None:
            out[start : start + len(batch)] = self._require_finite(batch[:, :, times])

        for _ in self._map(write, groups, members, bar):
            pass

    def _blocks(self, times: slice = ALL) -> Iterator[tuple[slice, slice, Array]]:
        """Yield all draws of some groups and members at a time, in a buffer that is reused."""
        (n_groups, _, n_members), n_times = self._shape, len(self._axes[1][times])
        path = 8.0 * self._count * n_times
        require_memory(4 * path, "The quantiles of this output", self._remedy)
        # Fresh memory costs more than a further pass, until that reads more than it writes. Parts
        # of a whole share their work, though.
        enough = max(_SMALL_BLOCK, path * n_members, self._fit.sample.draws.params.nbytes)
        capacity = max(1, int(min(BLOCK_BYTES, math.inf if self._additive else enough) / path))
        group_slices = _even_slices(n_groups, max(1, capacity // n_members))
        member_slices = _even_slices(n_members, capacity)
        buffer = np.empty(self._count * group_slices[0].stop * n_times * member_slices[0].stop)
        with progress_bar(self._count * len(group_slices) * len(member_slices)) as bar:
            for groups, members in product(group_slices, member_slices):
                sizes = len(range(n_groups)[groups]), n_times, len(range(n_members)[members])
                block = buffer[: self._count * math.prod(sizes)].reshape(-1, *sizes)
                self._gather(groups, members, block, bar, times)
                yield groups, members, block

    def _means(self) -> Means:
        if self._judged is None:
            with np.errstate(over="ignore", invalid="ignore"):
                # A subclass's shortcuts hold for weighted sums alone.
                self._judged = self._judge_means() if self._linear else Summaries._judge_means(self)
        self._require_finite(self._judged.plain)
        return self._judged

    def _judge_means(self, spread: Array | None = None) -> Means:
        """Take the means and judge them, by default against the spread of their own draws."""
        reference = self._reference()
        spread = reference.typical if spread is None else spread
        return judge_means(self._values(), self._count, reference, spread, self._additive)

    def _reference(self) -> Reference:
        """Return the median of a few draws, and their distances from it."""
        pilot = self._from(self._source.thinned(_PILOT_DRAWS))
        median, distances = np.empty(self._shape), np.empty((pilot._count, *self._shape[::2]))
        for groups, members, block in pilot._blocks():
            median[groups, :, members] = middle = quantiles(block, np.array([0.5]))[0]
            distances[:, groups, members] = lengths(np.subtract(block, middle, out=block))
        return Reference(median, distances)

    def _warn_of_noise(self, consequence: str) -> None:
        failed = self._means().failed.any(axis=0)
        if failed.any():
            names = [repr(name) for name in self._axes[2][failed]]
            listed = ", ".join(names[:4]) + f" and {len(names) - 4} more" * (len(names) > 4)
            warn(
                f"A few extreme draws dominate the mean for {listed}, so another seed would give "
                f"another answer. {consequence} {self._heavy_tails}",
                SignSVARWarning,
            )

    def _median(self) -> Array:
        return self._quantile(np.array([0.5]))[0]

    def _quantile(self, levels: Array) -> Array:
        # Rounding lets 1 − 0.32/2 find the stored 0.84.
        keys = levels.round(14).tolist()
        if not self._quantiles.keys() >= set(keys):
            wanted = sorted({*keys, *_USUAL_QUANTILES} - self._quantiles.keys())
            found = self._allocate(len(wanted))
            # With very many draws, even one path has to be taken in pieces.
            longest = max(1 + self._shape[1] // _MOST_PIECES, int(BLOCK_BYTES / 8 / self._count))
            passing = self._means_in_passing and self._judged is None and longest >= self._shape[1]
            means = Means(
                np.empty(self._shape), np.empty(self._shape), np.empty(self._shape[::2], bool)
            )
            for times in _even_slices(self._shape[1], longest):
                for groups, members, block in self._blocks(times):
                    found[:, groups, times, members] = quantiles(block, np.array(wanted))
                    for whole, part in zip(
                        means, _means_of(block) if passing else (), strict=False
                    ):
                        whole[groups, ..., members] = part
            if passing:
                self._judged = means
            self._quantiles.update(zip(wanted, found, strict=True))
        return np.array([self._quantiles[key] for key in keys])

    def _bands(self, levels: Array, simultaneous: bool) -> Array:
        """Return limits shaped (side, alpha, group, time, member)."""
        if not flag("simultaneous", simultaneous):
            limits = self._quantile(np.concatenate([levels / 2, 1 - levels / 2]))
            return limits.reshape(2, len(levels), *self._shape)
        if len(levels) and levels.min() * self._count < _FEWEST_OUTSIDE:
            warn(
                f"{self._count:,} draws are too few to place a {100 * (1 - levels.min()):.10g}% "
                "simultaneous band, so it may hold fewer paths than that. Extend the fit to "
                f"{math.ceil(_FEWEST_OUTSIDE / levels.min()):,} draws or more, or ask for a lower "
                "coverage.",
                ConvergenceWarning,
            )
        limits = self._allocate(2, len(levels))
        for groups, members, block in self._blocks():
            part = limits[:, :, groups, :, members]
            for group, member in np.ndindex(block.shape[1], block.shape[3]):
                part[:, :, group, :, member] = simultaneous_bands(
                    block[:, group, :, member], levels
                )
        return limits.clip(*self._range, out=limits)

    def _allocate(self, *leading: int) -> Array:
        shape = *leading, *self._shape
        require_memory(24.0 * math.prod(shape), "These quantiles", "Ask for fewer at a time.")
        return np.empty(shape)

    def _require_finite(self, values: Array) -> Array:
        if np.isfinite(values).all():
            return values
        if self._linear:
            raise InputError("Explosive draws overflow over so many periods. Use fewer periods.")
        raise InputError(
            "apply() or ratio() gives values that are not finite in some draws, as the logarithm "
            "of a negative number would. Check the function and the units, choose its variables "
            "with combine() first, or use fewer periods."
        )


def _means_of(draws: Array) -> Means:
    """Judge the means of draws that are all at hand, against the pilot that `_reference` takes."""
    count = len(draws)
    pilot = (
        draws[np.arange(_PILOT_DRAWS) * count // _PILOT_DRAWS] if count > _PILOT_DRAWS else draws
    )
    median = quantiles(pilot, np.array([0.5]))[0]
    with np.errstate(over="ignore", invalid="ignore"):
        reference = Reference(median, lengths(pilot - median))
        return judge_means([draws], count, reference, reference.typical, False)


def _even_slices(length: int, most: int) -> list[slice]:
    """Cut `length` items into the fewest slices of at most `most`, of about equal size."""
    size = math.ceil(length / math.ceil(length / most))
    return [slice(start, start + size) for start in range(0, length, size)]
