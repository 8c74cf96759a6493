/* A faint line beside a much stronger signal, as in an EEG after a steep low-pass.
 *
 * The frames' short window lets that signal leak in, and the leakage masks the line from search.h
 * and track.h. Here a Hann window of some seconds keeps it out. The line is compared with the bins
 * near it, and is taken to be nearly steady.
 *
 * Frequencies here are in bins, and 1 is one cycle a segment. */
#ifndef FILT_HUM_MASKED_H
#define FILT_HUM_MASKED_H

#include "jumps.h"
#include "track.h"

/* A segment is 4 s for 50 Hz mains, or the whole of a shorter block. In that time a grid's
 * frequency moves by less than a bin. */
#define SEGMENT_CYCLES 200.0
/* The noise is the median of the bins on each side. In a whole segment they reach to about 6 Hz. A
 * short one needs the second, to have a median beside the main lobe. */
enum { MOST_SIDE_BINS = 23, LEAST_SIDE_BINS = 9 };
/* The window spreads a line over this many bins on each side. */
enum { MAIN_LOBE = 2 };
/* This is more than SIGNIFICANT, since the median of so few bins is itself uncertain. */
#define MASKED_SIGNIFICANT 20
/* A line that passes all the tests is this many times as high as the bins beside its main lobe. It
 * is less than OVER_OTHER_PEAKS, which counts only what is above the noise. */
#define OVER_NEIGHBOURS 1.4

/* Segments of frames, which overlap by half or more. */
typedef struct {
    size_t length, count;
    double step;      /* from one to the next */
    double bin_width; /* in radians a sample */
    float *window;    /* its sum is 1 */
} segmentation;

/* Where a line is looked for. */
typedef struct {
    size_t samples;
    double cycle; /* of the mains or its alias, in samples */
    double omega; /* of the harmonic, in radians a sample */
} masked_search;

typedef struct {
    double frequency, noise; /* the noise's power in a bin, or 0 if there is no peak */
} masked_peak;

typedef struct {
    double amplitude; /* 0 if there is no line */
    double offset;    /* from the nominal frequency, in radians a sample */
    framing f;
    series z; /* at the nominal frequency */
} masked_line;

/* Frames that are at most half a cycle apart, so that no signal below the mains is aliased onto it.
 * Those in gaps are used as well, since a sudden 0 would spread the leakage over all bins. */
static TARGET framing dense_frames(const float *samples, masked_search m, arena *memory) {
    size_t hop = (size_t)fmax(1, m.cycle / 2), hops = (m.samples + hop - 1) / hop;
    float *window = take(memory, window_length(hop)), *usable = take(memory, frame_count(hops));
    framing f = {samples, hop, hops, frame_count(hops), usable, window};
    make_window(hop, window);
    mark_whole_frames(&f, m.samples, usable);
    return f;
}

static TARGET segmentation make_segments(const framing *f, masked_search m, arena *memory) {
    size_t frames = whole_frames(f, m.samples);
    segmentation s = {filt_min(frames, (size_t)(SEGMENT_CYCLES * m.cycle) / f->hop), 0, 0, 0, NULL};
    /* NOLINTNEXTLINE(clang-analyzer-core.DivideZero): the plan leaves three frames at least */
    s.count = 1 + (2 * (frames - s.length) + s.length - 1) / s.length;
    s.step = s.count > 1 ? (double)(frames - s.length) / (double)(s.count - 1) : 0;
    s.bin_width = 2 * FILT_PI / (double)(s.length * f->hop);
    s.window = take(memory, s.length);
    fill_hann(s.window, s.length);
    return s;
}

/* With zeros after the frames, where `windowed` reads past the end. */
static TARGET series demodulate_padded(const framing *f, const demodulator *d, arena *memory) {
    series z = take_zero_series(memory, f->count + MOST_LANES);
    demodulate(f, d, z);
    return z;
}

INLINE complex_vec windowed(const segmentation *s, series z, size_t segment, size_t j) {
    size_t first = LEAD + (size_t)((double)segment * s->step);
    return scaled(get(z, first + j), load(s->window + j));
}

/* Welch's estimate, with `side` bins on each side of 0. A line's bin is its amplitude squared. */
static TARGET spectrum mean_spectrum(const segmentation *s, series z, int side, arena scratch) {
    spectrum all = {.known = padded((size_t)side + 1)}, one = all;
    series x = take_series(&scratch, s->length);
    series twiddles = take_series(&scratch, all.known);
    fill_twiddles(twiddles, all.known, 2 * FILT_PI / (double)s->length);
    for (size_t segment = 0; segment < s->count; segment++) {
        for (size_t j = 0; j < s->length; j += WIDTH)
            put(x, j, windowed(s, z, segment, j));
        transform(x, s->length, 1 / (float)s->count, twiddles, &one);
        add_spectrum(&all, &one);
    }
    return all;
}

/* How far from 0 a line may be. The limit matters only for a mains that is aliased. */
static double reach_in_bins(const segmentation *s, masked_search m) {
    return fmin(USUAL_REACH * FILT_HUM_TOLERANCE * m.omega / s->bin_width, MOST_SIDE_BINS / 2.0);
}

/* A quick test after which most long blocks need no search. It can use the usual frames, since
 * little is aliased onto the bins nearest to 0. */
static TARGET int may_have_peak(const framing *f, series z, masked_search m, arena scratch) {
    if ((double)m.samples <= SEGMENT_CYCLES * m.cycle)
        return 1;
    segmentation s = make_segments(f, m, &scratch);
    int reach = (int)lround(reach_in_bins(&s, m)), apart = MAIN_LOBE + 1;
    spectrum power = mean_spectrum(&s, z, reach + apart, scratch);
    int top = highest_bin(&power, reach);
    double beside = fmax(bin(&power, top - apart), bin(&power, top + apart));
    return bin(&power, top) > OVER_NEIGHBOURS * beside;
}

/* The highest bin within reach, if it is significant and far above the other peaks. */
static TARGET masked_peak find_masked_peak(const segmentation *s, series z, masked_search m,
                                           arena scratch) {
    const masked_peak none = {0, 0};
    double cycles = 2 * FILT_PI / (s->bin_width * m.cycle), reach = reach_in_bins(s, m);
    int side = (int)fmax(LEAST_SIDE_BINS, round(MOST_SIDE_BINS * cycles / SEGMENT_CYCLES));
    /* Past 0 and fs/2 the spectrum is mirrored, and a line must not overlap its own image. */
    double room_below = fmod(m.omega, FILT_PI) / s->bin_width;
    double room_above = FILT_PI / s->bin_width - room_below;
    if (fmin(room_below, room_above) < reach + MAIN_LOBE / 2.0)
        return none;
    int below = (int)fmin(side, room_below), above = (int)fmin(side, room_above);

    spectrum power = mean_spectrum(s, z, side, scratch);
    int top = highest_bin(&power, (int)lround(reach));
    float around[2 * MOST_SIDE_BINS + 1];
    double height = bin(&power, top), other_peak = 0;
    size_t count = 0;
    for (int i = -below; i <= above; i++) {
        if (abs(i - top) >= MAIN_LOBE)
            around[count++] = (float)bin(&power, i);
        if (abs(i - top) > MAIN_LOBE)
            other_peak = fmax(other_peak, bin(&power, i));
    }
    double left = sqrt(bin(&power, top - 1)), right = sqrt(bin(&power, top + 1));
    double middle = sqrt(height);
    if (height <= other_peak || left > middle || right > middle || middle < FAINTEST)
        return none;

    /* The mean of a gamma distribution is above its median, by Wilson and Hilferty's formula. */
    double independent = 1 + 2 * s->step * (double)(s->count - 1) / (double)s->length;
    double noise = median(around, count) / pow(1 - 1 / (9 * independent), 3) + TINY;
    double frequency = top + 2 * (right - left) / (left + 2 * middle + right); /* exact for Hann */
    double least = MASKED_SIGNIFICANT * 2.0 * side / (below + above);          /* a worse median */
    if (significance_of_mean(height / noise, independent) < least ||
        is_among_peaks(height, other_peak, noise) || fabs(frequency) - FREQUENCY_ERROR > reach)
        return none;
    return (masked_peak){frequency, noise};
}

/* Stores each segment's amplitude at 0. Returns their mean advance, in radians a frame. */
static TARGET double measure_segments(const segmentation *s, series z, series amplitudes) {
    filt_complex last = {0, 0}, turn = {0, 0};
    for (size_t segment = 0; segment < s->count; segment++) {
        complex_vec sums = {0};
        for (size_t j = 0; j < s->length; j += WIDTH)
            sums = plus(sums, windowed(s, z, segment, j));
        filt_complex now = total(sums);
        filt_complex step = filt_multiply(now, (filt_complex){last.re, -last.im});
        turn = (filt_complex){turn.re + step.re, turn.im + step.im};
        amplitudes.re[segment] = (float)now.re;
        amplitudes.im[segment] = (float)now.im;
        last = now;
    }
    /* Segments that nearly coincide give a worse estimate than the peak did. */
    return s->count > 2 ? atan2(turn.im, turn.re) / s->step : 0;
}

/* Keeps only the share of each value's departure from the mean that the noise can't explain.
 * Returns the power of the result. */
static TARGET double shrink_to_mean(float *values, size_t count, double noise) {
    double mean = 0, variance = 0;
    for (size_t i = 0; i < count; i++)
        mean += values[i] / (double)count;
    for (size_t i = 0; i < count; i++)
        variance += (values[i] - mean) * (values[i] - mean) / (double)count;
    double kept = variance > noise ? 1 - noise / variance : 0;
    for (size_t i = 0; i < count; i++)
        values[i] = (float)(mean + kept * (values[i] - mean));
    return mean * mean + kept * kept * variance;
}

/* Straight lines between the segments' middles, and a constant beyond the first and the last. */
static TARGET void interpolate_segments(const segmentation *s, const float *values, size_t frames,
                                        float *out) {
    size_t j = 0;
    for (size_t i = 0; i < s->count; i++) {
        double middle = LEAD + (double)(s->length - 1) / 2 + (double)i * s->step;
        double slope = i > 0 ? (values[i] - values[i - 1]) / s->step : 0;
        for (; (double)j < middle; j++)
            out[j] = (float)(values[i] + slope * ((double)j - middle));
    }
    for (; j < frames; j++)
        out[j] = values[s->count - 1];
}

/* Replaces line->z by the amplitudes of the line alone. They are constant if the segments' own
 * bandwidth, of about a bin, is more than `widest`. */
static TARGET void fit_masked_line(const segmentation *s, masked_peak found, double widest,
                                   masked_line *line, arena scratch) {
    const filt_complex one = {1, 0};
    size_t frames = line->f.count;
    series z = line->z, a = take_series(&scratch, s->count);
    double advance = 2 * FILT_PI * found.frequency / (double)s->length;
    rotate(z, frames, one, make_rotation(-advance));
    double correction = measure_segments(s, z, a);
    rotate(z, frames, one, make_rotation(-correction));
    measure_segments(s, z, a);
    line->offset = (advance + correction) / (double)line->f.hop;
    double noise = widest < s->bin_width ? HUGE_VAL : found.noise / 2;
    line->amplitude =
        sqrt(shrink_to_mean(a.re, s->count, noise) + shrink_to_mean(a.im, s->count, noise));
    interpolate_segments(s, a.re, frames, z.re);
    interpolate_segments(s, a.im, frames, z.im);
    rotate(z, frames, one, make_rotation(advance + correction));
}

/* Looks for harmonic k, whose amplitudes in the frames f are z. The frames of the result
 * stay in `memory`. */
static TARGET masked_line find_masked_line(const framing *f, size_t samples,
                                           const search_plan *plan, size_t k, series z,
                                           arena *memory) {
    masked_search m = {samples, 2 * FILT_PI / aliased(plan->omega), (double)k * plan->omega};
    masked_line line = {0};
    if (!may_have_peak(f, z, m, *memory))
        return line;
    line.f = dense_frames(f->samples, m, memory);
    demodulator d = make_plain_demodulator(&line.f, m.omega, memory);
    line.z = demodulate_padded(&line.f, &d, memory);
    arena scratch = *memory;
    segmentation s = make_segments(&line.f, m, &scratch);
    masked_peak found = find_masked_peak(&s, line.z, m, scratch);
    double widest = allowed_bandwidth(plan->record, m.omega + found.frequency * s.bin_width);
    if (found.noise > 0 && widest > 0)
        fit_masked_line(&s, found, widest, &line, scratch);
    return line;
}

#endif
