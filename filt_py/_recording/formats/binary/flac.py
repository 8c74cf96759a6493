"""FLAC's metadata blocks, of which libsndfile keeps only ten tags. The layout is RFC 9639's."""

import mmap
import struct
from collections.abc import Iterator
from typing import BinaryIO

from ..source import copy_bytes, read_at

STREAM_INFO, SEEK_TABLE, CUE_SHEET, LAST = 0, 3, 5, 0x80
SEEK_POINT = struct.Struct(">QQH")  # a frame's first sample, its position, and its samples
UNUSED_POINT = SEEK_POINT.pack(2**64 - 1, 0, 0)
CRC_POLYNOMIAL = 0x107


def _prefix(file: BinaryIO) -> bytes:
    """An ID3 tag, if there is one. Its size is in seven bits a byte."""
    if not (tag := read_at(file, 0, 10)).startswith(b"ID3"):
        return b""
    return read_at(file, 0, 10 + sum(byte << 7 * i for i, byte in enumerate(reversed(tag[6:]))))


def _blocks(file: BinaryIO) -> list[tuple[int, bytes]]:
    """Each block's type and body. The file is left at its first frame of samples."""
    file.seek(len(_prefix(file)) + len(b"fLaC"))
    blocks = []
    while head := file.read(4):
        blocks.append((head[0] & ~LAST, file.read(int.from_bytes(head[1:]))))
        if head[0] & LAST:
            break
    return blocks


def _crc(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc << 1 ^ CRC_POLYNOMIAL * (crc >> 7)
    return crc


def _find_frame(frames: mmap.mmap, first: int, start: int, number: int) -> int:
    """Frames differ from the `first` in their number and their stereo mode. -1 if there is none."""
    lead = frames[first : first + 4]
    coded = chr(number).encode(errors="surrogatepass")  # FLAC counts in the code of UTF-8
    more = {6: 1, 7: 2}.get(lead[2] >> 4, 0) + {12: 1, 13: 2, 14: 2}.get(lead[2] & 15, 0)
    while (start := frames.find(lead[:3], start)) >= 0:
        header = frames[start : start + 4 + len(coded) + more + 1]
        if header[4:].startswith(coded) and not _crc(header):
            return start
        start += 1
    return -1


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
    """Write the new file's samples under the old one's tags, pictures and cue sheet."""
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
