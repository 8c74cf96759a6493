/* FIR filters by the window method. */
#include "../filter.h"
#include "sinc.h"
#include "transform.h"

#include <stdlib.h>

/* The most gain that will do in the middle of a stop band, and on a cutoff. */
#define STOPPED_DB (-20)
#define CUTOFF_DB (-2)
/* A gain below this share of the band's width is only the rounding of a window's zeros. */
#define LEAST_GAIN 1e-9

static const struct {
    double main_lobe;      /* from its peak to its first zero, in units of fs / taps */
    double most_parameter; /* 0 if it takes none */
} windows[] = {[FILT_HANN] = {2, 0},     [FILT_HAMMING] = {2, 0},
               [FILT_BLACKMAN] = {3, 0}, [FILT_RECTANGULAR] = {1, 0},
               [FILT_KAISER] = {1, 100}, [FILT_GENERAL_HAMMING] = {2, 1}};

static const char *const band_names[] = {"lowpass", "highpass", "bandpass", "bandstop", "notch"};

/* The filter passes from `low` to `high` Hz, or stops that. With one cutoff, `low` is 0. */
typedef struct {
    filt_band kind;
    double low, high;
    int stops;
} band;

static int find_band(band *found, const filt_spec *spec, filt_report *report) {
    if (spec->order || spec->decay != 0 || spec->flatness != 0 || spec->mapping)
        return FILT_REPORT(report, FILT_EINVAL,
                           "an FIR filter has no order, decay, flatness or mapping; leave them 0");
    double edges[2] = {0};
    int status = filt_spec_edges(spec, edges, report), is_band = filt_has_two_edges(spec->band);
    *found = (band){spec->band, is_band ? edges[0] : 0, edges[is_band],
                    spec->band != FILT_LOWPASS && spec->band != FILT_BANDPASS};
    return status;
}

static int check_window(filt_window window, double parameter, filt_report *report) {
    if ((unsigned)window > FILT_GENERAL_HAMMING)
        return FILT_REPORT(report, FILT_EINVAL, "the window is %d; use a filt_window", (int)window);
    double most = windows[window].most_parameter;
    if (parameter >= 0 && parameter <= most)
        return 0;
    if (most == 0)
        return FILT_REPORT(report, FILT_EINVAL, "this window takes no parameter; give 0");
    return FILT_REPORT(report, FILT_EINVAL,
                       "the window's parameter is %g; give a value from 0 to %g", parameter, most);
}

static int check_count(band b, size_t count, filt_report *report) {
    if (count < 1 || count > FILT_MAX_TAPS)
        return FILT_REPORT(report, count ? FILT_ELIMIT : FILT_EINVAL,
                           "the count of taps is %zu; give 1 to %d", count, FILT_MAX_TAPS);
    if (b.stops && count % 2 == 0)
        return FILT_REPORT(report, FILT_EINVAL,
                           "a %s with %zu taps would have a zero at fs/2; give an odd count, such "
                           "as %zu or %zu",
                           band_names[b.kind], count, count - 1, count + 1);
    return 0;
}

/* The signed gain of symmetric taps, at a fraction of the rate. */
static double amplitude(const double *taps, size_t count, double cycles) {
    filt_complex h = filt_polynomial_at(taps, count, cycles);
    double delay = FILT_PI * cycles * (double)(count - 1); /* in radians */
    return h.re * cos(delay) - h.im * sin(delay);
}

/* Makes the gain 1 in the middle of the pass band. */
static int normalize(double *taps, size_t count, band b, double fs, filt_report *report) {
    double middle = b.kind == FILT_BANDPASS ? (b.low + b.high) / 2 / fs : 0;
    double gain = amplitude(taps, count, b.kind == FILT_HIGHPASS ? 0.5 : middle);
    if (!(fabs(gain) > LEAST_GAIN * (b.high - b.low) / fs))
        return FILT_REPORT(report, FILT_EINVAL, "this window leaves nothing of %zu taps; give more",
                           count);
    for (size_t k = 0; k < count; k++)
        taps[k] /= gain;
    return 0;
}

/* The window smears each edge over its main lobe, so every band needs room for that. */
static double taps_needed(band b, double fs, filt_window window, double parameter) {
    double lobe = window == FILT_KAISER ? hypot(1, parameter / FILT_PI) : windows[window].main_lobe;
    double room = fmin(fs / 2 - b.high, b.low > 0 ? fmin(b.low, (b.high - b.low) / 2) : b.high);
    return 2 * floor(ceil(lobe * fs / room) / 2) + 1;
}

static int warn_if_too_short(const filt_filter *made, band b, double needed, filt_report *report) {
    double nyquist = made->fs / 2, in_stop_band[2] = {0, nyquist};
    if (b.stops)
        in_stop_band[0] = in_stop_band[1] = b.low > 0 ? (b.low + b.high) / 2 : 0;
    else if (b.low == 0)
        in_stop_band[0] = nyquist;
    const double probes[][2] = {{in_stop_band[0], STOPPED_DB},
                                {in_stop_band[1], STOPPED_DB},
                                {b.low > 0 ? b.low : b.high, CUTOFF_DB},
                                {b.high, CUTOFF_DB}};
    for (size_t i = 0; i < sizeof probes / sizeof *probes && (double)made->tap_count < needed;
         i++) {
        double gain = amplitude(made->taps, made->tap_count, probes[i][0] / made->fs);
        double decibels = 20 * log10(fabs(gain));
        if (decibels > probes[i][1])
            return FILT_REPORT(report, FILT_WMAPPING,
                               "%zu taps are too few for this %s: %g Hz passes at %.1f dB; give "
                               "about %.15g%s, or use an IIR %s",
                               made->tap_count, band_names[b.kind], probes[i][0], decibels, needed,
                               needed > FILT_MAX_TAPS ? " (past the limit, so decimate first)" : "",
                               band_names[b.kind]);
    }
    return 0;
}

int filt_fir(filt_filter **filter, const filt_spec *spec, size_t tap_count, filt_window window,
             double parameter, filt_report *report) {
    if (!filter || !spec)
        return FILT_NULL_ARGUMENT(report);
    band b = {0};
    int status = find_band(&b, spec, report);
    if (!status)
        status = check_window(window, parameter, report);
    if (!status)
        status = check_count(b, tap_count, report);
    if (status)
        return status;
    double *taps = malloc(tap_count * sizeof *taps), fs = spec->fs;
    if (!taps)
        return FILT_NO_MEMORY(report);
    filt_windowed_sinc(taps, tap_count, b.low / fs, b.high / fs, b.stops, window, parameter);
    status = normalize(taps, tap_count, b, fs, report);
    if (!status)
        status = filt_create(filter, fs, NULL, 0, taps, tap_count, report);
    free(taps);
    return status ? status
                  : warn_if_too_short(*filter, b, taps_needed(b, fs, window, parameter), report);
}
