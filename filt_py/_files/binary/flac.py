"""FLAC's metadata blocks, of which libsndfile keeps only ten tags."""

import shutil
from typing import BinaryIO

STREAM_INFO, SEEK_TABLE, LAST = 0, 3, 0x80


def _blocks(file: BinaryIO) -> list[tuple[int, bytes]]:
    """Each block's type and body. The file is left at its first frame of samples."""
    file.seek(0)
    if (tag := file.read(10)).startswith(b"ID3"):  # its size is in seven bits a byte
        file.seek(14 + sum(byte << 7 * i for i, byte in enumerate(reversed(tag[6:]))))
    else:
        file.seek(4)
    blocks = []
    while head := file.read(4):
        blocks.append((head[0] & ~LAST, file.read(int.from_bytes(head[1:]))))
        if head[0] & LAST:
            break
    return blocks


def merge(old: BinaryIO, new: BinaryIO, sink: BinaryIO) -> None:
    """Write the new file's samples under the old one's tags, pictures and cue sheet."""
    kept = [block for block in _blocks(old) if block[0] not in (STREAM_INFO, SEEK_TABLE)]
    blocks = _blocks(new)[:1] + kept
    sink.write(b"fLaC")
    for i, (kind, body) in enumerate(blocks, 1):
        sink.write(bytes([kind | LAST * (i == len(blocks))]) + len(body).to_bytes(3) + body)
    shutil.copyfileobj(new, sink)
