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

INLINE void move_tile(tile_row *tile, const filt_lanes *lanes, size_t first, size_t frames,
                      double gain, direction way, filt_type type) {
    ptrdiff_t size = filt_sample_size(type);
    for (int v = 0; v < ABREAST; v++) {
        column c = {.tile = tile, .v = v, .frame = lanes->frame, .gain = splat(gain)};
        int adjacent = 1;
        UNROLLED for (int i = 0; i < WIDTH; i++) {
            c.lane[i] = lanes->start[v * WIDTH + i] + (ptrdiff_t)first * c.frame;
            adjacent &= c.lane[i] - c.lane[0] == i * size;
        }
        size_t moved = 0;
        if (c.frame == size)
            moved = move_squares(&c, frames, way, type, 0);
        else if (c.frame == -size)
            moved = move_squares(&c, frames, way, type, 1);
        else if (adjacent)
            moved = move_vectors(&c, frames, way, type);
        move_samples(&c, moved, frames, way, type);
    }
}

static TARGET void gather(tile_row *tile, const filt_lanes *from, size_t first, size_t frames) {
    if (from->type == FILT_FLOAT)
        move_tile(tile, from, first, frames, 1, GATHER, FILT_FLOAT);
    else
        move_tile(tile, from, first, frames, 1, GATHER, FILT_DOUBLE);
}

static TARGET void scatter(tile_row *tile, const filt_lanes *to, size_t first, size_t frames,
                           double gain) {
    if (to->type == FILT_FLOAT)
        move_tile(tile, to, first, frames, gain, SCATTER, FILT_FLOAT);
    else
        move_tile(tile, to, first, frames, gain, SCATTER, FILT_DOUBLE);
}

/* So many streams at once are more than a hardware prefetcher follows. The first section's loop
 * asks for a later tile's input, and the second's for its output, a few lines a frame,
 * so that memory and arithmetic overlap. */
enum { LINES_A_FRAME = WIDTH, MOST_LINES = TILE * LINES_A_FRAME, AHEAD = 2 * TILE };

typedef struct {
    size_t count;
    ptrdiff_t frame;
    const char *lines[MOST_LINES]; /* of the first tile */
} line_list;

static size_t magnitude(ptrdiff_t bytes) { return (size_t)(bytes < 0 ? -bytes : bytes); }

static void list_lines(line_list *list, const filt_lanes *lanes) {
    size_t frame = magnitude(lanes->frame), count = 0;
    size_t step = frame >= CACHE_LINE ? 1 : CACHE_LINE / (frame ? frame : 1);
    for (size_t c = 0, listed = 0; c < LANES; c++) {
        int apart = magnitude(lanes->start[c] - lanes->start[listed]) >= CACHE_LINE;
        if (c && !apart && (step > 1 || c + 1 < LANES)) /* a row's last lane may cross a line */
            continue;
        listed = c;
        for (size_t t = 0; t < TILE && count < MOST_LINES; t += step)
            list->lines[count++] = lanes->start[c] + (ptrdiff_t)t * lanes->frame;
    }
    list->count = count;
    list->frame = lanes->frame;
}

typedef struct {
    const char *const *lines;
    size_t count;
    ptrdiff_t offset;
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
                __builtin_prefetch(wanted.lines[fetched++] + wanted.offset);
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
                             const filt_lanes *in, const filt_lanes *out, size_t total) {
    tile_row tile[TILE];
    line_list lists[2];
    size_t listed = total < AHEAD + TILE ? 0 : out ? 2 : 1;
    for (size_t k = 0; k < listed; k++)
        list_lines(lists + k, k ? out : in);
    for (size_t t = 0; t < total; t += TILE) {
        size_t frames = filt_min(TILE, total - t);
        gather(tile, in, t, frames);
        for (size_t k = 0; k < count; k++) {
            wanted_lines wanted = {0};
            if (k < listed && total - t >= AHEAD + TILE)
                wanted = (wanted_lines){lists[k].lines, lists[k].count,
                                        (ptrdiff_t)(t + AHEAD) * lists[k].frame};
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
        if (out)
            scatter(tile, out, t, frames, gain);
    }
}
