"""Marginal likelihoods as plain means of the likelihood over draws from the prior.

The models have two variables, one lag and no constant. None of the package is used.
"""

from functools import cache

import numpy as np
from scipy import stats

from tests.oracle import haar, transpose
from tests.volatility.importance import draw, stochastic_prior

BATCHES, SIZE = 30, 10_000
#: Σ ~ IW(DF, SCALE·I), and B has a mean of 0 and the variance COV, times Σ unless independent.
DF, SCALE, COV = 7, 7.0, 0.05


@cache
def conjugate_draws(batch):
    rng = np.random.default_rng([0, batch])
    params, sigma = draw(rng, SIZE, DF, SCALE * np.eye(2), np.zeros((2, 2)), np.eye(2) / COV)
    chol = np.linalg.cholesky(sigma)
    return params, chol, chol @ haar(rng, SIZE, 2)


class Draws:
    """They start from the conjugate prior with constant scales, and each method changes a part."""

    def __init__(self, data, batch):
        self.rng, self.data = np.random.default_rng([1, batch]), np.tile(data, (SIZE, 1, 1))
        self.params, self.chol, self.impact = map(np.copy, conjugate_draws(batch))
        self.nobs = len(data) - 1
        self.variances, self.logs = np.ones((SIZE, self.nobs, 2)), np.zeros(SIZE)
        self.law = stats.norm

    def independent(self):
        self.params = self.rng.normal(0, np.sqrt(COV), self.params.shape)

    def foreign(self):
        """The first variable's equation loses the other's lag, and the recursive ones stay."""
        slope = self.chol[:, 1, 0] / self.chol[:, 0, 0]
        self.params[:, 1, 1] -= slope * self.params[:, 1, 0]
        self.params[:, 1, 0] = 0

    def structural(self, scale, kappa=4, tightness=0.2):
        """a = αb and b = βa, with α ~ t(0.5, 0.5, 3) above 0 and β ~ N(−0.5, 0.5²)."""
        alpha = 0.5 + 0.5 * self.rng.standard_t(3, 2 * SIZE)
        rows = np.tile(np.eye(2), (SIZE, 1, 1))
        rows[:, 0, 1], rows[:, 1, 0] = -alpha[alpha > 0][:SIZE], -self.rng.normal(-0.5, 0.5, SIZE)
        rates = kappa * np.einsum("sij,jk,sik->si", rows, scale, rows)
        self.impact = np.linalg.inv(rows) / np.sqrt(self.rng.gamma(kappa, 1 / rates))[:, None]
        noise = self.rng.standard_normal((SIZE, 2, 2)) / np.sqrt(np.diag(scale))[:, None]
        self.params = np.eye(2) + tightness * noise @ transpose(self.impact)

    def steady_state(self, mean, sd):
        self.data -= self.rng.normal(mean, sd, (SIZE, 1, 2))

    def gaps(self):
        rows, columns = np.nonzero(np.isnan(self.data[0]))
        proposal = stats.t(5, 0, 1.2)
        self.data[:, rows, columns] = values = proposal.rvs((SIZE, len(rows)), self.rng)
        self.logs -= proposal.logpdf(values).sum(axis=1)

    def pandemic(self, first):
        peaks = 1 / self.rng.uniform(1 / 500, 1, (SIZE, 3))
        decay = self.rng.beta(3.036, 1.509, SIZE)
        self.given((decay > 0.005) & (decay < 0.995))
        for j in range(self.nobs - first):
            scales = 1 + (peaks[:, min(j, 2)] - 1) * decay ** max(j - 2, 0)
            self.variances[:, first + j] = scales[:, None] ** 2

    def regimes(self, first, spread=1.0):
        logs = self.rng.normal(0, spread, (SIZE, 2, 2))[:, 1 * (np.arange(self.nobs) >= first)]
        self.variances *= np.exp(logs - logs.mean(axis=1, keepdims=True))

    def fat_tails(self):
        """Student's density stands in for draws of the outliers, whose mean converges slowly."""
        self.law = stats.t(np.exp(self.rng.uniform(np.log(2), np.log(100), (SIZE, 1, 2))))

    def stochastic(self, fat_tails, common=True):
        for shocks in [slice(2)] if common else [slice(1), slice(1, 2)]:
            *_, h, outliers = stochastic_prior(self.rng, SIZE, self.nobs)
            self.variances[..., shocks] = np.exp(h + fat_tails * outliers)[..., None]

    def recursive(self):
        self.impact = self.chol

    def given(self, holds):
        """Truncate the prior."""
        self.logs += np.where(holds, -np.log(holds.mean()), -np.inf)

    def log_likelihoods(self):
        errors = self.data[:, 1:] - self.data[:, :-1] @ self.params
        (a, b), (c, d) = self.impact.transpose(1, 2, 0)
        shocks = errors @ (np.array([[d, -c], [-b, a]]) / (a * d - b * c)).transpose(2, 0, 1)
        terms = self.law.logpdf(shocks / np.sqrt(self.variances)) - np.log(self.variances) / 2
        return self.logs + terms.sum(axis=(1, 2)) - self.nobs * np.log(abs(a * d - b * c))


def log_marginal_likelihood(data, change):
    """Return it and its error, for the model that `change` makes of the `Draws`."""
    means = []
    for batch in range(BATCHES):
        draws = Draws(np.asarray(data), batch)
        change(draws)
        means.append(np.exp(draws.log_likelihoods()).mean())
    return np.log(np.mean(means)), stats.sem(means) / np.mean(means)
