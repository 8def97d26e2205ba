"""The prior under which B and Σ are independent."""

from collections.abc import Hashable, Iterable
from dataclasses import KW_ONLY, dataclass
from itertools import product
from typing import Any

import numpy as np

from signsvar._typing import Array
from signsvar.data.design import Design
from signsvar.exceptions import InputError
from signsvar.priors import arguments, shrinkage
from signsvar.priors.arguments import Values
from signsvar.priors.base import Prior
from signsvar.priors.posterior import FittedPrior, IndependentPosterior
from signsvar.priors.weighting import Weighting

#: The most coefficients for which a full covariance, factored anew for every draw, is practical.
MAX_FULL_COV = 1_000


@dataclass(frozen=True, eq=False, repr=False)
class IndependentNormalInverseWishart(Prior):
    """The prior Σ ~ IW(ν, Φ) with normal coefficients that do not depend on Σ.

    Each coefficient can have its own variance. The marginal likelihood has no closed form.
    Series and DataFrames are matched to the model's variables and regressors by label.

    Parameters
    ----------
    df : float
        The degrees of freedom ν, more than n − 1 for n variables. It need not be whole.
    scale : float or array_like
        The n × n scale matrix Φ. A number or a vector gives a diagonal matrix.
    mean : float or array_like
        The mean of B, laid out like ``params``: m regressors in rows and n equations in columns.
        A number serves for every coefficient.
    cov : float or array_like
        Either variances, given like `mean`, or a full mn × mn covariance matrix ordered like
        ``params.ravel()``. A full matrix is limited to 1,000 coefficients.

    See Also
    --------
    IndependentNormalInverseWishart.minnesota : Builds all four from the data.
    """

    _has_marginal_likelihood = False

    df: float
    scale: Values
    mean: Values
    cov: Values

    def __post_init__(self) -> None:
        self._store(
            df=arguments.positive("df", self.df),
            scale=arguments.finite_values("scale", self.scale),
            mean=arguments.finite_values("mean", self.mean),
            cov=arguments.finite_values("cov", self.cov),
        )

    @staticmethod
    def minnesota(
        own: float = 0.04,
        cross: float = 0.0016,
        stationary: Iterable[Hashable] | bool = (),
        *,
        scale: Values = "ar",
    ) -> Prior:
        """Return the Minnesota form, which shrinks other variables' lags harder than own lags.

        Each equation is centred on a random walk. In equation i, lag l has variance own/l² for
        the variable itself and cross·sᵢ²/(l²sⱼ²) for variable j. Deterministic and exogenous terms
        are all but unrestricted, and Σ ~ IW(n + 2, diag(s²)).

        Parameters
        ----------
        own, cross : float
            The variances of the first own lag and, in standardised units, of other first lags.
        stationary : names or True
            Variables centred on white noise instead of a random walk. True means all.
        scale : "ar", array_like, Series or dict
            The variances s², in the order of the variables or by name. ``"ar"`` takes the
            residual variances of AR(1) regressions, as `Minnesota` does.

        Returns
        -------
        Prior
        """
        return _IndependentMinnesota(own, cross, stationary, scale=scale)

    def _update(self, design: Design, weighting: Weighting) -> FittedPrior:
        variables, regressors = (design.names, "variable"), (design.regressor_names, "regressor")
        arguments.require_proper(self.df, len(design.names))
        scale = arguments.covariance("scale", self.scale, *variables)
        mean = arguments.matrix("mean", self.mean, regressors, variables)
        variances, precision = self._spread(design)
        posterior = IndependentPosterior(
            *weighting.rows(design), mean, variances, precision, self.df, scale
        )
        return FittedPrior(posterior, "Independent normal-inverse-Wishart", {"df": self.df}, None)

    def _spread(self, design: Design) -> tuple[Array | None, Array | None]:
        """Return `cov` either as variances laid out like B or as a full precision matrix."""
        m, n = len(design.regressor_names), len(design.names)
        shape = np.shape(self.cov)
        if shape in ((), (m, n)) or (len(shape) == 1 and n == 1):
            arguments.require_positive("cov", self.cov)
            rows, columns = (design.regressor_names, "regressor"), (design.names, "variable")
            return arguments.matrix("cov", self.cov, rows, columns), None
        if shape != (m * n, m * n):
            raise InputError(
                f"cov has shape {shape}. This model needs variances shaped {(m, n)}, like params, "
                f"or a covariance matrix shaped {(m * n, m * n)}, ordered like params.ravel()."
            )
        if m * n > MAX_FULL_COV:
            raise InputError(
                f"A full cov is limited to {MAX_FULL_COV:,} coefficients, since each draw factors "
                f"it, and this model has {m * n:,}. Give variances shaped {(m, n)}, like params, "
                "or use IndependentNormalInverseWishart.minnesota()."
            )
        labels = list(product(design.regressor_names, design.names))
        cov = arguments.covariance("cov", self.cov, labels, "(regressor, variable) pair")
        if np.count_nonzero(cov) == m * n:
            return np.diag(cov).reshape(m, n).copy(), None
        root = arguments.inverse_root(cov)
        return None, root.T @ root


@dataclass(frozen=True, eq=False, repr=False)
class _IndependentMinnesota(Prior):
    _constructor = "IndependentNormalInverseWishart.minnesota"
    _has_marginal_likelihood = False

    own: float
    cross: float
    stationary: Any
    _: KW_ONLY
    scale: Values

    def __post_init__(self) -> None:
        self._store(
            own=arguments.positive("own", self.own),
            cross=arguments.positive("cross", self.cross),
            stationary=arguments.stationary_argument(self.stationary),
            scale=arguments.scale_argument(self.scale, ["ar"]),
        )

    def _update(self, design: Design, weighting: Weighting) -> FittedPrior:
        mean = shrinkage.random_walk_mean(design, self.stationary)
        scale = shrinkage.scales(design, weighting, self.scale, order=1, unbiased=True)
        own, cross = shrinkage.own_and_cross(design, scale)
        relative = self.own * own + self.cross * cross
        relative[: design.n_fixed] = shrinkage.fixed_variances(design, shrinkage.DIFFUSE)[:, None]
        posterior = IndependentPosterior(
            *weighting.rows(design), mean, relative * scale, None, len(scale) + 2.0, np.diag(scale)
        )
        chosen = {"own": self.own, "cross": self.cross, "scale": scale}
        return FittedPrior(posterior, "Independent Minnesota", chosen, None)
