/* A signal as a straight line plus an autoregression, which predicts ends and bridges gaps. */
#ifndef FILT_MODEL_H
#define FILT_MODEL_H

#include "../kernels/model_kernels.h"

enum { FILT_WINDOW = 4096 }; /* samples that are enough for a fit */

/* Coefficients and lags that are in use, rounded up to what the kernels take at a time. */
static inline size_t filt_model_taps(const filt_model *model) {
    return (model->order / FILT_MOST_WIDTH + 1) * FILT_MOST_WIDTH;
}

/* Zeros that lie on each side of r. */
enum { FILT_MODEL_MARGIN = 2 * FILT_LAGS };

/* Doubles that r needs for `count` samples. */
static inline size_t filt_model_room(size_t count) {
    return count + 2 * (size_t)FILT_MODEL_MARGIN + FILT_CACHE_LINE / sizeof(double);
}

/* Where r starts in that room. */
static inline double *filt_model_samples(double *room) {
    return filt_next_cache_line(room) + FILT_MODEL_MARGIN;
}

/* Starts a model of one sample or more: takes out its line and scale, and leaves r, which may be x.
 */
FILT_INTERNAL void filt_model_detrend(filt_model *model, const filt_kernels *kernels,
                                      const double *x, size_t count, int with_slope, double *r);

/* Sets `head` and `tail`. */
FILT_INTERNAL void filt_model_keep_ends(filt_model *model, const double *r);

/* Sets `lags`, for the model's order. */
FILT_INTERNAL void filt_model_correlate(filt_model *model, const filt_kernels *kernels,
                                        const double *r);

/* Doubles of scratch for a fit or a continuation. */
static inline size_t filt_model_scratch(const filt_kernels *kernels) {
    return FILT_MODEL_VECTORS * kernels->width + FILT_CACHE_LINE / sizeof(double);
}

/* Sets `a` and `error` of each model. A whole vector of them takes as long as one. */
FILT_INTERNAL void filt_model_fit(filt_model *const *models, size_t count,
                                  const filt_kernels *kernels, double *scratch);

/* The model of the same samples in reverse order, but for its `lags` and what a fit sets. */
FILT_INTERNAL void filt_model_reverse(filt_model *reversed, const filt_model *model);

/* Gives a model the fit of another, of the same order. */
FILT_INTERNAL void filt_model_copy_fit(filt_model *model, const filt_model *fitted);

/* Writes the `length` samples that each model expects next. These too go a vector at a time. */
FILT_INTERNAL void filt_model_continue(const filt_continuation *ends, size_t count,
                                       const filt_kernels *kernels, size_t length, double *scratch);

/* The same line, with t counted from `first`. */
static inline filt_line filt_line_from(filt_line line, size_t first) {
    return (filt_line){line.level + line.slope * (double)first, line.slope};
}

#endif
