"""gzip, bzip2 and xz around a file."""

import bz2
import lzma
import os
import re
import struct
import time
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from filt_py._errors import FilterError

from .scratch import naming_the_folder

SIGNATURES = {".gz": rb"\x1f\x8b\x08", ".bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)", ".xz": rb"\xfd7zXZ\0"}
DECOMPRESSORS: dict[str, Any] = {
    ".gz": partial(zlib.decompressobj, zlib.MAX_WBITS + 16),  # with a gzip header
    ".bz2": bz2.BZ2Decompressor,
    ".xz": partial(lzma.LZMADecompressor, lzma.FORMAT_XZ),
}
# Tables of numbers shrink 3 to 50 times. Far more is a damaged or hostile file.
MOST_TIMES_LARGER, ALWAYS_UNPACKED = 500, 1 << 28
STEP_BYTES = 1 << 20
PACKED_STEP = 1 << 16  # bytes; what a stream leaves of them is copied for the next stream
GZIP_LEVEL = 6  # the gzip program's; Python's 9 takes three times as long for 1 %
GZIP_HEADER = struct.Struct(
    "<3sBI2s"
)  # signature, flags, time, and the level and system (RFC 1952)
HAS_EXTRA, HAS_NAME, HAS_COMMENT = 4, 8, 16
UNKNOWN_SYSTEM = b"\0\xff"


class Compression(NamedTuple):
    """With what a gzip header says of the file inside. A text that is there ends in a zero."""

    suffix: str
    name: bytes = b""
    comment: bytes = b""
    time: int = 0
    has_extra: bool = (
        False  # a field that mostly locates the compressed blocks, so it can't be kept
    )


def _read_text(file: BinaryIO) -> bytes:
    return b"".join(iter(lambda: file.read(1).strip(b"\0"), b"")) + b"\0"


def compression_of(file: BinaryIO) -> Compression | None:
    file.seek(0)
    start = file.read(GZIP_HEADER.size)
    suffix = next((suffix for suffix, mark in SIGNATURES.items() if re.match(mark, start)), None)
    if suffix != ".gz" or len(start) < GZIP_HEADER.size:
        return Compression(suffix) if suffix else None
    _, flags, seconds, _ = GZIP_HEADER.unpack(start)
    if flags & HAS_EXTRA:
        file.read(int.from_bytes(file.read(2), "little"))
    name, comment = (_read_text(file) if flags & has else b"" for has in (HAS_NAME, HAS_COMMENT))
    return Compression(suffix, name, comment, seconds, bool(flags & HAS_EXTRA))


def inner_name(path: str) -> str:
    suffix = Path(path).suffix.lower()
    return path[: -len(suffix)] if suffix in SIGNATURES else path


def named_compression(path: str) -> Compression | None:
    """For a new file."""
    if (inner := inner_name(path)) == path:
        return None
    name = os.fsencode(Path(inner).name) + b"\0"
    return Compression(Path(path).suffix.lower(), name, time=int(time.time()) % 2**32)


def _unpacked(file: BinaryIO, suffix: str) -> Iterator[bytes]:
    """All the streams. Python's own readers stop in silence at padding or at a damaged stream."""
    waiting = b""
    while waiting := waiting or file.read(PACKED_STEP):
        if not (waiting := waiting.lstrip(b"\0")):  # zeros may pad a stream
            continue
        stream = DECOMPRESSORS[suffix]()
        while not stream.eof:
            yield (data := stream.decompress(waiting, STEP_BYTES))
            waiting = getattr(stream, "unconsumed_tail", b"")  # only zlib does not keep it itself
            if not (stream.eof or data or waiting or (waiting := file.read(PACKED_STEP))):
                raise EOFError("it is cut off")
        waiting = stream.unused_data


def unpack(file: BinaryIO, compression: Compression, path: str, sink: BinaryIO) -> None:
    limit = max(ALWAYS_UNPACKED, MOST_TIMES_LARGER * file.seek(0, 2))
    file.seek(0)
    pieces = _unpacked(file, compression.suffix)
    while True:
        try:
            data = next(pieces, None)
        except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
            raise FilterError(f"can't unpack {path}: {error}; restore the file") from error
        if data is None:
            return
        if sink.tell() > limit:
            raise FilterError(
                f"{path} unpacks to over {MOST_TIMES_LARGER} times its size; if that is "
                "right, unpack it yourself first"
            )
        with naming_the_folder():
            sink.write(data)


def pack(file: BinaryIO, compression: Compression, sink: BinaryIO) -> None:
    """From where `file` stands. Python's gzip module can't write a comment."""
    pieces = iter(partial(file.read, STEP_BYTES), b"")
    if compression.suffix != ".gz":
        packer = bz2.BZ2Compressor() if compression.suffix == ".bz2" else lzma.LZMACompressor()
        sink.writelines(map(packer.compress, pieces))
        sink.write(packer.flush())
        return
    _, name, comment, seconds, _ = compression
    flags = HAS_NAME * bool(name) | HAS_COMMENT * bool(comment)
    sink.write(GZIP_HEADER.pack(b"\x1f\x8b\x08", flags, seconds, UNKNOWN_SYSTEM) + name + comment)
    stream, checksum, length = zlib.compressobj(GZIP_LEVEL, wbits=-zlib.MAX_WBITS), 0, 0
    for piece in pieces:
        sink.write(stream.compress(piece))
        checksum, length = zlib.crc32(piece, checksum), length + len(piece)
    sink.write(stream.flush() + struct.pack("<2I", checksum, length % 2**32))
