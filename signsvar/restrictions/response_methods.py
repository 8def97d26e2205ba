"""The methods of `Restrictions` that restrict responses and structural equations."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from signsvar import _checks
from signsvar._typing import Name
from signsvar.exceptions import RestrictionError
from signsvar.priors import StudentT
from signsvar.restrictions import rules
from signsvar.restrictions.arguments import (
    Horizons,
    HorizonsLike,
    as_bounds,
    as_shares,
    as_sign,
)
from signsvar.restrictions.scheme import SchemeHolder
from signsvar.restrictions.tables import frames
from signsvar.restrictions.variables import Variable, VariableLike, as_name

if TYPE_CHECKING:
    from typing_extensions import Self


class ResponseMethods(SchemeHolder):
    __slots__ = ()

    def sign(
        self,
        shock: Name,
        signs: Mapping[Any, Any],
        horizons: HorizonsLike = 0,
        cumulative: bool = False,
    ) -> Self:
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
    ) -> Self:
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
        belief: StudentT | None = None,
    ) -> Self:
        """Keep the response of `variable` to `shock` above `lower`, below `upper`, or both.

        A `belief`, with or without limits, multiplies the posterior by that density of the
        response, once for each horizon.
        """
        shock, when = as_name("shock", shock), Horizons.of(horizons, cumulative)
        subject = Variable.of(variable)
        limits = [rules.Bound(shock, subject, ends, when) for ends in _limits(lower, upper, belief)]
        return self._with([shock], *limits, *_beliefs(belief, shock, subject, None, when))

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
        belief: StudentT | None = None,
    ) -> Self:
        """Bound the ratio of two responses to `shock`.

        Limits need the sign of the denominator to be restricted at the same horizons, and
        cumulated alike, by an earlier or a later call. A `belief`, with or without limits,
        multiplies the posterior by that density of the ratio, once for each horizon.
        """
        shock, when = as_name("shock", shock), Horizons.of(horizons, cumulative)
        top, bottom = _distinct(Variable.of(numerator), Variable.of(denominator), "variables")
        limits = [
            rules.Elasticity(shock, top, bottom, ends, when)
            for ends in _limits(lower, upper, belief)
        ]
        return self._with([shock], *limits, *_beliefs(belief, shock, top, bottom, when))

    def rank(
        self,
        shock: Name,
        larger: VariableLike,
        smaller: VariableLike,
        horizons: HorizonsLike = 0,
        cumulative: bool = False,
    ) -> Self:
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
    ) -> Self:
        """Make the signed response of `variable` to the shock `larger` exceed that to `smaller`."""
        first, second = _distinct(as_name("shock", larger), as_name("shock", smaller), "shocks")
        when = Horizons.of(horizons, cumulative)
        rule = rules.RankShocks(Variable.of(variable), first, second, when)
        return self._with([first, second], rule)

    def structural(self, shock: Name, signs: Mapping[Any, Any]) -> Self:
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
        belief: StudentT | None = None,
    ) -> Self:
        """Bound the coefficient on `variable` when the shock's equation is solved for `dependent`.

        In a policy rule ``rate = ψ·prices + ...``, ψ is the coefficient on ``"prices"`` with
        ``"rate"`` as the dependent variable. Limits need the sign of the coefficient on
        `dependent` to be restricted with `structural`. A `belief`, with or without limits,
        multiplies the posterior by that density of the coefficient.
        """
        shock = as_name("shock", shock)
        top, bottom = _distinct(Variable.of(variable), Variable.of(dependent), "variables")
        limits = [
            rules.StructuralRatio(shock, top, bottom, ends)
            for ends in _limits(lower, upper, belief)
        ]
        return self._with([shock], *limits, *_beliefs(belief, shock, top, bottom, None))

    def variance_share(
        self,
        shock: Name,
        variable: VariableLike,
        periods: int,
        lower: float | None = None,
        upper: float | None = None,
        *,
        cumulative: bool = False,
    ) -> Self:
        """Bound the shock's share, from 0 to 1, in the forecast error variance of `variable`.

        The variance is the total over horizons 0 to ``periods - 1``. With `cumulative` it is
        that of the variable's sum over those periods: the level of a variable in differences.
        """
        shock, interval = as_name("shock", shock), rules.Interval(*as_shares(lower, upper))
        periods = _checks.whole_number("periods", periods, 1, _checks.MAX_HORIZON)
        cumulative = _checks.flag("cumulative", cumulative) and periods > 1
        rule = rules.VarianceShare(shock, Variable.of(variable), periods, interval, cumulative)
        return self._with([shock], rule)


def _distinct(first: Any, second: Any, what: str) -> tuple[Any, Any]:
    if first == second:
        raise RestrictionError(f"'{first}' is compared with itself. Name two different {what}.")
    return first, second


def _limits(lower: object, upper: object, belief: object) -> list[rules.Interval]:
    """The interval, which a belief may do without."""
    if belief is not None and _is_open(lower, -math.inf) and _is_open(upper, math.inf):
        return []
    return [rules.Interval(*as_bounds(lower, upper))]


def _is_open(limit: object, end: float) -> bool:
    return limit is None or (isinstance(limit, float) and limit == end)


def _beliefs(
    belief: object, shock: Name, top: Variable, bottom: Variable | None, when: Horizons | None
) -> list[rules.Rule]:
    if belief is None:
        return []
    if not isinstance(belief, StudentT):
        raise TypeError(f"belief must be priors.StudentT(location, scale, df), not {belief!r}.")
    density = float(belief.location), float(belief.scale), float(belief.df)
    return [rules.Belief(shock, top, bottom, when, *density)]
