/* Equaliser sections: the analog forms of the Audio EQ Cookbook, made digital as a low-pass is. A
 * cut is the inverse of the boost of the same size. */
#include "transform.h"

#include <math.h>
#include <string.h>

#define MOST_GAIN_DB 120

int filt_equalizer_section(double *row, filt_shape shape, double fs, double frequency,
                           double gain_db, double q, filt_report *report) {
    if (!row)
        return FILT_NULL_ARGUMENT(report);
    if ((unsigned)shape > FILT_RESONANT_BANDPASS)
        return FILT_REPORT(report, FILT_EINVAL, "the shape is %d; use a filt_shape", (int)shape);
    if (!(fabs(gain_db) <= MOST_GAIN_DB))
        return FILT_REPORT(report, FILT_EINVAL, "the gain is %g dB; give -%d to %d", gain_db,
                           MOST_GAIN_DB, MOST_GAIN_DB);
    if (shape >= FILT_ALLPASS && gain_db != 0)
        return FILT_REPORT(report, FILT_EINVAL, "%s has no gain to set; give 0 dB",
                           shape == FILT_ALLPASS ? "an all-pass" : "a resonant filter");
    if (!(q >= 0 && isfinite(q)))
        return FILT_REPORT(report, FILT_EINVAL, "q is %g; give a finite number above 0", q);

    double damping = q != 0 ? 1 / q : sqrt(2);
    double half = pow(10, gain_db / 40); /* half of the gain in dB */
    double middle = sqrt(half) * damping;
    const double rows[][FILT_ROW] = {
        [FILT_PEAK] = {1, half * damping, 1, 1, damping / half, 1},
        [FILT_LOW_SHELF] = {half, half * middle, half * half, half, middle, 1},
        [FILT_HIGH_SHELF] = {half * half, half * middle, half, 1, middle, half},
        [FILT_ALLPASS] = {1, -damping, 1, 1, damping, 1},
        [FILT_RESONANT_LOWPASS] = {0, 0, 1, 1, damping, 1},
        [FILT_RESONANT_HIGHPASS] = {1, 0, 0, 1, damping, 1},
        [FILT_RESONANT_BANDPASS] = {0, damping, 0, 1, damping, 1},
    };
    filt_spec spec = {.band = FILT_LOWPASS, .fs = fs, .frequency = frequency};
    double made[FILT_ROW];
    size_t sections = 0;
    int status = filt_transform_rows(&spec, rows[shape], 1, made, &sections, report);
    if (status >= 0)
        memcpy(row, made, sizeof made);
    return status;
}

int filt_equalizer(filt_filter **filter, filt_shape shape, double fs, double frequency,
                   double gain_db, double q, filt_report *report) {
    double row[FILT_ROW];
    int warning = filt_equalizer_section(row, shape, fs, frequency, gain_db, q, report);
    int status = warning < 0 ? warning : filt_create(filter, fs, row, 1, NULL, 0, report);
    return status ? status : warning;
}
