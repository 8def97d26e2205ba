"""The `Restrictions` class."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from typing import IO, Any, get_args

import pandas as pd

from signsvar import _checks
from signsvar._typing import Name, Tree
from signsvar.data.design import Design
from signsvar.exceptions import RestrictionError, SignSVARWarning, StorageError
from signsvar.restrictions import printing, rules, serialization, sign_tables
from signsvar.restrictions.arguments import (
    Horizons,
    HorizonsLike,
    as_bounds,
    as_date,
    as_shares,
    as_sign,
)
from signsvar.restrictions.constraints import Constraint
from signsvar.restrictions.sign_tables import Scheme
from signsvar.restrictions.table_layout import read_table
from signsvar.restrictions.variables import Variable, VariableLike, as_name


class Restrictions:
    """The restrictions that identify named shocks.

    The object is immutable: each method returns a new one. All inequalities are strict, and
    responses are to shocks of one standard deviation, in the units of the data.

    Parameters
    ----------
    signs : dict or DataFrame, optional
        ``{shock: {variable: sign}}``, or a table with variables in rows and shocks in columns.
        A sign is ``"+"``, ``"-"``, 1 or -1. A blank, None, NaN or ``"*"`` is no restriction, and
        0 is refused. A variable written ``"a - b"`` is a difference. ``{shock: {}}`` names a
        shock without giving it a sign.
    horizons : 0, iterable of int or "long-run"
        When the signs hold. Horizon 0 is impact.

    Notes
    -----
    Wherever a method takes one variable it also takes weights, ``{variable: weight}``. With
    ``cumulative=True`` it restricts the sum of the responses from impact to each horizon.
    Variables and dates are checked against the data when the model is fitted.

    Examples
    --------
    >>> restrictions = (
    ...     Restrictions({"supply": {"output": "-", "price": "+"}})
    ...     .sign("supply", {"price": "+"}, horizons=range(1, 13))
    ...     .elasticity("supply", "output", "price", lower=-0.8)
    ... )
    >>> restrictions.shocks
    ('supply',)
    """

    __slots__ = ("_scheme",)
    _scheme: Scheme

    def __init__(
        self,
        signs: Mapping[Any, Mapping[Any, Any]] | pd.DataFrame | None = None,
        *,
        horizons: HorizonsLike = 0,
    ) -> None:
        when = Horizons.of(horizons)
        if isinstance(signs, pd.DataFrame):
            self._scheme = sign_tables.from_frame(signs, when)
        elif signs is None or isinstance(signs, Mapping):
            self._scheme = sign_tables.from_dict(signs or {}, when)
        else:
            raise TypeError(
                "signs must be a dict {shock: {variable: sign}} or a DataFrame, not "
                f"{type(signs).__name__}. To read a file, use Restrictions.from_table(path)."
            )

    @classmethod
    def from_table(
        cls,
        path: str | os.PathLike[str] | IO[Any],
        *,
        horizons: HorizonsLike = 0,
        sheet: str | int | None = None,
        encoding: str | None = None,
        header: int | None = None,
    ) -> Restrictions:
        """Read a sign table from a CSV file or an Excel workbook.

        Variables are in rows, with their names in the first column, and shocks in columns. The
        names may differ from the data's in letter case.

        Parameters
        ----------
        path : path or open file
            Text separated by commas, semicolons or tabs, or an ``.xlsx`` workbook.
        horizons : 0, iterable of int or "long-run"
            When the signs hold.
        sheet : str or int, optional
            The sheet's name, or its position from 0. Needed if several sheets hold signs.
        encoding : str, optional
            Needed only for text in a code page other than the Western European one.
        header : int, optional
            The row with the shocks' names, counted from 1 as in a spreadsheet. By default it is
            found beneath any title.
        """
        when = Horizons.of(horizons)
        frame = read_table(path, sheet, encoding, header)
        return cls._of(sign_tables.from_frame(frame, when, any_case=True))

    def to_frame(self, *, signs_only: bool = False) -> pd.DataFrame:
        """The signs and rankings as a table that `Restrictions` and `from_table` read back.

        Horizons other than impact are noted in the labels, as in ``price [horizons 1-12]``.

        Parameters
        ----------
        signs_only : bool
            Restrictions of other kinds have no place in the table, and a warning lists them.
            Pass True to leave them out without one.
        """
        frame, left_out = sign_tables.to_frame(self._scheme)
        if not _checks.flag("signs_only", signs_only) and left_out:
            lines = "".join(f"\n  {rule.describe()}" for rule in left_out)
            _checks.warn(
                f"A sign table cannot hold these restrictions, and leaves them out:{lines}\n"
                "Add them again after reading it, or pass signs_only=True to silence this.",
                SignSVARWarning,
            )
        return frame

    @property
    def shocks(self) -> tuple[Name, ...]:
        """The shocks' names, in the order in which they were first named."""
        return self._scheme.shocks

    def sign(
        self,
        shock: Name,
        signs: Mapping[Any, Any],
        horizons: HorizonsLike = 0,
        cumulative: bool = False,
    ) -> Restrictions:
        """Restrict the signs of responses to `shock`, given as ``{variable: sign}``."""
        shock = as_name("shock", shock)
        sign_tables.read_signs(
            shock, signs
        )  # first, or sign(shock, variable, "+") blames the horizons
        added = sign_tables.from_dict({shock: signs}, Horizons.of(horizons, cumulative))
        return self._with(added.shocks, *added.rules)

    def bound(
        self,
        shock: Name,
        variable: VariableLike,
        lower: float | None = None,
        upper: float | None = None,
        horizons: HorizonsLike = 0,
        cumulative: bool = False,
    ) -> Restrictions:
        """Keep the response of `variable` to `shock` above `lower`, below `upper`, or both."""
        shock, when = as_name("shock", shock), Horizons.of(horizons, cumulative)
        interval = rules.Interval(*as_bounds(lower, upper))
        return self._with([shock], rules.Bound(shock, Variable.of(variable), interval, when))

    def elasticity(
        self,
        shock: Name,
        numerator: VariableLike,
        denominator: VariableLike,
        lower: float | None = None,
        upper: float | None = None,
        horizons: HorizonsLike = 0,
        cumulative: bool = False,
    ) -> Restrictions:
        """Bound the ratio of two responses to `shock`.

        The sign of the denominator must be restricted at the same horizons, and cumulated alike,
        by an earlier or a later call.
        """
        shock, when = as_name("shock", shock), Horizons.of(horizons, cumulative)
        top, bottom = _distinct(Variable.of(numerator), Variable.of(denominator), "variables")
        interval = rules.Interval(*as_bounds(lower, upper))
        return self._with([shock], rules.Elasticity(shock, top, bottom, interval, when))

    def rank(
        self,
        shock: Name,
        larger: VariableLike,
        smaller: VariableLike,
        horizons: HorizonsLike = 0,
        cumulative: bool = False,
    ) -> Restrictions:
        """Make the signed response of the variable `larger` exceed that of `smaller`."""
        shock, when = as_name("shock", shock), Horizons.of(horizons, cumulative)
        first, second = _distinct(Variable.of(larger), Variable.of(smaller), "variables")
        return self._with([shock], rules.Rank(shock, first, second, when))

    def rank_shocks(
        self,
        variable: VariableLike,
        larger: Name,
        smaller: Name,
        horizons: HorizonsLike = 0,
        cumulative: bool = False,
    ) -> Restrictions:
        """Make the signed response of `variable` to the shock `larger` exceed that to `smaller`."""
        first, second = _distinct(as_name("shock", larger), as_name("shock", smaller), "shocks")
        when = Horizons.of(horizons, cumulative)
        rule = rules.RankShocks(Variable.of(variable), first, second, when)
        return self._with([first, second], rule)

    def structural(self, shock: Name, signs: Mapping[Any, Any]) -> Restrictions:
        """Restrict signs in the shock's column of A₀, where ``y'A₀ = x'A₊ + ε'``.

        All current variables stand on the left of the equation, so a rate that rises with output
        is ``{"rate": "+", "output": "-"}``.
        """
        shock = as_name("shock", shock)
        given = sign_tables.read_signs(shock, signs)
        added = [rules.Structural(shock, variable, sign) for variable, sign in given if sign]
        return self._with([shock], *added)

    def variance_share(
        self,
        shock: Name,
        variable: VariableLike,
        periods: int,
        lower: float | None = None,
        upper: float | None = None,
    ) -> Restrictions:
        """Bound the shock's share, from 0 to 1, in the forecast error variance of `variable`.

        The variance is the total over horizons 0 to ``periods - 1``.
        """
        shock, interval = as_name("shock", shock), rules.Interval(*as_shares(lower, upper))
        periods = _checks.whole_number("periods", periods, 1, _checks.MAX_HORIZON)
        rule = rules.VarianceShare(shock, Variable.of(variable), periods, interval)
        return self._with([shock], rule)

    def narrative_sign(self, shock: Name, date: Any, sign: str | int) -> Restrictions:
        """Restrict the sign of `shock` itself at `date`, such as ``"1979-10"`` or ``"2008Q4"``."""
        shock, date = as_name("shock", shock), as_date("date", date)
        where = f"The sign of {shock!r} in {date}"
        value = as_sign(sign, where)
        if value is None:
            raise RestrictionError(f"{where} is {sign!r}, which restricts nothing. Use '+' or '-'.")
        return self._with([shock], rules.NarrativeSign(shock, date, value))

    def narrative_contribution(
        self,
        shock: Name,
        variable: VariableLike,
        start: Any,
        end: Any = None,
        kind: rules.ContributionKind = "largest",
    ) -> Restrictions:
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

    def stable(self) -> Restrictions:
        """Keep all eigenvalues of the companion matrix inside the unit circle."""
        return self._with([], rules.Stable())

    def custom(self, function: Callable[[Any], Any], name: str | None = None) -> Restrictions:
        """Require the margins that ``function(draw)`` returns to be positive.

        Parameters
        ----------
        function : callable
            Returns a number or an array, in which NaN counts as a violation. `draw` has the
            arrays ``params``, ``sigma_u`` and ``impact`` (n × n, named shocks first), and
            ``irf(periods)``, shaped (periods + 1, response, all n shocks).
        name : str, optional
            Names the restriction in reports and saved results. By default it is the function's
            name, numbered if that is taken.
        """
        return self._with([], rules.Custom.named(function, name, taken=self._functions()))

    def __str__(self) -> str:
        return printing.as_text(self._scheme)

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return printing.as_html(self._scheme)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Restrictions):
            return NotImplemented
        return self.shocks == other.shocks and set(self._scheme.rules) == set(other._scheme.rules)

    def __hash__(self) -> int:
        return hash((self.shocks, frozenset(self._scheme.rules)))

    def __reduce__(self) -> tuple[Any, ...]:
        return self._of, (self._scheme,)

    @classmethod
    def _of(cls, scheme: Scheme) -> Restrictions:
        new = cls()
        new._scheme = scheme
        return new

    def _with(self, shocks: Iterable[Name], *added: rules.Rule) -> Restrictions:
        named = tuple(dict.fromkeys([*self.shocks, *shocks]))
        held = tuple(dict.fromkeys([*self._scheme.rules, *added]))
        return self._of(self._scheme._replace(shocks=named, rules=held))

    def _constraints(self, design: Design) -> list[Constraint]:
        """One record for each margin, by position in `design`."""
        return rules.translate(self._scheme.rules, self.shocks, design)

    def _sign_table(self) -> pd.DataFrame:
        return printing.sign_table(self._scheme)

    def _describe(self) -> list[str]:
        return printing.other_lines(self._scheme)

    def _functions(self) -> dict[str, Callable[[Any], Any] | None]:
        return {r.name: r.function for r in self._scheme.rules if isinstance(r, rules.Custom)}

    def _with_functions(self, functions: Mapping[str, Callable[[Any], Any]] | None) -> Restrictions:
        """Put back the custom functions, which saved results hold by name only."""
        if not isinstance(functions, Mapping | None):
            raise TypeError(f"functions must be a dict {{name: function}}, not {functions!r}.")
        held = self._functions()
        for name, function in (functions or {}).items():
            if not held:
                raise RestrictionError(f"No restriction is custom. Drop {name!r} from functions.")
            _checks.position("custom restriction", name, list(held), RestrictionError)
            held[name] = rules.Custom.named(function, name, taken=()).function
        if missing := [name for name, function in held.items() if function is None]:
            example = ", ".join(f"{name!r}: ..." for name in missing)
            raise RestrictionError(
                "Saved results hold custom restrictions by name only. Supply the functions again "
                f"with functions={{{example}}}."
            )
        restored = tuple(
            rules.Custom(rule.name, held[rule.name]) if isinstance(rule, rules.Custom) else rule
            for rule in self._scheme.rules
        )
        return self._of(self._scheme._replace(rules=restored))

    def _to_tree(self) -> Tree:
        return {part: serialization.encode(value) for part, value in self._scheme._asdict().items()}

    @classmethod
    def _from_tree(cls, tree: Tree) -> Restrictions:
        try:
            restored = cls._of(
                Scheme(*(serialization.decode(tree[part]) for part in Scheme._fields))
            )
            str(restored)  # Printing reads every field, and so finds damaged ones.
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            raise StorageError(
                f"The saved restrictions are damaged, or come from a later release ({error!r})."
            ) from error
        return restored


def _distinct(first: Any, second: Any, what: str) -> tuple[Any, Any]:
    if first == second:
        raise RestrictionError(f"'{first}' is compared with itself. Name two different {what}.")
    return first, second
