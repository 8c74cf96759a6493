/* From an order or a prototype to a filter. */
#include "design.h"
#include "transform.h"

#include <math.h>
#include <stdlib.h>

/* Equations (3) and (6) of the manual. */
int filt_order_for_decay(double decay, double flatness, filt_report *report) {
    if (!(decay > 0 && isfinite(decay)))
        return FILT_REPORT(report, FILT_EINVAL,
                           "the decay is %g; give a value above 0 dB/octave, such as 48", decay);
    if (!(flatness > 0 && flatness < 1))
        return FILT_REPORT(report, FILT_EINVAL,
                           "the flatness is %g; give a gain between 0 and 1, such as 0.99",
                           flatness);
    /* Not pow, which would take 3 KB of a microcontroller. */
    double pass = flatness * flatness, stop = pass * exp(-decay / 10 * log(10));
    double least = log2((1 / stop - 1) / (1 / pass - 1)) / 2;
    double order = 2 * fmax(1, ceil(least / 2));
    if (order > FILT_MAX_ORDER)
        return FILT_REPORT(report, FILT_ELIMIT,
                           "%g dB/octave needs an order past the limit of %d; lower the decay",
                           decay, FILT_MAX_ORDER);
    return (int)order;
}

/* Equation (11), and 1 / (s + 1) for an odd order. */
void filt_butterworth_prototype(int order, double *rows) {
    for (int k = 1; k <= order; k += 2, rows += FILT_ROW) {
        int paired = k < order;
        rows[0] = rows[1] = 0;
        rows[2] = rows[5] = 1;
        rows[3] = paired;
        rows[4] = paired ? 2 * sin(k * FILT_PI / (2 * order)) : 1;
    }
}

int filt_from_prototype(filt_filter **filter, const filt_spec *spec, const double *prototype,
                        size_t rows, filt_report *report) {
    if (!spec || !prototype)
        return FILT_NULL_ARGUMENT(report);
    if (rows < 1 || rows > FILT_MAX_ORDER / 2)
        return FILT_REPORT(report, FILT_ELIMIT,
                           "the prototype has %zu sections; give 1 to %d (order %d)", rows,
                           FILT_MAX_ORDER / 2, FILT_MAX_ORDER);
    double *sos = malloc(2 * rows * FILT_ROW * sizeof *sos);
    if (!sos)
        return FILT_NO_MEMORY(report);
    size_t sections = 0;
    int warning = filt_transform_rows(spec, prototype, rows, sos, &sections, report);
    int status = warning < 0 ? warning : filt_arrange(sos, sections, report);
    if (!status)
        status = filt_create(filter, spec->fs, sos, sections, NULL, 0, report);
    free(sos);
    return status ? status : warning;
}

int filt_spec_order(const filt_spec *spec, filt_report *report) {
    if (!spec)
        return FILT_NULL_ARGUMENT(report);
    int order = spec->order;
    if (!order)
        return filt_order_for_decay(spec->decay != 0 ? spec->decay : 48,
                                    spec->flatness != 0 ? spec->flatness : FILT_FLATNESS, report);
    if (spec->decay != 0)
        return FILT_REPORT(report, FILT_EINVAL, "both order and decay are set; give one of them");
    if (order < 0 || order > FILT_MAX_ORDER)
        return FILT_REPORT(report, order < 0 ? FILT_EINVAL : FILT_ELIMIT,
                           "the order is %d; give 1 to %d", order, FILT_MAX_ORDER);
    return order;
}

int filt_design_with(filt_row_maker make_rows, filt_filter **filter, const filt_spec *spec,
                     const filt_prototype *prototype, filt_report *report) {
    int order = filt_spec_order(spec, report);
    if (order < 0)
        return order;
    size_t rows = (size_t)(order + 1) / 2;
    double *analog = malloc(rows * FILT_ROW * sizeof *analog);
    if (!analog)
        return FILT_NO_MEMORY(report);
    int status = make_rows(prototype, order, analog, report);
    if (!status)
        status = filt_from_prototype(filter, spec, analog, rows, report);
    free(analog);
    return status;
}

static int make_butterworth_rows(const filt_prototype *unused, int order, double *rows,
                                 filt_report *report) {
    (void)unused, (void)report;
    filt_butterworth_prototype(order, rows);
    return 0;
}

int filt_butterworth(filt_filter **filter, const filt_spec *spec, filt_report *report) {
    return filt_design_with(make_butterworth_rows, filter, spec, NULL, report);
}
