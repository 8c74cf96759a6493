/* Numbers of about 32 digits, as the sum of two doubles, after Dekker. They stand in for long
 * double, which on many platforms is no wider than double. */
#ifndef FILT_WIDE_H
#define FILT_WIDE_H

#include <math.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    double hi, lo; /* hi is the value rounded to double */
} filt_wide;

/* An x87 keeps extra digits in its registers until a value is stored. */
#if defined(__i386__) && !defined(__SSE2_MATH__)
typedef volatile double filt_rounded;
#else
typedef double filt_rounded;
#endif

static inline filt_wide filt_widen(double x) { return (filt_wide){x, 0}; }

static inline filt_wide filt_exact_sum(double a, double b) {
    filt_rounded sum = a + b, b_kept = sum - a, a_kept = sum - b_kept;
    return (filt_wide){sum, (a - a_kept) + (b - b_kept)};
}

/* x rounded to 26 bits. */
static inline double filt_upper_half(double x) {
    const uint64_t dropped = (uint64_t)1 << 27U;
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    bits = (bits + dropped / 2) & ~(dropped - 1);
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* Every product of halves is exact, so a compiler that fuses them changes nothing. */
static inline filt_wide filt_exact_product(double a, double b) {
    double a1 = filt_upper_half(a), a2 = a - a1, b1 = filt_upper_half(b), b2 = b - b1;
    filt_wide most = filt_exact_sum(a1 * b1, a1 * b2 + a2 * b1);
    return filt_exact_sum(most.hi, most.lo + a2 * b2);
}

static inline filt_wide filt_wide_add(filt_wide a, filt_wide b) {
    filt_wide sum = filt_exact_sum(a.hi, b.hi);
    return filt_exact_sum(sum.hi, sum.lo + (a.lo + b.lo));
}

static inline filt_wide filt_wide_subtract(filt_wide a, filt_wide b) {
    return filt_wide_add(a, (filt_wide){-b.hi, -b.lo});
}

static inline filt_wide filt_wide_multiply(filt_wide a, filt_wide b) {
    filt_wide product = filt_exact_product(a.hi, b.hi);
    return filt_exact_sum(product.hi, product.lo + (a.hi * b.lo + a.lo * b.hi));
}

static inline filt_wide filt_wide_divide(filt_wide a, filt_wide b) {
    filt_rounded guess = a.hi / b.hi;
    filt_wide rest = filt_wide_subtract(a, filt_wide_multiply(b, filt_widen(guess)));
    return filt_exact_sum(guess, rest.hi / b.hi);
}

static inline filt_wide filt_wide_sqrt(filt_wide a) {
    filt_rounded guess = sqrt(a.hi);
    if (guess == 0)
        return filt_widen(0);
    filt_wide rest = filt_wide_subtract(a, filt_exact_product(guess, guess));
    return filt_exact_sum(guess, rest.hi / (2 * guess));
}

#endif
