"""Frequency weightings and octave bands, against their standards."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import filt_py as fp

from ..oracles import noise

G = 10**0.3


def analog_db(curve, f):
    """The formulas of IEC 61672-1, with its rounded constants."""
    c = 12194**2 * f**2 / ((f**2 + 20.6**2) * (f**2 + 12194**2))
    if curve == "C":
        return 20 * np.log10(c) + 0.062
    return 20 * np.log10(c * f**2 / np.sqrt((f**2 + 107.7**2) * (f**2 + 737.9**2))) + 2.000


def gain_db(made, f):
    return 20 * np.log10(abs(signal.sosfreqz(made.sos, f, fs=made.fs)[1]))


@pytest.mark.parametrize("curve", "AC")
@pytest.mark.parametrize("fs", [2000, 8000, 16000, 44100, 48000, 51200, 96000, 192000, 1e6])
def test_a_weighting_follows_the_analog_curve(curve, fs):
    made, f = fp.weighting(curve, fs=fs), np.geomspace(10, fs * 20000 / 44100, 2000)
    assert_allclose(gain_db(made, f), analog_db(curve, f), atol=0.08)
    assert made.is_stable and abs(made.zpk[0]).max() < 1 + 1e-6  # of minimum phase, as the analog
    assert fs == 2000 or made.gain_db(1000) == pytest.approx(0, abs=1e-9)


def test_the_command_weights_and_exports(filt):
    x, made = noise(4800), fp.weighting("A", fs=48000)
    np.save("x.npy", x)
    filt("apply", "x.npy", "--fs", 48000, "--weighting", "a", "-o", "y.npy")
    assert_allclose(np.load("y.npy"), signal.sosfilt(made.sos, x), atol=1e-10)
    _, said = filt(
        "apply", "x.npy", "--fs", 48000, "--weighting", "A", "--zero-phase", "-o", "z.npy"
    )
    assert "double the weighting" in said
    filt("design", "--fs", 48000, "--weighting", "A", "-o", "a.flt")
    assert fp.load("a.flt") == made and "A-weighting" in Path("a.flt").read_text()


# IEC 61260-1:2014, class 1: the least and the most attenuation, by octaves from the centre.
CLASS_1 = {
    0: (-0.4, 0.4),
    1 / 8: (-0.4, 0.5),
    1 / 4: (-0.4, 0.7),
    3 / 8: (-0.4, 1.4),
    1 / 2: (1.2, 5.3),
    1: (16.6, np.inf),
    2: (40.5, np.inf),
    3: (60, np.inf),
    4: (70, np.inf),
    6: (70, np.inf),
}


@pytest.mark.parametrize("fraction", [1, 2, 3, 6, 12, 24])
@pytest.mark.parametrize("fs", [8000, 44100, 44775, 96000])
def test_every_band_that_fits_is_in_class_1(fraction, fs):
    with pytest.raises(fp.FilterError, match="not below fs/2") as refusal:
        fp.octave_bands(fs=fs, fraction=fraction, high=fs / 2)
    bands = fp.octave_bands(fs=fs, fraction=fraction, **refusal.value.parameters)
    half = G ** (0.5 / fraction)
    assert max(bands) * half < fs / 2 <= max(bands) * half**3
    ratios = 1 + (half - 1) / (G**0.5 - 1) * (G ** np.array(list(CLASS_1)) - 1)
    least, most = np.tile(np.transpose(list(CLASS_1.values())), 2)
    for center, band in bands.items():
        f = center * np.r_[1 / ratios, ratios]
        exists = f < fs / 2
        attenuation = -gain_db(band, f[exists])
        assert (least[exists] <= attenuation).all() and (attenuation <= most[exists]).all()

        f = np.geomspace(center / ratios[7], min(center * ratios[7], 0.4999 * fs), 400)
        width = np.trapezoid(10 ** (gain_db(band, f) / 10), np.log(f))
        assert abs(10 * np.log10(width / np.log(half**2))) < 0.4  # the effective bandwidth


def test_the_centres_are_those_of_base_ten():
    assert list(fp.octave_bands(fs=48000)) == pytest.approx(10 ** (np.arange(13, 44) / 10))
    octaves = fp.octave_bands(fs=48000, fraction=1, low=31.5, high=16000)
    assert list(octaves) == pytest.approx(1000 * G ** np.arange(-5, 5)) and 1000 in octaves
    halves = fp.octave_bands(fs=48000, fraction=2, low=900, high=1100)
    assert list(halves) == pytest.approx([1000 / G**0.25, 1000 * G**0.25])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fp.weighting("B", fs=48000), "curve is 'B'"),
        (lambda: fp.weighting("A", fs=0), "fs is 0"),
        (lambda: fp.octave_bands(fs=44100), "band at 19952.6 Hz .* give high=15849"),
        (lambda: fp.octave_bands(fs=48000, fraction=1 / 3), "fraction is 0.33"),
        (lambda: fp.octave_bands(fs=48000, low=200, high=100), "swap"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(fp.FilterError, match=message):
        call()
