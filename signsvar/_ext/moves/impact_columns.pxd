from ..algebra.matrix cimport Matrix
from ..constraints.linear cimport Linear
from ..constraints.zeros cimport Zeros
from ..posteriors.posterior cimport Posterior
from .frame cimport Frame
from .move cimport Move
from .reflect cimport Billiard


cdef class ImpactColumns(Move):
    cdef Frame frame
    cdef Linear linear
    cdef Zeros zeros
    cdef Posterior posterior
    cdef Billiard billiard
    cdef bint given_coefs

    cdef Matrix start  # P when the pass began
    cdef Matrix columns  # the lⱼ, in the basis of its columns
    cdef Matrix whitened  # the aⱼ, such that their products are G
    cdef Matrix forms  # [form of a zero, j], as in the frame's table
    cdef Matrix forbidden  # an orthonormal basis of what the zeros of column j rule out for c
    cdef Matrix new_forms, new_columns, products, root
    cdef int* structural_zeros
    cdef double* z
    cdef double* spreads
    cdef double* trial
    cdef double* shift  # c
    cdef double* responses  # what the linear restrictions on responses make of the new lⱼ
    cdef double* work

    cdef int j
    cdef double stretch, length, wishart_df, df, level, volume, volume_level
    cdef bint along_stretch

    cdef void open_pass(self) noexcept nogil
    cdef double open_equations(self) noexcept nogil
    cdef void measure_column(self) noexcept nogil
    cdef void spread_out(self, double sign, double* vector) noexcept nogil
    cdef bint open_column(self) noexcept nogil
    cdef void mask(self, double* vector) noexcept nogil
    cdef void confine(self, double* vector) noexcept nogil
    cdef void draw_levels(self) noexcept nogil
    cdef void reflect(self) noexcept nogil
    cdef int close_wall(self, int count, int r) noexcept nogil
    cdef void shrink_shift(self) noexcept nogil
    cdef void move_stretch(self) noexcept nogil
    cdef double log_density(self, double log_stretch) noexcept nogil
    cdef bint shifts(self) noexcept nogil
    cdef bint takes(self, bint shifted) noexcept nogil
    cdef void new_column(self, Matrix rows, bint shifted, double* out) noexcept nogil
    cdef void change_equations(self, Matrix rows, bint shifted) noexcept nogil
    cdef bint walls_hold(self) noexcept nogil
    cdef double new_volume(self) noexcept nogil
    cdef double log_volume(self, Matrix forms) noexcept nogil
    cdef void publish(self, Matrix columns) noexcept nogil
