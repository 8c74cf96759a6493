#include "../legacy/legacy.h"

FILT_REPLACEABLE int read_filter(int iid) {
    filt_call call = {.function = __func__};
    const char *path = NULL;
    int status = filt_legacy_path(iid, &path, &call.report);
    if (!status)
        status = filt_legacy_load(&call, path);
    return filt_legacy_end(&call, status);
}
