"""A standard normal vector within linear walls, by a short chain of reflected moves."""

from libc.math cimport M_PI_2

from ..algebra.blas cimport add, apply
from ..algebra.matrix cimport Matrix, copy, copy_vector, row
from .reflect cimport Billiard


def bounce(walls, offsets, double[::1] z, velocities):
    """Move `z`, in place, once for each standard normal row of `velocities`.

    It must satisfy ``walls @ z + offsets >= 0``, and goes on doing so. A move that meets too many
    walls is dropped, and the later ones are shorter.
    """
    cdef int count = len(offsets), size = z.shape[0], move
    cdef Billiard table = Billiard(count, size)
    cdef Matrix fresh = table.wrap(velocities)
    cdef double* constants = table.numbers(offsets)
    cdef double* trial = table.vector(size)
    cdef double angle = M_PI_2
    copy(table.wrap(walls), table.walls)
    with nogil:
        for move in range(fresh.rows):
            copy_vector(size, &z[0], trial)
            copy_vector(size, row(fresh, move), table.velocity)
            apply(table.walls, trial, table.gaps)
            add(count, 1, constants, table.gaps)
            if table.glide(count, size, trial, angle, False):
                copy_vector(size, trial, &z[0])
            else:
                angle /= 4
