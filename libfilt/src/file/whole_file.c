#include "whole_file.h"
#include "system.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static int failure(filt_report *report, const char *verb, const char *path, int cause) {
    if (cause == ENOMEM)
        return FILT_NO_MEMORY(report);
    errno = cause;
    return FILT_REPORT(
        report, FILT_EIO, "can't %s \"%.300s\": %s; check %s", verb, path, strerror(cause),
        cause == ENOSPC || cause == EFBIG ? "the free space and the quota" : FILT_ACCESS_ADVICE);
}

static int read_all(FILE *file, const char *path, char **text, size_t *size, filt_report *report) {
    for (size_t room = 65536; *size <= FILT_MAX_FILE_SIZE; room *= 4) {
        char *grown = realloc(*text, room + 1);
        if (!grown)
            return FILT_NO_MEMORY(report);
        *text = grown;
        *size += fread(grown + *size, 1, room + 1 - *size, file);
        if (ferror(file))
            return failure(report, "read", path, errno);
        if (feof(file))
            return 0;
    }
    return FILT_REPORT(report, FILT_ELIMIT,
                       "\"%.300s\" is larger than any .flt file (%d bytes); check the path", path,
                       FILT_MAX_FILE_SIZE);
}

int filt_read_file(const char *path, char **text, size_t *size, filt_report *report) {
    if (!path)
        return FILT_NULL_ARGUMENT(report);
    FILE *file = filt_open_to_read(path);
    if (!file)
        return failure(report, "read", path, errno);
    *text = NULL;
    *size = 0;
    int status = read_all(file, path, text, size, report), cause = errno;
    (void)fclose(file);
    if (status)
        free(*text);
    errno = cause;
    return status;
}

enum { TEMPORARY_ROOM = 48 }; /* for a temporary file's name, without its folder */

/* Makes a new file in the target's folder. */
static FILE *create_beside(const char *target, char *name) {
    size_t folder = strlen(target);
    while (folder && !strchr(FILT_FOLDER_MARKS, target[folder - 1]))
        folder--;
    for (int attempt = 0; attempt < 1000; attempt++) {
        (void)snprintf(name, folder + TEMPORARY_ROOM, "%.*s.flt-%ld-%d.tmp", (int)folder, target,
                       filt_process_id(), attempt);
        FILE *file = filt_create_file(name, target);
        if (file || errno != EEXIST)
            return file;
    }
    return NULL;
}

/* Returns 0 or an errno. */
static int replace(const char *target, char *temporary, void (*print)(FILE *, const void *),
                   const void *content) {
    FILE *file = create_beside(target, temporary);
    if (!file)
        return errno ? errno : EIO;
    print(file, content);
    int cause = 0;
    if (fflush(file) || ferror(file) || filt_sync_file(file))
        cause = errno ? errno : EIO;
    if (fclose(file) && !cause)
        cause = errno;
    if (!cause && filt_move_file(temporary, target))
        cause = errno;
    if (cause)
        filt_remove_file(temporary);
    return cause;
}

int filt_replace_file(const char *path, void (*print)(FILE *, const void *), const void *content,
                      filt_report *report) {
    if (!path)
        return FILT_NULL_ARGUMENT(report);
    errno = 0;
    char *real = filt_real_path(path); /* so that a symbolic link is kept */
    if (!real && errno == ENOMEM)
        return FILT_NO_MEMORY(report);
    const char *target = real ? real : path;
    char *temporary = malloc(strlen(target) + TEMPORARY_ROOM);
    int cause = temporary ? filt_check_writable(target) : ENOMEM;
    int is_irregular = cause == EISDIR || cause == EINVAL;
    if (!cause)
        cause = replace(target, temporary, print, content);
    free(temporary);
    free(real);
    if (!is_irregular)
        return cause ? failure(report, "write", path, cause) : 0;
    errno = cause;
    return FILT_REPORT(report, FILT_EIO, "\"%.300s\" is not a regular file; give another name",
                       path);
}
