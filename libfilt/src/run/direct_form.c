/* The transposed direct form II, of any order. */
#include "direct_form.h"

void filt_run_direct_form(const double *b, const double *a, size_t order, double *x, size_t frames,
                          size_t channels, double *state) {
    for (size_t c = 0; c < channels; c++, x += frames, state += order) {
        double first = state[0]; /* the next output waits for it, so it stays in a register */
        for (size_t t = 0; t < frames; t++) {
            double in = x[t], out = first + b[0] * in;
            first = (order > 1 ? state[1] : 0) + b[1] * in - a[1] * out;
            for (size_t k = 2; k < order; k++)
                state[k - 1] = state[k] + b[k] * in - a[k] * out;
            state[order - 1] = b[order] * in - a[order] * out;
            x[t] = out;
        }
        state[0] = first;
    }
}
