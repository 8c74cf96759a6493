/* What depends on the processor: the choice of kernels, and the floating-point mode. */
#include "kernels.h"

#include <stdlib.h>
#include <string.h>

static const filt_kernels *const best_first[] = {
#ifdef FILT_HAS_AVX
    &filt_kernels_avx512, &filt_kernels_avx2,
#endif
#ifdef FILT_HAS_VECTORS
    &filt_kernels_baseline,
#endif
    &filt_kernels_plain, NULL};

enum { LONGEST_NAME = 16 }; /* for strncmp, which is far smaller than strcmp in newlib */

int filt_choose_kernels(const filt_kernels **kernels, filt_report *report) {
    const char *forced = getenv("FILT_ISA");
    const char *best = NULL;
    for (const filt_kernels *const *set = best_first; *set; set++) {
        if (!(*set)->usable())
            continue;
        if (!forced || !*forced || strncmp(forced, (*set)->name, LONGEST_NAME) == 0) {
            *kernels = *set;
            return 0;
        }
        best = best ? best : (*set)->name;
    }
    return FILT_REPORT(report, FILT_EINVAL,
                       "FILT_ISA is \"%.32s\", which can't run here; unset it, or choose from "
                       "avx512, avx2, baseline and plain, from %s down",
                       forced, best);
}

#if FILT_HAS_FLUSH_MODE && defined(__x86_64__)
#include <xmmintrin.h>

enum { FLUSH_BITS = 0x8040 }; /* MXCSR: flush to zero, denormals are zero */
static unsigned long current_mode(void) { return _mm_getcsr(); }
void filt_restore_mode(unsigned long mode) { _mm_setcsr((unsigned)mode); }

#elif FILT_HAS_FLUSH_MODE

enum { FLUSH_BITS = 1 << 24 }; /* FPCR.FZ */
static unsigned long current_mode(void) {
    uint64_t mode; /* as wide as the register, which a long is not on Windows */
    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
    return (unsigned long)mode;
}
void filt_restore_mode(unsigned long mode) {
    __asm__ volatile("msr fpcr, %0" : : "r"((uint64_t)mode));
}

#else

enum { FLUSH_BITS = 0 };
static unsigned long current_mode(void) { return 0; }
void filt_restore_mode(unsigned long mode) { (void)mode; }

#endif

unsigned long filt_flush_subnormals(void) {
    unsigned long mode = current_mode();
    filt_restore_mode(mode | FLUSH_BITS);
    return mode;
}
