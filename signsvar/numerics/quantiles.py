"""Exact quantiles and simultaneous bands of draws held in memory."""

import math
from functools import partial

import numpy as np

from signsvar._ext.algebra.chains import by_series
from signsvar._typing import Array
from signsvar.numerics.threads import cores, on_threads

# Values sorted at a time: few enough to stay in the processor's cache while they are transposed.
_TILE = 2**17
# Fewer tiles than this are not worth sharing among threads.
_FEWEST_SHARED = 8

# A limit with fewer draws beyond it is too uncertain to serve as it is.
_FEWEST_BEYOND = 5
_FOLDS = 4


def quantiles(draws: Array, probabilities: Array) -> Array:
    """Return ``np.quantile(draws, probabilities, axis=0)``, several times faster.

    Sorting contiguous rows beats selecting along a strided axis, and gives all quantiles at once.
    """
    count = len(draws)
    cells = np.asarray(draws, float).reshape(count, -1)
    places = probabilities * (count - 1)
    below, above = np.floor(places).astype(int), np.ceil(places).astype(int)
    found = np.empty((cells.shape[1], len(probabilities)))
    width = max(1, _TILE // count)

    def fill(start: int) -> None:
        tile = by_series(cells[:, start : start + width].copy())
        tile.sort()
        low, high = tile[:, below], tile[:, above]
        found[start : start + width] = low + (places - below) * (high - low)

    calls = [partial(fill, start) for start in range(0, len(found), width)]
    if len(calls) >= _FEWEST_SHARED and (threads := cores()) > 1:
        on_threads(calls, threads)
    else:
        for call in calls:
            call()
    return found.T.reshape(len(probabilities), *draws.shape[1:])


def absolute_losses(paths: Array) -> Array:
    """Return each path's mean absolute distance from all paths, summed over time.

    `paths` is shaped (draw, time). Sorting finds the distances without forming all pairs.
    """
    count = len(paths)
    values = paths.T.copy()
    order = values.argsort()
    ordered = np.take_along_axis(values, order, axis=1)
    ordered -= ordered[:, [count // 2]]
    below = ordered.cumsum(axis=1)
    distances = (2 * np.arange(1, count + 1) - count) * ordered + below[:, -1:] - 2 * below
    return np.bincount(order.ravel(), distances.ravel(), count) / count


def simultaneous_bands(paths: Array, alphas: Array) -> Array:
    """Return the sup-t bands of one path's draws, (draw, time), shaped (side, alpha, time).

    A band leaves out the same number of draws above and below at every time: the largest number
    that still leaves a share 1 − alpha of the paths wholly inside. A path that touches a limit has
    set it, and counts as outside, so the share is what further draws would find.

    Along a long path nearly every draw is the most extreme somewhere, and even their envelope holds
    too few. Such a band is stretched about the median as far as held-out draws need.
    """
    count = len(paths)
    values = paths.T.copy()
    ordered = np.sort(values)
    bands = np.empty((2, len(alphas), len(values)))
    varies = ordered[:, 0] < ordered[:, -1]
    moving, ranked = values[varies], ordered[varies]
    for position, alpha in enumerate(alphas):
        pointwise = math.floor(alpha / 2 * (count - 1))
        enough, too_many = -1, pointwise + 1
        while too_many - enough > 1:
            cut = (enough + too_many) // 2
            inside = (moving > ranked[:, [cut]]) & (moving < ranked[:, [-1 - cut]])
            if np.count_nonzero(inside.all(axis=0)) >= (1 - alpha) * count:
                enough = cut
            else:
                too_many = cut
        if enough >= _FEWEST_BEYOND or count < 2 * _FOLDS:
            bands[:, position] = ordered[:, max(enough, 0)], ordered[:, -1 - max(enough, 0)]
        else:
            bands[:, position] = _stretched(paths, min(pointwise, _FEWEST_BEYOND), alpha)
    return bands


def _stretched(paths: Array, cut: int, alpha: float) -> Array:
    """Widen the band that leaves out `cut` draws until it holds 1 − alpha of held-out paths.

    The folds are consecutive, since a draw's neighbours in its chain resemble it.
    """
    count = len(paths)
    levels = np.array([cut / (count - 1), 0.5, 1 - cut / (count - 1)])
    needed = np.empty(count)
    for fold in np.array_split(np.arange(count), _FOLDS):
        low, middle, high = quantiles(np.delete(paths, fold, axis=0), levels)
        gaps = paths[fold] - middle
        room = np.where(gaps < 0, low - middle, high - middle)
        needed[fold] = np.divide(gaps, room, out=np.zeros(gaps.shape), where=room != 0).max(axis=1)
    factor = max(1, np.sort(needed)[min(count, math.ceil((1 - alpha) * (count + 1))) - 1])
    low, middle, high = quantiles(paths, levels)
    # Where all draws have one sign, so has the band: the sign may be a restriction.
    floor = np.where(paths.min(axis=0) >= 0, 0, -np.inf)
    ceiling = np.where(paths.max(axis=0) <= 0, 0, np.inf)
    return np.clip(middle + factor * (np.array([low, high]) - middle), floor, ceiling)
