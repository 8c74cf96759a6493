/* A filter that is given as two polynomials, run as it is given. */
#ifndef FILT_DIRECT_FORM_H
#define FILT_DIRECT_FORM_H

#include "../common.h"

/* Filters channels that follow each other, in place, in the transposed direct form II. `b` and `a`
 * have order + 1 terms, with a[0] = 1, and the order is 1 or more. `state` has `order` values for
 * each channel.
 *
 * Sections are faster and more accurate. This form serves filt_py.signal where the caller holds its
 * state, or the record is too short to repay the search for the roots. */
FILT_INTERNAL void filt_run_direct_form(const double *b, const double *a, size_t order, double *x,
                                        size_t frames, size_t channels, double *state);

#endif
