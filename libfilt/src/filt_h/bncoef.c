#include "../legacy/legacy.h"

FILT_REPLACEABLE int bncoef(double ee, double gg[], double aa[][4], double bb[][4], int *n,
                            double fcl, double fch, double fs) {
    return filt_legacy_design(__func__, FILT_BANDSTOP, ee, FILT_ARRAYS(4, 0, gg, aa, bb), n, fcl,
                              fch, fs);
}
