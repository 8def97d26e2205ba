"""The tables and the figure of a backtest."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from signsvar._checks import whole_number
from signsvar.data.dates import show
from signsvar.exceptions import InputError
from signsvar.outputs.arguments import Names, as_list, select
from signsvar.plotting import Chart, Curve, Line, Panel, draw_bands
from signsvar.studies.backtest.scores import COVERAGE, LIMITS
from signsvar.text_tables import SafeSummary, side_by_side

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KEYS = ["variable", "horizon", "date"]
_MOST_PANELS = 8
_COLUMNS = {
    "rmse": ("RMSE", "#.4g"),
    "rmse_ratio": ("RMSE ratio", ".2f"),
    "log_score": ("Log score", ".2f"),
    "crps": ("CRPS", "#.4g"),
    "coverage": ("Coverage", ".2f"),
}
_LEGEND = (
    "The RMSE ratio is to a forecast of no change. A higher log score is better, and so is a lower "
    f"CRPS. Coverage is the share of outcomes in the {COVERAGE:.0%} band."
)


class Backtest:
    """Forecasts from past origins, and how they fared. Made by `SignSVAR.backtest`.

    Attributes
    ----------
    names : list
        The variables.
    origins : Index
        The first date that each fit forecast.
    """

    def __init__(
        self, forecasts: pd.DataFrame, names: list, origins: pd.Index, window: str
    ) -> None:
        self._forecasts, self.names, self.origins, self._window = forecasts, names, origins, window

    @property
    def forecasts(self) -> pd.DataFrame:
        """A row for each ``origin``, ``horizon`` and ``variable`` whose outcome is known.

        It holds the ``date`` forecast, the predictive ``mean``, the ``lower`` and ``upper`` limits
        of the 68% band, the ``actual`` value, its ``log_score``, ``crps`` and ``pit`` (the
        predictive probability of less), and the last value before the origin, ``no_change``.
        """
        return self._forecasts.copy()

    def to_frame(self, *, compare: Any = None, labels: Sequence[str] | None = None) -> pd.DataFrame:
        """Return the scores, with a row for each variable and horizon.

        Parameters
        ----------
        compare : Backtest, or list or dict of them, optional
            Others to show in the same table, under a first column ``model``. All are then judged
            on the forecasts that they have in common.
        labels : list of str, optional
            The names of the backtests, this one first.

        Returns
        -------
        DataFrame
            ``variable``, ``horizon`` (from 1), the ``count`` of forecasts, ``rmse``, the mean
            ``log_score`` and ``crps``, the ``coverage`` of the 68% band, and ``rmse_ratio``, to the
            RMSE of a forecast of no change.
        """
        tables = {label: _scores(each) for label, each in self._common(compare, labels).items()}
        table = pd.concat(tables, names=["model"]).reset_index()
        places = table["variable"].map(self.names.index)
        table = table.iloc[np.lexsort([table["horizon"], places])].reset_index(drop=True)
        return table if len(tables) > 1 else table.drop(columns="model")

    def summary(self, *, compare: Any = None, labels: Sequence[str] | None = None) -> SafeSummary:
        """Return `to_frame` as a printable table. The arguments are the same."""
        table = self.to_frame(compare=compare, labels=labels)
        first = ~table.duplicated(["variable", "horizon"])
        stubs = table["variable"].astype(str).where(~table.duplicated("variable"), "")
        columns = [["Horizon", *table["horizon"].astype(str).where(first, "")]]
        columns += [["Forecasts", *table["count"].astype(str).where(first, "")]]
        columns += [["Model", *table["model"]]] if "model" in table else []
        for name, (heading, style) in _COLUMNS.items():
            columns.append([heading, *(f"{value:{style}}" for value in table[name])])
        title = f"Backtest from {show(self.origins[0])}, {self._window}"
        summary = SafeSummary()
        summary.tables = side_by_side(
            "Backtests on their common forecasts" if "model" in table else title,
            ["Variable", *stubs],
            [[column] for column in columns],
            "r",
            1,
        )
        summary.extra_txt = _LEGEND
        return summary

    def plot(
        self,
        series: Names = None,
        *,
        horizon: int = 1,
        compare: Any = None,
        labels: Sequence[str] | None = None,
        ax: Any = None,
        figsize: tuple[float, float] | None = None,
    ) -> Figure:
        """Draw the forecasts at one horizon, their 68% bands, and what happened.

        Parameters
        ----------
        series : name or list of names, optional
            The variables to show, by default the first eight.
        horizon : int
        compare, labels
            As in `to_frame`.
        ax, figsize
            As in `SignSVARResults.plot_irf`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        frames = self._common(compare, labels)
        own = next(iter(frames.values()))
        horizon = whole_number("horizon", horizon, 1, int(own["horizon"].max()))
        scored = set(own.loc[own["horizon"] == horizon, "variable"])
        known = [name for name in self.names if name in scored]
        chosen = select("variable", series, known)[: _MOST_PANELS if series is None else None]
        panels = [Panel(str(known[at]), zero_line=False) for at in chosen]
        for panel, at in zip(panels, chosen, strict=True):
            for fit, (label, frame) in enumerate(frames.items()):
                rows = frame[(frame["variable"] == known[at]) & (frame["horizon"] == horizon)]
                dates, band = pd.Index(rows["date"]), rows[["lower", "upper"]].to_numpy().T
                name = label if len(frames) > 1 else "forecast"
                panel.curves.append(
                    Curve(fit, name, dates, rows["mean"].to_numpy(), {COVERAGE: band})
                )
            panel.lines.append(Line("data", dates, rows["actual"].to_numpy()))
        note = f"Forecasts {horizon} period{'s' * (horizon > 1)} ahead."
        if series is None and len(chosen) < len(known):
            note += f" Showing {len(chosen)} of {len(known)} variables. Choose with series=."
        return draw_bands(Chart([[panel] for panel in panels], note=note), False, ax, figsize)

    def __repr__(self) -> str:
        return f"<Backtest of {len(self.origins)} origins from {show(self.origins[0])}>"

    def _common(self, compare: Any, labels: Sequence[str] | None) -> dict[str, pd.DataFrame]:
        """Return the forecasts of each backtest that all of them have made, in the same order."""
        named = isinstance(compare, Mapping)
        others = [] if compare is None else as_list(compare.values() if named else compare)
        if not all(isinstance(other, Backtest) for other in others):
            raise TypeError(f"compare must be other backtests, not {compare!r:.80}.")
        defaults = [f"model {number + 1}" for number in range(len(others) + 1)]
        defaults = ["this model", *compare] if named else defaults
        names = [str(label) for label in (defaults if labels is None else as_list(labels))]
        if len(set(names)) != len(names) or len(names) != len(others) + 1:
            raise InputError(
                f"The labels are {names}. Give {len(others) + 1} different ones, this backtest's "
                "first."
            )
        keys = self._forecasts[_KEYS]
        for other in others:
            alike = keys["date"].dtype == other._forecasts["date"].dtype
            keys = keys.astype({"variable": object})
            keys = (
                keys.merge(other._forecasts[_KEYS].astype({"variable": object}))
                if alike
                else keys[:0]
            )
        if keys.empty:
            raise InputError(
                "The backtests have no forecast in common. Give the variables the same names and "
                "dates, and the backtests the same start."
            )
        frames = [keys.merge(each._forecasts) for each in (self, *others)]
        for frame in frames[1:]:
            if (differs := ~np.isclose(frame["actual"], frames[0]["actual"])).any():
                variable, _, date = keys.to_numpy()[differs.argmax()]
                raise InputError(
                    f"The backtests forecast different data: {variable!r} differs at {show(date)}. "
                    "Use the same units and transformations, or give the series different names."
                )
        return dict(zip(names, frames, strict=True))


def _scores(forecasts: pd.DataFrame) -> pd.DataFrame:
    groups = forecasts.assign(
        rmse=(forecasts["actual"] - forecasts["mean"]) ** 2,
        naive=(forecasts["actual"] - forecasts["no_change"]) ** 2,
        coverage=forecasts["pit"].between(*LIMITS),
    ).groupby(["variable", "horizon"], sort=False)
    table = groups[["rmse", "log_score", "crps", "coverage", "naive"]].mean()
    table["rmse"] **= 0.5
    table["rmse_ratio"] = table["rmse"] / table.pop("naive") ** 0.5
    table.insert(0, "count", groups.size())
    return table
