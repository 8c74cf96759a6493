/* Sections in lanes, for one signal: each section works one sample behind the one before, so all
 * of them step at once. Section k sits in element k / vectors of vector k % vectors; a vector then
 * feeds the next as it is, and only the last is shifted round to the first. Part of vector.h. */

enum { MOST_VECTORS = 4 };

#define SHIFT_IN(i, unused) ((i) ? (i) - 1 : WIDTH)

/* Needs frames >= vectors * WIDTH. */
INLINE void run_pipeline(const filt_section *sections, size_t count, double *state, double *samples,
                         size_t frames, size_t vectors) {
    static const filt_section pass_through = {.b0 = 1};
    const size_t depth = vectors * WIDTH;

    /* Fill: give each section its lead over the next. */
    for (size_t k = 0; k < count; k++)
        filt_kernels_plain.run_sections(sections + k, 1, state + 2 * k, samples, depth - 1 - k);

    section_vec c[MOST_VECTORS];
    vec s1[MOST_VECTORS], s2[MOST_VECTORS], y[MOST_VECTORS];
    UNROLLED for (size_t v = 0; v < vectors; v++) {
#define INDEX(i) ((i) * vectors + v)
#define MEMBER(i, name) (INDEX(i) < count ? sections + INDEX(i) : &pass_through)->name
#define STATE(i, which) (INDEX(i) < count ? state[2 * INDEX(i) + (which)] : 0)
#define PENDING(i, unused) (INDEX(i) + 1 < depth ? samples[depth - 2 - INDEX(i)] : 0)
        c[v] = (section_vec){{EACH(MEMBER, shift)},    {EACH(MEMBER, b0)},
                             {EACH(MEMBER, b1)},       {EACH(MEMBER, b2)},
                             -(vec){EACH(MEMBER, a1)}, -(vec){EACH(MEMBER, a2)}};
        s1[v] = (vec){EACH(STATE, 0)};
        s2[v] = (vec){EACH(STATE, 1)};
        y[v] = (vec){EACH(PENDING, 0)};
    }

    for (size_t t = depth - 1; t < frames; t++) {
        vec entering = SHUFFLE(y[vectors - 1], splat(samples[t]), SHIFT_IN, 0);
        UNROLLED for (size_t i = 1; i <= vectors; i++) {
            size_t v = vectors - i;
            y[v] = step(&c[v], FILT_FORM_GENERAL, &s1[v], &s2[v], v ? y[v - 1] : entering);
        }
        samples[t + 1 - depth] = y[vectors - 1][WIDTH - 1];
    }

    UNROLLED for (size_t v = 0; v < vectors; v++) {
        UNROLLED for (size_t i = 0; i < WIDTH; i++) {
            samples[frames - 1 - INDEX(i)] = y[v][i];
            if (INDEX(i) < count) {
                state[2 * INDEX(i)] = s1[v][i];
                state[2 * INDEX(i) + 1] = s2[v][i];
            }
        }
    }

    /* Drain: let each section catch up. */
    for (size_t k = 1; k < count; k++)
        filt_kernels_plain.run_sections(sections + k, 1, state + 2 * k, samples + frames - k, k);
}

static TARGET void run_sections(const filt_section *sections, size_t count, double *state,
                                double *samples, size_t frames) {
    while (count) {
        /* Passes of equal depth, as a shallow one is no faster than its latency. */
        size_t needed = (count + WIDTH - 1) / WIDTH;
        size_t passes = (needed + MOST_VECTORS - 1) / MOST_VECTORS;
        size_t vectors = (needed + passes - 1) / passes;
        size_t taken = filt_min(count, vectors * WIDTH);
        if (frames < 2 * vectors * WIDTH)
            filt_kernels_plain.run_sections(sections, taken, state, samples, frames);
        else if (vectors == 1)
            run_pipeline(sections, taken, state, samples, frames, 1);
        else if (vectors == 2)
            run_pipeline(sections, taken, state, samples, frames, 2);
        else if (vectors == 3)
            run_pipeline(sections, taken, state, samples, frames, 3);
        else
            run_pipeline(sections, taken, state, samples, frames, MOST_VECTORS);
        sections += taken;
        state += 2 * taken;
        count -= taken;
    }
}
