/* A channel's samples as floats of about 1, with straight lines across their gaps. */
#ifndef FILT_HUM_SAMPLES_H
#define FILT_HUM_SAMPLES_H

#include "frames.h"

#include <float.h>

/* A sample that is this many units from the level is a gap, or its powers would overflow. */
#define FARTHEST 1e8F
/* A run of equal samples as long as a hop, and at least this long, has no hum: it is silence, or
 * the limit of an amplifier. It is a gap as well. Coarse samples make shorter runs by chance. */
enum { SHORTEST_FLAT = 8 };
/* The level and the unit come from this many pairs of unequal samples, spread over the channel.
 * That bears two outliers at each end, and the scale need only be roughly right. */
enum { PROBES = 8 };

/* A frame that lacks more than this share of its samples is not used. It is above a half, so that
 * a record with every second sample missing has frames. */
#define MOST_MISSING 0.6

typedef struct {
    float *values;
    size_t count;
    double level, unit; /* a sample is level + unit * value */
    int has_gaps;
    unsigned char *missing; /* for each sample, if there are gaps */
} channel;

static void sort(double *values, size_t count) {
    for (size_t i = 1; i < count; i++)
        for (size_t j = i; j > 0 && values[j] < values[j - 1]; j--) {
            double value = values[j];
            values[j] = values[j - 1];
            values[j - 1] = value;
        }
}

/* The level is a median, and the unit a range without the outliers. Returns 0 if the channel does
 * not vary. */
static int measure(channel *c, const double *x) {
    double probes[2 * PROBES];
    size_t count = 0;
    for (size_t first = 0, step = c->count / PROBES + 1; first < c->count; first += step)
        for (size_t t = first; t < first + step && t + 1 < c->count; t++)
            if (x[t] != x[t + 1] && fabs(x[t] - x[t + 1]) <= DBL_MAX) {
                probes[count++] = x[t];
                probes[count++] = x[t + 1];
                break;
            }
    if (!count)
        return 0;
    sort(probes, count);
    size_t outliers = count / 8;
    c->level = probes[count / 2];
    c->unit = probes[count - 1 - outliers] - probes[outliers];
    return c->unit >= DBL_MIN && c->unit <= DBL_MAX;
}

static void mark_gap(channel *c, size_t first, size_t end) {
    if (!c->has_gaps)
        memset(c->missing, 0, c->count);
    memset(c->missing + first, 1, end - first);
    c->has_gaps = 1;
}

/* Moves *end past the next gap, and returns where that starts: at c->count if there is none. */
static size_t next_gap(const channel *c, size_t *end) {
    const unsigned char *next = c->has_gaps ? memchr(c->missing + *end, 1, c->count - *end) : NULL;
    size_t first = next ? (size_t)(next - c->missing) : c->count;
    for (*end = first; *end < c->count && c->missing[*end];)
        ++*end;
    return first;
}

/* Returns the sum of the values' squares. Compilers turn a loop of a fixed length into vectors. */
static TARGET float convert(const channel *c, const double *x) {
    double level = c->level, scale = 1 / c->unit;
    float *values = c->values, energy = 0;
    vec energies = {0};
    size_t t = 0, count = c->count;
    for (; t + MOST_LANES <= count; t += MOST_LANES) {
        for (size_t i = 0; i < MOST_LANES; i++)
            values[t + i] = (float)((x[t + i] - level) * scale);
        for (size_t i = 0; i < MOST_LANES; i += WIDTH)
            energies += load(values + t + i) * load(values + t + i);
    }
    for (; t < count; t++) {
        values[t] = (float)((x[t] - level) * scale);
        energy += values[t] * values[t];
    }
    clear(values + count, MOST_LANES);
    return energy + sum_of_lanes(energies);
}

/* Marks NaN as well. */
static TARGET void mark_far_values(channel *c) {
    for (size_t first = 0; first < c->count; first += WIDTH) {
        if (sum_of_lanes(load(c->values + first) * load(c->values + first)) < FARTHEST * FARTHEST)
            continue;
        for (size_t t = first; t < first + WIDTH; t++)
            if (!(fabsf(c->values[t]) < FARTHEST))
                mark_gap(c, t, t + 1);
    }
}

static void mark_flat_runs(channel *c, const double *x, size_t hop) {
    size_t shortest = hop > SHORTEST_FLAT ? hop : SHORTEST_FLAT;
    for (size_t t = 0; t + 1 < c->count; t += shortest - 1) { /* meets every such run */
        if (x[t + 1] != x[t])
            continue;
        size_t first = t, end = t + 2;
        while (first > 0 && x[first - 1] == x[t])
            first--;
        while (end < c->count && x[end] == x[t])
            end++;
        if (end - first >= shortest) {
            mark_gap(c, first, end);
            t = end - 1;
        }
    }
}

static void fill_gaps(const channel *c) {
    float *x = c->values;
    for (size_t end = 0, first = next_gap(c, &end); first < c->count; first = next_gap(c, &end)) {
        float before = first > 0 ? x[first - 1] : end < c->count ? x[end] : 0;
        float slope = end < c->count ? (x[end] - before) / (float)(end - first + 1) : 0;
        for (size_t t = first; t < end; t++)
            x[t] = before + slope * (float)(t - first + 1);
    }
}

/* Returns 0 if there is nothing in x that could be hum. */
static TARGET int read_channel(channel *c, const double *x, size_t hop) {
    if (!measure(c, x))
        return 0;
    c->has_gaps = 0;
    if (!(convert(c, x) < FARTHEST * FARTHEST))
        mark_far_values(c);
    mark_flat_runs(c, x, hop);
    fill_gaps(c);
    return 1;
}

/* A frame is usable if it lies within the channel and has enough of its samples. Returns the share
 * of the usable frames' samples that are missing. */
static TARGET double mark_usable(const channel *c, const framing *f, float *usable, arena scratch) {
    size_t hop = f->hop, frames = whole_frames(f, c->count);
    mark_whole_frames(f, c->count, usable);
    if (!c->has_gaps)
        return 0;
    float *in_hop = take(&scratch, f->hops);
    clear(in_hop, f->hops);
    for (size_t end = 0, first = next_gap(c, &end); first < c->count; first = next_gap(c, &end))
        for (size_t t = first; t < end; t++)
            in_hop[t / hop]++;
    double missing = 0;
    for (size_t h = 0; h < frames; h++) {
        double share = (in_hop[h] + in_hop[h + 1] + in_hop[h + 2]) / (float)(WINDOW_HOPS * hop);
        if (share > MOST_MISSING)
            usable[LEAD + h] = 0;
        else
            missing += share;
    }
    return missing / (sum_of(usable, f->count) + TINY);
}

/* Stores `count` samples of x less the hum, from `first` on. The gaps stay as they are. */
static TARGET void write_channel(const channel *c, const double *x, float *hum, size_t first,
                                 size_t count, double *out) {
    for (size_t end = 0, gap = next_gap(c, &end); gap < c->count; gap = next_gap(c, &end))
        clear(hum + gap, end - gap);
    double unit = c->unit;
    size_t t = 0;
    for (; t + MOST_LANES <= count; t += MOST_LANES) {
        /* `out` may be x, so compilers make vectors only if all is read before any is stored. */
        double cleaned[MOST_LANES];
        UNROLLED for (size_t i = 0; i < MOST_LANES; i++) {
            cleaned[i] = x[first + t + i] - unit * hum[first + t + i];
        }
        UNROLLED for (size_t i = 0; i < MOST_LANES; i++) { out[t + i] = cleaned[i]; }
    }
    for (; t < count; t++)
        out[t] = x[first + t] - unit * hum[first + t];
}

#endif
