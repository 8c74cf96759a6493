/* With COUNT, prints the instructions that some calls take on a Cortex-M4. Without it, this is the
 * least program with a float cascade, for its size. */
#include <libfilt.h>

enum { MOST_SECTIONS = 4, MOST_FRAMES = 256 };
double sos[MOST_SECTIONS][6];
float samples[MOST_FRAMES];
static filt_biquad32 cascade[MOST_SECTIONS];

#ifndef COUNT
int main(void) {
    return filt_biquad32_set(cascade, *sos, 1) ||
           filt_biquad32_run(cascade, 1, samples, samples, MOST_FRAMES);
}
#else
#include "cortex_m4_start.h"

#include <math.h>
#include <stdio.h>

/* With -icount shift=0, qemu takes 1 ns for each instruction. SysTick counts down at 25 MHz. */
#define SYSTICK ((volatile uint32_t *)0xE000E010)
enum { CONTROL, RELOAD, CURRENT, TOP = 0xFFFFFF, INSTRUCTIONS_A_TICK = 40, REPEATS = 200 };

static void start_counting(void) {
    SYSTICK[RELOAD] = TOP;
    SYSTICK[CURRENT] = 0;
    SYSTICK[CONTROL] = 5; /* on, with the processor's clock */
}

static unsigned long counted(void) { return (TOP - SYSTICK[CURRENT]) * INSTRUCTIONS_A_TICK; }

static void count_cascade(size_t sections, size_t frames) {
    start_counting();
    for (int i = 0; i < REPEATS; i++)
        filt_biquad32_run(cascade, sections, samples, samples, frames);
    printf("cascade %d %d %lu\n", (int)sections, (int)frames, counted() / REPEATS);
}

static int count_end_of_gap(size_t sections, int missing) {
    filt_filter *filter = NULL;
    filt_stream *stream = NULL;
    if (filt_create(&filter, 1000, *sos, sections, NULL, 0, NULL) ||
        filt_stream_create_with(&stream, filter, 1, FILT_STREAM_BRIDGE))
        return 1;
    filt_stream_step(stream, 0, 1.1);
    for (int t = 0; t < missing; t++)
        filt_stream_step(stream, 0, NAN);
    start_counting();
    filt_stream_step(stream, 0, 2.3);
    printf("gap %d %d %lu\n", (int)sections, missing, counted());
    filt_stream_free(stream);
    filt_free(filter);
    return 0;
}

int main(void) {
    const filt_spec spec = {.band = FILT_LOWPASS, .fs = 1000, .frequency = 5, .order = 8};
    const filt_prototype butterworth = {.family = FILT_BUTTERWORTH};
    size_t made = 0;
    int failed = filt_design_sections(*sos, MOST_SECTIONS, &made, &spec, &butterworth, NULL) ||
                 filt_biquad32_set(cascade, *sos, made);
    for (size_t sections = 1; sections <= MOST_SECTIONS; sections *= MOST_SECTIONS) {
        count_cascade(sections, 1);
        count_cascade(sections, 32);
        count_cascade(sections, MOST_FRAMES);
        failed = failed || count_end_of_gap(sections, 10) || count_end_of_gap(sections, 3000);
    }
    return failed;
}
#endif
