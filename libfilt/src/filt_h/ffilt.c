#include "../legacy/legacy.h"

FILT_REPLACEABLE int ffilt(float data[], int datano, double gg[], double aa[][4], double bb[][4],
                           int nn) {
    return filt_legacy_run(__func__, FILT_ARRAYS(4, nn, gg, aa, bb), data, datano);
}
