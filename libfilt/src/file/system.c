/* Files on each operating system: Windows, POSIX, or none but standard C. */
#ifndef _XOPEN_SOURCE
#define _XOPEN_SOURCE 700
#endif
#if defined(__APPLE__) && !defined(_DARWIN_C_SOURCE)
#define _DARWIN_C_SOURCE /* for the realpath that is documented to allocate its result */
#endif

#include "system.h"

#include <errno.h>
#include <stdlib.h>

#if defined(_WIN32)
#include <fcntl.h>
#include <io.h>
#include <sys/stat.h>
#include <windows.h>

/* Python's paths are UTF-8, and an old program's are in the system's code page. */
static wchar_t *widen(const char *path) {
    int is_utf8 = MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, path, -1, NULL, 0);
    UINT page = is_utf8 ? CP_UTF8 : CP_ACP;
    int length = MultiByteToWideChar(page, 0, path, -1, NULL, 0);
    wchar_t *wide = calloc((size_t)length + 1, sizeof *wide);
    if (wide)
        MultiByteToWideChar(page, 0, path, -1, wide, length);
    else
        errno = ENOMEM;
    return wide;
}

FILE *filt_open_to_read(const char *path) {
    wchar_t *wide = widen(path);
    FILE *file = wide ? _wfopen(wide, L"rb") : NULL;
    free(wide);
    return file;
}

/* Always in UTF-8, where no character has a backslash for its second byte. */
char *filt_real_path(const char *path) {
    enum { LONGEST = 32768 };
    wchar_t *wide = widen(path), *final = wide ? malloc(LONGEST * sizeof *final) : NULL;
    char *real = NULL;
    if (final) {
        DWORD sharing = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE, length = 0;
        HANDLE file = CreateFileW(wide, 0, sharing, NULL, OPEN_EXISTING, 0, NULL);
        if (file != INVALID_HANDLE_VALUE) {
            length = GetFinalPathNameByHandleW(file, final, LONGEST, 0);
            CloseHandle(file);
        }
        const wchar_t *found = length && length < LONGEST ? final : wide;
        int size = WideCharToMultiByte(CP_UTF8, 0, found, -1, NULL, 0, NULL, NULL);
        real = calloc((size_t)size + 1, 1);
        if (real)
            WideCharToMultiByte(CP_UTF8, 0, found, -1, real, size, NULL, NULL);
    }
    free(wide);
    free(final);
    if (!real)
        errno = ENOMEM;
    return real;
}

int filt_check_writable(const char *path) {
    wchar_t *wide = widen(path);
    if (!wide)
        return ENOMEM;
    DWORD kind = GetFileAttributesW(wide);
    free(wide);
    if (kind == INVALID_FILE_ATTRIBUTES)
        return 0;
    if (kind & FILE_ATTRIBUTE_DIRECTORY)
        return EISDIR;
    return kind & FILE_ATTRIBUTE_READONLY ? EACCES : 0;
}

FILE *filt_create_file(const char *path, const char *model) {
    (void)model; /* a file takes its rights from its folder */
    wchar_t *wide = widen(path);
    int flags = _O_WRONLY | _O_CREAT | _O_EXCL | _O_BINARY | _O_NOINHERIT;
    int descriptor = wide ? _wopen(wide, flags, _S_IREAD | _S_IWRITE) : -1;
    FILE *file = descriptor < 0 ? NULL : _fdopen(descriptor, "wb");
    if (descriptor >= 0 && !file) {
        _close(descriptor);
        _wremove(wide);
    }
    free(wide);
    return file;
}

int filt_sync_file(FILE *file) { return _commit(_fileno(file)); }

int filt_move_file(const char *from, const char *to) {
    wchar_t *source = widen(from), *target = source ? widen(to) : NULL;
    int moved = target && MoveFileExW(source, target, MOVEFILE_REPLACE_EXISTING);
    if (target && !moved)
        errno = EACCES; /* most often, another program has the file open */
    free(source);
    free(target);
    return !moved;
}

int filt_remove_file(const char *path) {
    wchar_t *wide = widen(path);
    int failed = !wide || _wremove(wide);
    free(wide);
    return failed;
}

long filt_process_id(void) { return (long)GetCurrentProcessId(); }

#else

FILE *filt_open_to_read(const char *path) { return fopen(path, "rb"); }
int filt_move_file(const char *from, const char *to) { return rename(from, to); }
int filt_remove_file(const char *path) { return remove(path); }

#if defined(__unix__) || defined(__APPLE__)
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

char *filt_real_path(const char *path) { return realpath(path, NULL); }

int filt_check_writable(const char *path) {
    struct stat found;
    if (stat(path, &found))
        return 0;
    if (!S_ISREG(found.st_mode))
        return S_ISDIR(found.st_mode) ? EISDIR : EINVAL;
    return access(path, W_OK) ? errno : 0;
}

FILE *filt_create_file(const char *path, const char *model) {
    int descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor < 0)
        return NULL;
    struct stat old;
    if (stat(model, &old) == 0)
        (void)fchmod(descriptor, old.st_mode & 0777); /* some file systems have no modes */
    FILE *file = fdopen(descriptor, "w");
    if (!file) {
        close(descriptor);
        unlink(path);
    }
    return file;
}

int filt_sync_file(FILE *file) { return fsync(fileno(file)); }
long filt_process_id(void) { return (long)getpid(); }

#else

char *filt_real_path(const char *path) { return (void)path, NULL; }
int filt_check_writable(const char *path) { return (void)path, 0; }
FILE *filt_create_file(const char *path, const char *model) {
    return (void)model, fopen(path, "wb");
}
int filt_sync_file(FILE *file) { return (void)file, 0; }
long filt_process_id(void) { return 0; }

#endif
#endif
