/* What every source file needs. */
#ifndef FILT_COMMON_H
#define FILT_COMMON_H

#include "../include/libfilt.h"

#include <float.h>

/* NaN marks a gap, and the compensated sums need each addition as it is written. */
#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(_M_FP_FAST) ||              \
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "libfilt gives wrong results with fast math; compile it with -fno-fast-math or /fp:precise"
#elif defined(__clang__) && __clang_major__ >= 13 /* it has no macro for -fassociative-math */
#pragma clang fp reassociate(off)
#endif

#if DBL_MANT_DIG < 53
#error "libfilt needs a double of 64 bits; for this chip, export the filter with `filt show`"
#endif

#if defined(__MINGW32__) && !defined(__clang__)
#define FILT_MINGW_GCC
#endif

/* Not exported from a shared library, except from Python's own copy. */
#if defined(__GNUC__) && !defined(FILT_MINGW_GCC) && !defined(FILT_FOR_PYTHON)
#define FILT_INTERNAL __attribute__((visibility("hidden")))
#else
#define FILT_INTERNAL
#endif

#if defined(FILT_MINGW_GCC)
#define FILT_PRINTF(text, first) __attribute__((format(gnu_printf, text, first)))
#elif defined(__GNUC__)
#define FILT_PRINTF(text, first) __attribute__((format(printf, text, first)))
#else
#define FILT_PRINTF(text, first)
#endif

/* The sources are compiled straight into a program for a microcontroller, as an IDE does. The
 * linker is then given every file, and keeps whatever one of them forces in. */
#if !defined(FILT_AS_LIBRARY) && !defined(__unix__) && !defined(__APPLE__) && !defined(_WIN32)
#define FILT_IN_FIRMWARE
#endif

#define FILT_PI 3.14159265358979323846

/* The least gain in the pass band that the manual's designers keep. */
#define FILT_FLATNESS 0.99

/* One section as the public interface lays it out: b0 b1 b2 a0 a1 a2. */
enum { FILT_ROW = 6 };

FILT_INTERNAL void filt_describe(filt_report *report, const char *format, ...) FILT_PRINTF(2, 3);

/* Fills the report and evaluates to `status`. */
#define FILT_REPORT(report, status, ...) (filt_describe(report, __VA_ARGS__), (status))
#define FILT_OUT_OF_MEMORY "out of memory; free some, or work on shorter blocks"
#define FILT_NO_MEMORY(report) FILT_REPORT(report, FILT_ENOMEM, FILT_OUT_OF_MEMORY)
#define FILT_NULL_ARGUMENT(report)                                                                 \
    FILT_REPORT(report, FILT_EINVAL, "a pointer argument is NULL; pass a valid one")

static inline size_t filt_min(size_t a, size_t b) { return a < b ? a : b; }

#endif
