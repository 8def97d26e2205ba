"""What the two decompositions share: parts that add up, as a table and as a stacked figure."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from signsvar._checks import position
from signsvar._typing import Array
from signsvar.exceptions import InputError
from signsvar.plotting import Line, Panel, draw_stacks
from signsvar.results.arguments import Levels, Names, select, unused_name
from signsvar.results.charts import band_figure, chart, default_variables
from signsvar.results.output import Output

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STACKED_PANELS = 6


class Decomposition(Output):
    """An output that splits each variable into parts, the first of which are the named shocks."""

    names: list[Any]
    parts: list[Any]
    _quantity: ClassVar[str]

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
        bands: Levels | None = None,
        simultaneous: bool = False,
        compare: Output | Sequence[Output] | None = None,
        labels: Sequence[str] | None = None,
        ax: Any = None,
        figsize: tuple[float, float] | None = None,
    ) -> Figure:
        """Stack the shocks' posterior means, or with `bands` give each shock its own panel.

        Parameters
        ----------
        impulse : name or list of names, optional
            The shocks to show. A stacked figure merges the others into one part.
        response : name or list of names, optional
            The variables to show. The default for a large model is a selection.
        bands : float or sequence of float, optional
            Draw medians, and bands of this coverage, in place of stacked means.
        simultaneous, compare, labels, ax, figsize
            As in `SignSVARResults.plot_irf`. The first three need `bands`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        if bands is not None:
            options = bands, simultaneous, compare, labels
            return band_figure(self, impulse, response, *options, ax, figsize)
        if simultaneous or compare is not None or labels is not None:
            raise InputError(
                "A stacked figure has no bands and shows one fit. To use simultaneous, compare "
                "or labels, also pass bands=0.68."
            )
        if response is None:
            variables = default_variables(self._results, self.names, _STACKED_PANELS)
        else:
            variables = [self.names[at] for at in select("variable", response, self.names)]
        panels = [[self._stack_panel(variable, impulse)] for variable in variables]
        hidden = {"variables": (len(variables), len(self.names))} if response is None else {}
        return draw_stacks(chart(self, panels, hidden), ax, figsize)

    @abstractmethod
    def _stacked(self, variable: Hashable) -> tuple[pd.DataFrame, Line | None]:
        """Return the means that a figure stacks, and the line to which they add up."""

    def _stack_panel(self, variable: Hashable, impulse: Names) -> Panel:
        means, total = self._stacked(variable)
        parts = list(means.columns)
        shown = [parts[at] for at in select("shock", impulse, parts)]
        if len(shown) < len(parts):
            others = means.drop(columns=shown).sum(axis=1)
            means = means[shown].assign(**{unused_name("other shocks", shown): others})
        shocks = self._results.shock_names
        return Panel(
            str(variable),
            self._quantity,
            stack=means,
            palette={name: shocks.index(name) for name in shown if name in shocks},
            lines=[] if total is None else [total],
        )
