/* Burg's method, whose models are always stable.
 *
 * It runs on the autocorrelation, which is the only costly pass over the samples.
 * The order is always as high as the samples allow: on speech, and on an ECG with hum, lags
 * that gain little at the next sample still matter further ahead. */
#include "model.h"

#include <math.h>
#include <string.h>

/* A line is followed in part once it explains the first share of the slow movement, and in full
 * from the second. A wandering baseline seldom passes for one. */
#define SOME_TREND 0.9
#define FULL_TREND 0.98

enum { TREND_PARTS = 16, SAMPLES_A_COEFFICIENT = 4 };

/* The mean, and the least-squares slope so far as it can be told from wandering. */
static filt_line fit_line(const filt_model_kernels *loops, const double *x, size_t count,
                          int with_slope) {
    size_t parts = filt_min(TREND_PARTS, count), starts[TREND_PARTS + 1] = {0};
    double sums[TREND_PARTS], sum = 0, moment = 0;
    for (size_t i = 0; i < parts; i++) {
        starts[i + 1] = parts < TREND_PARTS ? i + 1 : count * (i + 1) / TREND_PARTS;
        sums[i] = loops->sum(x + starts[i], starts[i + 1] - starts[i], x[0], &moment);
        sum += sums[i];
        moment += sums[i] * (double)starts[i];
    }
    double n = (double)count, middle = (n - 1) / 2, mean = sum / n;
    double spread = (n * n - 1) / 12; /* the variance of t */
    double slope = with_slope && count > 1 ? (moment - middle * sum) / (n * spread) : 0;
    if (slope == 0)
        return (filt_line){x[0] + mean, 0};

    double astray = 0; /* the variance of the parts' means about the line, over slope^2 */
    for (size_t i = 0; i < parts; i++) {
        double length = (double)(starts[i + 1] - starts[i]);
        double time = (double)starts[i] + (length - 1) / 2 - middle;
        double off = (sums[i] - length * mean) / slope - length * time;
        astray += off * off / (length * n);
    }
    double explained = spread / (spread + astray);
    slope *= fmax(0, fmin(1, (explained - SOME_TREND) / (FULL_TREND - SOME_TREND)));
    return (filt_line){x[0] + mean - slope * middle, slope};
}

void filt_model_detrend(filt_model *model, const filt_kernels *kernels, const double *x,
                        size_t count, int with_slope, double *r) {
    const filt_model_kernels *loops = filt_model_kernels_of(kernels);
    model->count = count;
    model->line = fit_line(loops, x, count, with_slope);
    model->scale = loops->normalize(x, count, model->line, r);
    model->order = model->scale > 0 ? filt_min(FILT_LAGS - 1, count / SAMPLES_A_COEFFICIENT) : 0;
    memset(r - FILT_MODEL_MARGIN, 0, FILT_MODEL_MARGIN * sizeof *r);
    memset(r + count, 0, FILT_MODEL_MARGIN * sizeof *r);
}

void filt_model_keep_ends(filt_model *model, const double *r) {
    const double *last = r + model->count - 1;
    memcpy(model->head, r, sizeof model->head);
    memset(model->tail, 0, sizeof model->tail);
    for (size_t t = 0, order = model->order; t <= order; t++)
        model->tail[t] = *(last - t);
}

void filt_model_correlate(filt_model *model, const filt_kernels *kernels, const double *r) {
    size_t wanted = (model->order / FILT_LAG_BLOCK + 1) * FILT_LAG_BLOCK;
    filt_model_kernels_of(kernels)->correlate(r, model->count, model->lags, wanted);
    memset(model->lags + wanted, 0, (FILT_LAGS - wanted) * sizeof *model->lags);
}

void filt_model_fit(filt_model *const *models, size_t count, const filt_kernels *kernels,
                    double *scratch) {
    for (size_t i = 0; i < count; i += kernels->width)
        filt_model_kernels_of(kernels)->fit(models + i, filt_min(kernels->width, count - i),
                                            filt_next_cache_line(scratch));
}

void filt_model_reverse(filt_model *reversed, const filt_model *model) {
    reversed->count = model->count;
    reversed->line =
        (filt_line){filt_line_from(model->line, model->count - 1).level, -model->line.slope};
    reversed->scale = model->scale;
    reversed->order = model->order;
    memcpy(reversed->head, model->tail, sizeof model->tail);
    memcpy(reversed->tail, model->head, sizeof model->head);
}

void filt_model_copy_fit(filt_model *model, const filt_model *fitted) {
    memcpy(model->a, fitted->a, sizeof model->a);
    model->error = fitted->error;
}

void filt_model_continue(const filt_continuation *ends, size_t count, const filt_kernels *kernels,
                         size_t length, double *scratch) {
    const filt_model_kernels *loops = filt_model_kernels_of(kernels);
    for (size_t first = 0; first < count; first += kernels->width) {
        size_t taken = filt_min(kernels->width, count - first);
        size_t done =
            loops->extrapolate(ends + first, taken, length, filt_next_cache_line(scratch));
        for (const filt_continuation *end = ends + first; end < ends + first + taken; end++)
            loops->draw(filt_line_from(end->model->line, end->model->count + done), end->out + done,
                        length - done);
    }
}
