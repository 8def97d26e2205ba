"""Posterior predictive checks of the standardised errors.

If the model is true, one draw's shocks are independent standard normals. So a discrepancy, turned
into a normal score by its distribution in such replicates, is standard normal over data and draws
together. The usual predictive p-value averages over the draws, and seldom rejects, since it counts
the spread of the score within the posterior as if it were that over data sets. Taking that part
out leaves a posterior mean with a variance of one less the posterior's, and a test of its level.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtr, ndtri

from signsvar._checks import whole_number
from signsvar._typing import Array
from signsvar.exceptions import InputError
from signsvar.record import Fit
from signsvar.record.reader import BATCH_BYTES, regressor_values, removed_dates
from signsvar.text_tables import SafeSummary, Table

_DRAWS, _REPLICATES = 1_000, 2_000
_LEVEL = 0.05
# Where the model absorbs nearly all of a discrepancy, its posterior mean is Monte Carlo error.
_LEAST_VARIANCE = 0.1


@dataclass(frozen=True, repr=False)
class ResidualCheck:
    """A posterior predictive check of the standardised errors.

    Made by `SignSVARResults.test_whiteness` and `SignSVARResults.test_normality`.

    Attributes
    ----------
    title : str
    test_statistic : float
        The posterior mean of the discrepancy.
    expected : float
        Its mean in data replicated from the model.
    pvalue : float
        The probability of so large a discrepancy, calibrated to be about uniform if the model is
        true. It is resolved down to about 0.001.
    remedy : str
        What to try if the check rejects.
    """

    title: str
    test_statistic: float
    expected: float
    pvalue: float
    remedy: str

    @property
    def conclusion(self) -> str:
        """``"reject"`` or ``"fail to reject"``, at the 5% level."""
        return "reject" if self.pvalue < _LEVEL else "fail to reject"

    def summary(self) -> SafeSummary:
        """Return the check as a table, with the remedy if it rejects."""
        headings = ["Statistic", "Expected", "p-value", "At the 5% level"]
        cells = [f"{self.test_statistic:,.1f}", f"{self.expected:,.1f}", self._p, self.conclusion]
        summary = SafeSummary()
        summary.tables = [Table(self.title, [headings, cells], "rrrr", 1)]
        summary.extra_txt = self.remedy if self.pvalue < _LEVEL else None
        return summary

    def __repr__(self) -> str:
        return f"<{self.title}: p-value {self._p}, {self.conclusion}>"

    @property
    def _p(self) -> str:
        return f"{self.pvalue:.3f}" if self.pvalue >= 0.001 else "below 0.001"


def check_whiteness(fit: Fit, nlags: int) -> ResidualCheck:
    """Use the portmanteau statistic, with Hosking's adjustment."""
    nlags = whole_number("nlags", nlags, 1)
    if nlags > fit.nobs // 2:
        raise InputError(
            f"nlags is {nlags}, and the sample has {fit.nobs} dates. Use {fit.nobs // 2} or fewer."
        )
    remedy = "The errors are autocorrelated. Try more lags, or a looser prior on them."
    if not fit.volatility.varies:
        remedy += " Bursts of volatility also fail this check, and volatility= allows for them."
    title = f"Whiteness of the errors up to lag {nlags}"
    return _check(fit, partial(_portmanteau, nlags=nlags), title, remedy)


def check_normality(fit: Fit) -> ResidualCheck:
    """Use skewness and kurtosis in forms that no rotation of the shocks changes."""
    remedy = (
        "The errors are skewed or have fat tails. Allow for outliers with volatility=, as in "
        "signsvar.volatility.Stochastic(), or check the transformations of the data."
    )
    return _check(fit, _skewness_and_kurtosis, "Normality of the errors", remedy)


def _check(
    fit: Fit, discrepancy: Callable[[Array, int], Array], title: str, remedy: str
) -> ResidualCheck:
    if fit.sample.info.get("prior_only"):
        raise InputError("Draws from the prior have not met the data. Fit without prior_only.")
    kept, n = ~removed_dates(fit), fit.neqs
    if (count := int(kept.sum())) < n + 3:
        raise InputError(
            f"The check needs {n + 3} dates for {n} variable(s), and the sample has {count}. Use "
            "a longer sample or fewer variables."
        )

    def measure(shocks: Array) -> Array:
        return discrepancy(_whitened(shocks, kept), count)

    values, rng = 3 * fit.nobs * n, np.random.default_rng(0)
    source = fit.source.thinned(_DRAWS)
    found = source.collect(lambda batch: measure(batch.shocks()), values + regressor_values(fit))
    pieces = np.array_split(
        range(_REPLICATES), min(_REPLICATES, 1 + int(_REPLICATES * 8 * values / BATCH_BYTES))
    )
    fresh = (rng.standard_normal((len(piece), fit.nobs, n)) for piece in pieces)
    replicated = np.sort(np.concatenate([measure(shocks) for shocks in fresh]))
    scores = np.interp(found, replicated, ndtri((np.arange(_REPLICATES) + 0.5) / _REPLICATES))
    variance = max(1 - scores.var() * (1 - 1 / scores.size), _LEAST_VARIANCE)
    pvalue = float(ndtr(-scores.mean() / np.sqrt(variance)))
    return ResidualCheck(title, float(found.mean()), float(replicated.mean()), pvalue, remedy)


def _whitened(shocks: Array, kept: np.ndarray) -> Array:
    """Give (draw, date, shock) a mean of 0 and a covariance of I, and 0 at the other dates."""
    centred = (shocks - shocks[:, kept].mean(axis=1, keepdims=True)) * kept[:, None]
    root = np.linalg.cholesky(centred.swapaxes(1, 2) @ centred / kept.sum())
    return centred @ np.linalg.inv(root).swapaxes(1, 2)


def _portmanteau(errors: Array, count: int, nlags: int) -> Array:
    total = np.zeros(len(errors))
    for lag in range(1, nlags + 1):
        products = errors[:, lag:].swapaxes(1, 2) @ errors[:, :-lag]
        total += np.square(products).sum(axis=(1, 2)) / max(count - lag, 1)
    return total


def _skewness_and_kurtosis(errors: Array, count: int) -> Array:
    """Add the χ² forms of the skewness of Móri, Rohatgi and Székely, and of Mardia's kurtosis."""
    n, squares = errors.shape[2], np.square(errors).sum(axis=2)
    skewness = np.square(squares[:, None] @ errors / count).sum(axis=(1, 2))
    excess = np.square(squares).sum(axis=1) / count - n * (n + 2) * (count - 1) / (count + 1)
    return count * (skewness / (2 * (n + 2)) + excess**2 / (8 * n * (n + 2)))
