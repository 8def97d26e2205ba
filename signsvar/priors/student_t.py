"""A belief about one structural quantity."""

from dataclasses import dataclass

from signsvar._checks import finite_number, positive_number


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
