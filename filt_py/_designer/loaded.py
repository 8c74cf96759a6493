"""The recording that a design is tried on."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import filt_py as fp

from .._demo import demo_csv
from .._errors import Spelling, spelling
from .._operations.hum import HumOptions
from .._operations.steps import FindHum, RunFilter
from .._pipeline.memory import search
from .._pipeline.plan import Job
from .._pipeline.request import Request
from .._recording.interpret.options import Options
from .._recording.times.rate import Rate
from .notices import Messages, as_control, capture_warnings
from .stages import Saved

MOST_BYTES = 256_000_000
TOO_LARGE = (
    f"is over the designer's limit of {MOST_BYTES // 10**6} MB; design on a part of it, "
    "and run the whole through filt apply"
)


class RecordingFile(NamedTuple):
    path: Path
    name: str  # what its owner calls it
    reading: dict[str, Any]  # options of `read`


@dataclass(frozen=True, eq=False)
class LoadedRecording:
    source: RecordingFile
    recording: fp.Recording
    mains: float | None  # the frequency of its hum
    has_gaps: bool
    warnings: Messages

    def causal_keywords(self) -> dict[str, Any]:
        """Of a causal run, which `filter_file` and the command share."""
        return {"initial": "steady", "nan": "bridge"} if self.has_gaps else {"initial": "steady"}

    def job(self, hum: HumOptions | None, made: fp.Filter | None, zero_phase: bool) -> Job:
        """A zero-phase run is that of `clean`. Only that subtracts hum, if `hum` is given."""
        if zero_phase or not made:
            return Request(
                None, None, "auto" if hum else None, hum_options=hum or HumOptions(), filter=made
            ).job()
        causal = RunFilter(made, "causal", None, "bridge" if self.has_gaps else "raise", "steady")
        return Job("apply", lambda fs: [causal], causal.nan, saved_rate=Rate(made.fs, "the filter"))


def _read(source: RecordingFile, spell: Spelling = as_control) -> LoadedRecording:
    with capture_warnings() as warnings, spelling(spell):
        recording = fp.read(source.path, **source.reading)
        hum = search(recording, Options(), Job("clean", lambda fs: [FindHum()]))[1]
    if len(recording.data) < 2:
        raise fp.FilterError(f"{source.name} has too few samples to draw; open a longer recording")
    recording.data.flags.writeable = False  # tabs share it
    has_gaps = not np.isfinite(recording.data).all()
    mains = hum.strongest.frequency if hum and hum.strongest else None
    return LoadedRecording(source, recording, mains, has_gaps, warnings)


def open_file(source: RecordingFile, spell: Spelling = as_control) -> LoadedRecording | Saved:
    """A recording or a .flt file. `spell` writes the parameters that a message advises."""
    path, name = source.path, source.name
    try:
        if path.exists() and not path.is_file():
            raise fp.FilterError(f"{name} is not an ordinary file; name a recording or a .flt file")
        samples = path.with_suffix(".dat") if path.suffix == ".hea" else path
        if samples.exists() and samples.stat().st_size > MOST_BYTES:
            raise fp.FilterError(f"{name} {TOO_LARGE}")
        if path.suffix.lower() == ".flt":
            saved = fp.load(path)
            return Saved(name, saved, saved.crossings().tolist())
        return _read(source, spell)
    except fp.FilterError as error:
        error.args = (str(error).replace(str(path), name),)
        raise


def open_demo(folder: Path) -> LoadedRecording:
    """Under the name that `filt demo` gives it, so that the lines shown run after that."""
    path = folder / "ecg.csv"
    path.write_bytes(demo_csv())
    return _read(RecordingFile(path, "demo/ecg.csv", {}))
