/* How a zero-phase run continues a record past its ends. Every route, in C and in Python, gets its
 * padding here. */
#ifndef FILT_ENDS_H
#define FILT_ENDS_H

#include "../common.h"

typedef struct {
    const filt_filter *filter;
    filt_mode mode;
    size_t length; /* frames added at each end */
    size_t reach;  /* frames of the record that they depend on */
} filt_ends;

/* About the filter's longest time constant, in frames: how far it sees past an end. */
FILT_INTERNAL size_t filt_horizon(const filt_filter *filter);

/* The ends of a record of one frame or more. FILT_EINVAL unless `mode` is a zero-phase one. */
FILT_INTERNAL int filt_ends_plan(filt_ends *ends, const filt_filter *filter, size_t frames,
                                 filt_mode mode);

/* Continues one channel outward. Its end sample is at `end`, and the next ones inward are `step`
 * bytes apart. pad[t] lies t + 1 frames outside. */
FILT_INTERNAL int filt_ends_continue(const filt_ends *ends, const void *end, ptrdiff_t step,
                                     filt_type type, double *pad);

/* The same for channels that are `apart` bytes apart. Their pads follow each other. */
FILT_INTERNAL int filt_ends_continue_each(const filt_ends *ends, const void *end, ptrdiff_t step,
                                          filt_type type, size_t channels, ptrdiff_t apart,
                                          double *pads);

#endif
