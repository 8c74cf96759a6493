/* Running a cascade on the kernels. */
#ifndef FILT_SCHEDULE_H
#define FILT_SCHEDULE_H

#include "../cascade.h"

#include <stdlib.h>

enum { FILT_FEWEST_TILED = 128 }; /* frames of a few channels; fewer are not worth the planning */

/* Doubles of scratch that a run of up to this many channels needs: never less than a state. */
FILT_INTERNAL size_t filt_cascade_scratch(const filt_cascade *cascade, size_t channels);

/* How many of the job's channels are best taken together. */
FILT_INTERNAL size_t filt_cascade_group(const filt_cascade *cascade, const filt_job *job);

/* Runs a job by the fastest route. Channel c's state is at state + c * stride. With `state_only`,
 * nothing is written to job->out. */
FILT_INTERNAL void filt_cascade_run(const filt_cascade *cascade, const filt_job *job, double *state,
                                    size_t stride, int state_only, double *scratch);

/* An array for one channel of any length, for free() to release; or NULL. */
static inline double *filt_allocate_channel(size_t frames) {
    return frames < SIZE_MAX / sizeof(double) ? malloc((frames + 1) * sizeof(double)) : NULL;
}

/* The first channel of a view to and from an array. */
FILT_INTERNAL void filt_read_channel(filt_view from, double *samples, size_t frames);
FILT_INTERNAL void filt_write_channel(filt_view to, const double *samples, size_t frames,
                                      double gain);

#endif
