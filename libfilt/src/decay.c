/* How soon a cascade forgets.
 *
 * The outermost pole alone would promise too much where poles cluster or repeat. Cauchy's estimate
 * covers those: on any circle of radius r outside the poles, |h[n]| <= r^n max |H|. The maximum is
 * sought at the poles' angles and at both ends of the spectrum. */
#include "cascade.h"

#define MARGIN 0.85       /* the circle's share of the outermost pole's rate of decay */
#define LEAST_RADIUS 0.25 /* keeps the circle away from poles at the origin */
#define BELOW_ROUNDING 1e-18

static filt_complex outer_pole(const filt_section *c) {
    filt_complex poles[2];
    filt_quadratic_roots(c->a1, c->a2, poles);
    poles[0].re += c->shift;
    poles[1].re += c->shift;
    return poles[filt_norm(poles[1]) > filt_norm(poles[0])];
}

static double quadratic_norm(double c0, double c1, double c2, filt_complex d) {
    filt_complex value = filt_multiply((filt_complex){c0 * d.re + c1, c0 * d.im}, d);
    value.re += c2;
    return filt_norm(value);
}

static double log_gain(const filt_cascade *cascade, filt_complex direction, double radius) {
    double logarithm = 0, product = 1;
    for (const filt_section *c = cascade->sections; c < cascade->sections + cascade->count; c++) {
        filt_complex d = {radius * direction.re - c->shift, radius * direction.im};
        product *= quadratic_norm(c->b0, c->b1, c->b2, d) / quadratic_norm(1, c->a1, c->a2, d);
        if (product < 1e-100 || product > 1e100) {
            logarithm += log(product);
            product = 1;
        }
    }
    return (logarithm + log(product)) / 2;
}

static filt_complex probe(const filt_cascade *cascade, size_t index) {
    static const filt_complex fixed[] = {{1, 0}, {-1, 0}, {0.6, 0.8}};
    if (index >= cascade->count)
        return fixed[index - cascade->count];
    filt_complex pole = outer_pole(cascade->sections + index);
    double radius = sqrt(filt_norm(pole));
    return radius > 0 ? (filt_complex){pole.re / radius, pole.im / radius} : fixed[0];
}

void filt_cascade_measure_decay(filt_cascade *cascade) {
    double outermost = LEAST_RADIUS * LEAST_RADIUS;
    for (size_t k = 0; k < cascade->count; k++)
        outermost = fmax(outermost, filt_norm(outer_pole(cascade->sections + k)));
    cascade->decay = -MARGIN * log(outermost) / 2;

    double radius = exp(-cascade->decay), on_circle = -HUGE_VAL, on_unit_circle = -HUGE_VAL;
    for (size_t i = 0; i < cascade->count + 3; i++) {
        filt_complex direction = probe(cascade, i);
        on_circle = fmax(on_circle, log_gain(cascade, direction, radius));
        on_unit_circle = fmax(on_unit_circle, log_gain(cascade, direction, 1));
    }
    cascade->headroom = fmax(0, on_circle - on_unit_circle);
    cascade->memory = filt_cascade_settling(cascade, BELOW_ROUNDING);
}

double filt_cascade_settling(const filt_cascade *cascade, double tolerance) {
    if (!cascade->count)
        return 0;
    if (!(cascade->decay > 0))
        return HUGE_VAL;
    return fmax(0, ceil((cascade->headroom - log(tolerance)) / cascade->decay));
}
