/* Finds independent work for the vector lanes: channels, slices of one channel, or sections. */
#include "cascade.h"

#include <string.h>

enum {
    BLOCK = 2048,     /* frames that run_sections takes at a time */
    SLICE_UNIT = 16,  /* slices are an odd multiple of this, so they fall in different cache sets */
    LEAST_FRAMES = 16 /* below this, moving state in and out of lanes costs more than it saves */
};

/* Rough costs in cycles. They choose between routes that give the same result. */

static double lanes_cost(const filt_cascade *cascade, double frames) {
    return 600 + frames * (30 + 9 * (double)cascade->count);
}

static double sections_cost(const filt_cascade *cascade, size_t frames) {
    size_t width = cascade->kernels->width, vectors = (cascade->count + width - 1) / width;
    return (double)frames * (vectors > 2 ? 2 + 4 * (double)vectors : 11);
}

static size_t slice_length(const filt_cascade *cascade, size_t frames) {
    size_t lanes = cascade->kernels->lanes, units = lanes ? frames / lanes / SLICE_UNIT : 0;
    return units ? ((units - 1) | 1) * SLICE_UNIT : 0;
}

static double slices_cost(const filt_cascade *cascade, size_t frames) {
    size_t length = slice_length(cascade, frames);
    if (!length || !isfinite(cascade->memory))
        return HUGE_VAL;
    double cost = lanes_cost(cascade, (double)length) +
                  sections_cost(cascade, frames - length * cascade->kernels->lanes);
    if (cascade->memory <= (double)length)
        return cost + lanes_cost(cascade, cascade->memory);
    if (cascade->count > FILT_MOST_CARRIED)
        return HUGE_VAL;
    double size = 2 * (double)cascade->count;
    return cost + lanes_cost(cascade, (double)length) + 400 * size * size;
}

void filt_read_lane(filt_view from, double *samples, size_t frames) {
    if (from.type == FILT_DOUBLE && from.frame == sizeof(double)) {
        memcpy(samples, from.data, frames * sizeof *samples);
        return;
    }
    for (size_t t = 0; t < frames; t++)
        samples[t] = filt_sample(from.data + (ptrdiff_t)t * from.frame, from.type);
}

void filt_write_lane(filt_view to, const double *samples, size_t frames, double gain) {
    if (to.type == FILT_DOUBLE && to.frame == sizeof(double) && gain == 1) {
        memcpy(to.data, samples, frames * sizeof *samples);
        return;
    }
    for (size_t t = 0; t < frames; t++)
        filt_set_sample(to.data + (ptrdiff_t)t * to.frame, to.type, gain * samples[t]);
}

static void run_lanes(const filt_cascade *cascade, double *lane_state, const filt_job *job) {
    cascade->kernels->run_lanes(cascade->sections, cascade->count, cascade->gain, lane_state, job);
}

/* Frames from `first` on of one channel, sections in lanes. */
static void run_in_order(const filt_cascade *cascade, const filt_job *job, size_t first,
                         double *state) {
    double block[BLOCK];
    for (size_t t = first; t < job->frames; t += BLOCK) {
        size_t frames = filt_min(BLOCK, job->frames - t);
        filt_read_lane(filt_view_from(job->in, t, 0), block, frames);
        cascade->kernels->run_sections(cascade->sections, cascade->count, state, block, frames);
        filt_write_lane(filt_view_from(job->out, t, 0), block, frames, cascade->gain);
    }
}

/* A slice starts in the state that the slice before leaves from rest, plus what remains of that
 * slice's own start. Where the filter forgets within a slice nothing remains, and running in over
 * its memory is enough. All this only reads, so a run in place is safe. */
static void find_starts(const filt_cascade *cascade, const filt_job *slices, const double *state,
                        double *starts) {
    size_t lanes = slices->lanes, size = 2 * cascade->count;
    int forgets = cascade->memory <= (double)slices->frames;
    size_t run_in = forgets ? (size_t)cascade->memory : slices->frames;
    filt_job from_rest = {.in = filt_view_from(slices->in, slices->frames - run_in, 0),
                          .frames = run_in,
                          .lanes = lanes};
    memset(starts, 0, size * lanes * sizeof *starts);
    run_lanes(cascade, starts, &from_rest);
    for (size_t i = 0; i < size; i++) {
        memmove(starts + i * lanes + 1, starts + i * lanes, (lanes - 1) * sizeof *starts);
        starts[i * lanes] = state[i];
    }
    if (forgets)
        return;

    filt_transition matrix;
    filt_cascade_transition(cascade, slices->frames, &matrix);
    for (size_t c = 1; c < lanes; c++) {
        for (size_t i = 0; i < size; i++) {
            long double sum = starts[i * lanes + c];
            for (size_t j = 0; j < size; j++)
                sum += matrix.at[i][j] * starts[j * lanes + c - 1];
            starts[i * lanes + c] = (double)sum;
        }
    }
}

/* Runs most of one channel as slices in lanes, and returns the frames done. */
static size_t run_slices(const filt_cascade *cascade, const filt_job *job, double *state,
                         double *lane_state) {
    size_t lanes = cascade->kernels->lanes, length = slice_length(cascade, job->frames);
    filt_job slices = {job->in, job->out, length, lanes};
    slices.in.lane = (ptrdiff_t)length * job->in.frame;
    slices.out.lane = (ptrdiff_t)length * job->out.frame;
    find_starts(cascade, &slices, state, lane_state);
    run_lanes(cascade, lane_state, &slices);

    /* A NaN never fades, so it must spoil the slices that ran in without seeing it. */
    size_t last = 0, size = 2 * cascade->count;
    while (last + 1 < lanes && filt_all_finite(lane_state + last, size, lanes))
        last++;
    for (size_t t = (last + 1) * length; t < lanes * length; t++)
        filt_set_sample(filt_view_from(job->out, t, 0).data, job->out.type, NAN);
    for (size_t i = 0; i < size; i++)
        state[i] = lane_state[i * lanes + last];
    return lanes * length;
}

static void run_channels(const filt_cascade *cascade, const filt_job *job, double *state,
                         size_t stride, double *lane_state) {
    size_t lanes = cascade->kernels->lanes, size = 2 * cascade->count;
    for (size_t c = 0; c < lanes; c++)
        for (size_t i = 0; i < size; i++)
            lane_state[i * lanes + c] = state[filt_min(c, job->lanes - 1) * stride + i];
    run_lanes(cascade, lane_state, job);
    for (size_t c = 0; c < job->lanes; c++)
        for (size_t i = 0; i < size; i++)
            state[c * stride + i] = lane_state[i * lanes + c];
}

void filt_cascade_run(const filt_cascade *cascade, const filt_job *job, double *state,
                      size_t stride, double *scratch) {
    size_t lanes = job->frames < LEAST_FRAMES ? 0 : cascade->kernels->lanes;
    double in_order = sections_cost(cascade, job->frames);
    double sliced = lanes ? slices_cost(cascade, job->frames) : HUGE_VAL;
    double alone = sliced < in_order ? sliced : in_order;
    if (job->in.frame != filt_sample_size(job->in.type))
        alone += 2 * (double)job->frames; /* each channel would fetch its neighbours' samples too */
    double together = lanes_cost(cascade, (double)job->frames);

    for (size_t c = 0; c < job->lanes;) {
        filt_job part = {filt_view_from(job->in, 0, c), filt_view_from(job->out, 0, c), job->frames,
                         filt_min(lanes, job->lanes - c)};
        double *part_state = state + c * stride;
        if (part.lanes > 1 && together < (double)part.lanes * alone) {
            run_channels(cascade, &part, part_state, stride, scratch);
            c += part.lanes;
        } else {
            size_t done = sliced < in_order ? run_slices(cascade, &part, part_state, scratch) : 0;
            run_in_order(cascade, &part, done, part_state);
            c++;
        }
    }
}
