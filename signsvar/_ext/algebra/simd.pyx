# distutils: depends = signsvar/_ext/algebra/simd_loops.h
"""The choice of vector instructions, which is made once for all kernels. See simd.h."""

cdef extern from "simd.h":
    int widest_vectors()
    Loops loops_for(int lanes)


def supported():
    """Return the widths of vector that this processor can use. With 0, BLAS does the work."""
    return [lanes for lanes in (0, 4, 8) if lanes <= widest_vectors()]


def use(int lanes):
    """Change the width, so that tests reach each. No kernel may be running."""
    global loops
    if lanes not in supported():
        raise ValueError(f"This processor has no vectors of {lanes} numbers.")
    loops = loops_for(lanes)


use(widest_vectors())
