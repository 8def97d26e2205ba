"""The conjugate Minnesota prior, with hyperparameters that are given, optimised or sampled."""

from collections.abc import Hashable, Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from signsvar._checks import warn
from signsvar._typing import Array
from signsvar.data.design import Design
from signsvar.exceptions import SignSVARWarning
from signsvar.numerics.bounded import Bounded, Density
from signsvar.priors import arguments, factors, shrinkage
from signsvar.priors.arguments import FREE, OPTIMIZE, SAMPLE, Values
from signsvar.priors.base import Prior
from signsvar.priors.families import ConjugateFamily
from signsvar.priors.posterior import ConjugatePosterior, FittedPrior
from signsvar.priors.weighting import Weighting

#: Mode, standard deviation and bounds of each gamma hyperprior.
_GAMMA = {
    "tightness": (0.2, 0.4, (1e-4, 5.0)),
    "sum_of_coefficients": (1.0, 1.0, (1e-4, 50.0)),
    "initial_observation": (1.0, 1.0, (1e-4, 50.0)),
}
#: Both parameters of the inverse-gamma hyperprior on a scale.
_INVERSE_GAMMA = 0.02**2
#: How far, as a factor, an optimised scale may lie from the AR(1) residual variance.
_SCALE_RANGE = 100.0


@dataclass(frozen=True, eq=False, repr=False)
class Minnesota(Prior):
    """The conjugate Minnesota prior of Giannone, Lenza and Primiceri (2015).

    Σ ~ IW(n + 2, diag(ψ)). Given Σ, each equation is centred on a random walk, and the
    coefficient on lag l of variable j in equation i has variance Σᵢᵢλ²/(l²ψⱼ). Deterministic and
    exogenous terms are all but unrestricted. Hyperparameters given as ``"optimize"`` are set to
    their joint posterior mode in the model without restrictions. Those given as ``"sample"`` are
    drawn with the other parameters, under the same hyperpriors and the restrictions.

    Parameters
    ----------
    tightness : float, "optimize" or "sample"
        λ. Smaller values shrink harder.
    scale : "ar", "optimize", "sample", array_like, Series or dict
        The variances ψ, in the order of the variables or by name. ``"ar"`` takes the residual
        variances of AR(1) regressions. The other two keywords use the authors' hyperprior, which
        depends on the data's units. They chose it for 4·log levels and rates as fractions.
    stationary : names or True
        Variables centred on white noise instead of a random walk. True means all.
    sum_of_coefficients : float, "optimize", "sample" or None
        μ, for dummy observations saying that a variable's own lags sum to one (zero if it is
        stationary) and its lags in other equations to zero. Smaller values say it more firmly.
    initial_observation : float, "optimize", "sample" or None
        δ, for a dummy observation saying that the system stays at its initial level if it starts
        there, which allows cointegration. Smaller values say it more firmly.

    Notes
    -----
    A model without lags uses only `scale`.
    """

    tightness: float | str = OPTIMIZE
    scale: Values = "ar"
    stationary: Iterable[Hashable] | bool = ()
    _: KW_ONLY
    sum_of_coefficients: float | str | None = None
    initial_observation: float | str | None = None

    def __post_init__(self) -> None:
        self._store(
            scale=arguments.scale_argument(self.scale, ["ar", *FREE]),
            stationary=arguments.stationary_argument(self.stationary),
        )
        for name in _GAMMA:
            value = getattr(self, name)
            if value is not None or name == "tightness":
                self._store(**{name: arguments.positive(name, value, FREE)})

    def _update(self, design: Design, weighting: Weighting) -> FittedPrior:
        family = _Family(self, design, weighting)
        values = shrinkage.maximize(family.log_posterior, family.start, family.bounds, family.free)
        _, prior, posterior = family.factors(values)
        nobs, n = family.nobs, family.n
        chosen: dict[str, Any] = dict(zip(family.names, values[:-n].tolist(), strict=True))
        _warn_of_small_units(design, family.free[-n:] & family.pinned(values), self.scale)
        return FittedPrior(
            ConjugatePosterior(posterior, family.df + nobs),
            "Minnesota",
            {**chosen, "scale": values[-n:]},
            factors.log_evidence(prior, posterior, family.df, nobs, n),
            family.settled(values),
        )


class _Family:
    """The prior of one model, as a function of the hyperparameters in `names` and then ψ.

    The prior is a set of dummy observations, and a hyperparameter only reweights them: the log
    weights of `rows` are `powers` @ log(hyperparameters). The first m + n rows are triangular.
    """

    def __init__(self, prior: Minnesota, design: Design, weighting: Weighting) -> None:
        self.nobs, self.n = weighting.nobs, len(design.names)
        self.data = factors.data_triangle(design, weighting)
        self.names = [name for name in _GAMMA if design.lags and getattr(prior, name) is not None]
        self.rows, self.powers = _dummy_observations(design, prior.stationary, self.names)
        self.size = self.rows.shape[1]
        self.df = float(self.n + 2 + len(self.rows) - self.size)

        settings = [getattr(prior, name) for name in self.names]
        scale = shrinkage.scales(design, weighting, prior.scale, order=1, unbiased=True)
        keywords = [*settings, *[prior.scale if isinstance(prior.scale, str) else None] * self.n]
        self.free = np.array([value in FREE for value in keywords])
        self.sampled = np.array([value == SAMPLE for value in keywords])
        ranges = np.outer(scale, [1 / _SCALE_RANGE, _SCALE_RANGE])
        self.bounds = np.vstack([*(_GAMMA[name][2] for name in self.names), ranges])
        if self.free[-1]:
            scale = np.minimum(scale + _INVERSE_GAMMA, ranges[:, 1])
        guesses = [
            _GAMMA[name][0] if value in FREE else value
            for name, value in zip(self.names, settings, strict=True)
        ]
        self.start = np.concatenate([guesses, scale])

    def factors(self, values: Array) -> tuple[Array, Array, Array]:
        """Return the weighted rows, and the factors of the prior and the posterior."""
        rows = self.rows * np.exp(self.powers @ np.log(values))[:, None]
        prior = rows[: self.size]
        if len(rows) > self.size:
            prior = factors.update(prior, factors.triangle(rows[self.size :]))
        return rows, prior, factors.update(prior, self.data)

    def log_posterior(self, values: Array) -> tuple[float, Array]:
        """Return the free hyperparameters' log density and its gradient in their logarithms."""
        rows, prior, posterior = self.factors(values)
        evidence = factors.log_evidence(prior, posterior, self.df, self.nobs, self.n)
        slopes = factors.log_mass_slopes(posterior, self.df + self.nobs, self.n, rows)
        slopes -= factors.log_mass_slopes(prior, self.df, self.n, rows)
        density, gradient = self._log_hyperprior(values)
        return evidence + density[self.free].sum(), slopes @ self.powers + gradient

    def settled(self, values: Array) -> ConjugateFamily:
        """Fix at `values` all the hyperparameters that are not sampled."""
        gammas = [_GAMMA[name][:2] for name in self.names]
        terms: list[Any] = [
            (mode * _rate(mode, spread), _rate(mode, spread)) for mode, spread in gammas
        ]
        terms += [(-_INVERSE_GAMMA - 1, 0, _INVERSE_GAMMA)] * self.n
        names = self.names + ["scale"] * self.n
        places, others = np.flatnonzero(self.sampled), ~self.sampled
        sampled = [(names[i], values[i], Density(*[*self.bounds[i], *terms[i]])) for i in places]
        rows = self.rows * np.exp(self.powers[:, others] @ np.log(values[others]))[:, None]
        return ConjugateFamily(Bounded.of(*sampled), rows, self.powers[:, places], self.n, self.df)

    def pinned(self, values: Array) -> np.ndarray:
        """Tell for each scale whether the hyperprior has pushed it to its upper bound."""
        scale, upper = values[-self.n :], self.bounds[-self.n :, 1]
        return (scale > 0.999 * upper) & (upper < _SCALE_RANGE * _INVERSE_GAMMA)

    def _log_hyperprior(self, values: Array) -> tuple[Array, Array]:
        """Return each log density, less a constant, and its slope in the log hyperparameter."""
        weights, scale = values[: -self.n], values[-self.n :]
        mode, deviation = np.reshape([_GAMMA[name][:2] for name in self.names], (-1, 2)).T
        rate = _rate(mode, deviation)
        # In tiny units the penalty is huge even at the start, and would drown all other terms.
        penalty = _INVERSE_GAMMA / scale
        excess = penalty - _INVERSE_GAMMA / self.start[-self.n :]
        density = [
            rate * (mode * np.log(weights) - weights),
            -(_INVERSE_GAMMA + 1) * np.log(scale) - excess,
        ]
        slopes = [rate * (mode - weights), penalty - (_INVERSE_GAMMA + 1)]
        return np.concatenate(density), np.concatenate(slopes)


def _rate(mode: Any, deviation: Any) -> Any:
    """Return the rate of the gamma density with this mode and standard deviation."""
    return 2 / (np.hypot(mode, 2 * deviation) - mode)


def _dummy_observations(design: Design, stationary: Any, names: list[str]) -> tuple[Array, Array]:
    """Return rows [x y] for hyperparameters of 1, and the power of each in each row's weight."""
    n, n_fixed = len(design.names), design.n_fixed
    mean = shrinkage.random_walk_mean(design, stationary)
    lag, variable = shrinkage.lag_layout(design)
    precision_root = np.append(shrinkage.fixed_variances(design, shrinkage.DIFFUSE) ** -0.5, lag)
    rows = [factors.assemble(precision_root, mean, np.eye(n))]
    scaled_by = [-1] * n_fixed + [*variable, *range(n)]
    loosened_by = [""] * n_fixed + ["tightness"] * len(lag) + [""] * n
    for name in names[1:]:
        level = design.data[: design.lags].mean(axis=0)
        level[list(design.surprises)] = 0
        if name == "sum_of_coefficients":
            x = np.hstack([np.zeros((n, n_fixed)), np.tile(np.diag(level), design.lags)])
            rows.append(np.hstack([x, x @ mean]))
        else:
            fixed = design.x[: design.period or design.lags, :n_fixed].mean(axis=0)
            rows.append(np.append(fixed, np.tile(level, design.lags + 1))[None])
        scaled_by += [-1] * len(rows[-1])
        loosened_by += [name] * len(rows[-1])
    powers = [-1.0 * (np.array(loosened_by) == name) for name in names]
    powers += [0.5 * (np.array(scaled_by) == place) for place in range(n)]
    return np.vstack(rows), np.column_stack(powers)


def _warn_of_small_units(design: Design, pinned: np.ndarray, keyword: str) -> None:
    if pinned.any():
        listed = ", ".join(repr(design.names[place]) for place in np.flatnonzero(pinned))
        warn(
            f"The units of {listed} are too small for the hyperprior of scale={keyword!r}, which "
            "pushed the scale to its upper bound. Express the data in percent, or use scale='ar', "
            "which does not depend on units.",
            SignSVARWarning,
        )
