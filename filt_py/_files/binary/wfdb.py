"""PhysioNet's WFDB records: a header, a signal file, and any annotation files beside them."""

import re
import shutil
import tempfile
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..._errors import FilterError, needs_extra
from ..._samples import Samples
from ..options import Options
from ..replacing import Target
from ..source import Part
from .loaded import Loaded, stored_column

with needs_extra("formats"):
    import wfdb

# The bits of each storage format that wfdb writes. The least value of each marks a gap.
BITS = {"80": 8, "212": 12, "16": 16, "24": 24, "32": 32, "508": 8, "516": 16, "524": 24}
WIDER = ("16", "24", "32")
NOT_ANNOTATIONS = (".hea", ".dat", ".mat", ".npy", ".edf", ".wav", ".xlsx", ".zip")


class Record(Loaded):
    kind = "WFDB"

    def __init__(self, file: BinaryIO, path: str, options: Options) -> None:
        super().__init__(file, path, options)
        self._name = Path(path).absolute().with_suffix("")
        with self.reading():
            self._is_segmented = isinstance(wfdb.rdheader(str(self._name)), wfdb.MultiRecord)
            self._record = record = wfdb.rdrecord(str(self._name), smooth_frames=False)
        self._signals = list(record.e_p_signal or [])
        columns = [
            stored_column(i, record.sig_name[i], record.units[i] or "")
            for i in range(len(self._signals))
        ]
        self.part_by_rate(columns, [float(record.fs * n) for n in record.samps_per_frame or []])

    def signal(self, part: Part, column: int) -> Samples:
        return np.asarray(self._signals[column])

    def store(self, part: Part, column: int, values: Samples) -> None:
        self._signals[column] = values

    def _storage_for(self, counts: list[Samples]) -> str:
        """The record's own format if the counts fit it, and otherwise the next that they do."""
        peak = max(np.fmax.reduce(abs(each), initial=0) for each in counts)
        own = [each for each in set(self._record.fmt) if each in BITS]
        choices = [*own, *WIDER] if len(set(self._record.fmt)) == 1 else WIDER
        storage = next((each for each in choices if peak < 1 << BITS[each] - 1), WIDER[-1])
        if {storage} != set(self._record.fmt):
            self.note(f"the samples are now stored in format {storage}")
        return storage

    def _encode(self, name: str) -> bool:
        """Make the record one of the new counts. Returns whether its rates differ."""
        record, count = self._record, len(self._signals)
        scales = zip(self._signals, record.adc_gain, record.baseline, strict=True)
        counts = [np.rint(values * gain + baseline) for values, gain, baseline in scales]
        storage = self._storage_for(counts)
        most = (1 << BITS[storage] - 1) - 1
        for each in counts:
            gaps = np.isnan(each)
            each[gaps] = 0
            self.saturate(each, -most, most)[gaps] = -most - 1
        record.e_p_signal, record.e_d_signal = None, [each.astype(np.int64) for each in counts]
        record.record_name, record.file_name = name, [f"{name}.dat"] * count
        record.fmt, record.skew, record.byte_offset = [storage] * count, None, None
        record.adc_res = [min(bits or BITS[storage], BITS[storage]) for bits in record.adc_res]
        record.adc_zero = [zero or 0 for zero in record.adc_zero]
        record.init_value = [int(each[0]) for each in record.e_d_signal]
        record.checksum, record.block_size = record.calc_checksum(expanded=True), [0] * count
        expanded = set(record.samps_per_frame) != {1}
        if not expanded:
            record.d_signal, record.samps_per_frame = np.column_stack(record.e_d_signal), None
        return expanded

    def _annotations(self) -> list[Path]:
        """Any suffix may name an annotator, but each such file ends in a word of zero."""
        beside = (each for each in self._name.parent.iterdir() if each.stem == self._name.name)
        files = (each for each in beside if each.suffix not in NOT_ANNOTATIONS and each.is_file())
        return [each for each in files if each.read_bytes().endswith(b"\0\0")]

    def save(self, target: Target) -> None:
        output = Path(target.path)
        if self._is_segmented:
            raise FilterError(f"{self.path} has segments; filter each, or convert with -o OUT.csv")
        if not re.fullmatch(r"[-\w]+", output.stem, re.ASCII):
            raise FilterError("a WFDB record's name has only letters, digits, - and _; change -o")
        with tempfile.TemporaryDirectory() as folder:
            self._record.wrsamp(expanded=self._encode(output.stem), write_dir=folder)
            files = list(Path(folder).iterdir())
            if output.absolute().with_suffix("") != self._name:
                files += self._annotations()
            for path in files:
                with path.open("rb") as file:
                    shutil.copyfileobj(file, target.open(str(output.with_suffix(path.suffix))))
        self.note(f"wrote {', '.join(sorted(output.stem + path.suffix for path in files))}")
