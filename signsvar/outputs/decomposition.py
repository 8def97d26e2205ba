"""What the two decompositions share: parts that add up, as a table and as a stacked figure."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from signsvar._checks import flag, position
from signsvar._typing import Array
from signsvar.exceptions import InputError
from signsvar.outputs.arguments import Levels, Names, as_list, select, unused_name, with_synonyms
from signsvar.outputs.figure_contents import Selection, band_figure, chart, default_variables
from signsvar.outputs.output import Output
from signsvar.outputs.tables import band_table
from signsvar.plotting import Line, Panel, draw_stacks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STACKED_PANELS = 6
_ROBUST = "robust mean"


class Decomposition(Output):
    """An output that splits each variable into parts, the first of which are the named shocks."""

    names: list[Any]
    parts: list[Any]
    _quantity: ClassVar[str]
    # The number of parts that are shocks. Only they are stacked: in levels the rest dwarf them.
    _stacked: int

    @property
    def decomp(self) -> Array:
        """The posterior means, which add up over the parts as medians would not.

        For a variable whose means are Monte Carlo noise it holds robust means, and warns.
        """
        self._warn_of_noise("decomp holds robust means there, which still add up.")
        return self._present(self._means().shown)

    def table(
        self, variable: Hashable, *, impulse: Names = None, alpha: float | None = None
    ) -> pd.DataFrame:
        """Return one variable's posterior means, with time in rows and the parts in columns.

        If the means are Monte Carlo noise, the table holds robust means, which still add up, and
        its columns are headed "robust mean".

        Parameters
        ----------
        variable : name
        impulse : name or list of names, optional
            The parts to keep, by default all.
        alpha : float, optional
            Give each part's ``median``, ``lower`` and ``upper`` instead, as in `conf_int`.
        """
        at = position("variable", variable, self.names)
        kept = select("part", self._own_names(impulse), self.parts)
        parts = pd.Index([self.parts[part] for part in kept], dtype=object)
        if alpha is not None:
            return band_table(Selection(self, [at], kept), alpha, [parts])
        means, robust = self._shown_means()
        heading = _ROBUST if robust[at] else None
        return pd.DataFrame(means[at, kept].T, self._axes[1], pd.Index(list(parts), name=heading))

    def plot(
        self,
        impulse: Names = None,
        response: Names = None,
        *,
        stack: str = "auto",
        bands: Levels | None = None,
        simultaneous: bool = False,
        compare: Output | Sequence[Output] | None = None,
        labels: Sequence[str] | None = None,
        ax: Any = None,
        figsize: tuple[float, float] | None = None,
    ) -> Figure:
        """Stack the shocks' parts, or with `bands` give each its own panel.

        Parameters
        ----------
        impulse : name or list of names, optional
            The shocks to show. Stacked means merge the others into one part.
        response : name or list of names, optional
            The variables to show. The default for a large model is a selection.
        stack : {"auto", "mean", "median"}
            What to stack. The default is the means, which add up, or robust means where those are
            Monte Carlo noise. The figure's titles say which it shows.
        bands : float or sequence of float, optional
            Draw medians, and bands of this coverage, in place of the stack.
        simultaneous, compare, labels, ax, figsize
            As in `SignSVARResults.plot_irf`. The first three need `bands`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        position("stack", stack, ["auto", "mean", "median"])
        impulse = self._own_names(impulse)
        if bands is not None:
            options = bands, simultaneous, compare, labels
            return band_figure(self, impulse, response, *options, ax, figsize, self._decorate)
        if flag("simultaneous", simultaneous) or compare is not None or labels is not None:
            raise InputError(
                "A stacked figure has no bands and shows one fit. To use simultaneous, compare "
                "or labels, also pass bands=0.68."
            )
        variables = select("variable", response, self.names)
        if response is None:
            chosen = default_variables(self._fit, self.names, _STACKED_PANELS)
            variables = select("variable", chosen, self.names)
        parts = self.parts[: self._stacked]
        shown = [parts[at] for at in select("shock", impulse, parts)]
        values, robust = self._stacked_values(stack, variables)
        statistic = _ROBUST if robust.all() else "median" if stack == "median" else "mean"
        panels = []
        for at, paths, marked in zip(variables, values, robust & ~robust.all(), strict=True):
            label = self._label(self.names[at]) + f" ({_ROBUST})" * bool(marked)
            frame = pd.DataFrame(paths.T, self._axes[1], parts)
            panels.append([self._stack_panel(label, frame, shown, statistic)])
        hidden = {"variables": (len(variables), len(self.names))} if response is None else {}
        return draw_stacks(chart(self, panels, hidden)._replace(headings=("{}", "{}")), ax, figsize)

    def _label(self, variable: Hashable) -> str:
        return str(variable)

    def _decorate(self, panel: Panel, variable: Hashable, part: Hashable) -> None:
        panel.row = self._label(variable)

    def _own_names(self, impulse: Names) -> Names:
        return None if impulse is None else with_synonyms(as_list(impulse), self.parts)

    def _shown_means(self) -> tuple[Array, np.ndarray]:
        """Return the means (variable, part, time), and for each variable if they are robust."""
        means = self._means()
        failed = means.failed if self._variable_axis else means.failed.T
        return self._by_variable(means.shown), failed[0]

    def _stacked_values(self, stack: str, variables: list[int]) -> tuple[Array, np.ndarray]:
        """Return the shocks' parts of these variables, and for each if they are robust means."""
        if stack == "auto":
            means, robust = self._shown_means()
            return means[variables, : self._stacked], robust[variables]
        if stack == "mean":
            self._warn_of_noise("Leave out stack= to draw robust means.")
            values = self._by_variable(self._means().plain)[variables, : self._stacked]
        else:
            selection = Selection(self, variables, list(range(self._stacked)))
            values = selection._by_variable(selection._median())
        return values, np.zeros(len(variables), dtype=bool)

    def _stack_panel(
        self, label: str, values: pd.DataFrame, shown: list[Hashable], statistic: str
    ) -> Panel:
        stack = values[shown].copy()
        if len(shown) < values.shape[1] and statistic != "median":
            stack[unused_name("other shocks", shown)] = values.drop(columns=shown).sum(axis=1)
        shocks = self._fit.shock_names
        return Panel(
            label,
            f"{statistic.capitalize()} {self._quantity}",
            stack=stack,
            palette={name: shocks.index(name) for name in shown if name in shocks},
            lines=self._total(stack) if statistic != "median" else [],
        )

    def _total(self, stack: pd.DataFrame) -> list[Line]:
        """Return the line to which stacked means add up, if it is worth drawing."""
        return []
