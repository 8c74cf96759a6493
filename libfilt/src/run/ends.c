/* The kinds of padding. */
#include "ends.h"
#include "../filter.h"
#include "predict.h"
#include "schedule.h"

/* The padding is long enough for the start-up transient to fall this far. */
#define SETTLED 1e-9
/* That takes about this many of the filter's time constants. */
#define TIME_CONSTANTS 24
/* A prediction is not that exact, so it stops sooner. But on a record of fewer frames than this, it
 * may be longer than the record. */
#define NEARLY_SETTLED 1e-6
#define LONG_PREDICTION 524288

size_t filt_padding(const filt_filter *filter, size_t frames) {
    return frames ? (size_t)fmin(filt_settling(filter, SETTLED), (double)(frames - 1)) : 0;
}

size_t filt_horizon(const filt_filter *filter) {
    return (size_t)fmin(filt_settling(filter, SETTLED) / TIME_CONSTANTS, 1e9);
}

static filt_ends plan_prediction(const filt_filter *filter, size_t frames) {
    double longest = fmax((double)frames, LONG_PREDICTION);
    double length = fmin(filt_settling(filter, NEARLY_SETTLED), longest);
    size_t reach = filt_min(frames, filt_prediction_reach(filt_horizon(filter)));
    return (filt_ends){filter, FILT_ZERO_PHASE_PREDICT, (size_t)length, reach};
}

/* The highest frequency, as a share of fs, at which the filter rings beyond the near future. */
static double highest_ringing(const filt_filter *filter) {
    double highest = filter->tap_count > FILT_NEAR_FUTURE ? 0.5 : 0;
    for (size_t k = 0; k < filter->cascade.count; k++) {
        filt_complex poles[2];
        filt_quadratic_roots(filter->sos[k * FILT_ROW + 4], filter->sos[k * FILT_ROW + 5], poles);
        if (pow(filt_norm(poles[0]), FILT_NEAR_FUTURE / 2.0) > NEARLY_SETTLED)
            highest = fmax(highest, atan2(poles[0].im, poles[0].re) / (2 * FILT_PI));
    }
    return highest;
}

static int predict(const filt_ends *ends, filt_view past, double *pad) {
    /* A filter that has not caught up with a slope by the end of the padding is left far behind. */
    int with_slope = (double)ends->length >= filt_settling(ends->filter, NEARLY_SETTLED);
    filt_predictor predictor = {ends->filter->cascade.kernels, filt_horizon(ends->filter),
                                highest_ringing(ends->filter), with_slope};
    return filt_predict(predictor, past, ends->reach, pad, ends->length);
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
    case FILT_ZERO_PHASE_PREDICT:
        *ends = plan_prediction(filter, frames);
        return 0;
    default:
        return FILT_EINVAL;
    }
}

int filt_ends_continue(const filt_ends *ends, const void *end, ptrdiff_t step, filt_type type,
                       double *pad) {
    if (!ends->length)
        return 0;
    if (ends->mode == FILT_ZERO_PHASE_PREDICT)
        return predict(ends, (filt_view){(char *)end, step, 0, type}, pad);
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

int filt_ends_continue_each(const filt_ends *ends, const void *end, ptrdiff_t step, filt_type type,
                            size_t channels, ptrdiff_t apart, double *pads) {
    int status = 0;
    for (size_t c = 0; c < channels && !status; c++)
        status = filt_ends_continue(ends, (const char *)end + (ptrdiff_t)c * apart, step, type,
                                    pads + c * ends->length);
    return status;
}
