/* The functions of filt.h that work on the caller's arrays. */
#include "legacy.h"

#include <math.h>

#define ARRAYS(width, count) ((filt_arrays){width, count, gg, (double *)aa, (double *)bb})

int bcoef(double e, double gg[], double aa[][2], double bb[][2], int *n, double *omc) {
    filt_report report;
    filt_arrays stage = ARRAYS(2, 0);
    int status =
        n && omc ? filt_stage_base(&stage, e, 0.99, omc, &report) : FILT_NULL_ARGUMENT(&report);
    if (status >= 0)
        *n = stage.count;
    return filt_legacy_finish(__func__, status, &report);
}

static int design(const char *function, filt_band band, double decay, filt_arrays stage, int *n,
                  double lower, double upper, double fs) {
    filt_report report;
    int status = n ? filt_stage_design(&stage, band, (float)decay, (float)lower, (float)upper,
                                       (float)fs, filt_legacy_mapping, &report)
                   : FILT_NULL_ARGUMENT(&report);
    if (status >= 0)
        *n = stage.count;
    return filt_legacy_finish(function, status, &report);
}

int lcoef(double ee, double gg[], double aa[][2], double bb[][2], int *n, double fc, double fs) {
    return design(__func__, FILT_LOWPASS, ee, ARRAYS(2, 0), n, fc, 0, fs);
}

int hcoef(double ee, double gg[], double aa[][2], double bb[][2], int *n, double fc, double fs) {
    return design(__func__, FILT_HIGHPASS, ee, ARRAYS(2, 0), n, fc, 0, fs);
}

int notch_coef(double ee, double gg[], double aa[][4], double bb[][4], int *n, double fc,
               double fs) {
    return design(__func__, FILT_NOTCH, ee, ARRAYS(4, 0), n, fc, 0, fs);
}

int bncoef(double ee, double gg[], double aa[][4], double bb[][4], int *n, double fcl, double fch,
           double fs) {
    return design(__func__, FILT_BANDSTOP, ee, ARRAYS(4, 0), n, fcl, fch, fs);
}

static int run(const char *function, filt_arrays stage, float *data, int datano) {
    filt_report report;
    return filt_legacy_finish(function, filt_stages_run(&stage, 1, data, datano, 0, &report),
                              &report);
}

int sfilt(float data[], int datano, double gg[], double aa[][2], double bb[][2], int nn) {
    return run(__func__, ARRAYS(2, nn), data, datano);
}

int ffilt(float data[], int datano, double gg[], double aa[][4], double bb[][4], int nn) {
    return run(__func__, ARRAYS(4, nn), data, datano);
}

static COMPLEX evaluate(const char *function, filt_arrays stage, double f, double fs) {
    filt_report report;
    double h[2] = {NAN, NAN};
    filt_legacy_finish(function, filt_stages_response(&stage, 1, (float)f, (float)fs, h, &report),
                       &report);
    return (COMPLEX){h[0], h[1]};
}

COMPLEX lfiltf(double gg[], double aa[][2], double bb[][2], int nn, double f, double fs) {
    return evaluate(__func__, ARRAYS(2, nn), f, fs);
}

COMPLEX bnfiltf(double gg[], double aa[][4], double bb[][4], int nn, double f, double fs) {
    return evaluate(__func__, ARRAYS(4, nn), f, fs);
}
