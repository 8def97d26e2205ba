"""Memory for the kernels."""

import numpy as np

from .matrix cimport view


cdef class Workspace:
    """Base of all kernels: hands out pointers into NumPy arrays, and keeps those arrays alive."""

    def __cinit__(self):
        self._arrays = []

    cdef Matrix wrap(self, object array) except *:
        """View an array, which is copied only if it is not C-contiguous float64."""
        cdef const double[:, ::1] memory = np.ascontiguousarray(array, dtype=float)
        self._arrays.append(memory)
        if memory.size == 0:
            return view(self.vector(0), memory.shape[0], memory.shape[1])
        return view(<double*>&memory[0, 0], memory.shape[0], memory.shape[1])

    cdef Matrix matrix(self, int rows, int cols) except *:
        return self.wrap(np.zeros((rows, cols)))

    cdef double* vector(self, int size) except NULL:
        return self.matrix(1, max(size, 1)).data

    cdef double* numbers(self, object values) except NULL:
        return self.wrap(np.array(values, dtype=float, ndmin=2)).data

    cdef int* integers(self, object values) except NULL:
        cdef int[::1] memory = np.array(values if len(values) else [0], dtype=np.intc)
        self._arrays.append(memory)
        return &memory[0]
