"""The filt command on large files, process start included."""

import io
import shutil
import sys
import tempfile
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
import soundfile
from scipy.io import savemat

from ..oracles import noise
from ..toolchain import run
from .contest import Contest, describe, play
from .resources import PEAK

FILT = [sys.executable, "-m", "filt_py", "apply"]
BAND = ["--highpass", 100, "--lowpass", 5000, "--order", 2]
PANDAS = """
import sys, pandas, scipy.signal as signal
table = pandas.read_csv(sys.argv[1])
sos = signal.butter(4, 40, output="sos", fs=1000)
table.iloc[:, 1:] = signal.sosfilt(sos, table.iloc[:, 1:], axis=0)
table.to_csv(sys.argv[2], index=False)
"""


def _write_wav(path, minutes):
    with soundfile.SoundFile(path, "w", 44100, 2, "PCM_16") as sound:
        minute = noise(60 * 44100, 2) / 10
        for _ in range(minutes):
            sound.write(minute)


def _write_csv(path):
    table = np.column_stack([np.arange(10**6) / 1000, noise(10**6, 3)])
    np.savetxt(path, table, "%.3f,%.4f,%.4f,%.4f", header="time_s,a,b,c", comments="")


def _making(path, *command):
    return lambda: run(*command) and path


def file_speed(_):
    with tempfile.TemporaryDirectory() as folder:
        source, ours, theirs = (Path(folder, f"{name}.wav") for name in ("in", "ours", "theirs"))
        if shutil.which("sox"):
            _write_wav(source, 10)
            sox = ["sox", "--no-dither", source, theirs, "highpass", 100, "lowpass", 5000]
            contest = Contest(
                "10 minutes of stereo WAV",
                10 * 60 * 44100 * 2,
                _making(ours, *FILT, source, *BAND, "-o", ours),
                {"SoX": _making(theirs, *sox)},
                tolerance=2e-4,  # one step of 16 bits
                view=lambda path: soundfile.read(path, dtype="float32")[0],
            )
            yield describe(play(contest, 7))
        else:
            yield "apply on a WAV: skipped, since sox is not on the path"

        source, ours, theirs = (path.with_suffix(".csv") for path in (source, ours, theirs))
        _write_csv(source)
        contest = Contest(
            "10^6 rows of CSV, 3 signals (per row)",
            10**6,
            _making(ours, *FILT, source, "--lowpass", 40, "--order", 4, "-o", ours),
            {"pandas and SciPy": _making(theirs, sys.executable, "-c", PANDAS, source, theirs)},
            view=lambda path: pd.read_csv(path).to_numpy()[:, 1:],
        )
        yield describe(play(contest, 3))


def _peak_memory(*arguments):
    script = f"import sys, filt_py.cli; assert not filt_py.cli.main(sys.argv[1:]); print({PEAK})"
    return float(run(sys.executable, "-c", script, *arguments).stdout)


def night_memory(_):
    """8 hours of 64 channels at 256 Hz."""
    minute = [edfio.EdfSignal(20 * x, 256, physical_range=(-200, 200)) for x in noise(64, 60 * 256)]
    edfio.Edf(minute).write(data := io.BytesIO())
    header, records = data.getvalue()[: 65 * 256], data.getvalue()[65 * 256 :]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "night.edf")
        with path.open("wb") as file:
            file.writelines([header[:236], b"28800   ", header[244:], *[records] * 480])
        peak = _peak_memory("clean", path, "--highpass", 0.3, "--lowpass", 35, "-o", path)
        size = path.stat().st_size / 1e9
        yield f"peak memory of filt clean on {size:.2f} GB of EDF: {peak:.0f} MiB"


def file_memory(_):
    with tempfile.TemporaryDirectory() as folder:
        wav, csv = Path(folder, "in.wav"), Path(folder, "in.csv")
        _write_wav(wav, 100)
        with csv.open("w") as file:
            rows = "".join(f"{a:.15f},{b:.15f}\n" for a, b in noise(10**5, 2))
            file.writelines([rows] * (10**9 // len(rows) + 1))
        for path in (wav, csv):
            size, flags = path.stat().st_size / 1e9, ["--fs", 44100, *BAND, "-o", path]
            peak = _peak_memory("apply", path, *flags)
            yield f"peak memory of filt apply on {size:.1f} GB of {path.suffix}: {peak:.0f} MiB"
        table = pd.DataFrame(noise(10**6, 8), columns=list("abcdefgh"))
        table.to_parquet(parquet := Path(folder, "in.parquet"))
        savemat(mat := Path(folder, "in.mat"), {"x": table.to_numpy()}, do_compression=True)
        for path in (parquet, mat):
            peak = _peak_memory("clean", path, "--fs", 1000, "--lowpass", 40, "-o", path)
            yield f"peak memory of filt clean on 64 MB of samples in {path.suffix}: {peak:.0f} MiB"
