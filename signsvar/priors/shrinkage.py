"""Ingredients of the priors that shrink towards random walks, and the search for their mode."""

from collections.abc import Callable, Hashable

import numpy as np

from signsvar._checks import position, warn
from signsvar._typing import Array
from signsvar.data.design import Design
from signsvar.data.information import Information
from signsvar.exceptions import ConvergenceWarning, InputError
from signsvar.priors.arguments import Values, vector
from signsvar.priors.latent_scale import latent_scale
from signsvar.priors.weighting import Weighting

#: The variance, in units of the error variance, that leaves a deterministic term to the data.
DIFFUSE = 1e7


def random_walk_mean(design: Design, stationary: tuple[Hashable, ...] | bool) -> Array:
    """Return a mean of B that is 1 on the own first lag of each variable not listed."""
    n = len(design.names)
    persistence = np.full(n, 0.0 if stationary is True else 1.0)
    for name in stationary if isinstance(stationary, tuple) else ():
        persistence[position("variable in stationary:", name, design.names)] = 0.0
    persistence[list(design.surprises)] = 0.0
    mean = np.zeros((design.x.shape[1], n))
    if design.lags:
        mean[design.n_fixed : design.n_fixed + n] = np.diag(persistence)
    return mean


def lag_layout(design: Design) -> tuple[np.ndarray, np.ndarray]:
    """Return the lag and the variable of each regressor after the fixed ones."""
    earlier, variable = np.divmod(np.arange(design.lags * len(design.names)), len(design.names))
    return earlier + 1, variable


def fixed_variances(design: Design, variance: float) -> Array:
    """Return `variance` for deterministic terms, and `variance`/var(x) for exogenous columns."""
    exog = design.x[:, design.n_deterministic : design.n_fixed]
    size = np.mean(exog**2, axis=0)
    spread = exog.var(axis=0)
    # A constant column, the user's own intercept, has only its size to tell its units by.
    spread = np.where(spread > 1e-24 * size, spread, np.where(size > 0, size, 1.0))
    return variance / np.concatenate([np.ones(design.n_deterministic), spread])


def own_and_cross(design: Design, scale: Array) -> tuple[Array, Array]:
    """Return 1/(l²sⱼ²) laid out like B, once for own lags alone and once for the other lags."""
    lag, variable = lag_layout(design)
    decay = np.zeros((design.x.shape[1], 1))
    decay[design.n_fixed :, 0] = 1 / (lag**2 * scale[variable])
    own = np.zeros((len(decay), len(scale)), dtype=bool)
    own[design.n_fixed :] = variable[:, None] == np.arange(len(scale))
    return decay * own, decay * ~own


def scales(
    design: Design, weighting: Weighting, scale: Values, order: int, *, unbiased: bool
) -> Array:
    """Return the given variances, or for a keyword those of each variable's AR(`order`) residuals.

    The autoregressions have a constant and use the estimation sample, less the first rows if the
    model has fewer than `order` lags. They weight the dates by their calm scales, and leave out
    those that a dummy absorbs or an interpolated value reaches, if enough others remain. If too few
    are whole, the scale is that of an AR(1) with the missing values integrated out.
    """
    if not isinstance(scale, str):
        return vector("scale", scale, design.names, "variable")
    first = max(design.lags, order)
    information = Information(design, weighting.calm)
    weights = 1 / weighting.calm[first - design.lags :]
    if (counted := information.counted[first - design.lags :]).sum() >= order + 2:
        weights *= counted
    nobs = np.count_nonzero(weights)
    remedy = "Give the prior one variance for each variable, as scale=[...]."
    if nobs < order + 2:
        raise InputError(
            f"The prior takes its scales from AR({order}) regressions, which need {order + 2} "
            f"observations and have {nobs}. {remedy}"
        )
    variances = np.empty(len(design.names))
    for place, series in enumerate(design.data.T):
        rows = first + np.flatnonzero(weights)[:, None] - np.arange(order + 1)
        whole = ~information.missing[rows, place].any(axis=1)
        if whole.sum() >= max(order + 2, nobs / 4):
            rows = rows[whole]
        else:
            variances[place] = latent_scale(design, place, weights)
            if variances[place] > 1e-20 * series.var():
                continue
            raise InputError(
                f"Too little of {design.names[place]!r} is observed, or it moves too evenly, for "
                f"the prior to take a scale from it. {remedy}"
            )
        window, own = series[rows], weights[rows[:, 0] - first]
        window = (window - np.average(window, axis=0, weights=own**2)) * own[:, None]
        now, past = window[:, 0], window[:, 1:]
        squares = np.sum((now - past @ np.linalg.lstsq(past, now, rcond=None)[0]) ** 2)
        if squares <= 1e-26 * np.sum((series[rows[:, 0]] * own) ** 2):
            raise InputError(
                f"An AR({order}) fits {design.names[place]!r} exactly, so the prior has no scale "
                f"for it. If the series is deterministic, move it to exog. Otherwise: {remedy}"
            )
        variances[place] = squares / (len(rows) - (order + 1) * unbiased)
    return variances


def maximize(
    objective: Callable[[Array], tuple[float, Array]],
    start: Array,
    bounds: Array,
    free: np.ndarray,
) -> Array:
    """Return `start` with its `free` entries moved to the maximum, each within its row of `bounds`.

    `objective` takes the positive hyperparameters, and returns its value and its gradient in
    their logarithms.
    """
    if not free.any():
        return start
    from scipy.optimize import minimize

    def complete(steps: Array) -> Array:
        values = start.copy()
        values[free] *= np.exp(steps)
        return values

    # The level depends on the data's units. Without it, the stopping rule does not.
    level = objective(start)[0]

    def loss(steps: Array) -> tuple[float, Array]:
        value, gradient = objective(complete(steps))
        return level - value, -gradient[free]

    lower, upper = np.log(bounds[free] / start[free, None]).T
    found = minimize(
        loss,
        np.zeros(len(lower)),
        jac=True,
        method="L-BFGS-B",
        bounds=list(zip(lower, upper, strict=True)),
        options={"ftol": 1e-12, "gtol": 1e-4, "maxcor": 30, "maxiter": 1000},
    )
    slope = np.abs(np.clip(found.x - found.jac, lower, upper) - found.x).max()
    if not slope < 0.1:
        warn(
            f"The search for the prior's hyperparameters stopped at a slope of {slope:.2g}, short "
            "of the maximum. The fit uses those in results.hyperparameters; give numbers in "
            "place of 'optimize' to choose them yourself.",
            ConvergenceWarning,
        )
    return complete(found.x)
