"""The flat prior."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from signsvar._checks import flag
from signsvar._typing import Array
from signsvar.data.design import Design
from signsvar.exceptions import InputError
from signsvar.priors.base import Prior
from signsvar.priors.factors import data_triangle
from signsvar.priors.families import ConjugateFamily
from signsvar.priors.posterior import ConjugatePosterior, FittedPrior
from signsvar.priors.weighting import Weighting

#: A column is collinear when the earlier ones leave less than this fraction of its length.
COLLINEAR = 1e-11


@dataclass(frozen=True, eq=False, repr=False)
class Flat(Prior):
    """The improper prior under which the posterior of B is centred on least squares.

    The posterior of Σ is inverse-Wishart around the residual cross products, with T degrees of
    freedom. The model needs at least as many observations as regressors and variables together.
    There is no marginal likelihood.

    Parameters
    ----------
    df_adjust : bool
        Use T − m degrees of freedom for m regressors. This centres Σ near statsmodels'
        ``sigma_u``, where the default centres it near the smaller ``sigma_u_mle``.
    """

    _has_marginal_likelihood = False

    df_adjust: bool = False

    def __post_init__(self) -> None:
        self._store(df_adjust=flag("df_adjust", self.df_adjust))

    def _update(self, design: Design, weighting: Weighting) -> FittedPrior:
        nobs, m, n = weighting.nobs, design.x.shape[1], len(design.names)
        if nobs < m + n:
            raise InputError(
                f"A flat prior needs at least {m + n} observations for {m} regressors and {n} "
                f"variables, and the lags leave {nobs}. Use fewer lags or variables, or an "
                "informative prior such as prior='minnesota'."
            )
        factor = data_triangle(design, weighting)
        column = first_collinear(factor)
        if column is not None:
            raise InputError(_collinearity_message(design, factor, column))
        df = float(nobs - m if self.df_adjust else nobs)
        family = ConjugateFamily.fixed(np.zeros((0, m + n)), n, df - nobs)
        posterior = ConjugatePosterior(factor, df)
        return FittedPrior(posterior, "Flat", {"posterior_df": df}, None, family)


def first_collinear(factor: Array) -> int | None:
    """Return the first column of a square triangle that the earlier ones explain, if any does."""
    explained = np.diag(factor) <= COLLINEAR * np.linalg.norm(factor, axis=0)
    return int(explained.argmax()) if explained.any() else None


def _collinearity_message(design: Design, factor: Array, column: int) -> str:
    labels = [*design.regressor_names, *design.names]
    lengths = np.linalg.norm(factor, axis=0)
    kind = "regressor" if column < design.x.shape[1] else "variable"
    if lengths[column] == 0:
        fault = "is zero throughout the estimation sample"
    else:
        weights = solve_triangular(factor[:column, :column], factor[:column, column])
        involved = np.flatnonzero(np.abs(weights) * lengths[:column] > 1e-6 * lengths[column])
        listed = ", ".join(repr(labels[place]) for place in involved[:8])
        fault = f"is collinear with {listed}{', ...' if len(involved) > 8 else ''}"
    return (
        f"The {kind} {labels[column]!r} {fault}, so the posterior under a flat prior does not "
        "exist. Drop the redundant series or term, or use an informative prior such as "
        "prior='minnesota'."
    )
