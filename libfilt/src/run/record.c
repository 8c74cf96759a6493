/* Whole records: causal, or forward and backward with padding. */
#include "record.h"
#include "../filter.h"
#include "ends.h"
#include "schedule.h"
#include "stream.h"

#include <stdlib.h>

/* Doubles of padding and state that a batch of channels may hold, unless one alone needs more. */
#define BATCH_ROOM 0x100000UL

/* Channels whose ends are predicted together, even if they are then run one by one. Their ends fill
 * the widest vector, and more would push the pads out of the cache. */
enum { PREDICTED_TOGETHER = 4 };

/* Settles on the pad's outer end and runs up to the record. */
static void lead_in(filt_stream *stream, const filt_job *pad, const filt_job *record) {
    filt_job inward = filt_job_reversed(*pad);
    filt_stream_settle(stream, pad->frames ? &inward : record);
    if (stream->filter->tap_count)
        filt_stream_advance(stream, &inward);
    else
        filt_stream_skip(stream, &inward);
}

/* Whether the padding can be read from the record itself. */
static int can_mirror(const filt_job *record, const filt_ends *ends) {
    int reflected = ends->mode == FILT_ZERO_PHASE || ends->mode == FILT_ZERO_PHASE_EVEN;
    return reflected && ends->length && !ends->filter->tap_count &&
           record->in.data != record->out.data;
}

/* Odd reflection turns x into 2 level - x, for the level of the job's first frame. The filter is
 * linear, so it is enough to reflect its state in the same way before x and after it. A state of
 * the backward pass has been through the filter once already. */
static void turn_over(filt_stream *stream, const filt_job *job, int way_back) {
    const filt_cascade *cascade = &stream->filter->cascade;
    for (size_t c = 0; c < job->channels; c++) {
        double level = filt_sample(filt_view_from(job->in, 0, c).data, job->in.type);
        double twice = 2 * level * (way_back ? cascade->dc_gain : 1);
        double *state = stream->state + c * stream->stride;
        for (size_t i = 0; i < stream->stride; i++)
            state[i] = twice * cascade->steady[i] - state[i];
    }
}

/* The padding at both ends, each leading outward. The output past the end goes to tail.out. */
typedef struct {
    filt_job head, tail;
    int is_turned; /* they are the record's own samples, and stand for their odd reflection */
} padding;

/* No pad is written out. `scratch` takes the output past the end, with the channels interleaved
 * where they run side by side. */
static padding mirrored_padding(const filt_job *record, const filt_ends *ends, double *scratch) {
    ptrdiff_t size = sizeof(double), frame = (ptrdiff_t)record->channels * size;
    filt_view stored = {(char *)(scratch + (ends->length - 1) * record->channels), -frame, size,
                        FILT_DOUBLE};
    padding pads = {filt_job_frames(*record, 1, ends->length),
                    filt_job_frames(filt_job_reversed(*record), 1, ends->length),
                    ends->mode == FILT_ZERO_PHASE};
    pads.tail.out = stored;
    return pads;
}

static filt_job pad_at(double *samples, size_t length, size_t channels) {
    filt_view view = {(char *)samples, sizeof(double), (ptrdiff_t)(length * sizeof(double)),
                      FILT_DOUBLE};
    return (filt_job){view, view, length, channels};
}

/* From the scratch of write_padding for `channels`, the pads of the record that starts at `first`.
 */
static padding written_padding(const filt_job *record, const filt_ends *ends, double *scratch,
                               size_t first, size_t channels) {
    double *after = scratch + first * ends->length, *before = after + channels * ends->length;
    return (padding){pad_at(before, ends->length, record->channels),
                     pad_at(after, ends->length, record->channels), 0};
}

static int write_padding(const filt_job *batch, const filt_ends *ends, double *scratch) {
    filt_view in = batch->in;
    return filt_ends_continue(ends, in.data, in.frame, in.type, batch->channels, in.channel,
                              scratch + ends->length * batch->channels, scratch);
}

static int run_between(filt_stream *stream, const filt_job *record, padding pads) {
    filt_job backward = filt_job_reversed(*record);
    lead_in(stream, &pads.head, record);
    if (pads.is_turned)
        turn_over(stream, record, 0);
    filt_stream_advance(stream, record);
    if (pads.is_turned)
        turn_over(stream, &backward, 0);
    filt_stream_advance(stream, &pads.tail);

    filt_job filtered = {backward.out, backward.out, backward.frames, backward.channels};
    pads.tail.in = pads.tail.out;
    lead_in(stream, &pads.tail, &filtered);
    if (pads.is_turned)
        turn_over(stream, &backward, 1);
    return filt_stream_advance(stream, &filtered);
}

/* Pads a batch, and runs as many of its channels at a time as the stream has. */
static int run_zero_phase(filt_stream *stream, const filt_job *batch, const filt_ends *ends,
                          double *scratch) {
    if (can_mirror(batch, ends))
        return run_between(stream, batch, mirrored_padding(batch, ends, scratch));
    int status = write_padding(batch, ends, scratch);
    for (size_t c = 0; c < batch->channels && status >= 0; c += stream->channels) {
        filt_job record =
            filt_job_channels(*batch, c, filt_min(stream->channels, batch->channels - c));
        int outcome = run_between(stream, &record,
                                  written_padding(&record, ends, scratch, c, batch->channels));
        status = outcome ? outcome : status;
    }
    return status;
}

static int run_causal(filt_stream *stream, const filt_job *record, filt_mode mode) {
    if (mode == FILT_CAUSAL_STEADY)
        filt_stream_settle(stream, record);
    else
        filt_stream_reset(stream, NULL);
    return filt_stream_advance(stream, record);
}

/* As few channels as fill the lanes, so that the backward pass finds them in the cache; but of
 * interleaved ones as many as there is room for, since they share cache lines. */
static size_t channels_a_run(const filt_filter *filter, const filt_job *all, size_t room) {
    size_t group = filter->tap_count ? 1 : filt_cascade_group(&filter->cascade, all);
    if (!filt_is_interleaved(all->out, all->channels) || room < group)
        return filt_min(group, room);
    return filt_min(all->channels, room - room % group);
}

static size_t channels_a_batch(const filt_ends *ends, size_t channels, size_t a_run, size_t room) {
    size_t wanted = filt_min(PREDICTED_TOGETHER, filt_min(channels, room));
    return ends->mode == FILT_ZERO_PHASE_PREDICT && wanted > a_run ? wanted : a_run;
}

static int run_batches(filt_stream *stream, const filt_job *all, size_t batch, filt_mode mode,
                       const filt_ends *ends, double *scratch) {
    int status = 0;
    for (size_t c = 0; c < all->channels && status >= 0; c += batch) {
        if (stream->stop && *stream->stop)
            break;
        filt_job record = filt_job_channels(*all, c, filt_min(batch, all->channels - c));
        int outcome = ends->filter ? run_zero_phase(stream, &record, ends, scratch)
                                   : run_causal(stream, &record, mode);
        status = outcome ? outcome : status;
    }
    return status;
}

int filt_run_until(const filt_filter *filter, const void *in, void *out, const filt_layout *layout,
                   filt_mode mode, const volatile int *stop) {
    filt_job all;
    if (!filter || filt_job_from_layout(&all, in, out, layout))
        return FILT_EINVAL;
    filt_ends ends = {0};
    int zero_phase = mode != FILT_CAUSAL && mode != FILT_CAUSAL_STEADY;
    if (zero_phase && filt_ends_plan(&ends, filter, all.frames ? all.frames : 1, mode))
        return FILT_EINVAL;
    if (mode != FILT_CAUSAL && !filt_is_stable(filter))
        return FILT_EUNSTABLE;
    if (!all.frames || !all.channels)
        return 0;

    size_t pad_frames = can_mirror(&all, &ends) ? ends.length : 2 * ends.length;
    size_t room =
        1 + BATCH_ROOM / (pad_frames + filt_history(filter) + 2 * filter->cascade.count + 1);
    size_t a_run = channels_a_run(filter, &all, room);
    size_t batch = channels_a_batch(&ends, all.channels, a_run, room);
    double *scratch = malloc((pad_frames * batch + 1) * sizeof *scratch);
    filt_stream *stream = NULL;
    int status = scratch ? filt_stream_create(&stream, filter, a_run) : FILT_ENOMEM;
    if (!status) {
        stream->stop = stop;
        status = run_batches(stream, &all, batch, mode, &ends, scratch);
    }
    filt_stream_free(stream);
    free(scratch);
    return status;
}

int filt_run_strided(const filt_filter *filter, const void *in, void *out,
                     const filt_layout *layout, filt_mode mode) {
    return filt_run_until(filter, in, out, layout, mode, NULL);
}

int filt_run(const filt_filter *filter, const double *in, double *out, size_t frames,
             filt_mode mode) {
    filt_layout layout = {FILT_DOUBLE, frames, 1, 1, 0, 1, 0};
    return filt_run_strided(filter, in, out, &layout, mode);
}

int filt_run_float(const filt_filter *filter, const float *in, float *out, size_t frames,
                   filt_mode mode) {
    filt_layout layout = {FILT_FLOAT, frames, 1, 1, 0, 1, 0};
    return filt_run_strided(filter, in, out, &layout, mode);
}
