"""A distribution on the line, held as a name and numbers so that it is stored without pickling."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from signsvar._checks import real_number
from signsvar._ext.algebra.density import Density, Student, Tabulated
from signsvar._typing import Array, Tree
from signsvar.exceptions import InputError
from signsvar.priors.student_t import StudentT

#: The error allowed in a tabulated log density. It grows with the depth beneath the median's.
TOLERANCE = 1e-5
#: The table reaches this many interquartile ranges from the median, and as near to a finite end.
FARTHEST, NEAREST = 1e12, 1e-12
MOST_HALVINGS, MOST_KNOTS = 40, 200_000


@dataclass(frozen=True)
class Distribution:
    """A continuous `family` of `scipy.stats`, with its shapes, location and scale in that order."""

    family: str
    parameters: tuple[float, ...]

    @classmethod
    def of(cls, name: str, given: Any) -> Distribution:
        """Check the argument `name`: a `StudentT`, or a frozen distribution of scipy."""
        if isinstance(given, Distribution):
            return given
        if isinstance(given, StudentT):
            if math.isinf(given.df):
                return cls("norm", (given.location, given.scale))
            return cls("t", (given.df, given.location, given.scale))
        if not isinstance(getattr(given, "dist", None), _stats().rv_continuous):
            raise TypeError(
                f"{name} must be priors.StudentT(location, scale, df), or a continuous "
                "distribution of scipy.stats with its parameters, such as stats.beta(15, 10) or "
                f"stats.norm(0, 1), not {given!r}."
            )
        family, kind = given.dist.name, type(given.dist)
        if type(getattr(_stats(), family, None)) is not kind:
            raise InputError(
                f"{name} is a {kind.__name__}, which saved results could not name. Use a "
                "family that scipy.stats itself has, such as stats.gamma(2, scale=0.5)."
            )
        names = _parameter_names(family)
        values = {"loc": 0, "scale": 1, **dict(zip(names, given.args, strict=False)), **given.kwds}
        numbers = (real_number(f"The parameter {key} of {name}", values[key]) for key in names)
        return cls(family, tuple(numbers))._checked(name)

    def _checked(self, name: str) -> Distribution:
        with np.errstate(all="ignore"):
            quartiles = self.frozen().ppf([0.25, 0.75])
        if not (np.isfinite(quartiles).all() and quartiles[0] < quartiles[1]):
            raise InputError(
                f"{name} is {self}, whose parameters are out of range. See "
                f"help(scipy.stats.{self.family}) for those that it takes."
            )
        return self

    def frozen(self) -> Any:
        """The same as scipy has it, for quantiles, random draws and the normalised density."""
        return _frozen(self)

    @property
    def _is_student(self) -> bool:
        return self.family in ("t", "norm")

    @property
    def support(self) -> tuple[float, float]:
        """The ends, which may be infinite."""
        low, high = (-math.inf, math.inf) if self._is_student else self.frozen().support()
        return float(low), float(high)

    @property
    def median(self) -> float:
        return self.parameters[-2] if self._is_student else float(self.frozen().median())

    def kernel(self) -> Density:
        """The compiled log density, up to a constant. The caller must keep to the `support`."""
        if self._is_student:
            *df, location, scale = self.parameters
            return Student(location, scale, df[0] if df else math.inf)
        return Tabulated(*_table(self))

    def rounded(self, rounding: Callable[[float], float]) -> Distribution:
        return Distribution(self.family, tuple(map(rounding, self.parameters)))

    def __str__(self) -> str:
        *shapes, location, scale = (f"{value:.12g}" for value in self.parameters)
        if self._is_student:
            centre = f"{location}, {scale}"
            return f"t({centre}, df={shapes[0]})" if shapes else f"normal({centre})"
        shifts = [f"loc={location}"] * (location != "0") + [f"scale={scale}"] * (scale != "1")
        return f"{self.family}({', '.join(shapes + shifts)})"

    def to_tree(self) -> Tree:
        """Plain JSON, in which an infinite parameter is text."""
        values = [value if math.isfinite(value) else str(value) for value in self.parameters]
        return {"family": self.family, "parameters": values}

    @classmethod
    def from_tree(cls, tree: Tree) -> Distribution:
        return cls(tree["family"], tuple(map(float, tree["parameters"])))._checked("A distribution")


def _stats() -> Any:
    """scipy.stats, which takes long to import."""
    from scipy import stats

    return stats


def _family(name: str) -> Any:
    if not isinstance(family := getattr(_stats(), name, None), _stats().rv_continuous):
        raise InputError(f"This release of scipy.stats has no family {name!r}. Upgrade scipy.")
    return family


def _parameter_names(name: str) -> list[str]:
    return [*(_family(name).shapes or "").replace(",", " ").split(), "loc", "scale"]


@lru_cache(maxsize=64)
def _frozen(distribution: Distribution) -> Any:
    return _family(distribution.family)(*distribution.parameters)


@lru_cache(maxsize=64)
def _table(distribution: Distribution) -> tuple[Array, Array]:
    """Knots and log densities, between which straight lines are within the `TOLERANCE`."""
    frozen, (low, high) = distribution.frozen(), distribution.support
    first, median, third = frozen.ppf([0.25, 0.5, 0.75])
    steps = (third - first) * np.geomspace(NEAREST, FARTHEST, 241)
    knots = np.unique([median - steps, median + steps, low + steps, high - steps])
    knots = knots[(low < knots) & (knots < high)]
    with np.errstate(all="ignore"):
        level = np.median(frozen.logpdf([first, median, third]))

        # Where scipy's density underflows, it gets a depth at which no draw will be seen.
        def log_density(x: Array) -> Array:
            return np.nan_to_num(frozen.logpdf(x) - level, nan=-1e30, neginf=-1e30, posinf=0)

        heights, rough = log_density(knots), np.arange(len(knots) - 1)
        for _ in range(MOST_HALVINGS):
            middles = (knots[rough] + knots[rough + 1]) / 2
            found, lines = log_density(middles), (heights[rough] + heights[rough + 1]) / 2
            bent = np.abs(found - lines) > TOLERANCE * (1 + np.minimum(found**2, 1e3 * abs(found)))
            bent &= (knots[rough] < middles) & (middles < knots[rough + 1])
            if not bent.any() or len(knots) > MOST_KNOTS:
                break
            knots = np.insert(knots, rough[bent] + 1, middles[bent])
            heights = np.insert(heights, rough[bent] + 1, found[bent])
            left = rough[bent] + np.arange(bent.sum())
            rough = np.column_stack([left, left + 1]).ravel()
    return knots, heights
