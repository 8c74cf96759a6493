/* filt.h's globals, and the functions that work on them. Each copies them to a bank, works there,
 * and copies back only on success. */
#include "../file/bank_file.h"
#include "legacy.h"

#include <string.h>

/* Old linkers merged a program's own `float smpf;` with the library's. Weak symbols still do. */
#if defined(__GNUC__) && !defined(__TINYC__)
#define SHARED __attribute__((weak))
#else
#define SHARED
#endif

SHARED struct filt_band_settings lpass, hpass, bpass, bstop;
SHARED struct filt_notch_settings notch;
SHARED float smpf;
SHARED char filt_name[64];
SHARED int f_se[3];
SHARED double ggl[36], aal[36][2], bbl[36][2];
SHARED double ggh[36], aah[36][2], bbh[36][2];
SHARED double ggn[5][36], aan[5][36][4], bbn[5][36][4];
SHARED double ggb[36], aab[36][4], bbb[36][4];

static struct filt_band_settings *const bands[] = {&lpass, &hpass, &bpass, &bstop};

typedef struct {
    void *gg, *aa, *bb;
    int *count;
} global_stage;

static global_stage global_stage_at(int slot) {
    int in_band = f_se[0] == 3, i = slot - FILT_SLOT_NOTCH;
    switch (slot) {
    case FILT_SLOT_LOW:
        return (global_stage){ggl, aal, bbl, in_band ? &bpass.npl : &lpass.npl};
    case FILT_SLOT_HIGH:
        return (global_stage){ggh, aah, bbh, in_band ? &bpass.nph : &hpass.nph};
    case FILT_SLOT_STOP:
        return (global_stage){ggb, aab, bbb, bstop.npl || !bstop.nph ? &bstop.npl : &bstop.nph};
    default:
        return (global_stage){ggn[i], aan[i], bbn[i], notch.np + i};
    }
}

static void copy_arrays(void *gg, void *aa, void *bb, filt_arrays from) {
    size_t bytes = (size_t)from.count * sizeof(double);
    memcpy(gg, from.gg, bytes);
    memcpy(aa, from.aa, bytes * (size_t)from.width);
    memcpy(bb, from.bb, bytes * (size_t)from.width);
}

static void take_globals(filt_bank *bank) {
    bank->fs = smpf;
    bank->mapping = filt_legacy_mapping;
    bank->causal = filt_legacy_phase == FILT_PHASE_CAUSAL;
    memcpy(bank->select, f_se, sizeof f_se);
    for (int i = 0; i < 4; i++)
        bank->bands[i] = (filt_edges){bands[i]->l_cutoff, bands[i]->h_cutoff, bands[i]->decay};
    memcpy(bank->notches, notch.notchf, sizeof notch.notchf);
    bank->notch_decay = notch.decay;
    bank->notch_count = notch.n_no;
    for (int slot = 0; slot < FILT_SLOTS; slot++) {
        global_stage from = global_stage_at(slot);
        filt_arrays to = filt_bank_arrays(bank, slot);
        int rows = filt_bank_selects(bank, slot) ? FILT_STAGE_ROWS : 0;
        copy_arrays(to.gg, to.aa, to.bb, (filt_arrays){to.width, rows, from.gg, from.aa, from.bb});
        bank->stages[slot].count = *from.count;
    }
}

/* Sets the parameters, and clears every count. */
static void set_parameters(const filt_bank *bank) {
    smpf = bank->fs;
    filt_legacy_mapping = bank->mapping;
    filt_legacy_phase = bank->causal ? FILT_PHASE_CAUSAL : FILT_PHASE_ZERO;
    memcpy(f_se, bank->select, sizeof f_se);
    for (int i = 0; i < 4; i++) {
        const filt_edges *e = bank->bands + i;
        *bands[i] = (struct filt_band_settings){e->l_cutoff, e->h_cutoff, e->decay, 0, 0};
    }
    notch = (struct filt_notch_settings){.decay = bank->notch_decay, .n_no = bank->notch_count};
    memcpy(notch.notchf, bank->notches, sizeof notch.notchf);
}

int filt_legacy_prepare(const char *function, filt_bank *bank, int only_missing,
                        filt_report *report) {
    take_globals(bank);
    for (int slot = 0; slot < FILT_SLOTS && !only_missing; slot++)
        if ((unsigned)bank->stages[slot].count > FILT_STAGE_ROWS)
            bank->stages[slot].count = 0; /* about to be replaced, so no error */
    int status = filt_bank_check(bank, report);
    if (!status)
        status = filt_bank_design(bank, only_missing, report);
    return status > 0 ? filt_legacy_finish(function, status, report) : status;
}

int filt_legacy_commit(const char *function, const filt_bank *bank, int status,
                       const filt_report *report) {
    for (int slot = 0; slot < FILT_SLOTS && status >= 0; slot++) {
        if (!filt_bank_selects(bank, slot))
            continue;
        global_stage to = global_stage_at(slot);
        copy_arrays(to.gg, to.aa, to.bb, filt_bank_arrays(bank, slot));
        *to.count = bank->stages[slot].count;
        if (slot == FILT_SLOT_STOP)
            bstop.npl = bstop.nph = *to.count;
    }
    return filt_legacy_finish(function, status, report);
}

int total_coef(void) {
    filt_bank bank;
    filt_report report;
    int status = filt_legacy_prepare(__func__, &bank, 0, &report);
    return filt_legacy_commit(__func__, &bank, status, &report);
}

int total_filt(float data[], int datano) {
    filt_bank bank;
    filt_report report;
    int status = filt_legacy_prepare(__func__, &bank, 1, &report);
    if (!status)
        status = filt_bank_run(&bank, data, datano, &report);
    return filt_legacy_commit(__func__, &bank, status, &report);
}

int total_ffilt(float *h, double f) {
    filt_bank bank;
    filt_report report;
    int status = filt_legacy_prepare(__func__, &bank, 1, &report);
    if (!status)
        status = filt_bank_gain(&bank, (float)f, h, &report);
    return filt_legacy_commit(__func__, &bank, status, &report);
}

static int choose_path(int iid, const char **path, filt_report *report) {
    *path = iid ? "TMP.flt" : filt_name;
    if (iid || (filt_name[0] && memchr(filt_name, '\0', sizeof filt_name)))
        return 0;
    return FILT_REPORT(report, FILT_EINVAL,
                       "filt_name is empty or unterminated; give it 1 to 63 characters, or pass 1 "
                       "for TMP.flt");
}

int write_filter(int iid) {
    filt_bank bank;
    filt_report report;
    const char *path = NULL;
    int status = choose_path(iid, &path, &report);
    if (!status)
        status = filt_legacy_prepare(__func__, &bank, 1, &report);
    if (!status)
        status = filt_bank_save(&bank, path, &report);
    return filt_legacy_commit(__func__, &bank, status, &report);
}

int read_filter(int iid) {
    filt_bank bank;
    filt_report report;
    const char *path = NULL;
    take_globals(&bank);
    int status = choose_path(iid, &path, &report);
    if (!status)
        status = filt_bank_load(&bank, path, &report);
    if (!status)
        set_parameters(&bank);
    return filt_legacy_commit(__func__, &bank, status, &report);
}
