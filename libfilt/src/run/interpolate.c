/* Janssen's method: fit a model, give the missing samples the values that leave it the least error
 * of prediction, and repeat.
 *
 * That error is r' B r, where B is a band matrix, so the missing samples solve a band system and
 * the time is linear in their number. */
#include "interpolate.h"
#include "model.h"
#include "schedule.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { ROUNDS = 3, TRIED_EACH_SIDE = 6, FRAMES_A_TURN = 128 };
/* Gaps of one or two samples are settled by their near neighbours, so long as no more than one
 * sample in SPARSE is missing. A low order is then as good. */
enum { LONGEST_TINY = 2, SPARSE = 16, TINY_GAP_ORDER = 31 };

/* A model gives way to a straight line where its error is this many times the line's. */
#define CLEARLY_WORSE 3

/* A round that lowers the error of prediction by less than this share would lead to the same model.
 */
#define CONVERGED 0.01

/* One missing sample, and its row of the system. */
typedef struct {
    size_t t;
    size_t first;             /* the earliest row that is within the model's order of this one */
    double step;              /* what is to be taken from r[t] */
    double factor[FILT_LAGS]; /* Cholesky's, from column `first` to the diagonal */
} unknown;

/* A window, and the band matrix of its model. */
typedef struct {
    const filt_kernels *kernels;
    const filt_model_kernels *loops;
    filt_model model;
    double inner[2 * FILT_LAGS]; /* a row of B away from the ends, with its diagonal at FILT_LAGS */
    double early[FILT_LAGS];     /* the first backward errors of prediction, the very first last */
    double late[FILT_LAGS];      /* the last forward errors */
    double *r;
    size_t missing;
    unknown rows[];
} band;

static void set_band(band *b) {
    const filt_model *model = &b->model;
    double padded[2 * FILT_LAGS] = {0}, errors[FILT_LAGS];
    memcpy(padded, model->a, sizeof model->a);
    size_t taps = filt_model_taps(model);
    b->kernels->run_spaced(model->a, taps, padded, 1, b->inner + FILT_LAGS, taps);
    b->kernels->run_spaced(model->a, taps, b->r, 1, errors, taps);
    b->inner[FILT_LAGS - taps] = 0;
    for (size_t i = 0; i < taps; i++) {
        b->inner[FILT_LAGS - i] = b->inner[FILT_LAGS + i];
        b->early[FILT_LAGS - 1 - i] = errors[i];
    }
    b->kernels->run_taps(model->a, taps, b->r + model->count - FILT_LAGS, b->late, FILT_LAGS);
}

/* B[i][j] for i <= j <= i + order. Near the ends of the record the sums stop short. */
static double entry(const band *b, size_t i, size_t j) {
    size_t lag = j - i, to_end = filt_min(i, b->model.count - 1 - j);
    if (to_end >= b->model.order - lag)
        return b->inner[FILT_LAGS + lag];
    return b->loops->dot(b->model.a, b->model.a + lag, to_end + 1);
}

/* (B r)[t] */
static double gradient(const band *b, size_t t) {
    size_t order = b->model.order, left = b->model.count - t;
    if (t < order)
        return b->loops->dot(b->model.a, b->early + FILT_LAGS - 1 - t, t + 1);
    if (left <= order)
        return b->loops->dot(b->model.a, b->late + FILT_LAGS - left, left);
    size_t side = filt_model_taps(&b->model); /* whole vectors; the rest of the row is zeros */
    return b->loops->dot(b->inner + FILT_LAGS - side, b->r + t - side, 2 * side);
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

/* Sets each row's step, and adds to `gain` how far the steps lower the sum of squared errors. */
static int solve(band *b, double *gain) {
    unknown *rows = b->rows;
    size_t missing = b->missing;
    for (size_t i = 0, first = 0; i < missing; i++) {
        while (rows[i].t - rows[first].t > b->model.order)
            first++;
        rows[i].first = first;
        rows[i].step = gradient(b, rows[i].t);
        if (!eliminate(b, rows, i))
            return 0;
        *gain += rows[i].step * rows[i].step;
    }
    for (size_t i = missing; i--;) {
        unknown *row = rows + i;
        row->step /= row->factor[i - row->first];
        for (size_t j = row->first; j < i; j++)
            rows[j].step -= row->factor[j - row->first] * row->step;
    }
    return 1;
}

/* Between the values at `from` and `to`. */
static double on_line(double first, double last, size_t from, size_t to, size_t t) {
    return first + (last - first) * (double)(t - from) / (double)(to - from);
}

static size_t next_known(const unsigned char *mask, size_t t) {
    do
        t++;
    while (mask[t] == FILT_MISSING);
    return t;
}

static size_t previous_known(const unsigned char *mask, size_t t) {
    do
        t--;
    while (mask[t] == FILT_MISSING);
    return t;
}

/* Whether a line would guess the known sample t much better than the model would. */
static int line_wins_at(const band *b, const unsigned char *mask, size_t t) {
    const double *r = b->r;
    size_t from = previous_known(mask, t), to = next_known(mask, t);
    double by_line = r[t] - on_line(r[from], r[to], from, to, t);
    return fabs(gradient(b, t)) > CLEARLY_WORSE * fabs(by_line) * entry(b, t, t);
}

/* A glitch or a step elsewhere may have spoilt the model. So test it on the known samples around
 * the gap, for as long as the line can still win most of them. */
static int line_is_better(const band *b, const unsigned char *mask, size_t from, size_t to) {
    int votes = 0;
    for (int i = 0; i < TRIED_EACH_SIDE && from > 0; i++, from = previous_known(mask, from))
        votes += line_wins_at(b, mask, from);
    for (int i = 0; i < votes && i < TRIED_EACH_SIDE && to + 1 < b->model.count;
         i++, to = next_known(mask, to))
        votes += line_wins_at(b, mask, to);
    return votes > TRIED_EACH_SIDE;
}

/* The rows after the gap that starts at row i. */
static size_t end_of_gap(const band *b, size_t i) {
    do
        i++;
    while (i < b->missing && b->rows[i].t == b->rows[i - 1].t + 1);
    return i;
}

/* The inner loop has a fixed length, so that compilers use vectors for it. */
static size_t count_missing(const unsigned char *mask, size_t count) {
    size_t missing = 0, t = 0;
    for (; t + FRAMES_A_TURN <= count; t += FRAMES_A_TURN) {
        unsigned char in_turn = 0;
        for (size_t i = 0; i < FRAMES_A_TURN; i++)
            in_turn += mask[t + i];
        missing += in_turn;
    }
    for (; t < count; t++)
        missing += mask[t];
    return missing;
}

/* NULL if there is no memory. */
static band *create_band(const filt_kernels *kernels, const filt_gap_window *window) {
    size_t missing = count_missing(window->mask, window->count);
    band *b = malloc(sizeof *b + missing * sizeof(unknown) +
                     filt_model_room(window->count) * sizeof(double));
    if (!b)
        return NULL;
    b->kernels = kernels;
    b->loops = filt_model_kernels_of(kernels);
    b->missing = missing;
    for (size_t i = 0, t = 0; i < missing; i++) {
        b->rows[i].t = filt_find_mark(window->mask, FILT_MISSING, t, window->count);
        t = b->rows[i].t + 1;
    }
    b->r = filt_model_samples((double *)(b->rows + missing));
    return b;
}

/* Interleaved channels share their cache lines, so their windows take turns. */
static void read_windows(band *const *bands, const filt_gap_window *windows, size_t count) {
    size_t longest = 0;
    for (size_t i = 0; i < count; i++)
        longest = windows[i].count > longest ? windows[i].count : longest;
    size_t turn = filt_is_array(windows->samples) ? longest : FRAMES_A_TURN;
    for (size_t t = 0; t < longest; t += turn)
        for (size_t i = 0; i < count; i++)
            if (t < windows[i].count)
                filt_read_channel(filt_view_from(windows[i].samples, t, 0), bands[i]->r + t,
                                  filt_min(turn, windows[i].count - t));
}

/* The first guess is a straight line across each gap. */
static void start_model(band *b, size_t count) {
    size_t longest = 0;
    for (size_t i = 0, end = 0; i < b->missing; i = end) {
        end = end_of_gap(b, i);
        longest = end - i > longest ? end - i : longest;
        size_t from = b->rows[i].t - 1, to = b->rows[end - 1].t + 1;
        for (size_t t = from + 1; t < to; t++)
            b->r[t] = on_line(b->r[from], b->r[to], from, to, t);
    }
    filt_model_detrend(&b->model, b->kernels, b->r, count, 1, b->r);
    if (longest <= LONGEST_TINY && b->missing * SPARSE <= count)
        b->model.order = filt_min(b->model.order, TINY_GAP_ORDER);
    filt_model_keep_ends(&b->model, b->r);
    filt_model_correlate(&b->model, b->kernels, b->r);
}

/* Moves the missing samples to the values that the model finds likeliest. Returns whether to fit
 * again. If so, the autocorrelation follows each change, which costs far less than a new pass. */
static int refine(band *b, int may_repeat) {
    set_band(b);
    double gain = 0, error = b->model.error;
    if (!solve(b, &gain))
        return 0;
    int repeats = may_repeat && gain > CONVERGED * error * error * (double)b->model.count;
    for (const unknown *row = b->rows; row < b->rows + b->missing; row++) {
        double *sample = b->r + row->t, value = *sample - row->step;
        value = fabs(value) < FILT_MOST_DEVIATION ? value : copysign(FILT_MOST_DEVIATION, value);
        double change = value - *sample;
        if (repeats) {
            b->loops->add_both_sides(b->model.lags, filt_model_taps(&b->model), sample, change);
            b->model.lags[0] += change * change;
        }
        *sample = value;
    }
    filt_model_keep_ends(&b->model, b->r);
    return repeats;
}

static void write_gaps(const band *b, const filt_gap_window *window) {
    const filt_model *model = &b->model;
    for (size_t i = 0, end = 0; i < b->missing; i = end) {
        end = end_of_gap(b, i);
        size_t from = b->rows[i].t - 1, to = b->rows[end - 1].t + 1;
        if (to <= window->first || from >= window->end)
            continue;
        int by_line = line_is_better(b, window->mask, from, to);
        const filt_view x = window->samples;
        double before = filt_sample(filt_view_from(x, from, 0).data, x.type);
        double after = filt_sample(filt_view_from(x, to, 0).data, x.type);
        for (size_t t = from < window->first ? window->first : from + 1;
             t < filt_min(to, window->end); t++)
            filt_set_sample(filt_view_from(x, t, 0).data, x.type,
                            by_line
                                ? on_line(before, after, from, to, t)
                                : filt_line_from(model->line, t).level + model->scale * b->r[t]);
    }
}

static void run_rounds(band *const *bands, size_t count, const filt_kernels *kernels,
                       double *scratch) {
    int is_done[FILT_MOST_WIDTH] = {0};
    for (int round = 1; round <= ROUNDS; round++) {
        filt_model *models[FILT_MOST_WIDTH] = {0};
        size_t fits = 0;
        for (size_t i = 0; i < count; i++)
            if (!is_done[i])
                models[fits++] = &bands[i]->model;
        filt_model_fit(models, fits, kernels, scratch);
        for (size_t i = 0; i < count; i++)
            is_done[i] = is_done[i] || !refine(bands[i], round < ROUNDS);
    }
}

int filt_interpolate(const filt_kernels *kernels, const filt_gap_window *windows, size_t count) {
    band *bands[FILT_MOST_WIDTH] = {0};
    double *scratch = malloc(filt_model_scratch(kernels) * sizeof *scratch);
    if (!scratch)
        return FILT_ENOMEM;
    size_t started = 0;
    for (; started < count; started++) {
        bands[started] = create_band(kernels, windows + started);
        if (!bands[started])
            break;
    }
    int status = started == count ? 0 : FILT_ENOMEM;
    if (!status) {
        read_windows(bands, windows, count);
        for (size_t i = 0; i < count; i++)
            start_model(bands[i], windows[i].count);
        run_rounds(bands, count, kernels, scratch);
    }
    for (size_t i = 0; i < started; i++) {
        if (!status)
            write_gaps(bands[i], windows + i);
        free(bands[i]);
    }
    free(scratch);
    return status;
}
