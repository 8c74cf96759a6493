/* Decimating and retuning. */
#include "check.h"

#include <math.h>
#include <stdio.h>

enum { FRAMES = 12001 };

static double stereo[2 * FRAMES], whole[FRAMES], streamed[2 * FRAMES], mono[FRAMES];

/* Blocks of uneven length, and then an empty last one. Returns the frames made. */
static size_t decimate_in_blocks(filt_decimator *decimator) {
    size_t total = 0, made = 0;
    for (size_t t = 0, frames = 0; t < FRAMES; t += frames, total += made) {
        frames = (size_t)fmin(FRAMES - (double)t, pow(70, 1 + noise()));
        size_t room = filt_decimator_room(decimator, frames);
        REQUIRE(
            !filt_decimator_run(decimator, stereo + 2 * t, streamed + 2 * total, frames, 0, &made));
        REQUIRE(made <= room);
    }
    size_t room = filt_decimator_room(decimator, 0);
    REQUIRE(!filt_decimator_run(decimator, NULL, streamed + 2 * total, 0, 1, &made));
    REQUIRE(made == room);
    return total + made;
}

void test_decimation(void) {
    static const size_t factors[] = {1, 2, 3, 10, 34, 60};
    for (const size_t *factor = factors; factor < factors + COUNT(factors); factor++) {
        (void)snprintf(context, sizeof context, "factor %d", (int)*factor);
        double step = 1 / (double)*factor; /* radians; the new Nyquist frequency is pi of these */
        for (size_t t = 0; t < FRAMES; t++) {
            double alias = *factor > 1 ? sin(4 * step * (double)t) : 0;
            stereo[2 * t] = 100;
            stereo[2 * t + 1] = mono[t] = sin(step * (double)t) + alias;
        }
        filt_decimator *decimator = NULL;
        REQUIRE(!filt_decimate(mono, whole, FRAMES, *factor, NULL));
        REQUIRE(!filt_decimator_create(&decimator, *factor, 2, NULL));
        size_t frames = decimate_in_blocks(decimator);
        REQUIRE(frames == (FRAMES + *factor - 1) / *factor);
        for (size_t k = 0; k < frames; k++) {
            REQUIRE(fabs(whole[k] - sin((double)k)) < 1e-4);
            REQUIRE(fabs(streamed[2 * k] - 100) < 1e-12);
            REQUIRE(fabs(streamed[2 * k + 1] - whole[k]) < 1e-6);
        }
        filt_decimator_free(decimator);
    }
}

void test_decimation_failures(void) {
    REQUIRE(filt_decimate(mono, whole, 9, 0, NULL) == FILT_EINVAL);
    REQUIRE(filt_decimate(NULL, whole, 9, 2, NULL) == FILT_EINVAL);
    REQUIRE(filt_decimate(mono, whole, 9, 2 * (size_t)50021, NULL) == FILT_ELIMIT);
    int before = allocations_made();
    REQUIRE(!filt_decimate(mono, whole, 500, 6, NULL));
    for (int nth = allocations_made() - before; nth > 0; nth--) {
        fail_allocation(nth);
        REQUIRE(filt_decimate(mono, whole, 500, 6, NULL) == FILT_ENOMEM);
    }
}

/* A tone's second difference is its amplitude times the square of its step; a click's is more. */
void test_retuning_does_not_click_or_allocate(void) {
    enum { BLOCK = 100 };
    const double step = 0.05;
    filt_spec spec = {.band = FILT_LOWPASS, .fs = 48000, .frequency = 200, .order = 7};
    filt_filter *filter = NULL, *next = NULL;
    filt_stream *stream = NULL;
    REQUIRE(!filt_butterworth(&filter, &spec, NULL));
    REQUIRE(!filt_stream_create(&stream, filter, 1));
    for (size_t t = 0; t < FRAMES; t++)
        mono[t] = sin(step * (double)t);
    for (size_t t = 0; t + BLOCK < FRAMES; t += BLOCK) {
        spec.frequency *= 1.02;
        REQUIRE(!filt_butterworth(&next, &spec, NULL));
        int before = allocations_made();
        REQUIRE(!filt_stream_retune(stream, next, NULL));
        filt_free(filter);
        filter = next;
        REQUIRE(!filt_stream_run(stream, mono + t, whole + t, BLOCK));
        REQUIRE(allocations_made() == before);
    }
    for (size_t t = 2; t + 1 < FRAMES; t++)
        REQUIRE(fabs(whole[t] - 2 * whole[t - 1] + whole[t - 2]) < 1.5 * step * step);

    REQUIRE(!filt_equalizer(&next, FILT_PEAK, 48000, 1000, 6, 0, NULL));
    REQUIRE(filt_stream_retune(stream, next, NULL) == FILT_EINVAL);
    filt_free(next);
    filt_stream_free(stream);
    filt_free(filter);

    /* So many sections that their state is larger than the kernels' own scratch. */
    const double level = 3;
    spec = (filt_spec){.band = FILT_LOWPASS, .fs = 1, .frequency = 0.2, .order = 64};
    REQUIRE(!filt_butterworth(&filter, &spec, NULL) && !filt_stream_create(&stream, filter, 1));
    spec.frequency = 0.21;
    REQUIRE(!filt_butterworth(&next, &spec, NULL) && !filt_stream_reset(stream, &level));
    REQUIRE(!filt_stream_retune(stream, next, NULL) && !filt_stream_run(stream, &level, whole, 1));
    REQUIRE(fabs(whole[0] - level) < 1e-9);
    filt_stream_free(stream);
    filt_free(next);
    filt_free(filter);
}
