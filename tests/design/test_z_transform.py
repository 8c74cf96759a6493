"""Filters from coefficients and from analog ones, FIR design, and analysis."""

from decimal import Decimal, localcontext

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import filt_py as fp
from filt_py import Filter

from ..oracles import error, noise

F = np.linspace(0, 499, 500)
W = 2 * np.pi * 40
ANALOG = [([W], [1, W]), ([1, 0], [1, W]), ([-3.0], [2.0])] + [
    (b, [1, 2 * zeta * W, W * W])
    for zeta in (0.3, 1, 2.5)
    for b in ([W * W], [1, 0, 0], [2 * zeta * W, 0])
]


def sampled_exactly(zeros, poles, gain, count):
    """T g(nT) and the direct term from the residues, with s in radians per sample."""
    with mpmath.workdps(150):
        zeros, poles = (list(map(mpmath.mpc, roots)) for roots in (zeros, poles))
        residues = [
            gain * mpmath.fprod(p - z for z in zeros) / mpmath.fprod(p - q for q in poles if q != p)
            for p in poles
        ]
        steps = [mpmath.exp(p) for p in poles]
        re, im, step_re, step_im = (
            np.array([Decimal(str(getattr(value, part))) for value in values])
            for values in (residues, steps)
            for part in ("real", "imag")
        )
    h = []
    with localcontext(prec=150):  # the same digits, ten times as fast
        for _ in range(count):
            h.append(float(re.sum()))
            re, im = re * step_re - im * step_im, re * step_im + im * step_re
    h[0] += gain * (len(zeros) == len(poles))
    return np.array(h)


@pytest.mark.parametrize(
    ("b", "a"),
    [
        ([0.5], [2]),
        ([1, 2, 3, 4, 5], [2]),
        ([0, 0, 0, 1], [1, -0.5]),
        ([1], [1, 0, 0, 0, 0, -0.9]),
        ([-2, 0, 1, 0], [2, -1, 0.5, 0.1, 0]),
        ([1], np.r_[1, np.zeros(99), -0.8]),
        (signal.firwin(61, 0.2), [1, -0.7]),
        signal.butter(6, 0.3),
        signal.ellip(4, 1, 40, [0.2, 0.5], "bandpass"),
    ],
)
def test_from_ba_matches_lfilter(b, a):
    x = noise(3000)
    assert error(Filter.from_ba(b, a, fs=1).apply(x), signal.lfilter(b, a, x)) < 1e-11


def test_from_ba_is_true_to_ill_conditioned_coefficients():
    b, a = signal.butter(7, 0.01, "high")
    with mpmath.workdps(60):
        points = [mpmath.expjpi(f / 500) for f in F[1:40]]
        exact = [
            complex(np.polyval(b.astype(object), z) / np.polyval(a.astype(object), z))
            for z in points
        ]
    assert error(Filter.from_ba(b, a, fs=1000).response(F[1:40]), np.array(exact)) < 1e-11


@pytest.mark.parametrize(("b", "a"), [*ANALOG, ([1, 2, 3], [1, 4]), ([1, -50], [1, 9, 700, 0])])
@pytest.mark.parametrize("prewarp", [None, 40])
def test_bilinear_follows_its_definition(b, a, prewarp):
    scale = 2000 if prewarp is None else W / np.tan(W / 2000)
    s = 1j * scale * np.tan(np.pi * F[1:] / 1000)
    found = Filter.from_analog(b, a, fs=1000, prewarp=prewarp).response(F[1:])
    assert error(found, np.polyval(b, s) / np.polyval(a, s)) < 1e-10


@pytest.mark.parametrize(("b", "a"), [*ANALOG[:2], *ANALOG[3:], ([1e6], np.poly([-30] * 4))])
def test_impulse_invariance_samples_the_analog_response(b, a):
    direct = b[0] if len(b) == len(a) else 0
    proper = np.trim_zeros(np.polysub(b, direct * np.array(a)), "f")
    expected = signal.impulse((proper, a), T=np.arange(300) / 1000)[1] / 1000
    expected[0] += direct
    made = Filter.from_analog(b, a, fs=1000, method="impulse")
    assert error(made.impulse_response(300), expected) < 1e-11


def test_critically_damped_highpass_has_the_printed_coefficients():
    x, e = W / 1000, np.exp(-W / 1000)
    b, a = Filter.from_analog([1, 0, 0], [1, 2 * W, W * W], fs=1000, method="impulse").ba
    assert_allclose(b, [1 - 2 * x, -(2 - 2 * x - x * x) * e, e * e], rtol=1e-13)
    assert_allclose(a, [1, -2 * e, e * e], rtol=1e-13)


@pytest.mark.parametrize("order", [1, 2, 3, 4, 7, 11, 12, 16, 24, 32])
@pytest.mark.parametrize("cutoff", [0.004, 0.05, 0.4])
def test_butterworth_and_chebyshev_by_impulse_invariance(order, cutoff):
    omega, count = 2 * np.pi * cutoff, int(order / cutoff / 4) + 60
    for shape, zpk in (
        ({}, signal.butter(order, omega, analog=True, output="zpk")),
        ({"family": "chebyshev1", "ripple": 1}, signal.cheby1(order, 1, omega, "low", True, "zpk")),
    ):
        made = fp.lowpass(cutoff, fs=1, order=order, method="impulse", **shape)
        assert error(made.impulse_response(count), sampled_exactly(*zpk, count)) < 1e-9


@pytest.mark.parametrize("edges", [(0.002, 0.003), (0.01, 0.2), (0.1, 0.12), (0.3, 0.31)])
@pytest.mark.parametrize("order", [1, 4, 7, 14, 16])
def test_bandpass_by_impulse_invariance(order, edges):
    zpk = signal.ellip(order, 1, 60, 2 * np.pi * np.array(edges), "bandpass", True, "zpk")
    shape = {"family": "elliptic", "ripple": 1, "attenuation": 60}
    made = fp.bandpass(*edges, fs=1, order=order, method="impulse", **shape)
    assert error(made.impulse_response(1500), sampled_exactly(*zpk, 1500)) < 1e-9


@pytest.mark.parametrize("kind", ["lowpass", "highpass", "bandpass", "bandstop"])
@pytest.mark.parametrize(
    "window",
    ["rectangular", "hann", "hamming", "blackman", ("general_hamming", 0.7), ("kaiser", 8)],
)
def test_windowed_sinc_matches_scipy(kind, window):
    cutoff = (100, 230) if kind.startswith("band") else 100
    for taps in (51, 64) if kind in ("lowpass", "bandpass") else (51,):
        made = fp.fir(kind, cutoff, fs=1000, taps=taps, window=window)
        expected = signal.firwin(taps, cutoff, window=window, pass_zero=kind, fs=1000)
        assert_allclose(made.ba[0], expected, rtol=0, atol=1e-14)
        assert_allclose(made.group_delay(F), (taps - 1) / 2)


def test_fir_refusals():
    with pytest.raises(fp.FilterError, match="128 taps.*odd count"):
        fp.fir("highpass", 100, fs=1000, taps=128)
    with pytest.raises(fp.FilterError, match="262144"):
        fp.fir("lowpass", 100, fs=1000, taps=10**12)
    with pytest.raises(fp.FilterError, match="leaves nothing"):
        fp.fir("lowpass", 100, fs=1000, taps=2)
    with pytest.raises(fp.FilterError, match="kaiser"):
        fp.fir("lowpass", 100, fs=1000, taps=9, window="kaiser")


def test_moving_average_and_the_hold():
    made, angle = fp.moving_average(100, fs=1000), np.pi * F[1:] / 1000
    expected = np.sin(100 * angle) / (100 * np.sin(angle)) * np.exp(-99j * angle)
    assert error(made.response(F[1:]), expected) < 1e-13
    hold = (1 - np.exp(-2j * angle)) / (2j * angle)
    assert error(made.response(F[1:], hold=True), expected * hold) < 1e-13
    assert_allclose(made.step_response(120), np.minimum(np.arange(1, 121), 100) / 100)


def test_group_delay():
    assert fp.bandpass(985, 1015, fs=96000, order=4).group_delay(1000) == pytest.approx(
        2661.47, abs=5e-3
    )
    ba = [1, 0.5, -0.2, 0.1, 0.3], [1, -0.9, 0.5, -0.1]
    expected = signal.group_delay(ba, F, fs=1000)[1]
    made = fp.chain(Filter.from_ba(ba[0], fs=1000), Filter.from_ba(1, ba[1], fs=1000))
    assert_allclose(made.group_delay(F), expected, atol=1e-11)
    on_a_zero = fp.highpass(50, fs=1000, order=3).group_delay([0, 1e-6])
    assert on_a_zero[0] == pytest.approx(on_a_zero[1])


def test_poles_zeros_and_stability():
    made = fp.lowpass(100, fs=1000, order=5, family="chebyshev2", attenuation=40)
    expected = signal.cheby2(5, 40, 100, output="zpk", fs=1000)
    for found, wanted in zip(made.zpk, expected, strict=True):
        assert_allclose(np.sort(np.ravel(found)), np.sort(np.ravel(wanted)), atol=1e-12)
    for a, stable in [
        ([1, -0.999], 1),
        ([1, -1], 0),
        ([1, 0, 1], 0),
        ([1, 0, 0, -1.001], 0),
        ([1, 1.9, 0.89], 0),
    ]:
        assert Filter.from_ba(1, a, fs=1).is_stable == stable


@pytest.mark.parametrize("order", [5, 7, 9])
def test_a_zero_within_rounding_of_minus_one_does_not_spoil_the_others(order):
    f = np.linspace(0, 0.99, 200)
    for edge in np.linspace(0.05, 0.12, 12):
        made = fp.Filter.from_ba(*signal.cheby2(order, 50, edge), fs=2)
        expected = signal.sosfreqz(signal.cheby2(order, 50, edge, output="sos"), f, fs=2)[1]
        assert error(made.response(f), expected) < 1e-3
