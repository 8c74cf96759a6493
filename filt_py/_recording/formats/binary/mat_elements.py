"""Where the numbers lie in a MAT-file of version 4 to 7.

SciPy reads these files, but it does not tell where an array lies, and it does not write text,
complex integers, flags or objects as they were. The layout is that of "MAT-File Format", by
MathWorks: a variable is an element, and an element is a type, a size, and data or more elements.
"""

import math
import mmap
import struct
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from filt_py._errors import FilterError

from ..scratch import naming_the_folder
from ..source import pieces_of, read_at

HEADER, OBJECTS_AT, VERSION_AT = 128, 116, 124  # bytes; the header points to MATLAB's own objects
TAG = 8  # bytes of an element's type and size. Elements are padded to a multiple of this too
MATRIX, COMPRESSED = 14, 15  # types of element
TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
TYPE_NUMBERS = {name: number for number, name in TYPES.items()}
CELL, STRUCTURE, OBJECT, TEXT, SPARSE, FUNCTION, OPAQUE = 1, 2, 3, 4, 5, 16, 17  # classes of array
CLASSES = dict(enumerate(["f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"], 6))
LOGICAL, COMPLEX = 0x200, 0x800  # flags beside the class
VERSION_4_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")  # by the tens of a variable's first number
VERSION_4_HEADER = 20  # bytes
LARGEST_ELEMENT = (1 << 32) - 1  # bytes that a size can state
MOST_NUMBERS = 1 << 29  # in an array: as doubles, more would not fit in an element
LONGEST_TEXT = 260  # characters, as of a file's path
HEAD_BYTES = 4096  # hold an array's class, shape and name
PACKED_STEP = 1 << 14  # bytes, which unpack to 17 MB at most


class Numbers(NamedTuple):
    """The real or the imaginary parts of an array, with the first index changing fastest."""

    file: BinaryIO
    position: int
    dtype: np.dtype[Any]
    element: range = range(0)  # its bytes, with its tag and padding


@dataclass(frozen=True, eq=False)
class Array:
    name: str  # as MATLAB would index it
    shape: tuple[int, ...]
    dtype: np.dtype[Any]  # of its class. MATLAB stores whole numbers in a narrower type
    numbers: list[Numbers]
    enclosing: tuple[int, ...] = ()  # the positions of the elements whose sizes count its numbers

    @property
    def size(self) -> int:
        return math.prod(self.shape)


@dataclass
class Variable:
    stored: range  # its bytes in the file
    unpacked: range | None = None  # its bytes in the temporary file, if it is compressed
    arrays: list[Array] = field(default_factory=list)


class _Element(NamedTuple):
    type: int
    start: int
    data: int
    size: int
    end: int


class _Head(NamedTuple):
    array_class: int
    flags: int
    shape: tuple[int, ...]
    name: str


class _Reader:
    """Goes through the elements in their order. Like SciPy, it does not rely on the size of an
    element that holds others."""

    def __init__(self, data: bytes | mmap.mmap, span: range, order: str) -> None:
        self._data, self._position, self._end, self._order = data, span.start, span.stop, order
        self.texts: list[str] = []  # the short ones that were passed

    def _next(self) -> _Element:
        start = self._position
        if start + TAG > self._end:
            raise ValueError("a variable is cut off")
        kind, size = struct.unpack_from(f"{self._order}2I", self._data, start)
        if kind >> 16:  # up to four bytes of data share the tag
            found = _Element(kind & 0xFFFF, start, start + 4, kind >> 16, start + TAG)
        else:
            end = min(start + TAG + size + -size % TAG, self._end)
            found = _Element(kind, start, start + TAG, size, end)
        if kind != MATRIX and found.data + found.size > found.end:
            raise ValueError("a variable is cut off")
        self._position = found.data if kind == MATRIX else found.end
        return found

    def _bytes(self) -> bytes:
        element = self._next()
        return self._data[element.data : element.data + element.size]

    def _integers(self) -> tuple[int, ...]:
        return tuple(np.frombuffer(self._bytes(), f"{self._order}u4").tolist())

    def head(self) -> _Head | None:
        """Of the array that comes next. None if it is empty."""
        if (element := self._next()).type != MATRIX:
            raise ValueError("a variable is damaged")
        if not element.size:
            return None
        flags = self._integers()[0]
        shape = () if flags & 0xFF == OPAQUE else self._integers()
        head = _Head(flags & 0xFF, flags, shape, self._bytes().decode("latin-1"))
        if head.array_class in CLASSES and math.prod(shape) > MOST_NUMBERS:
            raise FilterError(
                f"{head.name or 'an array'} has over {MOST_NUMBERS:,} numbers; save it in parts"
            )
        return head

    def _members(self, name: str, count: int) -> Iterator[str]:
        (width,), names = self._integers(), self._bytes()
        members = [
            names[at : at + width].partition(b"\0")[0].decode("latin-1")
            for at in range(0, len(names), width or 1)
        ]
        for i in range(count if members else 0):
            prefix = name if count == 1 else f"{name}({i + 1})"
            yield from (f"{prefix}.{member}" for member in members)

    def _numbers(self, file: BinaryIO, count: int) -> Numbers:
        element = self._next()
        dtype = np.dtype(self._order + TYPES.get(element.type, "V0"))
        if element.size != count * dtype.itemsize or (count and not element.size):
            raise ValueError("the numbers of an array don't fit its shape")
        return Numbers(file, element.data, dtype, range(element.start, element.end))

    def _skip(self, elements: int) -> None:
        for _ in range(elements):
            self._next()

    def arrays(self, file: BinaryIO, name: str = "", outer: tuple[int, ...] = ()) -> list[Array]:
        """The arrays of numbers in the next element, those in structures and cells too."""
        enclosing = (*outer, self._position)
        if not (head := self.head()):
            return []
        name, count, kind = name or head.name, math.prod(head.shape), head.array_class
        parts = 2 if head.flags & COMPLEX else 1
        if kind in CLASSES and not head.flags & LOGICAL:
            numbers = [self._numbers(file, count) for _ in range(parts)]
            dtype = np.dtype(self._order + CLASSES[kind])
            return [Array(name, head.shape, dtype, numbers, enclosing)] if count else []
        if kind == TEXT and count <= LONGEST_TEXT:
            self.texts.append(self._bytes().replace(b"\0", b"").decode(errors="replace"))
            return []
        if kind in (*CLASSES, TEXT, SPARSE):
            self._skip(parts + 2 * (kind == SPARSE))  # which has its rows and columns first
            return []
        self._skip({OBJECT: 1, OPAQUE: 2}.get(kind, 0))  # the names of their classes
        inner: Iterable[str]
        if kind == CELL:
            inner = (f"{name}{{{i + 1}}}" for i in range(count))
        elif kind in (STRUCTURE, OBJECT):
            inner = self._members(name, count)
        elif kind in (FUNCTION, OPAQUE):
            inner = [name]
        else:
            raise ValueError(f"{name} has the unknown class {kind}")
        found = [array for each in inner for array in self.arrays(file, each, enclosing)]
        return found if kind in (CELL, STRUCTURE) else []


def _may_hold_signals(start: bytes, order: str) -> bool:
    """By a variable's first bytes. MATLAB keeps its own objects in a variable without a name."""
    head = _Reader(start, range(len(start)), order).head()
    if not head or not head.name or head.flags & LOGICAL:
        return False
    is_short_text = head.array_class == TEXT and math.prod(head.shape) <= LONGEST_TEXT
    return is_short_text or head.array_class in (CELL, STRUCTURE, *CLASSES)


class MatFile:
    """`temporary` opens a file, which takes the compressed variables when they are unpacked."""

    def __init__(self, file: BinaryIO, temporary: Callable[[], BinaryIO]) -> None:
        self._file, self._size = file, file.seek(0, 2)
        header = read_at(file, 0, HEADER)
        self._is_version_4 = b"\0" in header[:4]
        if self._is_version_4:
            self._order, self.is_hdf5 = ">" if any(header[2:4]) else "<", False
        elif header[VERSION_AT + 2 :] in (b"IM", b"MI"):
            self._order = ">" if header.endswith(b"MI") else "<"
            self.is_hdf5 = struct.unpack_from(f"{self._order}H", header, VERSION_AT)[0] >= 0x200
        else:
            raise ValueError("it does not start as one")
        self._header = b"" if self._is_version_4 else header
        self._temporary = temporary
        self._unpacked: BinaryIO | None = None
        self._variables: list[Variable] = []
        self.texts: list[str] = []  # the short ones, which may name other files

    def find_arrays(self) -> list[Array]:
        position, read = len(self._header), self._version_4 if self._is_version_4 else self._later
        while position < self._size:
            self._variables.append(read(position))
            position = self._variables[-1].stored.stop
        return [array for variable in self._variables for array in variable.arrays]

    def _span(self, start: int, length: int) -> range:
        if start + length > self._size:
            raise ValueError("it is cut off")
        return range(start, start + length)

    def _words(self, position: int, count: int) -> tuple[int, ...]:
        data = read_at(self._file, position, len(self._span(position, 4 * count)))
        return struct.unpack(f"{self._order}{count}I", data)

    def _version_4(self, start: int) -> Variable:
        kind, rows, columns, is_complex, name_bytes = self._words(start, VERSION_4_HEADER // 4)
        if kind // 1000 > 1 or kind // 10 % 100 >= len(VERSION_4_TYPES):
            raise ValueError("its numbers are of an unknown type")
        dtype = np.dtype(self._order + VERSION_4_TYPES[kind // 10 % 10])
        first, length = start + VERSION_4_HEADER + name_bytes, rows * columns * dtype.itemsize
        is_text_or_sparse, parts = kind % 10, 2 if is_complex and kind % 10 != 2 else 1
        variable = Variable(self._span(start, first - start + parts * length))
        if length and not is_text_or_sparse:
            name = read_at(self._file, start + VERSION_4_HEADER, name_bytes).strip(b"\0")
            numbers = [
                Numbers(self._file, at, dtype) for at in range(first, variable.stored.stop, length)
            ]
            variable.arrays = [Array(name.decode("latin-1"), (rows, columns), dtype, numbers)]
        return variable

    def _later(self, start: int) -> Variable:
        kind, size = self._words(start, 2)
        variable = Variable(self._span(start, TAG + size))
        first = read_at(self._file, start, min(TAG + size, HEAD_BYTES))
        if kind == COMPRESSED:
            first = zlib.decompressobj().decompress(first[TAG:], HEAD_BYTES)
        if kind in (MATRIX, COMPRESSED) and _may_hold_signals(first, self._order):
            if kind == COMPRESSED:
                variable.unpacked = self._unpack(variable.stored)
            file, span = self._plain(variable)
            with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
                reader = _Reader(data, span, self._order)
                variable.arrays = reader.arrays(file)
            self.texts += reader.texts
        return variable

    def _unpack(self, stored: range) -> range:
        """Some programs leave out the stream's end. If numbers are missing, the reader notices."""
        sink = self._unpacked = self._unpacked or self._temporary()
        start, stream = sink.seek(0, 2), zlib.decompressobj()
        with naming_the_folder():
            for piece in pieces_of(self._file, stored.start + TAG, stored.stop, PACKED_STEP):
                sink.write(stream.decompress(piece))
                if stream.unused_data.strip(b"\0") or sink.tell() - start > TAG + LARGEST_ELEMENT:
                    raise ValueError("a compressed variable is damaged")
            sink.flush()
        return range(start, sink.tell())

    def _plain(self, variable: Variable) -> tuple[BinaryIO, range]:
        if self._unpacked and variable.unpacked:
            return self._unpacked, variable.unpacked
        return self._file, variable.stored

    def _tag(self, kind: int, size: int) -> bytes:
        if size > LARGEST_ELEMENT:
            raise ValueError("a variable would have over 4 GB")
        return struct.pack(f"{self._order}2I", kind, size)

    def _changed(self, variable: Variable, new: Mapping[Array, Array]) -> Iterator[bytes]:
        """The variable's bytes, with other numbers and the sizes that follow from them."""
        file, span = self._plain(variable)
        edits: dict[range, Iterable[bytes]] = {}
        growth: dict[int, int] = {}
        for array in filter(new.__contains__, variable.arrays):
            for old, numbers in zip(array.numbers, new[array].numbers, strict=True):
                size = array.size * numbers.dtype.itemsize
                replaced = range(old.position, old.position + array.size * old.dtype.itemsize)
                tag = padding = b""
                if numbers.dtype != old.dtype:
                    replaced, padding = old.element, bytes(-size % TAG)
                    tag = self._tag(TYPE_NUMBERS[numbers.dtype.str[1:]], size)
                data = pieces_of(numbers.file, numbers.position, numbers.position + size)
                edits[replaced] = chain([tag], data, [padding])
                for at in array.enclosing:
                    growth[at] = growth.get(at, 0) + len(tag + padding) + size - len(replaced)
        for at, more in growth.items():
            _, size = struct.unpack(f"{self._order}2I", read_at(file, at, TAG))
            edits[range(at, at + TAG)] = [self._tag(MATRIX, size + more)]
        done = span.start
        for replaced in sorted(edits, key=lambda each: each.start):
            yield from pieces_of(file, done, replaced.start)
            yield from edits[replaced]
            done = replaced.stop
        yield from pieces_of(file, done, span.stop)

    def _write_compressed(self, sink: BinaryIO, pieces: Iterable[bytes]) -> None:
        start, stream = sink.tell(), zlib.compressobj()
        sink.write(bytes(TAG))
        sink.writelines(map(stream.compress, pieces))
        sink.write(stream.flush())
        _overwrite(sink, start, self._tag(COMPRESSED, sink.tell() - start - TAG))

    def write(self, sink: BinaryIO, new: Mapping[Array, Array]) -> None:
        """Copy the file. Each array in `new` gets the numbers of the array that it maps to."""
        sink.write(self._header)
        offset = struct.Struct(f"{self._order}Q")
        for variable in self._variables:
            if self._header[OBJECTS_AT:VERSION_AT] == offset.pack(variable.stored.start):
                _overwrite(sink, OBJECTS_AT, offset.pack(sink.tell()))
            if not any(array in new for array in variable.arrays):
                sink.writelines(pieces_of(self._file, variable.stored.start, variable.stored.stop))
            elif variable.unpacked:
                self._write_compressed(sink, self._changed(variable, new))
            else:
                sink.writelines(self._changed(variable, new))


def _overwrite(sink: BinaryIO, position: int, data: bytes) -> None:
    end = sink.tell()
    sink.seek(position)
    sink.write(data)
    sink.seek(end)
