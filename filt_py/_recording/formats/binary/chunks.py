"""Where the samples lie in a WAV, RF64, W64, AIFF, CAF or AU file. libsndfile decodes them, but it
trusts the sizes, ignores the valid bits, and writes only the chunks that it knows."""

import io
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import BinaryIO, Literal, NamedTuple

import numpy as np

from filt_py._samples import Samples

from ..source import copy_bytes, read_at
from . import trailers

EXTENSIBLE = 0xFFFE
MOST_CHUNKS = 1000  # a file whose sizes are wrong has no end of them
# What writers to a pipe put for a size lies just under 2 or 4 GiB.
PLACEHOLDERS = (range(0x7F000000, 0x80000001), range(0xFF000000, 1 << 32))


class ChunkLayout(NamedTuple):
    order: Literal["little", "big"]
    name_bytes: int = 4
    size_bytes: int = 4
    alignment: int = 2
    counted: int = 0  # bytes of a chunk's head that its size includes
    first: int = 12  # the position of the first chunk


CONTAINERS = {
    b"RIFF": ChunkLayout("little"),
    b"RF64": ChunkLayout("little"),
    b"RIFX": ChunkLayout("big"),
    b"FORM": ChunkLayout("big"),
    b"riff": ChunkLayout("little", 16, 8, 8, 24, 40),
    b"caff": ChunkLayout("big", 4, 8, 1, first=8),
}
AU_ORDERS: dict[bytes, Literal["little", "big"]] = {b".snd": "big", b"dns.": "little"}
CAF_LITTLE_ENDIAN = 2  # among the flags of its description
ENCODING_CHUNKS = (b"desc", b"kuki", b"pakt", b"data")  # of a compressed CAF file
# A recorder that stops before it has updated its header leaves more than this after the stated end.
# Fewer bytes are some program's mark.
FEWEST_UNSTATED_BYTES = 512
ABOUT_THE_SAMPLES = {"levl", "MD5 ", "ovvw"}  # pictures of the waveform, and a checksum


@dataclass(frozen=True)
class Extent:
    start: int
    size: int  # of the samples that are there
    order: Literal["little", "big"]
    valid_bits: int
    cut_off: bool  # the header promises more
    unsized: bool  # the header was written before the length was known
    late_chunks: int = 0  # bytes of the chunks that follow such samples
    unstated: int = 0  # bytes after the end that the header states, which are no chunk or tag


def each_chunk(file: BinaryIO, form: ChunkLayout) -> Iterator[tuple[bytes, int, int]]:
    """Each chunk's name, and the position and stated size of its body."""
    head_bytes = form.name_bytes + form.size_bytes
    position, length = form.first, file.seek(0, io.SEEK_END)
    is_rf64 = read_at(file, 0, 4) == b"RF64"
    while len(head := read_at(file, position, head_bytes)) == head_bytes:
        size = max(int.from_bytes(head[form.name_bytes :], form.order) - form.counted, 0)
        if is_rf64 and head == b"data\xff\xff\xff\xff":  # its size is in the first chunk
            size = int.from_bytes(read_at(file, 28, 8), form.order)
        yield head[:4], position + head_bytes, size
        position += head_bytes + size + -size % form.alignment
        if position >= length:
            return


def _starts_a_chunk_or_tag(file: BinaryIO, end: int, length: int, form: ChunkLayout) -> bool:
    for position in (end, end + -end % form.alignment):  # some writers leave out the padding
        head = read_at(file, position, form.name_bytes + form.size_bytes)
        size = int.from_bytes(head[form.name_bytes :], form.order)
        named = re.match(rb"[\w ]{4}", head) and position + size <= length
        if named or length - position < 8 or head.startswith((b"ID3", b"TAG", b"APETAG")):
            return True
    return False


def _samples_go_on(file: BinaryIO, start: int, end: int, length: int, form: ChunkLayout) -> bool:
    """Whether more samples follow the stated `end`. `length` is the file's, without its tags."""
    if end == start:
        return True
    if length - end < FEWEST_UNSTATED_BYTES or trailers.is_text(file, start, end, length):
        return False
    # A header that counts these bytes as its own says that they are padding, unless they are most.
    total = int.from_bytes(read_at(file, form.name_bytes, form.size_bytes), form.order)
    own_end = total + 8 - form.counted // 3
    return not end + form.alignment < own_end <= length or end + 64 < own_end // 2


def names(file: BinaryIO) -> set[str]:
    """The names of the chunks, except padding chunks."""
    form = CONTAINERS.get(read_at(file, 0, 4))
    found = islice(each_chunk(file, form), MOST_CHUNKS) if form else ()
    return {name.decode("latin-1") for name, _, _ in found} - {"free", "JUNK"}


def _find_in_caf_or_au(file: BinaryIO) -> Extent | None:
    """A size of -1 means to the end of the file in both."""
    if order := AU_ORDERS.get(read_at(file, 0, 4)):
        start, size = (int.from_bytes(read_at(file, at, 4), order, signed=True) for at in (4, 8))
    else:
        bodies = {name: (at, size) for name, at, size in each_chunk(file, CONTAINERS[b"caff"])}
        if not bodies.keys() >= {b"desc", b"data"}:
            return None
        flags = int.from_bytes(read_at(file, bodies[b"desc"][0] + 12, 4))
        order = "little" if flags & CAF_LITTLE_ENDIAN else "big"
        start, size = bodies[b"data"][0] + 4, bodies[b"data"][1] - 4  # after a count of edits
    is_whole = 0 <= size <= file.seek(0, io.SEEK_END) - start
    there = size if is_whole else max(trailers.start_of_tags(file, start) - start, 0)
    size = size if 0 <= size < 1 << 62 else there
    return Extent(start, min(size, there), order, 0, size > there, False)


def find_samples(file: BinaryIO) -> Extent | None:
    """None for another kind of file, or one too broken to tell."""
    form = CONTAINERS.get(read_at(file, 0, 4))
    if read_at(file, 0, 4) in (b"caff", *AU_ORDERS):
        return _find_in_caf_or_au(file)
    if not form:
        return None
    bodies: dict[bytes, tuple[int, int]] = {}
    for name, start, size in each_chunk(file, form):
        bodies.setdefault(name, (start, size))
        if len(bodies.keys() & {b"fmt ", b"data", b"COMM", b"SSND"}) == 2:
            break
    else:
        return None

    def field(name: bytes, offset: int, count: int) -> int:
        return int.from_bytes(read_at(file, bodies[name][0] + offset, count), form.order)

    if bodies.keys() >= {b"COMM", b"SSND"}:
        (start, size), lead = bodies[b"SSND"], 8 + field(b"SSND", 0, 4)
        start, size, bits = start + lead, max(size - lead, 0), field(b"COMM", 6, 2)
        if counted := field(b"COMM", 0, 2) * field(b"COMM", 2, 4) * -(-bits // 8):
            size = min(size, counted)
    elif bodies.keys() >= {b"fmt ", b"data"}:
        start, size = bodies[b"data"]
        size = field(b"ds64", 8, 8) if b"ds64" in bodies else size
        extensible = field(b"fmt ", 0, 2) == EXTENSIBLE
        bits = field(b"fmt ", 18 if extensible else 14, 2)
    else:
        return None
    return _extent(file, form, start, size, bits)


def _extent(file: BinaryIO, form: ChunkLayout, start: int, size: int, bits: int) -> Extent:
    """Where the samples really end, if the header says that they have this size."""
    end = start + size
    length = trailers.start_of_tags(file, end if end <= file.seek(0, io.SEEK_END) else start)
    is_followed = end <= length and not _starts_a_chunk_or_tag(file, end, length, form)
    unstated = length - end if is_followed and size else 0
    if end > length:
        unsized = size >= 1 << 62 or any(size in each for each in PLACEHOLDERS)
    else:
        unsized = is_followed and _samples_go_on(file, start, end, length, form)
    last = (
        trailers.start_of_chunks(file, start, length, form.order) if unsized else min(end, length)
    )
    cut_off, late_chunks = end > length and not unsized, length - last if unsized else 0
    return Extent(
        start, max(last - start, 0), form.order, bits, cut_off, unsized, late_chunks, unstated
    )


def state_sizes(sink: BinaryIO, extent: Extent) -> None:
    """Put the true sizes in the header of a plain WAV file, if they fit there."""
    end = extent.start + extent.size + extent.late_chunks
    if read_at(sink, 0, 4) in (b"RIFF", b"RIFX") and end < 1 << 32:
        for position, size in ((4, end - 8), (extent.start - 4, extent.size)):
            sink.seek(position)
            sink.write(size.to_bytes(4, extent.order))


def merge_caf(old: BinaryIO, new: BinaryIO, sink: BinaryIO) -> None:
    """Copy the old file, with the new one's compressed samples and what describes them."""
    form, done = CONTAINERS[b"caff"], 0
    head = form.name_bytes + form.size_bytes
    encoded = {name: (start - head, start + size) for name, start, size in each_chunk(new, form)}
    for name, start, size in islice(each_chunk(old, form), MOST_CHUNKS):
        if name in ENCODING_CHUNKS:
            copy_bytes(old, sink, done, start - head)
            copy_bytes(new, sink, *encoded[name])
            done = min(start + size, trailers.start_of_tags(old, start))
    copy_bytes(old, sink, done)


class Peaks:
    """Updates a PEAK chunk: for each channel, the largest sample and its position."""

    def __init__(self, file: BinaryIO, channels: int) -> None:
        form = CONTAINERS.get(read_at(file, 0, 4))
        order = "<" if form and form.order == "little" else ">"
        self._position, self._layout = 0, f"{order}fI"
        for name, start, size in islice(each_chunk(file, form), MOST_CHUNKS) if form else ():
            lead, layout = {b"PEAK": (8, f"{order}fI"), b"peak": (4, ">fQ")}.get(name, (0, ""))
            if lead and size >= lead + channels * struct.calcsize(layout):
                self._position, self._layout = start + lead, layout
        self._values, self._frames, self._done = np.zeros(channels), np.zeros(channels, int), 0

    def add(self, block: Samples, full_scale: float) -> None:
        if self._position:
            sizes = np.nan_to_num(abs(block / full_scale))
            is_new = sizes.max(axis=0) > self._values
            self._values[is_new] = sizes.max(axis=0)[is_new]
            self._frames[is_new] = self._done + sizes.argmax(axis=0)[is_new]
            self._done += len(block)

    def write(self, sink: BinaryIO) -> None:
        if self._position:
            moved = Peaks(sink, len(self._values))._position  # if it follows the samples
            sink.seek(moved or self._position)
            for peak in zip(self._values, self._frames, strict=True):
                sink.write(struct.pack(self._layout, *peak))
