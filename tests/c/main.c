/* Runs the C tests in the current folder, on every instruction set that works here. */
#define _XOPEN_SOURCE 700
#include "check.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

char context[128];

void fail(const char *condition, const char *file, int line) {
    (void)fprintf(stderr, "%s:%d: %s failed; %s\n", file, line, condition, context);
    exit(1);
}

double noise(void) {
    static uint64_t state = 1;
    state = state * 6364136223846793005U + 1442695040888963407U;
    return (double)(state >> 11U) * 0x1p-52 - 1;
}

static int countdown, allocations;
void fail_allocation(int nth) { countdown = nth; }
int allocations_made(void) { return allocations; }

static int allowed(void) {
    allocations++;
    if (!countdown)
        return 1;
    return --countdown;
}

void *test_malloc(size_t size) { return allowed() ? malloc(size) : NULL; }
void *test_calloc(size_t count, size_t size) { return allowed() ? calloc(count, size) : NULL; }
void *test_realloc(void *old, size_t size) { return allowed() ? realloc(old, size) : NULL; }

static void choose_kernels(const char *name) {
    static char setting[32];
    (void)snprintf(setting, sizeof setting, "FILT_ISA=%s", name);
    REQUIRE(putenv(setting) == 0);
}

int main(void) {
    static void (*const tests[])(void) = {test_kernels_agree,
                                          test_nan_spoils_the_rest,
                                          test_floating_point_mode_is_restored,
                                          test_silence_after_a_click_has_no_subnormals,
                                          test_integers_are_refused_in_place,
                                          test_one_rule_for_rates,
                                          test_bad_arguments,
                                          test_streaming_does_not_allocate,
                                          test_failed_allocations,
                                          test_decimation,
                                          test_decimation_failures,
                                          test_retuning_does_not_click_or_allocate,
                                          test_predicted_ends_keep_a_line,
                                          test_gaps_are_bridged_or_memory_is_missed,
                                          test_channels_are_predicted_as_if_alone,
                                          test_families_have_their_gain_on_the_edges,
                                          test_every_bessel_order_has_its_delay,
                                          test_sections_are_designed_without_allocation,
                                          test_windowed_filters,
                                          test_bad_designs,
                                          test_a_knob_moves_without_allocation,
                                          test_a_knob_goes_on_from_single_samples_or_a_copied_state,
                                          test_single_samples_mix_with_blocks,
                                          test_a_stream_bridges_with_lines_however_it_is_cut,
                                          test_a_missing_level_settles_on_the_first_known_sample,
                                          test_the_float_cascade_follows_any_stable_section,
                                          test_the_float_cascade_refuses_and_changes_nothing,
                                          test_the_float_cascade_has_no_subnormals,
                                          test_cleaning_in_any_layout,
                                          test_hum_in_any_layout,
                                          test_cleaning_keeps_the_gaps_and_nothing_else,
                                          test_cleaning_differentiates_once,
                                          test_hum_is_removed_at_any_length,
                                          test_hum_in_place_and_without_memory,
                                          test_hum_refusals,
                                          test_each_stage_of_hum_removal,
                                          test_quartics_of_any_shape,
                                          test_bad_globals,
                                          test_every_cut_off_file_is_refused,
                                          test_saving_over_a_file,
                                          test_a_failed_save_keeps_the_old_file,
                                          test_the_mirror_is_30_percent};
    static const char *const sets[] = {"avx512", "avx2", "baseline", "plain"};
    int passed = 0;
    for (size_t s = 0; s < COUNT(sets); s++) {
        filt_filter *probe = NULL;
        choose_kernels(sets[s]);
        if (filt_create(&probe, 1, NULL, 0, NULL, 0, NULL))
            continue;
        printf("%s ", filt_isa(probe));
        (void)fflush(stdout);
        filt_free(probe);
        for (size_t i = 0; i < COUNT(tests); i++, passed++) {
            context[0] = '\0';
            tests[i]();
        }
    }
    printf("\nC: %d passed, 0 failed\n", passed);
    return !passed;
}
