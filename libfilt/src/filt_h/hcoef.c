#include "../legacy/legacy.h"

FILT_REPLACEABLE int hcoef(double ee, double gg[], double aa[][2], double bb[][2], int *n,
                           double fc, double fs) {
    return filt_legacy_design(__func__, FILT_HIGHPASS, ee, FILT_ARRAYS(2, 0, gg, aa, bb), n, fc, 0,
                              fs);
}
