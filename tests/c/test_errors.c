/* libfilt.h under bad arguments and failed allocations. */
#include "check.h"

#include <math.h>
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

    for (int status = FILT_EUNSTABLE; status <= FILT_WNONFINITE; status++)
        REQUIRE(strcmp(filt_strerror(status), filt_strerror(99)) != 0);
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
