/* Removing the hum from a whole record: its plan, and its blocks one after another. */
#include "variants.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Lengths in cycles of the hum. For 50 Hz, a block is a minute and a margin 4 s. */
enum {
    BLOCK_CYCLES = 3000,
    MARGIN_CYCLES = 200,
    SHORTEST_SEARCH = 25, /* in less, hum and signal look alike */
    SHORTEST_FIT = 5,     /* three frames, if a hop is not rounded up */
    SHORT_RECORD = 40     /* below this a hop is one cycle, not two, so as to have enough frames */
};

enum { MOST_HARMONICS = 200 };

/* An alias must be this share of the mains away from 0 Hz, or it looks like drift. */
#define LOWEST_ALIAS (4 * FILT_HUM_TOLERANCE)

/* The frequency at which `frequency` shows in the samples. */
static double alias(double fs, double frequency) { return fabs(remainder(frequency, fs)); }

void filt_plan_hum(filt_hum_plan *plan, double fs, double mains, size_t frames) {
    *plan = (filt_hum_plan){.fs = fs};
    const double nominal[2] = {mains > 0 ? mains : 50, 60};
    for (size_t i = 0; i < (mains > 0 ? 1U : 2U); i++) {
        double f = nominal[i];
        if (mains > 0 ? alias(fs, f) < LOWEST_ALIAS * f : f * (1 + FILT_HUM_TOLERANCE) >= fs / 2)
            break;
        plan->candidates[i].mains = f;
        plan->candidates[i].harmonics = (size_t)fmax(1, fmin(MOST_HARMONICS, fs / 2 / f));
        plan->candidate_count++;
    }
    plan->row = FILT_HUM_AMPLITUDES + plan->candidates[0].harmonics;
    if (!plan->candidate_count)
        return;

    double cycle = fs / alias(fs, plan->candidates[0].mains), length = (double)frames;
    plan->shortest = mains > 0 ? SHORTEST_FIT * fmax(cycle, round(cycle)) : SHORTEST_SEARCH * cycle;
    if (length < plan->shortest)
        return;
    double hop_cycles = length < SHORT_RECORD * cycle ? 1 : 2;
    for (size_t i = 0; i < plan->candidate_count; i++) {
        filt_hum_candidate *c = plan->candidates + i;
        c->hop = (size_t)round(hop_cycles * fs / alias(fs, c->mains));
        c->is_assumed = length < SHORTEST_SEARCH * cycle;
    }
    plan->blocks = (size_t)fmax(1, round(length / (BLOCK_CYCLES * cycle)));
    plan->block = frames / plan->blocks;
    plan->margin = plan->blocks > 1 ? (size_t)(MARGIN_CYCLES * cycle) : 0;
}

int filt_subtract_hum(const filt_hum_plan *plan, const filt_hum_block *block, double *found,
                      filt_report *report) {
    const filt_kernels *kernels = NULL;
    int status = filt_choose_kernels(&kernels, report);
    if (status)
        return status;
    filt_hum_variant *subtract = filt_hum_baseline;
#ifdef FILT_HAS_AVX
    subtract = kernels->width >= 4 ? filt_hum_avx2 : subtract;
#endif
    memset(found, 0, block->channels * plan->candidate_count * plan->row * sizeof *found);
    unsigned long mode = filt_flush_subnormals();
    int is_done = subtract(plan, block, found);
    filt_restore_mode(mode);
    return is_done ? 0 : FILT_NO_MEMORY(report);
}

static int plan_or_refuse(filt_hum_plan *plan, double fs, double mains, size_t frames,
                          filt_report *report) {
    if (!(fs > 0 && fs < HUGE_VAL))
        return FILT_REPORT(report, FILT_EINVAL, "fs is %g; give a finite rate above 0", fs);
    if (!(mains >= 0 && mains < HUGE_VAL))
        return FILT_REPORT(report, FILT_EINVAL,
                           "mains is %g; give its frequency, or 0 for 50 or 60 Hz", mains);
    filt_plan_hum(plan, fs, mains, frames);
    if (!plan->candidate_count && mains == 0)
        return FILT_REPORT(report, FILT_EINVAL,
                           "at a rate of %g Hz any hum is aliased; give the mains frequency", fs);
    if (!plan->candidate_count)
        return FILT_REPORT(report, FILT_EINVAL,
                           "at a rate of %g Hz, hum of %g Hz shows as drift; use a high-pass", fs,
                           mains);
    if (!plan->blocks)
        return FILT_REPORT(report, FILT_EINVAL,
                           "%zu samples are too few to measure hum; give %.0f or more%s", frames,
                           ceil(plan->shortest), mains == 0 ? ", or the mains frequency" : "");
    return 0;
}

/* For each candidate: sums over the blocks of the hum's amplitude times its share of the time, and
 * of that times its frequency. */
typedef struct {
    double strength[2], moment[2];
} totals;

static void add_findings(totals *t, const filt_hum_plan *plan, const double *found) {
    for (size_t i = 0; i < plan->candidate_count; i++, found += plan->row) {
        double amplitude = 0;
        for (size_t k = FILT_HUM_AMPLITUDES; k < plan->row; k++)
            amplitude = hypot(amplitude, found[k]);
        t->strength[i] += found[FILT_HUM_SHARE] * amplitude;
        t->moment[i] += found[FILT_HUM_SHARE] * amplitude * found[FILT_HUM_FREQUENCY];
    }
}

int filt_remove_hum(const double *in, double *out, size_t frames, double fs, double mains,
                    double *frequency, filt_report *report) {
    if (!in || !out)
        return FILT_NULL_ARGUMENT(report);
    filt_hum_plan plan;
    int status = plan_or_refuse(&plan, fs, mains, frames, report);
    if (status)
        return status;
    size_t margin = plan.margin, longest = filt_min(frames, plan.block + plan.blocks + 2 * margin);
    double *samples = malloc((longest + margin + 2 * plan.row) * sizeof *samples);
    if (!samples)
        return FILT_NO_MEMORY(report);
    double *kept = samples + longest; /* the margin before the block, which `out` may overwrite */
    double *found = kept + margin;

    totals t = {{0, 0}, {0, 0}};
    for (size_t number = 1, start = 0; number <= plan.blocks && !status; number++) {
        int is_last = number == plan.blocks;
        filt_hum_block block = {.in = samples,
                                .out = out + start,
                                .channels = 1,
                                .before = number > 1 ? margin : 0,
                                .frames = is_last ? frames - start : plan.block,
                                .after = is_last ? 0 : margin};
        memcpy(samples, kept, block.before * sizeof *in);
        memcpy(samples + block.before, in + start, (block.frames + block.after) * sizeof *in);
        start += block.frames;
        memcpy(kept, in + start - margin, margin * sizeof *in);
        status = filt_subtract_hum(&plan, &block, found, report);
        if (!status)
            add_findings(&t, &plan, found);
    }
    free(samples);
    size_t stronger = t.strength[1] > t.strength[0];
    if (frequency && !status)
        *frequency = t.strength[stronger] > 0 ? t.moment[stronger] / t.strength[stronger] : 0;
    return status;
}
