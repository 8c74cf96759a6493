/* The vector kernels at 512 bits. */
#include "kernels.h"

#ifdef FILT_HAS_AVX
#include <immintrin.h>

#define WIDTH 8
#define TARGET __attribute__((target("avx512f,fma")))
#define FMA _mm512_fmadd_pd
#define MAX _mm512_max_pd
#define WIDEN _mm512_cvtps_pd
#define WIDEN_INT32(integers) _mm512_cvtepi32_pd((__m256i)(integers))
#define WIDEN_INT16(integers) WIDEN_INT32(_mm256_cvtepi16_epi32((__m128i)(integers)))
#include "vector.h"

static int usable(void) { return filt_find_x86_level() >= FILT_X86_AVX512; }

const filt_kernels filt_kernels_avx512 = VECTOR_KERNELS("avx512", usable);
#endif
