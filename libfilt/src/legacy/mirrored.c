/* filter(), alone in its object file so that a program's own takes its place. */
#include "legacy.h"

int filter(float indata[], float outdata[], int datano) {
    filt_bank bank;
    filt_report report;
    int status = filt_legacy_prepare(__func__, &bank, 0, &report);
    if (!status)
        status = filt_bank_run_mirrored(&bank, indata, outdata, datano, &report);
    return filt_legacy_commit(__func__, &bank, status, &report);
}
