"""WAV, FLAC and the other formats of libsndfile."""

import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, BinaryIO

import numpy as np

from ..._errors import FilterError, needs_extra, warn
from ..._samples import Samples
from ..._times.rate import Rate
from ..options import Options
from ..replacing import Target
from ..source import BLOCK_SAMPLES, Part, Process, Progress, Source, numbered_channels
from . import flac
from .chunks import Extent, find_samples, read_at, state_sizes

with needs_extra("cli"):
    import soundfile

# Each sample format's dtype, how many of an integer's top bits are used, and its bytes in a file.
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
}
LOSSY = ("float32", 0, 0)
UNKNOWN_LENGTH = 1 << 62  # frames, or more


class _Sound(soundfile.SoundFile):  # type: ignore[misc]
    """On a descriptor, not a file object: Python callbacks would swallow Ctrl-C."""

    def __init__(self, file: BinaryIO, mode: str = "r", **form: Any) -> None:
        file.seek(0)
        # On Windows, libsndfile may have another C library, with other descriptors.
        super().__init__(file if os.name == "nt" else file.fileno(), mode, closefd=False, **form)

    def seekable(self) -> bool:
        """soundfile would seek after each read, which fails in a FLAC of unknown length."""
        return bool(super().seekable() and self.frames < UNKNOWN_LENGTH)


def _copy(file: BinaryIO, start: int, end: int, sink: BinaryIO) -> None:
    for position in range(start, end, BLOCK_SAMPLES):
        sink.write(read_at(file, position, min(BLOCK_SAMPLES, end - position)))


class Audio(Source):
    def __init__(self, file: BinaryIO, path: str, options: Options) -> None:
        # Unbuffered, so that Python and libsndfile agree on where the descriptor stands.
        super().__init__(open(file.fileno(), "rb", 0, closefd=False), path, options)  # noqa: SIM115
        with self._explaining(), _Sound(self.file) as sound:
            names = ("samplerate", "channels", "subtype", "endian", "format")
            self._form = {name: getattr(sound, name) for name in names}
            self._tags, self._frames = sound.copy_metadata(), sound.frames
            self._dtype, self._bits, width = SUBTYPES.get(sound.subtype, LOSSY)
            self._lossy = "" if width else sound.subtype_info
        self._extent = find_samples(self.file) if width else None
        if extent := self._extent:
            self._frame_bytes = width * sound.channels
            self._frames = extent.size // self._frame_bytes
            if sound.subtype.startswith("PCM") and 0 < extent.valid_bits < self._bits:
                self._bits = extent.valid_bits
            if extent.cut_off:
                warn(f"{path} is shorter than its header says; restore it, if you can")
        rate = Rate(float(sound.samplerate), "the audio header")
        self.parts = [Part(chosen := self.choose(numbered_channels(sound.channels)), rate)]
        # Picking every column by a list would cost a copy.
        self._picked = slice(None) if len(chosen) == sound.channels else chosen
        self._full_scale = 2.0 ** (8 * np.dtype(self._dtype).itemsize - 1) if self._bits else 1.0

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

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        with self._explaining():
            if not (self._extent and self._extent.unsized):
                with _Sound(self.file) as sound:
                    yield sound
                return
            start, size = self._extent.start, self._extent.size
            with tempfile.TemporaryFile(buffering=0) as samples:
                _copy(self.file, start, start + size, samples)
                with _Sound(samples, **self._raw_form(self._extent)) as sound:
                    yield sound

    def _blocks(self, progress: Progress) -> Iterator[tuple[Samples, Samples]]:
        """Each block as stored, and its chosen columns as fractions of full scale."""
        done, step = 0, BLOCK_SAMPLES // len(self.columns)
        with self._opened() as sound:
            while len(stored := sound.read(min(step, self._frames - done), self._dtype, True)):
                values = stored[:, self._picked]
                self.check_gaps(self.parts[0], values, done)
                yield stored, np.multiply(values, 1 / self._full_scale, dtype=float)
                done += len(stored)
                progress(done / self._frames)
        if done < self._frames < UNKNOWN_LENGTH and not self._lossy:
            raise FilterError(f"{self.path} breaks off after {done} frames; restore the file")

    def read(self, part: Part, progress: Progress) -> Iterator[Samples]:
        return (values for _, values in self._blocks(progress))

    def _filtered(self, process: Process, progress: Progress) -> Iterator[Samples]:
        for stored, values in self._blocks(progress):
            values = process(values)
            if self._bits:
                steps = 1 << self._bits - 1
                values *= steps
                self.saturate(values, -steps, steps - 1)
                if steps != self._full_scale:
                    values *= self._full_scale / steps
            stored[:, self._picked] = values
            yield stored

    def rewrite(
        self, target: Target, processes: Mapping[Part, Process], progress: Progress
    ) -> None:
        if self._lossy:
            raise FilterError(
                f"{self.path} is {self._lossy}, which loses more each time it is written; "
                "convert it to PCM WAV or FLAC first, or write .npy"
            )
        sink, blocks = target.open(), self._filtered(processes[self.parts[0]], progress)
        with self._explaining():
            if self._extent:
                self._splice(sink, blocks, self._extent)
            elif self._form["format"] == "FLAC":
                with tempfile.TemporaryFile(buffering=0) as encoded:
                    self._encode(encoded, blocks)
                    flac.merge(self.file, encoded, sink)
            else:
                self._encode(sink, blocks)

    def _encode(self, sink: BinaryIO, blocks: Iterable[Samples]) -> None:
        with _Sound(sink, "w", **self._form) as copy:
            for tag, value in self._tags.items():
                setattr(copy, tag, value)
            for block in blocks:
                copy.write(block)

    def _splice(self, sink: BinaryIO, blocks: Iterable[Samples], extent: Extent) -> None:
        """Keep every byte around the samples."""
        _copy(self.file, 0, extent.start, sink)
        with (  # libsndfile can't start raw audio in mid-file, so each block passes through here
            tempfile.TemporaryFile(buffering=0) as scratch,
            _Sound(scratch, "w", **self._raw_form(extent)) as raw,
        ):
            for block in blocks:
                raw.seek(0)
                raw.write(block)
                sink.write(read_at(scratch, 0, len(block) * self._frame_bytes))
        _copy(self.file, sink.tell(), self.file.seek(0, os.SEEK_END), sink)
        if extent.unsized:
            state_sizes(sink, extent)
