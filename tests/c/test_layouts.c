/* Cleaning and removing hum in any layout. Each channel must come out as it does alone. */
#include "check.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

enum { FS = 500, FRAMES = 1500, CHANNELS = 7, WITHOUT_HUM = 3 };

static double planar[CHANNELS][FRAMES], expected[CHANNELS][FRAMES], doubles[FRAMES][CHANNELS];
static float floats[FRAMES][CHANNELS];
static int16_t integers[CHANNELS][FRAMES];

static const filt_layout FLOATS = {FILT_FLOAT, FRAMES, CHANNELS, CHANNELS, 1, CHANNELS, 1};
static const filt_layout TRANSPOSING = {FILT_DOUBLE, FRAMES, CHANNELS, 1, FRAMES, CHANNELS, 1};
static const filt_layout INTEGERS = {FILT_INT16, FRAMES, CHANNELS, 1, FRAMES, CHANNELS, 1};

/* Whole numbers, so that every type holds the same signal. */
static void make_input(int has_gaps) {
    for (size_t c = 0; c < CHANNELS; c++) {
        for (size_t t = 0; t < FRAMES; t++) {
            double hum =
                c == WITHOUT_HUM ? 0 : 500 * sin(2 * 3.141592653589793 * 50 / FS * (double)t);
            integers[c][t] = (int16_t)(hum + 0.5 * (double)t + 50 * noise());
            int is_missing = has_gaps && (c == 0 || c == 5) && t >= 700 && t < 700 + 5 * (c + 1);
            planar[c][t] = floats[t][c] = is_missing ? NAN : (float)integers[c][t];
        }
    }
}

static int agrees(double found, double wanted, double tolerance) {
    return isnan(wanted) ? isnan(found) : fabs(found - wanted) <= tolerance;
}

static void require_results(void) {
    for (size_t c = 0; c < CHANNELS; c++)
        for (size_t t = 0; t < FRAMES; t++)
            REQUIRE(agrees(doubles[t][c], expected[c][t], 1e-6) &&
                    agrees(floats[t][c], expected[c][t], 1e-3));
}

static void check_cleaning(const filt_filter *filter) {
    for (int has_gaps = 0; has_gaps < 2; has_gaps++) {
        make_input(has_gaps);
        for (size_t c = 0; c < CHANNELS; c++)
            REQUIRE(!filt_clean(filter, planar[c], expected[c], FRAMES));
        REQUIRE(!filt_clean_strided(filter, floats, floats, &FLOATS));
        REQUIRE(has_gaps ? !filt_clean_strided(filter, planar, doubles, &TRANSPOSING)
                         : !filt_clean_strided(filter, integers, doubles, &INTEGERS));
        require_results();
    }
}

void test_cleaning_in_any_layout(void) {
    const double difference[] = {0.5, 0, -0.5};
    filt_filter *band = NULL, *differentiator = NULL;
    REQUIRE(!filt_butterworth(&band, &(filt_spec){FILT_BANDPASS, FS, 5, 80, .order = 2}, NULL));
    REQUIRE(!filt_create(&differentiator, FS, NULL, 0, difference, COUNT(difference), NULL));
    check_cleaning(band);
    check_cleaning(differentiator);

    REQUIRE(filt_clean_strided(NULL, planar, doubles, &TRANSPOSING) == FILT_EINVAL);
    REQUIRE(filt_clean_strided(band, planar, doubles, NULL) == FILT_EINVAL);
    REQUIRE(filt_clean_strided(band, integers, integers, &INTEGERS) == FILT_EINVAL);
    REQUIRE(!filt_clean_strided(band, NULL, NULL, &(filt_layout){FILT_FLOAT, .channels = 2}));
    for (int nth = 1; nth < 4; nth++) {
        fail_allocation(nth);
        REQUIRE(filt_clean_strided(band, planar, doubles, &TRANSPOSING) == FILT_ENOMEM);
    }
    filt_free(band);
    filt_free(differentiator);
}

void test_hum_in_any_layout(void) {
    double frequencies[CHANNELS];
    filt_report report;
    make_input(1);
    for (size_t c = 0; c < CHANNELS; c++)
        REQUIRE(!filt_remove_hum(planar[c], expected[c], FRAMES, FS, 0, NULL, NULL));
    REQUIRE(!filt_remove_hum_strided(floats, floats, &FLOATS, FS, NULL, NULL, NULL));
    REQUIRE(!filt_remove_hum_strided(planar, doubles, &TRANSPOSING, FS, NULL, frequencies, NULL));
    require_results();
    for (size_t c = 0; c < CHANNELS; c++)
        REQUIRE(fabs(frequencies[c] - (c == WITHOUT_HUM ? 0 : 50)) < 0.05);

    for (size_t t = 0; t < FRAMES; t++)
        planar[2][t] += 500 * sin(2 * 3.141592653589793 * 60 / FS * (double)t);
    REQUIRE(filt_remove_hum_strided(planar, doubles, &TRANSPOSING, FS, NULL, NULL, &report) ==
            FILT_WDOUBT);
    REQUIRE(strstr(report.message, "in channel 2"));
    REQUIRE(filt_remove_hum_strided(floats, floats, &FLOATS, 0, NULL, NULL, &report) ==
            FILT_EINVAL);
    REQUIRE(strstr(report.message, "fs is 0"));
    REQUIRE(filt_remove_hum_strided(floats, floats, NULL, FS, NULL, NULL, NULL) == FILT_EINVAL);
    fail_allocation(1);
    REQUIRE(filt_remove_hum_strided(floats, floats, &FLOATS, FS, NULL, NULL, NULL) == FILT_ENOMEM);
}
