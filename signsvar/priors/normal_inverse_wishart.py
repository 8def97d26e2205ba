"""The conjugate normal-inverse-Wishart prior."""

from dataclasses import dataclass

from scipy.linalg import cholesky

from signsvar.data.design import Design
from signsvar.priors import arguments, factors
from signsvar.priors.arguments import Values
from signsvar.priors.base import Prior
from signsvar.priors.families import ConjugateFamily
from signsvar.priors.posterior import ConjugatePosterior, FittedPrior
from signsvar.priors.weighting import Weighting


@dataclass(frozen=True, eq=False, repr=False)
class NormalInverseWishart(Prior):
    """The conjugate prior Σ ~ IW(ν, Φ), vec(B) | Σ ~ N(vec(Ψ), Σ ⊗ Ω).

    Series and DataFrames are matched to the model's variables and regressors by label.

    Parameters
    ----------
    df : float
        The degrees of freedom ν, more than n − 1 for n variables. It need not be whole.
    scale : float or array_like
        The n × n scale matrix Φ. A number or a vector gives a diagonal matrix.
    mean : float or array_like
        The mean Ψ, laid out like ``params``: m regressors in rows and n equations in columns.
        A number serves for every coefficient.
    cov : float or array_like
        The m × m matrix Ω. A number or a vector gives a diagonal matrix.
    """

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

    def _update(self, design: Design, weighting: Weighting) -> FittedPrior:
        nobs, n = weighting.nobs, len(design.names)
        variables, regressors = (design.names, "variable"), (design.regressor_names, "regressor")
        arguments.require_proper(self.df, n)
        scale = arguments.covariance("scale", self.scale, *variables)
        mean = arguments.matrix("mean", self.mean, regressors, variables)
        cov = arguments.covariance("cov", self.cov, *regressors)
        prior = factors.assemble(arguments.inverse_root(cov), mean, cholesky(scale))
        posterior = factors.update(prior, factors.data_triangle(design, weighting))
        return FittedPrior(
            ConjugatePosterior(posterior, self.df + nobs),
            "Normal-inverse-Wishart",
            {"df": self.df},
            factors.log_evidence(prior, posterior, self.df, nobs, n),
            ConjugateFamily.fixed(prior, n, self.df),
        )
