# Views of row-major matrices, small enough to pass by value.

from libc.string cimport memcpy, memset

cdef extern from *:
    """
    #if SIGNSVAR_CHECKED
    #define require(ok) ((ok) ? (void)0 : Py_FatalError("signsvar: matrix access out of bounds"))
    #else
    #define require(ok) ((void)0)
    #endif
    """
    void require(bint ok) noexcept nogil


cdef struct Matrix:
    double* data
    int rows  # as stored, whether or not `transposed` is set
    int cols
    int stride
    bint transposed  # how products and solves read the matrix
    bint is_lower  # which stored triangle they read, where they want one


cdef inline Matrix view(double* data, int rows, int cols) noexcept nogil:
    return Matrix(data, rows, cols, max(cols, 1), False, False)


cdef inline double* row(Matrix a, Py_ssize_t i) noexcept nogil:
    require(0 <= i < a.rows)
    return a.data + i * a.stride


cdef inline double entry(Matrix a, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    require(0 <= j < a.cols)
    return row(a, i)[j]


cdef inline Matrix block(Matrix a, int top, int left, int rows, int cols) noexcept nogil:
    require(0 <= top <= top + rows <= a.rows and 0 <= left <= left + cols <= a.cols)
    return Matrix(a.data + <Py_ssize_t>top * a.stride + left, rows, cols, a.stride, False, False)


cdef inline Matrix band(Matrix a, int start, int stop) noexcept nogil:
    """Rows start to stop - 1."""
    return block(a, start, 0, stop - start, a.cols)


cdef inline Matrix T(Matrix a) noexcept nogil:
    a.transposed = not a.transposed
    return a


cdef inline Matrix lower(Matrix a) noexcept nogil:
    """Mark `a` as lower triangular. Unmarked triangles are upper."""
    a.is_lower = True
    return a


cdef inline void copy_vector(int n, const double* source, double* out) noexcept nogil:
    memcpy(out, source, n * sizeof(double))


cdef inline void clear_vector(int n, double* out) noexcept nogil:
    memset(out, 0, n * sizeof(double))


cdef inline void copy_column(Matrix a, int j, double* out) noexcept nogil:
    cdef int i
    for i in range(a.rows):
        out[i] = entry(a, i, j)


cdef inline void copy(Matrix source, Matrix out) noexcept nogil:
    cdef int i
    if source.transposed:
        require(source.rows == out.cols and source.cols == out.rows)
        for i in range(out.rows):
            copy_column(source, i, row(out, i))
        return
    require(source.rows == out.rows and source.cols == out.cols)
    if source.stride == out.stride == out.cols:
        memcpy(out.data, source.data, sizeof(double) * out.rows * out.cols)
    else:
        for i in range(out.rows):
            copy_vector(out.cols, row(source, i), row(out, i))


cdef inline void clear(Matrix a) noexcept nogil:
    cdef int i
    for i in range(a.rows):
        clear_vector(a.cols, row(a, i))
