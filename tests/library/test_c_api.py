"""libfilt.h's designers and filt_clean, called from a C program."""

from pathlib import Path

import mpmath
import numpy as np
import pytest
from scipy import signal

import filt_py as fp

from ..design.test_design import KINDS, F
from ..oracles import error
from ..recordings import mit_ecg, random_gaps
from ..toolchain import link, run

DESIGNER = """#include <libfilt.h>
#include <stdio.h>
int main(void) {
    filt_spec spec = {.fs = 1000};
    filt_filter *f;
    size_t count;
    int band, n;
    while (scanf("%d %d %lf %lf", &band, &n, &spec.frequency, &spec.upper) == 4) {
        spec.band = (filt_band)band;
        if (DESIGN)
            return 1;
        const double *values = filt_sections(f, &count);
        if (!(count *= 6))
            values = filt_taps(f, &count);
        for (size_t i = 0; i < count; i++)
            printf("%.17g ", values[i]);
        printf("\\n");
        filt_free(f);
    }
    return 0;
}
"""
FAMILIES = {
    "butter": "filt_butterworth(&f, &spec, NULL)",
    "cheby1": "filt_chebyshev1(&f, &spec, 0.5, NULL)",
    "cheby2": "filt_chebyshev2(&f, &spec, 60, NULL)",
    "ellip": "filt_elliptic(&f, &spec, 0.5, 60, NULL)",
    "bessel": "filt_bessel(&f, &spec, NULL)",
}
WINDOWS = {
    "hann": "FILT_HANN, 0",
    "hamming": "FILT_HAMMING, 0",
    "blackman": "FILT_BLACKMAN, 0",
    "boxcar": "FILT_RECTANGULAR, 0",
    ("kaiser", 7.5): "FILT_KAISER, 7.5",
    ("general_hamming", 0.6): "FILT_GENERAL_HAMMING, 0.6",
}


def designed_in_c(call, sizes):
    """For each kind of band and each size: the kind, the size, the edges and the coefficients."""
    Path("design.c").write_text(DESIGNER.replace("DESIGN", call))
    asked = [(kind, size) for kind in KINDS for size in sizes]
    lines = "".join(f"{KINDS.index(kind)} {size} 70 190\n" for kind, size in asked)
    printed = run(link("design.c", "./design"), input=lines).stdout.splitlines()
    for (kind, size), line in zip(asked, printed, strict=True):
        yield kind, size, [70, 190] if "band" in kind else 70, np.array(line.split(), float)


@pytest.mark.parametrize("name", FAMILIES)
def test_each_family_matches_scipy(name):
    orders = range(1, {"ellip": 13, "bessel": 25}.get(name, 33))
    for kind, order, edges, sos in designed_in_c(f"(spec.order = n, {FAMILIES[name]})", orders):
        zpk = signal.iirfilter(order, edges, 0.5, 60, kind, ftype=name, output="zpk", fs=1000)
        found = signal.sosfreqz(sos.reshape(-1, 6), F, fs=1000)[1]
        assert abs(found - signal.freqz_zpk(*zpk, F, fs=1000)[1]).max() < 1e-9, (kind, order)


@pytest.mark.parametrize("window", WINDOWS, ids=str)
def test_each_window_matches_scipy(window):
    call = f"filt_fir(&f, &spec, n, {WINDOWS[window]}, NULL)"
    for kind, count, edges, taps in designed_in_c(call, [101]):
        expected = signal.firwin(count, edges, window=window, pass_zero=kind, fs=1000)
        assert abs(taps - expected).max() < 1e-14


def test_a_long_high_pass_against_higher_precision():
    """SciPy's own taps are off by 1e-13 here."""
    _, (*_, taps), *_ = designed_in_c("filt_fir(&f, &spec, n, FILT_RECTANGULAR, 0, NULL)", [4001])
    with mpmath.workdps(40):
        band = mpmath.mpf(2 * 70) / 1000
        ideal = np.array([(k == 0) - band * mpmath.sincpi(band * k) for k in range(-2000, 2001)])
        expected = ideal / (ideal[::2].sum() - ideal[1::2].sum())
    assert abs(taps - expected.astype(float)).max() < 1e-14


CLEANER = """#include <libfilt.h>
#include <stdio.h>
static double x[100000];
int main(void) {
    filt_filter *f;
    FILE *in = fopen("in.bin", "rb"), *out = fopen("out.bin", "wb");
    size_t frames = fread(x, sizeof *x, 100000, in);
    return filt_load(&f, NULL, "TMP.flt", NULL) || filt_clean(f, x, x, frames) ||
           fwrite(x, sizeof *x, frames, out) != frames || fclose(out);
}
"""


def cleaned_in_c(made, x):
    made.save()
    x.tofile("in.bin")
    Path("clean.c").write_text(CLEANER)
    run(link("clean.c", "./clean"))
    return np.fromfile("out.bin")


def test_short_gaps_barely_change_a_real_ecg(recordings):
    made, x = fp.bandpass(0.5, 40, fs=360, order=4), mit_ecg(recordings)[:36000]
    gaps = random_gaps(len(x), 0.002, 3)
    y = cleaned_in_c(made, np.where(gaps, np.nan, x))
    assert np.array_equal(np.isnan(y), gaps)
    far_from_the_ends = np.flatnonzero(~gaps)[3600:-3600]
    assert error(y[far_from_the_ends], signal.sosfiltfilt(made.sos, x)[far_from_the_ends]) < 0.01


@pytest.mark.parametrize("gaps", [[], np.r_[:5, 900:903, 3000:3400, 9000:16000, 19999]], ids=len)
def test_c_cleans_as_python_does(lead_iii, gaps):
    made, x = fp.chain(fp.bandpass(0.5, 40, fs=1000, order=2), fp.hum(50, fs=1000)), lead_iii.copy()
    x[gaps] = np.nan
    np.testing.assert_allclose(cleaned_in_c(made, x), made.clean(x), rtol=0, atol=1e-9)


@pytest.mark.parametrize("derivative", [1, 2])
@pytest.mark.parametrize("smoothing", [[], [fp.lowpass(60, fs=500, order=4)]], ids=len)
def test_a_differentiator_differentiates_once(derivative, smoothing):
    made = fp.chain(fp.savitzky_golay(21, 6, fs=500, derivative=derivative), *smoothing)
    omega, t = 2 * np.pi * 3, np.arange(4000) / 500
    gaps = np.isin(range(len(t)), np.r_[700:704, 2000:2500])
    y = cleaned_in_c(made, np.where(gaps, np.nan, np.sin(omega * t)))
    assert np.array_equal(np.isnan(y), gaps)
    expected = omega**derivative * np.sin(omega * t + derivative * np.pi / 2)
    assert error(y[~gaps], expected[~gaps]) < 1e-3


def test_c_fits_the_ends_of_a_savitzky_golay_filter_as_python_does():
    made, t = fp.savitzky_golay(7, 2, fs=30, derivative=2), np.arange(22) / 30
    x = np.r_[-4.9 * t**2, np.full(200, np.nan), np.sin(9 * t) + np.cos(99 * t**2) / 100]
    y = cleaned_in_c(made, x)
    np.testing.assert_allclose(y[:22], -9.8, rtol=1e-10)
    np.testing.assert_allclose(y, made.clean(x), rtol=0, atol=1e-9)


def test_an_fir_high_pass_is_no_differentiator():
    made, x = fp.Filter.from_ba([-0.25, 0.5, -0.25], fs=500), np.cos(np.pi / 2 * np.arange(1000))
    assert error(cleaned_in_c(made, x)[10:-10], 0.25 * x[10:-10]) < 1e-12
