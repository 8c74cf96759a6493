"""The figures of docs/cleaning.md. Run as a module with a file name, it draws the picture."""

import sys
import time
import timeit
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
from scipy import signal

import filt_py as fp
from filt_py._demo import demo_ecg

from .. import recordings as real
from ..oracles import noise
from ..recordings import PREDICT, tone
from ..toolchain import RECORDINGS

FOLDER = RECORDINGS
BAND, NOTCH = fp.bandpass(0.5, 40, fs=1000, order=4), fp.notch(50, fs=1000)


def _by_straight_lines(made, x, gaps):
    t = np.arange(len(x))
    truth, found = (made.apply(v, **PREDICT) for v in (x, np.interp(t, t[~gaps], x[~gaps])))
    return np.linalg.norm((found - truth)[~gaps]) / np.linalg.norm(truth[~gaps])


def _gustafsson(sos, stages):
    """A stand-in for a Filter that runs filtfilt(method="gust") on x less its mean."""

    def apply(x, **_):
        mean = x.mean(axis=-1, keepdims=True)
        y = x - mean
        for b, a in stages:
            y = signal.filtfilt(b, a, y, method="gust")
        return y + mean * abs(signal.sosfreqz(sos, [0])[1]) ** 2

    return SimpleNamespace(sos=sos, apply=apply)


def _end_errors():
    """Gustafsson's method takes no sections. So it runs on each in turn, and on their product if
    that is still stable, and the better result counts."""
    for name, (made, read, frames) in real.ENDS.items():
        x, (b, a) = read(FOLDER), signal.sos2tf(made.sos)
        forms = [made.sos.reshape(-1, 2, 3), *([[(b, a)]] if abs(np.roots(a)).max() < 1 else [])]
        ours = real.gain_at_the_ends(made, x, frames)
        gust = np.max(
            [real.gain_at_the_ends(_gustafsson(made.sos, s), x, frames) for s in forms], 0
        )
        yield f"ends, {name}: over sosfiltfilt {ours.round(2)}, over gust {(ours / gust).round(2)}"


def _gap_errors():
    lead = real.ptb_ecg(FOLDER)[:, 2]
    hummed = lead + tone(len(lead), 50, 1000, 0.2)
    for made, x, length in ((BAND, lead, 1), (fp.chain(BAND, NOTCH), hummed, 20)):
        patterns = [real.random_gaps(len(x), 0.01, length, seed) for seed in range(10)]
        errors = {
            "bridged": [real.error_from_gaps(made, x, gaps) for gaps in patterns],
            "lines": [_by_straight_lines(made, x, gaps) for gaps in patterns],
            "split": [real.error_from_gaps(made, x, gaps, "split") for gaps in patterns[:2]],
        }
        listed = ", ".join(f"{name} {np.mean(each):.2%}" for name, each in errors.items())
        yield f"1 % missing in gaps of {length}: {listed}"


def _median_beat(x, fs):
    """0.6 s round the R wave, with both its ends at 0."""
    sharp = abs(fp.clean(x, fs=fs, highpass=8, lowpass=25))
    peaks, _ = signal.find_peaks(sharp, np.percentile(sharp, 99.5) / 2, distance=0.4 * fs)
    side, x = int(0.3 * fs), fp.clean(x, fs=fs, hum="auto")
    beats = np.array([x[peak - side : peak + side] for peak in peaks[2:-2]])
    beat = np.median(beats - beats.mean(axis=1, keepdims=True), axis=0)
    return beat - np.linspace(beat[0], beat[-1], len(beat))


def _ringing():
    leads = [*((lead, 1000) for lead in real.ptb_ecg(FOLDER).T), (real.mit_ecg(FOLDER), 360)]
    beats = [(np.pad(_median_beat(x, fs), 10 * fs), fs) for x, fs in leads]
    for order in (1, 2, 3, 4, 8):
        ringing, loss = [], []
        for alone, fs in beats:
            y = fp.bandpass(0.5, 40, fs=fs, order=order, passes=2).clean(alone)
            ringing.append(1000 * abs(y[-9 * fs :]).max())
            loss.append(1 - np.ptp(y) / np.ptp(alone))
        yield f"order {order}: ringing {np.mean(ringing):.1f} uV, QRS {np.mean(loss):.1%} lower"


def cleaning_errors(_):
    if not FOLDER.is_dir():
        yield "cleaning: the real recordings are not beside the checkout"
        return
    yield from _end_errors()
    yield from _gap_errors()
    yield from _ringing()


def cleaning_cost(_):
    def seconds(made, x, **options):
        timer = timeit.Timer(lambda: made.apply(x, **options), timer=time.process_time)
        return min(timer.repeat(5, 1))

    long = noise(10**6).cumsum() + tone(10**6, 50, 1000, 9)
    slow = fp.highpass(0.5, fs=48000, order=4), fp.notch(50, fs=48000)
    for made, x in [(BAND, long), *((each, long) for each in slow), (BAND, noise(320, 500))]:
        ours, odd = seconds(made, x, **PREDICT), seconds(made, x, zero_phase=True)
        yield f"predicted ends, {made} {x.shape}: {1000 * ours:.1f} ms, {ours / odd:.1f}x odd"
    for count in (10**2, 10**3, 10**4, 10**5):
        x = np.where(real.random_gaps(10**6, count / 10**6, 1), np.nan, long)
        taken = seconds(BAND, x, nan="bridge", **PREDICT)
        yield f"{count} gaps in 10^6 samples: {1000 * taken:.0f} ms"


def draw(path):
    x = demo_ecg().data[:, 0]
    t, cut = np.arange(len(x)) / 1000, np.s_[3000:7000]
    x = np.interp(t, t[np.isfinite(x)], x[np.isfinite(x)])
    figure, rows = plt.subplots(
        2, 2, figsize=(10, 5), sharex=True, sharey="row", layout="constrained"
    )
    for panels, made, name in zip(rows, (NOTCH, BAND), ("notch 50 Hz", "0.5-40 Hz"), strict=True):
        whole = signal.sosfiltfilt(made.sos, x)[cut]
        results = {"SciPy": signal.sosfiltfilt(made.sos, x[cut]), "libfilt": made.clean(x[cut])}
        for panel, (library, y) in zip(panels, results.items(), strict=True):
            panel.plot(t[cut], whole, "0.7", lw=0.8, label="cut from the filtered whole")
            panel.plot(t[cut], y - whole, "C3", lw=0.8, label="error of the filtered excerpt")
            panel.set_title(f"{library}, {name}: off by up to {abs(y - whole).max():.3f} mV")
        panels[0].set_ylabel("mV")
    figure.legend(*rows[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    figure.supxlabel("time (s)", fontsize="medium")
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    draw(sys.argv[1])
