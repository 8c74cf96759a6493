"""The figures of docs/hum.md. Run as a module with a file name, it draws the picture."""

import importlib.util
import sys
import time
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

import filt_py as fp
from filt_py._operations.hum import search_hum, subtract_hum
from filt_py._operations.repair import find_artifacts, repair

from .. import disturbances as added
from .. import periodic_signals as periodic
from .. import recordings as real
from ..oracles import noise
from ..toolchain import run
from .cleaning import FOLDER
from .resources import PEAK

BAND = {"highpass": 0.5, "lowpass": 40}


def _subtracted(x, fs, mains="auto"):
    return subtract_hum(x, fs, -1, mains)[0]


def _scipy_notches(fs, frequencies, width):
    return np.vstack([np.hstack(signal.iirnotch(f, f / width, fs=fs)) for f in frequencies])


def _by_scipy(width, x, fs, frequency, harmonics):
    return signal.sosfiltfilt(_scipy_notches(fs, np.multiply(harmonics, frequency), width), x)


def _by_mne(options, x, fs, frequency, harmonics):
    from mne.filter import notch_filter

    return notch_filter(x, fs, np.multiply(harmonics, frequency), **options, verbose="error")


def _peers():
    """Each is told the hum's mean frequency and its harmonics."""
    peers = {f"SciPy, notches of {w} Hz": partial(_by_scipy, w) for w in (0.25, 0.5, 1, 2)}
    if importlib.util.find_spec("mne"):
        peers["MNE, FIR"] = partial(_by_mne, {})
        for length in ("1s", "2s", "4s"):
            options = {"method": "spectrum_fit", "filter_length": length}
            peers[f"MNE, spectrum fit over {length}"] = partial(_by_mne, options)
    return peers


def _hum_errors(signals):
    tables = {name: added.errors_against_notches(peer, signals) for name, peer in _peers().items()}
    tables["the best of those in each case"] = np.min(list(tables.values()), axis=0)
    tables["libfilt"] = added.errors_against_notches(lambda x, fs, *_: _subtracted(x, fs), signals)
    yield f"error over that of notches: {', '.join(added.KINDS)}; all; worst"
    for name, table in tables.items():
        means = " ".join(f"{added.geometric_mean(each):.2f}" for each in (*table, table))
        yield f"  {name:32} {means} {table.max():.2f}"
    for seconds in (0.2, 0.5, 1, 2, 4, 8):
        error = added.error_on_excerpts(_subtracted, signals, seconds)
        yield f"  excerpts of {seconds} s: {error:.2f}"


def _false_alarms():
    (music,), fs = added.stored(FOLDER, "music_jazz")
    excerpts = {
        "5 s of music": (sliding_window_view(music, int(5 * fs))[::200], fs),
        "2 s of noise": (noise(50_000, 500), 250),
    }
    for name, (rows, rate) in excerpts.items():
        yield f"false alarms, {name}: {search_hum(rows, rate, -1).has_hum.sum()} of {len(rows)}"


def hum_or_signal(_):
    """The thresholds were chosen on seeds below these."""
    seeds = range(100_000, 100_400)
    yield f"of {len(seeds)}: harmed, warned; with hum: missed, warned, median error over the hum"
    for maker in periodic.MAKERS:
        outcomes = [periodic.outcome(periodic.make_case(maker, seed)) for seed in seeds]
        harmed, warned, missed, _, warned_with_hum = np.sum(outcomes, axis=0).astype(int)
        error = np.median([each.error for each in outcomes])
        yield f"  {maker.__name__:16} {harmed} {warned}; {missed} {warned_with_hum} {error:.3f}"


def _repair_errors(signals):
    def plain(x, fs):
        return fp.clean(x, fs=fs, **BAND)

    cleaners = plain, lambda x, fs: plain(repair(x, find_artifacts(x, fs, 0), 0), fs)
    ecg = real.ptb_ecg(FOLDER)[:, 1]
    for kind, size in {"spike": 10, "saturation": 5, "step": 5}.items():
        starts = range(4000, 16000, 600)
        errors = [added.peak_errors(cleaners, kind, ecg, 1000, start, size) for start in starts]
        before, after = 1000 * np.median(errors, axis=0)
        gain = np.median(added.gains_from_repair(cleaners, kind, signals))
        yield f"{kind} of {size} mV in an ECG: {before:.0f} uV, and {after:.2g} uV after repair"
        yield f"{kind} in every recording: the median error is {gain:.0f} times smaller"


def hum_errors(_):
    if not FOLDER.is_dir():
        yield "hum: the real recordings are not beside the checkout"
        return
    signals = added.real_signals(FOLDER)
    yield from _hum_errors(signals)
    yield from _false_alarms()
    del signals["eeg_clipped"]
    yield from _repair_errors(signals)


def _median_seconds(functions, rounds):
    """Of CPU time, in turn, so that a busy moment falls on all alike."""
    times = np.empty((rounds, len(functions)))
    for row in times:
        for i, function in enumerate(functions):
            start = time.process_time()
            function()
            row[i] = time.process_time() - start
    return np.median(times, axis=0)


def _hum(frames, fs, harmonics):
    """Its frequency and amplitude move, as steady hum is quicker to remove."""
    t = np.arange(frames) / fs
    phase = 2 * np.pi * 50.02 * t + 0.5 * np.sin(t / 4)
    return 3 * (1 + 0.1 * np.sin(t / 2.5)) * sum(np.sin(k * phase) / k for k in harmonics)


def _speeds(name, x, fs, harmonics, rounds=9):
    band = signal.butter(2, list(BAND.values()), "band", fs=fs, output="sos")
    sos = np.vstack([band, _scipy_notches(fs, np.multiply(harmonics, 50), 2)])
    functions = {
        "SciPy's band-pass and notches": lambda: signal.sosfiltfilt(sos, x),
        "subtraction": lambda: _subtracted(x, fs),
        'clean(hum="auto")': lambda: fp.clean(x, fs=fs, axis=-1, hum="auto", **BAND),
        "finding artifacts": lambda: find_artifacts(x, fs, -1),
    }
    times = _median_seconds(functions.values(), rounds)
    yield f"{name}; time a sample, and over SciPy's:"
    for function, seconds in zip(functions, times, strict=True):
        yield f"  {function:30} {1e9 * seconds / x.size:6.1f} ns {seconds / times[0]:6.2f}"


def _extra_memory(minutes):
    script = (
        "import numpy as np; from filt_py._operations.hum import subtract_hum\n"
        "second = np.sin(np.arange(48000) * np.pi / 480) + np.random.rand(48000)\n"
        f"x = np.tile(second.astype('f4'), 60 * {minutes}); before = {PEAK}\n"
        f"y, found = subtract_hum(x, 48000, 0); print({PEAK} - before - y.nbytes / 2**20)\n"
        "assert found.has_hum"
    )
    return float(run(sys.executable, "-c", script).stdout)


def hum_cost(_):
    plain, audio = noise(64, 60_000), range(1, 41)
    hummed = plain + _hum(60_000, 500, (1, 3))
    yield from _speeds("64 x 60,000 at 500 Hz, two harmonics", hummed, 500, (1, 3))
    yield from _speeds("the same without hum", plain, 500, (1, 3))
    yield from _speeds("7,680 x 500 without hum", plain.reshape(-1, 500), 500, (1, 3), rounds=3)
    buzzing = noise(1_440_000) + _hum(1_440_000, 48000, audio)
    yield from _speeds("30 s at 48 kHz, 40 harmonics", buzzing, 48000, audio, rounds=3)
    gappy = np.where(noise(64, 60_000, seed=1) > 2.326, np.nan, hummed)
    whole, with_gaps = _median_seconds([partial(_subtracted, x, 500) for x in (hummed, gappy)], 9)
    yield f"subtraction with 1 % of the samples missing: {with_gaps / whole:.1f} times as long"
    for minutes in (6, 60):
        yield f"extra memory, {minutes} minutes at 48 kHz: {_extra_memory(minutes):.0f} MB"


def draw(path):
    """A normal beat of the MIT-BIH ECG, with drifting hum at 50 Hz added."""
    x, fs, mains = added.real_signals(FOLDER)["MIT-BIH ECG"]
    hum, *where = added.make_hum("drifting", x, fs, mains)
    t, beat = np.arange(len(x)) / fs, np.s_[620:850]
    results = {
        "with hum": x + hum,
        "after notches": added.notched(x + hum, fs, *where),
        "after subtraction": _subtracted(x + hum, fs),
    }
    figure, rows = plt.subplots(2, 3, figsize=(10, 4.5), sharex=True, layout="constrained")
    for (above, below), (name, y) in zip(rows.T, results.items(), strict=True):
        error = 1000 * (y - x)[beat]
        above.plot(t[beat], y[beat], lw=0.7)
        above.set_title(name)
        above.sharey(rows[0, 0])
        below.plot(t[beat], error, "C3", lw=0.7)
        below.set_title(f"error: {added.rms(error):.1f} µV RMS", fontsize="medium")
    rows[1, 2].sharey(rows[1, 1])
    rows[0, 0].set_ylabel("mV")
    rows[1, 0].set_ylabel("µV")
    figure.supxlabel("time (s)", fontsize="medium")
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    draw(sys.argv[1])
