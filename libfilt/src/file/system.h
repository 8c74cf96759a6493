/* All that libfilt asks of the file system. A failure leaves its cause in errno. */
#ifndef FILT_SYSTEM_H
#define FILT_SYSTEM_H

#include "../common.h"

#include <stdio.h>

#ifdef _WIN32
#define FILT_FOLDER_MARKS "/\\:"
#define FILT_ACCESS_ADVICE "the path, its permissions, and that no other program has it open"
#else
#define FILT_FOLDER_MARKS "/"
#define FILT_ACCESS_ADVICE "the path and its permissions"
#endif

FILT_INTERNAL FILE *filt_open_to_read(const char *path);

/* The file that `path` leads to through any links, for the caller to free; or NULL. */
FILT_INTERNAL char *filt_real_path(const char *path);

/* 0 if `path` is absent or a file that may be written; else an errno, EINVAL for a device. */
FILT_INTERNAL int filt_check_writable(const char *path);

/* Makes a file that does not exist yet, with the mode of `model` if that does. */
FILT_INTERNAL FILE *filt_create_file(const char *path, const char *model);

/* These return 0 on success. The move replaces any file at `to`, in one step. */
FILT_INTERNAL int filt_sync_file(FILE *file);
FILT_INTERNAL int filt_move_file(const char *from, const char *to);
FILT_INTERNAL int filt_remove_file(const char *path);

FILT_INTERNAL long filt_process_id(void);

#endif
