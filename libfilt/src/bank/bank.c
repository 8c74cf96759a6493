/* The stages that f_se selects, and the parameters each is designed from. */
#include "bank.h"
#include "../filter.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

int filt_bank_selects(const filt_bank *bank, int slot) {
    switch (slot) {
    case FILT_SLOT_LOW:
        return bank->select[0] == 1 || bank->select[0] == 3;
    case FILT_SLOT_HIGH:
        return bank->select[0] == 2 || bank->select[0] == 3;
    case FILT_SLOT_STOP:
        return bank->select[2] == 1;
    default:
        return bank->select[1] == 1 && slot - FILT_SLOT_NOTCH < bank->notch_count;
    }
}

filt_arrays filt_bank_arrays(const filt_bank *bank, int slot) {
    filt_stage *stage = (filt_stage *)bank->stages + slot;
    return (filt_arrays){slot < FILT_SLOT_NOTCH ? 2 : 4, stage->count, stage->gg, stage->aa,
                         stage->bb};
}

static int selected_arrays(const filt_bank *bank, filt_arrays stages[FILT_SLOTS]) {
    int count = 0;
    for (int slot = 0; slot < FILT_SLOTS; slot++)
        if (filt_bank_selects(bank, slot))
            stages[count++] = filt_bank_arrays(bank, slot);
    return count;
}

/* The name of the global that holds a slot's parameters. */
static const char *global_name(const filt_bank *bank, int slot) {
    if (slot >= FILT_SLOT_NOTCH)
        return slot == FILT_SLOT_STOP ? "bstop" : "notch";
    if (bank->select[0] == 3)
        return "bpass";
    return slot == FILT_SLOT_LOW ? "lpass" : "hpass";
}

int filt_bank_check(const filt_bank *bank, filt_report *report) {
    for (int i = 0; i < 3; i++) {
        int most = i ? 1 : 3;
        if (bank->select[i] < 0 || bank->select[i] > most)
            return FILT_REPORT(report, FILT_EINVAL, "f_se[%d] is %d; give 0 to %d", i,
                               bank->select[i], most);
    }
    if (bank->select[1] && (bank->notch_count < 0 || bank->notch_count > FILT_NOTCHES))
        return FILT_REPORT(report, FILT_EINVAL, "notch.n_no is %d; give 0 to %d", bank->notch_count,
                           FILT_NOTCHES);
    for (int slot = 0; slot < FILT_SLOTS; slot++) {
        int count = bank->stages[slot].count;
        if (filt_bank_selects(bank, slot) && (count < 0 || count > FILT_STAGE_ROWS))
            return FILT_REPORT(report, FILT_EINVAL,
                               "a section count in %s is %d; give 0 to %d, or call total_coef",
                               global_name(bank, slot), count, FILT_STAGE_ROWS);
    }
    return 0;
}

typedef struct {
    filt_band band;
    float decay, lower, upper;
} parameters;

/* The manual's table and its example disagree on what l_ and h_ stand for; this serves both. */
static parameters parameters_of(const filt_bank *bank, int slot) {
    if (slot == FILT_SLOT_STOP) {
        const filt_edges *e = bank->bands + FILT_BANDSTOP;
        return (parameters){FILT_BANDSTOP, e->decay, e->l_cutoff, e->h_cutoff};
    }
    if (slot >= FILT_SLOT_NOTCH)
        return (parameters){FILT_NOTCH, bank->notch_decay, bank->notches[slot - FILT_SLOT_NOTCH],
                            0};
    int is_low = slot == FILT_SLOT_LOW, in_band = bank->select[0] == 3;
    filt_band band = is_low ? FILT_LOWPASS : FILT_HIGHPASS;
    const filt_edges *e = bank->bands + (in_band ? FILT_BANDPASS : band);
    float own = is_low ? e->l_cutoff : e->h_cutoff, other = is_low ? e->h_cutoff : e->l_cutoff;
    int take_other = in_band ? e->l_cutoff < e->h_cutoff : own == 0;
    return (parameters){band, e->decay, take_other ? other : own, 0};
}

int filt_bank_design(filt_bank *bank, int only_missing, filt_report *report) {
    int warning = 0;
    for (int slot = 0; slot < FILT_SLOTS; slot++) {
        if (!filt_bank_selects(bank, slot))
            continue;
        filt_arrays stage = filt_bank_arrays(bank, slot);
        parameters p = parameters_of(bank, slot);
        /* Coefficients that came with no parameters can't be designed again, so they stay. */
        int given = p.decay == 0 && p.lower == 0 && p.upper == 0;
        if (stage.count && (only_missing || given))
            continue;
        filt_report cause;
        int status = filt_stage_design(&stage, p.band, p.decay, p.lower, p.upper, bank->fs,
                                       bank->mapping, &cause);
        if (status)
            warning = FILT_REPORT(report, status, "%s: %s", global_name(bank, slot), cause.message);
        if (status < 0)
            return status;
        bank->stages[slot].count = stage.count;
    }
    return warning;
}

int filt_bank_run(const filt_bank *bank, float *data, ptrdiff_t frames, filt_report *report) {
    filt_arrays stages[FILT_SLOTS];
    int count = selected_arrays(bank, stages);
    return filt_stages_run(stages, count, data, frames, !bank->causal, report);
}

int filt_bank_run_mirrored(const filt_bank *bank, const float *in, float *out, ptrdiff_t frames,
                           filt_report *report) {
    int status = filt_check_samples(in, frames, report);
    if (!status)
        status = filt_check_samples(out, frames, report);
    if (status || !frames)
        return status;
    size_t length = (size_t)frames, mirrored = (size_t)(0.3 * (double)frames);
    float *work = malloc((length + mirrored) * sizeof *work);
    if (!work)
        return FILT_NO_MEMORY(report);
    memcpy(work, in, length * sizeof *work);
    for (size_t i = 0; i < mirrored; i++)
        work[length + i] = in[length - 1 - i];
    status = filt_bank_run(bank, work, (ptrdiff_t)(length + mirrored), report);
    if (status >= 0)
        memcpy(out, work, length * sizeof *work);
    free(work);
    return status;
}

int filt_bank_gain(const filt_bank *bank, float f, float *decibels, filt_report *report) {
    if (!decibels)
        return FILT_NULL_ARGUMENT(report);
    filt_arrays stages[FILT_SLOTS];
    int count = selected_arrays(bank, stages);
    double h[2];
    int status = filt_stages_response(stages, count, f, bank->fs, h, report);
    if (status)
        return status;
    double gain = hypot(h[0], h[1]);
    *decibels = (float)(20 * log10(gain < DBL_MIN ? DBL_MIN : gain));
    return 0;
}

int filt_bank_to_filter(filt_filter **filter, const filt_bank *bank, filt_report *report) {
    filt_arrays stages[FILT_SLOTS];
    int count = selected_arrays(bank, stages);
    return filt_stages_join(filter, bank->fs, stages, count, report);
}

/* A fourth-order slot takes one row a section too, with zeros after it: a product would round. */
int filt_bank_from_filter(filt_bank *bank, const filt_filter *filter, filt_report *report) {
    size_t rows = filter->cascade.count, room = (size_t)FILT_SLOTS * FILT_STAGE_ROWS;
    if (filter->tap_count || rows > room)
        return FILT_REPORT(report, FILT_ELIMIT,
                           "the filter has %zu FIR taps and %zu sections, but filt.h's arrays hold "
                           "no taps and %zu sections; open it with filt_load or filt_py.load",
                           filter->tap_count, rows, room);
    if (filter->fs > FLT_MAX || filter->fs < FLT_MIN)
        return FILT_REPORT(report, FILT_ELIMIT,
                           "a rate of %g Hz does not fit the float smpf; open the file with "
                           "filt_load or filt_py.load",
                           filter->fs);
    *bank = (filt_bank){.fs = (float)filter->fs, .mapping = bank->mapping, .causal = bank->causal};
    for (size_t k = 0; k < rows; k++) {
        int slot = (int)(k / FILT_STAGE_ROWS);
        filt_arrays stage = filt_bank_arrays(bank, slot);
        const double *row = filter->sos + k * FILT_ROW;
        size_t at = (size_t)stage.count * (size_t)stage.width;
        stage.gg[stage.count] = row[0];
        for (size_t i = 0; i < 2; i++) {
            stage.aa[at + i] = row[1 + i] == 0 ? 0 : row[1 + i] / row[0];
            stage.bb[at + i] = row[4 + i];
        }
        if (!filt_all_finite(stage.aa + at, 2, 1))
            return FILT_REPORT(report, FILT_ELIMIT,
                               "section %zu starts with a delay (b0 = 0), which filt.h's arrays "
                               "can't hold; open the file with filt_load or filt_py.load",
                               k);
        bank->stages[slot].count++;
    }
    bank->select[0] = bank->stages[FILT_SLOT_HIGH].count ? 3 : 1;
    for (int i = 0; i < FILT_NOTCHES; i++)
        bank->notch_count += bank->stages[FILT_SLOT_NOTCH + i].count > 0;
    bank->select[1] = bank->notch_count > 0;
    bank->select[2] = bank->stages[FILT_SLOT_STOP].count > 0;
    return 0;
}
