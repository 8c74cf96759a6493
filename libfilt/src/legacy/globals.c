/* Copying filt.h's globals to a bank and back. Nothing is read or written that the program, if it
 * defines a global itself, did not make room for. */
#include "../file/bank_file.h"
#include "room.h"

#include <string.h>

static struct filt_band_settings *const bands[] = {&lpass, &hpass, &bpass, &bstop};

/* Where a slot is among the globals. */
typedef struct {
    void *settings;
    int *count;
    double *gg, *aa, *bb;
    int width;
    int first; /* row, in arrays that hold several stages */
} place;

static place place_of(int slot, int in_band) {
    struct filt_band_settings *low = in_band ? &bpass : &lpass, *high = in_band ? &bpass : &hpass;
    int i = slot - FILT_SLOT_NOTCH;
    switch (slot) {
    case FILT_SLOT_LOW:
        return (place){low, &low->npl, ggl, (double *)aal, (double *)bbl, 2, 0};
    case FILT_SLOT_HIGH:
        return (place){high, &high->nph, ggh, (double *)aah, (double *)bbh, 2, 0};
    case FILT_SLOT_STOP:
        return (place){&bstop, &bstop.npl, ggb, (double *)aab, (double *)bbb, 4, 0};
    default:
        return (place){&notch, notch.np + i,       (double *)ggn, (double *)aan, (double *)bbn,
                       4,      i * FILT_STAGE_ROWS};
    }
}

static place selected_place(const filt_bank *bank, int slot) {
    return place_of(slot, bank->select[0] == 3);
}

static filt_arrays rows_at(place p, int count) {
    ptrdiff_t skipped = (ptrdiff_t)p.first * p.width;
    return (filt_arrays){p.width, count, p.gg + p.first, p.aa + skipped, p.bb + skipped};
}

static int is_count(int count) { return count >= 0 && count <= FILT_STAGE_ROWS; }

static int is_ours(const void *settings) { return !filt_check_type(settings, NULL); }

static int check_rows(place p, int count, int to_write, filt_report *report) {
    size_t bytes = (size_t)(p.first + count) * sizeof(double);
    int status = filt_check_room(p.gg, bytes, report);
    if (status)
        return status;
    if (p.gg == ggb)
        return filt_legacy_check_stop_rows(rows_at(p, count), to_write, report);
    status = filt_check_room(p.aa, bytes * (size_t)p.width, report);
    return status ? status : filt_check_room(p.bb, bytes * (size_t)p.width, report);
}

static int check_scalars(filt_report *report) {
    int status = filt_check_type(&smpf, report);
    return status ? status : filt_check_room(f_se, sizeof f_se, report);
}

static int count_at(place p) { return p.gg == ggb && !bstop.npl ? bstop.nph : *p.count; }

/* Whether the program counts these very rows, so that nothing needs writing. */
static int is_there(place p, filt_arrays stage) {
    return count_at(p) == stage.count && !check_rows(p, stage.count, 0, NULL) &&
           filt_same_rows(stage, rows_at(p, 0));
}

/* Checks that the globals can take the bank's selection. */
static int check_fit(const filt_bank *bank, filt_report *report) {
    int status = check_scalars(report);
    for (int slot = 0; slot < FILT_SLOTS && !status; slot++) {
        if (!filt_bank_selects(bank, slot))
            continue;
        place p = selected_place(bank, slot);
        status = filt_check_type(p.settings, report);
        if (!status)
            status = check_rows(p, bank->stages[slot].count,
                                !is_there(p, filt_bank_arrays(bank, slot)), report);
    }
    return status;
}

static int take_parameters(filt_bank *bank, filt_report *report) {
    int status = check_scalars(report);
    if (status)
        return status;
    bank->fs = smpf;
    bank->mapping = filt_legacy_mapping;
    bank->causal = filt_legacy_phase == FILT_PHASE_CAUSAL;
    memcpy(bank->select, f_se, sizeof f_se);
    for (int i = 0; i < 4; i++)
        if (is_ours(bands[i]))
            bank->bands[i] = (filt_edges){bands[i]->l_cutoff, bands[i]->h_cutoff, bands[i]->decay};
    if (!is_ours(&notch))
        return f_se[1] ? filt_check_type(&notch, report) : 0;
    memcpy(bank->notches, notch.notchf, sizeof notch.notchf);
    bank->notch_decay = notch.decay;
    bank->notch_count = notch.n_no;
    return 0;
}

/* Sets the parameters, and clears every count. */
static void set_parameters(const filt_bank *bank) {
    smpf = bank->fs;
    filt_legacy_mapping = bank->mapping;
    filt_legacy_phase = bank->causal ? FILT_PHASE_CAUSAL : FILT_PHASE_ZERO;
    memcpy(f_se, bank->select, sizeof f_se);
    for (int i = 0; i < 4; i++) {
        const filt_edges *e = bank->bands + i;
        if (is_ours(bands[i]))
            *bands[i] = (struct filt_band_settings){e->l_cutoff, e->h_cutoff, e->decay, 0, 0};
    }
    if (!is_ours(&notch))
        return;
    notch = (struct filt_notch_settings){.decay = bank->notch_decay, .n_no = bank->notch_count};
    memcpy(notch.notchf, bank->notches, sizeof notch.notchf);
}

static int take_stage(filt_call *call, int slot, filt_origin design) {
    place p = selected_place(&call->bank, slot);
    int status = filt_check_type(p.settings, &call->report);
    if (status)
        return status;
    int count = count_at(p);
    if (design == FILT_DESIGNED && (!is_count(count) || check_rows(p, count, 0, NULL)))
        count = 0; /* about to be replaced, so no error */
    call->bank.stages[slot].count = count;
    if (!is_count(count))
        return 0; /* filt_bank_check has the words */
    status = check_rows(p, count, 0, &call->report);
    if (status)
        return status;
    filt_copy_rows(filt_bank_arrays(&call->bank, slot), rows_at(p, count));
    return filt_memory_recall(&call->bank, slot, design, call->origins + slot, &call->report);
}

int filt_legacy_begin(filt_call *call, filt_origin design) {
    filt_bank *bank = &call->bank;
    int status = take_parameters(bank, &call->report);
    for (int slot = 0; slot < FILT_SLOTS && !status; slot++)
        if (filt_bank_selects(bank, slot))
            status = take_stage(call, slot, design);
    if (!status)
        status = filt_bank_check(bank, &call->report);
    if (!status)
        status = filt_bank_design(bank, design == FILT_ON_DEMAND, &call->report);
    if (status > 0)
        status = filt_legacy_finish(call->function, status, &call->report);
    return status ? status : check_fit(bank, &call->report);
}

int filt_legacy_load(filt_call *call, const char *path) {
    filt_bank *bank = &call->bank;
    bank->mapping = filt_legacy_mapping;
    bank->causal = filt_legacy_phase == FILT_PHASE_CAUSAL;
    int status = filt_bank_load(bank, path, &call->report);
    if (!status)
        status = check_fit(bank, &call->report);
    if (status)
        return status;
    set_parameters(bank);
    filt_memory_clear();
    for (int slot = 0; slot < FILT_SLOTS; slot++)
        call->origins[slot] = FILT_DESIGNED;
    return 0;
}

static void rescue_rival(const filt_bank *bank, int slot) {
    place rival = place_of(slot, bank->select[0] != 3);
    if (is_ours(rival.settings) && is_count(*rival.count) &&
        !check_rows(rival, *rival.count, 0, NULL))
        filt_memory_rescue(bank, slot, rows_at(rival, *rival.count));
}

static void put_stage(const filt_bank *bank, int slot, filt_origin origin) {
    place p = selected_place(bank, slot);
    filt_arrays stage = filt_bank_arrays(bank, slot), global = rows_at(p, stage.count);
    if (!filt_same_rows(stage, global)) {
        if (slot < FILT_SLOT_NOTCH)
            rescue_rival(bank, slot);
        filt_copy_rows(global, stage);
    }
    *p.count = stage.count;
    if (slot == FILT_SLOT_STOP)
        bstop.nph = stage.count;
    /* Shared arrays are noted whole if they can be, so that a later edit to any row is seen. */
    if (slot < FILT_SLOT_NOTCH && !check_rows(p, FILT_STAGE_ROWS, 0, NULL))
        global.count = FILT_STAGE_ROWS;
    filt_memory_note(bank, slot, origin, global);
}

int filt_legacy_end(const filt_call *call, int status) {
    for (int slot = 0; slot < FILT_SLOTS && status >= 0; slot++)
        if (filt_bank_selects(&call->bank, slot))
            put_stage(&call->bank, slot, call->origins[slot]);
    return filt_legacy_finish(call->function, status, &call->report);
}

int filt_legacy_path(int iid, const char **path, filt_report *report) {
    *path = iid ? "TMP.flt" : filt_name;
    size_t room = filt_room_of(filt_name);
    if (iid || (memchr(filt_name, '\0', room) && filt_name[0]))
        return 0;
    return FILT_REPORT(report, FILT_EINVAL,
                       "filt_name is empty or unterminated; give it 1 to 63 characters, or pass 1 "
                       "for TMP.flt");
}
