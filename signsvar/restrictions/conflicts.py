"""Sets of constraints that no parameters can meet, whatever the data.

Responses at different horizons, structural coefficients and dated shocks are treated as free to
vary, although the VAR ties some of them together. A conflict found here is therefore real, and
one that arises only through those ties is left for the sampler's start to report.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import chain, combinations, product
from typing import NamedTuple, TypeVar

from signsvar.restrictions.constraints import (
    Constraint,
    Contribution,
    DatedShock,
    Response,
    Structural,
    VarianceShare,
)
from signsvar.restrictions.inequalities import CANCELLED, Inequality, find_conflict
from signsvar.restrictions.translation import direction

Linear = Response | Structural | DatedShock
_Record = TypeVar("_Record")


class Conflict(NamedTuple):
    """Constraints that cannot all hold, and why, where that is not plain to see."""

    members: Sequence[Constraint]
    reason: str = ""


def first_conflict(constraints: Sequence[Constraint], n: int) -> Conflict | None:
    """A conflict from which no constraint can be dropped, in a model of `n` variables."""
    others = (search(constraints, n) for search in (_shares, _contributions, _equations))
    return next(chain(_linear(constraints), *others), None)


def _linear(constraints: Sequence[Constraint]) -> Iterator[Conflict]:
    linear = [item for item in constraints if isinstance(item, Linear)]
    if found := find_conflict(inequalities(linear)):
        yield Conflict([linear[index] for index in found])


def inequalities(linear: Sequence[Linear]) -> list[Inequality]:
    """The constraints in shared unknowns, each named (shock, quantity, position)."""
    cumulated = {
        variable
        for item in linear
        if isinstance(item, Response) and item.cumulative
        for variable in item.weights.nonzero()[0].tolist()
    }
    return [_inequality(item, cumulated) for item in linear]


def _inequality(item: Linear, cumulated: set[int]) -> Inequality:
    """One constraint as an inequality.

    For the `cumulated` variables the unknowns are the cumulated responses, and a plain response is
    the difference of two of them. That keeps every inequality short at any horizon.
    """
    if isinstance(item, DatedShock):
        return Inequality({(item.shock, "dated", item.row): item.sign})
    weights = {i: float(item.weights[i]) for i in item.weights.nonzero()[0].tolist()}
    if isinstance(item, Structural):
        return Inequality({(item.shock, "equation", i): weight for i, weight in weights.items()})
    terms = {}
    shocks = [(item.shock, 1)] if item.rival is None else [(item.shock, 1), (item.rival, -1)]
    for (shock, sign), (variable, weight) in product(shocks, weights.items()):
        terms[shock, item.horizon, variable] = sign * weight
        if item.horizon and not item.cumulative and variable in cumulated:
            terms[shock, item.horizon - 1, variable] = -sign * weight
    return Inequality(terms, item.offset)


def _shares(constraints: Sequence[Constraint], n: int) -> Iterator[Conflict]:
    reason = "The shares of all shocks add up to one."
    shares = [item for item in constraints if isinstance(item, VarianceShare)]
    for group in _grouped(((direction(s.weights)[0], s.periods), s) for s in shares):
        group.sort(key=lambda share: share.sign * share.bound)  # The tightest comes last, and wins.
        floors = {share.shock: share for share in group if share.sign > 0}
        ceilings = {share.shock: share for share in group if share.sign < 0}
        for shock, floor in floors.items():
            if shock in ceilings and floor.bound >= ceilings[shock].bound:
                yield Conflict([floor, ceilings[shock]])
        ranked = sorted(floors.values(), key=lambda share: -share.bound)
        for count in range(2, len(ranked) + 1):
            if sum(share.bound for share in ranked[:count]) >= 1 - CANCELLED:
                yield Conflict(ranked[:count], reason)
        if len(ceilings) == n and sum(s.bound for s in ceilings.values()) <= 1 + CANCELLED:
            yield Conflict(list(ceilings.values()), reason)


def _contributions(constraints: Sequence[Constraint], n: int) -> Iterator[Conflict]:
    top = {"largest", "overwhelming"}
    # Less than the sum of the others means the smallest only if there is just one other.
    bottom = {"smallest", "negligible"} if n == 2 else {"smallest"}
    parts = [item for item in constraints if isinstance(item, Contribution)]
    for group in _grouped(((direction(p.weights)[0], p.first, p.last), p) for p in parts):
        for one, other in combinations(group, 2):
            kinds = {one.kind, other.kind}
            if one.shock != other.shock:
                if kinds <= top or kinds <= bottom:
                    yield Conflict([one, other])
            elif (kinds & top and kinds & bottom) or kinds == {"overwhelming", "negligible"}:
                yield Conflict([one, other])


def _equations(constraints: Sequence[Constraint], n: int) -> Iterator[Conflict]:
    """A₀'L = I, which full columns of signs on both A₀ and the impact matrix L can break."""
    if not any(isinstance(item, Structural) for item in constraints):
        return
    equations = _full_columns([item for item in constraints if isinstance(item, Structural)], n)
    impacts = _full_columns(
        [c for c in constraints if isinstance(c, Response) and c.horizon == 0 and fixes_sign(c)], n
    )
    for (owner, equation), (shock, impact) in product(equations.items(), impacts.items()):
        agree = {(equation[i].weights[i] > 0) == (impact[i].weights[i] > 0) for i in range(n)}
        if agree == {False} or (agree == {True} and owner != shock):
            yield Conflict(
                [*equation.values(), *impact.values()],
                "A shock's structural coefficients times the impact responses add up to one for "
                "that shock, and to zero for any other.",
            )


def _full_columns(
    items: Sequence[Response | Structural], n: int
) -> dict[int, dict[int, Response | Structural]]:
    """For each shock with a sign on every single variable, those constraints by variable."""
    columns: dict[int, dict[int, Response | Structural]] = defaultdict(dict)
    for item in items:
        first, *others = item.weights.nonzero()[0].tolist()
        if not others:
            columns[item.shock][first] = item
    return {shock: column for shock, column in columns.items() if len(column) == n}


def fixes_sign(item: Linear) -> bool:
    """Whether the constraint alone gives the sign of something linear in one shock."""
    return not isinstance(item, Response) or (item.rival is None and item.offset <= 0)


def _grouped(pairs: Iterable[tuple[Hashable, _Record]]) -> Iterable[list[_Record]]:
    groups = defaultdict(list)
    for key, record in pairs:
        groups[key].append(record)
    return groups.values()
