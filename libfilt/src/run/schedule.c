/* Finds independent work for the vector lanes: channels, slices of channels, or sections. */
#include "schedule.h"

#include <string.h>

enum {
    BLOCK = 2048,     /* frames that run_sections takes at a time */
    SLICE_UNIT = 16,  /* slices are an odd multiple of this, so they fall in different cache sets */
    LEAST_FRAMES = 16 /* below this, moving state in and out of lanes costs more than it saves */
};

/* Lane l takes slice l / channels of channel l % channels. Spare lanes repeat the last one, so
 * they need no masks: they write what it writes. With no slices, no lanes are used. */
typedef struct {
    size_t channels, slices, length;
    double cost; /* roughly, in cycles a channel; it chooses between routes with one result */
} plan;

static double lanes_cost(const filt_cascade *cascade, double frames) {
    return 600 + frames * (30 + 9 * (double)cascade->count);
}

static double sections_cost(const filt_cascade *cascade, size_t frames) {
    size_t width = cascade->kernels->width, vectors = (cascade->count + width - 1) / width;
    return (double)frames * (vectors > 2 ? 2 + 4 * (double)vectors : 11);
}

static plan plan_for(const filt_cascade *cascade, size_t channels, size_t frames) {
    plan p = {channels, cascade->kernels->lanes / channels, frames, HUGE_VAL};
    double starts = 0, size = 2 * (double)cascade->count;
    if (p.slices > 1) {
        size_t units = frames / p.slices / SLICE_UNIT;
        p.length = units ? ((units - 1) | 1) * SLICE_UNIT : 0;
        if (cascade->memory <= (double)p.length)
            starts = lanes_cost(cascade, cascade->memory);
        else if (p.length && isfinite(cascade->memory) && cascade->count <= FILT_MOST_CARRIED)
            starts = lanes_cost(cascade, (double)p.length) + 400 * size * size;
        else
            return p;
    }
    p.cost = (starts + lanes_cost(cascade, (double)p.length)) / (double)channels +
             sections_cost(cascade, frames - p.slices * p.length);
    return p;
}

/* The cheapest way to take some of the channels that are left. */
static plan choose_plan(const filt_cascade *cascade, size_t channels, size_t frames) {
    plan best = {1, 0, 0, sections_cost(cascade, frames)};
    size_t lanes = frames < LEAST_FRAMES ? 0 : cascade->kernels->lanes;
    for (size_t taken = filt_min(channels, lanes); taken; taken = lanes / (lanes / taken + 1)) {
        plan p = plan_for(cascade, taken, frames);
        if (p.cost < 0.9 * best.cost) /* fewer channels at once mean more passes over memory */
            best = p;
    }
    return best;
}

void filt_read_channel(filt_view from, double *samples, size_t frames) {
    if (filt_is_array(from)) {
        memcpy(samples, from.data, frames * sizeof *samples);
        return;
    }
    for (size_t t = 0; t < frames; t++)
        samples[t] = filt_sample(from.data + (ptrdiff_t)t * from.frame, from.type);
}

void filt_write_channel(filt_view to, const double *samples, size_t frames, double gain) {
    if (filt_is_array(to) && gain == 1) {
        memcpy(to.data, samples, frames * sizeof *samples);
        return;
    }
    for (size_t t = 0; t < frames; t++)
        filt_set_sample(to.data + (ptrdiff_t)t * to.frame, to.type, gain * samples[t]);
}

/* Frames from `first` on of one channel, sections in lanes. */
static void run_in_order(const filt_cascade *cascade, const filt_job *job, size_t channel,
                         size_t first, double *state) {
    double block[BLOCK];
    for (size_t t = first; t < job->frames; t += BLOCK) {
        size_t frames = filt_min(BLOCK, job->frames - t);
        filt_read_channel(filt_view_from(job->in, t, channel), block, frames);
        cascade->kernels->run_sections(cascade->sections, cascade->count, state, block, frames);
        filt_write_channel(filt_view_from(job->out, t, channel), block, frames, cascade->gain);
    }
}

static filt_lanes lay_out(filt_view view, const plan *p, size_t first) {
    filt_lanes lanes = {.frame = view.frame, .type = view.type};
    size_t l = 0;
    for (size_t slice = 0; slice < p->slices; slice++)
        for (size_t c = 0; c < p->channels; c++)
            lanes.start[l++] = filt_view_from(view, first + slice * p->length, c).data;
    for (; l && l < FILT_MOST_LANES; l++)
        lanes.start[l] = lanes.start[l - 1];
    return lanes;
}

/* Adds to each slice's start what remains of the start of the slice before. */
static void carry_starts(const filt_cascade *cascade, const plan *p, double *starts) {
    size_t lanes = cascade->kernels->lanes, size = 2 * cascade->count;
    filt_transition matrix;
    filt_cascade_transition(cascade, p->length, &matrix);
    for (size_t l = p->channels; l < p->slices * p->channels; l++) {
        for (size_t i = 0; i < size; i++) {
            long double sum = starts[i * lanes + l];
            for (size_t j = 0; j < size; j++)
                sum += matrix.at[i][j] * starts[j * lanes + l - p->channels];
            starts[i * lanes + l] = (double)sum;
        }
    }
}

/* A slice starts in the state that the slice before leaves from rest, plus what remains of that
 * slice's own start. Where the filter forgets within a slice nothing remains, and running in over
 * its memory is enough. All this only reads, so a run in place is safe. */
static void find_starts(const filt_cascade *cascade, filt_view in, const plan *p,
                        const double *state, size_t stride, double *starts) {
    size_t lanes = cascade->kernels->lanes, size = 2 * cascade->count;
    size_t used = p->slices * p->channels;
    int forgets = cascade->memory <= (double)p->length;
    if (p->slices > 1) {
        size_t run_in = forgets ? (size_t)cascade->memory : p->length;
        filt_lanes ends = lay_out(in, p, p->length - run_in);
        memset(starts, 0, size * lanes * sizeof *starts);
        cascade->kernels->run_lanes(cascade->sections, cascade->count, 1, starts, &ends, NULL,
                                    run_in);
    }
    for (size_t i = 0; i < size; i++)
        for (size_t l = used; l-- > 0;)
            starts[i * lanes + l] =
                l < p->channels ? state[l * stride + i] : starts[i * lanes + l - p->channels];
    if (p->slices > 1 && !forgets)
        carry_starts(cascade, p, starts);
    for (size_t i = 0; i < size; i++)
        for (size_t l = used; l < lanes; l++)
            starts[i * lanes + l] = starts[i * lanes + used - 1];
}

static void run_plan(const filt_cascade *cascade, const filt_job *job, const plan *p, double *state,
                     size_t stride, double *lane_state) {
    size_t lanes = cascade->kernels->lanes, size = 2 * cascade->count;
    filt_lanes in = lay_out(job->in, p, 0), out = lay_out(job->out, p, 0);
    find_starts(cascade, job->in, p, state, stride, lane_state);
    cascade->kernels->run_lanes(cascade->sections, cascade->count, cascade->gain, lane_state, &in,
                                &out, p->length);
    for (size_t c = 0; c < p->channels; c++) {
        /* A NaN never fades, so it must spoil the slices that ran in without seeing it. */
        size_t good = 1;
        const double *end = lane_state + c;
        for (; good < p->slices && filt_all_finite(end, size, lanes); good++)
            end += p->channels;
        for (size_t t = good * p->length; t < p->slices * p->length; t++)
            filt_set_sample(filt_view_from(job->out, t, c).data, job->out.type, NAN);
        for (size_t i = 0; i < size; i++)
            state[c * stride + i] = end[i * lanes];
    }
}

void filt_cascade_run(const filt_cascade *cascade, const filt_job *job, double *state,
                      size_t stride, double *scratch) {
    for (filt_job rest = *job; rest.channels;) {
        plan p = choose_plan(cascade, rest.channels, rest.frames);
        if (p.slices)
            run_plan(cascade, &rest, &p, state, stride, scratch);
        for (size_t c = 0; c < p.channels; c++)
            run_in_order(cascade, &rest, c, p.slices * p.length, state + c * stride);
        rest.channels -= p.channels;
        if (rest.channels) {
            rest.in = filt_view_from(rest.in, 0, p.channels);
            rest.out = filt_view_from(rest.out, 0, p.channels);
            state += p.channels * stride;
        }
    }
}
