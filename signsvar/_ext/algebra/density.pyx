"""Logarithms of densities on the line, up to a constant."""

from libc.math cimport INFINITY, NAN, log1p


cdef class Density(Workspace):
    cdef double at(self, double x) noexcept nogil:
        return NAN

    def __call__(self, double x):
        return self.at(x)


cdef class Student(Density):
    cdef double location, spread, df

    def __init__(self, double location, double spread, double df):
        self.location, self.spread, self.df = location, spread, df

    cdef double at(self, double x) noexcept nogil:
        cdef double square = ((x - self.location) / self.spread) ** 2
        return -square / 2 if self.df == INFINITY else -(self.df + 1) / 2 * log1p(square / self.df)


cdef class Tabulated(Density):
    """Straight lines between rising `knots`, and level beyond them.

    It is finite even outside the support, which the caller imposes: a chain on its way to the
    admissible set passes through there.
    """

    cdef double* knots
    cdef double* heights
    cdef int count

    def __init__(self, knots, heights):
        self.knots, self.heights = self.numbers(knots), self.numbers(heights)
        self.count = len(knots)

    cdef double at(self, double x) noexcept nogil:
        cdef int middle, low = 0, high = self.count - 1
        if x <= self.knots[low] or x >= self.knots[high]:
            return self.heights[low if x <= self.knots[low] else high]
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self.knots[middle] <= x else (low, middle)
        cdef double along = (x - self.knots[low]) / (self.knots[high] - self.knots[low])
        return self.heights[low] + along * (self.heights[high] - self.heights[low])
