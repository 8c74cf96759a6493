/* Making, chaining and reading filters. */
#include "filter.h"

#include <stdlib.h>
#include <string.h>

/* A step that is the difference of two times has lost digits: 1e-9 allows for seven of them. */
#define RATE_TOLERANCE 1e-9

int filt_check_rate(double fs, filt_report *report) {
    if (fs > 0 && isfinite(fs))
        return 0;
    return FILT_REPORT(report, FILT_EINVAL,
                       "the sampling rate is %g; give a finite rate above 0 Hz", fs);
}

int filt_same_rate(double first, double second) {
    return fabs(first - second) <= RATE_TOLERANCE * fmin(first, second);
}

int filt_row_is_stable(const double *row) {
    return row[5] < 1 && filt_sum3(1, -fabs(row[4]), row[5]) > 0;
}

static int check_size(size_t sections, size_t tap_count, filt_report *report) {
    if (sections > FILT_MAX_SECTIONS)
        return FILT_REPORT(report, FILT_ELIMIT,
                           "%zu sections are past the limit of %d; lower the order", sections,
                           FILT_MAX_SECTIONS);
    if (tap_count > FILT_MAX_TAPS)
        return FILT_REPORT(report, FILT_ELIMIT, "%zu taps are past the limit of %d; use fewer",
                           tap_count, FILT_MAX_TAPS);
    return 0;
}

static int copy_coefficients(filt_filter *filter, const double *sos, const double *taps,
                             filt_report *report) {
    for (size_t k = 0; k < filter->cascade.count; k++, sos += FILT_ROW) {
        double *row = filter->sos + k * FILT_ROW;
        for (size_t i = 0; i < FILT_ROW; i++)
            row[i] = sos[i] / sos[3];
        if (!filt_all_finite(row, FILT_ROW, 1))
            return FILT_REPORT(report, FILT_EINVAL,
                               "section %zu holds NaN or infinity, or its a0 is 0; give finite "
                               "coefficients with a0 = 1",
                               k);
    }
    for (size_t i = 0; i < filter->tap_count; i++) {
        filter->taps[i] = taps[i];
        if (!isfinite(taps[i]))
            return FILT_REPORT(report, FILT_EINVAL, "tap %zu is %g; give finite taps", i, taps[i]);
    }
    return 0;
}

static int runs_alike(const filt_section *a, const filt_section *b) {
    return a->shift == b->shift && a->b0 == b->b0 && a->b1 == b->b1 && a->b2 == b->b2 &&
           a->a1 == b->a1 && a->a2 == b->a2;
}

void filt_prepare_tiles(filt_filter *filter, filt_filter *replaced) {
    filt_cascade *cascade = &filter->cascade;
    if (!FILT_MAY_HAVE_LANES || !cascade->kernels->prepare_tiles)
        return;
    size_t first = 0, end = cascade->count;
    cascade->tables = cascade->steady + 2 * cascade->count;
    if (replaced && replaced->cascade.tables) {
        const filt_section *old = replaced->cascade.sections;
        cascade->tables = replaced->cascade.tables;
        replaced->cascade.tables = NULL;
        while (first < end && runs_alike(cascade->sections + first, old + first))
            first++;
        while (first < end && runs_alike(cascade->sections + end - 1, old + end - 1))
            end--;
    }
    unsigned long mode = filt_flush_subnormals();
    cascade->kernels->prepare_tiles(cascade->sections + first, end - first,
                                    cascade->tables + first * cascade->kernels->table);
    filt_restore_mode(mode);
}

/* Doubles for the rows, the taps, the steady state and the kernels' tables, in that order. */
static size_t array_doubles(const filt_kernels *kernels, size_t sections, size_t tap_count) {
    return sections * (FILT_ROW + 2 + kernels->table) + tap_count;
}

size_t filt_filter_bytes(const filt_kernels *kernels, size_t sections, size_t tap_count) {
    return sizeof(filt_filter) + array_doubles(kernels, sections, tap_count) * sizeof(double) +
           sections * sizeof(filt_section);
}

int filt_filter_init(filt_filter *made, const filt_kernels *kernels, double fs, const double *sos,
                     size_t sections, const double *taps, size_t tap_count, filt_report *report) {
    made->fs = fs;
    made->sos = (double *)(made + 1);
    made->taps = made->sos + sections * FILT_ROW;
    made->tap_count = tap_count;
    double *end = made->sos + array_doubles(kernels, sections, tap_count);
    made->cascade = (filt_cascade){.kernels = kernels,
                                   .sections = (filt_section *)end,
                                   .count = sections,
                                   .steady = made->taps + tap_count};
    int status = copy_coefficients(made, sos, taps, report);
    if (status)
        return status;
    made->is_stable = 1;
    for (size_t k = 0; k < sections; k++)
        made->is_stable &= filt_row_is_stable(made->sos + k * FILT_ROW);
    filt_cascade_prepare(&made->cascade, made->sos);
    return 0;
}

int filt_create(filt_filter **filter, double fs, const double *sos, size_t sections,
                const double *taps, size_t tap_count, filt_report *report) {
    static const double pass_through[FILT_ROW] = {1, 0, 0, 1, 0, 0};
    if (!filter || (sections && !sos) || (tap_count && !taps))
        return FILT_NULL_ARGUMENT(report);
    if (!sections && !tap_count) {
        sos = pass_through;
        sections = 1;
    }
    const filt_kernels *kernels = NULL;
    int status = filt_check_rate(fs, report);
    if (!status)
        status = check_size(sections, tap_count, report);
    if (!status)
        status = filt_choose_kernels(&kernels, report);
    if (status)
        return status;

    filt_filter *made = malloc(filt_filter_bytes(kernels, sections, tap_count));
    if (!made)
        return FILT_NO_MEMORY(report);
    status = filt_filter_init(made, kernels, fs, sos, sections, taps, tap_count, report);
    if (status) {
        free(made);
        return status;
    }
    if (filt_is_stable(made)) {
        filt_cascade_measure_decay(&made->cascade);
        filt_prepare_tiles(made, NULL);
    }
    *filter = made;
    return 0;
}

/* Adds the convolution of two FIR stages to `taps`. A missing stage counts as the one tap 1. */
static void convolve(const filt_filter *first, const filt_filter *second, double *taps) {
    static const double one = 1;
    const double *a = first->tap_count ? first->taps : &one;
    const double *b = second->tap_count ? second->taps : &one;
    for (size_t i = 0; i <= filt_history(first); i++)
        for (size_t j = 0; j <= filt_history(second); j++)
            taps[i + j] += a[i] * b[j];
}

int filt_chain(filt_filter **filter, const filt_filter *first, const filt_filter *second,
               filt_report *report) {
    if (!first || !second)
        return FILT_NULL_ARGUMENT(report);
    if (!filt_same_rate(first->fs, second->fs))
        return FILT_REPORT(report, FILT_EINVAL,
                           "the filters are for %.17g Hz and %.17g Hz; design both for one rate",
                           first->fs, second->fs);
    size_t sections = first->cascade.count + second->cascade.count;
    size_t span = filt_history(first) + filt_history(second) + 1;
    int status = check_size(sections, span, report);
    if (status)
        return status;
    double *sos = calloc(sections * FILT_ROW + span, sizeof *sos);
    if (!sos)
        return FILT_NO_MEMORY(report);
    double *taps = sos + sections * FILT_ROW;
    size_t head = first->cascade.count * FILT_ROW;
    memcpy(sos, first->sos, head * sizeof *sos);
    memcpy(sos + head, second->sos, second->cascade.count * FILT_ROW * sizeof *sos);
    convolve(first, second, taps);
    size_t tap_count = first->tap_count || second->tap_count ? span : 0;
    status = filt_create(filter, first->fs, sos, sections, taps, tap_count, report);
    free(sos);
    return status;
}

void filt_free(filt_filter *filter) { free(filter); }

double filt_rate(const filt_filter *filter) { return filter->fs; }

const double *filt_sections(const filt_filter *filter, size_t *count) {
    *count = filter->cascade.count;
    return filter->sos;
}

const double *filt_taps(const filt_filter *filter, size_t *count) {
    *count = filter->tap_count;
    return filter->taps;
}

int filt_is_stable(const filt_filter *filter) { return filter->is_stable; }

double filt_settling(const filt_filter *filter, double tolerance) {
    return (double)filt_history(filter) + filt_cascade_settling(&filter->cascade, tolerance);
}

const char *filt_isa(const filt_filter *filter) { return filter->cascade.kernels->name; }
