"""The signals and calls that the tests of hum share."""

import numpy as np

from filt_py._operations.hum import search_hum, subtract_hum

from .. import disturbances as added
from ..oracles import noise
from ..recordings import tone


def remove(x, fs, mains="auto", axis=-1, **options):
    return subtract_hum(x, fs, axis, mains, **options)[0]


def search(x, fs, mains="auto", axis=-1):
    return search_hum(x, fs, axis, mains)


FS, FRAMES = 500, 15000
T = np.arange(FRAMES) / FS
QUIET = 0.02 * noise(FRAMES) + tone(FRAMES, 1.1, FS, 3) + 100
INVENTED = added.invented_signals()
ECG = INVENTED["ECG"][0]


def hum_at(frequency, t=T, fs=FS):
    """With a third harmonic where there is room. The frequency may change."""
    phase = 2 * np.pi * np.cumsum(np.broadcast_to(frequency, t.shape)) / fs
    return np.sin(phase + 1) + (0.3 * np.sin(3 * phase) if 7 * np.max(frequency) < fs else 0)


HUM = hum_at(50.03)
