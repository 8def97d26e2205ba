# The shrinking bracket of slice sampling (Neal 2003; Murray, Adams and MacKay 2010).
#
# Points are displacements from the current, admissible one. A caller opens a bracket, and narrows
# it until its `point` is admissible too.

from ..algebra.bits cimport bitgen_t
from ..algebra.variates cimport uniform

cdef enum:
    MAX_NARROWINGS = 100


cdef struct Bracket:
    double low
    double high
    double point
    int tries


cdef inline Bracket on_circle(bitgen_t* rng, double length) noexcept nogil:
    """Cut a circle at a random point, which is also the first proposal."""
    cdef double cut = length * uniform(rng)
    return Bracket(cut - length, cut, cut, 1)


cdef inline Bracket on_line(bitgen_t* rng, double width) noexcept nogil:
    cdef Bracket bracket = on_circle(rng, width)
    bracket.point -= width * uniform(rng)
    return bracket


cdef inline bint narrow(Bracket* bracket, bitgen_t* rng) noexcept nogil:
    """Cut off the rejected point and propose another. False means that the bracket collapsed."""
    if bracket.point < 0:
        bracket.low = bracket.point
    else:
        bracket.high = bracket.point
    bracket.point = bracket.low + (bracket.high - bracket.low) * uniform(rng)
    bracket.tries += 1
    return bracket.tries <= MAX_NARROWINGS
