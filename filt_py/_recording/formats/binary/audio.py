"""WAV, FLAC and the other formats of libsndfile."""

import tempfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, BinaryIO

import numpy as np

from filt_py._errors import FilterError, needs_extra, warn
from filt_py._recording.containers.base import Bundle
from filt_py._recording.containers.new_rows import NewRows
from filt_py._recording.interpret.facts import BLOCK_SAMPLES, Field, Part
from filt_py._recording.times.rate import Rate
from filt_py._samples import Samples

from ..replacing import Target
from ..source import READ_SAMPLES, Input, Result, Results, Source, copy_bytes, read_at
from . import chunk_rates, chunks, flac
from .chunk_rates import Change
from .chunks import Extent

with needs_extra("cli"):
    import soundfile

# Each sample format's dtype, how many of an integer's top bits are used, and its bytes in a file
# unless it is compressed.
SUBTYPES = {
    "PCM_U8": ("int16", 8, 1),
    "PCM_S8": ("int16", 8, 1),
    "PCM_16": ("int16", 16, 2),
    "PCM_24": ("int32", 24, 3),
    "PCM_32": ("int32", 32, 4),
    "ULAW": ("int16", 16, 1),
    "ALAW": ("int16", 16, 1),
    "FLOAT": ("float32", 0, 4),
    "DOUBLE": ("float64", 0, 8),
    **{f"ALAC_{bits}": ("int32", bits, 0) for bits in (16, 20, 24, 32)},
}
LOSSY = ("float32", 0, 0)
UNKNOWN_LENGTH = 1 << 62  # frames, or more


class _Sound(soundfile.SoundFile):  # type: ignore[misc]
    """Opened on a file descriptor: with a file object, Python callbacks would lose Ctrl-C."""

    def __init__(self, file: BinaryIO, mode: str = "r", **form: Any) -> None:
        file.seek(0)
        super().__init__(file.fileno(), mode, closefd=False, **form)

    def seekable(self) -> bool:
        """False, or soundfile would seek after each read, which fails in a FLAC of unknown
        length."""
        return False


class Audio(Source):
    def __init__(self, given: Input, opened: ExitStack) -> None:
        # Unbuffered, so that Python and libsndfile agree on where the descriptor stands.
        file = open(given.file.fileno(), "rb", 0, closefd=False)  # noqa: SIM115
        super().__init__(given._replace(file=file), opened)
        with self._explaining(), _Sound(self.file) as sound:
            names = ("samplerate", "channels", "subtype", "endian", "format")
            self._form = {name: getattr(sound, name) for name in names}
            self._tags, frames = sound.copy_metadata(), sound.frames
            self._dtype, self._bits, width = SUBTYPES.get(sound.subtype, LOSSY)
            self._lossy = "" if sound.subtype in SUBTYPES else sound.subtype_info
        self._extent = chunks.find_samples(self.file) if width else None
        self._samples, self._samples_form = self.file, dict[str, Any]()  # what is decoded
        if extent := self._extent:
            self._frame_bytes = width * sound.channels
            frames = extent.size // self._frame_bytes
            self._use_extent(extent)
        elif sound.format == "FLAC" and frames >= UNKNOWN_LENGTH:  # a trailer would be decoded too
            self._decode_only(0, flac.end_of_frames(self.file))
        elif sound.subtype == "ALAC_32":
            warn(
                f"libsndfile misreads noisy parts of 32-bit ALAC; convert {self.path} to WAV first"
            )
        self._full_scale = 2.0 ** (8 * np.dtype(self._dtype).itemsize - 1) if self._bits else 1.0
        self._sound: Any = None
        self._position = self._byte = 0  # of the next frame
        opened.callback(self._close)
        if self._lossy or frames >= UNKNOWN_LENGTH:
            frames = sum(iter(lambda: len(self._next(BLOCK_SAMPLES)), 0))
        self.fields = [Field("", stated="channel")] * sound.channels
        rate = Rate(float(sound.samplerate), "the audio header")
        self.parts = [Part(list(range(sound.channels)), frames, [rate])]

    def _use_extent(self, extent: Extent) -> None:
        if self._form["subtype"].startswith("PCM") and 0 < extent.valid_bits < self._bits:
            self._bits = extent.valid_bits
        if extent.cut_off:
            warn(f"{self.path} is shorter than its header says; restore it, if you can")
        if extent.unstated:
            fate = "were taken for more samples" if extent.unsized else "are kept as they are"
            self.note(f"{extent.unstated} bytes after the end that the header states {fate}")
        if extent.unsized:
            self._samples_form = self._raw_form(extent)
            self._decode_only(extent.start, extent.start + extent.size)

    def _decode_only(self, start: int, end: int) -> None:
        self._samples = self.opened.enter_context(tempfile.TemporaryFile(buffering=0))  # noqa: SIM115
        copy_bytes(self.file, self._samples, start, end)

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except soundfile.LibsndfileError as error:
            raise FilterError(
                f"can't read {self.path} as audio, or write the result: {error.error_string} "
                "Check the file and the free space"
            ) from error

    def _raw_form(self, extent: Extent) -> dict[str, Any]:
        endian = extent.order.upper() if self._form["endian"] == "FILE" else self._form["endian"]
        return self._form | {"format": "RAW", "endian": endian}

    def _close(self) -> None:
        if self._sound:
            self._sound.close()
        self._sound, self._position = None, 0

    def _next(self, frames: int) -> Samples:
        """The next frames as stored. Other code moves the descriptor, so its position is
        restored."""
        with self._explaining():
            if self._sound is None:
                self._sound = _Sound(self._samples, **self._samples_form)
            else:
                self._samples.seek(self._byte)
            stored: Samples = self._sound.read(frames, self._dtype, True)
        self._position, self._byte = self._position + len(stored), self._samples.tell()
        return stored

    def _stored(self, rows: slice) -> Samples:
        """Not every format can seek, so an earlier frame is reached from the start."""
        if rows.start < self._position:
            self._close()
        while self._position < rows.start and len(
            self._next(min(BLOCK_SAMPLES, rows.start - self._position))
        ):
            pass
        stored = self._next(rows.stop - rows.start)
        if self._position < rows.stop:
            raise FilterError(
                f"{self.path} breaks off after {self._position} frames; restore the file"
            )
        return stored

    def _picked(self, columns: Sequence[int]) -> slice | Sequence[int]:
        """Picking every column by a list would cost a copy."""
        return slice(None) if len(columns) == len(self.fields) else columns

    def _as_fractions(self, stored: Samples, columns: Sequence[int]) -> Samples:
        return np.multiply(stored[:, self._picked(columns)], 1 / self._full_scale, dtype=float)

    def read(self, part: Part, columns: Sequence[int], rows: slice) -> Samples:
        return self._as_fractions(self._stored(rows), columns)

    def read_all(self, part: Part, columns: Sequence[int]) -> Samples:
        whole = np.empty((len(columns), part.rows))
        for rows in part.blocks(len(part.columns), READ_SAMPLES):
            stored = self._stored(rows)
            for channel, column in zip(whole, columns, strict=True):
                np.multiply(stored[:, column], 1 / self._full_scale, channel[rows], dtype=float)
        return whole

    def _to_stored(self, fractions: Samples) -> Samples:
        if not self._bits:
            return fractions
        steps = 1 << self._bits - 1
        values = self.saturate(fractions * steps, -steps, steps - 1)
        return values if steps == self._full_scale else values * (self._full_scale / steps)

    def _streamed(self, part: Part, result: Result) -> Iterator[Samples]:
        for rows in part.blocks(len(part.columns)):
            stored = self._stored(rows)
            values = result.next_rows(self._as_fractions(stored, result.columns))
            stored[:, self._picked(result.columns)] = self._to_stored(values)
            yield stored
            self.progress(rows.stop / part.rows)

    def _from_whole_channels(self, part: Part, result: Result) -> Iterator[Samples]:
        """Until the last is done, the others wait as they will be stored, in the least room."""
        scratch, starts = self.scratch(self._dtype), {}
        for column, values in result.each_column():
            if column != result.columns[-1]:
                starts[column] = scratch.size
                for rows in part.blocks(1):
                    scratch.append(self._to_stored(values[rows]))
                del values
        for rows in part.blocks(len(part.columns)):
            shape = rows.stop - rows.start, len(part.columns)
            is_all_new = len(result.columns) == len(part.columns)
            stored = np.empty(shape, self._dtype) if is_all_new else self._stored(rows)
            for column, start in starts.items():
                stored[:, column] = scratch.read(start + rows.start, len(stored))
            stored[:, result.columns[-1]] = self._to_stored(values[rows])
            yield stored

    def _filtered(self, part: Part, result: Result) -> Iterator[Samples]:
        return (self._streamed if result.streams else self._from_whole_channels)(part, result)

    def _refuse_if_lossy(self) -> None:
        if self._lossy:
            raise FilterError(
                f"{self.path} is {self._lossy}, which loses more each time it is written; "
                "convert it to PCM WAV or FLAC first, or write .npy"
            )

    def write_resampled(self, target: Target, signals: Bundle, new: NewRows) -> None:
        self._refuse_if_lossy()
        if not float(new.fs).is_integer():
            raise FilterError(f"audio has a whole rate, and not {new.fs:g} Hz; write .npy instead")
        stored = self._to_stored(self.as_one_array(signals, new)).astype(self._dtype)
        if not self._extent:
            self._write_anew(target, [stored], samplerate=int(new.fs))
            return
        if stale := chunks.names(self.file) & chunk_rates.WITH_POSITIONS:
            self.report_stale(target, f"the chunks {', '.join(sorted(stale))}")
        blocks = np.split(stored, range(BLOCK_SAMPLES, len(stored), BLOCK_SAMPLES))
        change = Change(self._form["samplerate"], int(new.fs), len(stored))
        with self._explaining():
            self._splice(target.open(), blocks, self._extent, [], change)

    def write(self, target: Target, results: Results) -> None:
        self._refuse_if_lossy()
        ((part, result),) = results.items()
        if not self._extent:
            self._write_anew(target, self._filtered(part, result))
            return
        kept = sorted(set(part.columns) - set(result.columns))
        with self._explaining():
            self._splice(target.open(), self._filtered(part, result), self._extent, kept)

    def _encode(self, file: BinaryIO, blocks: Iterable[Samples], form: dict[str, Any]) -> None:
        """libsndfile's ALAC encoder damages some frames of over 16 bits, so ALAC is read back."""
        is_checked, written = form["subtype"].startswith("ALAC"), 0
        with _Sound(file, "w", **form) as copy:
            for tag, value in self._tags.items():
                setattr(copy, tag, value)
            for block in blocks:
                copy.write(block)
                written = zlib.crc32(block.tobytes(), written) if is_checked else 0
        if is_checked and written != self._checksum(file):
            raise FilterError(
                f"libsndfile can't write these samples as {form['subtype']} without damage; "
                f"convert {self.path} to PCM WAV or FLAC first, or write .npy"
            )

    def _checksum(self, file: BinaryIO) -> int:
        checksum = 0
        with _Sound(file) as sound:
            while len(block := sound.read(BLOCK_SAMPLES, self._dtype)):
                checksum = zlib.crc32(block, checksum)
        return checksum

    def _write_anew(self, target: Target, blocks: Iterable[Samples], **changes: Any) -> None:
        sink = target.open()
        with self._explaining(), tempfile.TemporaryFile(buffering=0) as encoded:
            self._encode(encoded, blocks, self._form | changes)
            if self._form["format"] == "FLAC":
                if changes and flac.has_cue_sheet(self.file):
                    self.report_loss(target, "the cue sheet")
                flac.merge(self.file, encoded, sink, with_cue_sheet=not changes)
            elif self._form["subtype"].startswith("ALAC") and not changes:
                chunks.merge_caf(self.file, encoded, sink)
                self._warn_of_stale({*chunks.ABOUT_THE_SAMPLES, "peak"})
            else:
                if not chunks.names(self.file):  # a layout that we don't know
                    self.report_loss(target, "any tags")
                elif lost := chunks.names(self.file) - chunks.names(encoded) - {"fact"}:
                    self.report_loss(target, f"the chunks {', '.join(sorted(lost))}")
                copy_bytes(encoded, sink)

    def _warn_of_stale(self, names: set[str]) -> None:
        if stale := chunks.names(self.file) & names:
            warn(f"the chunks {', '.join(sorted(stale))} still describe the old samples")

    def _with_old_bytes(self, data: bytes, position: int, channels: Sequence[int]) -> bytes:
        """Decoding and encoding would change some bytes, such as those of a negative zero."""
        shape = -1, len(self.fields), self._frame_bytes // len(self.fields)
        new = np.frombuffer(data, np.uint8).reshape(shape).copy()
        old = np.frombuffer(read_at(self.file, position, len(data)), np.uint8).reshape(shape)
        new[:, channels] = old[:, channels]
        return new.tobytes()

    def _splice(
        self,
        sink: BinaryIO,
        blocks: Iterable[Samples],
        extent: Extent,
        kept: Sequence[int],
        change: Change | None = None,
    ) -> None:
        """Write the new samples, and copy all other bytes, those of the `kept` channels too."""
        peaks = chunks.Peaks(self.file, len(self.fields))
        copy_bytes(self.file, sink, 0, extent.start)
        with (  # libsndfile can't start raw audio in mid-file, so each block passes through here
            tempfile.TemporaryFile(buffering=0) as scratch,
            _Sound(scratch, "w", **self._raw_form(extent)) as raw,
        ):
            for block in blocks:
                raw.seek(0)
                raw.write(block)
                data = read_at(scratch, 0, len(block) * self._frame_bytes)
                sink.write(self._with_old_bytes(data, sink.tell(), kept) if kept else data)
                peaks.add(block, self._full_scale)
        if change:
            chunk_rates.finish(self.file, sink, extent, change)
        else:
            copy_bytes(self.file, sink, sink.tell())
            if extent.unsized:
                chunks.state_sizes(sink, extent)
        peaks.write(sink)
        self._warn_of_stale(chunks.ABOUT_THE_SAMPLES)
