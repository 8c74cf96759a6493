/* Which of the AVX instruction sets can run here. __builtin_cpu_supports would tell, but with zig
 * it finds none in a DLL, and on Linux it links slower copies of memcpy and libm's functions. */
#include "kernels.h"

#ifdef FILT_HAS_AVX
#include <cpuid.h>

/* Bits of XCR0: the registers that the operating system saves for each thread. */
enum { SAVES_YMM = 0x06, SAVES_ZMM = 0xE6 };

static int has_all(unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; }

static filt_x86_level ask_processor(void) {
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !has_all(c, bit_OSXSAVE | bit_AVX | bit_FMA))
        return FILT_X86_SSE2;
    unsigned saved;
    __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    if (!has_all(saved, SAVES_YMM) || !__get_cpuid_count(7, 0, &a, &b, &c, &d) ||
        !has_all(b, bit_AVX2))
        return FILT_X86_SSE2;
    return has_all(saved, SAVES_ZMM) && has_all(b, bit_AVX512F) ? FILT_X86_AVX512 : FILT_X86_AVX2;
}

filt_x86_level filt_find_x86_level(void) {
    static int known; /* in a virtual machine, asking takes longer than designing a filter */
    int level = __atomic_load_n(&known, __ATOMIC_RELAXED);
    if (!level) {
        level = (int)ask_processor();
        __atomic_store_n(&known, level, __ATOMIC_RELAXED);
    }
    return (filt_x86_level)level;
}
#endif
