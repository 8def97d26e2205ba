"""The two passes that judging a mean makes over all draws, without temporary arrays.

Draws are shaped (draw, group, time, member), and their median (group, time, member).
"""

import numpy as np

from .blas cimport add, combine, weigh


def add_squares(const double[:, :, :, ::1] draws, const double[:, :, ::1] median,
                double[:, :, ::1] squares):
    """Add each path's squared distance from the median to `squares`, (draw, group, member)."""
    cdef Py_ssize_t draw, group, time, member, members = draws.shape[3]
    cdef const double* values
    cdef const double* middle
    cdef double* total
    cdef double gap
    with nogil:
        for draw in range(draws.shape[0]):
            for group in range(draws.shape[1]):
                total = &squares[draw, group, 0]
                for time in range(draws.shape[2]):
                    values, middle = &draws[draw, group, time, 0], &median[group, time, 0]
                    for member in range(members):
                        gap = values[member] - middle[member]
                        total[member] += gap * gap


def add_gaps(const double[:, :, :, ::1] draws, const double[:, :, ::1] median,
             const double[:, :, ::1] weights, double[:, :, ::1] plain, double[:, :, ::1] weighted):
    """Add the gaps from the median to `plain`, and times each path's weight to `weighted`."""
    cdef Py_ssize_t draw, group, time
    cdef int members = draws.shape[3], size = draws.shape[2] * members
    cdef double[::1] gaps = np.empty(size)
    cdef const double* weight
    with nogil:
        for group in range(draws.shape[1] if size else 0):
            for draw in range(draws.shape[0]):
                weight = &weights[draw, group, 0]
                combine(size, 1, &draws[draw, group, 0, 0], -1, &median[group, 0, 0], &gaps[0])
                add(size, 1, &gaps[0], &plain[group, 0, 0])
                for time in range(draws.shape[2]):
                    weigh(members, 1, weight, 0, weight, &gaps[time * members])
                add(size, 1, &gaps[0], &weighted[group, 0, 0])
