"""Shocks scaled, draw by draw, to have a given effect."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from signsvar._checks import MAX_HORIZON, finite_number, position, warn, whole_number
from signsvar._typing import Array
from signsvar.exceptions import InputError, SignSVARWarning
from signsvar.outputs.response_series import Series, SeriesReader


class UnitEffect(NamedTuple):
    """The shock moves `series`, which the user `named` and we `label`, by `size` at `horizon`."""

    named: Any
    label: Hashable
    series: Series
    size: float
    horizon: int

    def effects(self, paths: Array) -> Array:
        """Return the effects that unscaled responses, (draw, horizon, variable), have."""
        return self.series.of(paths[:, : self.horizon + 1])[:, -1, 0].copy()

    def describe(self) -> str:
        summed = " cumulated" * bool(self.horizon and self.series.summed.any())
        when = f"at horizon {self.horizon}" if self.horizon else "on impact"
        return f"{self.label}{summed} {self.size:+g} {when}"

    def check(self, shock: Hashable, effects: Array, restricted_to_zero: bool) -> None:
        """Refuse to divide by zero, and warn of dividing by what changes sign."""
        what = f"The response of {self.label!r} to {shock!r} at horizon {self.horizon}"
        remedy = "Scale by a response whose sign is restricted."
        if restricted_to_zero or not effects.all():
            why = "by restriction" if restricted_to_zero else "in some draws"
            raise InputError(f"{what} is zero {why}, so it cannot set the scale. {remedy}")
        if effects.min() < 0 < effects.max():
            warn(
                f"{what} is positive in {np.count_nonzero(effects > 0):,} of {len(effects):,} "
                "draws and negative in the others. Dividing by it reverses some shocks and gives "
                f"the scaled responses very heavy tails. {remedy}",
                SignSVARWarning,
            )


def read_unit_effects(
    unit_effect: object, impulses: Sequence[Hashable], example: Hashable, reader: SeriesReader
) -> dict[int, UnitEffect]:
    """Read the argument `unit_effect`, and key it by position among the `impulses`."""
    if unit_effect is None:
        return {}
    form = (
        "unit_effect must map each shock to (variable, size) or (variable, size, horizon), as in "
        f"{{{impulses[0]!r}: ({example!r}, 0.25)}}, not {unit_effect!r}."
    )
    if not isinstance(unit_effect, Mapping):
        raise TypeError(form)
    units = {}
    for shock, effect in unit_effect.items():
        if not isinstance(effect, tuple | list) or len(effect) not in (2, 3):
            raise TypeError(form)
        variable, size, horizon = (*effect, 0)[:3]
        if finite_number("The size of a unit effect", size) == 0:
            raise InputError(f"The unit effect of {shock!r} is 0. Use a size other than zero.")
        (label,), series = reader.read([variable])
        horizon = whole_number("The horizon of a unit effect", horizon, 0, MAX_HORIZON)
        unit = UnitEffect(variable, label, series, float(size), horizon)
        units[position("shock", shock, impulses)] = unit
    return units
