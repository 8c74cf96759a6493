/* The inner loops, one set for each instruction set, and the data they work on. */
#ifndef FILT_KERNELS_H
#define FILT_KERNELS_H

#include "../common.h"

/* Elsewhere the compiler would spell vectors out, at a cost in code and stack and for no gain. */
#if (defined(__SSE2__) || defined(__aarch64__) || defined(__VSX__)) && !defined(__TINYC__) &&      \
    (__GNUC__ >= 9 || defined(__clang__))
#define FILT_HAS_VECTORS
#ifdef __x86_64__
#define FILT_HAS_AVX
#endif
#endif

/* Which of a section's multiplications the fastest kernel may leave out. */
typedef enum {
    FILT_FORM_GENERAL,
    FILT_FORM_DIRECT, /* shift = 0 */
    FILT_FORM_MONIC,  /* shift = 0, b0 = b2 = 1 */
    FILT_FORM_NEAR_DC /* shift = 1 */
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

/* Where each lane of the vectors starts, and how to step along all of them. */
enum { FILT_MOST_LANES = 32 };
typedef struct {
    char *start[FILT_MOST_LANES];
    ptrdiff_t frame;
    filt_type type;
} filt_lanes;

typedef struct {
    const char *name;
    int (*usable)(void);
    size_t width; /* doubles in a vector */
    size_t lanes; /* that run_lanes takes at once; 0 if there is no run_lanes */

    /* Independent signals side by side, the output multiplied by `gain`. State i of lane c is
     * state[i * lanes + c]. With `out` NULL only the state is wanted. */
    void (*run_lanes)(const filt_section *sections, size_t count, double gain, double *state,
                      const filt_lanes *in, const filt_lanes *out, size_t frames);

    /* One signal, in place. */
    void (*run_sections)(const filt_section *sections, size_t count, double *state, double *samples,
                         size_t frames);

    /* out[t] = sum of taps[k] in[t - k]. Returns whether every output is finite. */
    int (*run_taps)(const double *taps, size_t count, const double *in, double *out, size_t frames);
} filt_kernels;

FILT_INTERNAL extern const filt_kernels filt_kernels_plain, filt_kernels_baseline,
    filt_kernels_avx2, filt_kernels_avx512;

/* The best set for this processor, or the one that FILT_ISA names. */
FILT_INTERNAL int filt_choose_kernels(const filt_kernels **kernels, filt_report *report);

/* Subnormal numbers can slow a decaying tail a hundredfold, so runs treat them as zero. The first
 * call returns the caller's floating-point mode, for the second to restore. */
FILT_INTERNAL unsigned long filt_flush_subnormals(void);
FILT_INTERNAL void filt_restore_mode(unsigned long mode);

static inline ptrdiff_t filt_sample_size(filt_type type) {
    return type == FILT_FLOAT ? sizeof(float) : sizeof(double);
}

static inline double filt_sample(const char *at, filt_type type) {
    return type == FILT_FLOAT ? *(const float *)at : *(const double *)at;
}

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

#endif
