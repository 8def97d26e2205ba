"""B, one structural equation at a time."""

from libc.math cimport cos, isfinite, sin

from ..algebra.blas cimport add, add_outer, combine, dot
from ..algebra.gaussian cimport normals
from ..algebra.matrix cimport Matrix, copy, row
from ..constraints.constraints cimport Constraints
from ..moves.move cimport Move
from .equations cimport Equations


cdef class ShockCoefs(Move):
    """Draw each δ of `Equations` exactly, or if restrictions involve B take elliptical `slices`."""

    cdef Equations equations
    cdef int j, slices
    cdef Matrix saved
    cdef double* mean
    cdef double* velocity
    cdef double* shift

    def __init__(self, Constraints constraints, Equations equations, int slices):
        super().__init__(constraints)
        self.equations, self.slices, self.mean = equations, slices, equations.z
        self.saved = self.matrix(self.state.m, self.state.n)
        self.velocity, self.shift = self.vector(self.state.m), self.vector(self.state.m)

    cdef void step(self) noexcept nogil:
        cdef int j, m = self.state.m
        self.equations.open()
        self.constraints.draw_level()
        for j in range(self.state.n):
            self.j = j
            self.equations.factorize(j)
            if not isfinite(dot(m, self.mean, self.mean)):  # singular to rounding error
                self.stalls += 1
            elif self.constraints.involve_coefs:
                self.slide()
            else:
                normals(self.rng, m, self.shift)
                add(m, 1, self.mean, self.shift)
                self.equations.colour(self.shift)
                self.write()
                self.tally(1, 1)

    cdef void slide(self) noexcept nogil:
        self.equations.colour(self.mean)
        for _ in range(self.slices):
            normals(self.rng, self.state.m, self.velocity)
            self.equations.colour(self.velocity)
            copy(self.state.coefs, self.saved)
            self.constraints.redraw_level()
            if self.shrink_ellipse():
                add(self.state.m, -1, self.shift, self.mean)
            else:
                copy(self.saved, self.state.coefs)
                self.state.stamp.coefs += 1

    cdef bint admits(self, double point) noexcept nogil:
        combine(self.state.m, 1 - cos(point), self.mean, sin(point), self.velocity, self.shift)
        copy(self.saved, self.state.coefs)
        self.write()
        return self.constraints.hold()

    cdef void write(self) noexcept nogil:
        add_outer(self.state.coefs, 1, self.shift, row(self.equations.columns, self.j))
        self.state.stamp.coefs += 1
