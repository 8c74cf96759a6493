"""MATLAB files up to version 7, through SciPy. A variable that has no signal keeps its bytes."""

import io
import struct
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np

from filt_py._errors import FilterError, needs_extra
from filt_py._recording.interpret.axis import axis_of_array
from filt_py._recording.interpret.facts import Field, Part, Statement
from filt_py._recording.times.naming import unit_in
from filt_py._samples import Samples

from ..replacing import Target
from ..source import Input, Results, Source, explaining, read_at
from ..text.dialect import Dialect
from ..text.stated import stated_rates
from .npy import in_double_precision

with needs_extra("formats"):
    from scipy.io import matlab

HEADER, OBJECTS_AT = 128, 116  # bytes; where the header has the position of MATLAB's own objects
COMPRESSED = 15  # the type of a variable that is
VERSION_4_BYTES = (8, 4, 4, 2, 2, 1)  # of a number, by the second digit of a variable's type
FEWEST_FRAMES = 16  # shorter vectors beside the signals are settings
MOST_NUMBERS = 1 << 29  # the file is loaded whole: 4 GB of doubles
MOST_CHANNELS = 1 << 16


@dataclass
class _Variable:
    raw: bytes
    name: str = ""
    value: Any = None
    is_plain: bool = True  # whether SciPy can write all that it holds


def _arrays(name: str, value: Any, variable: _Variable) -> Iterator[tuple[str, Samples]]:
    """The arrays of numbers in a value, those in structures and cells too."""
    if type(value) is not np.ndarray:
        variable.is_plain &= not isinstance(value, np.ndarray)  # an object or a function
    elif value.dtype.names or value.dtype == object:
        for i, item in enumerate(value.ravel("F"), 1):
            if not value.dtype.names:
                yield from _arrays(f"{name}{{{i}}}", item, variable)
            for member in value.dtype.names or ():
                prefix = name if value.size == 1 else f"{name}({i})"
                yield from _arrays(f"{prefix}.{member}", item[member], variable)
    elif value.dtype.kind in "iufc" and value.size:
        yield name, value


class Matlab(Source):
    def __init__(self, given: Input, opened: ExitStack) -> None:
        super().__init__(given, opened)
        with explaining(f"read {self.path} as a MATLAB file", "check that it is whole", quiet=True):
            self._version = matlab.matfile_version(self.file)[0]
            if self._version > 1:
                raise FilterError(
                    f"{self.path} is a MATLAB file of version 7.3, which filt does not read; in "
                    f"MATLAB, load it and run save('{self.path}', '-v7')"
                )
            self._header = read_at(self.file, 0, HEADER * self._version)
            self._variables = [self._load(raw) for raw in self._split()]
        arrays = [
            (variable, *array)
            for variable in self._variables
            for array in _arrays(variable.name, variable.value, variable)
        ]
        self._describe(arrays)

    def _split(self) -> Iterator[bytes]:
        position, size = len(self._header), self.file.seek(0, io.SEEK_END)
        is_big_endian = (
            self._header.endswith(b"MI") if self._version else any(read_at(self.file, 2, 2))
        )
        self._order = ">" if is_big_endian else "<"
        while position < size:
            head = read_at(self.file, position, 20).ljust(20, b"\0")
            kind, rows, columns, is_complex, name = struct.unpack(f"{self._order}5I", head)
            length = 8 + rows  # in later versions, the second word counts the bytes
            if not self._version:
                numbers = rows * columns * (1 + is_complex)
                length = len(head) + name + numbers * VERSION_4_BYTES[kind // 10 % 10]
            if position + length > size:
                raise ValueError("it is cut off")
            yield read_at(self.file, position, length)
            position += length

    def _load(self, raw: bytes) -> _Variable:
        alone = io.BytesIO(self._header + raw)
        try:
            ((name, shape, kind),) = matlab.whosmat(alone)
        except (TypeError, ValueError):  # one of MATLAB's own objects, such as a table
            return _Variable(raw)
        if name.startswith("__") or kind in ("function", "opaque", "char", "sparse", "logical"):
            return _Variable(raw)
        if np.prod(shape, dtype=float) > MOST_NUMBERS:
            raise FilterError(f"{name} has over {MOST_NUMBERS:,} numbers; save it in parts")
        stored = matlab.loadmat(alone)[name]
        # MATLAB stores whole doubles as integers. mat_dtype undoes that, but drops imaginary parts.
        with warnings.catch_warnings(action="ignore", category=np.exceptions.ComplexWarning):
            value = matlab.loadmat(alone, mat_dtype=True)[name]
        return _Variable(raw, name, _with_complex(value, stored))

    def _describe(self, arrays: list[tuple[_Variable, str, Samples]]) -> None:
        scalars = [
            f"{name.rpartition('.')[2]} = {x.item()!r}" for _, name, x in arrays if x.size == 1
        ]
        rates = stated_rates("\n".join(scalars), [], Dialect(",", "."))
        rates = [
            each._replace(origin=each.origin.replace("header's", "variable")) for each in rates
        ]
        arrays = [each for each in arrays if each[2].size > 1]
        if not arrays:
            raise FilterError(
                f"{self.path} has no array of numbers; save the signals as plain arrays, not in a "
                "table or another object"
            )
        views = [(variable, name, self._time_first(x)) for variable, name, x in arrays]
        main = len(max((x for _, _, x in views), key=np.size))
        self.fields, self._columns, by_length = [], [], {main: list[int]()}
        for variable, name, x in views:
            if len(x) == main or (len(x) >= FEWEST_FRAMES and x[0].size < MOST_CHANNELS):
                stated: Statement = "nothing" if len(x) == main else "another length"
                for number, index in enumerate(np.ndindex(x.shape[1:]), 1):
                    by_length.setdefault(len(x), []).append(len(self.fields))
                    label = name if x[0].size == 1 else f"{name} {number}"
                    self.fields.append(Field(label, unit_in(name), stated=stated))
                    self._columns.append((variable, x[(slice(None), *index)]))
        self.parts = [Part(columns, rows, rates) for rows, columns in by_length.items()]

    def _time_first(self, x: Samples) -> Samples:
        axis = self.options.axis if np.count_nonzero(np.array(x.shape) > 1) > 1 else None
        return np.moveaxis(x, axis_of_array(x, axis), 0)

    def read(self, part: Part, columns: Sequence[int], rows: slice) -> Samples:
        return in_double_precision(np.array([self._columns[i][1][rows] for i in columns])).T

    def _saved(self, variable: _Variable) -> bytes:
        if not variable.is_plain or self._order != np.dtype(int).str[0]:
            raise FilterError(
                f"SciPy can't write {variable.name} as {self.path} has it; save the signals as "
                "plain arrays, or give $target",
                target="OUT.csv",
            )
        options = {"format": "5" if self._version else "4", "long_field_names": bool(self._version)}
        compressed = bool(self._version) and variable.raw[0] == COMPRESSED
        matlab.savemat(
            new := io.BytesIO(),
            {variable.name: variable.value},
            do_compression=compressed,
            **options,
        )
        return new.getvalue()[len(self._header) :]

    def write(self, target: Target, results: Results) -> None:
        changed = set()
        for result in results.values():
            for column, values in result.each_column():
                variable, view = self._columns[column]
                view[:] = self.stored_as(
                    values if view.dtype.kind == "c" else values.real, view.dtype
                )
                changed.add(variable.name)
        sink, old = target.open(), len(self._header)
        sink.write(self._header)
        objects = self._header[OBJECTS_AT : OBJECTS_AT + 8]
        for variable in self._variables:
            if objects == struct.pack(f"{self._order}Q", old):
                position = sink.tell()
                sink.seek(OBJECTS_AT)
                sink.write(struct.pack(f"{self._order}Q", position))
                sink.seek(position)
            with explaining(f"write {variable.name}", "convert the file to CSV or .npy instead"):
                sink.write(self._saved(variable) if variable.name in changed else variable.raw)
            old += len(variable.raw)


def _with_complex(value: Any, stored: Any) -> Any:
    """`value`, with the complex arrays of `stored`."""
    if type(stored) is not np.ndarray:
        return value
    if stored.dtype.kind == "c":
        return stored
    for name in stored.dtype.names or ():
        _with_complex(value[name], stored[name])
    for index in np.ndindex(stored.shape) if stored.dtype == object else ():
        value[index] = _with_complex(value[index], stored[index])
    return value
