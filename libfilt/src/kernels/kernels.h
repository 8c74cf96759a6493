/* The inner loops, one set for each instruction set, and the data they work on. */
#ifndef FILT_KERNELS_H
#define FILT_KERNELS_H

#include "../common.h"

#include <math.h>
#include <stdint.h>

/* Elsewhere the compiler would emulate vectors, at a cost in code and stack and for no gain. */
#if (defined(__SSE2__) || defined(__aarch64__) || defined(__VSX__)) && !defined(__TINYC__) &&      \
    (__GNUC__ >= 9 || defined(__clang__))
#define FILT_HAS_VECTORS
#ifdef __x86_64__
#define FILT_HAS_AVX
#endif
#endif

#ifdef FILT_HAS_VECTORS
enum { FILT_MAY_HAVE_LANES = 1 };
#else
enum { FILT_MAY_HAVE_LANES = 0 }; /* so that a microcontroller's build holds one route only */
#endif

/* Whether filt_flush_subnormals can set the processor to do so. */
#if defined(FILT_HAS_VECTORS) && (defined(__x86_64__) || defined(__aarch64__))
#define FILT_HAS_FLUSH_MODE 1
#else
#define FILT_HAS_FLUSH_MODE 0
#endif

/* Which of a section's multiplications the fastest kernel may leave out. */
typedef enum {
    FILT_FORM_GENERAL,
    FILT_FORM_DIRECT,    /* shift = 0 */
    FILT_FORM_SYMMETRIC, /* shift = 0, b0 = b2 */
    FILT_FORM_MONIC,     /* shift = 0, b0 = b2 = 1 */
    FILT_FORM_NEAR_DC,   /* shift = 1 */
    FILT_FORM_HIGH_PASS  /* shift = 1, b1 = b2 = 0 */
} filt_form;

/* (b0 d^2 + b1 d + b2) / (d^2 + a1 d + a2) with d = z - shift. Every kernel computes
 *
 *     y  = b0 x + s1
 *     s1 = shift s1 + b1 x - a1 y + s2
 *     s2 = shift s2 + b2 x - a2 y
 *
 * With shift = 0 that is the transposed direct form II, which loses digits when the poles are
 * near z = 1 or -1. There shift is 1 or -1, and the states move by small, accurate steps. */
typedef struct {
    double shift, b0, b1, b2, a1, a2;
    filt_form form;
    double scale; /* its y and state, times this, are those of the rows as given */
} filt_section;

/* Samples in memory: sample t of channel c is at data + t * frame + c * channel, in bytes. */
typedef struct {
    char *data;
    ptrdiff_t frame, channel;
    filt_type type;
} filt_view;

/* Some channels to filter. */
typedef struct {
    filt_view in, out;
    size_t frames, channels;
} filt_job;

/* Sections to run over a job, and where they stand. */
typedef struct {
    const filt_section *sections;
    size_t count;
    const double *tables; /* from prepare_tiles, or NULL */
    double gain;          /* multiplies the output */
    double *state;        /* channel c's is at state + c * stride */
    ptrdiff_t stride;
    int state_only;  /* the output is not wanted, and job->out is left alone */
    double *scratch; /* on a cache line */
    size_t stagger;  /* if not 0, run_lanes repeats one vector's channels at this many frames */
} filt_task;

enum { FILT_CACHE_LINE = 64 };

static inline double *filt_next_cache_line(double *at) {
    size_t doubles = (FILT_CACHE_LINE - (uintptr_t)at % FILT_CACHE_LINE) / sizeof *at;
    return at + doubles;
}

typedef struct filt_model_kernels filt_model_kernels;

typedef struct {
    const char *name;
    int (*usable)(void);
    size_t width; /* doubles in a vector */
    size_t lanes; /* channels that run_lanes takes at once; 0 if there are no vector kernels */
    size_t tile;  /* frames in a tile */
    size_t table; /* doubles that prepare_tiles works out for each section */

    /* Channels side by side, in groups of `lanes`; the last has `width` or more. The scratch holds
     * a tile, and every lane's state. */
    void (*run_lanes)(const filt_task *task, const filt_job *job);

    /* A few channels through stable sections, with slices of time side by side. It returns the
     * frames done, which are whole slices. The scratch holds a tile for each channel, and one more.
     */
    size_t (*run_tiles)(const filt_task *task, const filt_job *job);
    void (*prepare_tiles)(const filt_section *sections, size_t count, double *tables);

    /* One signal, in place. */
    void (*run_sections)(const filt_section *sections, size_t count, double *state, double *samples,
                         size_t frames);

    /* out[t] = sum of taps[k] in[t - k]. Returns whether every output is finite. */
    int (*run_taps)(const double *taps, size_t count, const double *in, double *out, size_t frames);

    /* out[t] = sum of taps[k] in[t * factor + k]. `count` is a multiple of 8. */
    void (*run_spaced)(const double *taps, size_t count, const double *in, size_t factor,
                       double *out, size_t frames);

    const filt_model_kernels *model; /* see model_kernels.h */
} filt_kernels;

FILT_INTERNAL extern const filt_kernels filt_kernels_plain, filt_kernels_baseline,
    filt_kernels_avx2, filt_kernels_avx512;

#ifdef FILT_HAS_AVX
typedef enum { FILT_X86_SSE2 = 1, FILT_X86_AVX2, FILT_X86_AVX512 } filt_x86_level;
FILT_INTERNAL filt_x86_level filt_find_x86_level(void);
#endif

/* The best set for this processor, or the one that FILT_ISA names. */
FILT_INTERNAL int filt_choose_kernels(const filt_kernels **kernels, filt_report *report);

/* Subnormal numbers can slow a decaying tail a hundredfold, so runs treat them as zero. The first
 * call returns the caller's floating-point mode, for the second to restore. */
FILT_INTERNAL unsigned long filt_flush_subnormals(void);
FILT_INTERNAL void filt_restore_mode(unsigned long mode);

/* For processors without that mode: call this between short runs. It clears each section whose
 * state has decayed so far that its products with small coefficients would be subnormal. */
static inline void filt_clear_decayed(double *state, size_t sections) {
    const double least = 0x1p-960; /* 2^62 times the least normal number */
    for (double *s = state; s < state + 2 * sections; s += 2)
        if (fabs(s[0]) < least && fabs(s[1]) < least)
            s[0] = s[1] = 0;
}

static inline ptrdiff_t filt_sample_size(filt_type type) {
    return type == FILT_DOUBLE ? 8 : type == FILT_INT16 ? 2 : 4;
}

static inline double filt_sample(const char *at, filt_type type) {
    switch (type) {
    case FILT_FLOAT:
        return *(const float *)at;
    case FILT_INT16:
        return *(const int16_t *)at;
    case FILT_INT32:
        return *(const int32_t *)at;
    default:
        return *(const double *)at;
    }
}

/* Output is float or double. */
static inline void filt_set_sample(char *at, filt_type type, double value) {
    if (type == FILT_FLOAT)
        *(float *)at = (float)value;
    else
        *(double *)at = value;
}

/* Whether each channel is a plain array of doubles. */
static inline int filt_is_array(filt_view view) {
    return view.type == FILT_DOUBLE && view.frame == sizeof(double);
}

/* The view that starts at the given frame and channel. */
static inline filt_view filt_view_from(filt_view view, size_t frame, size_t channel) {
    view.data += (ptrdiff_t)frame * view.frame + (ptrdiff_t)channel * view.channel;
    return view;
}

/* Some of a job's frames, and some of its channels. */
static inline filt_job filt_job_frames(filt_job job, size_t first, size_t count) {
    return (filt_job){filt_view_from(job.in, first, 0), filt_view_from(job.out, first, 0), count,
                      job.channels};
}

static inline filt_job filt_job_channels(filt_job job, size_t first, size_t count) {
    return (filt_job){filt_view_from(job.in, 0, first), filt_view_from(job.out, 0, first),
                      job.frames, count};
}

static inline size_t filt_distance(ptrdiff_t bytes) { return (size_t)(bytes < 0 ? -bytes : bytes); }

/* Whether a frame's samples lie nearer together than a channel's. */
static inline int filt_is_interleaved(filt_view view, size_t channels) {
    return channels > 1 && filt_distance(view.channel) < filt_distance(view.frame);
}

#endif
