"""What every output shares: its draws and their summaries, as the user sees them."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from signsvar._checks import finite_number, position, require_memory
from signsvar._typing import Array
from signsvar.exceptions import InputError
from signsvar.outputs.arguments import Levels, alphas, probabilities
from signsvar.outputs.notebook import html_table
from signsvar.outputs.summaries import Summaries
from signsvar.record.reader import ALL


class Band(NamedTuple):
    """The limits of a credible band, each laid out like the output's median."""

    lower: Any
    upper: Any


class Output(Summaries):
    """A quantity computed from every posterior draw.

    Nothing is computed until it is asked for. Summaries are exact, and never hold all the draws
    of a large output at once. Methods such as `combine` give another output of the same kind,
    which is computed draw by draw.
    """

    # Inside, every output has the axes (group, time, member), where groups can be computed
    # apart. A subclass labels the axes, gives their public order and implements `_stream`.
    _order: ClassVar[tuple[int, int, int]]
    # The titles of figures that show only one shock, or only one variable.
    _headings = "{}", "{}"
    # Its name in a legend, beside outputs that the user has named.
    _role = "baseline"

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

    def _marks(self) -> dict[str, np.ndarray]:
        """Return the cells that a table should mark, under the name of the mark."""
        return {"robust": np.broadcast_to(self._means().failed[:, None], self._shape)}

    def _still_zero(self, zeros: np.ndarray) -> np.ndarray:
        """Say which cells are zero in every draw, given those of the underived output."""
        return self._carry(np.where(zeros, 0, np.nan)) == 0 if self._steps else zeros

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
