from libc.stddef cimport ptrdiff_t
from libc.stdint cimport uint64_t


cdef extern from "simd_types.h" nogil:
    enum:
        FULL, LOWER, UPPER, SEEDS_PER_LANE, MOST_LANES, LARGEST_SOLVE

    ctypedef struct Strided:
        double* data
        ptrdiff_t down
        ptrdiff_t across
        int shape

    ctypedef struct Loops:
        int lanes
        double (*dot)(int, const double*, const double*) noexcept nogil
        void (*add)(int, double, const double*, double*) noexcept nogil
        void (*combine)(int, double, const double*, double, const double*, double*) noexcept nogil
        void (*weigh)(int, double, const double*, double, const double*, double*) noexcept nogil
        void (*rotate)(int, double, double, double*, double*) noexcept nogil
        double (*tails)(int, double, const double*, const double*) noexcept nogil
        void (*apply)(int, int, const double*, ptrdiff_t, const double*, double*) noexcept nogil
        void (*product)(int, int, int, double, const Strided*, const Strided*, double, double*,
                        ptrdiff_t) noexcept nogil
        void (*solve)(int, int, const Strided*, const Strided*) noexcept nogil
        void (*normals)(const uint64_t*, int, double*) noexcept nogil


cdef Loops loops
