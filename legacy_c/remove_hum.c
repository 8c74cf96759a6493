/* Removes 50 Hz hum from numbers on stdin, sampled at 1 kHz, and leaves the filter in TMP.flt. */
#include <stdio.h>
#include "filt.h"

#define ROOM 100000

float samples[ROOM];

main()
{
    int count, n;

    for (count = 0; count < ROOM && scanf("%f", &samples[count]) == 1; count++)
        ;
    smpf = 1000;
    f_se[1] = 1;
    notch.n_no = 1;
    notch.notchf[0] = 50;
    notch.decay = 48;
    if (filter(samples, samples, count) || write_filter(1))
        return 1;
    for (n = 0; n < count; n++)
        printf("%.9g\n", samples[n]);
    return 0;
}
