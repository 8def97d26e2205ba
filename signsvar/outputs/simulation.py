"""Artificial samples from the posterior predictive distribution."""

from typing import Any

import numpy as np

from signsvar._checks import MAX_DRAWS, generator, require_memory, whole_number
from signsvar._typing import Array
from signsvar.exceptions import InputError
from signsvar.numerics.var_recursion import lag_blocks, simulate
from signsvar.record import Fit


def simulate_samples(
    fit: Fit, steps: int | None, offset: Any, rng: Any, initial_values: Any, count: int
) -> Array:
    """Return `count` samples shaped (sample, row, variable), each from a draw taken at random."""
    design, lags, n, rng = fit.design, fit.k_ar, fit.neqs, generator(rng)
    if steps is None:
        steps = len(offset) if np.ndim(offset) == 2 else len(design.data)
    steps = whole_number("steps", steps, lags + 1, MAX_DRAWS)
    size = 8.0 * steps * (n * (count + 3) + design.n_fixed)
    require_memory(size, "These simulations", "Use fewer steps or nsimulations.")
    if offset is None:
        fixed = _fixed_regressors(fit, steps - lags)
    else:
        offset = _rows("offset", offset, steps, n)[lags:]
    samples, done = np.empty((count, steps, n)), 0
    if initial_values is not None:
        samples[:, :lags] = _rows("initial_values", initial_values, lags, n)
    for batch in fit.source.subset(rng.integers(len(fit.source), size=(1, count))).batches(
        3 * steps * n
    ):
        paths, done = samples[done : done + len(batch)], done + len(batch)
        if initial_values is None:
            paths[:, :lags] = batch.data[..., :lags, :]
        shocks, scales = rng.standard_normal((len(batch), steps - lags, n)), batch.scales
        shocks[:, : fit.nobs] *= np.where(np.isinf(scales), 1, scales)[:, : steps - lags]
        paths[:, lags:] = fixed @ batch.params[:, : design.n_fixed] if offset is None else offset
        paths[:, lags:] += shocks @ batch.impact.swapaxes(1, 2)
        simulate(lag_blocks(batch.params, lags), paths[:, None])
    if not np.isfinite(samples).all():
        raise InputError("Explosive draws overflow over so many steps. Use fewer steps.")
    return samples


def _fixed_regressors(fit: Fit, dates: int) -> Array:
    design = fit.design
    fixed = design.x[:dates, : design.n_fixed]
    if dates <= fit.nobs:
        return fixed
    if design.exog_names:
        raise InputError(
            f"The exogenous variables end after {len(design.data):,} rows. Use no more steps than "
            "that, or pass offset=."
        )
    if design.trend == "c" and not design.period:  # which needs no dates, however distant
        return np.ones((dates, 1))
    return np.vstack([fixed, design.future_fixed(dates - fit.nobs)])


def _rows(name: str, given: Any, rows: int, n: int) -> Array:
    remedy = f"Give finite numbers with the shape ({rows}, {n}), or one row of {n}."
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} is not an array of numbers. {remedy}") from error
    if values.shape not in ((rows, n), (n,)) or not np.isfinite(values).all():
        raise InputError(f"{name}, with the shape {values.shape}, cannot be used. {remedy}")
    return np.broadcast_to(values, (rows, n))
