"""Responses and linear restrictions at one reduced form, as linear forms in the columns of Q."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space

from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.exceptions import InputError
from signsvar.numerics.var_recursion import impulse_responses, lag_blocks
from signsvar.posterior.restricted.variable_order import VariableOrder
from signsvar.restrictions.constraints import Constraint, Form, Role, foreign_shocks

#: Unit vectors are taken as dependent if a singular value is below this.
RANK_TOLERANCE = 1e-9


class Walls(NamedTuple):
    """Margins normal'(q_shock − q_rival) + offset, with unit normals and −1 for no rival.

    The first `equalities` must be zero, and the others positive.
    """

    normals: Array
    offsets: Array
    shocks: np.ndarray
    rivals: np.ndarray
    equalities: int

    def zeros(self, shock: int) -> Array:
        return self.normals[: self.equalities][self.shocks[: self.equalities] == shock]

    def own(self, shock: int) -> np.ndarray:
        """Return the rows of the inequalities that involve this shock and no other."""
        rows = np.flatnonzero((self.shocks == shock) & (self.rivals < 0))
        return rows[rows >= self.equalities]

    def with_zeros(self, normals: Array, shocks: Sequence[int]) -> "Walls":
        count = len(shocks)
        return Walls(
            np.vstack([normals, self.normals]),
            np.r_[np.zeros(count), self.offsets],
            np.r_[np.array(shocks, dtype=int), self.shocks],
            np.r_[np.full(count, -1), self.rivals],
            self.equalities + count,
        )


class ReducedForm:
    """What is known at the state's B and Σ = PP', before Q is chosen.

    Variables are in the kernels' `order`, with the foreign ones first.
    """

    def __init__(self, state: State, periods: int, order: VariableOrder) -> None:
        self.order = order
        self._coefs, self.chol, _ = state.arrays
        self._state, self._periods = state, periods

    @cached_property
    def responses(self) -> Array:
        """ΨₕP, shaped (horizon, variable, n): a response is one row times a column of Q."""
        paths = impulse_responses(self._coefs, self.chol, self._state.lags, self._periods)
        with np.errstate(over="ignore"):
            if not np.isfinite(np.square(paths).sum()):
                raise InputError(
                    "Explosive draws overflow over so many periods. Use fewer periods."
                )
        return paths

    @cached_property
    def cumulated(self) -> Array:
        return self.responses.cumsum(axis=0)

    @cached_property
    def _long_run(self) -> Array:
        total = lag_blocks(self._coefs, self._state.lags).sum(axis=0)
        return np.linalg.solve(np.eye(len(total)) - total.T, self.chol)

    @cached_property
    def _inverse(self) -> Array:
        return np.asarray(np.linalg.inv(self.chol), dtype=float)

    def normal(self, form: Form) -> Array:
        if form.rows is not None:
            x, y, scales = (array[form.rows] for array in self._state.data)
            return self._inverse @ (form.weights / scales @ (y - x @ self._coefs))
        if form.structural:
            return self._inverse @ form.weights
        if form.horizon is None:
            return form.weights @ self._long_run
        return form.weights @ (self.cumulated if form.cumulative else self.responses)[form.horizon]


class LinearRestrictions:
    """The linear ones among `constraints`, on the first `columns` columns of Q."""

    def __init__(
        self, constraints: Sequence[Constraint], foreign: int, named: int, columns: int
    ) -> None:
        forms = (form for one in constraints if (form := one.form))
        self._constraints = linear = sorted(forms, key=lambda one: one.role is not Role.ZERO)
        self.last_horizon = max([0, *(one.horizon or 0 for one in linear)])
        self._offsets = np.array([one.offset for one in linear])
        self._shocks = np.array([one.shock for one in linear], dtype=int)
        self._rivals = np.array([-1 if one.rival is None else one.rival for one in linear], int)
        self._equalities = sum(one.role is Role.ZERO for one in linear)
        self._columns, self._foreign, abroad = columns, foreign, foreign_shocks(constraints)
        self._abroad = abroad | set(range(named, named + foreign - len(abroad)))

    def walls(self, form: ReducedForm, picked: Mapping[int, Array]) -> Walls:
        """The columns of some shocks are already `picked`, up to their signs."""
        normals = np.reshape([form.normal(one) for one in self._constraints], (-1, len(form.chol)))
        normals, lengths = unit_rows(normals)
        offsets = self._offsets / np.where(lengths > 0, lengths, 1)
        walls = Walls(normals, offsets, self._shocks, self._rivals, self._equalities)
        for shock, column in picked.items():
            across = complement(column[None])
            walls = walls.with_zeros(across, [shock] * len(across))
        if self._foreign:
            walls = self._within_blocks(walls)
        return self._with_implied_zeros(walls) if walls.equalities else walls

    def _within_blocks(self, walls: Walls) -> Walls:
        """Keep foreign shocks in the span of the foreign innovations, and the others out of it."""
        foreign, domestic = np.split(np.eye(walls.normals.shape[1]), [self._foreign])
        for shock in range(self._columns):
            excluded = domestic if shock in self._abroad else foreign
            walls = walls.with_zeros(excluded, [shock] * len(excluded))
        return walls

    def _with_implied_zeros(self, walls: Walls) -> Walls:
        """Where zeros fix a column up to its sign, state that the others are orthogonal to it.

        That lets a column be judged alone in a recursive scheme.
        """
        loose = list(range(self._columns))
        while len(loose) > 1:
            for shock in loose:
                zeros = walls.zeros(shock)
                if len(zeros) >= zeros.shape[1] - 1 and len(line := complement(zeros)) == 1:
                    loose.remove(shock)
                    walls = walls.with_zeros(line.repeat(len(loose), axis=0), loose)
                    break
            else:
                break
        return walls


def unit_rows(rows: np.ndarray) -> tuple[Array, Array]:
    """Return the rows scaled to unit length, or left at zero, and their lengths."""
    lengths = np.linalg.norm(rows, axis=1)
    return np.ascontiguousarray(rows / np.where(lengths > 0, lengths, 1)[:, None]), lengths


def complement(rows: Array) -> Array:
    """Return orthonormal rows that span all that is orthogonal to the given unit rows."""
    if not len(rows) or not rows.shape[1]:
        return np.eye(rows.shape[1])
    largest = max(float(np.linalg.norm(rows, 2)), RANK_TOLERANCE / 2)
    return null_space(rows, RANK_TOLERANCE / largest).T
