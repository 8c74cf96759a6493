/* Real factors of a quartic. A notch's roots are double or tightly clustered, which defeats
 * iteration on the roots; Descartes' method needs no root to stand apart. */
#include "quartic.h"

#include <math.h>

typedef long double wide;

/* (x^2 + p x + q) (x^2 + r x + s) */
typedef struct {
    wide p, q, r, s;
} factors;

static wide magnitude(wide x) { return x < 0 ? -x : x; }

/* A root at or above 0 of x^3 + a x^2 + b x + c, where c <= 0. */
static wide cubic_root(wide a, wide b, wide c) {
    if (c == 0 && b >= 0)
        return 0;
    wide low = 0, high = 1 + magnitude(a) + magnitude(b) + magnitude(c);
    for (;;) {
        wide x = (low + high) / 2;
        if (!(low < x && x < high))
            return high;
        if (((x + a) * x + b) * x + c > 0)
            high = x;
        else
            low = x;
    }
}

static factors descartes(const wide c[4]) {
    /* With t = x + m the quartic is t^4 + p t^2 + q t + r = (t^2 + u t + v) (t^2 - u t + w). */
    wide m = c[0] / 4;
    wide p = c[1] - 6 * m * m;
    wide q = c[2] - 2 * m * (c[1] - 4 * m * m);
    wide r = c[3] - m * (c[2] - m * (c[1] - 3 * m * m));
    wide u2 = cubic_root(2 * p, p * p - 4 * r, -q * q), u = sqrtl(u2);
    wide gap = u > 0 ? q / u : sqrtl(p * p - 4 * r);
    wide v = (p + u2 - gap) / 2, w = (p + u2 + gap) / 2;
    return (factors){2 * m + u, m * (m + u) + v, 2 * m - u, m * (m - u) + w};
}

/* How far the product is from c. */
static wide misfit(const wide c[4], factors f) {
    return magnitude(f.p + f.r - c[0]) + magnitude(f.q + f.s + f.p * f.r - c[1]) +
           magnitude(f.p * f.s + f.q * f.r - c[2]) + magnitude(f.q * f.s - c[3]);
}

static factors divide_out(const wide c[4], wide p, wide q) {
    wide r = c[0] - p;
    return (factors){p, q, r, c[1] - q - p * r};
}

/* Where the roots differ greatly in size, the shift to t costs the small ones their digits.
 * Newton's method on their factor wins them back. */
static factors polish(const wide c[4], factors best) {
    int first = magnitude(best.p) + magnitude(best.q) < magnitude(best.r) + magnitude(best.s);
    factors f = first ? divide_out(c, best.p, best.q) : divide_out(c, best.r, best.s);
    for (int i = 0; i < 60; i++) {
        wide e1 = f.p * f.s + f.q * f.r - c[2], e2 = f.q * f.s - c[3];
        wide dp = f.p - f.r, dq = f.s - f.q, determinant = (dq + f.p * dp) * dq + f.q * dp * dp;
        if (determinant == 0)
            break;
        f = divide_out(c, f.p - (e1 * dq + e2 * dp) / determinant,
                       f.q - (e2 * (dq + f.p * dp) - e1 * f.q * dp) / determinant);
        if (misfit(c, f) < misfit(c, best))
            best = f;
    }
    return best;
}

int filt_factor_quartic(const double given[4], double f[4]) {
    /* Widened first, since tcc gets the sign of a double minus a long double wrong. */
    const wide c[4] = {given[0], given[1], given[2], given[3]};
    wide size = 1 + magnitude(c[0]) + magnitude(c[1]) + magnitude(c[2]) + magnitude(c[3]);
    factors found = {c[0], c[1], 0, 0};
    if (c[2] != 0 || c[3] != 0)
        found = descartes(c);
    if (misfit(c, found) > 1e-17 * size)
        found = polish(c, found);
    f[0] = (double)found.p;
    f[1] = (double)found.q;
    f[2] = (double)found.r;
    f[3] = (double)found.s;
    return misfit(c, found) <= 1e-13 * size;
}

void filt_expand_quartic(const double f[4], double c[4]) {
    wide p = f[0], q = f[1], r = f[2], s = f[3];
    c[0] = (double)(p + r);
    c[1] = (double)(q + s + p * r);
    c[2] = (double)(p * s + q * r);
    c[3] = (double)(q * s);
}
