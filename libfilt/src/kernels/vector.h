/* The vector kernels, written once. The including file defines
 *
 *     WIDTH         doubles in a vector: 2, 4 or 8
 *     TARGET        the attribute that enables its instructions
 *     FMA(a, b, c)  a * b + c
 *     MAX(a, b)     optionally, a > b ? a : b
 *     WIDEN(f)      optionally, floats to doubles, which GCC otherwise does in halves
 *     WIDEN_INT32(i), WIDEN_INT16(i)   likewise, integers to doubles */
#include <math.h>
#include <string.h>

typedef double vec __attribute__((vector_size(WIDTH * sizeof(double))));
typedef long long bits_vec __attribute__((vector_size(sizeof(vec))));
typedef float float_vec __attribute__((vector_size(WIDTH * sizeof(float))));
typedef int16_t int16_vec __attribute__((vector_size(WIDTH * sizeof(int16_t))));
typedef int32_t int32_vec __attribute__((vector_size(WIDTH * sizeof(int32_t))));

#ifndef WIDEN
#define WIDEN(floats) __builtin_convertvector(floats, vec)
#endif
#ifndef WIDEN_INT32
#define WIDEN_INT32(integers) __builtin_convertvector(integers, vec)
#define WIDEN_INT16(integers) WIDEN_INT32(__builtin_convertvector(integers, int32_vec))
#endif

/* Constant arguments of an INLINE function select its variant at compile time. */
#define INLINE static inline __attribute__((always_inline)) TARGET

/* EACH(f, a) is f(0, a), f(1, a), ... for every element of a vector. */
#if WIDTH == 2
#define EACH(f, a) f(0, a), f(1, a)
#elif WIDTH == 4
#define EACH(f, a) f(0, a), f(1, a), f(2, a), f(3, a)
#else
#define EACH(f, a) f(0, a), f(1, a), f(2, a), f(3, a), f(4, a), f(5, a), f(6, a), f(7, a)
#endif

/* Element i of SHUFFLE's result is element index(i, a) of x and y laid end to end. */
#ifdef __clang__
#define UNROLLED _Pragma("clang loop unroll(full)")
#define BY_FOURS _Pragma("clang loop unroll_count(4)")
#define SHUFFLE(x, y, index, a) __builtin_shufflevector(x, y, EACH(index, a))
#else
#define UNROLLED _Pragma("GCC unroll 64")
#define BY_FOURS _Pragma("GCC unroll 4")
#define SHUFFLE(x, y, index, a) __builtin_shuffle(x, y, (bits_vec){EACH(index, a)})
#endif

#define SAME(i, value) value
INLINE vec splat(double value) { return (vec){EACH(SAME, value)}; }

#define NUMBER(i, unused) (i)
INLINE vec lane_numbers(void) { return (vec){EACH(NUMBER, 0)}; }

#define PARTNER(i, distance) ((i) ^ (distance))
INLINE vec reversed(vec x) { return SHUFFLE(x, x, PARTNER, WIDTH - 1); }

INLINE double sum_of_lanes(vec x) {
#if WIDTH == 8
    x += SHUFFLE(x, x, PARTNER, 4);
#endif
#if WIDTH >= 4
    x += SHUFFLE(x, x, PARTNER, 2);
#endif
    return x[0] + x[1];
}

INLINE vec magnitude(vec x) { return (vec)((bits_vec)x & INT64_MAX); }

/* a < b ? x : 0 */
INLINE vec if_less(vec a, vec b, vec x) { return (vec)((bits_vec)(a < b) & (bits_vec)x); }

#ifndef MAX
INLINE vec greater_lanes(vec a, vec b) {
    bits_vec is_a = (bits_vec)(a > b);
    return (vec)((is_a & (bits_vec)a) | (~is_a & (bits_vec)b));
}
#define MAX greater_lanes
#endif

INLINE vec load(const void *from, filt_type type) {
    if (type == FILT_FLOAT) {
        float_vec floats;
        memcpy(&floats, from, sizeof floats);
        return WIDEN(floats);
    }
    if (type == FILT_INT16) {
        int16_vec integers;
        memcpy(&integers, from, sizeof integers);
        return WIDEN_INT16(integers);
    }
    if (type == FILT_INT32) {
        int32_vec integers;
        memcpy(&integers, from, sizeof integers);
        return WIDEN_INT32(integers);
    }
    vec doubles;
    memcpy(&doubles, from, sizeof doubles);
    return doubles;
}

/* One load, where it is written. GCC would otherwise load a vector again for each use, or keep
 * vectors that two turns of a loop share in registers, and the sums in memory. */
INLINE vec loaded_anew(const vec *x) { return *(const volatile vec *)x; }

INLINE void store(void *to, filt_type type, vec doubles) {
    if (type == FILT_FLOAT) {
        float_vec floats = __builtin_convertvector(doubles, float_vec);
        memcpy(to, &floats, sizeof floats);
    } else {
        memcpy(to, &doubles, sizeof doubles);
    }
}

/* A filt_section in each element, its feedback negated. */
typedef struct {
    vec shift, b0, b1, b2, minus_a1, minus_a2;
} section_vec;

INLINE section_vec splat_section(const filt_section *c) {
    return (section_vec){splat(c->shift), splat(c->b0),  splat(c->b1),
                         splat(c->b2),    splat(-c->a1), splat(-c->a2)};
}

/* Calls function(form, ...) with the form as a constant. */
#define WITH_FORM(form, function, ...)                                                             \
    ((form) == FILT_FORM_MONIC       ? function(FILT_FORM_MONIC, __VA_ARGS__)                      \
     : (form) == FILT_FORM_SYMMETRIC ? function(FILT_FORM_SYMMETRIC, __VA_ARGS__)                  \
     : (form) == FILT_FORM_DIRECT    ? function(FILT_FORM_DIRECT, __VA_ARGS__)                     \
     : (form) == FILT_FORM_HIGH_PASS ? function(FILT_FORM_HIGH_PASS, __VA_ARGS__)                  \
     : (form) == FILT_FORM_NEAR_DC   ? function(FILT_FORM_NEAR_DC, __VA_ARGS__)                    \
                                     : function(FILT_FORM_GENERAL, __VA_ARGS__))

/* The equations of filt_section. The feedback comes last, as it is the last to be known. */
INLINE vec step(const section_vec *c, filt_form form, vec *s1, vec *s2, vec x) {
    vec y, ahead1, ahead2;
    if (form == FILT_FORM_MONIC) {
        y = x + *s1;
        ahead1 = FMA(c->b1, x, *s2);
        ahead2 = x;
    } else if (form == FILT_FORM_SYMMETRIC) {
        ahead2 = c->b0 * x;
        y = ahead2 + *s1;
        ahead1 = FMA(c->b1, x, *s2);
    } else if (form == FILT_FORM_DIRECT) {
        y = FMA(c->b0, x, *s1);
        ahead1 = FMA(c->b1, x, *s2);
        ahead2 = c->b2 * x;
    } else if (form == FILT_FORM_HIGH_PASS) {
        y = FMA(c->b0, x, *s1);
        ahead1 = *s1 + *s2;
        ahead2 = *s2;
    } else if (form == FILT_FORM_NEAR_DC) {
        y = FMA(c->b0, x, *s1);
        ahead1 = FMA(c->b1, x, *s1) + *s2;
        ahead2 = FMA(c->b2, x, *s2);
    } else {
        y = FMA(c->b0, x, *s1);
        ahead1 = FMA(c->shift, *s1, FMA(c->b1, x, *s2));
        ahead2 = FMA(c->shift, *s2, c->b2 * x);
    }
    *s1 = FMA(c->minus_a1, y, ahead1);
    *s2 = FMA(c->minus_a2, y, ahead2);
    return y;
}

#include "vector_decimate.h"
#include "vector_lanes.h"
#include "vector_model.h"
#include "vector_sections.h"
#include "vector_taps.h"
#include "vector_tiles.h"

typedef char
    a_block_fits_a_tile[sizeof(block_column) * PARALLEL_VECTORS <= TILE * sizeof(double) ? 1 : -1];

static const filt_model_kernels model_kernels = MODEL_KERNELS;

#define VECTOR_KERNELS(name, usable)                                                               \
    {name,      usable,        WIDTH,        LANES,    TILE,       TABLE,         run_lanes,       \
     run_tiles, prepare_tiles, run_sections, run_taps, run_spaced, &model_kernels}
