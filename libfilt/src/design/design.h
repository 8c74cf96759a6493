/* The design steps that filt.h's designers share with libfilt.h's. */
#ifndef FILT_DESIGN_H
#define FILT_DESIGN_H

#include "../common.h"

/* The (order + 1) / 2 analog rows of a Butterworth low-pass, the sharpest first. */
FILT_INTERNAL void filt_butterworth_prototype(int order, double *rows);

/* Moves analog rows to spec's band and makes them digital, in the order given. In a band, a
 * second-order row gives two, so `sos` needs room for 2 * rows. */
FILT_INTERNAL int filt_transform_rows(const filt_spec *spec, const double *prototype, size_t rows,
                                      double *sos, size_t *sections, filt_report *report);

#endif
