/* An order of a periodic signal that lies where hum may be: how much of the line there is signal.
 *
 * What follows the signal's own gain and phase belongs to it. That does not settle it where hum has
 * the very same frequency, so the line is also compared with the orders beside it. */
#ifndef FILT_HUM_DISPUTED_H
#define FILT_HUM_DISPUTED_H

#include "orders.h"

/* An order is compared with this many on each side, since a square wave lacks the nearest. */
enum { NEAR_ORDERS = 2 };
/* And with the largest within this share of the mains, since pulses that fall between samples have
 * weak aliases between their lines. That reaches the next line of 25 pulses a second. */
#define NEAR_LINES 0.51
/* Hum that is this many cycles a block from an order gives a third of itself to that order. */
#define RESOLUTION 1.25
/* Where they may coincide, a line that is this many times as large as its neighbours is taken for
 * hum, with a warning. About 1 in 15 orders of a machine is that large. */
#define ABOVE_COMB 2
/* Hardly any is this large, so a fundamental that is needs no warning. */
#define FAR_ABOVE_COMB 4
/* At another frequency it is hum only at this many, when its neighbours may be its own sidebands.
 */
#define ABOVE_ANY_COMB 20

/* An order may depart from the common gain and phase by the first share of its amplitude, as a load
 * changes, plus the second times what its neighbours do. More than that, or than the third, is hum.
 */
#define OWN_DEPARTURE 0.15
#define OVER_OTHER_DEPARTURES 2.5
#define MOST_DEPARTURE 0.5
/* Departures are followed up to this share of the mains: the reach of the search. */
#define DEPARTURE_BANDWIDTH FILT_HUM_TOLERANCE

/* The amplitudes of a short pulse change smoothly from order to order, so a straight line through
 * this many misses them by less than this share. Random amplitudes pass that 1 time in 1,000. */
enum { FITTED_ORDERS = 5 };
#define PULSE_MISFIT 0.15
/* An order holds hum if it misses that line by that share, plus this many times the others' misfit.
 */
#define OVER_MISFIT 4

/* The RMS by which the gain departs from its mean of 1. */
static TARGET double departure_of_gain(const tracker *t) {
    vec squares = {0};
    for (size_t j = 0; j < t->f->count; j += WIDTH)
        squares += load(t->f->usable + j) * (load(t->gain + j) - 1) * (load(t->gain + j) - 1);
    return sqrt(sum_of_lanes(squares) / (sum_of(t->f->usable, t->f->count) + TINY));
}

typedef struct {
    size_t count;
    double largest, departure;
} neighbours;

/* The largest clear order on each side of k, and of those two the smaller. */
static double largest_on_both_sides(const comb_tracker *c, size_t k) {
    size_t reach = (size_t)(NEAR_LINES * c->places->mains / c->t.omega);
    double largest[2] = {0, 0};
    for (size_t i = k - filt_min(k, reach); i <= filt_min(c->last, k + reach); i++)
        if (c->orders[i].role == CLEAR)
            largest[i > k] = fmax(largest[i > k], magnitude(c->orders[i].amplitude));
    return fmin(largest[0], largest[1]);
}

/* Those of order k that are signal. In a poor comb, a single one counts only if it is next to it.
 */
static neighbours neighbours_of(const comb_tracker *c, size_t k) {
    const order *orders = c->orders;
    neighbours n = {.largest = largest_on_both_sides(c, k)};
    double errors = 0, powers = TINY;
    for (const order *o = orders + k - filt_min(k, NEAR_ORDERS); o <= orders + k + NEAR_ORDERS;
         o++) {
        if (!is_signal(o))
            continue;
        n.count++;
        n.largest = fmax(n.largest, magnitude(o->amplitude));
        errors += filt_norm(o->amplitude) * o->departure * o->departure;
        powers += filt_norm(o->amplitude);
    }
    n.count += !n.count && n.largest > 0;
    n.departure = sqrt(errors / powers);
    if (n.count == 1 && !c->is_rich && !is_signal(orders + k - 1) && !is_signal(orders + k + 1))
        n.count = 0;
    return n;
}

typedef struct {
    filt_complex amplitude;
    double error; /* the most by which the order itself may differ; infinite for no short pulse */
} expectation;

/* The amplitude that a short pulse would have at order k, from the nearest clear orders. */
static expectation expect_of_pulse(const order *orders, size_t k) {
    const expectation none = {{0, 0}, HUGE_VAL};
    int offsets[FITTED_ORDERS], count = 0, above = 0;
    filt_complex turn = {0, 0}; /* from one order to the next, which the pulse's time sets */
    for (int i = 1; i <= 2 * FARTHEST_ORDER; i++) {
        int offset = i % 2 ? (i + 1) / 2 : -i / 2;
        const order *o = orders + ((int)k + offset > 0 ? (int)k + offset : 0);
        if (o->role != CLEAR)
            continue;
        if (o[-1].role == CLEAR) {
            filt_complex step = filt_multiply(
                o->amplitude, (filt_complex){o[-1].amplitude.re, -o[-1].amplitude.im});
            turn = (filt_complex){turn.re + step.re, turn.im + step.im};
        }
        if (count < FITTED_ORDERS) {
            offsets[count++] = offset;
            above += offset > 0;
        }
    }
    /* With no two adjacent orders, the sign of every second one is unknown. */
    if (count < FITTED_ORDERS || above == 0 || above == count || filt_norm(turn) == 0)
        return none;

    double angle = atan2(turn.im, turn.re), middle = 0, spread = 0, power = 0;
    filt_complex mean = {0, 0}, moment = {0, 0};
    for (int i = 0; i < count; i++)
        middle += (double)offsets[i] / count;
    for (int i = 0; i < count; i++) {
        filt_complex z =
            filt_multiply(orders[(int)k + offsets[i]].amplitude, phasor(-angle * offsets[i]));
        double x = offsets[i] - middle;
        mean = (filt_complex){mean.re + z.re / count, mean.im + z.im / count};
        moment = (filt_complex){moment.re + x * z.re, moment.im + x * z.im};
        spread += x * x;
        power += filt_norm(z) / count;
    }
    double misfit = sqrt(fabs(power - filt_norm(mean) - filt_norm(moment) / spread / count));
    if (misfit > PULSE_MISFIT * sqrt(power))
        return none;
    return (expectation){
        {mean.re - middle * moment.re / spread, mean.im - middle * moment.im / spread},
        OVER_MISFIT * misfit + PULSE_MISFIT * sqrt(power)};
}

/* Demodulates a disputed order, and returns the amplitude that follows the gain and the phase. A
 * Hann window keeps out hum that is only a little way off. */
static TARGET filt_complex measure_disputed(tracker *t, size_t k) {
    const framing *f = t->f;
    const line *l = t->lines + k;
    arena scratch = t->scratch;
    float *taper = take_zeros(&scratch, f->count + MOST_LANES);
    series expected = take_series(&scratch, f->count);
    fill_hann(taper + LEAD, f->hops - (WINDOW_HOPS - 1));
    demodulate_at(f, (double)k * t->omega, l->z, scratch);
    for (size_t j = 0; j < f->count; j += WIDTH)
        store(l->weights + j, load(f->usable + j) * load(taper + j));
    complex_vec rough = repeated(align(t, k));
    for (size_t j = 0; j < f->count; j += WIDTH)
        put(expected, j, scaled(rough, load(t->gain + j)));
    weigh_by_residual(f, t->aligned, expected, l->weights, scratch);

    float *weights = l->weights;
    for (size_t j = 0; j < f->count; j += WIDTH)
        store(taper + j, load(taper + j) * load(weights + j));
    t->lines[k].weights = taper;
    filt_complex amplitude = align(t, k);
    t->lines[k].weights = weights;
    return amplitude;
}

/* Replaces the line's amplitudes by those that follow the gain and the phase exactly. */
static TARGET void follow_common(tracker *t, size_t k, filt_complex amplitude) {
    for (size_t j = 0; j < t->f->count; j += WIDTH)
        put(t->lines[k].z, j,
            times(scaled(repeated(amplitude), load(t->gain + j)), raised(get(t->turn, j), k)));
}

/* The number of the candidate whose fundamental may lie at `omega`, or -1. */
static int candidate_at(const hum_places *h, double omega) {
    for (size_t i = 0; i < h->plan->candidate_count; i++) {
        double nominal = h->fundamentals[i].omega;
        if (fabs(omega - aliased(nominal)) < FILT_HUM_TOLERANCE * nominal)
            return (int)i;
    }
    return -1;
}

/* What is known of a disputed order. */
typedef struct {
    double height;      /* its amplitude over that of its largest neighbour */
    int is_lone;        /* all that speaks for it is one neighbour, in a poor comb */
    int is_one_line;    /* it departs no further than an order does by itself */
    int may_coincide;   /* with the hum of a large grid */
    int is_fundamental; /* that hum's, rather than a harmonic */
    int has_hum;        /* there is other evidence of that fundamental */
} evidence;

static order_role judge_order(evidence e) {
    if (e.height > ABOVE_ANY_COMB ||
        (e.may_coincide && e.is_fundamental && e.height > FAR_ABOVE_COMB))
        return NOT_THERE;
    return e.may_coincide && (e.has_hum || e.height > ABOVE_COMB || e.is_lone) ? DOUBTFUL : KEPT;
}

/* Gives order k its role, and leaves in its line the part that is signal. `has_harmonics` tells for
 * each candidate whether its hum is known to be there. */
static TARGET void settle(comb_tracker *c, size_t k, neighbours near, const int *has_harmonics) {
    tracker *t = &c->t;
    order *o = c->orders + k;
    double omega = (double)k * t->omega, duration = (double)(t->f->hops * t->f->hop);
    o->amplitude = measure_disputed(t, k);
    fit_line(t, k);

    int candidate = candidate_at(c->places, omega);
    evidence e = {.height = magnitude(o->amplitude) / (near.largest + TINY),
                  .is_lone = near.count == 1 && !c->is_rich,
                  .is_fundamental = candidate >= 0};
    double usual =
        OWN_DEPARTURE + OVER_OTHER_DEPARTURES * hypot(near.departure, departure_of_gain(t));
    e.is_one_line = departure_of(t, k, o->amplitude) < fmin(usual, MOST_DEPARTURE);
    /* A second line that is not resolved is measured as part of the order. */
    e.may_coincide = distance_to_usual_hum(c->places, omega) <=
                     (e.is_one_line ? 0 : RESOLUTION * 2 * FILT_PI / duration);
    e.has_hum = e.is_fundamental && (!e.is_one_line || has_harmonics[candidate]);

    expectation pulse = expect_of_pulse(c->orders, k);
    int is_pulse = pulse.error < HUGE_VAL;
    int is_all_signal =
        e.is_one_line && !(is_pulse && e.has_hum) &&
        squared_distance(o->amplitude, pulse.amplitude) <= pulse.error * pulse.error;
    o->role = is_pulse ? KEPT : judge_order(e);
    o->may_pass_for_hum = is_all_signal && e.may_coincide && e.is_fundamental;
    if (is_all_signal)
        return;
    o->amplitude = is_pulse && (e.may_coincide || e.is_one_line) ? pulse.amplitude : o->amplitude;
    follow_common(t, k, o->amplitude);
}

#endif
