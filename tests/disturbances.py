"""Hum and artifacts to add to clean signals, and how their removal is judged."""

import numpy as np
from scipy import ndimage, signal

import filt_py as fp
from filt_py._demo import true_ecg

from . import recordings as real
from .oracles import noise

SECONDS = 30
SIZES = {1: 1, 2: 0.12, 3: 0.35, 5: 0.15, 7: 0.06}  # of the harmonics
# For each kind of hum: its fundamental over the signal's deviation, and the share by which its
# amplitude moves, in how many seconds.
KINDS = {
    "steady": (0.5, 0, 1),
    "drifting": (0.5, 0.2, 2),
    "weak": (0.05, 0.2, 2),
    "strong": (5, 0.2, 2),
    "fluttering": (0.5, 0.3, 0.15),
    "switching": (0.5, 0.2, 2),  # with two sudden changes as well
}


def rms(x):
    return float(np.sqrt(np.nanmean(abs(x) ** 2)))


def geometric_mean(values):
    return float(np.exp(np.mean(np.log(values))))


def stored(folder, name):
    """A recording of NAME.RATEhz.npy as (channels, frames), and its rate."""
    (path,) = folder.glob(f"{name}.*hz.npy")
    return np.load(path).astype(float), float(path.suffixes[0].strip(".hz"))


def invented_signals():
    """An ECG, an EMG with bursts, and an EEG: each with its rate and the mains to add to it."""
    ecg = signal.resample_poly(np.tile(true_ecg(), 3), 1, 2)
    ecg += 0.01 * noise(15000) + real.tone(15000, 0.2, 500, 0.2)
    effort = 1 + 15 * ndimage.gaussian_filter1d((np.arange(30000) % 4300 < 1200) * 1.0, 80)
    muscle = signal.sosfilt(
        signal.butter(2, [20, 300], "band", fs=1000, output="sos"), noise(30000)
    )
    eeg = signal.lfilter([1], [1, -0.95], noise(7500, seed=1)) + real.tone(7500, 10.3, 250, 2)
    return {"ECG": (ecg, 500, 50), "EMG": (effort * muscle, 1000, 60), "EEG": (eeg, 250, 50)}


def real_signals(folder):
    """As `invented_signals`. Any hum that they have is at the other mains, and is notched out."""
    signals = {
        "PTB ECG": (real.ptb_ecg(folder)[:, 1], 1000, 60),
        "MIT-BIH ECG": (real.mit_ecg(folder), 360, 50),
    }
    names = {"ecg_e0103": 60, "emg_bursts_50hz_hum": 60, "eeg_clipped": 60}
    for name, mains in (names | {"speech_librispeech": 50, "music_jazz": 50}).items():
        x, fs = stored(folder, name)
        signals[name] = x[0], fs, mains
    return {
        name: (fp.hum(110 - mains, fs=fs).clean(x[: int(SECONDS * fs)]), fs, mains)
        for name, (x, fs, mains) in signals.items()
    }


def slow_noise(seconds, t, rng):
    """With a deviation of 1."""
    steps = np.arange(0, 4 * SECONDS, 0.01)
    white = np.fft.rfft(rng.standard_normal(len(steps)))
    values = np.fft.irfft(ndimage.fourier_gaussian(white, 100 * seconds, len(steps)))
    return np.interp(t, steps, (values - values.mean()) / values.std())


def make_hum(kind, x, fs, mains, seed=0):
    """Hum for x, its mean frequency and its harmonics. It wanders as a large grid does."""
    t, rng = np.arange(len(x)) / fs, np.random.default_rng(seed)
    size, depth, seconds = KINDS[kind]
    frequency = mains + 0.02 * slow_noise(4, t, rng)
    phase, gain = 2 * np.pi * np.cumsum(frequency) / fs, 1 + depth * slow_noise(seconds, t, rng)
    if kind == "switching":
        gain = gain * np.array([1, 2.2 + 1.2j, 0.5])[np.digitize(t / t[-1], [0.31, 0.68])]
    harmonics, hum = [k for k in SIZES if k * mains < fs / 2 - 2], 0
    for k in harmonics:
        own = SIZES[k] * (1 + depth / 4 * slow_noise(3, t, rng))
        hum = hum + (own * gain * np.exp(1j * (k * phase + rng.uniform(0, 2 * np.pi)))).real
    return size * x.std() * hum, frequency.mean(), harmonics


def notched(x, fs, frequency, harmonics):
    """By the library's own notches, 2 Hz wide, which are told where the hum is."""
    return fp.hum(frequency, fs=fs, harmonics=harmonics, passes=2).clean(x, axis=-1)


def errors_against_notches(remove, signals):
    """The RMS error of remove(x, fs, frequency, harmonics) over that of `notched`, with a row for
    each kind of hum and a column for each signal."""
    table = np.empty((len(KINDS), len(signals)))
    for row, kind in enumerate(KINDS):
        for column, (x, fs, mains) in enumerate(signals.values()):
            hum, *where = make_hum(kind, x, fs, mains, seed=column)
            ours, theirs = (rms(each(x + hum, fs, *where) - x) for each in (remove, notched))
            table[row, column] = ours / theirs
    return table


def error_on_excerpts(remove, signals, seconds, count=12):
    """The same for drifting hum and remove(rows, fs, mains), on short pieces of each signal."""
    ratios = []
    for x, fs, mains in signals.values():
        hum, *where = make_hum("drifting", x, fs, mains)
        length = round(seconds * fs)
        at = np.linspace(0, len(x) - length, count).astype(int)[:, None] + np.arange(length)
        given = (x + hum)[at]
        ratios.append(
            rms(remove(given, fs, mains) - x[at]) / rms(notched(given, fs, *where) - x[at])
        )
    return geometric_mean(ratios)


def with_artifact(kind, x, fs, start, size):
    """A copy of x with a fault, and which of its samples are bad. Saturation lasts a second."""
    y, bad = x.copy(), np.zeros(len(x), bool)
    if kind == "step":
        y[start:] += size
    else:
        bad[start : start + (1 if kind == "spike" else int(fs))] = True
        y[bad] = size + (x[bad] if kind == "spike" else x.max())
    return y, bad


def peak_errors(cleaners, kind, x, fs, start, size):
    """For each cleaner(x, fs): how far an artifact moves its result, outside the bad samples."""
    y, bad = with_artifact(kind, x, fs, start, size)
    return [np.max(abs(clean(y, fs) - cleaners[0](x, fs))[~bad]) for clean in cleaners]


def gains_from_repair(cleaners, kind, signals, places=5):
    """The first cleaner's error over the second's, for artifacts of three times the range."""
    gains = []
    for x, fs, _ in signals.values():
        for start in np.linspace(0.2 * len(x), 0.8 * len(x), places).astype(int):
            plain, repaired = peak_errors(cleaners, kind, x, fs, start, 3 * np.ptp(x))
            gains.append(plain / repaired)
    return np.array(gains)
