/* Slices of one channel in lanes, for any decay and in one pass over memory. Part of vector.h.
 *
 * A tile is consecutive slices, and slice n is element n / COLUMNS of column n % COLUMNS. A section
 * is linear, so a slice ends in the state that it would reach from rest, plus what remains of its
 * start. The first part is two weighted sums, taken while the section before writes the slice. A
 * scan then finds every slice's start, and all of them run at once. */
#include "vector_moves.h"
#include "vector_tables.h"

typedef vec tile_column[SLICE];

/* Whether the registers hold a section's states and the next one's ends together. If not, the sums
 * take a pass of their own. */
enum { WEIGHS_AT_ONCE = WIDTH == 8 };

/* A section's state in every lane. */
typedef struct {
    vec s1, s2;
} state_vec;

/* matrix * state + added */
INLINE state_vec carried(const double matrix[2][2], state_vec state, state_vec added) {
    return (state_vec){
        FMA(splat(matrix[0][0]), state.s1, FMA(splat(matrix[0][1]), state.s2, added.s1)),
        FMA(splat(matrix[1][0]), state.s1, FMA(splat(matrix[1][1]), state.s2, added.s2))};
}

#define FROM_EARLIER(i, by) ((i) < (by) ? WIDTH : (i) - (by))
#define MOVED_ON(state, by, first1, first2)                                                        \
    ((state_vec){SHUFFLE((state).s1, splat(first1), FROM_EARLIER, by),                             \
                 SHUFFLE((state).s2, splat(first2), FROM_EARLIER, by)})

/* From each slice's end from rest to its true start. `state` moves on by `slices`. */
INLINE void scan(const section_table *table, const state_vec ends[COLUMNS],
                 state_vec starts[COLUMNS], double *state, size_t slices) {
    state_vec lane = ends[0];
    UNROLLED for (int v = 1; v < COLUMNS; v++) { lane = carried(table->slice, lane, ends[v]); }
    lane = MOVED_ON(lane, 1, state[0], state[1]);
    lane = carried(table->lanes[0], MOVED_ON(lane, 1, 0, 0), lane);
#if WIDTH > 2
    lane = carried(table->lanes[1], MOVED_ON(lane, 2, 0, 0), lane);
#endif
#if WIDTH > 4
    lane = carried(table->lanes[2], MOVED_ON(lane, 4, 0, 0), lane);
#endif
    state_vec after[COLUMNS];
    UNROLLED for (int v = 0; v < COLUMNS; v++) {
        starts[v] = lane;
        after[v] = lane = carried(table->slice, lane, ends[v]);
    }
    size_t last = slices - 1;
    state[0] = after[last % COLUMNS].s1[last / COLUMNS];
    state[1] = after[last % COLUMNS].s2[last / COLUMNS];
}

INLINE state_vec weight_at(const section_table *table, size_t t) {
    return (state_vec){splat(table->weight[t][0]), splat(table->weight[t][1])};
}

INLINE void weigh(state_vec *end, state_vec weight, vec x) {
    end->s1 = FMA(weight.s1, x, end->s1);
    end->s2 = FMA(weight.s2, x, end->s2);
}

/* A section's ends. With `spacing`, the tile is first picked from every so many of `dense`. */
INLINE void weigh_tile(const section_table *table, tile_column *tile, const vec *dense,
                       size_t spacing, state_vec ends[COLUMNS], int prefetches,
                       prefetch_cursor ahead) {
    UNROLLED for (int v = 0; v < COLUMNS; v++) { ends[v] = (state_vec){splat(0), splat(0)}; }
    BY_FOURS for (size_t t = 0; t < SLICE; t++) {
        if (prefetches)
            prefetch(&ahead);
        const state_vec weight = weight_at(table, t);
        UNROLLED for (size_t v = 0; v < COLUMNS; v++) {
            const vec x = loaded_anew(spacing ? dense + (v * SLICE + t) * spacing : tile[v] + t);
            if (spacing)
                tile[v][t] = x;
            weigh(ends + v, weight, x);
        }
    }
}

/* One section from its starts, and the ends of the `next` if it `weighs`. */
INLINE void filter_tile(filt_form form, int weighs, const filt_section *section,
                        state_vec starts[COLUMNS], tile_column *tile, const section_table *next,
                        state_vec ends[COLUMNS], prefetch_cursor ahead) {
    const section_vec c = splat_section(section);
    UNROLLED for (int v = 0; v < COLUMNS; v++) { ends[v] = (state_vec){splat(0), splat(0)}; }
    /* Unrolled, the states can pass from one register to the next without being copied. */
    BY_FOURS for (size_t t = 0; t < SLICE; t++) {
        prefetch(&ahead);
        const state_vec weight = weighs ? weight_at(next, t) : ends[0];
        UNROLLED for (int v = 0; v < COLUMNS; v++) {
            vec y = tile[v][t] = step(&c, form, &starts[v].s1, &starts[v].s2, tile[v][t]);
            if (weighs)
                weigh(ends + v, weight, y);
        }
    }
}

static TARGET void run_tile(const filt_task *task, double *state, const vec *dense, size_t spacing,
                            size_t slices, prefetch_cursor *next) {
    const section_table *table = (const section_table *)task->tables;
    const filt_section *section = task->sections;
    tile_column *tile = (tile_column *)task->scratch;
    state_vec starts[COLUMNS], ends[COLUMNS];
    if (spacing)
        weigh_tile(table, tile, dense, spacing, ends, 1, prefetch_share(next, SLICE));
    else
        weigh_tile(table, tile, NULL, 0, ends, 1, prefetch_share(next, SLICE));
    for (size_t pass = 1; pass < task->count; pass++, section++, table++, state += 2) {
        scan(table, ends, starts, state, slices);
        WITH_FORM(section->form, filter_tile, WEIGHS_AT_ONCE, section, starts, tile, table + 1,
                  ends, prefetch_share(next, SLICE));
        if (!WEIGHS_AT_ONCE)
            weigh_tile(table + 1, tile, NULL, 0, ends, 0, *next);
    }
    scan(table, ends, starts, state, slices);
    if (!task->state_only)
        WITH_FORM(section->form, filter_tile, 0, section, starts, tile, NULL, ends,
                  prefetch_share(next, SLICE));
}

/* Whether several channels are one unbroken run, frame after frame. They then move as one channel
 * with longer slices, and each is picked from the columns that this gives. */
static int is_dense(filt_view view, size_t channels) {
    return channels > 1 && view.frame == (ptrdiff_t)channels * view.channel &&
           filt_distance(view.channel) == (size_t)filt_sample_size(view.type);
}

/* The view's first channel, or `channels` dense ones. */
INLINE void move_tile(vec *columns, filt_view view, size_t channels, size_t slices, double gain,
                      prefetch_cursor *next, direction way) {
    size_t length = channels * SLICE;
    for (size_t v = 0; v < COLUMNS; v++) {
        filt_view lanes = {filt_view_from(view, v < slices ? v * SLICE : 0, 0).data,
                           channels > 1 ? view.channel : view.frame,
                           (ptrdiff_t)COLUMNS * SLICE * view.frame, view.type};
        size_t used = (slices + COLUMNS - 1 - v) / COLUMNS;
        const prefetch_cursor share =
            prefetch_share(next, (ptrdiff_t)(length / WIDTH * (WIDTH / 4)));
        if (way == GATHER)
            gather(columns + v * length, length, &lanes, used, &share);
        else if (used)
            scatter(columns + v * length, length, &lanes, used, gain, &share);
    }
}

/* Interleaved samples that run backward are dense once their channels do too. */
static void reverse_channels(filt_task *task, filt_job *job) {
    *job = filt_job_channels(*job, job->channels - 1, job->channels);
    job->in.channel = -job->in.channel;
    job->out.channel = -job->out.channel;
    task->state += (ptrdiff_t)(job->channels - 1) * task->stride;
    task->stride = -task->stride;
}

/* The job's first `slices`, a tile's at most, while the tile at frame `ahead` is prefetched. */
INLINE void run_slices(const filt_task *task, const filt_job *job, size_t slices, size_t ahead,
                       prefetch_cursor *next) {
    size_t channels = job->channels;
    int dense_in = is_dense(job->in, channels), dense_out = is_dense(job->out, channels);
    vec *tile = (vec *)task->scratch, *dense = tile + TILE / WIDTH;
    next->in = filt_view_from(job->in, ahead, 0).data;
    next->out = filt_view_from(job->out, ahead, 0).data;
    if (dense_in)
        move_tile(dense, job->in, channels, slices, 1, next, GATHER);
    for (size_t c = 0; c < channels; c++) {
        if (!filt_is_interleaved(job->in, channels))
            next->in = filt_view_from(job->in, ahead, c).data;
        if (!filt_is_interleaved(job->out, channels))
            next->out = filt_view_from(job->out, ahead, c).data;
        if (!dense_in)
            move_tile(tile, filt_view_from(job->in, 0, c), 1, slices, 1, next, GATHER);
        run_tile(task, task->state + (ptrdiff_t)c * task->stride, dense + c,
                 dense_in ? channels : 0, slices, next);
        if (task->state_only)
            continue;
        if (dense_out)
            BY_FOURS for (size_t i = 0; i < TILE / WIDTH; i++) {
                dense[i * channels + c] = tile[i];
            }
        else
            move_tile(tile, filt_view_from(job->out, 0, c), 1, slices, task->gain, next, SCATTER);
    }
    if (dense_out && !task->state_only)
        move_tile(dense, job->out, channels, slices, task->gain, next, SCATTER);
}

static TARGET size_t run_tiles(const filt_task *given_task, const filt_job *given_job) {
    filt_task task = *given_task;
    filt_job job = *given_job;
    if (job.channels > 1 && job.in.frame == -(ptrdiff_t)job.channels * job.in.channel)
        reverse_channels(&task, &job);
    /* Each move prefetches about as much as a pass does, where the vectors are wide. */
    size_t moves = WIDTH >= 4 ? 2 - task.state_only : 0,
           passes = task.count + !task.state_only + moves;
    size_t frames = job.frames / SLICE * SLICE;
    prefetch_cursor next = {
        NULL, NULL, prefetch_step(job.in, job.channels, TILE, passes * SLICE),
        task.state_only ? 0 : prefetch_step(job.out, job.channels, TILE, passes * SLICE)};
    for (size_t t = 0; t < frames; t += TILE) {
        filt_job rest = filt_job_frames(job, t, frames - t);
        run_slices(&task, &rest, filt_min(TILE, rest.frames) / SLICE, rest.frames > TILE ? TILE : 0,
                   &next);
    }
    return frames;
}
