"""Refusing columns that add nothing to the others, whatever their units.

Lags are not examined. A model may have more regressors than observations, and whether it then has
a posterior is a question for its prior.
"""

import numpy as np
from scipy.linalg import qr, solve_triangular

from signsvar._typing import Array
from signsvar.data.frames import MAX_MAGNITUDE, Table
from signsvar.exceptions import InputError

#: An identity counts as exact if it holds to this fraction of the columns' standard deviations.
_TOLERANCE = 1e-7
#: With fewer rows than this to spare, unrelated columns could satisfy an identity by chance.
_SPARE_ROWS = 3
_EPSILON = float(np.finfo(float).eps)


def check_variation(endog: Table, exog: Table, lags: int) -> None:
    """Refuse variables that are constant, and exogenous columns of zeros."""
    for name, column in zip(exog.names, exog.values[lags:].T, strict=True):
        if np.abs(column).max() < 1 / MAX_MAGNITUDE:
            raise InputError(
                f"Column {name!r} of exog is zero throughout the estimation sample, which leaves "
                f"out the first {lags} rows. Drop it."
            )
    for name, column in zip(endog.names, endog.values.T, strict=True):
        size = np.abs(column).max()
        rounding = 8 * _EPSILON * size
        sample = column[lags:] if len(column) - lags > _SPARE_ROWS else column
        if len(sample) > 1 and np.ptp(sample) <= rounding:
            raise InputError(
                f"Column {name!r} of endog is constant, at {sample[0]:g}, in the estimation "
                "sample. Drop it: trend='c' gives the model an intercept."
            )
        if 0 < size < 1 / MAX_MAGNITUDE:
            raise InputError(f"Column {name!r} of endog never exceeds {size:g}. Rescale it.")


def check_collinearity(
    deterministic: Array, terms: list[str], tables: list[Table], lags: int
) -> None:
    """Refuse a column that the deterministic `terms` and the columns before it determine."""
    columns = np.hstack([deterministic, *(table.values[lags:] for table in tables)])
    precision = np.concatenate([np.zeros(len(terms)), *(table.precision for table in tables)])
    norms = np.linalg.norm(columns, axis=0)
    columns /= np.where(norms > 0, norms, 1)
    spread = np.linalg.norm(columns - columns.mean(axis=0), axis=0)
    noise = np.maximum(_TOLERANCE * spread, np.maximum(precision, 256 * _EPSILON))
    testable = max(len(columns) - _SPARE_ROWS + 1, 0)
    found = _first_dependent(columns[:, :testable], noise[:testable])
    if found is None and _SPARE_ROWS <= testable < columns.shape[1]:
        found = _first_multiple(columns, noise)
    if found is None:
        return
    column, partners = found
    labels = [
        *(f"the deterministic term {term!r}" for term in terms),
        *(f"column {name!r} of {table.what}" for table in tables for name in table.names),
    ]
    listed = ", ".join(labels[j] for j in partners[:6]) + (", ..." if len(partners) > 6 else "")
    subject = labels[column][0].upper() + labels[column][1:]
    if all(j < len(terms) for j in partners):
        raise InputError(
            f"{subject} duplicates {listed}. Drop the column, or change `trend` or `seasonal`."
        )
    raise InputError(
        f"{subject} is collinear with {listed}: in the estimation sample it is an exact linear "
        "function of that. Drop one of these columns."
    )


def _first_dependent(columns: Array, noise: Array) -> tuple[int, list[int]] | None:
    """Find the first of these unit columns that earlier ones explain up to `noise`, and those."""
    if columns.shape[1] < 2:
        return None
    triangle = qr(columns, mode="r")[0][: columns.shape[1]]
    plain = np.flatnonzero(np.abs(triangle.diagonal()) <= noise)
    size = int(plain[0]) + 1 if len(plain) else len(triangle)
    triangle = triangle[:size, :size]
    if len(plain):
        triangle[-1, -1] = noise[size - 1] / 2
    # Column j of the inverse makes a unit vector out of what is new in column j. If the noise in
    # its ingredients can add up to as much, nothing is new.
    with np.errstate(all="ignore"):
        weights = np.abs(solve_triangular(triangle, np.eye(size), check_finite=False))
        dependent = np.flatnonzero(noise[:size] @ weights >= 1)
    if len(dependent) == 0:
        return None
    column = int(dependent[0])
    shares = weights[:column, column] / weights[column, column]
    partners = np.flatnonzero(shares > min(100 * noise[: column + 1].max(), 0.1 * shares.max()))
    return column, partners.tolist()


def _first_multiple(columns: Array, noise: Array) -> tuple[int, list[int]] | None:
    """Find a unit column that equals an earlier one up to sign, where a rank would say nothing."""
    for later, earlier in np.argwhere(np.tril(np.abs(columns.T @ columns), -1) > 1 - 1e-10):
        a, b = columns[:, later], columns[:, earlier]
        if np.linalg.norm(a - np.sign(a @ b) * b) <= noise[later] + noise[earlier]:
            return int(later), [int(earlier)]
    return None
