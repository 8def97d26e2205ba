"""Standard normal numbers.

Many at once come from the vector loops, whose generators are seeded afresh for each call, so that
the bit generator's state is all that a chain carries. The others come from the ziggurat of
Marsaglia and Tsang (2000). NumPy's own branches on each number's sign, which no processor can
predict. This one reads the sign as part of an integer, and takes two thirds of the time.
"""

import numpy as np

from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.math cimport M_PI, copysign, erfc, exp, fabs, log, sqrt
from libc.stdint cimport int64_t, uint64_t

from .simd cimport MOST_LANES, SEEDS_PER_LANE, loops

cdef enum:
    LAYERS = 256
    MANY = 64

# Layers of equal area cover exp(-x²/2). Layer i reaches out to edges[i], between heights[i] and
# heights[i + 1]. What the lowest has beyond edges[1] stands for the tail.
cdef double edges[LAYERS + 1]
cdef double heights[LAYERS + 1]
cdef double TAIL = 3.6541528853610088
cdef double PER_INTEGER = 0.5 ** 63


cdef void stack_layers() noexcept:
    cdef int i
    cdef double area = TAIL * density(TAIL) + sqrt(M_PI / 2) * erfc(TAIL / sqrt(2))
    edges[0], edges[1], edges[LAYERS] = area / density(TAIL), TAIL, 0
    for i in range(1, LAYERS - 1):
        edges[i + 1] = sqrt(-2 * log(density(edges[i]) + area / edges[i]))
    for i in range(LAYERS + 1):
        heights[i] = density(edges[i])


cdef inline double density(double x) noexcept nogil:
    return exp(-x * x / 2)


cdef void normals(bitgen_t* rng, int count, double* out) noexcept nogil:
    cdef int i
    cdef uint64_t seeds[SEEDS_PER_LANE * MOST_LANES]
    if count < MANY or not loops.lanes:
        ziggurat(rng, count, out)
        return
    for i in range(SEEDS_PER_LANE * loops.lanes):
        seeds[i] = rng.next_uint64(rng.state)
    loops.normals(seeds, count, out)


cdef void ziggurat(bitgen_t* rng, int count, double* out) noexcept nogil:
    cdef int layer, done = 0
    cdef uint64_t bits
    cdef double x
    while done < count:
        bits = rng.next_uint64(rng.state)
        layer = bits % LAYERS
        x = <int64_t>(bits - layer) * PER_INTEGER * edges[layer]
        if fabs(x) >= edges[layer + 1]:
            if layer == 0:
                x = copysign(in_tail(rng), x)
            elif density(x) < heights[layer] + rng.next_double(rng.state) * (
                    heights[layer + 1] - heights[layer]):
                continue
        out[done] = x
        done += 1


cdef double in_tail(bitgen_t* rng) noexcept nogil:
    cdef double excess
    while True:
        excess = -log(1 - rng.next_double(rng.state)) / TAIL
        if excess * excess < -2 * log(1 - rng.next_double(rng.state)):
            return TAIL + excess


def standard_normal(bit_generator, int count):
    out = np.empty(count + 1)
    cdef double[::1] values = out
    normals(<bitgen_t*>PyCapsule_GetPointer(bit_generator.capsule, "BitGenerator"), count,
            &values[0])
    return out[:count]


stack_layers()
