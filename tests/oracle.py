"""Posteriors by brute force, in plain NumPy. Nothing here may import the package.

A *source* draws from an unrestricted posterior: ``source(rng)`` yields `WIDTH` draws of (B, Σ) at
a time, for ever. Successive draws in one place may be dependent; different places never are.
`truncated` and `conditionally_uniform` add rotations and keep what a predicate admits.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

WIDTH = 4_000
GROUPS = 200


def transpose(matrices):
    return np.swapaxes(matrices, -1, -2)


class Regression:
    """y = xB + u, with a constant, then `exog`, then the lags."""

    def __init__(self, data, lags, exog=None):
        self.data, self.lags = np.asarray(data, dtype=float), lags
        rows, self.n = self.data.shape
        self.exog = (
            np.empty((rows, 0)) if exog is None else np.reshape(np.asarray(exog), (rows, -1))
        )
        past = [self.data[lags - lag : rows - lag] for lag in range(1, lags + 1)]
        self.x = np.hstack([np.ones((rows - lags, 1)), self.exog[lags:], *past])
        self.y = self.data[lags:]
        self.nobs, self.m = self.x.shape
        self.fixed = self.m - self.n * lags

    def row(self, lag, variable):
        return self.fixed + (lag - 1) * self.n + variable

    def random_walk(self, stationary=()):
        mean = np.zeros((self.m, self.n))
        for j in range(self.n if self.lags else 0):
            mean[self.row(1, j), j] = j not in stationary
        return mean

    def variances(self, constant, lagged):
        """One for each regressor, given the constant's and a function of lag and variable."""
        lags = [lagged(lag, j) for lag in range(1, self.lags + 1) for j in range(self.n)]
        return np.array([constant, *constant / self.exog[self.lags :].var(axis=0), *lags])

    def ar_squares(self, order):
        """Each variable's residual sum of squares in an AR(order), and the rows it had."""
        first = max(self.lags, order)
        squares = []
        for series in self.data.T:
            own = Regression(series[first - order :, None], order)
            squares.append(np.sum((own.y - own.x @ np.linalg.pinv(own.x) @ own.y) ** 2))
        return np.array(squares), len(self.data) - first


# ---- Unrestricted posteriors ----


def inverse_wishart(rng, df, scale):
    """Bartlett's construction of the precision, inverted."""
    n = scale.shape[-1]
    bartlett = np.tril(rng.standard_normal((WIDTH, n, n)), -1)
    bartlett[:, range(n), range(n)] = np.sqrt(rng.chisquare(df - np.arange(n), (WIDTH, n)))
    root = np.linalg.cholesky(np.linalg.inv(scale)) @ bartlett
    return np.linalg.inv(root @ transpose(root))


def conjugate_update(x, y, df, scale, mean, precision):
    """The posterior's (df, scale, mean, precision) under a normal-inverse-Wishart prior."""
    new_precision = precision + x.T @ x
    new_mean = np.linalg.solve(new_precision, precision @ mean + x.T @ y)
    errors, shift = y - x @ new_mean, new_mean - mean
    return (
        df + len(y),
        scale + errors.T @ errors + shift.T @ precision @ shift,
        new_mean,
        new_precision,
    )


def conjugate(model, *prior):
    df, scale, mean, precision = conjugate_update(model.x, model.y, *prior)
    root = np.linalg.cholesky(np.linalg.inv(precision))

    def source(rng):
        while True:
            sigma = inverse_wishart(rng, df, scale)
            noise = rng.standard_normal((WIDTH, *mean.shape))
            yield mean + root @ noise @ transpose(np.linalg.cholesky(sigma)), sigma

    return source


def flat_prior(model, df_adjust=False):
    m, n = model.m, model.n
    return -m * df_adjust, np.zeros((n, n)), np.zeros((m, n)), np.zeros((m, m))


def minnesota_prior(model, tightness, psi, stationary=(), mu=None, delta=None):
    """The (df, scale, mean, precision) of Giannone, Lenza and Primiceri's prior."""
    variances = model.variances(1e7, lambda lag, j: tightness**2 / (lag**2 * psi[j]))
    prior = model.n + 2, np.diag(psi), model.random_walk(stationary), np.diag(1 / variances)
    if mu:
        level = model.data[: model.lags].mean(axis=0)
        x = np.hstack([np.zeros((model.n, model.fixed))] + [np.diag(level)] * model.lags)
        y = np.diag([0 if j in stationary else level[j] for j in range(model.n)])
        prior = conjugate_update(x / mu, y / mu, *prior)
    if delta:
        level = model.data[: model.lags].mean(axis=0)
        x = np.concatenate(
            [model.x[: model.lags, : model.fixed].mean(axis=0)] + [level] * model.lags
        )
        prior = conjugate_update(x[None] / delta, level[None] / delta, *prior)
    return prior


def independent_minnesota_prior(model, own, cross, s2, stationary=()):
    """The (df, scale, mean, cov) of the independent prior's Minnesota form."""

    def equation(i):
        return model.variances(
            1e7 * s2[i], lambda lag, j: (own if i == j else cross * s2[i] / s2[j]) / lag**2
        )

    variances = np.column_stack([equation(i) for i in range(model.n)])
    return model.n + 2, np.diag(s2), model.random_walk(stationary), np.diag(variances.ravel())


def independent(model, df, scale, mean, cov, burn=15):
    """Parallel two-block Gibbs chains. `cov` is ordered like B.ravel()."""
    x, y, size = model.x, model.y, mean.size
    prior_precision = np.linalg.inv(cov)

    def sweep(rng, params):
        errors = y - x @ params
        sigma = inverse_wishart(rng, df + len(y), scale + transpose(errors) @ errors)
        weight = np.linalg.inv(sigma)
        information = np.einsum("ab,wij->waibj", x.T @ x, weight).reshape(WIDTH, size, size)
        precision = prior_precision + information
        linear = prior_precision @ mean.ravel() + (x.T @ y @ weight).reshape(WIDTH, size)
        noise = np.linalg.cholesky(precision) @ rng.standard_normal((WIDTH, size, 1))
        params = np.linalg.solve(precision, linear[..., None] + noise)
        return params.reshape(WIDTH, *mean.shape), sigma

    def source(rng):
        params = np.linalg.pinv(x) @ y
        for _ in range(burn):
            params, _ = sweep(rng, params)
        while True:
            params, sigma = sweep(rng, params)
            yield params, sigma

    return source


def asymmetric_prior(model, own, cross, s2, stationary=(), reduced_form=True):
    """Chan's prior: for each recursive equation, (x, y) and its one-variable conjugate prior."""
    mean = model.random_walk(stationary)
    plain = [
        model.variances(100, lambda lag, j, i=i: (own if i == j else cross) / (lag**2 * s2[j]))
        for i in range(model.n)
    ]
    equations = []
    for i in range(model.n):
        earlier = sum(plain[j] + mean[:, j] ** 2 / s2[j] for j in range(i))
        variances = np.append(plain[i] + reduced_form * earlier, 1 / s2[:i])
        centre = np.append(mean[:, i], np.zeros(i))[:, None]
        shape, rate = 1 + (i + 1) / 2, s2[i] / 2
        prior = 2 * shape, np.array([[2 * rate]]), centre, np.diag(1 / variances)
        equations.append((np.hstack([model.x, model.y[:, :i]]), model.y[:, [i]], *prior))
    return equations


def asymmetric(model, equations):
    posteriors = [conjugate_update(*equation) for equation in equations]
    m, n = model.m, model.n

    def source(rng):
        while True:
            # A y = β'x + diag(σ) e, with A unit lower triangular.
            a = np.tile(np.eye(n), (WIDTH, 1, 1))
            beta, sigma = np.empty((WIDTH, m, n)), np.empty((WIDTH, 1, n))
            for i, (df, scale, mean, precision) in enumerate(posteriors):
                sigma[:, 0, i] = np.sqrt(scale[0, 0] / rng.chisquare(df, WIDTH))
                root = np.linalg.cholesky(np.linalg.inv(precision))
                theta = mean.T + sigma[:, :, i] * (rng.standard_normal((WIDTH, m + i)) @ root.T)
                beta[:, :, i], a[:, i, :i] = theta[:, :m], -theta[:, m:]
            inverse = np.linalg.inv(a)
            yield beta @ transpose(inverse), (inverse * sigma) @ transpose(inverse * sigma)

    return source


def haar(rng, size, n):
    """Gram-Schmidt on Gaussian columns."""
    columns = rng.standard_normal((n, n, size))
    for j in range(n):
        for earlier in columns[:j]:
            columns[j] -= earlier * (earlier * columns[j]).sum(axis=0)
        columns[j] /= np.sqrt((columns[j] ** 2).sum(axis=0))
    return np.ascontiguousarray(columns.T)


# ---- Structural draws ----


class Draws:
    """Draws along the first axis. Responses are indexed [draw, variable, shock]."""

    def __init__(self, model, params, sigma, impact):
        self.model, self.params, self.sigma, self.impact = model, params, sigma, impact
        self._responses = [impact]

    def __len__(self):
        return len(self.impact)

    def with_impact(self, impact):
        other = Draws(self.model, self.params, self.sigma, impact)
        if "largest_root" in vars(self):
            other.largest_root = self.largest_root
        return other

    def lag_matrix(self, lag):
        return transpose(self.params[:, self.model.row(lag, 0) : self.model.row(lag + 1, 0)])

    def response(self, horizon):
        for h in range(len(self._responses), horizon + 1):
            lags = range(1, min(h, self.model.lags) + 1)
            terms = (self.lag_matrix(lag) @ self._responses[h - lag] for lag in lags)
            self._responses.append(sum(terms, np.zeros_like(self.impact)))
        return self._responses[horizon]

    def cumulated(self, horizon):
        return sum(self.response(h) for h in range(horizon + 1))

    @cached_property
    def long_run(self):
        total = sum(self.lag_matrix(lag) for lag in range(1, self.model.lags + 1))
        return np.linalg.solve(np.eye(self.model.n) - total, self.impact)

    @cached_property
    def a0(self):
        return transpose(np.linalg.inv(self.impact))

    @cached_property
    def rotation(self):
        return np.linalg.solve(np.linalg.cholesky(self.sigma), self.impact)

    @cached_property
    def largest_root(self):
        n, lags = self.model.n, self.model.lags
        companion = np.tile(np.eye(n * lags, k=-n), (len(self), 1, 1))
        companion[:, :n] = transpose(self.params[:, self.model.fixed :])
        return np.abs(np.linalg.eigvals(companion)).max(axis=1)

    def share(self, periods):
        squares = sum(self.response(h) ** 2 for h in range(periods))
        return squares / squares.sum(axis=2, keepdims=True)

    def shocks(self, row):
        return np.einsum("di,dij->dj", self.model.y[row] - self.model.x[row] @ self.params, self.a0)

    def contributions(self, variable, first, last, shocks):
        """Each shock's absolute part in a forecast error, with `shocks(row)` as the shocks."""
        rows = range(first, last + 1)
        return np.abs(sum(self.response(last - t)[:, variable] * shocks(t) for t in rows))


@dataclass(eq=False)
class Posterior:
    """Weighted draws, labelled so that draws in different `groups` are independent."""

    draws: Draws
    groups: np.ndarray
    weights: np.ndarray
    probability: float = np.nan
    probability_error: float = np.nan


def _collect(model, pieces):
    params, sigma, impact, places = map(np.concatenate, zip(*pieces, strict=True))
    return Posterior(Draws(model, params, sigma, impact), places % GROUPS, np.ones(len(places)))


def truncated(model, source, admits, size, seed, rotations=10):
    """The posterior times the Haar measure, truncated jointly: keep whatever `admits` accepts.

    Each (B, Σ) meets a fixed number of rotations, whatever their fate, which only saves time.
    """
    rng = np.random.default_rng(seed)
    pieces, kept = [], 0
    for params, sigma in source(rng):
        root = np.linalg.cholesky(sigma)
        draws = Draws(model, params, sigma, root)
        for _ in range(rotations):
            impact = root @ haar(rng, WIDTH, model.n)
            draws = draws.with_impact(impact)
            good = np.flatnonzero(admits(draws))
            pieces.append((params[good], sigma[good], impact[good], good))
            kept += len(good)
        if kept >= size:
            break
        assert len(pieces) < 2_000, f"only {kept} draws in {len(pieces) * WIDTH} tries"
    posterior = _collect(model, pieces)
    rates = np.bincount(posterior.groups, minlength=GROUPS) / (len(pieces) * WIDTH / GROUPS)
    posterior.probability = rates.mean()
    posterior.probability_error = rates.std(ddof=1) / np.sqrt(GROUPS)
    return posterior


def unrestricted(model, source, size, seed):
    return truncated(model, source, lambda draws: np.ones(len(draws), bool), size, seed, 1)


def conditionally_uniform(model, source, admits, size, seed, max_tries):
    """Redraw the rotation at fixed (B, Σ) until it complies, or give that (B, Σ) up."""
    rng = np.random.default_rng(seed)
    pieces, kept = [], 0
    for params, sigma in source(rng):
        root, waiting = np.linalg.cholesky(sigma), np.arange(WIDTH)
        for _ in range(max_tries):
            impact = root[waiting] @ haar(rng, len(waiting), model.n)
            good = admits(Draws(model, params[waiting], sigma[waiting], impact))
            done, waiting = waiting[good], waiting[~good]
            pieces.append((params[done], sigma[done], impact[good], done))
            kept += len(done)
        if kept >= size:
            return _collect(model, pieces)


def narrative_weighted(posterior, narrative, seed, simulations=200):
    """Weigh each draw by 1/p, where p is the chance of `narrative(draws, shocks)` by pure luck.

    With s successes in M simulations, (M + 1)/(s + 1) has mean (1 − (1 − p)^(M+1))/p.
    """
    rng = np.random.default_rng(seed)
    draws = posterior.draws
    successes = np.zeros(len(draws))
    for _ in range(simulations):
        fresh = cache(lambda row: rng.standard_normal((len(draws), draws.model.n)))
        successes += narrative(draws, fresh)
    assert np.mean(successes == 0) < 0.002, "too few simulations for so rare a narrative"
    return Posterior(draws, posterior.groups, (simulations + 1) / (successes + 1))
