"""An exact draw of Σ and Q given the named columns of L, under an inverse Wishart."""

from libc.math cimport sqrt

from ..algebra.blas cimport accumulate, add, cholesky, multiply, solve_right
from ..algebra.gaussian cimport normals
from ..algebra.matrix cimport T, band, clear_vector, copy, lower, row
from ..algebra.variates cimport chi_square


cdef class Completion(Workspace):
    """Let Σ ~ IW(ν, CC'), W be the named columns of C⁻¹L, D their dual basis, and Π project off W.

    The named rows of L⁻¹C are then D + EΠ with standard normal E, and the cross-products of the
    free rows are those of RΠ, where R'R is Wishart(ν, I). Together they give C'Σ⁻¹C = V'V with a
    lower triangular V. So P = CV⁻¹, the named columns of Q are VW, and the free ones are uniform.
    """

    def __init__(self, State state):
        cdef int n = state.n, k = state.k
        self.state, self._basis = state, Reflections(n)
        self._stack, self._along = self.matrix(k + n, n), self.matrix(k + n, k)
        self._factor = self.matrix(n, n)

    cdef bint draw(self, Matrix root, double df, Matrix columns, Matrix duals) noexcept nogil:
        """Set the state from C and the rows of W' and D, unless rounding makes Σ singular."""
        cdef int i, n = self.state.n, k = self.state.k
        cdef double* bartlett
        normals(self.state.rng, (k + n) * n, self._stack.data)
        for i in range(n):
            bartlett = row(self._stack, k + i)
            clear_vector(i, bartlett)
            bartlett[i] = sqrt(chi_square(self.state.rng, df - i))
        multiply(self._stack, T(columns), self._along)
        accumulate(-1, self._along, duals, 1, self._stack)
        add(k * n, 1, duals.data, self._stack.data)
        if not lower_factor(self._stack, self._factor):
            return False
        copy(root, self.state.chol)
        solve_right(self.state.chol, lower(self._factor))
        multiply(columns, T(lower(self._factor)), band(self.state.rotation, 0, k))
        self._basis.complete(self.state.rng, self.state.rotation, k)
        self.state.stamp.chol += 1
        self.state.stamp.rotation += 1
        return True


cdef bint lower_factor(Matrix a, Matrix out) noexcept nogil:
    """Write the lower triangular V with V'V = a'a: a Cholesky factor taken from the last entry."""
    cdef int i
    multiply(T(a), a, out)
    reverse(out)
    cholesky(out)
    reverse(out)
    for i in range(out.rows):
        if not row(out, i)[i] > 0:
            return False
    return True


cdef void reverse(Matrix a) noexcept nogil:
    """Reverse the order of the rows and of the columns."""
    cdef int i, last = a.rows * a.cols - 1
    for i in range((last + 1) // 2):
        a.data[i], a.data[last - i] = a.data[last - i], a.data[i]
