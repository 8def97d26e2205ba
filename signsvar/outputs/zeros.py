"""The responses that restrictions make exactly zero, which the recursion leaves as rounding."""

import numpy as np

from signsvar._typing import Array
from signsvar.record import Fit
from signsvar.restrictions.constraints import Kind, foreign_shocks, zeros_in
from signsvar.restrictions.zero_order import exactly_zero


def zero_responses(fit: Fit, plain: Array, summed: Array, last: int) -> np.ndarray:
    """Say where the series plain'Lₕ + summed'(L₀ + … + Lₕ) are zero: (shock, horizon, series).

    The weights are shaped (variable, series), and the horizons run from 0 to `last`.
    """
    constraints, shocks = fit.constraints, len(fit.shock_names)
    zeros = np.ones((shocks, last + 1, plain.shape[1]), dtype=bool)
    for weights, cumulative in (plain, False), (summed, True):
        if weights.any():
            single = exactly_zero(constraints, fit.design, shocks, last, cumulative)
            zeros &= ~single.transpose(2, 0, 1) @ np.abs(weights) == 0
    for zero in zeros_in(constraints):
        if not zero.structural and zero.horizon in range(last + 1):
            same = restricts(zero.weights, zero.horizon, zero.cumulative, plain, summed)
            zeros[zero.shock, zero.horizon] |= same
    return zeros


def long_run_zeros(fit: Fit, weights: Array) -> np.ndarray:
    """Say which long-run responses of the series weights'y are zero: (shock, series)."""
    constraints = fit.constraints
    foreign = foreign_shocks(constraints)
    single = np.zeros((len(fit.shock_names), fit.neqs), dtype=bool)
    single[np.ix_(sorted({*range(len(single))} - foreign), fit.design.foreign)] = True
    zeros = np.zeros((len(single), weights.shape[1]), dtype=bool)
    for zero in zeros_in(constraints):
        if zero.kind is Kind.LONG_RUN:
            zeros[zero.shock] |= _parallel(zero.weights, weights)
            single[zero.shock] |= _parallel(zero.weights, np.eye(fit.neqs))
    return zeros | (~single @ np.abs(weights) == 0)


def restricts(
    weights: Array, horizon: int | None, cumulative: bool, plain: Array, summed: Array
) -> np.ndarray:
    """Say which of the series are, up to a factor, the response that a restriction is about."""
    if horizon == 0:
        return _parallel(weights, plain + summed)
    own, other = (summed, plain) if cumulative else (plain, summed)
    return _parallel(weights, own) & ~other.any(axis=0)


def _parallel(weights: Array, columns: Array) -> np.ndarray:
    at = np.abs(weights).argmax()
    multiples = np.outer(weights / weights[at], columns[at])
    return np.isclose(columns, multiples, rtol=1e-12, atol=0).all(axis=0) & (columns[at] != 0)
