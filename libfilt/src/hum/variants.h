/* block.h is compiled once for each width of vector. This is what the variants share with the rest.
 */
#ifndef FILT_HUM_VARIANTS_H
#define FILT_HUM_VARIANTS_H

#include "../kernels/kernels.h"
#include "hum.h"

/* How far the mains may be from its nominal frequency, as a share of that. A small generator may be
 * as far off as this. */
#define FILT_HUM_TOLERANCE 0.02
/* Large grids keep within this share. A motor under load is this much slower, or more. */
#define FILT_HUM_GRID_TOLERANCE 0.005
/* They keep within this share nearly all the time, and so does a stimulator with a round rate. */
#define FILT_HUM_USUAL_OFFSET 0.001

/* As filt_subtract_hum, with `sums` cleared. Returns 0 if there is no memory. */
typedef int filt_hum_variant(const filt_hum_plan *plan, const filt_hum_block *block, double *sums);

FILT_INTERNAL filt_hum_variant filt_hum_baseline, filt_hum_avx2;

#endif
