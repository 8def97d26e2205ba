"""Positive parameters between bounds, and their prior densities."""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from signsvar._ext.latent.slices import bounded_log_density, bounded_values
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

    def coordinates(self, values: Array) -> Array:
        lower, upper = np.log(self.densities[:, :2].T)
        return logit(np.clip((np.log(values) - lower) / (upper - lower), 1e-9, 1 - 1e-9))

    def values(self, coordinates: Array) -> Array:
        return bounded_values(self.densities, coordinates.ravel()).reshape(coordinates.shape)

    def log_density(self, coordinates: Array, values: Array) -> float:
        """Return the log density of the coordinates, less a constant, given their `values`."""
        return bounded_log_density(self.densities, coordinates, values)

    def to_tree(self) -> Tree:
        return {field.name: getattr(self, field.name) for field in fields(self)}
