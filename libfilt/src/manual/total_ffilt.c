#include "../legacy/legacy.h"

int total_ffilt(float *h, double f) {
    filt_call call = {.function = __func__};
    int status = filt_legacy_begin(&call, FILT_ON_DEMAND);
    if (!status)
        status = filt_bank_gain(&call.bank, (float)f, h, &call.report);
    return filt_legacy_end(&call, status);
}
