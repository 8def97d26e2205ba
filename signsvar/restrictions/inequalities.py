"""Finds a smallest contradiction in a sparse system of strict linear inequalities.

Cheap eliminations settle nearly every system. What they leave is split into connected blocks, and
a linear programme looks in each for positive weights under which the inequalities add up to
0 > 0 or worse (Motzkin's transposition theorem). Such weights are checked column by column, in
relative terms, so that neither units nor the solver's tolerances can condemn a system that has a
solution.
"""

from collections import defaultdict, deque
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve

from signsvar._typing import Array

#: A sum this small, relative to its terms, is a rounded zero.
CANCELLED = 1e-13


class Inequality(NamedTuple):
    """Σ terms[unknown] · unknown + offset > 0, with no zero among the terms."""

    terms: Mapping[Any, float]
    offset: float = 0.0


def find_conflict(system: Sequence[Inequality]) -> list[int]:
    """Positions of inequalities that cannot all hold, none of which can be dropped, or []."""
    for index, row in enumerate(system):
        if not row.terms and row.offset <= 0:
            return [index]
    rising = {unknown for row in system for unknown, value in row.terms.items() if value > 0}
    falling = {unknown for row in system for unknown, value in row.terms.items() if value < 0}
    # An unknown that is pulled one way only can go as far as its inequalities need.
    torn = rising & falling
    suspects = _eliminate(
        {i: row for i, row in enumerate(system) if row.terms and row.terms.keys() <= torn}
    )
    if not suspects:
        return []
    matrix = _matrix([system[index] for index in suspects])
    offsets = np.array([system[index].offset for index in suspects])
    _, blocks = csgraph.connected_components(sparse.bmat([[None, matrix], [matrix.T, None]]))
    for block in np.unique(blocks):
        rows = np.flatnonzero(blocks[: len(suspects)] == block)
        columns = np.flatnonzero(blocks[len(suspects) :] == block)
        if found := _conflict_in_block(matrix[rows][:, columns], offsets[rows]):
            return [suspects[rows[index]] for index in found]
    return []


def substitute(
    system: Sequence[Inequality], equalities: Sequence[Inequality]
) -> tuple[list[Inequality], list[set[int]]]:
    """Solve each equality, whose left-hand side is 0, for one unknown, and remove that unknown.

    Returns the new inequalities, and for each the positions of the equalities that went into it.
    """
    rows = [*system, *equalities]
    used: list[set[int]] = [set() for _ in system] + [{i} for i in range(len(equalities))]
    uses: dict[Hashable, set[int]] = defaultdict(set)
    for index, row in enumerate(rows if equalities else []):
        for unknown in row.terms:
            uses[unknown].add(index)
    for pivot in range(len(system), len(rows)):
        terms = rows[pivot].terms
        if not terms:
            continue
        unknown = max(terms, key=lambda key: abs(terms[key]))
        flipped = Inequality({key: -value for key, value in terms.items()})
        rising, falling = (rows[pivot], flipped) if terms[unknown] > 0 else (flipped, rows[pivot])
        for index in uses.pop(unknown) - {pivot}:
            row = rows[index]
            if unknown in row.terms:
                pair = (row, falling) if row.terms[unknown] > 0 else (rising, row)
                rows[index] = _cancel(unknown, *pair)
                used[index] |= used[pivot]
                for other in rows[index].terms:
                    uses[other].add(index)
    return rows[: len(system)], used[: len(system)]


def _eliminate(system: Mapping[int, Inequality]) -> list[int]:
    """Remove unknowns by Fourier-Motzkin elimination wherever that adds no inequalities.

    Returns the positions behind the first contradiction that appears, or else behind all that is
    left, which is nothing if the system is shown to have a solution.
    """
    # Beside each live inequality stands a bit mask of the original ones that it sums.
    live = {key: (row, 1 << key) for key, row in system.items()}
    uses: dict[Hashable, set[int]] = defaultdict(set)
    for key, row in system.items():
        for unknown in row.terms:
            uses[unknown].add(key)
    queue, waiting, next_key = deque(uses), set(uses), max(system, default=0) + 1
    while queue:
        unknown = queue.popleft()
        waiting.remove(unknown)
        rising = [live[key] for key in uses[unknown] if live[key][0].terms[unknown] > 0]
        falling = [live[key] for key in uses[unknown] if live[key][0].terms[unknown] < 0]
        if len(rising) * len(falling) > len(rising) + len(falling):
            continue
        for key in list(uses[unknown]):
            for other in live.pop(key)[0].terms:
                uses[other].remove(key)
                if other not in waiting and other != unknown:
                    waiting.add(other)
                    queue.append(other)
        for first, first_sources in rising:
            for second, second_sources in falling:
                row, sources = _cancel(unknown, first, second), first_sources | second_sources
                if not row.terms and row.offset <= 0:
                    return _bits(sources)
                if row.terms:
                    live[next_key] = row, sources
                    for other in row.terms:
                        uses[other].add(next_key)
                    next_key += 1
    remaining = 0
    for _, sources in live.values():
        remaining |= sources
    return _bits(remaining)


def _cancel(unknown: Hashable, first: Inequality, second: Inequality) -> Inequality:
    """The positive combination of two inequalities from which `unknown` drops out."""
    up, down = first.terms[unknown], -second.terms[unknown]

    def add(left: float, right: float) -> float:
        total = left / up + right / down
        return total if abs(total) > CANCELLED * abs(left / up) else 0.0

    others = {**first.terms, **second.terms}
    sums = {key: add(first.terms.get(key, 0.0), second.terms.get(key, 0.0)) for key in others}
    terms = {key: value for key, value in sums.items() if value}
    return Inequality(terms, add(first.offset, second.offset))


def _bits(mask: int) -> list[int]:
    return [index for index, bit in enumerate(reversed(f"{mask:b}")) if bit == "1"]


def _matrix(system: Sequence[Inequality]) -> sparse.csr_matrix:
    place: dict[Hashable, int] = {}
    rows = [index for index, row in enumerate(system) for _ in row.terms]
    columns = [place.setdefault(unknown, len(place)) for row in system for unknown in row.terms]
    values = [value for row in system for value in row.terms.values()]
    return sparse.csr_matrix((values, (rows, columns)))


def _conflict_in_block(matrix: sparse.csr_matrix, offsets: Array) -> list[int]:
    """Minimise y'offsets over y ≥ 0 with y'matrix = 0 and Σy = 1.

    A minimum of zero or less is a contradiction. The simplex method ends at a vertex, where no
    proper subset of the rows in use cancels, so none of them can be dropped.
    """
    matrix, offsets = _balance(matrix, offsets)
    equations = sparse.vstack([matrix.T, np.ones((1, len(offsets)))])
    totals = np.r_[np.zeros(matrix.shape[1]), 1.0]
    # The solver cannot see small offsets beside large ones, so take their sizes in turn.
    sizes = np.abs(offsets[offsets != 0])
    for scale in 1e4 ** np.unique(np.ceil(np.log10(sizes) / 4)) if sizes.size else [1.0]:
        limits = [(0, 0 if offset > 2 * scale else None) for offset in offsets]
        costs = np.clip(offsets / scale, -2, 2) * 1e4
        result = optimize.linprog(
            costs, A_eq=equations, b_eq=totals, bounds=limits, method="highs-ds"
        )
        if result.success:
            weights = np.where(result.x > CANCELLED * result.x.max(), result.x, 0.0)
            cancels = np.abs(matrix.T @ weights) <= 10 * CANCELLED * (abs(matrix).T @ weights)
            if cancels.all() and offsets @ weights <= CANCELLED * (np.abs(offsets) @ weights):
                return np.flatnonzero(weights).tolist()
    return []


def _balance(matrix: sparse.csr_matrix, offsets: Array) -> tuple[sparse.csr_matrix, Array]:
    """Take out the units of rows and columns, by least squares on the logs of the entries."""
    entries = matrix.tocoo()
    height, size = matrix.shape[0], sum(matrix.shape)
    places = np.tile(np.arange(entries.nnz), 2), np.r_[entries.row, height + entries.col]
    effects = sparse.csc_matrix((np.ones(2 * entries.nnz), places))
    normal = effects.T @ effects + 1e-10 * sparse.identity(size)
    logs = spsolve(normal.tocsc(), effects.T @ np.log2(np.abs(entries.data)))
    factors = 2.0 ** -np.round(logs)
    balanced = sparse.diags(factors[:height]) @ matrix @ sparse.diags(factors[height:])
    return balanced.tocsr(), factors[:height] * offsets
