/* The response of one section, accurate near 0 and fs/2 too. */
#ifndef FILT_RESPONSE_H
#define FILT_RESPONSE_H

#include "common.h"
#include "complex_math.h"

/* A point on the unit circle. Its cosine is side * (1 - versine): the distance from the nearer of
 * +1 and -1 keeps the digits that the cosine itself would round away. */
typedef struct {
    double side, versine, sine;
} filt_point;

FILT_INTERNAL filt_point filt_point_at(double cycles);

/* c[0] z + c[1] + c[2] / z */
static inline filt_complex filt_quadratic_at(const double *c, filt_point z) {
    double at_side = filt_sum3(c[0], z.side * c[1], c[2]);
    return (filt_complex){z.side * (at_side - (c[0] + c[2]) * z.versine), (c[0] - c[2]) * z.sine};
}

#endif
