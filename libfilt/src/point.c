/* Apart from response.c, so that a program that only designs does not link that. */
#include "response.h"

filt_point filt_point_at(double cycles) {
    cycles -= round(cycles);
    double side = fabs(cycles) > 0.25 ? -1 : 1;
    if (side < 0)
        cycles = copysign(0.5, cycles) - cycles;
    double half_sine = sin(FILT_PI * cycles);
    return (filt_point){side, 2 * half_sine * half_sine, sin(2 * FILT_PI * cycles)};
}
