/* A filter's sections in the form that the kernels run. Each has two values of state. */
#ifndef FILT_CASCADE_H
#define FILT_CASCADE_H

#include "complex_math.h"
#include "kernels/kernels.h"

typedef struct {
    const filt_kernels *kernels;
    filt_section *sections;
    size_t count;
    double *tables;    /* for the kernels' tiles; NULL if they have none or it is not stable */
    double gain;       /* taken out of the monic sections; multiplies the output */
    int has_equalizer; /* some section is one, and none has the zeros of another kind of design */

    double *steady, dc_gain; /* the state and the output on a constant 1, if it is stable */

    /* The impulse response is below exp(headroom - decay n) of the peak gain. No decay is 0. */
    double decay, headroom;
    double memory; /* samples after which an input has faded below rounding */
} filt_cascade;

typedef enum {
    FILT_ZEROS_ON_CIRCLE,    /* as in a low-pass, a band-pass or a notch */
    FILT_ZEROS_OF_EQUALIZER, /* inside the unit circle, as in a peak or a shelf; or an all-pass's */
    FILT_ZEROS_OUTSIDE
} filt_zeros;

FILT_INTERNAL filt_zeros filt_zeros_of(const double *row);

/* Fills `sections`, `gain`, `has_equalizer` and the steady state from `count` rows with a0 = 1. */
FILT_INTERNAL void filt_cascade_prepare(filt_cascade *cascade, const double *sos);

/* Fills `decay`, `headroom` and `memory` of a prepared, stable cascade. */
FILT_INTERNAL void filt_cascade_measure_decay(filt_cascade *cascade);

FILT_INTERNAL double filt_cascade_settling(const filt_cascade *cascade, double tolerance);

/* The state that a constant input leaves in a stable cascade. Returns the output. */
FILT_INTERNAL double filt_cascade_settle(const filt_cascade *cascade, double level, double *state);

static inline int filt_all_finite(const double *values, size_t count, size_t stride) {
    for (size_t i = 0; i < count; i++)
        if (!isfinite(values[i * stride]))
            return 0;
    return 1;
}

#endif
