/* The stream's inner steps, of which whole-record runs are made. */
#ifndef FILT_STREAM_H
#define FILT_STREAM_H

#include "../kernels/kernels.h"

struct filt_stream {
    const filt_filter *filter;
    size_t channels;
    size_t stride;            /* doubles of state a channel */
    double *scratch;          /* for the cascade, then the FIR stage's input and output */
    const volatile int *stop; /* if there is one, setting it ends a run early */
    double state[];
};

/* Checks a caller's buffers and describes them as a job. */
FILT_INTERNAL int filt_job_from_layout(filt_job *job, const void *in, void *out,
                                       const filt_layout *layout);

/* Advances the stream's first job->channels channels. */
FILT_INTERNAL int filt_stream_advance(filt_stream *stream, const filt_job *job);

/* The same for a stream with no FIR stage, where only the state is wanted. */
FILT_INTERNAL void filt_stream_skip(filt_stream *stream, const filt_job *job);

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
