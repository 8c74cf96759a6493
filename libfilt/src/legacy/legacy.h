/* Shared by the files behind filt.h. They are apart so that the linker takes only what a program
 * uses: one that has its own filter(), or its own variable called notch, still links. */
#ifndef FILT_LEGACY_H
#define FILT_LEGACY_H

#include "../../include/filt.h"
#include "../bank/bank.h"

/* settings.c */
FILT_INTERNAL extern int filt_legacy_mapping, filt_legacy_phase;

/* Hands a status other than 0 to the handler, and returns what filt.h's `function` should. */
FILT_INTERNAL int filt_legacy_finish(const char *function, int status, const filt_report *report);

/* globals.c */

/* Copies the globals to a bank and designs its stages, all or only those missing. A warning goes
 * to the handler at once. */
FILT_INTERNAL int filt_legacy_prepare(const char *function, filt_bank *bank, int only_missing,
                                      filt_report *report);

/* filt_legacy_finish, after copying the bank's stages to the globals unless `status` is an error.
 */
FILT_INTERNAL int filt_legacy_commit(const char *function, const filt_bank *bank, int status,
                                     const filt_report *report);

#endif
