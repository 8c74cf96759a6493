/* Janssen's method: fit a model, give the missing samples the values that leave it the least error
 * of prediction, and repeat.
 *
 * That error is r' B r, where B is a band matrix, so the missing samples solve a band system and
 * the time is linear in their number. */
#include "interpolate.h"
#include "model.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { ROUNDS = 3, TRIED_EACH_SIDE = 6 };

/* A model gives way to a straight line where its error is this many times the line's. */
#define CLEARLY_WORSE 3

/* One missing sample, and its row of the system. */
typedef struct {
    size_t t;
    size_t first;             /* the earliest row that is within the model's order of this one */
    double step;              /* what is to be taken from r[t] */
    double factor[FILT_LAGS]; /* Cholesky's, from column `first` to the diagonal */
} unknown;

typedef struct {
    size_t count, order;
    double sums[FILT_LAGS][FILT_LAGS]; /* [lag][m] is the sum of a[k] a[k + lag] up to k = m */
    double inner[FILT_LAGS];           /* the whole sums, which hold away from the ends */
    double scratch[];
} band;

static void set_band(band *b, const filt_model *model, size_t count) {
    b->count = count;
    b->order = model->order;
    for (size_t lag = 0; lag <= model->order; lag++) {
        double sum = 0;
        for (size_t k = 0; k + lag <= model->order; k++)
            b->sums[lag][k] = sum += model->a[k] * model->a[k + lag];
        b->inner[lag] = sum;
    }
}

/* B[i][j] for i <= j <= i + order. Near the ends of the record the sums stop short. */
static double entry(const band *b, size_t i, size_t j) {
    size_t lag = j - i;
    return b->sums[lag][filt_min(b->order - lag, filt_min(i, b->count - 1 - j))];
}

/* (B r)[t] */
static double gradient(const band *b, const double *r, size_t t) {
    double before = 0, after = 0;
    if (t >= b->order && t + b->order < b->count) {
        for (size_t lag = 1; lag <= b->order; lag++) {
            before += b->inner[lag] * r[t - lag];
            after += b->inner[lag] * r[t + lag];
        }
        return b->inner[0] * r[t] + before + after;
    }
    for (size_t i = t - filt_min(t, b->order); i < t; i++)
        before += entry(b, i, t) * r[i];
    for (size_t j = t; j <= t + b->order && j < b->count; j++)
        after += entry(b, t, j) * r[j];
    return before + after;
}

/* Factors row i and substitutes forward. Returns 0 if rounding has left it no pivot. */
static int eliminate(const band *b, unknown *rows, size_t i) {
    unknown *row = rows + i;
    for (size_t j = row->first; j <= i; j++) {
        const double *other = rows[j].factor + (row->first - rows[j].first);
        size_t column = j - row->first;
        double rest = entry(b, rows[j].t, row->t);
        for (size_t k = 0; k < column; k++)
            rest -= row->factor[k] * other[k];
        if (j == i && !(rest > 0))
            return 0;
        row->factor[column] = j == i ? sqrt(rest) : rest / other[column];
        if (j < i)
            row->step -= row->factor[column] * rows[j].step;
    }
    row->step /= row->factor[i - row->first];
    return 1;
}

static int solve(const band *b, const double *r, unknown *rows, size_t missing) {
    for (size_t i = 0, first = 0; i < missing; i++) {
        while (rows[i].t - rows[first].t > b->order)
            first++;
        rows[i].first = first;
        rows[i].step = gradient(b, r, rows[i].t);
        if (!eliminate(b, rows, i))
            return 0;
    }
    for (size_t i = missing; i--;) {
        unknown *row = rows + i;
        row->step /= row->factor[i - row->first];
        for (size_t j = row->first; j < i; j++)
            rows[j].step -= row->factor[j - row->first] * row->step;
    }
    return 1;
}

static double on_line(const double *x, size_t from, size_t to, size_t t) {
    return x[from] + (x[to] - x[from]) * (double)(t - from) / (double)(to - from);
}

static size_t next_known(const double *in, size_t t) {
    do
        t++;
    while (!isfinite(in[t]));
    return t;
}

static size_t previous_known(const double *in, size_t t) {
    do
        t--;
    while (!isfinite(in[t]));
    return t;
}

/* Whether a line would guess the known sample t much better than the model would. */
static int line_wins_at(const band *b, const double *in, size_t t) {
    const double *r = b->scratch;
    size_t from = previous_known(in, t), to = next_known(in, t);
    double by_model = gradient(b, r, t) / entry(b, t, t);
    return fabs(by_model) > CLEARLY_WORSE * fabs(r[t] - on_line(r, from, to, t));
}

/* A glitch or a step elsewhere may have spoilt the model. The known samples round a gap vote. */
static int line_is_better(const band *b, const double *in, size_t from, size_t to) {
    int votes = 0;
    for (int i = 0; i < TRIED_EACH_SIDE && from > 0; i++, from = previous_known(in, from))
        votes += line_wins_at(b, in, from);
    for (int i = 0; votes && i < TRIED_EACH_SIDE && to + 1 < b->count; i++, to = next_known(in, to))
        votes += line_wins_at(b, in, to);
    return votes > TRIED_EACH_SIDE;
}

/* Across every gap, or with a model in `b`, across those where that is better. */
static void draw_lines(const double *in, double *out, size_t count, const band *b) {
    for (size_t from = 0, to = 0; from + 1 < count; from = to) {
        to = next_known(in, from);
        if (to > from + 1 && (!b || line_is_better(b, in, from, to)))
            for (size_t t = from + 1; t < to; t++)
                out[t] = on_line(in, from, to, t);
    }
}

static void refine(const filt_kernels *kernels, double *x, size_t count, unknown *rows,
                   size_t missing, band *b) {
    filt_model model;
    const double *r = b->scratch;
    filt_model_fit(&model, kernels, x, count, 1, b->scratch);
    set_band(b, &model, count);
    if (!solve(b, r, rows, missing))
        return;
    for (const unknown *row = rows; row < rows + missing; row++)
        x[row->t] = filt_model_sample(&model, row->t, r[row->t] - row->step);
}

int filt_interpolate(const filt_kernels *kernels, const double *in, double *out, size_t count) {
    size_t missing = 0;
    for (size_t t = 0; t < count; t++)
        missing += !isfinite(in[t]);
    unknown *rows = calloc(missing + 1, sizeof *rows);
    band *b = malloc(sizeof *b + filt_model_scratch(count) * sizeof(double));
    int status = rows && b ? 0 : FILT_ENOMEM;
    if (!status) {
        for (size_t t = 0, i = 0; i < missing; t++)
            if (!isfinite(in[t]))
                rows[i++].t = t;
        memcpy(out, in, count * sizeof *out);
        draw_lines(in, out, count, NULL);
        for (int round = 0; round < ROUNDS; round++)
            refine(kernels, out, count, rows, missing, b);
        draw_lines(in, out, count, b);
    }
    free(rows);
    free(b);
    return status;
}
