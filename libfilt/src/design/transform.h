/* From an analog low-pass to the digital sections of a band. */
#ifndef FILT_TRANSFORM_H
#define FILT_TRANSFORM_H

#include "../common.h"

static inline int filt_has_two_edges(filt_band band) {
    return band != FILT_LOWPASS && band != FILT_HIGHPASS;
}

/* Checks a spec's band, rate and mapping, and gives its edges in Hz. A cutoff is edges[0]. */
FILT_INTERNAL int filt_spec_edges(const filt_spec *spec, double edges[2], filt_report *report);

/* Moves analog rows to spec's band and makes them digital, in the order given. In a band, a
 * second-order row gives two, so `sos` needs room for 2 * rows. */
FILT_INTERNAL int filt_transform_rows(const filt_spec *spec, const double *prototype, size_t rows,
                                      double *sos, size_t *sections, filt_report *report);

#endif
