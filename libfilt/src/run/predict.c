/* Linear prediction at several rates.
 *
 * One model sees FILT_LAGS samples back: at 48 kHz, an eighth of a cycle of hum. So where the
 * horizon is further than that, the means of groups of samples are predicted too, in the same way,
 * and the fine prediction is corrected to agree with them. Each rate supplies the detail that the
 * next lacks. */
#include "predict.h"
#include "model.h"
#include "schedule.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { GROUP = FILT_GROUP, HORIZONS_READ = 48, LEAST_READ = FILT_WINDOW / 2 };
#define MIDDLE ((GROUP - 1) / 2.0)
/* The fewest groups in a cycle for which linear interpolation can correct a tone. */
enum { GROUPS_TO_CORRECT = 12 };
/* Other samples than doubles are copied this many groups at a time: whole vectors of means. */
enum { GROUPS_A_COPY = 2 * FILT_MOST_WIDTH };
enum { LONGEST_WINDOW = 1 << 18 };
/* One fit to a record of up to this many frames is cheaper than a window at each end. */
enum { LONGEST_SHARED = 3 * FILT_WINDOW / 2 };
/* Where a lower rate supplies all but the nearest detail, a smaller fit is as good. */
enum { DETAIL_WINDOW = 1024, DETAIL_ORDER = FILT_LAGS / 2 - 1 };
/* The detail fades out over this many frames, since a slow filter would ring on a tone cut short.
 */
enum { FADE = FILT_LEAST_DETAIL / 2 };
/* What leaving out the far future may add to the error, as a share of the prediction's own. */
#define NEGLIGIBLE 0.05
enum { GLITCH_SIDE = 4, LEAST_AFTER_GLITCH = 16, MOST_GLITCHES = 4 };

/* How much of the past a model is fitted to, and its highest order. */
typedef struct {
    size_t window, order;
} fit_size;

size_t filt_prediction_reach(size_t horizon) {
    size_t reach = filt_min(horizon, SIZE_MAX / HORIZONS_READ) * HORIZONS_READ;
    return reach > LEAST_READ ? reach : LEAST_READ;
}

/* A glitch or a step that outweighs all other movement would be all that a fit saw. Returns the
 * first sample after it, or 0 if there is none. */
static size_t after_glitch(const filt_model_kernels *loops, const double *x, size_t count) {
    double peak = loops->largest_step(x, count - 1), gain = 1 / peak;
    if (!isfinite(gain))
        return 0;
    double all = loops->step_energy(x, count - 1, gain);
    if (!(all < 2 * (2 * GLITCH_SIDE + 1))) /* more than twice what the near steps can have */
        return 0;
    size_t at = 1;
    while (at < count && fabs(x[at] - x[at - 1]) < peak)
        at++;
    size_t first = at - 1 - filt_min(at - 1, GLITCH_SIDE), last = at + GLITCH_SIDE;
    double near = loops->step_energy(x + first, filt_min(last, count - 1) - first, gain);
    return near > all - near ? last : 0;
}

/* Moves the samples that follow the glitches to the start, so long as enough follow, and returns
 * their number. `start` is after the largest glitch. */
static size_t drop_glitches(const filt_kernels *kernels, double *x, size_t count, size_t start) {
    for (int i = 0; i < MOST_GLITCHES && start && start + LEAST_AFTER_GLITCH <= count; i++) {
        count -= start;
        memmove(x, x + start, count * sizeof *x);
        start = after_glitch(filt_model_kernels_of(kernels), x, count);
    }
    return count;
}

/* Starts the model of the latest frames, and leaves its r. Returns whether they are free of
 * glitches, even of one that was too near the end to drop. */
static int read_past(filt_model *model, const filt_predictor *predictor, filt_view past,
                     fit_size fit, double *r) {
    size_t window = fit.window;
    filt_view oldest = filt_view_from(past, window - 1, 0);
    oldest.frame = -oldest.frame;
    filt_read_channel(oldest, r, window);
    size_t glitch = after_glitch(filt_model_kernels_of(predictor->kernels), r, window);
    size_t kept = drop_glitches(predictor->kernels, r, window, glitch);
    /* A slope from part of a short record would differ at its two ends, and be carried far. */
    int with_slope = predictor->with_slope && (kept == window || kept >= predictor->horizon);
    filt_model_detrend(model, predictor->kernels, r, kept, with_slope, r);
    model->order = filt_min(model->order, fit.order);
    filt_model_keep_ends(model, r);
    return !glitch;
}

static int is_reverse(filt_view a, filt_view b, size_t frames) {
    return a.frame == -b.frame && a.data == filt_view_from(b, frames - 1, 0).data;
}

/* Frames ahead after which the filter gives the model's part too little weight to matter. What is
 * left out may add up in phase over a time constant, while errors add up at random. */
static size_t frames_needed(const filt_predictor *predictor, const filt_model *model,
                            size_t length) {
    if (!(predictor->time_constant > 0))
        return length;
    double allowed = NEGLIGIBLE * model->error / sqrt(1 + predictor->time_constant);
    double spared = predictor->time_constant * log(1 + allowed / FILT_NEARLY_SETTLED);
    return (size_t)fmin(fmax(predictor->settled - spared, 1), (double)length);
}

static int predict_at_one_rate(const filt_predictor *predictor, const filt_end *ends, size_t count,
                               size_t frames, fit_size fit, size_t length) {
    const filt_kernels *kernels = predictor->kernels;
    size_t doubles = filt_model_room(fit.window) + filt_model_scratch(kernels), fits = 0;
    filt_model *models = malloc(count * sizeof *models + doubles * sizeof(double));
    if (!models)
        return FILT_ENOMEM;
    double *scratch = (double *)(models + count), *r = filt_model_samples(scratch);
    filt_model *fitted[FILT_ENDS_AT_ONCE] = {0};
    int shares[FILT_ENDS_AT_ONCE]; /* whether an end takes the coefficients of the one before */
    int is_smooth = 0;
    for (size_t i = 0; i < count; i++) {
        filt_model *model = models + i;
        int follows_whole = predictor->is_paired && i % 2 && model[-1].count == frames;
        if (follows_whole && is_reverse(ends[i].past, ends[i - 1].past, frames) && is_smooth)
            filt_model_reverse(model, model - 1);
        else
            is_smooth = read_past(model, predictor, ends[i].past, fit, r);
        shares[i] = follows_whole && model->count == frames && model->order == model[-1].order;
        if (!shares[i]) {
            filt_model_correlate(model, kernels, r);
            fitted[fits++] = model;
        }
    }
    filt_model_fit(fitted, fits, kernels, scratch);
    filt_continuation wanted[FILT_ENDS_AT_ONCE] = {0};
    for (size_t i = 0; i < count; i++) {
        filt_model *model = models + i;
        if (shares[i])
            filt_model_copy_fit(model, model - 1);
        wanted[i] =
            (filt_continuation){model, ends[i].out, frames_needed(predictor, model, length)};
    }
    filt_model_continue(wanted, count, kernels, length, scratch);
    free(models);
    return 0;
}

/* Neighbouring doubles are summed where they lie, since a slow filter has millions read. */
static void read_means(const filt_kernels *kernels, filt_view from, double *means, size_t groups) {
    const filt_model_kernels *loops = filt_model_kernels_of(kernels);
    if (from.type == FILT_DOUBLE && filt_distance(from.frame) == sizeof(double)) {
        loops->group_means((const double *)from.data, from.frame < 0 ? -1 : 1, means, groups);
        return;
    }
    double copy[GROUPS_A_COPY * GROUP];
    for (size_t g = 0; g < groups; g += GROUPS_A_COPY) {
        size_t count = filt_min(GROUPS_A_COPY, groups - g);
        filt_read_channel(filt_view_from(from, g * GROUP, 0), copy, count * GROUP);
        loops->group_means(copy, 1, means + g, count);
    }
}

/* From x[start] up to x[end], writes or adds the polyline through `values`, each at the middle of
 * its group. It starts from 0 in the last group of the past, and goes straight on at the far end.
 */
static void broken_line(double *x, size_t start, size_t end, size_t groups, const double *values,
                        int add) {
    size_t t = start;
    for (size_t g = start / GROUP; t < end; g++) {
        size_t last = filt_min(g, groups - 1);
        double rise = (values[last] - (last ? values[last - 1] : 0)) / GROUP;
        double value = values[last] + rise * ((double)t - (double)(last * GROUP) - MIDDLE);
        for (size_t stop = filt_min(end, g * GROUP + GROUP / 2); t < stop; t++) {
            x[t] = add ? x[t] + value : value;
            value += rise;
        }
    }
}

static filt_view as_view(double *samples) {
    return (filt_view){(char *)samples, sizeof *samples, 0, FILT_DOUBLE};
}

static double mean_of_group(const double *x) {
    return (((x[0] + x[1]) + (x[2] + x[3])) + ((x[4] + x[5]) + (x[6] + x[7]))) / GROUP;
}

/* Corrects the first `fine` samples of `out` so that their groups have the `coarse` means.
 * Overwrites those means. */
static void bend(double *out, size_t fine, double *coarse) {
    for (size_t g = 0; g < fine / GROUP; g++)
        coarse[g] -= mean_of_group(out + g * GROUP);
    broken_line(out, 0, fine, fine / GROUP, coarse, 1);
}

/* Writes the polyline from `start`, a whole number of groups, up to `length`, a group or more on.
 */
static void draw_rest(const filt_kernels *kernels, double *out, size_t start, size_t length,
                      const double *coarse) {
    size_t groups = length / GROUP, first = start / GROUP + 1;
    size_t whole = first * GROUP - GROUP / 2; /* where the whole pieces begin */
    broken_line(out, start, whole, groups, coarse, 0);
    filt_model_kernels_of(kernels)->draw_pieces(coarse + first - 1, groups - first, out + whole);
    broken_line(out, groups * GROUP - GROUP / 2, length, groups, coarse, 0);
}

/* Turns FADE samples gradually into the polyline. `means` start a group before them. */
static void fade_out(double *x, const double *means) {
    for (size_t t = 0; t < FADE; t++) {
        const double *piece = means + (t + GROUP / 2) / GROUP;
        double along = ((double)((t + GROUP / 2) % GROUP) + 0.5) / GROUP;
        double drawn = piece[0] + along * (piece[1] - piece[0]);
        x[t] += (drawn - x[t]) * ((double)t / FADE);
    }
}

/* Makes `out` agree with the `coarse` means: corrects its first `fine` samples, and draws the rest.
 */
static void reconcile(const filt_kernels *kernels, double *out, size_t fine, size_t length,
                      double *coarse) {
    if (fine == length) {
        bend(out, fine, coarse);
        return;
    }
    double fading[FADE / GROUP + 2];
    memcpy(fading, coarse + (fine - FADE) / GROUP - 1, sizeof fading);
    draw_rest(kernels, out, fine, length, coarse);
    bend(out, fine, coarse);
    fade_out(out + fine - FADE, fading);
}

static filt_predictor at_lower_rate(filt_predictor predictor) {
    predictor.horizon /= GROUP;
    predictor.highest *= GROUP;
    predictor.detail = FILT_NEAR_FUTURE / GROUP; /* what rings for longer is below `highest` */
    predictor.settled /= GROUP;
    predictor.time_constant /= GROUP;
    return predictor;
}

/* NOLINTNEXTLINE(misc-no-recursion): each level has an eighth of the frames */
int filt_predict(const filt_predictor *predictor, const filt_end *ends, size_t count, size_t frames,
                 size_t length) {
    size_t known = frames / GROUP, groups = length / GROUP;
    int takes_all = frames <= (predictor->is_paired ? LONGEST_SHARED : FILT_WINDOW);
    fit_size fit = {takes_all ? frames : FILT_WINDOW, predictor->order};
    if (predictor->horizon <= FILT_LAGS || known < FILT_LAGS || !groups)
        return predict_at_one_rate(predictor, ends, count, frames, fit, length);

    filt_predictor coarser = at_lower_rate(*predictor);
    size_t fine = length;
    if (coarser.highest * FILT_GROUPS_TO_DRAW < 1 && predictor->detail + GROUP <= length)
        fine = predictor->detail;
    /* A model keeps a tone in phase for only a part of its window's length. */
    if (coarser.highest * GROUPS_TO_CORRECT > 1)
        fit.window = filt_min(frames, LONGEST_WINDOW);
    else if (fine < length && fine <= FILT_LEAST_DETAIL)
        fit = (fit_size){filt_min(frames, DETAIL_WINDOW), filt_min(fit.order, DETAIL_ORDER)};

    double *all_means = malloc(count * (known + groups) * sizeof *all_means);
    if (!all_means)
        return FILT_ENOMEM;
    filt_end coarse[FILT_ENDS_AT_ONCE] = {0};
    for (size_t i = 0; i < count; i++) {
        double *means = all_means + i * (known + groups);
        coarse[i] = (filt_end){as_view(means), means + known};
        if (predictor->is_paired && i % 2 && frames % GROUP == 0 &&
            is_reverse(ends[i].past, ends[i - 1].past, frames)) {
            coarse[i].past = filt_view_from(coarse[i - 1].past, known - 1, 0); /* the same groups */
            coarse[i].past.frame = -coarse[i].past.frame;
        } else {
            read_means(predictor->kernels, ends[i].past, means, known);
        }
    }
    int status = filt_predict(&coarser, coarse, count, known, groups);
    if (!status)
        status = predict_at_one_rate(predictor, ends, count, frames, fit, fine);
    for (size_t i = 0; i < count && !status; i++)
        reconcile(predictor->kernels, ends[i].out, fine, length, coarse[i].out);
    free(all_means);
    return status;
}
