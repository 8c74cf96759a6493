/* The difference equations as a textbook has them, to compare the library with. */
#include "../../libfilt/src/wide.h"

#include <stddef.h>
#include <stdlib.h>

/* The same number, with only 26 bits in `hi`. */
static inline filt_wide split(filt_wide x) {
    double upper = filt_upper_half(x.hi + x.lo);
    return (filt_wide){upper, (x.hi - upper) + x.lo};
}

/* sum + c x, for split c and x. The large product is exact, so the result is good to 78 bits. */
static inline filt_wide add_product(filt_wide sum, filt_wide c, filt_wide x) {
    filt_wide total = filt_exact_sum(sum.hi, c.hi * x.hi);
    total.lo += sum.lo + (c.lo * x.hi + (c.hi + c.lo) * x.lo);
    return total;
}

typedef struct {
    filt_wide b0, b1, b2, minus_a1, minus_a2, s1, s2;
} section;

/* Rows of b0 b1 b2 1 a1 a2, in place, in double-double throughout. */
int precise_sosfilt(const double *sos, size_t sections, double *x, size_t frames) {
    section *all = calloc(sections + 1, sizeof *all);
    if (!all)
        return -1;
    for (section *c = all; c < all + sections; c++, sos += 6)
        *c = (section){.b0 = split(filt_widen(sos[0])),
                       .b1 = split(filt_widen(sos[1])),
                       .b2 = split(filt_widen(sos[2])),
                       .minus_a1 = split(filt_widen(-sos[4])),
                       .minus_a2 = split(filt_widen(-sos[5]))};
    for (size_t t = 0; t < frames; t++) {
        filt_wide value = split(filt_widen(x[t]));
        for (section *c = all; c < all + sections; c++) {
            filt_wide y = split(add_product(c->s1, c->b0, value));
            c->s1 = add_product(add_product(c->s2, c->b1, value), c->minus_a1, y);
            c->s2 = add_product(add_product(filt_widen(0), c->b2, value), c->minus_a2, y);
            value = y;
        }
        x[t] = value.hi + value.lo;
    }
    free(all);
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
