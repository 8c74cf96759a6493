"""SciPy's two functions, decimation, and FIR filters from a specification."""

import time
from functools import partial

import numpy as np
import soxr
from scipy import signal

import filt_py as fp
from filt_py import signal as ours
from filt_py._run import polynomials

from ..oracles import noise
from ..specifications import decimation_limits, misses, specification
from .contest import Contest

MILLION = 10**6


def _repeated(times, function, *arguments, **keywords):
    return lambda: [function(*arguments, **keywords) for _ in range(times)][-1]


def one_import(_):
    ours._prepared.cache_clear()  # its filters are on the last instruction set
    polynomials._core.cache_clear()
    for frames, times in ((MILLION, 1), (100, 100)):
        x = noise(frames)
        for order in (2, 4, 8):
            sos = signal.butter(order, 0.2, output="sos")
            ba = signal.butter(order, 0.2)
            for name, keywords in (
                ("sosfilt", {}),
                ("sosfilt", {"zi": signal.sosfilt_zi(sos)}),
                ("sosfiltfilt", {}),
                ("lfilter", {}),
                ("lfilter", {"zi": signal.lfilter_zi(*ba)}),
                ("filtfilt", {}),
            ):
                given = (sos,) if name.startswith("sos") else ba
                mine, theirs = (
                    _repeated(times, getattr(module, name), *given, x, **keywords)
                    for module in (ours, signal)
                )
                yield Contest(
                    f"{name}{' with zi' * len(keywords)}, {frames:,}, order {order}",
                    frames * times,
                    mine,
                    {"SciPy": theirs},
                    view=lambda result: result[0] if isinstance(result, tuple) else result,
                )


def decimation(_):
    """Each has its own filter, so they agree only on slow signals, and only away from the ends."""
    for channels, factor in ((1, 2), (1, 3), (1, 10), (1, 100), (1, 1000), (16, 10)):
        slow = fp.lowpass(0.1 / factor, fs=1, order=12)
        x = slow.apply(noise(channels, MILLION // channels))
        yield Contest(
            f"decimate by {factor}, {channels} x {x.shape[1]:,}",
            x.size,
            partial(fp.decimate, x, factor),
            {
                "soxr": lambda x=x, factor=factor: soxr.resample(x.T, factor, 1).T,
                "SciPy": partial(signal.decimate, x, factor),
            },
            tolerance=0.02,  # SciPy's is 1.1 % low at DC
            view=lambda y: y[:, 100:900],
        )


def short_channels(_):
    for channels, frames, factor in (
        (3200, 500, 2),
        (3200, 500, 4),
        (4000, 200, 5),
        (2000, 1000, 10),
    ):
        x = fp.lowpass(0.1 / factor, fs=1, order=12).apply(noise(channels * frames))
        x, kept = x.reshape(channels, frames), frames // factor
        yield Contest(
            f"decimate by {factor}, {channels:,} x {frames:,}",
            x.size,
            partial(fp.decimate, x, factor, axis=1),
            {"SciPy": partial(signal.decimate, x, factor)},
            tolerance=0.02,
            view=lambda y, kept=kept: y[:, kept * 2 // 5 : kept * 3 // 5],
        )


def decimation_masks(_):
    ripple, alias = np.max([decimation_limits(factor) for factor in range(2, 129)], axis=0)
    yield f"decimating by 2 to 128: flat within {ripple:.4f} dB, aliases at most {alias:.1f} dB"


def _designed(family, mask):
    """The taps, whether they miss, and the seconds taken."""
    start = time.process_time()
    taps = fp.design(**mask, fs=1, family=family).ba[0]
    seconds = time.process_time() - start
    return len(taps), bool(misses(taps, **mask)), seconds


def specifications(_):
    for family in ("equiripple", "kaiser"):
        results = np.array([_designed(family, specification(seed)) for seed in range(200)])
        taps, missed, seconds = results.T
        yield (
            f"{family}: {missed.sum():.0f} of 200 specifications missed; {taps.min():.0f} to "
            f"{taps.max():.0f} taps, in {seconds.max():.1f} s at most"
        )
        for width, attenuation in ((0.0034, 80), (0.00134, 140)):
            mask = {"passband": 0.2, "stopband": 0.2 + width, "ripple": 0.1}
            taps, missed, seconds = _designed(family, mask | {"attenuation": attenuation})
            verdict = "MISSED" if missed else "met"
            yield f"{family}, {attenuation} dB: {verdict} with {taps} taps in {seconds:.1f} s"
