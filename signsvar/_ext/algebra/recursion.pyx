"""The VAR's recursion, which the outputs run for every draw."""

from libc.stdint cimport uintptr_t

from .blas cimport accumulate
from .matrix cimport Matrix, band, block, row, view
from .workspace cimport Workspace

# Numbers in a cache line.
cdef enum:
    LINE = 8


def recur(const double[:, :, :, :] blocks, double[:, :, :, ::1] paths, int first):
    """Add Σₗ yₜ₋ₗ'Bₗ to each yₜ' in turn, from date `first` on. Before date 0, y is zero.

    `blocks` is (draw, lag, lagged variable, equation), and `paths` is (draw, path, date, variable)
    and C-contiguous.
    """
    cdef int lags = blocks.shape[1], n = blocks.shape[2], width = paths.shape[2] * n
    cdef int lag, i, j, date, reach
    cdef Py_ssize_t draw
    cdef Workspace memory = Workspace()
    cdef Matrix flat, stacked = aligned(memory, lags * n, n)
    if not (lags and width and paths.shape[1]):
        return
    with nogil:
        for draw in range(paths.shape[0]):
            # With the oldest lag on top, one product with a path's last values takes a step.
            for lag in range(lags):
                for i in range(n):
                    for j in range(n):
                        row(stacked, (lags - 1 - lag) * n + i)[j] = blocks[draw, lag, i, j]
            flat = view(&paths[draw, 0, 0, 0], paths.shape[1], width)
            for date in range(max(first, 1), paths.shape[2]):
                reach = min(date, lags) * n
                accumulate(1, block(flat, 0, date * n - reach, flat.rows, reach),
                           band(stacked, stacked.rows - reach, stacked.rows),
                           1, block(flat, 0, date * n, flat.rows, n))


cdef Matrix aligned(Workspace memory, int rows, int cols) except *:
    """Return a matrix whose rows start on cache lines, where BLAS reads them fastest."""
    cdef Matrix padded = memory.matrix(rows + 1, (cols + LINE - 1) // LINE * LINE)
    padded.data += (LINE - <uintptr_t>padded.data // sizeof(double) % LINE) % LINE
    return block(padded, 0, 0, rows, cols)
