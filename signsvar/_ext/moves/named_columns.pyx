"""A chain on the named columns of L alone, with the rest of Σ and Q integrated out."""

from libc.math cimport INFINITY, M_PI, atan, cos, exp, log, sin, sqrt

from ..algebra.blas cimport (
    accumulate, add, add_outer, apply, cholesky, combine, dot, multiply, normalize, rotate, scale,
    solve, solve_right,
)
from ..algebra.gaussian cimport normals
from ..algebra.matrix cimport (
    Matrix, T, band, clear_vector, copy, copy_column, copy_vector, entry, lower, row, view,
)
from ..algebra.variates cimport chi_square, random_sign, uniform
from ..constraints.linear cimport Linear
from ..posteriors.posterior cimport Wishart
from .completion cimport Completion
from .frame cimport Frame
from .move cimport Move
from .reflect cimport Billiard
from .shrink cimport Bracket, narrow, on_circle, on_line


cdef class NamedColumns(Move):
    """For Σ ~ IW(ν, CC') and restrictions that are all linear in the named columns of L.

    Let W be those columns of C⁻¹L. Given the others, Wⱼ = (w + W₋ⱼg)/s, where w is uniform on the
    unit sphere orthogonal to W₋ⱼ, g is standard normal and s is chi with ν - n + k degrees of
    freedom. A pass reflects in w and in g and draws s for each column, and then tries to swap each
    pair and turns it. Nothing in it costs n². A step is one pass and an exact draw of the rest of Σ
    and Q.
    """

    cdef Frame frame
    cdef Linear linear
    cdef Wishart posterior
    cdef bint given_coefs
    cdef Completion completion
    cdef Billiard sphere, space  # of w and of g

    cdef double df
    cdef Matrix root  # C
    cdef Matrix columns, duals  # the rows of W' and of (W'W)⁻¹W'
    cdef Matrix normals  # of the restrictions, as they act on W
    cdef Matrix table  # [j, r]: what restriction r would make of column j
    cdef Matrix gram
    cdef int* sole_variables  # of each restriction on impact, or -1 if it weighs several

    # Of the column that is moving, whose margins are `heights` / s + `rests`.
    cdef int count
    cdef double s
    cdef double* w
    cdef double* g
    cdef double* heights
    cdef double* rests
    cdef double* trial
    cdef double* along

    def __init__(self, Frame frame, Wishart posterior, bint given_coefs):
        super().__init__(frame.constraints)
        cdef int r, n = self.state.n, k = self.state.k, most = frame.most_walls
        self.frame, self.linear = frame, frame.linear
        self.posterior, self.given_coefs = posterior, given_coefs
        self.completion = Completion(self.state)
        self.sphere, self.space = Billiard(most, n), Billiard(most, k)
        self.root, self.gram = self.matrix(n, n), self.matrix(k, k)
        self.columns, self.duals = self.matrix(k, n), self.matrix(k, n)
        self.normals = self.matrix(self.linear.count, n)
        self.table = self.matrix(k, self.linear.count)
        self.w, self.trial = self.vector(n), self.vector(n)
        self.g, self.along = self.vector(k), self.vector(k)
        self.heights, self.rests = self.vector(most), self.vector(most)
        self.sole_variables = self.integers([-1] * self.linear.count)
        for r in range(self.linear.impact, self.linear.count):
            weighed = [i for i in range(n) if entry(self.linear.normals, r, i) != 0]
            if len(weighed) == 1:
                self.sole_variables[r] = weighed[0]

    cdef void step(self) noexcept nogil:
        cdef int i, j, k = self.state.k
        self.whiten()
        for j in range(k):
            self.open_column(j)
            if k < self.state.n:
                self.reflect_w()
            if k > 1:
                self.reflect_g(j)
            self.draw_s()
            self.close_column(j)
        multiply(self.columns, T(self.normals), self.table)
        for i in range(k):
            for j in range(i + 1, k):
                self.swap(i, j)
                self.turn(i, j)
        self.stalls += not self.completion.draw(self.root, self.df, self.columns, self.duals)

    cdef void whiten(self) noexcept nogil:
        """Read the posterior, the state and the restrictions, any of which may have changed."""
        cdef int i, r, n = self.state.n, dense = self.linear.impact
        cdef double* weights
        cdef Matrix upper
        self.posterior.open_rows(self.given_coefs)
        upper, self.df = self.posterior.row_factor(n - 1), self.posterior.row_df(n - 1)
        for i in range(n):
            copy_column(band(upper, 0, i + 1), i, row(self.root, i))
        multiply(band(self.state.rotation, 0, self.state.k), T(lower(self.state.chol)),
                 self.columns)
        solve_right(self.columns, upper)
        multiply(self.columns, T(self.columns), self.gram)
        cholesky(self.gram)
        copy(self.columns, self.duals)
        solve(T(self.gram), self.duals)
        solve(self.gram, self.duals)

        if dense:
            self.linear.refresh()
            multiply(band(self.linear.normals, 0, dense), lower(self.root),
                     band(self.normals, 0, dense))
        for r in range(dense, self.linear.count):
            weights, i = row(self.linear.normals, r), self.sole_variables[r]
            if i >= 0:
                combine(n, weights[i], row(self.root, i), 0, weights, row(self.normals, r))
            else:
                apply(T(self.root), weights, row(self.normals, r))

    cdef void open_column(self, int j) noexcept nogil:
        """Split column j into w, g and s, and leave in `duals` the dual basis of the others."""
        cdef int wall, r, other, n = self.state.n, start = self.frame.starts[j]
        cdef double* loads
        self.count = self.frame.starts[j + 1] - start
        cdef Matrix walls = band(self.sphere.walls, 0, self.count)
        self.s = sqrt(dot(n, row(self.duals, j), row(self.duals, j)))
        combine(n, 1 / self.s, row(self.duals, j), 0, self.w, self.w)
        apply(self.duals, self.w, self.g)
        scale(self.state.k, -1, self.g)
        add_outer(self.duals, 1, self.g, self.w)
        clear_vector(n, row(self.duals, j))
        self.g[j] = 0

        for wall in range(self.count):
            r = self.frame.members[start + wall]
            copy_vector(n, row(self.normals, r), row(walls, wall))
            if self.linear.shocks[r] != j:
                scale(n, -1, row(walls, wall))
        multiply(walls, T(self.columns), band(self.space.walls, 0, self.count))
        for wall in range(self.count):
            r, loads = self.frame.members[start + wall], row(self.space.walls, wall)
            other = self.other_side(r, j)
            self.rests[wall] = self.linear.offsets[r] - (loads[other] if other >= 0 else 0)
            self.heights[wall], loads[j] = self.s * loads[j], 0
        accumulate(-1, band(self.space.walls, 0, self.count), self.duals, 1, walls)

    cdef void project(self, double* x) noexcept nogil:
        """Make x orthogonal to the other named columns."""
        apply(self.duals, x, self.along)
        accumulate(-1, view(self.along, 1, self.state.k), self.columns, 1, view(x, 1, self.state.n))

    cdef void reflect_w(self) noexcept nogil:
        cdef int n = self.state.n
        cdef double* velocity = self.sphere.velocity
        normals(self.rng, n, velocity)
        self.project(velocity)
        add(n, -dot(n, velocity, self.w), self.w, velocity)
        normalize(n, velocity)
        self.reflect(self.sphere, self.w, M_PI * (0.25 + 0.5 * uniform(self.rng)))

    cdef void reflect_g(self, int j) noexcept nogil:
        normals(self.rng, self.state.k, self.space.velocity)
        self.space.velocity[j] = 0
        self.reflect(self.space, self.g, M_PI / 2)

    cdef void reflect(self, Billiard billiard, double* z, double angle) noexcept nogil:
        """Move z, which is w or g, and bring `heights` up to date."""
        cdef int size = billiard.walls.cols
        cdef bint on_sphere = billiard is self.sphere
        cdef double* change = billiard.velocity
        combine(self.count, 1, self.heights, self.s, self.rests, billiard.gaps)
        copy_vector(size, z, self.trial)
        cdef bint moved = billiard.glide(self.count, size, self.trial, angle, on_sphere)
        self.tally(moved, billiard.bounces)
        if not moved:
            self.stalls += 1
            return
        if on_sphere:  # undo rounding
            self.project(self.trial)
            normalize(size, self.trial)
        combine(size, 1, self.trial, -1, z, change)
        apply(band(billiard.walls, 0, self.count), change, billiard.gaps)
        add(self.count, 1, billiard.gaps, self.heights)
        copy_vector(size, self.trial, z)

    cdef void draw_s(self) noexcept nogil:
        """Try an unrestricted draw, and failing that a slice step in log s.

        The chance of failing does not depend on the current s, so the mixture is valid.
        """
        cdef int wall
        cdef double df = self.df - self.state.n + self.state.k, low = 0, high = INFINITY
        cdef double s = sqrt(chi_square(self.rng, df)), level
        cdef Bracket bracket
        for wall in range(self.count):
            if self.rests[wall] > 0:
                low = max(low, -self.heights[wall] / self.rests[wall])
            elif self.rests[wall] < 0:
                high = min(high, -self.heights[wall] / self.rests[wall])
        if low < s < high:
            self.s = s
            return
        level = log_chi(self.s, df) + log(uniform(self.rng))
        bracket = on_line(self.rng, 5 / sqrt(df))  # seven standard deviations
        while True:
            s = self.s * exp(bracket.point)
            if low < s < high and log_chi(s, df) > level:
                self.s = s
                return
            if not narrow(&bracket, self.rng):
                self.stalls += 1
                return

    cdef void close_column(self, int j) noexcept nogil:
        cdef int n = self.state.n
        apply(T(self.columns), self.g, self.trial)
        combine(n, 1 / self.s, self.w, 1 / self.s, self.trial, row(self.columns, j))
        self.g[j] = -self.s
        add_outer(self.duals, -1, self.g, self.w)

    cdef void turn(self, int i, int j) noexcept nogil:
        """Rotate two columns in their plane.

        Plain signs leave one arc, whose ends are joined into a circle. On that, shrink until the
        other restrictions hold too.
        """
        cdef double ahead = -INFINITY, behind = -INFINITY, angle, forward, length, c, s
        cdef bint plain = self.cut(i, j, &ahead, &behind) & self.cut(j, i, &behind, &ahead)
        forward = M_PI / 2 - atan(ahead)
        length = forward + M_PI / 2 - atan(behind)
        cdef Bracket bracket = on_circle(self.rng, length)
        while True:
            angle = bracket.point if bracket.point >= 0 else bracket.point + length
            if angle > forward:
                angle -= length
            c, s = cos(angle), sin(angle)
            if plain or self.fits(i, j, c, s, 1):
                self.transform(i, j, c, s, 1)
                return
            if not narrow(&bracket, self.rng):
                self.stalls += 1
                return

    cdef void swap(self, int i, int j) noexcept nogil:
        """Exchange two columns with random signs, which may cross to another part of the set."""
        cdef double s = random_sign(self.rng), flip = random_sign(self.rng)
        if self.fits(i, j, 0, s, flip):
            self.transform(i, j, 0, s, flip)

    cdef void transform(self, int i, int j, double c, double s, double flip) noexcept nogil:
        """Replace Wᵢ by cWᵢ + sWⱼ, and Wⱼ by `flip` (cWⱼ - sWᵢ)."""
        mix(self.columns, i, j, c, s, flip)
        mix(self.duals, i, j, c, s, flip)
        mix(self.table, i, j, c, s, flip)

    cdef bint cut(self, int own, int other, double* ahead, double* behind) noexcept nogil:
        """Raise cot θ at the nearest plain walls, towards `other` and away from it.

        Tell whether the column has no other walls.
        """
        cdef int member, r
        cdef bint plain = True
        cdef double slope, towards = ahead[0], away = behind[0]
        cdef double* here = row(self.table, own)
        cdef double* there = row(self.table, other)
        for member in range(self.frame.starts[own], self.frame.starts[own + 1]):
            r = self.frame.members[member]
            if self.linear.rivals[r] < 0 and self.linear.offsets[r] == 0:
                slope = there[r] / max(here[r], 1e-150)
                towards, away = max(towards, -slope), max(away, slope)
            else:
                plain = False
        ahead[0], behind[0] = towards, away
        return plain

    cdef bint fits(self, int i, int j, double c, double s, double flip) noexcept nogil:
        """Tell whether the restrictions would hold after `transform`."""
        return self.side_fits(i, j, c, s, flip * c, -flip * s) and self.side_fits(
            j, i, flip * c, -flip * s, c, s)

    cdef bint side_fits(
        self, int i, int j, double a, double b, double c, double d
    ) noexcept nogil:
        """Check the restrictions on column i, were it aWᵢ + bWⱼ and column j were cWⱼ + dWᵢ."""
        cdef int member, r, other
        cdef double value
        for member in range(self.frame.starts[i], self.frame.starts[i + 1]):
            r = self.frame.members[member]
            value = a * entry(self.table, i, r) + b * entry(self.table, j, r)
            other = self.other_side(r, i)
            if other == j:
                value -= c * entry(self.table, j, r) + d * entry(self.table, i, r)
            elif other >= 0:
                value -= entry(self.table, other, r)
            if not self.linear.offsets[r] + (value if self.linear.shocks[r] == i else -value) > 0:
                return False
        return True

    cdef inline int other_side(self, int r, int j) noexcept nogil:
        """The column with which restriction r compares column j, or -1."""
        return self.linear.rivals[r] if self.linear.shocks[r] == j else self.linear.shocks[r]


cdef inline void mix(Matrix rows, int i, int j, double c, double s, double flip) noexcept nogil:
    rotate(rows.cols, c, s, row(rows, i), row(rows, j))
    if flip < 0:
        scale(rows.cols, -1, row(rows, j))


cdef inline double log_chi(double s, double df) noexcept nogil:
    """The log density of log s, but for a constant."""
    return df * log(s) - s * s / 2
