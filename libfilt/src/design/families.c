/* The designers for every family. They are apart from design.c, so that a program that calls only
 * filt_butterworth does not link the others. */
#include "arrange.h"
#include "design.h"
#include "prototype.h"
#include "transform.h"

#include <string.h>

int filt_design(filt_filter **filter, const filt_spec *spec, const filt_prototype *prototype,
                filt_report *report) {
    if (!prototype)
        return FILT_NULL_ARGUMENT(report);
    return filt_design_with(filt_prototype_rows, filter, spec, prototype, report);
}

int filt_chebyshev1(filt_filter **filter, const filt_spec *spec, double ripple,
                    filt_report *report) {
    return filt_design(filter, spec, &(filt_prototype){FILT_CHEBYSHEV1, ripple, 0, 1}, report);
}

int filt_chebyshev2(filt_filter **filter, const filt_spec *spec, double attenuation,
                    filt_report *report) {
    return filt_design(filter, spec, &(filt_prototype){FILT_CHEBYSHEV2, 0, attenuation, 1}, report);
}

int filt_elliptic(filt_filter **filter, const filt_spec *spec, double ripple, double attenuation,
                  filt_report *report) {
    filt_prototype prototype = {FILT_ELLIPTIC, ripple, attenuation, 1};
    return filt_design(filter, spec, &prototype, report);
}

int filt_bessel(filt_filter **filter, const filt_spec *spec, filt_report *report) {
    return filt_design(filter, spec, &(filt_prototype){FILT_BESSEL, 0, 0, 1}, report);
}

int filt_design_sections(double *sos, size_t room, size_t *sections, const filt_spec *spec,
                         const filt_prototype *prototype, filt_report *report) {
    enum { MOST = FILT_MAX_REALTIME_SECTIONS };
    if (!sos || !sections || !prototype)
        return FILT_NULL_ARGUMENT(report);
    int order = filt_spec_order(spec, report);
    if (order < 0)
        return order;
    size_t rows = (size_t)(order + 1) / 2;
    size_t needed = filt_has_two_edges(spec->band) ? (size_t)order : rows;
    if (needed > MOST)
        return FILT_REPORT(report, FILT_ELIMIT,
                           "the design has %zu sections, past the limit of %d without allocation; "
                           "lower the order, or use filt_design",
                           needed, MOST);
    if (needed > room)
        return FILT_REPORT(
            report, FILT_ELIMIT,
            "the design has %zu sections, and there is room for %zu; give more room, "
            "or lower the order",
            needed, room);

    double analog[MOST * FILT_ROW], made[MOST * FILT_ROW], scratch[FILT_ARRANGE_SCRATCH(MOST)];
    int status = filt_prototype_rows(prototype, order, analog, report);
    if (!status)
        status = filt_transform_rows(spec, analog, rows, made, &needed, report);
    if (status < 0)
        return status;
    filt_arrange_with(made, needed, scratch);
    memcpy(sos, made, needed * FILT_ROW * sizeof *sos);
    *sections = needed;
    return status;
}
