"""What every output shares: its draws, and their summaries computed a piece at a time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import product
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from signsvar._checks import finite_number, flag, position, require_memory, warn
from signsvar._typing import Array
from signsvar.exceptions import ConvergenceWarning, InputError, SignSVARWarning
from signsvar.numerics.means import Means, Reference, judge_means, lengths
from signsvar.numerics.quantiles import quantiles, simultaneous_bands
from signsvar.outputs.arguments import Levels, alphas, probabilities
from signsvar.outputs.derivable import Derivable
from signsvar.outputs.notebook import html_table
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

_Kind = TypeVar("_Kind", bound="Output")


class Band(NamedTuple):
    """The limits of a credible band, each laid out like the output's median."""

    lower: Any
    upper: Any


class Output(Derivable):
    """A quantity computed from every posterior draw.

    Nothing is computed until it is asked for. Summaries are exact, and never hold all the draws
    of a large output at once. Methods such as `combine` give another output of the same kind,
    which is computed draw by draw.
    """

    # Inside, every output has the axes (group, time, member), where groups can be computed
    # apart. A subclass labels the axes, gives their public order and implements `_stream`.
    _order: ClassVar[tuple[int, int, int]]
    _remedy: str
    # The titles of figures that show only one shock, or only one variable.
    _headings = "{}", "{}"
    # Its name in a legend, beside outputs that the user has named.
    _role = "baseline"
    # Whether the groups are parts that add up.
    _additive = False
    # What gives this output heavy tails, and what to do about it besides reading the median.
    _heavy_tails = "Explosive draws are the usual cause. Fewer periods help."

    def __init__(self, fit: Fit, groups: pd.Index, times: pd.Index, members: pd.Index) -> None:
        super().__init__(fit, groups, times, members)
        working = len(times) * len(groups) * max(len(members), fit.neqs)
        require_memory(8.0 * 16 * working, "The summaries of this output", self._remedy)

    @cached_property
    def draws(self) -> Array:
        """All draws, with leading axes (chain, draw). They are computed on first access."""
        require_memory(
            8.0 * self._count * math.prod(self._shape),
            "All draws of this output",
            f"Use its median, conf_int() or to_frame(), which work in pieces. {self._remedy}",
        )
        values = np.empty((self._count, *self._shape))
        self._gather(ALL, ALL, values)
        np.copyto(values, np.nan, where=self._blanks)
        values.flags.writeable = False
        return self._arrange(values.reshape(*self._source.shape, *self._shape))

    @property
    def mean(self) -> Any:
        """The posterior mean. It warns if a few extreme draws make it Monte Carlo noise."""
        self._warn_of_noise("Read the median, or the robust means of the tables and figures.")
        return self._present(self._means().plain)

    @property
    def median(self) -> Any:
        """The pointwise posterior median."""
        return self._present(self._median())

    def quantile(self, q: Levels) -> Any:
        """Return pointwise posterior quantiles.

        Parameters
        ----------
        q : float or sequence of float
            Probabilities between 0 and 1.

        Returns
        -------
        ndarray or DataFrame
            Laid out like `median`. A sequence adds a leading axis, or column level.
        """
        levels = probabilities("q", q, "0.5 for the median", closed=True)
        return self._present_levels(self._quantile(levels), q, "q")

    def conf_int(self, alpha: Levels = 0.05, *, simultaneous: bool = False) -> Band:
        """Return equal-tailed credible bands.

        Parameters
        ----------
        alpha : float or sequence of float
            The posterior probability outside the band: 0.32 gives a 68% band.
        simultaneous : bool
            Widen the band until it holds whole paths, over all horizons or dates, with
            probability 1 − alpha. This is the sup-t band of Montiel Olea and Plagborg-Møller
            (2019), computed for each path on its own. For a long path it may reach beyond all
            draws, as far as held-out draws show that it must.

        Returns
        -------
        lower, upper : ndarray or DataFrame
            Laid out like `median`. A sequence of alphas adds a leading axis, or column level.
        """
        sides = self._bands(alphas(alpha), simultaneous)
        return Band(*(self._present_levels(side, alpha, "alpha") for side in sides))

    def sign_probability(self, sign: str | int = "+") -> Any:
        """Return the posterior probability of a sign, laid out like `median`.

        Parameters
        ----------
        sign : {"+", "-", 1, -1}
            An exact zero has neither sign.
        """
        if position("sign", sign, ["+", "-", 1, -1]) % 2:
            return self.probability(below=0)
        return self.probability(above=0)

    def probability(self, above: float | None = None, below: float | None = None) -> Any:
        """Return the posterior probability of a range, laid out like `median`.

        Parameters
        ----------
        above, below : float, optional
            The limits, which do not belong to the range. Give one or both.
        """
        low = -math.inf if above is None else finite_number("above", above)
        high = math.inf if below is None else finite_number("below", below)
        if low >= high or (above is None and below is None):
            raise InputError(
                f"above is {above} and below is {below}. Give one limit, or two between which a "
                "value can lie, as in probability(above=1, below=3)."
            )

        def count(batch: Array, start: int) -> np.ndarray:
            return ((self._require_finite(batch) > low) & (batch < high)).sum(axis=0)

        counts = sum(self._map(count), np.zeros(self._shape))
        return self._present(counts / self._count)

    def to_frame(self, alpha: Levels = 0.05, *, simultaneous: bool = False) -> pd.DataFrame:
        """Return a tidy table with one row for each value of the output.

        Parameters
        ----------
        alpha, simultaneous
            As in `conf_int`.

        Returns
        -------
        DataFrame
            A column for each axis, then ``mean``, ``median``, ``lower`` and ``upper``. With a
            sequence of alphas the limits are named by coverage: ``lower_68``, ``upper_68``, ...
            If any mean is Monte Carlo noise, a robust mean takes its place and a column
            ``robust`` marks it. A column ``zero`` marks responses that are zero by restriction.
            ``attrs["coverage"]`` states the coverage.
        """
        levels = alphas(alpha)
        lower, upper = self._bands(levels, simultaneous)
        columns = {"mean": self._means().shown, "median": self._median()}
        for level, low, high in zip(levels, lower, upper, strict=True):
            suffix = "" if np.isscalar(alpha) else f"_{100 * (1 - level):.10g}"
            columns |= {f"lower{suffix}": low, f"upper{suffix}": high}
        columns = {key: self._blanked(cells) for key, cells in columns.items()}
        columns |= {key: cells for key, cells in self._marks().items() if cells.any()}
        groups, times, members = self._axes
        frame = pd.MultiIndex.from_product([groups, members, times]).to_frame(index=False)
        frame = frame.iloc[:, int(groups.name is None) :]
        frame.attrs["coverage"] = (1 - levels).round(12).reshape(np.shape(alpha)).tolist()
        return frame.assign(**{key: cells.swapaxes(1, 2).ravel() for key, cells in columns.items()})

    def __repr__(self) -> str:
        axes = (self._axes[axis] for axis in self._order)
        sizes = ", ".join(f"{axis.name}: {len(axis)}" for axis in axes if axis.name)
        return f"<{type(self).__name__} ({sizes}) of {self._count:,} draws>"

    def _repr_html_(self) -> str | None:
        return html_table(self)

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
                self._judged = self._judge_means() if self._linear else Output._judge_means(self)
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

    def _marks(self) -> dict[str, np.ndarray]:
        """Return the cells that a table should mark, under the name of the mark."""
        return {"robust": np.broadcast_to(self._means().failed[:, None], self._shape)}

    def _still_zero(self, zeros: np.ndarray) -> np.ndarray:
        """Say which cells are zero in every draw, given those of the underived output."""
        return self._carry(np.where(zeros, 0, np.nan)) == 0 if self._steps else zeros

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
            for times in _even_slices(self._shape[1], longest):
                for groups, members, block in self._blocks(times):
                    found[:, groups, times, members] = quantiles(block, np.array(wanted))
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

    def _variables_and_shocks(self) -> tuple[pd.Index, pd.Index]:
        """Return the labels of a figure's rows and columns."""
        return self._axes[self._variable_axis], self._axes[2 - self._variable_axis]

    def _by_variable(self, values: Array) -> Array:
        """Put the last three axes in the order (variable, shock, time)."""
        return np.moveaxis(values, [self._variable_axis - 3, -2], [-3, -1])

    def _arrange(self, values: Array) -> Array:
        """Put the last three axes in their public order."""
        return np.moveaxis(values, [axis - 3 for axis in self._order], [-3, -2, -1])

    def _blanked(self, values: Array) -> Array:
        """Return a copy with NaN where the output does not exist."""
        return np.where(self._blanks, np.nan, values)

    def _present(self, values: Array) -> Any:
        """Return a summary as the user's own copy."""
        return self._arrange(self._blanked(values))

    def _present_levels(self, values: Array, levels: Any, name: str) -> Any:
        return self._present(values[0] if np.isscalar(levels) else values)


def _even_slices(length: int, most: int) -> list[slice]:
    """Cut `length` items into the fewest slices of at most `most`, of about equal size."""
    size = math.ceil(length / math.ceil(length / most))
    return [slice(start, start + size) for start in range(0, length, size)]
