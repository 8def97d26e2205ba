"""What all kinds of restriction share."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from signsvar.restrictions.constraints import Constraint
from signsvar.restrictions.translation import Translation


class Rule(ABC):
    """One restriction in the user's terms, not yet tied to data."""

    #: Whether the translation reads the constraints of other rules, and so comes after them.
    translated_last: ClassVar[bool] = False

    #: Every kind of rule, by the name under which it is saved.
    kinds: ClassVar[dict[str, type["Rule"]]] = {}

    def __init_subclass__(cls) -> None:
        Rule.kinds[cls.__name__] = cls

    @abstractmethod
    def describe(self) -> str:
        """One line in the user's words."""

    @abstractmethod
    def translate(self, model: Translation) -> Iterator[Constraint]:
        """One constraint for each margin, equality or factor."""


def beyond(subject: str, sign: float, bound: float = 0.0) -> str:
    """The inequality sign · (subject − bound) > 0, as people write it."""
    return f"{subject} {'>' if sign > 0 else '<'} {bound:.12g}"


@dataclass(frozen=True)
class Interval:
    """Open bounds, of which one may be missing."""

    lower: float | None
    upper: float | None

    def sides(self) -> list[tuple[float, float]]:
        """(sign, bound) for each margin sign · (value − bound)."""
        ends = (1.0, self.lower), (-1.0, self.upper)
        return [(sign, bound) for sign, bound in ends if bound is not None]

    def around(self, subject: str) -> str:
        """The inequalities, written about `subject`."""
        if self.lower is None or self.upper is None:
            return beyond(subject, *self.sides()[0])
        return f"{self.lower:.12g} < {subject} < {self.upper:.12g}"
