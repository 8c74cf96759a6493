/* Sections run in a microcontroller's arithmetic, as CMSIS-DSP runs them, to see what an export
 * would do there. A row is b0, b1, b2, -a1, -a2. Each run is in place and from rest. */
#ifndef FILT_TARGET_H
#define FILT_TARGET_H

#include "../common.h"

#include <stdint.h>

/* In float: the transposed direct form II, or else the direct form I. */
FILT_INTERNAL void filt_target_float(const float *rows, size_t count, int transposed,
                                     float *samples, size_t frames);

/* In the direct form I, with 15 or 31 bits after the point and rows over 2^post_shift. Sums are
 * rounded down. On overflow Q15 saturates and Q31 wraps round. */
FILT_INTERNAL void filt_target_fixed(const int32_t *rows, size_t count, int bits, int post_shift,
                                     int32_t *samples, size_t frames);

#endif
