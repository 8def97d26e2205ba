"""Moves on pairs of shocks, given B and Σ."""

from libc.math cimport M_PI, cos, log, sin

from ..algebra.blas cimport combine, rotate
from ..algebra.matrix cimport Matrix, copy_vector, entry, row
from ..algebra.variates cimport pick, random_sign, uniform
from ..constraints.linear cimport Linear
from ..moves.frame cimport Frame
from ..moves.move cimport Move
from ..moves.shrink cimport Bracket, on_circle
from .scales cimport Scales

# A name with so many linear restrictions is offered to each column that a turn has made.
cdef enum:
    MANY_WALLS = 6

cdef double[4] CROSSWISE = [0, 1, 1, 0]


cdef class PairMove(Move):
    """Replace shocks i ≤ j by orthogonal combinations of them, with the 2 × 2 `weights`.

    The frame's table gives the linear margins but for those of dated shocks, whose normals change
    with the scales.
    """

    cdef Frame frame
    cdef Linear linear
    cdef int i, j
    cdef double[4] weights
    cdef Matrix saved

    def __init__(self, Frame frame):
        super().__init__(frame.constraints)
        self.frame, self.linear = frame, frame.linear
        self.saved = self.matrix(2, self.state.n)

    cdef bint walls_hold(self) noexcept nogil:
        return self.walls_of(self.i) and self.walls_of(self.j)

    cdef inline bint walls_of(self, int shock) noexcept nogil:
        cdef int member, r
        cdef double margin
        for member in range(self.frame.starts[shock], self.frame.starts[shock + 1]):
            r = self.frame.members[member]
            if r < self.linear.dated:
                margin = self.linear.offsets[r] + self.new_entry(self.linear.shocks[r], r)
                if self.linear.rivals[r] >= 0:
                    margin -= self.new_entry(self.linear.rivals[r], r)
                if not margin > 0:
                    return False
        return True

    cdef inline double new_entry(self, int shock, int r) noexcept nogil:
        cdef Matrix table = self.frame.table
        cdef double* weights = &self.weights[0 if shock == self.i else 2]
        if shock != self.i and shock != self.j:
            return entry(table, shock, r)
        return weights[0] * entry(table, self.i, r) + weights[1] * entry(table, self.j, r)

    cdef bint needs_check(self) noexcept nogil:
        """Tell whether anything but the walls could refuse."""
        return (self.constraints.any_nonlinear or self.linear.dated < self.linear.count) and (
            self.i < self.state.k or self.constraints.involve_free)

    cdef bint attempt(self) noexcept nogil:
        """Change Q, if the other restrictions allow it under the state's scales."""
        cdef int n = self.state.n
        copy_vector(n, row(self.state.rotation, self.i), row(self.saved, 0))
        copy_vector(n, row(self.state.rotation, self.j), row(self.saved, 1))
        self.transform(self.state.rotation)
        self.state.stamp.rotation += 1
        if not self.needs_check() or (
                self.constraints.linear_hold(self.linear.dated, self.linear.count)
                and self.constraints.nonlinear_hold()):
            self.transform(self.frame.table)
            return True
        copy_vector(n, row(self.saved, 0), row(self.state.rotation, self.i))
        copy_vector(n, row(self.saved, 1), row(self.state.rotation, self.j))
        self.state.stamp.rotation += 1
        return False

    cdef void transform(self, Matrix rows) noexcept nogil:
        mix(rows, self.i, self.j, self.weights)


cdef class Turns(PairMove):
    """A slice step on the angle of each pair, with the Student-t weights integrated out.

    Given the variances in the regimes an angle could hardly move, so they are `carried` along.
    Outliers can spoil the guess that they follow, so under fat tails only every other step does it.

    A name leaves a shock that the data identify only when another column happens to meet its
    restrictions. With many of those that is rare and brief, so a swap is tried after every turn.
    """

    cdef Scales scales
    cdef bint carried, by_date
    cdef Matrix errors, squares, new_errors, new_squares
    cdef double* cross
    cdef double* heights  # each shock's log density
    cdef double[2] new_heights
    cdef double level

    def __init__(self, Frame frame, Scales scales):
        super().__init__(frame)
        self.scales, self.errors = scales, scales.errors.values
        self.squares = self.matrix(self.state.n, scales.regimes + 1)
        self.new_squares = self.matrix(2, scales.regimes + 1)
        self.new_errors = self.matrix(2, scales.dates)
        self.cross, self.heights = self.vector(scales.regimes + 1), self.vector(self.state.n)
        self.by_date = scales.fat_tails or scales.has_path

    cdef void step(self) noexcept nogil:
        cdef int i, j
        self.scales.errors.refresh()
        self.frame.refresh()
        self.constraints.draw_level()
        self.carried = self.scales.regimes > 1 and not (self.by_date and pick(self.rng, 2))
        for j in range(self.state.n):
            self.scales.open(j)
            self.scales.add_up(row(self.errors, j), row(self.errors, j), row(self.squares, j))
            self.scales.tie(j, row(self.squares, j))
            self.heights[j] = self.scales.log_density(j, row(self.errors, j), row(self.squares, j))
        for i in range(self.state.n):
            for j in range(i + 1, self.state.n):
                if self.constraints.kin[i] == self.constraints.kin[j]:
                    self.turn(i, j)
                    self.offer_names(i)
                    self.offer_names(j)
        for j in range(self.state.n):
            self.scales.close(j)

    cdef void turn(self, int i, int j) noexcept nogil:
        cdef Bracket bracket = on_circle(self.rng, 2 * M_PI)
        self.i, self.j = i, j
        self.constraints.redraw_level()
        self.level = self.heights[i] + self.heights[j] + log(uniform(self.rng))
        self.scales.add_up(row(self.errors, i), row(self.errors, j), self.cross)
        if not self.shrink(&bracket):
            self.put_back(i)
            self.put_back(j)
            return
        rotate(self.scales.width, self.weights[0], self.weights[1], row(self.errors, i),
               row(self.errors, j))
        copy_vector(self.squares.cols, row(self.new_squares, 0), row(self.squares, i))
        copy_vector(self.squares.cols, row(self.new_squares, 1), row(self.squares, j))
        self.heights[i], self.heights[j] = self.new_heights[0], self.new_heights[1]
        self.tally(1 - self.weights[0], bracket.tries)

    cdef bint admits(self, double point) noexcept nogil:
        cdef double c = cos(point), s = sin(point)
        self.weights[0], self.weights[1], self.weights[2], self.weights[3] = c, s, -s, c
        if not self.walls_hold():
            return False
        if not self.measure(0, self.i, c, s) + self.measure(1, self.j, -s, c) > self.level:
            return False
        if self.scales.read[self.i]:
            self.scales.write(self.i, row(self.new_errors, 0))
        if self.scales.read[self.j]:
            self.scales.write(self.j, row(self.new_errors, 1))
        return self.attempt()

    cdef double measure(self, int place, int shock, double a, double b) noexcept nogil:
        """Return the log density of a shock whose errors are a times i's plus b times j's."""
        cdef int r
        cdef double* squares = row(self.new_squares, place)
        cdef double* errors = row(self.new_errors, place)
        for r in range(self.squares.cols):
            squares[r] = (a * a * entry(self.squares, self.i, r) + 2 * a * b * self.cross[r]
                          + b * b * entry(self.squares, self.j, r))
        if self.by_date:
            combine(self.scales.dates, a, row(self.errors, self.i), b, row(self.errors, self.j),
                    errors)
        if self.carried:
            self.scales.follow(shock, squares)
        self.new_heights[place] = self.scales.log_density(shock, errors, squares)
        return self.new_heights[place]

    cdef void offer_names(self, int column) noexcept nogil:
        cdef int name, sign
        cdef int* starts = self.frame.starts
        cdef int* kin = self.constraints.kin
        for name in range(0 if self.scales.read[column] else self.state.k):
            if (starts[name + 1] - starts[name] < MANY_WALLS or self.scales.read[name]
                    or name == column or kin[name] != kin[column] or not self.suits(name, column)):
                continue
            self.i, self.j = min(name, column), max(name, column)
            for sign in range(-1, 2, 2):
                self.weights[0] = self.weights[3] = 0
                self.weights[1] = self.weights[2] = sign
                if self.walls_hold():
                    self.constraints.redraw_level()
                    if self.attempt():
                        self.swap_rest()

    cdef inline bint suits(self, int name, int column) noexcept nogil:
        """Tell quickly whether the column or its negative might meet the name's restrictions."""
        cdef int member, r
        cdef bint plus = True, minus = True
        cdef double* values = row(self.frame.table, column)
        for member in range(self.frame.starts[name], self.frame.starts[name + 1]):
            r = self.frame.members[member]
            if r < self.linear.dated and self.linear.rivals[r] < 0:
                plus &= self.linear.offsets[r] + values[r] > 0
                minus &= self.linear.offsets[r] - values[r] > 0
                if not plus | minus:
                    return False
        return True

    cdef void swap_rest(self) noexcept nogil:
        """Let all that belongs to two shocks follow their columns."""
        cdef int i = self.i, j = self.j
        self.transform(self.errors)
        mix(self.squares, i, j, CROSSWISE)
        mix(self.state.own, i, j, CROSSWISE)
        mix(self.scales.precisions, i, j, CROSSWISE)
        mix(self.scales._by_date, i, j, CROSSWISE)
        mix(self.scales._anchors, i, j, CROSSWISE)
        self.heights[i], self.heights[j] = self.heights[j], self.heights[i]

    cdef void put_back(self, int shock) noexcept nogil:
        if self.carried:
            self.scales.follow(shock, row(self.squares, shock))
        if self.scales.read[shock]:
            self.scales.write(shock, row(self.errors, shock))


cdef class Swaps(PairMove):
    """Swap and flip shocks together with their scales, which only restrictions can refuse.

    This is what moves a name between shocks that the data tell apart.
    """

    cdef void step(self) noexcept nogil:
        cdef int i, k = self.state.k, n = self.state.n
        self.frame.refresh()
        self.constraints.draw_level()
        for i in range(k):
            for _ in range(2 * n):
                self.swap(i, pick(self.rng, n))
        for i in range(k, n):
            self.swap(i, k + pick(self.rng, n - k))

    cdef void swap(self, int i, int j) noexcept nogil:
        cdef bint moved = False
        if self.constraints.kin[i] != self.constraints.kin[j]:
            return
        self.i, self.j = min(i, j), max(i, j)
        self.weights[1], self.weights[2] = random_sign(self.rng), random_sign(self.rng)
        if self.walls_hold():
            self.constraints.redraw_level()
            self.swap_scales()
            moved = self.attempt()
            if not moved:
                self.swap_scales()
        self.tally(moved, 1)

    cdef void swap_scales(self) noexcept nogil:
        mix(self.state.own, self.i, self.j, CROSSWISE)
        self.state.touch_data()


cdef class CarriedSwaps(Swaps):
    """Swap shocks that have different zeros, by their latent vectors. It needs the tilt."""

    cdef void swap(self, int i, int j) noexcept nogil:
        cdef bint moved
        if self.constraints.kin[i] == self.constraints.kin[j]:
            return
        self.i, self.j = i, j
        self.weights[1], self.weights[2] = random_sign(self.rng), random_sign(self.rng)
        self.constraints.anchor()
        self.transform(self.constraints.zeros.latent)
        self.swap_scales()
        moved = self.constraints.hold()
        if not moved:
            self.swap_scales()
            self.constraints.retreat()
        self.tally(moved, 1)


cdef inline void mix(Matrix rows, int i, int j, const double* weights) noexcept nogil:
    """Replace rows i and j by combinations of them. If they are one row, it takes the first."""
    cdef int t
    cdef double a = weights[0], b = weights[1], c = weights[2], d = weights[3], x, y
    cdef double* first = row(rows, i)
    cdef double* second = row(rows, j)
    for t in range(rows.cols):
        x, y = first[t], second[t]
        second[t] = c * x + d * y
        first[t] = a * x + b * y
