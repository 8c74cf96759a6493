/* Complex arithmetic, since <complex.h> is optional in C and small compilers lack it. */
#ifndef FILT_COMPLEX_MATH_H
#define FILT_COMPLEX_MATH_H

#include "wide.h"

#include <math.h>

typedef struct {
    double re, im;
} filt_complex;

static inline double filt_norm(filt_complex z) { return z.re * z.re + z.im * z.im; }

static inline filt_complex filt_multiply(filt_complex a, filt_complex b) {
    return (filt_complex){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static inline filt_complex filt_divide(filt_complex a, filt_complex b) {
    double norm = filt_norm(b);
    return filt_multiply(a, (filt_complex){b.re / norm, -b.im / norm});
}

/* The root with a non-negative real part. */
static inline filt_complex filt_square_root(filt_complex z) {
    double large = sqrt((hypot(z.re, z.im) + fabs(z.re)) / 2);
    double small = large > 0 ? fabs(z.im) / (2 * large) : 0;
    return z.re >= 0 ? (filt_complex){large, copysign(small, z.im)}
                     : (filt_complex){small, copysign(large, z.im)};
}

/* The roots of x^2 + p x + q: the one above the axis first, or else the larger. */
static inline void filt_quadratic_roots(double p, double q, filt_complex roots[2]) {
    double middle = -p / 2, discriminant = middle * middle - q;
    if (discriminant < 0) {
        roots[0] = (filt_complex){middle, sqrt(-discriminant)};
        roots[1] = (filt_complex){middle, -roots[0].im};
    } else {
        double large = middle + copysign(sqrt(discriminant), middle);
        roots[0] = (filt_complex){large, 0};
        roots[1] = (filt_complex){large != 0 ? q / large : 0, 0};
    }
}

/* Where doubles are done in software, each inlined copy of a few operations takes a hundred bytes.
 * The linker keeps only one copy of a weak function. */
#if defined(__GNUC__) && defined(__ELF__) && defined(__arm__) &&                                   \
    !(defined(__ARM_FP) && __ARM_FP & 8)
#define FILT_INLINE_OR_SHARED __attribute__((weak, visibility("hidden")))
#else
#define FILT_INLINE_OR_SHARED static inline
#endif

/* a + b + c, right even where the terms all but cancel. */
FILT_INLINE_OR_SHARED double filt_sum3(double a, double b, double c) {
    filt_wide sum = filt_exact_sum(a, b);
    return (sum.hi + c) + sum.lo;
}

#endif
