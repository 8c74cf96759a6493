/* Smoothing a weighted series with a bandwidth that is chosen from its values.
 *
 * This is a Kalman smoother for a level whose slope wanders, which is much the same as a cubic
 * smoothing spline. It runs at eight bandwidths at once, and generalised cross-validation chooses.
 * The recursions are those of J. Durbin and S. J. Koopman, "Time Series Analysis by State Space
 * Methods", chapter 4. */
#ifndef FILT_HUM_SMOOTH_H
#define FILT_HUM_SMOOTH_H

#include "arena.h"

/* Bandwidths are in radians a frame. They run from 1 / frames, which leaves about a constant, to
 * this, which follows nearly all that the frames' window lets through. */
#define WIDEST_BANDWIDTH 1.0
/* Up to this bandwidth, smoothing the means of MERGED frames is as good as smoothing every frame.
 */
#define WIDEST_FOR_MEANS 0.015
/* A slope fades by this share in each frame, so that it is not followed all through a long gap.
 * It lasts about 13 s for 50 Hz mains, which is longer than the hum keeps a trend. */
#define DAMPING 0.003F
/* The variance of the first level, where that of the noise is 1. A larger one would lose the
 * digits of a float. */
#define UNKNOWN 1e4F
/* Cross-validation tends to smooth too little, and more so on few values. So each wider choice must
 * gain the first, plus the second over the number of values. */
#define PENALTY 0.7
#define PENALTY_FOR_FEW 15

/* Cross-validation needs independent errors, so it works on means of MERGED frames, which is
 * more than a window. The choices fill the widest vector. */
enum { CHOICES = 8, MERGED = 4 };

/* Two series are smoothed together, as the real and the imaginary part. */
enum { PARTS = 2, FILTERS = PARTS * CHOICES, VECTORS = FILTERS / WIDTH };

/* The values have a mean of 0, and the weights a mean of 1. */
typedef struct {
    float value[PARTS], weight[PARTS];
} observation;

/* What each filter expected of an observation, and the inverse variance of its error. The backward
 * pass replaces `level` by the smoothed value. */
typedef struct {
    float level[FILTERS], level_variance[FILTERS], covariance[FILTERS], precision[FILTERS];
} prediction;

/* Going forward, the estimate from the observations so far. Going back, the sums by which the later
 * observations correct it. */
typedef struct {
    vec level, slope, level_variance, covariance, slope_variance;
} state;

/* The residuals' weighted squares and degrees of freedom. */
typedef struct {
    float squares[FILTERS], freedom[FILTERS];
} misfit;

enum { SMOOTH_FLOATS = (sizeof(observation) + sizeof(prediction)) / sizeof(float) };

/* What a step does to the variances, which depends on the weight alone. `decay` is what it leaves
 * of the slope, and `process_noise` the variance that it adds. */
INLINE void predict_variances(state *s, vec decay, vec process_noise, float weight, prediction *p,
                              size_t first) {
    vec kept = 1 / (1 + weight * s->level_variance);
    store(p->level_variance + first, s->level_variance);
    store(p->covariance + first, s->covariance);
    store(p->precision + first, weight * kept);

    /* `kept` comes last in each formula, as the next step has to wait for that division. */
    vec explained = weight * s->covariance * s->covariance, rest = s->covariance - explained;
    s->level_variance = s->slope_variance + (s->level_variance + s->covariance + rest) * kept;
    s->covariance = decay * (s->slope_variance + rest * kept);
    s->slope_variance = process_noise + decay * decay * (s->slope_variance - explained * kept);
}

/* The shares of an error that go into the next level, and into the slope. The formulas below use
 * them so that few operations depend on the last step, which is what takes the time. */
typedef struct {
    vec precision, level, slope;
} kalman_gains;

INLINE kalman_gains gains_of(const prediction *p, size_t first) {
    vec precision = load(p->precision + first), slope = precision * load(p->covariance + first);
    return (kalman_gains){precision, precision * load(p->level_variance + first) + slope, slope};
}

INLINE void step_forward(state *s, vec decay, kalman_gains g, float value, float *level) {
    vec error = value - s->level;
    store(level, s->level);
    s->level = (s->level + s->slope) + g.level * error;
    s->slope = decay * s->slope + (decay * g.slope) * error;
}

/* The filters from `first` on use the variances from `shared` on. Returns the residual over the
 * noise's variance. */
INLINE vec step_back(state *s, vec decay, float value, prediction *p, size_t first, size_t shared) {
    kalman_gains g = gains_of(p, shared);
    vec level = load(p->level + first);
    vec correction =
        (g.precision * (value - level) - (decay * g.slope) * s->slope) - g.level * s->level;
    s->slope = s->level + decay * s->slope;
    s->level += correction;
    store(p->level + first, level + load(p->covariance + shared) * s->slope +
                                load(p->level_variance + shared) * s->level);
    return correction;
}

/* The rest of the step back, which only cross-validation needs. Returns the residual's variance. */
INLINE vec variances_back(state *s, vec decay, kalman_gains g) {
    vec slope_gain = decay * g.slope;
    vec of_level = g.level * s->level_variance + slope_gain * s->covariance;
    vec of_slope = g.level * s->covariance + slope_gain * s->slope_variance;
    vec correction_variance = g.precision + g.level * of_level + slope_gain * of_slope;
    vec carried = s->level_variance + decay * s->covariance;
    s->slope_variance = carried + decay * (s->covariance + decay * s->slope_variance);
    s->covariance = (carried - of_level) - decay * of_slope;
    s->level_variance = (s->level_variance - 2 * of_level) + correction_variance;
    return correction_variance;
}

/* The observations are `spacing` frames apart. Adds to `fit`, unless that is NULL. Only the first
 * `distinct` filters have variances of their own, which saves work if the weights are the same. */
INLINE void run_filters(const observation *observations, size_t count, float spacing,
                        const float *bandwidths, size_t distinct, prediction *predictions,
                        misfit *fit) {
    state states[VECTORS];
    vec decay = splat(1 - DAMPING * spacing), process_noise[VECTORS];
    for (size_t v = 0; v < VECTORS; v++) {
        vec bandwidth = spacing * load(bandwidths + v * WIDTH % CHOICES);
        process_noise[v] = bandwidth * bandwidth * bandwidth * bandwidth;
        states[v] = (state){.level_variance = splat(UNKNOWN),
                            .slope_variance = process_noise[v] / (1 - decay * decay)};
    }
    for (size_t j = 0; j < count; j++) {
        UNROLLED for (size_t v = 0; v < VECTORS; v++) {
            size_t first = v * WIDTH, part = first / CHOICES;
            if (first < distinct)
                predict_variances(states + v, decay, process_noise[v], observations[j].weight[part],
                                  predictions + j, first);
            step_forward(states + v, decay, gains_of(predictions + j, first % distinct),
                         observations[j].value[part], predictions[j].level + first);
        }
    }
    memset(states, 0, sizeof states);
    for (size_t j = count; j-- > 0;) {
        UNROLLED for (size_t v = 0; v < VECTORS; v++) {
            size_t first = v * WIDTH, shared = first % distinct;
            vec correction = step_back(states + v, decay, observations[j].value[first / CHOICES],
                                       predictions + j, first, shared);
            if (!fit)
                continue;
            float noise = 1 / (observations[j].weight[shared / CHOICES] + TINY);
            store(fit->squares + first,
                  load(fit->squares + first) + noise * correction * correction);
            if (first < distinct)
                store(fit->freedom + first,
                      load(fit->freedom + first) +
                          noise *
                              variances_back(states + v, decay, gains_of(predictions + j, first)));
        }
    }
}

static TARGET void run_smoothers(const observation *observations, size_t count, float spacing,
                                 const float *bandwidths, int has_same_weights,
                                 prediction *predictions, misfit *fit) {
    if (has_same_weights)
        run_filters(observations, count, spacing, bandwidths, CHOICES, predictions, fit);
    else
        run_filters(observations, count, spacing, bandwidths, FILTERS, predictions, fit);
}

/* The best choice, with a fraction that comes from a parabola through it and its neighbours. */
static TARGET double choose(const float *squares, const float *freedom, double observed) {
    double costs[CHOICES], penalty = PENALTY + PENALTY_FOR_FEW / (observed + 1);
    size_t best = 0;
    for (size_t c = 0; c < CHOICES; c++) {
        double error = (squares[c] + TINY) / ((double)freedom[c] * freedom[c] + TINY);
        costs[c] = observed * log(error) + penalty * (double)c;
        best = costs[c] < costs[best] ? c : best;
    }
    if (best == 0 || best == CHOICES - 1)
        return (double)best;
    double before = costs[best - 1] - costs[best], after = costs[best + 1] - costs[best];
    return (double)best + (before - after) / (2 * (before + after));
}

/* Fills MERGED * count values of `out` by straight lines. values[m] lies at the middle of its
 * MERGED frames. */
static TARGET void interpolate(const float *values, size_t count, float *out) {
    for (size_t m = 0; m < count; m++, out += MERGED) {
        float before = m > 0 ? values[m] - values[m - 1] : values[m + 1] - values[m];
        float after = m + 1 < count ? values[m + 1] - values[m] : before;
        out[0] = values[m] - 0.375F * before;
        out[1] = values[m] - 0.125F * before;
        out[2] = values[m] + 0.125F * after;
        out[3] = values[m] + 0.375F * after;
    }
}

/* A rough result always comes from the means of MERGED frames, which is quicker. */
typedef enum { ROUGHLY, IN_DETAIL } smoothing;

/* The real or the imaginary part of the series. */
typedef struct {
    float *values;
    const float *weights;
    float mean, weight_scale;
    double observed, choice;
} smoothed_part;

/* The outer frames of each group count half, since they overlap those of the next group. But
 * a strong line nearby would then be aliased onto 0, so with `outer` of 1 they count in full. */
static TARGET void observe_means(smoothed_part *part, size_t count, float outer, observation *means,
                                 size_t i) {
    vec sums = {0}, weights = {0};
    for (size_t j = 0; j < count; j += WIDTH) {
        sums += load(part->weights + j) * load(part->values + j);
        weights += load(part->weights + j);
    }
    part->mean = sum_of_lanes(sums) / (sum_of_lanes(weights) + TINY);
    part->weight_scale = (float)count / (sum_of_lanes(weights) + TINY);
    float mean = part->mean, scale = part->weight_scale / (MERGED - 2 + 2 * outer);
    size_t observed = 0;
    for (size_t j = 0; j < count; j += MERGED, means++) {
        const float *w = part->weights + j, *x = part->values + j;
        float weight = outer * (w[0] + w[3]) + w[1] + w[2];
        float sum = outer * (w[0] * x[0] + w[3] * x[3]) + w[1] * x[1] + w[2] * x[2];
        means->value[i] = sum / (weight + TINY) - mean;
        means->weight[i] = weight * scale;
        observed += weight > 0;
    }
    part->observed = (double)observed;
}

/* The smoothed values, between those of the two nearest choices. */
static TARGET void blend(const smoothed_part *part, const prediction *predictions, size_t count,
                         size_t i, float *out) {
    size_t lower = filt_min((size_t)part->choice, CHOICES - 2);
    float share = (float)part->choice - (float)lower, mean = part->mean;
    for (size_t j = 0; j < count; j++) {
        const float *level = predictions[j].level + i * CHOICES + lower;
        out[j] = mean + level[0] + share * (level[1] - level[0]);
    }
}

/* Smooths both parts of z in place, and fills in the values of weight 0. If the parts have the same
 * array of weights, they also get the same bandwidth. That is at most `widest`, unless even a
 * constant needs more. */
static TARGET void smooth(series z, const float *re_weights, const float *im_weights, size_t count,
                          double widest, smoothing how, arena scratch) {
    observation *observations = take_objects(&scratch, count, sizeof *observations);
    prediction *predictions = take_objects(&scratch, count, sizeof *predictions);
    smoothed_part parts[PARTS] = {{.values = z.re, .weights = re_weights},
                                  {.values = z.im, .weights = im_weights}};
    float bandwidths[CHOICES] = {1 / (float)count};
    double ratio =
        pow(fmax(1, fmin(widest, WIDEST_BANDWIDTH) * (double)count), 1.0 / (CHOICES - 1));
    for (size_t c = 1; c < CHOICES; c++)
        bandwidths[c] = bandwidths[c - 1] * (float)ratio;

    size_t means = count / MERGED;
    for (size_t i = 0; i < PARTS; i++)
        observe_means(parts + i, count, widest < WIDEST_BANDWIDTH ? 1 : 0.5F, observations, i);
    misfit fit = {{0}, {0}};
    run_smoothers(observations, means, MERGED, bandwidths, re_weights == im_weights, predictions,
                  &fit);
    for (size_t c = 0; re_weights == im_weights && c < CHOICES; c++)
        fit.squares[c] += fit.squares[CHOICES + c];
    parts[0].choice = parts[1].choice = choose(fit.squares, fit.freedom, parts[0].observed);
    if (re_weights != im_weights)
        parts[1].choice = choose(fit.squares + CHOICES, fit.freedom + CHOICES, parts[1].observed);

    if (how == ROUGHLY || bandwidths[0] * pow(ratio, fmax(parts[0].choice, parts[1].choice)) <=
                              fmax(WIDEST_FOR_MEANS, bandwidths[1])) {
        float *smoothed = take(&scratch, means);
        for (size_t i = 0; i < PARTS; i++) {
            blend(parts + i, predictions, means, i, smoothed);
            interpolate(smoothed, means, parts[i].values);
        }
        return;
    }
    for (size_t i = 0; i < PARTS; i++)
        for (size_t j = 0; j < count; j++) {
            observations[j].value[i] = parts[i].values[j] - parts[i].mean;
            observations[j].weight[i] = parts[i].weights[j] * parts[i].weight_scale;
        }
    run_smoothers(observations, count, 1, bandwidths, re_weights == im_weights, predictions, NULL);
    for (size_t i = 0; i < PARTS; i++)
        blend(parts + i, predictions, count, i, parts[i].values);
}

#endif
