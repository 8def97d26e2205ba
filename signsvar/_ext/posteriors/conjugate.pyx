"""The normal-inverse-Wishart posterior."""

from ..algebra.blas cimport apply, combine, multiply, multiply_triangle
from ..algebra.matrix cimport Matrix, T, copy, lower
from ..algebra.variates cimport normal_matrix
from ..state cimport State
from .posterior cimport Wishart


cdef class Conjugate(Wishart):
    """B given Σ is `mean` + R⁻¹EP' with standard normal E, where R'R = Ω⁻¹.

    `triangles` holds R, R', R⁻¹ and R⁻ᵀ, so that every product runs along contiguous rows.
    """

    cdef Matrix mean, coef_root, coef_root_t, spread, spread_t, offset, first, second

    def __init__(self, State state, double df, root, mean, triangles):
        super().__init__(state, df, state.m, root.T @ root)
        self.has_marginal = True
        self.root = self.wrap(root)
        self.mean = self.wrap(mean)
        self.coef_root, self.coef_root_t = self.wrap(triangles[0]), lower(self.wrap(triangles[1]))
        self.spread, self.spread_t = self.wrap(triangles[2]), lower(self.wrap(triangles[3]))
        self.offset = self.matrix(state.m, state.n)
        self.first, self.second = self.matrix(state.n, state.m), self.matrix(state.n, state.m)

    cdef Matrix centred(self) noexcept nogil:
        combine(self.state.m * self.state.n, 1, self.state.coefs.data, -1, self.mean.data,
                self.offset.data)
        return self.offset

    cdef Matrix deviations(self) noexcept nogil:
        multiply_triangle(T(self.centred()), self.coef_root_t, self.first)
        return T(self.first)

    cdef void coef_mean(self, Matrix out) noexcept nogil:
        copy(self.mean, out)

    cdef void coef_noise(self, Matrix out) noexcept nogil:
        normal_matrix(self.state.rng, self.first)
        multiply(self.state.chol, self.first, self.second)
        multiply_triangle(self.second, self.spread_t, self.first)
        copy(T(self.first), out)

    cdef Matrix direction(self, int i, const double* a, const double* p, double* z) noexcept nogil:
        apply(self.centred(), p, self.first.data)
        apply(self.coef_root, self.first.data, z)
        return self.coef_root

    cdef void whiten(self, Matrix root, Matrix vectors, Matrix out) noexcept nogil:
        multiply_triangle(vectors, self.spread, out)
