/* The difference equations as a textbook has them, to compare the library with. */
#include <stddef.h>
#include <stdlib.h>

/* Rows of b0 b1 b2 1 a1 a2, in place, in long double throughout. */
int precise_sosfilt(const double *sos, size_t sections, double *x, size_t frames) {
    long double *state = calloc(2 * sections + 1, sizeof *state);
    if (!state)
        return -1;
    for (size_t t = 0; t < frames; t++) {
        long double value = x[t];
        for (size_t k = 0; k < sections; k++) {
            const double *c = sos + 6 * k;
            long double *s = state + 2 * k, y = c[0] * value + s[0];
            s[0] = c[1] * value - c[4] * y + s[1];
            s[1] = c[2] * value - c[5] * y;
            value = y;
        }
        x[t] = (double)value;
    }
    free(state);
    return 0;
}

/* The manual's section 1-8 for second-order sections, then fourth-order ones, over data[0],
 * data[step], ... Rows are gg, aa, bb, and there are at most 72 of each kind. */
void plain_pass(const double *second, int seconds, const double *fourth, int fourths, float *data,
                ptrdiff_t frames, ptrdiff_t step) {
    double near[72][4] = {{0}}, far[72][8] = {{0}};
    for (ptrdiff_t t = 0; t < frames; t++) {
        double x = data[t * step];
        for (ptrdiff_t k = 0; k < seconds; k++) {
            const double *c = second + 5 * k;
            double *s = near[k];
            double y = c[0] * (x + c[1] * s[0] + c[2] * s[1]) - c[3] * s[2] - c[4] * s[3];
            s[1] = s[0], s[0] = x, s[3] = s[2], s[2] = y;
            x = y;
        }
        for (ptrdiff_t k = 0; k < fourths; k++) {
            const double *c = fourth + 9 * k;
            double *s = far[k];
            double y = c[0] * (x + c[1] * s[0] + c[2] * s[1] + c[3] * s[2] + c[4] * s[3]) -
                       c[5] * s[4] - c[6] * s[5] - c[7] * s[6] - c[8] * s[7];
            s[3] = s[2], s[2] = s[1], s[1] = s[0], s[0] = x;
            s[7] = s[6], s[6] = s[5], s[5] = s[4], s[4] = y;
            x = y;
        }
        data[t * step] = (float)x;
    }
}
