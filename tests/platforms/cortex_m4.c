/* Designs a low-pass and streams a step through it, on a bare Cortex-M4. With REPORT it prints the
 * stack and the heap that this took, and the output. With SAVE it writes a .flt file too. */
#include <libfilt.h>

#include <stdint.h>

enum { BLOCK = 32, FRAMES = 8 * BLOCK };
static float samples[FRAMES];

__attribute__((noinline)) static int design_and_stream(void) {
    static const filt_spec spec = {.band = FILT_LOWPASS, .fs = 1000, .frequency = 40, .order = 8};
    filt_filter *filter = NULL;
    filt_stream *stream = NULL;
    int status = filt_butterworth(&filter, &spec, NULL);
    if (!status)
        status = filt_stream_create(&stream, filter, 1);
    for (float *block = samples; block < samples + FRAMES && !status; block += BLOCK) {
        for (int t = 0; t < BLOCK; t++)
            block[t] = 1;
        status = filt_stream_run_float(stream, block, block, BLOCK);
    }
    filt_stream_free(stream);
    filt_free(filter);
    return status;
}

#if !defined(REPORT) && !defined(SAVE)
int main(void) { return design_and_stream(); }
#else
#include "cortex_m4_start.h"

#include <stdio.h>
#include <unistd.h>

#ifdef SAVE
int main(void) {
    const double taps[] = {0, -1, 1.0 / 3, -2.5e-7, 1e-5 / 3, 0.001, 1e22, 12345678.9, 1e-300};
    filt_filter *filter = NULL;
    return design_and_stream() || filt_create(&filter, 1000, NULL, 0, taps, 9, NULL) ||
           filt_save(filter, NULL, "saved.flt", NULL);
}

/* Newlib's own makes a link first, which semihosting can't. */
int _rename(const char *from, const char *to);
int rename(const char *from, const char *to) { return _rename(from, to); }
#else
int main(void) {
    enum { PAINTED = 16384, PAINT = 0x5A5A5A5A };
    volatile uint32_t *top;
    __asm__("mov %0, sp" : "=r"(top));
    char *heap = sbrk(0);
    for (int i = 1; i <= PAINTED; i++)
        top[-i] = PAINT;
    int status = design_and_stream(), used = PAINTED;
    while (top[-used] == PAINT)
        used--;
    printf("%d %d\n", 4 * used, (char *)sbrk(0) - heap);
    for (int t = 0; t < FRAMES; t++)
        printf("%.9g ", samples[t]);

    filt_filter *filter = NULL;
    filt_report report;
    const double row[6] = {1, 0, 0, 1, 0, 0};
    filt_create(&filter, 1, row, 5000, NULL, 0, &report);
    printf("\n%s\n", report.message);
    return status;
}
#endif
#endif
