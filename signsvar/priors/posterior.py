"""The unrestricted posteriors of (B, Σ), in the form that the samplers take."""

from dataclasses import dataclass, fields, replace
from typing import Any, TypeAlias

import numpy as np

from signsvar._typing import Array, Tree
from signsvar.data.design import Design
from signsvar.numerics.bounded import Bounded
from signsvar.priors.families import ConjugateFamily, Family, RecursiveFamily, prior_factors
from signsvar.priors.system import System


@dataclass(frozen=True)
class ConjugatePosterior:
    """The normal-inverse-Wishart posterior NIW(ν, Φ, Ψ, Ω).

    `factor` is upper triangular of order m + n, with a positive diagonal: the R of a QR
    factorisation of [X Y] stacked on the prior's rows. Its blocks satisfy R₁₁'R₁₁ = Ω⁻¹,
    R₁₂ = R₁₁Ψ and R₂₂'R₂₂ = Φ. `df` is ν.
    """

    factor: Array
    df: float


@dataclass(frozen=True)
class RecursivePosterior:
    """Independent normal-inverse-gamma equations yᵢ = x'βᵢ + y₍<ᵢ₎'bᵢ + σᵢeᵢ.

    Counting from 0, `factors[i]` is upper triangular of order m + i + 1, with a positive
    diagonal. It is [[R, Rθ̂], [0, √(2Ŝ)]], where θ = (β, b) ~ N(θ̂, σ²(R'R)⁻¹) and
    σ² ~ IG(`shapes[i]`, Ŝ).
    """

    factors: list[Array]
    shapes: Array


@dataclass(frozen=True)
class IndependentPosterior:
    """The likelihood of (`x`, `y`) times the priors B ~ N(`mean`, ·) and Σ ~ IW(`df`, `scale`).

    Either `variances` (m × n) or `precision` (mn × mn, ordered like B.ravel()) gives the spread
    of B. The other is None.
    """

    x: Array
    y: Array
    mean: Array
    variances: Array | None
    precision: Array | None
    df: float
    scale: Array

    @property
    def full_precision(self) -> Array:
        if self.precision is not None:
            return self.precision
        assert self.variances is not None
        return np.diag(1 / self.variances.ravel())


Posterior: TypeAlias = ConjugatePosterior | RecursivePosterior | IndependentPosterior

_FAMILIES: dict[str, type[Posterior]] = {
    "conjugate": ConjugatePosterior,
    "recursive": RecursivePosterior,
    "independent": IndependentPosterior,
}


@dataclass(frozen=True)
class FittedPrior:
    """A prior that has met the data.

    `name` is short ("Minnesota"). `hyperparameters` holds floats, strings and arrays by name.
    `rows` is the prior itself, if it is conjugate. Older stored results may lack it.
    With a `steady_state`, the means of μ above its standard deviations, all the rest is about the
    model without a constant, and the posterior is that at those means. With a `system`, the
    conjugate prior and posterior are those of B given L alone.
    """

    posterior: Posterior
    name: str
    hyperparameters: dict[str, Any]
    log_marginal_likelihood: float | None
    rows: Family | None = None
    steady_state: Array | None = None
    system: System | None = None

    def regression(self, design: Design) -> Design:
        """Return the design with the regressors that the posterior has."""
        return design if self.steady_state is None else replace(design, trend="n")

    @property
    def sampled(self) -> Bounded:
        """The hyperparameters that are left to the chains."""
        return Bounded.of() if self.rows is None else self.rows.sampled

    def without_data(self) -> "FittedPrior":
        """Return the same proper prior, with itself in the place of the posterior."""
        posterior = self.posterior
        if isinstance(posterior, IndependentPosterior):
            posterior = replace(posterior, x=posterior.x[:0], y=posterior.y[:0])
        elif isinstance(self.rows, RecursiveFamily):
            posterior = RecursivePosterior(prior_factors(self.rows), self.rows.df / 2)
        else:
            assert self.rows is not None
            posterior = ConjugatePosterior(prior_factors(self.rows)[0], self.rows.df)
        return replace(self, posterior=posterior, log_marginal_likelihood=None)

    def to_tree(self) -> Tree:
        family = next(key for key, kind in _FAMILIES.items() if isinstance(self.posterior, kind))
        tree = {**_as_dict(self), "family": family, "posterior": _as_dict(self.posterior)}
        if self.rows is not None:
            tree["rows"] = {**_as_dict(self.rows), "sampled": self.sampled.to_tree()}
        return tree | {"system": self.system and self.system.to_tree()}

    @classmethod
    def from_tree(cls, tree: Tree) -> "FittedPrior":
        posterior = _FAMILIES[tree["family"]](**tree["posterior"])
        if (rows := tree.get("rows")) is not None:
            kind = ConjugateFamily if "powers" in rows else RecursiveFamily
            rows = kind(**{**rows, "sampled": Bounded(**rows["sampled"])})
        facts = (tree[key] for key in ("name", "hyperparameters", "log_marginal_likelihood"))
        name, hyperparameters, evidence = facts
        system = System.from_tree(tree["system"]) if tree.get("system") else None
        steady_state = tree.get("steady_state")
        return cls(posterior, name, hyperparameters, evidence, rows, steady_state, system)


def _as_dict(record: Any) -> Tree:
    return {field.name: getattr(record, field.name) for field in fields(record)}
