"""The restrictions that are linear in the columns of Q."""

import numpy as np

from libc.math cimport NAN, fabs, log
from scipy.linalg.cython_lapack cimport dgesv, dgetrs

from ..algebra.blas cimport add, dot, multiply, scale, solve_right
from ..algebra.matrix cimport T, band, clear, clear_vector, copy, lower, row
from ..state cimport at_horizon


cdef class Linear(Workspace):
    """Margins f'(vⱼ - v_rival) + offset, where a rival of -1 is none.

    They are sorted by kind: long-run, dynamic and impact responses, for which v is a column of
    L = PQ; then structural signs and dated shocks, for which it is a column of A₀ = P⁻ᵀQ. Each f
    is a row of `normals`. Only the impact and structural ones do not depend on B.

    A dated shock may be any weighted sum of a shock over the sample, as in a covariance.
    """

    def __init__(self, State state, table):
        self.state = state
        self.dynamic, self.impact, self.structural, self.dated, self.count = table.ends
        self.normals = self.wrap(table.weights.copy())
        self.shocks = self.integers(table.shocks)
        self.rivals = self.integers(table.rivals)
        self.offsets = self.numbers(table.offsets)
        self._stated_offsets = self.numbers(table.offsets)
        self.probes = Probes(state, table.probes, table.horizons.max(initial=0))
        self.probe = self.integers(table.probe)
        self.horizons = self.integers(table.horizons)
        self.cumulative = self.integers(table.cumulative)
        self.signs = self.numbers(table.signs)
        self._dates = self.wrap(table.dates)
        self.dated_x = self.matrix(self._dates.rows, state.m)
        self._dated_y = self.matrix(self._dates.rows, state.n)
        self._long_run_weights = self.wrap(table.weights[:self.dynamic])
        self._long_run = self.matrix(state.n, state.n)
        self._pivots = self.integers(np.zeros(state.n))
        self._columns = self.matrix(state.k, state.n)
        self._seen = self._seen_data = -1

    cdef void refresh(self) noexcept nogil:
        """Bring `normals` up to date with B."""
        cdef int r, h, n = self.state.n
        cdef Matrix residuals = band(self.normals, self.dated, self.count)
        if self._seen == self.state.stamp.coefs:
            return
        self._seen = self.state.stamp.coefs
        if self.dynamic:
            self._refresh_long_run()
        self.probes.refresh(self.state)
        for r in range(self.dynamic, self.impact):
            clear_vector(n, row(self.normals, r))
            for h in range(0 if self.cumulative[r] else self.horizons[r], self.horizons[r] + 1):
                add(n, self.signs[r], row(at_horizon(self.probes.paths, n, h), self.probe[r]),
                    row(self.normals, r))
        if self._seen_data != self.state.stamp.data:
            self._refresh_dated()
        multiply(self.dated_x, self.state.coefs, residuals)
        for r in range(residuals.rows):
            add(n, -1, row(self._dated_y, r), row(residuals, r))
            scale(n, -self.signs[self.dated + r], row(residuals, r))

    cdef void _refresh_dated(self) noexcept nogil:
        """Sum the data, each date over its scale, into `dated_x` and `_dated_y`."""
        cdef int r, t, shock
        cdef double weight
        self._seen_data = self.state.stamp.data
        clear(self.dated_x)
        clear(self._dated_y)
        for r in range(self._dates.rows):
            shock = self.shocks[self.dated + r]
            for t in range(self._dates.cols):
                if row(self._dates, r)[t]:
                    weight = row(self._dates, r)[t] / self.state.scale(shock, t)
                    add(self.state.m, weight, row(self.state.x, t), row(self.dated_x, r))
                    add(self.state.n, weight, row(self.state.y, t), row(self._dated_y, r))

    cdef void _refresh_long_run(self) noexcept nogil:
        """Solve (I - ΣBₗ) f = w."""
        cdef int i, j, lag, info, n = self.state.n
        cdef Matrix total = self._long_run
        clear(total)
        for i in range(n):
            row(total, i)[i] += 1
            for lag in range(self.state.lags):
                for j in range(n):
                    row(total, j)[i] -= row(self.state.lag_coefs, lag * n + i)[j]
        copy(self._long_run_weights, band(self.normals, 0, self.dynamic))
        dgesv(&n, &self.dynamic, total.data, &n, self._pivots, self.normals.data, &n, &info)
        if info:
            scale(n, NAN, self.normals.data)

    cdef void to_long_run(self, Matrix impacts) noexcept nogil:
        """Turn rows of responses on impact into long-run ones. Some form must be long-run."""
        cdef int info, n = self.state.n
        self.refresh()
        dgetrs("T", &n, &impacts.rows, self._long_run.data, &n, self._pivots, impacts.data,
               &impacts.stride, &info)

    cdef double log_determinant(self) noexcept nogil:
        """Return log |det(I - ΣBₗ)|. Some form must be long-run."""
        cdef int i
        cdef double total = 0
        self.refresh()  # which leaves the LU factors
        for i in range(self.state.n):
            total += log(fabs(row(self._long_run, i)[i]))
        return total

    cdef void project(self, int start, int stop, Matrix out) noexcept nogil:
        """Write the normals of a range as they act on the columns of Q: P'f or P⁻¹f."""
        cdef int split = min(max(self.structural, start), stop)
        cdef Matrix inverse_part = band(out, split - start, stop - start)
        if start < self.impact or stop > self.dated:
            self.refresh()
        multiply(band(self.normals, start, split), self.state.chol, band(out, 0, split - start))
        copy(band(self.normals, split, stop), inverse_part)
        solve_right(inverse_part, T(lower(self.state.chol)))

    cdef void margins(self, int start, int stop, double* out) noexcept nogil:
        """Write the margins of a range into the same range of `out`."""
        cdef int r, n = self.state.n
        cdef Matrix named = band(self.state.rotation, 0, self.state.k)
        if start < self.impact or stop > self.dated:
            self.refresh()
        multiply(named, T(self.state.chol), self._columns)
        for r in range(start, stop):
            if r == max(self.structural, start):
                copy(named, self._columns)
                solve_right(self._columns, lower(self.state.chol))
            out[r] = self.offsets[r] + dot(
                n, row(self.normals, r), row(self._columns, self.shocks[r]))
            if self.rivals[r] >= 0:
                out[r] -= dot(n, row(self.normals, r), row(self._columns, self.rivals[r]))
