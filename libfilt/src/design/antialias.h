/* The low-passes of a decimator. */
#ifndef FILT_ANTIALIAS_H
#define FILT_ANTIALIAS_H

#include "../common.h"

enum { FILT_MOST_STAGES = 16 };

/* Splits a factor of up to FILT_MAX_FACTOR among stages, and returns how many there are. */
FILT_INTERNAL size_t filt_split_factor(size_t factor, size_t factors[FILT_MOST_STAGES]);

/* The inputs to each side that an output depends on. 0 if a stage would have too many taps. */
FILT_INTERNAL size_t filt_decimation_reach(size_t factor);

/* The FIR filter of a stage that decimates by `factor`, when later ones do so by `rest`. Its taps
 * are a multiple of 8: a zero, and then a symmetric response. */
FILT_INTERNAL int filt_antialias(filt_filter **filter, size_t factor, size_t rest,
                                 filt_report *report);

#endif
