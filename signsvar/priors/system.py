"""Simultaneous equations whose parameters have priors, once they have met the data."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from signsvar._ext.simultaneous.system import SystemDensity
from signsvar._typing import Array, Tree
from signsvar.priors.distribution import Distribution
from signsvar.priors.equation_text import Program


class Parameter(NamedTuple):
    """A `distribution`, truncated to lie between `low` and `high`, which lie in its support."""

    distribution: Distribution
    low: float
    high: float

    def _tail(self) -> tuple[bool, float, float]:
        """Return the chances of lying beyond each limit, in the tail where they are exact."""
        frozen, upper = self.distribution.frozen(), self.low > self.distribution.median
        first, last = (frozen.sf if upper else frozen.cdf)([self.low, self.high])
        return upper, first, last

    @property
    def mass(self) -> float:
        _, first, last = self._tail()
        return float(abs(last - first))

    def quantiles(self, levels: Array) -> Array:
        (upper, first, last), frozen = self._tail(), self.distribution.frozen()
        found = (frozen.isf if upper else frozen.ppf)(first + (last - first) * np.asarray(levels))
        return np.clip(found, np.nextafter(self.low, 1e308), np.nextafter(self.high, -1e308))

    def density(self, values: Array) -> Array:
        inside = (self.low < values) & (values < self.high)
        return np.where(inside, self.distribution.frozen().pdf(values), 0) / self.mass

    def __str__(self) -> str:
        low, high = self.distribution.support
        limits = [f" above {self.low:g}"] * (self.low > low)
        limits += [f" below {self.high:g}"] * (self.high < high)
        return f"{self.distribution}{','.join(limits)}"


@dataclass(frozen=True, eq=False)
class System:
    """A(θ)uₜ = D^½εₜ, with 1/dᵢ ~ Gamma(`kappa`, rate `kappa`·aᵢ·`scale`·aᵢ').

    `equations` are the text of each shock's row of A, in terms of the variables' `names`.
    """

    equations: dict[Hashable, str]
    parameters: dict[str, Parameter]
    names: list[Hashable]
    scale: Array
    kappa: float

    @cached_property
    def program(self) -> Program:
        return Program(self.equations, list(self.parameters), self.names)

    @cached_property
    def quartiles(self) -> Array:
        """Those of each parameter's prior, in rows."""
        levels = np.array([0.25, 0.5, 0.75])
        return np.array([one.quantiles(levels) for one in self.parameters.values()])

    def draw(self, random: np.random.Generator, count: int) -> Array:
        """Draw θ from its prior, in rows."""
        each = [one.quantiles(random.random(count)) for one in self.parameters.values()]
        return np.column_stack(each)

    def kernel(self) -> SystemDensity:
        program, (first, median, third) = self.program, self.quartiles.T
        limits = np.array([one[1:] for one in self.parameters.values()])
        return SystemDensity(
            program.code,
            np.array(program.registers),
            program.cells,
            [one.distribution.kernel() for one in self.parameters.values()],
            np.column_stack([limits, median, (third - first) / 2]),
            self.scale,
            self.kappa,
        )

    def to_tree(self) -> Tree:
        parameters = self.parameters.values()
        return {
            "equations": list(self.equations.values()),
            "parameters": list(self.parameters),
            "distributions": [one.distribution.to_tree() for one in parameters],
            "limits": np.array([one[1:] for one in parameters]),
            "names": list(map(str, self.names)),
            "shocks": list(map(str, self.equations)),
            "scale": self.scale,
            "kappa": self.kappa,
        }

    @classmethod
    def from_tree(cls, tree: Tree) -> "System":
        parts = zip(tree["parameters"], tree["distributions"], tree["limits"].tolist(), strict=True)
        parameters = {name: Parameter(Distribution.from_tree(d), *ends) for name, d, ends in parts}
        equations = dict(zip(tree["shocks"], tree["equations"], strict=True))
        system = cls(equations, parameters, tree["names"], tree["scale"], tree["kappa"])
        if system.program.cells.shape != system.scale.shape or not 0 < system.kappa < math.inf:
            raise ValueError("the prior's equations do not fit its scale")
        return system
