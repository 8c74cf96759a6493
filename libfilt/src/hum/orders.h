/* Tracking a periodic signal, in the same way as hum. The orders that are clear of the hum give its
 * gain and phase. The others are left for disputed.h. */
#ifndef FILT_HUM_ORDERS_H
#define FILT_HUM_ORDERS_H

#include "comb.h"
#include "samples.h"

/* Below this share of the mains, 1 Hz for 50 Hz, the spectrum does not resolve a comb. */
#define LEAST_TRACKED_SPACING 0.02
/* A block must hold this many periods, which give six frames. */
#define FEWEST_PERIODS 8
/* From this many on, frames are two periods apart, as those of the hum are. */
#define MANY_PERIODS 40
/* With the densest comb, that reaches past the searched harmonics. */
enum { MOST_ORDERS = 200 };

/* disputed.h reads this many orders past the one that it judges. */
enum { FARTHEST_ORDER = 5 };

typedef enum {
    NOT_THERE,
    DISPUTED, /* it lies where hum may be */
    CLEAR,    /* of the hum, and there */
    KEPT,     /* disputed, and found to be signal */
    DOUBTFUL  /* disputed, and left to be taken for hum */
} order_role;

typedef struct {
    order_role role;
    int has_peak;           /* in the spectrum */
    int may_pass_for_hum;   /* no hum was seen in it, so any that is found there is in doubt */
    filt_complex amplitude; /* at a gain of 1 */
    double departure;       /* from that, as a share of it */
} order;

typedef struct {
    tracker t;
    const hum_places *places;
    order *orders; /* from 1 */
    int is_rich;
    size_t most, last; /* of the orders; of the clear ones */
} comb_tracker;

static int is_signal(const order *o) { return o->role == CLEAR || o->role == KEPT; }

/* The longest hop of any frames, of hum or of a comb, in a block of this length. */
static size_t longest_hop(const filt_hum_plan *plan, size_t length) {
    double period = 2 * FILT_PI / (LEAST_TRACKED_SPACING * shown_mains(plan));
    double for_comb = fmin(period, (double)length / FEWEST_PERIODS);
    return (size_t)fmax(for_comb, 2 * (double)plan->candidates[0].hop) + 1;
}

/* Frames a whole number of periods apart, and no closer than those of the hum. */
static TARGET framing comb_frames(const channel *c, double spacing, const filt_hum_plan *plan,
                                  double *missing, arena *memory) {
    double period = 2 * FILT_PI / spacing;
    int has_room = (double)c->count >= MANY_PERIODS * period &&
                   2 * period < (double)longest_hop(plan, c->count);
    double periods = fmax(has_room ? 2 : 1, ceil((double)plan->candidates[0].hop / period));
    size_t hop = (size_t)round(periods * period), hops = (c->count + hop - 1) / hop;
    float *window = take(memory, window_length(hop)), *usable = take(memory, frame_count(hops));
    framing f = {c->values, hop, hops, frame_count(hops), usable, window};
    make_window(hop, window);
    *missing = mark_usable(c, &f, usable, *memory);
    return f;
}

static TARGET void demodulate_at(const framing *f, double omega, series z, arena scratch) {
    demodulator d = make_demodulator(f, omega, &scratch);
    demodulate(f, &d, z);
}

static TARGET comb_tracker start_comb(const framing *f, const hum_places *h, comb found,
                                      arena scratch) {
    comb_tracker c = {.places = h,
                      .is_rich = found.score >= RICH_COMB,
                      .most = filt_min(MOST_ORDERS, (size_t)(FILT_PI / found.spacing))};
    size_t room = c.most + 1 + FARTHEST_ORDER;
    c.orders = memset(take_objects(&scratch, room, sizeof *c.orders), 0, room * sizeof *c.orders);
    pilot_line pilot = {.harmonic = found.pilot, .omega = found.spacing};
    pilot.z = take_series(&scratch, f->count);
    pilot.weights = memcpy(take(&scratch, f->count), f->usable, f->count * sizeof *f->usable);
    double omega = (double)found.pilot * found.spacing;
    demodulate_at(f, omega, pilot.z, scratch);
    c.t = start_tracking(f, c.most, &pilot, distance_to_hum(h, omega) / BANDWIDTHS_APART, scratch);
    c.t.strongest = HUGE_VAL; /* any order may be the largest */
    return c;
}

/* The RMS by which order k's amplitudes depart from the gain times `amplitude`, as a share of it.
 */
static TARGET double departure_of(tracker *t, size_t k, filt_complex amplitude) {
    vec errors = {0}, powers = {0};
    align(t, k);
    for (size_t j = 0; j < t->f->count; j += WIDTH) {
        complex_vec expected = scaled(repeated(amplitude), load(t->gain + j));
        errors += load(t->f->usable + j) * norm(minus(get(t->aligned, j), expected));
        powers += load(t->f->usable + j) * norm(expected);
    }
    return sqrt(sum_of_lanes(errors) / (sum_of_lanes(powers) + TINY));
}

static int has_peak(const peak_list *list, double spacing, size_t k) {
    for (const spectral_peak *p = list->peaks; p < list->peaks + list->count; p++)
        if (order_of(list, p, spacing) == k)
            return 1;
    return 0;
}

/* Sorts the orders into their roles, and fits those that are clear. */
static TARGET void fit_clear_orders(comb_tracker *c, const peak_list *list, size_t pilot) {
    tracker *t = &c->t;
    size_t next_refinement = pilot > LOW_HARMONICS ? pilot : LOW_HARMONICS;
    for (size_t k = 1; k <= c->most && (k <= pilot || k <= c->last + MOST_ABSENT); k++) {
        double omega = (double)k * t->omega, distance = distance_to_hum(c->places, omega);
        line *l = t->lines + k;
        int is_clear = distance > 0 || is_protected(c->places->plan, omega);
        c->orders[k].has_peak = has_peak(list, t->omega, k);
        *l = (line){.widest = per_frame(t->f, distance / BANDWIDTHS_APART),
                    .is_known = k == pilot || (is_clear && c->orders[k].has_peak)};
        if (!l->is_known && distance < SIDEBAND_REACH * c->places->mains) {
            c->orders[k].role = DISPUTED;
        } else if (examine(t, k) == LOCKED) {
            c->orders[k].role = CLEAR;
            c->last = k;
        }
        if (k == next_refinement) { /* the phase so far is good for twice as many orders */
            refine_common(t, c->last);
            next_refinement *= 2;
        }
    }
    refine_common(t, c->last);
    for (size_t k = 1; k <= c->last; k++) {
        if (c->orders[k].role != CLEAR)
            continue;
        c->orders[k].amplitude = align(t, k);
        fit_line(t, k);
        c->orders[k].departure = departure_of(t, k, c->orders[k].amplitude);
    }
}

#endif
