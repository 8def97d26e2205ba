"""Each column of the impact matrix, with all the others held still."""

from libc.math cimport M_PI, cos, exp, log, sin, sqrt

from ..algebra.blas cimport (
    add, add_outer, apply, combine, dot, multiply, scale, solve_right,
)
from ..algebra.gaussian cimport normals
from ..algebra.matrix cimport (
    Matrix, T, band, block, clear_vector, copy, copy_column, copy_vector, entry, lower, row,
)
from ..algebra.variates cimport chi_square, uniform
from ..constraints.zeros cimport extend_basis, strip
from ..posteriors.posterior cimport Posterior
from .frame cimport Frame
from .move cimport Move
from .reflect cimport Billiard
from .shrink cimport Bracket, on_circle, on_line


cdef class ImpactColumns(Move):
    """Replace lⱼ by (lⱼ + Σ cᵢlᵢ)/s, which turns the rows of L⁻¹ into aᵢ - cᵢaⱼ and saⱼ.

    Σ must be inverse Wishart (ν, Φ). With G = L⁻¹ΦL⁻ᵀ, the cᵢ are then N(Gᵢⱼ/Gⱼⱼ, 1/Gⱼⱼ) and s²Gⱼⱼ
    is χ²(ν). Linear restrictions are walls in c, so reflect in it, and then move s.

    Zeros confine c to a subspace and shift ν. They also multiply the density by their volume, which
    a level of its own turns into a restriction.
    """

    def __init__(self, Frame frame, Posterior posterior, bint given_coefs):
        cdef int j, member, n = frame.state.n
        super().__init__(frame.constraints)
        self.frame, self.linear, self.zeros = frame, frame.linear, frame.constraints.zeros
        self.posterior, self.given_coefs = posterior, given_coefs
        self.billiard = Billiard(frame.most_walls + self.linear.count - self.linear.structural, n)
        self.start, self.root = self.matrix(n, n), self.matrix(n, n)
        self.whitened = self.matrix(n, n)
        self.columns, self.new_columns = self.matrix(n, n), self.matrix(n, n)
        self.z, self.trial, self.shift = self.vector(n), self.vector(n), self.vector(n)
        self.responses, self.work = self.vector(self.linear.count), self.vector(2 * n)
        self.structural_zeros = self.integers([0] * n)
        self.forbidden, self.spreads = self.matrix(n, n), self.vector(n)
        if self.zeros is not None:
            self.forms = self.matrix(self.zeros.forms.count, n)
            self.new_forms = self.matrix(self.zeros.forms.count, n)
            self.products = self.matrix(self.zeros.forms.count, self.zeros.forms.count)
            for j in range(n):
                for member in range(self.zeros.starts[j], self.zeros.starts[j + 1]):
                    if self.zeros.members[member] >= self.zeros.forms.structural:
                        self.structural_zeros[j] += 1

    cdef void step(self) noexcept nogil:
        cdef int j
        self.open_pass()
        for j in range(self.state.n):
            self.j = j
            if self.open_column():
                self.reflect()
                if self.cautious and self.open_column():
                    self.shrink_shift()
            self.move_stretch()
        self.publish(self.columns)
        if self.zeros is not None:  # wipe out rounding
            copy(self.state.rotation, self.zeros.latent)
            self.zeros.carry()

    cdef void open_pass(self) noexcept nogil:
        self.constraints.draw_level()
        self.frame.refresh()
        self.wishart_df = self.open_equations()
        copy(self.state.chol, self.start)
        copy(self.state.rotation, self.columns)
        if self.zeros is not None:
            self.zeros.refresh()
            multiply(self.zeros.normals, T(self.state.rotation), self.forms)
            self.volume = self.log_volume(self.forms)

    cdef double open_equations(self) noexcept nogil:
        """Set `whitened`, and return ν."""
        cdef int last = self.state.n - 1
        self.posterior.open_rows(self.given_coefs)
        copy(self.state.rotation, self.new_columns)
        solve_right(self.new_columns, lower(self.state.chol))
        multiply(self.new_columns, T(self.posterior.row_factor(last)), self.whitened)
        return self.posterior.row_df(last)

    cdef void measure_column(self) noexcept nogil:
        """Set the `spreads` of c, and the z at which it is 0. The spread at j is 1/sqrt(Gⱼⱼ)."""
        cdef int i
        apply(self.whitened, row(self.whitened, self.j), self.z)
        cdef double spread = 1 / sqrt(self.z[self.j])
        for i in range(self.state.n):
            self.spreads[i] = spread
            self.z[i] *= -spread

    cdef void spread_out(self, double sign, double* vector) noexcept nogil:
        cdef int i
        for i in range(self.state.n):
            vector[i] *= sign * self.spreads[i]

    cdef bint open_column(self) noexcept nogil:
        """Find the subspace for c and the present point z in it, unless it has no dimension."""
        cdef int i, member, n = self.state.n, count = 0, free = 0
        self.measure_column()
        self.length = 1 / self.spreads[self.j]
        for i in range(n):
            free += i != self.j and not self.structural_zeros[i]
        for i in range(0 if self.zeros is None else self.zeros.count(self.j)):
            member = self.zeros.members[self.zeros.starts[self.j] + i]
            if member < self.zeros.forms.structural and count < free:
                self.forbidden.rows = count + 1
                copy_vector(n, row(self.forms, member), row(self.forbidden, count))
                self.spread_out(1, row(self.forbidden, count))
                self.mask(row(self.forbidden, count))
                extend_basis(self.forbidden, self.work)
                count += 1
        self.forbidden.rows = count
        self.confine(self.z)
        normals(self.rng, n, self.billiard.velocity)
        self.confine(self.billiard.velocity)
        self.draw_levels()
        return count < free

    cdef void mask(self, double* vector) noexcept nogil:
        cdef int i
        vector[self.j] = 0
        for i in range(self.state.k):
            if self.structural_zeros[i]:
                vector[i] = 0

    cdef void confine(self, double* vector) noexcept nogil:
        self.mask(vector)
        if self.forbidden.rows:
            strip(self.forbidden, vector, self.work)

    cdef void draw_levels(self) noexcept nogil:
        self.constraints.redraw_level()
        if self.zeros is not None:
            self.volume_level = self.volume + log(uniform(self.rng))

    cdef void reflect(self) noexcept nogil:
        cdef int member, r, count = 0, j = self.j, n = self.state.n
        cdef bint moved
        cdef double* wall
        for member in range(self.frame.starts[j], self.frame.starts[j + 1]):
            r = self.frame.members[member]
            if r < self.linear.structural:
                wall = row(self.billiard.walls, count)
                copy_column(self.frame.table, r, wall)
                self.spread_out(1 if self.linear.shocks[r] == j else -1, wall)
                count = self.close_wall(count, r)
        for r in range(self.linear.structural, self.linear.count):
            if self.linear.shocks[r] != j:
                wall = row(self.billiard.walls, count)
                clear_vector(n, wall)
                wall[self.linear.shocks[r]] = entry(self.frame.table, j, r)
                self.spread_out(-1, wall)
                count = self.close_wall(count, r)
        copy_vector(n, self.z, self.trial)
        moved = self.billiard.glide(count, n, self.trial, M_PI / 2, False)
        self.stalls += not moved
        self.tally(moved and self.shifts(), self.billiard.bounces)

    cdef int close_wall(self, int count, int r) noexcept nogil:
        self.confine(row(self.billiard.walls, count))
        self.billiard.gaps[count] = self.frame.margin(r)
        return count + 1

    cdef void shrink_shift(self) noexcept nogil:
        cdef Bracket bracket = on_circle(self.rng, 2 * M_PI)
        self.along_stretch = False
        self.shrink(&bracket)

    cdef void move_stretch(self) noexcept nogil:
        """Try an unrestricted draw, and failing that a slice step in log s."""
        cdef Bracket bracket
        self.df = self.wishart_df
        if self.zeros is not None:
            self.df += self.zeros.count(self.j) - 2 * self.structural_zeros[self.j]
        self.draw_levels()
        clear_vector(self.state.n, self.shift)
        self.stretch = sqrt(chi_square(self.rng, self.df)) / self.length
        if self.takes(False):
            return
        self.along_stretch = True
        self.level = self.log_density(0) + log(uniform(self.rng))
        bracket = on_line(self.rng, 5 / sqrt(self.df))
        self.shrink(&bracket)

    cdef double log_density(self, double log_stretch) noexcept nogil:
        return self.df * log_stretch - (self.length * exp(log_stretch)) ** 2 / 2

    cdef bint admits(self, double point) noexcept nogil:
        if self.along_stretch:
            self.stretch = exp(point)
            return self.log_density(point) > self.level and self.takes(False)
        combine(self.state.n, cos(point), self.z, sin(point), self.billiard.velocity, self.trial)
        return self.shifts()

    cdef bint shifts(self) noexcept nogil:
        """Go to the `trial` point, if the restrictions allow."""
        combine(self.state.n, 1, self.trial, -1, self.z, self.shift)
        self.spread_out(1, self.shift)
        self.stretch = 1
        return self.takes(True)

    cdef bint takes(self, bint shifted) noexcept nogil:
        """Carry out the `shift` or the `stretch`, if the restrictions allow."""
        cdef double volume = 0
        cdef int j = self.j, split = self.linear.structural
        cdef Matrix table = self.frame.table
        self.new_column(block(table, 0, 0, table.rows, split), shifted, self.responses)
        if not self.walls_hold():
            return False
        if self.zeros is not None:
            volume = self.new_volume()
            if not volume > self.volume_level:
                return False
        self.new_column(self.columns, shifted, self.work)
        if self.constraints.any_nonlinear:
            copy(self.columns, self.new_columns)
            copy_vector(self.state.n, self.work, row(self.new_columns, j))
            self.publish(self.new_columns)
            if not self.constraints.nonlinear_hold():
                return False
        copy_vector(self.state.n, self.work, row(self.columns, j))
        copy_vector(split, self.responses, row(table, j))
        self.change_equations(block(table, 0, split, table.rows, table.cols - split), shifted)
        self.change_equations(self.whitened, shifted)
        self.forms, self.new_forms, self.volume = self.new_forms, self.forms, volume
        return True

    cdef void new_column(self, Matrix rows, bint shifted, double* out) noexcept nogil:
        """Write what becomes of row j of a matrix whose rows go with the columns of L."""
        if shifted:
            apply(T(rows), self.shift, out)
            add(rows.cols, 1, row(rows, self.j), out)
        else:
            combine(rows.cols, 1 / self.stretch, row(rows, self.j), 0, row(rows, self.j), out)

    cdef void change_equations(self, Matrix rows, bint shifted) noexcept nogil:
        """Update a matrix whose rows go with the rows of L⁻¹."""
        cdef double* own = row(rows, self.j)
        if shifted:
            add_outer(band(rows, 0, self.j), -1, self.shift, own)
            add_outer(band(rows, self.j + 1, rows.rows), -1, self.shift + self.j + 1, own)
        else:
            scale(rows.cols, self.stretch, own)

    cdef bint walls_hold(self) noexcept nogil:
        cdef int member, r, i, j = self.j
        cdef double change
        cdef double* own = row(self.frame.table, j)
        for member in range(self.frame.starts[j], self.frame.starts[j + 1]):
            r = self.frame.members[member]
            if r < self.linear.structural:
                change = (self.responses[r] - own[r]) * (1 if self.linear.shocks[r] == j else -1)
                if not self.frame.margin(r) + change > 0:
                    return False
        for r in range(self.linear.structural, self.linear.count):
            i = self.linear.shocks[r]
            change = own[r] * (self.stretch - 1 if i == j else -self.shift[i])
            if not self.frame.margin(r) + change > 0:
                return False
        return True

    cdef double new_volume(self) noexcept nogil:
        cdef int form, j = self.j, n = self.state.n
        cdef double* values
        copy(self.forms, self.new_forms)
        for form in range(self.forms.rows):
            values = row(self.new_forms, form)
            if form < self.zeros.forms.structural:
                values[j] = (values[j] + dot(n, self.shift, values)) / self.stretch
            else:
                add(n, -values[j], self.shift, values)
                values[j] *= self.stretch
        return self.log_volume(self.new_forms)

    cdef double log_volume(self, Matrix forms) noexcept nogil:
        """The zeros' `log_volume`, by eliminating in the products of their forms."""
        cdef int j, a, b, count
        cdef int* members
        cdef double total = 0
        cdef double* pivot
        multiply(forms, T(forms), self.products)
        for j in range(self.state.k):
            count, members = self.zeros.count(j), self.zeros.members + self.zeros.starts[j]
            for a in range(count):
                for b in range(a, count):
                    row(self.root, a)[b] = entry(self.products, members[a], members[b])
            for a in range(count):
                pivot = row(self.root, a)
                total += log(pivot[a]) / 2
                for b in range(a + 1, count):
                    add(count - b, -pivot[b] / pivot[a], pivot + b, row(self.root, b) + b)
        return total

    cdef void publish(self, Matrix columns) noexcept nogil:
        """Split an impact matrix into P and Q."""
        copy(columns, self.state.rotation)
        self.frame.split_impact(self.start)
