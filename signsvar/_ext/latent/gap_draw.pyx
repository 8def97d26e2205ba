"""Drawing the unobserved part of a state's data, given all else in it."""

from libc.math cimport M_PI, cos, isnan, sin

from ..algebra.blas cimport accumulate, invert_lower, multiply
from ..algebra.gaussian cimport normals
from ..algebra.matrix cimport Matrix, band, copy, row
from ..constraints.constraints cimport Constraints
from ..moves.shrink cimport Bracket, narrow, on_circle
from ..posteriors.gaps cimport Gaps
from ..state cimport State
from .conditional cimport Conditional
from .steps cimport Step, reads_data


cdef class GapDraw(Gaps):
    """It moves the live `values` of the gaps by the `changes`, which reach only the rows `dates`.

    `in_y` are the gaps' flat places in y. The gaps `lagged` are also at the flat places `in_x`.
    """

    cdef State state
    cdef int first, gaps, repeats
    cdef int* in_y
    cdef int* in_x
    cdef int* lagged
    cdef int* starts  # with `indices` and `entries`, the sparse rows of the changes' matrix
    cdef int* indices
    cdef double* entries
    cdef double* values
    cdef double* before
    cdef double* noise
    cdef Matrix errors, inverse, equations

    def __init__(self, State state, values, changes, dates, in_y, in_x, lagged):
        super().__init__(len(dates), state.n, state.lags, changes.rows - dates.start,
                         changes.columns, changes.weights)
        self.state, self.first, self.gaps, self.repeats = state, dates.start, len(in_y), len(in_x)
        self.in_y, self.in_x = self.integers(in_y), self.integers(in_x)
        self.lagged, self.entries = self.integers(lagged), self.numbers(changes.matrix.data)
        self.starts = self.integers(changes.matrix.indptr)
        self.indices = self.integers(changes.matrix.indices)
        self.values, self.before = self.wrap(values[None]).data, self.vector(self.gaps)
        self.noise, self.errors = self.vector(self.count), self.matrix(len(dates), state.n)
        self.inverse, self.equations = self.matrix(state.n, state.n), self.matrix(state.n, state.n)

    def log_likelihood(self):
        """Return what `condition` does for the state's parameters."""
        return self.read()

    cdef void draw(self, Constraints constraints) noexcept nogil:
        """Draw afresh, or under `constraints` take an elliptical slice step."""
        if not isnan(self.read()):
            self.solve("T", self.gradient)
            normals(self.state.rng, self.count, self.noise)
            self.solve("T", self.noise)
            self.move(constraints)

    cdef double read(self) noexcept nogil:
        cdef int t, j, end = self.first + self.errors.rows
        copy(band(self.state.y, self.first, end), self.errors)
        if self.state.m:
            accumulate(-1, band(self.state.x, self.first, end), self.state.coefs, 1, self.errors)
        invert_lower(self.state.chol, self.inverse)
        if self.state.own.rows:
            multiply(self.state.rotation, self.inverse, self.equations)
        self.load(self.errors, self.state.lag_coefs,
                  self.equations if self.state.own.rows else self.inverse)
        for t in range(self.errors.rows):
            for j in range(self.n):
                row(self.precisions, t)[j] = 1 / self.state.scale(j, self.first + t) ** 2
        self.accumulate()
        return self.factorize()

    cdef void move(self, Constraints constraints) noexcept nogil:
        cdef int i
        cdef Bracket bracket
        for i in range(self.gaps):
            self.before[i] = self.state.y.data[self.in_y[i]]
        if constraints is None:
            self.go_to(0, 1)
            return
        constraints.anchor()
        bracket = on_circle(self.state.rng, 2 * M_PI)
        self.go_to(cos(bracket.point), sin(bracket.point))
        while not constraints.hold():
            if not narrow(&bracket, self.state.rng):
                self.go_to(1, 0)
                constraints.retreat()
                return
            self.go_to(cos(bracket.point), sin(bracket.point))

    cdef void go_to(self, double cosine, double sine) noexcept nogil:
        """Put the gaps on the ellipse round their mean, through where they were `before`."""
        cdef int i, k, a
        for i in range(self.gaps):
            self.values[i] = self.before[i]
            for k in range(self.starts[i], self.starts[i + 1]):
                a = self.indices[k]
                self.values[i] += self.entries[k] * (
                    (cosine - 1) * self.gradient[a] + sine * self.noise[a])
            self.state.y.data[self.in_y[i]] = self.values[i]
        for i in range(self.repeats):
            self.state.x.data[self.in_x[i]] = self.values[self.lagged[i]]
        self.state.stamp.chol += 1
        self.state.touch_data()


cdef class GapStep(Step):
    """A draw of the gaps, after which the `conditional` is out of date."""

    cdef GapDraw gaps
    cdef Conditional conditional

    def __init__(self, GapDraw gaps, Conditional conditional):
        self.state, self.gaps, self.conditional = gaps.state, gaps, conditional

    cdef void take(self, Constraints constraints, bint carry_coefs) noexcept nogil:
        if reads_data(constraints):
            self.gaps.draw(constraints)
        else:
            self.gaps.draw(None)
        self.conditional.chosen = False
