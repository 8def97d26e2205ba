"""Positive parameters between bounds, and their prior densities."""

import math
from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from signsvar._typing import Array, Tree


class Density(NamedTuple):
    """v^power · exp(−rate·v − inverse_rate/v) · (1 − v)^complement_power, between two bounds.

    This takes in the gamma, inverse-gamma, beta, Pareto and log-uniform families.
    """

    lower: float
    upper: float
    power: float
    rate: float = 0.0
    inverse_rate: float = 0.0
    complement_power: float = 0.0


@dataclass(frozen=True, eq=False)
class Bounded:
    """Independent parameters, each with a row of `densities` and a typical value in `start`.

    Entries that share a name make up a vector. Samplers move them in `coordinates` that have no
    bounds: the logit of where the logarithm lies in its range.
    """

    names: list[str]
    start: Array
    densities: Array

    @classmethod
    def of(cls, *parameters: tuple[str, float, Density]) -> "Bounded":
        """Collect parameters given as (name, start, density)."""
        densities = np.array([p[2] for p in parameters], float).reshape(-1, len(Density._fields))
        return cls([p[0] for p in parameters], np.array([p[1] for p in parameters]), densities)

    def __len__(self) -> int:
        return len(self.names)

    def __add__(self, other: "Bounded") -> "Bounded":
        return Bounded(
            self.names + other.names,
            np.append(self.start, other.start),
            np.vstack([self.densities, other.densities]),
        )

    @cached_property
    def _range(self) -> tuple[Array, Array]:
        lower, upper = np.log(self.densities[:, :2].T)
        return lower, upper - lower

    @cached_property
    def _rows(self) -> list[list[float]]:
        """The densities as plain numbers, on which a few parameters are quicker than on arrays."""
        return self.densities.tolist()

    def coordinates(self, values: Array) -> Array:
        lower, span = self._range
        return logit(np.clip((np.log(values) - lower) / span, 1e-9, 1 - 1e-9))

    def values(self, coordinates: Array) -> Array:
        lower, span = self._range
        return np.exp(lower + span * expit(coordinates))

    def log_density(self, coordinates: Array, values: Array) -> float:
        """Return the log density of the coordinates, less a constant, given their `values`."""
        total = 0.0
        for x, v, density in zip(coordinates.tolist(), values.tolist(), self._rows, strict=True):
            _, _, power, rate, inverse_rate, complement_power = density
            total += (power + 1) * math.log(v) - rate * v - inverse_rate / v
            total += complement_power and complement_power * math.log1p(-v)
            total -= abs(x) + 2 * math.log1p(math.exp(-abs(x)))
        return total

    def to_tree(self) -> Tree:
        return {field.name: getattr(self, field.name) for field in fields(self)}
