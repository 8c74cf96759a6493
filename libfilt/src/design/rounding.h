/* What rounding does to sections whose poles are very near z = 1 or -1, and its repair. */
#ifndef FILT_ROUNDING_H
#define FILT_ROUNDING_H

#include "../common.h"

enum { FILT_PROBES = 3 }; /* the gain is watched at 0 Hz, at fs/2 and in the middle of a band */

/* Starts as zeros, but for `middle`. */
typedef struct {
    double middle; /* on the s axis; 0 for a filter with one edge */
    int delicate;  /* whether any row is that near */
    double moved;  /* the most that a row's natural frequency moved, as a fraction */
    double meant[FILT_PROBES], made[FILT_PROBES]; /* logarithms of the gain */
} filt_rounding;

/* Whether rounding matters to an analog row. If it matters to none, no row needs to be watched. */
FILT_INTERNAL int filt_is_delicate(const double *analog);

/* Records a stable analog row and its digital row, and may correct the digital one. */
FILT_INTERNAL void filt_watch_row(filt_rounding *rounding, const double *analog, double *digital);

/* Puts the pass-band gain right, and reports what remains. `width` is that of the band, as a
 * fraction of its middle. */
FILT_INTERNAL int filt_judge_rounding(const filt_rounding *rounding, const filt_spec *spec,
                                      double width, double *sos, size_t sections,
                                      filt_report *report);

#endif
