"""Convergence statistics of Markov chains, for many series at once.

The definitions are those of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), with the
conventions of ArviZ. Every statistic takes an array shaped (chain, draw, series) and returns one
number a series. It is NaN for chains of fewer than four draws and for series that hold a NaN. A
constant series has no R-hat, and each of its draws counts as effective. The R-hat of a single
chain compares its two halves, where ArviZ gives none.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from signsvar._ext.algebra.chains import argsort, by_series, lagged_products, normal_scores
from signsvar._typing import Array

MIN_DRAWS = 4

_TAILS = (0.05, 0.95)
#: Numbers in a block of series, chosen so that a block stays in the cache.
_BLOCK_SIZE = 2**18
#: Lags summed directly. Only series still correlated beyond them need a Fourier transform.
_DIRECT_LAGS = 12


class Statistics(NamedTuple):
    """Bulk and tail effective sample sizes and R-hat, one of each a series."""

    bulk: Array
    tail: Array
    rhat: Array


def statistics(x: Array) -> Statistics:
    """Return `bulk_ess`, the tail effective sample size and `rhat`, which share one sort."""

    def all_three(chains: Array) -> Array:
        scores, folded, order = _scores(_split(chains))
        rows = chains.reshape(len(chains), -1)
        tail = _tail_ess(chains, argsort(rows) if chains.shape[2] % 2 else order)
        return np.stack([_ess(scores), tail, np.fmax(_rhat(scores), _rhat(folded))])

    return Statistics(*_in_blocks(all_three, x, rows=3))


def bulk_ess(x: Array) -> Array:
    """Return the effective sample size of the rank-normalised split chains."""
    return _in_blocks(lambda chains: _ess(_scores(_split(chains))[0]), x)[0]


def mean_ess(x: Array) -> Array:
    """Return the effective sample size of the mean: split chains, no rank normalising."""
    # Shifting makes a constant series exactly zero, whatever rounding does to its mean.
    return _in_blocks(lambda chains: _ess(_split(chains - chains[:, :1, :1])), x)[0]


def rhat(x: Array) -> Array:
    """Return the larger of the rank-normalised split R-hats of the series and of its fold."""
    return _in_blocks(lambda c: np.fmax(*map(_rhat, _scores(_split(c))[:2])), x)[0]


def _in_blocks(statistic: Callable[[Array], Array], x: Array, rows: int = 1) -> Array:
    """Apply a statistic of (series, chain, draw) arrays to `x`, a block at a time."""
    out = np.full((rows, x.shape[2]), np.nan)
    if x.shape[1] >= MIN_DRAWS:
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            for block, chains in _blocks(x):
                missing = np.isnan(chains).any(axis=(1, 2))
                out[:, block] = np.where(missing, np.nan, statistic(chains))
    return out


def _blocks(x: Array) -> Iterator[tuple[slice, Array]]:
    """Cut `x` into contiguous arrays shaped (series, chain, draw)."""
    chains, draws, series = x.shape
    step = max(1, _BLOCK_SIZE // max(1, chains * draws))
    for start in range(0, series, step):
        block = slice(start, start + step)
        rows = np.asarray(x[:, :, block], float).reshape(chains * draws, -1)
        yield block, by_series(rows).reshape(-1, chains, draws)


def _split(chains: Array) -> Array:
    """Make two chains of each, dropping the middle draw of an odd number."""
    series, count, draws = chains.shape
    if draws % 2:
        chains = np.delete(chains, draws // 2, axis=2)
    return chains.reshape(series, 2 * count, draws // 2)


def _scores(chains: Array) -> tuple[Array, Array, np.ndarray]:
    """Return the normal scores of the draws and of their fold, and the order that sorts them."""
    rows = chains.reshape(len(chains), -1)
    order = argsort(rows)
    scores, folded = normal_scores(rows, order, _score_table(rows.shape[1]))
    return scores.reshape(chains.shape), folded.reshape(chains.shape), order


@lru_cache(maxsize=2)
def _score_table(size: int) -> Array:
    """Blom's normal scores of the ranks 1, 1.5, 2, ..., `size`: all that averaging can give."""
    ranks = np.arange(2, 2 * size + 1) / 2
    return special.ndtri((ranks - 3 / 8) / (size + 1 / 4))


def _rhat(chains: Array) -> Array:
    draws = chains.shape[2]
    means, squares = lagged_products(chains, 1)
    within = squares[:, 0] / (chains.shape[1] * (draws - 1))
    return np.sqrt(means.var(axis=1, ddof=1) / within + (draws - 1) / draws)


def _tail_ess(chains: Array, order: np.ndarray) -> Array:
    """Return the smaller of the effective sample sizes of the 5% and 95% quantiles."""
    size, rows = order.shape[1], chains.reshape(len(chains), -1)
    sizes = []
    for probability in _TAILS:
        rank, part = divmod(size * probability + (1 - probability), 1)
        low, high = np.take_along_axis(rows, order[:, int(rank) - 1 : int(rank) + 1], axis=1).T
        quantile = (1 - part) * low + part * high
        sizes.append(_ess(_split((chains <= quantile[:, None, None]).astype(np.float64))))
    return np.minimum(*sizes)


def _ess(chains: Array) -> Array:
    """Return the effective sample size of chains that are split already."""
    _, count, draws = chains.shape
    total = count * draws
    usable = max(2, (draws - 1) // 2 * 2)
    means, products = lagged_products(np.ascontiguousarray(chains), min(usable, _DIRECT_LAGS))
    between = means.var(axis=1, ddof=1)
    times, ended = _correlation_time(products / total, between, draws)
    constant = products[:, 0] + between == 0
    slow = ~(ended | constant)
    if usable > _DIRECT_LAGS and slow.any():
        covariances = _all_lagged_products(chains[slow] - means[slow, :, None])[:, :usable] / total
        times[slow], _ = _correlation_time(covariances, between[slow], draws)
    return np.where(constant, total, total / np.maximum(times, 1 / np.log10(total)))


def _all_lagged_products(centred: Array) -> Array:
    """Sum x[t]·x[t + lag] over draws and chains, for every lag."""
    length = fft.next_fast_len(2 * centred.shape[2], real=True)
    spectrum = fft.rfft(centred, length, axis=2)
    return fft.irfft((spectrum.real**2 + spectrum.imag**2).sum(axis=1), length, axis=1)


def _correlation_time(covariances: Array, between: Array, draws: int) -> tuple[Array, np.ndarray]:
    """Sum autocorrelations by Geyer's initial monotone sequence.

    `covariances` holds an even number of lags, from 0. The second result tells for each series
    whether its sequence ended within them.
    """
    variance = covariances[:, :1]
    within = variance * draws / (draws - 1)
    correlations = 1 - (within - covariances) / (variance + between[:, None])
    correlations[:, 0] = 1
    pairs = correlations[:, ::2] + correlations[:, 1::2]

    positive = np.logical_and.accumulate(pairs > 0, axis=1)
    ended = ~positive[:, -1]
    positive[:, -1] = False
    body = np.minimum.accumulate(pairs, axis=1).sum(axis=1, where=positive)

    # The even lag of the first pair left out counts once, which steadies antithetic chains.
    series, stop = np.arange(len(pairs)), positive.sum(axis=1)
    last = correlations[series, 2 * stop]
    last = np.where(pairs[series, stop] >= 0, last, np.maximum(last, 0))
    return 2 * body - 1 + last, ended
