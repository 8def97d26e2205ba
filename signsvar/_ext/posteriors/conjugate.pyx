"""The normal-inverse-Wishart posterior."""

from ..algebra.blas cimport apply, combine, invert_lower, multiply, multiply_triangle, solve
from ..algebra.matrix cimport Matrix, T, block, copy, lower, view
from ..algebra.variates cimport normal_matrix
from ..state cimport State
from .posterior cimport Wishart


cdef class Conjugate(Wishart):
    """B given Σ is `mean` + R⁻¹EP' with standard normal E, where R'R = Ω⁻¹.

    `triangles` holds R, R', R⁻¹ and R⁻ᵀ, so that every product runs along contiguous rows. A
    `reloaded` posterior often serves one draw, so it forms the last three only if a move asks.
    """

    cdef Matrix mean, coef_root, coef_root_t, spread, spread_t, offset, first, second
    cdef bint reloaded, stale

    def __init__(self, State state, double df, root, mean, triangles):
        super().__init__(state, df, state.m, root.T @ root)
        self.has_marginal = True
        self.root = self.wrap(root)
        self.mean = self.wrap(mean)
        self.coef_root, self.coef_root_t = self.wrap(triangles[0]), lower(self.wrap(triangles[1]))
        self.spread, self.spread_t = self.wrap(triangles[2]), lower(self.wrap(triangles[3]))
        self.offset = self.matrix(state.m, state.n)
        self.first, self.second = self.matrix(state.n, state.m), self.matrix(state.n, state.m)

    def reload(self, double[:, ::1] factor):
        with nogil:
            self.take_factor(view(&factor[0, 0], factor.shape[0], factor.shape[1]))

    cdef void take_factor(self, Matrix whole) noexcept nogil:
        """It writes over the arrays given at first."""
        cdef int m = self.state.m, n = self.state.n
        self.take_corner(block(whole, m, m, n, n))
        copy(block(whole, 0, 0, m, m), self.coef_root)
        copy(block(whole, 0, m, m, n), self.mean)
        solve(self.coef_root, self.mean)
        self.reloaded = self.stale = True

    cdef bint take_corner(self, Matrix corner) noexcept nogil:
        copy(corner, self.root)
        multiply(T(self.root), self.root, self.scale)
        return True

    cdef void form_triangles(self) noexcept nogil:
        if self.stale:
            copy(T(self.coef_root), self.coef_root_t)
            invert_lower(self.coef_root_t, self.spread_t)
            copy(T(self.spread_t), self.spread)
            self.stale = False

    cdef Matrix centred(self) noexcept nogil:
        combine(self.state.m * self.state.n, 1, self.state.coefs.data, -1, self.mean.data,
                self.offset.data)
        return self.offset

    cdef Matrix deviations(self) noexcept nogil:
        self.form_triangles()
        multiply_triangle(T(self.centred()), self.coef_root_t, self.first)
        return T(self.first)

    cdef void coef_mean(self, Matrix out) noexcept nogil:
        copy(self.mean, out)

    cdef void coef_noise(self, Matrix out) noexcept nogil:
        normal_matrix(self.state.rng, self.first)
        multiply(lower(self.state.chol), self.first, self.second)
        if self.reloaded:
            copy(T(self.second), out)
            solve(self.coef_root, out)
        else:
            multiply_triangle(self.second, self.spread_t, self.first)
            copy(T(self.first), out)

    cdef Matrix direction(self, int i, const double* a, const double* p, double* z) noexcept nogil:
        apply(self.centred(), p, self.first.data)
        apply(self.coef_root, self.first.data, z)
        return self.coef_root

    cdef void whiten(self, Matrix root, Matrix vectors, Matrix out) noexcept nogil:
        self.form_triangles()
        multiply_triangle(vectors, self.spread, out)
