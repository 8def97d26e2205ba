"""What the two decompositions share: parts that add up, as a table and as a stacked figure."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from signsvar._checks import flag, position
from signsvar._typing import Array
from signsvar.exceptions import InputError
from signsvar.outputs.arguments import Levels, Names, select, unused_name
from signsvar.outputs.figure_contents import Selection, band_figure, chart, default_variables
from signsvar.outputs.output import Output
from signsvar.plotting import Line, Panel, draw_stacks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STACKED_PANELS = 6


class Decomposition(Output):
    """An output that splits each variable into parts, the first of which are the named shocks."""

    names: list[Any]
    parts: list[Any]
    _quantity: ClassVar[str]
    # The number of parts that are shocks. Only they are stacked: in levels the rest dwarf them.
    _stacked: int

    @property
    def decomp(self) -> Array:
        """The posterior means, which add up over the parts as medians would not."""
        return self.mean

    def table(self, variable: Hashable) -> pd.DataFrame:
        """Return one variable's posterior means, with time in rows and the parts in columns.

        Parameters
        ----------
        variable : name
        """
        at = position("variable", variable, self.names)
        means = self._by_variable(self._mean())[at].T
        return pd.DataFrame(means, self._axes[1], self.parts, copy=True)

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
            What to stack. The default is the means, which add up, unless explosive draws dominate
            them. The figure's title says which it shows.
        bands : float or sequence of float, optional
            Draw medians, and bands of this coverage, in place of the stack.
        simultaneous, compare, labels, ax, figsize
            As in `SignSVARResults.plot_irf`. The first three need `bands`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        position("stack", stack, ["auto", "mean", "median"])
        if bands is not None:
            options = bands, simultaneous, compare, labels
            return band_figure(self, impulse, response, *options, ax, figsize)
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
        if stack == "auto":
            stack = "median" if self._means_mislead() else "mean"
        if stack == "mean":
            values = self._by_variable(self._mean())[variables, : len(parts)]
        else:
            selection = Selection(self, variables, list(range(len(parts))))
            values = selection._by_variable(selection._median())
        panels = [
            [
                self._stack_panel(
                    self.names[at], pd.DataFrame(paths.T, self._axes[1], parts), shown, stack
                )
            ]
            for at, paths in zip(variables, values, strict=True)
        ]
        hidden = {"variables": (len(variables), len(self.names))} if response is None else {}
        return draw_stacks(chart(self, panels, hidden)._replace(headings=("{}", "{}")), ax, figsize)

    def _stack_panel(
        self, variable: Hashable, values: pd.DataFrame, shown: list[Hashable], statistic: str
    ) -> Panel:
        stack = values[shown].copy()
        if len(shown) < values.shape[1] and statistic == "mean":
            stack[unused_name("other shocks", shown)] = values.drop(columns=shown).sum(axis=1)
        shocks = self._fit.shock_names
        return Panel(
            str(variable),
            f"{statistic.capitalize()} {self._quantity}",
            stack=stack,
            palette={name: shocks.index(name) for name in shown if name in shocks},
            lines=self._total(stack) if statistic == "mean" else [],
        )

    def _means_mislead(self) -> bool:
        return False

    def _total(self, stack: pd.DataFrame) -> list[Line]:
        """Return the line to which stacked means add up, if it is worth drawing."""
        return []
