/* Taking periodic signals out of the residual, so that hum is looked for only in what is left. The
 * output keeps them, since only the hum is subtracted from the samples. */
#ifndef FILT_HUM_PERIODIC_H
#define FILT_HUM_PERIODIC_H

#include "disputed.h"

/* Enough for two machines and some tones. Each takes about as long as hum does. */
enum { MOST_COMBS = 6 };
/* Pulses that are slower than this share of the mains, 3 Hz for 50 Hz, stay in the residual. The
 * weights use the pauses between them, and search.h sees their other lines. */
#define SLOW_PULSE 0.06
/* This share of a line may stay in the residual, and must not pass for hum. Straight lines across
 * gaps add up to twice the share of the samples that is missing. */
#define LEFT_OF_LINE 0.05
/* A pilot must be this many times as large as a comb's minor peaks near it, as it may be one more.
 */
#define OVER_MINOR_PEAKS 1.5
/* Doubtful orders call for a warning if they have this share of the hum's power. That is more than
 * a harmonic of ordinary hum has. */
#define DOUBTFUL_SHARE 0.2

/* A real machine has many lines, of which some fit no comb: those of its bearings, and sidebands.
 * Public bearing records have 14 to 54, and music or an ECG two at most. */
enum { MANY_LINES = 10, STRAY_LINES = 3 };
/* A line at the usual frequency of a grid is taken for one more of them, up to this share of the
 * largest. In those records, the vibration that the mains itself causes is below that. */
#define AMONG_MANY_LINES 0.4
/* This many lines are no chance. Harmonics with no fundamental must be far above them. */
enum { SEVERAL_LINES = 3 };

/* What the combs in a channel mean for the hum of each candidate. */
typedef struct {
    double *faintest[2], faintest_pilot[2][SEARCHED_HARMONICS]; /* as in search_plan */
    double *doubtful[2];  /* for each harmonic, the amplitude of an order that is taken for it */
    int has_kept_line[2]; /* that the search would have taken for hum */
    int has_harmonics[2]; /* of hum, by an earlier estimate that lacked the fundamental */
    hum_floor floor;
} comb_notes;

static void forget_combs(comb_notes *notes, const filt_hum_plan *plan) {
    notes->floor = (hum_floor){0};
    memset(notes->faintest_pilot, 0, sizeof notes->faintest_pilot);
    for (size_t i = 0; i < plan->candidate_count; i++) {
        memset(notes->faintest[i], 0, plan->candidates[i].harmonics * sizeof(double));
        memset(notes->doubtful[i], 0, plan->candidates[i].harmonics * sizeof(double));
        notes->has_kept_line[i] = 0;
    }
}

static int is_doubtful(const double *amplitudes, const double *doubtful, size_t harmonics) {
    double power = 0, in_doubt = 0;
    for (size_t k = 0; k < harmonics; k++) {
        power += amplitudes[k] * amplitudes[k];
        in_doubt += pow(fmin(amplitudes[k], doubtful[k]), 2);
    }
    return in_doubt > DOUBTFUL_SHARE * power;
}

/* Notes what an order means for the harmonics near it. The share `left` of it may have stayed. */
static void note_order(const hum_places *h, const order *o, double omega, double left,
                       comb_notes *notes) {
    for (size_t i = 0; i < h->plan->candidate_count; i++) {
        double nominal = h->fundamentals[i].omega, amplitude = magnitude(o->amplitude);
        size_t k = nearest_harmonic(h->fundamentals[i], omega);
        double distance = fabs(omega - aliased((double)k * nominal));
        double reach = FILT_HUM_TOLERANCE * (double)filt_min(k, SEARCHED_HARMONICS) * nominal;
        if (distance > reach + DEPARTURE_BANDWIDTH * h->mains)
            continue;
        if (o->role == DOUBTFUL || (o->role == KEPT && o->may_pass_for_hum))
            notes->doubtful[i][k - 1] = amplitude;
        if (o->role == KEPT || o->role == CLEAR)
            notes->faintest[i][k - 1] = fmax(notes->faintest[i][k - 1], left * amplitude);
        notes->has_kept_line[i] |=
            o->role == KEPT && o->has_peak && k <= SEARCHED_HARMONICS && distance <= reach;
    }
}

static void note_minor_peaks(const hum_places *h, const peak_list *list, const peak_role *roles,
                             comb_notes *notes) {
    for (size_t i = 0; i < h->plan->candidate_count; i++)
        for (size_t k = 1; k <= filt_min(SEARCHED_HARMONICS, h->fundamentals[i].harmonics); k++) {
            double omega = aliased((double)k * h->fundamentals[i].omega);
            double least = OVER_MINOR_PEAKS * largest_minor_peak(h, list, roles, omega);
            notes->faintest_pilot[i][k - 1] = fmax(notes->faintest[i][k - 1], least);
        }
}

/* From the steady lines that are not hum, and the comb that explains most of them. Where the mains
 * was given, hum at its usual frequency is always taken. */
static hum_floor floor_among_lines(const hum_places *h, const peak_list *list,
                                   const peak_role *roles, comb best) {
    size_t lines = 0, certain = 0, stray = 0;
    double largest = 0;
    for (size_t i = 0; i < list->count; i++) {
        const spectral_peak *p = list->peaks + i;
        if (!p->is_steady || !is_open(h, p, roles[i]))
            continue;
        lines++;
        certain += (size_t)p->is_certain;
        stray += p->is_certain && !order_of(list, p, best.spacing);
        largest = fmax(largest, sqrt(p->power));
    }
    if (lines < SEVERAL_LINES)
        return (hum_floor){0};
    /* Any frequency may be that of a machine's line. */
    int is_machine = certain >= MANY_LINES && stray >= STRAY_LINES;
    double unless_given = h->plan->options.mains > 0 ? 0 : largest;
    return (hum_floor){.always = is_machine ? AMONG_MANY_LINES * unless_given : 0,
                       .without_fundamental = FAR_ABOVE_COMB * unless_given,
                       .on_comb = largest,
                       .spacing = best.score >= RICH_COMB ? best.spacing : 0,
                       .mismatch = is_machine ? HUGE_VAL : FREQUENCY_ERROR * list->bin_width};
}

/* Takes one comb out of the residual. `model` has room for its samples. */
static TARGET void remove_comb(const channel *residual, const hum_places *h, const peak_list *list,
                               comb found, comb_notes *notes, float *model, arena scratch) {
    double missing = 0;
    framing f = comb_frames(residual, found.spacing, h->plan, &missing, &scratch);
    line disputed = {.kind = LOCKED, .widest = per_frame(&f, DEPARTURE_BANDWIDTH * h->mains)};
    disputed.z = take_series(&scratch, f.count);
    disputed.weights = take(&scratch, f.count);
    comb_tracker c = start_comb(&f, h, found, scratch);
    fit_clear_orders(&c, list, found.pilot);

    clear(model, f.hops * f.hop + MOST_LANES);
    for (size_t k = 1; k <= c.most; k++) {
        const order *o = c.orders + k;
        neighbours near = neighbours_of(&c, k);
        if (o->role == DISPUTED && near.count > 0) {
            c.t.lines[k] = disputed;
            settle(&c, k, near, notes->has_harmonics);
            /* Among few orders, it does not show whether this one hides the hum's fundamental. */
            if (o->role == KEPT && o->may_pass_for_hum && c.last < MANY_LINES)
                notes->floor.without_fundamental = 0;
        }
        if (is_signal(o))
            modulate(&f, (double)k * c.t.omega, c.t.lines[k].z, model, c.t.scratch);
        if (is_signal(o) || o->role == DOUBTFUL)
            note_order(h, o, (double)k * c.t.omega, LEFT_OF_LINE + 2 * missing, notes);
    }
    add(residual->values, model, -1, residual->count);
    fill_gaps(residual);
}

/* Takes out each periodic signal that touches the hum. Returns whether there was any. */
static TARGET int remove_periodic_signals(const filt_hum_plan *plan, const channel *residual,
                                          const peak_list *list, comb_notes *notes, float *model,
                                          arena scratch) {
    peak_role roles[MOST_PEAKS];
    hum_places h = find_hum_places(plan, list);
    assign_roles(&h, list, roles);
    double least = fmax(LEAST_TRACKED_SPACING * h.mains,
                        FEWEST_PERIODS * 2 * FILT_PI / (double)residual->count);
    int has_any = 0;
    for (int i = 0; i < MOST_COMBS && has_open_peak(&h, list, roles); i++) {
        comb found = find_comb(&h, list, roles);
        if (!found.pilot)
            break;
        int is_hum = candidate_at(&h, found.spacing) >= 0; /* whose fundamental made no peak */
        if (i == 0 && !is_hum)
            notes->floor = floor_among_lines(&h, list, roles, found);
        int is_slow_pulse =
            found.spacing < SLOW_PULSE * h.mains && !is_rough(&h, list, roles, found);
        int is_tracked = found.spacing >= least && !is_hum && !is_slow_pulse &&
                         touches_hum(&h, list, roles, found);
        if (is_tracked)
            remove_comb(residual, &h, list, found, notes, model, scratch);
        mark_comb(&h, list, roles, found, is_tracked);
        has_any |= is_tracked;
    }
    if (has_any)
        note_minor_peaks(&h, list, roles, notes);
    return has_any;
}

#endif
