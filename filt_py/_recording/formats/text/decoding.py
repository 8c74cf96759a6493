"""From a text file's bytes to lines, and back to the same bytes."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from filt_py._errors import FilterError, needs_extra

WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
COMMON_CODE_PAGES = ["cp932", "cp1252"]
BOM = "\ufeff"
CHUNK = 1 << 18  # characters
LONGEST_LINE = 1 << 22
SAMPLE_BYTES = 1 << 16
# In Shift-JIS the second byte of a character may be that of "|". It travels under another code.
TWO_BYTES = re.compile(rb"[\x81-\x9f\xe0-\xfc].", re.S)
HIDDEN_BAR = "\U0010ff7c"


def _looks_binary(start: bytes) -> bool:
    if b"\0" in start[:4096] or start.startswith(b"PK\3\4"):
        return True
    controls = len(re.findall(rb"[\0-\x08\x0e-\x19]", start[:4096]))
    one_line_of_bytes = not re.search(rb"[\r\n]", start) and "\ufffd" in start.decode(
        errors="replace"
    )
    return controls > 0.03 * len(start[:4096]) or one_line_of_bytes


def guess_code_page(start: bytes) -> str:
    lines = b"\n".join(line for line in start.splitlines()[:-1] or [start] if not line.isascii())
    if lines.decode(errors="ignore").encode() == lines:
        return "utf-8"
    if not re.search(rb"[\x81-\x9f]|[\xa0-\xff]{3}", lines):  # lone accents, µ and °
        return "cp1252"
    with needs_extra("cli"):
        from charset_normalizer import from_bytes
    guess = from_bytes(lines, cp_isolation=COMMON_CODE_PAGES).best()
    return guess.encoding if guess else "cp1252"


def lines_of(chunk: str) -> list[str]:
    return io.StringIO(chunk, newline="").readlines()


class Text:
    """Digits and separators are ASCII in every code page, so all of those are carried as UTF-8
    with the other bytes escaped. The code page then matters only to how names are shown, and a
    wrong guess can't change the output."""

    def __init__(self, file: BinaryIO, name: str, encoding: str | None) -> None:
        self._file, self.name = file, name
        self.size = file.seek(0, io.SEEK_END)
        file.seek(0)
        start = file.read(SAMPLE_BYTES)
        try:
            self._encoding = encoding and codecs.lookup(encoding).name
            "".encode(self._encoding or "ascii")
        except LookupError:
            raise FilterError(
                f"the encoding {encoding} is unknown; give one such as $encoding", encoding="cp932"
            ) from None
        self._codec = self._wide_codec(start[:4096]) or "utf-8"
        if self._codec == "utf-8" and _looks_binary(start):
            remedy = "unpack it, or export it as CSV"
            if name.lower().endswith(".dat"):
                remedy = f"if it is WFDB, put its missing header file {name[:-4]}.hea beside it"
            raise FilterError(f"{name} is binary, and in no format that filt knows; {remedy}")
        is_narrow = self._codec == "utf-8"
        self._code_page = (self._encoding or guess_code_page(start)) if is_narrow else self._codec
        self._hides_bars = self._code_page in ("cp932", "shift_jis")
        self._errors = "surrogateescape" if self._codec == "utf-8" else "surrogatepass"
        self.bom = BOM if start.startswith(BOM.encode(self._codec)) else ""

    def _wide_codec(self, start: bytes) -> str | None:
        """UTF-16 or UTF-32, by the byte-order mark or else by which decoding gives mostly
        digits."""
        for codec in WIDE:
            if start.startswith(BOM.encode(codec)) or codec == self._encoding:
                return codec
        for codec in WIDE:
            read = start.decode(codec, "replace")
            if sum("\t" <= c <= "~" for c in read) > 0.7 * len(read):
                return codec
        return None

    def encode(self, text: str) -> bytes:
        if self._hides_bars:
            text = text.replace(HIDDEN_BAR, "|")
        return text.encode(self._codec, self._errors)

    def _hide_bars(self, chunk: str) -> str:
        hidden = HIDDEN_BAR.encode()
        raw = TWO_BYTES.sub(lambda pair: pair[0].replace(b"|", hidden), self.encode(chunk))
        return raw.decode(self._codec, self._errors)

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

    def chunks(self) -> Iterator[str]:
        """Whole lines with their own endings, a bounded amount at a time."""
        with self._reader() as reader:
            while chunk := reader.read(CHUNK):
                if not chunk.endswith("\n"):
                    rest = reader.readline(LONGEST_LINE)
                    if len(rest) == LONGEST_LINE:
                        raise FilterError(f"{self.name} has an endless line; put a sample on each")
                    chunk += rest
                if self._hides_bars and "|" in chunk:
                    chunk = self._hide_bars(chunk)
                yield chunk

    @property
    def fraction_read(self) -> float:
        return self._file.tell() / self.size

    def readable(self, text: str) -> str:
        """The text decoded in the file's code page, for display."""
        if self._codec != "utf-8" or text.isascii():
            return text
        return self.encode(text).decode(self._code_page, "replace")

    def as_stored(self, text: str) -> str:
        """The opposite of `readable`."""
        if self._codec != "utf-8":
            return text
        return text.encode(self._code_page, "replace").decode(self._codec, self._errors)
