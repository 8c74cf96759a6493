/* Channels in lanes. A block of frames is gathered into the first-level cache, passes through one
 * section at a time with that section's state in registers, and is scattered back. Four vectors
 * abreast hide the recursion's latency. Part of vector.h. */
#include "vector_moves.h"

enum { ABREAST = 4, LANES = ABREAST * WIDTH, BLOCK = 32, BLOCKS_AHEAD = 2 };

typedef vec lane_row[ABREAST];

/* The first channel of vector v. Where channels run out, vectors overlap: both then work out the
 * same samples, so no lane needs a mask. */
static size_t first_channel(size_t v, size_t channels) {
    return filt_min(v * WIDTH, channels - WIDTH);
}

INLINE void exchange_state(const filt_task *task, size_t channels, lane_row *rows, direction way) {
    for (size_t v = 0; v < ABREAST; v++) {
        double *state = task->state + (ptrdiff_t)first_channel(v, channels) * task->stride;
        filt_view view = {(char *)state, sizeof(double), task->stride * (ptrdiff_t)sizeof(double),
                          FILT_DOUBLE};
        column c = {rows[0] + v, ABREAST, 2 * task->count};
        if (way == GATHER)
            gather(c, &view, WIDTH);
        else
            scatter(c, &view, WIDTH, 1);
    }
}

/* One of `shares` parts of the lines of the block that starts the view. */
static wanted block_lines(filt_view view, size_t channels, size_t share, size_t shares) {
    int by_frame = filt_is_interleaved(view, channels);
    ptrdiff_t along = by_frame ? view.channel : view.frame;
    size_t samples = by_frame ? channels : BLOCK, spacing = filt_distance(along);
    if (spacing > FILT_CACHE_LINE)
        return (wanted){0};
    ptrdiff_t line = along < 0 ? -FILT_CACHE_LINE : FILT_CACHE_LINE;
    size_t lines = (samples * spacing + FILT_CACHE_LINE - 1) / FILT_CACHE_LINE + (size_t)by_frame;
    if (share >= lines)
        return (wanted){0};
    return (wanted){view.data + (ptrdiff_t)share * line, by_frame ? view.frame : view.channel,
                    (ptrdiff_t)shares * line, by_frame ? BLOCK : channels,
                    (lines - share + shares - 1) / shares};
}

INLINE void filter_block(filt_form form, const filt_section *section, lane_row *state,
                         lane_row *block, size_t frames, wanted ahead) {
    const section_vec c = splat_section(section);
    vec s1[ABREAST], s2[ABREAST];
    UNROLLED for (int v = 0; v < ABREAST; v++) { s1[v] = state[0][v], s2[v] = state[1][v]; }
    for (size_t t = 0; t < frames; t++) {
        ask(&ahead, t);
        UNROLLED for (int v = 0; v < ABREAST; v++) {
            block[t][v] = step(&c, form, &s1[v], &s2[v], block[t][v]);
        }
    }
    UNROLLED for (int v = 0; v < ABREAST; v++) { state[0][v] = s1[v], state[1][v] = s2[v]; }
}

static TARGET void run_lanes(const filt_task *task, const filt_job *job) {
    lane_row *block = (lane_row *)task->scratch, *state = block + BLOCK;
    exchange_state(task, job->channels, state, GATHER);

    /* The first sections ask for a later block's input and output by turns. */
    enum { MOST_ASKING = 4 };
    const filt_view views[2] = {job->in, task->state_only ? job->in : job->out};
    size_t asking = filt_min(task->count, MOST_ASKING);
    wanted lines[MOST_ASKING];
    for (size_t k = 0; k < asking; k++)
        lines[k] = block_lines(views[k % 2], job->channels, k / 2, (asking + 1 - k % 2) / 2);

    for (size_t t = 0; t < job->frames; t += BLOCK) {
        size_t frames = filt_min(BLOCK, job->frames - t);
        for (size_t v = 0; v < ABREAST; v++) {
            filt_view from = filt_view_from(job->in, t, first_channel(v, job->channels));
            gather((column){block[0] + v, ABREAST, frames}, &from, WIDTH);
        }
        for (size_t k = 0; k < task->count; k++) {
            wanted ahead = k < asking ? lines[k] : (wanted){0};
            if (ahead.rows)
                ahead.at += (ptrdiff_t)(t + (size_t)BLOCKS_AHEAD * BLOCK) * views[k % 2].frame;
            const filt_section *section = task->sections + k;
            WITH_FORM(section->form, filter_block, section, state + 2 * k, block, frames, ahead);
        }
        for (size_t v = 0; v < ABREAST && v * WIDTH < job->channels && !task->state_only; v++) {
            filt_view to = filt_view_from(job->out, t, first_channel(v, job->channels));
            scatter((column){block[0] + v, ABREAST, frames}, &to, WIDTH, task->gain);
        }
    }
    exchange_state(task, job->channels, state, SCATTER);
}
