from ..algebra.bits cimport bitgen_t
from ..algebra.workspace cimport Workspace

cdef enum Step:
    PATH, PERSISTENCE, VARIANCE, TOGETHER, SECOND_PATH, TAILS, STEPS, TAILS_GIVEN_OUTLIERS


cdef class LogVariance(Workspace):
    cdef object bit_generator
    cdef bitgen_t* rng
    cdef public double n
    cdef int count
    cdef bint fat_tails
    cdef double phi_mean, phi_deviation, shape, scale, least_df, most_df
    cdef double* parameters
    cdef double* h
    cdef double* outliers
    cdef double* squares
    cdef double* mean
    cdef double* noise
    cdef double* trial
    cdef double* pivots
    cdef double* curvatures
    cdef double* first_guess  # at h, from the squares alone
    # Sums over h of squares, of squares but for the two ends, and of neighbours' products.
    cdef double whole, inner, neighbours
    # The direction of a step in log σ² and log d.
    cdef double along_variance, along_df

    cdef void move_all(self, int rounds) noexcept nogil
    cdef void guess_path(self) noexcept nogil
    cdef void move_dates(self, int start, int stop) noexcept nogil
    cdef double likelihood(self, const double* h, int start, int stop, double df) noexcept nogil
    cdef void move_path(self, int start, int stop) noexcept nogil
    cdef void move_block(self, int start, int stop) noexcept nogil
    cdef void condition(self, int start, int stop, double variance) noexcept nogil
    cdef void colour(self, int start, int stop, double variance, double* z) noexcept nogil
    cdef void draw_outliers(self, int start, int stop) noexcept nogil
    cdef void sum_up(self, const double* h) noexcept nogil
    cdef double innovations(self, double phi) noexcept nogil
    cdef void draw_variance(self) noexcept nogil
    cdef void move_persistence(self) noexcept nogil
    cdef void move_df(self, Step step) noexcept nogil
    cdef void move_together(self) noexcept nogil
    cdef void approximate(self, double variance, double df) noexcept nogil
    cdef double carry(self, double variance, double df) noexcept nogil
    cdef double slice_step(self, Step step, double width) noexcept nogil
    cdef double log_density(self, Step step, double shift) noexcept nogil
    cdef double without_outliers(self, const double* h, double df) noexcept nogil
