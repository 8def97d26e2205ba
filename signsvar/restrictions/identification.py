"""Whether constraints pin each named shock to one column and one sign.

Flipping a column of the impact matrix, or swapping two, leaves the likelihood as it is. A scheme
rules such a relabelling out if no draw can meet the constraints both before and after it.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import combinations, product

from signsvar.restrictions.conflicts import inequalities
from signsvar.restrictions.constraints import Constraint, Role, Zero, zeros_in
from signsvar.restrictions.generic_point import GenericPoint
from signsvar.restrictions.inequalities import Inequality, find_conflict, substitute

#: For each shock that is moved, the shock that it becomes and the sign that it takes.
Relabelling = Mapping[int, tuple[int, int]]


class Identification:
    """Tests relabellings of the shocks in a consistent scheme."""

    def __init__(self, constraints: Sequence[Constraint], point: GenericPoint | None) -> None:
        self._point = point
        self._zeros: dict[int, list[Zero]] = defaultdict(list)
        self._leaning: set[int] = set()
        self._linear: dict[int, list[Constraint]] = defaultdict(list)
        self._ranked: set[int] = set()
        self._signs: dict[tuple[int, int], set[Hashable]] = defaultdict(set)
        self._sizes: dict[int, set[Hashable]] = defaultdict(set)
        for zero in zeros_in(constraints):
            self._zeros[zero.shock].append(zero)
        self._rows = inequalities(constraints)
        for item in constraints:
            if item not in self._rows:
                for shock in item.owners if item.role is not Role.MARK else ():
                    self._sizes[shock].add(item.claim())
                self._leaning.update(item.owners if item.favours_sign else ())
            elif item.role is Role.MARGIN:
                shock, *rivals = item.owners
                self._linear[shock].append(item)
                if rivals:
                    self._ranked.update(item.owners)
                elif self._rows[item].offset <= 0:
                    quantity, sign = _signed_quantity(self._rows[item])
                    self._signs[shock, sign].add(quantity)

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
        before = [self._rows[item] for shock in sorted(shocks) for item in self._linear[shock]]
        zeros = [self._rows[zero] for shock in shocks for zero in self._zeros[shock]]
        both = before + [_relabelled(row, relabelling) for row in before]
        return bool(find_conflict(substitute(both, zeros)[0]))


def _signed_quantity(row: Inequality) -> tuple[Hashable, int]:
    """A key that the multiples of a row share, whatever their shock, and the sign of this one."""
    first = next(iter(row.terms.values()))
    return tuple((key[1:], value / first) for key, value in row.terms.items()), 1 - 2 * (first < 0)


def _relabelled(row: Inequality, relabelling: Relabelling) -> Inequality:
    terms = {}
    for (shock, *quantity), value in row.terms.items():
        target, sign = relabelling.get(shock, (shock, 1))
        terms[(target, *quantity)] = sign * value
    return Inequality(terms, row.offset)
