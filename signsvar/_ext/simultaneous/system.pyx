"""The posterior density of the parameters θ, with the shocks' variances integrated out."""

import numpy as np

from libc.math cimport INFINITY, asinh, cosh, exp, isfinite, log, pow, sinh, sqrt

from ..algebra.blas cimport apply, dot, orthonormalize
from ..algebra.density cimport Density
from ..algebra.matrix cimport band, copy, copy_vector, row

OPERATIONS = ("+", "-", "*", "/", "**", "exp", "log", "sqrt")


cdef class SystemDensity(Workspace):
    """p(θ) |det A|^(ν - 2κ) Π (aᵢSaᵢ')^κ / (aᵢΦᵢaᵢ')^(ν/2), where ν is `df` and S is `scale`.

    The Φᵢ are stacked in `grams`, and `squares` are the aᵢΦᵢaᵢ'. A `Program` gives the `equations`
    A. A point has coordinates without bounds, which also straighten the ridges along which a
    product of parameters is constant. A row of `ranges` has a parameter's lower and upper limit,
    its centre and its spread.
    """

    def __init__(self, code, registers, cells, densities, ranges, scale, double kappa):
        self.n, self.size, self.instructions = len(cells), len(densities), len(code)
        self.code, self.cells = self.integers(code.ravel()), self.integers(cells.ravel())
        self.registers, self.ranges = self.numbers(registers), self.wrap(ranges.copy())
        self.scale, self.kappa = self.wrap(scale.copy()), kappa
        self.units = self.numbers(np.sqrt(scale.diagonal()))
        self.grams = self.matrix(self.n * self.n, self.n)
        self.equations, self.basis = self.matrix(self.n, self.n), self.matrix(self.n, self.n)
        self.squares, self.product = self.vector(self.n), self.vector(self.n)
        self._densities, self.densities = densities, <void**>self.vector(self.size)
        for i, density in enumerate(densities):
            self.densities[<int>i] = <void*><Density?>density

    def matrices(self, values):
        """Return A at each row of `values`."""
        out = np.empty((len(values) * self.n, self.n))
        cdef Workspace scratch = Workspace()
        cdef Matrix given = scratch.wrap(values), stacked = scratch.wrap(out)
        cdef int i
        for i in range(given.rows):
            copy_vector(self.size, row(given, i), self.registers)
            self.compute()
            copy(self.equations, band(stacked, i * self.n, (i + 1) * self.n))
        return out.reshape(-1, self.n, self.n)

    def points(self, values):
        """Return the coordinates of each row of `values`."""
        out = np.empty_like(values)
        cdef Workspace scratch = Workspace()
        cdef Matrix given = scratch.wrap(values), points = scratch.wrap(out)
        cdef int i
        for i in range(given.rows):
            self.locate(row(given, i), row(points, i))
        return out

    def logs(self, points, gram, double df):
        """Return the log prior and the log likelihood of each point, where all Φᵢ are `gram`."""
        out = np.empty((len(points), 2))
        cdef Workspace scratch = Workspace()
        cdef Matrix given = scratch.wrap(points), found = scratch.wrap(out)
        cdef int i
        copy(scratch.wrap(np.tile(gram, (self.n, 1))), self.grams)
        self.df = df
        with nogil:
            for i in range(given.rows):
                row(found, i)[0] = self.log_prior(row(given, i))
                row(found, i)[1] = self.log_likelihood()
        return np.where(np.isfinite(out), out, -np.inf).T

    cdef void locate(self, const double* values, double* point) noexcept nogil:
        cdef int i
        cdef double* ends
        for i in range(self.size):
            ends = row(self.ranges, i)
            if isfinite(ends[0]) or isfinite(ends[1]):
                point[i] = ((log(values[i] - ends[0]) if isfinite(ends[0]) else 0)
                            - (log(ends[1] - values[i]) if isfinite(ends[1]) else 0))
            else:
                point[i] = asinh((values[i] - ends[2]) / ends[3])

    cdef double log_prior(self, const double* point) noexcept nogil:
        """Put θ in the first registers, and return the log density of its coordinates."""
        cdef int i
        cdef double value, slope, total = 0
        cdef double* ends
        for i in range(self.size):
            ends = row(self.ranges, i)
            if isfinite(ends[0]) and isfinite(ends[1]):
                value = ends[0] + (ends[1] - ends[0]) / (1 + exp(-point[i]))
                slope = (value - ends[0]) * (ends[1] - value) / (ends[1] - ends[0])
            elif isfinite(ends[0]):
                slope = exp(point[i])
                value = ends[0] + slope
            elif isfinite(ends[1]):
                slope = exp(-point[i])
                value = ends[1] - slope
            else:
                value, slope = ends[2] + ends[3] * sinh(point[i]), ends[3] * cosh(point[i])
            if not ends[0] < value < ends[1]:
                return -INFINITY
            self.registers[i] = value
            total += (<Density>self.densities[i]).at(value) + log(slope)
        return total

    cdef void compute(self) noexcept nogil:
        cdef int i, operation
        cdef double a, b
        for i in range(self.instructions):
            operation = self.code[4 * i]
            a, b = self.registers[self.code[4 * i + 2]], self.registers[self.code[4 * i + 3]]
            self.registers[self.code[4 * i + 1]] = (
                a + b if operation == 0 else a - b if operation == 1 else
                a * b if operation == 2 else a / b if operation == 3 else
                pow(a, b) if operation == 4 else exp(a) if operation == 5 else
                log(a) if operation == 6 else sqrt(a))
        for i in range(self.n * self.n):
            self.equations.data[i] = self.registers[self.cells[i]]

    cdef double log_likelihood(self) noexcept nogil:
        """Leave in `basis` orthonormal rows that span A's in turn, with variables in `units`."""
        cdef int i, j, n = self.n
        cdef double height, total = 0
        cdef double* a
        self.compute()
        for i in range(n):
            a = row(self.equations, i)
            for j in range(n):
                row(self.basis, i)[j] = a[j] * self.units[j]
            copy_vector(n, row(self.basis, i), self.product)
            orthonormalize(self.basis, i, i + 1)
            height = dot(n, self.product, row(self.basis, i)) / self.units[i]
            apply(band(self.grams, i * n, (i + 1) * n), a, self.product)
            self.squares[i] = dot(n, a, self.product)
            apply(self.scale, a, self.product)
            total += (self.kappa * log(dot(n, a, self.product) / self.squares[i])
                      + (self.df / 2 - self.kappa) * log(height * height / self.squares[i]))
        return total
