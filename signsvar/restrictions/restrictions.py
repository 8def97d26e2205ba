"""The `Restrictions` class."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Set
from functools import partial
from typing import IO, Any, Literal, get_args

import pandas as pd

from signsvar import _checks
from signsvar._typing import Name
from signsvar.exceptions import RestrictionError, SignSVARWarning
from signsvar.restrictions import printing, rules
from signsvar.restrictions.arguments import (
    Horizons,
    HorizonsLike,
    as_bounds,
    as_date,
    as_dates,
    as_fractions,
    as_sign,
)
from signsvar.restrictions.held_scheme import HeldScheme
from signsvar.restrictions.outside_data import OutsideData
from signsvar.restrictions.rules.quantities import rules_about
from signsvar.restrictions.tables import frames
from signsvar.restrictions.tables.files import read_table
from signsvar.restrictions.tables.frames import Zeros, as_zeros
from signsvar.restrictions.variables import Variable, VariableLike, as_name


class Restrictions(HeldScheme):
    """The restrictions that identify named shocks.

    The object is immutable: each method returns a new one. All inequalities are strict, and
    responses are to shocks of one standard deviation, in the units of the data.

    Parameters
    ----------
    signs : dict or DataFrame, optional
        ``{shock: {variable: sign}}``, or a table with variables in rows and shocks in columns.
        A sign is ``"+"``, ``"-"``, 1 or -1, and 0 makes the response exactly zero. A blank, None,
        NaN or ``"*"`` is no restriction. A sign may have its own horizons, as in ``"+ (0-5)"``.
        A variable written ``"a - b"`` is a difference. ``{shock: {}}`` names a shock without
        giving it a sign.
    horizons : 0, iterable of int or "long-run"
        When the signs hold. Horizon 0 is impact.
    zeros : {"auto", "exact", "free"}
        Whether 0 is a zero restriction or, as in many MATLAB programs, no restriction. By default
        it is a zero, but a table of nothing but 1, -1 and 0 is refused until you choose.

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

    __slots__ = ()

    def __init__(
        self,
        signs: Mapping[Any, Mapping[Any, Any]] | pd.DataFrame | None = None,
        *,
        horizons: HorizonsLike = 0,
        zeros: Zeros = "auto",
    ) -> None:
        when, zeros = Horizons.of(horizons), as_zeros(zeros)
        if isinstance(signs, pd.DataFrame):
            self._scheme = frames.from_frame(signs, when, zeros)
        elif signs is None or isinstance(signs, Mapping):
            self._scheme = frames.from_dict(signs or {}, when, zeros)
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
        zeros: Zeros = "auto",
        periods: str | int | os.PathLike[str] | IO[Any] | None = None,
    ) -> Restrictions:
        """Read a sign table from a CSV file or an Excel workbook.

        Variables are in rows, with their names in the first column, and shocks in columns. The
        names may differ from the data's in letter case.

        Parameters
        ----------
        path : path or open file
            Text separated by commas, semicolons or tabs, or an ``.xlsx`` workbook.
        horizons : 0, iterable of int or "long-run"
            When the signs hold, except for those with their own horizons, as in ``+ (0-5)``.
        sheet : str or int, optional
            The sheet's name, or its position from 0. Needed if several sheets hold signs.
        encoding : str, optional
            Needed only for text in a code page other than the Western European one.
        header : int, optional
            The row with the shocks' names, counted from 1 as in a spreadsheet. By default it is
            found beneath any title.
        zeros : {"auto", "exact", "free"}
            What 0 means, as in `Restrictions`.
        periods : sheet, path or False, optional
            A second table, laid out like the first, that gives each sign's first and last horizon,
            as in ``0 4``. In a workbook of the BEAR toolbox it is found by its title, unless you
            pass False.
        """
        when, zeros = Horizons.of(horizons), as_zeros(zeros)
        frame = read_table(
            path,
            sheet=sheet,
            encoding=encoding,
            header=header,
            periods=periods,
            horizons=when,
            zeros=zeros,
        )
        return cls._of(frames.from_frame(frame, when, zeros, any_case=True))

    @classmethod
    def recursive(cls, variables: Iterable[Name]) -> Restrictions:
        """The Cholesky scheme, with one shock for each variable, named after it.

        Each shock raises its own variable on impact, and leaves those before it unmoved. List all
        the model's variables, in any order. In a model with a foreign block, list whole blocks,
        the foreign one first, and declare its shocks with `foreign`.
        """
        if isinstance(variables, str | bytes | Set) or not isinstance(variables, Iterable):
            raise TypeError(
                f"variables must be a list of names in their causal order, not {variables!r}."
            )
        order = [as_name("variable", name) for name in variables]
        if not order or len(set(order)) < len(order):
            raise RestrictionError(f"variables is {order}. List each of the variables once.")
        signs = {name: dict.fromkeys(order[:i], 0) | {name: 1} for i, name in enumerate(order)}
        return cls._of(cls(signs)._scheme._replace(ordering=tuple(order)))

    @property
    def shocks(self) -> tuple[Name, ...]:
        """The shocks' names, in the order in which they were first named."""
        return self._scheme.shocks

    def to_frame(self, *, signs_only: bool = False) -> pd.DataFrame:
        """The signs, zeros and rankings as a table that `Restrictions` and `from_table` read back.

        Horizons other than impact are noted in the labels, as in ``price [horizons 1-12]``.

        Parameters
        ----------
        signs_only : bool
            Restrictions of other kinds have no place in the table, and a warning lists them.
            Pass True to leave them out without one.
        """
        frame, left_out = frames.to_frame(self._scheme)
        if not _checks.flag("signs_only", signs_only) and left_out:
            lines = "".join(f"\n  {rule.describe()}" for rule in left_out)
            _checks.warn(
                f"A sign table cannot hold these restrictions, and leaves them out:{lines}\n"
                "Add them again after reading it, or pass signs_only=True to silence this.",
                SignSVARWarning,
            )
        return frame

    def sign(
        self,
        shock: Name,
        signs: Mapping[Any, Any],
        horizons: HorizonsLike = 0,
        cumulative: bool = False,
    ) -> Restrictions:
        """Restrict the signs of responses to `shock`, given as ``{variable: sign}``.

        A sign of 0 makes the response exactly zero.
        """
        shock = as_name("shock", shock)
        frames.signs_of(shock, signs)  # First, or sign(shock, name, "+") blames the horizons.
        when = Horizons.of(horizons, cumulative)
        added = frames.from_dict({shock: signs}, when, cumulative=bool(cumulative))
        return self._with(added.shocks, *added.rules)

    def zero(
        self,
        shock: Name,
        variables: VariableLike | Iterable[VariableLike],
        horizons: HorizonsLike = 0,
        cumulative: bool = False,
    ) -> Restrictions:
        """Make responses to `shock` exactly zero.

        Parameters
        ----------
        shock : str
        variables : name, list of names, or dict
            Each variable in a list has its own zero. Weights, ``{variable: weight}``, give a
            single zero, on that combination.
        horizons : 0, iterable of int or "long-run"
            Each horizon counts as one zero, and a shock can have at most one fewer than there are
            variables.
        cumulative : bool
            Whether the zero is on the sum of the responses from impact to each horizon.
        """
        shock, when = as_name("shock", shock), Horizons.of(horizons, cumulative)
        several = isinstance(variables, Iterable) and not isinstance(
            variables, str | bytes | Mapping | pd.Series
        )
        listed: Any = variables if several else [variables]
        added = [rules.Zero(shock, Variable.of(variable), when) for variable in listed]
        if not added:
            raise RestrictionError(f"The zeros of {shock!r} name no variable. Give at least one.")
        return self._with([shock], *added)

    def bound(
        self,
        shock: Name,
        variable: VariableLike,
        lower: float | None = None,
        upper: float | None = None,
        horizons: HorizonsLike = 0,
        cumulative: bool = False,
        *,
        belief: Any = None,
    ) -> Restrictions:
        """Keep the response of `variable` to `shock` above `lower`, below `upper`, or both.

        A `belief`, with or without limits, multiplies the posterior by that density of the
        response, once for each horizon. It is a `priors.StudentT` or a frozen continuous
        distribution of `scipy.stats`. The ends of its support act as limits.
        """
        shock, when = as_name("shock", shock), Horizons.of(horizons, cumulative)
        subject = Variable.of(variable)
        limits = partial(rules.Bound, shock, subject, horizons=when)
        added = rules_about((shock, subject, None, when), limits, lower, upper, belief)
        return self._with([shock], *added)

    def elasticity(
        self,
        shock: Name,
        numerator: VariableLike,
        denominator: VariableLike,
        lower: float | None = None,
        upper: float | None = None,
        horizons: HorizonsLike = 0,
        cumulative: bool = False,
        *,
        belief: Any = None,
        value: float | None = None,
    ) -> Restrictions:
        """Bound the ratio of two responses to `shock`.

        Limits need the sign of the denominator to be restricted at the same horizons, and
        cumulated alike, by an earlier or a later call. A `belief`, with or without limits,
        multiplies the posterior by that density of the ratio, as in `bound`. An exact `value`
        takes the place of both, needs no sign, and counts as one zero at each horizon.
        """
        shock, when = as_name("shock", shock), Horizons.of(horizons, cumulative)
        top, bottom = _distinct(Variable.of(numerator), Variable.of(denominator), "variables")
        limits = partial(rules.Elasticity, shock, top, bottom, horizons=when)
        added = rules_about((shock, top, bottom, when), limits, lower, upper, belief, value)
        return self._with([shock], *added)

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
        is ``{"rate": "+", "output": "-"}``. A sign of 0 leaves the variable out of the equation.
        """
        shock = as_name("shock", shock)
        added: list[rules.Rule] = []
        for variable, value, where in frames.signs_of(shock, signs):
            if sign := as_sign(value, where):
                added.append(rules.Structural(shock, variable, sign))
            elif sign == 0:
                added.append(rules.StructuralZero(shock, variable))
        return self._with([shock], *added)

    def structural_ratio(
        self,
        shock: Name,
        variable: Name,
        dependent: Name,
        lower: float | None = None,
        upper: float | None = None,
        *,
        belief: Any = None,
        value: float | None = None,
    ) -> Restrictions:
        """Bound the coefficient on `variable` when the shock's equation is solved for `dependent`.

        In a policy rule ``rate = ψ·prices + ...``, ψ is the coefficient on ``"prices"`` with
        ``"rate"`` as the dependent variable. Limits need the sign of the coefficient on
        `dependent` to be restricted with `structural`. A `belief`, with or without limits,
        multiplies the posterior by that density of the coefficient, as in `bound`. An exact
        `value` takes the place of both, needs no sign, and counts as one structural zero.
        """
        shock = as_name("shock", shock)
        top, bottom = _distinct(Variable.of(variable), Variable.of(dependent), "variables")
        limits = partial(rules.StructuralRatio, shock, top, bottom)
        added = rules_about((shock, top, bottom, None), limits, lower, upper, belief, value)
        return self._with([shock], *added)

    def variance_share(
        self,
        shock: Name,
        variable: VariableLike,
        periods: int,
        lower: float | None = None,
        upper: float | None = None,
        *,
        cumulative: bool = False,
    ) -> Restrictions:
        """Bound the shock's share, from 0 to 1, in the forecast error variance of `variable`.

        The variance is the total over horizons 0 to ``periods - 1``. With `cumulative` it is
        that of the variable's sum over those periods: the level of a variable in differences.
        """
        shock = as_name("shock", shock)
        interval = rules.Interval(*as_fractions("share", 0, lower, upper))
        periods = _checks.whole_number("periods", periods, 1, _checks.MAX_HORIZON)
        cumulative = _checks.flag("cumulative", cumulative) and periods > 1
        rule = rules.VarianceShare(shock, Variable.of(variable), periods, interval, cumulative)
        return self._with([shock], rule)

    def max_share(
        self,
        shock: Name,
        variable: VariableLike,
        periods: int | Iterable[int] | None = None,
        *,
        cycle: tuple[float, float] | None = None,
        cumulative: bool = False,
    ) -> Restrictions:
        """Make `shock` the one that explains the most of the variance of `variable`.

        It is the best among the shocks that meet its own zeros and are uncorrelated with those of
        earlier calls. Other restrictions on it only rule draws out. If none fixes its sign, it
        raises the sum of the variable's responses over the periods, or under `cycle` its impact.

        Parameters
        ----------
        shock, variable
            The shock, and the variable or weights whose variance it explains.
        periods : int or iterable of int, optional
            The share is that at the last horizon of ``fevd(periods)``. Given several, such as
            ``range(1, 41)``, it is the sum of their shares.
        cycle : (float, float), optional
            In place of `periods`, the shortest and the longest cycle whose variance counts.
            Business cycles are ``(6, 32)`` in quarterly data.
        cumulative : bool
            Whether the variance is that of the variable's sum: the level of one in differences.
        """
        shock, cumulative = as_name("shock", shock), _checks.flag("cumulative", cumulative)
        arguments = shock, Variable.of(variable), periods, cycle, cumulative
        return self._with([shock], rules.MaxShare.of(*arguments, self._scheme.rules))

    def instrument(
        self,
        data: pd.Series | pd.DataFrame,
        signs: Mapping[Any, Any],
        *,
        gaps: Literal["skip", "zero"] = "skip",
        relevance: float | None = None,
    ) -> Restrictions:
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
        table = tuple(
            rules.instruments.signs_by_series(*item, series.names) for item in signs.items()
        )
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
    ) -> Restrictions:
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
        interval = rules.Interval(*as_fractions("correlation", -1, lower, upper))
        return self._with([shock], rules.Correlation(shock, data, interval))

    def narrative_sign(self, shock: Name, date: Any, sign: str | int) -> Restrictions:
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
    ) -> Restrictions:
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

    def foreign(self, *shocks: Name) -> Restrictions:
        """Declare that these shocks belong to the block of ``SignSVAR(foreign=...)``.

        All other named shocks are domestic, and never move a foreign variable.
        """
        if len(shocks) == 1 and isinstance(shocks[0], list | tuple | pd.Index):
            shocks = tuple(shocks[0])
        if not shocks:
            raise RestrictionError("foreign() names no shock. List those of the foreign block.")
        named = [as_name("shock", shock) for shock in shocks]
        return self._with(named, *map(rules.Foreign, named))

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


def _distinct(first: Any, second: Any, what: str) -> tuple[Any, Any]:
    if first == second:
        raise RestrictionError(f"'{first}' is compared with itself. Name two different {what}.")
    return first, second
