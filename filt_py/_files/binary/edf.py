"""EDF, EDF+, BDF and BDF+, through edfio."""

import io
from typing import Any, BinaryIO

import numpy as np

from ..._errors import FilterError, needs_extra
from ..._samples import Samples
from ..options import Options
from ..replacing import Target
from ..source import Part
from .loaded import Loaded, stored_column

with needs_extra("formats"):
    import edfio


class Edf(Loaded):
    def __init__(self, file: BinaryIO, path: str, options: Options) -> None:
        super().__init__(file, path, options)
        data = file.read()
        self.kind, read = (
            ("BDF", edfio.read_bdf) if data[:1] == b"\xff" else ("EDF", edfio.read_edf)
        )
        with self.reading():
            self._edf: Any = read(io.BytesIO(data), header_encoding="latin-1")
            self._signals: list[Any] = list(self._edf.signals)
            has_pauses = self._edf.reserved.endswith("+D") and not self._edf.is_continuous
        if has_pauses and not options.allow_uneven:
            raise FilterError(
                f"{path} has pauses between its records; pass --allow-uneven to filter across them"
            )
        columns = [
            stored_column(i, each.label, each.physical_dimension)
            for i, each in enumerate(self._signals)
        ]
        self.part_by_rate(columns, [each.sampling_frequency for each in self._signals])

    def signal(self, part: Part, column: int) -> Samples:
        return np.asarray(self._signals[column].data)

    def store(self, part: Part, column: int, values: Samples) -> None:
        signal = self._signals[column]
        (low, high), (least, most) = signal.physical_range, signal.digital_range
        if low == high or least == most:
            raise FilterError(f"{signal.label} has an empty range; leave it out with --columns")
        digital = np.rint(least + (values - low) * ((most - least) / (high - low)))
        if least <= digital.min() and digital.max() <= most:
            signal.digital[:] = digital
            return
        with self.writing():
            signal.update_data(values)
        name, (low, high) = self.columns[column].name, signal.physical_range
        self.note(f"{name} left its stored range, which is now {low:g} to {high:g}")

    def save(self, target: Target) -> None:
        self._edf.write(whole := io.BytesIO())
        target.open().write(whole.getbuffer())
