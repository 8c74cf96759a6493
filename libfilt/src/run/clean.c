/* A run without delay, up to the ends of a record and across its gaps. */
#include "../differentiator.h"
#include "../filter.h"
#include "ends.h"
#include "gaps.h"
#include "schedule.h"
#include "stream.h"

#include <stdlib.h>
#include <string.h>

/* Filters one frame or more, with no gap among them. */
typedef int (*record_run)(const filt_filter *filter, const double *in, double *out, size_t frames);

static int run_both_ways(const filt_filter *filter, const double *in, double *out, size_t frames) {
    return filt_run(filter, in, out, frames, FILT_ZERO_PHASE_PREDICT);
}

/* One pass of an odd number of taps, with their delay taken out. */
static int run_centered(const filt_filter *filter, const double *in, double *out, size_t frames) {
    filt_ends ends;
    filt_ends_plan(&ends, filter, frames, FILT_ZERO_PHASE_PREDICT);
    size_t delay = filter->tap_count / 2; /* the padding is twice as long */
    double *line = malloc((delay + frames + 2 * ends.length) * sizeof *line);
    if (!line)
        return FILT_ENOMEM;
    double *after = line + delay + frames, *before = after + ends.length;
    int status = filt_ends_continue(&ends, in, sizeof *in, FILT_DOUBLE, 1, 0, before, after);
    for (size_t t = 0; t < delay && !status; t++)
        line[delay - 1 - t] = before[t];
    memcpy(line + delay, in, frames * sizeof *in);
    if (!status)
        status = filt_run(filter, line, line, frames + 2 * delay, FILT_CAUSAL);
    if (status >= 0)
        memcpy(out, line + 2 * delay, frames * sizeof *out);
    free(line);
    return status;
}

/* Runs each finite stretch in place, as a record of its own. */
static int run_stretches(record_run run, const filt_filter *filter, double *x, size_t frames) {
    int status = 0;
    for (size_t start = 0, end = 0; start < frames && status >= 0; start = end + 1) {
        for (end = start; end < frames && isfinite(x[end]);)
            end++;
        int outcome = end > start ? run(filter, x + start, x + start, end - start) : 0;
        status = outcome ? outcome : status;
    }
    return status;
}

static int run_across_gaps(record_run run, const filt_filter *filter, const double *in, double *out,
                           size_t frames) {
    if (filt_all_finite(in, frames, 1))
        return run(filter, in, out, frames);
    double *bridged = malloc(frames * sizeof *bridged);
    int status = bridged ? filt_bridge(filter, in, bridged, frames) : FILT_ENOMEM;
    if (!status)
        status = run_stretches(run, filter, bridged, frames);
    for (size_t t = 0; t < frames && status >= 0; t++)
        out[t] = isfinite(in[t]) ? bridged[t] : in[t];
    free(bridged);
    return status;
}

/* Any sections run both ways, and then the taps once. */
static int differentiate(const filt_filter *filter, const double *in, double *out, size_t frames) {
    if (!filter->cascade.count)
        return run_across_gaps(run_centered, filter, in, out, frames);
    filt_filter sections = *filter, taps = *filter; /* views of its two stages */
    sections.tap_count = taps.cascade.count = 0;
    double *smooth = malloc(frames * sizeof *smooth);
    int first =
        smooth ? run_across_gaps(run_both_ways, &sections, in, smooth, frames) : FILT_ENOMEM;
    int second = first < 0 ? 0 : run_across_gaps(run_centered, &taps, smooth, out, frames);
    free(smooth);
    return second ? second : first;
}

static int runs_once(const filt_filter *filter) {
    return filter->tap_count % 2 && filt_is_differentiator(filter);
}

int filt_clean(const filt_filter *filter, const double *in, double *out, size_t frames) {
    if (!filter || (frames && (!in || !out)))
        return FILT_EINVAL;
    if (!filt_is_stable(filter))
        return FILT_EUNSTABLE;
    if (!frames)
        return 0;
    if (runs_once(filter))
        return differentiate(filter, in, out, frames);
    return run_across_gaps(run_both_ways, filter, in, out, frames);
}

/* Reads the samples in the order in which they lie in memory. */
static int has_gap(filt_job job) {
    if (job.in.type != FILT_DOUBLE && job.in.type != FILT_FLOAT)
        return 0;
    int by_frames = filt_is_interleaved(job.in, job.channels);
    size_t lines = by_frames ? job.frames : job.channels;
    size_t length = by_frames ? job.channels : job.frames;
    ptrdiff_t step = by_frames ? job.in.channel : job.in.frame;
    for (size_t i = 0; i < lines; i++) {
        const char *line = filt_view_from(job.in, by_frames ? i : 0, by_frames ? 0 : i).data;
        for (size_t j = 0; j < length; j++)
            if (!isfinite(filt_sample(line + (ptrdiff_t)j * step, job.in.type)))
                return 1;
    }
    return 0;
}

static int clean_a_copy(const filt_filter *filter, filt_job channel) {
    double *samples = filt_allocate_channel(channel.frames);
    if (!samples)
        return FILT_ENOMEM;
    filt_read_channel(channel.in, samples, channel.frames);
    int status = filt_clean(filter, samples, samples, channel.frames);
    for (size_t t = 0; t < channel.frames && !status && channel.out.type == FILT_FLOAT; t++)
        if (isfinite(samples[t]) && !isfinite((float)samples[t]))
            status = FILT_WNONFINITE;
    if (status >= 0)
        filt_write_channel(channel.out, samples, channel.frames, 1);
    free(samples);
    return status;
}

/* Neighbouring channels without a gap run together, so that they can share the vector lanes. */
int filt_clean_strided(const filt_filter *filter, const void *in, void *out,
                       const filt_layout *layout) {
    filt_job all;
    if (!filter || filt_job_from_layout(&all, in, out, layout))
        return FILT_EINVAL;
    int can_share = !runs_once(filter);
    if (!all.frames || !all.channels || (can_share && !has_gap(all)))
        return filt_run_strided(filter, in, out, layout, FILT_ZERO_PHASE_PREDICT);
    int status = 0;
    for (size_t c = 0, end = 0; c < all.channels && status >= 0; c = end > c ? end : c + 1) {
        for (end = c; can_share && end < all.channels && !has_gap(filt_job_channels(all, end, 1));)
            end++;
        filt_job from_here = filt_job_channels(all, c, 1);
        filt_layout whole = *layout;
        whole.channels = end - c;
        int outcome = end == c ? clean_a_copy(filter, from_here)
                               : filt_run_strided(filter, from_here.in.data, from_here.out.data,
                                                  &whole, FILT_ZERO_PHASE_PREDICT);
        status = outcome ? outcome : status;
    }
    return status;
}
