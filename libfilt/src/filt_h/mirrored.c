/* filter(), as the manual prints it, but writing no more than datano values. */
#include "../legacy/legacy.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

/* Either function may be the program's own, which need not return anything. */
static int design_and_run(float *data, int datano) {
    filt_legacy_last_error = 0;
    total_coef();
    if (!filt_legacy_last_error)
        total_filt(data, datano);
    return filt_legacy_last_error;
}

FILT_REPLACEABLE int filter(float indata[], float outdata[], int datano) {
    filt_report report;
    float *work = NULL;
    ptrdiff_t length = 0;
    int status = filt_check_samples(outdata, datano, &report);
    if (!status && datano > INT_MAX / 13 * 10)
        status = FILT_REPORT(
            &report, FILT_ELIMIT,
            "%d samples and their mirror image are too many for an int; use filt_run_float",
            datano);
    if (!status)
        status = filt_mirror(&work, &length, indata, datano, &report);
    if (status)
        return filt_legacy_finish(__func__, status, &report);
    status = design_and_run(work, (int)length);
    if (!status && datano)
        memcpy(outdata, work, (size_t)datano * sizeof *work);
    free(work);
    return status;
}
