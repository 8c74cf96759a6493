"""MATLAB files up to version 7. The output is a copy with the filtered numbers changed."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cache
from typing import Any, BinaryIO

import numpy as np

from filt_py._errors import FilterError
from filt_py._recording.interpret.axis import axis_of_array
from filt_py._recording.interpret.columns import require_no_linked_file
from filt_py._recording.interpret.facts import Field, Part
from filt_py._recording.times.naming import unit_in
from filt_py._samples import Samples

from ..replacing import Target
from ..scratch import naming_the_folder
from ..source import READ_SAMPLES, Input, Results, Source, explaining, pieces_of
from ..text.dialect import Dialect
from ..text.stated import stated_rates
from .mat_elements import Array, MatFile, Numbers
from .npy import channels_of

FEWEST_FRAMES = 16  # shorter vectors beside the signals are settings
MOST_CHANNELS = 1 << 16
# The name of a file, but not of a MATLAB file, a script or a list of electrodes.
SAMPLE_FILE = re.compile(r"(?i)[^\n]*\w\.(?!(?:mat|set|m|locs?|elc|ced)$)[a-z][a-z0-9]{1,4}")

Views = Callable[[Array], list[Samples]]  # gives the real parts, and any imaginary parts


def _mapping(mode: Any = "r") -> Views:
    """Files are mapped anew for each block, so that the pages read before are given back."""
    mapped = cache(lambda file: np.memmap(file, np.uint8, mode))
    return lambda array: [
        np.ndarray(array.shape, each.dtype, mapped(each.file), each.position, order="F")
        for each in array.numbers
    ]


def _with_class_type(array: Array, file: BinaryIO) -> Array:
    """A copy at the end of `file`, in the type of its class, which has room for the results."""
    numbers = []
    for old in array.numbers:
        numbers.append(Numbers(file, file.seek(0, 2), array.dtype))
        end = old.position + array.size * old.dtype.itemsize
        for piece in pieces_of(old.file, old.position, end):
            file.write(np.frombuffer(piece, old.dtype).astype(array.dtype, copy=False).data)
    return replace(array, numbers=numbers)


class Matlab(Source):
    def __init__(self, given: Input, opened: ExitStack) -> None:
        super().__init__(given, opened)
        with explaining(f"read {self.path} as a MATLAB file", "check that it is whole"):
            self._mat = MatFile(self.file, self.temporary_file)
            if self._mat.is_hdf5:
                raise FilterError(
                    f"{self.path} is a MATLAB file of version 7.3, which filt does not read; in "
                    f"MATLAB, load it and run save('{self.path}', '-v7')"
                )
            arrays = self._mat.find_arrays()
        self.linked_files = [each for each in self._mat.texts if SAMPLE_FILE.fullmatch(each)]
        self._describe(arrays)

    def _describe(self, arrays: list[Array]) -> None:
        views = _mapping()
        scalars = [
            f"{each.name.rpartition('.')[2]} = {views(each)[0].astype(each.dtype).item()!r}"
            for each in arrays
            if each.size == 1 and len(each.numbers) == 1
        ]
        rates = stated_rates("\n".join(scalars), [], Dialect(",", "."))
        rates = [
            each._replace(origin=each.origin.replace("header's", "variable")) for each in rates
        ]
        if not (arrays := [each for each in arrays if each.size > 1]):
            require_no_linked_file(self)
            raise FilterError(
                f"{self.path} has no array of numbers; save the signals as plain arrays, not in a "
                "table or another object"
            )
        largest = max(arrays, key=lambda each: each.size)
        fewest = min(FEWEST_FRAMES, max(largest.shape))
        self._axes = {
            each: self._time_axis(views(each)[0]) for each in arrays if max(each.shape) >= fewest
        }
        main = largest.shape[self._axes[largest]]
        self._columns: list[tuple[Array, int]] = []  # with the number of its channel
        self.fields, by_length = [], {main: list[int]()}
        for array, axis in self._axes.items():
            name, rows, channels = array.name, array.shape[axis], array.size // array.shape[axis]
            if rows == main or (rows >= FEWEST_FRAMES and channels < MOST_CHANNELS):
                field = Field("", unit_in(name), stated="variable")
                field = field._replace(is_complex=len(array.numbers) > 1)
                for channel in range(channels):
                    by_length.setdefault(rows, []).append(len(self.fields))
                    label = name if channels == 1 else f"{name} {channel + 1}"
                    self.fields.append(field._replace(name=label))
                    self._columns.append((array, channel))
        self.parts = [Part(columns, rows, rates) for rows, columns in by_length.items()]

    def _time_axis(self, x: Samples) -> int:
        is_matrix = sum(length > 1 for length in x.shape) > 1
        return axis_of_array(x, self.options.axis if is_matrix else None)

    def _by_array(self, columns: Iterable[int]) -> dict[Array, dict[int, int]]:
        """For each array, the channel that belongs at each place among the columns."""
        found: dict[Array, dict[int, int]] = defaultdict(dict)
        for place, column in enumerate(columns):
            array, channel = self._columns[column]
            found[array][place] = channel
        return found

    def read(self, part: Part, columns: Sequence[int], rows: slice) -> Samples:
        views, arrays = _mapping(), self._by_array(columns)
        is_complex = any(len(array.numbers) > 1 for array in arrays)
        x = np.zeros((len(columns), len(range(part.rows)[rows])), complex if is_complex else float)
        for array, channels in arrays.items():
            for view, side in zip(views(array), (np.real, np.imag), strict=False):
                frames = np.moveaxis(view, self._axes[array], 0)[rows]
                side(x)[list(channels)] = frames[channels_of(frames, [*channels.values()])].T
        return x.T

    def _store(self, new: dict[Array, Array], columns: list[int], rows: slice, y: Samples) -> None:
        views = _mapping("r+")
        for array, channels in self._by_array(columns).items():
            for view, side in zip(views(new[array]), (np.real, np.imag), strict=False):
                frames = np.moveaxis(view, self._axes[array], 0)[rows]
                values = self.stored_as(side(y)[:, list(channels)], view.dtype)
                frames[channels_of(frames, [*channels.values()])] = values

    def write(self, target: Target, results: Results) -> None:
        sink, file = target.open(), self.temporary_file()
        changed = self._by_array(column for each in results.values() for column in each.columns)
        with naming_the_folder():
            new = {array: _with_class_type(array, file) for array in changed}
            file.flush()
        for part, result in results.items():
            for rows in part.blocks(len(result.columns), READ_SAMPLES):
                y = result.next_rows(self.read(part, result.columns, rows))
                self._store(new, result.columns, rows, y)
        with explaining(f"write {target.path}", "convert the file to CSV or .npy instead"):
            self._mat.write(sink, new)
