/* A Savitzky-Golay filter is exact on a polynomial, so its ends should be too. On smooth motion, a
 * polynomial fitted to the last window is also a better continuation than linear prediction. On
 * noise or hum it is far worse. So each method is tried on the samples just before the end, and
 * their continuations are mixed by how well they did.
 *
 * Two degrees take part, because the taps can't tell them apart: degrees 2 and 3 smooth alike, and
 * degrees 1 and 2 give the same slope. */
#include "savitzky_golay.h"
#include "../filter.h"
#include "schedule.h"

#include <stdlib.h>

/* Rounding swamps the continuation of a higher degree. */
enum { MOST_TERMS = 22 };
/* More trials gain about 2 % on real recordings, and each costs a prediction. */
enum { TRIALS = 8 };
/* A trial's prediction reads no more frames than this, or than two windows, to save time. */
enum { TRIAL_PAST = 256 };
/* A trial is judged by this many outputs at most, since neighbouring ones err alike. */
enum { JUDGED_OUTPUTS = 8 };
/* A method's weight is its error to the power of minus this. */
enum { WEIGHT_POWER = 4 };
/* The share of its terms that rounding, also another program's, leaves of a sum that should be 0.
 */
#define FIT_ROUNDING 1e-7

enum { PREDICTED, LOWER_DEGREE, HIGHER_DEGREE, METHODS };

/* A least-squares fit to x[0] ... x[count - 1], in the polynomials that are orthonormal on those
 * points (Gram's). So a fit of a lower degree is its first terms. */
typedef struct {
    size_t count, terms;
    double recurrence[MOST_TERMS], coefficients[MOST_TERMS];
} gram_fit;

static void gram_values(const gram_fit *fit, size_t t, double *values) {
    double u = (double)t - (double)(fit->count - 1) / 2, previous = 0;
    values[0] = 1 / sqrt((double)fit->count);
    for (size_t k = 1; k < fit->terms; k++) {
        values[k] = (u * values[k - 1] - fit->recurrence[k - 1] * previous) / fit->recurrence[k];
        previous = values[k - 1];
    }
}

/* `terms` may not be above `count`. */
static gram_fit fit_polynomial(const double *x, size_t count, size_t terms) {
    gram_fit fit = {count, terms, {0}, {0}};
    double n = (double)count, values[MOST_TERMS];
    for (size_t k = 1; k < terms; k++) {
        double square = (double)(k * k);
        fit.recurrence[k] = sqrt(square * (n * n - square) / (16 * square - 4));
    }
    for (size_t t = 0; t < count; t++) {
        gram_values(&fit, t, values);
        for (size_t k = 0; k < terms; k++)
            fit.coefficients[k] += x[t] * values[k];
    }
    return fit;
}

static double polynomial_value(const gram_fit *fit, size_t degree, size_t t) {
    double values[MOST_TERMS], sum = 0;
    gram_values(fit, t, values);
    for (size_t k = 0; k <= degree && k < fit->terms; k++)
        sum += fit->coefficients[k] * values[k];
    return sum;
}

/* Whether the fit to `x` leaves only rounding. */
static int lies_on(const gram_fit *fit, size_t degree, const double *x) {
    double largest = 0;
    for (size_t t = 0; t < fit->count; t++)
        largest = fmax(largest, fabs(x[t]));
    for (size_t t = 0; t < fit->count; t++)
        if (!(fabs(polynomial_value(fit, degree, t) - x[t]) <= FIT_ROUNDING * largest))
            return 0;
    return 1;
}

/* Whether the taps' response to t^power is other than 0 at t = 0. */
static int has_moment(const double *taps, size_t count, size_t power) {
    double sum = 0, size = 0;
    for (size_t t = 0; t < count; t++) {
        double term = taps[t] * pow((double)t - (double)(count - 1) / 2, (double)power);
        sum += term;
        size += fabs(term);
    }
    return fabs(sum) > FIT_ROUNDING * size;
}

/* Such taps lie on a polynomial of that degree, and have just one moment up to it. */
size_t filt_savitzky_golay_degree(const filt_filter *filter) {
    size_t count = filter->tap_count, degree = 0, moments = 0;
    if (filter->cascade.count || count < 3)
        return 0;
    if (filter->taps[0] == filter->taps[1] && filter->taps[0] == filter->taps[count / 2])
        return 0; /* a moving average, which may be long */
    gram_fit fit = fit_polynomial(filter->taps, count, filt_min(count, MOST_TERMS - 1));
    double largest = 0;
    for (size_t k = 0; k < fit.terms; k++) {
        largest = fmax(largest, fabs(fit.coefficients[k]));
        if (fabs(fit.coefficients[k]) > FIT_ROUNDING * largest)
            degree = k;
    }
    if (!lies_on(&fit, degree, filter->taps))
        return 0;
    for (size_t power = 0; power <= degree; power++)
        moments += (size_t)has_moment(filter->taps, count, power);
    return moments == 1 ? degree : 0;
}

typedef struct {
    const filt_filter *filter;
    const filt_predictor *predictor;
    size_t degree, terms; /* the lower degree, and the terms of the higher one */
    double *x;            /* the last frames, oldest first, less the very last one */
    size_t frames;
} record_end;

static gram_fit fit_before(const record_end *end, size_t stop) {
    size_t count = filt_min(stop, end->filter->tap_count);
    return fit_polynomial(end->x + stop - count, count, end->terms);
}

static double continued(const record_end *end, const gram_fit *fit, int method, size_t ahead) {
    return polynomial_value(fit, end->degree + (method == HIGHER_DEGREE), fit->count + ahead);
}

/* How wrong the filter's last outputs are, if the frames past the end are off by `misses`. */
static double output_error(const filt_filter *filter, const double *misses, size_t count) {
    size_t half = filter->tap_count / 2;
    double error = 0;
    for (size_t reach = half, step = 1 + (half - 1) / JUDGED_OUTPUTS; reach;
         reach -= filt_min(reach, step)) {
        double sum = 0;
        for (size_t t = 0; t < filt_min(reach, count); t++)
            sum += filter->taps[reach - 1 - t] * misses[t];
        error += fabs(sum);
    }
    return error;
}

/* Where the record is cut short: after `first` frames, and then every `step`. */
typedef struct {
    size_t count, first, step;
    size_t ahead; /* frames that are continued from there */
} trial_plan;

/* A trial looks half a window ahead, from a quarter of a window after the one before. A short
 * record gets shorter and fewer trials, or none. */
static trial_plan plan_trials(const record_end *end) {
    size_t window = end->filter->tap_count;
    size_t fitted = (size_t)fmax((double)end->terms, (double)filt_min(window, end->frames / 2));
    size_t ahead = filt_min(fitted / 2, (end->frames - fitted + 1) / 2);
    size_t room = end->frames - ahead - fitted;
    size_t step = (size_t)fmax(1, (double)filt_min(window / 4, room / (TRIALS - 1)));
    size_t count = filt_min(TRIALS, 1 + room / step);
    return (trial_plan){ahead ? count : 0, end->frames - ahead - (count - 1) * step, step, ahead};
}

/* Adds up each method's errors. `scratch` has room for TRIALS windows. */
static int try_methods(const record_end *end, double *scratch, double *errors) {
    trial_plan plan = plan_trials(end);
    if (!plan.count)
        return 0;
    filt_end shortened[TRIALS];
    for (size_t i = 0; i < plan.count; i++) {
        char *last = (char *)(end->x + plan.first + i * plan.step - 1);
        shortened[i] = (filt_end){{last, -(ptrdiff_t)sizeof(double), 0, FILT_DOUBLE},
                                  scratch + i * plan.ahead};
    }
    size_t read =
        filt_min(plan.first, (size_t)fmax(TRIAL_PAST, 2 * (double)end->filter->tap_count));
    int status = filt_predict(end->predictor, shortened, plan.count, read, plan.ahead);
    for (size_t i = 0; i < plan.count && !status; i++) {
        size_t stop = plan.first + i * plan.step;
        gram_fit fit = fit_before(end, stop);
        double *misses = shortened[i].out;
        for (int method = PREDICTED; method < METHODS; method++) {
            for (size_t t = 0; t < plan.ahead; t++) {
                double value = method == PREDICTED ? misses[t] : continued(end, &fit, method, t);
                misses[t] = value - end->x[stop + t];
            }
            errors[method] += output_error(end->filter, misses, plan.ahead);
        }
    }
    return status;
}

/* With no trial, the higher degree has all the weight. */
static int weigh_methods(const record_end *end, double *scratch, double *weights) {
    double errors[METHODS] = {0}, sum = 0;
    int status = try_methods(end, scratch, errors), best = HIGHER_DEGREE;
    for (int method = 0; method < METHODS; method++)
        if (errors[method] < errors[best] || isnan(errors[best]))
            best = method;
    for (int method = 0; method < METHODS; method++) {
        double ratio = errors[best] / errors[method];
        weights[method] = method == best ? 1 : ratio > 0 ? pow(ratio, WEIGHT_POWER) : 0;
        sum += weights[method];
    }
    for (int method = 0; method < METHODS; method++)
        weights[method] /= sum;
    return status;
}

int filt_mix_in_polynomials(const filt_filter *filter, size_t degree,
                            const filt_predictor *predictor, filt_end end, size_t frames,
                            size_t length) {
    double *x = malloc((frames + TRIALS * filter->tap_count) * sizeof *x);
    if (!x)
        return FILT_ENOMEM;
    filt_view oldest = filt_view_from(end.past, frames - 1, 0);
    oldest.frame = -oldest.frame;
    filt_read_channel(oldest, x, frames);
    double level = x[frames - 1]; /* without it, a large offset costs no accuracy */
    for (size_t t = 0; t < frames; t++)
        x[t] -= level;

    filt_predictor single = *predictor;
    single.is_paired = 0;
    record_end last = {filter, &single, degree, filt_min(degree + 2, filter->tap_count), x, frames};
    gram_fit fit = fit_before(&last, frames);
    double weights[METHODS] = {[HIGHER_DEGREE] = 1};
    /* If the last window is such a polynomial, what came before it does not matter. */
    int is_exact = fit.count > fit.terms && lies_on(&fit, fit.terms - 1, x + frames - fit.count);
    int status = is_exact ? 0 : weigh_methods(&last, x + frames, weights);
    for (size_t t = 0; t < length && !status; t++) {
        double mixed = weights[PREDICTED] * (end.out[t] - level);
        for (int method = LOWER_DEGREE; method < METHODS; method++)
            if (weights[method] > 0) /* one that overflowed has none */
                mixed += weights[method] * continued(&last, &fit, method, t);
        end.out[t] = level + mixed;
    }
    free(x);
    return status;
}
