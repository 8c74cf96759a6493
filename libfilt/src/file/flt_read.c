/* The one parser of .flt files. */
#include "flt.h"
#include "scanner.h"
#include "whole_file.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void read_numbers(filt_scanner *s, double *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        values[i] = filt_scan_number(s, FILT_DOUBLE);
}

static float read_float(filt_scanner *s) { return (float)filt_scan_number(s, FILT_FLOAT); }

/* The rest of a line that holds only a count. */
static size_t read_count(filt_scanner *s, int least, int most) {
    int count = filt_scan_integer(s, least, most);
    filt_scan_newline(s);
    return count > 0 ? (size_t)count : 0;
}

/* The rest of a line that holds one of two words. */
static int read_switch(filt_scanner *s, const char *const words[2]) {
    int second = filt_scan_accept(s, words[1]);
    if (!second && !filt_scan_accept(s, words[0])) {
        char expected[32];
        (void)snprintf(expected, sizeof expected, "\"%s\" or \"%s\"", words[0], words[1]);
        filt_scan_fail(s, expected);
    }
    filt_scan_newline(s);
    return second;
}

static void read_end(filt_scanner *s) {
    filt_scan_expect(s, "end");
    filt_scan_newline(s);
    if (s->at < s->end)
        filt_scan_fail(s, "nothing after \"end\"");
}

static void read_stage(filt_scanner *s, filt_bank *bank, int slot) {
    size_t count = read_count(s, 1, FILT_STAGE_ROWS);
    filt_arrays stage = filt_bank_arrays(bank, slot);
    size_t width = (size_t)stage.width;
    for (size_t k = 0; k < count; k++) {
        read_numbers(s, stage.gg + k, 1);
        read_numbers(s, stage.aa + k * width, width);
        read_numbers(s, stage.bb + k * width, width);
        filt_scan_newline(s);
    }
    bank->stages[slot].count = (int)count;
}

static void read_bank(filt_scanner *s, filt_bank *bank) {
    static const char *const bands[] = FILT_BAND_WORDS;
    static const char *const slots[] = FILT_SLOT_WORDS;
    static const char *const mappings[] = FILT_MAPPING_WORDS;
    static const char *const phases[] = FILT_PHASE_WORDS;
    bank->mapping = read_switch(s, mappings);
    filt_scan_expect(s, "phase");
    bank->causal = read_switch(s, phases);
    filt_scan_expect(s, "select");
    for (int i = 0; i < 3; i++)
        bank->select[i] = filt_scan_integer(s, 0, i ? 1 : 3);
    filt_scan_newline(s);
    for (int band = 0; band < 4; band++) {
        filt_scan_expect(s, bands[band]);
        bank->bands[band].l_cutoff = read_float(s);
        bank->bands[band].h_cutoff = read_float(s);
        bank->bands[band].decay = read_float(s);
        filt_scan_newline(s);
    }
    filt_scan_expect(s, "notch");
    bank->notch_count = filt_scan_integer(s, 0, FILT_NOTCHES);
    for (int i = 0; i < FILT_NOTCHES; i++)
        bank->notches[i] = read_float(s);
    bank->notch_decay = read_float(s);
    filt_scan_newline(s);
    for (int slot = 0; slot < FILT_SLOTS; slot++) {
        if (filt_bank_selects(bank, slot)) {
            filt_scan_expect(s, slots[slot]);
            read_stage(s, bank, slot);
        }
    }
    read_end(s);
}

static void read_info(filt_scanner *s, filt_info *info) {
    if (filt_scan_accept(s, "label")) {
        filt_scan_quoted(s, info->label, sizeof info->label);
        filt_scan_newline(s);
    }
    if (filt_scan_accept(s, "cutoff")) {
        read_numbers(s, &info->cutoff, 1);
        filt_scan_newline(s);
    }
    if (filt_scan_accept(s, "mask")) {
        read_numbers(s, info->passband, 2);
        read_numbers(s, info->stopband, 2);
        read_numbers(s, &info->ripple, 1);
        read_numbers(s, &info->attenuation, 1);
        filt_scan_newline(s);
    }
}

static int read_filter_body(filt_scanner *s, double fs, filt_filter **filter) {
    size_t tap_count = filt_scan_accept(s, "taps") ? read_count(s, 1, FILT_MAX_TAPS) : 0;
    double *taps = malloc((tap_count + (size_t)FILT_MAX_SECTIONS * FILT_ROW) * sizeof *taps);
    if (!taps)
        return FILT_NO_MEMORY(s->report);
    for (size_t k = 0; k < tap_count && !s->status; k++) {
        read_numbers(s, taps + k, 1);
        filt_scan_newline(s);
    }
    double *sos = taps + tap_count;
    filt_scan_expect(s, "sections");
    size_t sections = read_count(s, tap_count ? 0 : 1, FILT_MAX_SECTIONS);
    for (size_t k = 0; k < sections && !s->status; k++) {
        double *row = sos + k * FILT_ROW;
        read_numbers(s, row, 3);
        row[3] = 1;
        read_numbers(s, row + 4, 2);
        filt_scan_newline(s);
    }
    read_end(s);
    int status =
        s->status ? s->status : filt_create(filter, fs, sos, sections, taps, tap_count, s->report);
    free(taps);
    return status;
}

int filt_parse(filt_document *document, char *text, size_t size, const char *name,
               filt_report *report) {
    memset(document, 0, sizeof *document);
    filt_scanner s = filt_scan(text, size, name, report);
    filt_scan_expect(&s, "libfilt");
    int version = filt_scan_integer(&s, 1, 9999);
    if (version > FILT_FORMAT_VERSION)
        return FILT_REPORT(report, FILT_EFORMAT,
                           "%.300s, line %zu: the format is version %d, but this release reads up "
                           "to %d; upgrade libfilt",
                           name, s.line, version, FILT_FORMAT_VERSION);
    filt_scan_newline(&s);
    filt_scan_expect(&s, "fs");
    filt_scanner at_rate = s;
    double fs = filt_scan_number(&s, FILT_DOUBLE);
    filt_scan_newline(&s);
    int is_bank = filt_scan_accept(&s, "mapping");
    if (is_bank)
        fs = document->bank.fs = (float)fs;
    if (!s.status && !(fs > 0 && isfinite(fs))) {
        filt_scan_fail(&at_rate, "a sampling rate above 0");
        return at_rate.status;
    }
    if (is_bank) {
        read_bank(&s, &document->bank);
        return s.status;
    }
    read_info(&s, &document->info);
    return read_filter_body(&s, fs, &document->filter);
}

/* The caller frees *document, even after an error. It is too large for a small stack. */
static int read_document(filt_document **document, const char *path, filt_report *report) {
    *document = malloc(sizeof **document);
    if (!*document)
        return FILT_NO_MEMORY(report);
    char *text = NULL;
    size_t size = 0;
    int status = filt_read_file(path, &text, &size, report);
    if (status)
        return status;
    status = filt_parse(*document, text, size, path, report);
    free(text);
    return status;
}

int filt_load(filt_filter **filter, filt_info *info, const char *path, filt_report *report) {
    if (!filter)
        return FILT_NULL_ARGUMENT(report);
    filt_document *document = NULL;
    int status = read_document(&document, path, report);
    if (!status && !document->filter)
        status = filt_bank_to_filter(&document->filter, &document->bank, report);
    if (!status)
        *filter = document->filter;
    if (!status && info)
        *info = document->info;
    free(document);
    return status;
}

int filt_bank_load(filt_bank *bank, const char *path, filt_report *report) {
    filt_document *document = NULL;
    int status = read_document(&document, path, report);
    if (!status && document->filter) {
        document->bank.mapping = bank->mapping;
        document->bank.causal = bank->causal;
        status = filt_bank_from_filter(&document->bank, document->filter, report);
        filt_free(document->filter);
    }
    if (!status)
        *bank = document->bank;
    free(document);
    return status;
}
