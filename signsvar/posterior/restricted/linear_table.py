"""The restrictions that are linear in the columns of Q, packed for the kernels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from signsvar._typing import Array
from signsvar.restrictions.constraints import Form, Kind


class Data(NamedTuple):
    """The estimation sample."""

    x: Array
    y: Array
    lags: int


@dataclass(frozen=True)
class LinearTable:
    """The linear restrictions, one entry each, sorted by kind. `ends` says where each kind ends.

    A dynamic response's weights are signs[r] · probes[probe[r]], so that restrictions on the same
    variable share one recursion. A dated restriction concerns the sum of a shock over the sample,
    weighted by its row of `dates`.
    """

    ends: tuple[int, ...]
    weights: Array
    shocks: np.ndarray
    rivals: np.ndarray
    offsets: Array
    horizons: np.ndarray
    cumulative: np.ndarray
    signs: Array
    probes: Array
    probe: np.ndarray
    dates: Array


def linear_table(forms: Sequence[Form], data: Data) -> LinearTable:
    """Pack forms that are sorted by kind."""
    nobs, n = data.y.shape
    ends = np.searchsorted([form.kind for form in forms], range(Kind.NONLINEAR), side="right")
    undated = ends[Kind.STRUCTURAL]
    weights, dates = np.zeros((len(forms), n)), np.zeros((len(forms) - undated, nobs))
    for place, form in enumerate(forms):
        if form.rows is None:
            weights[place] = form.weights
        else:
            dates[place - undated, form.rows] = form.weights
    signs, probe = np.ones(len(forms)), np.zeros(len(forms), dtype=int)
    dynamic = slice(ends[Kind.LONG_RUN], ends[Kind.DYNAMIC])
    signs[dynamic] = [np.sign(row[np.flatnonzero(row)[0]]) for row in weights[dynamic]]
    probes, numbers = np.unique(
        weights[dynamic] * signs[dynamic, None] + 0.0, axis=0, return_inverse=True
    )
    probe[dynamic] = numbers.ravel()
    return LinearTable(
        ends=tuple(ends),
        weights=weights,
        shocks=np.array([form.shock for form in forms], dtype=int),
        rivals=np.array([-1 if form.rival is None else form.rival for form in forms], dtype=int),
        offsets=np.array([form.offset for form in forms]),
        horizons=np.array([form.horizon or 0 for form in forms], dtype=int),
        cumulative=np.array([form.cumulative for form in forms]),
        signs=signs,
        probes=probes,
        probe=probe,
        dates=dates,
    )
