/* Removing the hum from a whole record: its plan, and its blocks one after another. */
#include "variants.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Lengths in cycles of the hum. For 50 Hz, a block is a minute and a margin 4 s. */
enum {
    BLOCK_CYCLES = 3000,  /* enough for faint hum, and little memory at an audio rate */
    MARGIN_CYCLES = 200,  /* twice what the search for a jump reads on each side */
    SHORTEST_SEARCH = 25, /* in less, hum and signal look alike */
    SHORTEST_FIT = 5,     /* three frames, if a hop is not rounded up */
    SHORT_RECORD = 40     /* below this a hop is one cycle, not two, so as to have enough frames */
};

/* 10 kHz for 50 Hz. The time goes with their number, and a higher one wanders too fast to follow.
 */
enum { MOST_HARMONICS = 200 };

/* An alias must be this share of the mains away from 0 Hz, or it looks like drift. */
#define LOWEST_ALIAS (4 * FILT_HUM_TOLERANCE)

/* The frequency at which `frequency` shows in the samples. */
static double alias(double fs, double frequency) { return fabs(remainder(frequency, fs)); }

void filt_plan_hum(filt_hum_plan *plan, double fs, const filt_hum_options *options, size_t frames) {
    *plan = (filt_hum_plan){.fs = fs, .frames = frames, .options = *options};
    double mains = options->mains;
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
    plan->margin = plan->blocks > 1 ? (size_t)(MARGIN_CYCLES * cycle) : 0;
}

/* The last block also takes the samples that are left over. */
void filt_locate_hum_block(const filt_hum_plan *plan, size_t number, filt_hum_span *span) {
    size_t frames = plan->frames / plan->blocks, start = number * frames;
    int is_last = number + 1 == plan->blocks;
    *span = (filt_hum_span){.start = start,
                            .frames = is_last ? plan->frames - start : frames,
                            .before = number > 0 ? plan->margin : 0,
                            .after = is_last ? 0 : plan->margin};
}

int filt_subtract_hum(const filt_hum_plan *plan, const filt_hum_block *block, double *sums,
                      filt_report *report) {
    const filt_kernels *kernels = NULL;
    int status = filt_choose_kernels(&kernels, report);
    if (status)
        return status;
    filt_hum_variant *subtract = filt_hum_baseline;
#ifdef FILT_HAS_AVX
    subtract = kernels->width >= 4 ? filt_hum_avx2 : subtract;
#endif
    memset(sums, 0, block->channels * plan->candidate_count * plan->row * sizeof *sums);
    unsigned long mode = filt_flush_subnormals();
    int is_done = subtract(plan, block, sums);
    filt_restore_mode(mode);
    return is_done ? 0 : FILT_NO_MEMORY(report);
}

filt_hum_doubt filt_judge_hum(const double *sums, size_t candidates, size_t row) {
    if (candidates > 1 && sums[FILT_HUM_UNSTATED] > 0 && sums[row + FILT_HUM_UNSTATED] > 0)
        return FILT_HUM_BOTH_MAINS;
    for (size_t i = 0; i < candidates; i++, sums += row) {
        if (sums[FILT_HUM_UNSTATED] > 0 && sums[FILT_HUM_FUNDAMENTAL] == 0)
            return FILT_HUM_ONLY_HARMONICS;
        if (sums[FILT_HUM_UNSTATED] > 0 && sums[FILT_HUM_ON_COMB] > sums[FILT_HUM_SECONDS] / 2)
            return FILT_HUM_PERIODIC_SIGNAL;
    }
    return FILT_HUM_NO_DOUBT;
}

const char *filt_describe_hum_doubt(filt_hum_doubt doubt) {
    switch (doubt) {
    case FILT_HUM_BOTH_MAINS:
        return "a recording seldom has hum of both 50 and 60 Hz";
    case FILT_HUM_ONLY_HARMONICS:
        return "there are only harmonics, and no line at the mains frequency";
    case FILT_HUM_PERIODIC_SIGNAL:
        return "it lies on a harmonic of another periodic signal";
    default:
        return "";
    }
}

static int check_hum_options(const filt_hum_options *options, filt_report *report) {
    if (!(options->mains >= 0 && options->mains < HUGE_VAL))
        return FILT_REPORT(report, FILT_EINVAL,
                           "mains is %g; give its frequency, or 0 for 50 or 60 Hz", options->mains);
    if (!(options->bandwidth >= 0 && options->bandwidth < HUGE_VAL))
        return FILT_REPORT(report, FILT_EINVAL, "bandwidth is %g; give it in Hz, or 0 for no limit",
                           options->bandwidth);
    if (options->protect_count && !options->protect)
        return FILT_NULL_ARGUMENT(report);
    for (size_t i = 0; i < options->protect_count; i++) {
        filt_hum_band band = options->protect[i];
        if (!(band.low >= 0 && band.low <= band.high && band.high > 0 && band.high < HUGE_VAL))
            return FILT_REPORT(
                report, FILT_EINVAL,
                "protect[%zu] is from %g to %g Hz; give finite edges from 0 up, the lower first", i,
                band.low, band.high);
    }
    return 0;
}

static int plan_or_refuse(filt_hum_plan *plan, double fs, const filt_hum_options *options,
                          size_t frames, filt_report *report) {
    if (!(fs > 0 && fs < HUGE_VAL))
        return FILT_REPORT(report, FILT_EINVAL, "fs is %g; give a finite rate above 0", fs);
    int status = check_hum_options(options, report);
    if (status)
        return status;
    double mains = options->mains;
    filt_plan_hum(plan, fs, options, frames);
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

/* The mean frequency of the candidate with the stronger hum, or 0 if there is none. */
static double stronger_frequency(const filt_hum_plan *plan, const double *sums) {
    double strongest = 0, frequency = 0;
    for (size_t i = 0; i < plan->candidate_count; i++, sums += plan->row) {
        double strength = 0;
        for (size_t k = FILT_HUM_AMPLITUDES; k < plan->row; k++)
            strength += sums[k];
        if (strength > strongest) {
            strongest = strength;
            frequency = sums[FILT_HUM_FREQUENCY] / sums[FILT_HUM_SECONDS];
        }
    }
    return frequency;
}

/* Cleans the blocks of one channel in order, and adds their sums to `totals`. */
static int subtract_in_blocks(const filt_hum_plan *plan, const double *in, double *out,
                              double *totals, filt_report *report) {
    filt_hum_block block = {.channels = 1};
    filt_locate_hum_block(plan, plan->blocks - 1, &block.span); /* which is the longest */
    size_t margin = plan->margin, longest = block.span.frames + 2 * margin;
    size_t count = plan->candidate_count * plan->row;
    double *samples = malloc((longest + margin + count) * sizeof *samples);
    if (!samples)
        return FILT_NO_MEMORY(report);
    double *kept = samples + longest; /* the margin before the block, which `out` may overwrite */
    double *sums = kept + margin;

    int status = 0;
    for (size_t number = 0; number < plan->blocks && !status; number++) {
        const filt_hum_span *span = &block.span;
        filt_locate_hum_block(plan, number, &block.span);
        block.in = samples;
        block.out = out + span->start;
        memcpy(samples, kept, span->before * sizeof *in);
        memcpy(samples + span->before, in + span->start, (span->frames + span->after) * sizeof *in);
        memcpy(kept, in + span->start + span->frames - margin, margin * sizeof *in);
        status = filt_subtract_hum(plan, &block, sums, report);
        for (size_t i = 0; i < count && !status; i++)
            totals[i] += sums[i];
    }
    free(samples);
    return status;
}

int filt_remove_hum_with(const double *in, double *out, size_t frames, double fs,
                         const filt_hum_options *options, double *frequency, filt_report *report) {
    const filt_hum_options defaults = {0};
    if (!in || !out)
        return FILT_NULL_ARGUMENT(report);
    filt_hum_plan plan;
    int status = plan_or_refuse(&plan, fs, options ? options : &defaults, frames, report);
    if (status)
        return status;
    double *totals = calloc(plan.candidate_count * plan.row, sizeof *totals);
    status = totals ? subtract_in_blocks(&plan, in, out, totals, report) : FILT_NO_MEMORY(report);
    if (!status && frequency)
        *frequency = stronger_frequency(&plan, totals);
    filt_hum_doubt doubt =
        status ? FILT_HUM_NO_DOUBT : filt_judge_hum(totals, plan.candidate_count, plan.row);
    free(totals);
    if (doubt != FILT_HUM_NO_DOUBT)
        return FILT_REPORT(report, FILT_WDOUBT,
                           "what was removed as hum may be signal, since %s; give `mains`, or "
                           "`protect` for what must stay",
                           filt_describe_hum_doubt(doubt));
    return status;
}

/* Its callers may take any status but 0 for a failure, so it gives no warning. */
int filt_remove_hum(const double *in, double *out, size_t frames, double fs, double mains,
                    double *frequency, filt_report *report) {
    const filt_hum_options options = {.mains = mains};
    filt_report own;
    int status = filt_remove_hum_with(in, out, frames, fs, &options, frequency, &own);
    if (status < 0 && report)
        *report = own;
    return status < 0 ? status : 0;
}
