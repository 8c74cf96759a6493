/* Signals in lanes. A tile of frames is gathered into the first-level cache, passes through one
 * section at a time with that section's state in registers, and is scattered back. Four vectors
 * abreast hide the recursion's latency. Part of vector.h. */

enum { ABREAST = 4, LANES = ABREAST * WIDTH, TILE = 32, CACHE_LINE = 64 };

typedef vec tile_row[ABREAST];

#define FIRST_BLOCKS(i, size) ((i) & (size) ? WIDTH + (i) - (size) : (i))
#define SECOND_BLOCKS(i, size) ((i) & (size) ? WIDTH + (i) : (i) + (size))
#define SWAP_BLOCKS(rows, size)                                                                    \
    UNROLLED for (int i = 0; i < WIDTH; i++) {                                                     \
        if (!(i & (size))) {                                                                       \
            vec upper = (rows)[i], lower = (rows)[i + (size)];                                     \
            (rows)[i] = SHUFFLE(upper, lower, FIRST_BLOCKS, size);                                 \
            (rows)[i + (size)] = SHUFFLE(upper, lower, SECOND_BLOCKS, size);                       \
        }                                                                                          \
    }

INLINE void transpose(vec rows[WIDTH]) {
    SWAP_BLOCKS(rows, 1)
#if WIDTH > 2
    SWAP_BLOCKS(rows, 2)
#endif
#if WIDTH > 4
    SWAP_BLOCKS(rows, 4)
#endif
}

typedef enum { GATHER, SCATTER } direction;

/* One vector's worth of lanes, on its way between memory and column `v` of a tile. */
typedef struct {
    tile_row *tile;
    int v;
    char *lane[WIDTH];
    ptrdiff_t frame;
    vec gain;
} column;

/* Each lane is contiguous, forward or backward: move squares, transposed. */
INLINE size_t move_squares(const column *c, size_t frames, direction way, filt_type type,
                           int backward) {
    ptrdiff_t size = filt_sample_size(type);
    size_t t = 0;
    for (; t + WIDTH <= frames; t += WIDTH) {
        ptrdiff_t offset = backward ? -(ptrdiff_t)(t + WIDTH - 1) * size : (ptrdiff_t)t * size;
        vec rows[WIDTH];
        UNROLLED for (int i = 0; i < WIDTH; i++) {
            size_t row = t + (backward ? WIDTH - 1 - i : i);
            rows[i] =
                way == GATHER ? load(c->lane[i] + offset, type) : c->tile[row][c->v] * c->gain;
        }
        transpose(rows);
        UNROLLED for (int i = 0; i < WIDTH; i++) {
            size_t row = t + (backward ? WIDTH - 1 - i : i);
            if (way == GATHER)
                c->tile[row][c->v] = rows[i];
            else
                store(c->lane[i] + offset, type, rows[i]);
        }
    }
    return t;
}

/* The lanes are neighbours in memory: move whole vectors. */
INLINE size_t move_vectors(const column *c, size_t frames, direction way, filt_type type) {
    for (size_t t = 0; t < frames; t++) {
        char *at = c->lane[0] + (ptrdiff_t)t * c->frame;
        if (way == GATHER)
            c->tile[t][c->v] = load(at, type);
        else
            store(at, type, c->tile[t][c->v] * c->gain);
    }
    return frames;
}

INLINE void move_samples(const column *c, size_t first, size_t frames, direction way,
                         filt_type type) {
    for (size_t t = first; t < frames; t++) {
        ptrdiff_t offset = (ptrdiff_t)t * c->frame;
        if (way == GATHER) {
#define SAMPLE(i, unused) filt_sample(c->lane[i] + offset, type)
            c->tile[t][c->v] = (vec){EACH(SAMPLE, 0)};
        } else {
            vec row = c->tile[t][c->v] * c->gain;
            UNROLLED for (int i = 0; i < WIDTH; i++) {
                filt_set_sample(c->lane[i] + offset, type, row[i]);
            }
        }
    }
}

/* Spare lanes repeat the last one, so they need no masks: they write what it writes. */
INLINE void move_tile(tile_row *tile, filt_view view, size_t frames, size_t lanes, double gain,
                      direction way, filt_type type) {
    ptrdiff_t size = filt_sample_size(type);
    for (int v = 0; v < ABREAST; v++) {
        size_t first = (size_t)v * WIDTH, moved = 0;
        if (way == SCATTER && first >= lanes)
            break;
        column c = {.tile = tile, .v = v, .frame = view.frame, .gain = splat(gain)};
        UNROLLED for (int i = 0; i < WIDTH; i++) {
            c.lane[i] = view.data + (ptrdiff_t)filt_min(first + i, lanes - 1) * view.lane;
        }
        if (view.frame == size)
            moved = move_squares(&c, frames, way, type, 0);
        else if (view.frame == -size)
            moved = move_squares(&c, frames, way, type, 1);
        else if (view.lane == size && first + WIDTH <= lanes)
            moved = move_vectors(&c, frames, way, type);
        move_samples(&c, moved, frames, way, type);
    }
}

static TARGET void gather(tile_row *tile, filt_view from, size_t frames, size_t lanes) {
    if (from.type == FILT_FLOAT)
        move_tile(tile, from, frames, lanes, 1, GATHER, FILT_FLOAT);
    else
        move_tile(tile, from, frames, lanes, 1, GATHER, FILT_DOUBLE);
}

static TARGET void scatter(tile_row *tile, filt_view to, size_t frames, size_t lanes, double gain) {
    if (to.type == FILT_FLOAT)
        move_tile(tile, to, frames, lanes, gain, SCATTER, FILT_FLOAT);
    else
        move_tile(tile, to, frames, lanes, gain, SCATTER, FILT_DOUBLE);
}

/* So many streams at once are more than a hardware prefetcher follows. The first section's loop
 * asks for a later tile's input, and the second's for its output, a few lines a frame,
 * so that memory and arithmetic overlap. */
enum { LINES_A_FRAME = WIDTH, MOST_LINES = TILE * LINES_A_FRAME, AHEAD = 2 * TILE };

typedef struct {
    size_t count;
    ptrdiff_t offsets[MOST_LINES]; /* from a tile's first sample */
} line_list;

/* How many steps of `stride` bytes stay within a cache line. */
static size_t steps_a_line(ptrdiff_t stride) {
    size_t bytes = (size_t)(stride < 0 ? -stride : stride);
    return bytes >= CACHE_LINE ? 1 : CACHE_LINE / (bytes ? bytes : 1);
}

static void list_lines(line_list *lines, filt_view view, size_t lanes) {
    size_t frame_step = steps_a_line(view.frame), lane_step = steps_a_line(view.lane);
    size_t count = 0;
    for (size_t t = 0; t < TILE && view.data; t += frame_step)
        for (size_t c = 0; c < lanes + lane_step - 1 && count < MOST_LINES; c += lane_step)
            lines->offsets[count++] =
                (ptrdiff_t)t * view.frame + (ptrdiff_t)filt_min(c, lanes - 1) * view.lane;
    lines->count = count;
}

typedef struct {
    const char *base;
    const ptrdiff_t *offsets;
    size_t count;
} wanted_lines;

INLINE void filter_tile(const filt_section *section, filt_form form, double *state, tile_row *tile,
                        size_t frames, wanted_lines wanted) {
    const section_vec c = {splat(section->shift), splat(section->b0),  splat(section->b1),
                           splat(section->b2),    splat(-section->a1), splat(-section->a2)};
    vec s1[ABREAST], s2[ABREAST];
    UNROLLED for (size_t v = 0; v < ABREAST; v++) {
        s1[v] = load(state + v * WIDTH, FILT_DOUBLE);
        s2[v] = load(state + LANES + v * WIDTH, FILT_DOUBLE);
    }
    size_t fetched = 0;
    for (size_t t = 0; t < frames; t++) {
        if (fetched + LINES_A_FRAME <= wanted.count) {
            UNROLLED for (int i = 0; i < LINES_A_FRAME; i++) {
                __builtin_prefetch(wanted.base + wanted.offsets[fetched++]);
            }
        }
        UNROLLED for (int v = 0; v < ABREAST; v++) {
            tile[t][v] = step(&c, form, &s1[v], &s2[v], tile[t][v]);
        }
    }
    UNROLLED for (size_t v = 0; v < ABREAST; v++) {
        store(state + v * WIDTH, FILT_DOUBLE, s1[v]);
        store(state + LANES + v * WIDTH, FILT_DOUBLE, s2[v]);
    }
}

static TARGET void run_lanes(const filt_section *sections, size_t count, double gain, double *state,
                             const filt_job *job) {
    tile_row tile[TILE];
    line_list lines[2];
    list_lines(lines, job->in, job->lanes);
    list_lines(lines + 1, job->out, job->lanes);
    for (size_t t = 0; t < job->frames; t += TILE) {
        size_t frames = filt_min(TILE, job->frames - t);
        gather(tile, filt_view_from(job->in, t, 0), frames, job->lanes);
        for (size_t k = 0; k < count; k++) {
            wanted_lines wanted = {0};
            if (k < 2 && lines[k].count && job->frames - t >= AHEAD + TILE)
                wanted = (wanted_lines){filt_view_from(k ? job->out : job->in, t + AHEAD, 0).data,
                                        lines[k].offsets, lines[k].count};
            double *section_state = state + 2 * k * LANES;
            if (sections[k].form == FILT_FORM_MONIC)
                filter_tile(sections + k, FILT_FORM_MONIC, section_state, tile, frames, wanted);
            else if (sections[k].form == FILT_FORM_DIRECT)
                filter_tile(sections + k, FILT_FORM_DIRECT, section_state, tile, frames, wanted);
            else if (sections[k].form == FILT_FORM_NEAR_DC)
                filter_tile(sections + k, FILT_FORM_NEAR_DC, section_state, tile, frames, wanted);
            else
                filter_tile(sections + k, FILT_FORM_GENERAL, section_state, tile, frames, wanted);
        }
        if (job->out.data)
            scatter(tile, filt_view_from(job->out, t, 0), frames, job->lanes, gain);
    }
}
