/* Linear prediction at several rates.
 *
 * One model sees FILT_LAGS samples back: at 48 kHz, an eighth of a cycle of hum. So where the
 * horizon is further than that, the means of groups of samples are predicted too, in the same way,
 * and the fine prediction is bent to agree with them. Each rate supplies the detail that the next
 * lacks. */
#include "predict.h"
#include "model.h"
#include "schedule.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { GROUP = 8, HORIZONS_READ = 48, LEAST_READ = FILT_WINDOW / 2 };
enum { GLITCH_SIDE = 4, LEAST_AFTER_GLITCH = 16, MOST_GLITCHES = 4 };

size_t filt_prediction_reach(size_t horizon) {
    size_t reach = filt_min(horizon, SIZE_MAX / HORIZONS_READ) * HORIZONS_READ;
    return reach > LEAST_READ ? reach : LEAST_READ;
}

/* A glitch or a step that outweighs all other movement would be all that a fit saw. Returns the
 * first sample after it; or 0, if there is none or too little follows it. */
static size_t after_glitch(const double *x, size_t count) {
    size_t at = 0;
    double peak = 0, near = 0, elsewhere = 0;
    for (size_t t = 1; t < count; t++)
        if (fabs(x[t] - x[t - 1]) > peak) {
            peak = fabs(x[t] - x[t - 1]);
            at = t;
        }
    if (!at || at + GLITCH_SIDE + LEAST_AFTER_GLITCH > count)
        return 0;
    for (size_t t = 1; t < count; t++) {
        double step = (x[t] - x[t - 1]) / peak;
        if (t + GLITCH_SIDE >= at && t <= at + GLITCH_SIDE)
            near += step * step;
        else
            elsewhere += step * step;
    }
    return near > elsewhere ? at + GLITCH_SIDE : 0;
}

/* Moves the samples that follow the glitches to the start, and returns their number. */
static size_t drop_glitches(double *x, size_t count) {
    for (int i = 0; i < MOST_GLITCHES; i++) {
        size_t start = after_glitch(x, count);
        if (!start)
            break;
        count -= start;
        memmove(x, x + start, count * sizeof *x);
    }
    return count;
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
    size_t kept = drop_glitches(scratch, count);
    /* A slope from part of a short record would differ at its two ends, and be carried far. */
    int with_slope = predictor.with_slope && (kept == count || kept >= predictor.horizon);
    filt_model model;
    filt_model_fit(&model, predictor.kernels, scratch, kept, with_slope, scratch);
    filt_model_continue(&model, predictor.kernels, scratch, kept, out, length);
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
