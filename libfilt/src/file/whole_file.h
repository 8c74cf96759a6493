/* Reading a whole file, and replacing one so that no failure harms the old. */
#ifndef FILT_WHOLE_FILE_H
#define FILT_WHOLE_FILE_H

#include "../common.h"

#include <stdio.h>

/* The caller frees *text. */
FILT_INTERNAL int filt_read_file(const char *path, char **text, size_t *size, filt_report *report);

/* Has `print` write a temporary file, and renames it to `path` once it is safely on disk. */
FILT_INTERNAL int filt_replace_file(const char *path, void (*print)(FILE *, const void *),
                                    const void *content, filt_report *report);

#endif
