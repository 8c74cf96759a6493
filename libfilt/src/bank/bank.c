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
    return filt_stage_arrays((filt_stage *)bank->stages + slot, slot < FILT_SLOT_NOTCH ? 2 : 4);
}

static int selected_arrays(const filt_bank *bank, filt_arrays stages[FILT_SLOTS]) {
    int count = 0;
    for (int slot = 0; slot < FILT_SLOTS; slot++)
        if (filt_bank_selects(bank, slot))
            stages[count++] = filt_bank_arrays(bank, slot);
    return count;
}

const char *filt_bank_name(const filt_bank *bank, int slot) {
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
                               filt_bank_name(bank, slot), count, FILT_STAGE_ROWS);
    }
    return 0;
}

/* The manual's table and its example disagree on what l_ and h_ stand for; this serves both. */
filt_recipe filt_bank_recipe(const filt_bank *bank, int slot) {
    if (slot == FILT_SLOT_STOP) {
        const filt_edges *e = bank->bands + FILT_BANDSTOP;
        return (filt_recipe){FILT_BANDSTOP, e->decay, e->l_cutoff,
                             e->h_cutoff,   bank->fs, bank->mapping};
    }
    if (slot >= FILT_SLOT_NOTCH) {
        float centre = bank->notches[slot - FILT_SLOT_NOTCH];
        return (filt_recipe){FILT_NOTCH, bank->notch_decay, centre, 0, bank->fs, bank->mapping};
    }
    int is_low = slot == FILT_SLOT_LOW, in_band = bank->select[0] == 3;
    filt_band band = is_low ? FILT_LOWPASS : FILT_HIGHPASS;
    const filt_edges *e = bank->bands + (in_band ? FILT_BANDPASS : band);
    float own = is_low ? e->l_cutoff : e->h_cutoff, other = is_low ? e->h_cutoff : e->l_cutoff;
    int take_other = in_band ? e->l_cutoff < e->h_cutoff : own == 0;
    return (filt_recipe){band, e->decay, take_other ? other : own, 0, bank->fs, bank->mapping};
}

int filt_recipe_is_blank(filt_recipe recipe) {
    return recipe.decay == 0 && recipe.lower == 0 && recipe.upper == 0;
}

int filt_bank_design(filt_bank *bank, int only_missing, filt_report *report) {
    int warning = 0;
    for (int slot = 0; slot < FILT_SLOTS; slot++) {
        if (!filt_bank_selects(bank, slot))
            continue;
        filt_arrays stage = filt_bank_arrays(bank, slot);
        filt_recipe r = filt_bank_recipe(bank, slot);
        if (stage.count && (only_missing || filt_recipe_is_blank(r)))
            continue;
        filt_report cause;
        int status =
            filt_stage_design(&stage, r.band, r.decay, r.lower, r.upper, r.fs, r.mapping, &cause);
        if (status)
            warning =
                FILT_REPORT(report, status, "%s: %s", filt_bank_name(bank, slot), cause.message);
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

int filt_mirror(float **work, ptrdiff_t *length, const float *in, ptrdiff_t frames,
                filt_report *report) {
    int status = filt_check_samples(in, frames, report);
    if (status)
        return status;
    /* In integers, since an x87 makes 0.3 * 500 fall short of 150. */
    *length = frames + frames / 10 * 3 + frames % 10 * 3 / 10;
    *work = malloc(((size_t)*length + 1) * sizeof **work);
    if (!*work)
        return FILT_NO_MEMORY(report);
    if (frames)
        memcpy(*work, in, (size_t)frames * sizeof *in);
    for (ptrdiff_t t = 0; t < *length - frames; t++)
        (*work)[frames + t] = in[frames - 1 - t];
    return 0;
}

int filt_bank_run_mirrored(const filt_bank *bank, const float *in, float *out, ptrdiff_t frames,
                           filt_report *report) {
    float *work = NULL;
    ptrdiff_t length = 0;
    int status = filt_check_samples(out, frames, report);
    if (!status)
        status = filt_mirror(&work, &length, in, frames, report);
    if (status)
        return status;
    status = filt_bank_run(bank, work, length, report);
    if (status >= 0 && frames)
        memcpy(out, work, (size_t)frames * sizeof *work);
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
