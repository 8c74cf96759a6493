#include "../legacy/legacy.h"

FILT_REPLACEABLE COMPLEX bnfiltf(double gg[], double aa[][4], double bb[][4], int nn, double f,
                                 double fs) {
    return filt_legacy_evaluate(__func__, FILT_ARRAYS(4, nn, gg, aa, bb), f, fs);
}
