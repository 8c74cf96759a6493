/* Band transforms and the bilinear transform, one section at a time.
 *
 * The manual makes the prototype digital first and then substitutes all-pass functions. Moving it
 * in s and making it digital last gives the same sections and cancels fewer digits. Here
 * s = (1 - z^-1) / (1 + z^-1), so an edge at W rad/sample lies at tan(W / 2). */
#include "transform.h"
#include "../filter.h"
#include "rounding.h"

#include <string.h>

static int check_edge(const filt_spec *spec, const char *name, double edge, filt_report *report) {
    double nyquist = spec->fs / 2;
    if (edge > 0 && edge < nyquist)
        return 0;
    if (spec->mapping == FILT_MAPPING_LEGACY && edge > 0 && isfinite(edge))
        return FILT_REPORT(report, FILT_WMAPPING,
                           "the %s, %g Hz, is not below fs/2 = %g Hz; the legacy mapping puts it "
                           "at %.4g Hz",
                           name, edge, nyquist,
                           spec->fs / FILT_PI * atan(FILT_PI * edge / spec->fs));
    return FILT_REPORT(report, FILT_EINVAL,
                       "the %s is %.12g Hz; give a frequency above 0 and below fs/2 = %.12g Hz",
                       name, edge, nyquist);
}

static int find_edges(const filt_spec *spec, double edges[2], filt_report *report) {
    edges[0] = spec->frequency;
    edges[1] = spec->upper;
    if (!filt_has_two_edges(spec->band))
        return check_edge(spec, "cutoff", edges[0], report);
    int is_notch = spec->band == FILT_NOTCH;
    if (is_notch) {
        double width = spec->width != 0 ? spec->width : 0.05;
        if (!(width > 0 && width < 1))
            return FILT_REPORT(report, FILT_EINVAL,
                               "the notch width is %g; give a fraction between 0 and 1", width);
        int status = check_edge(spec, "notch centre", spec->frequency, report);
        if (status < 0)
            return status;
        edges[0] = (1 - width) * spec->frequency;
        edges[1] = (1 + width) * spec->frequency;
    }
    int status = check_edge(spec, "lower edge", edges[0], report);
    if (status >= 0)
        status = check_edge(spec, is_notch ? "notch's upper edge" : "upper edge", edges[1], report);
    if (status < 0 && is_notch)
        return FILT_REPORT(report, status,
                           "the notch's upper edge is %.12g Hz, not below fs/2 = %.12g Hz; give a "
                           "width under %.3g, or in Python use hum, whose width is in Hz",
                           edges[1], spec->fs / 2, spec->fs / 2 / spec->frequency - 1);
    if (status >= 0 && !(edges[0] < edges[1]))
        return FILT_REPORT(report, FILT_EINVAL,
                           "the lower edge, %.12g Hz, is not below the upper edge, %.12g Hz; give "
                           "two different edges, the lower first",
                           edges[0], edges[1]);
    return status;
}

int filt_spec_edges(const filt_spec *spec, double edges[2], filt_report *report) {
    if (spec->mapping != FILT_MAPPING_LEGACY && spec->mapping != FILT_MAPPING_EXACT)
        return FILT_REPORT(report, FILT_EINVAL,
                           "the mapping is %d; use FILT_MAPPING_EXACT or FILT_MAPPING_LEGACY",
                           spec->mapping);
    if ((unsigned)spec->band > FILT_NOTCH)
        return FILT_REPORT(report, FILT_EINVAL, "the band is %d; use a filt_band", (int)spec->band);
    int status = filt_check_rate(spec->fs, report);
    return status ? status : find_edges(spec, edges, report);
}

/* The band's edges on the s axis. */
static int place_edges(const filt_spec *spec, double edges[2], filt_report *report) {
    int legacy = spec->mapping == FILT_MAPPING_LEGACY;
    int status = filt_spec_edges(spec, edges, report);
    if (status < 0)
        return status;
    double hertz = spec->fs / FILT_PI;
    for (int i = 0; i < 2; i++)
        edges[i] = legacy ? edges[i] / hertz : tan(edges[i] / hertz);
    if (legacy && spec->band == FILT_NOTCH && hertz * atan(edges[1]) < spec->frequency)
        return FILT_REPORT(report, FILT_WMAPPING,
                           "the legacy mapping puts the %g Hz notch at %.4g-%.4g Hz, so it misses; "
                           "call filt_set_mapping(FILT_MAPPING_EXACT), or in Python pass "
                           "mapping=\"exact\"",
                           spec->frequency, hertz * atan(edges[0]), hertz * atan(edges[1]));
    return status;
}

static void set_quadratic(double *c, double c0, double c1, double c2) {
    c[0] = c0;
    c[1] = c1;
    c[2] = c2;
}

static int is_first_order(const double *row) { return row[0] == 0 && row[3] == 0; }

/* s -> 1 / s */
static void invert(double *row) {
    int first_order = is_first_order(row);
    for (double *c = row; c < row + FILT_ROW; c += 3) {
        double lead = c[first_order];
        c[first_order] = c[2];
        c[2] = lead;
    }
}

/* Substitutes s -> (s^2 + centre2) / (width s) in c[0] s^2 + c[1] s + c[2], clears the fraction
 * and factors the result, with the roots below the band's centre in `low`. */
static void split(const double *c, double centre2, double width, double *low, double *high) {
    if (c[0] == 0 && c[1] == 0) {
        set_quadratic(low, c[2], 0, 0);
        set_quadratic(high, 0, 0, width * width);
        return;
    }
    if (c[0] == 0) {
        set_quadratic(low, c[1], c[2] * width, c[1] * centre2);
        set_quadratic(high, 0, width, 0);
        return;
    }
    filt_complex roots[2];
    filt_quadratic_roots(c[1] / c[0], c[2] / c[0], roots);
    if (roots[0].im == 0) {
        set_quadratic(low, c[0], -c[0] * roots[0].re * width, c[0] * centre2);
        set_quadratic(high, 1, -roots[1].re * width, centre2);
        return;
    }
    /* The root r becomes half +- sqrt(half^2 - centre2). Add for the larger; divide for the
     * smaller. */
    filt_complex half = {roots[0].re * width / 2, roots[0].im * width / 2};
    filt_complex offset = filt_multiply(half, half);
    offset.re -= centre2;
    offset = filt_square_root(offset);
    double sign = half.re * offset.re + half.im * offset.im < 0 ? -1 : 1;
    filt_complex large = {half.re + sign * offset.re, half.im + sign * offset.im};
    filt_complex small = filt_divide((filt_complex){centre2, 0}, large);
    set_quadratic(low, c[0], -2 * c[0] * small.re, c[0] * filt_norm(small));
    set_quadratic(high, 1, -2 * large.re, filt_norm(large));
}

/* Moves the row at `row` to the band in place, and returns the number of rows it became. */
static size_t move_to_band(double *row, filt_band band, const double edges[2]) {
    if (band != FILT_LOWPASS && band != FILT_BANDPASS)
        invert(row);
    double width = edges[1] - edges[0], centre2 = edges[0] * edges[1];
    int first_order = is_first_order(row);
    for (double *c = row; c < row + FILT_ROW; c += 3) {
        const double was[3] = {c[0], c[1], c[2]};
        if (!filt_has_two_edges(band))
            set_quadratic(c, was[0], was[1] * edges[0], was[2] * edges[0] * edges[0]);
        else if (first_order)
            set_quadratic(c, was[1], was[2] * width, was[1] * centre2);
        else
            split(was, centre2, width, c, c + FILT_ROW);
    }
    return filt_has_two_edges(band) && !first_order ? 2 : 1;
}

static void make_digital(double *row) {
    int first_order = is_first_order(row);
    for (double *c = row; c < row + FILT_ROW; c += 3) {
        if (first_order)
            set_quadratic(c, c[2] + c[1], c[2] - c[1], 0);
        else
            set_quadratic(c, (c[0] + c[2]) + c[1], 2 * (c[2] - c[0]), (c[0] + c[2]) - c[1]);
    }
    double a0 = row[3], b0 = row[0], gain = b0 / a0;
    /* As gain times a monic numerator, so that filt.h's arrays can hold the row exactly. */
    for (int i = 0; i < FILT_ROW; i++)
        row[i] = i < 3 && b0 != 0 ? gain * (row[i] / b0) : row[i] / a0;
}

static int analog_is_stable(const double *row) {
    return row[4] * row[5] > 0 && (is_first_order(row) || row[3] * row[4] > 0);
}

int filt_transform_rows(const filt_spec *spec, const double *prototype, size_t rows, double *sos,
                        size_t *sections, filt_report *report) {
    double edges[2] = {0};
    int status = place_edges(spec, edges, report);
    if (status < 0)
        return status;
    int is_band = filt_has_two_edges(spec->band), stable = 1;
    filt_rounding rounding = {.middle = is_band ? sqrt(edges[0] * edges[1]) : 0};
    size_t made = 0;
    for (const double *analog = prototype; analog < prototype + rows * FILT_ROW;
         analog += FILT_ROW) {
        double *row = memcpy(sos + made * FILT_ROW, analog, FILT_ROW * sizeof *sos);
        made += move_to_band(row, spec->band, edges);
        for (; row < sos + made * FILT_ROW; row += FILT_ROW) {
            double moved[FILT_ROW];
            memcpy(moved, row, sizeof moved);
            make_digital(row);
            if (!analog_is_stable(analog)) {
                stable = 0;
                continue;
            }
            if (rows > 1 || is_band || filt_is_delicate(moved)) /* saves time for a knob */
                filt_watch_row(&rounding, moved, row);
            if (!filt_row_is_stable(row))
                return FILT_REPORT(report, FILT_EUNSTABLE,
                                   "at %.12g Hz with fs = %g Hz the design rounds to an unstable "
                                   "section; move the edges apart and away from 0 and fs/2",
                                   spec->frequency, spec->fs);
        }
    }
    *sections = made;
    double width = is_band ? (edges[1] - edges[0]) / rounding.middle : 1;
    int verdict = stable ? filt_judge_rounding(&rounding, spec, width, sos, made, report) : 0;
    return verdict ? verdict : status;
}
