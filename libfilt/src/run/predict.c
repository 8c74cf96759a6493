/* Linear prediction at several rates.
 *
 * One model sees FILT_LAGS samples back: at 48 kHz, an eighth of a cycle of hum. So where the
 * horizon is further than that, the means of groups of samples are predicted too, in the same way,
 * and the fine prediction is bent to agree with them. Each rate supplies the detail that the next
 * lacks. */
#include "predict.h"
#include "model.h"
#include "schedule.h"

#include <stdint.h>
#include <stdlib.h>

enum { GROUP = 8, HORIZONS_READ = 48, LEAST_READ = FILT_WINDOW / 2 };

size_t filt_prediction_reach(size_t horizon) {
    size_t reach = filt_min(horizon, SIZE_MAX / HORIZONS_READ) * HORIZONS_READ;
    return reach > LEAST_READ ? reach : LEAST_READ;
}

static int predict_at_one_rate(filt_predictor predictor, filt_view past, size_t frames, double *out,
                               size_t length) {
    size_t count = filt_min(frames, FILT_WINDOW);
    double *scratch = malloc(filt_model_scratch(count) * sizeof *scratch);
    if (!scratch)
        return FILT_ENOMEM;
    filt_view oldest = filt_view_from(past, count - 1, 0);
    oldest.frame = -oldest.frame;
    filt_read_channel(oldest, scratch, count);
    filt_model model;
    filt_model_fit(&model, predictor.kernels, scratch, count, predictor.with_slope, scratch);
    filt_model_continue(&model, predictor.kernels, scratch, count, out, length);
    free(scratch);
    return 0;
}

static void group_means(filt_view from, double *means, size_t groups) {
    for (size_t g = 0; g < groups; g++) {
        double sum = 0;
        for (size_t t = g * GROUP; t < (g + 1) * GROUP; t++)
            sum += filt_sample(filt_view_from(from, t, 0).data, from.type);
        means[g] = sum / GROUP;
    }
}

/* Adds to `fine` the broken line through `shifts`, each at the middle of its group. It starts from
 * nothing in the last group of the past, and goes straight on at the far end. */
static void bend(double *fine, size_t length, const double *shifts, size_t groups) {
    size_t t = 0;
    for (size_t g = 0; g < groups; g++) {
        double rise = (shifts[g] - (g ? shifts[g - 1] : 0)) / GROUP;
        double middle = (double)(g * GROUP) + (GROUP - 1) / 2.0;
        for (size_t end = g + 1 < groups ? g * GROUP + GROUP / 2 : length; t < end; t++)
            fine[t] += shifts[g] + rise * ((double)t - middle);
    }
}

static filt_view as_view(double *samples) {
    return (filt_view){(char *)samples, sizeof *samples, 0, FILT_DOUBLE};
}

/* NOLINTNEXTLINE(misc-no-recursion): each level has an eighth of the frames */
int filt_predict(filt_predictor predictor, filt_view past, size_t frames, double *out,
                 size_t length) {
    int status = predict_at_one_rate(predictor, past, frames, out, length);
    size_t known = frames / GROUP, groups = length / GROUP;
    if (status || predictor.horizon <= FILT_LAGS || known < FILT_LAGS || !groups)
        return status;

    double *means = malloc((known + 2 * groups) * sizeof *means);
    if (!means)
        return FILT_ENOMEM;
    double *shifts = means + known, *fine_means = shifts + groups;
    group_means(past, means, known);
    predictor.horizon /= GROUP;
    status = filt_predict(predictor, as_view(means), known, shifts, groups);
    if (!status) {
        group_means(as_view(out), fine_means, groups);
        for (size_t g = 0; g < groups; g++)
            shifts[g] -= fine_means[g];
        bend(out, length, shifts, groups);
    }
    free(means);
    return status;
}
