/* The .flt file; docs/flt-format.md is its specification. */
#ifndef FILT_FLT_H
#define FILT_FLT_H

#include "bank_file.h"

enum { FILT_FORMAT_VERSION = 1 };

/* The keywords for filt_bank's bands, stages and switches. */
#define FILT_BAND_WORDS {"lpass", "hpass", "bpass", "bstop"}
#define FILT_SLOT_WORDS                                                                            \
    {"lowpass", "highpass", "notch1", "notch2", "notch3", "notch4", "notch5", "bandstop"}
#define FILT_MAPPING_WORDS {"exact", "legacy"}
#define FILT_PHASE_WORDS {"zero", "causal"}

/* A file holds a filter or, where `filter` is NULL, a bank. */
typedef struct {
    filt_filter *filter;
    filt_info info;
    filt_bank bank;
} filt_document;

/* Parses a file's bytes, which it may rewrite. `name` is for messages. */
FILT_INTERNAL int filt_parse(filt_document *document, char *text, size_t size, const char *name,
                             filt_report *report);

#endif
