/* State that lasts from block to block. */
#include "stream.h"
#include "../filter.h"
#include "record.h"
#include "schedule.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum {
    FIR_BLOCK = 4096,
    GAP_DOUBLES = sizeof(filt_gap) / sizeof(double),
    RECENT_DOUBLES = sizeof(filt_recent) / sizeof(double)
};

int filt_stream_allocate(filt_stream **stream, const filt_filter *filter, size_t channels,
                         int bridges, int is_tunable) {
    if (!stream || !filter || !channels)
        return FILT_EINVAL;
    const filt_cascade *cascade = &filter->cascade;
    size_t stride = filt_history(filter) + 2 * cascade->count;
    size_t scratch = filt_cascade_scratch(cascade, channels);
    if (filter->tap_count)
        scratch += filt_history(filter) + 2 * (size_t)FIR_BLOCK;
    if (channels > SIZE_MAX / 2 / sizeof(double) / (stride + GAP_DOUBLES + RECENT_DOUBLES))
        return FILT_ENOMEM;
    size_t state = channels * (stride + (bridges ? GAP_DOUBLES : 0));
    size_t kept = state + channels * RECENT_DOUBLES;
    size_t own = is_tunable ? filt_filter_bytes(cascade->kernels, cascade->count, 0) : 0;
    filt_stream *made = malloc(sizeof *made + (kept + scratch) * sizeof(double) + 2 * own);
    if (!made)
        return FILT_ENOMEM;
    *made = (filt_stream){.filter = filter,
                          .channels = channels,
                          .stride = stride,
                          .scratch = made->state + kept,
                          .recent = (filt_recent *)(made->state + state),
                          .advance = filt_stream_advance_from,
                          .gaps = bridges ? (filt_gap *)(made->state + channels * stride) : NULL};
    for (size_t i = 0; i < 2 && is_tunable; i++) {
        made->own[i] = (filt_filter *)((char *)(made->scratch + scratch) + i * own);
        made->own[i]->cascade.tables = NULL;
    }
    *stream = made;
    return filt_stream_reset(made, NULL);
}

int filt_stream_create(filt_stream **stream, const filt_filter *filter, size_t channels) {
    return filt_stream_allocate(stream, filter, channels, 0, 0);
}

void filt_stream_free(filt_stream *stream) { free(stream); }

double *filt_stream_state(filt_stream *stream, size_t *count) {
    *count = (size_t)((double *)stream->recent - stream->state);
    return stream->state;
}

void filt_stream_settle_channel(filt_stream *stream, size_t channel, double level) {
    const filt_filter *filter = stream->filter;
    double *state = stream->state + channel * stream->stride;
    double fir_gain = filter->tap_count ? 0 : 1;
    for (size_t k = 0; k < filter->tap_count; k++)
        fir_gain += filter->taps[k];
    for (size_t i = 0; i < filt_history(filter); i++)
        *state++ = level;
    filt_cascade_settle(&filter->cascade, fir_gain * level, state);
    for (size_t i = 0; i < FILT_RECENT; i++)
        stream->recent[channel].inputs[i] = fir_gain * level;
    stream->recent[channel].checksum = filt_checksum(state, filter->cascade.count);
}

void filt_stream_settle(filt_stream *stream, const filt_job *job) {
    for (size_t c = 0; c < job->channels; c++) {
        double level = filt_sample(filt_view_from(job->in, 0, c).data, job->in.type);
        filt_stream_settle_channel(stream, c, level);
    }
}

int filt_stream_reset(filt_stream *stream, const double *levels) {
    if (!stream)
        return FILT_EINVAL;
    if (levels && !filt_is_stable(stream->filter))
        return FILT_EUNSTABLE;
    memset(stream->state, 0, (size_t)(stream->scratch - stream->state) * sizeof(double));
    int status = 0;
    for (size_t c = 0; levels && c < stream->channels; c++) {
        if (stream->gaps && !isfinite(levels[c])) {
            stream->gaps[c].distance = FILT_UNSETTLED;
        } else {
            filt_stream_settle_channel(stream, c, levels[c]);
            status = isfinite(levels[c]) ? status : FILT_WNONFINITE;
        }
    }
    return status;
}

/* Notes the last of one channel's inputs. */
static void remember(filt_recent *recent, filt_view in, size_t frames) {
    size_t taken = filt_min(frames, FILT_RECENT), kept = FILT_RECENT - taken;
    memmove(recent->inputs, recent->inputs + taken, kept * sizeof(double));
    filt_read_channel(filt_view_from(in, frames - taken, 0), recent->inputs + kept, taken);
}

/* New sections get their tables only once a block is long enough to use them. */
static void prepare_own_tiles(filt_stream *stream, size_t frames) {
    for (size_t i = 0; i < 2 && FILT_MAY_HAVE_LANES && frames >= FILT_FEWEST_TILED; i++)
        if (stream->filter == stream->own[i] && !stream->filter->cascade.tables)
            filt_prepare_tiles(stream->own[i], stream->own[1 - i]);
}

/* Takes a job through the sections of the stream's channels from `first` on. */
static void run_cascade(filt_stream *stream, const filt_job *job, size_t first, int state_only) {
    const filt_cascade *cascade = &stream->filter->cascade;
    double *state = stream->state + first * stream->stride + filt_history(stream->filter);
    filt_recent *recent = stream->recent + first;
    size_t remembered = cascade->has_equalizer ? job->channels : 0;
    for (size_t c = 0; c < remembered; c++)
        remember(recent + c, filt_view_from(job->in, 0, c), job->frames);
    prepare_own_tiles(stream, job->frames);
    filt_cascade_run(cascade, job, state, stream->stride, state_only, stream->scratch);
    for (size_t c = 0; c < remembered; c++)
        recent[c].checksum = filt_checksum(state + c * stream->stride, cascade->count);
}

/* One channel through the FIR stage and the cascade. Returns whether the former stayed finite. */
static int run_with_taps(filt_stream *stream, const filt_job *job, size_t channel, size_t first) {
    const filt_filter *filter = stream->filter;
    double *state = stream->state + (first + channel) * stream->stride;
    const filt_cascade *cascade = &filter->cascade;
    size_t history = filt_history(filter);
    double *past = stream->scratch + filt_cascade_scratch(cascade, stream->channels);
    double *copy = past + history, *sums = copy + FIR_BLOCK;
    /* Where the caller's arrays will do as they are, memory and arithmetic overlap. */
    int read_directly = filt_is_array(job->in) && job->in.data != job->out.data;
    int write_directly = filt_is_array(job->out) && !cascade->count;
    int finite = 1;
    memcpy(past, state, history * sizeof *past);
    for (size_t t = 0; t < job->frames; t += FIR_BLOCK) {
        filt_view from = filt_view_from(job->in, t, channel),
                  to = filt_view_from(job->out, t, channel);
        size_t frames = filt_min(FIR_BLOCK, job->frames - t);
        const double *in = read_directly && t >= history ? (const double *)from.data : copy;
        if (in == copy)
            filt_read_channel(from, copy, frames);
        double *out = write_directly ? (double *)to.data : sums;
        finite &= cascade->kernels->run_taps(filter->taps, filter->tap_count, in, out, frames);
        memmove(past, in + frames - history, history * sizeof *past);
        filt_job rest = {{(char *)sums, sizeof(double), 0, FILT_DOUBLE}, to, frames, 1};
        if (cascade->count)
            run_cascade(stream, &rest, first + channel, 0);
        else if (!write_directly)
            filt_write_channel(to, sums, frames, 1);
    }
    memcpy(state, past, history * sizeof *past);
    return finite;
}

/* Estimated from the multiply-adds. Memory access costs about 20 of them. */
size_t filt_samples_per_100_ms(const filt_filter *filter) {
    return (1UL << 28U) / (20 + FILT_ROW * filter->cascade.count + filter->tap_count);
}

/* Frames between two looks at the stop flag. */
static size_t frames_at_a_time(const filt_stream *stream, const filt_job *job) {
    return stream->stop ? 1024 + filt_samples_per_100_ms(stream->filter) / job->channels
                        : job->frames;
}

/* Returns whether the FIR stage stayed finite. */
static int run(filt_stream *stream, const filt_job *job, size_t first, int state_only) {
    const filt_filter *filter = stream->filter;
    size_t step = frames_at_a_time(stream, job);
    int finite = 1;
    unsigned long mode = filt_flush_subnormals();
    for (size_t t = 0; t < job->frames && !(stream->stop && *stream->stop); t += step) {
        filt_job part = filt_job_frames(*job, t, filt_min(step, job->frames - t));
        if (filter->tap_count) {
            for (size_t c = 0; c < job->channels; c++)
                finite &= run_with_taps(stream, &part, c, first);
        } else {
            run_cascade(stream, &part, first, state_only);
        }
    }
    filt_restore_mode(mode);
    return finite;
}

void filt_stream_skip(filt_stream *stream, const filt_job *job) {
    run(stream, &(filt_job){job->in, job->in, job->frames, job->channels}, 0, 1);
}

int filt_stream_advance_from(filt_stream *stream, const filt_job *job, size_t first) {
    if (!job->frames)
        return 0;
    const filt_filter *filter = stream->filter;
    double *state = stream->state + first * stream->stride;
    int finite = run(stream, job, first, 0);
    /* Whatever was not finite is still in the last section's state. */
    if (filter->cascade.count)
        finite &= filt_all_finite(state + stream->stride - 2, job->channels, stream->stride);
    return finite ? 0 : FILT_WNONFINITE;
}

static filt_view view_of(const void *data, ptrdiff_t frame, ptrdiff_t channel, filt_type type) {
    ptrdiff_t size = filt_sample_size(type);
    return (filt_view){(char *)data, frame * size, channel * size, type};
}

int filt_job_from_layout(filt_job *job, const void *in, void *out, const filt_layout *layout) {
    if (!layout || (unsigned)layout->type > FILT_INT32)
        return FILT_EINVAL;
    int is_integer = layout->type == FILT_INT16 || layout->type == FILT_INT32;
    int is_unusable = !in || !out || (is_integer && in == out); /* the output is doubles */
    if (is_unusable && layout->frames && layout->channels)
        return FILT_EINVAL;
    filt_type out_type = layout->type == FILT_FLOAT ? FILT_FLOAT : FILT_DOUBLE;
    *job = (filt_job){view_of(in, layout->in_frame, layout->in_channel, layout->type),
                      view_of(out, layout->out_frame, layout->out_channel, out_type),
                      layout->frames, layout->channels};
    return 0;
}

int filt_stream_run_strided(filt_stream *stream, const void *in, void *out,
                            const filt_layout *layout) {
    filt_job job;
    if (!stream || filt_job_from_layout(&job, in, out, layout) || job.channels != stream->channels)
        return FILT_EINVAL;
    return stream->advance(stream, &job, 0);
}

static int run_interleaved(filt_stream *stream, const void *in, void *out, size_t frames,
                           filt_type type) {
    if (!stream)
        return FILT_EINVAL;
    ptrdiff_t frame = (ptrdiff_t)stream->channels;
    filt_layout layout = {type, frames, stream->channels, frame, 1, frame, 1};
    return filt_stream_run_strided(stream, in, out, &layout);
}

int filt_stream_run(filt_stream *stream, const double *in, double *out, size_t frames) {
    return run_interleaved(stream, in, out, frames, FILT_DOUBLE);
}

int filt_stream_run_float(filt_stream *stream, const float *in, float *out, size_t frames) {
    return run_interleaved(stream, in, out, frames, FILT_FLOAT);
}

double filt_stream_step(filt_stream *stream, size_t channel, double x) {
    if (!stream || channel >= stream->channels)
        return NAN;
    if (stream->filter->tap_count || stream->gaps) {
        filt_view sample = {(char *)&x, sizeof x, 0, FILT_DOUBLE};
        stream->advance(stream, &(filt_job){sample, sample, 1, 1}, channel);
        return x;
    }
    /* Planning, and changing the floating-point mode, would take longer than the arithmetic. */
    const filt_cascade *cascade = &stream->filter->cascade;
    double *state = stream->state + channel * stream->stride;
    double y = x;
    filt_kernels_plain.run_sections(cascade->sections, cascade->count, state, &y, 1);
    filt_clear_decayed(state, cascade->count);
    if (cascade->has_equalizer) {
        filt_recent *recent = stream->recent + channel;
        for (size_t i = 1; i < FILT_RECENT; i++)
            recent->inputs[i - 1] = recent->inputs[i];
        recent->inputs[FILT_RECENT - 1] = x;
        recent->checksum = filt_checksum(state, cascade->count);
    }
    return cascade->gain * y;
}
