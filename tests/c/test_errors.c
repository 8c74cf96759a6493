/* libfilt.h under bad arguments and failed allocations. */
#include "check.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

static const filt_spec band = {FILT_BANDPASS, 1000, 10, 40, .order = 4};

void test_bad_arguments(void) {
    static const filt_spec bad[] = {
        {FILT_LOWPASS, 1000, .frequency = 500},   {FILT_LOWPASS, 0, .frequency = 10},
        {FILT_BANDSTOP, 1000, 40, .upper = 10},   {FILT_NOTCH, 1000, 50, .width = 1},
        {FILT_LOWPASS, 1000, 10, .order = -1},    {FILT_LOWPASS, 1000, 10, .order = 257},
        {FILT_LOWPASS, 1000, 10, .decay = 1e9},   {FILT_LOWPASS, 1000, 10, .mapping = 2},
        {FILT_LOWPASS, 1000, .frequency = 1e-12}, {FILT_LOWPASS, 1000, 10, .order = 2, .decay = 6}};
    filt_filter *filter = NULL;
    for (size_t i = 0; i < COUNT(bad); i++) {
        filt_report report = {""};
        REQUIRE(filt_butterworth(&filter, bad + i, &report) < 0);
        REQUIRE(!filter && strchr(report.message, ';'));
    }
    REQUIRE(filt_butterworth(NULL, &band, NULL) == FILT_EINVAL);
    REQUIRE(filt_load(&filter, NULL, NULL, NULL) == FILT_EINVAL);

    const double integrator[] = {1, 0, 0, 1, -1, 0};
    double x[3] = {1, 1, 1};
    REQUIRE(filt_create(&filter, 1, integrator, 1, NULL, 0, NULL) == 0);
    REQUIRE(!filt_is_stable(filter) && isinf(filt_settling(filter, 1e-3)));
    REQUIRE(filt_run(filter, x, x, 3, FILT_ZERO_PHASE) == FILT_EUNSTABLE);
    REQUIRE(filt_run(filter, NULL, x, 3, FILT_CAUSAL) == FILT_EINVAL);
    REQUIRE(filt_run(filter, NULL, NULL, 0, FILT_CAUSAL) == 0);
    REQUIRE(filt_run(filter, x, x, 3, FILT_CAUSAL) == 0 && x[2] == 3);
    filt_stream *stream = NULL;
    REQUIRE(filt_stream_create(&stream, filter, (size_t)-1) == FILT_ENOMEM);
    filt_info info = {.label = "a \"quote\""};
    REQUIRE(filt_save(filter, &info, "never.flt", NULL) == FILT_EINVAL);
    filt_free(filter);

    for (int status = FILT_EUNSTABLE; status <= FILT_WDOUBT; status++)
        REQUIRE(strcmp(filt_strerror(status), filt_strerror(99)) != 0);
}

void test_integers_are_refused_in_place(void) {
    int32_t samples[4] = {1, 2, 3, 4};
    size_t made = 0;
    filt_filter *filter = NULL;
    filt_stream *stream = NULL;
    filt_decimator *decimator = NULL;
    REQUIRE(!filt_butterworth(&filter, &band, NULL) && !filt_stream_create(&stream, filter, 1));
    REQUIRE(!filt_decimator_create(&decimator, 2, 1, NULL));
    for (int type = FILT_INT16; type <= FILT_INT32; type++) {
        filt_layout layout = {(filt_type)type, COUNT(samples), 1, 1, 0, 1, 0};
        REQUIRE(filt_run_strided(filter, samples, samples, &layout, FILT_CAUSAL) == FILT_EINVAL);
        REQUIRE(filt_stream_run_strided(stream, samples, samples, &layout) == FILT_EINVAL);
        REQUIRE(filt_decimator_run_strided(decimator, samples, samples, &layout, 1, &made) ==
                FILT_EINVAL);
    }
    REQUIRE(samples[0] == 1 && samples[3] == 4);
    filt_decimator_free(decimator);
    filt_stream_free(stream);
    filt_free(filter);
}

void test_one_rule_for_rates(void) {
    static const double shares[] = {1e-12, -1e-10, 1e-8};
    for (size_t i = 0; i < COUNT(shares); i++) {
        int expected = fabs(shares[i]) < 1e-9 ? 0 : FILT_EINVAL;
        filt_spec other = band;
        other.fs *= 1 + shares[i];
        filt_filter *first = NULL, *second = NULL, *both = NULL;
        filt_stream *stream = NULL;
        REQUIRE(!filt_butterworth(&first, &band, NULL) && !filt_butterworth(&second, &other, NULL));
        REQUIRE(filt_chain(&both, first, second, NULL) == expected);
        REQUIRE(!filt_stream_create(&stream, first, 1));
        REQUIRE(filt_stream_retune(stream, second, NULL) == expected);
        filt_stream_free(stream);
        filt_free(both);
        filt_free(second);
        filt_free(first);
    }
}

void test_streaming_does_not_allocate(void) {
    static float samples[2 * 50000];
    filt_filter *filter = NULL;
    filt_stream *stream = NULL;
    REQUIRE(filt_butterworth(&filter, &band, NULL) == 0);
    REQUIRE(filt_stream_create(&stream, filter, 2) == 0);
    int before = allocations_made();
    REQUIRE(filt_stream_run_float(stream, samples, samples, COUNT(samples) / 2) == 0);
    REQUIRE(filt_stream_reset(stream, NULL) == 0);
    REQUIRE(before > 0 && allocations_made() == before);
    filt_stream_free(stream);
    filt_free(filter);
}

static int design_store_and_run(void) {
    static double x[300];
    filt_filter *made = NULL, *twice = NULL, *loaded = NULL;
    int status = filt_butterworth(&made, &band, NULL);
    if (!status)
        status = filt_chain(&twice, made, made, NULL);
    if (!status)
        status = filt_save(twice, NULL, "chain.flt", NULL);
    if (!status)
        status = filt_load(&loaded, NULL, "chain.flt", NULL);
    if (!status)
        status = filt_run(loaded, x, x, COUNT(x), FILT_ZERO_PHASE);
    filt_free(made);
    filt_free(twice);
    filt_free(loaded);
    return status;
}

void test_failed_allocations(void) {
    int before = allocations_made();
    REQUIRE(design_store_and_run() == 0);
    for (int nth = allocations_made() - before; nth > 0; nth--) {
        fail_allocation(nth);
        REQUIRE(design_store_and_run() == FILT_ENOMEM);
    }
}
