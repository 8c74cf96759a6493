/* Predicted ends and bridged gaps, on records of every length. */
#include "../../libfilt/src/run/gaps.h"
#include "check.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { LONGEST = 5000 };

static double line_and_tone(size_t t) { return 1e-3 * (double)t + sin(0.05 * (double)t); }

void test_predicted_ends_keep_a_line(void) {
    static const size_t lengths[] = {1, 2, 5, 127, 1031, LONGEST};
    filt_filter *filter = NULL;
    REQUIRE(!filt_butterworth(&filter, &(filt_spec){FILT_LOWPASS, 1000, 1, .order = 2}, NULL));
    for (size_t i = 0; i < COUNT(lengths); i++) {
        (void)snprintf(context, sizeof context, "%lu frames", (unsigned long)lengths[i]);
        double *x = malloc(lengths[i] * sizeof *x);
        REQUIRE(x);
        for (size_t t = 0; t < lengths[i]; t++)
            x[t] = 7 + (double)t;
        REQUIRE(!filt_run(filter, x, x, lengths[i], FILT_ZERO_PHASE_PREDICT));
        for (size_t t = 0; t < lengths[i]; t++)
            REQUIRE(fabs(x[t] - 7 - (double)t) < 1e-3);
        free(x);
    }
    filt_free(filter);
}

void test_gaps_are_bridged_or_memory_is_missed(void) {
    static double in[LONGEST], out[LONGEST];
    filt_filter *filter = NULL;
    REQUIRE(!filt_butterworth(&filter, &(filt_spec){FILT_LOWPASS, 1000, 1, .order = 2}, NULL));
    for (size_t t = 0; t < LONGEST; t++) {
        int missing = t % 97 == 1 || (t > 2000 && t < 2300) || (t > 4090 && t < 4110);
        in[t] = missing ? NAN : line_and_tone(t);
    }
    int status = FILT_ENOMEM;
    for (int nth = 1; status == FILT_ENOMEM; nth++) {
        fail_allocation(nth);
        status = filt_bridge(filter, in, out, LONGEST);
    }
    fail_allocation(0);
    REQUIRE(!status);
    for (size_t t = 0; t < LONGEST; t++)
        REQUIRE(fabs(out[t] - line_and_tone(t)) < 0.02);
    filt_free(filter);
}
