"""Equaliser sections against the Audio EQ Cookbook, and Savitzky-Golay against exact fractions."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import signal

import filt_py as fp

from ..oracles import error

FS = 48000
WITHOUT_GAIN = ["allpass", "resonant_lowpass", "resonant_highpass", "resonant_bandpass"]


def cookbook(shape, frequency, gain_db, q):
    """Its digital formulas. The library takes the analog ones through its own transform."""
    w, a = 2 * math.pi * frequency / FS, 10 ** (gain_db / 40)
    cos, alpha = math.cos(w), math.sin(w) / (2 * q)
    if shape == "peak":
        row = [1 + alpha * a, -2 * cos, 1 - alpha * a, 1 + alpha / a, -2 * cos, 1 - alpha / a]
    elif shape == "allpass":
        row = [1 - alpha, -2 * cos, 1 + alpha, 1 + alpha, -2 * cos, 1 - alpha]
    elif shape.startswith("resonant"):
        low, high = np.array([1, 2, 1]) * (1 - cos) / 2, np.array([1, -2, 1]) * (1 + cos) / 2
        numerators = {"lowpass": low, "highpass": high, "bandpass": [alpha, 0, -alpha]}
        row = [*numerators[shape.removeprefix("resonant_")], 1 + alpha, -2 * cos, 1 - alpha]
    else:
        sign, edge = (1 if shape == "low_shelf" else -1), 2 * math.sqrt(a) * alpha
        cos *= sign
        top, bottom = a + 1 - (a - 1) * cos, a + 1 + (a - 1) * cos
        row = [a * (top + edge), 2 * sign * a * (a - 1 - (a + 1) * cos), a * (top - edge)]
        row += [bottom + edge, -2 * sign * (a - 1 + (a + 1) * cos), bottom - edge]
    return np.array([row]) / row[3]


@pytest.mark.parametrize("shape", ["peak", "low_shelf", "high_shelf", *WITHOUT_GAIN])
@pytest.mark.parametrize(
    ("frequency", "gain_db", "q"), [(20, 6, 0.5), (1000, -18, 8), (1000, 0, 1), (22000, 24, 0.7)]
)
def test_sections_are_the_cookbooks(shape, frequency, gain_db, q):
    gain = () if shape in WITHOUT_GAIN else (gain_db,)
    made = getattr(fp, shape)(frequency, *gain, fs=FS, q=q)
    assert error(made.sos, cookbook(shape, frequency, gain_db, q)) < 1e-10


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"center": 24000}, "below fs/2"),
        ({"gain_db": math.nan}, "-120 to 120"),
        ({"gain_db": "3"}, "gain_db"),
        ({"q": 0}, "q is 0"),
    ],
)
def test_bad_sections_are_refused(arguments, message):
    with pytest.raises(fp.FilterError, match=message):
        fp.peak(**{"center": 1000, "gain_db": 3, "fs": FS} | arguments)


def exact_weights(taps, degree, derivative):
    """From the normal equations, solved in fractions."""
    points = [Fraction(taps - 1, 2) - k for k in range(taps)]
    moments = [sum(t**n for t in points) for n in range(2 * degree + 1)]
    rows = [[*moments[i : i + degree + 1], Fraction(i == derivative)] for i in range(degree + 1)]
    for i in range(degree + 1):
        pivot = rows[i] = [value / rows[i][i] for value in rows[i]]
        for j in set(range(degree + 1)) - {i}:
            rows[j] = [a - rows[j][i] * b for a, b in zip(rows[j], pivot, strict=True)]
    weights = [sum(row[-1] * t**n for n, row in enumerate(rows)) for t in points]
    return np.array(weights, float) * math.factorial(derivative)


@pytest.mark.parametrize(
    ("taps", "degree", "derivative"),
    [(1, 0, 0), (8, 3, 1), (201, 8, 0), (201, 8, 3), (501, 12, 2), (25, 24, 1), (61, 20, 0)],
)
def test_savitzky_golay_stays_right_when_long(taps, degree, derivative):
    found = fp.savitzky_golay(taps, degree, fs=1, derivative=derivative).ba[0]
    assert error(found, exact_weights(taps, degree, derivative)) < 1e-12
    assert abs(found.sum() - (derivative == 0)) < 1e-14


def test_savitzky_golay_has_scipys_signs_and_units():
    found = fp.savitzky_golay(11, 3, fs=250, derivative=1).ba[0]
    assert error(found, signal.savgol_coeffs(11, 3, deriv=1, delta=1 / 250)) < 1e-12


@pytest.mark.parametrize(("degree", "derivative", "name"), [(5, 0, "degree"), (2, 3, "derivative")])
def test_a_fit_that_the_window_cannot_carry_is_refused(degree, derivative, name):
    with pytest.raises(fp.FilterError, match=name):
        fp.savitzky_golay(5, degree, fs=1, derivative=derivative)


def test_the_flags_make_the_same_filters(filt):
    flags = "--peak 1000 -6 2 --peak 3000 3 --low-shelf 100 4 --high-shelf 8000 -2 1 --allpass 500"
    filt("design", "--fs", FS, *flags.split(), "-o", "eq.flt")
    equalizer = fp.chain(
        fp.peak(1000, -6, fs=FS, q=2),
        fp.peak(3000, 3, fs=FS),
        fp.low_shelf(100, 4, fs=FS),
        fp.high_shelf(8000, -2, fs=FS, q=1),
        fp.allpass(500, fs=FS),
    )
    assert fp.load("eq.flt") == equalizer
    flags = "--hum 50 --hum-width 3 --harmonics 2 --savitzky-golay 9 2 --derivative 1"
    filt("design", "--filter", "eq.flt", *flags.split(), "-o", "eq.flt")
    added = fp.hum(50, fs=FS, width=3, harmonics=2), fp.savitzky_golay(9, 2, fs=FS, derivative=1)
    assert fp.load("eq.flt") == fp.chain(equalizer, *added)
    assert "HZ DB" in filt("design", "--fs", FS, "--peak", 1000, status=1)[1]
    assert "--fs" in filt("design", "--fs", 100, "--filter", "eq.flt", status=1)[1]
    assert "--hum-width" in filt("design", "--filter", "eq.flt", "--hum-width", 1, status=1)[1]


def test_a_design_can_go_to_standard_output(filt, tmp_path):
    fp.peak(1000, 3, fs=FS).save()
    out, _ = filt("design", "--fs", FS, "--peak", 1000, 3, "-o", "-")
    assert out == (tmp_path / "TMP.flt").read_text()
