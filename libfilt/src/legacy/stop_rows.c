/* How many rows aab and bbb have. The manual prints 5, and a band-stop of 48 dB/octave needs 6, so
 * a program that defines them as printed is too small for it. */
#include "../file/system.h"
#include "legacy.h"

#include <math.h>

static const void *const arrays[2] = {aab, bbb};
static int are_ours[2];

/* Before main where possible, since the program may clear the marks. */
#if defined(__GNUC__) && !defined(__TINYC__)
__attribute__((constructor))
#endif
static void read_marks(void) {
    static int done;
    for (int i = 0; i < 2 && !done; i++) {
        double *mark = (i ? bbb : aab)[FILT_PRINTED_ROWS - 1] + 3;
        are_ours[i] = *mark == 0 && signbit(*mark);
        if (are_ours[i])
            *mark = 0;
    }
    done = 1;
}

static int check_array(int i, int rows, int to_write, filt_report *report) {
    static size_t sizes[2];
    if (!sizes[0])
        filt_symbol_sizes(arrays, sizes, 2);
    const char *name = i ? "bbb" : "aab";
    size_t needed = (size_t)rows * sizeof *aab;
    if (sizes[i] < needed)
        return FILT_MISFIT(report, name, sizes[i], needed);
    if (sizes[i] == FILT_UNKNOWN_SIZE && to_write && rows > FILT_PRINTED_ROWS)
        return FILT_REPORT(report, FILT_ELIMIT,
                           "the program defines its own %s, which may have only the manual's 5 "
                           "rows where %d are needed; declare it `extern double %s[36][4]` or, "
                           "on Linux, link with -rdynamic so that it can be measured",
                           name, rows, name);
    return 0;
}

int filt_legacy_check_stop_rows(filt_arrays stage, int to_write, filt_report *report) {
    read_marks();
    int status = 0;
    for (int i = 0; i < 2 && !status && stage.count > 0; i++)
        if (!are_ours[i] && (stage.aa == arrays[i] || stage.bb == arrays[i]))
            status = check_array(i, stage.count, to_write, report);
    return status;
}
