"""Whether constraints pin each named shock to one column and one sign.

Flipping a column of the impact matrix, or swapping two, leaves the likelihood as it is. A scheme
rules such a relabelling out if no draw can meet the constraints both before and after it.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, product

from signsvar.restrictions.conflicts import Linear, correlated_series, fixes_sign, inequalities
from signsvar.restrictions.constraints import (
    Belief,
    Constraint,
    Contribution,
    Correlation,
    DatedShock,
    Instrument,
    Response,
    Structural,
    VarianceShare,
    Zero,
)
from signsvar.restrictions.generic_point import GenericPoint
from signsvar.restrictions.inequalities import Inequality, find_conflict, substitute
from signsvar.restrictions.translation import content, direction

#: For each shock that is moved, the shock that it becomes and the sign that it takes.
Relabelling = Mapping[int, tuple[int, int]]


class Identification:
    """Tests relabellings of the shocks in a consistent scheme."""

    def __init__(self, constraints: Sequence[Constraint], point: GenericPoint | None) -> None:
        self._point = point
        self._zeros: dict[int, list[Zero]] = defaultdict(list)
        self._leaning: set[int] = set()
        self._linear: dict[int, list[Linear]] = defaultdict(list)
        self._ranked: set[int] = set()
        self._signs: dict[tuple[int, int], set[Hashable]] = defaultdict(set)
        self._sizes: dict[int, set[Hashable]] = defaultdict(set)
        for number, item in enumerate(constraints):
            if isinstance(item, VarianceShare | Contribution | Belief):
                self._sizes[item.shock].add(_size_claim(item))
                if isinstance(item, Belief) and item.denominator is None and item.location:
                    self._leaning.add(item.shock)
            elif isinstance(item, Instrument):
                for shock in item.shocks:
                    self._sizes[shock].add(number)
            elif isinstance(item, Zero):
                self._zeros[item.shock].append(item)
            elif isinstance(item, Linear):
                self._linear[item.shock].append(item)
                if fixes_sign(item):
                    quantity, sign = _signed_quantity(item)
                    self._signs[item.shock, sign].add(quantity)
                elif isinstance(item, Response) and item.rival is not None:
                    self._ranked |= {item.shock, item.rival}

    def is_restricted(self, shock: int) -> bool:
        """Whether any constraint concerns the shock."""
        own = self._linear[shock] or self._sizes[shock] or self._zeros[shock]
        return bool(own) or shock in self._ranked

    def has_sign(self, shock: int) -> bool:
        """Whether the shock and its negative are never both admissible, or a belief favours one."""
        if self._signs[shock, 1] or self._signs[shock, -1] or shock in self._leaning:
            return True
        return self._rules_out({shock: (shock, -1)})

    def confused_pairs(self, shocks: Sequence[int]) -> Iterator[tuple[int, int, int]]:
        """(first, second, sign) wherever first and sign · second can trade places."""
        for first, second in combinations(shocks, 2):
            # Unlike shares, beliefs or instruments part two shocks in practice, if not in logic.
            if self._sizes[first] != self._sizes[second] or self._parted_by_zeros(first, second):
                continue
            open_signs = [sign for sign in (1, -1) if not self._opposed(first, second, sign)]
            for sign, back in product(open_signs, repeat=2):
                if not self._rules_out({first: (second, sign), second: (first, back)}):
                    yield first, second, sign
                    break

    def _parted_by_zeros(self, first: int, second: int) -> bool:
        """Whether one shock lies in another block, or almost never meets the other's zeros."""
        point = self._point
        if point is None:
            return False
        if not point.share_block(first, second):
            return True
        one, other = self._zeros[first], self._zeros[second]
        return len(one) != len(other) or not (
            point.meets(first, other) and point.meets(second, one)
        )

    def _opposed(self, first: int, second: int, sign: int) -> bool:
        """The usual, quick case: `first` and sign · `second` move one thing in opposite ways."""
        signs = self._signs
        return any(not signs[first, way].isdisjoint(signs[second, -way * sign]) for way in (1, -1))

    def _rules_out(self, relabelling: Relabelling) -> bool:
        shocks = set(relabelling)
        if shocks & self._ranked:
            shocks |= self._ranked
        linear = [item for shock in sorted(shocks) for item in self._linear[shock]]
        rows = inequalities([*linear, *(zero for shock in shocks for zero in self._zeros[shock])])
        before, zeros = rows[: len(linear)], rows[len(linear) :]
        both = before + [_relabelled(row, relabelling) for row in before]
        return bool(find_conflict(substitute(both, zeros)[0]))


def _signed_quantity(item: Linear) -> tuple[Hashable, int]:
    if isinstance(item, DatedShock):
        return item.row, int(item.sign)
    if isinstance(item, Correlation):
        series, way = correlated_series(item)
        return series, int(item.sign) * way
    line, sign = direction(item.weights)
    return (
        (line,) if isinstance(item, Structural) else (line, item.horizon, item.cumulative)
    ), sign


def _size_claim(item: VarianceShare | Contribution | Belief) -> Hashable:
    if isinstance(item, Belief):
        return content(replace(item, shock=0))
    line, _ = direction(item.weights)
    if isinstance(item, VarianceShare):
        return line, item.periods, item.cumulative, item.sign, item.bound
    return line, item.first, item.last, item.kind


def _relabelled(row: Inequality, relabelling: Relabelling) -> Inequality:
    terms = {}
    for (shock, *quantity), value in row.terms.items():
        target, sign = relabelling.get(shock, (shock, 1))
        terms[(target, *quantity)] = sign * value
    return Inequality(terms, row.offset)
