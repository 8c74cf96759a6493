/* Whole records: causal, or forward and backward with padding. */
#include "../filter.h"
#include "ends.h"
#include "stream.h"

#include <stdlib.h>

/* Channels at a time, which bounds the scratch. */
enum { BATCH = 32 };

/* Continues the record outward from its first frame. */
static int extend(const filt_job *record, const filt_ends *ends, const filt_job *pad) {
    int status = 0;
    for (size_t c = 0; c < record->channels && !status; c++)
        status = filt_ends_continue(ends, filt_view_from(record->in, 0, c).data, record->in.frame,
                                    record->in.type, (double *)filt_view_from(pad->in, 0, c).data);
    return status;
}

/* Settles on the pad's outer end and runs up to the record. */
static void lead_in(filt_stream *stream, const filt_job *pad, const filt_job *record) {
    filt_job inward = filt_job_reversed(*pad);
    filt_stream_settle(stream, pad->frames ? &inward : record);
    filt_stream_advance(stream, &inward);
}

static int run_zero_phase(filt_stream *stream, const filt_job *record, const filt_ends *ends,
                          const filt_job *pad) {
    filt_job backward = filt_job_reversed(*record);
    int status = extend(record, ends, pad);
    if (status)
        return status;
    lead_in(stream, pad, record);
    status = extend(&backward, ends, pad); /* before a run in place overwrites the end */
    if (status)
        return status;
    filt_stream_advance(stream, record);
    filt_stream_advance(stream, pad);
    backward.in = backward.out;
    lead_in(stream, pad, &backward);
    return filt_stream_advance(stream, &backward);
}

static int run_causal(filt_stream *stream, const filt_job *record, filt_mode mode) {
    if (mode == FILT_CAUSAL_STEADY)
        filt_stream_settle(stream, record);
    else
        filt_stream_reset(stream, NULL);
    return filt_stream_advance(stream, record);
}

int filt_run_strided(const filt_filter *filter, const void *in, void *out,
                     const filt_layout *layout, filt_mode mode) {
    filt_job all;
    if (!filter || filt_job_from_layout(&all, in, out, layout))
        return FILT_EINVAL;
    filt_ends ends = {0};
    int zero_phase = mode != FILT_CAUSAL && mode != FILT_CAUSAL_STEADY;
    if (zero_phase && filt_ends_plan(&ends, filter, all.frames + !all.frames, mode))
        return FILT_EINVAL;
    if (mode != FILT_CAUSAL && !filt_is_stable(filter))
        return FILT_EUNSTABLE;
    if (!all.frames || !all.channels)
        return 0;

    size_t batch = filt_min(BATCH, all.channels);
    size_t padding = ends.length;
    double *scratch = calloc(padding * batch + 1, sizeof *scratch);
    if (!scratch)
        return FILT_ENOMEM;
    filt_view pads = {(char *)scratch, sizeof(double), (ptrdiff_t)(padding * sizeof(double)),
                      FILT_DOUBLE};
    filt_stream *stream = NULL;
    int status = filt_stream_create(&stream, filter, batch);
    for (size_t c = 0; c < all.channels && status >= 0; c += batch) {
        filt_job record = {filt_view_from(all.in, 0, c), filt_view_from(all.out, 0, c), all.frames,
                           filt_min(batch, all.channels - c)};
        filt_job pad = {pads, pads, padding, record.channels};
        int outcome = zero_phase ? run_zero_phase(stream, &record, &ends, &pad)
                                 : run_causal(stream, &record, mode);
        status = outcome ? outcome : status;
    }
    filt_stream_free(stream);
    free(scratch);
    return status;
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
