/* Vectors of floats, and complex numbers made of them. The including file defines
 *
 *     WIDTH             floats in a vector: 1, 4 or 8
 *     TARGET            the attribute that enables its instructions
 *     PAIR_SUMS(a, b)   a[0] + a[1], a[2] + a[3] and so on, and then the same of b */
#ifndef FILT_HUM_LANES_H
#define FILT_HUM_LANES_H

#include "../common.h"
#include "../complex_math.h"

#include <stdlib.h>
#include <string.h>

/* Arrays are padded to a multiple of this, whatever the width of a vector is. */
enum { MOST_LANES = 8 };

/* Added to a sum that may be 0, before dividing by it. */
#define TINY 1e-30F

#if WIDTH == 1
#define INLINE static inline
#define UNROLLED

typedef float vec;

INLINE vec larger(vec a, vec b) { return a > b ? a : b; }
INLINE vec is_less(vec a, vec b) { return (vec)(a < b); }
INLINE vec fraction(vec x) { return x - truncf(x); }
#else
#define INLINE static inline __attribute__((always_inline)) TARGET
#ifdef __clang__
#define UNROLLED _Pragma("clang loop unroll(full)")
#else
#define UNROLLED _Pragma("GCC unroll 16")
#endif

typedef float vec __attribute__((vector_size(WIDTH * sizeof(float))));
typedef int int_vec __attribute__((vector_size(sizeof(vec))));

INLINE vec larger(vec a, vec b) { return (vec)(((a > b) & (int_vec)a) | (~(a > b) & (int_vec)b)); }

/* 1 or 0 in each lane. */
INLINE vec is_less(vec a, vec b) { return __builtin_convertvector(-(a < b), vec); }

INLINE vec fraction(vec x) {
    return x - __builtin_convertvector(__builtin_convertvector(x, int_vec), vec);
}
#endif

INLINE vec splat(float value) { return value - (vec){0}; }
INLINE vec smaller(vec a, vec b) { return -larger(-a, -b); }

INLINE vec load(const float *from) {
    vec x;
    memcpy(&x, from, sizeof x);
    return x;
}

/* gcc would otherwise repeat the load in each instruction that uses it. */
INLINE vec load_once(const float *from) {
    vec x = load(from);
#if WIDTH == 8
    __asm__("" : "+x"(x));
#endif
    return x;
}

INLINE void store(float *to, vec x) { memcpy(to, &x, sizeof x); }

INLINE float sum_of_lanes(vec x) {
    float sums[WIDTH];
    UNROLLED for (int left = WIDTH; left > 1; left /= 2) { x = PAIR_SUMS(x, x); }
    store(sums, x);
    return sums[0];
}

/* The sum of the lanes of x[i], in lane i. It overwrites x. */
INLINE vec sum_each(vec x[WIDTH]) {
#if WIDTH == 8 /* moves between the halves of a vector are slow, so this makes only two */
    vec early = _mm256_hadd_ps(_mm256_hadd_ps(x[0], x[1]), _mm256_hadd_ps(x[2], x[3]));
    vec late = _mm256_hadd_ps(_mm256_hadd_ps(x[4], x[5]), _mm256_hadd_ps(x[6], x[7]));
    return _mm256_blend_ps(early, late, 0xF0) + _mm256_permute2f128_ps(early, late, 0x21);
#else
    UNROLLED for (size_t left = WIDTH; left > 1; left /= 2) {
        UNROLLED for (size_t i = 0; i + 1 < left; i += 2) { x[i / 2] = PAIR_SUMS(x[i], x[i + 1]); }
    }
    return x[0];
#endif
}

/* 1 in the first `count` lanes, and 0 in any others. */
INLINE vec first_lanes(size_t count) {
    static const float ones_then_zeros[2 * MOST_LANES] = {1, 1, 1, 1, 1, 1, 1, 1};
    return load(ones_then_zeros + MOST_LANES - filt_min(count, MOST_LANES));
}

INLINE vec lane_numbers(void) {
    static const float numbers[MOST_LANES] = {0, 1, 2, 3, 4, 5, 6, 7};
    return load(numbers);
}

/* It reads whole vectors. */
INLINE float sum_of(const float *x, size_t count) {
    vec sums = {0};
    for (size_t j = 0; j < count; j += WIDTH)
        sums += load(x + j) * first_lanes(count - j);
    return sum_of_lanes(sums);
}

static inline size_t padded(size_t count) {
    return (count + MOST_LANES - 1) / MOST_LANES * MOST_LANES;
}

/* ---- Complex numbers ---------------------------------------------------------------------- */

typedef struct {
    vec re, im;
} complex_vec;

/* An array of complex numbers. */
typedef struct {
    float *re, *im;
} series;

INLINE complex_vec get(series z, size_t j) { return (complex_vec){load(z.re + j), load(z.im + j)}; }

INLINE void put(series z, size_t j, complex_vec value) {
    store(z.re + j, value.re);
    store(z.im + j, value.im);
}

INLINE complex_vec repeated(filt_complex z) {
    return (complex_vec){splat((float)z.re), splat((float)z.im)};
}

INLINE filt_complex total(complex_vec z) {
    return (filt_complex){sum_of_lanes(z.re), sum_of_lanes(z.im)};
}

INLINE complex_vec plus(complex_vec a, complex_vec b) {
    return (complex_vec){a.re + b.re, a.im + b.im};
}

INLINE complex_vec minus(complex_vec a, complex_vec b) {
    return (complex_vec){a.re - b.re, a.im - b.im};
}

INLINE complex_vec times(complex_vec a, complex_vec b) {
    return (complex_vec){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

INLINE complex_vec scaled(complex_vec z, vec by) { return (complex_vec){z.re * by, z.im * by}; }
INLINE complex_vec conjugate(complex_vec z) { return (complex_vec){z.re, -z.im}; }
INLINE vec norm(complex_vec z) { return z.re * z.re + z.im * z.im; }

/* The exponent is at least 1. */
INLINE complex_vec raised(complex_vec base, size_t exponent) {
    complex_vec result = base;
    for (size_t rest = exponent - 1; rest; rest /= 2, base = times(base, base))
        if (rest % 2)
            result = times(result, base);
    return result;
}

/* exp(i angle), from Taylor's series at an eighth of the angle. */
INLINE complex_vec phasors(vec angle) {
    vec x = fraction(angle * (float)(1 / (2 * FILT_PI))) * (float)(2 * FILT_PI / 8), s = x * x;
    complex_vec z = {1 + s * (-1.F / 2 + s * (1.F / 24 + s * (-1.F / 720 + s * (1.F / 40320)))),
                     x + x * s * (-1.F / 6 + s * (1.F / 120 + s * (-1.F / 5040)))};
    UNROLLED for (int doubling = 0; doubling < 3; doubling++) { z = times(z, z); }
    return z;
}

static inline double magnitude(filt_complex z) { return sqrt(filt_norm(z)); }

static inline double squared_distance(filt_complex a, filt_complex b) {
    return filt_norm((filt_complex){a.re - b.re, a.im - b.im});
}

static inline filt_complex phasor(double angle) { return (filt_complex){cos(angle), sin(angle)}; }

/* Steps of one angle. */
typedef struct {
    float re[WIDTH], im[WIDTH]; /* exp(i j angle) for lane j */
    filt_complex step; /* from one vector to the next, in double so that it does not drift */
} rotation;

static TARGET rotation make_rotation(double angle) {
    rotation r = {.step = {1, 0}};
    filt_complex one_step = phasor(angle);
    for (size_t j = 0; j < WIDTH; j++, r.step = filt_multiply(r.step, one_step)) {
        r.re[j] = (float)r.step.re;
        r.im[j] = (float)r.step.im;
    }
    return r;
}

/* Multiplies z[j] by first * exp(i j angle). */
static TARGET void rotate(series z, size_t count, filt_complex first, rotation r) {
    complex_vec within = {load(r.re), load(r.im)};
    for (size_t j = 0; j < count; j += WIDTH, first = filt_multiply(first, r.step))
        put(z, j, times(get(z, j), times(within, repeated(first))));
}

/* exp(i j angle) for each j. */
static TARGET void fill_twiddles(series twiddles, size_t count, double angle) {
    for (size_t j = 0; j < count; j += WIDTH)
        put(twiddles, j, repeated((filt_complex){1, 0}));
    rotate(twiddles, count, (filt_complex){1, 0}, make_rotation(angle));
}

/* A Hann window whose sum is 1, and zeros to the end of its last vector. */
static TARGET void fill_hann(float *window, size_t length) {
    for (size_t j = 0; j < length; j += WIDTH) {
        vec angle = (lane_numbers() + ((float)j + 0.5F)) * (float)(2 * FILT_PI / (double)length);
        store(window + j, (1 - phasors(angle).re) * first_lanes(length - j) / (float)length);
    }
}

static TARGET void add(float *to, const float *from, float factor, size_t count) {
    for (size_t t = 0; t < count; t += WIDTH)
        store(to + t, load(to + t) + factor * load(from + t));
}

static inline void clear(float *x, size_t count) { memset(x, 0, count * sizeof *x); }

static inline void copy_series(series to, series from, size_t count) {
    memcpy(to.re, from.re, count * sizeof *to.re);
    memcpy(to.im, from.im, count * sizeof *to.im);
}

#endif
