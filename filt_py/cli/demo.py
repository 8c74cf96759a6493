"""filt demo: the main job, on a signal that needs no download."""

import zlib
from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np

from .._api.reading import read
from .._demo import FS, HUM_HZ, demo_csv, true_ecg
from .._errors import FilterError, quoted
from .._recording.formats.replacing import replacing
from . import clean

EARLIER_DEMOS = 0x8CA5070A, 0xA0A0DCF5  # the CRCs of ecg.csv in 1.0 and 1.1, which may be replaced

EXAMPLES = ["filt demo", "filt demo my-folder"]


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", default="demo")


def _worst_error(path: Path) -> str:
    errors = abs(read(path).data[:, 0] - true_ecg())
    at_ends = np.nanmax([errors[: FS // 2], errors[-FS // 2 :]])
    return f"{np.nanmax(errors):.3f} mV ({at_ends:.3f} mV within half a second of an end)"


def _hum(path: Path) -> float:
    """The amplitude of the fundamental, in mV."""
    x = read(path).data[:, 0]
    window, turns = np.hanning(len(x)), HUM_HZ * np.arange(len(x)) / FS
    return float(2 * abs((window * x) @ np.exp(2j * np.pi * turns)) / window.sum())


def run(options: Namespace) -> None:
    """Write a synthetic ECG with wander, hum and noise, and clean it with filt clean."""
    folder, table = Path(options.folder), demo_csv()
    names = "ecg.csv", "clean.csv", "before-after.png", "report.json"
    noisy, cleaned, picture, report = (folder / name for name in names)
    ours = noisy.exists() and zlib.crc32(noisy.read_bytes()) in (zlib.crc32(table), *EARLIER_DEMOS)
    if not ours and any(path.exists() for path in (noisy, cleaned, picture, report)):
        raise FilterError(f"{folder} has files that the demo would replace; name another folder")
    folder.mkdir(parents=True, exist_ok=True)
    with replacing(str(noisy)) as file:
        file.write(table)

    flags = [str(noisy), "--highpass", "0.5", "--lowpass", "40"]
    flags += ["-o", str(cleaned), "--plot", str(picture), "--report", str(report)]
    print("$ filt clean", *map(quoted, flags), flush=True)
    parser = ArgumentParser()
    clean.add_flags(parser)
    clean.run(parser.parse_args(flags))
    print("the worst error over the whole record, against the known clean ECG (R waves of 1 mV):")
    print(f"  before: {_worst_error(noisy)}")
    print(f"  after:  {_worst_error(cleaned)}")
    before, after = _hum(noisy), _hum(cleaned)
    decibels = 20 * np.log10(before / after)
    print(f"the hum falls from {before:.3g} to {after:.1g} mV ({decibels:.0f} dB)")
