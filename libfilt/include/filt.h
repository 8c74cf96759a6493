/* The original libfilt interface: Butterworth filters driven by globals. New programs are better
 * served by libfilt.h.
 *
 * Section k is gg[k] (1 + aa[k][0] z^-1 + ...) / (1 + bb[k][0] z^-1 + ...).
 * Scalars are declared double and rounded to float on entry, so that a call means the same with
 * or without this header. Functions return 0, or a negative code with nothing changed.
 *
 * Parameters are named in the comments only, since old programs have macros such as `fs`. */
#ifndef FILT_H
#define FILT_H

#ifdef __cplusplus
extern "C" {
#endif

#ifndef MAXDATA
#define MAXDATA 5000 /* for callers' arrays; the library has no such limit */
#endif

struct filt_band_settings {
    float l_cutoff, h_cutoff; /* Hz */
    float decay;              /* dB/octave */
    int npl, nph;             /* sections in the low-pass and the high-pass arrays */
};

struct filt_notch_settings {
    float notchf[5]; /* centres, Hz */
    float decay;
    int np[5]; /* sections in each */
    int n_no;  /* notches in use */
};

extern struct filt_band_settings lpass, hpass, bpass, bstop;
extern struct filt_notch_settings notch;
extern float smpf;         /* sampling rate, Hz */
extern char filt_name[64]; /* the file of write_filter(0) and read_filter(0) */
extern int f_se[3];        /* [0]: 1 low-, 2 high-, 3 band-pass; [1]: 1 notch; [2]: 1 band-stop */

extern double ggl[36], aal[36][2], bbl[36][2];          /* low-pass */
extern double ggh[36], aah[36][2], bbh[36][2];          /* high-pass */
extern double ggn[5][36], aan[5][36][4], bbn[5][36][4]; /* notches */
extern double ggb[36], aab[36][4], bbb[36][4];          /* band-stop */

/* For programs with a COMPLEX of their own. They may declare these two functions with it, if it is
 * two doubles. */
#ifndef FILT_NO_COMPLEX

typedef struct {
    double r, x; /* real, imaginary */
} COMPLEX;

/* lfiltf(gg, aa, bb, nn, f, fs) and bnfiltf: the transfer function at f, or NaN on an error. */
COMPLEX lfiltf(double[], double[][2], double[][2], int, double, double);
COMPLEX bnfiltf(double[], double[][4], double[][4], int, double, double);

#endif

/* For programs that declare or define these functions in their own way. */
#ifndef FILT_NO_PROTOTYPES

/* Designers. Each fills *n sections, 36 at most, for a decay of ee dB/octave. */

/* bcoef(ee, gg, aa, bb, n, omc): the base low-pass, with its analog cutoff in *omc. */
int bcoef(double, double[], double[][2], double[][2], int *, double *);
/* lcoef(ee, gg, aa, bb, n, fc, fs) and hcoef: low-pass and high-pass at fc. */
int lcoef(double, double[], double[][2], double[][2], int *, double, double);
int hcoef(double, double[], double[][2], double[][2], int *, double, double);
/* notch_coef(ee, gg, aa, bb, n, fc, fs): band-stop from 0.95 fc to 1.05 fc. */
int notch_coef(double, double[], double[][4], double[][4], int *, double, double);
/* bncoef(ee, gg, aa, bb, n, fcl, fch, fs): band-stop from fcl to fch. */
int bncoef(double, double[], double[][4], double[][4], int *, double, double, double);

/* sfilt(data, datano, gg, aa, bb, nn) and ffilt: one causal pass in place, through second-order
 * and fourth-order sections. */
int sfilt(float[], int, double[], double[][2], double[][2], int);
int ffilt(float[], int, double[], double[][4], double[][4], int);

/* Designs what f_se selects into the globals. */
int total_coef(void);
/* total_filt(data, datano): runs the selection forward, then backward, in place. */
int total_filt(float[], int);
/* total_ffilt(h, f): the selection's gain at f goes to *h, in dB for one pass. */
int total_ffilt(float *, double);
/* filter(indata, outdata, datano): total_coef, then total_filt with the last 30 % mirrored past
 * the end. */
#ifndef NCURSES_VERSION
int filter(float[], float[], int);
#endif

/* write_filter(iid) and read_filter(iid): store and restore the globals, in filt_name if iid is 0,
 * else in TMP.flt. */
int write_filter(int);
int read_filter(int);

#endif

/* <curses.h> has declared a filter() with no arguments. A call with three still reaches ours. */
#if defined(NCURSES_VERSION) && defined(__GNUC__)
#define FILT_SYMBOL_(prefix) #prefix "filter"
#define FILT_SYMBOL(prefix) FILT_SYMBOL_(prefix)
int FILT_BESIDE_CURSES(float[], float[], int) __asm__(FILT_SYMBOL(__USER_LABEL_PREFIX__));
#define filter(in, out, count) FILT_BESIDE_CURSES(in, out, count)
#endif

/* ---- Additions to the original ------------------------------------------------------------ */

/* The same values as in libfilt.h; each header stands alone. */
#define FILT_EINVAL (-1)    /* an argument or a global is out of range */
#define FILT_ENOMEM (-2)    /* out of memory */
#define FILT_EIO (-3)       /* a file can't be read or written */
#define FILT_EFORMAT (-4)   /* a .flt file is damaged or too new */
#define FILT_ELIMIT (-5)    /* more than the arrays can hold */
#define FILT_EUNSTABLE (-6) /* the design rounds to an unstable section */
#define FILT_WMAPPING 1     /* to the handler only: an edge landed far from where it was asked */
#define FILT_WNONFINITE 2   /* to the handler only: the output holds NaN or infinity */
#define FILT_WROWS 3        /* to the handler only: the program's own aab or bbb lacks some rows */

/* The original puts edges low: 100 Hz at fs 500 lands on 89.28 Hz. That is the default. */
#define FILT_MAPPING_EXACT 0
#define FILT_MAPPING_LEGACY 1
int filt_set_mapping(int);

/* Whether total_filt and filter run both ways (the default) or forward only. */
#define FILT_PHASE_ZERO 0
#define FILT_PHASE_CAUSAL 1
int filt_set_phase(int);

/* A handler receives the status and the message of each error and warning. The default prints a
 * line to stderr, but no warning twice; NULL restores it. Returns the handler it replaces. */
typedef void (*filt_handler)(int, const char *);
filt_handler filt_set_handler(filt_handler);

#ifdef __cplusplus
}
#endif

#endif
