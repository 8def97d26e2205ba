"""How the common scales of the errors depend on a few `values` and a latent `path`."""

import numpy as np

from libc.math cimport exp, log, sqrt


cdef class Law:
    """The scales of so many `dates`. In this base class they never change."""

    def __init__(self, int dates):
        self.dates = dates

    def scales(self, const double[::1] values, const double[::1] path):
        scales = np.ones(self.dates)
        cdef double[::1] memory = scales
        self.write(&values[0], &path[0] if len(path) else NULL, &memory[0])
        return scales

    cdef void write(self, const double* values, const double* path, double* scales) noexcept nogil:
        """Write those of the scales that can change."""

    cdef double prior_weight(self, const double* values) noexcept nogil:
        """The Σ of the chain over the Σ to which the prior applies."""
        return 1

    cdef double log_density(self, const double* values, const double* path) noexcept nogil:
        """The log prior density of the path, as far as it depends on the values."""
        return 0


cdef class Burst(Law):
    """The values are the scales of three dates from the `first`, and then the rate of decay."""

    cdef int first

    def __init__(self, int dates, int first):
        self.dates, self.first = dates, first

    cdef void write(self, const double* values, const double* path, double* scales) noexcept nogil:
        cdef int t
        cdef double excess = values[2] - 1
        for t in range(self.first, self.dates):
            if t < self.first + 3:
                scales[t] = values[t - self.first]
            else:
                excess *= values[3]
                scales[t] = 1 + excess


cdef class Autoregressive(Law):
    """The one value is exp(mean of h). The path is φ, σ² and d, h less its mean, and log λ."""

    cdef void write(self, const double* values, const double* path, double* scales) noexcept nogil:
        cdef int t
        for t in range(self.dates):
            scales[t] = exp((path[3 + t] + path[3 + self.dates + t]) / 2)

    cdef double prior_weight(self, const double* values) noexcept nogil:
        return values[0]

    cdef double log_density(self, const double* values, const double* path) noexcept nogil:
        cdef int t
        cdef const double* h = path + 3
        cdef double phi = path[0], level = log(values[0])
        cdef double total = (1 - phi * phi) * (h[0] + level) ** 2
        for t in range(1, self.dates):
            total += (h[t] - phi * h[t - 1] + (1 - phi) * level) ** 2
        return -total / (2 * path[1])


cdef class Tempered(Autoregressive):
    """The likelihood of n variables has the power b, and that at h = 0 and λ = 1 has the rest.

    The path ends with b. The scales are those that weigh the dates as this product does.
    """

    cdef int n

    def __init__(self, int dates, int n):
        self.dates, self.n = dates, n

    cdef void write(self, const double* values, const double* path, double* scales) noexcept nogil:
        cdef int t
        for t in range(self.dates):
            scales[t] = 1 / sqrt(self.precision(values, path, t))

    cdef double log_density(self, const double* values, const double* path) noexcept nogil:
        """Also put the likelihoods' own Jacobians in the place of that of the scales."""
        cdef int t
        cdef double total = (1 - path[3 + 2 * self.dates]) * self.dates * log(values[0])
        for t in range(self.dates):
            total -= log(self.precision(values, path, t))
        return Autoregressive.log_density(self, values, path) + self.n * total / 2

    cdef double precision(self, const double* values, const double* path, int t) noexcept nogil:
        cdef double temper = path[3 + 2 * self.dates]
        return temper * exp(-path[3 + t] - path[3 + self.dates + t]) + (1 - temper) * values[0]
