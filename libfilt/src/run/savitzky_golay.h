/* The ends of a record under a Savitzky-Golay filter. */
#ifndef FILT_SAVITZKY_GOLAY_H
#define FILT_SAVITZKY_GOLAY_H

#include "predict.h"

/* The lowest degree whose Savitzky-Golay filter has these taps, apart from their gain. It is 0 for
 * a moving average, and for any other filter. */
FILT_INTERNAL size_t filt_savitzky_golay_degree(const filt_filter *filter);

/* Mixes fitted polynomials of `degree` and the next into the `length` frames that `predictor` has
 * put at an end. The end has a past of `frames`, no fewer than the filter's taps. */
FILT_INTERNAL int filt_mix_in_polynomials(const filt_filter *filter, size_t degree,
                                          const filt_predictor *predictor, filt_end end,
                                          size_t frames, size_t length);

#endif
