/* Sudden changes of the hum, as when a machine is switched on or a cable is touched. */
#ifndef FILT_HUM_JUMPS_H
#define FILT_HUM_JUMPS_H

#include "search.h"

/* The mean amplitudes of up to SIDE groups of frames are compared across the group between them.
 * That is 2 s a side for 50 Hz mains, which spans a pause between beats. A side with fewer frames
 * than the second can't show its scatter. */
enum { SIDE = 6, LEAST_SIDE_FRAMES = 10 };

/* A jump's score must pass the first, for the noise, plus the second times the median score, for
 * hum that changes all the time. In steady noise a score is exponential with a mean of about 1, so
 * either term alone is passed by chance in less than 1 of 100 blocks. */
#define LEAST_SCORE 12
#define TIMES_THE_MEDIAN 15
/* The median comes from about this many scores. Neighbours overlap, so more would add only time. */
enum { ENOUGH_SCORES = 64 };
/* A float can't resolve a smaller scatter than this share of the power. */
#define LEAST_SCATTER 1e-6

/* Weighted sums over some frames. */
typedef struct {
    float re, im, squares, weight, frames;
} moments;

typedef struct {
    filt_complex mean;
    double scatter, frames;
} side;

static int compare_floats(const void *a, const void *b) {
    return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

static float median(float *values, size_t count) {
    qsort(values, count, sizeof *values, compare_floats);
    return values[count / 2];
}

INLINE moments moments_of_group(const framing *f, const pilot_line *pilot, size_t group) {
    complex_vec sums = {0};
    vec squares = {0}, weights = {0}, frames = {0};
    for (size_t j = group * GROUP; j < (group + 1) * GROUP; j += WIDTH) {
        vec weight = load(pilot->weights + j);
        sums = plus(sums, scaled(get(pilot->z, j), weight));
        squares += weight * norm(get(pilot->z, j));
        weights += weight;
        frames += load(f->usable + j);
    }
    return (moments){sum_of_lanes(sums.re), sum_of_lanes(sums.im), sum_of_lanes(squares),
                     sum_of_lanes(weights), sum_of_lanes(frames)};
}

static TARGET side side_of(const moments *first, const moments *end) {
    moments all = {0};
    for (const moments *m = first; m < end; m++)
        all = (moments){all.re + m->re, all.im + m->im, all.squares + m->squares,
                        all.weight + m->weight, all.frames + m->frames};
    if (all.frames < LEAST_SIDE_FRAMES)
        return (side){{0, 0}, HUGE_VAL, 1};
    double weight = (double)all.weight + TINY, power = all.squares / weight;
    filt_complex mean = {all.re / weight, all.im / weight};
    return (side){mean, fabs(power - filt_norm(mean)) + LEAST_SCATTER * power + ROUNDING,
                  all.frames};
}

/* Among the frames near a group, the last that is more like the side before than the side after. */
static TARGET size_t last_frame_before(const framing *f, const pilot_line *pilot, size_t group,
                                       side before, side after) {
    double scatter = before.scatter + after.scatter, sum = 0, lowest = HUGE_VAL;
    size_t last = 0;
    for (size_t j = (group - 1) * GROUP; j < (group + 2) * GROUP; j++) {
        filt_complex z = {pilot->z.re[j], pilot->z.im[j]};
        sum += f->usable[j] * log((squared_distance(z, before.mean) + scatter) /
                                  (squared_distance(z, after.mean) + scatter));
        if (sum < lowest) {
            lowest = sum;
            last = j;
        }
    }
    return last;
}

/* Stores the hops at whose starts the pilot jumps, give or take one. Returns how many there are. */
static TARGET size_t find_jumps(const framing *f, const pilot_line *pilot, size_t *jumps,
                                arena scratch) {
    size_t count = f->count / GROUP, found = 0, scored = 0;
    moments *groups = take_objects(&scratch, count, sizeof *groups);
    float *scores = take(&scratch, count), *sorted = take(&scratch, count);
    for (size_t g = 0; g < count; g++)
        groups[g] = moments_of_group(f, pilot, g);
    for (size_t g = 0; g < count; g++) {
        side before = side_of(groups + g - filt_min(g, SIDE), groups + g);
        side after = side_of(groups + g + 1, groups + filt_min(count, g + 1 + SIDE));
        double variance = before.scatter / before.frames + after.scatter / after.frames;
        scores[g] = (float)(squared_distance(before.mean, after.mean) / (FRAME_OVERLAP * variance));
        if (scores[g] > 0 && g % (count / ENOUGH_SCORES + 1) == 0)
            sorted[scored++] = scores[g];
    }
    double least = scored ? LEAST_SCORE + TIMES_THE_MEDIAN * median(sorted, scored) : HUGE_VAL;
    for (size_t g = 0; g < count; g++) {
        size_t first = g - filt_min(g, SIDE), end = filt_min(count, g + 1 + SIDE);
        int is_peak = scores[g] > least;
        for (size_t i = first; is_peak && i < end; i++)
            is_peak = i < g ? scores[i] < scores[g] : scores[i] <= scores[g];
        if (!is_peak)
            continue;
        side before = side_of(groups + first, groups + g);
        side after = side_of(groups + g + 1, groups + end);
        jumps[found++] = last_frame_before(f, pilot, g, before, after) + WINDOW_HOPS - 1 - LEAD;
    }
    return found;
}

/* The first of `count` samples that has the hum `after` and not the hum `before`. A second
 * difference takes the slow signal out. */
static TARGET size_t first_sample_after(const float *x, const float *before, const float *after,
                                        size_t count, size_t hop) {
    size_t lag = 1 + (hop - 1) / 6; /* a third of a cycle, which passes the first two harmonics */
    double sum = 0, lowest = HUGE_VAL;
    size_t first = 0;
    for (size_t t = lag; t + lag < count; t++) {
        double curvature = x[t - lag] - 2 * x[t] + x[t + lag];
        double early = curvature - (before[t - lag] - 2 * before[t] + before[t + lag]);
        double late = curvature - (after[t - lag] - 2 * after[t] + after[t + lag]);
        sum += early * early - late * late;
        if (sum < lowest) {
            lowest = sum;
            first = t + 1;
        }
    }
    return first;
}

#endif
