"""A belief about a response, a structural coefficient or a ratio of two."""

from ..algebra.density cimport Density
from ..state cimport State
from .linear cimport Linear
from .nonlinear cimport Nonlinear


cdef class Belief(Nonlinear):
    """The log of a density at one linear form, or at the ratio of two."""

    cdef Linear forms
    cdef Density density

    def __init__(self, State state, table, Density density):
        self.state, self.forms, self.density = state, Linear(state, table), density
        self.involves_coefs = self.forms.impact > 0

    cdef double margin(self) noexcept nogil:
        cdef double[2] values = [0, 1]
        self.forms.margins(0, self.forms.count, values)
        return self.density.at(values[0] / values[1])
