/* The kinds of padding. */
#include "ends.h"
#include "schedule.h"

/* The padding is long enough for the start-up transient to fall this far. */
#define SETTLED 1e-9

size_t filt_padding(const filt_filter *filter, size_t frames) {
    return frames ? (size_t)fmin(filt_settling(filter, SETTLED), (double)(frames - 1)) : 0;
}

int filt_ends_plan(filt_ends *ends, const filt_filter *filter, size_t frames, filt_mode mode) {
    size_t length = filt_padding(filter, frames);
    switch (mode) {
    case FILT_ZERO_PHASE:
    case FILT_ZERO_PHASE_EVEN:
        *ends = (filt_ends){filter, mode, length, length + 1};
        return 0;
    case FILT_ZERO_PHASE_CONSTANT:
        *ends = (filt_ends){filter, mode, length, 1};
        return 0;
    case FILT_ZERO_PHASE_UNPADDED:
        *ends = (filt_ends){filter, mode, 0, 1};
        return 0;
    default:
        return FILT_EINVAL;
    }
}

int filt_ends_continue(const filt_ends *ends, const void *end, ptrdiff_t step, filt_type type,
                       double *pad) {
    if (!ends->length)
        return 0;
    double level = filt_sample(end, type);
    if (ends->mode == FILT_ZERO_PHASE_CONSTANT) {
        for (size_t t = 0; t < ends->length; t++)
            pad[t] = level;
        return 0;
    }
    filt_read_channel((filt_view){(char *)end + step, step, 0, type}, pad, ends->length);
    if (ends->mode == FILT_ZERO_PHASE)
        for (size_t t = 0; t < ends->length; t++)
            pad[t] = 2 * level - pad[t];
    return 0;
}
