"""The fields of a WAV, RF64, W64, AIFF, CAF or AU file that change with its sampling rate."""

import math
import struct
from collections.abc import Iterator
from itertools import islice
from typing import BinaryIO, Literal, NamedTuple

from filt_py._errors import FilterError

from ..source import copy_bytes, read_at
from .chunks import AU_ORDERS, CONTAINERS, MOST_CHUNKS, ChunkLayout, Extent, each_chunk

# They state rates or positions too, in forms that are not rewritten.
WITH_POSITIONS = {"iXML", "axml", "_PMX", "cart", "plst", "mark", "regn"}
EXTENDED_BIAS = 16382  # of the exponent of AIFF's 80-bit float, for a fraction below 1
CUE_POINT = LOOP = 24  # bytes of each
SHORTEST_CHUNK = 8


class Change(NamedTuple):
    old_fs: int
    fs: int
    frames: int  # at the new rate


class _Fields(NamedTuple):
    """The unsigned integers of a chunk. Those that it is too short for are left alone."""

    file: BinaryIO
    order: Literal["little", "big"]
    start: int
    size: int

    def get(self, at: int, count: int = 4) -> int:
        is_inside = at + count <= self.size
        return is_inside * int.from_bytes(read_at(self.file, self.start + at, count), self.order)

    def put(self, at: int, value: int, count: int = 4) -> None:
        if value >> 8 * count:
            raise FilterError(
                "the result is too large for this format; convert the input to RF64 or W64 first"
            )
        if at + count <= self.size:
            self.file.seek(self.start + at)
            self.file.write(value.to_bytes(count, self.order))


def _positions(name: bytes, body: _Fields) -> Iterator[tuple[int, int]]:
    """The place and the bytes of each field that counts samples."""
    if name == b"bext":
        yield 338, 8  # since midnight
    elif name == b"cue ":
        for at in range(4, body.size, CUE_POINT):
            yield from ((at + 4, 4), (at + 20, 4))
    elif name == b"smpl":
        for at in islice(range(36, body.size, LOOP), body.get(28)):
            yield from ((at + 8, 4), (at + 12, 4))
    elif name == b"LIST":
        at = 4
        while at < body.size:
            if read_at(body.file, body.start + at, 4) == b"ltxt":
                yield at + 12, 4  # the length of a region
            at += 8 + (size := body.get(at + 4)) + size % 2
    elif name == b"MARK":
        at = 2
        for _ in range(body.get(0, 2)):
            yield at + 2, 4
            at += 8 + body.get(at + 6, 1) // 2 * 2  # its name is padded to an even length


def _restate(name: bytes, body: _Fields, change: Change) -> None:
    if name == b"fmt ":
        body.put(4, change.fs)
        body.put(8, change.fs * body.get(12, 2))  # bytes in a second
    elif name == b"fact":
        body.put(0, min(change.frames, 0xFFFFFFFF))
    elif name == b"smpl":
        body.put(8, round(1e9 / change.fs))
    elif name == b"COMM":
        fraction, exponent = math.frexp(change.fs)
        body.put(2, change.frames)
        body.put(8, (exponent + EXTENDED_BIAS) << 64 | int(fraction * 2**64), 10)
    elif name == b"desc":
        body.put(0, int.from_bytes(struct.pack(">d", change.fs)), 8)
    for at, count in list(_positions(name, body)):
        body.put(at, (body.get(at, count) * change.fs + change.old_fs // 2) // change.old_fs, count)


def _samples_chunk(file: BinaryIO, form: ChunkLayout) -> tuple[int, int]:
    """The start and the stated size of its body."""
    return next((at, n) for name, at, n in each_chunk(file, form) if name in (b"data", b"SSND"))


def _end_of_samples(file: BinaryIO, form: ChunkLayout, extent: Extent) -> int:
    """With what else their chunk holds, and its padding."""
    start, size = _samples_chunk(file, form)
    end = extent.start + extent.size
    if not (extent.unsized or extent.cut_off) and read_at(file, 0, 4) == b"FORM":
        end = start + size
    padding = -(end - start) % form.alignment
    there = read_at(file, end, padding)  # some writers leave it out
    return end if any(there) else end + len(there)


def finish(old: BinaryIO, sink: BinaryIO, extent: Extent, change: Change) -> None:
    """`sink` has the old header and the new samples. Add the rest, and make all of it true."""
    magic, end = read_at(old, 0, 4), sink.tell()
    header = _Fields(sink, AU_ORDERS.get(magic) or CONTAINERS[magic].order, 0, extent.start)
    if magic in AU_ORDERS:
        copy_bytes(old, sink, extent.start + extent.size)
        header.put(8, end - extent.start)
        header.put(16, change.fs)
        return
    form = CONTAINERS[magic]
    start, old_end = _samples_chunk(old, form)[0], _end_of_samples(old, form, extent)
    alignment, rest = form.alignment, read_at(old, old_end, SHORTEST_CHUNK)
    if magic in (b"riff", b"caff") and len(rest) < SHORTEST_CHUNK and not any(rest):
        alignment, old_end = 1, old.seek(0, 2)  # libsndfile reads W64's last padding as samples
    sink.write(bytes(-(end - start) % alignment))
    growth = sink.tell() - old_end
    copy_bytes(old, sink, old_end)

    # Tags at the file's end lie outside the size that it states.
    size_at, size_bytes = (20, 8) if magic == b"RF64" else (form.name_bytes, form.size_bytes)
    total = header.get(size_at, size_bytes)
    if extent.unsized or extent.cut_off:
        total = old_end + extent.late_chunks - (0 if form.counted else 8)
    if magic != b"caff":
        header.put(size_at, max(total + growth, 0), size_bytes)
    if magic == b"RF64":
        header.put(28, end - start, 8)
        header.put(36, change.frames, 8)
    if magic != b"RF64" or header.get(start - 4) != 0xFFFFFFFF:
        header.put(start - form.size_bytes, end - start + form.counted, form.size_bytes)
    length = sink.seek(0, 2)
    for name, at, size in list(islice(each_chunk(sink, form), MOST_CHUNKS)):
        _restate(name, _Fields(sink, form.order, at, min(size, length - at)), change)
