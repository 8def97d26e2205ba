"""What the start and the warm-up do between sweeps, without the GIL."""

from libc.math cimport log

from ..algebra.blas cimport dot, multiply
from ..algebra.matrix cimport Matrix, T, band, copy_vector, entry, row, view
from ..constraints.constraints cimport Constraints
from .move cimport Move


cdef class Note(Move):
    """Copy a `live` array into the next row of `rows`. `steps` counts them."""

    cdef Matrix rows
    cdef double* live

    def __init__(self, Constraints constraints, live, rows):
        super().__init__(constraints)
        self.rows, self.live = self.wrap(rows), self.wrap(live.reshape(1, -1)).data

    cdef void step(self) noexcept nogil:
        copy_vector(self.rows.cols, self.live, row(self.rows, <Py_ssize_t>self.steps))
        self.steps += 1


cdef class Look(Move):
    """Write what mixing is judged by into the next row of four arrays.

    `overall` takes the log of the smooth factors, log det P and the trace of B₁. `impact` takes the
    named columns of L, `variances` the diagonal of Σ, and `margins` theirs if it has columns.
    """

    cdef Matrix overall, impact, variances, margins

    def __init__(self, Constraints constraints, overall, impact, variances, margins):
        super().__init__(constraints)
        self.overall, self.impact = self.wrap(overall), self.wrap(impact)
        self.variances, self.margins = self.wrap(variances), self.wrap(margins)

    cdef void step(self) noexcept nogil:
        cdef int i, at = <int>self.steps, n = self.state.n, k = self.state.k
        cdef double* overall = row(self.overall, at)
        cdef Matrix chol = self.state.chol
        overall[0] = self.constraints.weigh() if self.constraints.any_factor else 0
        overall[1] = overall[2] = 0
        for i in range(n):
            overall[1] += log(entry(chol, i, i))
            overall[2] += entry(self.state.lag_coefs, i, i) if self.state.lags else 0
            row(self.variances, at)[i] = dot(n, row(chol, i), row(chol, i))
        multiply(band(self.state.rotation, 0, k), T(chol), view(row(self.impact, at), k, n))
        if self.margins.cols:
            self.constraints.write_margins(row(self.margins, at))
        self.steps += 1


cdef class NextParticle(Move):
    """Save the state as a particle, with its `margins`, and load the next. `steps` counts them.

    Particles are the rows of `coefs`, `chol`, `rotation` and `points`. The first has no columns
    unless B is carried. `go_to` takes the number of a particle, and sets the latent `point`.
    """

    cdef Matrix coefs, chol, rotation, points, margins
    cdef double* point
    cdef object go_to

    def __init__(self, Constraints constraints, particles, margins, point, go_to):
        super().__init__(constraints)
        self.coefs, self.chol = self.wrap(particles[0]), self.wrap(particles[1])
        self.rotation, self.points = self.wrap(particles[2]), self.wrap(particles[3])
        self.margins = self.wrap(margins)
        self.point, self.go_to = self.wrap(point[None]).data, go_to

    cdef void step(self) noexcept nogil:
        cdef int at = <int>self.steps
        copy_vector(self.coefs.cols, self.state.coefs.data, row(self.coefs, at))
        copy_vector(self.chol.cols, self.state.chol.data, row(self.chol, at))
        copy_vector(self.rotation.cols, self.state.rotation.data, row(self.rotation, at))
        copy_vector(self.points.cols, self.point, row(self.points, at))
        self.constraints.write_margins(row(self.margins, at))
        self.steps += 1
        if at + 1 < self.chol.rows:
            self.load(at + 1)

    cdef void load(self, int at) noexcept nogil:
        if self.points.cols:
            with gil:
                self.state.call(self.go_to, (at,))
        copy_vector(self.coefs.cols, row(self.coefs, at), self.state.coefs.data)
        copy_vector(self.chol.cols, row(self.chol, at), self.state.chol.data)
        copy_vector(self.rotation.cols, row(self.rotation, at), self.state.rotation.data)
        self.state.stamp.coefs += 1
        self.state.stamp.chol += 1
        self.state.stamp.rotation += 1
