"""The loops of the statistics that run over every draw of thousands of series."""

import numpy as np

from libc.math cimport fabs, log
from libc.stdint cimport INT64_MAX, int64_t

from .blas cimport add, cholesky, combine, dot, lagged_dots
from .matrix cimport Matrix, copy, entry, view

cdef enum:
    SQUARE = 16  # the draws that are transposed together


def by_series(const double[:, :] draws):
    """Return the transpose of (draw, series) as a C-contiguous matrix, a few lines at a time."""
    cdef Py_ssize_t top, at, series, count = draws.shape[0], width = draws.shape[1]
    found = np.empty((width, count))
    cdef double[:, ::1] out = found
    with nogil:
        for top in range((count + SQUARE - 1) // SQUARE):
            for series in range(width):
                for at in range(top * SQUARE, min((top + 1) * SQUARE, count)):
                    out[series, at] = draws[at, series]
    return found


def log_determinants(const double[:, :, ::1] matrices):
    """Return those of positive definite matrices."""
    cdef Py_ssize_t at
    cdef int i, n = matrices.shape[1]
    found = np.zeros(matrices.shape[0])
    cdef double[::1] logs = found, memory = np.empty(n * n)
    cdef Matrix root = view(&memory[0], n, n)
    with nogil:
        for at in range(matrices.shape[0]):
            copy(view(<double*>&matrices[at, 0, 0], n, n), root)
            cholesky(root)
            for i in range(n):
                logs[at] += 2 * log(entry(root, i, i))
    return found


def argsort(values):
    """Return ``values.argsort()`` of a C-contiguous matrix, in half the time.

    It sorts integers that are ordered as the values are, and hold their places in their last bits.
    """
    cdef Py_ssize_t row, at, size = values.shape[1]
    cdef int64_t last_bits = (1 << int(size).bit_length()) - 1
    found = np.empty(values.shape, dtype=np.int64)
    cdef const double[:, ::1] numbers = values
    cdef const int64_t* bits
    cdef int64_t* order
    cdef int64_t[:, ::1] keys = found
    cdef bint misplaced
    with nogil:
        for row in range(keys.shape[0]):
            bits, order = <const int64_t*>&numbers[row, 0], &keys[row, 0]
            for at in range(size):
                order[at] = ((bits[at] ^ (INT64_MAX & (bits[at] >> 63))) & ~last_bits) | at
    found.sort()
    for row in range(keys.shape[0]):
        order, misplaced = &keys[row, 0], False
        for at in range(size - 1):  # only values that differ in those bits alone can be
            if not (order[at] ^ order[at + 1]) & ~last_bits:
                misplaced |= (numbers[row, order[at + 1] & last_bits]
                              < numbers[row, order[at] & last_bits])
        if misplaced:
            found[row] = values[row].argsort()
    found &= last_bits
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
    cdef bint tied = False
    out[places[0]] = table[0]
    for at in range(1, size):
        out[places[at]] = table[2 * at]
        tied |= ascending[at] == ascending[at - 1]
    while tied and first < size:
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
    cdef int draws = chains.shape[2]
    cdef double mean
    found = np.empty((chains.shape[0], chains.shape[1])), np.zeros((chains.shape[0], lags))
    cdef double[:, ::1] means = found[0], products = found[1]
    cdef double[::1] centred = np.zeros(draws + lags), ones = np.ones(draws), own = np.empty(lags)
    with nogil:
        for series in range(chains.shape[0]):
            for chain in range(chains.shape[1]):
                mean = dot(draws, &chains[series, chain, 0], &ones[0]) / draws
                means[series, chain] = mean
                combine(draws, 1, &chains[series, chain, 0], -mean, &ones[0], &centred[0])
                lagged_dots(draws, &centred[0], lags, &own[0])
                add(lags, 1, &own[0], &products[series, 0])
    return found
