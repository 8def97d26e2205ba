"""Symmetric proposals for Q that can cross between separate parts of the admissible set."""

from ..algebra.blas cimport add_outer, apply, combine, normalize
from ..algebra.gaussian cimport normals
from ..algebra.matrix cimport Matrix, T, copy_vector, entry, row
from ..algebra.variates cimport pick, random_sign
from .frame cimport Frame, RotationMove


cdef class Swaps(RotationMove):
    """Flip a named column, or swap it with any other with random signs."""

    cdef int first, second
    cdef double first_sign, second_sign
    cdef double* spare

    def __init__(self, Frame frame):
        super().__init__(frame)
        self.spare = self.vector(max(self.state.n, frame.table.cols))

    cdef void step(self) noexcept nogil:
        self.frame.refresh()
        self.first = pick(self.rng, self.state.k)
        self.second = self.first if pick(self.rng, 3) == 0 else pick(self.rng, self.state.n)
        self.first_sign, self.second_sign = random_sign(self.rng), random_sign(self.rng)
        if self.constraints.kin[self.first] != self.constraints.kin[self.second]:
            self.second = self.first
        if (self.first == self.second and self.first_sign > 0) or not (
                self.fits(self.first) and self.fits(self.second)):
            self.tally(0, 1)
        else:
            self.constraints.draw_level()
            self.tally(self.attempt(), 1)

    cdef double proposed(self, int j, int r) noexcept nogil:
        if j == self.first:
            return self.first_sign * entry(self.frame.table, self.second, r)
        if j == self.second:
            return self.second_sign * entry(self.frame.table, self.first, r)
        return entry(self.frame.table, j, r) if j >= 0 else 0

    cdef bint fits(self, int j) noexcept nogil:
        cdef int member, r
        for member in range(self.frame.starts[j], self.frame.starts[j + 1]):
            r = self.frame.members[member]
            if not (self.frame.linear.offsets[r] + self.proposed(self.frame.linear.shocks[r], r)
                    > self.proposed(self.frame.linear.rivals[r], r)):
                return False
        return True

    cdef void transform(self, Matrix rows) noexcept nogil:
        cdef double* first = row(rows, self.first)
        cdef double* second = row(rows, self.second)
        copy_vector(rows.cols, second, self.spare)
        combine(rows.cols, self.second_sign, first, 0, first, second)
        combine(rows.cols, self.first_sign, self.spare, 0, self.spare, first)


cdef class Mirrors(RotationMove):
    """Reflect all columns of one kin in a random hyperplane, which changes the sign of det Q."""

    cdef double* normal
    cdef double* along

    def __init__(self, Frame frame):
        super().__init__(frame)
        self.normal = self.vector(self.state.n)
        self.along = self.vector(max(self.state.n, frame.table.cols))

    cdef void step(self) noexcept nogil:
        cdef int j, kin = self.constraints.kin[pick(self.rng, self.state.k)]
        cdef bint fits
        self.frame.refresh()
        normals(self.rng, self.state.n, self.normal)
        for j in range(self.state.n):
            self.normal[j] *= self.constraints.kin[j] == kin
        normalize(self.state.n, self.normal)
        fits = self.fits()
        if fits:
            self.constraints.draw_level()
        self.tally(fits and self.attempt(), 1)

    cdef bint fits(self) noexcept nogil:
        cdef int r, j, rival
        cdef double along, weight
        for r in range(self.frame.table.cols):
            along = 0
            for j in range(self.state.n):
                along += self.normal[j] * entry(self.frame.table, j, r)
            rival = self.frame.linear.rivals[r]
            weight = self.normal[self.frame.linear.shocks[r]]
            if rival >= 0:
                weight -= self.normal[rival]
            if not self.frame.margin(r) > 2 * weight * along:
                return False
        return True

    cdef void transform(self, Matrix rows) noexcept nogil:
        apply(T(rows), self.normal, self.along)
        add_outer(rows, -2, self.normal, self.along)
