"""Posteriors with unknowns by importance sampling, in plain NumPy and with none of the package.

The unknowns come from their prior or from a wide proposal, and get the weight of their marginal
likelihood. B and Σ are then exact draws given them, and Q is uniform. The models have two
variables, a constant and one lag.
"""

import numpy as np
from scipy import stats

from tests.monte_carlo import QUANTILES, Comparison, group_means
from tests.oracle import haar, transpose

SIZE = 200_000


def log_det(matrices):
    return np.linalg.slogdet(matrices)[1]


def diagonal(*entries):
    entries = np.stack(np.broadcast_arrays(*entries), axis=-1)
    return entries[..., None] * np.eye(entries.shape[-1])


def update(x, y, df, scale, mean, precision):
    """The conjugate posterior, and the log marginal likelihood less a constant."""
    new_precision = precision + transpose(x) @ x
    new_mean = np.linalg.solve(new_precision, precision @ mean + transpose(x) @ y)
    errors, shift = y - x @ new_mean, new_mean - mean
    new_scale = scale + transpose(errors) @ errors + transpose(shift) @ precision @ shift
    new_df = df + y.shape[-2]
    evidence = y.shape[-1] * (log_det(precision) - log_det(new_precision))
    evidence = evidence + df * log_det(scale) - new_df * log_det(new_scale)
    return (new_df, new_scale, new_mean, new_precision), evidence / 2


def draw(rng, size, df, scale, mean, precision):
    n = scale.shape[-1]
    bartlett = np.tril(rng.standard_normal((size, n, n)), -1)
    bartlett[:, range(n), range(n)] = np.sqrt(rng.chisquare(df - np.arange(n), (size, n)))
    root = np.linalg.cholesky(scale) @ transpose(np.linalg.inv(bartlett))
    noise = rng.standard_normal((size, *mean.shape[-2:]))
    spread = np.linalg.cholesky(np.linalg.inv(precision))
    return mean + spread @ noise @ transpose(root), root @ transpose(root)


class Particles:
    """Call the methods for the unknowns, then one for the prior, and then `rotate`."""

    def __init__(self, data, seed=0, size=SIZE):
        self.size = size
        self.rng = np.random.default_rng(seed)
        self.data = np.tile(data, (self.size, 1, 1))
        self.scales = np.ones((self.size, len(data) - 1))
        self.level, self.log_weights, self.unknowns = np.zeros(self.size), np.zeros(self.size), {}

    def positive(self, lower, upper, log_density):
        values = np.exp(self.rng.uniform(np.log(lower), np.log(upper), self.size))
        self.log_weights += log_density(values) + np.log(values)
        return values

    def gamma(self, name, mode, deviation, lower, upper):
        ratio = (mode / deviation) ** 2
        shape = (2 + ratio + np.sqrt((4 + ratio) * ratio)) / 2
        values = self.rng.gamma(shape, deviation / np.sqrt(shape), self.size)
        self.log_weights[(values < lower) | (values > upper)] = -np.inf
        self.unknowns[name] = values
        return values

    def gaps(self, spread):
        rows, columns = np.nonzero(np.isnan(self.data[0]))
        proposal = stats.t(5, np.nanmean(self.data[0], axis=0)[columns], spread)
        values = proposal.rvs((self.size, len(rows)), self.rng)
        self.log_weights -= proposal.logpdf(values).sum(axis=1)
        self.data[:, rows, columns] = self.unknowns["missing"] = values

    def pandemic(self, first):
        peaks = 1 / self.rng.uniform(1 / 500, 1, (self.size, 3))
        decay = self.rng.beta(3.036, 1.509, self.size)
        self.log_weights[(decay < 0.005) | (decay > 0.995)] = -np.inf
        for j in range(self.scales.shape[1] - first):
            self.scales[:, first + j] = 1 + (peaks[:, min(j, 2)] - 1) * decay ** max(j - 2, 0)
        self.unknowns |= {"pandemic_scales": peaks, "pandemic_decay": decay}

    def stochastic(self, fat_tails):
        phi, variance, df, h, outliers = stochastic_prior(self.rng, self.size, self.scales.shape[1])
        self.scales, self.level = np.exp((h + outliers * fat_tails) / 2), h.mean(axis=1)
        self.unknowns |= {
            "volatility_persistence": phi,
            "volatility_variance": variance,
            "volatility_level": self.level,
            "volatility_last": h[:, -1] - self.level,
            "scales": (self.scales / np.exp(self.level / 2)[:, None]),
        } | ({"volatility_df": df} if fat_tails else {})

    def regression(self):
        return np.insert(self.data[:, :-1], 0, 1.0, axis=2), self.data[:, 1:]

    def weighted(self):
        return [array / self.scales[..., None] for array in self.regression()]

    def conjugate(self, *prior):
        posterior, evidence = update(*self.weighted(), *prior)
        self.log_weights += evidence - 2 * np.log(self.scales).sum(axis=1)
        self.params, self.sigma = draw(self.rng, self.size, *posterior)

    def minnesota(self, tightness, psi, mu=None, delta=None):
        precision = diagonal(1e-7, psi[0] / tightness**2, psi[1] / tightness**2)
        prior = 4, diagonal(*psi), np.eye(3)[:, 1:], precision
        first = self.data[0, 0]
        if mu is not None:
            x = np.insert(np.diag(first), 0, 0.0, axis=1) / mu[:, None, None]
            prior, _ = update(x, x[..., 1:], *prior)
        if delta is not None:
            x = np.append(1, first) / delta[:, None, None]
            prior, _ = update(x, x[..., 1:], *prior)
        self.conjugate(*prior)

    def independent(self, df, scale, variance):
        """Draw under a wider conjugate prior, and reweight. B has a mean of zero."""
        precision = np.eye(3) / (2 * variance)
        self.conjugate(df, scale, np.zeros((3, 2)), precision)
        cross = transpose(self.params) @ precision @ self.params
        proposed = 3 * log_det(self.sigma) + np.einsum("sii", np.linalg.solve(self.sigma, cross))
        self.log_weights += (proposed - (self.params**2).sum(axis=(1, 2)) / variance) / 2

    def asymmetric(self, own, cross, s2):
        """With the structural elicitation."""
        x, y = self.weighted()
        rows = []
        for i, kappas in enumerate([(own, cross), (cross, own)]):
            precision = diagonal(0.01, s2[0] / kappas[0], s2[1] / kappas[1], *s2[:i])
            prior = 3 + i, np.array([[s2[i]]]), np.eye(3 + i)[:, [1 + i]], precision
            posterior, evidence = update(np.dstack([x, y[..., :i]]), y[..., [i]], *prior)
            self.log_weights += evidence - np.log(self.scales).sum(axis=1)
            rows.append(draw(self.rng, self.size, *posterior))
        (first, first_variance), (second, second_variance) = rows
        slope = second[:, 3:]
        self.params = np.dstack([first, second[:, :3] + slope * first])
        mixing = np.eye(2) + slope * np.eye(2, k=-1)
        variances = diagonal(first_variance[:, 0, 0], second_variance[:, 0, 0])
        self.sigma = mixing @ variances @ transpose(mixing)

    def rotate(self, orthogonal_to=None):
        """Draw Q, with the first column of L orthogonal to given vectors if there is a zero."""
        chol, rotation = np.linalg.cholesky(self.sigma), haar(self.rng, self.size, 2)
        if orthogonal_to is not None:
            normal = (orthogonal_to[..., None, :] @ chol)[:, 0]
            normal /= np.linalg.norm(normal, axis=1, keepdims=True)
            rotation = np.dstack([normal[:, ::-1] * [1, -1], normal]) * np.sign(rotation[:, :1])
        x, y = self.regression()
        errors = (y - x @ self.params) / self.scales[..., None]
        self.shocks = errors @ transpose(np.linalg.inv(chol @ rotation))
        self.impact = chol @ rotation * np.exp(self.level / 2)[:, None, None]
        self.next = transpose(self.params[:, 1:]) @ self.impact

    def instrument(self, values):
        """Weight by the evidence of an instrument for the first shock, and return correlations."""
        shock, count = self.shocks[..., 0] - self.shocks[..., :1].mean(axis=1), len(values)
        centred = values - values.mean()
        correlation = shock @ centred / np.linalg.norm(shock, axis=1) / np.linalg.norm(centred)
        self.log_weights -= (count - 1) / 2 * np.log(1 - count / (count + 1) * correlation**2)
        return correlation

    @property
    def weights(self):
        return np.exp(self.log_weights - self.log_weights.max())


def stochastic_prior(rng, size, nobs):
    """Draw φ, σ², d, h and log λ."""
    phi = stats.truncnorm(-9.5, 0.5, 0.9, 0.2).rvs(size, rng)
    variance, df = 0.04 / rng.gamma(5, size=size), rng.uniform(2, 100, size)
    h = rng.standard_normal((size, nobs)) * np.sqrt(variance)[:, None]
    h[:, 0] /= np.sqrt(1 - phi**2)
    for t in range(1, nobs):
        h[:, t] += phi * h[:, t - 1]
    return phi, variance, df, h, np.log(df[:, None] / rng.chisquare(df[:, None], h.shape))


def compare(found, expected, weights, batches=40):
    """Compare draws by name, (chain, draw, ...), with weighted ones, in shares below quantiles."""
    kept = np.flatnonzero(weights > 0)
    weights, labels, columns, effective = weights[kept], [], [], np.inf
    assert weights.max() < 0.01 * weights.sum(), "one exact draw has too much of the weight"
    for name, array in expected.items():
        ours = found[name].reshape(-1, array[0].size).T
        groups = np.arange(ours.shape[1]) * batches // ours.shape[1]
        for place, (own, other) in enumerate(
            zip(ours, array[kept].reshape(len(kept), -1).T, strict=True)
        ):
            order = np.argsort(other)
            ranks = np.searchsorted(np.cumsum(weights[order]) / weights.sum(), QUANTILES)
            cuts = other[order][ranks][:, None]
            if np.ptp(cuts) < 1e-9:  # restricted to zero
                continue
            mean, error, df = group_means(1.0 * (own < cuts), groups, np.ones(len(own)))
            exact, noise, exact_df = group_means(1.0 * (other < cuts), kept % 100, weights)
            labels += [f"{name}[{place}] {level:.0%} quantile" for level in QUANTILES]
            columns.append([mean - exact, error, noise])
            effective = min(effective, 0.25 / (error[1] + noise[1] + 1e-16))
    return Comparison.of(labels, *np.hstack(columns), df, exact_df, effective)
