"""Prior variances that are a Kronecker product but for a few, such as those of own lags."""

import numpy as np

from scipy.linalg.cython_lapack cimport dgetrf, dgetrs

from ..algebra.blas cimport add, apply, dot, multiply
from ..algebra.matrix cimport T, band, clear, copy, copy_vector, entry, row

# With more exceptions for each regressor than this, plain conjugate gradients are quicker.
cdef int MOST = 2


cdef class LowRank(Workspace):
    """Woodbury's correction, which makes the preconditioner of `Diagonal` exact.

    In that class's basis the precision is D + UΔU'. D is diagonal, Δ holds `ratios` - 1 where that
    is not zero, and the column of U for regressor i in equation j is the outer product of row i of
    `basis` and column j of `axes`. The inverse is D⁻¹ - D⁻¹U(Δ⁻¹ + U'D⁻¹U)⁻¹U'D⁻¹.
    """

    def __init__(self, ratios):
        m, n = ratios.shape
        exceptional = np.abs(ratios - 1) > 1e-7
        equations, regressors = np.nonzero(exceptional.T & (exceptional.sum() <= MOST * m))
        self.count = count = len(equations)
        self._regressors, self._equations = self.integers(regressors), self.integers(equations)
        self._starts = self.integers(np.searchsorted(equations, np.arange(n + 1)))
        self._pivots, self._weights = self.integers(np.zeros(count)), self.vector(count)
        self._gaps = self.numbers(ratios[regressors, equations] - 1)
        self._rows, self._scaled = self.matrix(count, m), self.matrix(count, m)
        self._capacitance = self.matrix(count, count)
        self._axes, self._pairs = self.matrix(n, n), self.matrix(n, n)
        self._inverse, self._mixed = self.matrix(n, m), self.matrix(n, m)
        self._wide, self._tall = self.matrix(n, m), self.matrix(m, n)

    cdef void factor(self, Matrix basis, Matrix axes, Matrix inverse) noexcept nogil:
        """Factor Δ⁻¹ + U'D⁻¹U, where `inverse` holds D⁻¹ in the shape of B."""
        cdef int e, f, j, info, first, m = basis.rows, n = axes.rows
        if not self.count:
            return
        copy(T(axes), self._axes)
        copy(T(inverse), self._inverse)
        for e in range(self.count):
            copy_vector(m, row(basis, self._regressors[e]), row(self._rows, e))
        for j in range(n):  # this equation's exceptions, against its own and the later ones
            first = self._starts[j]
            for f in range(j, n):
                entrywise(n, row(self._axes, j), row(self._axes, f), row(self._pairs, f))
            multiply(band(self._pairs, j, n), self._inverse, band(self._mixed, j, n))
            for f in range(first, self.count):
                entrywise(m, row(self._rows, f), row(self._mixed, self._equations[f]),
                          row(self._scaled, f))
            for e in range(first, self._starts[j + 1]):
                apply(band(self._scaled, e, self.count), row(self._rows, e),
                      row(self._capacitance, e) + e)
        for e in range(self.count):
            row(self._capacitance, e)[e] += 1 / self._gaps[e]
            for f in range(e):
                row(self._capacitance, e)[f] = entry(self._capacitance, f, e)
        dgetrf(&self.count, &self.count, self._capacitance.data, &self.count, self._pivots, &info)
        self._ready = info == 0

    cdef void correct(self, Matrix x) noexcept nogil:
        """Turn D⁻¹r into the solution for r."""
        cdef int e, info, one = 1, m = x.rows
        if not self._ready:
            return
        multiply(self._axes, T(x), self._wide)
        for e in range(self.count):
            self._weights[e] = dot(m, row(self._rows, e), row(self._wide, self._equations[e]))
        dgetrs("N", &self.count, &one, self._capacitance.data, &self.count, self._pivots,
               self._weights, &self.count, &info)
        clear(self._wide)
        for e in range(self.count):
            add(m, self._weights[e], row(self._rows, e), row(self._wide, self._equations[e]))
        multiply(T(self._axes), self._wide, self._mixed)
        entrywise(m * x.cols, self._inverse.data, self._mixed.data, self._wide.data)
        copy(T(self._wide), self._tall)
        add(m * x.cols, -1, self._tall.data, x.data)


cdef inline void entrywise(int n, const double* x, const double* y, double* out) noexcept nogil:
    cdef int i
    for i in range(n):
        out[i] = x[i] * y[i]
