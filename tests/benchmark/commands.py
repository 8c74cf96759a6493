"""`filt clean` with its defaults, against what a user would run instead, as whole processes."""

import os
import shutil
import statistics
import sys
import tempfile
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
import soundfile

import filt_py as fp

from ..oracles import noise
from ..toolchain import run
from .contest import Contest, describe, play

ROUNDS = 7
CLEAN = [sys.executable, "-m", "filt_py", "clean"]
BAND = ["--highpass", 0.5, "--lowpass", 40]
ROWS, SIGNALS, FS = 600_000, 8, 1000
SECONDS, AUDIO_FS = 300, 44100
POLARS = """
import polars, scipy.signal
table = polars.read_csv({source!r}, **{form})
names = table.columns[1:]
y = scipy.signal.sosfiltfilt({sos}, table[names].to_numpy(), axis=0)
table.with_columns(polars.DataFrame(y, names)).write_csv({target!r}, **{form})
"""


def _run(folder, *command):
    """With compiled modules, as after an install, even where the environment forbids them."""
    caching = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(folder / "compiled")}
    return run(*command, env=os.environ | caching)


def _making(path, *command):
    return lambda: _run(path.parent, *command) and path


def _write_table(path, rows, form):
    signals = {f"x{i}": x for i, x in enumerate(noise(SIGNALS, rows))}
    table = pl.DataFrame({"time_s": np.arange(rows) / FS, **signals})
    table.write_csv(path, float_precision=5, **form)


def _middle(x):
    """The ends differ by design."""
    return x[len(x) // 10 : -len(x) // 10]


def _table(folder, name, **form):
    source, ours, theirs = (folder / f"{each}.csv" for each in ("in", "ours", "theirs"))
    _write_table(source, ROWS, form)
    sos = fp.cleaning_filter(np.zeros(ROWS), fs=FS, highpass=0.5, lowpass=40).sos.tolist()
    script = POLARS.format(source=str(source), target=str(theirs), form=form, sos=sos)
    return Contest(
        name,
        ROWS * SIGNALS,
        _making(ours, *CLEAN, source, *BAND, "-o", ours),
        {"polars and SciPy": _making(theirs, sys.executable, "-c", script)},
        tolerance=1e-9,
        view=lambda path: _middle(pl.read_csv(path, **form).to_numpy()[:, 1:]),
    )


def _audio(folder):
    """SoX gets the edge of one of our passes. Like us, it adds no dither, which saves it time."""
    source, ours, theirs = (folder / f"{each}.wav" for each in ("in", "ours", "theirs"))
    soundfile.write(source, noise(SECONDS * AUDIO_FS, 2) / 10, AUDIO_FS, "PCM_16")
    (edge,) = fp.cleaning_filter(np.zeros(AUDIO_FS), fs=AUDIO_FS, highpass=80).crossings()
    effects = ["highpass", edge, "reverse"] * 2
    return Contest(
        "clean, 5 minutes of stereo WAV",
        SECONDS * AUDIO_FS * 2,
        _making(ours, *CLEAN, source, "--highpass", 80, "-o", ours),
        {"SoX": _making(theirs, "sox", "--no-dither", source, theirs, *effects)},
        tolerance=1e-4,  # one step of 16 bits
        view=lambda path: _middle(soundfile.read(path, dtype="float32")[0]),
    )


@contextmanager
def _on_cores(cores):
    """The processes that are started inherit them."""
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, cores)
    try:
        yield
    finally:
        os.sched_setaffinity(0, before)


def _small_file(folder):
    _write_table(source := folder / "in.csv", 2000, {})
    times = []
    for _ in range(ROUNDS):
        start = time.perf_counter()
        _run(folder, *CLEAN, source, *BAND, "-o", folder / "ours.csv")
        times.append(time.perf_counter() - start)
    return f"clean, 2,000 rows of CSV: {statistics.median(times):.2f} s"


def whole_commands(_):
    if not hasattr(os, "sched_setaffinity"):
        yield "whole commands: skipped, since this system can't keep a process on one core"
        return
    contests = [
        partial(_table, name="clean, 600,000 x 8 in CSV"),
        partial(
            _table, name="the same with ; and decimal commas", separator=";", decimal_comma=True
        ),
    ]
    if shutil.which("sox"):
        contests.append(_audio)
    else:
        yield "clean on a WAV: skipped, since sox is not on the path"
    cores = os.sched_getaffinity(0)
    with tempfile.TemporaryDirectory() as folder:
        for contest in (make(Path(folder)) for make in contests):
            for some in [{max(cores)}, cores][: len(cores)]:
                with _on_cores(some):
                    yield f"{describe(play(contest, ROUNDS))}  [cores: {len(some)}]"
        yield _small_file(Path(folder))
