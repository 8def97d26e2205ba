"""Slice steps on the mean of the data, given Σ and with B integrated out, and what follows."""

import numpy as np

from libc.math cimport M_PI, cos, hypot, log, sin

from ..algebra.gaussian cimport normals
from ..algebra.variates cimport pick, uniform
from ..state cimport State

cdef enum:
    MAX_NARROWINGS = 100


def move_mean(
    State state, double[::1] point, const double[:, :, :, ::1] forms, const double[::1] responses,
    int passes,
):
    """Take elliptical slice steps on each coordinate of `point` but the last, which stays 1.

    The others are standard normal beforehand. Each block of equations has two quadratic `forms`
    in `point`, a squared error q and its variance v, and a likelihood v^(−responses/2) exp(−q/2v).
    The passes run forwards or backwards, to make the whole reversible.
    """
    cdef double[:, :, ::1] slopes = np.asarray(forms) @ np.asarray(point)
    cdef double[:, ::1] values = np.asarray(slopes) @ np.asarray(point)
    cdef int b, f, i, j, step, size = point.shape[0], backwards = pick(state.rng, 2)
    cdef double level, noise, low, high, angle, change
    with nogil:
        for step in range(passes * (size - 1)):
            i = size - 2 - step % (size - 1) if backwards else step % (size - 1)
            level = log_likelihood(forms, slopes, values, responses, i, 0) + log(uniform(state.rng))
            normals(state.rng, 1, &noise)
            high = angle = 2 * M_PI * uniform(state.rng)
            low = high - 2 * M_PI
            for _ in range(MAX_NARROWINGS):
                change = point[i] * (cos(angle) - 1) + noise * sin(angle)
                if log_likelihood(forms, slopes, values, responses, i, change) > level:
                    break
                low, high = (angle, high) if angle < 0 else (low, angle)
                angle, change = low + (high - low) * uniform(state.rng), 0
            point[i] += change
            for b in range(forms.shape[0]):
                for f in range(2):
                    values[b, f] += change * (2 * slopes[b, f, i] + change * forms[b, f, i, i])
                    for j in range(size):
                        slopes[b, f, j] += change * forms[b, f, i, j]


cdef inline double log_likelihood(
    const double[:, :, :, ::1] forms, double[:, :, ::1] slopes, double[:, ::1] values,
    const double[::1] responses, int i, double change,
) noexcept nogil:
    cdef int b
    cdef double error, variance, total = 0
    for b in range(forms.shape[0]):
        error = values[b, 0] + change * (2 * slopes[b, 0, i] + change * forms[b, 0, i, i])
        variance = values[b, 1] + change * (2 * slopes[b, 1, i] + change * forms[b, 1, i, i])
        total -= (responses[b] * log(variance) + error / variance) / 2
    return total


def add_row(const double[:, :] factor, double[::1] row, double[:, ::1] out):
    """Write the upper triangle of `factor` stacked on `row`, by rotations that use up the row."""
    cdef int i, j
    cdef double c, s
    with nogil:
        for i in range(row.shape[0]):
            out[i, i] = hypot(factor[i, i], row[i])
            c, s = factor[i, i] / out[i, i], row[i] / out[i, i]
            for j in range(i + 1, row.shape[0]):
                out[i, j], row[j] = c * factor[i, j] + s * row[j], c * row[j] - s * factor[i, j]
