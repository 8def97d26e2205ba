"""Importance sampling of VARs with one lag, a steady state or excluded regressors, in plain NumPy.

An inverse Wishart is a product of priors on recursive equations, which are updated one by one.
"""

import numpy as np

from tests.oracle import haar, transpose
from tests.volatility.importance import Particles, diagonal, draw, update


class Equations(Particles):
    """The variables `ranks` are 0 for a surprise, 1 for a foreign and 2 for a domestic one."""

    def __init__(self, data, ranks=None, **options):
        super().__init__(data, **options)
        self.n = data.shape[1]
        self.ranks = np.full(self.n, 2) if ranks is None else np.array(ranks)
        self.order, self.means = np.argsort(self.ranks, kind="stable"), None

    def settle(self, mean, sd):
        self.means = self.rng.normal(mean, sd, (self.size, self.n))
        self.unknowns["steady_state"] = self.means

    def regress(self, df, psi, variances, mean, *, adjust=False, common=None, structural=False):
        """B has these `variances` by row, times Σ. With `common` they are a mere proposal, and its
        entries are independent, with that variance."""
        data = self.data if self.means is None else self.data - self.means[:, None]
        x, y = np.insert(data[:, :-1], 0, 1.0, axis=2), data[:, 1:]
        x, y, n = x / self.scales[..., None], y / self.scales[..., None], self.n
        betas, weights = np.zeros((self.size, n + 1, n)), np.tile(np.eye(n), (self.size, 1, 1))
        deviations = np.empty((self.size, n))
        for i, j in enumerate(self.order):
            lags = [1 + k for k in range(n) if self.ranks[j] == 2 or self.ranks[k] < 2]
            kept = [0] * (self.means is None) + lags if self.ranks[j] else []
            before, count = self.order[:i], len(kept)
            shift = mean[:, before] * (not structural)
            precision = [1 / variances[k] for k in kept] + [psi[k] for k in before]
            prior = (
                df - n + 1 + i - adjust * count,
                diagonal(psi[j]),
                np.append(mean[kept, j], np.zeros(i))[:, None],
                diagonal(*precision) if precision else np.zeros((0, 0)),
            )
            posterior, evidence = update(
                np.dstack([x[..., kept], y[..., before] - x @ shift]), y[..., [j]], *prior
            )
            self.log_weights += evidence - np.log(self.scales).sum(axis=1)
            coefs, variance = (part[..., 0] for part in draw(self.rng, self.size, *posterior))
            betas[:, kept, j], weights[:, before, j] = coefs[:, :count], -coefs[:, count:]
            betas[:, :, j] -= coefs[:, count:] @ shift.T
            deviations[:, j] = np.sqrt(variance[:, 0])
            if common:
                spread = variance * [variances[k] for k in kept]
                self.log_weights += (coefs[:, :count] ** 2 / spread + np.log(spread)).sum(
                    axis=1
                ) / 2
        inverse = np.linalg.inv(weights)
        self.params, self.root = betas @ inverse, transpose(inverse) * deviations[:, None]
        if common:
            self.log_weights -= (self.params**2).sum(axis=(1, 2)) / (2 * common)
        if self.means is not None:
            self.params[:, 0] = self.means - (self.means[:, None] @ self.params[:, 1:])[:, 0]

    def random_walks(self, tightness, psi):
        """The Minnesota prior."""
        mean = np.eye(self.n + 1)[:, 1:] * (self.ranks > 0)
        self.regress(self.n + 2, psi, [1e7, *(tightness**2 / s for s in psi)], mean)

    def centred(self, df, scale, variance, **options):
        zeros = np.zeros((self.n + 1, self.n))
        self.regress(df, [scale] * self.n, [variance] * (self.n + 1), zeros, **options)

    def turn(self, foreign):
        """Draw one shock, of the foreign or of the domestic block."""
        block = np.flatnonzero((self.ranks < 2) == foreign)
        column = haar(self.rng, self.size, len(block))[..., :1]
        x, y = self.regression()
        errors = (y - x @ self.params) / self.scales[..., None]
        self.shocks = (errors @ transpose(np.linalg.inv(self.root)))[..., block] @ column
        self.impact = self.root[..., block] @ column * np.exp(self.level / 2)[:, None, None]
        self.next = transpose(self.params[:, 1:]) @ self.impact
