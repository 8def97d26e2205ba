"""The asymmetric conjugate prior."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from signsvar._checks import position, require_memory
from signsvar._typing import Array
from signsvar.data.design import Design
from signsvar.numerics.bounded import Bounded, Density
from signsvar.priors import arguments, factors, shrinkage
from signsvar.priors.arguments import FREE, OPTIMIZE, SAMPLE, Values
from signsvar.priors.base import Prior
from signsvar.priors.families import RecursiveFamily, recursive_rows
from signsvar.priors.posterior import FittedPrior, RecursivePosterior
from signsvar.priors.weighting import Weighting

_ELICITATIONS = ("reduced-form", "structural")
_NAMES = ("own", "cross")
#: Where the search for κ₁ and κ₂ starts, and how far it may go.
_START = (0.04, 0.0016)
_BOUNDS = (1e-8, 100.0)
#: The variance of a deterministic term, in units of the equation's error variance.
_FIXED_VARIANCE = 100.0


@dataclass(frozen=True, eq=False, repr=False)
class AsymmetricConjugate(Prior):
    """The asymmetric conjugate prior of Chan (2022).

    It shrinks own lags and other variables' lags by different amounts and still has a marginal
    likelihood in closed form. The VAR is written recursively, yᵢ = x'βᵢ + y₍<ᵢ₎'bᵢ + σᵢeᵢ, and
    each equation gets its own normal-inverse-gamma prior, so the order of the variables matters.

    Parameters
    ----------
    own, cross : float, "optimize" or "sample"
        κ₁ and κ₂. In equation i, lag l of variable j has variance σᵢ²κ/(l²sⱼ²), with κ₁ if j = i
        and κ₂ otherwise. ``"optimize"`` maximises the marginal likelihood. ``"sample"`` draws κ
        with the other parameters, under a log-uniform hyperprior from 10⁻⁸ to 100.
    stationary : names or True
        Variables centred on white noise instead of a random walk. True means all.
    elicitation : "reduced-form" or "structural"
        Whether those variances describe the reduced-form coefficients B or the coefficients βᵢ of
        the recursive equations.
    scale : "ar", array_like, Series or dict
        The variances s², in the order of the variables or by name. ``"ar"`` takes the mean
        squared residuals of AR(4) regressions.
    """

    own: float | str = OPTIMIZE
    cross: float | str = OPTIMIZE
    stationary: Iterable[Hashable] | bool = ()
    _: KW_ONLY
    elicitation: str = "reduced-form"
    scale: Values = "ar"

    def __post_init__(self) -> None:
        position("elicitation", self.elicitation, _ELICITATIONS)
        self._store(
            own=arguments.positive("own", self.own, FREE),
            cross=arguments.positive("cross", self.cross, FREE),
            stationary=arguments.stationary_argument(self.stationary),
            scale=arguments.scale_argument(self.scale, ["ar"]),
        )

    def _update(self, design: Design, weighting: Weighting) -> FittedPrior:
        nobs, m, n = weighting.nobs, design.x.shape[1], len(design.names)
        require_memory(
            8.0 * sum((m + i + 1) ** 2 for i in range(n)),
            f"The asymmetric prior for {n:,} equations with {m:,} regressors",
            "Use fewer lags or variables, or prior='minnesota'.",
        )
        family = _Family(design, weighting, self.stationary, self.elicitation, self.scale)
        settings = (self.own, self.cross)
        free = np.array([value in FREE for value in settings])
        start = np.array([_START[i] if free[i] else settings[i] for i in range(2)])
        present = np.array([part.any() for part in family.shrunk])
        kappas = shrinkage.maximize(
            family.log_evidence, start, np.array([_BOUNDS] * 2), free & present
        )
        posteriors, evidence = [], 0.0
        for _, _, posterior, term in family.equations(kappas):
            posteriors.append(posterior)
            evidence += term
        chosen = {name: float(kappas[i]) for i, name in enumerate(_NAMES) if present[i]}
        return FittedPrior(
            RecursivePosterior(posteriors, (family.df + nobs) / 2),
            "Asymmetric conjugate",
            {**chosen, "elicitation": self.elicitation, "scale": family.scale},
            evidence,
            family.settled(kappas, present & [value == SAMPLE for value in settings]),
        )


class _Family:
    """The prior of one model as a function of κ: the variances of β are κ @ `shrunk` + `rest`."""

    def __init__(
        self, design: Design, weighting: Weighting, stationary: Any, elicitation: str, scale: Values
    ) -> None:
        self.nobs, n = weighting.nobs, len(design.names)
        self.mean = shrinkage.random_walk_mean(design, stationary)
        self.scale = shrinkage.scales(design, weighting, scale, order=4, unbiased=False)
        self.data = factors.data_triangle(design, weighting)
        self.df: Array = np.arange(3.0, n + 3)
        self.shrunk = np.array(shrinkage.own_and_cross(design, self.scale))
        self.rest = np.zeros_like(self.mean)
        self.rest[: design.n_fixed] = shrinkage.fixed_variances(design, _FIXED_VARIANCE)[:, None]
        if elicitation == "reduced-form":
            self.shrunk = self.shrunk.cumsum(axis=-1)
            self.rest = self.rest.cumsum(axis=-1)
            self.rest[:, 1:] += (self.mean**2 / self.scale).cumsum(axis=-1)[:, :-1]

    def equations(self, kappas: Array) -> Iterator[tuple[Array, Array, Array, float]]:
        """Yield for each equation: variances of β, prior and posterior factor, log evidence."""
        for i, variances in enumerate((np.tensordot(kappas, self.shrunk, 1) + self.rest).T):
            prior = recursive_rows(variances, self.mean[:, i], self.scale[: i + 1])
            posterior = factors.update(prior, self.data[: len(prior), : len(prior)])
            evidence = factors.log_evidence(prior, posterior, self.df[i], self.nobs, 1)
            yield variances, prior, posterior, evidence

    def settled(self, kappas: Array, sampled: np.ndarray) -> RecursiveFamily:
        """Fix at `kappas` the hyperparameters that are not `sampled`."""
        log_uniform = Density(*_BOUNDS, power=-1)
        left = Bounded.of(*[(_NAMES[i], kappas[i], log_uniform) for i in np.flatnonzero(sampled)])
        rest = self.rest + np.tensordot(kappas[~sampled], self.shrunk[~sampled], 1)
        return RecursiveFamily(left, self.mean, self.scale, self.shrunk[sampled], rest, self.df)

    def log_evidence(self, kappas: Array) -> tuple[float, Array]:
        """Return the log marginal likelihood and its gradient in log κ."""
        total, gradient = 0.0, np.zeros(2)
        for i, (variances, prior, posterior, evidence) in enumerate(self.equations(kappas)):
            rows = prior[: len(variances)]
            # The prior's own factor consists of these rows, so each has a slope of −1 there.
            slopes = factors.log_mass_slopes(posterior, self.df[i] + self.nobs, 1, rows) + 1
            total += evidence
            gradient -= kappas * (self.shrunk[:, :, i] @ (slopes / variances)) / 2
        return total, gradient
