"""What is found and reported as hum, and what is not."""

import pickle
import re

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_array_equal
from scipy import signal

import filt_py as fp
from filt_py._operations.hum import Findings, check_notches, subtract_hum

from .. import disturbances as added
from .. import recordings as real
from ..disturbances import rms
from ..oracles import line_level, noise
from ..recordings import tone
from .hum_signals import ECG, FRAMES, FS, HUM, INVENTED, QUIET, hum_at, remove, search


@pytest.mark.parametrize(
    ("fs", "frequency", "sizes"),
    [
        (1000, 50.13, {1: 0.5, 3: 0.2, 7: 0.1}),
        (125, 60.02, {1: 0.5}),
        (500, 59.97, {2: 0.3}),
        (2000, 49.8, {2: 0.3, 4: 0.2}),
        (48000, 59.97, {1: 0.05, 2: 0.02, 31: 0.02}),
    ],
)
def test_the_frequency_and_the_harmonics_are_measured(fs, frequency, sizes):
    x = 0.1 * noise(12 * fs) + tone(12 * fs, 0.3, fs, 5) + 100
    x += sum(tone(12 * fs, k * frequency, fs, size) for k, size in sizes.items())
    x[[5, 900]] = np.nan
    found = search(x, fs).strongest
    assert found.frequency == pytest.approx(frequency, abs=0.005)
    assert dict(zip(found.harmonics, found.amplitudes, strict=True)) == pytest.approx(sizes, 0.1)
    assert pickle.loads(pickle.dumps(found)) == found


def test_hum_is_found_between_bursts():
    emg, fs, _ = INVENTED["EMG"]
    found = search(emg + tone(len(emg), 49.9, fs, 0.15), fs).strongest
    assert found.frequency == pytest.approx(49.9, abs=0.01)


def test_hum_is_found_between_real_bursts(recordings):
    (emg,), fs = added.stored(recordings, "emg_bursts_50hz_hum")
    frequencies, before = signal.welch(emg, fs, nperseg=4000, average="median")
    after = signal.welch(remove(emg, fs), fs, nperseg=4000, average="median")[1]
    line, around = abs(frequencies - 50) < 0.4, abs(frequencies - 50) < 5
    assert search(emg, fs).strongest.frequency == pytest.approx(49.9, abs=0.1)
    assert before[line].max() > 30 * np.median(before[around])
    assert after[line].max() < 2 * np.median(before[around])


def test_the_hum_of_real_ecgs_is_found_despite_a_wild_sample(recordings):
    for x, fs, mains in [
        (real.ptb_ecg(recordings)[:, 2], 1000, 50),
        (real.mit_ecg(recordings)[:20000], 360, 60),
    ]:
        near = mains + np.linspace(-0.2, 0.2, 41)
        peak = near[np.argmax([line_level(x, f, fs) for f in near])]
        spike = 20.0 * (np.arange(len(x)) == 9000)
        assert search(x + spike, fs).strongest.frequency == pytest.approx(peak, abs=0.03)
        assert line_level(remove(x + spike, fs) - spike, peak, fs) < line_level(x, peak, fs) - 15


@pytest.mark.parametrize(
    ("frames", "fs", "mains", "words"),
    [
        (3000, 100, "auto", "could not look for hum of 50 or 60 Hz, which is aliased"),
        (3000, 115, "auto", "could not look for hum of 60 Hz"),
        (3000, 60, 60, "shows as drift"),
        (240, 500, "auto", "less than 0.5 s is too short.*hum=50"),
        (1, 500, 50, "less than 0.1 s is too short"),
        (14, 100, 60, "less than 0.15 s is too short"),
    ],
)
def test_it_says_when_it_could_not_look(frames, fs, mains, words):
    x = tone(frames, 60, fs)
    y, findings = subtract_hum(x, fs, 0, mains)
    assert_array_equal(y, x)
    (problem,) = (findings + findings).problems
    assert re.search(words, problem) and str(findings).endswith(problem)


WITHOUT_HUM = {
    "noise": noise(20000),
    "short noise": noise(2000, 600),
    "a random walk": noise(30000).cumsum(),
    "zeros": np.zeros(3000),
    "nothing but gaps": np.full(3000, np.nan),
    "other tones": tone(8000, 55, 1000) + tone(8000, 48.5, 1000) + tone(8000, 75.3, 1000),
    "a single line far from a harmonic": tone(8000, 101.2, 1000) + noise(8000),
    "a steady pulse": (np.arange(20000) % 800 < 3) + 0.001 * noise(20000),
    "a square wave": np.sign(tone(20000, 2, 1000)) + 0.001 * noise(20000),
    "a sweep": signal.chirp(np.arange(20000) / 1000, 0, 20, 200),
    "beats on a coarse converter": np.round(10 * ECG.clip(0.3)),
    "bursts": INVENTED["EMG"][0],
    "bursts after a notch": fp.hum(50, fs=1000).clean(INVENTED["EMG"][0] ** 3),
}


@pytest.mark.parametrize("x", WITHOUT_HUM.values(), ids=WITHOUT_HUM)
def test_a_signal_without_hum_comes_back_bit_for_bit(x):
    y, findings = subtract_hum(x, 1000, -1)
    assert y.tobytes() == x.tobytes()
    assert str(findings) == "no mains hum" and findings.strongest is None


@pytest.mark.parametrize("name", ["ecg_e0103", "speech_librispeech", "music_jazz"])
def test_real_recordings_without_hum_come_back_bit_for_bit(recordings, name):
    x, fs = added.stored(recordings, name)
    assert_array_equal(remove(x, fs), x)
    assert not search(fp.hum(50, fs=fs).clean(x, axis=-1), fs).hums


def test_invented_music_seldom_passes_for_hum():
    """Two voices play notes of the scale from E1 up, some of them held for two seconds."""
    rng, t = np.random.default_rng(0), np.arange(1000) / 500
    voices = []
    for _ in range(2):
        pitches = 41.2 * 2 ** (rng.integers(30, size=900) / 12)
        notes = [np.sin(2 * np.pi * f * t) * np.exp(-t) for f in pitches]
        voices.append(np.concatenate([each[: rng.choice([125, 250, 500, 1000])] for each in notes]))
    music = (voices[0][:375_000] + voices[1][:375_000] + 0.01 * noise(375_000)).reshape(-1, 2500)
    assert search(music, 500).has_hum.mean() < 0.02


def test_real_music_seldom_passes_for_hum(recordings):
    (music,), fs = added.stored(recordings, "music_jazz")
    assert search(sliding_window_view(music, 10000)[::400], fs).has_hum.mean() < 0.02


def test_a_line_far_from_nominal_is_reported_as_such():
    motor = str(search(QUIET + tone(FRAMES, 2980 / 60, FS), FS))
    assert motor.endswith("but 49.67 Hz is far from 50 Hz and may be a machine")
    assert "machine" not in str(search(QUIET + hum_at(49.85), FS))


def test_notches_that_would_miss_are_noticed():
    def warning(frequency, harmonics, fs=8000, **band):
        x = sum(tone(5 * fs, k * frequency, fs) for k in harmonics) + 0.1 * noise(2, 5 * fs)
        made = fp.cleaning_filter(None, fs=fs, hum=50, **band)
        text = check_notches(x, fs, 1, 50, lambda f: abs(made.response(f)) ** 2)
        return text, rms(made.clean(x, axis=1)) / rms(x)

    text, left = warning(50.04, range(1, 31))
    assert text.startswith("the hum is at 50.04 Hz") and '"auto"' in text
    assert float(re.search(r"(\d+) %", text)[1]) == pytest.approx(100 * left, abs=2)
    assert "60.00 Hz" in warning(60, [1])[0]
    assert not warning(50.04, [1, 3])[0] and not warning(50, [])[0]
    assert not warning(50.04, range(1, 31), lowpass=100)[0]


def test_findings_add_up_over_segments_and_channels():
    segments = [search(x, FS) for x in (QUIET + HUM, QUIET, QUIET[:100], QUIET[:200])]
    both = sum(segments[1:], segments[0])
    assert both.strongest == segments[0].strongest and len(both.problems) == 1
    assert "for 50 % of the time; less than 0.5 s" in str(both)
    assert Findings.stack(segments[:2]).has_hum.tolist() == [True, False]
