/* Frequency response and group delay. */
#include "response.h"
#include "filter.h"

filt_point filt_point_at(double cycles) {
    cycles -= round(cycles);
    double side = fabs(cycles) > 0.25 ? -1 : 1;
    if (side < 0)
        cycles = copysign(0.5, cycles) - cycles;
    double half_sine = sin(FILT_PI * cycles);
    return (filt_point){side, 2 * half_sine * half_sine, sin(2 * FILT_PI * cycles)};
}

/* The sum of c[n] z^-n, or of n c[n] z^-n. Long polynomials and fourth-order sections cancel
 * heavily, hence long double. */
static filt_complex horner(const double *c, size_t count, int weighted, double cycles) {
    filt_point z = filt_point_at(cycles);
    long double cosine = z.side * (1.0L - z.versine), re = 0, im = 0;
    for (size_t n = count; n-- > 0;) {
        long double turned = re * cosine + im * z.sine;
        im = im * cosine - re * z.sine;
        re = turned + (weighted ? (long double)n * c[n] : c[n]);
    }
    return (filt_complex){(double)re, (double)im};
}

filt_complex filt_polynomial_at(const double *c, size_t count, double cycles) {
    return horner(c, count, 0, cycles);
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
            total = filt_divide(horner(filter->taps, filter->tap_count, 1, cycles),
                                horner(filter->taps, filter->tap_count, 0, cycles))
                        .re;
        for (size_t k = 0; k < filter->cascade.count; k++) {
            const double *row = filter->sos + k * FILT_ROW;
            total += phase_slope(row + 3, z) - phase_slope(row, z);
        }
        delay[i] = total;
    }
}
