/* A signal as a straight line plus an autoregression, which predicts ends and bridges gaps. */
#ifndef FILT_MODEL_H
#define FILT_MODEL_H

#include "../kernels/kernels.h"

enum {
    FILT_LAGS = 128,   /* the order is below this; a whole number of the FIR kernels' blocks */
    FILT_WINDOW = 4096 /* samples that are enough for a fit */
};

/* Sample t is level + slope t + scale r[t], where r[t] + a[1] r[t - 1] + ... is white. */
typedef struct {
    double level, slope, scale;
    size_t order;
    double a[FILT_LAGS];
} filt_model;

/* Doubles of scratch for a fit to `count` samples. */
static inline size_t filt_model_scratch(size_t count) { return 2 * count + FILT_LAGS; }

/* Fits `count` samples, one or more, and leaves r, whose peak is 1, at the start of `scratch`. The
 * samples may be there to begin with. */
FILT_INTERNAL void filt_model_fit(filt_model *model, const filt_kernels *kernels, const double *x,
                                  size_t count, int with_slope, double *scratch);

/* The `length` samples that the model expects after the `count` of r. */
FILT_INTERNAL void filt_model_continue(const filt_model *model, const filt_kernels *kernels,
                                       const double *r, size_t count, double *out, size_t length);

/* Sample t, from its r. No fit is trusted far outside the range that it saw. */
static inline double filt_model_sample(const filt_model *model, size_t t, double r) {
    const double most = 3;
    double bounded = r < most ? r : most;
    return model->level + model->slope * (double)t +
           model->scale * (bounded > -most ? bounded : -most);
}

#endif
