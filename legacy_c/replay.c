/* Runs numbers on stdin through the filter in TMP.flt, or in the file that is named. */
#include <stdio.h>
#include <string.h>
#include "filt.h"

#define ROOM 100000

float samples[ROOM];

main(argc, argv)
int argc;
char **argv;
{
    int count, n;

    if (argc > 1)
        strncpy(filt_name, argv[1], sizeof filt_name);
    if (read_filter(argc == 1))
        return 1;
    for (count = 0; count < ROOM && scanf("%f", &samples[count]) == 1; count++)
        ;
    if (total_filt(samples, count))
        return 1;
    for (n = 0; n < count; n++)
        printf("%.9g\n", samples[n]);
    return 0;
}
