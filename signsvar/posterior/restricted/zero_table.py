"""Zero restrictions and foreign blocks, packed for the kernels."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise

import numpy as np

from signsvar.posterior.restricted.linear_table import Data, LinearTable, linear_table
from signsvar.restrictions.constraints import (
    Constraint,
    Kind,
    Zero,
    foreign_shocks,
    optima_in,
    zeros_in,
)


@dataclass(frozen=True)
class ZeroTable:
    """What the compiled `Zeros` take.

    The `order` of the columns runs through the foreign block and then the domestic one. Each has
    first its `optima`, which are listed by their places, and then the most zeros. If the zeros are
    `nested`, those of a column are the first few of the one before it. Columns with the same `kin`
    share their block and their zeros, and an optimum has a negative kin of its own. The
    `steady_rows` of P⁻¹ can change without moving an optimum or the span of any column's zeros.
    """

    forms: LinearTable
    starts: np.ndarray
    members: list[int]
    lows: np.ndarray
    highs: np.ndarray
    order: list[int]
    nested: bool
    kin: np.ndarray
    steady_rows: np.ndarray
    optima: dict[int, Constraint]

    @property
    def counts(self) -> np.ndarray:
        """The number of zeros on each column."""
        return np.diff(self.starts)

    @cached_property
    def long_run_forms(self) -> list[int]:
        """A basis of the forms on long-run responses, unless the zeros involve B otherwise too."""
        count = self.forms.ends[Kind.LONG_RUN]
        if self.optima or self.forms.ends[Kind.DYNAMIC] > count:
            return []
        rows = [row / np.linalg.norm(row) for row in self.forms.weights[:count]]
        ranks = [0, *(np.linalg.matrix_rank(rows[: form + 1]) for form in range(count))]
        return np.flatnonzero(np.diff(ranks)).tolist()

    @cached_property
    def own(self) -> list[frozenset[int]]:
        """The forms of each column's zeros."""
        return [frozenset(self.members[start:stop]) for start, stop in pairwise(self.starts)]

    @cached_property
    def long_run_shocks(self) -> list[int]:
        """The columns that have a zero on a long-run response."""
        long_run = range(self.forms.ends[Kind.LONG_RUN])
        return [j for j, forms in enumerate(self.own) if forms.intersection(long_run)]

    @cached_property
    def partners(self) -> list[tuple[int, int]]:
        """The pairs of columns of one block whose zeros differ, but in the long run alone."""
        pairs = combinations(range(len(self.own)), 2)
        differences = {(i, j): self.own[i] ^ self.own[j] for i, j in pairs}
        return [
            (i, j)
            for (i, j), forms in differences.items()
            if forms
            and max(forms) < self.forms.ends[Kind.LONG_RUN]
            and self.lows[i] == self.lows[j]
        ]

    @cached_property
    def planes(self) -> list[tuple[list[int], list[int]]]:
        """The columns that can turn together within the zeros of two of them, and those zeros."""
        own, movable = self.own, np.flatnonzero(self.kin >= 0).tolist()
        kinds = dict.fromkeys((self.lows[j], own[j]) for j in movable if own[j])
        unions = dict.fromkeys((low, a | b) for low, a in kinds for at, b in kinds if at == low)
        groups = [
            ([j for j in movable if self.lows[j] == low and own[j] <= forms], sorted(forms))
            for low, forms in unions
        ]
        return [(columns, forms) for columns, forms in groups if len(columns) >= len(forms) + 2]


def zero_table(
    constraints: Sequence[Constraint], data: Data, shocks: int, foreign: int
) -> ZeroTable | None:
    """Pack the zeros of a model whose first `foreign` variables are foreign, if there are any."""
    zeros, optima = zeros_in(constraints), optima_in(constraints)
    if not (zeros or optima or foreign):
        return None
    n = data.y.shape[1]
    distinct = {zero.subject()[0]: zero for zero in zeros}
    forms = sorted(distinct.values(), key=lambda form: form.kind)
    numbers = {form.subject()[0]: number for number, form in enumerate(forms)}
    own = [frozenset(numbers[z.subject()[0]] for z in zeros if z.shock == j) for j in range(n)]

    abroad = np.zeros(n, dtype=bool)
    abroad[list(foreign_shocks(constraints))] = True
    abroad[shocks : shocks + foreign - abroad.sum()] = True
    lows, highs = np.where(abroad, 0, foreign), np.where(abroad, foreign, n)
    by_zeros = sorted(range(n), key=lambda j: -len(own[j]))
    order = sorted(dict.fromkeys([*optima, *by_zeros]), key=lambda j: lows[j])

    members: list[int] = []
    steady_rows = np.full(n, not optima)
    for j in range(n):
        block = [own[i] for i in range(n) if lows[i] == lows[j]]
        members += sorted(own[j], key=lambda form: (-sum(form in some for some in block), form))
        steady_rows &= _steady_rows([forms[form] for form in own[j]], n, lows[j], highs[j])
    classes = list(zip(lows, own, strict=True))
    return ZeroTable(
        forms=linear_table(forms, data),
        starts=np.cumsum([0, *map(len, own)]),
        members=members,
        lows=lows,
        highs=highs,
        order=order,
        nested=all(lows[i] != lows[j] or own[i] >= own[j] for i, j in pairwise(order)),
        kin=np.array([-1 - j if j in optima else classes.index(classes[j]) for j in range(n)]),
        steady_rows=steady_rows,
        optima={place: optima[j] for place, j in enumerate(order) if j in optima},
    )


def _steady_rows(forms: list[Zero], n: int, low: int, high: int) -> np.ndarray:
    """Mark the rows of P⁻¹ that do not move the span of one column's zeros.

    An impact zero involves the rows up to its last variable, and a structural zero those from its
    first. But zeros that fill the start or the end of the block span the same axes whatever P is.
    """
    steady = np.ones(n, dtype=bool)
    impact = [form.weights for form in forms if form.kind is Kind.IMPACT]
    structural = [form.weights for form in forms if form.structural]
    if len(impact) + len(structural) < len(forms):
        return ~steady
    if impact and (last := np.nonzero(impact)[1].max()) >= low + len(impact):
        steady[: last + 1] = False
    if structural and (first := np.nonzero(structural)[1].min()) < high - len(structural):
        steady[first:] = False
    return steady
