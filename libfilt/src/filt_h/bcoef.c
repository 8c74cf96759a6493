#include "../legacy/legacy.h"

FILT_REPLACEABLE int bcoef(double e, double gg[], double aa[][2], double bb[][2], int *n,
                           double *omc) {
    filt_report report;
    filt_arrays stage = FILT_ARRAYS(2, 0, gg, aa, bb);
    int status = n && omc ? filt_stage_base(&stage, e, FILT_FLATNESS, omc, &report)
                          : FILT_NULL_ARGUMENT(&report);
    if (status >= 0) {
        *n = stage.count;
        filt_memory_refilled(gg);
    }
    return filt_legacy_finish(__func__, status, &report);
}
