"""Conditions that one set of shocks meets together, and the change in those shocks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from signsvar._typing import Array
from signsvar.exceptions import InputError
from signsvar.numerics.least_shocks import Least, least_shocks
from signsvar.numerics.path_functions import Functions
from signsvar.numerics.truncated_normal import truncated_normal
from signsvar.numerics.var_recursion import Dynamics
from signsvar.outputs.forecasts.conditions import Condition

MAX_RANGES = 300
# A share of a standard deviation that is rounding, as of a response restricted to zero.
_NOTHING = 1e-11
_NEGLIGIBLE = 1e-8


class Stage:
    """The shocks `drivers` move, from row `begin` on, in paths that cover the `rows`."""

    def __init__(
        self,
        conditions: Sequence[Condition],
        drivers: list[int],
        begin: int,
        rows: range,
        lags: int,
        n: int,
    ) -> None:
        ordered = sorted(conditions, key=lambda condition: condition.rows[-1])
        self.points = [condition for condition in ordered if not condition.is_range]
        self.ranges = [condition for condition in ordered if condition.is_range]
        if len(self.ranges) > MAX_RANGES:
            raise InputError(
                f"The scenario has ranges for {len(self.ranges):,} values, above the limit of "
                f"{MAX_RANGES}. Give between() fewer dates."
            )
        self._drivers, self._driven, self._length = drivers, len(drivers) < n, rows.stop - begin
        self._points = _functions(self.points, rows, lags, n)
        self._ranges = _functions(self.ranges, rows, lags, n)
        self._values = np.array([condition.value for condition in self.points])
        self._limits = np.array([(c.lower, c.upper) for c in self.ranges]).reshape(-1, 2).T
        since = (begin - rows.start) * 2 * n
        self._moving = replace(self._points, weights=self._points.weights[:, since:])
        on_ranges = self._ranges.weights[:, since:].toarray()
        self._on_ranges = on_ranges.reshape(len(self.ranges), self._length, 2 * n)
        self._check_count(begin)

    def __len__(self) -> int:
        return len(self.points) + len(self.ranges)

    @property
    def values_per_draw(self) -> int:
        return self._moving.values_per_draw + 4 * self._on_ranges.size

    def factor(self, dynamics: Dynamics) -> Least:
        """Prepare for some draws, whose scales end with the paths."""
        least = least_shocks(self._own(dynamics), self._moving, self._drivers)
        if (stuck := least.freedom <= _NOTHING).any():
            label = self.points[int(stuck.any(axis=0).argmax())].label
            which = "" if stuck.any(axis=1).all() else " in some draws"
            raise InputError(
                f"The driving shocks cannot move {label}{which}, or not separately from the "
                "earlier conditions. Add shocks to driven_by, or drop that condition."
                if self._driven
                else f"The condition on {label} follows from the others and the data{which}, or "
                "contradicts them. Drop it, or give the others an sd. Far ahead, an explosive draw "
                "has the same effect, and fewer steps help."
            )
        return least

    def log_density(self, least: Least, values: Array, shocks: Array) -> Array:
        """Return that of the conditions, less a constant, given the expected paths."""
        surprises = least.surprises((self._values - self._points.of(values, shocks))[:, None])
        return -(np.log(least.pivots) + np.square(surprises[:, 0]) / 2).sum(axis=1)

    def meet(
        self,
        dynamics: Dynamics,
        values: Array,
        shocks: Array,
        noises: Array,
        rng: np.random.Generator,
    ) -> None:
        """Make a draw of paths and shocks conditional, given a noise for each condition."""
        on_points, on_ranges = np.split(noises, [len(self.points)], axis=1)
        least, dynamics = self.factor(dynamics), self._own(dynamics)

        def move(change: Array) -> None:
            shocks[:, -self._length :] += change
            values[:, -self._length :] += dynamics.run(dynamics.errors(change[:, None]))[:, 0]

        gaps = self._values - self._points.of(values, shocks) - self._points.noise * on_points
        change, more_noise = least.solve(least.surprises(gaps[:, None]))
        move(change[:, 0])
        if self.ranges:
            own = shocks[:, -self._length :].reshape(len(shocks), -1)
            sources = np.hstack([own, on_points + more_noise[:, 0], on_ranges])
            now = self._ranges.of(values, shocks) + self._ranges.noise * on_ranges
            change = self._into_ranges(now, sources, *self._directions(dynamics, least), rng)
            move(change[:, : own.shape[1]].reshape(len(shocks), self._length, -1))

    def echo(self, dynamics: Dynamics) -> Array:
        """Return by how much the shocks grow that undo the first of each series' conditions.

        It is the inverse of the series' own response, which explodes if that is not invertible.
        """
        least = self.factor(dynamics)
        firsts = {c.weights.tobytes(): at for at, c in reversed(list(enumerate(self.points)))}
        units = np.eye(len(self.points))[list(firsts.values())]
        amounts = np.broadcast_to(units, (len(least.pivots), *units.shape)).copy()
        sizes = np.abs(least.solve(least.surprises(amounts))[0]).max(axis=3)
        ends = self._moving.reach[1][list(firsts.values())]
        early = np.where(np.arange(self._length) <= ends[:, None], sizes, 0).max(axis=2)
        return (sizes.max(axis=2) / np.maximum(early, 1e-300)).max(axis=1, initial=1)

    def _into_ranges(
        self, now: Array, sources: Array, directions: Array, sizes: Array, rng: np.random.Generator
    ) -> Array:
        """Return the change in the shocks and noises that draws again where a range is broken.

        A path within the ranges is an exact draw as it stands. The others get new coordinates in
        the directions that move the ranges' sums and keep the other conditions.
        """
        (lower, upper), slack = self._limits, _NEGLIGIBLE * sizes
        change = np.zeros_like(sources)
        for draw in np.flatnonzero(((now < lower - slack) | (now > upper + slack)).any(axis=1)):
            left, spread, basis = np.linalg.svd(directions[draw], full_matrices=False)
            kept = spread > _NEGLIGIBLE
            loadings, basis = (left * spread)[:, kept], basis[kept]
            old = basis @ sources[draw]
            limits = (self._limits - now[draw]) / sizes[draw] + loadings @ old
            free = np.linalg.norm(loadings, axis=1) > _NEGLIGIBLE
            broken = ~free & ((limits[0] > _NEGLIGIBLE) | (limits[1] < -_NEGLIGIBLE))
            new = None
            if not broken.any():
                new = truncated_normal(loadings[free], limits[0, free], limits[1, free], rng)
            if new is None:
                raise self._out_of_range(broken)
            change[draw] = (new - old) @ basis
        return change

    def _directions(self, dynamics: Dynamics, least: Least) -> tuple[Array, Array]:
        """Return how the ranges' sums depend on what is still free, and the units of that."""
        effects = dynamics.effects(self._on_ranges, slice(self._length))
        sizes = np.sqrt(np.square(effects).sum(axis=(2, 3)))
        effects *= np.isin(np.arange(effects.shape[3]), self._drivers) / sizes[..., None, None]
        moved = self._moving.of(dynamics.run(dynamics.errors(effects)), effects)
        held, noises = least.solve(least.surprises(moved))
        free = (effects - held).reshape(*sizes.shape, -1)
        own = np.diag(self._ranges.noise) / sizes[..., None]
        return np.concatenate([free, -noises, own], axis=2), sizes

    def _own(self, dynamics: Dynamics) -> Dynamics:
        return dynamics._replace(scales=dynamics.scales[:, -self._length :])

    def _check_count(self, begin: int) -> None:
        hard = (condition for condition in self.points if condition.sd == 0)
        for count, condition in enumerate(hard, 1):
            if self._driven and count > (condition.rows[-1] + 1 - begin) * len(self._drivers):
                raise InputError(
                    f"{len(self._drivers)} driving shock(s) a period cannot meet {count} "
                    f"conditions, up to that on {condition.label}. Add shocks to driven_by, drop "
                    "some conditions, or make them soft with sd=."
                )

    def _out_of_range(self, broken: np.ndarray) -> InputError:
        what = self.ranges[int(broken.argmax())].label if broken.any() else "all series"
        shocks = "driving shocks" if self._driven else "shocks"
        more = "add shocks to driven_by" if self._driven else "drop a condition"
        return InputError(
            f"In some draws no {shocks} of any sensible size keep {what} in range and meet the "
            f"other conditions. Widen the ranges, soften them with between(..., sd=), or {more}."
        )


def _functions(conditions: Sequence[Condition], rows: range, lags: int, n: int) -> Functions:
    places, weights = [np.empty(0, dtype=int)], [np.empty(0)]
    for condition in conditions:
        used = np.flatnonzero(condition.weights)
        places.append(np.add.outer((condition.rows - rows.start) * 2 * n, used).ravel())
        weights.append(np.outer(condition.by_row, condition.weights[used]).ravel())
    parts = np.concatenate(weights), np.concatenate(places), np.cumsum([len(x) for x in places])
    matrix = sparse.csr_array(parts, shape=(len(conditions), len(rows) * 2 * n))
    return Functions(matrix, np.array([condition.sd for condition in conditions]), n, lags)
