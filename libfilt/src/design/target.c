/* Biquads in float, Q15 and Q31. */
#include "target.h"
#include "../kernels/kernels.h"

enum { TARGET_ROW = 5 };

static void run_transposed(const float *c, float *samples, size_t frames) {
    float s1 = 0, s2 = 0;
    for (size_t t = 0; t < frames; t++) {
        float x = samples[t], y = c[0] * x + s1;
        s1 = c[1] * x + s2 + c[3] * y;
        s2 = c[2] * x + c[4] * y;
        samples[t] = y;
    }
}

static void run_direct(const float *c, float *samples, size_t frames) {
    float x1 = 0, x2 = 0, y1 = 0, y2 = 0;
    for (size_t t = 0; t < frames; t++) {
        float x = samples[t], y = c[0] * x + c[1] * x1 + c[2] * x2 + c[3] * y1 + c[4] * y2;
        x2 = x1;
        x1 = x;
        y2 = y1;
        y1 = samples[t] = y;
    }
}

void filt_target_float(const float *rows, size_t count, int transposed, float *samples,
                       size_t frames) {
    unsigned long mode = filt_flush_subnormals();
    for (size_t k = 0; k < count; k++)
        (transposed ? run_transposed : run_direct)(rows + k * TARGET_ROW, samples, frames);
    filt_restore_mode(mode);
}

/* Unsigned, so that a sum may wrap round as the target's does. */
static uint64_t product(int32_t a, int32_t b) { return (uint64_t)((int64_t)a * b); }

static int32_t saturated(int32_t y) {
    if (y > INT16_MAX)
        return INT16_MAX;
    return y < INT16_MIN ? INT16_MIN : y;
}

void filt_target_fixed(const int32_t *rows, size_t count, int bits, int post_shift,
                       int32_t *samples, size_t frames) {
    for (const int32_t *c = rows; c < rows + count * TARGET_ROW; c += TARGET_ROW) {
        int32_t x1 = 0, x2 = 0, y1 = 0, y2 = 0;
        for (size_t t = 0; t < frames; t++) {
            int32_t x = samples[t];
            uint64_t sum = product(c[0], x) + product(c[1], x1) + product(c[2], x2) +
                           product(c[3], y1) + product(c[4], y2);
            int32_t y = (int32_t)(uint32_t)(sum >> (unsigned)(bits - post_shift));
            x2 = x1;
            x1 = x;
            y2 = y1;
            y1 = samples[t] = bits == 15 ? saturated(y) : y;
        }
    }
}
