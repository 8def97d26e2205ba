"""What all models of volatility have in common."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import ClassVar

import numpy as np

from signsvar._typing import Array, Tree
from signsvar.data.design import Design


class Volatility(ABC):
    """Base class of the models of sₜ, where the errors at date t are sₜLεₜ.

    A model is immutable and holds no data, so one object can serve any number of VARs.
    """

    @abstractmethod
    def _fit(self, design: Design) -> "FittedVolatility":
        """Find the model's dates in the data."""


@dataclass(frozen=True, eq=False)
class FittedVolatility(ABC):
    """A model of volatility that has met the data. Its fields are plain data."""

    #: Its name in stored results.
    kind: ClassVar[str]

    @abstractmethod
    def describe(self) -> str:
        """Name the model in a few words."""

    @abstractmethod
    def future_scales(
        self, unknowns: Mapping[str, Array], steps: int, rng: np.random.Generator
    ) -> Array:
        """Continue each draw's scales: the leading axes of `unknowns`, and then `steps`."""

    def to_tree(self) -> Tree:
        return {"kind": self.kind, **{f.name: getattr(self, f.name) for f in fields(self)}}
