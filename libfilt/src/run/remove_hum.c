/* Hum removal in any layout, one channel after another. */
#include "schedule.h"
#include "stream.h"

#include <stdlib.h>

int filt_remove_hum_strided(const void *in, void *out, const filt_layout *layout, double fs,
                            const filt_hum_options *options, double *frequencies,
                            filt_report *report) {
    filt_job all;
    if (filt_job_from_layout(&all, in, out, layout))
        return FILT_REPORT(report, FILT_EINVAL,
                           "a pointer is NULL, the type is no filt_type, or integers are given in "
                           "place; pass a valid layout, and doubles for the output of integers");
    double *samples = filt_allocate_channel(all.frames);
    if (!samples)
        return FILT_NO_MEMORY(report);
    int status = 0;
    for (size_t c = 0; c < all.channels && status >= 0; c++) {
        filt_report own;
        if (all.frames)
            filt_read_channel(filt_view_from(all.in, 0, c), samples, all.frames);
        int outcome = filt_remove_hum_with(samples, samples, all.frames, fs, options,
                                           frequencies ? frequencies + c : NULL, &own);
        if (outcome < 0) {
            status = FILT_REPORT(report, outcome, "%s", own.message);
        } else {
            filt_write_channel(filt_view_from(all.out, 0, c), samples, all.frames, 1);
            if (outcome && !status)
                status = FILT_REPORT(report, outcome, "in channel %zu, %s", c, own.message);
        }
    }
    free(samples);
    return status;
}
