/* Removing the hum from one block of a record: the order of the steps, and their memory.
 *
 * The including file defines what lanes.h needs, and VARIANT, the name of the function. */
#include "jumps.h"
#include "masked.h"
#include "periodic.h"

/* A straight line across a gap misses the hum. Each pass fills the gaps with the hum of the last,
 * which multiplies the error by about the share that is missing. Passes go on down to this, which
 * is the error of the frames themselves, or until the most is reached with 40 % missing. */
#define GAP_ERROR 1e-3
enum { MOST_PASSES = 8 };

/* A jump lies within this many hops of where find_jumps puts it: half a window, rounded up. */
enum { JUMP_HOPS = 2 };

/* The spectrum takes this many pairs of segments, in which a line needs a sixth of the power of a
 * pilot with STRONG_PILOT significance a segment. Beside a weaker pilot it takes twice as many. */
enum { FEW_PAIRS = 2 };
#define STRONG_PILOT 40

/* The size of the memory for a longer block might not fit in a size_t. */
#define LONGEST_BLOCK (SIZE_MAX / 128)

/* What was found near one nominal frequency, in one channel. */
typedef struct {
    double share;       /* of the time, that has hum */
    double omega;       /* its mean frequency, in radians a sample */
    double *amplitudes; /* of the harmonics during that time, in the residual's units */
    int is_beyond_chance;
} finding;

/* One nominal frequency, and the hum that has been found near it. */
typedef struct {
    const filt_hum_candidate *plan;
    framing f;
    search_plan search;
    float *usable, *hum;
    leakage leakages[SEARCHED_HARMONICS]; /* in the latest search */
    finding found;
} candidate;

typedef struct {
    const filt_hum_plan *plan;
    channel residual; /* the samples less the hum that has been found so far */
    candidate candidates[2];
    spectrum_plan spectrum;
    comb_notes notes;
    int has_looked_for_combs;
    arena scratch;
} workspace;

/* The hops from `start` to `stop`, and `before` and `after` more beyond those. Frames are not
 * usable as near as that to either end. */
static TARGET framing piece_of(const framing *whole, size_t start, size_t stop, size_t before,
                               size_t after, arena *memory) {
    size_t first = start - before, hops = stop + after - first, count = frame_count(hops);
    float *usable = take_zeros(memory, count);
    for (size_t h = start + before; h + WINDOW_HOPS <= stop - after; h++)
        usable[LEAD + h - first] = whole->usable[LEAD + h];
    return (framing){
        whole->samples + first * whole->hop, whole->hop, hops, count, usable, whole->window};
}

/* A jump is the fastest change there is, so a stated bandwidth rules it out. And a protected tone
 * that comes and goes near the pilot would look like one. */
static int may_jump(const workspace *w, const candidate *c, const pilot_line *pilot) {
    double distance = distance_to_protected(w->plan, (double)pilot->harmonic * pilot->omega);
    return w->plan->options.bandwidth == 0 && distance * (double)(GROUP * c->f.hop) > FILT_PI;
}

/* Tracks each piece between the jumps. Two pieces overlap where their jump may be, and the samples
 * there decide where one ends and the other begins. */
static TARGET void track_pieces(const workspace *w, candidate *c, const pilot_line *pilot,
                                arena scratch) {
    size_t hop = c->f.hop, overlap = hop * 2 * JUMP_HOPS;
    size_t *jumps = take_objects(&scratch, c->f.count / GROUP, sizeof *jumps);
    size_t last = may_jump(w, c, pilot) ? find_jumps(&c->f, pilot, jumps, scratch) : 0;
    float *earlier = take(&scratch, overlap);
    double used = 0, with_hum = 0, omegas = 0, *squares = c->found.amplitudes;
    clear(c->hum, c->f.hops * hop + MOST_LANES);
    for (size_t i = 0; i <= last; i++) {
        size_t before = i > 0 ? JUMP_HOPS : 0, start = i > 0 ? jumps[i - 1] : 0;
        size_t after = i < last ? JUMP_HOPS : 0, stop = i < last ? jumps[i] : c->f.hops;
        size_t first = start - before;
        arena rest = scratch;
        float *hum = c->hum + first * hop;
        framing piece = piece_of(&c->f, start, stop, before, after, &rest);
        pilot_line part = *pilot;
        part.z = (series){pilot->z.re + first, pilot->z.im + first};
        part.weights += first;
        memcpy(earlier, hum, overlap * sizeof *hum);
        clear(hum, overlap);
        double omega = track(&piece, c->plan, &c->search, &part, hum, squares, rest);
        size_t cut = i > 0 ? first_sample_after(piece.samples, earlier, hum, overlap, hop) : 0;
        memcpy(hum, earlier, cut * sizeof *hum);
        double frames = sum_of(piece.usable, piece.count);
        used += frames;
        with_hum += omega > 0 ? frames : 0;
        omegas += omega * frames;
    }
    if (with_hum == 0)
        return;
    c->found.omega = omegas / with_hum;
    c->found.share = with_hum / used;
    c->found.is_beyond_chance = pilot->significance > BEYOND_CHANCE;
    for (size_t k = 0; k < c->plan->harmonics; k++)
        squares[k] = sqrt(squares[k] / with_hum);
}

static void forget(candidate *c) {
    c->found = (finding){.amplitudes = c->found.amplitudes};
    memset(c->found.amplitudes, 0, c->plan->harmonics * sizeof *c->found.amplitudes);
    for (size_t i = 0; i < SEARCHED_HARMONICS; i++)
        c->leakages[i].is_there = 0;
}

/* Looks for periodic signals at the first sign of a line. Returns whether it took any out of the
 * residual. Beside a strong pilot, the lines that matter show in a few segments. */
static TARGET int look_for_combs(workspace *w, const candidate *c, const pilot_line *pilot,
                                 arena scratch) {
    if (w->has_looked_for_combs || !pilot->is_crowded)
        return 0;
    w->has_looked_for_combs = 1;
    int is_weak =
        pilot->harmonic && pilot->significance < STRONG_PILOT * (double)c->search.segments;
    peak_list *list = take_objects(&scratch, 1, sizeof *list);
    find_spectral_peaks(&w->spectrum, w->residual.values, is_weak ? 2 * FEW_PAIRS : FEW_PAIRS, list,
                        &scratch);
    float *spare = w->candidates[0].hum; /* as no hum has been found yet */
    return remove_periodic_signals(w->plan, &w->residual, list, &w->notes, spare, scratch);
}

typedef enum { NO_HUM, HAS_HUM, START_AGAIN } estimation;

/* Estimates a candidate's hum anew and takes it out of the residual. */
static TARGET estimation estimate(workspace *w, candidate *c) {
    if (c->found.share > 0)
        add(w->residual.values, c->hum, 1, w->residual.count);
    forget(c);

    arena scratch = w->scratch;
    size_t readable = c->f.count + MOST_LANES; /* the last piece is padded from its own start */
    pilot_line pilot = {.z = take_zero_series(&scratch, readable)};
    pilot.weights = take_zeros(&scratch, readable);
    if (c->plan->is_assumed) {
        assume_pilot(&c->f, &c->search, &pilot, scratch);
        track_pieces(w, c, &pilot, scratch);
    }
    /* Tracking may show that a pilot is only leakage from a higher harmonic. */
    for (int has_pilot = !c->plan->is_assumed; has_pilot && c->found.share == 0;) {
        has_pilot = find_pilot(&c->f, &c->search, &pilot, c->leakages, scratch);
        if (look_for_combs(w, c, &pilot, scratch))
            return START_AGAIN;
        if (has_pilot)
            track_pieces(w, c, &pilot, scratch);
    }
    if (c->found.share == 0)
        return NO_HUM;
    add(w->residual.values, c->hum, -1, w->residual.count);
    fill_gaps(&w->residual);
    return HAS_HUM;
}

/* Adds the lines that leakage has masked to a candidate's hum. */
static TARGET void add_masked_lines(const workspace *w, candidate *c) {
    for (size_t k = 1; k <= c->search.harmonics; k++) {
        if (!c->leakages[k - 1].is_there || c->found.amplitudes[k - 1] > 0)
            continue;
        arena scratch = w->scratch;
        masked_line line = find_masked_line(&c->f, w->residual.count, &c->search, k,
                                            c->leakages[k - 1].z, &scratch);
        double omega = c->search.omega + line.offset / (double)k;
        if (line.amplitude <= faintest_pilot(&c->search, k, omega) ||
            (k > 1 && c->found.share == 0 && is_off_nominal(&c->search, omega)))
            continue;
        if (c->found.share == 0) {
            if (keep_as_signal(&c->search, line.amplitude, omega, k == 1))
                continue;
            clear(c->hum, c->f.hops * c->f.hop + MOST_LANES);
            c->found = (finding){1, omega, c->found.amplitudes, 1};
        }
        modulate(&line.f, (double)k * c->search.omega, line.z, c->hum, scratch);
        c->found.amplitudes[k - 1] = line.amplitude;
    }
}

static int passes_for(double missing) {
    return missing > 0 ? (int)fmin(MOST_PASSES, ceil(log(GAP_ERROR) / log(missing))) : 1;
}

/* Returns the hum of all the candidates, or NULL if there is none. They are estimated in turn until
 * none needs another pass. */
static TARGET float *estimate_all(workspace *w, const double *x) {
    size_t count = w->plan->candidate_count;
    w->has_looked_for_combs = 0;
    forget_combs(&w->notes, w->plan);
    for (size_t i = 0; i < count; i++)
        forget(w->candidates + i);
    if (!read_channel(&w->residual, x, w->candidates[0].f.hop))
        return NULL;
    int needs_pass[2] = {1, count > 1}, passes[2] = {0, 0}, done[2] = {0, 0};
    for (size_t i = 0; i < count; i++) {
        const candidate *c = w->candidates + i;
        passes[i] = passes_for(mark_usable(&w->residual, &c->f, c->usable, w->scratch));
    }
    for (size_t i = 0; needs_pass[0] || needs_pass[1]; i = 1 - i) {
        estimation result = needs_pass[i] ? estimate(w, w->candidates + i) : NO_HUM;
        if (result == START_AGAIN) { /* which comes before any hum has been found */
            needs_pass[0] = 1;
            i = 1;
            continue;
        }
        int has_hum = result == HAS_HUM;
        done[i] += has_hum;
        needs_pass[i] = has_hum && done[i] < passes[i];
        if (has_hum && done[i] == 1 && count > 1) /* it may have hidden the other one's hum */
            needs_pass[1 - i] = 1;
    }
    for (size_t i = 0; i < count; i++) /* last, since either hum leaks into the other's frames */
        add_masked_lines(w, w->candidates + i);
    float *first = w->candidates[0].found.share > 0 ? w->candidates[0].hum : NULL;
    float *second = w->candidates[1].found.share > 0 ? w->candidates[1].hum : NULL;
    if (first && second)
        add(first, second, 1, w->residual.count);
    return first ? first : second;
}

/* Hum that has harmonics but no fundamental shows that a comb's line there holds hum too. */
static int may_have_kept_fundamental(workspace *w) {
    for (size_t i = 0; i < w->plan->candidate_count; i++) {
        const finding *found = &w->candidates[i].found;
        w->notes.has_harmonics[i] =
            w->notes.has_kept_line[i] && found->is_beyond_chance && found->amplitudes[0] == 0;
    }
    return w->notes.has_harmonics[0] || w->notes.has_harmonics[1];
}

/* Fills the row that hum.h describes. Each block counts as an equal part of the record. */
static void write_sums(const workspace *w, size_t number, double *row) {
    const filt_hum_plan *plan = w->plan;
    const candidate *c = w->candidates + number;
    double whole = (double)plan->frames / (double)plan->blocks / plan->fs,
           seconds = c->found.share * whole;
    row[FILT_HUM_LEFT] = whole * (w->notes.has_kept_line[number] || w->notes.floor.has_kept_line);
    if (seconds == 0)
        return;
    row[FILT_HUM_SECONDS] = seconds;
    row[FILT_HUM_FREQUENCY] = seconds * c->found.omega * plan->fs / (2 * FILT_PI);
    row[FILT_HUM_UNSTATED] = seconds * (c->found.is_beyond_chance && plan->options.mains == 0);
    row[FILT_HUM_FUNDAMENTAL] =
        seconds * (c->found.amplitudes[0] > 0 || is_protected(plan, c->found.omega));
    row[FILT_HUM_ON_COMB] =
        seconds * is_doubtful(c->found.amplitudes, w->notes.doubtful[number], c->plan->harmonics);
    for (size_t k = 0; k < c->plan->harmonics; k++)
        row[FILT_HUM_AMPLITUDES + k] = seconds * w->residual.unit * c->found.amplitudes[k];
}

static TARGET void clean_channel(workspace *w, const filt_hum_block *block, size_t number,
                                 double *sums) {
    const double *x = block->in + (ptrdiff_t)number * block->in_channel;
    w->notes.has_harmonics[0] = w->notes.has_harmonics[1] = 0;
    float *hum = estimate_all(w, x);
    if (may_have_kept_fundamental(w))
        hum = estimate_all(w, x);
    for (size_t i = 0; i < w->plan->candidate_count; i++)
        write_sums(w, i, sums + i * w->plan->row);
    if (!block->out)
        return;
    double *out = block->out + (ptrdiff_t)number * block->out_channel;
    if (hum)
        write_channel(&w->residual, x, hum, block->span.before, block->span.frames, out);
    else if (!block->skips_unchanged)
        memmove(out, x + block->span.before, block->span.frames * sizeof *out);
}

/* The floats in an array of samples that is filled by whole hops. */
static size_t sample_room(const filt_hum_plan *plan, size_t length) {
    return padded(length + longest_hop(plan, length) + MOST_LANES);
}

/* The same, with what demodulate reads past the end. */
static size_t residual_room(const filt_hum_plan *plan, size_t length) {
    return sample_room(plan, length) + MOST_LANES * longest_hop(plan, length);
}

/* The most floats that are taken at one time. The first candidate has the longest hop and the most
 * harmonics, and the last has the most frames. A comb is done with before any hum is tracked. It
 * has fewer frames than the hum by as much as it has more orders, until it has very few. */
static size_t memory_for(const filt_hum_plan *plan, size_t length) {
    const size_t window_arrays = 20, frame_arrays = 40, arrays_a_harmonic = 4;
    const size_t comb_window_arrays = 3, spectrum_arrays = 4 + 3 / WIDTH;
    size_t hops = length / plan->candidates[plan->candidate_count - 1].hop + 1;
    size_t arrays =
        frame_arrays + SMOOTH_FLOATS + arrays_a_harmonic * plan->candidates[0].harmonics;
    size_t for_hum = window_arrays * window_length(plan->candidates[0].hop) +
                     arrays * (frame_count(hops) + MOST_LANES);
    size_t orders = filt_min(MOST_ORDERS, length / FEWEST_PERIODS / 2) + FARTHEST_ORDER + 1;
    size_t an_order =
        3 * frame_count(MANY_PERIODS) + (sizeof(line) + sizeof(order)) / sizeof(float);
    size_t for_comb = comb_window_arrays * window_length(longest_hop(plan, length)) +
                      orders * an_order + spectrum_arrays * fft_size(length, shown_mains(plan)) +
                      sizeof(peak_list) / sizeof(float);
    /* The residual, the hum of two candidates, and one array for the gaps and the rest. */
    return residual_room(plan, length) + 3 * sample_room(plan, length) + for_hum + for_comb;
}

static TARGET void prepare(workspace *w, size_t length, arena memory) {
    size_t room = residual_room(w->plan, length);
    w->residual = (channel){.values = take(&memory, room), .count = length};
    w->residual.missing = take_objects(&memory, length, 1);
    clear(w->residual.values + length, room - length);
    for (size_t i = 0; i < w->plan->candidate_count; i++) {
        candidate *c = w->candidates + i;
        c->plan = w->plan->candidates + i;
        size_t hop = c->plan->hop, hops = (length + hop - 1) / hop;
        float *window = take(&memory, window_length(hop));
        make_window(hop, window);
        c->usable = take(&memory, frame_count(hops));
        c->hum = take(&memory, sample_room(w->plan, length));
        for (size_t k = 0; k < SEARCHED_HARMONICS; k++)
            c->leakages[k].z = take_series(&memory, frame_count(hops) + MOST_LANES);
        c->f = (framing){w->residual.values, hop, hops, frame_count(hops), c->usable, window};
        c->search = plan_search(&c->f, w->plan, c->plan->mains, &memory);
        c->found.amplitudes = take_objects(&memory, c->plan->harmonics, sizeof(double));
        w->notes.faintest[i] = take_objects(&memory, c->plan->harmonics, sizeof(double));
        w->notes.doubtful[i] = take_objects(&memory, c->plan->harmonics, sizeof(double));
        c->search.faintest_pilot = w->notes.faintest_pilot[i];
        c->search.faintest = w->notes.faintest[i];
        c->search.floor = &w->notes.floor;
    }
    w->spectrum = plan_spectrum(length, shown_mains(w->plan), &memory);
    w->scratch = memory;
}

static TARGET void clean_channels(const filt_hum_plan *plan, const filt_hum_block *block,
                                  double *sums, const arena *memory) {
    workspace w = {.plan = plan};
    prepare(&w, block->span.before + block->span.frames + block->span.after, *memory);
    for (size_t i = 0; i < block->channels; i++)
        clean_channel(&w, block, i, sums + i * plan->candidate_count * plan->row);
}

/* Returns 0 if the memory was not enough. The call is through a volatile pointer so that it is not
 * inlined: beside setjmp, a compiler keeps few variables in registers, and warns of the others. */
static int clean_within(const filt_hum_plan *plan, const filt_hum_block *block, double *sums,
                        const arena *memory) {
    void (*volatile clean)(const filt_hum_plan *, const filt_hum_block *, double *, const arena *) =
        clean_channels;
    if (setjmp(memory->limit->when_full))
        return 0;
    clean(plan, block, sums, memory);
    return 1;
}

int VARIANT(const filt_hum_plan *plan, const filt_hum_block *block, double *sums) {
    size_t length = block->span.before + block->span.frames + block->span.after;
    if (length >= LONGEST_BLOCK)
        return 0;
    size_t size = memory_for(plan, length) + MOST_LANES;
    float *memory = block->memory ? block->memory : malloc(size * sizeof *memory);
    if (!memory)
        return 0;
    arena_limit limit = {.end = memory + size};
    size_t skipped = MOST_LANES - (uintptr_t)memory / sizeof *memory % MOST_LANES;
    arena aligned = {memory + skipped, &limit}; /* a vector across two cache lines is slow */
    int is_done = clean_within(plan, block, sums, &aligned);
    if (!block->memory)
        free(memory);
    return is_done;
}
