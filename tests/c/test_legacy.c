/* filt.h under odd coefficients, bad globals and bad files. */
#define _XOPEN_SOURCE 700
#include "check.h"

#include <filt.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#ifndef _WIN32
#include <sys/resource.h>
#endif

void plain_pass(const double *second, int seconds, const double *fourth, int fourths, float *data,
                ptrdiff_t frames, ptrdiff_t step);

static char heard[600];
static void listen(int status, const char *message) {
    (void)snprintf(heard, sizeof heard, "%d %s", status, message);
}

static void select_everything(void) {
    filt_set_handler(listen);
    smpf = 1000;
    f_se[0] = 3, f_se[1] = f_se[2] = 1;
    bpass = (struct filt_band_settings){1, 100, 6, 0, 0};
    bstop = (struct filt_band_settings){20, 30, 6, 0, 0};
    notch = (struct filt_notch_settings){.notchf = {50}, .decay = 6, .n_no = 1};
    REQUIRE(total_coef() == 0);
}

void test_quartics_of_any_shape(void) {
    static const double special[][4] = {{4, 6, 4, 1}, {0, -2, 0, 1}, {0, 0, 0, -1},  {0, 0, 0, 1},
                                        {0, 0, 1, 0}, {0, 2, 0, 1},  {1e4, 1, 1, 1}, {0, 0, 0, 0}};
    for (size_t round = 0; round < 500; round++) {
        double row[9] = {1}, aa[1][4], bb[1][4], peak = 0;
        for (size_t i = 0; i < 4; i++) {
            double wide = noise() * pow(10, 3 * noise());
            row[1 + i] = aa[0][i] = round < COUNT(special) ? special[round][i] : wide;
            row[5 + i] = bb[0][i] = noise() / 4;
        }
        float found[40] = {1}, expected[40] = {1};
        REQUIRE(ffilt(found, 40, row, aa, bb, 1) == 0);
        plain_pass(NULL, 0, row, 1, expected, 40, 1);
        for (int t = 0; t < 40; t++)
            peak = fabs(expected[t]) > peak ? fabs(expected[t]) : peak;
        for (int t = 0; t < 40; t++)
            REQUIRE(fabs(found[t] - expected[t]) <= 2e-7 * peak);
    }
}

static void require_refusal(const char *cause) {
    float data[4] = {1, 2, 3, 4}, gain = 7;
    double first = ggl[0];
    REQUIRE(total_filt(data, 4) < 0 && data[0] == 1 && strstr(heard, cause));
    REQUIRE(total_ffilt(&gain, 10) < 0 && gain == 7);
    REQUIRE(write_filter(1) < 0 && ggl[0] == first);
    select_everything();
}

void test_bad_globals(void) {
    select_everything();
    int *const counts[] = {&bpass.npl,  &bpass.nph, &bstop.npl, notch.np,
                           &notch.n_no, f_se,       f_se + 2};
    for (size_t i = 0; i < 2 * COUNT(counts); i++) {
        *counts[i / 2] = i % 2 ? 37 : -2000000000;
        require_refusal("give 0 to");
    }
    bbn[0][1][3] = NAN;
    require_refusal("NaN");

    bpass.h_cutoff = 200;
    bstop.decay = 417;
    double before = ggl[0];
    REQUIRE(total_coef() == FILT_ELIMIT && ggl[0] == before && strstr(heard, "bstop"));
    select_everything();

    memset(filt_name, 'x', sizeof filt_name);
    REQUIRE(write_filter(0) == FILT_EINVAL && read_filter(0) == FILT_EINVAL);
    REQUIRE(strstr(heard, "unterminated"));
    REQUIRE(isnan(lfiltf(ggl, aal, bbl, -1, 10, 1000).r));
    REQUIRE(sfilt(NULL, 5, ggl, aal, bbl, 2) == FILT_EINVAL);
    REQUIRE(filt_set_mapping(5) == FILT_EINVAL && filt_set_phase(-1) == FILT_EINVAL);

    float data[50] = {1};
    REQUIRE(filter(data, data, -1) == FILT_EINVAL);
    for (int nth = 1; nth <= 4; nth++) {
        fail_allocation(nth);
        REQUIRE(filter(data, data, 50) == FILT_ENOMEM && data[0] == 1 && data[1] == 0);
    }
}

static size_t read_text(char *text, size_t room) {
    FILE *file = fopen("TMP.flt", "rb");
    REQUIRE(file);
    size_t size = fread(text, 1, room, file);
    REQUIRE(fclose(file) == 0 && size < room);
    return size;
}

void test_every_cut_off_file_is_refused(void) {
    char text[4096];
    select_everything();
    REQUIRE(write_filter(1) == 0);
    size_t size = read_text(text, sizeof text);
    smpf = 123;
    for (size_t length = 0; length < size; length++) {
        FILE *file = fopen("TMP.flt", "wb");
        REQUIRE(file && fwrite(text, 1, length, file) == length && fclose(file) == 0);
        if (length + 1 < size) /* the last newline is optional */
            REQUIRE(read_filter(1) == FILT_EFORMAT && smpf == 123 && strstr(heard, ", line "));
    }
    REQUIRE(read_filter(1) == 0 && smpf == 1000);
}

void test_saving_over_a_file(void) {
    /* UTF-8, and Shift-JIS. */
    static const char *const names[] = {"again.flt", "./\xE6\xB3\xA2.flt", "\x93\xFA.flt"};
    select_everything();
    for (size_t i = 0; i < COUNT(names); i++) {
        (void)snprintf(filt_name, sizeof filt_name, "%s", names[i]);
        for (int rate = 1000; rate <= 3000; rate += 1000) {
            smpf = (float)rate;
            REQUIRE(write_filter(0) == 0);
            smpf = 1;
            REQUIRE(read_filter(0) == 0 && smpf == (float)rate);
        }
    }
    (void)snprintf(filt_name, sizeof filt_name, ".");
    REQUIRE(write_filter(0) == FILT_EIO && strstr(heard, "not a regular file"));
}

#ifdef _WIN32
/* Windows won't replace a file that is open. */
static void save_against_an_obstacle(void) {
    FILE *reader = fopen("TMP.flt", "rb");
    REQUIRE(reader && write_filter(1) == FILT_EIO && strstr(heard, "permissions"));
    REQUIRE(fclose(reader) == 0);
}
#else
static void save_against_an_obstacle(void) {
    struct rlimit old, tight;
    REQUIRE(getrlimit(RLIMIT_FSIZE, &old) == 0 && signal(SIGXFSZ, SIG_IGN) != SIG_ERR);
    tight = (struct rlimit){200, old.rlim_max};
    REQUIRE(setrlimit(RLIMIT_FSIZE, &tight) == 0);
    int status = write_filter(1);
    REQUIRE(setrlimit(RLIMIT_FSIZE, &old) == 0);
    REQUIRE(status == FILT_EIO && strstr(heard, "free space"));
}
#endif

void test_a_failed_save_keeps_the_old_file(void) {
    char before[4096], after[4096];
    select_everything();
    REQUIRE(write_filter(1) == 0);
    size_t size = read_text(before, sizeof before);
    smpf = 2000;
    save_against_an_obstacle();
    REQUIRE(read_text(after, sizeof after) == size && memcmp(before, after, size) == 0);
}

void test_the_mirror_is_30_percent(void) {
    float found[500], expected[650];
    for (int t = 0; t < 500; t++)
        found[t] = expected[t] = (float)noise();
    for (int t = 0; t < 150; t++)
        expected[500 + t] = expected[499 - t];
    select_everything();
    REQUIRE(filter(found, found, 500) == 0 && total_filt(expected, 650) == 0);
    for (int t = 0; t < 500; t++)
        REQUIRE(found[t] == expected[t]);
}
