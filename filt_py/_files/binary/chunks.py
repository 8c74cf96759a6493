"""Where the samples lie in a WAV, RF64, W64 or AIFF file. libsndfile decodes them, but it trusts
the sizes, ignores the valid bits, and writes only the chunks that it knows."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO, Literal, NamedTuple

EXTENSIBLE = 0xFFFE
# What writers to a pipe put for a size lies just under 2 or 4 GiB.
PLACEHOLDERS = (range(0x7F000000, 0x80000001), range(0xFF000000, 1 << 32))


class Container(NamedTuple):
    order: Literal["little", "big"]
    name_bytes: int = 4
    size_bytes: int = 4
    alignment: int = 2
    counted: int = 0  # bytes of a chunk's head that its size includes


CONTAINERS = {
    b"RIFF": Container("little"),
    b"RF64": Container("little"),
    b"RIFX": Container("big"),
    b"FORM": Container("big"),
    b"riff": Container("little", 16, 8, 8, 24),
}


@dataclass(frozen=True)
class Extent:
    start: int
    size: int  # of the samples that are there
    order: Literal["little", "big"]
    valid_bits: int
    cut_off: bool  # the header promises more
    unsized: bool  # the header was written before the length was known


def read_at(file: BinaryIO, position: int, count: int) -> bytes:
    file.seek(position)
    return file.read(count)


def _chunks(file: BinaryIO, form: Container) -> Iterator[tuple[bytes, int, int]]:
    """Each chunk's name, and the position and stated size of its body."""
    head_bytes = form.name_bytes + form.size_bytes
    position = head_bytes + form.name_bytes
    while len(head := read_at(file, position, head_bytes)) == head_bytes:
        size = max(int.from_bytes(head[form.name_bytes :], form.order) - form.counted, 0)
        yield head[:4], position + head_bytes, size
        position += head_bytes + size + -size % form.alignment
        if position >= 1 << 62:
            return


def _samples_go_on(file: BinaryIO, end: int, length: int, form: Container) -> bool:
    """Whether what follows the stated end is more samples, rather than a chunk or a tag."""
    for position in (end, end + -end % form.alignment):  # some writers leave out the padding
        head = read_at(file, position, form.name_bytes + form.size_bytes)
        size = int.from_bytes(head[form.name_bytes :], form.order)
        named = re.match(rb"[\w ]{4}", head) and position + size <= length
        if named or len(head) < 8 or head.startswith((b"ID3", b"TAG", b"APETAG")):
            return False
    # A sound header that counts these bytes as its own says that they are padding.
    total = int.from_bytes(read_at(file, form.name_bytes, form.size_bytes), form.order)
    return total + 8 - form.counted // 3 != length or end + 64 < length // 2


def find_samples(file: BinaryIO) -> Extent | None:
    """None for another kind of file, or one too broken to tell."""
    form, length = CONTAINERS.get(read_at(file, 0, 4)), file.seek(0, io.SEEK_END)
    if not form:
        return None
    bodies: dict[bytes, tuple[int, int]] = {}
    for name, start, size in _chunks(file, form):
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
    there = max(length - start, 0)
    if size > there:
        unsized = size >= 1 << 62 or any(size in each for each in PLACEHOLDERS)
    else:
        unsized = _samples_go_on(file, start + size, length, form)
    cut_off = size > there and not unsized
    return Extent(start, there if unsized else min(size, there), form.order, bits, cut_off, unsized)


def state_sizes(sink: BinaryIO, extent: Extent) -> None:
    """Put the true sizes in the header of a plain WAV file, if they fit there."""
    end = extent.start + extent.size
    if read_at(sink, 0, 4) in (b"RIFF", b"RIFX") and end < 1 << 32:
        for position, size in ((4, end - 8), (extent.start - 4, extent.size)):
            sink.seek(position)
            sink.write(size.to_bytes(4, extent.order))
