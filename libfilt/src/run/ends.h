/* How a zero-phase run continues a record past its ends. Every route, in C and in Python, gets its
 * padding here. */
#ifndef FILT_ENDS_H
#define FILT_ENDS_H

#include "../common.h"

typedef struct {
    const filt_filter *filter;
    filt_mode mode;
    size_t length;  /* frames added at each end */
    size_t frames;  /* of the record */
    size_t reach;   /* frames of the record that they depend on */
    size_t order;   /* of a prediction's model, at most */
    int with_slope; /* whether a prediction may follow a straight line */
    size_t degree;  /* of the polynomials that are mixed into it, or 0 for none */
} filt_ends;

/* About the filter's longest time constant, in frames: how far it sees past an end. */
FILT_INTERNAL size_t filt_horizon(const filt_filter *filter);

/* The ends of a record of one frame or more. FILT_EINVAL unless `mode` is a zero-phase one. */
FILT_INTERNAL int filt_ends_plan(filt_ends *ends, const filt_filter *filter, size_t frames,
                                 filt_mode mode);

/* Continues a record outward from both ends. before[t] and after[t] lie t + 1 frames outside, and
 * the channels' pads follow each other. Either may be NULL. The first frame is at `first`, the next
 * ones are `step` bytes apart, and the channels are `apart` bytes apart. */
FILT_INTERNAL int filt_ends_continue(const filt_ends *ends, const void *first, ptrdiff_t step,
                                     filt_type type, size_t channels, ptrdiff_t apart,
                                     double *before, double *after);

#endif
