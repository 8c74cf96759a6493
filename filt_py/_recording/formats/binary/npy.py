"""NumPy's .npy files."""

import math
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any, BinaryIO

import numpy as np

from filt_py._errors import FilterError
from filt_py._recording.containers.base import Bundle
from filt_py._recording.containers.new_rows import NewRows
from filt_py._recording.interpret.axis import axis_of_array
from filt_py._recording.interpret.facts import Field, Part
from filt_py._samples import Samples

from ..replacing import Target
from ..source import READ_SAMPLES, Input, Results, Source, copy_bytes

MOST_CHANNELS = 1 << 20  # each is described in the report


def channels_of(frames: Samples, columns: Sequence[int]) -> tuple[Any, ...]:
    """The index that picks these channels from an array with time first, as (frames, columns)."""
    return (slice(None), *np.unravel_index(columns, frames.shape[1:]))


def in_double_precision(values: Samples) -> Samples:
    return np.array(values, complex if values.dtype.kind == "c" else float)


class Npy(Source):
    def __init__(self, given: Input, opened: ExitStack) -> None:
        super().__init__(given, opened)
        file, formats = self.file, np.lib.format
        try:
            is_old = formats.read_magic(file) == (1, 0)
            read_header = formats.read_array_header_1_0 if is_old else formats.read_array_header_2_0
            shape, fortran, dtype = read_header(file)
            if dtype.kind not in "iufc" or not shape or 0 in shape:
                raise ValueError(f"it holds {dtype} {shape}")
            self._form: dict[str, Any] = {"dtype": dtype, "shape": shape, "offset": file.tell()}
            self.holds_gaps = dtype.kind in "fc"
            self._form["order"] = "F" if fortran else "C"
            mapped = np.memmap(file, mode="r", **self._form)
        except (ValueError, SyntaxError, OverflowError) as error:
            raise FilterError(
                f"can't read {self.path}: {error}; save an array of numbers"
            ) from error
        self._axis = axis_of_array(mapped, self.options.axis)
        channels = math.prod(shape) // shape[self._axis]
        if channels > MOST_CHANNELS:
            raise FilterError(
                f"{self.path} has over {MOST_CHANNELS:,} channels; check $axis", axis=None
            )
        self.fields = [Field("", stated="signal")] * channels
        self.parts = [Part(list(range(channels)), shape[self._axis])]
        if len(shape) > 1:
            self.choices = {"axis": self._axis}
            self.note(f"time is axis {self._axis} of {shape}; $axis chooses", axis=None)

    def _frames(self, file: BinaryIO, mode: Any, rows: slice) -> Samples:
        """Mapped anew for each block, so that the pages read before are given back."""
        frames = np.moveaxis(np.memmap(file, mode=mode, **self._form), self._axis, 0)[rows]
        return frames if frames.ndim > 1 else frames[:, np.newaxis]

    def read(self, part: Part, columns: Sequence[int], rows: slice) -> Samples:
        frames = self._frames(self.file, "r", rows)
        return in_double_precision(frames[channels_of(frames, columns)])

    def write(self, target: Target, results: Results) -> None:
        sink, ((part, result),) = target.open(), results.items()
        copy_bytes(self.file, sink)
        sink.flush()
        for rows in part.blocks(len(part.columns), READ_SAMPLES):
            frames = self._frames(sink, "r+", rows)
            picked = channels_of(frames, result.columns)
            filtered = result.next_rows(in_double_precision(frames[picked]))
            frames[picked] = self.stored_as(filtered, frames.dtype)
            self.progress(rows.stop / part.rows)

    def write_resampled(self, target: Target, signals: Bundle, new: NewRows) -> None:
        others = np.delete(self._form["shape"], self._axis)
        frames = self.stored_as(self.as_one_array(signals, new), self._form["dtype"])
        y = np.moveaxis(frames.reshape(-1, *others), 0, self._axis)
        np.save(target.open(), np.asarray(y, order=self._form["order"]))
