"""The VAR's recursion, which the outputs run for every draw."""

import numpy as np

from libc.stdint cimport uintptr_t

from .blas cimport accumulate, add, add_convolution, solve_vector
from .matrix cimport Matrix, T, band, block, copy_vector, lower, row, view
from .workspace cimport Workspace

cdef enum:
    LINE = 8  # numbers in a cache line
    STRIDE = 4  # the dates that one path takes at a time...
    FEWEST_LAGS = 4  # ... in a model with so many lags...
    FEWEST_COEFFICIENTS = 4_000  # ... and coefficients, which then overflow the fastest cache


def recur(const double[:, :, :, :] blocks, double[:, :, :, ::1] paths, int first):
    """Add Σₗ yₜ₋ₗ'Bₗ to each yₜ' in turn, from date `first` on. Before date 0, y is zero.

    `blocks` is (draw, lag, lagged variable, equation), and `paths` is (draw, path, date, variable)
    and C-contiguous.
    """
    cdef int lags = blocks.shape[1], n = blocks.shape[2], width = paths.shape[2] * n
    cdef int lag, date, reach
    cdef Py_ssize_t draw, size = sizeof(double)
    cdef Py_ssize_t down = blocks.strides[2] // size, across = blocks.strides[3] // size
    cdef Workspace memory = Workspace()
    cdef Matrix flat, stacked = aligned(memory, lags * n, n)
    cdef Matrix windows = aligned(memory, STRIDE, lags * n)
    cdef Matrix changes = aligned(memory, 1, STRIDE * n)
    cdef bint strides = (paths.shape[1] == 1 and lags >= FEWEST_LAGS
                         and lags * n * n >= FEWEST_COEFFICIENTS)
    if not (lags and width and paths.shape[1]):
        return
    with nogil:
        for draw in range(paths.shape[0]):
            # With the oldest lag on top, one product with a path's last values takes a step.
            for lag in range(lags):
                gather(&blocks[draw, lag, 0, 0], down, across,
                       band(stacked, (lags - 1 - lag) * n, (lags - lag) * n))
            flat = view(&paths[draw, 0, 0, 0], paths.shape[1], width)
            date = max(first, 1)
            while date < paths.shape[2]:
                if strides and lags <= date <= paths.shape[2] - STRIDE:
                    stride(stacked, flat.data + date * n, windows, changes.data)
                    date += STRIDE
                    continue
                reach = min(date, lags) * n
                accumulate(1, block(flat, 0, date * n - reach, flat.rows, reach),
                           band(stacked, stacked.rows - reach, stacked.rows),
                           1, block(flat, 0, date * n, flat.rows, n))
                date += 1


cdef void gather(const double* source, Py_ssize_t down, Py_ssize_t across,
                 Matrix out) noexcept nogil:
    """Copy a matrix whose entries lie so far apart."""
    cdef int i, j
    for i in range(out.rows):
        if across == 1:
            copy_vector(out.cols, source + i * down, row(out, i))
        for j in range(0 if across == 1 else out.cols):
            row(out, i)[j] = source[i * down + j * across]


cdef void stride(Matrix stacked, double* values, Matrix windows, double* changes) noexcept nogil:
    """Take several steps of one path, reading most coefficients once and not at each step.

    One product applies all lags to the values as they stand. The shortest lags then pass on what
    that adds to the new dates themselves.
    """
    cdef int step, n = stacked.cols
    for step in range(STRIDE):
        copy_vector(stacked.rows, values + step * n - stacked.rows, row(windows, step))
    accumulate(1, windows, stacked, 0, view(changes, STRIDE, n))
    for step in range(1, STRIDE):
        accumulate(1, view(changes, 1, step * n),
                   band(stacked, stacked.rows - step * n, stacked.rows),
                   1, view(changes + step * n, 1, n))
    add(STRIDE * n, 1, changes, values)


def convolve(const double[:, :, :, ::1] responses, const double[:, :, :] impulses,
             double[:, :, :, ::1] out):
    """Add Σₛ responses[k, t − s]·impulses[s, k] to out[k, t], or for all k to its only row.

    The axes are (draw, variable, k, horizon), (draw or 1, date, k) and (draw, k or 1, variable,
    date).
    """
    cdef Py_ssize_t draw, variable, k
    cdef int date, dates = out.shape[3]
    cdef double[::1] sizes = np.empty(dates), padded = np.zeros(2 * dates)
    with nogil:
        for draw in range(out.shape[0] if dates else 0):
            for k in range(impulses.shape[2]):
                for date in range(dates):
                    sizes[date] = impulses[min(draw, impulses.shape[0] - 1), date, k]
                for variable in range(out.shape[2]):
                    copy_vector(dates, &responses[draw, variable, k, 0], &padded[dates])
                    add_convolution(dates, &sizes[0], &padded[dates],
                                    &out[draw, min(k, out.shape[1] - 1), variable, 0])


def sum_diagonals(double[:, :, ::1] matrices, const int[::1] starts):
    """Cumulate each draw's matrix along its diagonals, within blocks between these `starts`."""
    cdef Py_ssize_t draw
    cdef int i, down, across, left
    with nogil:
        for draw in range(matrices.shape[0]):
            for down in range(starts.shape[0] - 1):
                for i in range(starts[down] + 1, starts[down + 1]):
                    for across in range(starts.shape[0] - 1):
                        left = starts[across]
                        add(starts[across + 1] - left - 1, 1, &matrices[draw, i - 1, left],
                            &matrices[draw, i, left] + 1)


def solve_lower(const double[:, :, ::1] triangles, sides, bint transposed):
    """Solve each draw's lower triangle, or its transpose, for `sides` (draw, case, entry)."""
    cdef Py_ssize_t draw, case
    cdef int size = triangles.shape[1]
    cdef Matrix triangle
    found = np.array(sides, dtype=float, order="C")
    cdef double[:, :, ::1] out = found
    with nogil:
        for draw in range(out.shape[0]):
            triangle = lower(view(<double*>&triangles[draw, 0, 0], size, size))
            for case in range(out.shape[1]):
                solve_vector(T(triangle) if transposed else triangle, &out[draw, case, 0])
    return found


cdef Matrix aligned(Workspace memory, int rows, int cols) except *:
    """Return a matrix whose rows start on cache lines, where BLAS reads them fastest."""
    cdef Matrix padded = memory.matrix(rows + 1, (cols + LINE - 1) // LINE * LINE)
    padded.data += (LINE - <uintptr_t>padded.data // sizeof(double) % LINE) % LINE
    return block(padded, 0, 0, rows, cols)
