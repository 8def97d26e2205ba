"""The kernels' linear algebra against NumPy, at sizes on both sides of every tile and block."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests._ext import on_arrays

pytestmark = pytest.mark.usefixtures("each_width")

SIZES = [1, 2, 3, 4, 7, 8, 9, 13, 16, 31, 35, 41, 97, 130]
MARKS = ["", "T", "L", "LT"]
rng = np.random.default_rng(0)


def framed(values):
    """Return the values as a view into NaNs, which spoil any result that reads past them."""
    frame = np.full((len(values) + 2, values.shape[1] + 9), np.nan)
    frame[1:-1, 1:-8] = values
    return frame[1:-1, 1:-8]


def random(rows, columns):
    return framed(rng.standard_normal((rows, columns)))


def triangle(size, marks):
    full = rng.standard_normal((size, size)) / size + np.diag(rng.uniform(1, 2, size))
    return framed(np.tril(full) if "L" in marks else np.triu(full))


def seen(array, marks):
    return array.T if "T" in marks else array


def assert_holds(out, expected):
    assert_allclose(out, expected, rtol=1e-11, atol=1e-11)
    assert np.isfinite(out.base).sum() == out.size, "It wrote outside the result."


@pytest.mark.parametrize(("a_marks", "b_marks"), list(product(MARKS, MARKS)))
def test_products(a_marks, b_marks):
    for rows, inner, columns in [*rng.choice(SIZES, (25, 3)), (200, 200, 200)]:
        rows, columns = inner if "L" in a_marks else rows, inner if "L" in b_marks else columns
        a, b = (
            triangle(inner, marks) if "L" in marks else random(*shape[:: -1 if marks else 1])
            for marks, shape in [(a_marks, (rows, inner)), (b_marks, (inner, columns))]
        )
        exact = -0.7 * seen(a, a_marks) @ seen(b, b_marks)
        out = framed(np.full((rows, columns), np.nan))
        for beta, multiple in [(0, 1), (1, 2), (1.5, 4)]:
            on_arrays.accumulate(-0.7, a, a_marks, b, b_marks, beta, out)
            assert_holds(out, multiple * exact)
        on_arrays.accumulate(1, a, a_marks, b, b_marks, 0, out)
        assert_holds(out, exact / -0.7)


@pytest.mark.parametrize("marks", MARKS)
def test_triangles(marks):
    for size, other in [
        *zip(SIZES, SIZES[::-1], strict=True),
        (35, 35),
        (35, 1),
        (350, 21),
        (520, 3),
    ]:
        a, x = triangle(size, marks), random(size, other)
        full, wide = seen(a, marks), framed(x.T)
        # A solve must not read the other half.
        half = framed(np.where(a == 0, np.nan, a))
        cases = [
            ("triangle_times", a, x, full @ x),
            ("solve", half, x, np.linalg.solve(full, x)),
            ("solve_right", half, wide, np.linalg.solve(full.T, x).T),
        ]
        if "T" not in marks:
            cases.append(("multiply_triangle", a, wide, wide @ a))
        if marks == "L":
            cases.append(("invert_lower", a, a, np.linalg.inv(a)))
        if not marks:
            cases.append(("cholesky", a, np.triu(a.T @ a), np.sign(np.diag(a))[:, None] * a))
        for name, given, right, expected in cases:
            out = random(*expected.shape)
            on_arrays.with_triangle(name, given, marks, right, out)
            assert_holds(out, expected)


def test_matrices_and_vectors():
    for rows, columns in product(SIZES, SIZES):
        a, x, y = random(rows, columns), random(1, columns), random(1, rows)
        on_arrays.apply(a, "", x, y)
        assert_holds(y, x @ a.T)
        on_arrays.apply(a, "T", y, x)
        assert_holds(x, y @ a)
        expected = a + 0.3 * y.T @ x
        on_arrays.add_outer(a, 0.3, y, x)
        assert_holds(a, expected)


def test_vectors():
    for size in range(1, 70):
        rows = random(4, size)
        first, second = np.array([[0.6, 0.8], [-0.8, 0.6]]) @ rows[:2]
        third = rows[2] + 0.6 * first
        fourth = 0.6 * first + 0.8 * third
        assert on_arrays.on_vectors(0.6, 0.8, rows) == pytest.approx(first @ fourth, abs=1e-11)
        assert_holds(rows, [first, second, third, fourth])
