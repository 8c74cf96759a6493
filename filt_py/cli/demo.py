"""filt demo: the main job, on a signal that needs no download."""

import shlex
import zlib
from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np

from .._clean.demo import FS, demo_csv, true_ecg
from .._errors import FilterError
from .._files.reading import read
from .._files.replacing import replacing
from . import clean

EARLIER_DEMO = 0x8CA5070A  # the CRC of version 1.0's ecg.csv, which may be replaced too


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", default="demo")


def _worst_error(path: Path) -> str:
    errors = abs(read(path).data[:, 0] - true_ecg())
    at_ends = np.nanmax([errors[: FS // 2], errors[-FS // 2 :]])
    return f"{np.nanmax(errors):.3f} mV ({at_ends:.3f} mV within half a second of an end)"


def run(options: Namespace) -> None:
    """Write a synthetic ECG with wander, hum, noise and gaps, and clean it with filt clean."""
    folder, table = Path(options.folder), demo_csv()
    noisy, cleaned, picture = (folder / n for n in ("ecg.csv", "clean.csv", "before-after.png"))
    ours = noisy.exists() and zlib.crc32(noisy.read_bytes()) in (zlib.crc32(table), EARLIER_DEMO)
    if not ours and any(path.exists() for path in (noisy, cleaned, picture)):
        raise FilterError(f"{folder} has files that the demo would replace; name another folder")
    folder.mkdir(parents=True, exist_ok=True)
    with replacing(str(noisy)) as file:
        file.write(table)

    flags = [str(noisy), "--highpass", "0.5", "--lowpass", "40"]
    flags += ["-o", str(cleaned), "--plot", str(picture)]
    print(f"$ filt clean {shlex.join(flags)}", flush=True)
    parser = ArgumentParser()
    clean.add_flags(parser)
    clean.run(parser.parse_args(flags))
    print("the worst error over the whole record, against the known clean ECG (R waves of 1 mV):")
    print(f"  before: {_worst_error(noisy)}")
    print(f"  after:  {_worst_error(cleaned)}")
