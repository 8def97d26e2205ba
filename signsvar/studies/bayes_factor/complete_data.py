"""The density of complete data with known scales, with as much integrated out as a prior allows."""

import math
from abc import ABC, abstractmethod
from typing import cast

import numpy as np
from scipy.linalg import LinAlgError, cholesky, solve_triangular
from scipy.special import multigammaln

from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.posterior.chain import Chain
from signsvar.posterior.latent.model import LatentModel
from signsvar.priors import factors
from signsvar.priors.families import Family, prior_factors
from signsvar.priors.posterior import IndependentPosterior
from signsvar.priors.system import System


class Integral(ABC):
    """What is left has `size` coordinates without bounds. All constants count."""

    size = 0

    def __init__(self, model: LatentModel) -> None:
        self._model, self._n = model, len(model.design.names)

    def point(self, chain: Chain) -> Array:
        return np.empty(0)

    def log_density(self, state: State, hyperparameters: Array, point: Array) -> float:
        """Return that of the state's data and of the `point`."""
        x, y, scales = (array[self._model.counts] for array in state.data)
        rows = np.hstack([x, y]) / scales[:, None]
        return self._of_rows(rows, hyperparameters, point) - self._n * float(np.log(scales).sum())

    @abstractmethod
    def _of_rows(self, rows: Array, hyperparameters: Array, point: Array) -> float: ...


class Conjugate(Integral):
    """Nothing is left."""

    def _of_rows(self, rows: Array, hyperparameters: Array, point: Array) -> float:
        family, total = self._model.family, 0.0
        weights = family.squared_weights(hyperparameters)
        for block, squares in zip(family.blocks(), weights, strict=True):
            prior = factors.triangle(block.rows * np.sqrt(squares)[:, None])
            posterior = factors.triangle(np.vstack([prior, block.seen(rows)[:, : len(prior)]]))
            total += factors.log_evidence(prior, posterior, block.df, len(rows), block.responses)
        return total


class Structural(Integral):
    """The parameters θ of the equations are left."""

    def __init__(self, model: LatentModel) -> None:
        super().__init__(model)
        self._system = system = cast(System, model.prior.system)
        (self._prior,) = prior_factors(cast(Family, model.prior.rows))
        self.size, kappa, half = len(system.parameters), system.kappa, model.nobs / 2
        each = math.lgamma(kappa + half) - math.lgamma(kappa) + kappa * math.log(2 * kappa)
        each += np.log(np.diag(self._prior)[: -self._n]).sum() - half * math.log(math.pi)
        self._constant = self._n * each + self._log_prior_constant()

    def _log_prior_constant(self) -> float:
        """Set the kernel's prior against the exact one, at the medians."""
        system, kernel = self._system, self._system.kernel()
        first, median, third = system.quartiles.T
        step = 1e-5 * np.minimum(median - first, third - median)
        below, here, above = kernel.points(np.array([median - step, median, median + step]))
        exact = [one.density(x) for one, x in zip(system.parameters.values(), median, strict=True)]
        slopes = (above - below) / (2 * step)
        return float(np.log(exact / slopes).sum() - kernel.logs(here[None], system.scale, 1)[0, 0])

    def point(self, chain: Chain) -> Array:
        values = self._model.parts(chain.latent.point)[self._model.system.name]
        return self._system.kernel().points(values[None])[0]

    def _of_rows(self, rows: Array, hyperparameters: Array, point: Array) -> float:
        n, df = self._n, 2 * self._system.kappa + len(rows)
        factor = factors.triangle(np.vstack([self._prior, rows]))
        root = factor[-n:, -n:]
        kernel = self._system.kernel().logs(point[None].copy(), root.T @ root, df).sum()
        return float(self._constant + kernel - n * np.log(np.diag(factor)[:-n]).sum())


class Independent(Integral):
    """Σ is left, as its Cholesky factor with the logarithms of the diagonal."""

    def __init__(self, model: LatentModel) -> None:
        super().__init__(model)
        self._prior = prior = cast(IndependentPosterior, model.prior.posterior)
        n, self._lower = self._n, np.tril_indices(self._n)
        self.size, self._precision = len(self._lower[0]), prior.full_precision
        self._root = np.linalg.cholesky(prior.scale)
        self._constant = (
            np.log(np.diag(np.linalg.cholesky(self._precision))).sum()
            + prior.df * np.log(np.diag(self._root)).sum()
            + n * (1 - prior.df / 2) * math.log(2)
            - multigammaln(prior.df / 2, n)
            - n * model.nobs / 2 * math.log(2 * math.pi)
        )

    def point(self, chain: Chain) -> Array:
        chol = chain.state.arrays[1].copy()
        np.fill_diagonal(chol, np.log(np.diag(chol)))
        return chol[self._lower]

    def _of_rows(self, rows: Array, hyperparameters: Array, point: Array) -> float:
        n, prior, chol = self._n, self._prior, np.zeros((self._n, self._n))
        chol[self._lower] = point
        logs = np.diag(chol).clip(-100, 100)
        np.fill_diagonal(chol, np.exp(logs))
        inverse = solve_triangular(chol, np.eye(n), lower=True)
        x, errors = rows[:, :-n], (rows[:, -n:] - rows[:, :-n] @ prior.mean) @ inverse.T
        try:
            root = cholesky(self._precision + np.kron(x.T @ x, inverse.T @ inverse), lower=True)
        except LinAlgError:  # Σ is singular to rounding error
            return -math.inf
        explained = solve_triangular(root, (x.T @ errors @ inverse).ravel(), lower=True)
        squares = np.sum(errors**2) + np.sum((inverse @ self._root) ** 2) - explained @ explained
        powers = prior.df + len(rows) + np.arange(n)
        return float(self._constant - powers @ logs - np.log(np.diag(root)).sum() - squares / 2)


def integral_for(model: LatentModel) -> Integral:
    prior = model.prior
    return (Independent if prior.rows is None else Structural if prior.system else Conjugate)(model)
