/* At 0.001 Hz and 48 kHz a denominator at z = 1, 1 + a1 + a2, is 2e-14, and its terms are rounded
 * to 1e-16. That sum sets both the section's frequency and its gain. */
#include "rounding.h"
#include "../complex_math.h"

#define DELICATE 1e-9 /* such a sum, below which rounding shows in the seventh digit */
/* Sections that move different ways can move an edge three times as far, here by 1 %. */
#define NOTICEABLE_MOVE 0.003
#define RUINOUS_MOVE 0.1
#define WRONG_GAIN 1e-3

/* The quadratic in s that the bilinear transform takes to `d`, times 4. */
static void back_to_analog(const double *d, double *c) {
    c[0] = filt_sum3(d[0], -d[1], d[2]);
    c[1] = 2 * (d[0] - d[2]);
    c[2] = filt_sum3(d[0], d[1], d[2]);
}

static void add_log_gains(double *sums, const double *row, double middle) {
    const double *b = row, *a = row + 3;
    int highest = a[0] == 0 ? 1 : 0; /* the power of s that counts at fs/2 */
    double square = middle * middle;
    sums[0] += log(fabs(b[2] / a[2]));
    sums[1] += log(fabs(b[highest] / a[highest]));
    sums[2] += log(hypot(b[2] - b[0] * square, b[1] * middle) /
                   hypot(a[2] - a[0] * square, a[1] * middle));
}

static double frequency_moved(const double *meant, const double *made) {
    if (meant[0] == 0 || meant[2] == 0)
        return 0;
    return fabs(sqrt(fabs(made[2] / made[0] * meant[0] / meant[2])) - 1);
}

/* The denominator of the digital row at z = 1 or -1, whichever is less. */
static double least_sum(const double *analog) {
    const double *a = analog + 3;
    return 4 * fmin(fabs(a[0]), fabs(a[2])) / fabs(a[0] + a[1] + a[2]);
}

int filt_is_delicate(const double *analog) {
    return analog[3] != 0 && least_sum(analog) < DELICATE;
}

void filt_watch_row(filt_rounding *rounding, const double *analog, double *digital) {
    if (filt_is_delicate(analog)) {
        rounding->delicate = 1;
        if (fabs(digital[4]) >= 1) /* then this is one rounding, where there were several */
            digital[5] = (fabs(digital[4]) - 1) + least_sum(analog);
    }
    double made[FILT_ROW];
    back_to_analog(digital, made);
    back_to_analog(digital + 3, made + 3);
    add_log_gains(rounding->meant, analog, rounding->middle);
    add_log_gains(rounding->made, made, rounding->middle);
    for (int i = 0; i < FILT_ROW; i += 3)
        rounding->moved = fmax(rounding->moved, frequency_moved(analog + i, made + i));
}

/* Scaling a numerator rounds it again, which matters unless its zeros are far from the poles or
 * exactly at z = 1 or -1. So the one whose terms cancel least is chosen. */
static double *safest_numerator(double *sos, size_t sections) {
    double *safest = sos, most = 0;
    for (double *row = sos; row < sos + sections * FILT_ROW; row += FILT_ROW) {
        double left = fabs(fabs(row[0] + row[2]) - fabs(row[1])) / fabs(row[0]);
        if (left == 0)
            return row;
        if (left > most) {
            most = left;
            safest = row;
        }
    }
    return safest;
}

/* Scales the filter to the gain that was meant at its highest probe. Returns the worst error that
 * is left at any, relative to that gain. */
static double mend_gain(filt_rounding rounding, double *sos, size_t sections) {
    int top = 0;
    for (int p = 1; p < FILT_PROBES; p++)
        top = rounding.meant[p] > rounding.meant[top] ? p : top;
    double factor = exp(rounding.meant[top] - rounding.made[top]);
    if (!isfinite(rounding.meant[top]))
        return 0;

    double *row = safest_numerator(sos, sections), before[FILT_ROW], after[FILT_ROW];
    back_to_analog(row, before);
    for (int i = 0; i < 3; i++)
        row[i] *= factor;
    back_to_analog(row, after);
    double change[FILT_PROBES] = {after[2] / before[2], after[0] / before[0], factor}, worst = 0;
    for (int p = 0; p < FILT_PROBES; p++) {
        double made = exp(rounding.made[p] - rounding.meant[top]) * change[p];
        worst = fmax(worst, fabs(made - exp(rounding.meant[p] - rounding.meant[top])));
    }
    return isfinite(factor) ? worst : HUGE_VAL;
}

int filt_judge_rounding(const filt_rounding *rounding, const filt_spec *spec, double width,
                        double *sos, size_t sections, filt_report *report) {
    if (!rounding->delicate)
        return 0;
    const char *remedy = "move the edges apart and away from 0 and fs/2, or decimate first";
    double moved = rounding->moved / fmin(1, width);
    if (moved > RUINOUS_MOVE || mend_gain(*rounding, sos, sections) > WRONG_GAIN)
        return FILT_REPORT(report, FILT_EINVAL,
                           "at %.12g Hz with fs = %g Hz rounding spoils the design's pass band; %s",
                           spec->frequency, spec->fs, remedy);
    if (moved > NOTICEABLE_MOVE)
        return FILT_REPORT(
            report, FILT_WMAPPING,
            "at %.12g Hz with fs = %g Hz rounding moves the poles by %.2g %%%s, and an "
            "edge may move further; %s",
            spec->frequency, spec->fs, 100 * moved, width < 1 ? " of the band's width" : "",
            remedy);
    return 0;
}
