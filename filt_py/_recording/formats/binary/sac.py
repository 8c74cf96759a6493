"""SAC, versions 6 and 7.

ObsPy reads it; the output is a copy with the samples and their three statistics changed.
"""

import io
import struct
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any, BinaryIO

import numpy as np

from filt_py._errors import FilterError, needs_extra
from filt_py._recording.interpret.facts import Field, Part
from filt_py._recording.times.rate import Rate, simplest_rate
from filt_py._samples import Samples

from ..replacing import Target
from ..source import Input, Results, Source, copy_bytes, explaining, read_at

with needs_extra("formats"):
    import obspy

# Positions in the file, in bytes.
DEPMIN, DEPMAX, DEPMEN, SAMPLES = 4, 8, 224, 632
VERSION, COUNT, FILE_TYPE, IS_EVEN = 304, 316, 340, 420
SPECTRA = (2, 3)  # types of file
FOOTER_DOUBLES = 22  # that version 7 has after the samples. The first is the step
SINGLE_PRECISION, DOUBLE_PRECISION = 2e-7, 1e-15


class Sac(Source):
    def __init__(self, given: Input, opened: ExitStack) -> None:
        super().__init__(given, opened)
        self._order = ">" if read_at(self.file, VERSION, 1) == b"\0" else "<"
        with explaining(f"read {self.path} as SAC", "check that it is whole"):
            has_two_series = self.file.seek(0, 2) >= SAMPLES + 8 * self._number(COUNT) > SAMPLES
            if has_two_series and (self._number(FILE_TYPE) in SPECTRA or not self._number(IS_EVEN)):
                raise FilterError(
                    f"{self.path} holds a spectrum or unevenly spaced samples; make it an even "
                    "time series with SAC's ifft or interpolate"
                )
            file, step = self._as_version_6() if self._number(VERSION) == 7 else (self.file, None)
            file.seek(0)
            # ObsPy would round the step to 1 µs, which spoils 128 Hz.
            (self._trace,) = obspy.read(file, format="SAC", round_sampling_interval=False)
            if not len(self._trace):
                raise ValueError("it has no samples")
            is_double = step and step != float(np.float32(step))
            precision = DOUBLE_PRECISION if is_double else SINGLE_PRECISION
            rate = Rate(simplest_rate(step or self._trace.stats.delta, precision), "the SAC header")
        self.fields = [Field(self._trace.id, stated="signal")]
        self.parts = [Part([0], len(self._trace), [rate])]

    def _number(self, position: int, kind: str = "i") -> Any:
        layout = struct.Struct(self._order + kind)
        if len(data := read_at(self.file, position, layout.size)) < layout.size:
            raise ValueError("it is cut off")
        return layout.unpack(data)[0]

    def _as_version_6(self) -> tuple[BinaryIO, float]:
        """For ObsPy: the file without its footer. With the step in the footer."""
        end = SAMPLES + 4 * max(self._number(COUNT), 0)
        step = self._number(end, f"{FOOTER_DOUBLES}d")
        file = io.BytesIO(read_at(self.file, 0, end))
        file.seek(VERSION)
        file.write(struct.pack(f"{self._order}i", 6))
        return file, step

    def read(self, part: Part, columns: Sequence[int], rows: slice) -> Samples:
        return np.array(self._trace.data[rows, np.newaxis], float)

    def write(self, target: Target, results: Results) -> None:
        sink, (result,) = target.open(), results.values()
        ((_, values),) = result.each_column()
        dtype = np.dtype(f"{self._order}f4")
        copy_bytes(self.file, sink)
        present = values[np.isfinite(values)] if np.isfinite(values).any() else values
        changes = {DEPMIN: present.min(), DEPMAX: present.max(), DEPMEN: present.mean()}
        for position, numbers in {**changes, SAMPLES: values}.items():
            sink.seek(position)
            sink.write(np.asarray(numbers).astype(dtype).tobytes())
