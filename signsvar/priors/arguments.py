"""Checks of a prior's arguments: alone when it is made, and against the model when it is fitted."""

import math
import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy.linalg import lapack

from signsvar._checks import position, real_number
from signsvar._typing import Array
from signsvar.exceptions import InputError

#: A number, or a read-only array that keeps its labels if it came with any.
Values: TypeAlias = Any

OPTIMIZE, SAMPLE = "optimize", "sample"
#: The keywords that leave a hyperparameter to the data.
FREE = (OPTIMIZE, SAMPLE)
#: Beyond this, or its inverse, products of hyperparameters and data could overflow.
_EXTREME = 1e30


def positive(name: str, value: Any, keywords: Sequence[str] = ()) -> Any:
    """Return `value` as a positive float, or unchanged if it is one of the `keywords`."""
    expected = " or ".join(["a positive number", *map(repr, keywords)])
    if isinstance(value, str) and keywords:
        try:
            return keywords[position(name, value, keywords)]
        except InputError as error:
            raise InputError(f"{error} A positive number fixes it.") from None
    if not 0 < real_number(name, value, expected) < math.inf:
        raise InputError(f"{name} is {value}. Use {expected}.")
    if not 1 / _EXTREME <= float(value) <= _EXTREME:
        raise InputError(f"{name} is {value}. Keep it between {1 / _EXTREME:g} and {_EXTREME:g}.")
    return float(value)


def finite_values(name: str, value: Any) -> Values:
    """Return a private, read-only copy of finite numbers in at most two dimensions."""
    try:
        if isinstance(value, Mapping):
            value = pd.Series(dict(value))
        if value is None or isinstance(value, str | bool | np.bool_) or np.iscomplexobj(value):
            raise TypeError
        array = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(
            f"{name} must be a number or a rectangular array of numbers, not {value!r:.80}."
        ) from None
    if array.ndim > 2:
        raise InputError(f"{name} has shape {array.shape}. Use at most two dimensions.")
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds {array[~np.isfinite(array)][0]}. Use finite numbers.")
    array.flags.writeable = False
    if isinstance(value, pd.DataFrame):
        return pd.DataFrame(array, value.index, value.columns, copy=False)
    if isinstance(value, pd.Series):
        return pd.Series(array, value.index, copy=False)
    return array if array.ndim else float(array)


def scale_argument(value: Any, keywords: Sequence[str]) -> Values:
    """Check a `scale` that is a keyword or one variance for each variable."""
    if isinstance(value, str):
        return keywords[position("scale", value, keywords)]
    values = finite_values("scale", value)
    require_positive("scale", values)
    return values


def require_positive(name: str, variances: Values) -> None:
    array = np.asarray(variances)
    if (array <= 0).any():
        raise InputError(f"{name} holds the variance {array.min():g}. Use positive numbers.")


def stationary_argument(value: Any) -> tuple[Hashable, ...] | bool:
    """Check `stationary`: one name, several, or True for all variables."""
    if isinstance(value, bool | np.bool_):
        return True if value else ()
    names = (value,) if isinstance(value, str | numbers.Integral) else value
    if isinstance(names, Iterable) and not isinstance(names, Mapping):
        names = tuple(names)
        if not any(isinstance(name, bool | np.bool_) for name in names):
            return names
    raise TypeError(f"stationary must list variables by name, or be True for all, not {value!r}.")


def vector(name: str, values: Values, labels: Sequence[Hashable], what: str) -> Array:
    """Return one entry for each of the `labels`, which name a `what`. A number serves for all."""
    if np.shape(values) not in ((), (len(labels),)) and not _has_labels(values):
        raise InputError(
            f"{name} has shape {np.shape(values)}. Give one number for each {what}, "
            f"{len(labels)} in all."
        )
    array = np.asarray(values)
    if isinstance(values, pd.Series):
        array = array[_order(name, values.index, labels, what)]
    return np.array(np.broadcast_to(array, len(labels)))


def matrix(
    name: str,
    values: Values,
    rows: tuple[Sequence[Hashable], str],
    columns: tuple[Sequence[Hashable], str],
) -> Array:
    """Lay `values` out by `rows` and `columns`, each given as (labels, what they name)."""
    shape = len(rows[0]), len(columns[0])
    if np.ndim(values) == 1 and shape[1] == 1:
        return vector(name, values, *rows)[:, None]
    if np.shape(values) not in ((), shape):
        raise InputError(
            f"{name} has shape {np.shape(values)}, and this model needs {shape}: a row for each "
            f"{rows[1]} ({_sketch(rows[0])}) and a column for each {columns[1]}."
        )
    array = np.asarray(values)
    if isinstance(values, pd.DataFrame):
        array = array[_order(name, values.index, *rows)][:, _order(name, values.columns, *columns)]
    return np.array(np.broadcast_to(array, shape), order="C")


def covariance(name: str, values: Values, labels: Sequence[Hashable], what: str) -> Array:
    """Return a positive definite matrix. A number or a vector gives its diagonal."""
    if np.ndim(values) < 2:
        require_positive(name, values)
        return np.diag(vector(name, values, labels, what))
    array = matrix(name, values, (labels, what), (labels, what))
    require_positive(f"The diagonal of {name}", np.diag(array))
    if not labels:
        return array
    deviations = np.sqrt(np.diag(array))
    correlation = array / deviations / deviations[:, None]
    gaps = np.abs(correlation - correlation.T)
    if gaps.max() > 1e-6:
        i, j = divmod(int(gaps.argmax()), len(labels))
        raise InputError(
            f"{name} is not symmetric: it has {array[i, j]:g} at ({labels[i]!r}, {labels[j]!r}) "
            f"and {array[j, i]:g} opposite. Give a covariance matrix, not a factor of one."
        )
    smallest = np.linalg.eigvalsh((correlation + correlation.T) / 2)[0]
    if smallest <= 10 * len(labels) * np.finfo(float).eps:
        raise InputError(
            f"{name} is not positive definite: scaled to a unit diagonal, its smallest eigenvalue "
            f"is {smallest:.3g}. Enlarge the diagonal or shrink the other entries."
        )
    return (array + array.T) / 2


def inverse_root(cov: Array) -> Array:
    """Return the upper triangular R with R'R = `cov`⁻¹."""
    if not cov.size:
        return cov
    return lapack.dtrtri(np.linalg.cholesky(cov[::-1, ::-1])[::-1, ::-1])[0]


def require_proper(df: float, n: int) -> None:
    if df <= n - 1:
        raise InputError(
            f"df is {df:g}, and an inverse-Wishart prior on {n} variables needs more than {n - 1}. "
            f"Use {n + 2} for a weak prior with a mean, or Flat() for an improper one."
        )


def _has_labels(values: Values) -> bool:
    return isinstance(values, pd.Series) and not _is_default(values.index)


def _is_default(index: pd.Index) -> bool:
    return isinstance(index, pd.RangeIndex) and index.equals(pd.RangeIndex(len(index)))


def _order(name: str, index: pd.Index, labels: Sequence[Hashable], what: str) -> list[int]:
    """Find each label in `index`. Pandas' default index counts by position, unless it names."""
    if _is_default(index) and set(index) != set(labels):
        return list(range(len(labels)))
    if index.has_duplicates:
        raise InputError(f"{name} lists {index[index.duplicated()][0]!r} twice. Keep one entry.")
    found = {label: place for place, label in enumerate(index)}
    known = set(labels)
    for label in found:
        if label not in known:
            position(f"{what} in {name}:", label, labels)
    missing = [label for label in labels if label not in found]
    if missing:
        raise InputError(f"{name} has no entry for {_sketch(missing)}. Give one for each {what}.")
    return [found[label] for label in labels]


def _sketch(labels: Sequence[Hashable]) -> str:
    shown = [repr(label) for label in labels]
    return ", ".join(shown if len(shown) <= 5 else [*shown[:3], "...", shown[-1]]) or "none"
