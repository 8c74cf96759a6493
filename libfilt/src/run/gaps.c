/* Gaps shorter than a model's memory get the values that it finds likeliest, all at once, so it
 * does not matter how close together they lie. Longer ones are predicted from each side. */
#include "gaps.h"
#include "../filter.h"
#include "ends.h"
#include "interpolate.h"
#include "model.h"
#include "predict.h"

#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_SHORT = FILT_LAGS,
    MARGIN = 3 * FILT_LAGS, /* round a block, so that a gap on its border has both its sides */
    SPAN = FILT_BRIDGE_BLOCK + 2 * MARGIN
};

/* Known samples, and the short gaps between them. */
typedef struct {
    size_t start, end;
} stretch;

static size_t longest_bridged(const filt_filter *filter) {
    size_t seen = 2 * filt_horizon(filter);
    return seen > LONGEST_SHORT ? seen : LONGEST_SHORT;
}

size_t filt_bridge_reach(const filt_filter *filter) {
    size_t longest = longest_bridged(filter);
    return longest + filt_prediction_reach(longest) + SPAN;
}

/* The first stretch from `t` on; it is empty if there is none. */
static stretch next_stretch(const double *in, size_t t, size_t frames) {
    while (t < frames && !isfinite(in[t]))
        t++;
    stretch found = {t, t};
    for (; t < frames && t - found.end <= LONGEST_SHORT; t++)
        if (isfinite(in[t]))
            found.end = t + 1;
    return found;
}

/* The part of `within` that is fitted to fill the block from `start`. Its end samples are known. */
static stretch window_for(const double *in, stretch within, size_t start) {
    size_t end = filt_min(within.end, start + SPAN);
    size_t first = start > within.start + MARGIN ? start - MARGIN : within.start;
    stretch window = {first, filt_min(end, first + SPAN)};
    if (window.end == within.end)
        window.start = window.end - filt_min(SPAN, within.end - within.start);
    while (!isfinite(in[window.start]))
        window.start++;
    while (!isfinite(in[window.end - 1]))
        window.end--;
    return window;
}

static int fill_short_gaps(const filt_kernels *kernels, const double *in, double *out,
                           stretch within, double *filled) {
    for (size_t start = within.start, end = 0; start < within.end; start = end) {
        end = filt_min(within.end, (start / FILT_BRIDGE_BLOCK + 1) * FILT_BRIDGE_BLOCK);
        if (filt_all_finite(in + start, end - start, 1))
            continue;
        stretch window = window_for(in, within, start);
        int status =
            filt_interpolate(kernels, in + window.start, filled, window.end - window.start);
        if (status)
            return status;
        memcpy(out + start, filled + (start - window.start), (end - start) * sizeof *out);
    }
    return 0;
}

/* Predicts `length` frames on from `end`, which has `frames` behind it, `step` apart. */
static int predict_across(const filt_kernels *kernels, const double *end, ptrdiff_t step,
                          size_t frames, double *out, size_t length) {
    filt_predictor predictor = {kernels, length, 0.5, frames >= length};
    filt_view past = {(char *)end, step * (ptrdiff_t)sizeof *end, 0, FILT_DOUBLE};
    return filt_predict(predictor, past, filt_min(frames, filt_prediction_reach(length)), out,
                        length);
}

/* Fades from what `before` predicts to what `after` does. */
static int fill_long_gap(const filt_kernels *kernels, double *x, stretch before, stretch after) {
    size_t length = after.start - before.end;
    double *gap = x + before.end, *backward = malloc(length * sizeof *backward);
    if (!backward)
        return FILT_ENOMEM;
    int status = predict_across(kernels, gap - 1, -1, before.end - before.start, gap, length);
    if (!status)
        status =
            predict_across(kernels, gap + length, 1, after.end - after.start, backward, length);
    for (size_t t = 0; t < length && !status; t++) {
        double weight = 0.5 - 0.5 * cos(FILT_PI * (double)(t + 1) / (double)(length + 1));
        gap[t] += weight * (backward[length - 1 - t] - gap[t]);
    }
    free(backward);
    return status;
}

int filt_bridge(const filt_filter *filter, const double *in, double *out, size_t frames) {
    const filt_kernels *kernels = filter->cascade.kernels;
    size_t longest = longest_bridged(filter);
    double *filled = malloc(SPAN * sizeof *filled);
    if (!filled)
        return FILT_ENOMEM;
    memcpy(out, in, frames * sizeof *out);
    int status = 0;
    stretch before = {0, 0}, after = next_stretch(in, 0, frames);
    while (after.start < after.end && !status) {
        status = fill_short_gaps(kernels, in, out, after, filled);
        if (!status && before.end && after.start - before.end <= longest)
            status = fill_long_gap(kernels, out, before, after);
        before = after;
        after = next_stretch(in, before.end, frames);
    }
    free(filled);
    return status;
}
