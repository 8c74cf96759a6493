/* The implementation of filt.h's functions. The files are apart so that the linker takes only what
 * a program uses: one that calls lcoef alone may have a function of its own called notch. */
#ifndef FILT_LEGACY_H
#define FILT_LEGACY_H

/* A build may give the program's flags to these sources too. */
#undef FILT_NO_COMPLEX
#undef FILT_NO_PROTOTYPES

#include "../../include/filt.h"
#include "../bank/bank.h"

static inline int filt_is_row_count(int count) { return count >= 0 && count <= FILT_STAGE_ROWS; }

/* ---- settings.c --------------------------------------------------------------------------- */

FILT_INTERNAL extern int filt_legacy_mapping, filt_legacy_phase, filt_legacy_last_error;

/* Hands a status other than 0 to the handler, and returns what filt.h's `function` should. */
FILT_INTERNAL int filt_legacy_finish(const char *function, int status, const filt_report *report);

/* ---- sections.c: the functions that work on the caller's arrays --------------------------- */

#define FILT_ARRAYS(width, count, gg, aa, bb)                                                      \
    ((filt_arrays){width, count, gg, (double *)(aa), (double *)(bb)})

FILT_INTERNAL int filt_legacy_design(const char *function, filt_band band, double decay,
                                     filt_arrays stage, int *n, double lower, double upper,
                                     double fs);
FILT_INTERNAL int filt_legacy_run(const char *function, filt_arrays stage, float *data, int datano);
FILT_INTERNAL COMPLEX filt_legacy_evaluate(const char *function, filt_arrays stage, double f,
                                           double fs);

/* ---- memory.c: where each stage's coefficients came from ---------------------------------- */

typedef enum {
    FILT_BY_HAND,   /* the program filled or edited the arrays */
    FILT_DESIGNED,  /* by total_coef, or from a file */
    FILT_ON_DEMAND, /* by a function that found no coefficients; these follow their parameters */
    FILT_BORROWED   /* the program gave this stage the count of the one that shares its arrays */
} filt_origin;

/* Settles what a slot, just copied from the globals, is to run: puts back rows that another stage
 * displaced, and clears its count if it needs designing. `design` is the origin that a new design
 * would have. */
FILT_INTERNAL int filt_memory_recall(filt_bank *bank, int slot, filt_origin design,
                                     filt_origin *origin, filt_report *report);

/* Before a shared slot is overwritten: keeps `arrays` for the stage that is not selected. */
FILT_INTERNAL void filt_memory_rescue(const filt_bank *bank, int slot, filt_arrays arrays);

/* Notes that the global `arrays` now hold the bank's slot. */
FILT_INTERNAL void filt_memory_note(const filt_bank *bank, int slot, filt_origin origin,
                                    filt_arrays arrays);

/* Notes that the program had a designer fill the arrays at `gg`. */
FILT_INTERNAL void filt_memory_refilled(const double *gg);

FILT_INTERNAL void filt_memory_clear(void);

/* ---- parameters.c: smpf, f_se, the switches and the structs ------------------------------- */

/* Copies them to a blank bank, but of the structs only the selected ones. */
FILT_INTERNAL int filt_legacy_take_parameters(filt_bank *bank, filt_report *report);

/* Adds the other structs, which only a file needs. */
FILT_INTERNAL void filt_legacy_take_unselected(filt_bank *bank);

/* Sets them from a file's bank, with every count cleared; or sets none. */
FILT_INTERNAL int filt_legacy_set_parameters(const filt_bank *bank, filt_report *report);

/* ---- globals.c ---------------------------------------------------------------------------- */

/* A function that works on the globals copies them here, and copies back only on success. */
typedef struct {
    const char *function;
    filt_bank bank;
    filt_origin origins[FILT_SLOTS];
    filt_report report;
} filt_call;

/* Copies the globals, and designs every selected stage (FILT_DESIGNED) or those that need it
 * (FILT_ON_DEMAND). A warning goes to the handler at once. */
FILT_INTERNAL int filt_legacy_begin(filt_call *call, filt_origin design);

/* Reads a file, and sets the parameters from it. */
FILT_INTERNAL int filt_legacy_load(filt_call *call, const char *path);

/* filt_legacy_finish, after copying the stages to the globals unless `status` is an error. */
FILT_INTERNAL int filt_legacy_end(const filt_call *call, int status);

/* The file that `iid` stands for. */
FILT_INTERNAL int filt_legacy_path(int iid, const char **path, filt_report *report);

/* ---- A program's own definitions ---------------------------------------------------------- */

/* The error for a global that the program defined too small, or as something else. */
#define FILT_MISFIT(report, name, size, needed)                                                    \
    FILT_REPORT(report, FILT_ELIMIT,                                                               \
                "the program defines its own %s, of %zu bytes where %zu are needed; declare it "   \
                "as filt.h does or, if it is something else, make it static",                      \
                name, size, needed)

/* stop_rows.c: every stage in a program's arrays goes through these, in case the arrays are a short
 * aab and bbb. */

/* Checks that the stage can be written. */
FILT_INTERNAL int filt_legacy_check_stop_rows(filt_arrays stage, filt_report *report);

/* Copies a stage to arrays that passed that check. Rows that may not fit go to a private copy. */
FILT_INTERNAL void filt_legacy_write_rows(const char *function, filt_arrays to, filt_arrays from);

/* Points `stage` to where all its rows can be read. */
FILT_INTERNAL int filt_legacy_find_rows(filt_arrays *stage, filt_report *report);

/* The manual prints aab and bbb with 5 rows. Ours start with a mark in the last of those, a zero
 * with its sign set, by which stop_rows.c tells them from a program's own. */
enum { FILT_PRINTED_ROWS = 5 };
#define FILT_MARKED {[FILT_PRINTED_ROWS - 1] = {[3] = -0.0}}

/* Marks a function or an array that a program's own definition replaces. In a library that needs no
 * mark: each has a file to itself, which the linker then leaves out. */
#if defined(FILT_AS_LIBRARY) || defined(_WIN32) || !defined(__GNUC__)
#define FILT_REPLACEABLE
#else
#define FILT_REPLACEABLE __attribute__((weak))
#endif

#endif
