"""WAV, FLAC and the other lossless formats of libsndfile."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import numpy as np

from .._errors import FilterError, needs_extra
from .._samples import Samples
from .recording import BLOCK_SAMPLES, Options, Process, Progress, Rate, Recording

with needs_extra("cli"):
    import soundfile

# Each sample format's dtype, and how many of an integer's top bits are used.
SUBTYPES = {
    "PCM_U8": ("int16", 8),
    "PCM_S8": ("int16", 8),
    "PCM_16": ("int16", 16),
    "PCM_24": ("int32", 24),
    "PCM_32": ("int32", 32),
    "ULAW": ("int16", 16),
    "ALAW": ("int16", 16),
    "FLOAT": ("float32", 0),
    "DOUBLE": ("float64", 0),
}
WAVE_FORMATS = ("WAV", "WAVEX", "RF64", "W64")


class Audio(Recording):
    def __init__(self, file: BinaryIO, path: str, options: Options) -> None:
        self._file, self._path, self._nan = file, path, options.nan
        with self._opened() as sound:
            if sound.subtype not in SUBTYPES:
                raise FilterError(
                    f"{self._path} is {sound.subtype_info}, which loses more each time it is "
                    "written; convert it to PCM WAV or FLAC first"
                )
            self._dtype, self._bits = SUBTYPES[sound.subtype]
            self._spare_bits = 8 * np.dtype(self._dtype).itemsize - self._bits if self._bits else 0
            self.rate = Rate(float(sound.samplerate), "the audio header")
            self.choose_channels(sound.channels, options.columns)
            # libsndfile reads what there is of a cut-off file, and says so only in its log.
            self._cut_off = bool(re.search(r"^data : \d+ \(should be", sound.extra_info, re.M))
        # Picking every column by a list would cost a copy.
        self._picked = slice(None) if len(self.chosen) == len(self.names) else self.chosen

    def notes(self) -> list[str]:
        return ["warning: the file is shorter than its header says"] * self._cut_off

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        """On the descriptor, not the file object: Python callbacks would swallow Ctrl-C."""
        os.lseek(self._file.fileno(), 0, os.SEEK_SET)
        try:
            with soundfile.SoundFile(self._file.fileno(), closefd=False) as sound:
                yield sound
        except soundfile.LibsndfileError as error:
            raise FilterError(
                f"can't read {self._path} as audio, or write the result: {error.error_string} "
                "Check the file and the free space"
            ) from error

    def _blocks(self, sound: Any, progress: Progress) -> Iterator[tuple[Samples, Samples]]:
        """Each block as stored, and its chosen columns in the format's own steps."""
        done = 0
        while len(stored := sound.read(BLOCK_SAMPLES // sound.channels, self._dtype, True)):
            values = stored[:, self._picked]
            if self._nan == "raise":
                self.require_finite(values, done)
            yield stored, (values >> self._spare_bits if self._spare_bits else values).astype(float)
            done += len(stored)
            progress(done / sound.frames)
        if done < sound.frames:
            raise FilterError(f"{self._path} breaks off after {done} frames; restore the file")

    def read(self, progress: Progress) -> Iterator[Samples]:
        with self._opened() as sound:
            yield from (values for _, values in self._blocks(sound, progress))

    def _filtered(self, sound: Any, process: Process, progress: Progress) -> Iterator[Samples]:
        for stored, values in self._blocks(sound, progress):
            values = process(values)
            if self._bits:
                values = self.saturate(values, -(1 << self._bits - 1), (1 << self._bits - 1) - 1)
            if self._spare_bits:
                values *= 1 << self._spare_bits
            stored[:, self._picked] = values
            yield stored

    def rewrite(self, sink: BinaryIO, process: Process, progress: Progress) -> None:
        with self._opened() as sound:
            form = {"samplerate": sound.samplerate, "channels": sound.channels}
            form |= {"subtype": sound.subtype, "endian": sound.endian, "format": sound.format}
            if sound.format in WAVE_FORMATS:
                self._splice(sound, sink, self._filtered(sound, process, progress), form)
                return
            with soundfile.SoundFile(sink.fileno(), "w", closefd=False, **form) as copy:
                for tag, value in sound.copy_metadata().items():
                    setattr(copy, tag, value)
                for block in self._filtered(sound, process, progress):
                    copy.write(block)

    def _splice(
        self, sound: Any, sink: BinaryIO, blocks: Iterator[Samples], form: dict[str, Any]
    ) -> None:
        """Keep every byte around the samples: libsndfile would drop chunks it doesn't know."""
        sound.seek(0)
        descriptor = self._file.fileno()
        sink.write(os.pread(descriptor, os.lseek(descriptor, 0, os.SEEK_CUR), 0))
        form |= {"format": "RAW", "endian": "BIG" if sound.endian == "BIG" else "LITTLE"}
        with (  # libsndfile can't start raw audio in mid-file, so each block passes through here
            tempfile.TemporaryFile(buffering=0) as scratch,
            soundfile.SoundFile(scratch.fileno(), "w", closefd=False, **form) as raw,
        ):
            for block in blocks:
                raw.seek(0)
                raw.write(block)
                sink.write(os.pread(scratch.fileno(), scratch.tell(), 0))
        while rest := os.pread(descriptor, BLOCK_SAMPLES, sink.tell()):
            sink.write(rest)
