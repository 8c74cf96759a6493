"""PhysioNet's WFDB records: a header, its signal files, and any annotation files beside them."""

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from filt_py._errors import FilterError, listed, needs_extra
from filt_py._recording.interpret.facts import Field, Part
from filt_py._recording.times.rate import Rate
from filt_py._samples import Samples

from ..replacing import Target
from ..source import READ_SAMPLES, Input, Results, Source, copy_bytes, explaining
from . import wfdb_files as files
from . import wfdb_header as fields

with needs_extra("formats"):
    import wfdb

GAP = -(1 << 31)  # among the counts, whatever the format
MOST_SAMPLES = 1 << 34  # a week of 64 channels at 256 Hz is 1e10
CHECKSUMS = 1 << 16


def _joined_header(name: Path, header: Any) -> Any:
    """Of a record in segments. A signal's unit is in the segments that have that signal."""
    record, units = wfdb.rdrecord(str(name), sampto=1, smooth_frames=False), dict[str, str]()
    for segment in filter(None, header.segments):
        units |= dict(zip(segment.sig_name, segment.units, strict=True))
    record.units = list(map(units.get, record.sig_name))
    return record


class Wfdb(Source):
    holds_gaps = True

    def __init__(self, given: Input, opened: ExitStack) -> None:
        super().__init__(given, opened)
        path = Path(self.path).absolute()
        self._name, self._header_path = path.with_suffix(""), path.with_suffix(".hea")
        with explaining(f"read {self.path} as WFDB", "check that it is whole"):
            record = wfdb.rdheader(str(self._name), rd_segments=True)
            self._is_segmented = isinstance(record, wfdb.MultiRecord)
            frames = record.sig_len
            segments = record.segments if self._is_segmented else [record]
            signal_files = [
                n for each in segments if each for n in each.file_name or () if n != "~"
            ]
            if self._is_segmented:
                record = _joined_header(self._name, record)
            names = dict.fromkeys([self._header_path.name, *signal_files])
            self.other_paths = [path.with_name(each) for each in names if each != path.name]
            self._record, self._per_frame = record, list(record.samps_per_frame or [])
            self._skews = [0 if self._is_segmented else each or 0 for each in record.skew or []]
            self._skews += [0] * len(self._per_frame)
            self._header = fields.WfdbHeader(self._header_path.read_bytes())
            self.fields = list(map(self._field, range(len(self._per_frame))))
            self._frames = self._count_frames(frames) if self.fields else 0
            self._starts = list(accumulate((n * self._frames for n in self._per_frame), initial=0))
            self._load(states_its_length=bool(frames))
        self.parts = [
            Part(
                [i for i, each in enumerate(self._per_frame) if each == count],
                count * self._frames,
                [Rate(float(record.fs * count), "the WFDB header")],
            )
            for count in sorted(set(self._per_frame), reverse=True)
        ]

    def _field(self, signal: int) -> Field:
        if self._is_segmented:
            name, unit = self._record.sig_name[signal], self._record.units[signal]
        else:
            name, unit = (
                self._header.field(signal + 1, fields.DESCRIPTION),
                self._header.calibration(signal + 1)[2],
            )
        return Field(name or "", unit or "", stated="channel")

    def _signal_files(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for signal, name in enumerate([] if self._is_segmented else self._record.file_name):
            found.setdefault(name, []).append(signal)
        return found

    def _count_frames(self, stated: int | None) -> int:
        """A header may leave the length out, or claim far more than there is."""
        for name, signals in self._signal_files().items():
            storage, width = self._record.fmt[signals[0]], sum(self._per_frame[i] for i in signals)
            size = (self._name.parent / name).stat().st_size - self._offset(signals)
            if storage not in files.FLAC_SUBTYPES:
                stated = stated or size * 6 // files.stored_bytes(storage, 6) // width
                if files.stored_bytes(storage, stated * width) > size:
                    raise ValueError(f"{name} is too short for the {stated} frames of the header")
        if not stated or stated * sum(self._per_frame) > MOST_SAMPLES:
            raise ValueError(f"it must have from 1 to {MOST_SAMPLES:,} samples")
        return stated

    def _offset(self, signals: list[int]) -> int:
        return int(self._record.byte_offset[signals[0]] or 0)

    def _load(self, states_its_length: bool) -> None:
        """Keep each signal's counts in one piece. Segments may differ in their gains, so a record
        that has them is kept in physical units."""
        self._counts = self.scratch(float if self._is_segmented else np.int32)
        can_seek = states_its_length and "8" not in (self._record.fmt or [])
        step = READ_SAMPLES // max(sum(self._per_frame), 1) + 1 if can_seek else self._frames
        for start in range(0, self._frames, max(step, 1)):
            record = wfdb.rdrecord(
                str(self._name),
                start,
                min(start + step, self._frames) if can_seek else None,
                smooth_frames=False,
                ignore_skew=not self._is_segmented,
            )
            for i, x in enumerate(record.e_p_signal):  # wfdb fails to give format 61 as counts
                if not self._is_segmented:
                    x = self._as_counts(x, record.adc_gain[i], record.baseline[i])
                self._counts.write(self._starts[i] + start * self._per_frame[i], x)
            self.progress(start / self._frames)

    def _signal(self, signal: int, rows: slice) -> Samples:
        """A skewed signal starts later in its file, and so ends in a gap."""
        late = self._skews[signal] * self._per_frame[signal]
        start = min(self._starts[signal] + late + rows.start, self._starts[signal + 1])
        counts = self._counts.read(
            start, min(rows.stop - rows.start, self._starts[signal + 1] - start)
        )
        if self._is_segmented:
            return counts
        x = np.full(rows.stop - rows.start, np.nan)
        gain, baseline, _ = self._header.calibration(signal + 1)
        physical = (counts - float(baseline)) / gain
        x[: len(counts)] = np.where(counts == GAP, np.nan, physical)
        return x

    def read(self, part: Part, columns: Sequence[int], rows: slice) -> Samples:
        return np.array([self._signal(i, rows) for i in columns]).T

    def _as_counts(self, values: Samples, gain: float, baseline: int) -> Samples:
        counts = values * gain
        counts += baseline
        gaps = np.isnan(counts)
        counts[gaps] = 0
        self.saturate(counts, GAP + 1, -GAP - 1)[gaps] = GAP
        return np.asarray(counts)

    def _store(self, signal: int, values: Samples) -> None:
        late = self._skews[signal] * self._per_frame[signal]
        gain, baseline, _ = self._header.calibration(signal + 1)
        counts = self._as_counts(values[: max(len(values) - late, 0)], gain, baseline)
        self._new_counts.write(self._starts[signal] + late, counts)

    def _blocks(self, signals: list[int]) -> Iterator[list[Samples]]:
        """Each signal as (frames, its samples in a frame), an even number of frames at a time."""
        step = 2 * (READ_SAMPLES // sum(self._per_frame) + 1)
        for start in range(0, self._frames, step):
            rows = slice(start, min(start + step, self._frames))
            yield [
                self._new_counts.read_rows(rows, self._per_frame[i], self._starts[i])
                for i in signals
            ]

    def _storage_for(self, signals: list[int]) -> str:
        """The file's storage format if the counts fit in it, and otherwise the next wider one."""
        pieces = (x for block in self._blocks(signals) for x in block)
        peak = max(int(abs(x[x != GAP]).max(initial=0)) for x in pieces)
        choices = [self._record.fmt[signals[0]], *files.WIDER]
        fitting = (each for each in choices if peak < 1 << files.BITS[each] - 1)
        return next(each for each in fitting if each not in files.NOT_WRITTEN)

    def _encoded(self, signals: list[int], storage: str) -> Iterator[list[Samples]]:
        """The blocks to store. Their first values and checksums go into the header."""
        gap, sums = -(1 << files.BITS[storage] - 1), [0] * len(signals)
        for number, block in enumerate(self._blocks(signals)):
            block = [np.where(x == GAP, gap, x) for x in block]
            sums = [
                total + int(x.sum(dtype=np.int64)) for total, x in zip(sums, block, strict=True)
            ]
            for signal, x in zip(signals, block if not number else [], strict=False):
                self._header.put(signal + 1, fields.FIRST_VALUE, str(x[0, 0]))
            yield block
        for signal, total in zip(signals, sums, strict=True):
            if (total - int(self._header.field(signal + 1, fields.CHECKSUM) or 0)) % CHECKSUMS:
                signed = (total + CHECKSUMS // 2) % CHECKSUMS - CHECKSUMS // 2
                self._header.put(signal + 1, fields.CHECKSUM, str(signed))

    def _write_signal_file(self, target: Target, old: Path, new: Path, signals: list[int]) -> None:
        own, storage = self._record.fmt[signals[0]], self._storage_for(signals)
        offset, width = self._offset(signals), sum(self._per_frame[i] for i in signals)
        if own in files.FLAC_SUBTYPES and offset:
            raise FilterError(f"{old.name} is FLAC with an offset; convert it to CSV or .npy")
        if storage != own:
            if offset:  # such as a MATLAB header, which would no longer be true
                self.report_loss(target, f"the first {offset} bytes of {old.name}, a signal file")
            self.note(f"the samples are now stored in format {storage}")
            for signal in signals:
                form = self._header.field(signal + 1, fields.FORMAT)
                kept = re.sub(r"^[0-9]+|\+[0-9]+", "", form)  # the samples in a frame, and the skew
                self._header.put(signal + 1, fields.FORMAT, storage + kept)
                self._header.put(signal + 1, fields.RESOLUTION, str(files.BITS[storage]))
        sink = target.open(str(new))
        with old.open("rb") as file:
            copy_bytes(file, sink, 0, offset * (storage == own))
            files.write_samples(sink, self._encoded(signals, storage), storage, len(signals))
            if own not in files.FLAC_SUBTYPES:
                length = files.stored_bytes if storage == own else files.padded_bytes
                copy_bytes(file, sink, offset + length(own, width * self._frames))

    def _new_paths(self, header: Path, in_place: bool) -> dict[str, Path]:
        """Of the signal files, by their old names."""
        names = list(self._signal_files())
        if in_place:
            return {name: header.with_name(name) for name in names}
        ends = [
            name.removeprefix(self._name.name) if len(names) > 1 else Path(name).suffix
            for name in names
        ]
        ends = [end if end[:1] in "._" else f"_{end}" for end in ends]
        return {
            name: header.with_name(header.stem + end) for name, end in zip(names, ends, strict=True)
        }

    def _check_names(self, target: Target, header: Path, paths: list[Path], in_place: bool) -> None:
        if self._is_segmented:
            raise FilterError(
                f"{self.path} has segments; filter each, or give $target", target="OUT.csv"
            )
        if not (in_place or re.fullmatch(r"[-\w]+", header.stem, re.ASCII)):
            raise FilterError(
                "a WFDB record's name has only letters, digits, - and _; change $target",
                target=None,
            )
        for name in () if in_place else self._signal_files():
            if any(target.is_same_file(self._name.parent / name, path) for path in paths):
                raise FilterError(
                    f"the output would replace {name}, which holds the samples of {self.path}; "
                    "give $target another name, or that of the input's header",
                    target=None,
                )

    def write(self, target: Target, results: Results) -> None:
        header = Path(target.path).with_suffix(".hea")
        in_place = target.is_same_file(self._header_path, header)
        paths = self._new_paths(header, in_place)
        self._check_names(target, header, list(paths.values()), in_place)
        target.replaces_input = in_place
        # What was read stays as it is, for a second output.
        self._header = fields.WfdbHeader(self._header_path.read_bytes())
        self._new_counts = self.scratch(np.int32)
        for start in range(0, size := self._counts.size, READ_SAMPLES):
            self._new_counts.append(self._counts.read(start, min(READ_SAMPLES, size - start)))
        for result in results.values():
            for signal, values in result.each_column():
                self._store(signal, values)

        written = [header, *paths.values()]
        for path in () if in_place else files.annotation_files(self._name, paths):
            written.append(header.with_suffix(path.suffix))
            with path.open("rb") as file:
                copy_bytes(file, target.open(str(written[-1])))
        for name, signals in self._signal_files().items():
            self._write_signal_file(target, self._name.parent / name, paths[name], signals)
            for signal in () if in_place else signals:
                self._header.put(signal + 1, fields.FILE, paths[name].name)
        if not in_place:
            self._header.put(0, 0, header.stem)
        target.open_header(str(header), self._header.to_bytes)
        self.note(f"wrote {listed(sorted(path.name for path in written))}")
