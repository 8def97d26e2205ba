"""Find the few series, among thousands, whose chains look worst, from plain moments alone."""

import numpy as np

from signsvar._typing import Array

_BATCHES = 20
_KEPT = 2
#: Normal half chains whose variances differ by less than this leave the folded R-hat below 1.01.
_VARIANCE_RATIO = 1.4


def suspects(x: Array, rhat_limit: float, ess_limit: float) -> list[int]:
    """Return the positions of the series in (chain, draw, series) to examine properly.

    These are the worst by each of three signs of trouble: half chains that differ in mean, half
    chains that differ in spread, and runs of draws that resemble each other. A series that
    is far inside the limits is not returned, so a sound fit often has no suspects at all.
    """
    chains, draws = x.shape[:2]
    batches = min(_BATCHES, draws // 2)
    length = draws // 2 // batches
    # A half chain's first few draws are left out where that makes its batches equal.
    halves = [
        x[chain, end - batches * length : end]
        for chain in range(chains)
        for end in (draws // 2, draws)
    ]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        moments = [_moments(half, x[0, 0], batches) for half in halves]
        batch_means, variances = map(np.array, zip(*moments, strict=True))
        means = batch_means.mean(axis=1)
        within = variances.mean(axis=0)
        rough_ess = len(halves) * batches * within / batch_means.var(axis=(0, 1))
        # Each score reaches 1 well before the exact statistic reaches its limit.
        scores = np.array(
            [
                2 * means.var(axis=0, ddof=1) / within / (rhat_limit**2 - 1),
                variances.max(axis=0) / variances.min(axis=0) / _VARIANCE_RATIO,
                3 * ess_limit / rough_ess,
            ]
        )
    # NaN sorts last, so a series that never moves or is not finite counts as the worst.
    worst = np.argsort(scores, axis=1)[:, -_KEPT:]
    cleared = np.take_along_axis(scores, worst, axis=1) < 1
    return [int(at) for at in np.unique(worst[~cleared])]


def _moments(half: Array, origin: Array, batches: int) -> tuple[Array, Array]:
    """Return the batch means about `origin` and the variance of every series in a half chain."""
    shifted = half - origin
    batch_means = shifted.reshape(batches, -1, shifted.shape[1]).mean(axis=1)
    mean_square = np.einsum("ts,ts->s", shifted, shifted) / len(half)
    return batch_means, np.maximum(mean_square - batch_means.mean(axis=0) ** 2, 0)
