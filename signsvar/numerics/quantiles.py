"""Exact quantiles and simultaneous bands of draws held in memory."""

import math

import numpy as np

from signsvar._typing import Array

# Values sorted at a time: few enough to stay in the processor's cache while they are transposed.
_TILE = 2**17


def quantiles(draws: Array, probabilities: Array) -> Array:
    """Return ``np.quantile(draws, probabilities, axis=0)``, several times faster.

    Sorting contiguous rows beats selecting along a strided axis, and gives all quantiles at once.
    """
    count = len(draws)
    cells = draws.reshape(count, -1)
    places = probabilities * (count - 1)
    below, above = np.floor(places).astype(int), np.ceil(places).astype(int)
    found = np.empty((cells.shape[1], len(probabilities)))
    width = max(1, _TILE // count)
    for start in range(0, len(found), width):
        tile = cells[:, start : start + width].copy().T.copy()
        tile.sort()
        low, high = tile[:, below], tile[:, above]
        found[start : start + width] = low + (places - below) * (high - low)
    return found.T.reshape(len(probabilities), *draws.shape[1:])


def simultaneous_bands(paths: Array, alphas: Array) -> Array:
    """Return the sup-t bands of one path's draws, (draw, time), shaped (side, alpha, time).

    A band leaves out the same number of draws above and below at every time: the largest number
    that still leaves a share 1 − alpha of the paths wholly inside. It is never narrower than
    the pointwise band.
    """
    count = len(paths)
    values = paths.T.copy()
    ordered = np.sort(values)
    bands = np.empty((2, len(alphas), len(values)))
    for position, alpha in enumerate(alphas):
        enough, too_many = 0, math.floor(alpha / 2 * (count - 1)) + 1
        while too_many - enough > 1:
            cut = (enough + too_many) // 2
            inside = (values >= ordered[:, [cut]]) & (values <= ordered[:, [-1 - cut]])
            if np.count_nonzero(inside.all(axis=0)) >= (1 - alpha) * count:
                enough = cut
            else:
                too_many = cut
        bands[:, position] = ordered[:, enough], ordered[:, -1 - enough]
    return bands
