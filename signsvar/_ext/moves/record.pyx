"""Storing draws without the GIL, for which chains in threads would otherwise queue at each draw."""

from ..algebra.blas cimport accumulate, add, multiply, multiply_triangle, triangle_times
from ..algebra.gaussian cimport normals
from ..algebra.matrix cimport Matrix, T, band, copy, lower, view
from ..constraints.constraints cimport Constraints
from .move cimport Move


cdef class Record(Move):
    """Write B, Σ and L = PQ into the next draw of three arrays. `steps` counts the draws.

    The state's rows of B go in from row `first`. Those of a `remainder` are drawn here, as
    `mean` − `slopes` B + `spread` Z P', where Z is standard normal and `spread` upper triangular.
    """

    cdef double[:, :, ::1] params, sigma_u, impact
    cdef int first
    cdef Matrix mean, slopes, spread, noise, others, upper

    def __init__(self, Constraints constraints, params, sigma_u, impact, int first, remainder):
        super().__init__(constraints)
        cdef int n = self.state.n, count = 0 if remainder is None else len(remainder.mean)
        self.params, self.sigma_u, self.impact, self.first = params, sigma_u, impact, first
        self.upper = self.matrix(n, n)
        self.noise, self.others = self.matrix(count, n), self.matrix(count, n)
        if count:
            self.mean = self.wrap(remainder.mean)
            self.slopes = self.wrap(remainder.slopes)
            self.spread = self.wrap(remainder.spread)

    cdef void step(self) noexcept nogil:
        cdef Py_ssize_t index = <Py_ssize_t>self.steps
        copy(T(self.state.chol), self.upper)
        multiply(lower(self.state.chol), self.upper, draw_of(self.sigma_u, index))
        multiply(lower(self.state.chol), T(self.state.rotation), draw_of(self.impact, index))
        if self.params.shape[1]:
            self.write_coefs(draw_of(self.params, index))
        self.steps += 1

    cdef void write_coefs(self, Matrix params) noexcept nogil:
        cdef int last = self.first + self.state.m
        copy(self.state.coefs, band(params, self.first, last))
        if self.others.rows:
            self.draw_others()
            copy(band(self.others, 0, self.first), band(params, 0, self.first))
            copy(band(self.others, self.first, self.others.rows), band(params, last, params.rows))

    cdef void draw_others(self) noexcept nogil:
        cdef int size = self.others.rows * self.others.cols
        normals(self.rng, size, self.others.data)
        multiply_triangle(self.others, self.upper, self.noise)
        triangle_times(self.spread, self.noise, self.others)
        accumulate(-1, self.slopes, self.state.coefs, 1, self.others)
        add(size, 1, self.mean.data, self.others.data)


cdef inline Matrix draw_of(double[:, :, ::1] draws, Py_ssize_t index) noexcept nogil:
    return view(&draws[index, 0, 0], draws.shape[1], draws.shape[2])
