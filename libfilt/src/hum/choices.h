/* What the user's options mean for one line. Frequencies here are in radians a sample. */
#ifndef FILT_HUM_CHOICES_H
#define FILT_HUM_CHOICES_H

#include "variants.h"

#include <math.h>

/* The smoother lets 1 / (1 + (distance / bandwidth)^4) of a tone into its estimate. At this many
 * bandwidths from the line, that is 0.4 %. */
#define BANDWIDTHS_APART 4

/* The frequency at which `omega` shows in the samples. */
static inline double aliased(double omega) { return fabs(remainder(omega, 2 * FILT_PI)); }

/* The first nominal frequency, or its alias. Times and bandwidths are measured against it. */
static inline double shown_mains(const filt_hum_plan *plan) {
    return aliased(2 * FILT_PI * plan->candidates[0].mains / plan->fs);
}

/* How far a line, or its alias, is from the nearest protected band: 0 within one. A single
 * frequency stands for a band that holds the mains of a large grid. */
static inline double distance_to_protected(const filt_hum_plan *plan, double omega) {
    double distance = HUGE_VAL, to_omega = 2 * FILT_PI / plan->fs;
    for (size_t i = 0; i < plan->options.protect_count; i++) {
        filt_hum_band band = plan->options.protect[i];
        double spread = band.low == band.high ? FILT_HUM_GRID_TOLERANCE * band.low : 0;
        double low = (band.low - spread) * to_omega, high = (band.high + spread) * to_omega;
        distance = fmin(distance, fmax(low - omega, omega - high));
        distance = fmin(distance, fmax(low - aliased(omega), aliased(omega) - high));
    }
    return fmax(distance, 0);
}

static inline int is_protected(const filt_hum_plan *plan, double omega) {
    return distance_to_protected(plan, omega) == 0;
}

/* The widest bandwidth with which a line of hum may be tracked. */
static inline double allowed_bandwidth(const filt_hum_plan *plan, double omega) {
    double stated = 2 * FILT_PI * plan->options.bandwidth / plan->fs;
    return fmin(stated > 0 ? stated : HUGE_VAL,
                distance_to_protected(plan, omega) / BANDWIDTHS_APART);
}

#endif
