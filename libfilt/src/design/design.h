/* From an order or a prototype to a filter: the steps that the families share. */
#ifndef FILT_DESIGN_H
#define FILT_DESIGN_H

#include "../common.h"

/* The order that a spec asks for, or an error. */
FILT_INTERNAL int filt_spec_order(const filt_spec *spec, filt_report *report);

/* The (order + 1) / 2 analog rows of a Butterworth low-pass, the sharpest first. */
FILT_INTERNAL void filt_butterworth_prototype(int order, double *rows);

/* filt_design, with the analog rows from a function like filt_prototype_rows. */
typedef int (*filt_row_maker)(const filt_prototype *, int order, double *rows, filt_report *);
FILT_INTERNAL int filt_design_with(filt_row_maker make_rows, filt_filter **filter,
                                   const filt_spec *spec, const filt_prototype *prototype,
                                   filt_report *report);

#endif
