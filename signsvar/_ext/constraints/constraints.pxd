from ..algebra.matrix cimport Matrix
from ..algebra.workspace cimport Workspace
from ..state cimport State
from .linear cimport Linear
from .nonlinear cimport Nonlinear
from .zeros cimport Zeros


cdef class Constraints(Workspace):
    cdef readonly State state
    cdef Linear linear
    cdef readonly Zeros zeros
    cdef int* kin
    cdef readonly list nonlinear, factors, auxiliary
    cdef readonly bint any_nonlinear, any_factor, involve_coefs, involve_free, nonlinear_in_coefs
    cdef readonly bint involve_data, on_named_responses
    cdef bint carrying

    cdef Nonlinear _first, _first_factor, _first_auxiliary
    cdef public Nonlinear tilt
    cdef double* _margins
    cdef int* _signing
    cdef Matrix _anchored
    cdef bint _levelled, _tilted, _ever_levelled, _ever_nonlinear
    cdef double _temper, _level, _height

    cdef double weigh(self) noexcept nogil
    cdef void write_margins(self, double* out) noexcept nogil
    cdef void apply_tilt(self, bint on) noexcept nogil
    cdef void anchor(self) noexcept nogil
    cdef void anchor_coefs(self) noexcept nogil
    cdef void retreat(self) noexcept nogil
    cdef void draw_level(self) noexcept nogil
    cdef void redraw_level(self) noexcept nogil
    cdef bint hold(self) noexcept nogil
    cdef bint margins_hold(self) noexcept nogil
    cdef bint linear_hold(self, int start, int stop) noexcept nogil
    cdef bint nonlinear_hold(self) noexcept nogil
    cdef void propose_rotation(self, bint orient) noexcept nogil
    cdef void _open_slice(self) noexcept nogil
    cdef double _measure(self) noexcept nogil
