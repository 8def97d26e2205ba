/* Loops in the widest vector instructions of the processor, which is asked at run time.
 *
 * A sweep makes thousands of calls on operands of some tens of numbers, where BLAS spends more on
 * a call than on its arithmetic. These loops exist for x86-64 under GCC and Clang. Elsewhere
 * `widest_vectors` is 0, and the callers use BLAS.
 */

#include "simd_types.h"

#if defined(__x86_64__) && defined(__GNUC__) && !defined(_WIN32)

#include <cpuid.h>
#include <immintrin.h>

#define LANES 4
#define TILE_VECTORS 3
#define NAMED(name) name##_avx2
#define TARGET __attribute__((target("avx2,fma")))
#define Mask __m256i
#define FIRST(count) _mm256_cmpgt_epi64(_mm256_set1_epi64x(count), _mm256_setr_epi64x(0, 1, 2, 3))
#define LOAD(p) _mm256_loadu_pd(p)
#define STORE(p, v) _mm256_storeu_pd(p, v)
#define LOAD_SOME(p, mask) _mm256_maskload_pd(p, mask)
#define STORE_SOME(p, mask, v) _mm256_maskstore_pd(p, mask, v)
#define ALL(x) _mm256_set1_pd(x)
#define FMA(a, b, c) _mm256_fmadd_pd(a, b, c)
#define SQRT(v) _mm256_sqrt_pd(v)
#define FOLD(v) (v)
#include "simd_loops.h"

#define LANES 8
#define TILE_VECTORS 5
#define NAMED(name) name##_avx512
#define TARGET __attribute__((target("avx512f,avx2,fma")))
#define Mask __mmask8
#define FIRST(count) ((__mmask8)((1u << (count)) - 1))
#define LOAD(p) _mm512_loadu_pd(p)
#define STORE(p, v) _mm512_storeu_pd(p, v)
#define LOAD_SOME(p, mask) _mm512_maskz_loadu_pd(mask, p)
#define STORE_SOME(p, mask, v) _mm512_mask_storeu_pd(p, mask, v)
#define ALL(x) _mm512_set1_pd(x)
#define FMA(a, b, c) _mm512_fmadd_pd(a, b, c)
#define SQRT(v) _mm512_sqrt_pd(v)
#define FOLD(v) (_mm512_castpd512_pd256(v) + _mm512_extractf64x4_pd(v, 1))
#include "simd_loops.h"

/* The processor must have the instructions, and the system must save their registers. */
static int widest_vectors(void)
{
    unsigned a, b, c, d, saved;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !(c & bit_OSXSAVE) || !(c & bit_FMA))
        return 0;
    __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    if (!__get_cpuid_count(7, 0, &a, &b, &c, &d) || !(b & bit_AVX2) || (saved & 0x06) != 0x06)
        return 0;
    return (b & bit_AVX512F) && (saved & 0xe0) == 0xe0 ? 8 : 4;
}

static Loops loops_for(int lanes)
{
    Loops none = {0};
    return lanes == 8 ? loops_avx512 : lanes == 4 ? loops_avx2 : none;
}

#else

static int widest_vectors(void) { return 0; }

static Loops loops_for(int lanes)
{
    Loops none = {0};
    (void)lanes;
    return none;
}

#endif
