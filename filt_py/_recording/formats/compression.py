"""gzip, bzip2 and xz around a file."""

import bz2
import gzip
import lzma
import re
import zlib
from pathlib import Path
from typing import Any, BinaryIO

from filt_py._errors import FilterError

from .scratch import naming_the_folder

SIGNATURES = {".gz": rb"\x1f\x8b\x08", ".bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)", ".xz": rb"\xfd7zXZ\0"}
# Tables of numbers shrink 3 to 50 times. Far more is a damaged or hostile file.
MOST_TIMES_LARGER, ALWAYS_UNPACKED = 500, 1 << 28
STEP_BYTES = 1 << 20
GZIP_LEVEL = 6  # the gzip program's; Python's 9 takes three times as long for 1 %


def compression_of(start: bytes) -> str | None:
    """The suffix that goes with these first bytes."""
    return next((suffix for suffix, mark in SIGNATURES.items() if re.match(mark, start)), None)


def named_compression(path: str) -> str | None:
    suffix = Path(path).suffix.lower()
    return suffix if suffix in SIGNATURES else None


def inner_name(path: str) -> str:
    return path[: -len(suffix)] if (suffix := named_compression(path)) else path


def open_compressed(file: BinaryIO, suffix: str, mode: str, name: str = "") -> Any:
    if suffix == ".gz":
        return gzip.GzipFile(name, mode, GZIP_LEVEL, file)
    return (bz2 if suffix == ".bz2" else lzma).open(file, mode)


def unpack(file: BinaryIO, suffix: str, path: str, sink: BinaryIO) -> None:
    limit = max(ALWAYS_UNPACKED, MOST_TIMES_LARGER * file.seek(0, 2))
    file.seek(0)
    with open_compressed(file, suffix, "rb") as packed:
        while True:
            try:
                data = packed.read(STEP_BYTES)
            except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
                raise FilterError(f"can't unpack {path}: {error}; restore the file") from error
            if not data:
                return
            if sink.tell() > limit:
                raise FilterError(
                    f"{path} unpacks to over {MOST_TIMES_LARGER} times its size; if that is "
                    "right, unpack it yourself first"
                )
            with naming_the_folder():
                sink.write(data)
