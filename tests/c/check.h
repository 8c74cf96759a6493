/* What the C tests share. */
#ifndef CHECK_H
#define CHECK_H

#include <libfilt.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* Of random filters; a slow build takes fewer. */
#ifndef ROUNDS
#define ROUNDS 150
#endif

/* Ends the run if the condition fails, naming the context last set. */
#define REQUIRE(condition) ((condition) ? (void)0 : fail(#condition, __FILE__, __LINE__))
void fail(const char *condition, const char *file, int line) __attribute__((noreturn));
extern char context[128];

/* Seeded, from -1 to 1. */
double noise(void);

/* The library is built with its allocations routed here; the nth from now fails, or none for 0. */
void fail_allocation(int nth);
int allocations_made(void);

void test_kernels_agree(void);
void test_nan_spoils_the_rest(void);
void test_floating_point_mode_is_restored(void);
void test_silence_after_a_click_has_no_subnormals(void);
void test_integers_are_refused_in_place(void);
void test_one_rule_for_rates(void);
void test_bad_arguments(void);
void test_streaming_does_not_allocate(void);
void test_failed_allocations(void);
void test_decimation(void);
void test_decimation_failures(void);
void test_retuning_does_not_click_or_allocate(void);
void test_predicted_ends_keep_a_line(void);
void test_gaps_are_bridged_or_memory_is_missed(void);
void test_channels_are_predicted_as_if_alone(void);
void test_families_have_their_gain_on_the_edges(void);
void test_every_bessel_order_has_its_delay(void);
void test_sections_are_designed_without_allocation(void);
void test_windowed_filters(void);
void test_bad_designs(void);
void test_a_knob_moves_without_allocation(void);
void test_a_knob_goes_on_from_single_samples_or_a_copied_state(void);
void test_single_samples_mix_with_blocks(void);
void test_a_stream_bridges_with_lines_however_it_is_cut(void);
void test_a_missing_level_settles_on_the_first_known_sample(void);
void test_the_float_cascade_follows_any_stable_section(void);
void test_the_float_cascade_refuses_and_changes_nothing(void);
void test_the_float_cascade_has_no_subnormals(void);
void test_cleaning_in_any_layout(void);
void test_hum_in_any_layout(void);
void test_cleaning_keeps_the_gaps_and_nothing_else(void);
void test_cleaning_differentiates_once(void);
void test_hum_is_removed_at_any_length(void);
void test_hum_in_place_and_without_memory(void);
void test_hum_refusals(void);
void test_each_stage_of_hum_removal(void);
void test_quartics_of_any_shape(void);
void test_bad_globals(void);
void test_every_cut_off_file_is_refused(void);
void test_saving_over_a_file(void);
void test_a_failed_save_keeps_the_old_file(void);
void test_the_mirror_is_30_percent(void);

#endif
