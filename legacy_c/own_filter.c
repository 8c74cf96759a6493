/* Brings its own filter(), which takes the mean off first, and its own definition of smpf. */
#include <stdio.h>
#include "filt.h"

#define COUNT 200

float smpf = 100;

filter(in, out, count)
float *in, *out;
int count;
{
    double mean;
    int n;

    for (mean = n = 0; n < count; n++)
        mean += (double)in[n] / count;
    for (n = 0; n < count; n++)
        out[n] = in[n] - mean;
    return total_coef() || total_filt(out, count);
}

main()
{
    float saw[COUNT], smooth[COUNT];
    int n;

    for (n = 0; n < COUNT; n++)
        saw[n] = n % 20;
    f_se[0] = 1;
    lpass.l_cutoff = 8;
    lpass.decay = 12;
    filter(saw, smooth, COUNT);
    for (n = 0; n < COUNT; n++)
        printf("%.9g\n", smooth[n]);
    return 0;
}
