"""Motion along an ellipse that bounces off linear walls (Pakman and Paninski 2014)."""

import numpy as np

from libc.math cimport sqrt, tan

from ..algebra.blas cimport add, apply, combine, dot, rotate, scale
from ..algebra.matrix cimport block, copy, copy_vector, row

cdef enum:
    MAX_BOUNCES = 10_000
    GRAM_ROWS = 512


cdef class Billiard(Workspace):
    """A reversible move for N(0, I), or the uniform law on the unit sphere, within walls.

    The caller writes each wall's inward normal into a row of `walls`, the current margins into
    `gaps`, and a fresh `velocity`: standard normal, or a unit tangent on the sphere.
    """

    def __init__(self, int max_walls, int max_size):
        self.walls = self.matrix(max_walls, max_size)
        self.gaps = self.vector(max_walls)
        self.velocity = self.vector(max_size)
        self._gram = self.matrix(min(max_walls, GRAM_ROWS) + 1, max_walls)
        self._slots = self.integers(np.zeros(max_walls))
        self._heights = self.vector(max_walls)
        self._speeds = self.vector(max_walls)

    def move(self, walls, gaps, z, velocity, double angle, bint sphere):
        """Return where `glide` takes `z`, or None if it gives up."""
        cdef Workspace scratch = Workspace()
        cdef int count = len(gaps), size = len(z)
        end = np.array(z, dtype=float, ndmin=2)
        copy(scratch.wrap(walls), block(self.walls, 0, 0, count, size))
        copy_vector(count, scratch.numbers(gaps), self.gaps)
        copy_vector(size, scratch.numbers(velocity), self.velocity)
        return end[0] if self.glide(count, size, scratch.wrap(end).data, angle, sphere) else None

    cdef bint glide(self, int count, int size, double* z, double angle, bint sphere) noexcept nogil:
        """Move `z` through `angle` < π. If this gives up, the caller must discard `z`.

        Time is kept as t = tan(θ/2), which makes every hit the root of a quadratic.
        """
        cdef double* v = self.velocity
        cdef double* heights = self._heights
        cdef double* speeds = self._speeds
        cdef double* offsets = self.gaps
        cdef double* gram
        cdef double remaining = tan(angle / 2), t, c, s, kick, height
        cdef int wall

        self._active = block(self.walls, 0, 0, count, size)
        apply(self._active, z, heights)
        apply(self._active, v, speeds)
        combine(count, 1, self.gaps, -1, heights, offsets)
        self._slots_used = 0
        for wall in range(count):
            self._slots[wall] = -1

        self.bounces = 0
        while self.bounces < MAX_BOUNCES:
            t = remaining
            wall = first_hit(count, offsets, heights, speeds, &t)
            c, s = (1 - t * t) / (1 + t * t), 2 * t / (1 + t * t)
            rotate(size, c, s, z, v)
            if wall < 0:
                return True
            rotate(count, c, s, heights, speeds)
            remaining = (remaining - t) / (1 + remaining * t)

            heights[wall] = -offsets[wall]
            height = heights[wall] if sphere else 0
            gram = self._gram_row(wall)
            kick = -2 * speeds[wall] / (gram[wall] - height * height)
            add(size, kick, row(self._active, wall), v)
            add(count, kick, gram, speeds)
            if height != 0:  # keep the velocity tangent to the sphere
                add(size, -kick * height, z, v)
                add(count, -kick * height, heights, speeds)
                self._restore_sphere(count, size, z)
            self.bounces += 1
        return False

    cdef void _restore_sphere(self, int count, int size, double* z) noexcept nogil:
        """Undo rounding, which bounces off small circles would amplify."""
        cdef double* v = self.velocity
        cdef double factor = 1 / sqrt(dot(size, z, z)), along
        scale(size, factor, z)
        scale(count, factor, self._heights)
        along = dot(size, z, v)
        add(size, -along, z, v)
        factor = 1 / sqrt(dot(size, v, v))
        scale(size, factor, v)
        combine(count, factor, self._speeds, -factor * along, self._heights, self._speeds)

    cdef double* _gram_row(self, int wall) noexcept nogil:
        """The products of one normal with all, kept for the next bounce while there is room."""
        cdef int slot = self._slots[wall]
        if slot < 0:
            slot = self._slots_used
            apply(self._active, row(self._active, wall), row(self._gram, slot))
            if slot + 1 < self._gram.rows:
                self._slots[wall] = slot
                self._slots_used += 1
        return row(self._gram, slot)


cdef inline int first_hit(
    int count, const double* offsets, const double* heights, const double* speeds, double* time
) noexcept nogil:
    """Find the first wall hit before `time`, and lower `time` to that hit. -1 means none.

    A margin has the sign of curve t² + 2 speed t + gap.
    """
    cdef int wall, first = -1
    cdef double best = time[0], gap, speed, curve, square, t
    for wall in range(count):
        gap = offsets[wall] + heights[wall]
        curve = offsets[wall] - heights[wall]
        speed = speeds[wall]
        # A lower bound on the quadratic's dip rules out most walls without a root.
        if (min(curve, 0.0) * best + 2 * speed) * best + gap > 0:
            continue
        gap = max(gap, 0.0)
        square = speed * speed - curve * gap
        if square <= 0:
            continue
        if speed <= 0:
            t = gap / (sqrt(square) - speed)
        elif curve < 0:
            t = -(sqrt(square) + speed) / curve
        else:
            continue
        if t < best:
            best, first = t, wall
    time[0] = best
    return first
