"""Faint hum is found, its removal lowers the error, and noise seldom passes for it."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import signal

import filt_py as fp
from filt_py._operations.hum import search_hum, subtract_hum

from .. import disturbances as added
from ..disturbances import rms
from ..oracles import noise

FLOOR = 1e-3  # the deviation of the white noise that is left after the low-pass


def low_passed(rows, frames, fs, cutoff=35):
    """Noise that falls by 60 dB between the cutoff and the mains, as many EEGs do."""
    sos = signal.ellip(12, 0.5, 100, cutoff, fs=fs, output="sos")
    wide = noise(rows, frames + 4 * fs)
    return signal.sosfilt(sos, wide)[:, -frames:] + FLOOR * noise(rows, frames, seed=1)


def lines(shape, frequency, fs, ratio, deviation=1):
    """Each has `ratio` times the power that white noise has in one bin of the whole row's FFT."""
    rows, frames = shape
    phases = np.linspace(0, 2 * np.pi, rows, endpoint=False)[:, np.newaxis]
    amplitude = 2 * deviation * np.sqrt(ratio / frames)
    return amplitude * np.cos(2 * np.pi * frequency * np.arange(frames) / fs + phases)


def test_the_faint_line_of_a_real_eeg_is_removed(recordings):
    x, fs = added.stored(recordings, "eeg_8_channels")
    y, findings = subtract_hum(x, fs, -1)
    options = {"fs": fs, "window": "hann", "nfft": 1 << 17, "scaling": "spectrum"}
    frequencies, before = signal.periodogram(x, **options)
    after = signal.periodogram(y, **options)[1]
    line = abs(frequencies - 50) < 0.05
    clearest = before[:, line].max(axis=1).argsort()[-3:]

    found = fp.find_hum(x, fs=fs, axis=-1)
    assert found.frequency == pytest.approx(50, abs=0.02)
    assert found.amplitudes == pytest.approx([np.sqrt(2 * before[:, line].max())], rel=0.1)
    assert findings.has_hum[clearest].all()
    assert (after[clearest][:, line].max(axis=1) < before[clearest][:, line].max(axis=1) / 30).all()
    assert rms(y - x) < found.amplitudes[0] / np.sqrt(2)  # so nothing else was taken


@pytest.mark.parametrize(
    ("fs", "frequency", "cutoff", "seconds", "ratio"),
    [
        (250, 50.03, 35, 1, 300),
        (250, 60.4, 35, 2, 150),
        (128, 49.7, 35, 4.2, 150),
        (199, 59.9, 45, 9, 200),
        (500, 50.03, 40, 30, 300),
        (1000, 150.1, 130, 10, 200),
        (200, 49.98, 35, 150, 1000),
    ],
)
def test_a_faint_line_beside_a_strong_signal_is_removed(isa, fs, frequency, cutoff, seconds, ratio):
    x = low_passed(12, int(seconds * fs), fs, cutoff)
    hum = lines(x.shape, frequency, fs, ratio, FLOOR)
    y, findings = subtract_hum(x + hum, fs, -1)
    assert findings.has_hum.all()
    (harmonic,) = findings.strongest.harmonics
    assert harmonic * findings.strongest.frequency == pytest.approx(frequency, abs=0.05)
    assert rms(y - x) < 0.25 * rms(hum)


def test_a_faint_line_is_followed_as_it_grows():
    x = low_passed(4, 15000, 250)
    hum = lines(x.shape, 50.02, 250, 3000, FLOOR) * np.linspace(0, 2, 15000)
    assert rms(subtract_hum(x + hum, 250, -1)[0] - x) < 0.15 * rms(hum)


@pytest.mark.parametrize("seconds", [0.5, 1, 2])
@pytest.mark.parametrize("frequency", [50.02, 49.6, 60.45])
def test_weak_hum_is_found_in_a_short_record(seconds, frequency):
    """Version 1.1 finds 35 to 70 % of these lines."""
    x = noise(400, int(seconds * 500))
    hum = lines(x.shape, frequency, 500, 35)
    y, findings = subtract_hum(x + hum, 500, -1)
    found = findings.has_hum
    assert found.mean() > 0.8
    assert rms((y - x)[found]) < 0.35 * rms(hum)


@pytest.mark.parametrize(("seconds", "rows"), [(0.5, 20000), (1, 10000), (4, 3000), (20, 500)])
def test_noise_seldom_passes_for_hum(seconds, rows):
    """Version 1.1 has up to 3 false alarms in 10,000 short records."""
    frames = int(seconds * 250)
    steep = low_passed(1, rows * frames, 250).reshape(rows, frames)
    for x in (noise(rows, frames), steep):
        assert search_hum(x, 250, -1).has_hum.sum() <= 3e-4 * rows


def test_a_low_passed_signal_without_hum_comes_back_bit_for_bit():
    x = low_passed(8, 30000, 250)
    x[1, 5000:5400] = np.nan
    x[2] += 0.01 * (np.arange(30000) % 200 == 0)  # a steady pulse, with lines at 50 and 60 Hz
    assert_array_equal(subtract_hum(x, 250, -1)[0], x)
