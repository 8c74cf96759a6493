/* libfilt: design, run, inspect and store digital filters.
 *
 * Nothing here prints or keeps global state. A filter never changes, so threads may share one; a
 * stream belongs to one thread at a time. Frequencies, and the sampling rate `fs`, are in Hz. A
 * frame is one sample of each channel. Link with -lfilt -lm. */
#ifndef FILT_LIBFILT_H
#define FILT_LIBFILT_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#define FILT_VERSION "1.3.0"

/* FILT_VERSION of the library that is linked. */
const char *filt_version(void);

#define FILT_MAX_ORDER 256            /* of a prototype */
#define FILT_MAX_BESSEL_ORDER 64      /* of a Bessel prototype */
#define FILT_MAX_SECTIONS 1024        /* in one filter */
#define FILT_MAX_REALTIME_SECTIONS 16 /* from one call of filt_design_sections */
#define FILT_MAX_TAPS 262144          /* in one filter */
#define FILT_MAX_FILE_SIZE 16777216   /* bytes in a .flt file */

/* ---- Status ------------------------------------------------------------------------------- */

/* Negative: nothing was done. Zero: done. Positive: done, with a warning.
 *
 * Any function that returns a status gives FILT_EINVAL for a NULL pointer or an argument outside
 * the range stated here, and FILT_ENOMEM if it allocates and can't. Its other statuses are listed
 * with it. A function that returns no status needs valid pointers. */
#define FILT_EINVAL (-1)    /* an argument is out of range */
#define FILT_ENOMEM (-2)    /* out of memory */
#define FILT_EIO (-3)       /* a file can't be read or written; errno says why */
#define FILT_EFORMAT (-4)   /* a .flt file is damaged or too new */
#define FILT_ELIMIT (-5)    /* past a size limit */
#define FILT_EUNSTABLE (-6) /* needs a stable filter */
#define FILT_WMAPPING 1     /* an edge landed far from where it was asked for */
#define FILT_WNONFINITE 2   /* the output holds NaN or infinity */
#define FILT_WROWS 3        /* from filt.h only: a program's own aab or bbb lacks some rows */
#define FILT_WDOUBT 4       /* what was removed as hum may be signal */

/* Receives the cause and the remedy when the status is not zero. Every `report` may be NULL. */
typedef struct {
    char message[512];
} filt_report;

/* A fixed description of a status. */
const char *filt_strerror(int status);

/* ---- Design ------------------------------------------------------------------------------- */

/* An optional FIR stage followed by a cascade of second-order sections. */
typedef struct filt_filter filt_filter;

typedef enum { FILT_LOWPASS, FILT_HIGHPASS, FILT_BANDPASS, FILT_BANDSTOP, FILT_NOTCH } filt_band;

#define FILT_MAPPING_EXACT 0  /* edges land on the frequency asked for */
#define FILT_MAPPING_LEGACY 1 /* edges land at fs/pi * atan(pi f/fs), as in filt.h */

/* Members left at zero take their defaults. Every edge must lie between 0 and fs/2. */
typedef struct {
    filt_band band;
    double fs;
    double frequency; /* the cutoff, the lower edge of a band, or the centre of a notch */
    double upper;     /* the upper edge of a band */
    double width;     /* of a notch: each side, as a fraction of its centre; default 0.05 */
    int order;        /* of the prototype, so a band has twice the poles; or else give `decay` */
    double decay;     /* dB/octave, for filt_order_for_decay; default 48 */
    double flatness;  /* the least pass-band gain, for the same; default 0.99 */
    int mapping;
} filt_spec;

/* Every function that makes a filter stores it in *filter, for filt_free to release.
 *
 * The IIR designers, from here to filt_equalizer, may return
 *     FILT_ELIMIT     the order is past its limit
 *     FILT_EUNSTABLE  an edge is so near 0 or fs/2 that a pole rounds onto the unit circle
 *     FILT_EINVAL     nearly so, and rounding spoils the pass band
 *     FILT_WMAPPING   rounding or the legacy mapping moved an edge
 *
 * `ripple` is the most loss in the pass band and `attenuation` the least in the stop band. They are
 * in dB, from 1e-9 to 400. The edges mean what they do in SciPy. */

/* The flattest pass band. The gain is -3 dB on the edges. */
int filt_butterworth(filt_filter **filter, const filt_spec *spec, filt_report *report);

/* Steeper, with ripple in the pass band. The gain is -ripple dB on the edges. */
int filt_chebyshev1(filt_filter **filter, const filt_spec *spec, double ripple,
                    filt_report *report);

/* As steep, with ripple in the stop band. The gain is -attenuation dB on the edges. */
int filt_chebyshev2(filt_filter **filter, const filt_spec *spec, double attenuation,
                    filt_report *report);

/* The steepest, with ripple in both. The gain is -ripple dB on the edges. FILT_EINVAL unless
 * attenuation > ripple, or if the order makes the transition too narrow for doubles. */
int filt_elliptic(filt_filter **filter, const filt_spec *spec, double ripple, double attenuation,
                  filt_report *report);

/* The most even delay. Its asymptotes are a Butterworth's, so -3 dB lies inside the edges. */
int filt_bessel(filt_filter **filter, const filt_spec *spec, filt_report *report);

typedef enum {
    FILT_BUTTERWORTH,
    FILT_CHEBYSHEV1,
    FILT_CHEBYSHEV2,
    FILT_ELLIPTIC,
    FILT_BESSEL
} filt_family;

typedef struct {
    filt_family family;
    double ripple, attenuation; /* 0 in a family that has none */
    int passes; /* 2 makes the edges and both limits hold for a zero-phase run; default 1 */
} filt_prototype;

/* Any of the five, as `prototype` says. */
int filt_design(filt_filter **filter, const filt_spec *spec, const filt_prototype *prototype,
                filt_report *report);

/* Any analog low-pass with its edge at 1 rad/s, moved to spec's band by the bilinear transform.
 * Each of the `rows` of `prototype` is six numbers: (p0 s^2 + p1 s + p2) / (p3 s^2 + p4 s + p5). */
int filt_from_prototype(filt_filter **filter, const filt_spec *spec, const double *prototype,
                        size_t rows, filt_report *report);

typedef enum {
    FILT_PEAK,
    FILT_LOW_SHELF,
    FILT_HIGH_SHELF,
    FILT_ALLPASS,
    FILT_RESONANT_LOWPASS,
    FILT_RESONANT_HIGHPASS,
    FILT_RESONANT_BANDPASS
} filt_shape;

/* One section of an equaliser. At `frequency` a peak has all of `gain_db` (-120 to 120), a shelf
 * half of it, and an all-pass a phase of 180 degrees. A resonant low-pass or high-pass has a gain
 * of `q` there, and a band-pass of 1. Only a peak or a shelf takes a `gain_db` other than 0. A
 * larger `q` makes it narrower; 0 means sqrt(1/2). */
int filt_equalizer(filt_filter **filter, filt_shape shape, double fs, double frequency,
                   double gain_db, double q, filt_report *report);

typedef enum {
    FILT_HANN,
    FILT_HAMMING,
    FILT_BLACKMAN,
    FILT_RECTANGULAR,
    FILT_KAISER,         /* its parameter is beta, from 0 to 100 */
    FILT_GENERAL_HAMMING /* its parameter is alpha, from 0 to 1 */
} filt_window;

/* A windowed sinc with linear phase: -6 dB on the edges, and a gain of 1 in mid pass band.
 * `tap_count` must be odd if the filter passes fs/2. `parameter` is 0 for a window that has none,
 * and so are spec's order, decay, flatness and mapping.
 * FILT_ELIMIT for too many taps; FILT_WMAPPING if they are too few for the band. */
int filt_fir(filt_filter **filter, const filt_spec *spec, size_t tap_count, filt_window window,
             double parameter, filt_report *report);

/* A filter from finite coefficients, which are copied: `tap_count` FIR taps, then `sections` rows
 * of `sos`. A row is b0 b1 b2 a0 a1 a2, as in SciPy. Either count may be 0, and its pointer NULL.
 * FILT_ELIMIT for too many of either. */
int filt_create(filt_filter **filter, double fs, const double *sos, size_t sections,
                const double *taps, size_t tap_count, filt_report *report);

/* `first`, then `second`, whose rates must agree to 1e-9 of their size. FILT_ELIMIT as above. */
int filt_chain(filt_filter **filter, const filt_filter *first, const filt_filter *second,
               filt_report *report);

/* Releases a filter, which must outlive its streams. NULL is allowed. */
void filt_free(filt_filter *filter);

/* The least even order at which a Butterworth keeps a gain of `flatness` (between 0 and 1) and is
 * `decay` dB down an octave later. FILT_ELIMIT if that is past FILT_MAX_ORDER. */
int filt_order_for_decay(double decay, double flatness, filt_report *report);

/* Reorders and rescales `sections` rows of `sos` in place, so that no partial product peaks or
 * vanishes. The designers have done this already. FILT_ELIMIT for too many. */
int filt_arrange(double *sos, size_t sections, filt_report *report);

/* ---- Inspection --------------------------------------------------------------------------- */

/* The sampling rate. */
double filt_rate(const filt_filter *filter);

/* The filter's own rows (a0 = 1) and taps; their number goes to *count. */
const double *filt_sections(const filt_filter *filter, size_t *count);
const double *filt_taps(const filt_filter *filter, size_t *count);

/* 1 if every pole is inside the unit circle, else 0. */
int filt_is_stable(const filt_filter *filter);

/* Samples after which the impulse response stays below `tolerance` of the peak gain: an estimate
 * that errs long. Infinite if the filter is not stable. */
double filt_settling(const filt_filter *filter, double tolerance);

/* H at `count` frequencies, as (real, imaginary) pairs in response[2 * count]. */
void filt_response(const filt_filter *filter, const double *frequencies, size_t count,
                   double *response);

/* The group delay in samples at `count` frequencies, in delay[count]. */
void filt_group_delay(const filt_filter *filter, const double *frequencies, size_t count,
                      double *delay);

/* The kernels this filter runs on: "avx512", "avx2", "baseline" or "plain". The best that the
 * processor has, unless the environment variable FILT_ISA named one when the filter was made. */
const char *filt_isa(const filt_filter *filter);

/* ---- Running ------------------------------------------------------------------------------ */

/* A run filters `frames` frames of `in` into `out`. Arithmetic and state are double. `out` may be
 * `in`, but may not overlap it otherwise. A run may return
 *     FILT_EUNSTABLE   the filter is not stable, and the mode is any but FILT_CAUSAL
 *     FILT_WNONFINITE  the output overflowed, or NaN or infinity in the input has spread */

typedef enum {
    FILT_CAUSAL,              /* from rest */
    FILT_CAUSAL_STEADY,       /* settled on the first sample */
    FILT_ZERO_PHASE,          /* forward, then backward; padded by odd reflection */
    FILT_ZERO_PHASE_EVEN,     /* padded by even reflection */
    FILT_ZERO_PHASE_CONSTANT, /* padded with the end samples */
    FILT_ZERO_PHASE_UNPADDED,
    FILT_ZERO_PHASE_PREDICT /* padded by linear prediction */
} filt_mode;

/* An integer type is that of `in` alone. `out` then holds doubles, so it may not be `in`. */
typedef enum { FILT_DOUBLE, FILT_FLOAT, FILT_INT16, FILT_INT32 } filt_type;

/* Sample t of channel c is in[t * in_frame + c * in_channel], and likewise in `out`. */
typedef struct {
    filt_type type;
    size_t frames, channels;
    ptrdiff_t in_frame, in_channel;
    ptrdiff_t out_frame, out_channel;
} filt_layout;

/* The careful run, as Filter.clean in Python: FILT_ZERO_PHASE_PREDICT on one channel, across its
 * gaps. NaN or infinity marks a gap, which is bridged from both sides and kept in `out`. That is no
 * cause for a warning. Two passes square the gain; see `passes` in filt_prototype. The taps of a
 * differentiator, if their count is odd, run only once. */
int filt_clean(const filt_filter *filter, const double *in, double *out, size_t frames);

/* The same for any number of channels, of any type. If memory runs out, the first channels may have
 * been written already. */
int filt_clean_strided(const filt_filter *filter, const void *in, void *out,
                       const filt_layout *layout);

/* Filters a whole record of one channel. */
int filt_run(const filt_filter *filter, const double *in, double *out, size_t frames,
             filt_mode mode);
int filt_run_float(const filt_filter *filter, const float *in, float *out, size_t frames,
                   filt_mode mode);

/* Filters a whole record of any number of channels. */
int filt_run_strided(const filt_filter *filter, const void *in, void *out,
                     const filt_layout *layout, filt_mode mode);

/* The samples that a padded zero-phase run adds at each end of a record. On a short one,
 * FILT_ZERO_PHASE_PREDICT may add more, up to 524,288. */
size_t filt_padding(const filt_filter *filter, size_t frames);

/* ---- Streams ------------------------------------------------------------------------------ */

/* A causal run, block by block. Only creating one allocates. */
typedef struct filt_stream filt_stream;

/* Stores in *stream a stream at rest, of one channel or more. */
int filt_stream_create(filt_stream **stream, const filt_filter *filter, size_t channels);

/* Carries on across NaN and infinity, with no added delay and no warning; their output is NaN. The
 * filter sees a straight line across the gap, so one call may run up to 1,024 more samples. */
#define FILT_STREAM_BRIDGE 1U
/* Keeps room for filt_stream_retune_sections. The filter may not have FIR taps. */
#define FILT_STREAM_TUNABLE 2U

/* The same, with `options` of 0 or more of those two, joined by |. */
int filt_stream_create_with(filt_stream **stream, const filt_filter *filter, size_t channels,
                            unsigned options);

/* Settles channel c on levels[c], or brings every channel to rest if `levels` is NULL.
 * FILT_EUNSTABLE if the filter can't settle. If a level is NaN or infinity, a bridging stream
 * settles that channel on its first known sample, and any other gives FILT_WNONFINITE. */
int filt_stream_reset(filt_stream *stream, const double *levels);

/* Filters the next block, its channels interleaved. FILT_WNONFINITE as in any run. */
int filt_stream_run(filt_stream *stream, const double *in, double *out, size_t frames);
int filt_stream_run_float(filt_stream *stream, const float *in, float *out, size_t frames);

/* The same in any layout with the stream's number of channels. */
int filt_stream_run_strided(filt_stream *stream, const void *in, void *out,
                            const filt_layout *layout);

/* Filters the next sample `x` of one channel, counted from 0, and returns the output. It may be
 * mixed with blocks. The result is NaN if `stream` is NULL or has no such channel. */
double filt_stream_step(filt_stream *stream, size_t channel, double x);

/* The stream's state, to copy out and back in: for each channel, the FIR stage's last inputs
 * (oldest first), then two values a section. If the stream bridges, two more values for each
 * channel follow all that. *count receives the number of doubles. */
double *filt_stream_state(filt_stream *stream, size_t *count);

/* The sections' state as the transposed direct form II has it (SciPy's zi): two values a section,
 * one channel after another. */
void filt_stream_get_zi(const filt_stream *stream, double *zi);
void filt_stream_set_zi(filt_stream *stream, const double *zi);

/* Goes on with another filter, of the same rate and numbers of sections and taps, without a click.
 * The old filter may then be freed. FILT_EUNSTABLE unless both are stable. */
int filt_stream_retune(filt_stream *stream, const filt_filter *filter, filt_report *report);

/* Releases a stream. NULL is allowed. */
void filt_stream_free(filt_stream *stream);

/* ---- Changing a filter in real time ------------------------------------------------------- */

/* These never allocate, so an audio callback may call them. A row is six doubles, as in
 * filt_create. */

/* filt_equalizer, into one row. */
int filt_equalizer_section(double *row, filt_shape shape, double fs, double frequency,
                           double gain_db, double q, filt_report *report);

/* filt_design, into `sos`, which has `room` rows. *sections receives the number written: `order`
 * for a band or a notch, else half of it, rounded up. FILT_ELIMIT if that is more than `room` or
 * than FILT_MAX_REALTIME_SECTIONS. */
int filt_design_sections(double *sos, size_t room, size_t *sections, const filt_spec *spec,
                         const filt_prototype *prototype, filt_report *report);

/* filt_stream_retune, to a copy of `sections` rows of `sos`. The stream must have been made with
 * FILT_STREAM_TUNABLE. */
int filt_stream_retune_sections(filt_stream *stream, const double *sos, size_t sections,
                                filt_report *report);

/* ---- A float cascade for small chips ------------------------------------------------------ */

/* One section of one channel, in the caller's memory. A cascade is an array of them. All zeros is
 * at rest, so a static array needs only filt_biquad32_set. */
typedef struct {
    float damping, rate, coupling;        /* the poles */
    float from_high, from_band, from_low; /* the parts of the output */
    float band, low, carry; /* the state: on a steady input, `low` equals it and the others are 0 */
} filt_biquad32;

/* Gives the cascade `sections` rows of `sos`, and keeps its state, so it may be called between two
 * blocks. It never allocates. FILT_EUNSTABLE if a row is not stable, and FILT_EINVAL if it is
 * beyond the range of a float. */
int filt_biquad32_set(filt_biquad32 *cascade, const double *sos, size_t sections);

/* Filters the next block through one section or more, in float alone. `out` may be `in`.
 * FILT_WNONFINITE if NaN or infinity has reached the state; it stays until that is cleared. */
int filt_biquad32_run(filt_biquad32 *cascade, size_t sections, const float *in, float *out,
                      size_t frames);

/* ---- Decimation --------------------------------------------------------------------------- */

/* Output k lies at input k * factor. The gain is 1 at DC, within 0.01 dB of that up to 0.8 of the
 * new Nyquist frequency, and 100 dB down from that frequency on. The ends are continued by linear
 * prediction. `out` may not overlap `in`. `factor` is from 1 to FILT_MAX_FACTOR. These may return
 *     FILT_ELIMIT      the factor has a prime so large that its filter would have too many taps
 *     FILT_WNONFINITE  the output holds NaN or infinity */

#define FILT_MAX_FACTOR 16777216

/* Decimates a whole record of one channel to frames / factor samples, rounded up. */
int filt_decimate(const double *in, double *out, size_t frames, size_t factor, filt_report *report);

/* The same block by block, with the same result. An output comes once its inputs have. */
typedef struct filt_decimator filt_decimator;

/* Stores in *decimator one for one channel or more. */
int filt_decimator_create(filt_decimator **decimator, size_t factor, size_t channels,
                          filt_report *report);

/* The most frames that a block of this many can give; exactly those that a last block gives. */
size_t filt_decimator_room(const filt_decimator *decimator, size_t frames);

/* Takes the next block, its channels interleaved, and tells the frames written in *made. With
 * `last` the signal ends, and the next block starts a new one. Only predicting an end allocates; if
 * that fails, the signal is dropped. */
int filt_decimator_run(filt_decimator *decimator, const double *in, double *out, size_t frames,
                       int last, size_t *made);

/* The same in any layout, whose `frames` are those of `in`. */
int filt_decimator_run_strided(filt_decimator *decimator, const void *in, void *out,
                               const filt_layout *layout, int last, size_t *made);

/* Releases a decimator. NULL is allowed. */
void filt_decimator_free(filt_decimator *decimator);

/* ---- Hum ---------------------------------------------------------------------------------- */

/* Finds mains hum in a whole record of one channel, tracks it and subtracts it. NaN marks a gap,
 * and stays. `mains` is the nominal frequency, or 0 for 50 and 60 Hz. Without hum, `out` equals
 * `in`. *frequency, unless NULL, receives the hum's mean frequency, or 0. `out` may be `in`. If
 * memory runs out, the start of a long record may have been written already. */
int filt_remove_hum(const double *in, double *out, size_t frames, double fs, double mains,
                    double *frequency, filt_report *report);

/* Equal edges stand for one frequency, give or take 0.5 %. */
typedef struct {
    double low, high;
} filt_hum_band;

/* Members left at zero take their defaults. */
typedef struct {
    double mains;     /* the nominal frequency, which may be above fs/2; default 50 and 60 Hz */
    double bandwidth; /* how fast the tracked hum may change, in Hz; default up to about 4 */
    const filt_hum_band *protect; /* bands in which nothing is removed */
    size_t protect_count;
} filt_hum_options;

/* The same with `options`, which may be NULL. FILT_WDOUBT if what was removed may be signal: there
 * were lines at both 50 and 60 Hz, only harmonics, or a line on a harmonic of another periodic
 * signal. With `mains` given there is no such warning. */
int filt_remove_hum_with(const double *in, double *out, size_t frames, double fs,
                         const filt_hum_options *options, double *frequency, filt_report *report);

/* The same for any number of channels, of any type. Each is judged alone, and the report names the
 * first that is in doubt. `frequencies`, unless NULL, receives one for each channel. */
int filt_remove_hum_strided(const void *in, void *out, const filt_layout *layout, double fs,
                            const filt_hum_options *options, double *frequencies,
                            filt_report *report);

/* ---- Files -------------------------------------------------------------------------------- */

/* What a file may say about its filter beside the coefficients. Zero means not stated. */
typedef struct {
    char label[512];                 /* no double quotes or control characters */
    double cutoff;                   /* of a low-pass */
    double passband[2], stopband[2]; /* the edges of a specification */
    double ripple, attenuation;      /* its limits, in dB */
} filt_info;

/* Writes a .flt file at `path`, replacing any old one only once the new one is whole. `info` may be
 * NULL. FILT_EIO if it can't be written. */
int filt_save(const filt_filter *filter, const filt_info *info, const char *path,
              filt_report *report);

/* Reads a file of filt_save or write_filter, and fills `info` unless that is NULL. FILT_EIO if it
 * can't be read, FILT_EFORMAT if it is damaged or too new, FILT_ELIMIT if it is too large. */
int filt_load(filt_filter **filter, filt_info *info, const char *path, filt_report *report);

#ifdef __cplusplus
}
#endif

#endif
