/* Reading a whole file, and replacing one so that no failure harms the old. The only POSIX here. */
#ifndef _XOPEN_SOURCE
#define _XOPEN_SOURCE 700
#endif

#include "system.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#ifndef PATH_MAX
#define PATH_MAX 4096
#endif

static int failure(filt_report *report, const char *verb, const char *path, int cause) {
    errno = cause;
    return FILT_REPORT(report, FILT_EIO, "can't %s \"%.300s\": %s; check %s", verb, path,
                       strerror(cause),
                       cause == ENOSPC || cause == EFBIG ? "the free space and the quota"
                                                         : "the path and its permissions");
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
    FILE *file = fopen(path, "rb");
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

/* Makes a new file in the target's folder, with the mode that the umask gives. */
static int create_beside(const char *target, char *name, size_t room) {
    const char *slash = strrchr(target, '/');
    int folder = slash ? (int)(slash - target) + 1 : 0, descriptor = -1;
    for (int attempt = 0; attempt < 1000; attempt++) {
        int length =
            snprintf(name, room, "%.*s.flt-%ld-%d.tmp", folder, target, (long)getpid(), attempt);
        if (length < 0 || (size_t)length >= room) {
            errno = ENAMETOOLONG;
            break;
        }
        descriptor = open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (descriptor >= 0 || errno != EEXIST)
            break;
    }
    return descriptor;
}

/* Closes the descriptor, and returns 0 or an errno. */
static int fill(int descriptor, void (*print)(FILE *, const void *), const void *content) {
    FILE *file = fdopen(descriptor, "w");
    if (!file) {
        int cause = errno;
        close(descriptor);
        return cause;
    }
    print(file, content);
    int cause = 0;
    if (fflush(file) || ferror(file) || fsync(descriptor))
        cause = errno ? errno : EIO;
    if (fclose(file) && !cause)
        cause = errno;
    return cause;
}

int filt_replace_file(const char *path, void (*print)(FILE *, const void *), const void *content,
                      filt_report *report) {
    if (!path)
        return FILT_NULL_ARGUMENT(report);
    char resolved[PATH_MAX], temporary[PATH_MAX];
    const char *target = realpath(path, resolved) ? resolved : path; /* keep a symbolic link */
    struct stat old;
    int exists = stat(target, &old) == 0;
    if (exists && !S_ISREG(old.st_mode)) {
        errno = S_ISDIR(old.st_mode) ? EISDIR : EINVAL;
        return FILT_REPORT(report, FILT_EIO, "\"%.300s\" is not a regular file; give another name",
                           path);
    }
    if (exists && access(target, W_OK))
        return failure(report, "write", path, errno);
    int descriptor = create_beside(target, temporary, sizeof temporary);
    if (descriptor < 0)
        return failure(report, "write", path, errno);
    if (exists)
        (void)fchmod(descriptor, old.st_mode & 0777); /* some file systems have no modes */
    int cause = fill(descriptor, print, content);
    if (!cause && rename(temporary, target))
        cause = errno;
    if (!cause)
        return 0;
    unlink(temporary);
    return failure(report, "write", path, cause);
}
