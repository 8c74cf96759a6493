/* Following the hum from one jump to the next. Harmonic k has the complex amplitude
 *
 *     own[k](t) gain(t) exp(i k phase(t))
 *
 * The gain and the phase are common to all harmonics, so the strong ones show how the weak ones
 * change. Each of the three is smoothed with its own bandwidth. */
#ifndef FILT_HUM_TRACK_H
#define FILT_HUM_TRACK_H

#include "hum.h"
#include "search.h"
#include "smooth.h"

/* The pilot's phase is good enough for the low harmonics. The others use the phase that is fitted
 * to those. The search ends after MOST_ABSENT harmonics in a row are absent: an audio rate
 * then costs no more than that, and buzz that starts high is still found. */
enum { LOW_HARMONICS = 8, MOST_ABSENT = 32 };

/* The significance at which a harmonic is taken. High ones are many, and less often there. Noise
 * passes the first in 1 of 3,000 tries, and the second in 1 of 1,000 blocks with 200 harmonics. */
#define LOW_SIGNIFICANT 8
#define HIGH_SIGNIFICANT 12
/* Where the hum is assumed to be there, subtracting lowers the error from about this one on. */
#define ASSUMED_SIGNIFICANT 2.5
/* A line is also taken if stretches of about a second have this share of their power in it. Noise
 * has 0.06. It is independent if the whole has less than half as much: it is not phase-locked.
 * In fewer than three stretches, noise comes too near to that share. */
#define NARROW_SHARE 0.35
enum { STRETCH = 32, LEAST_STRETCHES = 3 };
/* A line this far below the signal is rounding, or a tone that leaks through the window. */
#define FAINTEST 1e-5
/* A high line this many times as large as every lower one is signal, such as a test tone. */
#define STRONGEST 10
/* The pilot is not smoothed again for weights that lower its noise by less than this share. That
 * saves a fifth of the smoothing, and changes the errors on recordings by less than 0.3 %. */
#define SMALL_LOSS 0.1
/* Keeps a division by the gain finite. */
#define LEAST_GAIN 1e-4F

typedef enum { ABSENT, LOCKED, INDEPENDENT } line_kind;

typedef struct {
    series z;
    float *weights;
    line_kind kind;
    double widest;   /* its bandwidth, in radians a frame */
    double faintest; /* an amplitude that it must pass, besides FAINTEST */
    int is_known;    /* to be there, from a spectrum */
} line;

typedef struct {
    const framing *f;
    double omega;        /* the fundamental's mean frequency, in radians a sample */
    float *gain, *phase; /* the phase is relative to that frequency */
    series turn;         /* exp(i phase) */
    series aligned;      /* the current line, with the common phase taken out */
    line *lines;         /* by harmonic, from 1 */
    arena scratch;
    double widest;    /* the bandwidth of the gain and the phase, in radians a frame */
    double strongest; /* the largest power among the harmonics so far */
    int is_assumed;
} tracker;

/* Improves the weights of a line whose hum is not known from elsewhere, and fills `trend`. */
static TARGET void weigh_by_own_trend(const framing *f, series z, double widest, float *weights,
                                      series trend, arena scratch) {
    copy_series(trend, z, f->count);
    smooth(trend, weights, weights, f->count, widest, ROUGHLY, scratch);
    weigh_by_residual(f, z, trend, weights, scratch);
}

/* The share by which the noise in a mean is larger with the earlier weights than with the better.
 */
static TARGET double loss_of_weights(const float *earlier, const float *better, size_t count) {
    vec variances = {0};
    for (size_t j = 0; j < count; j += WIDTH)
        variances += load(earlier + j) * load(earlier + j) / (load(better + j) + TINY);
    double sum = (double)sum_of(earlier, count) + TINY;
    return sum_of_lanes(variances) * (double)sum_of(better, count) / (sum * sum) - 1;
}

/* To be called when the gain and the phase have changed. */
static TARGET void update_common(tracker *t) {
    for (size_t j = 0; j < t->f->count; j += WIDTH) {
        put(t->turn, j, phasors(load(t->phase + j)));
        store(t->gain + j, larger(load(t->gain + j), splat(LEAST_GAIN)));
    }
}

/* The first gain and phase are those of the smoothed pilot. */
static TARGET void follow_pilot(tracker *t, const pilot_line *pilot) {
    size_t count = t->f->count, means = count / MERGED;
    arena scratch = t->scratch;
    float *weights = take(&scratch, count);
    float *gains = take(&scratch, means), *phases = take(&scratch, means);
    series a = t->aligned;
    for (size_t j = 0; j < count; j += WIDTH)
        store(weights + j, load(pilot->weights + j) * load(t->f->usable + j));
    float *earlier = memcpy(take(&scratch, count), weights, count * sizeof *weights);
    weigh_by_own_trend(t->f, pilot->z, t->widest, weights, a, scratch);
    if (loss_of_weights(earlier, weights, count) > SMALL_LOSS) {
        copy_series(a, pilot->z, count);
        smooth(a, weights, weights, count, t->widest, ROUGHLY, scratch);
    }

    /* The phase is unwrapped, and its mean advance goes into the frequency. */
    filt_complex last = {0, 0};
    double phase = 0, advance = 0, mass = TINY, gain_sum = TINY;
    for (size_t m = 0, j = MERGED / 2; m < means; m++, j += MERGED) {
        filt_complex now = {(a.re[j - 1] + a.re[j]) / 2, (a.im[j - 1] + a.im[j]) / 2};
        filt_complex turn = filt_multiply(now, (filt_complex){last.re, -last.im});
        double angle = m > 0 ? atan2(turn.im, turn.re) / (double)pilot->harmonic : 0;
        gains[m] = (float)sqrt(filt_norm(now));
        phases[m] = (float)(phase += angle);
        gain_sum += gains[m];
        advance += t->f->usable[j] * gains[m] * angle;
        mass += t->f->usable[j] * gains[m];
        last = now;
    }
    advance /= mass;
    t->omega = pilot->omega + advance / (double)(MERGED * t->f->hop);
    for (size_t m = 0; m < means; m++) {
        gains[m] *= (float)((double)means / gain_sum);
        phases[m] -= (float)(advance * (double)m);
    }
    interpolate(gains, means, t->gain);
    interpolate(phases, means, t->phase);
    update_common(t);
}

/* Fills t->aligned from harmonic k. Returns its mean amplitude at a gain of 1. */
static TARGET filt_complex align(tracker *t, size_t k) {
    const line *l = t->lines + k;
    complex_vec sums = {0};
    vec masses = {0};
    for (size_t j = 0; j < t->f->count; j += WIDTH) {
        complex_vec aligned = times(get(l->z, j), conjugate(raised(get(t->turn, j), k)));
        vec gain = load(t->gain + j), weight = load(l->weights + j) * gain;
        put(t->aligned, j, aligned);
        sums = plus(sums, scaled(aligned, weight));
        masses += weight * gain;
    }
    return total(scaled(sums, splat(1 / (sum_of_lanes(masses) + TINY))));
}

/* How far the weighted amplitudes of a line add up in phase. */
typedef struct {
    double overall, in_stretches; /* the shares of their power that do */
    double power;                 /* of the part that does so in stretches */
    double frames;
} coherence;

static TARGET coherence coherence_of_aligned(const tracker *t, const float *weights) {
    const framing *f = t->f;
    complex_vec sums = {0};
    vec energies = {0}, squared_weights = {0};
    double frames = 0, in_stretches = 0;
    for (size_t first = 0; first < f->count; first += STRETCH) {
        complex_vec stretch = {0};
        vec usable = {0};
        for (size_t j = first; j < filt_min(first + STRETCH, f->count); j += WIDTH) {
            vec weight = load(weights + j) * load(t->gain + j);
            complex_vec term = scaled(get(t->aligned, j), weight);
            stretch = plus(stretch, term);
            energies += norm(term);
            squared_weights += weight * weight;
            usable += load(f->usable + j);
        }
        sums = plus(sums, stretch);
        in_stretches += filt_norm(total(stretch)) / (sum_of_lanes(usable) + TINY);
        frames += sum_of_lanes(usable);
    }
    double energy = sum_of_lanes(energies) + TINY;
    return (coherence){filt_norm(total(sums)) / (frames * energy + TINY), in_stretches / energy,
                       in_stretches / (sum_of_lanes(squared_weights) + TINY), frames};
}

static TARGET line_kind classify(const tracker *t, size_t k, coherence c) {
    int is_high = k > LOW_HARMONICS;
    double faintest = fmax(FAINTEST, t->lines[k].faintest);
    if (!(c.power > faintest * faintest) ||
        (is_high && c.power > STRONGEST * STRONGEST * t->strongest))
        return ABSENT;
    if (c.frames >= LEAST_STRETCHES * STRETCH && c.in_stretches > NARROW_SHARE)
        return c.overall < c.in_stretches / 2 ? INDEPENDENT : LOCKED;
    double for_low = t->is_assumed ? ASSUMED_SIGNIFICANT : LOW_SIGNIFICANT;
    double least = is_high ? HIGH_SIGNIFICANT : for_low;
    return significance_of_share(c.overall, c.frames / FRAME_OVERLAP) > least ? LOCKED : ABSENT;
}

/* Demodulates harmonic k and decides what it is. The memory of an absent one is used again. */
static TARGET line_kind examine(tracker *t, size_t k) {
    const framing *f = t->f;
    line *l = t->lines + k;
    arena scratch = t->scratch;
    l->z = take_series(&scratch, f->count);
    l->weights = take(&scratch, f->count);
    arena for_taps = scratch;
    demodulator d = make_demodulator(f, (double)k * t->omega, &for_taps);
    demodulate(f, &d, l->z);
    if (l->is_known) /* weights by power would favour the moments when another line cancels it */
        memcpy(l->weights, f->usable, f->count * sizeof *l->weights);
    else
        weigh_by_power(f, l->z, l->weights, scratch);
    complex_vec amplitude = repeated(align(t, k));
    coherence c = coherence_of_aligned(t, l->weights);
    l->kind = l->is_known ? LOCKED : classify(t, k, c);
    if (l->kind == ABSENT)
        return ABSENT;

    t->scratch = scratch;
    t->strongest = fmax(t->strongest, c.power);
    if (l->kind == INDEPENDENT || !d.has_phase) {
        weigh_by_own_trend(f, l->z, l->widest, l->weights, t->aligned, scratch);
        return l->kind = INDEPENDENT;
    }
    series expected = take_series(&scratch, f->count);
    for (size_t j = 0; j < f->count; j += WIDTH)
        put(expected, j, scaled(amplitude, load(t->gain + j)));
    weigh_by_residual(f, t->aligned, expected, l->weights, scratch);
    return LOCKED;
}

/* One Gauss-Newton step for the gain and the phase, on the harmonics up to `last`. Those that
 * are limited to a much narrower bandwidth have something else near them, and are left out. */
static TARGET void refine_common(tracker *t, size_t last) {
    size_t count = t->f->count, locked = 0;
    arena scratch = t->scratch;
    float *gain_sums = take_zeros(&scratch, count), *gain_weights = take_zeros(&scratch, count);
    float *phase_sums = take_zeros(&scratch, count), *phase_weights = take_zeros(&scratch, count);
    for (size_t k = 1; k <= last; k++) {
        if (t->lines[k].kind != LOCKED || t->lines[k].widest < t->widest / 2)
            continue;
        locked++;
        complex_vec amplitude = repeated(align(t, k));
        for (size_t j = 0; j < count; j += WIDTH) {
            vec weight = load(t->lines[k].weights + j), power = weight * norm(amplitude);
            complex_vec product = times(scaled(get(t->aligned, j), weight), conjugate(amplitude));
            store(gain_sums + j, load(gain_sums + j) + product.re);
            store(gain_weights + j, load(gain_weights + j) + power);
            store(phase_sums + j, load(phase_sums + j) + (float)k * product.im);
            store(phase_weights + j, load(phase_weights + j) + (float)(k * k) * power);
        }
    }
    if (!locked)
        return;
    for (size_t j = 0; j < count; j += WIDTH) {
        vec gain = load(t->gain + j), weight = load(phase_weights + j) * gain;
        store(t->phase + j, load(t->phase + j) + load(phase_sums + j) / (weight + TINY));
        store(phase_weights + j, weight * gain);
        store(t->gain + j, load(gain_sums + j) / (load(gain_weights + j) + TINY));
    }
    smooth((series){t->gain, t->phase}, gain_weights, phase_weights, count, t->widest, IN_DETAIL,
           scratch);
    update_common(t);
}

/* Replaces the amplitudes of harmonic k by those of its hum alone. */
static TARGET void fit_line(tracker *t, size_t k) {
    size_t count = t->f->count;
    const line *l = t->lines + k;
    if (l->kind == INDEPENDENT) {
        smooth(l->z, l->weights, l->weights, count, l->widest, IN_DETAIL, t->scratch);
        return;
    }
    align(t, k);
    for (size_t j = 0; j < count; j += WIDTH) {
        vec gain = load(t->gain + j);
        put(l->z, j, scaled(get(t->aligned, j), 1 / gain));
        store(l->weights + j, load(l->weights + j) * gain * gain);
    }
    smooth(l->z, l->weights, l->weights, count, l->widest, IN_DETAIL, t->scratch);
    for (size_t j = 0; j < count; j += WIDTH)
        put(l->z, j, times(scaled(get(l->z, j), load(t->gain + j)), raised(get(t->turn, j), k)));
}

/* A bandwidth in radians a sample, as one in radians a frame that the smoother can have. */
static double per_frame(const framing *f, double bandwidth) {
    return fmin(bandwidth * (double)f->hop, WIDEST_BANDWIDTH);
}

/* Follows the pilot with a bandwidth of at most `widest` radians a sample. */
static TARGET tracker start_tracking(const framing *f, size_t harmonics, const pilot_line *pilot,
                                     double widest, arena scratch) {
    tracker t = {.f = f, .widest = per_frame(f, widest)};
    t.lines = take_objects(&scratch, harmonics + 1, sizeof *t.lines);
    t.gain = take(&scratch, f->count);
    t.phase = take(&scratch, f->count);
    t.turn = take_series(&scratch, f->count);
    t.aligned = take_series(&scratch, f->count);
    t.scratch = scratch;
    follow_pilot(&t, pilot);
    return t;
}

/* Sorts the harmonics into their kinds. Returns the last that is there, or 0 if this is not hum:
 * the pilot is absent, there is no fundamental and no large grid has this frequency, or other lines
 * are as large. */
static TARGET size_t examine_all(tracker *t, const search_plan *search, size_t harmonics,
                                 const pilot_line *pilot) {
    size_t last = 0;
    for (size_t k = 1; k <= harmonics && k <= last + MOST_ABSENT; k++) {
        double widest = allowed_bandwidth(search->record, (double)k * t->omega);
        double faintest =
            k == pilot->harmonic ? faintest_pilot(search, k, t->omega) : search->faintest[k - 1];
        t->lines[k] = (line){.widest = per_frame(t->f, widest), .faintest = faintest};
        if (examine(t, k) != ABSENT)
            last = k;
        else if (k == pilot->harmonic || (k == 1 && is_off_nominal(search, t->omega)))
            return 0;
        if (k == search->harmonics &&
            keep_as_signal(search, sqrt(t->strongest), t->omega, t->lines[1].kind != ABSENT))
            return 0;
        if (k == filt_min(harmonics, LOW_HARMONICS))
            refine_common(t, last);
    }
    if (last > LOW_HARMONICS)
        refine_common(t, last);
    return last;
}

/* Adds the hum to `hum`, and the sum over the usable frames of harmonic k's squared amplitude to
 * squares[k - 1]. Returns the mean frequency in radians a sample, or 0 if there is no hum after
 * all. */
static TARGET double track(const framing *f, const filt_hum_candidate *plan,
                           const search_plan *search, const pilot_line *pilot, float *hum,
                           double *squares, arena scratch) {
    double widest = allowed_bandwidth(search->record, (double)pilot->harmonic * pilot->omega);
    tracker t = start_tracking(f, plan->harmonics, pilot, widest, scratch);
    t.is_assumed = plan->is_assumed;
    size_t last = examine_all(&t, search, plan->harmonics, pilot), fitted = 0;
    for (size_t k = 1; k <= last; k++) {
        if (t.lines[k].kind == ABSENT || t.lines[k].widest == 0) /* or protected */
            continue;
        fitted++;
        fit_line(&t, k);
        modulate(f, (double)k * t.omega, t.lines[k].z, hum, t.scratch);
        vec sums = {0};
        for (size_t j = 0; j < f->count; j += WIDTH)
            sums += norm(get(t.lines[k].z, j)) * load(f->usable + j);
        squares[k - 1] += sum_of_lanes(sums);
    }
    return fitted ? t.omega : 0;
}

#endif
