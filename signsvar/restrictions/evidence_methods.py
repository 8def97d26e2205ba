"""The methods of `Restrictions` that bring outside evidence about the shocks themselves."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, get_args

import pandas as pd

from signsvar import _checks
from signsvar._typing import Name
from signsvar.exceptions import RestrictionError
from signsvar.restrictions import rules
from signsvar.restrictions.arguments import (
    as_bounds,
    as_correlations,
    as_date,
    as_dates,
    as_sign,
)
from signsvar.restrictions.outside_data import OutsideData
from signsvar.restrictions.scheme import SchemeHolder
from signsvar.restrictions.variables import Variable, VariableLike, as_name

if TYPE_CHECKING:
    from typing_extensions import Self


class EvidenceMethods(SchemeHolder):
    __slots__ = ()

    def instrument(
        self,
        data: pd.Series | pd.DataFrame,
        signs: Mapping[Any, Any],
        *,
        gaps: Literal["skip", "zero"] = "skip",
        relevance: float | None = None,
    ) -> Self:
        """Identify shocks with external instruments, which are uncorrelated with all other shocks.

        The regression of the instruments on their shocks joins the likelihood, so the posterior
        includes the uncertainty of the first stage. Separate calls have independent noise.

        Parameters
        ----------
        data : Series or DataFrame
            The instruments, which are aligned with the model's data by date. They may cover part
            of the sample, and hold NaN where they are missing.
        signs : dict
            The shocks that the instruments are correlated with, and the sign of each sample
            correlation: ``{shock: sign}`` for a Series and ``{shock: {column: sign}}`` for a
            DataFrame. A column that is left out, or ``"*"``, may have either sign.
        gaps : {"skip", "zero"}
            ``"skip"`` uses the dates on which all the instruments are observed. ``"zero"`` gives
            the other dates each instrument's mean, which centres the result on the two-stage
            least squares estimate.
        relevance : float, optional
            A floor, between 0 and 1, on the smallest squared canonical correlation between the
            instruments and their shocks. For one of each that is their squared correlation.
        """
        series = OutsideData.of(data, "instrument")
        if not isinstance(signs, Mapping):
            raise TypeError(
                f"signs must be a dict such as {{'monetary': '+'}}, which names the shock that the "
                f"instrument is correlated with, not {signs!r}."
            )
        if not signs:
            raise RestrictionError("signs names no shock. Give one, as in {'monetary': '+'}.")
        shocks = tuple(as_name("shock", shock) for shock in signs)
        table = tuple(_instrument_signs(*item, series.names) for item in signs.items())
        _checks.position("value of gaps=", gaps, ["skip", "zero"], RestrictionError)
        if relevance is not None:
            relevance = _checks.real_number("relevance", relevance, "a number or None")
            if not 0 <= relevance < 1:
                raise RestrictionError(
                    f"relevance is {relevance}. Use a squared correlation from 0 to below 1."
                )
        return self._with(shocks, rules.Instrument(series, shocks, table, gaps, relevance or None))

    def correlation(
        self,
        shock: Name,
        series: pd.Series,
        lower: float | None = None,
        upper: float | None = None,
    ) -> Self:
        """Bound the sample correlation of `shock` with a dated `series`, over their common dates.

        This only rules draws out. Unlike an instrument, the series may be correlated with other
        shocks too, and a higher correlation makes a draw no more likely.
        """
        shock, data = as_name("shock", shock), OutsideData.of(series, "series")
        if len(data.names) > 1:
            raise RestrictionError(
                f"series has {len(data.names)} columns. Call correlation() once for each, as in "
                f"series[{data.names[0]!r}]."
            )
        interval = rules.Interval(*as_correlations(lower, upper))
        return self._with([shock], rules.Correlation(shock, data, interval))

    def narrative_sign(self, shock: Name, date: Any, sign: str | int) -> Self:
        """Restrict the sign of `shock` itself at `date`, such as ``"1979-10"`` or ``"2008Q4"``.

        A list of dates gives each of them that sign.
        """
        shock, dates = as_name("shock", shock), as_dates(date)
        where = f"The sign of {shock!r} in {dates[0]}"
        value = as_sign(sign, where)
        if value is None:
            raise RestrictionError(f"{where} is {sign!r}, which restricts nothing. Use '+' or '-'.")
        if value == 0:
            raise RestrictionError(
                f"{where} is 0, but a shock is never exactly zero. Use '+' or '-', or keep it "
                "small with narrative_bound()."
            )
        return self._with([shock], *(rules.NarrativeSign(shock, day, value) for day in dates))

    def narrative_bound(
        self, shock: Name, date: Any, lower: float | None = None, upper: float | None = None
    ) -> Self:
        """Bound the size of `shock`, in standard deviations, at a date or each date in a list."""
        shock, dates = as_name("shock", shock), as_dates(date)
        interval = rules.Interval(*as_bounds(lower, upper))
        return self._with([shock], *(rules.NarrativeBound(shock, day, interval) for day in dates))

    def narrative_contribution(
        self,
        shock: Name,
        variable: VariableLike,
        start: Any,
        end: Any = None,
        kind: rules.ContributionKind = "largest",
    ) -> Self:
        """Restrict the shock's part in the forecast error of `variable` over a window of dates.

        Parameters
        ----------
        shock, variable
            The shock, and the variable or weights whose unexpected change it helps to explain.
        start, end : date
            The first and last dates of the window. By default it is the single date `start`.
        kind : {"largest", "smallest", "overwhelming", "negligible"}
            In absolute size, the contribution is larger or smaller than that of each other shock,
            unnamed ones included; or larger or smaller than the sum of their absolute sizes.
        """
        shock, first = as_name("shock", shock), as_date("start", start)
        last = first if end is None else as_date("end", end)
        kinds = get_args(rules.ContributionKind)
        kind = kinds[_checks.position("kind", kind, kinds, RestrictionError)]
        rule = rules.NarrativeContribution(shock, Variable.of(variable), first, last, kind)
        return self._with([shock], rule)


def _instrument_signs(
    shock: Name, given: object, names: tuple[Name, ...]
) -> tuple[int | None, ...]:
    """The sign of the shock's correlation with each instrument, or None where it is free."""
    if not isinstance(given, Mapping | pd.Series):
        if len(names) > 1 and as_sign(given, f"The sign of {shock!r}") is not None:
            raise RestrictionError(
                f"There are {len(names)} instruments, so say which of them the sign of {shock!r} "
                f"belongs to, as in {{{shock!r}: {{{names[0]!r}: {given!r}}}}}."
            )
        given = {names[0]: given}
    signs: list[int | None] = [None] * len(names)
    for name, value in given.items():
        where = f"The sign of the correlation of {shock!r} with {name!r}"
        sign = signs[_checks.position("instrument", name, names, RestrictionError)] = as_sign(
            value, where
        )
        if sign == 0:
            raise RestrictionError(
                f"{where} is 0, but a sample correlation is never exactly zero. Use '*' to leave "
                "it free. If the instrument is unrelated to the shock, give it a call of "
                "instrument() that does not list that shock."
            )
    return tuple(signs)
