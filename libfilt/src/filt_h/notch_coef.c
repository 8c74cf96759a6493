#include "../legacy/legacy.h"

FILT_REPLACEABLE int notch_coef(double ee, double gg[], double aa[][4], double bb[][4], int *n,
                                double fc, double fs) {
    return filt_legacy_design(__func__, FILT_NOTCH, ee, FILT_ARRAYS(4, 0, gg, aa, bb), n, fc, 0,
                              fs);
}
