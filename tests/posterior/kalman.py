"""The posterior of a VAR with aggregated series by the Kalman filter, with none of the package.

B and Σ are drawn by adaptive importance sampling, and the paths given them by Durbin and Koopman's
simulation smoother. The models have a constant, and their first rows are known.
"""

import numpy as np
from scipy import stats

from tests.oracle import haar, transpose

#: Of a quarter's months, newest first.
WEIGHTS = {
    "mean": np.array([1, 1, 1]) / 3,
    "sum": np.array([1.0, 1, 1]),
    "last": np.array([1.0]),
    "growth": np.array([1, 2, 3, 2, 1]) / 3,
}


def simulate(params, chol, first, scales, rng):
    """Return paths (draw, row, variable) that begin with the rows `first`."""
    size, (lags, n) = len(params), first.shape
    paths = np.zeros((size, lags + len(scales), n))
    paths[:, :lags] = first
    for t, scale in enumerate(scales, lags):
        x = np.insert(paths[:, t - lags : t][:, ::-1].reshape(size, -1), 0, 1, axis=1)
        errors = np.einsum("sij,sj->si", chol, scale * rng.standard_normal((size, n)))
        paths[:, t] = np.einsum("sm,smi->si", x, params) + errors
    return paths


class Filter:
    """`observations` are (last row, variable, weights, value). A date's `scales` are one number, or
    one for each draw and shock.

    The state holds the latest rows, newest first. The draws run along the last axis.
    """

    def __init__(self, first, observations, scales):
        self.first, self.observations, self.scales = first, observations, scales
        self.lags, self.n = first.shape
        self.size = self.n * max(self.lags, *(len(one[2]) for one in observations))

    def run(self, params, chol, reference):
        """Return the log likelihood, and the mean path less the `reference`, which has no mean."""
        n, size, count = self.n, self.size, len(params)
        slopes = np.ascontiguousarray(params[:, 1:].T)
        roots, used = (chol * np.atleast_2d(one)[:, None] for one in self.scales), slopes.shape[1]
        sigmas = [(root @ transpose(root)).T for root in roots]

        def ahead(array):
            return np.concatenate([np.einsum("iks,k...s->i...s", slopes, array[:used]), array[:-n]])

        mean, cov = np.zeros((size, count)), np.zeros((size, size, count))
        total, updates = np.zeros(count), []
        for t, sigma in enumerate(sigmas, self.lags):
            mean, cov = ahead(mean), ahead(ahead(cov).swapaxes(0, 1))
            cov[:n, :n] += sigma
            updates.append([])
            for _, variable, weights, value in (one for one in self.observations if one[0] == t):
                places = variable + n * np.arange(len(weights))
                known = reference[:, t - np.arange(len(weights)), variable] @ weights
                cross = np.tensordot(weights, cov[places], 1)
                variance, error = weights @ cross[places], value - known - weights @ mean[places]
                gain = cross / variance
                mean, cov = mean + gain * error, cov - gain[:, None] * cross
                total -= (np.log(variance) + error**2 / variance) / 2
                updates[-1].append((places, weights, gain, error / variance))

        pull, errors = np.zeros((size, count)), []
        for sigma, made in zip(sigmas[::-1], updates[::-1], strict=True):
            for places, weights, gain, surprise in made[::-1]:
                pull[places] += weights[:, None] * (surprise - np.sum(gain * pull, axis=0))
            errors.append(np.einsum("ijs,js->is", sigma, pull[:n]))
            pull, top = np.concatenate([pull[n:], 0 * pull[:n]]), pull[:n]
            pull[:used] += np.einsum("iks,is->ks", slopes, top)
        state, rows = np.zeros((size, count)), [np.zeros((n, count))] * self.lags
        for error in errors[::-1]:
            state = ahead(state)
            state[:n] += error
            rows.append(state[:n])
        return total, np.array(rows).transpose(2, 0, 1)

    def log_likelihood(self, params, chol):
        calm = simulate(params, 0 * chol, self.first, self.scales, np.random.default_rng(0))
        return self.run(params, chol, calm)[0]

    def paths(self, params, chol, rng):
        simulated = simulate(params, chol, self.first, self.scales, rng)
        return simulated + self.run(params, chol, simulated)[1]


def log_inverse_wishart(chol, df, scale):
    inverse, log_root = np.linalg.inv(chol), np.log(np.einsum("sii->si", chol)).sum(axis=1)
    return -(df + chol.shape[1] + 1) * log_root - scale * np.sum(inverse**2, axis=(1, 2)) / 2


def conjugate(df, scale, mean, variance):
    def log_prior(params, chol):
        whitened = np.linalg.solve(chol, transpose(params - mean))
        squares = np.sum(whitened**2, axis=(1, 2)) / variance
        volume = params.shape[1] * np.log(np.einsum("sii->si", chol)).sum(axis=1)
        return log_inverse_wishart(chol, df, scale) - volume - squares / 2

    return log_prior


def independent(df, scale, mean, cov):
    def log_prior(params, chol):
        coefs = stats.multivariate_normal.logpdf(params.reshape(len(params), -1), mean.ravel(), cov)
        return log_inverse_wishart(chol, df, scale) + coefs

    return log_prior


def asymmetric(own, cross, lags):
    """Chan's structural prior round white noise, for variables with scales of 1."""

    def log_prior(params, chol):
        n, total = chol.shape[1], 0
        deviations = np.einsum("sii->si", chol)
        mixing = deviations[..., None] * np.linalg.inv(chol)
        betas = params @ transpose(mixing)
        for i in range(n):
            kappas = np.where(np.arange(n) == i, own, cross) / np.arange(1, lags + 1)[:, None] ** 2
            spreads = np.sqrt(np.concatenate([[100], kappas.ravel(), np.ones(i)]))
            coefs, deviation = np.hstack([betas[..., i], mixing[:, i, :i]]), deviations[:, i]
            total += stats.norm.logpdf(coefs, 0, spreads * deviation[:, None]).sum(axis=1)
            total += stats.invgamma.logpdf(deviation**2, (3 + i) / 2, scale=0.5)
            total -= 2 * (n - 1 - i) * np.log(deviation)  # from the recursive form to Σ
        return total

    return log_prior


class Posterior:
    """Weighted draws of `params`, `sigma`, `data`, `impact`, `next` responses and `shocks`."""

    def __init__(self, kalman, log_prior, size):
        self.rng = rng = np.random.default_rng(0)
        n, m = kalman.n, 1 + kalman.n * kalman.lags
        lower = np.tril_indices(n)
        mean, cov = np.zeros(m * n + len(lower[0])), 0.03 * np.eye(m * n + len(lower[0]))
        for count in [3000] * 5 + [12_000] * 2 + [size]:
            proposal = stats.multivariate_t(mean, cov, df=9)
            points = proposal.rvs(count, rng)
            params, chol = points[:, : m * n].reshape(-1, m, n), np.zeros((count, n, n))
            chol[:, lower[0], lower[1]] = points[:, m * n :]
            logs = np.einsum("sii->si", chol).copy()
            chol[:, range(n), range(n)] = np.exp(logs)
            with np.errstate(all="ignore"):
                density = kalman.log_likelihood(params, chol) + log_prior(params, chol)
            density += logs @ (n + 1 - np.arange(n)) - proposal.logpdf(points)
            self.weights = np.exp(np.nan_to_num(density - np.nanmax(density), nan=-np.inf))
            capped = np.minimum(self.weights, np.sort(self.weights)[-count // 60])
            mean, cov = np.average(points, 0, capped), np.cov(points.T, aweights=capped)
        kept = self.weights > 1e-9 * self.weights.sum()
        self.weights, self.params, self.chol = self.weights[kept], params[kept], chol[kept]
        self.sigma, self.kalman = self.chol @ transpose(self.chol), kalman
        self.data = kalman.paths(self.params, self.chol, rng)
        self.rotate(haar(rng, len(self.params), n))

    def rotate(self, rotation):
        lags, n = self.kalman.first.shape
        self.impact = self.chol @ rotation
        self.next = transpose(self.params[:, 1 : n + 1]) @ self.impact
        earlier = [self.data[:, lags - lag : -lag] for lag in range(1, lags + 1)]
        errors = self.data[:, lags:] - np.insert(np.dstack(earlier), 0, 1, axis=2) @ self.params
        self.shocks = errors @ transpose(np.linalg.inv(self.impact))
