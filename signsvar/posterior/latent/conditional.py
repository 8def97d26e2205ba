"""The posterior of B and Σ given the latent quantities, and what it says of those in turn."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.blas import dtrsm

from signsvar._ext.posteriors.named_part import NamedPart
from signsvar._ext.posteriors.stack import Stack
from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.posterior.reduced_form import independent_arguments, posterior_builder
from signsvar.priors.posterior import ConjugatePosterior, IndependentPosterior, RecursivePosterior

if TYPE_CHECKING:
    from signsvar.posterior.latent.model import LatentModel


class Conditional(ABC):
    """One chain's `posterior` kernel, and the density of whatever changes it.

    After `choose`, the other methods refer to the values chosen and to the state's x and y.
    """

    #: Whether `log_density` is given B, which otherwise is integrated out.
    given_coefs: bool
    posterior: Any

    def __init__(self, model: LatentModel, state: State) -> None:
        self._model, self._state = model, state

    def observe(self) -> None:  # noqa: B027
        """Take note that the state's data have changed."""

    @abstractmethod
    def choose(self, hyperparameters: Array, prior_weight: float, scales: Array) -> None: ...

    @abstractmethod
    def condition(self, named_only: bool) -> None:
        """Take the state's Σ, and if `given_coefs` its B, as given for `log_density`.

        With `named_only`, it is enough to keep the named columns of L, until `release`.
        """

    def release(self) -> None:  # noqa: B027
        """Draw afresh whatever part of Σ and Q was integrated out."""

    @abstractmethod
    def log_density(self) -> float:
        """Return the log density of the data and of what is given, less a constant."""

    def standardize(self) -> None:  # noqa: B027
        """Remember where the state's B stands in its distribution given Σ."""

    def follow(self) -> None:  # noqa: B027
        """Put B in that same place of its present distribution."""

    @abstractmethod
    def reload(self) -> None:
        """Bring `posterior` up to date."""

    def reload_marginal(self) -> bool:
        """Do so for the marginal of Σ alone, if that is possible and quicker."""
        return False


class Collapsed(Conditional):
    """Under the conjugate priors. Given all of B, a hyperparameter could hardly move."""

    given_coefs = False

    def __init__(self, model: LatentModel, state: State) -> None:
        super().__init__(model, state)
        dates, posterior = len(model.dates) + model.centred, model.prior.posterior
        settled = int(np.searchsorted(model.dates, model.volatility.known_dates))
        self._stacks = [
            Stack(b.reference, state.m, b.responses, b.steady, dates, settled, b.grams, b.loose)
            for b in model.equations
        ]
        self._single = isinstance(posterior, ConjugatePosterior)
        if isinstance(posterior, RecursivePosterior):  # this kernel reads the stacks' own factors
            for stack, block in zip(self._stacks, model.equations, strict=True):
                stack.factor[...] = block.reference
            posterior = replace(posterior, factors=[stack.factor for stack in self._stacks])
        self.posterior = posterior_builder(posterior, state.m)(state)
        self._named: NamedPart | None = None
        if isinstance(posterior, ConjugatePosterior) and 0 < state.k < state.n:
            self._named = NamedPart(state, posterior.df)
        self._reached = np.searchsorted(model.dates, model.reached)
        if model.centred:  # the last row sums up the other dates
            self._reached = np.append(self._reached, dates - 1)
        self._read(model.dates, np.arange(dates))

    def observe(self) -> None:
        self._read(self._model.reached, self._reached)

    def _read(self, dates: np.ndarray, places: np.ndarray) -> None:
        x, y, _ = self._state.data
        rows = np.concatenate([x[dates], y[dates]], axis=1)
        if self._model.centred:
            weights = self._model.mean_weights
            rows = np.vstack([rows, np.append(weights @ x, weights @ y)])
        for stack, block in zip(self._stacks, self._model.equations, strict=True):
            stack.observe(block.seen(rows), places)
        self._scales: bytes | None = None

    def choose(self, hyperparameters: Array, prior_weight: float, scales: Array) -> None:
        model, family = self._model, self._model.family
        scales = scales[model.dates]
        if scales.tobytes() != self._scales:
            self._scales, weights = scales.tobytes(), scales**-2
            weights = np.append(weights, 1) if model.centred else weights
            self._log_jacobian = -self._state.n * float(np.log(scales).sum())
            for stack in self._stacks:
                stack.weigh(weights)
        self._log_constant, self._completed = self._log_jacobian, False
        parts = zip(
            self._stacks, model.equations, family.squared_weights(hyperparameters), strict=True
        )
        for stack, block, weights in parts:
            weights = weights * prior_weight
            stack.factorize(block.stack_weights(weights))
            self._log_constant += block.log_normalizer(weights)

    def condition(self, named_only: bool) -> None:
        self._given = self._named if named_only else None
        if self._given:
            self._given.hold_fixed()
        else:
            self._inverse = self._state.inverse_chol()

    def release(self) -> None:
        if self._given:
            self._given.draw_rest(self._stacks[0].corner)

    def log_density(self) -> float:
        if self._given:
            return self.log_marginal() + self._given.log_density(self._stacks[0].corner)
        return self._log_constant + sum(stack.log_density(self._inverse) for stack in self._stacks)

    def log_marginal(self) -> float:
        """Return the log density of the data alone, less a constant."""
        parts = zip(self._stacks, self._model.equations, strict=True)
        return self._log_constant + sum(s.log_mass(b.df + self._model.nobs) for s, b in parts)

    def _equations(self) -> list[tuple[Array, Array, Array]]:
        """Return each block's F₁₁ and F₁₂, and the columns of P⁻ᵀ that make its equations."""
        m, parts = self._state.m, []
        for factor, block in zip(self._factors(), self._model.equations, strict=True):
            end = len(factor) - m
            parts.append(
                (factor[:m, :m], factor[:m, m:], self._inverse[end - block.responses : end].T)
            )
        return parts

    def predictive(self, row: Array, basis: Array) -> tuple[Array, Array]:
        """Say how likely each row c'`basis` would be in the place of a `row` [x y] of the data.

        For each block, return the quadratic forms in c of the row's squared error and of its
        variance given all other rows, and the number of responses. The last entry of c must be 1.
        """
        m, forms, rows = self._state.m, [], np.vstack([basis, row])
        for block, (root, cross, columns) in zip(
            self._model.equations, self._equations(), strict=True
        ):
            whitened = dtrsm(1.0, root.T, block.seen(rows)[:, :m].T, lower=True).T
            width = cross.shape[1]
            errors = (rows[:, m : m + width] - whitened @ cross) @ columns[:width]
            leverages = whitened @ whitened.T
            # The factor has seen `row`, which is taken out again.
            pulls = leverages[:-1, -1:] / (1 - leverages[-1, -1])
            errors = errors[:-1] + pulls * errors[-1]
            variances = leverages[:-1, :-1] + pulls * leverages[-1, :-1]
            variances[-1, -1] += 1
            forms.append([errors @ errors.T, variances])
        return np.array(forms), np.array(
            [block.responses for block in self._model.equations], float
        )

    def standardize(self) -> None:
        coefs = self._state.arrays[0]
        self._standard = [
            root @ (coefs @ columns) - cross @ columns[: cross.shape[1]]
            for root, cross, columns in self._equations()
        ]

    def follow(self) -> None:
        coefs, chol, _ = self._state.arrays
        recursive = [
            solve_triangular(root, standard + cross @ columns[: cross.shape[1]], check_finite=False)
            for (root, cross, columns), standard in zip(
                self._equations(), self._standard, strict=True
            )
        ]
        np.matmul(np.hstack(recursive), chol.T, out=coefs)

    def _factors(self) -> list[Array]:
        if not self._completed:
            for stack in self._stacks:
                stack.complete()
            self._completed = True
        return [stack.factor for stack in self._stacks]

    def reload(self) -> None:
        factors = self._factors()
        self.posterior.reload(*(factors if self._single else []))

    def reload_marginal(self) -> bool:
        if self._single:
            self.posterior.reload_marginal(self._stacks[0].corner)
        return self._single


class GivenCoefs(Conditional):
    """Under the independent prior, where B cannot be integrated out cheaply."""

    given_coefs = True

    def __init__(self, model: LatentModel, state: State) -> None:
        super().__init__(model, state)
        assert isinstance(model.prior.posterior, IndependentPosterior)
        self._first = model.prior.posterior
        own = replace(self._first, scale=self._first.scale.copy())
        self.posterior = posterior_builder(own, state.m)(state)

    def choose(self, hyperparameters: Array, prior_weight: float, scales: Array) -> None:
        self._weight, self._scales = prior_weight, scales

    def condition(self, named_only: bool) -> None:
        inverse = self._state.inverse_chol()
        self._squares = squared_errors(self._state)[self._model.dates]
        self._trace = float(np.sum(inverse @ self._first.scale * inverse))

    def log_density(self) -> float:
        n, scales = self._state.n, self._scales[self._model.dates]
        prior = n * self._first.df * math.log(self._weight) - self._weight * self._trace
        return float(prior - self._squares @ scales**-2) / 2 - n * float(np.log(scales).sum())

    def reload(self) -> None:
        left = self._model.counts
        x, y = (array[left] / self._scales[left, None] for array in self._state.data[:2])
        now = replace(self._first, x=x, y=y, scale=self._weight * self._first.scale)
        self.posterior.reload(**independent_arguments(now, self._state.m))


def conditional_for(model: LatentModel, state: State) -> Conditional:
    return (GivenCoefs if model.prior.rows is None else Collapsed)(model, state)


def squared_errors(state: State) -> Array:
    """Return uₜ'Σ⁻¹uₜ at each date."""
    x, y, _ = state.data
    errors = (y - x @ state.arrays[0]) @ state.inverse_chol().T
    return np.einsum("ti,ti->t", errors, errors)
