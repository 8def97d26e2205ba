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
from signsvar.outputs.arguments import Names, read_cumulative, unused_name
from signsvar.outputs.decomposition import Decomposition
from signsvar.outputs.shock_sizes import ShockSizes
from signsvar.outputs.steps import MEMBER, take
from signsvar.outputs.tables import band_summary, coverage
from signsvar.outputs.zeros import zero_responses
from signsvar.record import Fit

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary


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
    _separable = True
    _remedy = "Ask for fewer periods."
    _headings = (
        "Share of {} in the forecast error variance",
        "Shares in the forecast error variance of {}",
    )
    _quantity = "shares of the forecast error variance"

    def __init__(
        self, fit: Fit, periods: int, cumulative: bool | Names = False, at: Any = None
    ) -> None:
        self._sizes = ShockSizes(fit, at)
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
        summed = np.diag(self._cumulated).astype(float)
        self._zeros = zero_responses(fit, np.eye(fit.neqs) - summed, summed, self.periods - 1)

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
        note = (
            f"Median shares in percent, with {coverage(finite_number('alpha', alpha))} bands. "
            "Medians need not add up to 100; the means of table() do."
        )
        return band_summary(self, alpha, response, horizons, self._title, _share_cells, [note])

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

    def _remarks(self) -> list[str]:
        return ["Shares of the variance of a forecast's error. Horizon 0 is one step ahead."]

    def _title(self, variable: Hashable) -> str:
        return f"FEVD for {self._label(variable)} {self._sizes.place}".rstrip()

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
        zeros = self._zeros[..., groups]
        # One product adds up the unnamed shocks and, in a further row, all shocks.
        parts = np.eye(len(self.parts))[:, np.minimum(np.arange(n), named)]
        adder = np.vstack([parts, np.ones(n)])
        for batch in self._batches(len(rows) * self.periods * n):
            blocks, impact = (
                lag_blocks(batch.params, self._fit.k_ar),
                self._sizes.impact(batch).swapaxes(1, 2),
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


def _share_cells(path: Array) -> list[str]:
    return [f"{x:.1f} [{low:4.1f}, {high:4.1f}]" if high else "0" for x, low, high in 100 * path.T]
