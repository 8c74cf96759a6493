/* Continuing a signal past its end. */
#ifndef FILT_PREDICT_H
#define FILT_PREDICT_H

#include "../kernels/kernels.h"

/* Frames for which every rate is predicted in full. */
enum { FILT_NEAR_FUTURE = 4096 };

typedef struct {
    const filt_kernels *kernels;
    size_t horizon; /* frames ahead that matter most */
    double highest; /* the frequency, as a share of fs, up to which the far future matters */
    int with_slope; /* whether a straight line may go on */
} filt_predictor;

/* The frames of the past that are worth reading. */
FILT_INTERNAL size_t filt_prediction_reach(size_t horizon);

/* `past` starts on the end sample and leads inward, for one frame or more. out[t] lies t + 1 frames
 * outside. */
FILT_INTERNAL int filt_predict(filt_predictor predictor, filt_view past, size_t frames, double *out,
                               size_t length);

#endif
