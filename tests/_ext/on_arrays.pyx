"""The operations of blas.pxd on NumPy arrays, in place, so that tests reach each of their paths.

Each matrix comes with its marks: "T" for transposed and "L" for lower.
"""

from signsvar._ext.algebra cimport blas
from signsvar._ext.algebra.matrix cimport Matrix


cdef Matrix marked(double[:, :] array, str marks=""):
    return Matrix(&array[0, 0], array.shape[0], array.shape[1], array.strides[0] // sizeof(double),
                  "T" in marks, "L" in marks)


def accumulate(double alpha, a, a_marks, b, b_marks, double beta, out):
    blas.accumulate(alpha, marked(a, a_marks), marked(b, b_marks), beta, marked(out))


def with_triangle(str name, triangle, marks, x, out):
    """Call an operation on a triangle and on x. Its result goes to `out`."""
    cdef Matrix a = marked(triangle, marks), result = marked(out)
    if name == "multiply_triangle":
        blas.multiply_triangle(marked(x), a, result)
    elif name == "triangle_times":
        blas.triangle_times(a, marked(x), result)
    elif name == "invert_lower":
        blas.invert_lower(a, result)
    else:
        out[...] = x
        if name == "solve":
            blas.solve(a, result)
        elif name == "solve_right":
            blas.solve_right(result, a)
        else:
            blas.cholesky(result)


def apply(a, marks, x, out):
    blas.apply(marked(a, marks), marked(x).data, marked(out).data)


def add_outer(a, double alpha, x, y):
    blas.add_outer(marked(a), alpha, marked(x).data, marked(y).data)


def on_vectors(double a, double b, rows):
    """Rotate rows 0 and 1, add to row 2, combine into row 3, and return a dot product."""
    cdef Matrix v = marked(rows)
    blas.rotate(v.cols, a, b, v.data, v.data + v.stride)
    blas.add(v.cols, a, v.data, v.data + 2 * v.stride)
    blas.combine(v.cols, a, v.data, b, v.data + 2 * v.stride, v.data + 3 * v.stride)
    return blas.dot(v.cols, v.data, v.data + 3 * v.stride)
