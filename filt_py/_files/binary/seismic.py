"""miniSEED and SAC, through ObsPy. Each trace is a part, so none is filtered across a gap."""

from typing import Any, BinaryIO, ClassVar

import numpy as np

from ..._errors import FilterError, needs_extra
from ..._samples import Samples
from ..._times.clock import simplest_rate
from ..._times.rate import Rate
from ..options import Options
from ..replacing import Target
from ..source import Column, Part
from .loaded import Loaded

with needs_extra("formats"):
    import obspy


def _is_signal(trace: Any) -> bool:
    return bool(trace.data.dtype.kind in "if" and trace.stats.sampling_rate > 0 and len(trace))


class _Traces(Loaded):
    code: str  # the format's name in ObsPy
    reading_options: ClassVar[dict[str, bool]] = {}
    precision = 1e-15  # of the stored step

    def __init__(self, file: BinaryIO, path: str, options: Options) -> None:
        super().__init__(file, path, options)
        with self.reading():
            self._stream = obspy.read(file, format=self.code, **self.reading_options)
        traces = list(filter(_is_signal, self._stream))
        names = list(dict.fromkeys(trace.id for trace in self._stream))
        sampled = {trace.id for trace in traces}
        signals = self.choose(
            [
                Column(name) if name in sampled else Column(name, "", "text", "a log")
                for name in names
            ]
        )
        self._traces: dict[Part, Any] = {}
        for trace in traces:
            if (column := names.index(trace.id)) in signals:
                hertz = simplest_rate(trace.stats.delta, self.precision)
                rate = Rate(hertz, f"the {self.kind} header")
                start = trace.stats.starttime - traces[0].stats.starttime
                self._traces[Part([column], rate, start)] = trace
        self.parts = list(self._traces)
        if not self.parts:
            raise FilterError(f"{path} holds no sampled signal; give a file with waveforms")
        if len(self.parts) > len(signals):
            self.note(f"gaps or overlaps cut the signals into {len(self.parts)} separate traces")

    def signal(self, part: Part, column: int) -> Samples:
        return np.asarray(self._traces[part].data)


class MiniSeed(_Traces):
    kind, code = "miniSEED", "MSEED"

    def store(self, part: Part, column: int, values: Samples) -> None:
        trace = self._traces[part]
        if trace.data.dtype.kind == "i":
            self.note("the counts are now stored as 64-bit floats, to keep their fractions")
        single = trace.data.dtype.name == "float32"
        trace.data = np.ascontiguousarray(values, np.float32 if single else np.float64)
        trace.stats.mseed.encoding = "FLOAT32" if single else "FLOAT64"

    def save(self, target: Target) -> None:
        """One by one, as the traces may differ in their encodings, and logs keep theirs."""
        sink = target.open()
        for trace in self._stream:
            trace.write(sink, format=self.code)


class Sac(_Traces):
    kind = code = "SAC"
    reading_options: ClassVar = {"round_sampling_interval": False}  # to 1 µs, which spoils 128 Hz
    precision = 2e-7

    def store(self, part: Part, column: int, values: Samples) -> None:
        self._traces[part].data = values.astype(np.float32)

    def save(self, target: Target) -> None:
        self.file.seek(304)  # the header's version tells the byte order
        order = ">" if self.file.read(1) == b"\0" else "<"
        self._stream.write(target.open(), format=self.code, byteorder=order)
