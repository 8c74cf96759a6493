"""filt demo: the main job, on a signal that needs no download."""

import io
import shlex
from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np

from .._arguments import Floats
from .._errors import FilterError
from .._files.replacing import replacing
from . import apply

FS, SECONDS, HUM_HZ, BEAT_SECONDS = 1000, 4, 50, 0.8
# The P, Q, R, S and T waves: time in the beat, width in seconds, height in mV.
WAVES = [
    (0.2, 0.025, 0.12),
    (0.36, 0.012, -0.1),
    (0.4, 0.014, 1),
    (0.44, 0.012, -0.2),
    (0.65, 0.04, 0.3),
]


def _hum(x: Floats, t: Floats) -> float:
    window = np.hanning(len(x))
    return float(2 * abs((window * x) @ np.exp(2j * np.pi * HUM_HZ * t)) / window.sum())


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", default="demo")


def run(options: Namespace) -> None:
    """Write a synthetic ECG with mains hum to a folder, and clean it with filt apply."""
    t = np.arange(FS * SECONDS + 1) / FS
    ecg = 0.2 * np.sin(2 * np.pi * HUM_HZ * t)
    for centre, width, height in WAVES:
        ecg += height * np.exp(-0.5 * ((t % BEAT_SECONDS - centre) / width) ** 2)
    table = io.BytesIO()
    np.savetxt(table, np.column_stack([t, ecg]), "%.3f,%.5f", header="time_s,ecg_mV", comments="")

    folder = Path(options.folder)
    noisy, clean, picture = (folder / name for name in ("ecg.csv", "clean.csv", "before-after.png"))
    ours = noisy.exists() and noisy.read_bytes() == table.getvalue()
    if not ours and any(path.exists() for path in (noisy, clean, picture)):
        raise FilterError(f"{folder} has files that the demo would replace; name another folder")
    folder.mkdir(parents=True, exist_ok=True)
    with replacing(str(noisy)) as file:
        file.write(table.getvalue())

    command = ["apply", str(noisy), "--notch", str(HUM_HZ), "--zero-phase"]
    command += ["-o", str(clean), "--plot", str(picture)]
    print(f"$ filt {shlex.join(command)}", flush=True)
    parser = ArgumentParser()
    apply.add_flags(parser)
    apply.run(parser.parse_args(command[1:]))
    before, after = (
        _hum(np.loadtxt(path, delimiter=",", skiprows=1)[:, 1], t) for path in (noisy, clean)
    )
    print(f"{HUM_HZ} Hz hum before: {before:.3g} mV")
    print(f"{HUM_HZ} Hz hum after:  {after:.3g} mV ({20 * np.log10(before / after):.0f} dB down)")
