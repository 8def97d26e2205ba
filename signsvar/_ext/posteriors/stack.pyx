"""The triangular factor of a stack of rows whose weights keep changing."""

import numpy as np

from libc.math cimport log, sqrt
from scipy.linalg.cython_blas cimport dsyrk

from ..algebra.blas cimport add, apply, cholesky, combine, dot, premultiply, solve_right
from ..algebra.matrix cimport Matrix, band, block, copy, copy_vector, entry, row
from ..algebra.workspace cimport Workspace


cdef class Stack(Workspace):
    """The factor F of a prior's rows on top of the data's, over m regressors and some variables.

    The last `responses` columns are those that the equations explain. All rows are held times the
    inverse of a `reference` factor R, taken at typical weights. Their cross-products U'U are then
    near the identity, so that F = UR is as accurate as a QR factorisation and several times
    quicker.

    `steady` has the cross-products of the data that never change, and there are `dates` other
    rows of data, of which the first `settled` always get the same weights. Of the prior's rows,
    each large group with one weight is a row of `grams`, and the rest are `loose`.

    `corner` is the block of F without the regressors. Densities are NaN if F is singular.
    """

    cdef readonly object factor, corner
    cdef int m, size, responses, settled
    cdef bint summed  # whether `partial` has the steady and the settled rows
    cdef Matrix reference, steady, grams, loose, dates
    cdef Matrix partial, observed, upper, tail, scaled, _factor

    def __init__(self, reference, int m, int responses, steady, int dates, int settled, grams,
                 loose):
        cdef int size = len(reference)
        self.m, self.size, self.responses = m, size, responses
        self.reference, self.steady = self.wrap(reference), self.wrap(steady)
        self.grams, self.loose = self.wrap(grams), self.wrap(loose)
        self.dates, self.settled = self.matrix(dates, size), settled
        self.partial = self.matrix(size, size)
        self.observed, self.upper = self.matrix(size, size), self.matrix(size, size)
        self.corner = np.zeros((size - m, size - m))
        self.tail = self.wrap(self.corner)
        self.scaled = self.matrix(max(dates, self.loose.rows, 1), size)
        self.factor = np.zeros((size, size))
        self._factor = self.wrap(self.factor)

    def observe(self, const double[:, ::1] rows, const Py_ssize_t[::1] places):
        """Replace the changing rows of data at `places` by the first columns of `rows`."""
        cdef int i, count = places.shape[0]
        self.summed = False
        with nogil:
            for i in range(count):
                copy_vector(self.size, &rows[i, 0], row(self.scaled, i))
            solve_right(band(self.scaled, 0, count), self.reference)
            for i in range(count):
                copy_vector(self.size, row(self.scaled, i), row(self.dates, places[i]))

    def weigh(self, const double[::1] weights):
        """Set the squared weights of the changing rows of data."""
        with nogil:
            if not self.summed:
                copy(self.steady, self.partial)
                self.add_rows(band(self.dates, 0, self.settled), weights, 0, self.partial)
                self.summed = True
            copy(self.partial, self.observed)
            self.add_rows(band(self.dates, self.settled, self.dates.rows), weights, self.settled,
                          self.observed)

    def factorize(self, const double[::1] weights):
        """Set the squared weights of the prior's groups and then of its loose rows."""
        cdef int i, j, m = self.m, rest = self.size - self.m
        with nogil:
            for i in range(self.size):
                copy_vector(self.size - i, row(self.observed, i) + i, row(self.upper, i) + i)
                for j in range(self.grams.rows):
                    add(self.size - i, weights[j], row(self.grams, j) + i * (self.size + 1),
                        row(self.upper, i) + i)
            self.add_rows(self.loose, weights, self.grams.rows, self.upper)
            cholesky(self.upper)
            copy(block(self.reference, m, m, rest, rest), self.tail)
            premultiply(block(self.upper, m, m, rest, rest), self.tail)

    def log_density(self, const double[:, ::1] inverse):
        """Return the log kernel at Σ, with B integrated out. `inverse` is P⁻¹."""
        cdef int i, rest = self.size - self.m
        cdef double total = -self.responses * self.log_determinant(0, self.m)
        for i in range(rest - self.responses, rest):
            apply(self.tail, &inverse[i, 0], self.scaled.data)
            total -= dot(rest, self.scaled.data, self.scaled.data) / 2
        return total

    def log_mass(self, double df):
        """Return the log kernel with Σ integrated out too, which has `df` degrees of freedom."""
        cdef int split = self.size - self.responses
        return (-self.responses * self.log_determinant(0, split)
                - df * self.log_determinant(split, self.size))

    def complete(self):
        """Bring `factor` up to date."""
        cdef int left = 0, right
        with nogil:
            copy(self.reference, self._factor)
            while left < self.size:  # in panels, which skip the zeros of R
                right = min(left + 32, self.size)
                premultiply(block(self.upper, 0, 0, right, right),
                            block(self._factor, 0, left, right, right - left))
                left = right

    cdef double log_determinant(self, int start, int stop) noexcept nogil:
        cdef int i
        cdef double total = 0
        for i in range(start, stop):
            total += log(entry(self.upper, i, i))
        return total

    cdef void add_rows(
        self, Matrix rows, const double[::1] weights, int first, Matrix out
    ) noexcept nogil:
        """Add the weighted cross-products of `rows` to the upper triangle of `out`."""
        cdef int i
        cdef double unit = 1
        for i in range(rows.rows):
            combine(self.size, sqrt(weights[first + i]), row(rows, i), 0, row(rows, i),
                    row(self.scaled, i))
        if rows.rows:
            dsyrk("L", "N", &self.size, &rows.rows, &unit, self.scaled.data, &self.scaled.stride,
                  &unit, out.data, &out.stride)
