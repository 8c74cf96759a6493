/* Running a cascade on the kernels. */
#ifndef FILT_SCHEDULE_H
#define FILT_SCHEDULE_H

#include "../cascade.h"

/* Doubles of scratch that filt_cascade_run needs. */
static inline size_t filt_cascade_scratch(const filt_cascade *cascade) {
    return 2 * cascade->count * cascade->kernels->lanes;
}

/* Runs a job by the fastest route. Channel c's state is at state + c * stride. */
FILT_INTERNAL void filt_cascade_run(const filt_cascade *cascade, const filt_job *job, double *state,
                                    size_t stride, double *scratch);

/* The first channel of a view to and from an array. */
FILT_INTERNAL void filt_read_channel(filt_view from, double *samples, size_t frames);
FILT_INTERNAL void filt_write_channel(filt_view to, const double *samples, size_t frames,
                                      double gain);

#endif
