"""Invented signals that are not hum but have lines near the mains, and how their fate is judged.

Each maker takes a random generator, the times and the rate. It returns the wanted signal."""

from typing import NamedTuple

import numpy as np
from scipy import signal

from filt_py._operations.hum import subtract_hum

from .disturbances import KINDS, make_hum, rms, slow_noise

RATES = (250, 360, 500, 512, 1000, 1024, 2000, 4000)
GRIDS = (50, 60)
# A signal is harmed if this share of its RMS is taken with no warning, and hum is missed if this
# share of it is left.
HARMED, MISSED = 0.01, 0.5


def _log_uniform(rng, low, high):
    return np.exp(rng.uniform(np.log(low), np.log(high)))


def _is_mains(frequency):
    """A fundamental so near is hum by definition."""
    return any(abs(frequency / grid - 1) < 0.025 for grid in GRIDS)


def _harmonics(rng, t, fs, frequency, sizes, own_change=0.0):
    phase = 2 * np.pi * np.cumsum(np.broadcast_to(frequency, t.shape)) / fs
    x = np.zeros(len(t))
    for k, size in enumerate(sizes, 1):
        if k * np.max(frequency) < 0.47 * fs:
            gain = 1 + own_change * slow_noise(1, t, rng) if own_change else 1
            x += size * gain * np.cos(k * phase + rng.uniform(0, 2 * np.pi))
    return x


def machine(rng, t, fs):
    """A shaft with 2 to 30 orders. Every second one has an order within 2 % of a mains line."""
    speed = 50
    while _is_mains(speed):
        speed = _log_uniform(rng, 4, 95)
        if rng.random() < 0.5:
            line = rng.choice([50, 60, 50, 60, 100, 120, 150, 180]) * rng.uniform(0.98, 1.02)
            speed = line / max(2, round(line / speed))
    orders = np.arange(1, round(_log_uniform(rng, 2, 30)) + 1)
    sizes = orders ** -rng.uniform(0, 1) * np.exp(0.6 * rng.standard_normal(len(orders)))
    wander = rng.choice([0, 1e-4, 5e-4, 2e-3]) * slow_noise(rng.uniform(1, 4), t, rng)
    return _harmonics(rng, t, fs, speed * (1 + wander), sizes, rng.choice([0, 0.03, 0.1]))


def pulses(rng, t, fs):
    """A stimulator or a pacemaker, with 1 to 45 pulses a second. Half have a whole rate."""
    rate = _log_uniform(rng, 1, 45)
    x = np.zeros(len(t))
    x[
        (
            np.arange(rng.random(), t[-1], 1 / (round(rate) if rng.random() < 0.5 else rate)) * fs
        ).astype(int)
    ] = 1
    width = max(1, round(rng.uniform(0.001, 0.006) * fs))
    shapes = [np.ones(width), np.repeat([1, -1], width), np.exp(-np.arange(5 * width) / width)]
    return np.convolve(x, shapes[rng.integers(3)])[: len(t)]


def notes(rng, t, fs):
    """One held note of the scale from E1 up, or a tune of long ones. Some have vibrato."""
    scale = [pitch for pitch in 41.2 * 2 ** (np.arange(30) / 12) if not _is_mains(pitch)]
    length = len(t) if rng.random() < 0.6 else int(rng.uniform(0.5, 3) * fs)
    tuning, depth, fading = rng.uniform(0.997, 1.003), rng.choice([0, 0.004]), rng.choice([0, 0.3])
    played = []
    for own in np.split(t, range(length, len(t), length)):
        own = own - own[0]
        pitch = rng.choice(scale) * tuning * (1 + depth * np.sin(2 * np.pi * 5.3 * own))
        sizes = np.exp(0.5 * rng.standard_normal(8)) / np.arange(1, 9)
        played.append(np.exp(-fading * own) * _harmonics(rng, own, fs, pitch, sizes))
    return np.concatenate(played)


def gait(rng, t, fs):
    """Steps that ring, on a treadmill or not."""
    step, jitter = rng.uniform(0.3, 0.7), rng.choice([0, 0.002, 0.02])
    times = np.cumsum(step * (1 + jitter * rng.standard_normal(int(t[-1] / step))))
    at = (times[times < t[-1]] * fs).astype(int)
    x = np.zeros(len(t))
    x[at] = np.resize([1, rng.uniform(0.7, 1)], len(at))
    own = t[: fs // 2]
    ringing = np.exp(-own / rng.uniform(0.01, 0.05)) * np.sin(2 * np.pi * rng.uniform(15, 60) * own)
    return signal.fftconvolve(x, ringing + np.hanning(len(own)))[: len(t)]


def tagged_response(rng, t, fs):
    """The response to a flicker or to clicks, with up to 8 harmonics."""
    rate = rng.choice(
        [6, 7.5, 60 / 7, 10, 12, 15, 17, 20, 24, 25, 30, 36, 40, 41, 48, 52, 56, 63, 72]
    )
    sizes = np.exp(0.4 * rng.standard_normal(8)) / np.arange(1, 9)
    return _harmonics(rng, t, fs, rate, sizes[: rng.integers(1, 9)], rng.choice([0, 0.1]))


MAKERS = (machine, pulses, notes, gait, tagged_response)


class Case(NamedTuple):
    wanted: np.ndarray
    noise: np.ndarray
    hum: np.ndarray
    fs: int


def make_case(maker, seed):
    """5 to 40 s, in white or red noise 3 to 40 dB down. The hum is of any kind in KINDS, and from
    10 dB below the signal to 10 dB above."""
    rng = np.random.default_rng([seed, MAKERS.index(maker)])
    fs = int(rng.choice(RATES))
    t = np.arange(int(_log_uniform(rng, 5, 40) * fs)) / fs
    wanted = maker(rng, t, fs)
    wanted /= wanted.std() or 1
    noise = signal.lfilter([1], [1, -rng.choice([0, 0.95])], rng.standard_normal(len(t)))
    noise *= _log_uniform(rng, 0.01, 0.7) / noise.std()
    hum = make_hum(rng.choice(list(KINDS)), noise, fs, rng.choice(GRIDS), seed)[0]
    return Case(wanted, noise, hum * _log_uniform(rng, 0.3, 3) / rms(hum), fs)


class Outcome(NamedTuple):
    is_harmed: bool  # without hum
    is_warned: bool  # without hum
    is_missed: bool
    error: float  # with hum, over the hum's RMS
    is_warned_with_hum: bool


def outcome(case):
    x = case.wanted + case.noise
    alone, without = subtract_hum(x, case.fs, 0)
    y, with_hum = subtract_hum(x + case.hum, case.fs, 0)
    left = np.dot(y - x, case.hum) / np.dot(case.hum, case.hum)
    is_warned = bool(without.doubt)
    is_harmed = rms(alone - x) > HARMED and not is_warned
    return Outcome(
        is_harmed, is_warned, left > MISSED, rms(y - x) / rms(case.hum), bool(with_hum.doubt)
    )
