/* The inner loops of fitting an autoregressive model and of extrapolating with it. */
#ifndef FILT_MODEL_KERNELS_H
#define FILT_MODEL_KERNELS_H

#include "kernels.h"

enum {
    FILT_LAGS = 128,     /* the order is below this; a whole number of the FIR kernels' blocks */
    FILT_LAG_BLOCK = 32, /* lags that are worked out together */
    FILT_GROUP = 8,      /* samples whose mean is one sample of the next lower rate */
    FILT_MOST_WIDTH = 8, /* doubles in the widest vector */
    /* Vectors in a column of a fit. With fewer to spare, a store to one column and the next load
     * from another would be a whole number of pages apart, which stalls the load. */
    FILT_COLUMN = FILT_LAGS + 13,
    FILT_MODEL_VECTORS = 5 * FILT_COLUMN /* of scratch, for a fit or a continuation */
};

/* No fit is trusted further than this many times the range that it saw. */
#define FILT_MOST_DEVIATION 3.0

/* level + slope t */
typedef struct {
    double level, slope;
} filt_line;

/* Sample t is line(t) + scale r[t], where r[t] + a[1] r[t - 1] + ... is white. The peak of r is 1,
 * unless the scale is 0. The same coefficients predict r backward. */
typedef struct {
    size_t count; /* of the samples */
    filt_line line;
    double scale;

    /* All that a fit needs of r: its first samples, its last from the end inward, and its
     * autocorrelation. Past the order they are finite, and of no use. */
    double head[FILT_LAGS], tail[FILT_LAGS], lags[FILT_LAGS];

    size_t order;
    double a[FILT_LAGS]; /* zeros past the order */
    double error;        /* the RMS error of predicting the next r */
} filt_model;

/* Where the samples that a model expects next are to go. After the first `needed`, its line may do.
 */
typedef struct {
    const filt_model *model;
    double *out;
    size_t needed;
} filt_continuation;

struct filt_model_kernels {
    /* The sum of x[t] - offset. The sum of t times that is added to *moment. */
    double (*sum)(const double *x, size_t count, double offset, double *moment);

    /* The largest size of x[t + 1] - x[t], and the sum of the squares of `gain` times that. */
    double (*largest_step)(const double *x, size_t steps);
    double (*step_energy)(const double *x, size_t steps, double gain);

    /* r = (x - line) / peak, for the peak that it returns. r may be x. */
    double (*normalize)(const double *x, size_t count, filt_line line, double *r);

    /* lags[j] = sum of r[t] r[t + j], for j below `wanted`, a multiple of FILT_LAG_BLOCK. Zeros
     * lie round r: FILT_MOST_WIDTH before it, and 2 FILT_LAGS after. It starts on a cache line. */
    void (*correlate)(const double *r, size_t count, double *lags, size_t wanted);

    /* The means of groups of neighbouring samples, from x on. `step` is 1, or -1 to go backward. */
    void (*group_means)(const double *x, ptrdiff_t step, double *means, size_t groups);

    /* out = line */
    void (*draw)(filt_line line, double *out, size_t count);

    /* Straight pieces of FILT_GROUP samples, whose ends are values[i] and values[i + 1]. */
    void (*draw_pieces)(const double *values, size_t pieces, double *out);

    double (*dot)(const double *a, const double *b, size_t count);

    /* sums[j] += gain (middle[j] + middle[-j]), for each j below `count`, a multiple of 8. */
    void (*add_both_sides)(double *sums, size_t count, const double *middle, double gain);

    /* These two take up to a vector of models, in the time of one, and scratch on a cache line. */

    /* Sets `a` and `error`. */
    void (*fit)(filt_model *const *models, size_t count, double *scratch);

    /* Returns how many of the `length` samples it wrote. The models' lines will do for the rest. */
    size_t (*extrapolate)(const filt_continuation *ends, size_t count, size_t length,
                          double *scratch);
};

FILT_INTERNAL extern const filt_model_kernels filt_model_kernels_plain;

/* The plain set does not point to its own, so firmware that predicts nothing does not link them. */
static inline const filt_model_kernels *filt_model_kernels_of(const filt_kernels *kernels) {
    return kernels->model ? kernels->model : &filt_model_kernels_plain;
}

#endif
