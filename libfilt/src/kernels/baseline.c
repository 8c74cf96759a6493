/* The vector kernels at 128 bits: SSE2, NEON, or whatever the compiler makes of them. */
#include "kernels.h"

#ifdef FILT_HAS_VECTORS
#ifdef __aarch64__
#include <arm_neon.h>
#define FMA(a, b, c) vfmaq_f64(c, a, b)
#else
#define FMA(a, b, c) ((a) * (b) + (c))
#endif

#define WIDTH 2
#define TARGET
#include "vector.h"

static int usable(void) { return 1; }

const filt_kernels filt_kernels_baseline = VECTOR_KERNELS("baseline", usable);
#endif
