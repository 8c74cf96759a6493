/* The kinds of padding. */
#include "ends.h"
#include "../filter.h"
#include "predict.h"
#include "savitzky_golay.h"
#include "schedule.h"

/* The padding is long enough for the start-up transient to fall this far. */
#define SETTLED 1e-9
/* That takes about this many of the filter's time constants. */
#define TIME_CONSTANTS 24
/* A prediction stops sooner. But on a record of fewer frames than this, it may be longer than the
 * record. */
#define LONG_PREDICTION 524288

size_t filt_padding(const filt_filter *filter, size_t frames) {
    return frames ? (size_t)fmin(filt_settling(filter, SETTLED), (double)(frames - 1)) : 0;
}

size_t filt_horizon(const filt_filter *filter) {
    return (size_t)fmin(filt_settling(filter, SETTLED) / TIME_CONSTANTS, 1e9);
}

static filt_ends plan_prediction(const filt_filter *filter, size_t frames) {
    double longest = fmax((double)frames, LONG_PREDICTION);
    double settled = filt_settling(filter, FILT_NEARLY_SETTLED), length = fmin(settled, longest);
    size_t reach = filt_min(frames, filt_prediction_reach(filt_horizon(filter)));
    size_t degree = reach >= filter->tap_count ? filt_savitzky_golay_degree(filter) : 0;
    /* A slope gives a large error if the filter has not settled on it within the padding. */
    return (filt_ends){filter, FILT_ZERO_PHASE_PREDICT, (size_t)length,    frames,
                       reach,  FILT_LAGS - 1,           length >= settled, degree};
}

/* Sets how far ahead each frequency matters, from how long each pole rings. */
static void measure_ringing(filt_predictor *predictor, const filt_filter *filter) {
    double detail = fmax(FILT_LEAST_DETAIL, (double)filter->tap_count);
    predictor->highest = filter->tap_count > FILT_NEAR_FUTURE ? 0.5 : 0;
    for (size_t k = 0; k < filter->cascade.count; k++) {
        filt_complex poles[2];
        filt_quadratic_roots(filter->sos[k * FILT_ROW + 4], filter->sos[k * FILT_ROW + 5], poles);
        double frames = 2 * log(FILT_NEARLY_SETTLED) / log(filt_norm(poles[0]));
        double frequency = atan2(poles[0].im, poles[0].re) / (2 * FILT_PI);
        if (frames > FILT_NEAR_FUTURE)
            predictor->highest = fmax(predictor->highest, frequency);
        else if (frequency * FILT_GROUP * FILT_GROUPS_TO_DRAW > 1)
            detail = fmax(detail, frames + (double)filter->tap_count);
    }
    predictor->detail = (size_t)fmin(detail, FILT_NEAR_FUTURE) / FILT_GROUP * FILT_GROUP;
}

static filt_predictor predictor_for(const filt_ends *ends) {
    const filt_filter *filter = ends->filter;
    filt_predictor predictor = {.kernels = filter->cascade.kernels,
                                .horizon = filt_horizon(filter)};
    predictor.settled = filt_settling(filter, FILT_NEARLY_SETTLED);
    predictor.time_constant = filter->cascade.count ? 1 / filter->cascade.decay : 0;
    predictor.order = ends->order;
    predictor.with_slope = ends->with_slope;
    measure_ringing(&predictor, filter);
    return predictor;
}

int filt_ends_plan(filt_ends *ends, const filt_filter *filter, size_t frames, filt_mode mode) {
    size_t length = filt_padding(filter, frames);
    switch (mode) {
    case FILT_ZERO_PHASE:
    case FILT_ZERO_PHASE_EVEN:
        *ends = (filt_ends){filter, mode, length, frames, length + 1, 0, 0, 0};
        return 0;
    case FILT_ZERO_PHASE_CONSTANT:
        *ends = (filt_ends){filter, mode, length, frames, 1, 0, 0, 0};
        return 0;
    case FILT_ZERO_PHASE_UNPADDED:
        *ends = (filt_ends){filter, mode, 0, frames, 1, 0, 0, 0};
        return 0;
    case FILT_ZERO_PHASE_PREDICT:
        *ends = plan_prediction(filter, frames);
        return 0;
    default:
        return FILT_EINVAL;
    }
}

/* `inward` starts on the end sample. */
static void reflect(const filt_ends *ends, filt_view inward, double *pad) {
    double level = filt_sample(inward.data, inward.type);
    if (ends->mode == FILT_ZERO_PHASE_CONSTANT) {
        for (size_t t = 0; t < ends->length; t++)
            pad[t] = level;
        return;
    }
    filt_read_channel(filt_view_from(inward, 1, 0), pad, ends->length);
    if (ends->mode == FILT_ZERO_PHASE)
        for (size_t t = 0; t < ends->length; t++)
            pad[t] = 2 * level - pad[t];
}

static int predict_ends(const filt_ends *plan, const filt_predictor *predictor,
                        const filt_end *ends, size_t count) {
    int status = filt_predict(predictor, ends, count, plan->reach, plan->length);
    for (size_t i = 0; i < count && plan->degree && !status; i++)
        status = filt_mix_in_polynomials(plan->filter, plan->degree, predictor, ends[i],
                                         plan->reach, plan->length);
    return status;
}

static int continue_ends(const filt_ends *plan, const filt_predictor *predictor,
                         const filt_end *ends, size_t count) {
    if (plan->mode == FILT_ZERO_PHASE_PREDICT)
        return predict_ends(plan, predictor, ends, count);
    for (size_t i = 0; i < count; i++)
        reflect(plan, ends[i].past, ends[i].out);
    return 0;
}

int filt_ends_continue(const filt_ends *ends, const void *first, ptrdiff_t step, filt_type type,
                       size_t channels, ptrdiff_t apart, double *before, double *after) {
    if (!ends->length)
        return 0;
    filt_predictor predictor = {0};
    if (ends->mode == FILT_ZERO_PHASE_PREDICT)
        predictor = predictor_for(ends);
    predictor.is_paired = before && after && ends->reach == ends->frames;
    filt_view start = {(char *)first, step, apart, type};
    filt_view end = {filt_view_from(start, ends->frames - 1, 0).data, -step, apart, type};

    /* Enough to fill the lanes, and no more, so that their models stay in the cache. */
    size_t enough = 2 * ends->filter->cascade.kernels->width, count = 0;
    filt_end batch[FILT_ENDS_AT_ONCE];
    int status = 0;
    for (size_t c = 0; c < channels && !status; c++) {
        if (after)
            batch[count++] = (filt_end){filt_view_from(end, 0, c), after + c * ends->length};
        if (before)
            batch[count++] = (filt_end){filt_view_from(start, 0, c), before + c * ends->length};
        if (count == enough || c + 1 == channels) {
            status = continue_ends(ends, &predictor, batch, count);
            count = 0;
        }
    }
    return status;
}
