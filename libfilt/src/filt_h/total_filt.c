#include "../legacy/legacy.h"

FILT_REPLACEABLE int total_filt(float data[], int datano) {
    filt_call call = {.function = __func__};
    int status = filt_legacy_begin(&call, FILT_ON_DEMAND);
    if (!status)
        status = filt_bank_run(&call.bank, data, datano, &call.report);
    return filt_legacy_end(&call, status);
}
