"""What programs append to an audio file of any format: tags, chunks and plain text."""

import re
from typing import BinaryIO, Literal

from ..source import read_at

# With a year in its place, since samples may spell TAG too.
ID3_1 = re.compile(rb"TAG.{90}[0-9 \0]{4}.{31}\Z", re.S)
ID3_1_BYTES, ID3_1_EXTENSION = 128, 227
ID3_2_HEADER, ID3_2_HAS_FOOTER = 10, 0x10
APE_FOOTER, APE_HAS_HEADER = 32, 0x80
LYRICS_FOOTER = re.compile(rb"([0-9]{6})LYRICS200\Z")
# These state their size at their start, so they have to be searched for.
ID3_2 = re.compile(rb"ID3[\2-\4]\0.[\0-\x7f]{4}", re.S)
LATE_CHUNK = re.compile(rb"(?=LIST|cue |id3 |ID3 |iXML|_PMX|bext|smpl)")
SEARCHED_BYTES = 1 << 20
TEXT_BYTES = 1 << 12  # that tell text from samples
FEWEST_CHARACTERS = 16  # among zeros; fewer may be a click in silence
# The rest allows for accents in a code page. Loud samples are about 40 % printable.
LEAST_PRINTABLE = 0.9


def id3_length(header: bytes) -> int:
    """Of the ID3v2 tag that starts so, or 0. Its size is in seven bits a byte."""
    if not ID3_2.match(header):
        return 0
    size = sum(byte << 7 * i for i, byte in enumerate(reversed(header[6:ID3_2_HEADER])))
    return size + ID3_2_HEADER * (2 if header[5] & ID3_2_HAS_FOOTER else 1)


def _before(file: BinaryIO, start: int, end: int) -> bytes:
    count = max(min(end - start, SEARCHED_BYTES), 0)
    return read_at(file, end - count, count)


def _last_tag_length(data: bytes) -> int:
    if ID3_1.match(data[-ID3_1_BYTES:]):
        longer = ID3_1_BYTES + ID3_1_EXTENSION
        return longer if data[-longer:].startswith(b"TAG+") else ID3_1_BYTES
    if len(footer := data[-APE_FOOTER:]) == APE_FOOTER and footer.startswith(b"APETAGEX"):
        size = int.from_bytes(footer[12:16], "little")
        return size + APE_FOOTER * bool(footer[23] & APE_HAS_HEADER)
    if lyrics := LYRICS_FOOTER.search(data[-APE_FOOTER:]):
        return int(lyrics[1]) + len(lyrics[0])
    for header in ID3_2.finditer(data):
        if id3_length(header[0]) == len(data) - header.start():
            return len(data) - header.start()
    return 0


def start_of_tags(file: BinaryIO, first: int) -> int:
    """Where the tags at the file's end start, but not before `first`. Without any, its length."""
    end = file.seek(0, 2)
    while 0 < (length := _last_tag_length(_before(file, first, end))) <= end - first:
        end -= length
    return end


def start_of_chunks(file: BinaryIO, first: int, end: int, order: Literal["little", "big"]) -> int:
    """Where the chunks start that a writer to a pipe has put after the samples. Or else `end`."""
    data = _before(file, first, end)
    start = len(data)
    for at in reversed([found.start() for found in LATE_CHUNK.finditer(data)]):
        size = int.from_bytes(data[at + 4 : at + 8], order)
        if start - (at + 8 + size) in (0, size % 2):
            start = at
    return end - len(data) + start


def _looks_like_text(data: bytes) -> bool:
    text = data.strip(b"\0").decode(errors="replace")
    printable = sum(c != "\ufffd" and (c.isprintable() or c in "\t\r\n") for c in text)
    return printable >= max(LEAST_PRINTABLE * len(text), FEWEST_CHARACTERS)


def is_text(file: BinaryIO, first: int, start: int, end: int) -> bool:
    """Whether text or padding begins at `start`. Samples of 8 bits can look like text, but then
    so do those from `first` up to there."""
    data = read_at(file, start, min(end - start, TEXT_BYTES))
    if len(data) == end - start and not any(data):
        return True
    return _looks_like_text(data) and not _looks_like_text(
        _before(file, first, start)[-TEXT_BYTES:]
    )
