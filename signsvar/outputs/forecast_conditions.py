"""Conditions on a forecast, and the future shocks that meet them."""

from __future__ import annotations

import numbers
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from signsvar._checks import MAX_HORIZON, finite_number, position
from signsvar._typing import Array
from signsvar.data.calendars import calendar_of
from signsvar.data.dates import is_dated, show
from signsvar.data.design import Design
from signsvar.exceptions import InputError
from signsvar.numerics.var_recursion import propagate
from signsvar.outputs.arguments import as_list
from signsvar.outputs.forecast_origin import Origin, calendar_through


@dataclass(frozen=True, eq=False)
class Conditions:
    """Variable ``variables[c]`` takes ``values[c]`` at step ``steps[c]``, earliest step first.

    Only the shocks `drivers` depart from their distribution to bring that about.
    """

    steps: np.ndarray
    variables: np.ndarray
    values: Array
    drivers: list[int]

    @property
    def span(self) -> int:
        """The number of steps whose shocks can affect a condition."""
        return int(self.steps[-1]) + 1

    def solve(
        self, blocks: Array, impact: Array, scales: Array, paths: Array
    ) -> tuple[Array, Array]:
        """Return the least change to the shocks behind `paths` that meets the conditions.

        With C the effects of the driving shocks on the conditioned values, the change is
        C'(CC')⁻¹ times the gap. Added to standard normal shocks it gives a draw from their
        conditional distribution. It is shaped (draw, step, driver), and comes with the log
        density of the gap under N(0, CC'), up to a constant.
        """
        responses = propagate(blocks, impact.swapaxes(1, 2)[:, self.drivers], self.span - 1)
        delays = self.steps - np.arange(self.span)[:, None]
        effects = responses[:, :, np.maximum(delays, 0), self.variables] * (delays >= 0)
        own = scales[..., self.drivers] if scales.shape[2] > 1 else scales
        effects *= own[:, : self.span].swapaxes(1, 2)[..., None]
        effects = effects.swapaxes(1, 2).reshape(len(paths), -1, len(self.values))
        basis, triangle = np.linalg.qr(effects)
        pivots = np.abs(np.diagonal(triangle, axis1=1, axis2=2))
        if not pivots.all():
            raise InputError(
                "In some draws the driving shocks cannot move the conditioned values separately. "
                "Add shocks to driven_by, or drop some conditions."
            )
        gaps = self.values - paths[:, self.steps, self.variables]
        # Reversed, the system is upper triangular, which `solve` takes without swapping rows.
        upper = triangle.swapaxes(1, 2)[:, ::-1, ::-1]
        surprises = np.linalg.solve(upper, gaps[:, ::-1, None])[:, ::-1]
        log_density = -np.log(pivots).sum(axis=1) - 0.5 * np.square(surprises).sum(axis=(1, 2))
        return (basis @ surprises).reshape(len(paths), self.span, -1), log_density


def read_conditions(
    conditions: Any, names: Sequence[Hashable], origin: Origin, drivers: list[int]
) -> Conditions:
    """Read ``{variable: path}`` or a DataFrame, in which missing values are left free."""
    cells: dict[tuple[int, int], float] = {}
    for name, path in _paths(conditions, names):
        variable = position("variable", name, names)
        for step, value in _read_path(name, path, origin):
            number = finite_number(f"A condition on {name!r}", value)
            if cells.setdefault((step, variable), number) != number:
                raise InputError(
                    f"{name!r} has two conditions at {show(origin.dates[step])}. Keep one."
                )
    if not cells:
        raise InputError("conditions holds no values. Give at least one, or leave it out.")
    ordered = sorted(cells)
    for count, (step, _) in enumerate(ordered, 1):
        if count > (step + 1) * len(drivers):
            raise InputError(
                f"{len(drivers)} driving shock(s) a period cannot meet {count} conditions by "
                f"{show(origin.dates[step])}. Add shocks to driven_by, or drop some conditions."
            )
    steps, variables = np.array(ordered).T
    return Conditions(steps, variables, np.array([cells[cell] for cell in ordered]), drivers)


def steps_needed(conditions: Any, design: Design, start: int) -> int:
    """Return how many steps from row `start` of the data reach the last of the conditions."""
    steps = 1
    for _, path in _paths(conditions, design.names):
        by_date, entries = _entries(path)
        for key, _ in entries:
            if not by_date:
                steps = max(steps, key + 1)
            elif is_dated(design.index):
                steps = max(steps, calendar_through(design, key).find(key) - start + 1)
            else:
                steps = max(steps, design.future_index(MAX_HORIZON).get_indexer([key])[0] + 1)
    return int(steps)


def _paths(conditions: Any, names: Sequence[Hashable]) -> Iterable[tuple[Hashable, Any]]:
    if isinstance(conditions, pd.Series) and conditions.name is not None:
        conditions = conditions.to_frame()
    if not isinstance(conditions, Mapping | pd.DataFrame):
        raise TypeError(
            f"conditions must be a DataFrame or a dict such as {{{names[0]!r}: [1.0, 1.5]}}, "
            f"not {conditions!r}."
        )
    return conditions.items()


def _entries(path: Any) -> tuple[bool, list[tuple[Any, Any]]]:
    """Say whether a path goes by date or by step, and return its values under those keys."""
    counted = isinstance(path, pd.Series) and path.index.equals(pd.RangeIndex(len(path)))
    by_date = isinstance(path, Mapping | pd.Series) and not counted
    entries = path.items() if by_date else enumerate(as_list(path))
    return by_date, [(key, value) for key, value in entries if np.ndim(value) or not pd.isna(value)]


def _read_path(name: Hashable, path: Any, origin: Origin) -> Iterator[tuple[int, Any]]:
    """Yield the steps, counted from 0, at which a path has a value, with that value."""
    dates = origin.dates
    if isinstance(path, numbers.Real):
        path = [path] * len(dates)
    by_date, entries = _entries(path)
    calendar = calendar_of(origin.timeline)
    for key, value in entries:
        if not by_date:
            step = key
        elif is_dated(dates):
            step = calendar.find(key) - (len(origin.timeline) - len(dates))
        else:
            step = dates.get_indexer([key])[0]
        if not 0 <= step < len(dates):
            when = f"at {show(key)}" if by_date else f"at step {key + 1}"
            raise InputError(
                f"The condition on {name!r} {when} is outside the forecast, whose {len(dates)} "
                f"step(s) run from {show(dates[0])} to {show(dates[-1])}. Use more steps, or "
                "keep to those dates."
            )
        yield step, value
