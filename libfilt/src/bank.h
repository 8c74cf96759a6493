/* What filt.h does, without its globals. filt.h and filt_py.legacy are both layers on this. */
#ifndef FILT_BANK_H
#define FILT_BANK_H

#include "common.h"

#define FILT_STAGE_ROWS 36
#define FILT_NOTCHES 5

/* ---- One stage (stage.c) ------------------------------------------------------------------ */

/* Sections in the manual's form: gg[count], aa[count][width], bb[count][width]. */
typedef struct {
    int width; /* 2 or 4 */
    int count;
    double *gg, *aa, *bb;
} filt_arrays;

/* Fills the arrays and their count, or leaves them alone. `lower` and `upper` are as in filt_spec.
 */
FILT_INTERNAL int filt_stage_design(filt_arrays *stage, filt_band band, float decay, float lower,
                                    float upper, float fs, int mapping, filt_report *report);

/* The manual's base low-pass, and its analog cutoff. */
FILT_INTERNAL int filt_stage_base(filt_arrays *stage, double decay, double flatness, double *cutoff,
                                  filt_report *report);

/* The stages, one after another, as a filter. */
FILT_INTERNAL int filt_stages_join(filt_filter **filter, double fs, const filt_arrays *stages,
                                   int count, filt_report *report);

FILT_INTERNAL int filt_check_samples(const float *data, ptrdiff_t frames, filt_report *report);

/* Runs the stages in place from rest: forward, then backward too if `both_ways`. */
FILT_INTERNAL int filt_stages_run(const filt_arrays *stages, int count, float *data,
                                  ptrdiff_t frames, int both_ways, filt_report *report);

/* The stages' H at f, as response[2] = {real, imaginary}. */
FILT_INTERNAL int filt_stages_response(const filt_arrays *stages, int count, float f, float fs,
                                       double *response, filt_report *report);

/* ---- The whole selection (bank.c) --------------------------------------------------------- */

/* Where a stage's coefficients are kept, in the order that the stages run. */
typedef enum {
    FILT_SLOT_LOW = 0,
    FILT_SLOT_HIGH = 1,
    FILT_SLOT_NOTCH = 2, /* and the four after it */
    FILT_SLOT_STOP = 7,
    FILT_SLOTS = 8
} filt_slot;

typedef struct {
    float l_cutoff, h_cutoff, decay;
} filt_edges;

typedef struct {
    int count;
    double gg[FILT_STAGE_ROWS], aa[4 * FILT_STAGE_ROWS], bb[4 * FILT_STAGE_ROWS];
} filt_stage;

typedef struct {
    float fs;
    int mapping, causal;
    int select[3];       /* f_se */
    filt_edges bands[4]; /* by filt_band: lpass, hpass, bpass, bstop */
    float notches[FILT_NOTCHES], notch_decay;
    int notch_count;
    filt_stage stages[FILT_SLOTS]; /* by filt_slot; only the selected ones mean anything */
} filt_bank;

FILT_INTERNAL int filt_bank_selects(const filt_bank *bank, int slot);
FILT_INTERNAL filt_arrays filt_bank_arrays(const filt_bank *bank, int slot);

/* Checks the selection and its counts, which the functions below take on trust. */
FILT_INTERNAL int filt_bank_check(const filt_bank *bank, filt_report *report);

/* Designs the selected stages: all of them, or only those whose count is 0. */
FILT_INTERNAL int filt_bank_design(filt_bank *bank, int only_missing, filt_report *report);

/* total_filt, filter's own part, and total_ffilt. */
FILT_INTERNAL int filt_bank_run(const filt_bank *bank, float *data, ptrdiff_t frames,
                                filt_report *report);
FILT_INTERNAL int filt_bank_run_mirrored(const filt_bank *bank, const float *in, float *out,
                                         ptrdiff_t frames, filt_report *report);
FILT_INTERNAL int filt_bank_gain(const filt_bank *bank, float f, float *decibels,
                                 filt_report *report);

/* The selection as a filter. */
FILT_INTERNAL int filt_bank_to_filter(filt_filter **filter, const filt_bank *bank,
                                      filt_report *report);

/* Spreads a filter over the slots, with no parameters. Keeps the bank's mapping and phase. */
FILT_INTERNAL int filt_bank_from_filter(filt_bank *bank, const filt_filter *filter,
                                        filt_report *report);

/* ---- Files (flt_write.c, flt_read.c) ------------------------------------------------------ */

FILT_INTERNAL int filt_bank_save(const filt_bank *bank, const char *path, filt_report *report);

/* Keeps the bank's mapping and phase if the file states none. */
FILT_INTERNAL int filt_bank_load(filt_bank *bank, const char *path, filt_report *report);

#endif
