/* Prints a low-pass filter's step response, with no filt.h and so no prototypes. Its arrays have
   the names of the library's globals, which is no conflict. */
#include <stdio.h>

double ggl[36] = {0}, aal[36][2] = {0}, bbl[36][2] = {0};

main()
{
    float step[100], decay, cutoff, rate;
    int sections, n;

    decay = 24;
    cutoff = 30.1;
    rate = 500;
    for (n = 0; n < 100; n++)
        step[n] = 1;
    lcoef(decay, ggl, aal, bbl, &sections, cutoff, rate);
    sfilt(step, 100, ggl, aal, bbl, sections);
    for (n = 0; n < 100; n++)
        printf("%.9g\n", step[n]);
    return 0;
}
