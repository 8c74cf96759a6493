/* What runs in a callback: new sections, single samples, and missing ones. */
#include "check.h"

#include <math.h>
#include <string.h>

enum { FRAMES = 9000, CHANNELS = 11, BANDS = 3 };

static double in[FRAMES][CHANNELS], found[FRAMES][CHANNELS], expected[FRAMES][CHANNELS];

static void make_input(void) {
    for (size_t t = 0; t < FRAMES; t++)
        for (size_t c = 0; c < CHANNELS; c++)
            in[t][c] = 5 + noise();
}

static void require_agreement(double tolerance) {
    for (size_t t = 0; t < FRAMES; t++)
        for (size_t c = 0; c < CHANNELS; c++)
            REQUIRE(isfinite(in[t][c]) ? fabs(found[t][c] - expected[t][c]) <= tolerance
                                       : isnan(found[t][c]));
}

/* A band-pass, after a few taps if asked. */
static filt_filter *make_filter(int has_taps) {
    static const double taps[] = {0.5, 0.3, -0.1, 0.2};
    filt_filter *band = NULL, *filter = NULL;
    size_t sections = 0;
    REQUIRE(!filt_butterworth(&band, &(filt_spec){FILT_BANDPASS, 1000, 1, 90, .order = 3}, NULL));
    const double *sos = filt_sections(band, &sections);
    REQUIRE(!filt_create(&filter, 1000, sos, sections, taps, has_taps ? COUNT(taps) : 0, NULL));
    filt_free(band);
    return filter;
}

static void design_equalizer(double sos[BANDS][6], double knob_db) {
    REQUIRE(!filt_equalizer_section(sos[0], FILT_LOW_SHELF, 48000, 200, 3, 0, NULL));
    REQUIRE(!filt_equalizer_section(sos[1], FILT_PEAK, 48000, 1000, knob_db, 2, NULL));
    REQUIRE(!filt_equalizer_section(sos[2], FILT_HIGH_SHELF, 48000, 6000, -2, 0, NULL));
}

/* It gives what filt_stream_retune does, whose own tests show that there is no click. */
void test_a_knob_moves_without_allocation(void) {
    enum { BLOCK = 300 };
    double sos[BANDS][6];
    filt_filter *filter = NULL, *next = NULL;
    filt_stream *tunable = NULL, *plain = NULL;
    make_input();
    design_equalizer(sos, -6);
    REQUIRE(!filt_create(&filter, 48000, *sos, BANDS, NULL, 0, NULL));
    REQUIRE(!filt_stream_create_with(&tunable, filter, CHANNELS, FILT_STREAM_TUNABLE));
    REQUIRE(!filt_stream_create(&plain, filter, CHANNELS));
    for (size_t t = 0; t < FRAMES; t += BLOCK) {
        int before = allocations_made();
        design_equalizer(sos, -6 + 1e-3 * (double)t);
        REQUIRE(!filt_stream_retune_sections(tunable, *sos, BANDS, NULL));
        REQUIRE(!filt_create(&next, 48000, *sos, BANDS, NULL, 0, NULL));
        sos[1][5] = 2; /* the stream has its own copy, and keeps it after a refusal */
        REQUIRE(filt_stream_retune_sections(tunable, *sos, BANDS, NULL) == FILT_EUNSTABLE);
        REQUIRE(!filt_stream_run(tunable, in[t], found[t], BLOCK));
        REQUIRE(allocations_made() == before + 1); /* filt_create's */

        REQUIRE(!filt_stream_retune(plain, next, NULL));
        REQUIRE(!filt_stream_run(plain, in[t], expected[t], BLOCK));
        filt_free(filter);
        filter = next;
    }
    require_agreement(0);

    filt_report report;
    design_equalizer(sos, 1);
    REQUIRE(filt_stream_retune_sections(plain, *sos, BANDS, &report) == FILT_EINVAL);
    REQUIRE(strstr(report.message, "FILT_STREAM_TUNABLE"));
    REQUIRE(filt_stream_retune_sections(tunable, *sos, BANDS - 1, NULL) == FILT_EINVAL);
    sos[0][0] = NAN;
    REQUIRE(filt_stream_retune_sections(tunable, *sos, BANDS, NULL) == FILT_EINVAL);
    REQUIRE(filt_equalizer_section(*sos, FILT_PEAK, 48000, 24000, 1, 0, NULL) == FILT_EINVAL);
    filt_stream_free(tunable);
    filt_stream_free(plain);
    filt_free(filter);

    filter = make_filter(1);
    REQUIRE(filt_stream_create_with(&tunable, filter, 1, FILT_STREAM_TUNABLE) == FILT_EINVAL);
    REQUIRE(filt_stream_create_with(&tunable, filter, 1, 4) == FILT_EINVAL);
    filt_free(filter);
}

/* The expected output is the direct form I's. A state that is copied in brings no last inputs, and
 * those that the stream has seen must not be used for it. */
void test_a_knob_goes_on_from_single_samples_or_a_copied_state(void) {
    double row[6], x[3] = {0}, y[3] = {0};
    filt_filter *flat = NULL;
    filt_stream *stream = NULL;
    REQUIRE(!filt_equalizer(&flat, FILT_HIGH_SHELF, 48000, 6000, 0, 0, NULL));
    REQUIRE(!filt_stream_create_with(&stream, flat, 2, FILT_STREAM_TUNABLE));
    for (int t = 0; t < 600; t++) {
        double gain_db = t < 100 ? 0 : 12 * noise();
        REQUIRE(!filt_equalizer_section(row, FILT_HIGH_SHELF, 48000, 6000, gain_db, 0, NULL));
        REQUIRE(!filt_stream_retune_sections(stream, row, 1, NULL));
        x[2] = x[1], x[1] = x[0], x[0] = sin(0.013 * t);
        y[2] = y[1], y[1] = y[0];
        y[0] = row[0] * x[0] + row[1] * x[1] + row[2] * x[2] - row[4] * y[1] - row[5] * y[2];
        REQUIRE(fabs(filt_stream_step(stream, 1, x[0]) - y[0]) < 1e-10);
    }

    filt_stream_set_zi(stream, (const double[4]){0});
    REQUIRE(!filt_equalizer_section(row, FILT_LOW_SHELF, 48000, 30, 12, 0, NULL));
    REQUIRE(!filt_stream_retune_sections(stream, row, 1, NULL));
    REQUIRE(filt_stream_step(stream, 1, 0) == 0);
    filt_stream_free(stream);
    filt_free(flat);
}

/* Blocks of every length in place, with single samples between them. */
static void run_in_pieces(filt_stream *stream) {
    int before = allocations_made();
    memcpy(found, in, sizeof in);
    for (size_t t = 0, frames = 0; t < FRAMES; t += frames) {
        for (size_t c = 0; c < CHANNELS; c++)
            found[t][c] = filt_stream_step(stream, c, in[t][c]);
        t++;
        frames = (size_t)fmin(FRAMES - (double)t, pow(25, 1 + noise()) - 1);
        REQUIRE(!frames || !filt_stream_run(stream, found[t], found[t], frames));
    }
    REQUIRE(allocations_made() == before);
}

static void run_whole(const filt_filter *filter, double out[FRAMES][CHANNELS]) {
    filt_layout layout = {FILT_DOUBLE, FRAMES, CHANNELS, CHANNELS, 1, CHANNELS, 1};
    REQUIRE(!filt_run_strided(filter, out, out, &layout, FILT_CAUSAL));
}

void test_single_samples_mix_with_blocks(void) {
    for (int has_taps = 0; has_taps < 2; has_taps++) {
        filt_filter *filter = make_filter(has_taps);
        filt_stream *stream = NULL;
        make_input();
        memcpy(expected, in, sizeof in);
        run_whole(filter, expected);
        REQUIRE(!filt_stream_create(&stream, filter, CHANNELS));
        run_in_pieces(stream);
        require_agreement(1e-11);
        REQUIRE(isnan(filt_stream_step(stream, CHANNELS, 1)) &&
                isnan(filt_stream_step(NULL, 0, 1)));
        filt_stream_free(stream);
        filt_free(filter);
    }
}

/* Makes a gap in `in`, and puts in `expected` what the filter should see there. */
static void make_gap(size_t channel, size_t start, size_t length) {
    size_t held = length > 1024 ? length - 1024 : 0;
    double before = start ? in[start - 1][channel] : 0;
    double after = start ? in[start + length][channel] : 0;
    for (size_t k = 0; k < length; k++) {
        double share = k < held ? 0 : (double)(k - held + 1) / (double)(length - held + 1);
        in[start + k][channel] = k % 5 == 4 ? INFINITY : NAN;
        expected[start + k][channel] = before + share * (after - before);
    }
}

static void make_input_with_gaps(void) {
    make_input();
    memcpy(expected, in, sizeof in);
    for (size_t t = 7; t < FRAMES - 50; t += 50)
        make_gap(2, t, 1 + t % 11);
    for (size_t c = 0; c < CHANNELS; c++)
        make_gap(c, FRAMES - 3, 2);
    make_gap(0, 0, 30);
    make_gap(0, 4090, 20);
    make_gap(1, 100, 1024);
    make_gap(1, 2000, 3000);
}

void test_a_stream_bridges_with_lines_however_it_is_cut(void) {
    for (int has_taps = 0; has_taps < 2; has_taps++) {
        filt_filter *filter = make_filter(has_taps);
        filt_stream *stream = NULL, *resumed = NULL;
        make_input_with_gaps();
        run_whole(filter, expected);
        REQUIRE(!filt_stream_create_with(&stream, filter, CHANNELS, FILT_STREAM_BRIDGE));
        REQUIRE(!filt_stream_create_with(&resumed, filter, CHANNELS, FILT_STREAM_BRIDGE));
        run_in_pieces(stream);
        require_agreement(1e-11);

        const size_t in_a_gap = 4100;
        size_t count = 0;
        REQUIRE(!filt_stream_reset(stream, NULL));
        REQUIRE(!filt_stream_run(stream, *in, *found, in_a_gap));
        const double *state = filt_stream_state(stream, &count);
        memcpy(filt_stream_state(resumed, &count), state, count * sizeof *state);
        REQUIRE(!filt_stream_run(resumed, in[in_a_gap], found[in_a_gap], FRAMES - in_a_gap));
        require_agreement(1e-11);
        filt_stream_free(stream);
        filt_stream_free(resumed);
        filt_free(filter);
    }
}

void test_a_missing_level_settles_on_the_first_known_sample(void) {
    const double levels[] = {NAN, 4, INFINITY};
    filt_filter *filter = NULL;
    filt_stream *stream = NULL;
    REQUIRE(!filt_bessel(&filter, &(filt_spec){FILT_LOWPASS, 500, 5, .order = 4}, NULL));
    REQUIRE(!filt_stream_create_with(&stream, filter, 3, FILT_STREAM_BRIDGE));
    REQUIRE(!filt_stream_reset(stream, levels));
    double block[4][3] = {{NAN, 4, -7}, {NAN, NAN, -7}, {20, 4, NAN}, {20, 4, -7}};
    REQUIRE(!filt_stream_run(stream, *block, *block, 4));
    REQUIRE(isnan(block[1][0]) && fabs(block[2][0] - 20) < 1e-12);
    REQUIRE(fabs(block[3][1] - 4) < 1e-12 && fabs(block[3][2] + 7) < 1e-12);
    REQUIRE(fabs(filt_stream_step(stream, 0, 30) - 20) < 1e-4); /* it settles only once */
    filt_stream_free(stream);

    REQUIRE(!filt_stream_create(&stream, filter, 3));
    REQUIRE(filt_stream_reset(stream, levels) == FILT_WNONFINITE);
    filt_stream_free(stream);
    filt_free(filter);
}
