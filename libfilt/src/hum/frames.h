/* From samples to the complex amplitude of one spectral line, a value for each frame, and back.
 *
 * The window is a quadratic B-spline, three hops long. It has a triple zero at every multiple of
 * the frame rate, which is where the other harmonics lie. Its shifted copies add up to 1, so it
 * also serves to interpolate. */
#ifndef FILT_HUM_FRAMES_H
#define FILT_HUM_FRAMES_H

#include "arena.h"

/* Frame j covers the hops from j - LEAD to j - LEAD + 2. The first LEAD frames and at least the
 * last TRAIL ones are never usable: they are there for the formulas that look at a frame's
 * neighbours. */
enum { WINDOW_HOPS = 3, LEAD = 4, TRAIL = 6, NEIGHBOURS = 2 };

/* Frames overlap, so a long sum of them has this much more variance than independent ones have. */
#define FRAME_OVERLAP 1.82
/* Near half the sampling rate, the cosine or the sine is almost 0 at every sample. Below this
 * share of the power it would only amplify noise, and is left out. */
#define LEAST_SHARE 0.01F

typedef struct {
    const float *samples;
    size_t hop, hops; /* samples from one frame to the next, and how many hops the samples fill */
    size_t count;     /* of frames */
    const float *usable; /* 1 for each frame that has enough samples, else 0 */
    const float *window;
} framing;

typedef struct {
    series taps;
    rotation carrier; /* from frame to frame, backwards */
    int has_phase;    /* 0 for a line so near half the sampling rate that only one part shows */
} demodulator;

static size_t frame_count(size_t hops) { return padded(LEAD + hops - (WINDOW_HOPS - 1) + TRAIL); }

/* How many frames lie wholly within so many samples. */
static size_t whole_frames(const framing *f, size_t samples) {
    return samples / f->hop - (WINDOW_HOPS - 1);
}

static TARGET void mark_whole_frames(const framing *f, size_t samples, float *usable) {
    size_t frames = whole_frames(f, samples);
    clear(usable, f->count);
    for (size_t h = 0; h < frames; h += WIDTH)
        store(usable + LEAD + h, first_lanes(frames - h));
}

/* With zeros after it for a vector's length at least. */
static size_t window_length(size_t hop) { return padded(WINDOW_HOPS * hop) + MOST_LANES; }

static void make_window(size_t hop, float *window) {
    clear(window, window_length(hop));
    for (size_t t = 0; t < hop; t++) {
        float u = ((float)t + 0.5F) / (float)hop;
        window[t] = u * u / 2;
        window[hop + t] = 0.5F + u * (1 - u);
        window[2 * hop + t] = (1 - u) * (1 - u) / 2;
    }
}

/* The window times exp(-i omega t), where t is 0 at its middle. */
static TARGET series make_taps(const framing *f, double omega, arena *scratch) {
    size_t length = window_length(f->hop);
    series taps = take_series(scratch, length);
    memcpy(taps.re, f->window, length * sizeof *taps.re);
    clear(taps.im, length);
    rotate(taps, length, phasor(omega * (double)(WINDOW_HOPS * f->hop - 1) / 2),
           make_rotation(-omega));
    return taps;
}

/* For the line at `omega` radians a sample. The taps are scaled as for a least-squares fit, which
 * rejects the line's mirror image. */
static TARGET demodulator make_demodulator(const framing *f, double omega, arena *memory) {
    series taps = make_taps(f, omega, memory);
    size_t length = window_length(f->hop);
    vec squares = {0};
    for (size_t t = 0; t < length; t += WIDTH)
        squares += load(taps.re + t) * load(taps.re + t) / (load(f->window + t) + TINY);
    float hop = (float)f->hop;
    float cosine_share = sum_of_lanes(squares) / hop, sine_share = 1 - cosine_share;
    float cosine_gain = cosine_share > LEAST_SHARE ? 1 / (hop * cosine_share) : 0;
    float sine_gain = sine_share > LEAST_SHARE ? 1 / (hop * sine_share) : 0;
    for (size_t t = 0; t < length; t += WIDTH)
        put(taps, t, (complex_vec){load(taps.re + t) * cosine_gain, load(taps.im + t) * sine_gain});
    return (demodulator){taps, make_rotation(-omega * (double)f->hop),
                         cosine_gain > 0 && sine_gain > 0};
}

/* Without that fit. In a window of few cycles, it would alias other frequencies onto the line. */
static TARGET demodulator make_plain_demodulator(const framing *f, double omega, arena *memory) {
    series taps = make_taps(f, omega, memory);
    for (size_t t = 0; t < window_length(f->hop); t += WIDTH)
        put(taps, t, scaled(get(taps, t), splat(2 / (float)f->hop)));
    return (demodulator){taps, make_rotation(-omega * (double)f->hop), 1};
}

/* The sums of the taps times the samples, for WIDTH frames. Each load of samples serves both parts,
 * and half of the frames at a time leave room in the registers. */
INLINE complex_vec correlate(series taps, const float *samples, size_t hop) {
    enum { AT_ONCE = (WIDTH + 1) / 2 };
    vec re[WIDTH], im[WIDTH];
    UNROLLED for (size_t first = 0; first < WIDTH; first += AT_ONCE) {
        complex_vec sums[AT_ONCE] = {0};
        for (size_t t = 0; t < WINDOW_HOPS * hop; t += WIDTH) {
            complex_vec tap = get(taps, t);
            UNROLLED for (size_t i = 0; i < AT_ONCE; i++) {
                sums[i] = plus(sums[i], scaled(tap, load_once(samples + (first + i) * hop + t)));
            }
        }
        UNROLLED for (size_t i = 0; i < AT_ONCE; i++) {
            re[first + i] = sums[i].re;
            im[first + i] = sums[i].im;
        }
    }
    return (complex_vec){sum_each(re), sum_each(im)};
}

/* The line's amplitudes, and 0 in frames that are not usable. It reads up to MOST_LANES hops and
 * MOST_LANES samples past the end. */
static TARGET void demodulate(const framing *f, const demodulator *d, series z) {
    size_t h = 0;
    for (; h + WINDOW_HOPS <= f->hops; h += WIDTH) {
        complex_vec fit = correlate(d->taps, f->samples + h * f->hop, f->hop);
        put(z, LEAD + h, scaled(fit, load(f->usable + LEAD + h)));
    }
    for (size_t j = 0; j < LEAD; j++)
        z.re[j] = z.im[j] = 0;
    for (size_t j = LEAD + h; j < f->count; j++)
        z.re[j] = z.im[j] = 0;
    rotate(z, f->count, (filt_complex){1, 0}, d->carrier);
}

/* The window smooths a changing amplitude, once on the way here and once on the way back. This
 * undoes both, to fourth order: with s = sin^2 x, (x / sin x)^6 = 1 + s + 13/15 s^2 + ... */
INLINE vec sharpened(const float *x) {
    vec middle = 2 * load(x), near = load(x - 1) + load(x + 1), far = load(x - 2) + load(x + 2);
    return load(x) - (1.F / 4 + 13.F / 60) * (near - middle) + 13.F / 240 * (far - middle);
}

/* Adds one hop of samples, from the amplitudes of the three frames that cover it. */
INLINE void add_hop(series amplitudes, series taps, size_t hop, vec last_lanes, float *out) {
    complex_vec latest_first[WINDOW_HOPS];
    UNROLLED for (size_t i = 0; i < WINDOW_HOPS; i++) {
        latest_first[WINDOW_HOPS - 1 - i] =
            (complex_vec){splat(amplitudes.re[i]), splat(amplitudes.im[i])};
    }
    for (size_t t = 0; t < hop; t += WIDTH) {
        vec value = {0};
        UNROLLED for (size_t i = 0; i < WINDOW_HOPS; i++) {
            complex_vec tap = get(taps, i * hop + t);
            value += latest_first[i].re * tap.re + latest_first[i].im * tap.im;
        }
        store(out + t, load(out + t) + (t + WIDTH < hop ? value : last_lanes * value));
    }
}

/* The inverse of demodulate: adds the line to every hop of `out`. */
static TARGET void modulate(const framing *f, double omega, series z, float *out, arena scratch) {
    size_t hop = f->hop, count = f->hops + WINDOW_HOPS - 1;
    series taps = make_taps(f, omega, &scratch), a = take_series(&scratch, count);
    for (size_t j = 0; j < count; j += WIDTH) { /* a[j] is for the frame that ends with hop j */
        size_t frame = j + LEAD - (WINDOW_HOPS - 1);
        put(a, j, (complex_vec){sharpened(z.re + frame), sharpened(z.im + frame)});
    }
    double angle = omega * (double)hop;
    rotate(a, count, phasor(angle * (LEAD - (WINDOW_HOPS - 1))), make_rotation(angle));

    vec last_lanes = first_lanes((hop - 1) % WIDTH + 1);
    /* A hop's last vector reaches into the next hop, which would have to wait for it. */
    for (size_t parity = 0; parity < 2; parity++)
        for (size_t h = parity; h < f->hops; h += 2)
            add_hop((series){a.re + h, a.im + h}, taps, hop, last_lanes, out + h * hop);
}

#endif
