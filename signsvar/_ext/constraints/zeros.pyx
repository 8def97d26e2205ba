"""Zero restrictions, and the blocks of Q that foreign variables call for."""

from libc.math cimport NAN, isnan, log, sqrt

from ..algebra.blas cimport add, apply, combine, dot, normalize, scale
from ..algebra.gaussian cimport normals as draw_normals
from ..algebra.matrix cimport T, band, block, clear_vector, copy_vector, row
from ..state cimport never

cdef enum:
    WEIGH, LIFT, CARRY

# Up to this length, plain loops beat calls to vector code.
cdef enum:
    SHORT = 12


cdef class Zeros(Workspace):
    """Q as a function of standard normal `latent` vectors, one for each column.

    The columns are taken with the most zeros first. Each is its latent vector, made orthogonal to
    the earlier columns E and to the rows Z of its zeros, and scaled to unit length. The posterior
    is that of the latent vectors times the weight Π sqrt(det ZZ' / det Z(I - EE')Z'), which is 1
    unless the zeros are `weighted`. So a step on B or Σ at fixed latent vectors carries Q along.

    Column j is zero outside entries lows[j] to highs[j] - 1. Its zeros are the `forms` numbered
    members[starts[j]:starts[j + 1]], and `normals` shows how those act on a column of Q.
    """

    def __init__(self, State state, table):
        cdef int n = state.n
        self.state = state
        self.forms = Linear(state, table.forms)
        self.normals, self.latent = self.matrix(self.forms.count, n), self.matrix(n, n)
        self.starts, self.members = self.integers(table.starts), self.integers(table.members)
        self.lows, self.highs = self.integers(table.lows), self.integers(table.highs)
        self.steady_rows = self.integers(table.steady_rows)
        self.weighted = not table.nested
        self.involve_coefs = self.forms.impact > 0
        self._order = self.integers(table.order)
        self._columns, self._span = self.matrix(n, n), self.matrix(n, n)
        self._vector, self._work = self.vector(n), self.vector(2 * n)
        self._seen = never()

    cdef void refresh(self) noexcept nogil:
        """Bring `normals` up to date."""
        cdef Stamp now = self.state.stamp
        if now.chol != self._seen.chol or (self.involve_coefs and now.coefs != self._seen.coefs):
            self.forms.project(0, self.forms.count, self.normals)
            self._seen, self._volume = now, NAN

    cdef void lift(self) noexcept nogil:
        """Draw the latent vectors given Q, and set `log_weight`."""
        self._visit(LIFT)

    cdef void carry(self) noexcept nogil:
        """Set Q and `log_weight` from the latent vectors."""
        self._visit(CARRY)
        self.state.stamp.rotation += 1

    cdef double weigh(self) noexcept nogil:
        """Return the log weight of the present Q."""
        if self.weighted:
            self._visit(WEIGH)
        return self.log_weight

    cdef double log_volume(self, Matrix normals) noexcept nogil:
        """Return log Π sqrt(det ZZ'), from the normals in any basis."""
        cdef int j
        cdef double total = 0
        for j in range(self.state.k):
            total += self._orthonormalize(
                normals, j, block(self._columns, 0, self.lows[j], 0, self.highs[j] - self.lows[j]))
        return total

    cdef void _visit(self, int task) noexcept nogil:
        cdef int place, j, low, size
        cdef double* column
        cdef double* latent
        cdef double* vector = self._vector
        cdef Matrix earlier
        self.refresh()
        if self.weighted and isnan(self._volume):
            self._volume = self.log_volume(self.normals)
        self.log_weight = self._volume if self.weighted else 0
        for place in range(self.state.n):
            j = self._order[place]
            low, size = self.lows[j], self.highs[j] - self.lows[j]
            column, latent = row(self.state.rotation, j) + low, row(self.latent, j) + low
            earlier = block(self._columns, low, low, place - low, size)
            if self.weighted:
                self.log_weight -= self._orthonormalize(self.normals, j, earlier)
            elif place == low:  # the zeros of the later columns are the first few of these
                self._orthonormalize(self.normals, j, earlier)
            if task == LIFT:
                draw_normals(self.state.rng, size, latent)
            if task != WEIGH:
                copy_vector(size, latent, vector)
                strip(earlier, vector, self._work)
                if self.count(j):  # which may shorten the vector, and so bring up its rounding
                    strip(block(self._span, 0, 0, self.count(j), size), vector, self._work)
                    strip(earlier, vector, self._work)
            if task == LIFT:  # turn the part that is left towards the column
                add(size, -1, vector, latent)
                add(size, sqrt(dot(size, vector, vector)), column, latent)
            elif task == CARRY:
                normalize(size, vector)
                clear_vector(self.state.n, column - low)
                copy_vector(size, vector, column)
            copy_vector(size, column, row(self._columns, place) + low)

    cdef double _orthonormalize(self, Matrix normals, int j, Matrix earlier) noexcept nogil:
        """Put in `_span` a basis of what column j's zeros add to the `earlier` columns, and
        return the log of their volume there."""
        cdef int i, size = earlier.cols
        cdef double total = 0, product = 1
        cdef double* vector
        for i in range(self.count(j)):
            vector = row(self._span, i)
            copy_vector(size, row(normals, self.members[self.starts[j] + i]) + self.lows[j], vector)
            if earlier.rows:
                strip(earlier, vector, self._work)
            product *= extend_basis(block(self._span, 0, 0, i + 1, size), self._work)
            if i + 1 == self.count(j) or not 1e-100 < product < 1e100:
                total, product = total + log(product), 1
        return total


cdef double strip(Matrix basis, double* vector, double* work) noexcept nogil:
    """Remove a vector's part in the span of orthonormal rows, and return its new length.

    `work` has room for a column and a row of the basis.
    """
    cdef int i, size = basis.cols
    cdef double before, after = dot(size, vector, vector)
    for _ in range(2 if basis.rows else 0):
        if size <= SHORT:
            for i in range(basis.rows):
                strip_short(size, row(basis, i), vector)
        else:
            apply(basis, vector, work)
            apply(T(basis), work, work + basis.rows)
            combine(size, 1, vector, -1, work + basis.rows, vector)
        before, after = after, dot(size, vector, vector)
        if after > before / 2:  # otherwise rounding would grow from one column to the next
            break
    return sqrt(after)


cdef inline void strip_short(int size, const double* unit, double* vector) noexcept nogil:
    cdef int i
    cdef double along = 0
    for i in range(size):
        along += unit[i] * vector[i]
    for i in range(size):
        vector[i] -= along * unit[i]


cdef double extend_basis(Matrix basis, double* work) noexcept nogil:
    """Make the last row orthonormal to the others, and return the length that it had there."""
    cdef double* last = row(basis, basis.rows - 1)
    cdef double length = strip(band(basis, 0, basis.rows - 1), last, work)
    scale(basis.cols, 1 / length, last)
    return length
