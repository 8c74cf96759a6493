"""A synthetic ECG with drift, hum and noise, whose clean form is known."""

import numpy as np

from ._arguments import Floats
from ._recording.recording import Recording

FS, SECONDS, MEAN_BEAT, HUM_HZ = 1000, 10, 0.85, 50.07
# The P, Q, R, S and T waves: time from the R wave and width in seconds, and height in mV.
WAVES = [
    (-0.2, 0.025, 0.12),
    (-0.04, 0.012, -0.1),
    (0, 0.014, 1),
    (0.04, 0.012, -0.2),
    (0.25, 0.04, 0.3),
]
# Wander from movement and from breathing, then hum and a harmonic: Hz, and height in mV.
TONES = [(0.07, 0.5), (0.21, 0.15), (HUM_HZ, 0.2), (3 * HUM_HZ, 0.04)]
NOISE_MV = 0.02


def _times() -> Floats:
    return np.arange(FS * SECONDS) / FS


def true_ecg() -> Floats:
    """`demo_ecg` without its disturbances. The mean is 0, because a high-pass removes any mean."""
    t, random = _times(), np.random.RandomState(1)  # whose numbers never change
    beats = np.cumsum(random.normal(MEAN_BEAT, 0.04, int(SECONDS / MEAN_BEAT) + 4)) - 1.3
    ecg = np.zeros(len(t))
    for beat in beats:
        for centre, width, height in WAVES:
            ecg += height * np.exp(-0.5 * ((t - beat - centre) / width) ** 2)
    return ecg - float(ecg.mean())


def demo_ecg() -> Recording:
    """With wander, hum slightly off 50 Hz at arbitrary phases, and noise."""
    t, random = _times(), np.random.RandomState(2)
    x = true_ecg() + random.normal(0, NOISE_MV, len(t))
    for frequency, height in TONES:
        x += height * np.sin(2 * np.pi * (frequency * t + random.uniform()))
    return Recording(x[:, np.newaxis], FS, ("ecg",), ("mV",))


def demo_csv() -> bytes:
    """`demo_ecg` as a file. It has no gaps, so that a bare `filt apply` takes it."""
    rows = (f"{t:.3f},{x:.5f}\n" for t, x in zip(_times(), demo_ecg().data[:, 0], strict=True))
    return ("time_s,ecg_mV\n" + "".join(rows)).encode()
