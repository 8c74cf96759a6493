/* Between the caller's samples and rows of vectors, a channel in each element. Part of vector.h. */
#ifndef FILT_VECTOR_MOVES_H
#define FILT_VECTOR_MOVES_H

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

/* One vector of each row. */
typedef struct {
    vec *top;
    size_t pitch, rows;
} column;

/* A column and its samples. Elements past the channels stand for channel 0 too, and are stored
 * first, so that it overwrites them. */
typedef struct {
    column c;
    char *lane[WIDTH];
    ptrdiff_t frame;
    vec gain;
} transfer;

/* Each channel is contiguous, forward or backward: move squares, transposed. */
INLINE size_t move_squares(const transfer *m, direction way, filt_type type, int backward) {
    ptrdiff_t size = filt_sample_size(type), pitch = (ptrdiff_t)m->c.pitch;
    size_t t = 0;
    for (; t + WIDTH <= m->c.rows; t += WIDTH) {
        ptrdiff_t lowest = (ptrdiff_t)t + (backward ? WIDTH - 1 : 0);
        ptrdiff_t offset = lowest * (backward ? -size : size), down = backward ? -pitch : pitch;
        vec square[WIDTH], *row = m->c.top + lowest * pitch;
        UNROLLED for (int i = 0; i < WIDTH; i++) {
            square[i] = way == GATHER ? load(m->lane[i] + offset, type) : row[i * down] * m->gain;
        }
        transpose(square);
        UNROLLED for (int i = WIDTH - 1; i >= 0; i--) {
            if (way == GATHER)
                row[i * down] = square[i];
            else
                store(m->lane[i] + offset, type, square[i]);
        }
    }
    return t;
}

/* The channels are neighbours in memory: move whole vectors. */
INLINE size_t move_vectors(const transfer *m, direction way, filt_type type) {
    for (size_t t = 0; t < m->c.rows; t++) {
        char *at = m->lane[0] + (ptrdiff_t)t * m->frame;
        if (way == GATHER)
            m->c.top[t * m->c.pitch] = load(at, type);
        else
            store(at, type, m->c.top[t * m->c.pitch] * m->gain);
    }
    return m->c.rows;
}

INLINE void move_samples(const transfer *m, size_t first, direction way, filt_type type) {
    for (size_t t = first; t < m->c.rows; t++) {
        ptrdiff_t offset = (ptrdiff_t)t * m->frame;
        if (way == GATHER) {
#define SAMPLE(i, unused) filt_sample(m->lane[i] + offset, type)
            m->c.top[t * m->c.pitch] = (vec){EACH(SAMPLE, 0)};
        } else {
            vec row = m->c.top[t * m->c.pitch] * m->gain;
            UNROLLED for (int i = WIDTH - 1; i >= 0; i--) {
                filt_set_sample(m->lane[i] + offset, type, row[i]);
            }
        }
    }
}

INLINE void move(column c, const filt_view *view, size_t channels, double gain, direction way,
                 filt_type type) {
    ptrdiff_t size = filt_sample_size(type);
#define LANE(i, unused) view->data + ((i) < channels ? (i) : 0) * view->channel
    const transfer m = {c, {EACH(LANE, 0)}, view->frame, splat(gain)};
    size_t moved = 0;
    if (m.frame == size)
        moved = move_squares(&m, way, type, 0);
    else if (m.frame == -size)
        moved = move_squares(&m, way, type, 1);
    else if (view->channel == size && channels == WIDTH)
        moved = move_vectors(&m, way, type);
    move_samples(&m, moved, way, type);
}

/* Both take 1 to WIDTH channels. */
static TARGET void gather(column to, const filt_view *from, size_t channels) {
    if (from->type == FILT_DOUBLE)
        move(to, from, channels, 1, GATHER, FILT_DOUBLE);
    else if (from->type == FILT_FLOAT)
        move(to, from, channels, 1, GATHER, FILT_FLOAT);
    else if (from->type == FILT_INT16)
        move(to, from, channels, 1, GATHER, FILT_INT16);
    else
        move(to, from, channels, 1, GATHER, FILT_INT32);
}

static TARGET void scatter(column from, const filt_view *to, size_t channels, double gain) {
    if (to->type == FILT_DOUBLE)
        move(from, to, channels, gain, SCATTER, FILT_DOUBLE);
    else
        move(from, to, channels, gain, SCATTER, FILT_FLOAT);
}

/* Cache lines to ask for ahead of their use, a few with each row that a section filters, so that
 * memory and arithmetic overlap. Row t asks for at + t * step + i * apart. */
typedef struct {
    const char *at;
    ptrdiff_t step, apart;
    size_t rows, lines;
} wanted;

INLINE void ask(const wanted *w, size_t t) {
    if (t < w->rows) {
        const char *at = w->at + (ptrdiff_t)t * w->step;
        size_t lines = w->lines;
        do {
            __builtin_prefetch(at, 0, 2);
            at += w->apart;
        } while (--lines);
    }
}

#endif
