/* Finds independent work for the vector lanes: channels, slices of time, or sections. */
#include "schedule.h"

#include <string.h>

enum {
    MOST_TILED = 12,    /* interleaved channels whose tiles are taken together */
    STRETCH_UNIT = 16,  /* stretches are an odd multiple of this, to fall in different cache sets */
    WIDEST_FRAME = 512, /* interleaved channels that are taken together in lanes */
};

typedef enum {
    IN_ORDER, /* sections in lanes */
    CHANNELS, /* channels in lanes */
    TILES,    /* neighbouring slices in lanes */
    STRETCHES /* far-apart stretches of one channel, or of a vector of them, taken as channels */
} route;

typedef struct {
    route way;
    size_t channels;
    double cost; /* roughly, in vector operations a channel; every route has the same result */
} plan;

static double in_order_cost(const filt_cascade *cascade, size_t frames) {
    size_t width = cascade->kernels->width, vectors = (cascade->count + width - 1) / width;
    return (double)frames * (vectors > 2 ? 4 + 9 * (double)vectors : 22);
}

static double lanes_cost(const filt_cascade *cascade, double frames) {
    return 600 + frames * (48 + 18 * (double)cascade->count);
}

static double tile_cost(const filt_cascade *cascade) {
    const filt_kernels *kernels = cascade->kernels;
    return (double)kernels->tile * (10 + 7 * (double)cascade->count) / (double)kernels->width;
}

/* A last tile costs as much as a whole one, so a short rest is better run in order. */
static size_t tiled_frames(const filt_cascade *cascade, size_t frames) {
    size_t rest = frames % cascade->kernels->tile;
    return in_order_cost(cascade, rest) < tile_cost(cascade) ? frames - rest : frames;
}

static size_t stretch_length(size_t frames, size_t stretches) {
    size_t units = frames / stretches / STRETCH_UNIT;
    return units ? ((units - 1) | 1) * STRETCH_UNIT : 0;
}

static int has_interleaving(const filt_job *job) {
    return filt_is_interleaved(job->in, job->channels) ||
           filt_is_interleaved(job->out, job->channels);
}

/* Whether it interleaves more channels than are taken together. */
static int is_wide(const filt_job *job) {
    return has_interleaving(job) && job->channels > MOST_TILED;
}

/* Long streams that lie far apart strain the memory. That pays only with narrow vectors, which make
 * them fewer, and with enough sections to work on meanwhile. */
static int suits_far_streams(const filt_cascade *cascade) {
    return cascade->kernels->width <= 4 && 2 * cascade->count >= cascade->kernels->width;
}

static plan plan_tiles(const filt_cascade *cascade, const filt_job *job) {
    plan p = {TILES, has_interleaving(job) ? filt_min(job->channels, MOST_TILED) : 1, HUGE_VAL};
    size_t tiled = tiled_frames(cascade, job->frames), tile = cascade->kernels->tile;
    size_t tiles = (tiled + tile - 1) / tile;
    if (cascade->tables && tiles)
        p.cost = (double)tiles * tile_cost(cascade) + in_order_cost(cascade, job->frames - tiled) +
                 (is_wide(job) ? 4 * (double)tiled : 0); /* its samples move singly */
    return p;
}

static plan plan_channels(const filt_cascade *cascade, const filt_job *job) {
    const filt_kernels *kernels = cascade->kernels;
    size_t lanes = kernels->lanes, most = has_interleaving(job) ? WIDEST_FRAME : lanes;
    plan p = {CHANNELS, filt_min(job->channels, most), HUGE_VAL};
    /* What is left for later, and the last group, must each fill a vector. */
    if (job->channels > p.channels)
        p.channels = filt_min(p.channels, job->channels - kernels->width);
    if (p.channels > lanes && p.channels % lanes && p.channels % lanes < kernels->width)
        p.channels -= kernels->width;
    size_t groups = (p.channels + lanes - 1) / lanes;
    int far_apart = !has_interleaving(job) && job->frames > 2 * kernels->tile;
    if (far_apart && cascade->tables && !suits_far_streams(cascade))
        return p;
    if (p.channels >= kernels->width)
        p.cost = (double)groups * lanes_cost(cascade, (double)job->frames) / (double)p.channels;
    return p;
}

/* Interleaved channels go a vector at a time, which pays where that is a pair of a few. */
static plan plan_stretches(const filt_cascade *cascade, const filt_job *job) {
    const filt_kernels *kernels = cascade->kernels;
    plan p = {STRETCHES, has_interleaving(job) ? kernels->width : 1, HUGE_VAL};
    if (!suits_far_streams(cascade) || p.channels > 2 || is_wide(job))
        return p;
    size_t stretches = kernels->lanes / p.channels, length = stretch_length(job->frames, stretches);
    if (cascade->memory <= (double)length)
        p.cost = lanes_cost(cascade, (double)length + cascade->memory) / (double)p.channels +
                 in_order_cost(cascade, job->frames - stretches * length);
    return p;
}

static plan cheaper(plan a, plan b) { return b.cost < a.cost ? b : a; }

/* The cheapest way to take some of the job's channels. */
static plan choose_plan(const filt_cascade *cascade, const filt_job *job) {
    plan best = {IN_ORDER, 1, in_order_cost(cascade, job->frames)};
    int is_tiny = job->frames < FILT_FEWEST_TILED && job->channels < cascade->kernels->width;
    if (!FILT_MAY_HAVE_LANES || !cascade->kernels->lanes || is_tiny)
        return best;
    best = cheaper(best, plan_tiles(cascade, job));
    best = cheaper(best, plan_channels(cascade, job));
    return cheaper(best, plan_stretches(cascade, job));
}

size_t filt_cascade_group(const filt_cascade *cascade, const filt_job *job) {
    return choose_plan(cascade, job).channels;
}

/* What run_tiles and run_lanes need. */
static size_t kernel_scratch(const filt_cascade *cascade, size_t channels) {
    size_t tiles = channels > 1 ? filt_min(channels, MOST_TILED) + 1 : 1;
    size_t states = filt_min(channels, WIDEST_FRAME) + cascade->kernels->lanes;
    return tiles * cascade->kernels->tile +
           (cascade->kernels->lanes ? 2 * cascade->count * states : 0);
}

/* That, the starts of the stretches, and room to reach a cache line. */
size_t filt_cascade_scratch(const filt_cascade *cascade, size_t channels) {
    size_t starts = 2 * cascade->count * (cascade->kernels->lanes + 1);
    return kernel_scratch(cascade, channels) + starts + FILT_CACHE_LINE / sizeof(double);
}

/* With a constant type, the loop has no choice to make. */
static inline void read_as(filt_type type, filt_view from, double *samples, size_t frames) {
    for (size_t t = 0; t < frames; t++)
        samples[t] = filt_sample(from.data + (ptrdiff_t)t * from.frame, type);
}

void filt_read_channel(filt_view from, double *samples, size_t frames) {
    if (filt_is_array(from))
        memcpy(samples, from.data, frames * sizeof *samples);
    else if (FILT_MAY_HAVE_LANES && from.type == FILT_DOUBLE)
        read_as(FILT_DOUBLE, from, samples, frames);
    else if (FILT_MAY_HAVE_LANES && from.type == FILT_FLOAT)
        read_as(FILT_FLOAT, from, samples, frames);
    else if (FILT_MAY_HAVE_LANES && from.type == FILT_INT16)
        read_as(FILT_INT16, from, samples, frames);
    else
        read_as(from.type, from, samples, frames);
}

void filt_write_channel(filt_view to, const double *samples, size_t frames, double gain) {
    if (filt_is_array(to) && gain == 1) {
        memcpy(to.data, samples, frames * sizeof *samples);
        return;
    }
    for (size_t t = 0; t < frames; t++)
        filt_set_sample(to.data + (ptrdiff_t)t * to.frame, to.type, gain * samples[t]);
}

/* Frames from `first` on of one channel. */
static void run_in_order(const filt_kernels *kernels, const filt_task *task, const filt_job *job,
                         size_t channel, size_t first) {
    double *block = task->scratch, *state = task->state + (ptrdiff_t)channel * task->stride;
    for (size_t t = first; t < job->frames; t += kernels->tile) {
        size_t frames = filt_min(kernels->tile, job->frames - t);
        filt_read_channel(filt_view_from(job->in, t, channel), block, frames);
        kernels->run_sections(task->sections, task->count, state, block, frames);
        if (!FILT_HAS_FLUSH_MODE)
            filt_clear_decayed(state, task->count);
        if (!task->state_only)
            filt_write_channel(filt_view_from(job->out, t, channel), block, frames, task->gain);
    }
}

/* Takes a channel's state from its last stretch. But a NaN never fades, so it must spoil the
 * stretches that ran in without seeing it. `ends` is the state of the channel's first. */
static void join_stretches(const filt_task *task, const filt_job *job, size_t channel,
                           const double *ends, size_t length) {
    size_t size = 2 * task->count, done = length;
    for (; done < job->frames && filt_all_finite(ends, size, 1); done += length)
        ends += job->channels * size;
    for (size_t t = done; t < job->frames && !task->state_only; t++)
        filt_set_sample(filt_view_from(job->out, t, channel).data, job->out.type, NAN);
    memcpy(task->state + (ptrdiff_t)channel * task->stride, ends, size * sizeof *ends);
}

/* Where the impulse response is shorter than a stretch, a warm-up run finds each one's start, for
 * a third less arithmetic than tiles take. That only reads, so a run in place is safe. */
static size_t run_stretches(const filt_cascade *cascade, const filt_task *task, filt_job job) {
    size_t lanes = cascade->kernels->lanes, stretches = lanes / job.channels;
    size_t length = stretch_length(job.frames, stretches), memory = (size_t)cascade->memory;
    size_t size = 2 * cascade->count;
    double *starts = task->scratch + kernel_scratch(cascade, 1);
    memset(starts, 0, lanes * size * sizeof *starts);
    for (size_t c = 0; c < job.channels; c++)
        memcpy(starts + c * size, task->state + (ptrdiff_t)c * task->stride, size * sizeof *starts);

    filt_task in_lanes = *task;
    filt_job all = {job.in, job.out, length, lanes};
    in_lanes.state = starts;
    in_lanes.stride = (ptrdiff_t)size;
    if (job.channels > 1) {
        in_lanes.stagger = length;
    } else {
        all.in.channel = (ptrdiff_t)length * job.in.frame;
        all.out.channel = (ptrdiff_t)length * job.out.frame;
    }

    filt_task run_in = in_lanes;
    run_in.state += job.channels * size;
    run_in.state_only = 1;
    filt_view ends = filt_view_from(all.in, length - memory, 0);
    cascade->kernels->run_lanes(&run_in, &(filt_job){ends, ends, memory, lanes - job.channels});
    cascade->kernels->run_lanes(&in_lanes, &all);

    job.frames = stretches * length;
    for (size_t c = 0; c < job.channels; c++)
        join_stretches(task, &job, c, starts + c * size, length);
    return job.frames;
}

/* Returns the frames done. */
static size_t run_plan(const filt_cascade *cascade, const filt_task *task, filt_job job, plan p) {
    job.channels = p.channels;
    switch (p.way) {
    case CHANNELS:
        cascade->kernels->run_lanes(task, &job);
        return job.frames;
    case TILES:
        job.frames = tiled_frames(cascade, job.frames);
        return cascade->kernels->run_tiles(task, &job);
    case STRETCHES:
        return run_stretches(cascade, task, job);
    default:
        return 0;
    }
}

void filt_cascade_run(const filt_cascade *cascade, const filt_job *job, double *state,
                      size_t stride, int state_only, double *scratch) {
    filt_task task = {.sections = cascade->sections,
                      .count = cascade->count,
                      .tables = cascade->tables,
                      .gain = cascade->gain,
                      .state = state,
                      .stride = (ptrdiff_t)stride,
                      .state_only = state_only,
                      .scratch = filt_next_cache_line(scratch)};
    filt_job rest = *job;
    for (;;) {
        plan p = choose_plan(cascade, &rest);
        size_t done = run_plan(cascade, &task, rest, p);
        for (size_t c = 0; c < p.channels; c++)
            run_in_order(cascade->kernels, &task, &rest, c, done);
        if (p.channels == rest.channels)
            return;
        rest = filt_job_channels(rest, p.channels, rest.channels - p.channels);
        task.state += (ptrdiff_t)p.channels * task.stride;
    }
}
