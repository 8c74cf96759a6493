#include "../legacy/legacy.h"

#include <float.h>
#include <math.h>

FILT_REPLACEABLE int total_ffilt(float *h, double f) {
    filt_call call = {.function = __func__};
    int status = 0;
    if (f != 0 && fabs(f) < DBL_MIN) /* the bits of a float, read as a double */
        status = FILT_REPORT(&call.report, FILT_EINVAL,
                             "the frequency is %g, as if the program's own prototype made it a "
                             "float; declare it double, or include filt.h",
                             f);
    if (!status)
        status = filt_legacy_begin(&call, FILT_ON_DEMAND);
    if (!status)
        status = filt_bank_gain(&call.bank, (float)f, h, &call.report);
    return filt_legacy_end(&call, status);
}
