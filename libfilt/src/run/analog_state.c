/* A digital section's state means little to a section with other coefficients. But the section is
 * the bilinear transform of an analog one, in s = (z - 1) / (z + 1), whose state is what its
 * integrators hold. Turning a knob on the analog filter leaves that as it is, so we do the same. */
#include "analog_state.h"

/* Below this fraction of the other terms, a term is only rounding error. */
#define DUST 1e-9
/* How many times louder a filter may ring for being retuned. */
#define MOST_GROWTH 2

/* (b2 s^2 + b1 s + b0) / (s^2 + a1 s + a0). Left alone from a state n, its output is
 * (n[1] s + n[0]) / (s^2 + a1 s + a0), which starts at n[1]. */
typedef struct {
    double b2, b1, b0, a1, a0;
    double lead; /* what the denominator was divided by */
} analog;

static analog analog_of(filt_span span, size_t k) {
    const double *row = span.sos + k * FILT_ROW;
    double lead = filt_sum3(1, -row[4], row[5]);
    return (analog){.b2 = filt_sum3(row[0], -row[1], row[2]) / lead,
                    .b1 = 2 * (row[0] - row[2]) / lead,
                    .b0 = filt_sum3(row[0], row[1], row[2]) / lead,
                    .a1 = 2 * (1 - row[5]) / lead,
                    .a0 = filt_sum3(1, row[4], row[5]) / lead,
                    .lead = lead};
}

static void make_analog(filt_span span, size_t k, double *state) {
    const filt_section *section = span.sections + k;
    double scale = 2 / analog_of(span, k).lead, s1 = state[0], s2 = state[1];
    state[0] = ((1 - section->shift) * s1 + s2) * scale;
    state[1] = ((1 + section->shift) * s1 - s2) * scale;
}

static void make_digital(filt_span span, size_t k, double *state) {
    const filt_section *section = span.sections + k;
    double scale = analog_of(span, k).lead / 4, n0 = state[0], n1 = state[1];
    state[0] = (n0 + n1) * scale;
    state[1] = ((1 + section->shift) * n0 - (1 - section->shift) * n1) * scale;
}

/* Solves (p[1] s + p[0]) x = r[1] s + r[0] at the poles of `section`. Where p vanishes at one, x is
 * not determined, and is left as it is. */
static void divide_at_poles(const double r[2], const double p[2], analog section, double x[2]) {
    double size = p[0] * p[0] + section.a0 * p[1] * p[1];
    double norm = size - section.a1 * p[0] * p[1];
    if (fabs(norm) <= DUST * size)
        return;
    x[0] = (r[0] * (p[0] - section.a1 * p[1]) + section.a0 * r[1] * p[1]) / norm;
    x[1] = (r[1] * p[0] - r[0] * p[1]) / norm;
}

/* Changes the states of two neighbours, n and n + 2, to those that give the same output when the
 * second runs first. */
static void swap_states(analog first, analog second, double *n) {
    const double *m = n + 2;
    /* The numerator of their joint output, lowest power first: n B(second) + m A(first). */
    double joint[4] = {n[0] * second.b0 + m[0] * first.a0,
                       n[0] * second.b1 + m[0] * first.a1 + n[1] * second.b0 + m[1] * first.a0,
                       n[0] * second.b2 + m[0] + n[1] * second.b1 + m[1] * first.a1,
                       n[1] * second.b2 + m[1]};
    /* It has to equal x B(first) + y A(second), and at the second's poles y drops out. */
    double square = joint[2] - second.a1 * joint[3];
    double remainder[2] = {joint[0] - second.a0 * square,
                           joint[1] - second.a0 * joint[3] - second.a1 * square};
    double numerator[2] = {first.b0 - first.b2 * second.a0, first.b1 - first.b2 * second.a1};
    double x[2] = {m[0], m[1]};
    divide_at_poles(remainder, numerator, second, x);
    n[0] = x[0];
    n[1] = x[1];
    n[3] = joint[3] - x[1] * first.b2;
    n[2] = joint[2] - x[0] * first.b2 - x[1] * first.b1 - second.a1 * n[3];
}

/* How much higher and more damped section i is than section j, in logarithms. */
static filt_complex difference(filt_span span, size_t i, size_t j) {
    analog a = analog_of(span, i), b = analog_of(span, j);
    double higher = log(a.a0 / b.a0) / 2;
    return (filt_complex){higher, log(a.a1 / b.a1) - higher};
}

/* The designers order sections to keep
 * rounding low, so two filters of a sweep may differ in order. Pairs are swapped while that lowers
 * the sum of squared distances. */
void filt_match_sections(filt_span old, filt_span new, uint16_t *successors) {
    size_t count = old.count;
    for (size_t k = 0; k < count; k++)
        successors[k] = (uint16_t)k;
    for (int exchanged = 1; exchanged;) {
        exchanged = 0;
        for (size_t i = 0; i < count; i++) {
            for (size_t j = 0; j < i; j++) {
                filt_complex was = difference(old, i, j),
                             is = difference(new, successors[i], successors[j]);
                if (was.re * is.re + was.im * is.im < -DUST) {
                    uint16_t kept = successors[i];
                    successors[i] = successors[j];
                    successors[j] = kept;
                    exchanged = 1;
                }
            }
        }
    }
}

/* Sorts the old sections, and their states, into the order of their successors. */
static void reorder(filt_span old, const uint16_t *successors, uint16_t *order, double *state) {
    for (size_t next = 0; next < old.count; next++) {
        size_t k = next;
        for (; k > 0 && successors[order[k - 1]] > successors[next]; k--) {
            swap_states(analog_of(old, order[k - 1]), analog_of(old, next), state + 2 * (k - 1));
            order[k] = order[k - 1];
        }
        order[k] = (uint16_t)next;
    }
}

/* A section on its own scale of frequency: its damping, and the shares of a high-pass, a band-pass
 * and a low-pass in its output. */
typedef struct {
    double frequency, damping, high, band, low;
} mix;

static mix mix_of(analog a) {
    double frequency = sqrt(a.a0);
    mix m = {frequency, a.a1 / frequency, a.b2, a.b1 / frequency, a.b0 / a.a0};
    double least = DUST * (fabs(m.high) + fabs(m.band) + fabs(m.low));
    m.high = fabs(m.high) > least ? m.high : 0;
    m.low = fabs(m.low) > least ? m.low : 0;
    return m;
}

/* How much of a change is only in the way the gain is shared out among the sections. */
static double rescaling(mix old, mix new) {
    int both_pass_low = old.low != 0 && new.low != 0;
    if (both_pass_low && fabs(new.low / old.low - 1) < sqrt(DUST))
        return 1;
    if (old.high != 0 && new.high != 0)
        return new.high / old.high;
    if (both_pass_low)
        return new.low / old.low;
    if (old.band != 0 && new.band != 0)
        return new.band / new.damping / (old.band / old.damping);
    return 1;
}

/* The second value of a state, over the frequency, that a steady input of 1 leaves. */
static double settled(mix m) { return m.damping * m.low - m.band; }

/* What a section's state tells of its input. */
typedef struct {
    double level;  /* the input, low-passed */
    double recent; /* and with its band-passed part, which makes up for the lag */
} input;

static input input_of(mix m, const double *n, double last_input) {
    double readout[2] = {m.low - m.high, m.band - m.high * m.damping};
    double state[2] = {n[0] / m.frequency, n[1]}, low[2] = {0, 0};  /* the state of the low-pass */
    if (fabs(readout[0]) + fabs(readout[1]) <= DUST * fabs(m.high)) /* it is flat */
        return (input){last_input, last_input};
    divide_at_poles(state, readout, (analog){.a1 = m.damping, .a0 = 1}, low);
    return (input){low[1], low[1] + m.damping * (low[0] - m.damping * low[1])};
}

/* The output is kept from jumping, and a steady input from leaving a transient. `louder` is how
 * much the section's output is scaled up, and `gain` how much of that happens within it. */
static void carry_over(mix old, mix new, double louder, double gain, input x, double *n) {
    double second = n[0] / old.frequency + (settled(new) / gain - settled(old)) * x.level;
    n[0] = louder * second * new.frequency;
    n[1] = louder * (n[1] - (new.high / gain - old.high) * x.recent);
}

static filt_complex quadratic_at(double c2, double c1, double c0, filt_complex s) {
    filt_complex value = filt_multiply((filt_complex){c2 * s.re + c1, c2 * s.im}, s);
    value.re += c0;
    return value;
}

/* Roughly the amplitude at which the sections would ring if the input stopped. The transform of
 * their output is probed at the frequency of each one's slower pole, just off the axis and its
 * zeros. */
static double ringing(filt_span span, const double *state) {
    double sum = 0;
    for (size_t probe = 0; probe < span.count; probe++) {
        analog a = analog_of(span, probe);
        filt_complex poles[2], y = {0, 0};
        filt_quadratic_roots(a.a1, a.a0, poles);
        filt_complex s = {-poles[1].re / 16, poles[1].im};
        for (size_t k = 0; k < span.count; k++) {
            a = analog_of(span, k);
            filt_complex own = quadratic_at(0, state[2 * k + 1], state[2 * k], s);
            y = filt_multiply(y, quadratic_at(a.b2, a.b1, a.b0, s));
            y = filt_divide((filt_complex){y.re + own.re, y.im + own.im},
                            quadratic_at(1, a.a1, a.a0, s));
        }
        sum += -poles[1].re * hypot(y.re, y.im);
    }
    return sum;
}

/* `input_size` is roughly that of the latest input. */
static void carry_all(filt_span old, filt_span new, const uint16_t *successors, double input_size,
                      double last_input, double *state) {
    size_t count = old.count;
    double allowed = MOST_GROWTH * fmax(ringing(old, state), input_size);
    uint16_t order[FILT_MAX_SECTIONS];
    reorder(old, successors, order, state);

    double louder = 1; /* the last section's output is the filter's, so it keeps its scale */
    for (size_t k = count; k-- > 0;) {
        mix was = mix_of(analog_of(old, order[k])), is = mix_of(analog_of(new, k));
        double gain = rescaling(was, is);
        input x = input_of(was, state + 2 * k, k ? 0 : last_input);
        carry_over(was, is, louder, gain, x, state + 2 * k);
        louder /= gain;
        const double *row = new.sos + k * FILT_ROW;
        if (row[2] == 0 && row[5] == 0) /* of the first order, so s + 1 has to cancel */
            state[2 * k] = state[2 * k + 1];
    }

    /* A leap to a steep filter of another shape could make a burst, which is worse than a click.
     * The louder it would be, the less the state is trusted, and the nearer to rest it is put. */
    double amplitude = ringing(new, state);
    if (amplitude > allowed)
        for (size_t i = 0; i < 2 * count; i++)
            state[i] *= pow(allowed / amplitude, 3);
}

/* Adds what a steady input leaves in the sections. */
static void add_settled(filt_span span, double level, double *state) {
    for (size_t k = 0; k < span.count; k++) {
        analog a = analog_of(span, k);
        double output = level * a.b0 / a.a0;
        state[2 * k] += a.a1 * output - a.b1 * level;
        state[2 * k + 1] += output - a.b2 * level;
        level = output;
    }
}

static double gain_at_dc(filt_span span) {
    double gain = 1;
    for (size_t k = 0; k < span.count; k++) {
        analog a = analog_of(span, k);
        gain *= a.b0 / a.a0;
    }
    return gain;
}

/* An offset may be far larger than the signal. If both spans give it the same gain, it is taken out
 * of the state before the change and put back after. */
void filt_carry_as_analog(filt_span old, filt_span new, const uint16_t *successors,
                          double last_input, double *state) {
    for (size_t k = 0; k < old.count; k++)
        make_analog(old, k, state + 2 * k);
    input x = input_of(mix_of(analog_of(old, 0)), state, last_input);
    double was = gain_at_dc(old), is = gain_at_dc(new);
    double offset = fabs(is - was) <= sqrt(DUST) * fabs(was) ? x.level : 0;
    add_settled(old, -offset, state);
    carry_all(old, new, successors, fmax(fabs(x.level), fabs(x.recent)), last_input - offset,
              state);
    add_settled(new, offset, state);
    for (size_t k = 0; k < new.count; k++)
        make_digital(new, k, state + 2 * k);
}

double filt_ringing_of(filt_span section, const double *state) {
    double copy[2] = {state[0], state[1]};
    section.count = 1;
    make_analog(section, 0, copy);
    return ringing(section, copy);
}
