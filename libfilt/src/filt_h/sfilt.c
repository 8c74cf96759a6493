#include "../legacy/legacy.h"

FILT_REPLACEABLE int sfilt(float data[], int datano, double gg[], double aa[][2], double bb[][2],
                           int nn) {
    return filt_legacy_run(__func__, FILT_ARRAYS(2, nn, gg, aa, bb), data, datano);
}
