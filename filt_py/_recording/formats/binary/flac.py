"""FLAC's metadata blocks, of which libsndfile keeps only ten tags. The layout is RFC 9639's."""

import mmap
import struct
from collections.abc import Iterator
from functools import cache
from typing import BinaryIO

from ..source import copy_bytes, read_at
from . import trailers

STREAM_INFO, SEEK_TABLE, CUE_SHEET, LAST = 0, 3, 5, 0x80
SEEK_POINT = struct.Struct(">QQH")  # a frame's first sample, its position, and its samples
UNUSED_POINT = SEEK_POINT.pack(2**64 - 1, 0, 0)
HEADER_CRC, FRAME_CRC = 0x107, 0x18005  # polynomials
LONGEST_HEADER = 16  # bytes, of a frame
LONGEST_FRAME = 1 << 21  # 65,535 samples of 32 bits in 8 channels


def _prefix(file: BinaryIO) -> bytes:
    """An ID3 tag, if there is one."""
    return read_at(file, 0, trailers.id3_length(read_at(file, 0, trailers.ID3_2_HEADER)))


def _blocks(file: BinaryIO) -> list[tuple[int, bytes]]:
    """Each block's type and body. The file is left at its first frame of samples."""
    file.seek(len(_prefix(file)) + len(b"fLaC"))
    blocks = []
    while head := file.read(4):
        blocks.append((head[0] & ~LAST, file.read(int.from_bytes(head[1:]))))
        if head[0] & LAST:
            break
    return blocks


@cache
def _crc_table(polynomial: int) -> list[int]:
    bits, table = polynomial.bit_length() - 1, []
    for byte in range(256):
        crc = byte << bits - 8
        for _ in range(8):
            crc = crc << 1 ^ polynomial * (crc >> bits - 1)
        table.append(crc)
    return table


def _checked_lengths(data: bytes, polynomial: int) -> list[int]:
    """The lengths at which the data ends in its own checksum."""
    table, shift = _crc_table(polynomial), polynomial.bit_length() - 9
    crc, mask, lengths = 0, (1 << shift + 8) - 1, []
    for length, byte in enumerate(data, 1):
        if not (crc := (crc << 8 & mask) ^ table[crc >> shift ^ byte]):
            lengths.append(length)
    return lengths


def _starts_a_frame(frames: mmap.mmap, first: int, at: int) -> bool:
    """Frames share the rate and the sample size of the `first`, and their header has a checksum."""
    lead, header = frames[first : first + 4], frames[at : at + LONGEST_HEADER]
    if len(header) < 6 or (header[2] ^ lead[2]) & 0x0F or (header[3] ^ lead[3]) & 0x0F:
        return False
    number = max(8 - (header[4] ^ 0xFF).bit_length(), 1)  # bytes: it is in the code of UTF-8
    more = {6: 1, 7: 2}.get(header[2] >> 4, 0) + {12: 1, 13: 2, 14: 2}.get(header[2] & 15, 0)
    return 4 + number + more + 1 in _checked_lengths(header, HEADER_CRC)


def _find_frame(frames: mmap.mmap, first: int, start: int, number: int) -> int:
    """-1 if there is none."""
    coded = chr(number).encode(errors="surrogatepass")
    while (start := frames.find(frames[first : first + 3], start)) >= 0:
        is_numbered = frames[start + 4 : start + 4 + len(coded)] == coded
        if is_numbered and _starts_a_frame(frames, first, start):
            return start
        start += 1
    return -1


def end_of_frames(file: BinaryIO) -> int:
    """No field states it. The last frame ends where its checksum is right."""
    longest = int.from_bytes(_blocks(file)[0][1][7:10]) or LONGEST_FRAME
    first = file.tell()
    at = end = trailers.start_of_tags(file, first)
    with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as frames:
        while (at := frames.rfind(frames[first : first + 2], first, at)) > first:
            if _starts_a_frame(frames, first, at):
                break
        lengths = _checked_lengths(frames[at : min(at + longest, end)], FRAME_CRC)
    return at + lengths[-1] if lengths else end


def _seek_points(table: bytes, new: BinaryIO, first: int, block: int) -> Iterator[bytes]:
    """The frames of the new file that have the samples of the old points."""
    whole = table[: len(table) // SEEK_POINT.size * SEEK_POINT.size]
    numbers = {sample // block for sample, _, _ in SEEK_POINT.iter_unpack(whole)}
    with mmap.mmap(new.fileno(), 0, access=mmap.ACCESS_READ) as frames:
        start = first
        for number in sorted(each for each in numbers if each <= 0x10FFFF):
            if (start := _find_frame(frames, first, start, number)) < 0:
                return
            yield SEEK_POINT.pack(number * block, start - first, block)


def has_cue_sheet(file: BinaryIO) -> bool:
    return any(kind == CUE_SHEET for kind, _ in _blocks(file))


def merge(old: BinaryIO, new: BinaryIO, sink: BinaryIO, with_cue_sheet: bool) -> None:
    """Write the new file's samples with the old one's tags, pictures, cue sheet and trailer."""
    prefix, blocks, (info, *_) = _prefix(old), _blocks(old), _blocks(new)
    first, blocks = new.tell(), [each for each in blocks if with_cue_sheet or each[0] != CUE_SHEET]
    sink.write(prefix + b"fLaC")
    for i, (kind, body) in enumerate(blocks, 1):
        if kind == STREAM_INFO:
            body = info[1]
        elif kind == SEEK_TABLE:
            points = b"".join(_seek_points(body, new, first, int.from_bytes(info[1][2:4])))
            body = (points + UNUSED_POINT * (len(body) // SEEK_POINT.size))[: len(body)]
        sink.write(bytes([kind | LAST * (i == len(blocks))]) + len(body).to_bytes(3) + body)
    copy_bytes(new, sink, first)
    copy_bytes(old, sink, end_of_frames(old))
