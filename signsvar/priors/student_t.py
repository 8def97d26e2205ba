"""A belief about one structural quantity."""

import math
from dataclasses import dataclass

from signsvar._checks import finite_number, positive_number
from signsvar._typing import Tree


@dataclass(frozen=True)
class StudentT:
    """A Student-t density, for the argument `belief` of an elasticity, bound or structural ratio.

    Parameters
    ----------
    location : float
        The mode.
    scale : float
        The spread, which is the standard deviation if `df` is infinite.
    df : float
        The degrees of freedom. ``float("inf")`` gives the normal density.
    """

    location: float
    scale: float
    df: float

    def __post_init__(self) -> None:
        checked = {
            "location": finite_number("location", self.location),
            "scale": positive_number("scale", finite_number("scale", self.scale)),
            "df": positive_number("df", self.df),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def _to_tree(self) -> Tree:
        df = None if math.isinf(self.df) else self.df
        return {"location": self.location, "scale": self.scale, "df": df}

    @classmethod
    def _from_tree(cls, tree: Tree) -> "StudentT":
        return cls(tree["location"], tree["scale"], math.inf if tree["df"] is None else tree["df"])
