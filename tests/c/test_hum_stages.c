/* Each stage of hum removal by itself, on signals whose right result is known from a formula. */
#include "check.h"

#include "../../libfilt/src/hum/variants.h"

#ifdef FILT_HAS_VECTORS
#define WIDTH 4
#define PAIR_SUMS(a, b)                                                                            \
    ((vec){(a)[0], (a)[2], (b)[0], (b)[2]} + (vec){(a)[1], (a)[3], (b)[1], (b)[3]})
#else
#define WIDTH 1
#define PAIR_SUMS(a, b) ((a) + (b))
#endif
#define TARGET
#define VARIANT hum_under_test
#include "../../libfilt/src/hum/block.h"

enum { FS = 500, SAMPLES = 10 * FS, HOP = 20 };

static filt_hum_plan record;
static double x[SAMPLES];
static workspace work;
static candidate *const fifty = work.candidates;

static double radians(double hertz) { return 2 * FILT_PI * hertz / FS; }
static int is_near(double found, double right, double by) { return fabs(found - right) <= by; }

/* As noise(), but each stage starts it anew and leaves the other tests' numbers alone. */
static uint64_t seed;
static double white(void) {
    seed = seed * 6364136223846793005U + 1442695040888963407U;
    return (double)(seed >> 11U) * 0x1p-52 - 1;
}

static void add_tone(double hertz, double size, size_t from) {
    for (size_t t = from; t < SAMPLES; t++)
        x[t] += size * cos(radians(hertz) * (double)t + hertz);
}

static void add_noise(double size) {
    for (size_t t = 0; t < SAMPLES; t++)
        x[t] += size * white();
}

/* Orders 1 to 8, each of size 1. */
static void add_machine(double hertz) {
    for (int k = 1; k <= 8; k++)
        add_tone(k * hertz, 1, 0);
    add_noise(0.05);
}

/* Makes x the residual, in its own units. */
static void read_samples(void) {
    REQUIRE(read_channel(&work.residual, x, HOP));
    for (size_t t = 0; t < SAMPLES; t++)
        work.residual.values[t] *= (float)work.residual.unit;
    mark_usable(&work.residual, &fifty->f, fifty->usable, work.scratch);
}

static pilot_line pilot_of_samples(void) {
    read_samples();
    size_t room = fifty->f.count + MOST_LANES;
    pilot_line pilot = {.z = take_zero_series(&work.scratch, room)};
    pilot.weights = take_zeros(&work.scratch, room);
    find_pilot(&fifty->f, &fifty->search, &pilot, fifty->leakages, work.scratch);
    return pilot;
}

static const peak_list *peaks_of_samples(void) {
    static peak_list list;
    read_samples();
    find_spectral_peaks(&work.spectrum, work.residual.values, 2, &list, &work.scratch);
    return &list;
}

static double size_at(series z, size_t j) { return hypot((double)z.re[j], (double)z.im[j]); }

/* The amplitude of a line in the residual or in a hum, by a Fourier sum under a Hann window. */
static double size_in(const float *samples, double hertz) {
    double re = 0, im = 0;
    for (size_t t = 0; t < SAMPLES; t++) {
        double weighted = samples[t] * (1 - cos(2 * FILT_PI * (double)t / SAMPLES));
        re += weighted * cos(radians(hertz) * (double)t);
        im += weighted * sin(radians(hertz) * (double)t);
    }
    return 2 * hypot(re, im) / SAMPLES;
}

static void a_full_arena_fails_the_call(void) {
    double sums[FILT_HUM_AMPLITUDES + 5] = {0};
    const filt_hum_block block = {.in = x, .channels = 1, .span = {.frames = SAMPLES}};
    add_tone(50, 1, 0);
    size_t enough = memory_for(&record, SAMPLES);
    for (size_t size = 1000; size < enough; size *= 2) {
        float *memory = malloc(size * sizeof *memory); /* so that a sanitizer sees an overrun */
        REQUIRE(memory);
        arena_limit limit = {.end = memory + size};
        int is_done = clean_within(&record, &block, sums, &(arena){memory, &limit});
        free(memory);
        REQUIRE(is_done ? size > (size_t)2 * SAMPLES : sums[FILT_HUM_SECONDS] == 0);
    }
}

static void choices_protect_bands_and_their_aliases(void) {
    static const filt_hum_band bands[] = {{100, 100}, {58, 62}};
    record.options = (filt_hum_options){.protect = bands, .protect_count = 2};
    REQUIRE(is_protected(&record, radians(100.4)) && !is_protected(&record, radians(100.6)));
    REQUIRE(is_protected(&record, radians(FS - 60)));
    REQUIRE(is_near(allowed_bandwidth(&record, radians(50)), radians(2), 1e-12));
    record.options.bandwidth = 0.05;
    REQUIRE(is_near(allowed_bandwidth(&record, radians(50)), radians(0.05), 1e-12));
}

static void samples_get_lines_across_gaps_and_flat_runs(void) {
    const channel *c = &work.residual;
    REQUIRE(!read_channel(&work.residual, x, HOP));
    for (size_t t = 0; t < SAMPLES; t++)
        x[t] = t / 100 == 20 ? 7 : (double)t;
    x[500] = NAN;
    x[900] = 1e30;
    REQUIRE(read_channel(&work.residual, x, HOP));
    for (size_t t = 0; t < SAMPLES; t++) {
        REQUIRE(is_near(c->level + c->unit * c->values[t], (double)t, 0.01));
        REQUIRE(c->missing[t] == (t == 500 || t == 900 || t / 100 == 20));
    }
}

static void frames_give_one_harmonic_and_its_samples_again(void) {
    add_tone(100, 3, 0);
    add_tone(50, 0.5, 0);
    read_samples();
    const framing *f = &fifty->f;
    series z = take_series(&work.scratch, f->count);
    demodulate_at(f, radians(50), z, work.scratch);
    for (size_t j = 0; j < f->count; j++)
        REQUIRE(is_near(size_at(z, j), 0.5 * f->usable[j], 1e-4));
    clear(fifty->hum, SAMPLES + MOST_LANES);
    modulate(f, radians(50), z, fifty->hum, work.scratch);
    for (size_t t = FS; t < SAMPLES - FS; t++)
        REQUIRE(is_near(fifty->hum[t], 0.5 * cos(radians(50) * (double)t + 50), 1e-4));
}

static void weights_are_small_in_a_burst(void) {
    for (size_t t = 0; t < SAMPLES; t++)
        x[t] = (t / FS == 4 ? 30 : 1) * white();
    read_samples();
    series z = take_series(&work.scratch, fifty->f.count);
    float *weights = take(&work.scratch, fifty->f.count);
    demodulate_at(&fifty->f, radians(50), z, work.scratch);
    weigh_by_power(&fifty->f, z, weights, work.scratch);
    double share = sum_of(weights + LEAD + 102, 20) / sum_of(weights + LEAD + 52, 20);
    REQUIRE(share > 0.1 / (30 * 30) && share < 10.0 / (30 * 30));
}

static void the_search_finds_a_faint_harmonic_and_not_noise(void) {
    add_noise(1);
    REQUIRE(pilot_of_samples().harmonic == 0);
    add_tone(3 * 50.1, 0.2, 0);
    pilot_line pilot = pilot_of_samples();
    REQUIRE(pilot.harmonic == 3 && is_near(pilot.omega, radians(50.1), radians(0.02)));
}

static void a_jump_is_found_to_a_hop(void) {
    add_noise(0.1);
    add_tone(50, 1, 0);
    size_t jumps[SAMPLES / HOP / GROUP + 2] = {0};
    pilot_line pilot = pilot_of_samples();
    REQUIRE(find_jumps(&fifty->f, &pilot, jumps, work.scratch) == 0);
    add_tone(50, 2, 3007);
    pilot = pilot_of_samples();
    REQUIRE(find_jumps(&fifty->f, &pilot, jumps, work.scratch) == 1);
    REQUIRE(is_near((double)jumps[0], 3007.0 / HOP, 1));
}

static void the_smoother_chooses_a_bandwidth_for_each_part(void) {
    enum { FRAMES = 800 };
    series z = take_series(&work.scratch, FRAMES);
    float *weights = take(&work.scratch, FRAMES), *others = take(&work.scratch, FRAMES);
    for (size_t j = 0; j < FRAMES; j++) {
        z.re[j] = (float)(2 + 0.3 * white());
        z.im[j] = (float)(sin((double)j / 15) + 0.3 * white());
        weights[j] = others[j] = 1;
    }
    z.re[400] = 100;
    weights[400] = 0;
    smooth(z, weights, others, FRAMES, WIDEST_BANDWIDTH, IN_DETAIL, work.scratch);
    double steady = 0, moving = 0, before = FRAMES * 0.3 * 0.3 / 3;
    for (size_t j = 0; j < FRAMES; j++) {
        steady += pow(z.re[j] - 2, 2);
        moving += pow(z.im[j] - sin((double)j / 15), 2);
    }
    REQUIRE(steady < before / 20 && moving < before / 5);
}

static void tracking_measures_each_harmonic(void) {
    add_noise(0.05);
    add_tone(49.9, 1, 0);
    add_tone(3 * 49.9, 0.2, 0);
    pilot_line pilot = pilot_of_samples();
    double squares[5] = {0}, frames = sum_of(fifty->usable, fifty->f.count);
    clear(fifty->hum, SAMPLES + MOST_LANES);
    double omega =
        track(&fifty->f, fifty->plan, &fifty->search, &pilot, fifty->hum, squares, work.scratch);
    REQUIRE(is_near(omega, radians(49.9), radians(0.005)));
    REQUIRE(is_near(sqrt(squares[0] / frames), 1, 0.01) && squares[1] < 1e-4 * frames);
    REQUIRE(is_near(size_in(fifty->hum, 3 * 49.9), 0.2, 0.01));
}

static void a_masked_line_is_found_beside_a_strong_signal(void) {
    add_noise(0.001);
    add_tone(38.7, 10, 0);
    add_tone(50.05, 0.01, 0);
    pilot_of_samples();
    REQUIRE(fifty->leakages[0].is_there);
    masked_line found = find_masked_line(&fifty->f, SAMPLES, &fifty->search, 1,
                                         fifty->leakages[0].z, &work.scratch);
    REQUIRE(is_near(found.amplitude, 0.01, 0.001));
    REQUIRE(is_near(found.offset, radians(0.05), radians(0.01)));
}

static void peaks_have_their_frequency_and_size(void) {
    add_noise(0.1);
    add_tone(31.4, 1, 0);
    add_tone(212.3, 0.1, 0);
    const peak_list *list = peaks_of_samples();
    size_t certain = 0;
    for (const spectral_peak *p = list->peaks; p < list->peaks + list->count; p++) {
        if (!p->is_certain)
            continue;
        REQUIRE(p->is_steady && is_near(p->omega, radians(certain ? 212.3 : 31.4), radians(0.02)));
        REQUIRE(is_near(sqrt(p->power) / (certain ? 0.1 : 1), 1, 0.2));
        certain++;
    }
    REQUIRE(certain == 2);
}

static comb comb_of(const peak_list *list, hum_places *places) {
    peak_role roles[MOST_PEAKS];
    *places = find_hum_places(&record, list);
    assign_roles(places, list, roles);
    return find_comb(places, list, roles);
}

static void a_comb_is_a_machine_and_never_the_hum(void) {
    hum_places places;
    add_noise(0.01);
    for (int k = 1; k <= 4; k++)
        add_tone(k * 50.02, 1, 0);
    REQUIRE(comb_of(peaks_of_samples(), &places).score < RICH_COMB);
    add_machine(21.3);
    REQUIRE(is_near(comb_of(peaks_of_samples(), &places).spacing, radians(21.3), radians(0.01)));
}

static void orders_at_the_mains_are_disputed_and_the_others_measured(void) {
    hum_places places;
    double missing = 0;
    add_machine(24.8);
    const peak_list *list = peaks_of_samples();
    comb found = comb_of(list, &places);
    framing f = comb_frames(&work.residual, found.spacing, &record, &missing, &work.scratch);
    comb_tracker c = start_comb(&f, &places, found, work.scratch);
    fit_clear_orders(&c, list, found.pilot);
    for (size_t k = 1; k <= 8; k++) {
        REQUIRE(c.orders[k].role == (k % 2 ? CLEAR : DISPUTED));
        REQUIRE(k % 2 == 0 || is_near(magnitude(c.orders[k].amplitude), 1, 0.01));
    }
}

static void a_disputed_order_of_a_pulse_is_known_from_the_others(void) {
    order orders[12] = {{0}};
    for (int k = 1; k < 12; k++) {
        double size = 1 - 0.05 * k;
        orders[k] = (order){.role = CLEAR, .amplitude = {size * cos(k), size * sin(k)}};
    }
    orders[5] = (order){.role = DISPUTED};
    filt_complex right = {0.75 * cos(5), 0.75 * sin(5)};
    REQUIRE(squared_distance(expect_of_pulse(orders, 5).amplitude, right) < 1e-12);
    orders[6].amplitude.re += 2;
    REQUIRE(expect_of_pulse(orders, 5).error == HUGE_VAL);
    REQUIRE(judge_order((evidence){.height = 3}) == KEPT);
    REQUIRE(judge_order((evidence){.height = 3, .may_coincide = 1}) == DOUBTFUL);
}

static void a_periodic_signal_leaves_the_residual_and_hum_stays(void) {
    add_machine(24.8);
    add_tone(50.02, 0.5, 0);
    const peak_list *list = peaks_of_samples();
    REQUIRE(remove_periodic_signals(&record, &work.residual, list, &work.notes, fifty->hum,
                                    work.scratch));
    for (int k = 1; k <= 8; k++)
        REQUIRE(size_in(work.residual.values, k * 24.8) < 0.02);
    REQUIRE(is_near(size_in(work.residual.values, 50.02), 0.5, 0.02));
}

void test_each_stage_of_hum_removal(void) {
    static void (*const stages[])(void) = {a_full_arena_fails_the_call,
                                           choices_protect_bands_and_their_aliases,
                                           samples_get_lines_across_gaps_and_flat_runs,
                                           frames_give_one_harmonic_and_its_samples_again,
                                           weights_are_small_in_a_burst,
                                           the_search_finds_a_faint_harmonic_and_not_noise,
                                           a_jump_is_found_to_a_hop,
                                           the_smoother_chooses_a_bandwidth_for_each_part,
                                           tracking_measures_each_harmonic,
                                           a_masked_line_is_found_beside_a_strong_signal,
                                           peaks_have_their_frequency_and_size,
                                           a_comb_is_a_machine_and_never_the_hum,
                                           orders_at_the_mains_are_disputed_and_the_others_measured,
                                           a_disputed_order_of_a_pulse_is_known_from_the_others,
                                           a_periodic_signal_leaves_the_residual_and_hum_stays};
    for (size_t i = 0; i < COUNT(stages); i++) {
        record = (filt_hum_plan){.fs = FS,
                                 .frames = SAMPLES,
                                 .candidates = {{.mains = 50, .hop = HOP, .harmonics = 5}},
                                 .candidate_count = 1,
                                 .blocks = 1,
                                 .row = FILT_HUM_AMPLITUDES + 5};
        size_t size = 2 * memory_for(&record, SAMPLES); /* the tests keep arrays of their own */
        float *memory = malloc(size * sizeof *memory);
        REQUIRE(memory);
        arena_limit limit = {.end = memory + size};
        work = (workspace){.plan = &record};
        prepare(&work, SAMPLES, (arena){memory, &limit});
        forget_combs(&work.notes, &record);
        memset(x, 0, sizeof x);
        seed = 1;
        stages[i]();
        free(memory);
    }
}
