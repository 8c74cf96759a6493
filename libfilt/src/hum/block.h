/* Removing the hum from one block of a record: the order of the steps, and their memory.
 *
 * The including file defines what lanes.h needs, and VARIANT, the name of the function. */
#include "jumps.h"
#include "masked.h"
#include "samples.h"
#include "track.h"

/* A straight line across a gap misses the hum. Each pass fills the gaps with the hum of the last,
 * which multiplies the error by about the share that is missing. Passes go on down to this. */
#define GAP_ERROR 1e-3
enum { MOST_PASSES = 8 };

/* A jump lies within this many hops of where find_jumps puts it. */
enum { JUMP_HOPS = 2 };

/* The size of the memory for a longer block might not fit in a size_t. */
#define LONGEST_BLOCK (SIZE_MAX / 128)

/* One nominal frequency, and the hum that has been found near it. */
typedef struct {
    const filt_hum_candidate *plan;
    framing f;
    search_plan search;
    float *usable, *hum;
    leakage leakages[SEARCHED_HARMONICS]; /* in the latest search */
} candidate;

typedef struct {
    const filt_hum_plan *plan;
    channel residual; /* the samples less the hum that has been found so far */
    candidate candidates[2];
    float *scratch;
} workspace;

/* The hops from `start` to `stop`, and `before` and `after` more beyond those. Frames are not
 * usable as near as that to either end. */
static TARGET framing piece_of(const framing *whole, size_t start, size_t stop, size_t before,
                               size_t after, float **memory) {
    size_t first = start - before, hops = stop + after - first, count = frame_count(hops);
    float *usable = take(memory, count);
    clear(usable, count);
    for (size_t h = start + before; h + WINDOW_HOPS <= stop - after; h++)
        usable[LEAD + h - first] = whole->usable[LEAD + h];
    return (framing){
        whole->samples + first * whole->hop, whole->hop, hops, count, usable, whole->window};
}

/* Tracks each piece between the jumps. Two pieces overlap where their jump may be, and the samples
 * there decide where one ends and the other begins. */
static TARGET void track_pieces(const workspace *w, const candidate *c, const pilot_line *pilot,
                                double *found, float *scratch) {
    size_t hop = c->f.hop, overlap = hop * 2 * JUMP_HOPS;
    size_t *jumps = (size_t *)take(&scratch, c->f.count);
    size_t last = find_jumps(&c->f, pilot, jumps, scratch);
    float *earlier = take(&scratch, overlap);
    double used = 0, with_hum = 0, omegas = 0, *squares = found + FILT_HUM_AMPLITUDES;
    clear(c->hum, c->f.hops * hop + MOST_LANES);
    for (size_t i = 0; i <= last; i++) {
        size_t before = i > 0 ? JUMP_HOPS : 0, start = i > 0 ? jumps[i - 1] : 0;
        size_t after = i < last ? JUMP_HOPS : 0, stop = i < last ? jumps[i] : c->f.hops;
        size_t first = start - before;
        float *rest = scratch, *hum = c->hum + first * hop;
        framing piece = piece_of(&c->f, start, stop, before, after, &rest);
        pilot_line part = *pilot;
        part.z = (series){pilot->z.re + first, pilot->z.im + first};
        part.weights += first;
        memcpy(earlier, hum, overlap * sizeof *hum);
        clear(hum, overlap);
        double omega = track(&piece, c->plan, &part, hum, squares, rest);
        size_t cut = i > 0 ? first_sample_after(piece.samples, earlier, hum, overlap, hop) : 0;
        memcpy(hum, earlier, cut * sizeof *hum);
        double frames = sum_of(piece.usable, piece.count);
        used += frames;
        with_hum += omega > 0 ? frames : 0;
        omegas += omega * frames;
    }
    if (with_hum == 0)
        return;
    found[FILT_HUM_FREQUENCY] = omegas / with_hum * w->plan->fs / (2 * FILT_PI);
    found[FILT_HUM_SHARE] = with_hum / used;
    for (size_t k = 0; k < c->plan->harmonics; k++)
        squares[k] = w->residual.unit * sqrt(squares[k] / with_hum);
}

static TARGET void add(float *to, const float *from, float factor, size_t count) {
    for (size_t t = 0; t < count; t += WIDTH)
        store(to + t, load(to + t) + factor * load(from + t));
}

/* Estimates a candidate's hum anew and takes it out of the residual. Returns whether it has any. */
static TARGET int estimate(const workspace *w, candidate *c, double *found) {
    if (found[FILT_HUM_SHARE] > 0)
        add(w->residual.values, c->hum, 1, w->residual.count);
    memset(found, 0, w->plan->row * sizeof *found);

    float *scratch = w->scratch;
    size_t readable = c->f.count + MOST_LANES; /* the last piece is padded from its own start */
    pilot_line pilot = {.z = take_series(&scratch, readable)};
    pilot.weights = take(&scratch, readable);
    clear(w->scratch, (size_t)(scratch - w->scratch));
    for (size_t i = 0; i < SEARCHED_HARMONICS; i++)
        c->leakages[i].is_there = 0;
    if (c->plan->is_assumed) {
        assume_pilot(&c->f, &c->search, &pilot, scratch);
        track_pieces(w, c, &pilot, found, scratch);
    } else { /* tracking may show that a pilot is only leakage from a higher harmonic */
        while (found[FILT_HUM_SHARE] == 0 &&
               find_pilot(&c->f, &c->search, &pilot, c->leakages, scratch))
            track_pieces(w, c, &pilot, found, scratch);
    }
    if (found[FILT_HUM_SHARE] == 0)
        return 0;
    add(w->residual.values, c->hum, -1, w->residual.count);
    fill_gaps(&w->residual);
    return 1;
}

/* Adds the lines that leakage has masked to a candidate's hum. */
static TARGET void add_masked_lines(const workspace *w, const candidate *c, double *found) {
    for (size_t k = 1; k <= c->search.harmonics; k++) {
        double *amplitude = found + FILT_HUM_AMPLITUDES + k - 1;
        if (!c->leakages[k - 1].is_there || *amplitude > 0)
            continue;
        float *scratch = w->scratch;
        masked_line line = find_masked_line(&c->f, w->residual.count, c->search.omega, k,
                                            c->leakages[k - 1].z, &scratch);
        if (line.amplitude == 0)
            continue;
        if (found[FILT_HUM_SHARE] == 0) {
            clear(c->hum, c->f.hops * c->f.hop + MOST_LANES);
            double omega = c->search.omega + line.offset / (double)k;
            found[FILT_HUM_FREQUENCY] = omega * w->plan->fs / (2 * FILT_PI);
            found[FILT_HUM_SHARE] = 1;
        }
        modulate(&line.f, (double)k * c->search.omega, line.z, c->hum, scratch);
        *amplitude = w->residual.unit * line.amplitude;
    }
}

static int passes_for(double missing) {
    return missing > 0 ? (int)fmin(MOST_PASSES, ceil(log(GAP_ERROR) / log(missing))) : 1;
}

/* Returns the hum of all the candidates, or NULL if there is none. They are estimated in turn until
 * none needs another pass. */
static TARGET float *estimate_all(workspace *w, const double *x, double *found) {
    size_t count = w->plan->candidate_count, row = w->plan->row;
    if (!read_channel(&w->residual, x, w->candidates[0].f.hop))
        return NULL;
    int needs_pass[2] = {1, count > 1}, passes[2] = {0, 0}, done[2] = {0, 0};
    for (size_t i = 0; i < count; i++) {
        const candidate *c = w->candidates + i;
        passes[i] = passes_for(mark_usable(&w->residual, &c->f, c->usable, w->scratch));
    }
    for (size_t i = 0; needs_pass[0] || needs_pass[1]; i = 1 - i) {
        int has_hum = needs_pass[i] && estimate(w, w->candidates + i, found + i * row);
        done[i] += has_hum;
        needs_pass[i] = has_hum && done[i] < passes[i];
        if (has_hum && done[i] == 1 && count > 1) /* it may have hidden the other one's hum */
            needs_pass[1 - i] = 1;
    }
    for (size_t i = 0; i < count; i++) /* last, since either hum leaks into the other's frames */
        add_masked_lines(w, w->candidates + i, found + i * row);
    float *first = found[FILT_HUM_SHARE] > 0 ? w->candidates[0].hum : NULL;
    float *second = count > 1 && found[row + FILT_HUM_SHARE] > 0 ? w->candidates[1].hum : NULL;
    if (first && second)
        add(first, second, 1, w->residual.count);
    return first ? first : second;
}

static TARGET void clean_channel(workspace *w, const filt_hum_block *block, size_t number,
                                 double *found) {
    const double *x = block->in + (ptrdiff_t)number * block->in_channel;
    float *hum = estimate_all(w, x, found);
    if (!block->out)
        return;
    double *out = block->out + (ptrdiff_t)number * block->out_channel;
    if (hum)
        write_channel(&w->residual, x, hum, block->before, block->frames, out);
    else
        memmove(out, x + block->before, block->frames * sizeof *out);
}

/* The floats in an array of samples, with what demodulate reads past the end. */
static size_t sample_room(const filt_hum_plan *plan, size_t length) {
    return padded(length + (MOST_LANES + 1) * plan->candidates[0].hop + MOST_LANES);
}

/* The most floats that are taken at one time. The first candidate has the longest hop and the most
 * harmonics, and the last has the most frames. */
static size_t memory_for(const filt_hum_plan *plan, size_t length) {
    const size_t sample_arrays = 4, window_arrays = 20, frame_arrays = 32, arrays_a_harmonic = 4;
    size_t hops = length / plan->candidates[plan->candidate_count - 1].hop + 1;
    size_t arrays =
        frame_arrays + SMOOTH_FLOATS + arrays_a_harmonic * plan->candidates[0].harmonics;
    return sample_arrays * sample_room(plan, length) +
           window_arrays * window_length(plan->candidates[0].hop) +
           arrays * (frame_count(hops) + MOST_LANES);
}

static TARGET void prepare(workspace *w, size_t length, float *memory) {
    size_t room = sample_room(w->plan, length);
    w->residual = (channel){.values = take(&memory, room), .count = length};
    w->residual.missing = (unsigned char *)take(&memory, length / sizeof(float) + 1);
    clear(w->residual.values + length, room - length);
    for (size_t i = 0; i < w->plan->candidate_count; i++) {
        candidate *c = w->candidates + i;
        c->plan = w->plan->candidates + i;
        size_t hop = c->plan->hop, hops = (length + hop - 1) / hop;
        float *window = take(&memory, window_length(hop));
        make_window(hop, window);
        c->usable = take(&memory, frame_count(hops));
        c->hum = take(&memory, room);
        for (size_t k = 0; k < SEARCHED_HARMONICS; k++)
            c->leakages[k].z = take_series(&memory, frame_count(hops) + MOST_LANES);
        c->f = (framing){w->residual.values, hop, hops, frame_count(hops), c->usable, window};
        c->search = plan_search(&c->f, 2 * FILT_PI * c->plan->mains / w->plan->fs, &memory);
    }
    w->scratch = memory;
}

TARGET int VARIANT(const filt_hum_plan *plan, const filt_hum_block *block, double *found) {
    size_t length = block->before + block->frames + block->after;
    float *memory =
        length < LONGEST_BLOCK ? malloc(memory_for(plan, length) * sizeof *memory) : NULL;
    if (!memory)
        return 0;
    workspace w = {.plan = plan};
    prepare(&w, length, memory);
    for (size_t i = 0; i < block->channels; i++)
        clean_channel(&w, block, i, found + i * plan->candidate_count * plan->row);
    free(memory);
    return 1;
}
