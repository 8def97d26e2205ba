"""The triangular factor of a stack of rows whose weights keep changing."""

import numpy as np

from libc.math cimport log, sqrt
from scipy.linalg.cython_blas cimport dsyrk

from ..algebra.blas cimport (
    accumulate, add, add_gram, apply, cholesky, combine, dot, multiply, solve, solve_right,
    triangle_times,
)
from ..algebra.matrix cimport T, band, block, copy, copy_vector, entry, row, view
from ..algebra.simd cimport loops

cdef enum:
    PANEL = 8
    LARGEST_IN_PANELS = 256


cdef class Stack(Workspace):
    """The factor F of a prior's rows on top of the data's, over m regressors and some variables.

    The last `responses` columns are those that the equations explain. All rows are held times the
    inverse of a `reference` factor R, taken at typical weights. Their cross-products U'U are then
    near the identity, so that F = UR is as accurate as a QR factorisation and several times
    quicker.

    `whitened` is a `WhitenedBlock`. Beside what it holds there are so many changing `dates`, of
    which the first `settled` always get the same weights.

    `corner` is the block of F without the regressors, and `rest` that of U. Densities are NaN if F
    is singular.
    """

    def __init__(self, whitened, int m, int dates, int settled):
        cdef int size = len(whitened.reference)
        self.m, self.size, self.responses, self.settled = m, size, whitened.responses, settled
        self.reference, self.steady = self.wrap(whitened.reference), self.wrap(whitened.steady)
        self.grams, self.loose = self.wrap(whitened.grams), self.wrap(whitened.loose)
        self.prior, self.kept = whitened.prior_weights(), self.numbers(whitened.kept)
        self.picks, self.start = self.integers(whitened.picks), self.numbers(whitened.start)
        self.dates = self.matrix(dates, size)
        self.weights = self.vector(dates + len(whitened.picks))
        self.partial, self.observed = self.matrix(size, size), self.matrix(size, size)
        self.upper, self.rest = self.matrix(size, size), self.matrix(size - m, size - m)
        self.scaled = self.matrix(max(dates, self.loose.rows, 1), size)
        self.factor = np.array(whitened.reference, order="C")
        self._factor, self.corner = self.wrap(self.factor), self.wrap(np.eye(size - m))

    cdef void observe(self, Matrix rows, const int* places) noexcept nogil:
        """Replace the changing rows of data at `places` by the first columns of `rows`."""
        cdef int i, j
        for i in range(rows.rows):
            for j in range(self.size):
                row(self.scaled, i)[j] = self.kept[j] * entry(rows, i, j)
        solve_right(band(self.scaled, 0, rows.rows), self.reference)
        for i in range(rows.rows):
            copy_vector(self.size, row(self.scaled, i), row(self.dates, places[i]))
        self.summed = False

    cdef void weigh(self, const double* weights) noexcept nogil:
        """Set the squared weights of the changing rows of data."""
        copy_vector(self.dates.rows, weights, self.weights)
        self.add_data()

    cdef void choose(self, const double* values, double weight) noexcept nogil:
        """Set the prior's hyperparameters and its weight."""
        cdef int i, m = self.m, rest = self.rest.rows
        self.log_normalizer = self.prior.choose(values, weight)
        for i in range(self.loose.rows + self.grams.rows):
            self.weights[self.dates.rows + i] = self.prior.squares[self.picks[i]] / self.start[i]
        self.factorize()
        triangle_times(self.rest, block(self.reference, m, m, rest, rest), self.corner)

    cdef double log_density(self, Matrix inverse) noexcept nogil:
        """The log density of the data and Σ, with B integrated out. `inverse` is P⁻¹."""
        cdef int i, rest = self.rest.rows
        cdef double total = self.log_normalizer - self.responses * self.log_root
        for i in range(rest - self.responses, rest):
            apply(self.corner, row(inverse, i), self.scaled.data)
            total -= dot(rest, self.scaled.data, self.scaled.data) / 2
        return total

    cdef double log_mass(self, int nobs) noexcept nogil:
        """That with Σ integrated out too."""
        cdef int split = self.rest.rows - self.responses
        return (self.log_normalizer
                - self.responses * (self.log_root + log_diagonal(self.rest, 0, split))
                - (self.prior.df + nobs) * log_diagonal(self.rest, split, self.rest.rows))

    cdef void complete(self) noexcept nogil:
        """Bring `factor` up to date."""
        cdef int left = 0, right
        while left < self.size:  # in panels, which skip the zeros of R
            right = min(left + 32, self.size)
            triangle_times(block(self.upper, 0, 0, right, right),
                           block(self.reference, 0, left, right, right - left),
                           block(self._factor, 0, left, right, right - left))
            left = right

    cdef void add_data(self) noexcept nogil:
        if not self.summed:
            copy(self.steady, self.partial)
            self.add_rows(band(self.dates, 0, self.settled), self.weights, self.partial)
            self.summed = True
        copy(self.partial, self.observed)
        self.add_rows(band(self.dates, self.settled, self.dates.rows), self.weights + self.settled,
                      self.observed)

    cdef void factorize(self) noexcept nogil:
        """Set `log_root` and `rest`."""
        self.decompose()
        self.log_root = log_diagonal(self.upper, 0, self.m)
        copy(block(self.upper, self.m, self.m, self.rest.rows, self.rest.rows), self.rest)

    cdef void decompose(self) noexcept nogil:
        """Write all of U into `upper`."""
        cdef int i, j
        cdef double* weights = self.weights + self.dates.rows
        for i in range(self.size):
            copy_vector(self.size - i, row(self.observed, i) + i, row(self.upper, i) + i)
            for j in range(self.grams.rows):
                add(self.size - i, weights[self.loose.rows + j],
                    row(self.grams, j) + i * (self.size + 1), row(self.upper, i) + i)
        self.add_rows(self.loose, weights, self.upper)
        cholesky_in_panels(self.upper)

    cdef void add_rows(self, Matrix rows, const double* weights, Matrix out) noexcept nogil:
        """Add the weighted cross-products of `rows` to the upper triangle of `out`."""
        cdef int i
        cdef double unit = 1
        for i in range(rows.rows):
            combine(self.size, sqrt(weights[i]), row(rows, i), 0, row(rows, i), row(self.scaled, i))
        if rows.rows and in_panels(out):
            for i in range((self.size + PANEL - 1) // PANEL):
                add_panel(1, band(self.scaled, 0, rows.rows), i * PANEL, out)
        elif rows.rows:
            dsyrk("L", "N", &self.size, &rows.rows, &unit, self.scaled.data, &self.scaled.stride,
                  &unit, out.data, &out.stride)


cdef class LowRankStack(Stack):
    """For few changing and loose rows [X Y], and at most one group, of weight w.

    In the `basis` of `whitened.diagonal`, the other rows have the cross-products D among the
    regressors, which is diagonal, K with the variables and S among those. With H = I + XD⁻¹X' and
    E = Y − XD⁻¹K, the regressors' block has the determinant |D||H|, and `rest` is the factor of
    S − K'D⁻¹K + E'H⁻¹E. Only `complete` needs all of U.
    """

    cdef Matrix basis, diagonals, crosses, regressors, sides, products, errors
    cdef double* roots

    def __init__(self, whitened, int m, int dates, int settled):
        super().__init__(whitened, m, dates, settled)
        cdef int count = dates + self.loose.rows, both = count + self.rest.rows
        basis, diagonals, crosses = whitened.diagonal
        self.basis, self.diagonals = self.wrap(basis), self.wrap(diagonals)
        self.crosses, self.regressors = self.wrap(crosses), self.matrix(count, m)
        self.sides, self.products = self.matrix(both, m), self.matrix(both, both)
        self.errors, self.roots = self.matrix(count, self.rest.rows), self.vector(m)
        multiply(block(self.loose, 0, 0, self.loose.rows, m), self.basis,
                 band(self.regressors, dates, count))

    cdef void observe(self, Matrix rows, const int* places) noexcept nogil:
        Stack.observe(self, rows, places)
        multiply(block(self.dates, 0, 0, self.dates.rows, self.m), self.basis,
                 band(self.regressors, 0, self.dates.rows))

    cdef void weigh(self, const double* weights) noexcept nogil:
        copy_vector(self.dates.rows, weights, self.weights)

    cdef void complete(self) noexcept nogil:
        self.add_data()
        self.decompose()
        Stack.complete(self)

    cdef void factorize(self) noexcept nogil:
        cdef int i, m = self.m, count = self.errors.rows, rest = self.rest.rows
        cdef double w = self.weights[count] if self.grams.rows else 0
        cdef Matrix lemma = block(self.products, 0, 0, count, count)
        cdef Matrix group = view(self.grams.data, self.size, self.size)
        self.multiply_sides(w)
        for i in range(count):
            row(lemma, i)[i] += 1
            combine(rest, sqrt(self.weights[i]), self.changing_row(i) + m,
                    -1, row(self.products, i) + count, row(self.errors, i))
        for i in range(rest):
            combine(rest, 1, row(self.steady, m + i) + m,
                    -1, row(self.products, count + i) + count, row(self.rest, i))
            if self.grams.rows:
                add(rest, w, row(group, m + i) + m, row(self.rest, i))
        if count:
            cholesky(lemma)
            self.log_root += log_diagonal(lemma, 0, count)
            solve(T(lemma), self.errors)
            add_gram(self.errors, self.rest)
        cholesky(self.rest)

    cdef void multiply_sides(self, double w) noexcept nogil:
        """Write the upper triangle of [X; K']D⁻¹[X; K']' into `products`, and start `log_root`."""
        cdef int i, j, m = self.m, count = self.errors.rows, rest = self.rest.rows
        cdef double unit = 1, zero = 0
        cdef double* side
        combine(m, 1, row(self.diagonals, 0), w, row(self.diagonals, 1), self.roots)
        self.log_root = 0
        for j in range(m):
            self.log_root += log(self.roots[j]) / 2
            self.roots[j] = 1 / sqrt(self.roots[j])
        for i in range(count + rest):
            side = row(self.sides, i)
            if i < count:
                combine(m, sqrt(self.weights[i]), row(self.regressors, i), 0, self.roots, side)
            else:
                combine(m, 1, row(self.crosses, i - count), w, row(self.crosses, i - count + rest),
                        side)
            for j in range(m):
                side[j] *= self.roots[j]
        dsyrk("L", "T", &self.sides.rows, &m, &unit, self.sides.data, &self.sides.stride, &zero,
              self.products.data, &self.products.stride)

    cdef double* changing_row(self, int i) noexcept nogil:
        return row(self.dates, i) if i < self.dates.rows else row(self.loose, i - self.dates.rows)


cdef inline bint in_panels(Matrix square) noexcept nogil:
    """Whether the vector loops, on a few rows at a time, are quicker than BLAS and LAPACK."""
    return loops.lanes and square.rows <= LARGEST_IN_PANELS


cdef void add_panel(double sign, Matrix rows, int top, Matrix out) noexcept nogil:
    """Add cross-products of `rows` to a panel of rows of `out`, from the diagonal on."""
    cdef int height = min(<int>PANEL, out.rows - top), width = out.cols - top
    accumulate(sign, T(block(rows, 0, top, rows.rows, height)),
               block(rows, 0, top, rows.rows, width), 1, block(out, top, top, height, width))


cdef void cholesky_in_panels(Matrix a) noexcept nogil:
    """Do what `cholesky` does, to a matrix that has zeros to the left of its panels."""
    cdef int top = 0, height
    cdef Matrix pivot
    if not in_panels(a):
        cholesky(a)
        return
    while top < a.rows:
        height = min(<int>PANEL, a.rows - top)
        pivot = block(a, top, top, height, height)
        add_panel(-1, band(a, 0, top), top, a)
        cholesky(pivot)
        solve(T(pivot), block(a, top, top + height, height, a.cols - top - height))
        top += height


cdef double log_diagonal(Matrix triangle, int start, int stop) noexcept nogil:
    cdef int i
    cdef double total = 0
    for i in range(start, stop):
        total += log(entry(triangle, i, i))
    return total
