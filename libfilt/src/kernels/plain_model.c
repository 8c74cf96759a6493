/* The model's kernels in plain C: the vector source, with one double for a vector. */
#include "kernels.h"

#include <string.h>

#define WIDTH 1
#define TARGET
#define INLINE static inline
#define UNROLLED
#define FMA(a, b, c) ((a) * (b) + (c))
#define MAX greater

typedef double vec;

INLINE vec splat(double value) { return value; }
INLINE vec load(const void *from, filt_type type) { return filt_sample(from, type); }
INLINE vec loaded_anew(const vec *x) { return *x; }
INLINE void store(void *to, filt_type type, vec value) { filt_set_sample(to, type, value); }
INLINE vec lane_numbers(void) { return 0; }
INLINE vec reversed(vec x) { return x; }
INLINE void transpose(const vec *rows) { (void)rows; }
INLINE vec magnitude(vec x) { return fabs(x); }
INLINE vec if_less(vec a, vec b, vec x) { return a < b ? x : 0; }
INLINE double sum_of_lanes(vec x) { return x; }

#include "vector_model.h"

const filt_model_kernels filt_model_kernels_plain = MODEL_KERNELS;
