/* A missing sample has no output, so the filter need not see it until the next known one comes. By
 * then both sides of the gap are known, and a straight line joins them, with no added delay. That
 * is far nearer to the truth than holding the last sample, and it never leaves the signal's range.
 */
#include "dropouts.h"

enum {
    /* The most missing samples that wait, which bounds the extra work of one call. A longer gap
     * holds the last sample until this many are left. */
    LONGEST_LINE = 1024,
    LINE_BLOCK = 64,   /* samples of a line that are made at a time, on the stack */
    SCAN_BLOCK = 4096, /* frames that are searched for gaps and then run, while in the cache */
};

static double sample_at(filt_view view, size_t t) {
    return filt_sample(filt_view_from(view, t, 0).data, view.type);
}

/* The first known sample from `t` on, or the first missing one; or else `frames`. */
static size_t find(int known, filt_view view, size_t t, size_t frames) {
    while (t < frames && (isfinite(sample_at(view, t)) != 0) != known)
        t++;
    return t;
}

/* Runs start + slope, start + 2 slope, ... through a channel, for its state alone. */
static void run_line(filt_stream *stream, size_t channel, double start, double slope,
                     size_t count) {
    double line[LINE_BLOCK];
    filt_view view = {(char *)line, sizeof *line, 0, FILT_DOUBLE};
    for (size_t done = 0; done < count; done += LINE_BLOCK) {
        size_t frames = filt_min(LINE_BLOCK, count - done);
        for (size_t t = 0; t < frames; t++)
            line[t] = start + slope * (double)(done + t + 1);
        filt_stream_advance_from(stream, &(filt_job){view, view, frames, 1}, channel);
    }
}

static size_t waiting(const filt_gap *gap) {
    return gap->distance > 1 ? (size_t)fmin(gap->distance - 1, LONGEST_LINE) : 0;
}

/* Runs one frame or more of known samples, after the line that leads to them. */
static int run_known(filt_stream *stream, const filt_job *job, size_t first) {
    for (size_t c = 0; c < job->channels; c++) {
        filt_gap *gap = stream->gaps + first + c;
        filt_view in = filt_view_from(job->in, 0, c);
        if (gap->distance == FILT_UNSETTLED)
            filt_stream_settle_channel(stream, first + c, sample_at(in, 0));
        if (waiting(gap))
            run_line(stream, first + c, gap->last, (sample_at(in, 0) - gap->last) / gap->distance,
                     waiting(gap));
        *gap = (filt_gap){sample_at(in, job->frames - 1), 1};
    }
    return filt_stream_advance_from(stream, job, first);
}

static void skip_missing(filt_stream *stream, const filt_job *job, size_t channel) {
    for (size_t t = 0; t < job->frames; t++)
        filt_set_sample(filt_view_from(job->out, t, 0).data, job->out.type, NAN);
    filt_gap *gap = stream->gaps + channel;
    if (gap->distance <= 0)
        return; /* the signal has not begun */
    size_t missing = waiting(gap) + job->frames, left = filt_min(missing, LONGEST_LINE);
    run_line(stream, channel, gap->last, 0, missing - left);
    gap->distance = (double)left + 1;
}

static int run_channel(filt_stream *stream, const filt_job *job, size_t channel) {
    int status = 0;
    for (size_t t = 0, end = 0; t < job->frames; t = end) {
        int is_known = isfinite(sample_at(job->in, t)) != 0;
        end = find(!is_known, job->in, t, job->frames);
        filt_job part = filt_job_frames(*job, t, end - t);
        if (is_known)
            status |= run_known(stream, &part, channel);
        else
            skip_missing(stream, &part, channel);
    }
    return status;
}

static int is_whole(const filt_job *job, size_t channel) {
    return find(0, filt_view_from(job->in, 0, channel), 0, job->frames) == job->frames;
}

/* Neighbouring channels without a gap run together, so that they can share the vector lanes. */
static int run_block(filt_stream *stream, const filt_job *job, size_t first) {
    int status = 0;
    for (size_t c = 0, end = 0; c < job->channels; c = end + 1) {
        for (end = c; end < job->channels && is_whole(job, end);)
            end++;
        if (end > c) {
            filt_job whole = filt_job_channels(*job, c, end - c);
            status |= run_known(stream, &whole, first + c);
        }
        if (end < job->channels) {
            filt_job broken = filt_job_channels(*job, end, 1);
            status |= run_channel(stream, &broken, first + end);
        }
    }
    return status;
}

int filt_stream_advance_bridging(filt_stream *stream, const filt_job *job, size_t first) {
    int status = 0; /* 0 or FILT_WNONFINITE */
    for (size_t t = 0; t < job->frames; t += SCAN_BLOCK) {
        filt_job block = filt_job_frames(*job, t, filt_min(SCAN_BLOCK, job->frames - t));
        status |= run_block(stream, &block, first);
    }
    return status;
}
