"""miniSEED. Each record keeps its header, and each trace of a channel is a segment."""

import io
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from filt_py._errors import needs_extra, warn
from filt_py._recording.containers.obspy import seismic_field
from filt_py._recording.interpret.facts import Break, Part
from filt_py._recording.times.rate import Rate, simplest_rate
from filt_py._samples import Samples

from ..replacing import Target
from ..source import Input, Results, Source, copy_bytes, explaining, read_at
from . import seed_records as seed
from .seed_records import Record

with needs_extra("formats"):
    import obspy

STEP_PRECISION = 1e-15
FLOAT_ENCODING = "FLOAT32"


@dataclass
class _Channel:
    """The traces that have one name, quality and rate."""

    traces: list[Any] = field(default_factory=list)  # ObsPy's descriptions of them
    records: list[Record] = field(default_factory=list)

    @property
    def dtype(self) -> np.dtype[Any]:
        """Of the result: counts become doubles, to keep their fractions."""
        is_single = all(each.mseed.encoding == FLOAT_ENCODING for each in self.traces)
        return np.dtype(np.float32 if is_single else np.float64)


class MiniSeed(Source):
    has_own_starts = True

    def __init__(self, given: Input, opened: ExitStack) -> None:
        super().__init__(given, opened)
        by_name: dict[bytes, list[Record]] = defaultdict(list)
        self._end = 0  # of the last whole record
        with self._reading():
            for name, record in seed.records(self.file):
                by_name[name].append(record)
                self._end = record.position + record.length
            if not by_name:
                raise ValueError("it has no whole record of data")
            found = [each for records in by_name.values() for each in self._sort(records)]
        if read_at(self.file, self._end, seed.SMALLEST_RECORD)[6:].strip(b" \0"):
            warn(f"{self.path} ends in a record that is cut off, and is left as it is")

        sampled = [each for each in found if each.records]
        names = {each.traces[0].name: False for each in found}
        names |= {each.traces[0].name: True for each in sampled}
        self.fields = [seismic_field(*each) for each in names.items()]
        columns = {name: i for i, name in enumerate(names)}
        first = min((each.traces[0].starttime for each in sampled), default=0)
        self._channels = {
            self._part(each, columns[each.traces[0].name], first): each for each in sampled
        }
        self.parts = list(self._channels)
        self._decoded: tuple[Part, Samples] | None = None

    def _reading(self, quiet: bool = False) -> AbstractContextManager[None]:
        return explaining(f"read {self.path} as miniSEED", "check that it is whole", quiet)

    def _traces(self, records: Sequence[Record], **options: bool) -> Any:
        data = b"".join(read_at(self.file, each.position, each.length) for each in records)
        return obspy.read(io.BytesIO(data), format="MSEED", **options)

    def _sort(self, records: list[Record]) -> Iterator[_Channel]:
        """ObsPy joins records to traces in the order of the file. Logs are left without records."""
        channels: dict[float, _Channel] = defaultdict(_Channel)
        waiting = iter(each for each in records if each.samples)
        for trace in self._traces(records, headonly=True):
            stats, own, count = trace.stats, [], 0
            while count < stats.npts and (record := next(waiting, None)):
                own.append(record)
                count += record.samples
            if count != stats.npts:
                raise ValueError(f"the records of {trace.id} don't add up to its traces")
            stats.name = trace.id
            is_sampled = stats.npts and stats.sampling_rate > 0 and stats.mseed.encoding != "ASCII"
            channel = channels[stats.sampling_rate if is_sampled else 0]
            channel.traces.append(stats)
            channel.records += own if is_sampled else []
        if next(waiting, None):
            raise ValueError("some of its records are damaged")
        return iter(channels.values())

    def _part(self, channel: _Channel, column: int, first: Any) -> Part:
        traces = channel.traces
        fs = simplest_rate(traces[0].delta, STEP_PRECISION)
        *starts, rows = accumulate(each.npts for each in traces)
        breaks = [
            Break(row, "trace", (later.starttime - earlier.starttime) * fs - earlier.npts)
            for row, (earlier, later) in zip(starts, pairwise(traces), strict=True)
        ]
        rate = Rate(fs, "the miniSEED header")
        return Part([column], rows, [rate], breaks, traces[0].starttime - first)

    def read(self, part: Part, columns: Sequence[int], rows: slice) -> Samples:
        if not self._decoded or self._decoded[0] is not part:
            with self._reading():
                x = np.concatenate(
                    [each.data for each in self._traces(self._channels[part].records)]
                )
                if len(x) != part.rows:
                    raise ValueError(f"some records of {self.fields[columns[0]].name} are damaged")
            self._decoded = part, x
        return np.array(self._decoded[1][rows, np.newaxis], float)

    def write(self, target: Target, results: Results) -> None:
        is_volume = bool(seed.VOLUME_HEADER.match(read_at(self.file, 0, 8)))
        if is_volume:  # whose index of the records, and their fixed length, would no longer hold
            self.report_loss(target, "the station records")
        filtered, places, length = self.scratch(), {}, 0
        for part, result in results.items():
            channel, ((_, values),) = self._channels[part], result.each_column()
            starts = accumulate((each.samples for each in channel.records), initial=filtered.size)
            for record, start in zip(channel.records, starts, strict=False):
                places[record.position] = start, channel.dtype
                length = max(
                    length, record.length, seed.room_needed(record, channel.dtype.itemsize)
                )
            filtered.append(values)
            if not all(each.mseed.encoding.startswith("FLOAT") for each in channel.traces):
                self.note("the counts are now stored as 64-bit floats, to keep their fractions")

        sink, done, length = target.open(), 0, 1 << (length - 1).bit_length()
        for _, record in seed.records(self.file):
            if not is_volume:
                copy_bytes(self.file, sink, done, record.position)
            data, done = (
                read_at(self.file, record.position, record.length),
                record.position + record.length,
            )
            if record.position in places:
                start, dtype = places[record.position]
                data = seed.rebuilt(
                    data, record, filtered.read(start, record.samples).astype(dtype), length
                )
            sink.write(data)
        if not is_volume:
            copy_bytes(self.file, sink, done)
