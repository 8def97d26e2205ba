# Linear algebra on row-major views. The smallest operands get plain loops, middling ones the vector
# loops of simd.h where the processor has them, and all others SciPy's BLAS.

from libc.limits cimport INT_MAX
from libc.math cimport sqrt
from scipy.linalg.cython_blas cimport daxpy, ddot, dgemm, dgemv, dger, drot, dtrmm, dtrsm, dtrsv
from scipy.linalg.cython_lapack cimport dpotrf, dtrtri

from .matrix cimport Matrix, T, block, clear_vector, copy, entry, lower, require, row, view
from .simd cimport FULL, LARGEST_SOLVE, LOWER, UPPER, Strided, loops

cdef enum:
    TINY_VECTOR = 8
    SHORT_VECTOR = 32
    SMALL_MATRIX = 100
    SMALL_PRODUCT = 1000
    SMALL_TRIANGLE = 48
    PANEL = 64
    # BLAS takes over from the vector loops at so many multiplications for each lane cubed.
    LARGE_PRODUCT = 20_000
    LARGE_TRIANGLE = 128


cdef inline double dot(int n, const double* x, const double* y) noexcept nogil:
    cdef int i, one = 1
    cdef double even = 0, odd = 0
    if n >= TINY_VECTOR and loops.lanes:
        return loops.dot(n, x, y)
    if n >= SHORT_VECTOR:
        return ddot(&n, <double*>x, &one, <double*>y, &one)
    for i in range(0, n - 1, 2):
        even += x[i] * y[i]
        odd += x[i + 1] * y[i + 1]
    if n & 1:
        even += x[n - 1] * y[n - 1]
    return even + odd


cdef inline void add(int n, double a, const double* x, double* y) noexcept nogil:
    """y += a x."""
    cdef int i, one = 1
    if n >= TINY_VECTOR and loops.lanes:
        loops.add(n, a, x, y)
    elif n >= SHORT_VECTOR:
        daxpy(&n, &a, <double*>x, &one, y, &one)
    else:
        for i in range(n):
            y[i] += a * x[i]


cdef inline void scale(int n, double a, double* x) noexcept nogil:
    cdef int i
    for i in range(n):
        x[i] *= a


cdef inline void combine(
    Py_ssize_t n, double a, const double* x, double b, const double* y, double* out
) noexcept nogil:
    """out = a x + b y."""
    cdef Py_ssize_t i
    if TINY_VECTOR <= n <= INT_MAX and loops.lanes:
        loops.combine(<int>n, a, x, b, y, out)
        return
    for i in range(n):
        out[i] = a * x[i] + b * y[i]


cdef inline void weigh(
    int n, double a, const double* x, double b, const double* y, double* out
) noexcept nogil:
    """out *= a x + b y, entry by entry."""
    cdef int i
    if n >= TINY_VECTOR and loops.lanes:
        loops.weigh(n, a, x, b, y, out)
        return
    for i in range(n):
        out[i] *= a * x[i] + b * y[i]


cdef inline void rotate(int n, double c, double s, double* x, double* y) noexcept nogil:
    """(x, y) = (c x + s y, c y - s x)."""
    cdef int i, one = 1
    cdef double first, second
    if n >= TINY_VECTOR and loops.lanes:
        loops.rotate(n, c, s, x, y)
        return
    if n >= SHORT_VECTOR:
        drot(&n, x, &one, y, &one, &c, &s)
        return
    for i in range(n):
        first, second = x[i], y[i]
        x[i] = c * first + s * second
        y[i] = c * second - s * first


cdef inline void normalize(int n, double* x) noexcept nogil:
    scale(n, 1 / sqrt(dot(n, x, x)), x)


cdef inline char* _op(Matrix a) noexcept nogil:
    return <char*>"T" if a.transposed else <char*>"N"


cdef inline char* _half(Matrix a) noexcept nogil:
    # Fortran sees the transpose.
    return <char*>"U" if a.is_lower else <char*>"L"


cdef inline Strided _strided(Matrix a, bint triangular) noexcept nogil:
    cdef int shape = FULL if not triangular else LOWER if a.is_lower != a.transposed else UPPER
    if a.transposed:
        return Strided(a.data, 1, a.stride, shape)
    return Strided(a.data, a.stride, 1, shape)


cdef inline void _product(
    double alpha, Strided a, Strided b, int inner, double beta, Matrix out
) noexcept nogil:
    loops.product(out.rows, out.cols, inner, alpha, &a, &b, beta, out.data, out.stride)


cdef inline Strided _line(const double* x) noexcept nogil:
    """A vector, as a row or as a column."""
    return Strided(<double*>x, 1, 1, FULL)


cdef inline bint _in_loops(Matrix out, int inner) noexcept nogil:
    cdef int lanes = loops.lanes
    return <double>out.rows * out.cols * inner < LARGE_PRODUCT * lanes * lanes * lanes


cdef inline void apply(Matrix a, const double* x, double* out) noexcept nogil:
    """out = a x."""
    cdef int i, one = 1
    cdef double unit = 1, zero = 0
    if loops.lanes and not a.transposed:
        loops.apply(a.rows, a.cols, a.data, a.stride, x, out)
    elif loops.lanes:
        _product(1, _line(x), _strided(T(a), False), a.rows, 0, view(out, 1, a.cols))
    elif <Py_ssize_t>a.rows * a.cols >= SMALL_MATRIX:
        dgemv(<char*>"N" if a.transposed else <char*>"T", &a.cols, &a.rows, &unit, a.data,
              &a.stride, <double*>x, &one, &zero, out, &one)
    elif a.transposed:
        clear_vector(a.cols, out)
        for i in range(a.rows):
            add(a.cols, x[i], row(a, i), out)
    else:
        for i in range(a.rows):
            out[i] = dot(a.cols, row(a, i), x)


cdef inline void lagged_dots(int n, const double* x, int lags, double* out) noexcept nogil:
    """out[lag] = Σ x[t] x[t + lag]. So many zeros must follow x."""
    cdef int lag
    if loops.lanes:
        loops.apply(lags, n, x, 1, x, out)
    for lag in range(0 if loops.lanes else lags):
        out[lag] = dot(n, x + lag, x)


cdef inline void add_convolution(
    int n, const double* x, const double* y, double* out
) noexcept nogil:
    """out[t] += Σ x[s] y[t - s], over s ≤ t. As many zeros as entries must come before y."""
    cdef int s, used = 0
    for s in range(n):
        used += x[s] != 0
    if loops.lanes and 8 * used > n:
        _product(1, _line(x), Strided(<double*>y, -1, 1, UPPER), n, 1, view(out, 1, n))
        return
    for s in range(n):
        if x[s] != 0:
            add(n - s, x[s], y, out + s)


cdef inline void add_outer(Matrix a, double alpha, const double* x, const double* y) noexcept nogil:
    """a += alpha x y'."""
    cdef int i, one = 1
    if a.cols >= TINY_VECTOR and loops.lanes:
        _product(alpha, _line(x), _line(y), 1, 1, a)
    elif a.cols >= SHORT_VECTOR and a.rows:
        dger(&a.cols, &a.rows, &alpha, <double*>y, &one, <double*>x, &one, a.data, &a.stride)
    else:
        for i in range(a.rows):
            add(a.cols, alpha * x[i], y, row(a, i))


cdef inline void accumulate(
    double alpha, Matrix a, Matrix b, double beta, Matrix out
) noexcept nogil:
    """out = alpha a b + beta out. A factor that is marked `lower` has zeros in its other half."""
    cdef int i, j, inner = a.rows if a.transposed else a.cols
    require(inner == (b.cols if b.transposed else b.rows))
    require(out.rows == (a.cols if a.transposed else a.rows))
    require(out.cols == (b.rows if b.transposed else b.cols))
    if _in_loops(out, inner):
        _product(alpha, _strided(a, a.is_lower), _strided(b, b.is_lower), inner, beta, out)
    elif b.transposed and not a.transposed and beta == 0 and (
            <double>out.rows * out.cols * inner < SMALL_PRODUCT):
        for i in range(out.rows):  # OpenBLAS has no quick path for this case
            for j in range(out.cols):
                row(out, i)[j] = alpha * dot(inner, row(a, i), row(b, j))
    elif out.rows and out.cols:
        dgemm(_op(b), _op(a), &out.cols, &out.rows, &inner, &alpha, b.data, &b.stride, a.data,
              &a.stride, &beta, out.data, &out.stride)


cdef inline void multiply(Matrix a, Matrix b, Matrix out) noexcept nogil:
    accumulate(1, a, b, 0, out)


cdef inline void add_gram(Matrix a, Matrix out) noexcept nogil:
    """Add a'a to `out`."""
    accumulate(1, T(a), a, 1, out)


cdef inline void multiply_triangle(Matrix x, Matrix triangle, Matrix out) noexcept nogil:
    """out = x triangle, where the triangle's other half holds zeros and is not transposed.

    Panels of general products beat dtrmm, which spends most of its time packing when x is thin.
    """
    cdef int left = 0, width, top, bottom, size = triangle.rows
    if _in_loops(out, size // 16):
        _product(1, _strided(x, x.is_lower), _strided(triangle, True), size, 0, out)
        return
    while left < size:
        width = min(<int>PANEL, size - left)
        top = left if triangle.is_lower else 0
        bottom = size if triangle.is_lower else left + width
        multiply(T(block(x, top, 0, bottom - top, x.cols)) if x.transposed
                 else block(x, 0, top, x.rows, bottom - top),
                 block(triangle, top, left, bottom - top, width),
                 block(out, 0, left, out.rows, width))
        left += width


cdef inline void triangle_times(Matrix triangle, Matrix x, Matrix out) noexcept nogil:
    """out = triangle x, where the triangle's other half holds zeros."""
    if _in_loops(out, x.rows // 16):
        _product(1, _strided(triangle, True), _strided(x, False), x.rows, 0, out)
    else:
        copy(x, out)
        premultiply(triangle, out)


cdef inline void premultiply(Matrix triangle, Matrix x) noexcept nogil:
    """x = triangle x."""
    cdef double unit = 1
    require(triangle.rows == triangle.cols == x.rows)
    if x.rows and x.cols:
        dtrmm("R", _half(triangle), _op(triangle), "N", &x.cols, &x.rows, &unit, triangle.data,
              &triangle.stride, x.data, &x.stride)


cdef inline bint _solve_in_loops(Matrix triangle, Matrix x) noexcept nogil:
    """x = triangle⁻¹ x, where x may be transposed. Tell whether the loops could do it."""
    cdef Strided left = _strided(triangle, True), right = _strided(x, False)
    if not (loops.lanes and 0 < triangle.rows <= LARGEST_SOLVE):
        return False
    loops.solve(triangle.rows, x.rows if x.transposed else x.cols, &left, &right)
    return True


cdef inline void solve(Matrix triangle, Matrix x) noexcept nogil:
    """x = triangle⁻¹ x."""
    cdef double unit = 1
    require(triangle.rows == triangle.cols == x.rows)
    if x.rows and x.cols and not _solve_in_loops(triangle, x):
        dtrsm("R", _half(triangle), _op(triangle), "N", &x.cols, &x.rows, &unit, triangle.data,
              &triangle.stride, x.data, &x.stride)


cdef inline void solve_right(Matrix x, Matrix triangle) noexcept nogil:
    """x = x triangle⁻¹."""
    cdef double unit = 1
    require(triangle.rows == triangle.cols == x.cols)
    if x.rows == 1:
        solve_vector(T(triangle), x.data)
    elif x.rows and x.cols and not _solve_in_loops(T(triangle), T(x)):
        dtrsm("L", _half(triangle), _op(triangle), "N", &x.cols, &x.rows, &unit, triangle.data,
              &triangle.stride, x.data, &x.stride)


cdef inline void solve_vector(Matrix triangle, double* x) noexcept nogil:
    """x = triangle⁻¹ x."""
    cdef int step, i, start, count, one = 1, n = triangle.rows
    if n > (LARGE_TRIANGLE if loops.lanes else SMALL_TRIANGLE):
        dtrsv(_half(triangle), <char*>"N" if triangle.transposed else <char*>"T", "N", &n,
              triangle.data, &triangle.stride, x, &one)
        return
    for step in range(n):
        i = step if triangle.is_lower != triangle.transposed else n - 1 - step
        start, count = 0 if triangle.is_lower else i + 1, i if triangle.is_lower else n - 1 - i
        if triangle.transposed:
            x[i] /= entry(triangle, i, i)
            add(count, -x[i], row(triangle, i) + start, x + start)
        else:
            x[i] = (x[i] - dot(count, row(triangle, i) + start, x + start)) / entry(triangle, i, i)


cdef inline void cholesky(Matrix a) noexcept nogil:
    """Replace the upper triangle of `a` by the upper triangular r with r'r = a."""
    cdef int i, info
    cdef Matrix rest
    if loops.lanes and a.rows <= LARGE_TRIANGLE:
        for i in range(a.rows):
            rest = block(a, i, i, 1, a.rows - i)
            accumulate(-1, T(block(a, 0, i, i, 1)), block(a, 0, i, i, rest.cols), 1, rest)
            scale(rest.cols, 1 / sqrt(rest.data[0]), rest.data)
    else:
        dpotrf("L", &a.rows, a.data, &a.stride, &info)
    for i in range(a.rows):
        clear_vector(i, row(a, i))


cdef inline void invert_lower(Matrix a, Matrix out) noexcept nogil:
    """Invert a lower triangular matrix. Both hold zeros above the diagonal."""
    cdef int i, j, info
    cdef double pivot
    if loops.lanes and TINY_VECTOR <= a.rows <= LARGE_TRIANGLE:
        for i in range(a.rows):
            clear_vector(a.cols, row(out, i))
            row(out, i)[i] = 1
        solve(lower(a), out)
        return
    if a.rows > SMALL_TRIANGLE:
        copy(a, out)
        dtrtri("U", "N", &out.rows, out.data, &out.stride, &info)
        return
    for i in range(a.rows):
        pivot = 1 / entry(a, i, i)
        clear_vector(a.cols, row(out, i))
        for j in range(i):
            add(j + 1, -pivot * entry(a, i, j), row(out, j), row(out, i))
        row(out, i)[i] = pivot


cdef inline void orthonormalize(Matrix a, int start, int stop) noexcept nogil:
    """Run modified Gram-Schmidt on rows start to stop - 1. The earlier rows are orthonormal."""
    cdef int i, j
    for i in range(start, stop):
        for j in range(i):
            add(a.cols, -dot(a.cols, row(a, i), row(a, j)), row(a, j), row(a, i))
        normalize(a.cols, row(a, i))
