/* The order and the scale of sections.
 *
 * Rounding after section k is as large as the peak of the sections so far, and reaches the output
 * through the peak of those to come. Each step takes the section that keeps the product of the
 * two peaks least. Gains are in log2, probed where peaks lie: at the poles' angles and on a grid.
 */
#include "arrange.h"
#include "../response.h"

#include <stdlib.h>

enum {
    FREE_OCTAVES = 4
}; /* a partial product may drift this far from 1 before it is scaled back */

static filt_point probe(const double *sos, size_t index) {
    if (index < FILT_GRID_PROBES)
        return filt_point_at(0.5 * (double)index / (FILT_GRID_PROBES - 1));
    const double *a = sos + (index - FILT_GRID_PROBES) * FILT_ROW + 3;
    filt_complex poles[2];
    filt_quadratic_roots(a[1] / a[0], a[2] / a[0], poles);
    return filt_point_at(atan2(poles[0].im, poles[0].re) / (2 * FILT_PI));
}

/* Kept finite on a root, so that sums of it can be taken apart again. */
static double log_magnitude(const double *c, filt_point z) {
    filt_complex value = filt_quadratic_at(c, z);
    double least = 1e-30 * (fabs(c[0]) + fabs(c[1]) + fabs(c[2]));
    return log2(hypot(value.re, value.im) + least + 1e-300);
}

static void swap(double *a, double *b, size_t count) {
    for (size_t i = 0; i < count; i++) {
        double kept = a[i];
        a[i] = b[i];
        b[i] = kept;
    }
}

/* The peak of base + sign * gain. */
static double peak(const double *base, double sign, const double *gain, size_t probes) {
    double most = -HUGE_VAL;
    for (size_t p = 0; p < probes; p++) {
        double level = base[p] + sign * gain[p];
        most = level > most ? level : most;
    }
    return most;
}

void filt_arrange_with(double *sos, size_t sections, double *scratch) {
    size_t probes = FILT_GRID_PROBES + sections;
    double *gains = scratch, *so_far = gains + sections * probes, *to_come = so_far + probes;
    for (size_t p = 0; p < probes; p++) {
        filt_point z = probe(sos, p);
        so_far[p] = to_come[p] = 0;
        for (size_t k = 0; k < sections; k++) {
            const double *row = sos + k * FILT_ROW;
            gains[k * probes + p] = log_magnitude(row, z) - log_magnitude(row + 3, z);
            to_come[p] += gains[k * probes + p];
        }
    }

    int scaled = 0; /* octaves taken out so far; the last section puts them back */
    for (size_t next = 0; next < sections; next++) {
        size_t best = next;
        double least = HUGE_VAL;
        for (size_t k = next; k < sections; k++) {
            const double *gain = gains + k * probes;
            double noise = peak(so_far, 1, gain, probes) + peak(to_come, -1, gain, probes);
            if (noise < least) {
                least = noise;
                best = k;
            }
        }
        double *row = sos + next * FILT_ROW, *gain = gains + next * probes;
        swap(row, sos + best * FILT_ROW, FILT_ROW);
        swap(gain, gains + best * probes, probes);

        double drift = peak(so_far, 1, gain, probes) - scaled;
        int octaves = isfinite(drift) && fabs(drift) > FREE_OCTAVES ? (int)round(drift) : 0;
        if (next + 1 == sections)
            octaves = -scaled;
        scaled += octaves;
        for (int i = 0; i < 3; i++)
            row[i] = ldexp(row[i], -octaves); /* a power of two changes no digit */
        for (size_t p = 0; p < probes; p++) {
            so_far[p] += gain[p];
            to_come[p] -= gain[p];
        }
    }
}

int filt_arrange(double *sos, size_t sections, filt_report *report) {
    if (sections < 2)
        return 0;
    if (!sos)
        return FILT_NULL_ARGUMENT(report);
    if (sections > FILT_MAX_SECTIONS)
        return FILT_REPORT(report, FILT_ELIMIT, "%zu sections are too many; give %d at most",
                           sections, FILT_MAX_SECTIONS);
    double *scratch = malloc(FILT_ARRANGE_SCRATCH(sections) * sizeof *scratch);
    if (!scratch)
        return FILT_NO_MEMORY(report);
    filt_arrange_with(sos, sections, scratch);
    free(scratch);
    return 0;
}
