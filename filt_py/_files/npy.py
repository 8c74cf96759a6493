"""NumPy's .npy files."""

import shutil
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from .._arguments import integer
from .._errors import FilterError
from .._samples import Samples
from .recording import BLOCK_SAMPLES, Options, Process, Progress, Recording


class Array(Recording):
    def __init__(self, file: BinaryIO, path: str, options: Options) -> None:
        self._file, self._nan = file, options.nan
        try:
            self._array = np.lib.format.open_memmap(path, "r")
        except (ValueError, SyntaxError) as error:
            raise FilterError(f"can't read {path}: {error}; save it again") from error
        shape, dtype = self._array.shape, self._array.dtype
        if dtype.kind not in "iufc" or not shape or not self._array.size:
            raise FilterError(f"{path} holds {dtype} {shape}; give an array of numbers")
        axis = int(np.argmax(shape)) if options.axis is None else options.axis
        self._axis = integer("--axis", axis, -len(shape), len(shape) - 1)
        self.choose_channels(self._array.size // shape[axis], options.columns)

    def notes(self) -> list[str]:
        shape = self._array.shape
        return [f"time is axis {self._axis} of {shape}; --axis chooses"] * (len(shape) > 1)

    def _blocks(self, array: Samples, progress: Progress) -> Iterator[tuple[Samples, Samples]]:
        """Views of each stretch of time, and their chosen columns."""
        frames, step = np.moveaxis(array, self._axis, 0), BLOCK_SAMPLES // len(self.names) + 1
        for start in range(0, len(frames), step):
            view = frames[start : start + step]
            values = view.reshape(len(view), -1)[:, self.chosen]
            if self._nan == "raise":
                self.require_finite(values, start)
            yield view, np.array(values, complex if values.dtype.kind == "c" else float)
            progress(start / len(frames))

    def read(self, progress: Progress) -> Iterator[Samples]:
        return (values for _, values in self._blocks(self._array, progress))

    def rewrite(self, sink: BinaryIO, process: Process, progress: Progress) -> None:
        source = self._array
        self._file.seek(0)
        shutil.copyfileobj(self._file, sink)
        sink.flush()
        order: Any = "F" if np.isfortran(source) else "C"
        copy = np.memmap(sink, source.dtype, "r+", source.offset, source.shape, order)
        for view, values in self._blocks(copy, progress):
            values = process(values)
            if view.dtype.kind in "iu":
                values = self.saturate(values, np.iinfo(view.dtype).min, np.iinfo(view.dtype).max)
            columns = np.array(view).reshape(len(view), -1)
            columns[:, self.chosen] = values
            view[...] = columns.reshape(view.shape)
        copy.flush()
