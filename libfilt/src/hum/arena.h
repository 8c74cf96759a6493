/* Scratch memory. One allocation serves a whole block, and arrays are taken from its front. */
#ifndef FILT_HUM_ARENA_H
#define FILT_HUM_ARENA_H

#include "lanes.h"

#include <setjmp.h>

typedef struct {
    const float *end;
    jmp_buf when_full;
} arena_limit;

/* A function that has its own copy of this gives its arrays back by returning. */
typedef struct {
    float *next;
    arena_limit *limit;
} arena;

/* block.h allocates the most that can be needed. Were that bound wrong, the call would fail rather
 * than write past the end. */
static inline float *take(arena *scratch, size_t count) {
    float *taken = scratch->next;
    if (padded(count) > (size_t)(scratch->limit->end - taken))
        longjmp(scratch->limit->when_full, 1);
    scratch->next += padded(count);
    return taken;
}

static inline float *take_zeros(arena *scratch, size_t count) {
    float *taken = take(scratch, count);
    clear(taken, padded(count));
    return taken;
}

/* For `count` objects of any type. */
static inline void *take_objects(arena *scratch, size_t count, size_t size) {
    return take(scratch, (count * size + sizeof(float) - 1) / sizeof(float));
}

static inline series take_series(arena *scratch, size_t count) {
    float *re = take(scratch, count);
    return (series){re, take(scratch, count)};
}

static inline series take_zero_series(arena *scratch, size_t count) {
    float *re = take_zeros(scratch, count);
    return (series){re, take_zeros(scratch, count)};
}

#endif
