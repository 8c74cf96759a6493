"""pad="predict" and centered=True."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import filt_py as fp
from filt_py._demo import true_ecg

from .. import recordings as real
from ..oracles import error, noise
from ..recordings import PREDICT, gain_at_the_ends, tone

LOW = fp.lowpass(100, fs=1000, order=5)


@pytest.mark.parametrize(
    ("frames", "frequency", "fs"), [(4000, 50, 1000), (777, 59.9, 360), (48000, 50, 48000)]
)
def test_hum_is_gone_to_the_last_sample(isa, frames, frequency, fs):
    left = fp.notch(frequency, fs=fs).apply(tone(frames, frequency, fs), **PREDICT)
    assert abs(left).max() < 1e-3


@pytest.mark.parametrize(
    ("frequency", "most"), [(50, 1e-3), (70, 1e-3), (1000, 1e-3), (15000, 0.01)]
)
def test_a_narrow_notch_at_a_high_rate_is_right_to_the_ends(frequency, most):
    x, made = 1000 + tone(150_000, frequency, 48000), fp.hum(frequency, fs=48000, harmonics=1)
    assert abs(made.apply(x, **PREDICT) - 1000).max() < most


# For each channel, the gain over sosfiltfilt that is behind the table in docs/cleaning.md.
DOCUMENTED = {
    "PTB ECG with added hum, notch": [24.1, 25.0, 22.2],
    "PTB ECG, 0.5-40 Hz": [7.36, 5.75, 9.15],
    "MIT-BIH ECG, 0.5-40 Hz": [3.22],
    "speech, 300-3400 Hz": [2.46],
    "speech, high-pass 80 Hz": [5.1],
    "earthquake, 0.1-10 Hz": [22.4, 33.0, 25.5],
    "oscilloscope, low-pass fs/20": [1.39, 1.58, 2.73, 1.21],
    "logger, low-pass fs/25": [2.2, 1.65, 1.84, 1.18, 8.0],
    "logger, high-pass fs/100": [1.46, 1.28, 1.6, 1.16, 10.1],
    "PTB ECG with added hum, notch, short": [10.2, 9.94, 8.61],
    "PTB ECG, 0.5-40 Hz, short": [5.14, 2.34, 4.2],
    "MIT-BIH ECG, 0.5-40 Hz, short": [3.0],
    "speech, 300-3400 Hz, short": [3.52],
    "speech, high-pass 80 Hz, short": [6.78],
    "earthquake, 0.1-10 Hz, short": [16.8, 28.4, 13.5],
}


@pytest.mark.parametrize("name", real.ENDS)
def test_ends_beat_scipys_on_real_recordings(recordings, name):
    made, read, frames = real.ENDS[name]
    gains = gain_at_the_ends(made, read(recordings), frames)
    assert (gains > 0.95 * np.array(DOCUMENTED[name])).all(), gains


def test_ends_beat_scipys_on_invented_recordings():
    wander = tone(60000, 0.07, 1000, 0.5) + tone(60000, 0.21, 1000, 0.15)
    ecg = np.tile(true_ecg(), 6) + wander + 0.02 * noise(60000)
    hummed = ecg + tone(60000, 50.03, 1000, 0.2)
    assert gain_at_the_ends(fp.notch(50, fs=1000), hummed, 4000, excerpts=20) > 10
    assert gain_at_the_ends(fp.bandpass(0.5, 40, fs=1000, order=4), ecg, 8000, excerpts=20) > 2.5


def test_hum_far_below_the_rate_is_continued_through_noise():
    x = tone(480_000, 50.02, 48000, 0.2) + 0.05 * noise(480_000)
    assert gain_at_the_ends(fp.notch(50, fs=48000, order=2), x, 96000, excerpts=4) > 10


@pytest.mark.parametrize("fault", [lambda t: 100 * (t == 700), lambda t: 20 * (t > 700)])
def test_a_glitch_or_a_step_far_from_the_ends_does_not_spoil_them(fault):
    x = tone(4000, 1, 1000) + 0.001 * noise(4000) + fault(np.arange(4000) - 1000)
    assert (
        abs(LOW.apply(x[1000:3000], **PREDICT) - LOW.apply(x, **PREDICT)[1000:3000]).max() < 0.003
    )


@pytest.mark.parametrize("frames", [1, 2, 3, *range(17, 23), 300, 5000])
def test_a_straight_line_stays_straight(frames):
    line = np.linspace(0, 1, frames)
    assert_allclose(fp.lowpass(0.01, fs=10).apply(line, **PREDICT), line, rtol=0, atol=1e-6)
    assert abs(fp.highpass(0.01, fs=10, order=4).apply(1e3 + line, **PREDICT)).max() < 1e-6


@pytest.mark.parametrize("frames", [2, 3, 5, 9, 30, 300, 1031, 5000])
@pytest.mark.parametrize(("cutoff", "order"), [(0.03, 12), (1e-3, 12), (1e-6, 2)])
def test_awkward_records_stay_bounded(frames, cutoff, order):
    t = np.linspace(0, 1, frames)
    growths = [np.exp(rate * (t - 1)) for rate in (3, 30, 300)]
    x = np.array([t > 0.5, t == 1, t**2, t * 0 + 1, np.sin(5 * t), np.cos(t * 1e9), *growths])
    assert abs(fp.lowpass(cutoff, fs=1, order=order).apply(x, axis=1, **PREDICT)).max() < 1.4


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_scale_is_of_no_account(scale):
    made, x = fp.highpass(2, fs=1000, order=2), noise(3000).cumsum()
    assert error(made.apply(x * scale, **PREDICT) / scale, made.apply(x, **PREDICT)) < 1e-7


@pytest.mark.parametrize("made", [LOW, fp.chain(fp.fir("lowpass", 200, fs=1000, taps=901), LOW)])
def test_every_route_predicts_alike(made):
    x = np.rint(100 * noise(2, 140_000))
    expected = made.apply(x, **PREDICT)
    assert error(made.apply(x[0], workers=2, **PREDICT), expected[0]) < 1e-12
    assert error(made.apply(x.astype("i2").T.copy(), axis=0, **PREDICT).T, expected) < 1e-12
    assert error(made.apply(x.astype("f4"), **PREDICT), expected) < 1e-6
    assert error(made.apply(x[0] + 1j * x[1], **PREDICT), expected[0] + 1j * expected[1]) < 1e-12
    assert error(made.apply(x, out=x, **PREDICT), expected) < 1e-12


@pytest.mark.parametrize("taps", [1, 31, 1001])
@pytest.mark.parametrize(
    ("pad", "mode"), [("even", "reflect"), ("constant", "edge"), (None, "edge")]
)
def test_centered_is_a_convolution_with_no_delay(taps, pad, mode):
    made, x = fp.moving_average(taps, fs=1), noise(2, 3000) + 5
    padded = np.pad(x, [(0, 0), (taps // 2, taps // 2)], mode)
    expected = signal.convolve(padded, np.ones((1, taps)) / taps, "valid")
    assert error(made.apply(x, centered=True, pad=pad, out=x), expected) < 1e-13


def test_centered_keeps_lines_gaps_and_signs():
    line = np.arange(9.0)
    assert_allclose(
        fp.moving_average(101, fs=1).apply(line, centered=True, pad="predict") + 1, line + 1
    )
    line[4] = np.nan
    slope = fp.Filter.from_ba([0.5, 0, -0.5], fs=1)
    for nan in ("split", "bridge"):
        found = slope.apply(line, centered=True, nan=nan)
        assert_allclose(found, line * 0 + 1)
    assert_array_equal(slope.apply([3], centered=True), [0])


@pytest.mark.parametrize(
    ("made", "options", "words"),
    [
        (LOW, {}, "linear-phase FIR"),
        (fp.Filter.from_ba([1, 2, 3], fs=1), {}, "linear-phase FIR"),
        (fp.moving_average(4, fs=1), {}, "odd count"),
        (fp.moving_average(3, fs=1), {"zero_phase": True}, "choose one"),
    ],
)
def test_what_cannot_be_centered(made, options, words):
    with pytest.raises(fp.FilterError, match=words):
        made.apply(noise(9), centered=True, **options)
