/* The kernels in plain C: the reference for the vector ones, and the fallback. */
#include "kernels.h"

#include <math.h>

static inline double step(const filt_section *c, double *s1, double *s2, double x) {
    double y = c->b0 * x + *s1;
    *s1 = ((c->b1 * x + c->shift * *s1) + *s2) - c->a1 * y;
    *s2 = (c->b2 * x + c->shift * *s2) - c->a2 * y;
    return y;
}

/* With everything in registers. The vector kernels start and end each block with such runs. */
static void run_section(filt_section c, double *state, double *samples, size_t frames) {
    double s1 = state[0], s2 = state[1];
    for (size_t t = 0; t < frames; t++)
        samples[t] = step(&c, &s1, &s2, samples[t]);
    state[0] = s1;
    state[1] = s2;
}

static void run_sections(const filt_section *sections, size_t count, double *state, double *samples,
                         size_t frames) {
    if (FILT_MAY_HAVE_LANES && count == 1) {
        run_section(*sections, state, samples, frames);
        return;
    }
    for (size_t t = 0; t < frames; t++) {
        double x = samples[t];
        for (size_t k = 0; k < count; k++)
            x = step(sections + k, state + 2 * k, state + 2 * k + 1, x);
        samples[t] = x;
    }
}

static int run_taps(const double *taps, size_t count, const double *in, double *out,
                    size_t frames) {
    int finite = 1;
    for (size_t t = 0; t < frames; t++) {
        double sum = 0;
        for (size_t k = 0; k < count; k++)
            sum += taps[k] * *(in + t - k);
        out[t] = sum;
        finite &= isfinite(sum) != 0;
    }
    return finite;
}

static void run_spaced(const double *taps, size_t count, const double *in, size_t factor,
                       double *out, size_t frames) {
    for (size_t t = 0; t < frames; t++) {
        double sum = 0;
        for (size_t k = 0; k < count; k++)
            sum += taps[k] * in[t * factor + k];
        out[t] = sum;
    }
}

static int usable(void) { return 1; }

const filt_kernels filt_kernels_plain = {.name = "plain",
                                         .usable = usable,
                                         .width = 1,
                                         .tile = 32,
                                         .run_sections = run_sections,
                                         .run_taps = run_taps,
                                         .run_spaced = run_spaced};
