/* Takes a 20 Hz tone out from under a 150 Hz one. Prints input, output and the upper tone. */
#include <stdio.h>
#include <math.h>
#include "filt.h"

#define COUNT 500

float mixture[COUNT], result[COUNT], upper[COUNT];

main()
{
    double turn;
    int n;

    smpf = 500;
    f_se[0] = 2;
    hpass.h_cutoff = 50;
    hpass.decay = 96;

    for (n = 0; n < COUNT; n++) {
        turn = 8 * atan(1.0) * n / smpf;
        upper[n] = cos(150 * turn);
        mixture[n] = upper[n] + sin(20 * turn);
    }
    filter(mixture, result, COUNT);
    for (n = 0; n < COUNT; n++)
        printf("%.9g %.9g %.9g\n", mixture[n], result[n], upper[n]);
    return 0;
}
