/* Slices of one channel in lanes, for any decay and in one pass over memory. Part of vector.h.
 *
 * A tile is consecutive slices, and slice n is element n / COLUMNS of column n % COLUMNS. A section
 * is linear, so a slice ends in the state that it would reach from rest, plus what remains of its
 * start. The first part is two weighted sums, taken while the section before writes the slice. A
 * scan then finds every slice's start, and all of them run at once. */
#include "vector_moves.h"
#include "vector_tables.h"

typedef vec tile_row[COLUMNS];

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

INLINE void weigh(state_vec *end, const double weight[2], vec x) {
    end->s1 = FMA(splat(weight[0]), x, end->s1);
    end->s2 = FMA(splat(weight[1]), x, end->s2);
}

/* The first section's ends. The rows are `pitch` apart, and become the tile. */
INLINE void weigh_input(const section_table *table, tile_row *rows, size_t pitch, tile_row *tile,
                        state_vec ends[COLUMNS], wanted ahead) {
    UNROLLED for (int v = 0; v < COLUMNS; v++) { ends[v] = (state_vec){splat(0), splat(0)}; }
    for (size_t t = 0; t < SLICE; t++) {
        ask(&ahead, t);
        UNROLLED for (int v = 0; v < COLUMNS; v++) {
            vec x = rows[t * pitch][v];
            weigh(ends + v, table->weight[t], x);
            if (pitch > 1)
                tile[t][v] = x;
        }
    }
}

/* One section from its starts, and the ends of the `next` if there is one. */
INLINE void filter_tile(filt_form form, const filt_section *section, state_vec starts[COLUMNS],
                        tile_row *tile, const section_table *next, state_vec ends[COLUMNS],
                        wanted ahead) {
    const section_vec c = splat_section(section);
    UNROLLED for (int v = 0; v < COLUMNS; v++) { ends[v] = (state_vec){splat(0), splat(0)}; }
    for (size_t t = 0; t < SLICE; t++) {
        ask(&ahead, t);
        const double weight[2] = {next ? next->weight[t][0] : 0, next ? next->weight[t][1] : 0};
        UNROLLED for (int v = 0; v < COLUMNS; v++) {
            vec y = tile[t][v] = step(&c, form, &starts[v].s1, &starts[v].s2, tile[t][v]);
            if (next)
                weigh(ends + v, weight, y);
        }
    }
}

/* The next tile's input and output, which the passes over this one ask for by turns. */
INLINE wanted take_turn(wanted next[2], size_t pass) {
    wanted share = next[pass % 2];
    next[pass % 2].at += SLICE * share.step;
    return share;
}

static TARGET void run_tile(const filt_task *task, double *state, tile_row *rows, size_t pitch,
                            size_t slices, wanted next[2]) {
    const section_table *table = (const section_table *)task->tables;
    const filt_section *section = task->sections;
    tile_row *tile = (tile_row *)task->scratch;
    state_vec starts[COLUMNS], ends[COLUMNS];
    if (pitch > 1)
        weigh_input(table, rows, pitch, tile, ends, take_turn(next, 0));
    else
        weigh_input(table, rows, 1, tile, ends, take_turn(next, 0));
    for (size_t pass = 1; pass < task->count; pass++, section++, table++, state += 2) {
        scan(table, ends, starts, state, slices);
        WITH_FORM(section->form, filter_tile, section, starts, tile, table + 1, ends,
                  take_turn(next, pass));
    }
    scan(table, ends, starts, state, slices);
    if (task->state_only)
        return;
    WITH_FORM(section->form, filter_tile, section, starts, tile, NULL, ends,
              take_turn(next, task->count));
    for (size_t t = 0; t < SLICE && pitch > 1; t++)
        UNROLLED for (int v = 0; v < COLUMNS; v++) { rows[t * pitch][v] = tile[t][v]; }
}

/* Whether the samples are one unbroken run, frame after frame. */
static int is_dense(filt_view view, size_t channels) {
    return channels > 1 && view.frame == (ptrdiff_t)channels * view.channel &&
           filt_distance(view.channel) == (size_t)filt_sample_size(view.type);
}

/* Row t * channels + c is frame t of every slice of channel c. That is the order of dense samples,
 * so they move as if they were one channel. */
INLINE void move_tiles(tile_row *rows, filt_view view, size_t channels, size_t slices, double gain,
                       direction way) {
    size_t merged = is_dense(view, channels) ? channels : 1, apart = channels / merged;
    for (size_t c = 0; c < apart; c++) {
        for (size_t v = 0; v < COLUMNS && v < slices; v++) {
            filt_view lanes = {filt_view_from(view, v * SLICE, c).data,
                               merged > 1 ? view.channel : view.frame,
                               (ptrdiff_t)COLUMNS * SLICE * view.frame, view.type};
            column each = {rows[c] + v, apart * COLUMNS, merged * SLICE};
            size_t used = (slices - v + COLUMNS - 1) / COLUMNS;
            if (way == GATHER)
                gather(each, &lanes, used);
            else
                scatter(each, &lanes, used, gain);
        }
    }
}

/* The pace at which `passes` passes ask for one channel's share of a tile. */
static wanted tile_lines(filt_view view, size_t channels, size_t passes) {
    ptrdiff_t sample =
        filt_is_interleaved(view, channels) ? view.frame / (ptrdiff_t)channels : view.frame;
    if (!passes || !sample || filt_distance(sample) > FILT_CACHE_LINE / 2)
        return (wanted){view.data, 0, 0, 0, 0};
    size_t bytes = (filt_distance(sample) * WIDTH * COLUMNS + passes - 1) / passes;
    ptrdiff_t sign = sample < 0 ? -1 : 1;
    return (wanted){view.data, sign * (ptrdiff_t)bytes, sign * FILT_CACHE_LINE, SLICE,
                    (bytes + FILT_CACHE_LINE - 1) / FILT_CACHE_LINE};
}

/* Interleaved samples that run backward are dense once their channels do too. */
static void reverse_channels(filt_task *task, filt_job *job) {
    job->in = filt_view_from(job->in, 0, job->channels - 1);
    job->out = filt_view_from(job->out, 0, job->channels - 1);
    task->state += (ptrdiff_t)(job->channels - 1) * task->stride;
    job->in.channel = -job->in.channel;
    job->out.channel = -job->out.channel;
    task->stride = -task->stride;
}

static TARGET size_t run_tiles(const filt_task *given_task, const filt_job *given_job) {
    filt_task task = *given_task;
    filt_job job = *given_job;
    if (job.channels > 1 && job.in.frame == -(ptrdiff_t)job.channels * job.in.channel)
        reverse_channels(&task, &job);
    const filt_view views[2] = {job.in, job.out};
    size_t passes = task.count + !task.state_only, frames = job.frames / SLICE * SLICE;
    wanted next[2] = {tile_lines(job.in, job.channels, (passes + 1) / 2),
                      tile_lines(job.out, job.channels, task.state_only ? 0 : passes / 2)};
    tile_row *rows = (tile_row *)task.scratch + (job.channels > 1 ? SLICE : 0);
    if (frames < (size_t)COLUMNS * SLICE) /* some columns will stay empty */
        memset(rows, 0, job.channels * SLICE * sizeof *rows);

    for (size_t t = 0; t < frames; t += TILE) {
        size_t slices = filt_min(TILE, frames - t) / SLICE;
        move_tiles(rows, filt_view_from(job.in, t, 0), job.channels, slices, 1, GATHER);
        for (size_t c = 0; c < job.channels; c++) {
            for (int i = 0; i < 2; i++)
                if (!c || !filt_is_interleaved(views[i], job.channels))
                    next[i].at = filt_view_from(views[i], filt_min(t + TILE, frames - 1), c).data;
            run_tile(&task, task.state + (ptrdiff_t)c * task.stride, rows + c, job.channels, slices,
                     next);
        }
        if (!task.state_only)
            move_tiles(rows, filt_view_from(job.out, t, 0), job.channels, slices, task.gain,
                       SCATTER);
    }
    return frames;
}
