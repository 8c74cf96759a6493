/* The vector kernels at 256 bits. */
#include "kernels.h"

#ifdef FILT_HAS_AVX
#include <immintrin.h>

#define WIDTH 4
#define TARGET __attribute__((target("avx2,fma")))
#define FMA _mm256_fmadd_pd
#define MAX _mm256_max_pd
#define WIDEN _mm256_cvtps_pd
#define WIDEN_INT32(integers) _mm256_cvtepi32_pd((__m128i)(integers))
#define WIDEN_INT16(integers)                                                                      \
    WIDEN_INT32(_mm_cvtepi16_epi32(_mm_cvtsi64_si128((long long)(integers))))
#include "vector.h"

static int usable(void) { return filt_find_x86_level() >= FILT_X86_AVX2; }

const filt_kernels filt_kernels_avx2 = VECTOR_KERNELS("avx2", usable);
#endif
