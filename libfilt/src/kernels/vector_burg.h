/* Fitting a model and extrapolating with it, with a separate signal in each lane. Part of
 * vector_model.h. */
#include <float.h>

/* White noise at this share of the power keeps the poles of a noiseless signal apart. */
#define NOISE_FLOOR 1e-10
/* A reflection coefficient k becomes k^3 / (k^2 + SHRINKAGE v), for its sampling variance v. */
#define SHRINKAGE 0.25
/* A prediction that has fallen to this share of the peak is far below its own error. */
#define FADED 1e-5

#define EACH_LANE UNROLLED for (size_t lane = 0; lane < WIDTH; lane++)

/* Element `lane` of column[i] becomes arrays[lane][i], for `count` rounded up to whole vectors. */
static TARGET void to_lanes(vec *column, const double *const arrays[WIDTH], size_t count) {
    for (size_t i = 0; i < count; i += WIDTH) {
        vec square[WIDTH];
        EACH_LANE { square[lane] = doubles_at(arrays[lane] + i); }
        transpose(square);
        EACH_LANE { column[i + lane] = square[lane]; }
    }
}

/* The reverse, to `count` elements of each array from `first` on. */
INLINE void from_lanes(const vec *column, double *const arrays[WIDTH], size_t first, size_t count) {
    const size_t whole = count / WIDTH * WIDTH;
    for (size_t i = 0; i < whole; i += WIDTH) {
        vec square[WIDTH];
        EACH_LANE { square[lane] = column[i + lane]; }
        transpose(square);
        EACH_LANE { store(arrays[lane] + first + i, FILT_DOUBLE, square[lane]); }
    }
    for (size_t i = whole; i < count; i++)
        for (size_t lane = 0; lane < WIDTH; lane++)
            arrays[lane][first + i] = ((const double *)(column + i))[lane];
}

/* Burg's recursion on the autocorrelation, as in K. Vos, "A Fast Implementation of Burg's Method".
 */
typedef struct {
    vec a[FILT_COLUMN];    /* the coefficients */
    vec g[FILT_COLUMN];    /* the covariance matrix of the forward and backward errors, times a */
    vec edge[FILT_COLUMN]; /* that matrix's last row */
    vec head[FILT_COLUMN], tail[FILT_COLUMN];
} burg_columns;

/* Step m takes two errors out of the covariances, as they no longer fit in the record: the forward
 * one of the first samples, and the backward one of the last. */
typedef struct {
    vec first, last;
} end_errors;

/* Stores a[i], and adds its part to the errors. */
INLINE void set_coefficient(burg_columns *c, size_t m, size_t i, vec a, end_errors *errors) {
    c->a[i] = a;
    errors->first = FMA(a, c->head[m - i], errors->first);
    errors->last = FMA(a, c->tail[m - i], errors->last);
}

/* a gains k times its own reverse, so its elements are taken in pairs. */
INLINE end_errors step_coefficients(burg_columns *c, size_t m, vec k) {
    end_errors lower = {splat(0), splat(0)}, upper = lower;
    size_t i = 0;
    for (; 2 * i < m; i++) {
        const vec low = c->a[i], high = c->a[m - i];
        set_coefficient(c, m, i, FMA(k, high, low), &lower);
        set_coefficient(c, m, m - i, FMA(k, low, high), &upper);
    }
    if (2 * i == m)
        set_coefficient(c, m, i, FMA(k, c->a[i], c->a[i]), &lower);
    return (end_errors){lower.first + upper.first, lower.last + upper.last};
}

/* The reverse of a, times g and times the edge. The second is g[m + 1]. */
typedef struct {
    vec crossed, next;
} burg_sums;

/* Stores g[i] and edge[i], less what leaves the record: the errors, and the samples that are m
 * from each end. Both are given negated. */
INLINE void set_covariance(burg_columns *c, size_t m, size_t i, vec g, end_errors errors,
                           end_errors samples, burg_sums *sums) {
    const vec early = loaded_anew(c->head + m - i), late = loaded_anew(c->tail + m - i);
    const vec backward = c->a[m + 1 - i];
    const vec edge = FMA(late, samples.last, FMA(early, samples.first, c->edge[i]));
    g = FMA(late, errors.last, FMA(early, errors.first, g));
    c->g[i] = g;
    c->edge[i] = edge;
    sums->crossed = FMA(backward, g, sums->crossed);
    sums->next = FMA(backward, edge, sums->next);
}

/* Takes g in pairs too. Returns the sum of the forward errors times the backward ones. */
INLINE vec step_covariances(burg_columns *c, size_t m, vec k, end_errors errors) {
    const end_errors samples = {-c->head[m], -c->tail[m]};
    errors = (end_errors){-errors.first, -errors.last};
    burg_sums lower = {splat(0), splat(0)}, upper = {splat(0), c->edge[m + 1]};
    size_t i = 0;
    for (; 2 * i < m; i++) {
        const vec low = c->g[i], high = c->g[m - i];
        set_covariance(c, m, i, FMA(k, high, low), errors, samples, &lower);
        set_covariance(c, m, m - i, FMA(k, low, high), errors, samples, &upper);
    }
    if (2 * i == m)
        set_covariance(c, m, i, FMA(k, c->g[i], c->g[i]), errors, samples, &lower);
    c->g[m + 1] = lower.next + upper.next;
    return lower.crossed + upper.crossed + c->g[m + 1];
}

/* k = -crossed / power, from so many errors. One that is no larger than its own sampling error is
 * mostly noise, and is shrunk: that spares a short record the choice of an order. */
INLINE vec reflection(vec crossed, vec power, vec errors) {
    /* k^2 and v, both times errors * power^2, so that one division does. */
    vec square = errors * crossed * crossed, variance = power * power - crossed * crossed;
    vec divisor = power * (square + SHRINKAGE * variance);
    vec k = -crossed * square / MAX(divisor, splat(DBL_MIN));
    return if_less(magnitude(crossed), power, k);
}

/* Takes columns that hold order 0 to each lane's `order`. Returns the energy of the forward and
 * backward errors before a lane's last step. */
INLINE vec run_burg(burg_columns *c, vec count, vec order, size_t highest) {
    vec crossed = c->g[1], power = c->g[0], energy = splat(0);
    for (size_t m = 1; m <= highest; m++) {
        const vec before = splat((double)(m - 1)), step = splat((double)m);
        energy = if_less(order, step, energy) + if_less(before, order, power);
        const vec k = if_less(before, order, reflection(crossed, power, count - step));
        const end_errors errors = step_coefficients(c, m, k);
        power = FMA(k, FMA(k, power, crossed + crossed), power);
        power -= FMA(errors.first, errors.first, errors.last * errors.last);
        crossed = step_covariances(c, m, k, errors);
    }
    return energy;
}

static TARGET void fit(filt_model *const *models, size_t count, double *scratch) {
    const double *lags[WIDTH], *heads[WIDTH], *tails[WIDTH];
    double *coefficients[WIDTH], counts[WIDTH], orders[WIDTH], energies[WIDTH];
    for (size_t lane = 0; lane < WIDTH; lane++) {
        filt_model *model = models[lane < count ? lane : 0]; /* spare lanes repeat the first */
        lags[lane] = model->lags, heads[lane] = model->head, tails[lane] = model->tail;
        counts[lane] = (double)model->count, orders[lane] = (double)model->order;
        coefficients[lane] = model->a;
    }
    const size_t highest = (size_t)peak_of_lanes(doubles_at(orders));
    burg_columns *c = (burg_columns *)scratch;
    to_lanes(c->edge, lags, highest + 1);
    to_lanes(c->head, heads, highest + 1);
    to_lanes(c->tail, tails, highest + 1);
    for (size_t i = 0; i <= highest; i++)
        c->edge[i] *= 2; /* forward and backward */
    c->edge[highest + 1] = splat(0);
    memset(c->a, 0, sizeof c->a);
    c->a[0] = splat(1);
    c->g[0] = c->edge[0] * (1 + NOISE_FLOOR) - (c->head[0] * c->head[0] + c->tail[0] * c->tail[0]);
    c->g[1] = c->edge[1];

    store(energies, FILT_DOUBLE, run_burg(c, doubles_at(counts), doubles_at(orders), highest));
    from_lanes(c->a, coefficients, 0, FILT_LAGS);
    for (size_t lane = 0; lane < count; lane++) {
        double errors = 2 * (counts[lane] - orders[lane]);
        models[lane]->error = energies[lane] > 0 ? sqrt(energies[lane] / errors) : 0;
    }
}

enum {
    AHEAD = WIDTH == 8 ? 16 : 8, /* samples that are predicted together, in registers */
    BEHIND = 4,                  /* past samples that share the loads of their coefficients */
    SLIDING_ROOM = 2 * FILT_LAGS /* predicted samples between two moves of the past */
};

typedef struct {
    vec a[FILT_LAGS + AHEAD + BEHIND]; /* zeros past the order */
    vec r[SLIDING_ROOM + FILT_LAGS];   /* from the latest back, as a model's tail is */
} predictor_columns;

typedef char
    the_columns_fit_the_scratch[sizeof(predictor_columns) <= sizeof(burg_columns) &&
                                        sizeof(burg_columns) <= FILT_MODEL_VECTORS * sizeof(vec)
                                    ? 1
                                    : -1];

INLINE void add_past(vec next[AHEAD], const vec *a, const vec *past) {
    vec samples[BEHIND];
    UNROLLED for (size_t j = 0; j < BEHIND; j++) { samples[j] = past[j]; }
    UNROLLED for (size_t lag = 0; lag < AHEAD + BEHIND - 1; lag++) {
        const vec coefficient = loaded_anew(a + lag);
        UNROLLED for (size_t j = 0; j < BEHIND; j++) {
            if (lag >= j && lag - j < AHEAD)
                next[lag - j] = FMA(coefficient, samples[j], next[lag - j]);
        }
    }
}

/* Writes the samples that follow `past`: what the past adds to each, and then what they add to each
 * other. The latest past comes last, as it is the last to be known. */
static TARGET void predict_ahead(const vec *a, vec *past, size_t order) {
    vec next[AHEAD];
    UNROLLED for (size_t i = 0; i < AHEAD; i++) { next[i] = splat(0); }
    for (size_t back = (order + BEHIND - 1) / BEHIND * BEHIND; back > 0; back -= BEHIND)
        add_past(next, a + back - BEHIND + 1, past + back - BEHIND);
    UNROLLED for (size_t known = 0; known < AHEAD; known++) {
        const vec sample = *--past = -next[known];
        UNROLLED for (size_t i = 0; i < AHEAD; i++) {
            if (i > known)
                next[i] = FMA(a[i - known], sample, next[i]);
        }
    }
}

INLINE vec held_within(vec x, double most) { return MAX(-MAX(-x, splat(-most)), splat(-most)); }

static TARGET size_t extrapolate(const filt_continuation *ends, size_t count, size_t length,
                                 double *scratch) {
    const double *coefficients[WIDTH], *tails[WIDTH];
    double *outs[WIDTH], levels[WIDTH], slopes[WIDTH], scales[WIDTH], orders[WIDTH], stops[WIDTH];
    for (size_t lane = 0; lane < WIDTH; lane++) {
        const filt_continuation *end = ends + (lane < count ? lane : 0);
        const filt_model *model = end->model;
        coefficients[lane] = model->a, tails[lane] = model->tail, outs[lane] = end->out;
        levels[lane] = on_line(model->line, model->count), slopes[lane] = model->line.slope;
        scales[lane] = model->scale, orders[lane] = (double)model->order;
        stops[lane] = model->order ? (double)filt_min(end->needed, length) : 0;
    }
    const vec level = doubles_at(levels), slope = doubles_at(slopes), scale = doubles_at(scales);
    const vec order = doubles_at(orders);
    const size_t highest = (size_t)peak_of_lanes(order);
    predictor_columns *c = (predictor_columns *)scratch;
    vec *past = c->r + SLIDING_ROOM, stop = doubles_at(stops), faded = splat(0);
    to_lanes(past, tails, FILT_LAGS);
    to_lanes(c->a, coefficients, FILT_LAGS);
    memset(c->a + FILT_LAGS, 0, (AHEAD + BEHIND) * sizeof(vec));

    size_t t = 0;
    for (; (double)t < peak_of_lanes(stop); t += AHEAD) {
        vec samples[AHEAD], peak = splat(0);
        predict_ahead(c->a, past, highest);
        for (size_t i = 0; i < AHEAD; i++) {
            /* A lane that has stopped is 0, so it is as it would be alone, and not subnormal. */
            past--;
            const vec r = *past = if_less(splat((double)t), stop, *past);
            const vec line = FMA(slope, splat((double)t) + (double)i, level);
            samples[i] = FMA(scale, held_within(r, FILT_MOST_DEVIATION), line);
            peak = MAX(magnitude(r), peak);
        }
        from_lanes(samples, outs, t, filt_min(AHEAD, length - t));
        faded = if_less(peak, splat(FADED), faded + (double)AHEAD);
        stop = if_less(faded, order, stop);
        if (past == c->r)
            past = memcpy(c->r + SLIDING_ROOM, past, FILT_LAGS * sizeof(vec));
    }
    return filt_min(t, length);
}
