"""SAC. ObsPy reads it; the output is a copy with the samples and their three statistics changed."""

from collections.abc import Sequence
from contextlib import ExitStack

import numpy as np

from filt_py._errors import needs_extra
from filt_py._recording.interpret.facts import Field, Part
from filt_py._recording.times.rate import Rate, simplest_rate
from filt_py._samples import Samples

from ..replacing import Target
from ..source import Input, Results, Source, copy_bytes, explaining, read_at

with needs_extra("formats"):
    import obspy

# Positions in the file, in bytes.
DEPMIN, DEPMAX, DEPMEN, VERSION, SAMPLES = 4, 8, 224, 304, 632
STEP_PRECISION = 2e-7  # of a float


class Sac(Source):
    def __init__(self, given: Input, opened: ExitStack) -> None:
        super().__init__(given, opened)
        with explaining(f"read {self.path} as SAC", "check that it is whole"):
            # ObsPy would round the step to 1 µs, which spoils 128 Hz.
            (self._trace,) = obspy.read(self.file, format="SAC", round_sampling_interval=False)
            if not len(self._trace):
                raise ValueError("it has no samples")
            rate = Rate(simplest_rate(self._trace.stats.delta, STEP_PRECISION), "the SAC header")
        self.fields = [Field(self._trace.id, stated="signal")]
        self.parts = [Part([0], len(self._trace), [rate])]

    def read(self, part: Part, columns: Sequence[int], rows: slice) -> Samples:
        return np.array(self._trace.data[rows, np.newaxis], float)

    def write(self, target: Target, results: Results) -> None:
        sink, (result,) = target.open(), results.values()
        ((_, values),) = result.each_column()
        dtype = np.dtype(">f4" if read_at(self.file, VERSION, 1) == b"\0" else "<f4")
        copy_bytes(self.file, sink)
        present = values[np.isfinite(values)] if np.isfinite(values).any() else values
        changes = {DEPMIN: present.min(), DEPMAX: present.max(), DEPMEN: present.mean()}
        for position, numbers in {**changes, SAMPLES: values}.items():
            sink.seek(position)
            sink.write(np.asarray(numbers).astype(dtype).tobytes())
