/* The version, and words for status codes. */
#include "common.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>

const char *filt_version(void) { return FILT_VERSION; }

const char *filt_strerror(int status) {
    switch (status) {
    case 0:
        return "success";
    case FILT_EINVAL:
        return "an argument is NULL or out of range";
    case FILT_ENOMEM:
        return FILT_OUT_OF_MEMORY;
    case FILT_EIO:
        return "a file could not be read or written";
    case FILT_EFORMAT:
        return "the .flt file is damaged or from a newer release";
    case FILT_ELIMIT:
        return "a size limit was passed; use a smaller filter";
    case FILT_EUNSTABLE:
        return "the filter is not stable, so it never settles; run it causally from rest";
    case FILT_WMAPPING:
        return "the legacy mapping, rounding or too few taps moved an edge; the report has the "
               "remedy";
    case FILT_WNONFINITE:
        return "the output holds NaN or infinity; check the input and the filter's stability";
    case FILT_WROWS:
        return "the program's own aab or bbb did not get every row; declare them extern";
    case FILT_WDOUBT:
        return "what was removed as hum may be signal; give the mains, or the bands to protect";
    default:
        return "unknown status";
    }
}

void filt_describe(filt_report *report, const char *format, ...) {
    if (!report)
        return;
    int cause = errno;
#ifdef __NEWLIB__
    /* Its small printf knows neither %zu nor %td, and would lose its place among the arguments. */
    char plain[256] = "";
    for (size_t i = 0; format[i] && i + 1 < sizeof plain; i++) {
        int is_size = i && format[i - 1] == '%' && (format[i] == 'z' || format[i] == 't');
        plain[i] = is_size && sizeof(size_t) == sizeof(long) ? 'l' : format[i];
    }
#else
    const char *plain = format;
#endif
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(report->message, sizeof report->message, plain, arguments);
    va_end(arguments);
    errno = cause;
}
