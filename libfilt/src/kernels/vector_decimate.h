/* FIR filtering of which only every `factor`th output is wanted. Those lie apart, so here the
 * lanes hold consecutive taps. Part of vector.h. */

enum { SPACED_OUTPUTS = 8 };

#define PARTNER(i, distance) ((i) ^ (distance))

INLINE double sum_of_lanes(vec x) {
#if WIDTH == 8
    x += SHUFFLE(x, x, PARTNER, 4);
#endif
#if WIDTH >= 4
    x += SHUFFLE(x, x, PARTNER, 2);
#endif
    return x[0] + x[1];
}

/* One load of taps serves all the outputs. */
INLINE void spaced_sums(const double *taps, size_t count, const double *in, size_t factor,
                        double *out, size_t outputs) {
    vec sums[SPACED_OUTPUTS];
    UNROLLED for (size_t i = 0; i < outputs; i++) { sums[i] = splat(0); }
    for (size_t k = 0; k < count; k += WIDTH) {
        vec tap = load(taps + k, FILT_DOUBLE);
        UNROLLED for (size_t i = 0; i < outputs; i++) {
            sums[i] = FMA(tap, load(in + i * factor + k, FILT_DOUBLE), sums[i]);
        }
    }
    UNROLLED for (size_t i = 0; i < outputs; i++) { out[i] = sum_of_lanes(sums[i]); }
}

static TARGET void run_spaced(const double *taps, size_t count, const double *in, size_t factor,
                              double *out, size_t frames) {
    size_t t = 0;
    for (; t + SPACED_OUTPUTS <= frames; t += SPACED_OUTPUTS)
        spaced_sums(taps, count, in + t * factor, factor, out + t, SPACED_OUTPUTS);
    for (; t < frames; t++)
        spaced_sums(taps, count, in + t * factor, factor, out + t, 1);
}
