/* Stands in for kernels/avx512.c: the same kernels, eight doubles wide, in whatever instructions
 * the compiler has. It tests their logic where the processor lacks AVX-512. */
#include "../../libfilt/src/kernels/kernels.h"

#define WIDTH 8
#define TARGET
#define FMA(a, b, c) ((a) * (b) + (c))
#include "../../libfilt/src/kernels/vector.h"

static int usable(void) { return 1; }

const filt_kernels filt_kernels_avx512 = VECTOR_KERNELS("avx512", usable);
