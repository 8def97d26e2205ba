"""The normal-inverse-Wishart posterior."""

from .blas cimport apply, combine, multiply, premultiply
from .matrix cimport Matrix, T, copy, view
from .posterior cimport Wishart
from .state cimport State
from .variates cimport normal_matrix


cdef class Conjugate(Wishart):
    """B given Σ is `mean` + `coef_spread` E P', where `coef_spread` inverts `coef_root`."""

    cdef Matrix mean, coef_root, coef_spread, work

    def __init__(self, State state, double df, root, mean, coef_root, coef_spread):
        super().__init__(state, df, state.m, root.T @ root)
        self.has_marginal = True
        self.root = self.wrap(root)
        self.mean = self.wrap(mean)
        self.coef_root = self.wrap(coef_root)
        self.coef_spread = self.wrap(coef_spread)
        self.work = self.matrix(state.m, state.n)

    cdef Matrix centred(self) noexcept nogil:
        combine(self.state.m * self.state.n, 1, self.state.coefs.data, -1, self.mean.data,
                self.work.data)
        return self.work

    cdef Matrix deviations(self) noexcept nogil:
        premultiply(self.coef_root, self.centred())
        return self.work

    cdef void coef_mean(self, Matrix out) noexcept nogil:
        copy(self.mean, out)

    cdef void coef_noise(self, Matrix out) noexcept nogil:
        normal_matrix(self.state.rng, view(self.work.data, 1, self.state.m * self.state.n))
        multiply(self.work, T(self.state.chol), out)
        premultiply(self.coef_spread, out)

    cdef Matrix direction(self, int i, const double* a, const double* p, double* z) noexcept nogil:
        apply(self.centred(), p, self._noise.data)
        apply(self.coef_root, self._noise.data, z)
        return self.coef_root
