/* Sections in the manual's form: designing, running and evaluating them. */
#include "stage.h"
#include "../design/design.h"
#include "../design/transform.h"
#include "../filter.h"
#include "quartic.h"

#include <stdlib.h>
#include <string.h>

/* The manual gives bcoef no pass edge; this is the one of its worked example. */
#define BASE_PASS_EDGE (0.3 * FILT_PI)

filt_arrays filt_stage_arrays(filt_stage *stage, int width) {
    return (filt_arrays){width, stage->count, stage->gg, stage->aa, stage->bb};
}

void filt_copy_rows(filt_arrays to, filt_arrays from) {
    size_t bytes = (size_t)from.count * sizeof(double), width = (size_t)from.width;
    memcpy(to.gg, from.gg, bytes);
    memcpy(to.aa, from.aa, bytes * width);
    memcpy(to.bb, from.bb, bytes * width);
}

int filt_same_rows(filt_arrays a, filt_arrays b) {
    size_t bytes = (size_t)a.count * sizeof(double), width = (size_t)a.width;
    return !memcmp(a.gg, b.gg, bytes) && !memcmp(a.aa, b.aa, bytes * width) &&
           !memcmp(a.bb, b.bb, bytes * width);
}

static int stage_order(double decay, double flatness, filt_report *report) {
    int order = filt_order_for_decay(decay, flatness, report);
    if (order == FILT_ELIMIT || order > 2 * FILT_STAGE_ROWS)
        return FILT_REPORT(report, FILT_ELIMIT,
                           "%g dB/octave needs more than the arrays' %d sections; lower the decay "
                           "(the limit is 416 at 99 %% flatness)",
                           decay, FILT_STAGE_ROWS);
    return order;
}

/* Packs one row, or two, as a section of the given width. Returns whether it is still stable. */
static int pack(const double *rows, size_t width, double *gain, double *aa, double *bb) {
    double zeros[4], poles[4];
    *gain = 1;
    for (size_t i = 0; i < width; i += 2, rows += FILT_ROW) {
        *gain *= rows[0];
        aa[i] = zeros[i] = rows[1] / rows[0];
        aa[i + 1] = zeros[i + 1] = rows[2] / rows[0];
        bb[i] = poles[i] = rows[4];
        bb[i + 1] = poles[i + 1] = rows[5];
    }
    if (width == 2)
        return 1;
    filt_expand_quartic(zeros, aa);
    filt_expand_quartic(poles, bb);
    if (!filt_factor_quartic(bb, poles))
        return 0;
    const double first[FILT_ROW] = {1, 0, 0, 1, poles[0], poles[1]};
    const double second[FILT_ROW] = {1, 0, 0, 1, poles[2], poles[3]};
    return filt_row_is_stable(first) && filt_row_is_stable(second);
}

static int design(filt_arrays *stage, const filt_spec *spec, filt_report *report) {
    if (!stage->gg || !stage->aa || !stage->bb)
        return FILT_NULL_ARGUMENT(report);
    double prototype[FILT_STAGE_ROWS * FILT_ROW], sos[2 * FILT_STAGE_ROWS * FILT_ROW];
    size_t count = (size_t)spec->order / 2, width = (size_t)stage->width, rows = 0;
    filt_butterworth_prototype(spec->order, prototype);
    int status = filt_transform_rows(spec, prototype, count, sos, &rows, report);
    if (status < 0)
        return status;
    filt_stage made;
    for (size_t k = 0; k < count; k++)
        if (!pack(sos + k * width / 2 * FILT_ROW, width, made.gg + k, made.aa + k * width,
                  made.bb + k * width))
            return FILT_REPORT(report, FILT_EUNSTABLE,
                               "at %g Hz with fs = %g Hz a fourth-order section rounds to an "
                               "unstable one; lower the rate, or use libfilt.h's designers",
                               spec->frequency, spec->fs);
    stage->count = made.count = (int)count;
    filt_copy_rows(*stage, filt_stage_arrays(&made, stage->width));
    return status;
}

int filt_stage_design(filt_arrays *stage, filt_band band, float decay, float lower, float upper,
                      float fs, int mapping, filt_report *report) {
    int swapped = band == FILT_BANDSTOP && upper < lower;
    filt_spec spec = {.band = band,
                      .fs = fs,
                      .frequency = swapped ? upper : lower,
                      .upper = swapped ? lower : upper,
                      .order = stage_order(decay, FILT_FLATNESS, report),
                      .mapping = mapping};
    return spec.order < 0 ? spec.order : design(stage, &spec, report);
}

int filt_stage_base(filt_arrays *stage, double decay, double flatness, double *cutoff,
                    filt_report *report) {
    int order = stage_order(decay, flatness, report);
    if (order < 0)
        return order;
    /* Equation (7); then (18), which is the legacy mapping of that many rad/s at a rate of 1. */
    double omega = BASE_PASS_EDGE * pow(1 / (flatness * flatness) - 1, -0.5 / order);
    filt_spec spec = {.band = FILT_LOWPASS,
                      .fs = 1,
                      .frequency = omega / (2 * FILT_PI),
                      .order = order,
                      .mapping = FILT_MAPPING_LEGACY};
    int status = design(stage, &spec, report);
    if (status < 0)
        return status;
    *cutoff = omega;
    return 0;
}

static int check_stage(const filt_arrays *stage, filt_report *report) {
    int most = 2 * FILT_MAX_SECTIONS / stage->width;
    if (stage->count < 0 || stage->count > most)
        return FILT_REPORT(report, FILT_EINVAL,
                           "the section count is %d; give the designer's count, from 0 to %d",
                           stage->count, most);
    if (stage->count && (!stage->gg || !stage->aa || !stage->bb))
        return FILT_NULL_ARGUMENT(report);
    size_t count = (size_t)stage->count, width = (size_t)stage->width;
    for (size_t k = 0; k < count; k++)
        if (!isfinite(stage->gg[k]) || !filt_all_finite(stage->aa + k * width, width, 1) ||
            !filt_all_finite(stage->bb + k * width, width, 1))
            return FILT_REPORT(report, FILT_EINVAL,
                               "section %zu holds NaN or infinity; design it again", k);
    return 0;
}

/* Writes section k as rows, and returns how many, or 0 if it can't be factored. */
static size_t unpack(const filt_arrays *stage, size_t k, double *row) {
    size_t width = (size_t)stage->width;
    const double *aa = stage->aa + k * width, *bb = stage->bb + k * width;
    double zeros[4] = {aa[0], aa[1]}, poles[4] = {bb[0], bb[1]}, gain = stage->gg[k];
    if (width == 4 && !(filt_factor_quartic(aa, zeros) && filt_factor_quartic(bb, poles)))
        return 0;
    size_t rows = zeros[2] == 0 && zeros[3] == 0 && poles[2] == 0 && poles[3] == 0 ? 1 : 2;
    for (size_t i = 0; i < 2 * rows; i += 2, row += FILT_ROW) {
        const double made[FILT_ROW] = {gain, gain * zeros[i], gain * zeros[i + 1],
                                       1,    poles[i],        poles[i + 1]};
        memcpy(row, made, sizeof made);
        gain = 1;
    }
    return rows;
}

int filt_stages_join(filt_filter **filter, double fs, const filt_arrays *stages, int count,
                     filt_report *report) {
    size_t room = 1, rows = 0;
    for (int i = 0; i < count; i++) {
        int status = check_stage(stages + i, report);
        if (status)
            return status;
        room += 2 * (size_t)stages[i].count;
    }
    double *sos = malloc(room * FILT_ROW * sizeof *sos);
    if (!sos)
        return FILT_NO_MEMORY(report);
    int status = 0;
    for (int i = 0; i < count; i++) {
        for (size_t k = 0; k < (size_t)stages[i].count && !status; k++) {
            size_t made = unpack(stages + i, k, sos + rows * FILT_ROW);
            rows += made;
            if (!made)
                status = FILT_REPORT(report, FILT_EINVAL,
                                     "fourth-order section %zu has coefficients too far apart in "
                                     "size; write it as two second-order sections",
                                     k);
        }
    }
    if (!status)
        status = filt_create(filter, fs, sos, rows, NULL, 0, report);
    free(sos);
    return status;
}

int filt_check_samples(const float *data, ptrdiff_t frames, filt_report *report) {
    if (frames < 0)
        return FILT_REPORT(report, FILT_EINVAL, "the sample count is %td; give 0 or more", frames);
    return frames && !data ? FILT_NULL_ARGUMENT(report) : 0;
}

int filt_stages_run(const filt_arrays *stages, int count, float *data, ptrdiff_t frames,
                    int both_ways, filt_report *report) {
    filt_filter *filter = NULL;
    int status = filt_check_samples(data, frames, report);
    if (!status)
        status = filt_stages_join(&filter, 1, stages, count, report);
    if (status)
        return status;
    /* One stream for both passes, so that nothing can fail between them. */
    filt_stream *stream = NULL;
    status = filt_stream_create(&stream, filter, 1);
    if (!status)
        status = filt_stream_run_float(stream, data, data, (size_t)frames);
    if (status >= 0 && both_ways && frames) {
        filt_layout backward = {FILT_FLOAT, (size_t)frames, 1, -1, 0, -1, 0};
        filt_stream_reset(stream, NULL);
        status = filt_stream_run_strided(stream, data + frames - 1, data + frames - 1, &backward);
    }
    filt_stream_free(stream);
    filt_free(filter);
    return status ? FILT_REPORT(report, status, "%s", filt_strerror(status)) : 0;
}

static filt_complex monic_at(const double *c, size_t width, double cycles) {
    double polynomial[5] = {1};
    memcpy(polynomial + 1, c, width * sizeof *c);
    return filt_polynomial_at(polynomial, width + 1, cycles);
}

int filt_stages_response(const filt_arrays *stages, int count, float f, float fs, double *response,
                         filt_report *report) {
    if (!isfinite(f))
        return FILT_REPORT(report, FILT_EINVAL, "the frequency is %g; give a finite one", f);
    int status = filt_check_rate(fs, report);
    for (int i = 0; i < count && !status; i++)
        status = check_stage(stages + i, report);
    if (status)
        return status;
    double cycles = (double)f / fs;
    filt_complex h = {1, 0};
    for (const filt_arrays *stage = stages; stage < stages + count; stage++) {
        size_t width = (size_t)stage->width;
        for (size_t k = 0; k < (size_t)stage->count; k++) {
            filt_complex ratio = filt_divide(monic_at(stage->aa + k * width, width, cycles),
                                             monic_at(stage->bb + k * width, width, cycles));
            h = filt_multiply(h, (filt_complex){stage->gg[k] * ratio.re, stage->gg[k] * ratio.im});
        }
    }
    response[0] = h.re;
    response[1] = h.im;
    return 0;
}
