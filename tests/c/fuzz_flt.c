/* libFuzzer target: whatever the parser accepts must run, and fit filt.h's arrays or be refused. */
#include "../../libfilt/src/file/flt.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static filt_document document;
    static double samples[600];
    char *text = malloc(size + !size);
    if (!text)
        return 0;
    filt_report report = {""};
    int status = filt_parse(&document, memcpy(text, data, size), size, "fuzz", &report);
    free(text);
    if (status) {
        if (status != FILT_EFORMAT || !strstr(report.message, ", line "))
            abort();
        return 0;
    }
    if (document.filter)
        filt_bank_from_filter(&document.bank, document.filter, &report);
    else if (filt_bank_check(&document.bank, &report))
        abort();
    else if (filt_bank_to_filter(&document.filter, &document.bank, &report))
        return 0;
    for (size_t t = 0; t < 600; t++)
        samples[t] = (double)(t % 7);
    filt_run(document.filter, samples, samples, 600, size % 2 ? FILT_ZERO_PHASE : FILT_CAUSAL);
    filt_free(document.filter);
    return 0;
}
