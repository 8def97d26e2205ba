# Random numbers from NumPy's bit generators.

from .bits cimport bitgen_t, random_standard_gamma
from .blas cimport orthonormalize
from .gaussian cimport normals
from .matrix cimport Matrix, row


cdef inline double uniform(bitgen_t* rng) noexcept nogil:
    return rng.next_double(rng.state)


cdef inline int pick(bitgen_t* rng, int count) noexcept nogil:
    """One of 0 to count - 1."""
    return <int>(count * uniform(rng))


cdef inline double random_sign(bitgen_t* rng) noexcept nogil:
    return 1 - 2 * pick(rng, 2)


cdef inline double chi_square(bitgen_t* rng, double df) noexcept nogil:
    return 2 * random_standard_gamma(rng, df / 2)


cdef inline void normal_matrix(bitgen_t* rng, Matrix out) noexcept nogil:
    cdef int i
    if out.stride == out.cols:
        normals(rng, out.rows * out.cols, out.data)
        return
    for i in range(out.rows):
        normals(rng, out.cols, row(out, i))


cdef inline void haar(bitgen_t* rng, Matrix out) noexcept nogil:
    """A uniformly distributed orthogonal matrix."""
    normal_matrix(rng, out)
    orthonormalize(out, 0, out.rows)
