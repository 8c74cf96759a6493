/* The float cascade. tests/library/test_biquad32.py compares it with CMSIS-DSP. */
#include "check.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { FRAMES = 2000, SECTIONS = 2 };

static float in[FRAMES], found[FRAMES];
static double expected[FRAMES];

/* Poles anywhere in the stable triangle, and often near its sides. One in five is first-order. */
static void make_row(double *row) {
    double a2 = tanh(3 * noise()), a1 = (1 + a2) * tanh(5 * noise()), a0 = 2 + noise();
    int is_first_order = noise() > 0.6;
    row[0] = noise();
    row[1] = noise();
    row[2] = is_first_order ? 0 : noise();
    row[3] = a0;
    row[4] = a0 * (is_first_order ? a2 : a1);
    row[5] = is_first_order ? 0 : a0 * a2;
}

void test_the_float_cascade_follows_any_stable_section(void) {
    for (int round = 0; round < ROUNDS; round++) {
        (void)snprintf(context, sizeof context, "round %d", round);
        double sos[SECTIONS][6], peak = 0;
        filt_biquad32 cascade[SECTIONS];
        filt_filter *exact = NULL;
        memset(cascade, 0, sizeof cascade);
        for (size_t k = 0; k < SECTIONS; k++)
            make_row(sos[k]);
        for (size_t t = 0; t < FRAMES; t++)
            expected[t] = found[t] = in[t] = (float)((int)(1000 * noise()));
        REQUIRE(!filt_create(&exact, 1, *sos, SECTIONS, NULL, 0, NULL));
        REQUIRE(!filt_run(exact, expected, expected, FRAMES, FILT_CAUSAL));
        filt_free(exact);

        /* Blocks of every length, in place or not. Setting the same rows again keeps the state. */
        int before = allocations_made();
        for (size_t t = 0, frames = 0; t < FRAMES; t += frames) {
            frames = (size_t)fmin(FRAMES - (double)t, pow(25, 1 + noise()) - 0.5);
            const float *from = round % 2 ? in : found;
            REQUIRE(!filt_biquad32_set(cascade, *sos, SECTIONS));
            REQUIRE(!filt_biquad32_run(cascade, SECTIONS, from + t, found + t, frames));
        }
        REQUIRE(allocations_made() == before);
        for (size_t t = 0; t < FRAMES; t++)
            peak = fmax(peak, fabs(expected[t]));
        for (size_t t = 0; t < FRAMES; t++)
            REQUIRE(fabs(found[t] - expected[t]) < 1e-4 * peak);
    }
}

void test_the_float_cascade_refuses_and_changes_nothing(void) {
    static const struct {
        double row[6];
        int status;
    } bad[] = {{{1, 0, 0, 1, 0, 1}, FILT_EUNSTABLE},   {{1, 0, 0, 1, -1, 0}, FILT_EUNSTABLE},
               {{1, 0, 0, 1, 2, 0.9}, FILT_EUNSTABLE}, {{1, 0, 0, 0, 0, 0}, FILT_EINVAL},
               {{1, NAN, 0, 1, 0, 0}, FILT_EINVAL},    {{1e39, 0, 0, 1, 0, 0}, FILT_EINVAL}};
    double sos[SECTIONS][6] = {{1, 2, 1, 1, -0.5, 0.2}, {1, 1, 0, 1, 0.5, 0}};
    float x = 1;
    filt_biquad32 cascade[SECTIONS];
    unsigned char kept[sizeof cascade];
    memset(cascade, 0, sizeof cascade);
    REQUIRE(!filt_biquad32_set(cascade, *sos, SECTIONS));
    REQUIRE(!filt_biquad32_run(cascade, SECTIONS, &x, &x, 1));
    memcpy(kept, cascade, sizeof kept);
    sos[0][0] = 3;
    for (size_t i = 0; i < COUNT(bad); i++) {
        memcpy(sos[1], bad[i].row, sizeof sos[1]);
        REQUIRE(filt_biquad32_set(cascade, *sos, SECTIONS) == bad[i].status);
    }
    REQUIRE(filt_biquad32_set(NULL, *sos, 1) == FILT_EINVAL);
    REQUIRE(filt_biquad32_set(cascade, NULL, 1) == FILT_EINVAL);
    REQUIRE(filt_biquad32_run(cascade, 0, &x, &x, 1) == FILT_EINVAL);
    REQUIRE(filt_biquad32_run(cascade, 1, NULL, &x, 1) == FILT_EINVAL);
    REQUIRE(!filt_biquad32_run(cascade, SECTIONS, NULL, NULL, 0));
    REQUIRE(!memcmp(kept, (const unsigned char *)cascade, sizeof kept));

    x = NAN;
    REQUIRE(filt_biquad32_run(cascade, SECTIONS, &x, &x, 1) == FILT_WNONFINITE);
}

/* After a click, both in silence and on a steady level. */
void test_the_float_cascade_has_no_subnormals(void) {
    double sos[SECTIONS][6];
    size_t sections = 0;
    filt_spec spec = {.band = FILT_HIGHPASS, .fs = 1000, .frequency = 3, .order = 4};
    filt_prototype butterworth = {.family = FILT_BUTTERWORTH};
    REQUIRE(!filt_design_sections(*sos, SECTIONS, &sections, &spec, &butterworth, NULL));
    for (int level = 0; level < 2; level++) {
        filt_biquad32 cascade[SECTIONS];
        float click = 5;
        memset(cascade, 0, sizeof cascade);
        REQUIRE(!filt_biquad32_set(cascade, *sos, SECTIONS));
        REQUIRE(!filt_biquad32_run(cascade, SECTIONS, &click, &click, 1));
        for (size_t t = 0; t < FRAMES; t++)
            in[t] = (float)level;
        for (int block = 0; block < 12; block++) {
            REQUIRE(!filt_biquad32_run(cascade, SECTIONS, in, found, FRAMES));
            for (size_t k = 0; k < SECTIONS; k++)
                REQUIRE(fpclassify(cascade[k].band) != FP_SUBNORMAL &&
                        fpclassify(cascade[k].low) != FP_SUBNORMAL &&
                        fpclassify(cascade[k].carry) != FP_SUBNORMAL);
        }
        REQUIRE(fabsf(found[FRAMES - 1]) < (level ? 1e-7 : 1e-25));
    }
}
