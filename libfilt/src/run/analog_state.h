/* Carrying the state of some sections over to others, as an analog filter keeps its own. */
#ifndef FILT_ANALOG_STATE_H
#define FILT_ANALOG_STATE_H

#include "../filter.h"

/* Neighbouring sections of a stable filter. Their states are those of the kernels, times `scale`.
 */
typedef struct {
    const double *sos;
    const filt_section *sections;
    size_t count;
} filt_span;

static inline filt_span filt_span_of(const filt_filter *filter, size_t first, size_t count) {
    return (filt_span){filter->sos + first * FILT_ROW, filter->cascade.sections + first, count};
}

/* Finds which new section takes over from each old one. */
FILT_INTERNAL void filt_match_sections(filt_span old, filt_span new, uint16_t *successors);

/* Changes one channel's state. `last_input` serves a flat section, whose state tells nothing of
 * its input. */
FILT_INTERNAL void filt_carry_as_analog(filt_span old, filt_span new, const uint16_t *successors,
                                        double last_input, double *state);

/* Roughly the amplitude at which one section would ring if its input stopped. */
FILT_INTERNAL double filt_ringing_of(filt_span section, const double *state);

#endif
