/* Which peaks form a comb: the harmonics of a periodic signal that is not hum, such as a shaft, a
 * stimulator or a note. A steady tone is a comb with one line. Its harmonics are called orders
 * here, to tell them from those of the hum. Frequencies are in radians a sample. Constants
 * give them as shares of the mains, and their comments for 50 Hz. */
#ifndef FILT_HUM_COMB_H
#define FILT_HUM_COMB_H

#include "peaks.h"

/* Hum is expected at the harmonics of each nominal frequency, and of each peak within the tolerance
 * of one. There is room for the two nominal frequencies, and for two peaks near each. */
enum { MOST_FUNDAMENTALS = 6 };

/* Spacings are tried down to this, 0.5 Hz, or a slow pulse would pass for a faster one. */
#define LEAST_SPACING 0.01
/* The hum's own changes make sidebands up to this far from it: 4 Hz, the widest bandwidth. */
#define SIDEBAND_REACH 0.08
/* They come in pairs. A peak is one if its mirror image has this share of its power. */
#define SIDEBAND_BALANCE 0.25
/* A line further than this from the hum, 12.5 Hz, hardly passes the frames' window. */
#define LINE_REACH 0.25

/* A peak may miss its order by half a bin, and by this share of its frequency, as speeds wander. */
#define SPEED_WANDER 0.004
/* But by no more than this share of the spacing, so that only 1 in 4 peaks matches by chance. */
#define MOST_MISMATCH 0.125
/* A comb scores 1 for each order that has a peak, and loses this for each that has none. So half
 * the true spacing scores half as much, and matches by chance score less than nothing. */
#define ABSENT_COST 0.5
/* A peak that may be hum adds this if it is not at the usual frequency of a grid, since a match is
 * then no coincidence. It is less than 1, so that hum alone makes no better comb than a tone. */
#define UNUSUAL_HUM_SCORE 0.75
/* A peak with less than this share of the power of one on each side is minor: it may be an alias or
 * a sideband of their signal. It scores in proportion, down to the cost of no peak. */
#define MINOR 0.1
/* A comb with this score, which takes two or three lines, may have such minor peaks of its own. */
#define RICH_COMB 2
/* Once it has been tracked, peaks up to this share of the power of a line near them are taken for
 * such. Near half the sampling rate, aliases are that large. */
#define BYPRODUCT 0.25
/* The lowest orders may be weak or filtered out, so the sum of the scores falls no lower. */
#define LEAST_COMB_SCORE (-4 * ABSENT_COST)
/* If every m-th order has this share of a comb's power, the others are aliases, as of pulses that
 * fall between samples. With an m of 2 they do no harm, and above 25 they are too weak to count.
 * Fewer than three such orders may be a resonance. */
#define MAIN_ORDERS_SHARE 0.75
enum { LEAST_MULTIPLE = 3, MOST_MULTIPLE = 25, FEWEST_MAIN_ORDERS = 3 };
/* From line to line of a pulse the power changes by less than a factor of 2, whose logarithm this
 * is. The mean of fewer changes than the second is too uncertain. */
#define ROUGHNESS 0.7
enum { FEWEST_CHANGES = 4 };
/* The spacings that are tried divide the frequency of one of this many of the strongest peaks. The
 * very strongest may be a tone by itself. */
enum { ANCHORS = 3 };

typedef struct {
    double omega;
    size_t harmonics;
} fundamental;

/* Where the hum may be. */
typedef struct {
    const filt_hum_plan *plan;
    double mains;                                /* the first nominal frequency, or its alias */
    fundamental fundamentals[MOST_FUNDAMENTALS]; /* the nominal ones first */
    size_t count;
} hum_places;

typedef enum {
    MAY_BE_HUM,
    NOT_HUM, /* and not yet on a comb */
    ON_COMB,
    BESIDE_COMB /* a minor peak of a comb that was tracked */
} peak_role;

typedef struct {
    double spacing, score;
    size_t pilot; /* the order from which tracking starts */
} comb;

/* The harmonic nearest to `omega`. */
static size_t nearest_harmonic(fundamental f, double omega) {
    return (size_t)fmax(1, fmin((double)f.harmonics, round(omega / f.omega)));
}

/* How far `omega` is from any harmonic of the first `count` fundamentals, each of which may be
 * wrong by the share `tolerance`. */
static double distance_within(const hum_places *h, size_t count, double tolerance, double omega) {
    double distance = HUGE_VAL;
    for (const fundamental *f = h->fundamentals; f < h->fundamentals + count; f++) {
        double harmonic = (double)nearest_harmonic(*f, omega) * f->omega;
        distance = fmin(distance, fabs(omega - aliased(harmonic)) - tolerance * harmonic);
    }
    return fmax(distance, 0);
}

/* 0 where a line may be hum. */
static double distance_to_hum(const hum_places *h, double omega) {
    return distance_within(h, h->count, FILT_HUM_GRID_TOLERANCE, omega);
}

/* How far `omega` is from where the hum of a large grid nearly always is. */
static double distance_to_usual_hum(const hum_places *h, double omega) {
    return distance_within(h, h->plan->candidate_count, FILT_HUM_USUAL_OFFSET, omega);
}

static hum_places find_hum_places(const filt_hum_plan *plan, const peak_list *list) {
    hum_places h = {.plan = plan, .mains = shown_mains(plan), .count = plan->candidate_count};
    for (size_t i = 0; i < plan->candidate_count; i++) {
        const filt_hum_candidate *c = plan->candidates + i;
        double nominal = 2 * FILT_PI * c->mains / plan->fs;
        double sign = remainder(nominal, 2 * FILT_PI) < 0 ? -1 : 1; /* an alias may be mirrored */
        h.fundamentals[i] = (fundamental){nominal, c->harmonics};
        for (const spectral_peak *p = list->peaks; p < list->peaks + list->count; p++) {
            double offset = sign * (p->omega - aliased(nominal));
            double reach = FILT_HUM_TOLERANCE * nominal + FREQUENCY_ERROR * list->bin_width;
            if (fabs(offset) <= reach && !is_protected(plan, p->omega) &&
                h.count < MOST_FUNDAMENTALS)
                h.fundamentals[h.count++] = (fundamental){nominal + offset, c->harmonics};
        }
    }
    return h;
}

static int is_sideband(const hum_places *h, const peak_list *list, const spectral_peak *p) {
    for (const spectral_peak *carrier = list->peaks; carrier < list->peaks + list->count;
         carrier++) {
        if (fabs(carrier->omega - p->omega) > SIDEBAND_REACH * h->mains || carrier == p ||
            distance_to_hum(h, carrier->omega) > 0)
            continue;
        double mirror = round((2 * carrier->omega - p->omega) / list->bin_width);
        if (mirror >= (double)list->bins ||
            list->power[(size_t)fmax(0, mirror)] > SIDEBAND_BALANCE * p->power)
            return 1;
    }
    return 0;
}

static void assign_roles(const hum_places *h, const peak_list *list, peak_role *roles) {
    for (size_t i = 0; i < list->count; i++) {
        const spectral_peak *p = list->peaks + i;
        int is_near = distance_to_hum(h, p->omega) <= FREQUENCY_ERROR * list->bin_width;
        roles[i] = (is_near || is_sideband(h, list, p)) && !is_protected(h->plan, p->omega)
                       ? MAY_BE_HUM
                       : NOT_HUM;
    }
}

/* The order of the comb that has this peak, or 0. */
static size_t order_of(const peak_list *list, const spectral_peak *p, double spacing) {
    size_t order = (size_t)(p->omega / spacing + MOST_MISMATCH); /* rounded, if it matches at all */
    double mismatch = fabs(p->omega - (double)order * spacing);
    return mismatch <= MOST_MISMATCH * spacing &&
                   mismatch <= list->bin_width / 2 + SPEED_WANDER * p->omega
               ? order
               : 0;
}

/* What each peak adds to the score of a comb that has it. */
static void score_peaks(const hum_places *h, const peak_list *list, const peak_role *roles,
                        double *scores) {
    for (size_t i = 0; i < list->count; i++) {
        if (roles[i] != NOT_HUM) {
            double distance = distance_to_usual_hum(h, list->peaks[i].omega);
            scores[i] = roles[i] == MAY_BE_HUM && distance > FREQUENCY_ERROR * list->bin_width
                            ? UNUSUAL_HUM_SCORE
                            : 0;
            continue;
        }
        double largest[2] = {list->peaks[i].power,
                             list->peaks[i].power}; /* below it and above it */
        for (size_t j = 0; j < list->count; j++)
            if (roles[j] == NOT_HUM && list->peaks[j].power > largest[j > i] &&
                fabs(list->peaks[j].omega - list->peaks[i].omega) < h->mains)
                largest[j > i] = list->peaks[j].power;
        double share = list->peaks[i].power / fmin(largest[0], largest[1]);
        scores[i] = (1 + ABSENT_COST) * fmin(1, share / MINOR) - ABSENT_COST;
    }
}

/* Adds up the scores from the lowest order on, and stops where the sum is highest, so that a far
 * peak that matches by chance costs nothing. The spacing is fitted to the peaks up to there. */
static comb score_comb(const peak_list *list, const peak_role *roles, const double *scores,
                       double spacing) {
    comb best = {spacing, 0, 0};
    double score = 0, moment = 0, mass = 0;
    size_t last = 0, lines = 0;
    int is_certain = 0, is_odd = 1; /* a square wave has only odd orders */
    for (size_t i = 0; i < list->count; i++) {
        const spectral_peak *p = list->peaks + i;
        size_t order = order_of(list, p, spacing);
        if (order <= last)
            continue;
        is_odd &= (int)(order % 2);
        size_t absent = (order - last - 1) / (is_odd ? 2 : 1);
        score = fmax(score - ABSENT_COST * (double)absent, LEAST_COMB_SCORE) + scores[i];
        last = order;
        if (roles[i] == NOT_HUM) {
            moment += p->power * p->omega * (double)order;
            mass += p->power * (double)(order * order);
            is_certain |= p->is_certain;
            lines++;
        }
        /* One line, and peaks that may be hum, make no rich comb. */
        double credited = lines > 1 ? score : fmin(score, 1 + UNUSUAL_HUM_SCORE);
        if (credited > best.score && lines > 0 && (is_certain || credited >= RICH_COMB))
            best = (comb){moment / mass, credited, 0};
    }
    return best;
}

/* The strongest line, with those near the hum or of a high order counting less: they can follow
 * only slow changes of the speed. */
static size_t choose_pilot(const hum_places *h, const peak_list *list, const peak_role *roles,
                           double spacing) {
    size_t pilot = 0;
    double best = -1;
    for (size_t i = 0; i < list->count; i++) {
        const spectral_peak *p = list->peaks + i;
        size_t order = roles[i] == NOT_HUM ? order_of(list, p, spacing) : 0;
        double room =
            order ? fmin(distance_to_hum(h, p->omega), LINE_REACH * h->mains) / (double)order : 0;
        if (order && p->power * room * room > best) {
            best = p->power * room * room;
            pilot = order;
        }
    }
    return pilot;
}

/* The strongest peak that is not hum and is weaker than `below`, or NULL. */
static const spectral_peak *strongest_peak(const peak_list *list, const peak_role *roles,
                                           double below) {
    const spectral_peak *strongest = NULL;
    for (const spectral_peak *p = list->peaks; p < list->peaks + list->count; p++)
        if (roles[p - list->peaks] == NOT_HUM && p->power < below &&
            (!strongest || p->power > strongest->power))
            strongest = p;
    return strongest;
}

/* The largest multiple of the spacing whose comb has most of the power. */
static double main_spacing(const peak_list *list, const peak_role *roles, double spacing) {
    double powers[MOST_MULTIPLE + 1] = {0};
    size_t counts[MOST_MULTIPLE + 1] = {0};
    for (size_t i = 0; i < list->count; i++) {
        size_t order = roles[i] == NOT_HUM ? order_of(list, list->peaks + i, spacing) : 0;
        for (size_t m = 1; order && m <= MOST_MULTIPLE; m++) {
            powers[m] += order % m ? 0 : list->peaks[i].power;
            counts[m] += order % m == 0;
        }
    }
    for (size_t m = MOST_MULTIPLE; m >= LEAST_MULTIPLE; m--)
        if (counts[m] >= FEWEST_MAIN_ORDERS && powers[m] >= MAIN_ORDERS_SHARE * powers[1])
            return (double)m * spacing;
    return spacing;
}

/* The comb that explains the most peaks. Its pilot is 0 if none are left. */
static comb find_comb(const hum_places *h, const peak_list *list, const peak_role *roles) {
    comb best = {0, 0, 0};
    const spectral_peak *anchor = strongest_peak(list, roles, HUGE_VAL);
    double least = fmax(LEAST_SPACING * h->mains, 2 * list->bin_width), scores[MOST_PEAKS];
    score_peaks(h, list, roles, scores);
    for (int tried = 0; anchor && tried < ANCHORS; tried++) {
        for (size_t order = 1; order == 1 || anchor->omega / (double)order >= least; order++) {
            comb c = score_comb(list, roles, scores, anchor->omega / (double)order);
            best = c.score > best.score ? c : best;
        }
        anchor = strongest_peak(list, roles, anchor->power);
    }
    if (best.score > 0) {
        best.spacing = main_spacing(list, roles, best.spacing);
        best.pilot = choose_pilot(h, list, roles, best.spacing);
    }
    return best;
}

/* Whether the sizes of the comb's lines near the hum vary at random, unlike those of a pulse. */
static int is_rough(const hum_places *h, const peak_list *list, const peak_role *roles, comb c) {
    double last = 0, changes = 0, count = 0;
    for (size_t i = 0; i < list->count; i++) {
        const spectral_peak *p = list->peaks + i;
        if (roles[i] != NOT_HUM || p->omega < h->mains / 2 || !order_of(list, p, c.spacing))
            continue;
        changes += last > 0 ? fabs(log(p->power / last)) : 0;
        count += last > 0;
        last = p->power;
    }
    return count >= FEWEST_CHANGES && changes > ROUGHNESS * count;
}

/* Whether the peak is on no comb yet, and one of its next neighbours could be in the hum's way. */
static int is_open(const hum_places *h, const spectral_peak *p, peak_role role) {
    return role == NOT_HUM && p->omega > (0.5 - FILT_HUM_TOLERANCE) * h->mains;
}

static int has_open_peak(const hum_places *h, const peak_list *list, const peak_role *roles) {
    for (size_t i = 0; i < list->count; i++)
        if (is_open(h, list->peaks + i, roles[i]))
            return 1;
    return 0;
}

/* Whether the comb has a line that disturbs the hum, or one that may pass for it. */
static int touches_hum(const hum_places *h, const peak_list *list, const peak_role *roles, comb c) {
    for (size_t i = 0; i < list->count; i++) {
        size_t order = order_of(list, list->peaks + i, c.spacing);
        if (!order || roles[i] != NOT_HUM || (c.score <= 1 && order != c.pilot))
            continue;
        if (distance_to_hum(h, list->peaks[i].omega) < LINE_REACH * h->mains ||
            distance_to_hum(h, (double)(order + 1) * c.spacing) == 0 ||
            (c.score >= RICH_COMB && distance_to_hum(h, (double)(order + 2) * c.spacing) == 0))
            return 1;
    }
    return 0;
}

static void mark_comb(const hum_places *h, const peak_list *list, peak_role *roles, comb c,
                      int was_tracked) {
    double near = fmax(c.spacing, h->mains);
    for (size_t i = 0; i < list->count; i++) {
        const spectral_peak *p = list->peaks + i;
        if (roles[i] == MAY_BE_HUM || roles[i] == ON_COMB || !order_of(list, p, c.spacing))
            continue;
        roles[i] = ON_COMB;
        for (size_t j = 0; was_tracked && c.score >= RICH_COMB && j < list->count; j++)
            if (roles[j] == NOT_HUM && list->peaks[j].power < BYPRODUCT * p->power &&
                fabs(list->peaks[j].omega - p->omega) < near)
                roles[j] = BESIDE_COMB;
    }
}

/* The largest amplitude among the combs' minor peaks near `omega`. One alone is no sign of more.
 * Those that are not steady may be the passing notes of music. */
static double largest_minor_peak(const hum_places *h, const peak_list *list, const peak_role *roles,
                                 double omega) {
    double power = 0;
    size_t count = 0;
    for (size_t i = 0; i < list->count; i++) {
        int is_minor = roles[i] == BESIDE_COMB && list->peaks[i].is_steady;
        count += (size_t)is_minor;
        if (is_minor && fabs(list->peaks[i].omega - omega) < h->mains)
            power = fmax(power, list->peaks[i].power);
    }
    return count > 1 ? sqrt(power) : 0;
}

#endif
