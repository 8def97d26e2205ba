"""The named columns of L under an inverse Wishart, with the rest of Σ and Q integrated out."""

from libc.math cimport log

from ..algebra.blas cimport cholesky, dot, multiply, solve, solve_right
from ..algebra.matrix cimport Matrix, T, band, copy, entry, view
from ..algebra.workspace cimport Workspace
from ..moves.completion cimport Completion
from ..state cimport State


cdef class NamedPart(Workspace):
    """For Σ ~ IW(`df`, CC'), where C' is the `upper` triangle that the methods are given.

    With W the named columns of C⁻¹L and S = W'W, their density is proportional to
    |C|^(−k) |S|^(−(df + k)/2) exp(−tr S⁻¹/2).
    """

    cdef State state
    cdef Completion completion
    cdef double df
    cdef Matrix named, columns, duals, gram, root

    def __init__(self, State state, double df):
        cdef int n = state.n, k = state.k
        self.state, self.df, self.completion = state, df, Completion(state)
        self.named = self.matrix(k, n)
        self.columns, self.duals = self.matrix(k, n), self.matrix(k, n)
        self.gram, self.root = self.matrix(k, k), self.matrix(n, n)

    def hold_fixed(self):
        """Take the named columns from the state."""
        multiply(band(self.state.rotation, 0, self.state.k), T(self.state.chol), self.named)

    def log_density(self, double[:, ::1] upper):
        cdef int i, n = self.state.n, k = self.state.k
        self.whiten(view(&upper[0, 0], n, n))
        cdef double total = -dot(k * n, self.duals.data, self.duals.data) / 2
        for i in range(n):
            total -= k * log(upper[i, i])
        for i in range(k):
            total -= (self.df + k) * log(entry(self.gram, i, i))
        return total

    def draw_rest(self, double[:, ::1] upper):
        """Draw Σ and Q given the named columns."""
        cdef Matrix triangle = view(&upper[0, 0], self.state.n, self.state.n)
        with nogil:
            self.whiten(triangle)
            copy(T(triangle), self.root)
            self.completion.draw(self.root, self.df, self.columns, self.duals)

    cdef void whiten(self, Matrix upper) noexcept nogil:
        """Write W' into `columns`, the root of S into `gram`, and S⁻¹W' into `duals`."""
        copy(self.named, self.columns)
        solve_right(self.columns, upper)
        multiply(self.columns, T(self.columns), self.gram)
        cholesky(self.gram)
        copy(self.columns, self.duals)
        solve(T(self.gram), self.duals)
        solve(self.gram, self.duals)
