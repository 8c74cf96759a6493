#include "../legacy/legacy.h"

FILT_REPLACEABLE COMPLEX lfiltf(double gg[], double aa[][2], double bb[][2], int nn, double f,
                                double fs) {
    return filt_legacy_evaluate(__func__, FILT_ARRAYS(2, nn, gg, aa, bb), f, fs);
}
