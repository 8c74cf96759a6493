/* What the functions that work on the caller's arrays share. */
#include "legacy.h"

#include <math.h>

int filt_legacy_design(const char *function, filt_band band, double decay, filt_arrays stage,
                       int *n, double lower, double upper, double fs) {
    filt_report report;
    stage.count = filt_stage_rows((float)decay, &report);
    int status = n ? filt_legacy_check_stop_rows(stage, 1, &report) : FILT_NULL_ARGUMENT(&report);
    if (!status)
        status = filt_stage_design(&stage, band, (float)decay, (float)lower, (float)upper,
                                   (float)fs, filt_legacy_mapping, &report);
    if (status >= 0) {
        *n = stage.count;
        filt_memory_refilled(stage.gg);
    }
    return filt_legacy_finish(function, status, &report);
}

int filt_legacy_run(const char *function, filt_arrays stage, float *data, int datano) {
    filt_report report;
    int status = filt_legacy_check_stop_rows(stage, 0, &report);
    if (!status)
        status = filt_stages_run(&stage, 1, data, datano, 0, &report);
    return filt_legacy_finish(function, status, &report);
}

COMPLEX filt_legacy_evaluate(const char *function, filt_arrays stage, double f, double fs) {
    filt_report report;
    double h[2] = {NAN, NAN};
    int status = filt_legacy_check_stop_rows(stage, 0, &report);
    if (!status)
        status = filt_stages_response(&stage, 1, (float)f, (float)fs, h, &report);
    filt_legacy_finish(function, status, &report);
    return (COMPLEX){h[0], h[1]};
}
