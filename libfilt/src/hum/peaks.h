/* The narrow peaks in a channel's whole spectrum, up to some harmonics of the mains.
 *
 * This is Welch's estimate with a Hann window, from a few segments spread over the block. Two
 * segments share one complex FFT. Frequencies here are in radians a sample. */
#ifndef FILT_HUM_PEAKS_H
#define FILT_HUM_PEAKS_H

#include "track.h"

/* A segment has about this many cycles of the mains. At 50 Hz that is 4 s, which resolves the
 * harmonics of a heartbeat. */
#define SPECTRUM_CYCLES 200.0
/* The spectrum ends at this multiple of the mains. A comb with a line at the last searched harmonic
 * has its next two lines below that. */
#define SPECTRUM_REACH (2.0 * SEARCHED_HARMONICS + 1.5)

/* A peak is compared with this many bins on each side. They are 4 Hz, so a line whose frequency
 * wanders by 1 Hz is still a peak. */
enum { PEAK_SIDE_BINS = 16 };
/* A peak is certain at this many times the height that noise reaches by chance. Otherwise 1 block
 * in 10 would have a tone to track. */
#define CERTAIN_HEIGHT 3
/* A steady line falls by this factor within this many resolutions, which is past the main lobe. A
 * note of a second does not. */
#define STEADY_FALL 5
#define STEADY_WIDTH 2.5
/* Enough for every line of a comb with a spacing of 3 Hz, and for the first 128 Hz of the densest.
 */
enum { MOST_PEAKS = 128 };

typedef struct {
    size_t samples;      /* in the block */
    size_t length, size; /* of a segment, and of its FFT */
    size_t bins;         /* that are computed */
    double bin_width;
    int is_ready; /* most blocks need no spectrum, so the tables are filled at their first use */
    float *window;
    series twiddles; /* of the FFT down the lanes */
} spectrum_plan;

typedef struct {
    double omega, power;
    int is_certain; /* noise does not make such a peak */
    int is_steady;  /* it is as narrow as the window allows, which a passing note is not */
} spectral_peak;

typedef struct {
    spectral_peak peaks[MOST_PEAKS]; /* the lowest frequency first */
    size_t count, bins;
    double bin_width;
    const float *power; /* a line's bin is its amplitude squared */
} peak_list;

/* For a mains, or its alias, at `omega`. */
static size_t fft_size(size_t samples, double omega) {
    double wanted = fmin((double)samples, SPECTRUM_CYCLES * 2 * FILT_PI / omega / sqrt(2));
    size_t size = (size_t)8 * MOST_LANES;
    while ((double)size < wanted)
        size *= 2;
    return size;
}

static spectrum_plan plan_spectrum(size_t samples, double omega, arena *memory) {
    spectrum_plan s = {.samples = samples, .size = fft_size(samples, omega)};
    s.length = filt_min(samples, s.size);
    s.bin_width = 2 * FILT_PI / (double)s.size;
    s.bins = padded((size_t)(fmin(FILT_PI, SPECTRUM_REACH * omega) / s.bin_width));
    s.window = take(memory, s.length);
    s.twiddles = take_series(memory, s.size / WIDTH / 2);
    return s;
}

/* Each row is one vector, so this is an FFT in each lane, by decimation in frequency. The rows come
 * out in bit-reversed order. */
static TARGET void transform_rows(series x, size_t rows, series twiddles) {
    for (size_t half = rows / 2, step = 1; half > 0; half /= 2, step *= 2)
        for (size_t first = 0; first < rows; first += 2 * half)
            for (size_t j = 0; j < half; j++) {
                size_t upper = (first + j) * WIDTH, lower = upper + half * WIDTH;
                complex_vec a = get(x, upper), b = get(x, lower);
                complex_vec turn = {splat(twiddles.re[j * step]), splat(twiddles.im[j * step])};
                put(x, upper, plus(a, b));
                put(x, lower, times(minus(a, b), turn));
            }
}

static void reverse_bits(size_t *numbers, size_t count) {
    numbers[0] = 0;
    for (size_t known = 1; known < count; known *= 2)
        for (size_t i = 0; i < known; i++)
            numbers[known + i] = numbers[i] + count / known / 2;
}

/* Lane l has transformed every WIDTH-th sample from l on. This joins the lanes, and adds the power
 * of both segments to each bin. */
static TARGET void add_power(const spectrum_plan *s, series x, const size_t *row_of, float *power) {
    size_t last_row = s->size / WIDTH - 1;
    vec angles = lane_numbers() * (float)-s->bin_width;
    complex_vec step = phasors(angles);
    for (size_t first = 0; first < s->bins; first += WIDTH) {
        vec sums[4][WIDTH];
        complex_vec turn = phasors(angles * (float)first);
        UNROLLED for (size_t i = 0; i < WIDTH; i++) {
            size_t k = first + i;
            complex_vec above = times(get(x, row_of[k & last_row] * WIDTH), turn);
            complex_vec below =
                times(get(x, row_of[(s->size - k) & last_row] * WIDTH), conjugate(turn));
            sums[0][i] = above.re;
            sums[1][i] = above.im;
            sums[2][i] = below.re;
            sums[3][i] = below.im;
            turn = times(turn, step);
        }
        vec both = load(power + first);
        UNROLLED for (size_t part = 0; part < 4; part++) {
            vec sum = sum_each(sums[part]);
            both += sum * sum;
        }
        store(power + first, both);
    }
}

/* Adds the mean power of 2 * pairs segments to `power`. */
static TARGET void add_segments(spectrum_plan *s, const float *samples, size_t pairs, float *power,
                                arena scratch) {
    size_t rows = s->size / WIDTH;
    if (!s->is_ready) {
        fill_hann(s->window, s->length);
        fill_twiddles(s->twiddles, rows / 2, -2 * FILT_PI / (double)rows);
        s->is_ready = 1;
    }
    series x = take_series(&scratch, s->size);
    size_t *row_of = take_objects(&scratch, rows, sizeof *row_of);
    reverse_bits(row_of, rows);
    float scale = 1 / sqrtf((float)pairs);
    for (size_t pair = 0; pair < pairs; pair++) {
        size_t step = (s->samples - s->length) / (2 * pairs - 1), t = 0;
        const float *early = samples + 2 * pair * step, *late = early + step;
        for (; t < s->length; t += WIDTH)
            put(x, t,
                scaled((complex_vec){load(early + t), load(late + t)},
                       scale * load(s->window + t)));
        clear(x.re + t, s->size - t);
        clear(x.im + t, s->size - t);
        transform_rows(x, rows, s->twiddles);
        add_power(s, x, row_of, power);
    }
}

/* Whether half of the bins from `first` on are below `level`. */
INLINE int is_half_below(const float *first, float level) {
    vec below = {0};
    for (size_t i = 0; i < PEAK_SIDE_BINS; i += WIDTH) {
        below += is_less(load(first + i), splat(level));
    }
    return 2 * sum_of_lanes(below) > PEAK_SIDE_BINS - 1;
}

INLINE int stands_out(const float *bin, float height) {
    return is_half_below(bin + 1, *bin / height) &&
           is_half_below(bin - PEAK_SIDE_BINS, *bin / height);
}

/* Positive for each bin that is above two on each side, and above rounding. */
static TARGET float *local_maxima(const float *power, size_t bins, arena *memory) {
    float *margins = take(memory, bins);
    for (size_t i = 0; i < bins; i += WIDTH) {
        const float *p = power + i;
        vec nearest = larger(larger(load(p - 2), load(p - 1)), larger(load(p + 1), load(p + 2)));
        store(margins + i, load(p) - larger(nearest, splat((float)(FAINTEST * FAINTEST))));
    }
    return margins;
}

/* In the mean of so many independent segments of noise, about 1 bin in 10,000 is this many times as
 * high as the median. It is a fit to the gamma distribution's quantile. */
static float height_by_chance(double segments) {
    return (float)(1 + 4 / sqrt(segments) + 9 / segments);
}

/* Uses at most `most_pairs` pairs of segments. The spectrum stays in `memory`. */
static TARGET void find_spectral_peaks(spectrum_plan *s, const float *samples, size_t most_pairs,
                                       peak_list *list, arena *memory) {
    double lengths = (double)s->samples / (double)s->length;
    size_t pairs = filt_min(most_pairs, (size_t)fmax(1, round(lengths / 2)));
    /* Beyond both ends the bins are 0, so that a peak there is judged by its other side. */
    float *power = take_zeros(memory, s->bins + (size_t)2 * PEAK_SIDE_BINS) + PEAK_SIDE_BINS;
    add_segments(s, samples, pairs, power, *memory);
    list->count = 0;
    list->bins = s->bins;
    list->bin_width = s->bin_width;
    list->power = power;

    float height = height_by_chance(fmin(2 * (double)pairs, 2 * lengths - 1));
    long apart = lround(fmin(STEADY_WIDTH * (double)s->size / (double)s->length, PEAK_SIDE_BINS));
    const float *maxima = local_maxima(power, s->bins, memory);
    for (size_t i = 2; i + 1 < s->bins && list->count < MOST_PEAKS; i++) {
        const float *p = power + i;
        if (!(maxima[i] > 0 && stands_out(p, height)))
            continue;
        double left = log(p[-1] / *p + TINY), right = log(p[1] / *p + TINY);
        double offset = (left - right) / (2 * (left + right)); /* the top of a parabola */
        list->peaks[list->count++] = (spectral_peak){((double)i + offset) * s->bin_width, *p,
                                                     stands_out(p, CERTAIN_HEIGHT * height),
                                                     *p > STEADY_FALL * fmaxf(p[-apart], p[apart])};
    }
}

#endif
