"""The records of a miniSEED file as bytes. ObsPy decodes their samples, but writes its own headers,
without the flags and most blockettes. Positions are those of the SEED manual, chapter 8."""

import re
import struct
from collections.abc import Iterator
from typing import BinaryIO, Literal, NamedTuple

from filt_py._samples import Samples

from ..source import read_at

FIXED_HEADER, SMALLEST_RECORD, LARGEST_RECORD = 48, 128, 1 << 20
STARTS_A_RECORD = re.compile(rb"[\d \0]{6}[DRQM][ \0].{16}[\0-\x17][\0-\x3b][\0-\x3c]", re.S)
STARTS_ANYTHING = re.compile(rb"[\d \0]{6}[DRQMVAST][ *\0]|[\d ]{6} {42}")
VOLUME_HEADER = re.compile(rb"\d{6}V[ *]")
QUALITY_AND_ID, YEAR, SAMPLE_COUNT, BLOCKETTE_COUNT, DATA_START = slice(6, 20), 20, 30, 39, 44
YEARS, DAYS = range(1900, 2101), range(1, 367)
DATA_ONLY = 1000  # the blockette with the encoding, the byte order and the record's length
DATA_ONLY_BYTES = 8
ENCODINGS = {"float32": 4, "float64": 5}
ALIGNMENT = 8


class Record(NamedTuple):
    position: int
    length: int
    samples: int
    data_start: int
    states_length: bool


def _byte_order(record: bytes) -> Literal["<", ">"]:
    year, day = struct.unpack_from(">HH", record, YEAR)
    return ">" if year in YEARS and day in DAYS else "<"


def _blockettes(record: bytes) -> Iterator[tuple[int, int]]:
    """The type and position of each."""
    order, last = _byte_order(record), 0
    (position,) = struct.unpack_from(f"{order}H", record, DATA_START + 2)
    while last < position <= len(record) - DATA_ONLY_BYTES:
        last, (kind, position) = position, struct.unpack_from(f"{order}HH", record, position)
        yield kind, last


def _stated_length(start: bytes) -> int:
    """Or 0."""
    return next((1 << start[at + 6] for kind, at in _blockettes(start) if kind == DATA_ONLY), 0)


def _distance_to_next(file: BinaryIO, position: int) -> int:
    length = SMALLEST_RECORD
    while (after := read_at(file, position + length, FIXED_HEADER)) and length < LARGEST_RECORD:
        if STARTS_ANYTHING.match(after):
            break
        length *= 2
    return length


def records(file: BinaryIO) -> Iterator[tuple[bytes, Record]]:
    """Each whole data record, with the bytes that name its channel. Other bytes are passed over."""
    position, size = 0, file.seek(0, 2)
    while position + SMALLEST_RECORD <= size:
        start, length = read_at(file, position, SMALLEST_RECORD), SMALLEST_RECORD
        if STARTS_A_RECORD.match(start):
            order = _byte_order(start)
            (samples,) = struct.unpack_from(f"{order}H", start, SAMPLE_COUNT)
            (data_start,) = struct.unpack_from(f"{order}H", start, DATA_START)
            stated = _stated_length(start) or _stated_length(
                read_at(file, position, max(data_start, length))
            )
            length = max(stated or _distance_to_next(file, position), SMALLEST_RECORD)
            if position + length <= size:
                record = Record(position, length, samples, data_start, bool(stated))
                yield start[QUALITY_AND_ID], record
        position += length


def room_needed(record: Record, sample_bytes: int) -> int:
    """With a blockette 1000, which is added to a record that has none."""
    start = max(-(-record.data_start // ALIGNMENT) * ALIGNMENT, FIXED_HEADER)
    return start + DATA_ONLY_BYTES * (not record.states_length) + record.samples * sample_bytes


def rebuilt(old: bytes, record: Record, values: Samples, length: int) -> bytes:
    """The record with its header and blockettes, these floats, and this length."""
    order, found = _byte_order(old), dict(_blockettes(old))
    new = bytearray(old[: max(record.data_start, FIXED_HEADER)])
    new += bytes(-len(new) % ALIGNMENT)
    if DATA_ONLY not in found:
        link = max(found.values(), default=DATA_START) + 2
        struct.pack_into(f"{order}H", new, link, len(new))
        found[DATA_ONLY] = len(new)
        new += struct.pack(f"{order}H6x", DATA_ONLY)
        new[BLOCKETTE_COUNT] += 1
    at = found[DATA_ONLY] + 4
    new[at : at + 3] = ENCODINGS[values.dtype.name], order == ">", length.bit_length() - 1
    struct.pack_into(f"{order}H", new, DATA_START, len(new))
    return bytes(new + values.astype(values.dtype.newbyteorder(order)).tobytes()).ljust(
        length, b"\0"
    )
