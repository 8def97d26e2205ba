from .matrix cimport Matrix


cdef class Workspace:
    cdef list _arrays

    cdef Matrix wrap(self, object array) except *
    cdef Matrix matrix(self, int rows, int cols) except *
    cdef double* vector(self, int size) except NULL
    cdef double* numbers(self, object values) except NULL
    cdef int* integers(self, object values) except NULL
