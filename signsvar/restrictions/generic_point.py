"""A model with random parameters, at which whatever holds is implied by the zeros alone.

The cumulated responses at different horizons are drawn independently of each other. A VAR ties
them together, but not in ways that the few zeros of one shock could reveal, and powers of a
companion matrix would lose their rank to rounding.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from signsvar._typing import Array
from signsvar.data.design import Design
from signsvar.restrictions.constraints import Constraint, Zero, foreign_shocks, optima_in, zeros_in

#: What is left of a vector of length one, if it is zero but for rounding.
ROUNDING = 1e-9


class Block(NamedTuple):
    """Columns of Q that mix only with each other, and the named shocks that are among them."""

    name: str
    columns: np.ndarray
    shocks: list[int]


class GenericPoint:
    """Random responses, and for each of `k` named shocks a column of Q that meets its zeros.

    Attributes
    ----------
    zeros : list of list of Zero
        Each shock's zeros.
    blocks : list of Block
        The whole model, or its foreign and domestic parts. The `optima` come first, and then the
        shocks with more zeros.
    """

    def __init__(self, constraints: Sequence[Constraint], design: Design, k: int) -> None:
        n = len(design.names)
        self.zeros: list[list[Zero]] = [[] for _ in range(k)]
        for zero in zeros_in(constraints):
            self.zeros[zero.shock].append(zero)
        self._is_foreign = np.isin(np.arange(n), design.foreign)
        self._surprises, abroad = list(design.surprises), foreign_shocks(constraints)
        self.optima = optima_in(constraints)
        by_zeros = sorted(range(k), key=lambda shock: -len(self.zeros[shock]))
        order = list(dict.fromkeys([*self.optima, *by_zeros]))
        home = [shock for shock in order if shock not in abroad]
        self.blocks = [Block("domestic" if design.foreign else "", ~self._is_foreign, home)]
        if design.foreign:
            self.blocks.append(
                Block("foreign", self._is_foreign, [s for s in order if s in abroad])
            )
        self._block = {shock: block for block in self.blocks for shock in block.shocks}
        self._cumulated: dict[int | None, Array] = {}
        self._equations: Array = np.linalg.inv(self._sum_to(0)).T.astype(np.float64)
        self._columns: dict[int, Array] = {}

    def _sum_to(self, horizon: int | None) -> Array:
        """The cumulated responses when Q = I. No domestic column moves a foreign variable."""
        if horizon not in self._cumulated:
            n = len(self._is_foreign)
            rng = np.random.default_rng(0 if horizon is None else horizon + 1)
            matrix = rng.standard_normal((n, n)) / np.sqrt(n) + 3.0 * (horizon == 0) * np.eye(n)
            matrix[np.ix_(self._is_foreign, ~self._is_foreign)] = 0.0
            if horizon != 0:  # a surprise moves on impact alone
                matrix[self._surprises] = self._sum_to(0)[self._surprises]
            self._cumulated[horizon] = matrix
        return self._cumulated[horizon]

    def matrix(self, horizon: int | None, cumulative: bool, structural: bool = False) -> Array:
        """What turns a column of Q into that shock's responses, or its column of A₀."""
        if structural:
            return self._equations
        if cumulative or not horizon:
            return self._sum_to(horizon)
        return self._sum_to(horizon) - self._sum_to(horizon - 1)

    def forms(self, zeros: Sequence[Zero], shock: int) -> Array:
        """The zeros as rows, which are linear forms in the block of the shock's column of Q."""
        rows = np.zeros((len(zeros), len(self._is_foreign)))
        for row, zero in zip(rows, zeros, strict=True):
            used = zero.weights.nonzero()[0]
            matrix = self.matrix(zero.horizon, zero.cumulative, zero.structural)
            row[:] = zero.weights[used] @ matrix[used] / np.linalg.norm(zero.weights)
        return rows[:, self._block[shock].columns]

    def earlier(self, shock: int) -> Array:
        """As rows, the columns of the shocks that come before this one in its block."""
        block = self._block[shock]
        before = block.shocks[: block.shocks.index(shock)]
        rows = [self._column(other) for other in before]
        return np.array(rows).reshape(len(before), block.columns.sum())

    def _column(self, shock: int) -> Array:
        if shock not in self._columns:
            walls = np.vstack([self.earlier(shock), self.forms(self.zeros[shock], shock)])
            basis = np.linalg.qr(walls.T)[0]
            column = self._aim(shock, np.random.default_rng([1, shock, 1]))
            for _ in range(2):  # The second pass removes the rounding of the first.
                column -= basis @ (basis.T @ column)
                column /= length if (length := np.linalg.norm(column)) > ROUNDING else np.inf
            self._columns[shock] = column
        return self._columns[shock]

    def _aim(self, shock: int, rng: np.random.Generator) -> Array:
        """A random direction. That of an optimum lies in the span of its variable's responses."""
        columns = self._block[shock].columns
        if (optimum := self.optima.get(shock)) is None:
            return rng.standard_normal(columns.sum())
        mixture = sum(rng.standard_normal() * self.matrix(step, False) for step in optimum.steps())
        return (optimum.weights @ mixture)[columns] / np.linalg.norm(optimum.weights)

    def values(
        self, shock: int, horizon: int | None, cumulative: bool = False, structural: bool = False
    ) -> Array:
        """The shock's responses, or its column of A₀. The zeros must have been accepted."""
        matrix = self.matrix(horizon, cumulative, structural)
        return matrix[:, self._block[shock].columns] @ self._column(shock)

    def is_still(self, weights: Array, shock: int, horizon: int | None, *how: bool) -> bool:
        """Whether the zeros hold a combination of the shock's `values` at 0."""
        value = weights @ self.values(shock, horizon, *how)
        return bool(abs(value) < ROUNDING * np.linalg.norm(weights))

    def moves_alone(self, weights: Array, shock: int, horizon: int) -> bool:
        """Whether the zeros leave no other shock to move weights'y at the horizon."""
        total = np.linalg.norm(weights @ self.matrix(horizon, False))
        rest = total - abs(weights @ self.values(shock, horizon))
        return bool(rest < ROUNDING * np.linalg.norm(weights))

    def meets(self, shock: int, zeros: Sequence[Zero]) -> bool:
        """Whether the shock meets these zeros, which may be another's."""
        return bool((np.abs(self.forms(zeros, shock) @ self._column(shock)) < ROUNDING).all())

    def share_block(self, first: int, second: int) -> bool:
        return self._block[first] is self._block[second]
