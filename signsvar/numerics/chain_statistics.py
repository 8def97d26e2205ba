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

from signsvar._typing import Array

MIN_DRAWS = 4

_TAILS = (0.05, 0.95)
#: Numbers in a block of series, chosen so that a block and its work arrays stay in the cache.
_BLOCK_SIZE = 2**16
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
        halves = _SortedRows(_split(chains))
        scores = halves.scores()
        ordered = halves.values if chains.shape[2] % 2 == 0 else _sorted(chains)
        rhats = np.fmax(_rhat(scores), _rhat(halves.folded_scores()))
        return np.stack([_ess(scores), _tail_ess(chains, ordered), rhats])

    return Statistics(*_by_series(all_three, x, rows=3))


def bulk_ess(x: Array) -> Array:
    """Return the effective sample size of the rank-normalised split chains."""
    return _by_series(lambda chains: _ess(_SortedRows(_split(chains)).scores()), x)[0]


def mean_ess(x: Array) -> Array:
    """Return the effective sample size of the mean: split chains, no rank normalising."""
    # Shifting makes a constant series exactly zero, whatever rounding does to its mean.
    return _by_series(lambda chains: _ess(_split(chains - chains[:, :1, :1])), x)[0]


def rhat(x: Array) -> Array:
    """Return the larger of the rank-normalised split R-hats of the series and of its fold."""

    def larger(chains: Array) -> Array:
        halves = _SortedRows(_split(chains))
        return np.fmax(_rhat(halves.scores()), _rhat(halves.folded_scores()))

    return _by_series(larger, x)[0]


def _by_series(statistic: Callable[[Array], Array], x: Array, rows: int = 1) -> Array:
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
        yield block, np.ascontiguousarray(x[:, :, block].transpose(2, 0, 1), dtype=np.float64)


def _split(chains: Array) -> Array:
    """Make two chains of each, dropping the middle draw of an odd number."""
    series, count, draws = chains.shape
    if draws % 2:
        chains = np.delete(chains, draws // 2, axis=2)
    return chains.reshape(series, 2 * count, draws // 2)


def _sorted(chains: Array) -> Array:
    return np.sort(chains.reshape(len(chains), -1), axis=1)


class _SortedRows:
    """Each series' draws in ascending order, with the way back to their chains."""

    def __init__(self, chains: Array) -> None:
        self.shape = chains.shape
        self.places = _flat_argsort(chains.reshape(len(chains), -1))
        self.values = chains.take(self.places)

    def scores(self) -> Array:
        """Return the normal scores of the draws."""
        return self._unsort(self.values, self.places)

    def folded_scores(self) -> Array:
        """Return the normal scores of the distances from the median of an even number of draws."""
        middle = self.values.shape[1] // 2
        median = self.values[:, middle - 1 : middle + 1].mean(axis=1, keepdims=True)
        distances = np.abs(self.values - median)
        # The distances fall and then rise, and a stable sort merges two such runs in one pass.
        order = _flat_argsort(distances, stable=True)
        return self._unsort(distances.take(order), self.places.take(order))

    def _unsort(self, ascending: Array, places: np.ndarray) -> Array:
        scores = np.empty(places.size)
        scores[places.ravel()] = _scores_in_order(ascending)
        return scores.reshape(self.shape)


def _flat_argsort(rows: Array, stable: bool = False) -> np.ndarray:
    """Sort each row, giving positions in the flattened array."""
    order = np.argsort(rows, axis=1, kind="stable" if stable else "quicksort")
    order += np.arange(len(rows))[:, None] * rows.shape[1]
    return order


def _scores_in_order(ascending: Array) -> Array:
    """Return the normal scores of sorted rows, flattened."""
    series, size = ascending.shape
    table = _score_table(size)
    scores = np.tile(table[::2], series)
    repeats = np.zeros(ascending.shape, dtype=bool)
    np.equal(ascending[:, 1:], ascending[:, :-1], out=repeats[:, 1:])
    copies = np.flatnonzero(repeats)
    if copies.size:
        starts = np.flatnonzero(np.diff(copies, prepend=-1) > 1)
        counts = np.diff(starts, append=copies.size)
        originals = copies[starts] - 1
        shared = table[2 * (originals % size) + counts]
        scores[originals] = shared
        scores[copies] = np.repeat(shared, counts)
    return scores


@lru_cache(maxsize=2)
def _score_table(size: int) -> Array:
    """Blom's normal scores of the ranks 1, 1.5, 2, ..., `size`: all that averaging can give."""
    ranks = np.arange(2, 2 * size + 1) / 2
    return special.ndtri((ranks - 3 / 8) / (size + 1 / 4))


def _rhat(chains: Array) -> Array:
    draws = chains.shape[2]
    means = chains.mean(axis=2)
    centred = chains - means[:, :, None]
    within = np.einsum("sct,sct->s", centred, centred) / (chains.shape[1] * (draws - 1))
    return np.sqrt(means.var(axis=1, ddof=1) / within + (draws - 1) / draws)


def _tail_ess(chains: Array, ascending: Array) -> Array:
    """Return the smaller of the effective sample sizes of the 5% and 95% quantiles."""
    size = ascending.shape[1]
    sizes = []
    for probability in _TAILS:
        rank, part = divmod(size * probability + (1 - probability), 1)
        quantile = (1 - part) * ascending[:, int(rank) - 1] + part * ascending[:, int(rank)]
        sizes.append(_ess(_split((chains <= quantile[:, None, None]).astype(np.float64))))
    return np.minimum(*sizes)


def _ess(chains: Array) -> Array:
    """Return the effective sample size of chains that are split already."""
    _, count, draws = chains.shape
    total = count * draws
    means = chains.mean(axis=2)
    centred = chains - means[:, :, None]
    between = means.var(axis=1, ddof=1)

    usable = max(2, (draws - 1) // 2 * 2)
    products = np.column_stack(
        [
            np.einsum("sct,sct->s", centred[:, :, lag:], centred[:, :, : draws - lag])
            for lag in range(min(usable, _DIRECT_LAGS))
        ]
    )
    times, ended = _correlation_time(products / total, between, draws)
    constant = products[:, 0] + between == 0
    slow = ~(ended | constant)
    if usable > _DIRECT_LAGS and slow.any():
        covariances = _lagged_products(centred[slow])[:, :usable] / total
        times[slow], _ = _correlation_time(covariances, between[slow], draws)
    return np.where(constant, total, total / np.maximum(times, 1 / np.log10(total)))


def _lagged_products(centred: Array) -> Array:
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
