"""Baumeister and Hamilton's prior on the parameters of structural equations."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from scipy.linalg import cholesky

from signsvar._checks import position, real_number
from signsvar._typing import Array, Name
from signsvar.data.design import Design
from signsvar.data.information import Information
from signsvar.exceptions import InputError
from signsvar.priors import arguments, factors, shrinkage
from signsvar.priors.base import Prior
from signsvar.priors.distribution import Distribution
from signsvar.priors.equation_text import parse
from signsvar.priors.families import ConjugateFamily
from signsvar.priors.posterior import ConjugatePosterior, FittedPrior
from signsvar.priors.system import Parameter, System
from signsvar.priors.weighting import Weighting

#: The prior's deviation for a constant, over that for a first lag.
CONSTANT_LOOSENESS = 100
#: Equations are singular if their rows span less than this share of what their lengths allow.
SINGULAR = 1e-11
#: The results and their exports have these names already.
TAKEN = (
    *("scale", "scales", "missing", "steady_state", "tightness", "params", "sigma_u", "impact"),
    *("irf", "chain", "draw", "date", "gap", "shock", "horizon", "response", "equation"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Structural(Prior):
    """Priors on the parameters of the structural equations (Baumeister and Hamilton 2015).

    The model is A(θ)yₜ = Cxₜ + D^½εₜ. It takes the place of the uniform prior on the rotation, so
    `fit` needs no restrictions. Inequalities, beliefs, narratives and instruments may be added for
    its shocks. The draws of θ are in ``results.hyperparameter_draws``.

    Parameters
    ----------
    equations : dict
        One for each variable, as ``{"supply": "quantity = alpha * price"}``. A key names the
        shock, which is the left side less the right. Each equation is linear in the variables'
        current values, with any of ``+ - * / **``, ``exp``, ``log`` and ``sqrt`` in the
        parameters, and has the model's constant and lags without naming them. ``Q("a name")``
        quotes a name.
    parameters : dict
        Each parameter's prior: a `StudentT`, or a frozen continuous distribution of
        ``scipy.stats``.
    bounds : dict, optional
        ``(lower, upper)`` for some parameters, with None for no limit. They truncate the priors.
    tightness : float
        The prior's standard deviation for a first lag, which falls as 1/lag.
    stationary : names or True
        Variables centred on white noise instead of a random walk. True means all.
    kappa : float
        The prior on each shock's variance counts as twice this many observations.

    Examples
    --------
    >>> from signsvar import priors
    >>> prior = priors.Structural(
    ...     {"demand": "employment = beta * wage", "supply": "employment = alpha * wage"},
    ...     {"beta": priors.StudentT(-0.6, 0.6, 3), "alpha": priors.StudentT(0.6, 0.6, 3)},
    ...     bounds={"beta": (None, 0), "alpha": (0, None)},
    ... )
    """

    _has_marginal_likelihood = False

    equations: Mapping[Any, str]
    parameters: Mapping[str, Any]
    _: KW_ONLY
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None
    tightness: float = 0.2
    stationary: Iterable[Hashable] | bool = ()
    kappa: float = 2

    def __post_init__(self) -> None:
        equations = _mapping("equations", self.equations, "{'supply': 'q = alpha * p'}")
        parameters = _mapping("parameters", self.parameters, "{'alpha': StudentT(0.6, 0.6, 3)}")
        for shock, text in equations.items():
            if not (isinstance(text, str) and isinstance(shock, str | int)):
                raise TypeError(
                    f"An equation and its name must be text, not {shock!r}: {text!r:.60}."
                )
            equations[shock] = " ".join(filter(None, map(str.strip, text.splitlines())))
            parse(shock, equations[shock])
        for name in parameters:
            if (
                not isinstance(name, str)
                or name in TAKEN
                or name.startswith(("volatility_", "pandemic_"))
            ):
                raise InputError(
                    f"A parameter cannot be called {name!r}. Use a name in text that the results "
                    "do not have already."
                )
        self._store(
            equations=equations,
            parameters={
                k: Distribution.of(f"The prior of {k!r}", x) for k, x in parameters.items()
            },
            bounds=_mapping("bounds", self.bounds, "{'alpha': (0, None)}") if self.bounds else None,
            tightness=arguments.positive("tightness", self.tightness),
            stationary=arguments.stationary_argument(self.stationary),
            kappa=arguments.positive("kappa", self.kappa),
        )
        self._truncated()

    @property
    def _shocks(self) -> tuple[Name, ...]:
        return tuple(self.equations)

    def _truncated(self) -> dict[str, Parameter]:
        found = {name: Parameter(one, *one.support) for name, one in self.parameters.items()}
        for name, pair in (self.bounds or {}).items():
            position("parameter in bounds:", name, list(found))
            if not isinstance(pair, tuple | list) or len(pair) != 2:
                raise TypeError(f"The bounds of {name!r} must be (lower, upper), not {pair!r}.")
            low, high = (
                side * math.inf if limit is None else real_number(f"A bound of {name!r}", limit)
                for side, limit in zip((-1, 1), pair, strict=True)
            )
            whole = found[name]
            found[name] = whole._replace(low=max(low, whole.low), high=min(high, whole.high))
            if not (low < high and found[name].low < found[name].high and found[name].mass):
                raise InputError(
                    f"The bounds {tuple(pair)} leave nothing of the prior {whole} of {name!r}. "
                    "Widen them, or write a known value into the equations."
                )
        return found

    def _update(self, design: Design, weighting: Weighting) -> FittedPrior:
        n = len(design.names)
        if len(self.equations) != n:
            raise InputError(
                f"There are {len(self.equations)} equations for {n} variables. Write one for each."
            )
        scale = _autoregression_scale(design, weighting)
        system = System(dict(self.equations), self._truncated(), [*design.names], scale, self.kappa)
        _check(system)
        lag, variable = shrinkage.lag_layout(design)
        variances = np.append(
            shrinkage.fixed_variances(design, CONSTANT_LOOSENESS**2),
            1 / (lag**2 * np.diag(scale)[variable]),
        )
        # Given L, the prior and the posterior of B are those of this conjugate one.
        prior = factors.assemble(
            1 / (self.tightness * np.sqrt(variances)),
            shrinkage.random_walk_mean(design, arguments.stationary_argument(self.stationary)),
            cholesky(2 * self.kappa * scale),
        )
        posterior = factors.update(prior, factors.data_triangle(design, weighting))
        return FittedPrior(
            ConjugatePosterior(posterior, 2 * self.kappa + weighting.nobs),
            "Structural",
            {
                "tightness": self.tightness,
                "weight of the scale": self.kappa,
                "scale": scale.diagonal().copy(),
            },
            None,
            ConjugateFamily.fixed(prior, n, 2 * self.kappa),
            system=system,
        )


def _mapping(name: str, given: Any, example: str) -> dict[Any, Any]:
    if not isinstance(given, Mapping):
        raise TypeError(f"{name} must be a dict such as {example}, not {given!r:.60}.")
    if not given:
        raise InputError(f"{name} is empty. Give at least one, as in {example}.")
    return dict(given)


def _autoregression_scale(design: Design, weighting: Weighting) -> Array:
    """Return the covariance of the errors of each variable's own autoregression."""
    n, lags = len(design.names), design.lags
    variances = shrinkage.scales(design, weighting, "ar", lags, unbiased=False)
    weights = Information(design, weighting.calm).counted / weighting.calm
    errors = np.empty_like(design.y)
    for j in range(n):
        x = np.column_stack([np.ones(len(weights)), design.x[:, design.n_fixed + j :: n]])
        x, y = x * weights[:, None], design.y[:, j] * weights
        errors[:, j] = y - x @ np.linalg.lstsq(x, y, rcond=None)[0]
    errors /= np.linalg.norm(errors, axis=0)
    if np.linalg.eigvalsh(errors.T @ errors)[0] < SINGULAR:
        raise InputError(
            "The errors of the variables' autoregressions are collinear, so the structural prior "
            "has no scale. Use a longer sample, or fewer variables."
        )
    errors *= np.sqrt(variances)
    return errors.T @ errors


def _check(system: System) -> None:
    if unused := [name for name in system.parameters if name not in system.program.used]:
        raise InputError(
            f"The parameter {unused[0]!r} has a prior, but is in no equation. Use it, or drop it."
        )
    shocks, values = list(system.equations), system.draw(np.random.default_rng(0), 200)
    matrices = system.kernel().matrices(values) * np.sqrt(system.scale.diagonal())
    finite = np.isfinite(matrices).all(axis=2)
    if not finite.all():
        draw, row = np.argwhere(~finite)[0]
        raise InputError(
            f"The equation {shocks[row]!r} has a coefficient that is not a number at "
            f"{dict(zip(system.parameters, values[draw].round(3).tolist(), strict=True))}. Use "
            "bounds to keep the parameters where it is defined."
        )
    matrices /= np.linalg.norm(matrices, axis=2, keepdims=True).clip(1e-300)
    for count, shock in enumerate(shocks, 1):
        if np.linalg.svd(matrices[:, :count], compute_uv=False)[:, -1].max() < SINGULAR:
            raise InputError(
                f"Whatever the parameters, the equation {shock!r} adds nothing to those before "
                f"it, so the system is singular.\n    {system.equations[shock]}\nSee that every "
                "variable is in some equation, and that no two equations say the same."
            )
