"""NumPy's .npy files."""

import shutil
from collections.abc import Iterator, Mapping
from typing import Any, BinaryIO

import numpy as np

from ..._arguments import integer
from ..._errors import FilterError
from ..._samples import Samples
from ..options import Options
from ..replacing import Target
from ..source import BLOCK_SAMPLES, Part, Process, Progress, Source, numbered_channels


class Array(Source):
    def __init__(self, file: BinaryIO, path: str, options: Options) -> None:
        super().__init__(file, path, options)
        try:
            old = np.lib.format.read_magic(file) == (1, 0)
            read_header = (
                np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
            )
            shape, fortran, dtype = read_header(file)
            if dtype.kind not in "iufc" or not shape or 0 in shape:
                raise ValueError(f"it holds {dtype} {shape}")
            self._form: dict[str, Any] = {"dtype": dtype, "shape": shape, "offset": file.tell()}
            self._form["order"] = "F" if fortran else "C"
            size = np.memmap(file, mode="r", **self._form).size
        except (ValueError, SyntaxError) as error:
            raise FilterError(f"can't read {path}: {error}; save an array of numbers") from error
        axis = int(np.argmax(shape)) if options.axis is None else options.axis
        self._axis = integer("--axis", axis, -len(shape), len(shape) - 1)
        self.parts = [Part(self.choose(numbered_channels(size // shape[axis])), None)]
        if len(shape) > 1:
            self.note(f"time is axis {self._axis} of {shape}; --axis chooses")

    def _blocks(self, array: Samples, progress: Progress) -> Iterator[tuple[Samples, Samples]]:
        """Views of each stretch of time, and their chosen columns."""
        frames, step = np.moveaxis(array, self._axis, 0), BLOCK_SAMPLES // len(self.columns) + 1
        for start in range(0, len(frames), step):
            view = frames[start : start + step]
            values = view.reshape(len(view), -1)[:, self.parts[0].columns]
            self.check_gaps(self.parts[0], values, start)
            yield view, np.array(values, complex if values.dtype.kind == "c" else float)
            progress(start / len(frames))

    def read(self, part: Part, progress: Progress) -> Iterator[Samples]:
        array = np.memmap(self.file, mode="r", **self._form)
        return (values for _, values in self._blocks(array, progress))

    def rewrite(
        self, target: Target, processes: Mapping[Part, Process], progress: Progress
    ) -> None:
        sink, (part,) = target.open(), self.parts
        self.file.seek(0)
        shutil.copyfileobj(self.file, sink)
        sink.flush()
        copy = np.memmap(sink, mode="r+", **self._form)
        for view, values in self._blocks(copy, progress):
            values = processes[part](values)
            if view.dtype.kind in "iu":
                values = self.saturate(values, np.iinfo(view.dtype).min, np.iinfo(view.dtype).max)
            columns = np.array(view).reshape(len(view), -1)
            columns[:, part.columns] = values
            view[...] = columns.reshape(view.shape)
        copy.flush()
