/* Hum removal block by block, for callers that share the blocks among threads or machines. */
#ifndef FILT_HUM_H
#define FILT_HUM_H

#include "../common.h"

/* A nominal frequency near which hum is looked for. */
typedef struct {
    double mains;
    size_t hop;       /* samples from one frame to the next */
    size_t harmonics; /* the most that its hum may have */
    int is_assumed;   /* the record is too short for a search, so the hum is taken to be there */
} filt_hum_candidate;

/* How one record is cleaned. Each block is cleaned by itself, so they may come in any order. */
typedef struct {
    double fs;
    size_t frames;
    filt_hum_options options; /* whose bands must last as long as the plan */
    filt_hum_candidate candidates[2];
    size_t candidate_count; /* 0 if no hum can be seen at this rate */
    double shortest;        /* the samples that a record must have */
    size_t blocks;          /* 0 if there is no candidate, or the record is too short */
    size_t margin;          /* the samples beyond each end of a block that are read with it */
    size_t row;             /* the doubles that hold the sums of one candidate */
} filt_hum_plan;

/* The places in such a row. Each is a sum over time, so the rows of blocks and channels add up. */
#define FILT_HUM_SECONDS 0     /* that have hum */
#define FILT_HUM_FREQUENCY 1   /* in Hz, times those seconds */
#define FILT_HUM_UNSTATED 2    /* seconds with hum beyond chance, near a mains that was not given */
#define FILT_HUM_FUNDAMENTAL 3 /* seconds in which the fundamental is there, or is protected */
#define FILT_HUM_ON_COMB 4     /* seconds with hum that may be a line of a periodic signal */
#define FILT_HUM_LEFT 5        /* seconds in which such lines were left as signal */
#define FILT_HUM_AMPLITUDES 6  /* from here on: each harmonic's, times the seconds with hum */

/* The options are not checked. */
FILT_INTERNAL void filt_plan_hum(filt_hum_plan *plan, double fs, const filt_hum_options *options,
                                 size_t frames);

/* Where a block lies in the record. */
typedef struct {
    size_t start, frames; /* of the samples that are cleaned */
    size_t before, after; /* the samples in its margins */
} filt_hum_span;

/* Blocks are numbered from 0. */
FILT_INTERNAL void filt_locate_hum_block(const filt_hum_plan *plan, size_t number,
                                         filt_hum_span *span);

/* One block of some channels. */
typedef struct {
    const double *in; /* with its margins */
    double *out;      /* without them; NULL if only the sums are wanted; may be in + before */
    ptrdiff_t in_channel, out_channel; /* from one channel to the next */
    size_t channels;
    filt_hum_span span;
    int skips_unchanged; /* whether `out` is left unwritten for a channel without hum */
    float *memory;       /* NULL, or as many floats as filt_hum_memory asks for */
} filt_hum_block;

/* The floats that the work on a block needs. `length` includes its margins. */
FILT_INTERNAL size_t filt_hum_memory(const filt_hum_plan *plan, size_t length);

/* `sums` receives a row for each channel and candidate. */
FILT_INTERNAL int filt_subtract_hum(const filt_hum_plan *plan, const filt_hum_block *block,
                                    double *sums, filt_report *report);

/* Why what was subtracted may have been signal. */
typedef enum {
    FILT_HUM_NO_DOUBT,
    FILT_HUM_BOTH_MAINS,
    FILT_HUM_ONLY_HARMONICS,
    FILT_HUM_PERIODIC_SIGNAL
} filt_hum_doubt;

/* `sums` has a row for each candidate, added up over a whole recording. */
FILT_INTERNAL filt_hum_doubt filt_judge_hum(const double *sums, size_t candidates, size_t row);

/* A clause that says it. */
FILT_INTERNAL const char *filt_describe_hum_doubt(filt_hum_doubt doubt);

#endif
