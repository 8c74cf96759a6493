"""The filters and recordings that people really bring: low edges, and mostly zero-phase."""

from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy import signal

import filt_py as fp
from filt_py._run.passes import ZERO_PHASE_MODES, Ends

from .. import recordings as real
from ..oracles import noise
from ..toolchain import RECORDINGS
from .contest import Contest

FOLDER = RECORDINGS
MISSING = 0.01


class Job(NamedTuple):
    name: str
    filter: fp.Filter
    x: np.ndarray
    axis: int = -1
    zero_phase: bool = True
    calls: int = 1

    def repeated(self, function, *arguments, **options):
        run = partial(function, *arguments, axis=self.axis, **options)
        return lambda: [run() for _ in range(self.calls)][-1]

    def by_scipy(self, function):
        sos = self.filter.sos
        return self.repeated(function, sos.astype("f") if self.is_single else sos, self.x)

    @property
    def is_single(self):
        return self.x.dtype == np.float32


def _ecg_band(fs):
    return fp.bandpass(0.5, 40, fs=fs, order=4)


def _on_noise():
    yield Job("12-lead ECG", _ecg_band(500), noise(12, 5000))
    yield Job(
        "one lead, with a notch", fp.chain(_ecg_band(1000), fp.notch(50, fs=1000)), noise(100_000)
    )
    yield Job("Holter", _ecg_band(250), noise(10**6, 3), axis=0)
    yield Job("EEG", fp.bandpass(0.1, 40, fs=500, order=4), noise(64, 60_000))
    yield Job("EEG epochs", fp.bandpass(8, 30, fs=250, order=4), noise(100, 32, 500))
    spikes = (1000 * noise(15_000, 384)).astype(np.int16)
    yield Job("spikes", fp.bandpass(300, 6000, fs=30_000, order=3), spikes, axis=0)
    yield Job("seismogram", fp.bandpass(0.05, 1, fs=100, order=4), noise(360_000), zero_phase=False)
    stereo, rumble = noise(480_000, 2).astype("f"), fp.highpass(20, fs=48_000, order=4)
    yield Job("stereo rumble", rumble, stereo, axis=0, zero_phase=False)
    yield Job(
        "a short trial", fp.lowpass(6, fs=100, order=2), noise(200), zero_phase=False, calls=100
    )


def _excerpts(x, count, frames):
    return x[np.linspace(0, len(x) - frames, count).astype(int)[:, None] + np.arange(frames)]


def _on_recordings():
    if not FOLDER.is_dir():
        return
    ecg, speech = real.mit_ecg(FOLDER), real.speech(FOLDER)
    voice = fp.bandpass(300, 3400, fs=16_000, order=4)
    yield Job("MIT-BIH ECG", _ecg_band(360), ecg)
    yield Job("MIT-BIH ECG, 12 x 5,000", _ecg_band(360), _excerpts(ecg, 12, 5000))
    yield Job("PTB ECG", _ecg_band(1000), real.ptb_ecg(FOLDER), axis=0)
    yield Job("speech", voice, speech)
    yield Job("speech, 3,200 x 500", voice, _excerpts(speech, 3200, 500))


def _applying(job):
    """SciPy is timed with its own short padding, and checks us with one as long as ours."""
    theirs = signal.sosfiltfilt if job.zero_phase else signal.sosfilt
    padding = {"padlen": job.x.shape[job.axis] - 1} if job.zero_phase else {}
    return Contest(
        job.name,
        job.calls * job.x.size,
        job.repeated(job.filter.apply, job.x, zero_phase=job.zero_phase),
        {"SciPy": job.by_scipy(theirs)},
        tolerance=1e-6 if job.is_single else 1e-8,
        expected=partial(theirs, job.filter.sos, job.x.astype(float), axis=job.axis, **padding),
        unchecked=True,
    )


def _between_predicted_ends(job, x):
    """SciPy's passes over the record and our padding, which the tests of the ends judge."""
    x = np.moveaxis(x.astype(float), job.axis, -1)
    plane = x.reshape(-1, x.shape[-1])
    before, after = Ends(job.filter._core, x.shape[-1], ZERO_PHASE_MODES["predict"]).around(plane)
    y = signal.sosfiltfilt(job.filter.sos, np.hstack([before, plane, after]), padtype=None)
    return np.moveaxis(y[:, before.shape[1] : -after.shape[1]].reshape(x.shape), -1, job.axis)


def _cleaning(job):
    return Contest(
        f"clean: {job.name}",
        job.calls * job.x.size,
        job.repeated(job.filter.clean, job.x),
        {
            "SciPy": job.by_scipy(signal.sosfiltfilt),
            "apply": job.repeated(job.filter.apply, job.x, zero_phase=True),
        },
        tolerance=1e-6 if job.is_single else 1e-8,
        expected=partial(_between_predicted_ends, job, job.x),
        unchecked=True,
    )


def _bridging(job):
    """Each missing sample of white noise is a loss, so only the levels of the results agree."""
    whole = job.x if job.is_single else job.x.astype(float)
    missing = np.random.default_rng(0).random(whole.shape) < MISSING
    return Contest(
        f"1 % missing: {job.name}",
        job.calls * whole.size,
        job.repeated(job.filter.clean, np.where(missing, np.nan, whole)),
        {
            "no gaps": job.repeated(job.filter.clean, whole),
            "SciPy, no gaps": job._replace(x=whole).by_scipy(signal.sosfiltfilt),
        },
        tolerance=2 * np.sqrt(MISSING),
        view=lambda y: np.percentile(abs(y[~missing]), [50, 90]),
        unchecked=True,
    )


def real_jobs(_):
    return map(_applying, _on_noise())


def cleaned_jobs(_):
    return map(_cleaning, _on_noise())


def cleaned_recordings(_):
    return map(_cleaning, _on_recordings())


def gaps(_):
    return map(_bridging, chain(_on_noise(), _on_recordings()))
