/* Sections in float, for chips that have no double in hardware.
 *
 * A direct form in float loses a slow filter: its coefficients are near -2 and 1, and the filter is
 * in the digits that they drop. So each section runs as a state-variable filter with trapezoidal
 * integrators, whose coefficients are then small. With P = 1 + a1 + a2 and N = 1 - a1 + a2, one
 * sample x moves both states at once:
 *
 *     high  = x - low
 *     band += high - damping band            damping = 2 - N/2
 *     low  += rate high + coupling band      rate = P/2, coupling = P N/4
 *
 * `band` is the usual band-pass state over sqrt(coupling), which saves a multiplication.
 * filt_py/_export/headers.py writes the same loop into a header. */
#include "../complex_math.h"
#include "../kernels/kernels.h"

#include <float.h>

/* N is below this for a pole within about fs/25 of fs/2. The damping is then near 2, and perhaps
 * the rate too. What is stored is the difference from 2, which keeps its digits. */
#define NEAR_NYQUIST (1.0F / 16)

/* Some processors take a hundred times as long over subnormal numbers. A Cortex-M does not, and
 * others can flush them to zero. On the rest, a state is cleared before its products get so small.
 */
#if FILT_HAS_FLUSH_MODE || (defined(__ARM_ARCH_PROFILE) && __ARM_ARCH_PROFILE == 'M')
enum { CLEARS = 0 };
#else
enum { CLEARS = 1 };
#endif
#define LEAST_STATE 0x1p-90F
enum { CLEARED_EVERY = 256 }; /* frames */

static int fits_a_float(double value) { return isfinite((float)value); }

/* Rounding may move the poles of a very sharp resonance out of the unit circle. */
static void keep_stable(filt_biquad32 *c) {
    double damping = fabsf(c->damping), rate = fabsf(c->rate);
    double limit = damping + rate - damping * rate; /* where the product of the poles is 1 */
    if (c->coupling >= limit)
        c->coupling = (float)(limit * (1 - FLT_EPSILON));
}

/* Gives a section the coefficients of a row. */
static int convert(filt_biquad32 *c, const double *given) {
    double row[FILT_ROW];
    for (int i = 0; i < FILT_ROW; i++) {
        row[i] = given[i] / given[3];
        if (!fits_a_float(row[i]))
            return FILT_EINVAL;
    }
    double ends[4]; /* the numerator at z = 1 and -1, then the denominator */
    for (int i = 0; i < 4; i++) {
        const double *terms = i < 2 ? row : row + 3;
        ends[i] = filt_sum3(terms[0], i % 2 ? -terms[1] : terms[1], terms[2]);
    }
    double p = ends[2], n = ends[3], loss = 1 - row[5]; /* P/2 + N/2 + loss = 2 */
    if (!(p > 0 && n > 0 && loss > 0))
        return FILT_EUNSTABLE;
    double from_band = (row[0] * n - ends[1]) / 2, from_low = ends[0] / p;
    float coupling = (float)(p * n / 4), old_coupling = c->coupling;
    if (!fits_a_float(from_band) || !fits_a_float(from_low) || coupling < FLT_MIN)
        return FILT_EINVAL;

    int is_near_nyquist = (float)n < NEAR_NYQUIST;
    c->damping = (float)(is_near_nyquist ? -n / 2 : p / 2 + loss);
    c->rate = (float)(is_near_nyquist && (float)p > 2 ? -(n / 2 + loss) : p / 2);
    c->coupling = coupling;
    keep_stable(c);
    c->from_high = (float)row[0];
    c->from_band = (float)from_band;
    c->from_low = (float)from_low;
    c->band *= sqrtf(old_coupling / c->coupling); /* the integrator's own state stays */
    return 0;
}

int filt_biquad32_set(filt_biquad32 *cascade, const double *sos, size_t sections) {
    if (sections && (!cascade || !sos))
        return FILT_EINVAL;
    for (size_t k = 0; k < sections; k++) {
        filt_biquad32 trial = cascade[k];
        int status = convert(&trial, sos + k * FILT_ROW);
        if (status)
            return status;
    }
    for (size_t k = 0; k < sections; k++)
        convert(cascade + k, sos + k * FILT_ROW);
    return 0;
}

#ifdef __GNUC__
#define INLINE static inline __attribute__((always_inline)) /* also under -Os */
#else
#define INLINE static inline
#endif

INLINE float step(filt_biquad32 *c, int is_near_nyquist, float x) {
    float high = x - c->low;
    float y = c->from_high * high + c->from_band * c->band + c->from_low * c->low;
    float rise = c->carry + c->rate * high + c->coupling * c->band;
    if (is_near_nyquist && c->rate < 0)
        rise += 2 * high;
    c->band = (high - c->damping * c->band) + (is_near_nyquist ? -c->band : c->band);
    /* A slow filter's rise may be below the last digit of `low`. What is lost is carried. */
    float low = c->low + rise;
    c->carry = rise - (low - c->low);
    c->low = low;
    return y;
}

INLINE float cleared_if_tiny(float state) {
    return CLEARS && fabsf(state) < LEAST_STATE ? 0 : state;
}

INLINE void store_state(filt_biquad32 *section, const filt_biquad32 *c) {
    section->band = cleared_if_tiny(c->band);
    section->low = cleared_if_tiny(c->low);
    section->carry = cleared_if_tiny(c->carry);
}

INLINE void run_section(filt_biquad32 *section, const float *in, float *out, size_t frames) {
    filt_biquad32 c = *section; /* a copy stays in registers */
    const float *end = in + frames;
    if (c.damping < 0) {
        while (in < end)
            *out++ = step(&c, 1, *in++);
    } else {
        /* Four at a time, since a Cortex-M4 has no vectors, and counting takes its instructions. */
        for (size_t fours = frames / 4; fours; fours--, in += 4, out += 4) {
            out[0] = step(&c, 0, in[0]);
            out[1] = step(&c, 0, in[1]);
            out[2] = step(&c, 0, in[2]);
            out[3] = step(&c, 0, in[3]);
        }
        while (in < end)
            *out++ = step(&c, 0, *in++);
    }
    store_state(section, &c);
}

INLINE void run_block(filt_biquad32 *first, filt_biquad32 *end, const float *in, float *out,
                      size_t frames) {
    size_t part = CLEARS ? CLEARED_EVERY : frames;
    for (size_t t = 0; t < frames; t += part)
        for (filt_biquad32 *c = first; c < end; c++)
            run_section(c, (c == first ? in : out) + t, out + t, filt_min(part, frames - t));
}

/* For a control loop, where setting up a block would take longer than the arithmetic. */
INLINE float run_sample(filt_biquad32 *first, filt_biquad32 *end, float x) {
    for (filt_biquad32 *c = first; c < end; c++) {
        x = c->damping < 0 ? step(c, 1, x) : step(c, 0, x);
        store_state(c, c);
    }
    return x;
}

int filt_biquad32_run(filt_biquad32 *cascade, size_t sections, const float *in, float *out,
                      size_t frames) {
    if (!cascade || !sections || (frames && (!in || !out)))
        return FILT_EINVAL;
    filt_biquad32 *end = cascade + sections;
    unsigned long mode = FILT_HAS_FLUSH_MODE ? filt_flush_subnormals() : 0;
    if (frames == 1)
        *out = run_sample(cascade, end, *in);
    else
        run_block(cascade, end, in, out, frames);
    if (FILT_HAS_FLUSH_MODE)
        filt_restore_mode(mode);
    /* Whatever was not finite is still in the last section's state. */
    return isfinite(end[-1].low) ? 0 : FILT_WNONFINITE;
}
