/* Burg's method, whose models are always stable.
 *
 * It runs on the autocorrelation, as in K. Vos, "A Fast Implementation of Burg's Method", so the
 * only pass over the samples is one call of the FIR kernel. */
#include "model.h"

#include <math.h>
#include <string.h>

/* White noise at this share of the power keeps the poles of a noiseless signal apart. */
#define NOISE_FLOOR 1e-10
/* A line is followed in part once it explains the first share of the slow movement, and in full
 * from the second. A wandering baseline seldom passes for one. */
#define SOME_TREND 0.9
#define FULL_TREND 0.98
/* A prediction that has fallen to this share of the peak is far below its own error. */
#define FADED 1e-5
/* The share of its sampling variance by which a reflection coefficient is doubted. */
#define DOUBT 0.25

enum { TREND_PARTS = 16, SAMPLES_A_COEFFICIENT = 4 };

/* The least-squares slope, so far as it can be told from wandering. */
static double trend(const double *x, size_t count, double mean) {
    double n = (double)count, middle = (n - 1) / 2, slope = 0;
    double spread = (n * n - 1) / 12; /* the variance of t */
    for (size_t t = 0; t < count; t++)
        slope += (x[t] - mean) * ((double)t - middle);
    if (slope == 0)
        return 0;
    slope /= n * spread;

    size_t parts = filt_min(TREND_PARTS, count);
    double astray = 0; /* the variance of the parts' means about the line, over slope^2 */
    for (size_t part = 0, t = 0; part < parts; part++) {
        size_t first = t, end = count * (part + 1) / parts;
        double sum = 0;
        for (; t < end; t++)
            sum += x[t] - mean - slope * ((double)t - middle);
        sum /= slope;
        astray += sum * sum / ((double)(end - first) * n);
    }
    double explained = spread / (spread + astray);
    return slope * fmax(0, fmin(1, (explained - SOME_TREND) / (FULL_TREND - SOME_TREND)));
}

static void take_out_line(filt_model *model, const double *x, size_t count, int with_slope,
                          double *r) {
    double sum = 0, peak = 0;
    for (size_t t = 0; t < count; t++)
        sum += x[t] - x[0];
    double mean = x[0] + sum / (double)count;
    double slope = with_slope ? trend(x, count, mean) : 0;
    double level = mean - slope * (double)(count - 1) / 2;
    for (size_t t = 0; t < count; t++) {
        r[t] = x[t] - level - slope * (double)t;
        peak = fabs(r[t]) > peak ? fabs(r[t]) : peak;
    }
    *model = (filt_model){level, slope, peak, 0, {1}};
    if (peak > 0)
        for (size_t t = 0; t < count; t++)
            r[t] /= peak;
}

/* The sum of a[i] b[i * step], in four parts so that no addition waits for the last. */
static inline double dot(const double *a, const double *b, ptrdiff_t step, size_t count) {
    double parts[4] = {0};
    ptrdiff_t i = 0;
    for (; i + 4 <= (ptrdiff_t)count; i += 4) {
        parts[0] += a[i] * b[i * step];
        parts[1] += a[i + 1] * b[(i + 1) * step];
        parts[2] += a[i + 2] * b[(i + 2) * step];
        parts[3] += a[i + 3] * b[(i + 3) * step];
    }
    for (; i < (ptrdiff_t)count; i++)
        parts[0] += a[i] * b[i * step];
    return (parts[0] + parts[2]) + (parts[1] + parts[3]);
}

/* v += k * (v reversed), over v[0] to v[last]. */
static void add_mirrored(double *v, size_t last, double k) {
    for (size_t i = 0; 2 * i <= last; i++) {
        double low = v[i], high = v[last - i];
        v[i] = low + k * high;
        v[last - i] = high + k * low;
    }
}

/* The reflection coefficient of step m. One that is no larger than its own sampling error is
 * mostly noise, and is shrunk: that spares a short record the choice of an order. */
static double reflection(const double *a, const double *g, size_t m, size_t count) {
    double crossed = dot(a, g + m, -1, m), power = dot(a, g, 1, m);
    if (!(fabs(crossed) < power))
        return 0;
    double k = -crossed / power, variance = (1 - k * k) / (double)(count - m);
    return k * k * k / (k * k + DOUBT * variance);
}

/* `r` and `back` are the samples forward and backward, and `c` their autocorrelation. */
static void burg(filt_model *model, const double *r, const double *back, size_t count,
                 const double *c) {
    /* g is the covariance matrix of the forward and backward errors, times a; `edge` is that
     * matrix's last row. Each step takes out the two errors that no longer fit in the record. */
    double g[FILT_LAGS] = {2 * c[0] * (1 + NOISE_FLOOR) - r[0] * r[0] - back[0] * back[0],
                           2 * c[1]};
    double edge[FILT_LAGS] = {0, 2 * c[1]}, *a = model->a;
    for (size_t m = 1; m <= model->order; m++) {
        double k = reflection(a, g, m, count);
        add_mirrored(a, m, k);
        if (m == model->order)
            break;
        add_mirrored(g, m, k);
        double first = dot(a, r + m, -1, m + 1), last = dot(a, back + m, -1, m + 1);
        edge[m + 1] = 2 * c[m + 1];
        for (size_t i = 1; i <= m; i++)
            edge[i] -= r[m - i] * r[m] + back[m - i] * back[m];
        for (size_t i = 0; i <= m; i++)
            g[i] -= r[m - i] * first + back[m - i] * last;
        g[m + 1] = dot(a, edge + m + 1, -1, m + 1);
    }
}

void filt_model_fit(filt_model *model, const filt_kernels *kernels, const double *x, size_t count,
                    int with_slope, double *scratch) {
    double *r = scratch, *back = r + count + FILT_LAGS, c[FILT_LAGS];
    take_out_line(model, x, count, with_slope, r);
    if (!(model->scale > 0))
        return;
    memset(r + count, 0, FILT_LAGS * sizeof *r);
    for (size_t t = 0; t < count; t++)
        back[t] = r[count - 1 - t];
    kernels->run_taps(back, count, r + count - 1, c, FILT_LAGS);
    model->order = filt_min(FILT_LAGS - 1, count / SAMPLES_A_COEFFICIENT);
    burg(model, r, back, count, c);
}

static int has_faded(const double *r) {
    for (size_t t = 0; t < FILT_LAGS; t++)
        if (fabs(r[t]) > FADED)
            return 0;
    return 1;
}

/* The recursion goes a block at a time, so that the FIR kernel can do it: what the last block
 * leaves owing to this one, convolved with the model's impulse response. */
void filt_model_continue(const filt_model *model, const filt_kernels *kernels, const double *r,
                         size_t count, double *out, size_t length) {
    double block[2 * FILT_LAGS] = {0}, padded[2 * FILT_LAGS] = {0}, owing[FILT_LAGS];
    double *response = padded + FILT_LAGS; /* negated, as `owing` is */
    size_t order = model->order, t = 0;
    response[0] = -1;
    for (size_t n = 1; n < FILT_LAGS; n++)
        response[n] = -dot(model->a + 1, response + n - 1, -1, filt_min(n, order));

    memcpy(block + FILT_LAGS - order, r + count - order, order * sizeof *r);
    while (t < length && !has_faded(block)) {
        kernels->run_taps(model->a, order + 1, block + FILT_LAGS, owing, FILT_LAGS);
        kernels->run_taps(owing, order, response, block, FILT_LAGS);
        for (size_t n = 0; n < FILT_LAGS && t < length; n++, t++)
            out[t] = filt_model_sample(model, count + t, block[n]);
    }
    for (double next = filt_model_sample(model, count, 0), slope = model->slope; t < length; t++)
        out[t] = next + slope * (double)t;
}
