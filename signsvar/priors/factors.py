"""Normal-inverse-Wishart distributions as triangular factors, as in `ConjugatePosterior`.

Updating a factor by orthogonal transformations never forms X'X, so it keeps its accuracy when
regressors are nearly collinear, outnumber the observations or come in very different units.
"""

import numpy as np
from scipy.linalg import lapack, solve_triangular
from scipy.special import multigammaln

from signsvar._typing import Array
from signsvar.data.design import Design
from signsvar.priors.weighting import Weighting


def triangle(rows: Array) -> Array:
    """Return the R of a QR factorisation: a trapezoid if there are fewer rows than columns."""
    return _positive_diagonal(np.asarray(np.linalg.qr(rows, mode="r")))


def data_triangle(design: Design, weighting: Weighting) -> Array:
    """Return the triangle of [X Y], which is all that the likelihood knows of the data."""
    return triangle(np.hstack(weighting.rows(design)))


def assemble(precision_root: Array, mean: Array, scale_root: Array) -> Array:
    """Return the factor with the given R₁₁, Ψ and R₂₂. A vector stands for a diagonal R₁₁."""
    m, n = mean.shape
    factor = np.zeros((m + n, m + n), order="F")
    if precision_root.ndim == 1:
        factor[range(m), range(m)] = precision_root
        factor[:m, m:] = precision_root[:, None] * mean
    else:
        factor[:m, :m] = precision_root
        factor[:m, m:] = precision_root @ mean
    factor[m:, m:] = scale_root
    return factor


def update(factor: Array, observed: Array) -> Array:
    """Return `factor` after it has seen the rows whose `triangle` is `observed`."""
    block = min(32, len(factor))
    return _positive_diagonal(lapack.dtpqrt(len(observed), block, factor, observed)[0])


def log_evidence(prior: Array, posterior: Array, df: float, nobs: int, n: int) -> float:
    """Return the log density of the `nobs` observations that turned `prior` into `posterior`."""
    gain = log_mass(posterior, df + nobs, n) - log_mass(prior, df, n)
    return float(gain - n * nobs / 2 * np.log(np.pi))


def log_mass_slopes(factor: Array, df: float, n: int, rows: Array) -> Array:
    """Differentiate `log_mass` by the log of a weight on each of `rows`, which `factor` has seen.

    The slope of a log determinant in a row's log weight is that row's leverage.
    """
    squares = solve_triangular(factor, rows.T, trans="T", check_finite=False) ** 2
    return -n * squares[:-n].sum(axis=0) - df * squares[-n:].sum(axis=0)


def log_mass(factor: Array, df: float, n: int) -> float:
    """Log of the integral of the density's kernel, less terms that depend on no data."""
    logs = np.log(np.diag(factor))
    return multigammaln(df / 2, n) - n * logs[:-n].sum() - df * logs[-n:].sum()


def _positive_diagonal(factor: Array) -> Array:
    return np.multiply(factor, np.where(np.diag(factor) < 0, -1.0, 1.0)[:, None], order="C")
