/* Frequency response and group delay. */
#include "response.h"
#include "filter.h"

/* A short polynomial may have all its roots close to z, and then nearly every digit cancels. */
static filt_complex short_sum(const double *c, size_t count, int weighted, double cycles) {
    filt_point z = filt_point_at(cycles);
    filt_wide cosine = filt_exact_sum(z.side, -z.side * z.versine), sine = filt_widen(z.sine);
    filt_wide re = {0, 0}, im = {0, 0};
    for (size_t n = count; n-- > 0;) {
        filt_wide turned =
            filt_wide_add(filt_wide_multiply(re, cosine), filt_wide_multiply(im, sine));
        im = filt_wide_subtract(filt_wide_multiply(im, cosine), filt_wide_multiply(re, sine));
        re = filt_wide_add(turned,
                           weighted ? filt_exact_product((double)n, c[n]) : filt_widen(c[n]));
    }
    return (filt_complex){re.hi, im.hi};
}

/* z^-n. The whole turns are taken off exactly, so the error does not grow with n. */
static filt_complex delay_at(double cycles, size_t n) {
    filt_wide turns = filt_exact_product(cycles, (double)n);
    filt_point z = filt_point_at((turns.hi - round(turns.hi)) + turns.lo);
    return (filt_complex){z.side * (1 - z.versine), -z.sine};
}

/* In blocks, which share one table of delays. */
static filt_complex long_sum(const double *c, size_t count, int weighted, double cycles) {
    enum { MOST = 64 };
    filt_complex delays[MOST];
    size_t block = filt_min(MOST, (size_t)sqrt((double)count));
    for (size_t k = 0; k < block; k++)
        delays[k] = delay_at(cycles, k);
    filt_complex sum = {0, 0};
    for (size_t first = 0; first < count; first += block) {
        filt_complex part = {0, 0};
        for (size_t k = 0; k < filt_min(block, count - first); k++) {
            double term = weighted ? (double)(first + k) * c[first + k] : c[first + k];
            part.re += term * delays[k].re;
            part.im += term * delays[k].im;
        }
        part = filt_multiply(part, delay_at(cycles, first));
        sum.re += part.re;
        sum.im += part.im;
    }
    return sum;
}

/* The sum of c[n] z^-n, or of n c[n] z^-n. */
static filt_complex sum_at(const double *c, size_t count, int weighted, double cycles) {
    enum { SHORT = 16 };
    return (count <= SHORT ? short_sum : long_sum)(c, count, weighted, cycles);
}

filt_complex filt_polynomial_at(const double *c, size_t count, double cycles) {
    return sum_at(c, count, 0, cycles);
}

void filt_response(const filt_filter *filter, const double *frequencies, size_t count,
                   double *response) {
    for (size_t i = 0; i < count; i++) {
        double cycles = frequencies[i] / filter->fs;
        filt_point z = filt_point_at(cycles);
        filt_complex h = {1, 0};
        if (filter->tap_count)
            h = filt_polynomial_at(filter->taps, filter->tap_count, cycles);
        for (size_t k = 0; k < filter->cascade.count; k++) {
            const double *row = filter->sos + k * FILT_ROW;
            h = filt_multiply(
                h, filt_divide(filt_quadratic_at(row, z), filt_quadratic_at(row + 3, z)));
        }
        response[2 * i] = h.re;
        response[2 * i + 1] = h.im;
    }
}

/* The slope of the phase of c[0] z + c[1] + c[2] / z. */
static double phase_slope(const double *c, filt_point z) {
    if (c[0] == c[2])
        return 0;
    if (z.versine == 0) { /* step off a root at +1 or -1, where the slope is a limit */
        z.sine = 1e-30;
        z.versine = z.sine * z.sine / 2;
    }
    double at_side = filt_sum3(c[0], z.side * c[1], c[2]);
    return (c[0] - c[2]) * (at_side - z.side * c[1] * z.versine) /
           filt_norm(filt_quadratic_at(c, z));
}

static int has_linear_phase(const double *taps, size_t count) {
    int even = 1, odd = 1;
    for (size_t n = 0; n < count; n++) {
        even &= taps[n] == taps[count - 1 - n];
        odd &= taps[n] == -taps[count - 1 - n];
    }
    return even || odd;
}

void filt_group_delay(const filt_filter *filter, const double *frequencies, size_t count,
                      double *delay) {
    int linear = has_linear_phase(filter->taps, filter->tap_count);
    for (size_t i = 0; i < count; i++) {
        double cycles = frequencies[i] / filter->fs;
        filt_point z = filt_point_at(cycles);
        double total = (double)filt_history(filter) / 2;
        if (!linear)
            total = filt_divide(sum_at(filter->taps, filter->tap_count, 1, cycles),
                                sum_at(filter->taps, filter->tap_count, 0, cycles))
                        .re;
        for (size_t k = 0; k < filter->cascade.count; k++) {
            const double *row = filter->sos + k * FILT_ROW;
            total += phase_slope(row + 3, z) - phase_slope(row, z);
        }
        delay[i] = total;
    }
}
