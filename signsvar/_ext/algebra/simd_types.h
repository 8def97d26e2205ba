/* What the callers of simd_loops.h see of it. */

#ifndef SIGNSVAR_SIMD_TYPES_H
#define SIGNSVAR_SIMD_TYPES_H

#include <stddef.h>
#include <stdint.h>

enum { FULL, LOWER, UPPER };

/* Entry (i, j) is data[i * down + j * across]. A triangle holds zeros in its other half. */
typedef struct {
    double *data;
    ptrdiff_t down, across;
    int shape;
} Strided;

/* See simd_loops.h. `lanes` is the count of numbers in a vector, or 0 if there are no loops. */
typedef struct {
    int lanes;
    double (*dot)(int, const double *, const double *);
    void (*add)(int, double, const double *, double *);
    void (*combine)(int, double, const double *, double, const double *, double *);
    void (*weigh)(int, double, const double *, double, const double *, double *);
    void (*rotate)(int, double, double, double *, double *);
    double (*tails)(int, double, const double *, const double *);
    void (*apply)(int, int, const double *, ptrdiff_t, const double *, double *);
    void (*product)(int, int, int, double, const Strided *, const Strided *, double, double *,
                    ptrdiff_t);
    void (*solve)(int, int, const Strided *, const Strided *);
    void (*normals)(const uint64_t *, int, double *);
} Loops;

enum { SEEDS_PER_LANE = 4, MOST_LANES = 8, LARGEST_SOLVE = 512 };

#endif
