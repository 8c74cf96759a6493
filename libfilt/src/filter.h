/* The filter object. */
#ifndef FILT_FILTER_H
#define FILT_FILTER_H

#include "cascade.h"
#include "rate.h"

struct filt_filter {
    double fs;
    double *sos; /* cascade.count rows, as the caller sees them */
    double *taps;
    size_t tap_count;
    int is_stable;
    filt_cascade cascade;
};

/* A filter is one block of this many bytes, a multiple of a double's alignment. */
FILT_INTERNAL size_t filt_filter_bytes(const filt_kernels *kernels, size_t sections,
                                       size_t tap_count);

/* Makes a filter in such a block. It checks the coefficients, but not the rate or the counts. The
 * filter can run, but its decay is not measured, and it has no tables. */
FILT_INTERNAL int filt_filter_init(filt_filter *made, const filt_kernels *kernels, double fs,
                                   const double *sos, size_t sections, const double *taps,
                                   size_t tap_count, filt_report *report);

/* Gives a stable filter its tables. It takes over any that `replaced` has, which may be NULL, and
 * works out only the ones that differ. */
FILT_INTERNAL void filt_prepare_tiles(filt_filter *filter, filt_filter *replaced);

/* Inputs that the FIR stage remembers. */
static inline size_t filt_history(const filt_filter *filter) {
    return filter->tap_count ? filter->tap_count - 1 : 0;
}

/* Whether both poles of a row with a0 = 1 lie inside the unit circle. */
FILT_INTERNAL int filt_row_is_stable(const double *row);

/* c[0] + c[1] z^-1 + ... at z = exp(2 pi j cycles). */
FILT_INTERNAL filt_complex filt_polynomial_at(const double *c, size_t count, double cycles);

#endif
