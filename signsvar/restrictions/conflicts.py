"""Sets of constraints that no parameters can meet, whatever the data.

Responses at different horizons, structural coefficients and dated shocks are treated as free to
vary, although the VAR ties some of them together. A conflict found here is therefore real, and
one that arises only through those ties is left for the sampler's start to report.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from itertools import chain, combinations, product
from typing import NamedTuple, TypeVar

from signsvar.restrictions.constraints import (
    Constraint,
    Contribution,
    Form,
    Kind,
    Role,
    VarianceShare,
    foreign_shocks,
)
from signsvar.restrictions.constraints.base import direction
from signsvar.restrictions.inequalities import CANCELLED, Inequality, find_conflict, substitute

_Record = TypeVar("_Record")

BLOCK = (
    "A domestic shock never moves a foreign variable, and a foreign shock's equation holds no "
    "domestic one. Only the shocks listed in foreign() are foreign."
)


class Conflict(NamedTuple):
    """Constraints that cannot all hold, and why, where that is not plain to see."""

    members: Sequence[Constraint]
    reason: str = ""
    by_block: bool = False


def first_conflict(
    constraints: Sequence[Constraint], n: int, foreign: Collection[int] = ()
) -> Conflict | None:
    """A conflict that needs all its members, in a model of `n` variables, some `foreign`."""
    others = (search(constraints, n) for search in (_shares, _contributions, _equations))
    return next(chain(_linear(constraints, foreign), *others), None)


def _linear(constraints: Sequence[Constraint], foreign: Collection[int]) -> Iterator[Conflict]:
    stated, abroad = inequalities(constraints), foreign_shocks(constraints)
    linear, zeros = ([one for one in stated if one.role is it] for it in (Role.MARGIN, Role.ZERO))

    def is_blocked(shock: int, quantity: object, position: object) -> bool:
        if quantity == "equation":
            return shock in abroad and position not in foreign
        return not isinstance(quantity, str) and shock not in abroad and position in foreign

    whole = [stated[item] for item in (*linear, *zeros)]
    system = [
        Inequality({key: w for key, w in row.terms.items() if not is_blocked(*key)}, row.offset)
        for row in whole
    ]
    reduced, used = substitute(system[: len(linear)], system[len(linear) :])
    if found := find_conflict(reduced):
        equalities = sorted(set().union(*(used[index] for index in found)))
        members = [*(linear[index] for index in found), *(zeros[index] for index in equalities)]
        rows = [*found, *(len(linear) + index for index in equalities)]
        if any(len(system[row].terms) < len(whole[row].terms) for row in rows):
            yield Conflict(members, BLOCK, by_block=True)
        else:
            yield Conflict(members)


def inequalities(constraints: Sequence[Constraint]) -> dict[Constraint, Inequality]:
    """Those that are linear in shared unknowns. For a zero, the left-hand side equals 0."""
    summed = (form for item in constraints for form in item.forms if form.cumulative)
    cumulated = {variable for form in summed for variable in form.weights.nonzero()[0].tolist()}
    return {item: row for item in constraints if (row := item.inequality(cumulated))}


def _shares(constraints: Sequence[Constraint], n: int) -> Iterator[Conflict]:
    reason = "The shares of all shocks add up to one."
    shares = [item for item in constraints if isinstance(item, VarianceShare)]
    for group in _grouped(((direction(s.weights)[0], s.periods, s.cumulative), s) for s in shares):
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
            kinds = {one.rank, other.rank}
            if one.shock != other.shock:
                if kinds <= top or kinds <= bottom:
                    yield Conflict([one, other])
            elif (kinds & top and kinds & bottom) or kinds == {"overwhelming", "negligible"}:
                yield Conflict([one, other])


def _equations(constraints: Sequence[Constraint], n: int) -> Iterator[Conflict]:
    """A₀'L = I, which signs and zeros on both A₀ and the impact matrix L can break."""
    equations: dict[int, dict[int, Form]] = defaultdict(dict)
    impacts: dict[int, dict[int, Form]] = defaultdict(dict)
    for form in (item.form for item in constraints if item.kind in (Kind.IMPACT, Kind.STRUCTURAL)):
        if form and form.rival is None and form.offset <= 0 and form.variable is not None:
            (equations if form.structural else impacts)[form.shock][form.variable] = form
    for (owner, equation), (shock, impact) in product(equations.items(), impacts.items()):
        members: list[Constraint] = []
        agree = set()
        for i in range(n):
            pair = [column[i] for column in (equation, impact) if i in column]
            if zeros := [item for item in pair if item.role is Role.ZERO]:
                members.append(zeros[0])
            elif len(pair) == 2:
                members += pair
                agree.add(bool(pair[0].weights[i] > 0) == bool(pair[1].weights[i] > 0))
            else:
                break
        else:
            if True not in agree if owner == shock else len(agree) == 1:
                yield Conflict(
                    members,
                    "A shock's structural coefficients times the impact responses add up to one "
                    "for that shock, and to zero for any other.",
                )


def _grouped(pairs: Iterable[tuple[Hashable, _Record]]) -> Iterable[list[_Record]]:
    groups = defaultdict(list)
    for key, record in pairs:
        groups[key].append(record)
    return groups.values()
