"""Posteriors with a scale for each shock, by plain Metropolis steps. None of the package is used.

A `Point` is the model as it is defined: a function of standard normal numbers that follows the
prior, and a likelihood. Many independent walkers move those numbers by steps that keep them
standard normal. The Student-t weights are drawn last, given the errors. The models have three
variables, a constant and one lag.
"""

from typing import NamedTuple

import numpy as np
from scipy import special, stats

from tests import oracle
from tests.oracle import transpose

N, WALKERS, BURN_IN, STEPS, STRIDE = 3, 400, 600, 2400, 10


class Model(NamedTuple):
    """`prior` gives (df, scale, mean, precision) for a tightness, which is sampled if `tight`.

    `tails` is the prior of d, `rough` the scale of the prior of σ², and `zeros` are pairs of a
    shock and a function of `oracle.Draws`, at most one for each shock.
    """

    data: np.ndarray
    prior: object
    labels: np.ndarray | None = None
    tails: str | None = None
    rough: float | None = None
    zeros: tuple = ()
    tight: bool = False


class Point:
    def __init__(self, model, normals):
        self._normals, self.used, self.size = normals, 0, len(normals)
        self.log_weight, self.unknowns = np.zeros(self.size), {}
        data = self._complete(model.data)
        x, y = np.insert(data[..., :-1, :], 0, 1.0, axis=-1), data[..., 1:, :]
        self.nobs, self.prior = y.shape[-2], model.prior(self._tightness() if model.tight else None)
        self._draw_parameters(model)
        self.errors = (y - x @ self.params) @ self.equations
        self.logs = np.zeros(self.errors.shape)
        if model.labels is not None:
            self._regimes(model.labels)
        if model.rough:
            self._paths(model.rough)
        self._weigh(model.tails)

    def take(self, *shape):
        first, self.used = self.used, self.used + int(np.prod(shape))
        return self._normals[:, first : self.used].reshape(self.size, *shape)

    def _complete(self, data):
        if not (gaps := np.isnan(data)).any():
            return data
        values, data = self.take(gaps.sum()), np.tile(data, (self.size, 1, 1))
        data[:, gaps] = self.unknowns["missing"] = 3 * values
        self.log_weight += (values**2).sum(axis=1) / 2
        return data

    def _tightness(self):
        """Gamma, with a mode of 0.2 and a deviation of 0.4."""
        z, shape = self.take(), (2.25 + np.sqrt(4.25 / 4)) / 2
        tightness = self.unknowns["tightness"] = np.exp(1.5 * z - 1.3)
        self.log_weight += shape * np.log(tightness) - tightness * np.sqrt(shape) / 0.4 + z**2 / 2
        self.log_weight[(tightness < 1e-4) | (tightness > 5)] = -np.inf
        return tightness

    def _draw_parameters(self, model):
        df, scale, mean, precision = self.prior
        bartlett = np.triu(self.take(N, N), 1)
        for i in range(N):
            bartlett[:, i, i] = np.linalg.norm(self.take(df - N + 1 + i), axis=1)
        inverse = transpose(bartlett) @ np.linalg.inv(np.linalg.cholesky(scale))
        chol = np.linalg.inv(inverse)
        spread, noise = np.linalg.inv(transpose(np.linalg.cholesky(precision))), self.take(N + 1, N)
        if spread[..., 0, 0].max() > 1e3:  # the constant's prior is flat
            spread[..., 0, 0] = 1
            self.log_weight += (noise[:, 0] ** 2).sum(axis=1) / 2
        self.params = mean + spread @ noise @ transpose(chol)
        at_root = oracle.Draws(oracle.Regression(model.data, 1), self.params, None, chol)
        at_root.a0 = transpose(inverse)
        forms, columns = dict(model.zeros), {}
        for j in sorted(range(N), key=lambda j: j not in forms):
            basis = list(columns.values())
            if j in forms:
                normal, length = _stripped(forms[j](at_root), basis)
                self.log_weight += np.log(np.linalg.norm(forms[j](at_root), axis=1) / length)
                basis.append(normal)
            columns[j], _ = _stripped(self.take(N), basis)
        rotation = np.stack([columns[j] for j in range(N)], axis=2)
        self.impact, self.equations = chol @ rotation, at_root.a0 @ rotation
        self.log_weight += self.nobs * np.log(np.einsum("dii->di", inverse)).sum(axis=1)

    def _regimes(self, labels):
        logs = self.take(labels.max() + 1, N)
        logs = logs - logs[:, labels].mean(axis=1, keepdims=True)
        self.unknowns["regime_variances"], self.logs = np.exp(logs), logs[:, labels]

    def _paths(self, rough):
        """The prior applies to L at h = 0, and `impact` is L at the mean of h."""
        phi = 0.9 + 0.2 * special.ndtri(special.ndtr(self.take(N)) * special.ndtr(0.5))
        variance = 2 * rough / (self.take(10, N) ** 2).sum(axis=1)
        h = self.take(self.nobs, N) * np.sqrt(variance)[:, None]
        h[:, 0] /= np.sqrt(1 - phi**2)
        for t in range(1, self.nobs):
            h[:, t] += phi * h[:, t - 1]
        level = h.mean(axis=1)
        self.logs = h - level[:, None]
        # The density of B and L is |det L|^-(df + n + m) exp(-trace/2), times a Jacobian.
        df, scale, mean, precision = self.prior
        shift = self.params - mean
        traces = ((scale + transpose(shift) @ precision @ shift) @ self.equations) * self.equations
        terms = (df + N + len(mean) - N) * level - np.expm1(level) * traces.sum(axis=1)
        self.log_weight += terms.sum(axis=1) / 2
        names = [f"volatility_{name}" for name in ("persistence", "variance", "level", "last")]
        self.unknowns |= zip(names, [phi, variance, level, self.logs[:, -1]], strict=True)

    def _weigh(self, tails):
        self.squares = self.errors**2 * np.exp(-self.logs)
        if tails is None:
            self.log_weight -= (self.squares + self.logs).sum(axis=(1, 2)) / 2
            return
        share = special.ndtr(self.take(1, N))
        df = 2 + 98 * share if tails == "uniform" else 2 * 50**share
        constant = special.gammaln((df + 1) / 2) - special.gammaln(df / 2) - np.log(df) / 2
        terms = constant - ((df + 1) * np.log1p(self.squares / df) + self.logs) / 2
        self.log_weight += terms.sum(axis=(1, 2))
        self.unknowns["volatility_df"] = df[:, 0]


def _stripped(vector, basis):
    """Return the direction and the length of what is orthogonal to some orthonormal vectors."""
    for unit in basis:
        vector = vector - unit * (unit * vector).sum(axis=1, keepdims=True)
    length = np.linalg.norm(vector, axis=1)
    return vector / length[:, None], length


class Posterior:
    """Draws without inequalities, but that shocks 0 and 1 raise variables 0 and 1 on impact.

    Draws whose numbers differ by no multiple of `WALKERS` are independent.
    """

    def __init__(self, model, seed=0, length=1):
        rng = np.random.default_rng(seed)
        normals = rng.standard_normal((20 * WALKERS, Point(model, rng.random((1, 300))).used))
        tried = Point(model, normals).log_weight.reshape(20, -1)
        normals = normals.reshape(20, WALKERS, -1)[tried.argmax(axis=0), range(WALKERS)]
        height, kept = tried.max(axis=0), []
        for step in range(BURN_IN + length * (STEPS - BURN_IN)):
            angles = rng.choice([0.3, 0.6, 1.2]) * (rng.random(normals.shape[1]) < 0.25)
            moved = np.flatnonzero(angles)
            trial, noise = normals.copy(), rng.standard_normal((WALKERS, len(moved)))
            trial[:, moved] = (
                np.cos(angles[moved]) * trial[:, moved] + np.sin(angles[moved]) * noise
            )
            reached = Point(model, trial).log_weight
            taken = reached > height - rng.exponential(size=WALKERS)
            normals[taken], height[taken] = trial[taken], reached[taken]
            if step >= BURN_IN and step % STRIDE == 0:
                kept.append(normals.copy())
        point = Point(model, np.vstack(kept))
        signs = np.sign(np.einsum("dii->di", point.impact))[:, None]
        self.draws = oracle.Draws(
            oracle.Regression(model.data, 1), point.params, None, point.impact * signs
        )
        self.errors, self.scales = point.errors * signs, np.exp(point.logs / 2)
        if model.tails:
            df = point.unknowns["volatility_df"][:, None]
            self.scales *= np.sqrt((df + point.squares) / rng.chisquare(df + 1, self.scales.shape))
        self.shocks = self.errors / self.scales
        self.unknowns = point.unknowns | {"scales": self.scales}

    def first_stage(self, values):
        """The evidence of an instrument that rises with the first shock."""
        correlation = stats.zscore(self.shocks[..., 0], axis=1) @ stats.zscore(values) / len(values)
        fit = len(values) / (len(values) + 1) * correlation**2
        return (correlation > 0) * (1 - fit) ** (-(len(values) - 1) / 2)

    def chance_of_largest(self, variable, row):
        """That the first shock adds most to a variable at a date, under fresh shocks."""
        sizes = np.abs(self.draws.impact[:, variable] * self.scales[:, row])
        first, second = np.sin(np.arctan(sizes[:, :1] / sizes[:, 1:])).T
        return 2 / np.pi * np.arcsin(first * second)  # the solid angle of a pyramid
