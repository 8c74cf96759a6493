/* block.h on 128-bit vectors, or in plain C where the compiler has none. */
#include "variants.h"

#ifdef FILT_HAS_VECTORS
#define WIDTH 4
#define PAIR_SUMS(a, b)                                                                            \
    ((vec){(a)[0], (a)[2], (b)[0], (b)[2]} + (vec){(a)[1], (a)[3], (b)[1], (b)[3]})
#else
#define WIDTH 1
#define PAIR_SUMS(a, b) ((a) + (b))
#endif
#define TARGET
#define VARIANT filt_hum_baseline
#include "block.h"

size_t filt_hum_memory(const filt_hum_plan *plan, size_t length) {
    return memory_for(plan, length);
}
