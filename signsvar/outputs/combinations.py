"""Reading a weighted sum of series: a name, a formula such as ``"a - b"``, or weights."""

from __future__ import annotations

import numbers
import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from signsvar._checks import position
from signsvar._typing import Array
from signsvar.exceptions import InputError
from signsvar.outputs.arguments import as_list
from signsvar.restrictions.variables import DASHES, Columns, Variable

_OPERATOR = re.compile(rf"\s+([{DASHES}+])\s+")
_TERM = re.compile(r"(?:(?P<factor>-?(?:\d+\.?\d*|\.\d+))\s*\*\s*)?(?P<name>.+)")


def read_combination(given: Any, names: Sequence[Any]) -> tuple[Hashable, Array]:
    """Return the label of a sum, and its weight on each of the `names`.

    `given` is one of the names, ``{name: weight}``, or a formula such as ``"a - b"`` or
    ``"0.5*a + b - c"``. A name wins over a formula that is spelt like it.
    """
    formula = isinstance(given, str) and given.strip() and given not in names
    if not formula and not isinstance(given, Mapping | pd.Series):
        at = position("variable", given, names)
        return names[at], np.eye(1, len(names), at)[0]
    variable = Variable.of(given)
    try:
        weights = _weights(variable, names, bool(formula))
    except InputError as error:
        raise InputError(str(error)) from None
    alone = np.count_nonzero(weights) == 1 and weights.sum() == 1
    return names[int(weights.argmax())] if alone else str(variable), weights


def read_combinations(sums: Any, names: Sequence[Any]) -> tuple[list[Hashable], Array]:
    """Read ``{label: sum}``, or sums that label themselves. Each gets a row of weights."""
    if isinstance(sums, Mapping | pd.Series):
        for label, given in sums.items():
            if isinstance(given, numbers.Real) and given not in names:
                raise InputError(
                    f"The sum {label!r} is the number {given!r}. Weights need a name for their "
                    f"sum, as in {{'sum': {dict(sums)!r}}}."
                )
        found = {label: read_combination(given, names)[1] for label, given in sums.items()}
    else:
        found = dict(read_combination(given, names) for given in as_list(sums))
    if not found:
        raise InputError(f"{sums!r} holds no sum. Give at least one, as in {{'spread': 'a - b'}}.")
    return list(found), np.array(list(found.values()))


def formula_of(weights: Array, names: Sequence[Any]) -> str:
    """Write out a weighted sum."""
    return str(Variable(tuple((names[at], weights[at]) for at in np.flatnonzero(weights).tolist())))


def definitions(formulas: Mapping[Hashable, str]) -> str:
    """Return a sentence that defines those labels which are not their own formula."""
    defined = [
        f"{label} comes from {text}" for label, text in formulas.items() if str(label) != text
    ]
    return f"Here {', and '.join(defined)}." if defined else ""


def _weights(variable: Variable, names: Sequence[Any], formula: bool) -> Array:
    """Try a plain difference first, since the names in it may hold operators themselves."""
    columns = Columns(names, [""])
    try:
        return columns.weights(variable)
    except InputError:
        terms = _terms(str(variable)) if formula else ()
        if len(terms) < 3 and all(weight == (-1) ** at for at, (_, weight) in enumerate(terms)):
            raise
    return columns.weights(Variable(terms))


def _terms(formula: str) -> tuple[tuple[str, float], ...]:
    pieces = ["+", *_OPERATOR.split(formula.strip())]
    terms = []
    for operator, text in zip(pieces[::2], pieces[1::2], strict=True):
        match = _TERM.fullmatch(text)
        factor, name = match.groups() if match else (None, text)
        terms.append((name, float(factor or 1) * (1 if operator == "+" else -1)))
    return tuple(terms)
