/* Prints a band-pass filter's gain in dB, and the response of its low-pass half, by frequency. */
#include <stdio.h>
#include "filt.h"

main()
{
    COMPLEX half;
    float f, gain;

    smpf = 1000;
    f_se[0] = 3;
    bpass.l_cutoff = 20;
    bpass.h_cutoff = 120;
    bpass.decay = 24;
    total_coef();
    for (f = 10; f < smpf / 2; f += 10) {
        total_ffilt(&gain, f);
        half = lfiltf(ggl, aal, bbl, bpass.npl, f, smpf);
        printf("%g %.9g %.17g %.17g\n", f, gain, half.r, half.x);
    }
    return 0;
}
