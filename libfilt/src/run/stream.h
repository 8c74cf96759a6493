/* The stream's inner steps, of which whole-record runs are made. */
#ifndef FILT_STREAM_H
#define FILT_STREAM_H

#include "../kernels/kernels.h"
#include "../wide.h"
#include "recent.h"

/* Where a channel of a bridging stream stands. Before its first known sample the distance is 0,
 * or FILT_UNSETTLED if the channel is to settle on that sample. */
enum { FILT_UNSETTLED = -1 };
typedef struct {
    double last;     /* the latest known sample */
    double distance; /* frames from the last one that was filtered to the next one, so 1 or more */
} filt_gap;

/* Takes a job through the stream's channels from `first` on. */
typedef int (*filt_advancer)(filt_stream *stream, const filt_job *job, size_t first);

struct filt_stream {
    const filt_filter *filter;
    size_t channels;
    size_t stride;            /* doubles of state a channel */
    double *scratch;          /* for the cascade, then the FIR stage's input and output */
    const volatile int *stop; /* if there is one, setting it ends a run early */
    filt_advancer advance;    /* a pointer, so that a program links the bridging only if it asks */
    filt_gap *gaps;           /* if it bridges, one a channel, straight after the state; or NULL */
    filt_recent *recent;      /* one a channel, kept up to date while the filter has an equaliser */
    filt_filter *own[2];      /* if it is tunable, room for the filter in use and for the next */
    double state[];
};

static inline double filt_checksum(const double *state, size_t sections) {
    filt_rounded sum = 0;
    for (size_t k = 0; k < sections; k++)
        sum += state[2 * k];
    return sum;
}

/* For a state that does not follow from the inputs. The last one still tells the signal's level. */
static inline void filt_forget_inputs(filt_recent *recent) {
    for (size_t i = 0; i + 1 < FILT_RECENT; i++)
        recent->inputs[i] = NAN;
}

/* filt_stream_create, with room for `gaps` if it `bridges`, and for `own` if it `is_tunable`. */
FILT_INTERNAL int filt_stream_allocate(filt_stream **stream, const filt_filter *filter,
                                       size_t channels, int bridges, int is_tunable);

/* Checks a caller's buffers and describes them as a job. */
FILT_INTERNAL int filt_job_from_layout(filt_job *job, const void *in, void *out,
                                       const filt_layout *layout);

/* The filt_advancer that takes the samples as they are. */
FILT_INTERNAL int filt_stream_advance_from(filt_stream *stream, const filt_job *job, size_t first);

/* Advances the stream's first job->channels channels. */
static inline int filt_stream_advance(filt_stream *stream, const filt_job *job) {
    return filt_stream_advance_from(stream, job, 0);
}

/* The same for a stream with no FIR stage, where only the state is wanted. */
FILT_INTERNAL void filt_stream_skip(filt_stream *stream, const filt_job *job);

/* Settles one channel on a level. */
FILT_INTERNAL void filt_stream_settle_channel(filt_stream *stream, size_t channel, double level);

/* Settles the stream's first job->channels channels on the job's first frame. */
FILT_INTERNAL void filt_stream_settle(filt_stream *stream, const filt_job *job);

/* The job run from its last frame to its first. */
static inline filt_job filt_job_reversed(filt_job job) {
    if (job.frames) {
        job.in = filt_view_from(job.in, job.frames - 1, 0);
        job.out = filt_view_from(job.out, job.frames - 1, 0);
        job.in.frame = -job.in.frame;
        job.out.frame = -job.out.frame;
    }
    return job;
}

#endif
