/* Whole records: causal, or forward and backward with padding. */
#include "filter.h"
#include "stream.h"

#include <stdlib.h>

/* Channels at a time, which bounds the scratch. */
enum { BATCH = 32 };

/* The padding is long enough for the start-up transient to fall this far. */
#define SETTLED 1e-9

size_t filt_padding(const filt_filter *filter, size_t frames) {
    return frames ? (size_t)fmin(filt_settling(filter, SETTLED), (double)(frames - 1)) : 0;
}

/* Continues the record outward from its first frame: the pad's frame t lies t + 1 before it. */
static void extend(const filt_job *record, filt_mode mode, const filt_job *pad) {
    for (size_t c = 0; c < pad->channels && pad->frames; c++) {
        double *samples = (double *)filt_view_from(pad->in, 0, c).data;
        double end = filt_sample(filt_view_from(record->in, 0, c).data, record->in.type);
        filt_read_channel(filt_view_from(record->in, 1, c), samples, pad->frames);
        for (size_t t = 0; t < pad->frames && mode != FILT_ZERO_PHASE_EVEN; t++)
            samples[t] = mode == FILT_ZERO_PHASE ? 2 * end - samples[t] : end;
    }
}

/* Settles on the pad's outer end and runs up to the record. */
static void lead_in(filt_stream *stream, const filt_job *pad, const filt_job *record) {
    filt_job inward = filt_job_reversed(*pad);
    filt_stream_settle(stream, pad->frames ? &inward : record);
    filt_stream_advance(stream, &inward);
}

static int run_zero_phase(filt_stream *stream, const filt_job *record, filt_mode mode,
                          const filt_job *pad) {
    filt_job backward = filt_job_reversed(*record);
    extend(record, mode, pad);
    lead_in(stream, pad, record);
    extend(&backward, mode, pad); /* before a run in place overwrites the end */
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
    if (!filter || filt_job_from_layout(&all, in, out, layout) ||
        (unsigned)mode > FILT_ZERO_PHASE_UNPADDED)
        return FILT_EINVAL;
    if (mode != FILT_CAUSAL && !filt_is_stable(filter))
        return FILT_EUNSTABLE;
    if (!all.frames || !all.channels)
        return 0;

    int zero_phase = mode >= FILT_ZERO_PHASE;
    size_t batch = filt_min(BATCH, all.channels);
    size_t padding =
        zero_phase && mode != FILT_ZERO_PHASE_UNPADDED ? filt_padding(filter, all.frames) : 0;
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
        if (zero_phase ? run_zero_phase(stream, &record, mode, &pad)
                       : run_causal(stream, &record, mode))
            status = FILT_WNONFINITE;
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
