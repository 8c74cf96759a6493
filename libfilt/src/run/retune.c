/* Going on with another filter. Only the sections that have changed need work.
 *
 * An equaliser's section goes on from its last two inputs and outputs, as the direct form I does.
 * Its state alone would not do, since a flat section's is zero. Other sections keep the state of
 * their analog filter, which suits a sweep better: see analog_state.c. */
#include "analog_state.h"
#include "stream.h"

#include <string.h>

/* A section whose a2 or a1 is below this has a pole at z = 0, where its state forgets an output. */
#define AT_ORIGIN 1e-5
/* Finding the outputs magnifies rounding errors. Past this gain, they count as unknown. */
#define MOST_ERROR_GAIN 1e8
/* The third difference over the first, for a tone at fs/31. A click is heard best below that. */
#define SMOOTH 0.04
/* How many times louder than the signal the direct form I may ring, on a signal above that. */
#define MOST_BURST 4
/* Rows whose zeros differ by less than this fraction differ only in their gain. */
#define SAME_ZEROS 1e-12

/* The last two samples at some place in the cascade. NaN is unknown. */
typedef struct {
    double last, earlier;
    double error_gain;
} past;

static const double *row_of(const filt_filter *filter, size_t k) {
    return filter->sos + k * FILT_ROW;
}

static inline int has_changed(const filt_filter *old, const filt_filter *new, size_t k) {
    const double *was = row_of(old, k), *is = row_of(new, k);
    return was[0] != is[0] || was[1] != is[1] || was[2] != is[2] || was[4] != is[4] ||
           was[5] != is[5];
}

/* A section's outputs, from its inputs and its state. In the transposed direct form II that is
 * z[0] = b1 x1 + b2 x2 - a1 y1 - a2 y2 and z[1] = b2 x1 - a2 y1. */
static past outputs_of(filt_span section, const double *state, past x) {
    const double *b = section.sos, *a = b + 3;
    double z[2] = {state[0], state[1] - section.sections->shift * state[0]};
    double feedback = b[1] * x.last + b[2] * x.earlier - z[0];
    past y = x;
    if (fabs(a[2]) > AT_ORIGIN) {
        y.last = (b[2] * x.last - z[1]) / a[2];
        y.earlier = (feedback - a[1] * y.last) / a[2];
        y.error_gain *= fabs(b[2]) > fabs(a[2]) ? fabs(b[2] / a[2]) : 1;
    } else { /* older inputs are needed, unless it is flat or of the first order */
        double third = 2 * x.earlier - x.last, fourth = 2 * third - x.earlier;
        double forward = b[0] * x.last + b[1] * x.earlier + b[2] * third;
        int has_pole = fabs(a[1]) > AT_ORIGIN;
        y.last = has_pole ? feedback / a[1] : forward;
        y.earlier =
            has_pole ? (forward - y.last) / a[1] : b[0] * x.earlier + b[1] * third + b[2] * fourth;
    }
    if (y.error_gain > MOST_ERROR_GAIN)
        y.last = y.earlier = NAN;
    return y;
}

static void carry_as_direct_form(filt_span old, filt_span new, past x, past y, double *state) {
    double change[FILT_ROW];
    for (int i = 0; i < FILT_ROW; i++)
        change[i] = new.sos[i] - old.sos[i];
    double second = state[1] - old.sections->shift * state[0];
    state[0] += change[1] * x.last + change[2] * x.earlier;
    state[0] -= change[4] * y.last + change[5] * y.earlier;
    state[1] = second + (change[2] * x.last - change[5] * y.last) + new.sections->shift * state[0];
}

static int is_smooth(const double *x) {
    double slopes = 0, third_differences = 0;
    for (size_t t = 3; t < FILT_RECENT; t++) {
        double slope = x[t - 1] - x[t - 2], third = x[t] - x[t - 3] - 3 * slope;
        slopes += slope * slope;
        third_differences += third * third;
    }
    return third_differences < SMOOTH * SMOOTH * slopes;
}

/* The direct form I continues the last slope. If that is steep and the new poles are slow, it rings
 * hundreds of times louder than the signal, which is worse than a click. Returns whether the state
 * still follows from the inputs. */
static int carry_equalizer(filt_span old, filt_span new, past x, past y, int may_burst,
                           double *state) {
    const uint16_t itself = 0;
    double analog[2] = {state[0], state[1]};
    carry_as_direct_form(old, new, x, y, state);
    if (!may_burst && isfinite(state[1]))
        return 1;
    double signal = fmax(fabs(x.last), fabs(x.earlier));
    double ringing = filt_ringing_of(new, state);
    if (ringing <= MOST_BURST * signal)
        return 1;
    filt_carry_as_analog(old, new, &itself, isfinite(x.last) ? x.last : 0, analog);
    if (ringing <= MOST_BURST * filt_ringing_of(new, analog))
        return 1;
    memcpy(state, analog, sizeof analog);
    return 0;
}

/* A change of filter, and what follows from it for every channel. */
typedef struct {
    const filt_filter *old, *new;
    size_t first, end; /* of the sections that have changed */
    int keeps_places;  /* each section takes over from the one in its place */
} change;

static int differ_only_in_gain(const double *a, const double *b) {
    double size = fabs(a[0] * b[0]);
    return a[4] == b[4] && a[5] == b[5] && fabs(a[1] * b[0] - a[0] * b[1]) <= SAME_ZEROS * size &&
           fabs(a[2] * b[0] - a[0] * b[2]) <= SAME_ZEROS * size;
}

/* Whether the same sections come in another order, or share the gain in another way. */
static int is_rearranged(const filt_filter *old, const filt_filter *new, size_t first, size_t end) {
    size_t moved = 0;
    for (size_t k = first; k < end; k++) {
        if (!has_changed(old, new, k))
            continue;
        size_t j = first;
        while (j < end &&
               !(differ_only_in_gain(row_of(old, j), row_of(new, k)) && has_changed(old, new, j)))
            j++;
        if (j == end)
            return 0;
        moved++;
    }
    return moved > 1;
}

static change find_change(const filt_filter *old, const filt_filter *new) {
    size_t first = 0, end = old->cascade.count;
    while (first < end && !has_changed(old, new, first))
        first++;
    while (first < end && !has_changed(old, new, end - 1))
        end--;
    return (change){old, new, first, end,
                    old->cascade.has_equalizer && !is_rearranged(old, new, first, end)};
}

static int is_changed_equalizer(const change *c, size_t k) {
    return c->keeps_places && has_changed(c->old, c->new, k) &&
           (filt_zeros_of(row_of(c->old, k)) == FILT_ZEROS_OF_EQUALIZER ||
            filt_zeros_of(row_of(c->new, k)) == FILT_ZEROS_OF_EQUALIZER);
}

static void carry_equalizers(const change *c, filt_recent *recent, double *state) {
    past x = {recent->inputs[FILT_RECENT - 1], recent->inputs[FILT_RECENT - 2], 1};
    int may_burst = !is_smooth(recent->inputs), follows_inputs = 1;
    for (size_t k = 0; k < c->end; k++, state += 2) {
        filt_span old = filt_span_of(c->old, k, 1);
        past y = outputs_of(old, state, x);
        if (k >= c->first && is_changed_equalizer(c, k))
            follows_inputs &=
                carry_equalizer(old, filt_span_of(c->new, k, 1), x, y, may_burst, state);
        x = y;
    }
    if (!follows_inputs)
        filt_forget_inputs(recent);
}

static double *sections_state(filt_stream *stream, size_t channel) {
    return stream->state + channel * stream->stride + filt_history(stream->filter);
}

/* The changed sections between two equalisers go together, since they may trade places and gain. */
static void carry_the_rest(const change *c, filt_stream *stream) {
    uint16_t successors[FILT_MAX_SECTIONS];
    for (size_t first = c->first, end = 0; first < c->end; first = end) {
        end = first + 1;
        if (!has_changed(c->old, c->new, first) || is_changed_equalizer(c, first))
            continue;
        for (size_t k = end; k < c->end && !is_changed_equalizer(c, k); k++)
            end = has_changed(c->old, c->new, k) ? k + 1 : end;
        filt_span old = filt_span_of(c->old, first, end - first);
        filt_span new = filt_span_of(c->new, first, end - first);
        filt_match_sections(old, new, successors);
        for (size_t channel = 0; channel < stream->channels; channel++) {
            filt_carry_as_analog(old, new, successors, 0,
                                 sections_state(stream, channel) + 2 * first);
            filt_forget_inputs(stream->recent + channel);
        }
    }
}

static void carry_state(filt_stream *stream, const change *c) {
    const filt_section *old = c->old->cascade.sections, *new = c->new->cascade.sections;
    size_t count = c->old->cascade.count;
    for (size_t channel = 0; channel < stream->channels; channel++) {
        double *state = sections_state(stream, channel);
        filt_recent *recent = stream->recent + channel;
        if (recent->checksum != filt_checksum(state, count)) { /* the caller has set the state */
            filt_forget_inputs(recent);
            recent->inputs[FILT_RECENT - 1] = NAN;
        }
        for (size_t k = 0; k < count; k++) {
            state[2 * k] *= old[k].scale;
            state[2 * k + 1] *= old[k].scale;
        }
        if (c->keeps_places)
            carry_equalizers(c, recent, state);
    }
    carry_the_rest(c, stream);
    for (size_t channel = 0; channel < stream->channels; channel++) {
        double *state = sections_state(stream, channel);
        for (size_t k = 0; k < count; k++) {
            state[2 * k] /= new[k].scale;
            state[2 * k + 1] /= new[k].scale;
        }
        stream->recent[channel].checksum = filt_checksum(state, count);
    }
}

static int check_counts(const filt_filter *old, size_t sections, size_t tap_count,
                        filt_report *report) {
    if (old->cascade.count == sections && old->tap_count == tap_count)
        return 0;
    return FILT_REPORT(report, FILT_EINVAL,
                       "the stream runs %zu sections and %zu taps, and the new filter has %zu "
                       "and %zu; keep the order, or make another stream",
                       old->cascade.count, old->tap_count, sections, tap_count);
}

static int check_fit(const filt_filter *old, const filt_filter *new, filt_report *report) {
    int status = check_counts(old, new->cascade.count, new->tap_count, report);
    if (status)
        return status;
    if (!filt_same_rate(old->fs, new->fs))
        return FILT_REPORT(report, FILT_EINVAL,
                           "the stream runs at %.15g Hz and the new filter at %.15g Hz; design it "
                           "for the stream's rate",
                           old->fs, new->fs);
    if (old->cascade.kernels != new->cascade.kernels)
        return FILT_REPORT(report, FILT_EINVAL,
                           "the filters run on different kernels; make both under one FILT_ISA");
    if (!filt_is_stable(old) || !filt_is_stable(new))
        return FILT_REPORT(report, FILT_EUNSTABLE,
                           "a filter that is not stable can't be retuned; make another stream");
    return 0;
}

int filt_stream_retune(filt_stream *stream, const filt_filter *filter, filt_report *report) {
    if (!stream || !filter)
        return FILT_NULL_ARGUMENT(report);
    int status = check_fit(stream->filter, filter, report);
    if (status)
        return status;
    change c = find_change(stream->filter, filter);
    if (c.first < c.end)
        carry_state(stream, &c);
    stream->filter = filter;
    return 0;
}

int filt_stream_retune_sections(filt_stream *stream, const double *sos, size_t sections,
                                filt_report *report) {
    if (!stream || !sos)
        return FILT_NULL_ARGUMENT(report);
    if (!stream->own[0])
        return FILT_REPORT(report, FILT_EINVAL,
                           "the stream has no room for sections of its own; make it with "
                           "filt_stream_create_with and FILT_STREAM_TUNABLE");
    const filt_filter *old = stream->filter;
    filt_filter *next = stream->own[old == stream->own[0]];
    int status = check_counts(old, sections, 0, report);
    if (!status)
        status =
            filt_filter_init(next, old->cascade.kernels, old->fs, sos, sections, NULL, 0, report);
    return status ? status : filt_stream_retune(stream, next, report);
}
