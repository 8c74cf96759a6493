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
    filt_hum_candidate candidates[2];
    size_t candidate_count; /* 0 if no hum can be seen at this rate */
    double shortest;        /* the samples that a record must have */
    size_t blocks;          /* 0 if there is no candidate, or the record is too short */
    size_t block;           /* the samples in each; the last also takes those left over */
    size_t margin;          /* the samples beyond each end of a block that are read with it */
    size_t row;             /* the doubles that hold what was found for one candidate */
} filt_hum_plan;

/* The places in such a row, which is all 0 if there is no hum. */
#define FILT_HUM_FREQUENCY 0  /* its mean, in Hz */
#define FILT_HUM_SHARE 1      /* of the time, that has hum */
#define FILT_HUM_AMPLITUDES 2 /* of each harmonic during that time, from here on */

/* A `mains` of 0 stands for 50 and 60 Hz. */
FILT_INTERNAL void filt_plan_hum(filt_hum_plan *plan, double fs, double mains, size_t frames);

/* One block of some channels. */
typedef struct {
    const double *in; /* with its margins */
    double *out;      /* without them; NULL if only what is found is wanted; may be in + before */
    ptrdiff_t in_channel, out_channel; /* from one channel to the next */
    size_t channels;
    size_t before, frames,
        after; /* the samples in the first margin, the block and the last margin */
} filt_hum_block;

/* `found` receives a row for each channel and candidate. */
FILT_INTERNAL int filt_subtract_hum(const filt_hum_plan *plan, const filt_hum_block *block,
                                    double *found, filt_report *report);

#endif
