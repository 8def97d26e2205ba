"""A prior on where the variables settle."""

from collections.abc import Hashable, Sequence
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np
import pandas as pd

from signsvar._checks import position
from signsvar._typing import Array
from signsvar.data.design import Design
from signsvar.data.information import Information
from signsvar.exceptions import InputError
from signsvar.priors import arguments
from signsvar.priors.arguments import Values
from signsvar.priors.base import Prior
from signsvar.priors.flat import Flat
from signsvar.priors.independent import IndependentNormalInverseWishart, _IndependentMinnesota
from signsvar.priors.minnesota import Minnesota
from signsvar.priors.normal_inverse_wishart import NormalInverseWishart
from signsvar.priors.posterior import FittedPrior
from signsvar.priors.registry import resolve_prior
from signsvar.priors.weighting import Weighting

BASES = (
    Minnesota,
    Flat,
    NormalInverseWishart,
    IndependentNormalInverseWishart,
    _IndependentMinnesota,
)
#: The prior's deviation for a variable that is left out, in those of its data.
VAGUE = 10


@dataclass(frozen=True, eq=False, repr=False)
class SteadyState(Prior):
    """Villani's (2009) normal prior on the long-run means μ of the variables.

    The model is written as yₜ − μ = Σ Bₗ'(yₜ₋ₗ − μ) + Cxₜ + uₜ, and `base` applies to it as to a
    VAR without a constant. The results' ``params`` have the constant that μ implies.

    Parameters
    ----------
    mean : dict, Series or array_like
        The prior means of μ, by name or for all variables in their order. A variable that is left
        out gets its sample mean, and ten times its standard deviation.
    sd : float, dict, Series or array_like
        The prior standard deviations of the same variables. One number serves for all of them.
    base : Prior or {"minnesota", "flat", "independent"}
        The prior on the other coefficients and on Σ, without dummy observations. Hyperparameters
        given as ``"optimize"`` are settled with μ at its prior mean.

    Examples
    --------
    >>> from signsvar import priors
    >>> base = priors.Minnesota(stationary=True)
    >>> prior = priors.SteadyState({"inflation": 2}, {"inflation": 0.25}, base=base)
    """

    _has_marginal_likelihood = False

    mean: Values
    sd: Values
    _: KW_ONLY
    base: Prior | str = "minnesota"

    def __post_init__(self) -> None:
        base, sd = resolve_prior(self.base), arguments.finite_values("sd", self.sd)
        self._store(mean=arguments.finite_values("mean", self.mean), sd=sd, base=base)
        for value in np.ravel(sd):
            arguments.positive("sd", value)
        if not isinstance(base, BASES):
            raise InputError(
                f"base is {base!r:.60}, which cannot carry a steady state. Use Minnesota, Flat, "
                "NormalInverseWishart or IndependentNormalInverseWishart."
            )
        if isinstance(base, Minnesota) and (base.sum_of_coefficients or base.initial_observation):
            raise InputError(
                "The dummy observations of base tie the variables to their initial levels, which "
                "contradicts a steady state. Leave out sum_of_coefficients and initial_observation."
            )

    @property
    def _inner(self) -> Prior:
        return resolve_prior(self.base)

    def _update(self, design: Design, weighting: Weighting) -> FittedPrior:
        if design.trend != "c" or design.period or not design.lags:
            raise InputError(
                "A steady state needs a model with lags and a constant, and with no trend or "
                "seasonal dummies. Use trend='c', seasonal=False and at least one lag, on data "
                "from which trends and seasons have been removed."
            )
        moments = self._moments(design)
        fitted = self._inner._fit(design.around(moments[0]), weighting)
        name = f"Steady state, {fitted.name}"
        return replace(fitted, name=name, log_marginal_likelihood=None, steady_state=moments)

    def _moments(self, design: Design) -> Array:
        """Return the means and, below them, the standard deviations."""
        missing = Information(design).missing
        data = np.ma.array(design.data, mask=missing & ((~missing).sum(axis=0) > 1 + design.lags))
        moments = np.array([data.mean(axis=0), VAGUE * data.std(axis=0)])
        means = _by_column("mean", self.mean, design.names)
        shared = [(column, self.sd) for column in means]
        sds = _by_column("sd", self.sd, design.names) if np.ndim(self.sd) else dict(shared)
        for column in means.keys() ^ sds.keys():
            given, absent = ("mean", "sd") if column in means else ("sd", "mean")
            raise InputError(
                f"{design.names[column]!r} is in {given} but not in {absent}. Give it both, or "
                "leave it out of both."
            )
        for column, mean in means.items():
            if mean and column in design.surprises:
                raise InputError(
                    f"{design.names[column]!r} is a surprise, so its mean is 0. Leave it out of "
                    "mean and sd."
                )
            moments[:, column] = mean, sds[column]
        moments[:, list(design.surprises)] = 0
        return moments


def _by_column(name: str, values: Values, names: Sequence[Hashable]) -> dict[int, float]:
    if not isinstance(values, pd.Series):
        return dict(enumerate(arguments.vector(name, values, names, "variable")))
    if values.index.has_duplicates:
        twice = values.index[values.index.duplicated()][0]
        raise InputError(f"{name} lists {twice!r} twice. Keep one entry.")
    return {position(f"variable in {name}:", key, names): x for key, x in values.items()}
