/* filt.h's notches are fourth-order sections; the kernels run them as pairs of second-order. */
#ifndef FILT_QUARTIC_H
#define FILT_QUARTIC_H

#include "../common.h"

/* Factors x^4 + given[0] x^3 + ... into (x^2 + f[0] x + f[1]) (x^2 + f[2] x + f[3]). Returns
 * whether the product gives it back to rounding. */
FILT_INTERNAL int filt_factor_quartic(const double given[4], double f[4]);

/* The reverse. */
FILT_INTERNAL void filt_expand_quartic(const double f[4], double c[4]);

#endif
