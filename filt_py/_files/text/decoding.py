"""From a text file's bytes to lines, and back to the same bytes."""

import codecs
import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from ..._errors import FilterError, needs_extra

WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
COMMON_CODE_PAGES = ["cp932", "cp1252"]
BOM = "\ufeff"
CHUNK = 1 << 18  # characters
LONGEST_LINE = 1 << 22


class Text:
    """Digits and separators are ASCII in every code page, so all of those are carried as UTF-8
    with the other bytes escaped. The code page then matters only to how names are shown, and a
    wrong guess can't change the output."""

    def __init__(self, file: BinaryIO, name: str, encoding: str | None) -> None:
        self._file, self.name = file, name
        self.size = file.seek(0, io.SEEK_END)
        file.seek(0)
        start = file.read(4096)
        try:
            self._encoding = encoding and codecs.lookup(encoding).name
            "".encode(self._encoding or "ascii")
        except LookupError:
            raise FilterError(f"--encoding {encoding} is unknown; give one such as cp932") from None
        self._codec = self._wide_codec(start) or "utf-8"
        if self._codec == "utf-8" and (
            b"\0" in start or start.startswith((b"PK\3\4", b"\x1f\x8b"))
        ):
            raise FilterError(
                f"{name} is not text, WAV, FLAC or .npy; unpack it, or export it as CSV"
            )
        self._errors = "surrogateescape" if self._codec == "utf-8" else "surrogatepass"
        self.bom = BOM if start.startswith(BOM.encode(self._codec)) else ""

    def _wide_codec(self, start: bytes) -> str | None:
        """By the byte-order mark, or else by which reading is mostly digits and the like."""
        for codec in WIDE:
            if start.startswith(BOM.encode(codec)) or codec == self._encoding:
                return codec
        for codec in WIDE:
            read = start.decode(codec, "replace")
            if sum("\t" <= c <= "~" for c in read) > 0.7 * len(read):
                return codec
        return None

    def encode(self, text: str) -> bytes:
        return text.encode(self._codec, self._errors)

    @contextmanager
    def _reader(self) -> Iterator[io.TextIOWrapper]:
        self._file.seek(len(self.encode(self.bom)))
        reader = io.TextIOWrapper(self._file, self._codec, self._errors, newline="")
        try:
            yield reader
        except UnicodeDecodeError as error:
            raise FilterError(f"{self.name} is not whole {self._codec}; save it again") from error
        finally:
            if not self._file.closed:
                reader.detach()

    def chunks(self) -> Iterator[list[str]]:
        """Whole lines with their own endings, a bounded amount at a time."""
        with self._reader() as reader:
            while chunk := reader.read(CHUNK):
                if not chunk.endswith("\n"):
                    rest = reader.readline(LONGEST_LINE)
                    if len(rest) == LONGEST_LINE:
                        raise FilterError(f"{self.name} has an endless line; put a sample on each")
                    chunk += rest
                yield io.StringIO(chunk, newline="").readlines()

    @property
    def fraction_read(self) -> float:
        return self._file.tell() / self.size

    def readable(self, cells: list[str], context: str) -> list[str]:
        """Cells as their author saw them. `context` helps to guess the code page."""
        if self._codec != "utf-8":
            return cells
        encoding, raw = self._encoding, self.encode(context)
        if not encoding and raw.decode(errors="ignore") != context:
            with needs_extra("cli"):
                from charset_normalizer import from_bytes
            guess = from_bytes(raw, cp_isolation=COMMON_CODE_PAGES).best()
            encoding = guess.encoding if guess else COMMON_CODE_PAGES[-1]
        return [self.encode(cell).decode(encoding or "utf-8", "replace") for cell in cells]
