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
#define MIDDLE ((GROUP - 1) / 2.0)
/* Groups in a cycle with which a broken line can stand for a tone, and can at least correct one. */
enum { GROUPS_TO_DRAW = 80, GROUPS_TO_CORRECT = 12 };
enum { LONGEST_WINDOW = 1 << 18 };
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

static int predict_at_one_rate(filt_predictor predictor, filt_view past, size_t count, double *out,
                               size_t length) {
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

/* Doubles are summed where they lie, since a slow filter has millions read. */
static void group_means(filt_view from, double *means, size_t groups) {
    double copy[GROUP];
    for (size_t g = 0; g < groups; g++) {
        filt_view group = filt_view_from(from, g * GROUP, 0);
        const double *x = copy;
        ptrdiff_t step = 1;
        if (from.type == FILT_DOUBLE) {
            x = (const double *)group.data;
            step = from.frame / (ptrdiff_t)sizeof *x;
        } else {
            filt_read_channel(group, copy, GROUP);
        }
        double early = (x[0] + x[step]) + (x[2 * step] + x[3 * step]);
        double late = (x[4 * step] + x[5 * step]) + (x[6 * step] + x[7 * step]);
        means[g] = (early + late) / GROUP;
    }
}

/* From x[start] up to x[end], draws or adds the broken line through `values`, each at the middle of
 * its group. It starts from 0 in the last group of the past, and goes straight on at the far end.
 */
static void broken_line(double *x, size_t start, size_t end, const double *values, int add) {
    size_t t = start, groups = end / GROUP;
    for (size_t g = start / GROUP; t < end; g++) {
        /* Whole pieces that are only drawn are nearly all of a slow filter's padding. */
        for (; !add && g && g < groups && t + GROUP / 2 == g * GROUP; g++, t += GROUP) {
            double from = values[g - 1], rise = values[g] - from;
            for (int i = 0; i < GROUP; i++)
                x[t + i] = from + rise * ((i + 0.5) / GROUP);
        }
        size_t last = filt_min(g, groups - 1);
        double rise = (values[last] - (last ? values[last - 1] : 0)) / GROUP;
        double value = values[last] + rise * ((double)t - (double)(last * GROUP) - MIDDLE);
        for (size_t stop = filt_min(end, g * GROUP + GROUP / 2); t < stop; t++) {
            x[t] = add ? x[t] + value : value;
            value += rise;
        }
    }
}

static filt_view as_view(double *samples) {
    return (filt_view){(char *)samples, sizeof *samples, 0, FILT_DOUBLE};
}

/* Makes `out` agree with the `coarse` means: bends its first `fine` samples, and draws the rest. */
static void reconcile(double *out, size_t fine, size_t length, double *coarse) {
    broken_line(out, fine, length, coarse, 0);
    for (size_t g = 0; g < fine / GROUP; g++) {
        double mean = 0;
        group_means(as_view(out + g * GROUP), &mean, 1);
        coarse[g] -= mean;
    }
    broken_line(out, 0, fine, coarse, 1);
}

/* NOLINTNEXTLINE(misc-no-recursion): each level has an eighth of the frames */
int filt_predict(filt_predictor predictor, filt_view past, size_t frames, double *out,
                 size_t length) {
    size_t known = frames / GROUP, groups = length / GROUP, window = filt_min(frames, FILT_WINDOW);
    if (predictor.horizon <= FILT_LAGS || known < FILT_LAGS || !groups)
        return predict_at_one_rate(predictor, past, window, out, length);

    filt_predictor coarser = predictor;
    coarser.horizon /= GROUP;
    coarser.highest *= GROUP;
    size_t fine = length;
    if (coarser.highest * GROUPS_TO_DRAW < 1)
        fine = filt_min(FILT_NEAR_FUTURE, length);
    /* A model keeps a tone in phase for only a part of its window's length. */
    if (coarser.highest * GROUPS_TO_CORRECT > 1)
        window = filt_min(frames, LONGEST_WINDOW);

    double *means = malloc((known + groups) * sizeof *means);
    if (!means)
        return FILT_ENOMEM;
    group_means(past, means, known);
    int status = filt_predict(coarser, as_view(means), known, means + known, groups);
    if (!status)
        status = predict_at_one_rate(predictor, past, window, out, fine);
    if (!status)
        reconcile(out, fine, length, means + known);
    free(means);
    return status;
}
