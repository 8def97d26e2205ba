"""What the moves need to know of an unrestricted posterior."""

from libc.math cimport sqrt

from ..algebra.blas cimport add, add_gram, cholesky, invert_lower, solve_right, solve_vector
from ..algebra.gaussian cimport normals
from ..algebra.matrix cimport block, copy, row
from ..algebra.variates cimport chi_square


cdef class Posterior(Workspace):
    """The rows of Σ and the blocks of B. Each family of priors fills in the first six methods.

    Rows: with p the first i + 1 entries of row i of P⁻¹, the rows are independent, and Wp is
    standard normal but for its last entry, which is chi with `row_df` degrees of freedom. W is
    the upper triangular `row_factor`. With `nested_rows`, each W is a leading block of the next.
    """

    def __init__(self, State state):
        self.state = state
        self._inverse = self.matrix(state.n, state.n)
        self._noise = self.matrix(state.m, state.n)

    cdef void open_rows(self, bint given_coefs) noexcept nogil:
        """Choose between Σ given the current B and, if `has_marginal`, the marginal of Σ."""
        self.given_coefs = given_coefs

    cdef Matrix row_factor(self, int i) noexcept nogil:
        pass

    cdef double row_df(self, int i) noexcept nogil:
        pass

    cdef void coef_mean(self, Matrix out) noexcept nogil:
        """The mean of B given Σ."""

    cdef void coef_noise(self, Matrix out) noexcept nogil:
        """A draw of B given Σ, less its mean."""

    cdef Matrix direction(self, int i, const double* a, const double* p, double* z) noexcept nogil:
        """Describe the block B + δa', where a is column i of P and p is row i of P⁻¹.

        Returns the upper triangular R and writes z, such that z + Rδ is standard normal.
        """

    cdef void whiten(self, Matrix root, Matrix vectors, Matrix out) noexcept nogil:
        """out = vectors root⁻¹, for a root that `direction` returned."""
        copy(vectors, out)
        solve_right(out, root)

    cdef void take_factor(self, Matrix whole) noexcept nogil:
        """Become the posterior with other factors, of which the first block's is `whole`."""

    cdef bint take_corner(self, Matrix corner) noexcept nogil:
        """Change the marginal of Σ alone, to that with this corner of the factor, if possible."""
        return False

    cdef void draw_chol(self) noexcept nogil:
        """Draw Σ from its marginal, or given B where there is none."""
        cdef int i
        cdef double* p
        self.open_rows(not self.has_marginal)
        for i in range(self.state.n):
            p = row(self._inverse, i)
            normals(self.state.rng, i, p)
            p[i] = sqrt(chi_square(self.state.rng, self.row_df(i)))
            solve_vector(self.row_factor(i), p)
        invert_lower(self._inverse, self.state.chol)
        self.state.stamp.chol += 1

    cdef void draw_coefs(self) noexcept nogil:
        """Draw B given Σ."""
        self.coef_mean(self.state.coefs)
        self.coef_noise(self._noise)
        add(self.state.m * self.state.n, 1, self._noise.data, self.state.coefs.data)
        self.state.stamp.coefs += 1

    def leftovers(self):
        """Return the random numbers drawn but not yet used, which belong to a chain's position."""
        return {}

    def take_up(self, leftovers):
        pass

    def redraw_coefs(self):
        with nogil:
            self.draw_coefs()

    def draw_unrestricted(self, int rounds):
        """Draw Σ and then B. One round is exact if `has_marginal`; otherwise it is a Gibbs step."""
        with nogil:
            for _ in range(rounds):
                self.draw_chol()
                self.draw_coefs()


cdef class Wishart(Posterior):
    """Σ given B is IW(`df` + `added_df`, `scale` + D'D), where D is `deviations()`.

    If there is a marginal it is IW(`df`, `scale`), and `root` is the Cholesky factor of `scale`.
    """

    def __init__(self, State state, double df, double added_df, scale):
        super().__init__(state)
        self.nested_rows = True
        self.df, self.added_df = df, added_df
        self.scale = self.wrap(scale)
        self._conditional_root = self.matrix(state.n, state.n)

    cdef Matrix deviations(self) noexcept nogil:
        pass

    cdef void open_rows(self, bint given_coefs) noexcept nogil:
        self.given_coefs = given_coefs
        if given_coefs:
            copy(self.scale, self._conditional_root)
            add_gram(self.deviations(), self._conditional_root)
            cholesky(self._conditional_root)

    cdef Matrix row_factor(self, int i) noexcept nogil:
        return block(self._conditional_root if self.given_coefs else self.root, 0, 0, i + 1, i + 1)

    cdef double row_df(self, int i) noexcept nogil:
        return self.df + self.given_coefs * self.added_df - self.state.n + i + 1
