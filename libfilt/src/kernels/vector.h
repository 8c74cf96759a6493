/* The vector kernels, written once. The including file defines
 *
 *     WIDTH         doubles in a vector: 2, 4 or 8
 *     TARGET        the attribute that enables its instructions
 *     FMA(a, b, c)  a * b + c
 *     WIDEN(f)      optionally, floats to doubles, which GCC otherwise does in halves */
#include <math.h>
#include <string.h>

typedef double vec __attribute__((vector_size(WIDTH * sizeof(double))));
typedef float float_vec __attribute__((vector_size(WIDTH * sizeof(float))));

#ifndef WIDEN
#define WIDEN(floats) __builtin_convertvector(floats, vec)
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
#define SHUFFLE(x, y, index, a) __builtin_shufflevector(x, y, EACH(index, a))
#else
typedef long long index_vec __attribute__((vector_size(sizeof(vec))));
#define UNROLLED _Pragma("GCC unroll 16")
#define SHUFFLE(x, y, index, a) __builtin_shuffle(x, y, (index_vec){EACH(index, a)})
#endif

#define SAME(i, value) value
INLINE vec splat(double value) { return (vec){EACH(SAME, value)}; }

INLINE vec load(const void *from, filt_type type) {
    if (type == FILT_FLOAT) {
        float_vec floats;
        memcpy(&floats, from, sizeof floats);
        return WIDEN(floats);
    }
    vec doubles;
    memcpy(&doubles, from, sizeof doubles);
    return doubles;
}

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

/* The equations of filt_section. The feedback comes last, as it is the last to be known. */
INLINE vec step(const section_vec *c, filt_form form, vec *s1, vec *s2, vec x) {
    vec y, ahead1, ahead2;
    if (form == FILT_FORM_MONIC) {
        y = x + *s1;
        ahead1 = FMA(c->b1, x, *s2);
        ahead2 = x;
    } else if (form == FILT_FORM_DIRECT) {
        y = FMA(c->b0, x, *s1);
        ahead1 = FMA(c->b1, x, *s2);
        ahead2 = c->b2 * x;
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

#include "vector_lanes.h"
#include "vector_sections.h"
#include "vector_taps.h"

#define VECTOR_KERNELS(name, usable) {name, usable, WIDTH, LANES, run_lanes, run_sections, run_taps}
