"""The filters and recordings that people really bring: low edges, and mostly zero-phase."""

from functools import partial

import numpy as np
from scipy import signal

import filt_py as fp

from ..oracles import noise
from .contest import Contest


def _job(name, filter_, x, axis=-1, zero_phase=True, calls=1):
    """SciPy is timed with its own short padding, and checks us with one as long as ours."""
    sos, single = filter_.sos, x.dtype == np.float32
    theirs = signal.sosfiltfilt if zero_phase else signal.sosfilt
    padding = {"padlen": x.shape[axis] - 1} if zero_phase else {}

    def repeated(function, *arguments, **options):
        return lambda: [function(*arguments, axis=axis, **options) for _ in range(calls)][-1]

    return Contest(
        name,
        calls * x.size,
        repeated(filter_.apply, x, zero_phase=zero_phase),
        {"SciPy": repeated(theirs, sos.astype(x.dtype) if single else sos, x)},
        tolerance=1e-6 if single else 1e-8,
        expected=partial(theirs, sos, x.astype(float), axis=axis, **padding),
        unchecked=True,
    )


def _ecg_band(fs):
    return fp.bandpass(0.5, 40, fs=fs, order=4)


def real_jobs(_):
    yield _job("12-lead ECG", _ecg_band(500), noise(12, 5000))
    yield _job(
        "one lead, with a notch", fp.chain(_ecg_band(1000), fp.notch(50, fs=1000)), noise(100_000)
    )
    yield _job("Holter", _ecg_band(250), noise(10**6, 3), axis=0)
    yield _job("EEG", fp.bandpass(0.1, 40, fs=500, order=4), noise(64, 60_000))
    yield _job("EEG epochs", fp.bandpass(8, 30, fs=250, order=4), noise(100, 32, 500))
    spikes = (1000 * noise(15_000, 384)).astype(np.int16)
    yield _job("spikes", fp.bandpass(300, 6000, fs=30_000, order=3), spikes, axis=0)
    yield _job(
        "seismogram", fp.bandpass(0.05, 1, fs=100, order=4), noise(360_000), zero_phase=False
    )
    stereo, rumble = noise(480_000, 2).astype("f"), fp.highpass(20, fs=48_000, order=4)
    yield _job("stereo rumble", rumble, stereo, axis=0, zero_phase=False)
    yield _job(
        "a short trial", fp.lowpass(6, fs=100, order=2), noise(200), zero_phase=False, calls=100
    )
