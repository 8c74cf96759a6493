/* The search for a narrow line near the mains frequency, or near twice or three times that.
 *
 * The weighted amplitudes are added in pairs and cut into segments of about five seconds. Each
 * segment's spectrum is divided by its mean. So noise of any strength gives bins of about 1, and no
 * burst or spike can outweigh the other segments. A line must stand out in the sum of the spectra,
 * or very clearly in one of them.
 *
 * Frequencies here are in cycles a pair, and 0.08 is 1 Hz for 50 Hz mains. */
#ifndef FILT_HUM_SEARCH_H
#define FILT_HUM_SEARCH_H

#include "choices.h"
#include "weights.h"

/* One of the first three harmonics is in any hum, and no two of those of 50 and 60 Hz coincide. */
enum { SEARCHED_HARMONICS = 3 };

/* A spectrum has a bin on each side of 0 for each pair in a segment, which is two bins a line.
 * In 5 s a grid's frequency moves by far less than a bin. */
enum { SEGMENT_PAIRS = 64 };
/* A segment with fewer usable pairs than this is left out, as it can't show the noise. The
 * shortest record has 11. */
#define FEWEST_PAIRS 7.5

/* As FRAME_OVERLAP, for pairs. */
#define PAIR_OVERLAP 1.31
/* In white noise, the sum of two frames in a row has this many times the power of their difference.
 */
#define SUM_OVER_DIFFERENCE 2.3F
/* The search stays this far from the highest frequency, 0.5, where pairs cancel. */
#define WIDEST_REACH 0.4

/* A significance is minus the logarithm of the chance that noise makes a bin so high. The first
 * two give a false alarm in about 1 of 20,000 blocks of noise, with one segment and with several.
 * One segment among several must show more, as it may hold a long note. */
#define SIGNIFICANT 14.5
#define SIGNIFICANT_IN_SUM 13
#define SIGNIFICANT_ALONE 28
/* Noise passes this in 1 of 20 million blocks, so even a day of many channels has no such line. */
#define BEYOND_CHANCE 20
/* With this much for each segment, there is no need to look at further harmonics: each
 * segment alone shows the line. */
#define CERTAIN 20

/* Grids keep within this share of the tolerance, which is 1 %. A line further off is more often a
 * machine or a note, so it needs this much more significance. */
#define USUAL_REACH 0.5
#define UNUSUAL 11.5
/* What a periodic signal leaves behind may lie anywhere, so away from the usual frequency of a grid
 * a pilot must pass it by this factor more. */
#define UNUSUAL_AMPLITUDE 2
/* The frequency of a peak may be wrong by this share of the spectrum's resolution, which is
 * about its standard error when it is only just significant. */
#define FREQUENCY_ERROR 0.1

/* A steady pulse has a whole comb of lines. So hum must be this many times as far above the noise
 * as any bin at these distances from it. They are 0.3 Hz, past the hum's own wander, and 4 Hz,
 * beyond which the frames and their pairs pass too little. */
#define OVER_OTHER_PEAKS 2
#define NEAREST_OTHER_PEAK 0.025
#define FARTHEST_OTHER_PEAK 0.33
/* The line's own first side lobe peaks this many resolutions from it. */
#define FIRST_SIDE_LOBE 1.5

/* An episode is EPISODE_GROUPS groups of frames in a row (1.6 s for 50 Hz mains). In each the line
 * has this share of the power, and the amplitude and the frequency are this steady. A note can be
 * all that, so the line must also lie within this share of the tolerance, as large grids do. Noise
 * has about a fifth of its power in a group's mean, and a drift of a quarter from group to group
 * is as unsteady as is allowed. */
enum { GROUP = 8, EPISODE_GROUPS = 5 };
#define EPISODE_SHARE 0.7
#define EPISODE_STEADINESS 0.97
#define EPISODE_REACH 0.25

/* The spectral density at a line that comes from a notch filter is below this share of that round
 * it. On recordings it was below 0.07 for those, and above 0.7 for real hum. */
#define NOTCH_DEPTH 0.15F
/* The time constant of the low-passes that measure it, in steps of four frames. Its 2.6 s
 * see only the middle of a notch that is 1 Hz wide. */
enum { NOTCH_STEPS = 16 };

/* From one frame to the next, the changes of white noise have a correlation of about 0.2. Those of
 * leakage have more than the first of these, plus the second over the root of the number of frames.
 * In noise, 1 in 100 searches of a second pass that by chance. */
#define LEAKAGE_CORRELATION 0.45
#define LEAKAGE_BY_CHANCE 0.5

/* Among other lines, the amplitudes that the largest searched harmonic must pass to be hum. */
typedef struct {
    double always, without_fundamental;
    double on_comb; /* at no usual frequency of a grid, and at a multiple of the spacing */
    double spacing, mismatch; /* in radians a sample */
    int has_kept_line;        /* that would otherwise have been taken */
} hum_floor;

/* What the search near one nominal frequency needs. It serves every channel. */
typedef struct {
    const filt_hum_plan *record;
    double omega; /* in radians a sample */
    double significant;
    size_t harmonics, segments, bins;
    demodulator demodulators[SEARCHED_HARMONICS];
    series twiddles; /* exp(2 pi i f) for each bin */
    /* For each harmonic in this channel: the amplitude that it must pass to be taken, and the one
     * that it must pass to show by itself that there is hum. */
    const double *faintest, *faintest_pilot;
    hum_floor *floor;
} search_plan;

/* The line from which tracking starts. */
typedef struct {
    size_t harmonic;
    double significance;
    int is_crowded; /* the search met other lines, which may have hidden the hum */
    double omega;   /* of the fundamental, in radians a sample */
    series z;       /* the line's amplitudes, at harmonic * omega */
    float *weights;
} pilot_line;

/* A harmonic's amplitudes are kept for masked.h if they are mostly leakage. */
typedef struct {
    int is_there;
    series z; /* with MOST_LANES zeros after the frames */
} leakage;

typedef struct {
    float above[SEGMENT_PAIRS], below[SEGMENT_PAIRS]; /* bin i on each side of 0 */
    size_t bins, known;                               /* on each side; those that were computed */
    double segments, pairs;                           /* that went into it */
    double second_estimate; /* of the noise, over the first; 0 if there is none */
} spectrum;

typedef struct {
    double significance, frequency;
    int is_crowded; /* a bin was significant, but is not a line of hum by itself */
} peak;

/* Whether no large grid has this fundamental. */
static int is_off_nominal(const search_plan *plan, double omega) {
    return fabs(omega / plan->omega - 1) > FILT_HUM_GRID_TOLERANCE;
}

static int is_usual(const search_plan *plan, double omega) {
    return fabs(omega / plan->omega - 1) <= FILT_HUM_USUAL_OFFSET;
}

/* The amplitude that harmonic k must pass to show that there is hum with this fundamental. */
static double faintest_pilot(const search_plan *plan, size_t k, double omega) {
    return plan->faintest_pilot[k - 1] * (is_usual(plan, omega) ? 1 : UNUSUAL_AMPLITUDE);
}

/* Whether hum with this fundamental is too weak among the other lines. The floor notes that. */
static int keep_as_signal(const search_plan *plan, double amplitude, double omega,
                          int has_fundamental) {
    hum_floor *f = plan->floor;
    int is_on_comb = f->spacing > 0 && !is_usual(plan, omega) &&
                     fabs(remainder(aliased(omega), f->spacing)) <= f->mismatch;
    int is_kept = amplitude < (is_on_comb ? f->on_comb : f->always) ||
                  (!has_fundamental && amplitude < f->without_fundamental);
    f->has_kept_line |= is_kept;
    return is_kept;
}

static size_t pair_count(const framing *f) { return (f->hops - (WINDOW_HOPS - 2)) / 2; }

static TARGET search_plan plan_search(const framing *f, const filt_hum_plan *record, double mains,
                                      arena *memory) {
    double omega = 2 * FILT_PI * mains / record->fs;
    double highest = FILT_PI / (omega * (1 + FILT_HUM_TOLERANCE));
    search_plan s = {.record = record,
                     .omega = omega,
                     .harmonics = (size_t)fmax(1, fmin(SEARCHED_HARMONICS, highest))};
    s.segments = (pair_count(f) + SEGMENT_PAIRS - 1) / SEGMENT_PAIRS;
    s.bins = padded((pair_count(f) + s.segments - 1) / s.segments);
    /* A shorter segment has fewer independent bins in which noise may look like a line. */
    double for_one = SIGNIFICANT + log((double)pair_count(f) / SEGMENT_PAIRS);
    s.significant = s.segments == 1 ? for_one : SIGNIFICANT_IN_SUM;
    for (size_t k = 1; k <= s.harmonics; k++)
        s.demodulators[k - 1] = make_demodulator(f, (double)k * omega, memory);
    s.twiddles = take_series(memory, s.bins);
    fill_twiddles(s.twiddles, s.bins, FILT_PI / (double)s.bins);
    return s;
}

/* Fills the known bins with the power of x, times `scale`, by Goertzel's recursion. */
static TARGET void transform(series x, size_t count, float scale, series twiddles, spectrum *s) {
    /* Each step waits for the last, so two vectors of bins take little longer than one. */
    for (size_t first = 0; first < s->known; first += (size_t)2 * WIDTH) {
        size_t at[2] = {first, filt_min(first + WIDTH, s->known - WIDTH)};
        complex_vec last[2] = {0}, before_last[2] = {0};
        complex_vec turns[2] = {get(twiddles, at[0]), get(twiddles, at[1])};
        for (size_t t = 0; t < count; t++) {
            complex_vec value = {splat(x.re[t]), splat(x.im[t])};
            UNROLLED for (size_t i = 0; i < 2; i++) {
                complex_vec next =
                    plus(minus(value, before_last[i]), scaled(last[i], 2 * turns[i].re));
                before_last[i] = last[i];
                last[i] = next;
            }
        }
        UNROLLED for (size_t i = 0; i < 2; i++) {
            complex_vec above = minus(last[i], times(before_last[i], conjugate(turns[i])));
            complex_vec below = minus(last[i], times(before_last[i], turns[i]));
            store(s->above + at[i], scale * norm(above));
            store(s->below + at[i], scale * norm(below));
        }
    }
}

INLINE double bin(const spectrum *s, int index) {
    /* NOLINTNEXTLINE(clang-analyzer-security.ArrayBound): `known` is within the arrays */
    return (size_t)abs(index) >= s->known ? 0 : index < 0 ? s->below[-index] : s->above[index];
}

INLINE void add_spectrum(spectrum *sum, const spectrum *s) {
    for (size_t i = 0; i < s->known; i += WIDTH) {
        store(sum->above + i, load(sum->above + i) + load(s->above + i));
        store(sum->below + i, load(sum->below + i) + load(s->below + i));
    }
}

/* Among those from -reach to reach. */
INLINE int highest_bin(const spectrum *s, int reach) {
    float height = 0;
    int top = 0;
    for (int i = 0; i <= reach; i++) {
        if (s->above[i] > height)
            height = s->above[top = i];
        if (s->below[i] > height)
            height = s->below[-(top = -i)];
    }
    return top;
}

/* For a bin that has the significance `each` in an average segment. The sum over the segments has
 * about a gamma distribution, whose tail is taken from its saddle point. */
static TARGET double significance_of_mean(double each, double segments) {
    if (segments == 1)
        return each;
    if (each <= 1)
        return 0;
    return segments * (each - 1 - log(each)) + log(sqrt(2 * FILT_PI * segments) * (each - 1));
}

/* In one segment, the share of the power that is in one bin has a beta distribution. A second
 * estimate of the noise doubles the number of values. */
static TARGET double significance(const spectrum *s, double height) {
    double independent = s->pairs / PAIR_OVERLAP;
    double share = height / (independent * (1 + s->second_estimate));
    double values = s->second_estimate > 0 ? 2 * independent : independent;
    return significance_of_mean(significance_of_share(share, values / s->segments), s->segments);
}

INLINE int is_among_peaks(double height, double other_peak, double noise) {
    return height - noise < OVER_OTHER_PEAKS * (other_peak - noise);
}

/* The highest bin within `reach` of 0, if it has the `least` significance and is far above the
 * other peaks. */
static TARGET peak find_peak(const spectrum *s, double reach, double least) {
    const peak none = {0}, crowded = {.is_crowded = 1};
    double size = 2 * (double)s->bins, resolution = s->segments / s->pairs;
    int top = highest_bin(s, (int)(reach * size) + 1);
    double height = bin(s, top);
    peak found = {.significance = significance(s, height)};
    if (!(found.significance >= least))
        return none;

    double noise = s->segments, other_peak = noise;
    double own_width = NEAREST_OTHER_PEAK + FIRST_SIDE_LOBE * resolution;
    int nearest = (int)(own_width * size) + 1, farthest = (int)(FARTHEST_OTHER_PEAK * size);
    farthest = (int)filt_min((size_t)farthest, s->known + (size_t)abs(top));
    for (int apart = nearest; apart <= farthest; apart++) {
        double below = bin(s, top - apart), above = bin(s, top + apart);
        double higher = below > above ? below : above; /* fmax is a call */
        other_peak = higher > other_peak ? higher : other_peak;
    }
    double left = sqrt(bin(s, top - 1)), middle = sqrt(height), right = sqrt(bin(s, top + 1));
    if (is_among_peaks(height, other_peak, noise) || left >= middle || right > middle)
        return crowded;
    found.frequency = (top + (right - left) / (2 * (2 * middle - left - right))) / size;
    double least_offset = fabs(found.frequency) - FREQUENCY_ERROR * resolution;
    if (least_offset > USUAL_REACH * reach && found.significance < least + UNUSUAL)
        return crowded;
    return least_offset <= reach ? found : crowded;
}

/* Stores the weighted sums of `count` pairs of frames in x, and how many have a usable frame in
 * *usable. Returns their energy. */
static TARGET float add_pairs(series z, const float *weights, size_t first, size_t count, series x,
                              double *usable) {
    vec energies = {0}, counts = {0};
    for (size_t i = 0, j = LEAD + 2 * first; i < count; i += WIDTH, j += (size_t)2 * WIDTH) {
        complex_vec early = scaled(get(z, j), load(weights + j));
        complex_vec late = scaled(get(z, j + WIDTH), load(weights + j + WIDTH));
        complex_vec sums = {PAIR_SUMS(early.re, late.re), PAIR_SUMS(early.im, late.im)};
        put(x, i, sums);
        vec energy = norm(sums) * first_lanes(count - i);
        energies += energy;
        counts += energy / (energy + TINY);
    }
    *usable = sum_of_lanes(counts);
    return sum_of_lanes(energies);
}

/* The energy that add_pairs would find in the noise alone, from the differences between frames. A
 * short record has too few pairs to measure the noise. */
static TARGET float noise_from_differences(const framing *f, series z, const float *weights) {
    vec energies = {0};
    for (size_t j = LEAD; j + TRAIL < f->count; j += WIDTH) {
        vec weight = smaller(load(weights + j), load(weights + j + 1));
        energies += norm(scaled(minus(get(z, j + 1), get(z, j)), weight));
    }
    return SUM_OVER_DIFFERENCE * sum_of_lanes(energies) / 2; /* there are two for each pair */
}

/* Computes only the first `known` bins on each side. */
static TARGET peak search_spectra(const framing *f, const search_plan *plan, series z,
                                  const float *weights, double reach, size_t known) {
    float re[SEGMENT_PAIRS], im[SEGMENT_PAIRS];
    series x = {re, im};
    spectrum all = {.bins = plan->bins, .known = known}, one = all;
    peak best_alone = {0};
    for (size_t segment = 0, first = 0; segment < plan->segments; segment++) {
        size_t count = pair_count(f) * (segment + 1) / plan->segments - first;
        float energy = add_pairs(z, weights, first, count, x, &one.pairs);
        one.segments = 1;
        first += count;
        if (one.pairs < FEWEST_PAIRS)
            continue;
        transform(x, count, 1 / ((float)PAIR_OVERLAP * energy), plan->twiddles, &one);
        add_spectrum(&all, &one);
        all.segments++;
        all.pairs += one.pairs;
        if (plan->segments > 1) {
            peak alone = find_peak(&one, reach, SIGNIFICANT_ALONE);
            best_alone = alone.significance > best_alone.significance ? alone : best_alone;
        } else {
            all.second_estimate = noise_from_differences(f, z, weights) / energy;
        }
    }
    peak overall = all.segments > 0 ? find_peak(&all, reach, plan->significant) : best_alone;
    return overall.significance > 0 || best_alone.significance == 0 ? overall : best_alone;
}

/* Hum that lasts only a few seconds is outweighed by the quieter frames round it. This finds it if
 * it is strong. */
static TARGET peak find_episode(const framing *f, series z, double reach) {
    filt_complex last = {0, 0}, turn = {0, 0};
    double power = 0;
    for (size_t first = 0, run = 0; first < f->count; first += GROUP) {
        complex_vec sums = {0};
        vec powers = {0};
        for (size_t j = first; j < first + GROUP; j += WIDTH) {
            sums = plus(sums, get(z, j));
            powers += norm(get(z, j));
        }
        filt_complex now = total(sums),
                     step = filt_multiply(now, (filt_complex){last.re, -last.im});
        run = filt_norm(now) > EPISODE_SHARE * GROUP * sum_of_lanes(powers) ? run + 1 : 0;
        turn =
            run > 1 ? (filt_complex){turn.re + step.re, turn.im + step.im} : (filt_complex){0, 0};
        power = run > 1 ? power + (filt_norm(now) + filt_norm(last)) / 2 : 0;
        last = now;
        if (run < EPISODE_GROUPS || sqrt(filt_norm(turn)) < EPISODE_STEADINESS * power)
            continue;
        double frequency = atan2(turn.im, turn.re) / (FILT_PI * GROUP);
        if (fabs(frequency) <= reach)
            return (peak){SIGNIFICANT, frequency, 0};
    }
    return (peak){0};
}

static TARGET peak search_line(const framing *f, const search_plan *plan, series z,
                               const float *weights, double reach) {
    /* Most searches find nothing within reach, so the other bins are computed only if one does. */
    size_t near = filt_min(padded((size_t)(2 * reach * (double)plan->bins) + 3), plan->bins);
    peak found = search_spectra(f, plan, z, weights, reach, near);
    if (found.significance > 0 && near < plan->bins)
        found = search_spectra(f, plan, z, weights, reach, plan->bins);
    peak episode = found.significance > 0 ? found : find_episode(f, z, EPISODE_REACH * reach);
    return episode.significance > 0 ? episode : found;
}

/* A notch filter rings in the pauses of a signal, and the weights make that look like hum. But it
 * leaves a dip in the unweighted spectrum. This compares the spectral density of z at 0, through
 * two slow low-passes, with its density over a few Hz, through sums of four frames. */
static TARGET int is_in_notch(series z, size_t count) {
    const float kept = 1 - 1.F / NOTCH_STEPS, lost = 1 - kept * kept;
    const size_t until_faded = count + (size_t)4 * 4 * NOTCH_STEPS;
    float once[2] = {0, 0}, twice[2] = {0, 0}, narrow = 0, wide = 0;
    for (size_t j = 0; j < until_faded; j += 4)
        for (size_t i = 0; i < 2; i++) {
            const float *x = i ? z.im : z.re;
            float value = j < count ? (x[j] + x[j + 1]) + (x[j + 2] + x[j + 3]) : 0;
            once[i] = kept * once[i] + value;
            twice[i] = kept * twice[i] + once[i];
            wide += value * value;
            narrow += twice[i] * twice[i];
        }
    float noise_gain = (1 + kept * kept) / (lost * lost * lost);
    return narrow < NOTCH_DEPTH * noise_gain * wide;
}

/* Whether z is mostly the leakage of a strong signal some Hz away. Differences leave a line out. */
static TARGET int is_leakage(const framing *f, series z, const float *weights) {
    complex_vec products = {0};
    vec powers = {0};
    for (size_t j = LEAD; j + TRAIL < f->count; j += WIDTH) {
        vec weight = smaller(load(weights + j), load(weights + j + 2));
        complex_vec early = scaled(minus(get(z, j + 1), get(z, j)), weight);
        complex_vec late = scaled(minus(get(z, j + 2), get(z, j + 1)), weight);
        products = plus(products, times(late, conjugate(early)));
        powers += norm(early) + norm(late);
    }
    double least = LEAKAGE_CORRELATION + LEAKAGE_BY_CHANCE / sqrt((double)f->hops);
    return sqrt(filt_norm(total(products))) > least * sum_of_lanes(powers) / 2;
}

/* Looks at the harmonics above pilot->harmonic. Returns whether there is a line, and fills `pilot`
 * with the clearest. `leakages` has a place for each harmonic. */
static TARGET int find_pilot(const framing *f, const search_plan *plan, pilot_line *pilot,
                             leakage *leakages, arena scratch) {
    size_t readable = f->count + (size_t)2 * MOST_LANES; /* add_pairs reads past the end */
    series z = take_zero_series(&scratch, readable);
    float *weights = take_zeros(&scratch, readable);
    double to_cycles = (double)f->hop / FILT_PI, best = 0,
           certain = CERTAIN * (double)plan->segments;
    for (size_t k = pilot->harmonic + 1; k <= plan->harmonics && best < certain; k++) {
        demodulate(f, plan->demodulators + k - 1, z);
        weigh_by_power(f, z, weights, scratch);
        leakages[k - 1].is_there = is_leakage(f, z, weights);
        if (leakages[k - 1].is_there)
            copy_series(leakages[k - 1].z, z, f->count + MOST_LANES);
        double reach = fmin((double)k * FILT_HUM_TOLERANCE * plan->omega * to_cycles, WIDEST_REACH);
        peak found = search_line(f, plan, z, weights, reach);
        pilot->is_crowded |= found.is_crowded || leakages[k - 1].is_there || found.significance > 0;
        double omega = (double)k * plan->omega + found.frequency / to_cycles;
        if (found.significance <= best || is_protected(plan->record, omega))
            continue;
        rotate(z, f->count, (filt_complex){1, 0}, make_rotation(-FILT_PI * found.frequency));
        if (is_in_notch(z, f->count))
            continue;
        best = pilot->significance = found.significance;
        pilot->harmonic = k;
        pilot->omega = omega / (double)k;
        memcpy(pilot->weights, weights, f->count * sizeof *weights);
        copy_series(pilot->z, z, f->count);
    }
    return best > 0;
}

/* Takes the nominal frequency for the pilot, without a search. */
static TARGET void assume_pilot(const framing *f, const search_plan *plan, pilot_line *pilot,
                                arena scratch) {
    pilot->harmonic = 1;
    pilot->omega = plan->omega;
    demodulate(f, plan->demodulators, pilot->z);
    weigh_by_power(f, pilot->z, pilot->weights, scratch);
}

#endif
