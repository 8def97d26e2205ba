"""Whether constraints pin each named shock to one column and one sign.

Flipping a column of the impact matrix, or swapping two, leaves the likelihood as it is. A scheme
rules such a relabelling out if no draw can meet the constraints both before and after it.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import combinations, product

from signsvar.restrictions.conflicts import Linear, fixes_sign, inequalities
from signsvar.restrictions.constraints import (
    Constraint,
    Contribution,
    DatedShock,
    Response,
    Structural,
    VarianceShare,
)
from signsvar.restrictions.inequalities import Inequality, find_conflict
from signsvar.restrictions.translation import direction

#: For each shock that is moved, the shock that it becomes and the sign that it takes.
Relabelling = Mapping[int, tuple[int, int]]


class Identification:
    """Tests relabellings of the shocks in a consistent scheme."""

    def __init__(self, constraints: Sequence[Constraint]) -> None:
        self._linear: dict[int, list[Linear]] = defaultdict(list)
        self._ranked: set[int] = set()
        self._signs: dict[tuple[int, int], set[Hashable]] = defaultdict(set)
        self._sizes: dict[int, set[Hashable]] = defaultdict(set)
        for item in constraints:
            if isinstance(item, VarianceShare | Contribution):
                self._sizes[item.shock].add(_size_claim(item))
            elif isinstance(item, Linear):
                self._linear[item.shock].append(item)
                if fixes_sign(item):
                    quantity, sign = _signed_quantity(item)
                    self._signs[item.shock, sign].add(quantity)
                elif isinstance(item, Response) and item.rival is not None:
                    self._ranked |= {item.shock, item.rival}

    def is_restricted(self, shock: int) -> bool:
        """Whether any constraint concerns the shock."""
        return bool(self._linear[shock] or self._sizes[shock]) or shock in self._ranked

    def has_sign(self, shock: int) -> bool:
        """Whether the shock and its negative can never both be admissible."""
        if self._signs[shock, 1] or self._signs[shock, -1]:
            return True
        return self._rules_out({shock: (shock, -1)})

    def confused_pairs(self, shocks: Sequence[int]) -> Iterator[tuple[int, int, int]]:
        """(first, second, sign) wherever first and sign · second can trade places."""
        for first, second in combinations(shocks, 2):
            # Unlike shares or contributions may part two shocks in practice, if not in logic.
            if self._sizes[first] != self._sizes[second]:
                continue
            open_signs = [sign for sign in (1, -1) if not self._opposed(first, second, sign)]
            for sign, back in product(open_signs, repeat=2):
                if not self._rules_out({first: (second, sign), second: (first, back)}):
                    yield first, second, sign
                    break

    def _opposed(self, first: int, second: int, sign: int) -> bool:
        """The usual, quick case: `first` and sign · `second` move one thing in opposite ways."""
        signs = self._signs
        return any(not signs[first, way].isdisjoint(signs[second, -way * sign]) for way in (1, -1))

    def _rules_out(self, relabelling: Relabelling) -> bool:
        shocks = set(relabelling)
        if shocks & self._ranked:
            shocks |= self._ranked
        before = inequalities([item for shock in sorted(shocks) for item in self._linear[shock]])
        return bool(find_conflict(before + [_relabelled(row, relabelling) for row in before]))


def _signed_quantity(item: Linear) -> tuple[Hashable, int]:
    if isinstance(item, DatedShock):
        return item.row, int(item.sign)
    line, sign = direction(item.weights)
    return (
        (line,) if isinstance(item, Structural) else (line, item.horizon, item.cumulative)
    ), sign


def _size_claim(item: VarianceShare | Contribution) -> Hashable:
    line, _ = direction(item.weights)
    if isinstance(item, VarianceShare):
        return line, item.periods, item.sign, item.bound
    return line, item.first, item.last, item.kind


def _relabelled(row: Inequality, relabelling: Relabelling) -> Inequality:
    terms = {}
    for (shock, *quantity), value in row.terms.items():
        target, sign = relabelling.get(shock, (shock, 1))
        terms[(target, *quantity)] = sign * value
    return Inequality(terms, row.offset)
