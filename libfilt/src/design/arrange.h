/* The order and the scale of sections, without allocation. */
#ifndef FILT_ARRANGE_H
#define FILT_ARRANGE_H

#include "../common.h"

enum { FILT_GRID_PROBES = 9 };
#define FILT_ARRANGE_SCRATCH(sections) (((size_t)(sections) + 2) * ((sections) + FILT_GRID_PROBES))

/* filt_arrange, in the caller's FILT_ARRANGE_SCRATCH(sections) doubles. */
FILT_INTERNAL void filt_arrange_with(double *sos, size_t sections, double *scratch);

#endif
