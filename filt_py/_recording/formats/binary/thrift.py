"""Thrift's compact protocol, in which Parquet describes its contents.

No schema is needed, so a structure can be changed and written again with the fields that later
versions of Parquet will add. Thrift's own libraries drop those.
"""

from typing import Any, BinaryIO, NamedTuple

from ..source import read_at

STOP, TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, SET, MAP, STRUCT, UUID = range(14)
FIXED_BYTES = {TRUE: 1, FALSE: 1, BYTE: 1, DOUBLE: 8, UUID: 16}  # a field's truth is in its type
LONG_FORM = 15  # a count that does not fit in four bits
LEVELS = 4  # of structures that are decoded. Deeper ones, such as statistics, are kept as bytes


class Struct(dict[int, Any]):
    """The values of its fields, by their numbers."""

    __slots__ = ("types",)

    def __init__(self) -> None:
        self.types: dict[int, int] = {}

    def take(self, other: "Struct", *numbers: int) -> None:
        """Let these fields be as in `other`, where they may be absent."""
        for number in numbers:
            self.pop(number, None)
            if number in other:
                self[number], self.types[number] = other[number], other.types[number]


class List(NamedTuple):
    type: int
    items: list[Any]


def _read_unsigned(file: BinaryIO) -> int:
    value = shift = 0
    while (byte := file.read(1)[0]) & 0x80:
        value, shift = value | (byte & 0x7F) << shift, shift + 7
    return value | byte << shift


def _read(file: BinaryIO, kind: int, levels: int) -> Any:
    if I16 <= kind <= I64:
        folded = _read_unsigned(file)
        return folded >> 1 ^ -(folded & 1)
    if kind == BINARY:
        return file.read(_read_unsigned(file))
    if kind == STRUCT:
        start, fields = file.tell(), read_struct(file, levels)
        return fields if levels else read_at(file, start, file.tell() - start)
    if kind in (LIST, SET):
        count, inner = divmod(file.read(1)[0], 16)
        count = _read_unsigned(file) if count == LONG_FORM else count
        return List(inner, [_read(file, inner, levels) for _ in range(count)])
    if kind not in FIXED_BYTES:
        raise ValueError(f"its description has a value of the unknown type {kind}")
    return file.read(FIXED_BYTES[kind])


def read_struct(file: BinaryIO, levels: int = LEVELS) -> Struct:
    fields, number = Struct(), 0
    while head := file.read(1)[0]:
        step, kind = head >> 4, head & 15
        number = number + step if step else _read(file, I16, 0)
        fields[number] = kind == TRUE if kind <= FALSE else _read(file, kind, levels - 1)
        fields.types[number] = kind
    return fields


def _unsigned(value: int) -> bytes:
    return bytes([value]) if value < 0x80 else bytes([value & 0x7F | 0x80]) + _unsigned(value >> 7)


def encoded(value: Any, kind: int = STRUCT) -> bytes:
    if kind in (I16, I32, I64):
        return _unsigned(value << 1 ^ value >> 63)
    if kind == BINARY:
        return _unsigned(len(value)) + bytes(value)
    if kind in (LIST, SET):
        count = len(value.items)
        pieces = [bytes([min(count, LONG_FORM) << 4 | value.type])]
        pieces += [_unsigned(count)] * (count >= LONG_FORM)
        return b"".join(pieces + [encoded(item, value.type) for item in value.items])
    if not isinstance(value, Struct):
        return bytes(value)
    pieces, last = [], 0
    for number in sorted(value):
        step, kind, last = number - last, value.types[number], number
        pieces += [
            bytes([step << 4 | kind]) if 0 < step < 16 else bytes([kind]) + encoded(number, I16)
        ]
        pieces += [] if kind in (TRUE, FALSE) else [encoded(value[number], kind)]
    return b"".join(pieces) + bytes([STOP])
