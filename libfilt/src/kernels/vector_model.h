/* The kernels of model_kernels.h that pass over samples, with consecutive ones in lanes. Part of
 * vector.h, and of plain_model.c, where a vector is one double. */
#include "model_kernels.h"

/* Vectors that a sum takes at a turn, so that no addition waits for the last. */
enum { CHAINS = 4, TURN = CHAINS * WIDTH };

#define EACH_CHAIN UNROLLED for (size_t i = 0; i < CHAINS; i++)

INLINE vec doubles_at(const double *x) { return load(x, FILT_DOUBLE); }

/* x[0], x[-1], x[-2] ... */
INLINE vec doubles_down_from(const double *x) { return reversed(doubles_at(x + 1 - WIDTH)); }

INLINE double sum_of_chains(const vec x[CHAINS]) {
    return sum_of_lanes((x[0] + x[1]) + (x[2] + x[3]));
}

INLINE double greater(double a, double b) { return a > b ? a : b; }

INLINE double peak_of_lanes(vec x) {
    double lanes[WIDTH], peak = 0;
    store(lanes, FILT_DOUBLE, x);
    UNROLLED for (size_t i = 0; i < WIDTH; i++) { peak = greater(lanes[i], peak); }
    return peak;
}

INLINE double on_line(filt_line line, size_t t) { return line.level + line.slope * (double)t; }

INLINE vec on_line_at(filt_line line, vec t) {
    return FMA(splat(line.slope), t, splat(line.level));
}

static TARGET double sum(const double *x, size_t count, double offset, double *moment) {
    vec sums = splat(0), moments = splat(0), times = lane_numbers();
    size_t t = 0;
    for (; t + WIDTH <= count; t += WIDTH) {
        vec value = doubles_at(x + t) - offset;
        sums += value;
        moments += value * times;
        times += WIDTH;
    }
    double total = sum_of_lanes(sums), weighted = sum_of_lanes(moments);
    for (; t < count; t++) {
        total += x[t] - offset;
        weighted += (x[t] - offset) * (double)t;
    }
    *moment += weighted;
    return total;
}

static TARGET double largest_step(const double *x, size_t steps) {
    vec peaks = splat(0);
    size_t t = 0;
    for (; t + WIDTH <= steps; t += WIDTH)
        peaks = MAX(magnitude(doubles_at(x + t + 1) - doubles_at(x + t)), peaks);
    double peak = peak_of_lanes(peaks);
    for (; t < steps; t++)
        peak = greater(fabs(x[t + 1] - x[t]), peak);
    return peak;
}

static TARGET double step_energy(const double *x, size_t steps, double gain) {
    vec sums[CHAINS] = {0};
    size_t t = 0;
    for (; t + TURN <= steps; t += TURN)
        EACH_CHAIN {
            const double *at = x + t + i * WIDTH;
            vec rise = (doubles_at(at + 1) - doubles_at(at)) * gain;
            sums[i] = FMA(rise, rise, sums[i]);
        }
    double total = sum_of_chains(sums);
    for (; t < steps; t++) {
        double rise = (x[t + 1] - x[t]) * gain;
        total += rise * rise;
    }
    return total;
}

static TARGET double normalize(const double *x, size_t count, filt_line line, double *r) {
    const size_t whole = count / WIDTH * WIDTH;
    vec peaks = splat(0), times = lane_numbers();
    for (size_t t = 0; t < whole; t += WIDTH) {
        vec value = doubles_at(x + t) - on_line_at(line, times);
        store(r + t, FILT_DOUBLE, value);
        peaks = MAX(magnitude(value), peaks);
        times += WIDTH;
    }
    double peak = peak_of_lanes(peaks);
    for (size_t t = whole; t < count; t++) {
        r[t] = x[t] - on_line(line, t);
        peak = greater(fabs(r[t]), peak);
    }
    double gain = 1 / peak;
    if (!isfinite(gain))
        return 0;
    for (size_t t = 0; t < whole; t += WIDTH)
        store(r + t, FILT_DOUBLE, doubles_at(r + t) * gain);
    for (size_t t = whole; t < count; t++)
        r[t] *= gain;
    return peak;
}

/* A pass of `correlate` sums the lags WIDTH m + j for some offsets m and phases j. They all meet
 * the same late vectors of r, and so do the next few early ones, so one load serves many. */
enum {
    LAG_OFFSETS = WIDTH == 8 ? 4 : 8,
    LAG_PHASES = WIDTH == 8 ? 4 : 1,
    LAG_SUMS = LAG_OFFSETS * LAG_PHASES,
    EARLY_VECTORS = WIDTH == 8 ? 2 : 4, /* of each phase */
    LAG_FACTORS = EARLY_VECTORS * LAG_PHASES
};

INLINE void add_products(vec sums[LAG_SUMS], const double *early, const vec *late) {
    vec factors[LAG_FACTORS];
    UNROLLED for (size_t f = 0; f < LAG_FACTORS; f++) {
        factors[f] = doubles_at(early + f / LAG_PHASES * WIDTH - f % LAG_PHASES);
    }
    UNROLLED for (size_t i = 0; i < LAG_OFFSETS + EARLY_VECTORS - 1; i++) {
        const vec x = loaded_anew(late + i);
        UNROLLED for (size_t f = 0; f < LAG_FACTORS; f++) {
            const size_t m = i - f / LAG_PHASES, n = f % LAG_PHASES * LAG_OFFSETS + m;
            if (i >= f / LAG_PHASES && m < LAG_OFFSETS)
                sums[n] = FMA(factors[f], x, sums[n]);
        }
    }
}

INLINE void correlate_pass(const double *early, const double *late, size_t count, double *lags) {
    vec sums[LAG_SUMS];
    UNROLLED for (size_t i = 0; i < LAG_SUMS; i++) { sums[i] = splat(0); }
    for (size_t t = 0; t < count; t += (size_t)EARLY_VECTORS * WIDTH)
        add_products(sums, early + t, (const vec *)(late + t));
    UNROLLED for (size_t i = 0; i < LAG_SUMS; i++) {
        lags[i % LAG_OFFSETS * WIDTH + i / LAG_OFFSETS] = sum_of_lanes(sums[i]);
    }
}

static TARGET void correlate(const double *r, size_t count, double *lags, size_t wanted) {
    for (size_t lag = 0; lag < wanted; lag += (size_t)LAG_OFFSETS * WIDTH)
        for (size_t phase = 0; phase < WIDTH; phase += LAG_PHASES)
            correlate_pass(r - phase, r + lag, count - filt_min(lag, count), lags + lag + phase);
}

/* A group's samples, added up into one vector. */
INLINE vec folded_group(const double *x, ptrdiff_t step, size_t group) {
    const double *lowest =
        x + step * (ptrdiff_t)(group * FILT_GROUP) - (step < 0 ? FILT_GROUP - 1 : 0);
    vec total = doubles_at(lowest);
    UNROLLED for (size_t t = WIDTH; t < FILT_GROUP; t += WIDTH) { total += doubles_at(lowest + t); }
    return total;
}

static TARGET void group_means(const double *x, ptrdiff_t step, double *means, size_t groups) {
    const size_t whole = groups / WIDTH * WIDTH;
    for (size_t g = 0; g < whole; g += WIDTH) {
        vec square[WIDTH], total = splat(0);
        UNROLLED for (size_t i = 0; i < WIDTH; i++) { square[i] = folded_group(x, step, g + i); }
        transpose(square);
        UNROLLED for (size_t i = 0; i < WIDTH; i++) { total += square[i]; }
        store(means + g, FILT_DOUBLE, total / FILT_GROUP);
    }
    for (size_t g = whole; g < groups; g++)
        means[g] = sum_of_lanes(folded_group(x, step, g)) / FILT_GROUP;
}

static TARGET void draw(filt_line line, double *out, size_t count) {
    vec times = lane_numbers();
    size_t t = 0;
    for (; t + TURN <= count; t += TURN) {
        EACH_CHAIN {
            store(out + t + i * WIDTH, FILT_DOUBLE, on_line_at(line, times + (double)(i * WIDTH)));
        }
        times += (double)TURN;
    }
    for (; t < count; t++)
        out[t] = on_line(line, t);
}

static TARGET void draw_pieces(const double *values, size_t pieces, double *out) {
    for (size_t p = 0; p < pieces; p++) {
        vec from = splat(values[p]), rise = splat((values[p + 1] - values[p]) / FILT_GROUP);
        UNROLLED for (size_t t = 0; t < FILT_GROUP; t += WIDTH) {
            store(out + p * FILT_GROUP + t, FILT_DOUBLE,
                  FMA(rise, lane_numbers() + ((double)t + 0.5), from));
        }
    }
}

static TARGET double dot(const double *a, const double *b, size_t count) {
    vec sums[CHAINS] = {0};
    size_t t = 0;
    for (; t + TURN <= count; t += TURN)
        EACH_CHAIN {
            sums[i] = FMA(doubles_at(a + t + i * WIDTH), doubles_at(b + t + i * WIDTH), sums[i]);
        }
    for (; t + WIDTH <= count; t += WIDTH)
        sums[0] = FMA(doubles_at(a + t), doubles_at(b + t), sums[0]);
    double total = sum_of_chains(sums);
    for (; t < count; t++)
        total += a[t] * b[t];
    return total;
}

static TARGET void add_both_sides(double *sums, size_t count, const double *middle, double gain) {
    for (size_t j = 0; j < count; j += WIDTH) {
        vec both = doubles_at(middle + j) + doubles_down_from(middle - j);
        store(sums + j, FILT_DOUBLE, FMA(splat(gain), both, doubles_at(sums + j)));
    }
}

#include "vector_burg.h"

#define MODEL_KERNELS                                                                              \
    {sum,  largest_step, step_energy, normalize,      correlate, group_means,                      \
     draw, draw_pieces,  dot,         add_both_sides, fit,       extrapolate}
