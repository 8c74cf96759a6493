/* Gaps shorter than a model's memory get the values that it finds likeliest, all at once, so it
 * does not matter how close together they lie. Longer ones are predicted from each side. */
#include "gaps.h"
#include "../filter.h"
#include "ends.h"
#include "interpolate.h"
#include "model.h"
#include "predict.h"
#include "schedule.h"
#include "stream.h"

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

/* One channel, and the stretch that the work on it has reached. */
typedef struct {
    filt_view samples;
    unsigned char *mask;
    size_t frames;
    stretch current;
} channel;

/* Windows that wait to be filled together. */
typedef struct {
    const filt_kernels *kernels;
    filt_gap_window windows[FILT_MOST_WIDTH];
    size_t count;
} window_queue;

static size_t longest_bridged(const filt_filter *filter) {
    size_t seen = 2 * filt_horizon(filter);
    return seen > LONGEST_SHORT ? seen : LONGEST_SHORT;
}

size_t filt_bridge_reach(const filt_filter *filter) {
    size_t longest = longest_bridged(filter);
    return longest + filt_prediction_reach(longest) + SPAN;
}

/* Just past the last known sample before `t`. There must be one. */
static size_t end_of_known(const unsigned char *mask, size_t t) {
    while (mask[t - 1] == FILT_MISSING)
        t--;
    return t;
}

/* The first stretch from `t` on; it is empty if there is none. A long gap can't lie between two
 * samples that are LONGEST_SHORT apart, so only those are looked at. */
static stretch next_stretch(const channel *c, size_t t) {
    size_t start = filt_find_mark(c->mask, FILT_KNOWN, t, c->frames);
    if (start == c->frames)
        return (stretch){start, start};
    for (t = start; t < c->frames; t += LONGEST_SHORT) {
        if (c->mask[t] == FILT_KNOWN)
            continue;
        size_t end = end_of_known(c->mask, t);
        if (filt_find_mark(c->mask, FILT_KNOWN, t, c->frames) - end > LONGEST_SHORT)
            return (stretch){start, end};
    }
    return (stretch){start, end_of_known(c->mask, c->frames)};
}

/* The part of `within` that is fitted to fill the block from `start`. Its end samples are known. */
static stretch window_for(const unsigned char *mask, stretch within, size_t start) {
    size_t end = filt_min(within.end, start + SPAN);
    size_t first = start > within.start + MARGIN ? start - MARGIN : within.start;
    stretch window = {first, filt_min(end, first + SPAN)};
    if (window.end == within.end)
        window.start = window.end - filt_min(SPAN, within.end - within.start);
    while (mask[window.start] == FILT_MISSING)
        window.start++;
    window.end = end_of_known(mask, window.end);
    return window;
}

static int fill_queued(window_queue *queue) {
    size_t count = queue->count;
    queue->count = 0;
    return count ? filt_interpolate(queue->kernels, queue->windows, count) : 0;
}

/* For the part of the current stretch from `start` to `end`, which lies in one block. */
static int queue_window(window_queue *queue, const channel *c, size_t start, size_t end) {
    if (filt_find_mark(c->mask, FILT_MISSING, start, end) == end)
        return 0;
    stretch window = window_for(c->mask, c->current, start);
    queue->windows[queue->count++] =
        (filt_gap_window){filt_view_from(c->samples, window.start, 0), c->mask + window.start,
                          window.end - window.start, start - window.start, end - window.start};
    return queue->count == queue->kernels->width ? fill_queued(queue) : 0;
}

/* The short gaps in the block from `first`. The channel is left at the next block. */
static int queue_block(window_queue *queue, channel *c, size_t first) {
    size_t last = filt_min(first + FILT_BRIDGE_BLOCK, c->frames);
    int status = 0;
    while (c->current.start < last && !status) {
        size_t start = c->current.start > first ? c->current.start : first;
        status = queue_window(queue, c, start, filt_min(c->current.end, last));
        if (c->current.end > last)
            break;
        c->current = next_stretch(c, c->current.end);
    }
    return status;
}

/* Predicts `length` frames on from the start of `past`, which leads away through `frames`. */
static int predict_across(const filt_kernels *kernels, filt_view past, size_t frames, double *out,
                          size_t length) {
    filt_predictor predictor = {.kernels = kernels,
                                .horizon = length,
                                .highest = 0.5,
                                .detail = FILT_NEAR_FUTURE,
                                .order = FILT_LAGS - 1,
                                .with_slope = frames >= length};
    return filt_predict(&predictor, &(filt_end){past, out}, 1,
                        filt_min(frames, filt_prediction_reach(length)), length);
}

/* Fades from what `before` predicts to what `after` does. */
static int fill_long_gap(const filt_kernels *kernels, filt_view x, stretch before, stretch after) {
    size_t length = after.start - before.end;
    double *gap = malloc(2 * length * sizeof *gap);
    if (!gap)
        return FILT_ENOMEM;
    double *backward = gap + length;
    filt_view earlier = filt_view_from(x, before.end - 1, 0);
    earlier.frame = -earlier.frame;
    int status = predict_across(kernels, earlier, before.end - before.start, gap, length);
    if (!status)
        status = predict_across(kernels, filt_view_from(x, after.start, 0), after.end - after.start,
                                backward, length);
    for (size_t t = 0; t < length && !status; t++) {
        double weight = 0.5 - 0.5 * cos(FILT_PI * (double)(t + 1) / (double)(length + 1));
        /* NOLINTNEXTLINE(clang-analyzer-security.ArrayBound): `after` follows `before` */
        gap[t] += weight * (backward[length - 1 - t] - gap[t]);
    }
    if (!status)
        filt_write_channel(filt_view_from(x, before.end, 0), gap, length, 1);
    free(gap);
    return status;
}

/* Once the short gaps are filled. It then marks all that has a value as known. */
static int fill_long_gaps(const filt_filter *filter, const channel *c) {
    size_t longest = longest_bridged(filter);
    int status = 0;
    stretch before = {0, 0}, after = next_stretch(c, 0);
    while (after.start < after.end && !status) {
        size_t filled = after.start;
        if (before.end && after.start - before.end <= longest) {
            status = fill_long_gap(filter->cascade.kernels, c->samples, before, after);
            filled = before.end;
        }
        memset(c->mask + filled, FILT_KNOWN, after.end - filled);
        before = after;
        after = next_stretch(c, before.end);
    }
    return status;
}

static channel channel_of(const filt_job *job, unsigned char *masks, ptrdiff_t apart, size_t c) {
    return (channel){
        filt_view_from(job->out, 0, c), masks + (ptrdiff_t)c * apart, job->frames, {0, 0}};
}

/* Interleaved channels go through the blocks together, while those are in the cache. */
static int fill_short_gaps(const filt_kernels *kernels, const filt_job *job, unsigned char *masks,
                           ptrdiff_t apart) {
    window_queue queue = {.kernels = kernels};
    size_t together = filt_is_interleaved(job->out, job->channels) ? FILT_MOST_WIDTH : 1;
    int status = 0;
    for (size_t first = 0; first < job->channels && !status; first += together) {
        channel group[FILT_MOST_WIDTH];
        size_t count = filt_min(together, job->channels - first);
        for (size_t i = 0; i < count; i++) {
            group[i] = channel_of(job, masks, apart, first + i);
            group[i].current = next_stretch(group + i, 0);
        }
        for (size_t t = 0; t < job->frames; t += FILT_BRIDGE_BLOCK)
            for (size_t i = 0; i < count && !status; i++)
                status = queue_block(&queue, group + i, t);
    }
    return status ? status : fill_queued(&queue);
}

static int fill_gaps(const filt_filter *filter, const filt_job *job, unsigned char *masks,
                     ptrdiff_t apart) {
    int status = fill_short_gaps(filter->cascade.kernels, job, masks, apart);
    for (size_t c = 0; c < job->channels && !status; c++) {
        const channel each = channel_of(job, masks, apart, c);
        status = fill_long_gaps(filter, &each);
    }
    return status;
}

int filt_fill_gaps(const filt_filter *filter, void *samples, const filt_layout *layout,
                   unsigned char *masks, ptrdiff_t apart) {
    filt_job job;
    int status = filt_job_from_layout(&job, samples, samples, layout);
    return status ? status : fill_gaps(filter, &job, masks, apart);
}

int filt_bridge_each(const filt_filter *filter, const double *in, double *out, size_t frames,
                     size_t channels) {
    unsigned char *masks = malloc(frames * channels + 1);
    if (!masks)
        return FILT_ENOMEM;
    for (size_t i = 0; i < frames * channels; i++) {
        masks[i] = isfinite(in[i]) ? FILT_KNOWN : FILT_MISSING;
        out[i] = in[i];
    }
    filt_view view = {(char *)out, sizeof *out, (ptrdiff_t)(frames * sizeof *out), FILT_DOUBLE};
    int status =
        fill_gaps(filter, &(filt_job){view, view, frames, channels}, masks, (ptrdiff_t)frames);
    free(masks);
    return status;
}

int filt_bridge(const filt_filter *filter, const double *in, double *out, size_t frames) {
    return filt_bridge_each(filter, in, out, frames, 1);
}
