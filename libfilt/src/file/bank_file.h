/* filt.h's globals in a .flt file. */
#ifndef FILT_BANK_FILE_H
#define FILT_BANK_FILE_H

#include "../bank/bank.h"

FILT_INTERNAL int filt_bank_save(const filt_bank *bank, const char *path, filt_report *report);

/* Keeps the bank's mapping and phase if the file states none. */
FILT_INTERNAL int filt_bank_load(filt_bank *bank, const char *path, filt_report *report);

#endif
