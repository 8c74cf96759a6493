/* Only the last stage has to be steep, and it runs at the lowest rate. An earlier one need stop
 * no more than what would fold to below the final Nyquist frequency. */
#include "antialias.h"
#include "sinc.h"

#include <math.h>
#include <stdlib.h>

#define FLAT_SHARE 0.8 /* of the final Nyquist frequency */

/* A Kaiser window, and how far from the cutoff its stop and pass bands begin, in units of the rate
 * over the length. */
typedef struct {
    double beta, to_stop_band, to_pass_band;
} window;

/* Both keep within the limits with a little to spare. The last stage uses all the pass-band loss
 * that is allowed. An early one's stop band may be so near half the rate that its image adds to it.
 */
static const window last_window = {10.3, 3.39, 2.9}, early_window = {10.9, 3.6, 3.6};

enum { LARGE_STAGE = 16 }; /* primes are gathered into one stage up to this factor */

size_t filt_split_factor(size_t factor, size_t factors[FILT_MOST_STAGES]) {
    size_t last_first[FILT_MOST_STAGES], count = 0;
    for (size_t prime = 2; factor > 1; prime++) {
        if (prime * prime > factor)
            prime = factor;
        for (; factor % prime == 0; factor /= prime) {
            if (count > 1 && last_first[count - 1] * prime <= LARGE_STAGE)
                last_first[count - 1] *= prime;
            else
                last_first[count++] = prime;
        }
    }
    for (size_t s = 0; s < count; s++)
        factors[s] = last_first[count - 1 - s];
    return count;
}

typedef struct {
    double cutoff, beta; /* the first over the stage's rate */
    size_t taps;
} lowpass;

static lowpass plan_lowpass(size_t factor, size_t rest) {
    double nyquist = 0.5 / (double)(factor * rest); /* as are all these, over the stage's rate */
    double pass = FLAT_SHARE * nyquist, stop = 1 / (double)factor - nyquist;
    window w = rest > 1 ? early_window : last_window;
    double length = (w.to_stop_band + w.to_pass_band) / (stop - pass);
    size_t taps = 8 * (size_t)ceil((length + 2) / 8);
    return (lowpass){stop - w.to_stop_band / (double)(taps - 2), w.beta, taps};
}

size_t filt_decimation_reach(size_t factor) {
    size_t factors[FILT_MOST_STAGES], count = filt_split_factor(factor, factors);
    size_t reach = 1, spacing = 1; /* of a stage's inputs */
    for (size_t s = 0; s < count; spacing *= factors[s++]) {
        size_t taps = plan_lowpass(factors[s], factor / spacing / factors[s]).taps;
        if (taps > FILT_MAX_TAPS)
            return 0;
        reach += taps / 2 * spacing;
    }
    return reach;
}

int filt_antialias(filt_filter **filter, size_t factor, size_t rest, filt_report *report) {
    lowpass plan = plan_lowpass(factor, rest);
    size_t count = plan.taps;
    if (count > FILT_MAX_TAPS)
        return FILT_REPORT(report, FILT_ELIMIT,
                           "decimating by the prime %zu would take %zu taps, past the limit of %d; "
                           "choose a factor made of smaller primes",
                           factor, count, FILT_MAX_TAPS);
    double *taps = calloc(count, sizeof *taps);
    if (!taps)
        return FILT_NO_MEMORY(report);
    double sum = 0;
    filt_windowed_sinc(taps + 1, count - 1, 0, plan.cutoff, 0, FILT_KAISER, plan.beta);
    for (size_t k = 0; k < count; k++)
        sum += taps[k];
    for (size_t k = 0; k < count; k++)
        taps[k] /= sum;
    int status = filt_create(filter, 1, NULL, 0, taps, count, report);
    free(taps);
    return status;
}
