"""Slice steps on the mean of the data, given Σ and with B integrated out."""

import numpy as np

from libc.math cimport M_PI, cos, log, sin

from ..algebra.gaussian cimport normals
from ..algebra.variates cimport pick, uniform
from ..state cimport State

cdef enum:
    MAX_NARROWINGS = 100


def move_mean(
    State state, double[::1] point, const double[:, :, :, ::1] forms, const double[::1] responses,
    int steps,
):
    """Take elliptical slice steps on random coordinates of `point`, whose last entry stays 1.

    The others are standard normal beforehand. Each block of equations has two quadratic `forms`
    in `point`, a squared error q and its variance v, and a likelihood v^(−responses/2) exp(−q/2v).
    The steps together are reversible.
    """
    cdef double[:, :, ::1] slopes = np.asarray(forms) @ np.asarray(point)
    cdef double[:, ::1] values = np.asarray(slopes) @ np.asarray(point)
    cdef int b, f, i, j, size = point.shape[0]
    cdef double level, noise, low, high, angle, change
    with nogil:
        for _ in range(steps):
            i = pick(state.rng, size - 1)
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
