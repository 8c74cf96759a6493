/* filt.h's switches and its error handler. */
#include "legacy.h"

#include <stdint.h>
#include <stdio.h>

/* Whether this is one of the last few different messages. */
static int is_repeated(const char *message) {
    enum { REMEMBERED = 64 };
    static uint64_t hashes[REMEMBERED];
    static unsigned count;
    uint64_t hash = 1;
    for (; *message; message++)
        hash = hash * 1000003U + (unsigned char)*message;
    for (int i = 0; i < REMEMBERED; i++)
        if (hashes[i] == hash)
            return 1;
    hashes[count++ % REMEMBERED] = hash;
    return 0;
}

static void print_to_stderr(int status, const char *message) {
    if (status > 0 && is_repeated(message))
        return;
    (void)fprintf(stderr, "libfilt: %s: %s\n", status < 0 ? "error" : "warning", message);
}

static filt_handler current_handler = print_to_stderr;
int filt_legacy_mapping = FILT_MAPPING_LEGACY;
int filt_legacy_phase = FILT_PHASE_ZERO;
int filt_legacy_last_error = 0;

filt_handler filt_set_handler(filt_handler handler) {
    filt_handler previous = current_handler;
    current_handler = handler ? handler : print_to_stderr;
    return previous;
}

int filt_legacy_finish(const char *function, int status, const filt_report *report) {
    if (status) {
        char line[sizeof report->message + 32];
        (void)snprintf(line, sizeof line, "%s: %s", function, report->message);
        current_handler(status, line);
    }
    if (status >= 0)
        return 0;
    filt_legacy_last_error = status;
    return status;
}

static int set_switch(const char *function, int *setting, int value, const char *choices) {
    filt_report report;
    if (value != 0 && value != 1)
        return filt_legacy_finish(
            function, FILT_REPORT(&report, FILT_EINVAL, "%d is unknown; use %s", value, choices),
            &report);
    *setting = value;
    return 0;
}

int filt_set_mapping(int mapping) {
    return set_switch(__func__, &filt_legacy_mapping, mapping,
                      "FILT_MAPPING_LEGACY or FILT_MAPPING_EXACT");
}

int filt_set_phase(int phase) {
    return set_switch(__func__, &filt_legacy_phase, phase, "FILT_PHASE_ZERO or FILT_PHASE_CAUSAL");
}
