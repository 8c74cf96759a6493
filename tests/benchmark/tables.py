"""What interpreting a table costs, and resampling beside soxr alone."""

from functools import partial

import numpy as np
import pandas as pd
import soxr

import filt_py as fp
from filt_py._recording.containers import adapt
from filt_py._recording.interpret.interpretation import Interpretation
from filt_py._recording.interpret.options import Options

from ..oracles import noise
from .contest import Contest, describe, play

ROWS, ROUNDS = 10**6, 9
BAND = {"highpass": 0.5, "lowpass": 40}


def interpreted(frame):
    Interpretation(adapt(frame, Options()), Options()).require()


def _unchecked(name, count, ours, rivals):
    return Contest(name, count, ours, rivals, view=lambda _: np.ones(1), unchecked=True)


def interpreting(_):
    n, x = np.arange(ROWS), noise(3, ROWS).cumsum(axis=1)
    signals = dict(zip("xyz", x, strict=True))
    labels = {"subject": 3, "trial": n // 100_000, "trigger": (n % 999 == 0).astype(int)}
    frames = {
        "a time column": pd.DataFrame({"seconds": n / 1000} | signals),
        "an index of dates": pd.DataFrame(signals, pd.date_range("2031", periods=ROWS, freq="ms")),
        "times and 3 labels": pd.DataFrame({"seconds": n / 1000} | labels | signals),
    }
    filtering = {"filtering its 3 signals": partial(fp.clean, x, fs=1000, **BAND)}
    for name, frame in frames.items():
        interpret = partial(interpreted, frame)
        yield describe(play(_unchecked(f"interpreting {name}", ROWS, interpret, filtering), ROUNDS))

    def clean_groups(count):
        frame = pd.DataFrame({"trial": n // 100, "t_ms": n % 100, "x": x[0]})[: 100 * count]
        return partial(fp.clean, frame, by="trial", lowpass=40)

    rivals = {"10,000 groups": clean_groups(10_000)}
    yield describe(
        play(_unchecked("1,000 groups of 100 rows", 1000, clean_groups(1000), rivals), 5)
    )


def resampling(_):
    for fs, to in ((250, 128), (44100, 48000), (100, 99.71)):
        for dtype in ("float64", "float32"):
            x = noise(ROWS).astype(dtype)
            contest = Contest(
                f"resample {fs} to {to} Hz, {dtype}",
                ROWS,
                partial(fp.resample, x, to, fs=fs),
                {"soxr, VHQ": partial(soxr.resample, x, fs, to, "VHQ")},
                tolerance=1e-3,
                view=lambda y: y[1000:400_000],
            )
            yield describe(play(contest, 2 * ROUNDS))
