"""One draw's forecast as a dense normal distribution, built by running the VAR on unit shocks."""

from dataclasses import replace

import numpy as np

from signsvar import SignSVARResults
from signsvar.record.sample import Draws


def repeated(results, picks):
    """One chain made of the first chain's draws `picks`."""
    sample = results._fit.sample
    draws = Draws(*(array[:1, picks] for array in sample.draws))
    unknowns = {name: array[:1, picks] for name, array in sample.unknowns.items()}
    sample = replace(sample, draws=draws, unknowns=unknowns, offsets=sample.offsets[:1])
    return SignSVARResults(replace(results._fit, sample=sample))


class JointNormal:
    """The data before row `begin`, and then values that are linear in standard normal shocks.

    A quantity is a vector: its mean, and then its loadings on the shocks, date by date. `y` holds
    one for each row and variable, and `e` for each row from `begin` on and each shock.
    """

    def __init__(self, results, begin, end, draw=0, scales=1.0):
        params, impact = results.draws.params[0, draw], results.draws.impact[0, draw]
        n, self.size = results.neqs, (end - begin) * results.neqs
        units = np.eye(1 + self.size)
        self.y, self.e = np.zeros((2, end, n, 1 + self.size))
        self.y[:begin] = results._fit.design.data[:begin, :, None] * units[0]
        self.e[begin:] = units[1:].reshape(end - begin, n, -1)
        scales = np.broadcast_to(scales, (end - begin, n))
        for row in range(begin, end):
            lagged = self.y[row - results.k_ar : row][::-1].reshape(-1, 1 + self.size)
            errors = impact * scales[row - begin] @ self.e[row]
            self.y[row] = params.T @ np.vstack([units[0], lagged]) + errors

    def given(self, wanted, conditions):
        """Return the mean and covariance of quantities, given (quantity, value, sd) triples."""
        wanted = np.reshape(wanted, (-1, 1 + self.size))
        seen, gaps, cov = self._observed(conditions)
        across = wanted[:, 1:] @ seen.T
        gain = np.linalg.solve(cov, across.T).T
        return wanted[:, 0] + gain @ gaps, wanted[:, 1:] @ wanted[:, 1:].T - gain @ across.T

    def log_density(self, conditions):
        _, gaps, cov = self._observed(conditions)
        return -(np.linalg.slogdet(cov)[1] + gaps @ np.linalg.solve(cov, gaps)) / 2

    def _observed(self, conditions):
        seen, values, sds = map(np.array, zip(*conditions, strict=True))
        return seen[:, 1:], values - seen[:, 0], seen[:, 1:] @ seen[:, 1:].T + np.diag(sds**2)


def assert_normal(draws, mean, cov):
    draws = draws.reshape(-1, len(mean))
    variances = np.abs(np.diag(cov))
    errors = np.sqrt((np.outer(variances, variances) + cov**2) / len(draws))
    assert (abs(draws.mean(axis=0) - mean) <= 4 * np.sqrt(variances / len(draws)) + 1e-9).all()
    assert (abs(np.cov(draws.T) - cov) <= 4 * errors + 1e-9).all()
