"""Variables as restrictions name them, and their match with the columns of the data."""

import math
import numbers
import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from signsvar import _checks
from signsvar._typing import Array, Name
from signsvar.exceptions import RestrictionError

VariableLike: TypeAlias = Name | Mapping[Any, float]

#: The hyphen, and everything that word processors and typesetters put in its place.
DASHES = "-‐‑‒–—―−﹣－"


def as_name(what: str, value: object) -> Name:
    """Return the name of a shock or a variable as a plain str or int."""
    if isinstance(value, str):
        if not value.strip():
            raise RestrictionError(f"The name of a {what} is blank ({value!r}). Give it a name.")
        return str(value)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return int(value)
    raise TypeError(f"The name of a {what} must be text or a whole number, not {value!r}.")


@dataclass(frozen=True)
class Variable:
    """One variable or a weighted sum of several, by name.

    Names that were read from a file have `any_case` set.
    """

    terms: tuple[tuple[Name, float], ...]
    any_case: bool = field(default=False, compare=False)

    @classmethod
    def of(cls, value: object) -> "Variable":
        """Check an argument that is a name or ``{name: weight}``."""
        if isinstance(value, Variable):
            return value
        if not isinstance(value, Mapping | pd.Series):
            return cls(((as_name("variable", value), 1.0),))
        terms = []
        for name, weight in value.items():
            if not math.isfinite(_checks.real_number(f"The weight of {name!r}", weight)):
                raise RestrictionError(f"The weight of {name!r} is {weight}. Use a finite number.")
            if weight:
                terms.append((as_name("variable", name), float(weight)))
        if not terms:
            raise RestrictionError(
                f"The weights {dict(value)!r} select no variable. Give one that is not zero."
            )
        return cls(tuple(terms))

    @property
    def name(self) -> Name | None:
        """The name, if this is a single unweighted variable."""
        (name, weight), *others = self.terms
        return name if weight == 1 and not others else None

    def grouped(self) -> str:
        """The text, in parentheses if it is a sum."""
        return str(self) if len(self.terms) == 1 and " - " not in str(self) else f"({self})"

    def __str__(self) -> str:
        parts = []
        for name, weight in self.terms:
            factor = "" if abs(weight) == 1 else f"{abs(weight):.10g}*"
            parts.append(f"{'+' if weight > 0 else '-'} {factor}{name}")
        text = " ".join(parts)
        return text[2:] if text[0] == "+" else "-" + text[2:]


class Columns:
    """Finds variables among the columns of the data."""

    def __init__(self, names: Sequence[Name], shocks: Sequence[Name]) -> None:
        self._names = names
        self._shocks = shocks
        self._by_text = {str(name): index for index, name in enumerate(names)}
        self._by_name = {name: index for index, name in enumerate(names)}
        self._folded: dict[str, list[int]] = defaultdict(list)
        for index, name in enumerate(names):
            self._folded[_fold(name)].append(index)

    def weights(self, variable: Variable) -> Array:
        """One weight for each column of the data."""
        weights = np.zeros(len(self._names))
        for name, weight in variable.terms:
            index = self._find(name, variable.any_case)
            if index is not None:
                weights[index] += weight
            else:
                first, second = self._difference(name, variable.any_case)
                weights[first] += weight
                weights[second] -= weight
        if not weights.any():
            raise RestrictionError(f"'{variable}' is always zero. Name two different variables.")
        return weights

    def _find(self, name: Name, any_case: bool) -> int | None:
        index = self._by_name.get(name, self._by_text.get(str(name)))
        if index is not None or not any_case:
            return index
        matches = self._folded.get(_fold(name), [])
        if len(matches) > 1:
            candidates = " or ".join(repr(self._names[match]) for match in matches)
            raise RestrictionError(
                f"The table's variable {name!r} could be {candidates}. Spell it as the data do."
            )
        return matches[0] if matches else None

    def _difference(self, name: Name, any_case: bool) -> tuple[int, int]:
        """Read a name that is no column as ``a - b``. Names may themselves hold hyphens."""
        text = str(name)
        spaced = list(re.finditer(rf"\s[{DASHES}]\s", text))
        splits = [
            (text[: dash.start()].strip(), text[dash.end() :].strip())
            for dash in spaced or re.finditer(f"[{DASHES}]", text)
        ]
        readings = {}
        for left, right in splits:
            first, second = self._find(left, any_case), self._find(right, any_case)
            if first is not None and second is not None:
                readings[f"{left!r} less {right!r}"] = first, second
        if len(readings) == 1:
            return next(iter(readings.values()))
        if readings:
            raise RestrictionError(
                f"{name!r} could be {' or '.join(readings)}. Put spaces around the minus sign "
                "only, or give weights."
            )
        if len(spaced) == 1:
            name = next(part for part in splits[0] if self._find(part, any_case) is None)
        raise self._unknown(name, any_case)

    def _unknown(self, name: Name, any_case: bool) -> RestrictionError:
        message = ""
        try:
            _checks.position("variable", name, self._names, RestrictionError)
        except RestrictionError as error:
            message = str(error)
        if all(_fold(shock) in self._folded for shock in self._shocks):
            message += (
                " The shocks are named like variables: if the two are swapped, write "
                "{shock: {variable: sign}}, or a table with variables in rows."
            )
        if any_case and not str(name).isascii():
            message += " If the name looks garbled, pass the file's encoding= to from_table."
        return RestrictionError(message)


def _fold(name: Name) -> str:
    return " ".join(unicodedata.normalize("NFKC", str(name)).casefold().split())
