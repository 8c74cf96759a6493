/* FIR filtering with consecutive outputs in lanes. Part of vector.h. */

enum { SUMS = 8, SHARED_TAPS = 4 };

/* Adds `shared` taps, WIDTH apart, to every sum. At that distance they meet the same vectors of
 * input, so one load serves them all. */
INLINE void add_taps(vec sums[SUMS], const double *taps, const double *in, ptrdiff_t shared) {
    vec tap[SHARED_TAPS];
    UNROLLED for (ptrdiff_t j = 0; j < shared; j++) { tap[j] = splat(taps[j * WIDTH]); }
    UNROLLED for (ptrdiff_t i = 1 - shared; i < SUMS; i++) {
        vec x = load(in + i * WIDTH, FILT_DOUBLE);
        UNROLLED for (ptrdiff_t j = 0; j < shared; j++) {
            if (i + j >= 0 && i + j < SUMS)
                sums[i + j] = FMA(tap[j], x, sums[i + j]);
        }
    }
}

static TARGET int run_taps(const double *taps, size_t count, const double *in, double *out,
                           size_t frames) {
    const size_t block = (size_t)SUMS * WIDTH, group = (size_t)SHARED_TAPS * WIDTH;
    vec zero_if_finite = splat(0);
    size_t t = 0;
    for (; t + block <= frames; t += block) {
        vec sums[SUMS];
        UNROLLED for (size_t i = 0; i < SUMS; i++) { sums[i] = splat(0); }
        size_t k = 0;
        for (; k + group <= count; k += group)
            for (size_t j = k; j < k + WIDTH; j++)
                add_taps(sums, taps + j, in + t - j, SHARED_TAPS);
        for (; k < count; k++)
            add_taps(sums, taps + k, in + t - k, 1);
        UNROLLED for (size_t i = 0; i < SUMS; i++) {
            store(out + t + i * WIDTH, FILT_DOUBLE, sums[i]);
            zero_if_finite += sums[i] * 0;
        }
    }
    int finite = filt_kernels_plain.run_taps(taps, count, in + t, out + t, frames - t);
    for (int i = 0; i < WIDTH; i++)
        finite &= zero_if_finite[i] == 0;
    return finite;
}
