/* The likeliest values of missing samples. */
#ifndef FILT_INTERPOLATE_H
#define FILT_INTERPOLATE_H

#include "../kernels/model_kernels.h"

#include <string.h>

/* A mask has a byte for each sample. */
enum { FILT_KNOWN, FILT_MISSING };

/* The first sample from `t` on that has this mark, or `end`. */
static inline size_t filt_find_mark(const unsigned char *mask, int mark, size_t t, size_t end) {
    const unsigned char *found = memchr(mask + t, mark, end - t);
    return found ? (size_t)(found - mask) : end;
}

/* Samples that one model is fitted to. The first and the last are known. */
typedef struct {
    filt_view samples; /* the missing ones from `first` up to `end` are filled in */
    const unsigned char *mask;
    size_t count, first, end;
} filt_gap_window;

/* Fills up to FILT_MOST_WIDTH windows, each on its own. A vector of them is quickest. */
FILT_INTERNAL int filt_interpolate(const filt_kernels *kernels, const filt_gap_window *windows,
                                   size_t count);

#endif
