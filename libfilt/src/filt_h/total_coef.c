#include "../legacy/legacy.h"

FILT_REPLACEABLE int total_coef(void) {
    filt_call call = {.function = __func__};
    return filt_legacy_end(&call, filt_legacy_begin(&call, FILT_DESIGNED));
}
