"""Comparison of two sets of draws in Monte Carlo standard errors.

The threshold is not tuned. It is the Bonferroni bound at which a correct sampler fails one call
with probability `FALSE_ALARM`, from Student's t since the standard errors are estimated.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import stats

from tests.oracle import Draws, Posterior

#: With some 400 calls in the suite, a correct package passes all of them 96 times in 100.
FALSE_ALARM = 1e-4
#: Below this many effective draws of any quantity, agreement would prove too little.
MIN_EFFECTIVE = 400
#: What is smaller than this counts as zero, so that a restriction's rounding is not compared.
ROUNDING = 1e-6
QUANTILES = (0.1, 0.5, 0.9)


def threshold(comparisons, df):
    return stats.t.isf(FALSE_ALARM / (2 * comparisons), df)


def from_chains(model, params, sigma, impact, batches):
    """Group arrays with axes (chain, draw) into `batches` runs of successive draws a chain."""
    chains, length = impact.shape[:2]
    groups = np.arange(chains)[:, None] * batches + np.arange(length) * batches // length
    flat = (array.reshape(chains * length, *array.shape[2:]) for array in (params, sigma, impact))
    return Posterior(Draws(model, *flat), groups.ravel(), np.ones(chains * length))


def quantities(draws):
    """Everything that is compared, by name."""
    arrays = {"impact": draws.impact, "Q": draws.rotation, "B": draws.params, "Sigma": draws.sigma}
    if draws.model.lags:
        arrays |= {"response1": draws.response(1), "response3": draws.response(3)}
    found = {
        f"{name}[{i},{j}]": np.where(abs(array[:, i, j]) < ROUNDING, 0, array[:, i, j])
        for name, array in arrays.items()
        for i, j in np.ndindex(array.shape[1:])
        if name != "Sigma" or j <= i
    }
    found["Sigma log det"] = np.linalg.slogdet(draws.sigma)[1]
    found["det Q"] = np.sign(np.linalg.det(draws.impact))
    return found


def group_means(values, groups, weights):
    """Weighted means of the rows of `values`, their squared standard errors, and their df."""
    totals = np.bincount(groups, weights)
    sums = np.array([np.bincount(groups, weights * row) for row in values])
    means = sums.sum(axis=1) / totals.sum()
    count = len(totals)
    errors = ((sums - means[:, None] * totals) ** 2).sum(axis=1) / totals.sum() ** 2
    return means, errors * count / (count - 1), count - 1


def _features(values, cuts):
    """Bounded functions of a quantity, so that heavy tails cannot spoil the standard errors."""
    low, middle, high = cuts
    # The small terms keep rounding out of it when a quantity takes only the values ±1.
    scaled = np.clip((values - middle) / max(high - low, 1e-6 * abs(middle), 1e-300), -1.5, 1.5)
    return np.vstack([scaled, scaled**2, values < cuts[:, None] + 1e-9 * abs(middle)])


@lru_cache(maxsize=8)
def _summary(posterior):
    """For each quantity: its quantiles, and the `group_means` of its features."""
    summary = {}
    for name, values in quantities(posterior.draws).items():
        cuts = np.quantile(values, QUANTILES)
        means = group_means(_features(values, cuts), posterior.groups, posterior.weights)
        summary[name] = cuts, *means
    return summary


@dataclass
class Comparison:
    """For each statistic, the gap in standard errors and the gap at which it fails."""

    labels: list
    z: np.ndarray
    limits: np.ndarray
    effective: float

    @classmethod
    def of(cls, labels, gaps, errors, other_errors, df, other_df, effective):
        """Welch's test, from the squared standard errors of the two sides."""
        errors, other_errors = errors + 1e-16, other_errors + 1e-16
        total = errors + other_errors
        welch = total**2 / (errors**2 / df + other_errors**2 / other_df)
        return cls(labels, gaps / np.sqrt(total), threshold(len(labels), welch), effective)

    def failures(self, prefix=""):
        order = np.argsort(-np.abs(self.z) / self.limits)
        return [
            f"{self.labels[i]}: {self.z[i]:+.1f} standard errors, limit {self.limits[i]:.1f}"
            for i in order
            if not abs(self.z[i]) < self.limits[i] and self.labels[i].startswith(prefix)
        ]

    def assert_agreement(self):
        failures = self.failures()
        assert not failures, "\n".join([f"{len(failures)} of {len(self.z)} differ", *failures[:8]])
        assert self.effective > MIN_EFFECTIVE, f"only {self.effective:.0f} effective draws"


def compare(found, expected, skip_constants=False):
    """Compare the means, second moments and quantiles of all `quantities` of two posteriors."""
    kinds = ["mean", "second moment", *(f"{level:.0%} quantile" for level in QUANTILES)]
    ours = quantities(found.draws)
    labels, columns, effective = [], [], np.inf
    for name, (cuts, other_mean, other_error, other_df) in _summary(expected).items():
        if skip_constants and cuts[0] == cuts[-1]:
            continue
        features = _features(ours[name], cuts)
        mean, error, df = group_means(features, found.groups, found.weights)
        # A far tail with no draw in it has no spread to go by, so take that of independent draws.
        shares = np.clip(other_mean[2:], 0, 1)
        error[2:] = np.where(error[2:] > 0, error[2:], shares * (1 - shares) / len(found.weights))
        labels += [f"{name} {kind}" for kind in kinds]
        columns.append([mean - other_mean, error, other_error, np.full(len(kinds), other_df)])
        if features[0].var() > 1e-12:
            effective = min(effective, features[0].var() / error[0])
    gaps, errors, other_errors, other_dfs = np.hstack(columns)
    return Comparison.of(labels, gaps, errors, other_errors, df, other_dfs, effective)
