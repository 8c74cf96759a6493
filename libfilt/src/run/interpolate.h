/* The likeliest values of missing samples. */
#ifndef FILT_INTERPOLATE_H
#define FILT_INTERPOLATE_H

#include "../kernels/kernels.h"

/* Copies `in` to `out` with every sample that is not finite filled. The first and last must be. */
FILT_INTERNAL int filt_interpolate(const filt_kernels *kernels, const double *in, double *out,
                                   size_t count);

#endif
