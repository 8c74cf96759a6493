/* How much each frame counts: the inverse of the power of what is not hum. So a heartbeat, a burst
 * or a syllable hardly counts, and the hum is measured in the pauses between them. */
#ifndef FILT_HUM_WEIGHTS_H
#define FILT_HUM_WEIGHTS_H

#include "frames.h"

/* The power of a float's rounding errors, in samples of about 1. */
#define ROUNDING 1e-14F
/* Frames count alike up to this many times the harmonic mean of their powers. In steady noise that
 * is nearly all of them. The search keeps closer to the quietest frames, where weak hum shows. */
#define QUIET_FOR_SEARCH 1.5F
#define QUIET_FOR_FIT 4.0F
/* A slow departure from the expected hum may be the hum's own, up to this share of its power.
 * If that counted as noise, hum that flutters would be measured only where it is near its mean. */
#define OWN_CHANGE 0.5F

/* A share of the power that is larger than this is rounding. */
#define MOST_SHARE 0.999999

INLINE vec with_neighbours(const float *x) { return load(x - 1) + 2 * load(x) + load(x + 1); }

/* `power` is 0 in frames that are not usable. */
static TARGET void weigh(const framing *f, const float *power, float quiet, float *weights) {
    vec used = {0}, inverses = {0};
    clear(weights, f->count);
    for (size_t j = NEIGHBOURS; j + TRAIL < f->count; j += WIDTH) {
        vec weight = load(f->usable + j) * with_neighbours(f->usable + j) /
                     (with_neighbours(power + j) + ROUNDING);
        store(weights + j, weight);
        used += load(f->usable + j);
        inverses += weight;
    }
    vec most = splat(sum_of_lanes(inverses) / (quiet * sum_of_lanes(used) + TINY));
    for (size_t j = 0; j < f->count; j += WIDTH)
        store(weights + j, smaller(load(weights + j), most));
}

/* For as long as nothing is known of the hum, all of z is taken for noise. */
static TARGET void weigh_by_power(const framing *f, series z, float *weights, arena scratch) {
    float *power = take(&scratch, f->count);
    for (size_t j = 0; j < f->count; j += WIDTH)
        store(power + j, norm(get(z, j)));
    weigh(f, power, QUIET_FOR_SEARCH, weights);
}

/* Noise is what departs from the expected hum, and either changes fast or is large against it. */
static TARGET void weigh_by_residual(const framing *f, series z, series expected, float *weights,
                                     arena scratch) {
    float *power = take(&scratch, f->count);
    clear(power, f->count);
    for (size_t j = NEIGHBOURS; j + TRAIL < f->count; j += WIDTH) {
        size_t before = j - NEIGHBOURS, after = j + NEIGHBOURS;
        complex_vec here = get(z, j), hum = get(expected, j);
        complex_vec curvature = minus(plus(here, here), plus(get(z, before), get(z, after)));
        vec residual = norm(minus(here, hum)), large = residual - OWN_CHANGE * norm(hum);
        vec has_curvature = load(f->usable + before) * load(f->usable + after);
        vec fast =
            has_curvature * smaller(residual, norm(curvature) / 2) + (1 - has_curvature) * residual;
        store(power + j, load(f->usable + j) * larger(fast, large));
    }
    weigh(f, power, QUIET_FOR_FIT, weights);
}

/* Minus the logarithm of the chance that this share of the power of so many independent values of
 * noise adds up in phase. */
INLINE double significance_of_share(double share, double values) {
    return -(values - 1) * log(1 - fmin(share, MOST_SHARE));
}

#endif
