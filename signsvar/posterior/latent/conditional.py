"""The posterior of B and Σ given the latent quantities, and what it says of those in turn."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.linalg.blas import dtrsm

from signsvar._ext.latent import collapsed, conditional
from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.posterior.reduced_form import IndependentArguments, posterior_builder
from signsvar.priors.posterior import ConjugatePosterior, IndependentPosterior, RecursivePosterior

if TYPE_CHECKING:
    from signsvar.posterior.latent.model import LatentModel


class Collapsed(collapsed.Collapsed):
    """Under the conjugate priors. Given all of B, a hyperparameter could hardly move."""

    def __init__(self, model: LatentModel, state: State) -> None:
        self._model, self._m, posterior = model, state.m, model.prior.posterior
        settled = int(np.searchsorted(model.dates, model.volatility.known_dates))
        stacks = [b.stack(len(model.dates) + model.centred, settled) for b in model.equations]
        reached = np.searchsorted(model.dates, model.reached)
        means = model.mean_weights[None] if model.centred else np.empty((0, 0))
        df = posterior.df if isinstance(posterior, ConjugatePosterior) else None
        super().__init__(state, stacks, model.nobs, model.dates, reached, means, df)
        if isinstance(posterior, RecursivePosterior):  # this kernel reads the stacks' own factors
            posterior = replace(posterior, factors=[stack.factor for stack in stacks])
        self.posterior = posterior_builder(posterior, state.m)(state)

    def predictive(self, row: Array, basis: Array) -> tuple[Array, Array]:
        """Say how likely each row c'`basis` would be in the place of a `row` [x y] of the data.

        For each block, return the quadratic forms in c of the row's squared error and of its
        variance given all other rows, and the number of responses. The last entry of c must be 1.
        """
        m, forms, rows = self._m, [], np.vstack([basis, row])
        for block, factor in zip(self._model.equations, self.factors(), strict=True):
            root, cross, width = factor[:m, :m], factor[:m, m:], len(factor) - m
            columns = self.inverse[width - block.responses : width, :width].T
            whitened = dtrsm(1.0, root.T, block.seen(rows)[:, :m].T, lower=True).T
            errors = (rows[:, m : m + width] - whitened @ cross) @ columns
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


class GivenCoefs(conditional.GivenCoefs):
    """Under the independent prior, where B cannot be integrated out cheaply."""

    def __init__(self, model: LatentModel, state: State) -> None:
        first = model.prior.posterior
        assert isinstance(first, IndependentPosterior)
        super().__init__(state, first.df, first.scale, model.dates)
        self._arguments = IndependentArguments(first)
        self._counts, self._state = model.counts, state
        self.posterior = posterior_builder(first, state.m)(state)

    def reload(self) -> None:
        left = self._counts
        x, y = (array[left] / self.scales[left, None] for array in self._state.data[:2])
        self.posterior.reload(**self._arguments.given(x, y, self.weight))


def conditional_for(model: LatentModel, state: State) -> conditional.Conditional:
    return (GivenCoefs if model.prior.rows is None else Collapsed)(model, state)


def squared_errors(state: State) -> Array:
    """Return uₜ'Σ⁻¹uₜ at each date."""
    x, y, _ = state.data
    errors = (y - x @ state.arrays[0]) @ state.inverse_chol().T
    return np.einsum("ti,ti->t", errors, errors)
