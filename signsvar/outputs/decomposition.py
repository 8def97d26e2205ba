"""What the two decompositions share: parts that add up, as a table and as a stacked figure."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn, TypeVar

import numpy as np
import pandas as pd

from signsvar._checks import flag, position
from signsvar._typing import Array
from signsvar.exceptions import InputError
from signsvar.outputs.arguments import Levels, Names, as_list, select, unused_name, with_synonyms
from signsvar.outputs.combinations import definitions, formula_of
from signsvar.outputs.figure_contents import Others, band_figure, chart, default_variables
from signsvar.outputs.output import Output
from signsvar.outputs.steps import weigh
from signsvar.outputs.tables import band_table
from signsvar.plotting import Panel, draw_stacks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STACKED_PANELS = 6
_STATISTICS = "auto", "mean", "median"
_ROBUST = "robust mean"

_Kind = TypeVar("_Kind", bound="Decomposition")


class Decomposition(Output):
    """An output that splits each variable into parts, the first of which are the named shocks."""

    names: list[Any]
    parts: list[Any]
    _quantity: ClassVar[str]
    # The number of parts that are shocks. Only they are stacked: in levels the rest dwarf them.
    _stacked: int
    # The number of the named shock whose colour each part has.
    _palette: dict[Hashable, int]

    @property
    def decomp(self) -> Array:
        """The posterior means, which add up over the parts as medians would not.

        For a variable whose means are Monte Carlo noise it holds robust means, and warns.
        """
        self._warn_of_noise("decomp holds robust means there, which still add up.")
        return self._present(self._means().shown)

    def group(self: _Kind, groups: Mapping[Hashable, Names]) -> _Kind:
        """Return the decomposition with some parts added up, draw by draw.

        Parameters
        ----------
        groups : dict
            ``{name: parts}``. Parts that are not listed stay. A group that holds any shock counts
            as a shock in figures.
        """
        members = self._read_groups(groups)
        taken = {part for parts in members.values() for part in parts}
        for at, name in enumerate(self.parts):
            if at not in taken and members.setdefault(name, [at]) != [at]:
                raise InputError(
                    f"The group {name!r} has the name of a part that is in no group. Add that "
                    "part to it, or choose another name."
                )
        shocks = [name for name, parts in members.items() if min(parts) < self._stacked]
        names = shocks + [name for name in members if name not in shocks]
        weights = np.array(
            [np.isin(range(len(self.parts)), members[name]) for name in names], float
        )
        palette = {
            name: self._palette[self.parts[at]]
            for name in shocks
            for at in members[name][::-1]
            if self.parts[at] in self._palette
        }
        formulas = {
            name: formula_of(row, self.parts) for name, row in zip(names, weights, strict=True)
        }
        step = weigh(2 - self._variable_axis, names, weights, definitions(formulas))
        return self._derive(step, _stacked=len(shocks), _palette=palette, _range=self._range)

    def apply(self, function: Any) -> NoReturn:
        """Refuse, since functions of the parts would not add up."""
        raise InputError(
            "A function of the parts would not add up to that function of the whole. Use mul() "
            "for other units, or apply the function to a counterfactual."
        )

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
            return band_table(self._select([at], kept), alpha, [parts])
        means, robust = self._of_variables([at])._shown_means()
        heading = _ROBUST if robust[0] else None
        return pd.DataFrame(means[0, kept].T, self._axes[1], pd.Index(list(parts), name=heading))

    def plot(
        self,
        impulse: Names = None,
        response: Names = None,
        *,
        stack: str = "auto",
        bands: Levels | None = None,
        simultaneous: bool = False,
        compare: Others = None,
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
        if bands is not None:
            position("stack", stack, _STATISTICS)
            impulse, options = self._own_names(impulse), (bands, simultaneous, compare, labels)
            return band_figure(self, impulse, response, *options, ax, figsize, self._decorate)
        if flag("simultaneous", simultaneous) or compare is not None or labels is not None:
            raise InputError(
                "A stacked figure has no bands and shows one fit. To use simultaneous, compare "
                "or labels, also pass bands=0.68."
            )
        return self._stacks(impulse, response, stack, ax, figsize, self._add_total)

    def _stacks(
        self,
        impulse: Names,
        response: Names,
        stack: str,
        ax: Any,
        figsize: tuple[float, float] | None,
        complete: Callable[[Any, list[Panel], str], None],
    ) -> Figure:
        """Draw a stack for each variable, after `complete(output, panels, stack)` adds to them."""
        position("stack", stack, _STATISTICS)
        variables = select("variable", response, self.names)
        if response is None:
            chosen = default_variables(self._fit, self.names, _STACKED_PANELS)
            variables = select("variable", chosen, self.names)
        parts = self.parts[: self._stacked]
        shown = [parts[at] for at in select("shock", self._own_names(impulse), parts)]
        output = self._of_variables(variables)
        values, robust = output._stacked_values(stack)
        statistic = _ROBUST if robust.all() else "median" if stack == "median" else "mean"
        panels = []
        for at, paths, marked in zip(variables, values, robust & ~robust.all(), strict=True):
            label = self._label(self.names[at]) + f" ({_ROBUST})" * bool(marked)
            frame = pd.DataFrame(paths[: self._stacked].T, self._axes[1], parts)
            panels.append(self._stack_panel(label, frame, shown, statistic))
        complete(output, panels, stack)
        hidden = {"variables": (len(variables), len(self.names))} if response is None else {}
        rows = [[panel] for panel in panels]
        return draw_stacks(chart(self, rows, hidden)._replace(headings=("{}", "{}")), ax, figsize)

    def _mark_shocks(self, count: int) -> None:
        """Say how many of the first parts are shocks, named or not."""
        self._stacked = count
        self._palette = {name: at for at, name in enumerate(self._fit.shock_names)}

    def _of_variables(self: _Kind, variables: list[int]) -> _Kind:
        return self._select(variables, list(range(len(self.parts))))

    def _read_groups(self, groups: Any) -> dict[Hashable, list[int]]:
        if not isinstance(groups, Mapping):
            raise TypeError(
                f"groups must be a dict, as in {{'group': {self.parts[:2]!r}}}, not {groups!r}."
            )
        if empty := [name for name, parts in groups.items() if not as_list(parts)]:
            raise InputError(f"The group {empty[0]!r} has no parts. Give it some, or leave it out.")
        members = {
            name: select("part", self._own_names(as_list(parts)), self.parts)
            for name, parts in groups.items()
        }
        owners: dict[int, Hashable] = {}
        for name, parts in members.items():
            for part in parts:
                if owners.setdefault(part, name) != name:
                    raise InputError(
                        f"The part {self.parts[part]!r} is in both {owners[part]!r} and {name!r}, "
                        "so the groups would not add up. Keep it in one."
                    )
        return members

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

    def _stacked_values(self, stack: str) -> tuple[Array, np.ndarray]:
        """Return what to stack, (variable, part, time), and for each variable if it is robust."""
        if stack == "auto":
            return self._shown_means()
        if stack == "mean":
            self._warn_of_noise("Leave out stack= to draw robust means.")
        values = self._means().plain if stack == "mean" else self._median()
        return self._by_variable(values), np.zeros(len(self.names), dtype=bool)

    def _stack_panel(
        self, label: str, values: pd.DataFrame, shown: list[Hashable], statistic: str
    ) -> Panel:
        stack = values[shown].copy()
        if len(shown) < values.shape[1] and statistic != "median":
            stack[unused_name("other shocks", shown)] = values.drop(columns=shown).sum(axis=1)
        title = f"{statistic.capitalize()} {self._quantity}"
        palette = {name: self._palette[name] for name in shown if name in self._palette}
        return Panel(label, title, stack=stack, palette=palette)

    @staticmethod
    def _add_total(output: Any, panels: list[Panel], stack: str) -> None:
        """Add the line to which the stacks add up, if it is worth drawing."""
