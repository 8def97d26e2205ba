"""The loops of the convergence statistics, which run over every draw of thousands of series."""

import numpy as np

from libc.math cimport fabs
from libc.stdint cimport INT64_MAX, int64_t

from .blas cimport dot


def argsort(values):
    """Return ``values.argsort()`` of a C-contiguous matrix, in half the time.

    It sorts integers that are ordered as the values are, and hold their places in their last bits.
    """
    cdef Py_ssize_t row, at, size = values.shape[1]
    cdef int64_t last_bits = (1 << int(size).bit_length()) - 1
    found = np.empty(values.shape, dtype=np.int64)
    cdef const double[:, ::1] numbers = values
    cdef const int64_t* bits
    cdef int64_t[:, ::1] keys = found
    cdef bint misplaced
    for row in range(keys.shape[0]):
        bits = <const int64_t*>&numbers[row, 0]
        for at in range(size):
            keys[row, at] = ((bits[at] ^ (INT64_MAX * (bits[at] < 0))) & ~last_bits) | at
    found.sort()
    found &= last_bits
    for row in range(keys.shape[0]):
        misplaced = False
        for at in range(1, size):
            misplaced |= numbers[row, keys[row, at]] < numbers[row, keys[row, at - 1]]
        if misplaced:  # some values differ in those bits alone
            found[row] = values[row].argsort()
    return found.astype(np.intp, copy=False)


def normal_scores(const double[:, ::1] values, const Py_ssize_t[:, ::1] order,
                  const double[::1] table):
    """Return the scores of each row's values, and those of their distances from its median.

    Rows have an even length, and `order` sorts them. `table` has the scores of the ranks 1, 1.5,
    2, ..., so that ties share that of their mean rank. The result is shaped (2, row, value).
    """
    cdef Py_ssize_t row, at, size = values.shape[1]
    found = np.empty((2, values.shape[0], size))
    cdef double[:, :, ::1] scores = found
    cdef double[::1] ascending = np.empty(size), distances = np.empty(size)
    cdef Py_ssize_t[::1] places = np.empty(size, dtype=np.intp)
    with nogil:
        for row in range(values.shape[0]):
            for at in range(size):
                ascending[at] = values[row, order[row, at]]
            score(size, &ascending[0], &order[row, 0], &table[0], &scores[0, row, 0])
            fold(size, &ascending[0], &order[row, 0], &distances[0], &places[0])
            score(size, &distances[0], &places[0], &table[0], &scores[1, row, 0])
    return found


cdef void score(Py_ssize_t size, const double* ascending, const Py_ssize_t* places,
                const double* table, double* out) noexcept nogil:
    cdef Py_ssize_t at, first = 0, last
    while first < size:
        last = first
        while last + 1 < size and ascending[last + 1] == ascending[first]:
            last += 1
        for at in range(first, last + 1):
            out[places[at]] = table[first + last]
        first = last + 1


cdef void fold(Py_ssize_t size, const double* ascending, const Py_ssize_t* order,
               double* distances, Py_ssize_t* places) noexcept nogil:
    """Sort the distances from the median, by merging the two halves from both of their ends."""
    cdef Py_ssize_t half = size // 2, low = 0, high = size - 1, below = half - 1, above = half
    cdef double median = (ascending[below] + ascending[above]) / 2
    cdef Py_ssize_t at, next, upper
    # Without branches, which would be mispredicted half of the time.
    for at in range(half):
        upper = ascending[above] - median < median - ascending[below]
        next = below + upper * (above - below)
        distances[at], places[at] = fabs(ascending[next] - median), order[next]
        above, below = above + upper, below + upper - 1

        upper = not ascending[high] - median < median - ascending[low]
        next = low + upper * (high - low)
        distances[size - 1 - at] = fabs(ascending[next] - median)
        places[size - 1 - at] = order[next]
        high, low = high - upper, low + 1 - upper


def lagged_products(const double[:, :, ::1] chains, int lags):
    """Return each chain's mean, and the sums of x[t]·x[t + lag] about it over draws and chains.

    `chains` is (series, chain, draw), and the results are (series, chain) and (series, lag).
    """
    cdef Py_ssize_t series, chain
    cdef int lag, at, draws = chains.shape[2]
    cdef double mean
    found = np.empty((chains.shape[0], chains.shape[1])), np.zeros((chains.shape[0], lags))
    cdef double[:, ::1] means = found[0], products = found[1]
    cdef double[::1] centred = np.empty(draws), ones = np.ones(draws)
    with nogil:
        for series in range(chains.shape[0]):
            for chain in range(chains.shape[1]):
                mean = dot(draws, &chains[series, chain, 0], &ones[0]) / draws
                means[series, chain] = mean
                for at in range(draws):
                    centred[at] = chains[series, chain, at] - mean
                for lag in range(lags):
                    products[series, lag] += dot(draws - lag, &centred[lag], &centred[0])
    return found
