/* Each section's form, and what follows from its equations: the steady state. */
#include "cascade.h"

/* Poles are near z = 1 or -1 when the denominator there is below this: within about fs/100. */
#define NEAR_EDGE (1.0 / 256)

/* Dividing by b0 may move a zero by a rounding error, which a sharper resonance would magnify. */
#define BLUNT_RESONANCE (1.0 / 256)

/* How far the gain taken out of monic sections may stray from 1. */
#define GAIN_RANGE 0x1p64

/* Zeros this near to the unit circle are on it, but for rounding. */
#define ON_CIRCLE 1e-12

filt_zeros filt_zeros_of(const double *row) {
    double size = fabs(row[0]), last = row[0] < 0 ? -row[2] : row[2];
    double margin = fmin(size - last, size + last - fabs(row[1])); /* inside the unit circle */
    double from_all_pass = fabs(row[0] - row[5]) + fabs(row[1] - row[4]) + fabs(row[2] - 1);
    if (fabs(margin) <= ON_CIRCLE * size)
        return FILT_ZEROS_ON_CIRCLE;
    return margin > 0 || from_all_pass < ON_CIRCLE ? FILT_ZEROS_OF_EQUALIZER : FILT_ZEROS_OUTSIDE;
}

/* Zeros outside the circle come from impulse invariance, say, whose sections have no fixed role. */
static int has_equalizer(const double *sos, size_t count) {
    filt_zeros farthest = FILT_ZEROS_ON_CIRCLE;
    for (size_t k = 0; k < count; k++) {
        filt_zeros zeros = filt_zeros_of(sos + k * FILT_ROW);
        farthest = zeros > farthest ? zeros : farthest;
    }
    return farthest == FILT_ZEROS_OF_EQUALIZER;
}

static int can_be_monic(const double *row) {
    if (row[0] != row[2] || row[0] == 0)
        return 0;
    if (fabs(row[1]) == 2 * fabs(row[0]))
        return 1;
    double sine = sqrt(fmax(0, 1 - row[4] * row[4] / 4));
    return (1 - row[5]) * sine > BLUNT_RESONANCE;
}

static filt_section shifted(const double *row, double shift) {
    filt_section c = {.shift = shift,
                      .b0 = row[0],
                      .b1 = 2 * shift * row[0] + row[1],
                      .b2 = filt_sum3(row[0], shift * row[1], row[2]),
                      .a1 = 2 * shift + row[4],
                      .a2 = filt_sum3(1, shift * row[4], row[5]),
                      .form = FILT_FORM_GENERAL};
    if (shift > 0)
        c.form = c.b1 == 0 && c.b2 == 0 ? FILT_FORM_HIGH_PASS : FILT_FORM_NEAR_DC;
    return c;
}

static void find_steady_state(filt_cascade *cascade) {
    double x = 1, *state = cascade->steady;
    for (size_t k = 0; k < cascade->count; k++, state += 2) {
        const filt_section *c = cascade->sections + k;
        double d = 1 - c->shift; /* at z = 1 */
        double y =
            x * filt_sum3(c->b0 * d * d, c->b1 * d, c->b2) / filt_sum3(d * d, c->a1 * d, c->a2);
        state[0] = y - c->b0 * x;
        state[1] = d * state[0] - c->b1 * x + c->a1 * y;
        x = y;
    }
    cascade->dc_gain = cascade->gain * x;
}

void filt_cascade_prepare(filt_cascade *cascade, const double *sos) {
    double gain = 1;
    for (size_t k = 0; k < cascade->count; k++) {
        const double *row = sos + k * FILT_ROW;
        filt_section c = {0, row[0], row[1], row[2], row[4], row[5], FILT_FORM_DIRECT, 1};
        double taken = fabs(gain * row[0]);
        /* The second test keeps to where the shifted coefficients are exact. */
        if (fabs(1 - fabs(row[4]) + row[5]) < NEAR_EDGE && fabs(row[4]) >= 1) {
            c = shifted(row, row[4] < 0 ? 1 : -1);
        } else if (can_be_monic(row) && taken < GAIN_RANGE && taken > 1 / GAIN_RANGE) {
            c = (filt_section){0, 1, row[1] / row[0], 1, row[4], row[5], FILT_FORM_MONIC, 1};
            gain *= row[0];
        } else if (row[0] == row[2]) {
            c.form = FILT_FORM_SYMMETRIC;
        }
        if (c.form != FILT_FORM_MONIC && gain != 1) { /* put its power of two back */
            int octaves = 0;
            gain = 2 * frexp(gain, &octaves);
            c.b0 = ldexp(c.b0, octaves - 1);
            c.b1 = ldexp(c.b1, octaves - 1);
            c.b2 = ldexp(c.b2, octaves - 1);
        }
        c.scale = gain;
        cascade->sections[k] = c;
    }
    cascade->gain = gain;
    cascade->has_equalizer = has_equalizer(sos, cascade->count);
    find_steady_state(cascade);
    cascade->decay = 0;
    cascade->memory = HUGE_VAL;
}

double filt_cascade_settle(const filt_cascade *cascade, double level, double *state) {
    for (size_t i = 0; i < 2 * cascade->count; i++)
        state[i] = level * cascade->steady[i];
    return level * cascade->dc_gain;
}
