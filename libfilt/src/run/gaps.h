/* Filling the gaps of a record from both sides. */
#ifndef FILT_GAPS_H
#define FILT_GAPS_H

#include "../common.h"

/* Short gaps are filled in blocks of this many frames, counted from the record's start. */
#define FILT_BRIDGE_BLOCK 4096

/* Fills the gaps of doubles or floats in place. Those at the ends stay, and so do those that are
 * too long for the filter to see across. Each channel has a mask, `apart` bytes from the last
 * one's, with a byte for each frame. That is 1 for a missing sample, and becomes 0 if it is filled.
 */
FILT_INTERNAL int filt_fill_gaps(const filt_filter *filter, void *samples,
                                 const filt_layout *layout, unsigned char *masks, ptrdiff_t apart);

/* Copies channels that follow each other to `out`, and fills their runs of NaN and infinity. */
FILT_INTERNAL int filt_bridge_each(const filt_filter *filter, const double *in, double *out,
                                   size_t frames, size_t channels);

/* The same for one channel. */
FILT_INTERNAL int filt_bridge(const filt_filter *filter, const double *in, double *out,
                              size_t frames);

/* How far away the samples may be on which a filled one depends. */
FILT_INTERNAL size_t filt_bridge_reach(const filt_filter *filter);

#endif
