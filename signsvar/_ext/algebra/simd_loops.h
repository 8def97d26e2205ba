/* The loops of simd.h, which includes this file once for each width of vector.
 *
 * FIRST(count) masks the first lanes, and FOLD adds a vector's halves until four lanes are left.
 * Any other inclusion of this file is empty.
 */

#ifdef LANES

#define Vector NAMED(Vector)
#define Bits NAMED(Bits)
#define INLINE static inline __attribute__((always_inline)) TARGET
#define LESSER(a, b) ((a) < (b) ? (a) : (b))
#define GREATER(a, b) ((a) > (b) ? (a) : (b))
#define UNROLLED _Pragma("GCC unroll 12")

/* A product works on tiles that fill the registers, and on blocks that fit the caches. */
#define TILE_ROWS 4
#define TILE_WIDTH (TILE_VECTORS * LANES)
#define BLOCK_ROWS 192
#define BLOCK_DEPTH 96

typedef double Vector __attribute__((vector_size(8 * LANES)));
typedef uint64_t Bits __attribute__((vector_size(8 * LANES)));

static TARGET double NAMED(dot)(int n, const double *x, const double *y)
{
    Vector even = ALL(0), odd = ALL(0);
    int i = 0;
    for (; i + 2 * LANES <= n; i += 2 * LANES) {
        even = FMA(LOAD(x + i), LOAD(y + i), even);
        odd = FMA(LOAD(x + i + LANES), LOAD(y + i + LANES), odd);
    }
    if (i + LANES <= n) {
        even = FMA(LOAD(x + i), LOAD(y + i), even);
        i += LANES;
    }
    Mask rest = FIRST(n - i);
    Vector total = even + FMA(LOAD_SOME(x + i, rest), LOAD_SOME(y + i, rest), odd);
    __m256d sums = FOLD(total);
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

/* y += a x. */
static TARGET void NAMED(add)(int n, double a, const double *x, double *y)
{
    int i = 0;
    for (; i + LANES <= n; i += LANES)
        STORE(y + i, FMA(ALL(a), LOAD(x + i), LOAD(y + i)));
    Mask rest = FIRST(n - i);
    STORE_SOME(y + i, rest, FMA(ALL(a), LOAD_SOME(x + i, rest), LOAD_SOME(y + i, rest)));
}

/* out = a x + b y. */
static TARGET void NAMED(combine)(int n, double a, const double *x, double b, const double *y,
                                  double *out)
{
    int i = 0;
    for (; i + LANES <= n; i += LANES)
        STORE(out + i, FMA(ALL(a), LOAD(x + i), b * LOAD(y + i)));
    Mask rest = FIRST(n - i);
    STORE_SOME(out + i, rest, FMA(ALL(a), LOAD_SOME(x + i, rest), b * LOAD_SOME(y + i, rest)));
}

/* out *= a x + b y, entry by entry. */
static TARGET void NAMED(weigh)(int n, double a, const double *x, double b, const double *y,
                                double *out)
{
    int i = 0;
    for (; i + LANES <= n; i += LANES)
        STORE(out + i, LOAD(out + i) * FMA(ALL(a), LOAD(x + i), b * LOAD(y + i)));
    for (; i < n; i++)
        out[i] *= a * x[i] + b * y[i];
}

/* (x, y) = (c x + s y, c y - s x). */
static TARGET void NAMED(rotate)(int n, double c, double s, double *x, double *y)
{
    int i = 0;
    for (; i + LANES <= n; i += LANES) {
        Vector first = LOAD(x + i), second = LOAD(y + i);
        STORE(x + i, FMA(ALL(c), first, s * second));
        STORE(y + i, FMA(ALL(c), second, -s * first));
    }
    Mask rest = FIRST(n - i);
    Vector first = LOAD_SOME(x + i, rest), second = LOAD_SOME(y + i, rest);
    STORE_SOME(x + i, rest, FMA(ALL(c), first, s * second));
    STORE_SOME(y + i, rest, FMA(ALL(c), second, -s * first));
}

/* The product of all 1 + a w x². */
static TARGET double NAMED(tails)(int n, double a, const double *w, const double *x)
{
    Mask rest = FIRST(n % LANES);
    int whole = n - n % LANES;
    Vector part = LOAD_SOME(x + whole, rest);
    Vector total = FMA(a * LOAD_SOME(w + whole, rest), part * part, ALL(1));
    for (int i = 0; i < whole; i += LANES) {
        part = LOAD(x + i);
        total *= FMA(a * LOAD(w + i), part * part, ALL(1));
    }
    UNROLLED for (int half = LANES / 2; half; half /= 2)
        UNROLLED for (int lane = 0; lane < half; lane++)
            total[lane] *= total[lane + half];
    return total[0];
}

/* out = a x, four rows at a time. */
static TARGET void NAMED(apply)(int rows, int cols, const double *a, ptrdiff_t down,
                                const double *x, double *out)
{
    int i = 0, whole = cols / LANES * LANES;
    Mask rest = FIRST(cols - whole);
    Vector tail = LOAD_SOME(x + whole, rest);
    for (; i + 4 <= rows; i += 4, a += 4 * down) {
        Vector sums[4];
        UNROLLED for (int r = 0; r < 4; r++)
            sums[r] = LOAD_SOME(a + r * down + whole, rest) * tail;
        for (int j = 0; j < whole; j += LANES) {
            Vector part = LOAD(x + j);
            UNROLLED for (int r = 0; r < 4; r++)
                sums[r] = FMA(LOAD(a + r * down + j), part, sums[r]);
        }
        __m256d low = _mm256_hadd_pd(FOLD(sums[0]), FOLD(sums[1]));
        __m256d high = _mm256_hadd_pd(FOLD(sums[2]), FOLD(sums[3]));
        _mm256_storeu_pd(out + i, _mm256_permute2f128_pd(low, high, 0x20)
                                      + _mm256_permute2f128_pd(low, high, 0x31));
    }
    for (; i < rows; i++, a += down)
        out[i] = NAMED(dot)(cols, a, x);
}

/* out = alpha a b + beta out, for `rows` ≤ `height` rows and `count` vectors, of which `last` masks
 * the last. Only with a constant `height` and `count` do the sums stay in registers. */
INLINE void NAMED(tile)(int height, int count, int rows, Mask last, int depth, double alpha,
                        const double *a, ptrdiff_t down, ptrdiff_t across, const double *b,
                        ptrdiff_t b_down, double beta, double *out, ptrdiff_t out_down)
{
    Vector sums[TILE_ROWS][TILE_VECTORS], line[TILE_VECTORS];
    ptrdiff_t starts[TILE_ROWS];
    UNROLLED for (int r = 0; r < height; r++) {
        starts[r] = LESSER(r, rows - 1) * down;
        UNROLLED for (int v = 0; v < count; v++)
            sums[r][v] = ALL(0);
    }
    for (; depth > 0; depth--, a += across, b += b_down) {
        UNROLLED for (int v = 0; v < count; v++)
            line[v] = v + 1 < count ? LOAD(b + v * LANES) : LOAD_SOME(b + v * LANES, last);
        UNROLLED for (int r = 0; r < height; r++) {
            Vector factor = ALL(a[starts[r]]);
            UNROLLED for (int v = 0; v < count; v++)
                sums[r][v] = FMA(factor, line[v], sums[r][v]);
        }
    }
    UNROLLED for (int r = 0; r < height; r++) {
        if (r >= rows)
            continue;
        UNROLLED for (int v = 0; v < count; v++) {
            double *place = out + r * out_down + v * LANES;
            Vector value = alpha * sums[r][v];
            if (beta != 0)
                value = FMA(ALL(beta), v + 1 < count ? LOAD(place) : LOAD_SOME(place, last), value);
            if (v + 1 < count)
                STORE(place, value);
            else
                STORE_SOME(place, last, value);
        }
    }
}

/* Each size of tile is a function of its own, which has all the registers to itself. */
#define SIZED_TILE(height, count)                                                                 \
    static TARGET void NAMED(tile_##height##_##count)(                                            \
        int rows, int last, int depth, double alpha, const double *a, ptrdiff_t down,             \
        ptrdiff_t across, const double *b, ptrdiff_t b_down, double beta, double *out,            \
        ptrdiff_t out_down)                                                                       \
    {                                                                                             \
        NAMED(tile)(height, LESSER(count, TILE_VECTORS), rows, FIRST(last), depth, alpha, a, down, \
                    across, b, b_down, beta, out, out_down);                                      \
    }
#define TILES(count) SIZED_TILE(1, count) SIZED_TILE(2, count) SIZED_TILE(4, count)
TILES(1) TILES(2) TILES(3) TILES(4) TILES(5)

static __typeof__(NAMED(tile_1_1)) *const NAMED(tiles)[3][5] = {
    {NAMED(tile_1_1), NAMED(tile_1_2), NAMED(tile_1_3), NAMED(tile_1_4), NAMED(tile_1_5)},
    {NAMED(tile_2_1), NAMED(tile_2_2), NAMED(tile_2_3), NAMED(tile_2_4), NAMED(tile_2_5)},
    {NAMED(tile_4_1), NAMED(tile_4_2), NAMED(tile_4_3), NAMED(tile_4_4), NAMED(tile_4_5)},
};

/* Copy a block of b into rows of whole, aligned vectors. */
static TARGET void NAMED(pack)(int rows, int cols, const double *b, ptrdiff_t down,
                               ptrdiff_t across, double *out)
{
    int i = 0;
    if (across == 1) {
        for (; i < rows; i++)
            for (int j = 0; j < cols; j += LANES)
                STORE(out + i * TILE_WIDTH + j,
                      LOAD_SOME(b + i * down + j, FIRST(LESSER(LANES, cols - j))));
        return;
    }
    for (; down == 1 && cols >= 4 && i + 4 <= rows; i += 4)
        for (int next = 0; next < cols; next += 4) { /* transpose squares of four */
            int j = LESSER(next, cols - 4);
            __m256d in[4], pairs[4];
            UNROLLED for (int r = 0; r < 4; r++)
                in[r] = _mm256_loadu_pd(b + i + (j + r) * across);
            UNROLLED for (int r = 0; r < 4; r += 2) {
                pairs[r] = _mm256_unpacklo_pd(in[r], in[r + 1]);
                pairs[r + 1] = _mm256_unpackhi_pd(in[r], in[r + 1]);
            }
            UNROLLED for (int r = 0; r < 2; r++) {
                double *place = out + (i + r) * TILE_WIDTH + j;
                _mm256_storeu_pd(place, _mm256_permute2f128_pd(pairs[r], pairs[r + 2], 0x20));
                _mm256_storeu_pd(place + 2 * TILE_WIDTH,
                                 _mm256_permute2f128_pd(pairs[r], pairs[r + 2], 0x31));
            }
        }
    for (; i < rows; i++)
        for (int j = 0; j < cols; j++)
            out[i * TILE_WIDTH + j] = b[i * down + j * across];
}

/* Rows top to bottom - 1 of one column of tiles. `b` starts at row `start` of the second factor. */
static TARGET void NAMED(strip)(int top, int bottom, int width, int start, int stop, double alpha,
                                const Strided *a, const double *b, ptrdiff_t b_down,
                                ptrdiff_t b_across, double beta, double *out, ptrdiff_t out_down)
{
    double packed[BLOCK_DEPTH * TILE_WIDTH] __attribute__((aligned(64)));
    int count = (width + LANES - 1) / LANES;
    if (b_across != 1 || bottom - top > 6 * TILE_ROWS) {
        NAMED(pack)(stop - start, width, b, b_down, b_across, packed);
        b = packed, b_down = TILE_WIDTH;
    }
    for (int i = top; i < bottom; i += TILE_ROWS) {
        int rows = LESSER(TILE_ROWS, bottom - i);
        int from = a->shape == UPPER ? GREATER(start, i) : start;
        int depth = (a->shape == LOWER ? LESSER(stop, i + rows) : stop) - from;
        if (depth > 0 || beta != 1)
            NAMED(tiles)[LESSER(rows, 3) - 1][count - 1](
                rows, width - (count - 1) * LANES, depth, alpha,
                a->data + i * a->down + from * a->across, a->down, a->across,
                b + (from - start) * b_down, b_down, beta, out + i * out_down, out_down);
    }
}

/* out = a b for one row that fits one vector, where a single sum would wait for each term. */
static TARGET void NAMED(short_row)(int cols, int depth, const double *a, ptrdiff_t across,
                                    const double *b, ptrdiff_t down, double *out)
{
    Mask some = FIRST(cols);
    Vector sums[4] = {ALL(0), ALL(0), ALL(0), ALL(0)};
    for (; depth >= 4; depth -= 4, a += 4 * across, b += 4 * down)
        UNROLLED for (int r = 0; r < 4; r++)
            sums[r] = FMA(ALL(a[r * across]), LOAD_SOME(b + r * down, some), sums[r]);
    for (; depth > 0; depth--, a += across, b += down)
        sums[0] = FMA(ALL(*a), LOAD_SOME(b, some), sums[0]);
    STORE_SOME(out, some, (sums[0] + sums[1]) + (sums[2] + sums[3]));
}

/* out = alpha a b + beta out, where out is rows × cols. */
static TARGET void NAMED(product)(int rows, int cols, int depth, double alpha, const Strided *a,
                                  const Strided *b, double beta, double *out, ptrdiff_t out_down)
{
    if (rows == 1 && cols <= LANES && b->across == 1 && alpha == 1 && beta == 0) {
        NAMED(short_row)(cols, depth, a->data, a->across, b->data, b->down, out);
        return;
    }
    if (rows < TILE_ROWS && a->across == 1 && b->down == 1 && alpha == 1 && beta == 0) {
        for (int i = 0; i < rows; i++) /* too few to pay for transposing b */
            NAMED(apply)(cols, depth, b->data, b->across, a->data + i * a->down,
                         out + i * out_down);
        return;
    }
    for (int top = 0; top < rows; top += BLOCK_ROWS)
        for (int level = 0; level == 0 || level < depth; level += BLOCK_DEPTH)
            for (int left = 0, width; left < cols; left += width) {
                int start = level, stop = LESSER(level + BLOCK_DEPTH, depth);
                width = LESSER(TILE_WIDTH, cols - left);
                if (b->shape == LOWER)
                    start = GREATER(start, left);
                if (b->shape == UPPER)
                    stop = LESSER(stop, left + width);
                if (start < stop || (level == 0 && beta != 1))
                    NAMED(strip)(top, LESSER(top + BLOCK_ROWS, rows), width, start, stop, alpha, a,
                                 b->data + start * b->down + left * b->across, b->down, b->across,
                                 level ? 1 : beta, out + left, out_down);
            }
}

/* x = a⁻¹x for a lower triangle, of which only that half is read, and x with contiguous rows. */
static TARGET void NAMED(substitute)(int n, int cols, Strided a, Strided x)
{
    for (int top = 0; top < n; top += TILE_ROWS) {
        int bottom = LESSER(top + TILE_ROWS, n);
        Strided band = {a.data + top * a.down, a.down, a.across, FULL};
        NAMED(product)(bottom - top, cols, top, -1, &band, &x, 1, x.data + top * x.down, x.down);
        for (int j = 0; j < cols; j += LANES) {
            Mask some = FIRST(LESSER(LANES, cols - j));
            Vector solved[TILE_ROWS];
            UNROLLED for (int r = 0; r < TILE_ROWS; r++) {
                if (top + r >= bottom)
                    break;
                const double *line = band.data + r * a.down + top * a.across;
                double *place = x.data + (top + r) * x.down + j;
                Vector value = LOAD_SOME(place, some);
                UNROLLED for (int s = 0; s < r; s++)
                    value = FMA(ALL(-line[s * a.across]), solved[s], value);
                solved[r] = value * (1 / line[r * a.across]);
                STORE_SOME(place, some, solved[r]);
            }
        }
    }
}

/* x = triangle⁻¹x, where x is n × cols and n is at most LARGEST_SOLVE. */
static TARGET void NAMED(solve)(int n, int cols, const Strided *triangle, const Strided *right)
{
    double room[LARGEST_SOLVE * 8] __attribute__((aligned(64)));
    Strided a = *triangle, x = *right;
    if (a.shape == UPPER) { /* which is lower, read from its last entry */
        a.data += (n - 1) * (a.down + a.across), a.down = -a.down, a.across = -a.across;
        x.data += (n - 1) * x.down, x.down = -x.down;
    }
    if (x.across == 1) {
        NAMED(substitute)(n, cols, a, x);
        return;
    }
    Strided copy = {room, LESSER(LARGEST_SOLVE / n * 8, TILE_WIDTH), 1, FULL};
    for (int left = 0; left < cols; left += copy.down, x.data += copy.down * x.across) {
        int width = LESSER(copy.down, cols - left);
        for (int j = 0; j < width; j++)
            for (int i = 0; i < n; i++)
                room[i * copy.down + j] = x.data[i * x.down + j * x.across];
        NAMED(substitute)(n, width, a, copy);
        for (int j = 0; j < width; j++)
            for (int i = 0; i < n; i++)
                x.data[i * x.down + j * x.across] = room[i * copy.down + j];
    }
}

/* xoshiro256++ (Blackman and Vigna 2021), one generator in each lane. */
INLINE Bits NAMED(random_bits)(Bits *s)
{
    Bits sum = s[0] + s[3], bits = (sum << 23 | sum >> 41) + s[0], shifted = s[1] << 17;
    s[2] ^= s[0], s[3] ^= s[1], s[1] ^= s[2], s[0] ^= s[3], s[2] ^= shifted;
    s[3] = s[3] << 45 | s[3] >> 19;
    return bits;
}

/* The top 52 bits, as a number in [1, 2). */
INLINE Vector NAMED(from_one)(Bits bits) { return (Vector)(bits >> 12 | (Bits)ALL(1)); }

/* log u = e log 2 + 2 atanh((m - 1)/(m + 1)), where u = 2ᵉm and m is within √2 of 1. */
INLINE Vector NAMED(log)(Vector u)
{
    Bits one = (Bits)ALL(1), raised = (Bits)u + (one - (Bits)ALL(0.7071067811865476));
    Vector e = (Vector)(raised >> 52 | (Bits)ALL(0x1p52)) - (0x1p52 + 1023);
    Vector m = (Vector)((Bits)u + one - (raised >> 52 << 52));
    Vector t = (m - 1) / (m + 1), series = ALL(0);
    UNROLLED for (int power = 19; power > 0; power -= 2)
        series = FMA(series, t * t, ALL(2.0 / power));
    return FMA(e, ALL(0.6931471805599453), t * series);
}

/* The Taylor series of cos x, or with `odd` of sin x / x, exact to rounding for |x| ≤ π/2. */
INLINE Vector NAMED(wave)(Vector square, int odd)
{
    double terms[11] = {1};
    Vector series = ALL(0);
    UNROLLED for (int i = 1; i < 11; i++)
        terms[i] = -terms[i - 1] / ((2 * i + odd - 1) * (2 * i + odd));
    UNROLLED for (int i = 10; i >= 0; i--)
        series = FMA(series, square, ALL(terms[i]));
    return series;
}

/* Standard normal numbers by the transform of Box and Muller, which takes no branch. */
static TARGET void NAMED(normals)(const uint64_t *seeds, int count, double *out)
{
    Bits state[SEEDS_PER_LANE];
    __builtin_memcpy(state, seeds, sizeof state);
    for (; count > 0; count -= 2 * LANES, out += 2 * LANES) {
        Vector u = (2 - NAMED(from_one)(NAMED(random_bits)(state))) - 0x1p-53;
        Bits bits = NAMED(random_bits)(state);
        /* The angle covers half the circle, and a spare bit gives the radius a sign. */
        Vector radius = (Vector)((Bits)SQRT(-2 * NAMED(log)(u)) ^ bits >> 11 << 63);
        Vector angle = (NAMED(from_one)(bits) - 1.5) * 3.141592653589793;
        STORE_SOME(out, FIRST(LESSER(LANES, count)), radius * NAMED(wave)(angle * angle, 0));
        if (count > LANES)
            STORE_SOME(out + LANES, FIRST(LESSER(LANES, count - LANES)),
                       radius * angle * NAMED(wave)(angle * angle, 1));
    }
}

static const Loops NAMED(loops) = {
    LANES, NAMED(dot), NAMED(add), NAMED(combine), NAMED(weigh), NAMED(rotate), NAMED(tails),
    NAMED(apply), NAMED(product), NAMED(solve), NAMED(normals),
};

#undef LANES
#undef TILE_VECTORS
#undef NAMED
#undef TARGET
#undef Mask
#undef FIRST
#undef LOAD
#undef STORE
#undef LOAD_SOME
#undef STORE_SOME
#undef ALL
#undef FMA
#undef SQRT
#undef FOLD

#endif
