"""The restrictions, for elementary steps that are written in Python."""

from ..constraints.constraints cimport Constraints


cdef class Gate:
    """The three calls of `Constraints`. The caller tells the state what it has changed."""

    cdef Constraints constraints

    def __init__(self, Constraints constraints):
        self.constraints = constraints

    def anchor(self):
        with nogil:
            self.constraints.anchor()

    def hold(self):
        cdef bint holds
        with nogil:
            holds = self.constraints.hold()
        if not holds:
            self.constraints.raise_pending()
        return holds

    def retreat(self):
        with nogil:
            self.constraints.retreat()
