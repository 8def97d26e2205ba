"""The forecast error variance decomposition."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
import pandas as pd

from signsvar._checks import MAX_HORIZON, finite_number, whole_number
from signsvar._typing import Array
from signsvar.exceptions import InputError
from signsvar.numerics.means import Means, add_draws
from signsvar.numerics.var_recursion import lag_blocks, propagate
from signsvar.outputs.arguments import Names, alphas, as_list, read_cumulative, select, unused_name
from signsvar.outputs.decomposition import Decomposition
from signsvar.outputs.figure_contents import default_variables
from signsvar.outputs.steps import MEMBER, take
from signsvar.outputs.zeros import zero_responses
from signsvar.record import Fit
from signsvar.text_tables import SafeSummary, side_by_side

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary

# What a summary shows unless it is asked for more.
_SUMMARY_VARIABLES, _SUMMARY_HORIZONS = 12, 12


class VarianceDecomposition(Decomposition):
    """Shares of the forecast error variance, with the axes (variable, horizon, shock).

    Made by `SignSVARResults.fevd`. Horizon h covers the responses at horizons 0 to h, which make
    up the error of a forecast h + 1 steps ahead.

    Attributes
    ----------
    periods : int
        The number of horizons.
    names : list
        The variables.
    parts : list
        The named shocks and, unless all shocks are named, ``"remainder"`` for the others.
    """

    _order = 0, 1, 2
    _variable_axis = 0
    _range = 0, 1
    _remedy = "Ask for fewer periods."
    _headings = (
        "Share of {} in the forecast error variance",
        "Shares in the forecast error variance of {}",
    )
    _quantity = "shares of the forecast error variance"

    def __init__(self, fit: Fit, periods: int, cumulative: bool | Names = False) -> None:
        self.periods = whole_number("periods", periods, 1, MAX_HORIZON)
        self.names, self.parts = fit.names, fit.named_shocks()
        if len(self.parts) < fit.neqs:
            self.parts.append(unused_name("remainder", self.parts))
        self._cumulated = np.isin(range(fit.neqs), read_cumulative(cumulative, fit.names))
        super().__init__(
            fit,
            pd.Index(self.names, name="variable"),
            pd.RangeIndex(self.periods, name="horizon"),
            pd.Index(self.parts, name="shock"),
        )
        self._mark_shocks(len(self.parts))

    def summary(
        self,
        alpha: float = 0.32,
        *,
        response: Names = None,
        horizons: int | Iterable[int] | None = None,
    ) -> Summary:
        """Tabulate each variable's median shares, in percent, with their bands.

        Parameters
        ----------
        alpha : float
            The posterior probability outside the bands.
        response : name or list of names, optional
            The variables to show. The default for a large model is a selection.
        horizons : int or list of int, optional
            The horizons to show, by default all, or a dozen spread over a longer span.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, or use its ``as_latex``, ``as_html`` or ``as_csv``.
        """
        levels = alphas(finite_number("alpha", alpha))
        default = default_variables(self._fit, self.names, _SUMMARY_VARIABLES)
        variables = select("variable", default if response is None else response, self.names)
        if horizons is None:
            horizons = np.unique(
                np.linspace(0, self.periods - 1, _SUMMARY_HORIZONS).round().astype(int)
            )
        rows = [whole_number("A horizon", h, 0, self.periods - 1) for h in as_list(horizons)]
        chosen = self._select(variables, list(range(len(self.parts))))
        shares = 100 * np.array([chosen._median(), *chosen._bands(levels, False)[:, 0]])
        summary = SafeSummary()
        for at, variable in enumerate(variables):
            columns = [
                [[str(part), *map(_share_text, *shares[:, at, rows, column])]]
                for column, part in enumerate(self.parts)
            ]
            title = f"FEVD for {self._label(self.names[variable])}"
            summary.tables += side_by_side(title, ["horizon", *map(str, rows)], columns, "r", 1)
        notes = [
            f"Median shares in percent, with {100 * (1 - alpha):.10g}% bands. Medians need not "
            "add up to 100; the means of table() do."
        ]
        if response is None and len(variables) < len(self.names):
            notes.append(
                f"Showing {len(variables)} of {len(self.names)} variables. Choose with response=."
            )
        summary.extra_txt = "\n".join(notes)
        return summary

    def combine(self, sums: Any) -> NoReturn:
        """Refuse, since the shares of a sum are not sums of shares."""
        raise InputError(
            "The shares of a sum of variables are not sums of their shares. Put the sum in the "
            "model in place of one of its terms."
        )

    def mul(self, factor: Any) -> NoReturn:
        """Refuse, since shares have no units."""
        raise InputError(
            "Shares do not depend on a variable's units. For percent, use summary() or multiply "
            "table() by 100."
        )

    def _label(self, variable: Hashable) -> str:
        return (
            f"{variable}{' (cumulated)' * bool(self._cumulated[self._fit.names.index(variable)])}"
        )

    def _judge_means(self, spread: Array | None = None) -> Means:
        """Shares lie between 0 and 1, so no few draws can dominate their means."""
        total = np.zeros(self._shape)
        for batch in self._values():
            add_draws(total, batch)
        return Means(total / self._count, total / self._count, np.zeros(self._shape[::2], bool))

    def _stream(self, groups: slice) -> Iterator[Array]:
        return self._shares(groups)

    def _stream_part(
        self, groups: np.ndarray, times: np.ndarray, members: np.ndarray
    ) -> Iterator[Array]:
        return (take(shares, members, MEMBER) for shares in self._shares(groups))

    def _shares(self, groups: slice | np.ndarray) -> Iterator[Array]:
        n, named, last = self._fit.neqs, len(self._fit.shock_names), self.periods - 1
        rows, cumulated = np.eye(n)[groups], self._cumulated[groups]
        summed = rows * cumulated[:, None]
        zeros = zero_responses(self._fit, (rows - summed).T, summed.T, last)
        # One product adds up the unnamed shocks and, in a further row, all shocks.
        parts = np.eye(len(self.parts))[:, np.minimum(np.arange(n), named)]
        adder = np.vstack([parts, np.ones(n)])
        for batch in self._batches(len(rows) * self.periods * n):
            blocks, impact = (
                lag_blocks(batch.params, self._fit.k_ar),
                batch.impact.swapaxes(1, 2),
            )
            if len(rows) == n:
                responses = propagate(blocks, impact, last).reshape(len(impact), n, -1)
            else:
                # The rows of the moving average matrices follow the transposed recursion.
                moving_average = propagate(blocks.swapaxes(2, 3), rows, last).swapaxes(1, 3)
                responses = impact @ moving_average.reshape(len(impact), n, -1)
            paths = responses.reshape(len(impact), n, self.periods, -1)
            paths[..., cumulated] = paths[..., cumulated].cumsum(axis=2)
            np.copyto(paths[:, :named], 0, where=zeros)
            squares = adder @ np.square(responses, out=responses)
            variances = squares.reshape(*squares.shape[:2], self.periods, -1).cumsum(axis=2)
            yield (variances[:, :-1] / variances[:, -1:]).swapaxes(1, 3)


def _share_text(median: float, lower: float, upper: float) -> str:
    return f"{median:.1f} [{lower:4.1f}, {upper:4.1f}]" if upper else "0"
