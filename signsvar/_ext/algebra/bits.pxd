# NumPy's bit generators. Its own declarations would bring its whole C interface into each module.

from libc.stdint cimport uint64_t


cdef extern from "numpy/random/bitgen.h" nogil:
    ctypedef struct bitgen_t:
        void* state
        uint64_t (*next_uint64)(void* state) noexcept nogil
        double (*next_double)(void* state) noexcept nogil


cdef extern from "numpy/random/distributions.h" nogil:
    double random_standard_gamma(bitgen_t* rng, double shape)
