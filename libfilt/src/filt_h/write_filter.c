#include "../file/bank_file.h"
#include "../legacy/legacy.h"

FILT_REPLACEABLE int write_filter(int iid) {
    filt_call call = {.function = __func__};
    const char *path = NULL;
    int status = filt_legacy_path(iid, &path, &call.report);
    if (!status)
        status = filt_legacy_begin(&call, FILT_ON_DEMAND);
    if (!status) {
        filt_legacy_take_unselected(&call.bank);
        status = filt_bank_save(&call.bank, path, &call.report);
    }
    return filt_legacy_end(&call, status);
}
