"""Copying a Parquet file with some columns replaced.

A file has a chunk for each column in each row group, then indexes, and then a footer that says
where they all lie. A chunk does not depend on its position, so the other columns are copied, and
never decoded. The numbers of the fields are those of parquet.thrift.
"""

import io
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import takewhile
from typing import Any, BinaryIO, NamedTuple

from ..source import copy_bytes, pieces_of, read_at
from .thrift import Struct, encoded, read_struct

MAGIC = b"PAR1"
ROW_GROUPS, COLUMN_ORDERS, ENCRYPTION = 4, 7, 8  # of the footer
CHUNKS, GROUP_BYTES, ROWS, SORTING, GROUP_AT, GROUP_STORED_BYTES = range(1, 7)  # of a row group
SORTED_COLUMN = 1
CHUNK_AT, DESCRIPTION = 2, 3  # of a chunk. Its two indexes each have a position and a length:
OFFSET_INDEX, COLUMN_INDEX = (4, 5), (6, 7)
TYPE, ENCODINGS, PATH, CODEC, _, BYTES, STORED_BYTES, KEYS = range(1, 9)  # of its description
DATA_AT, INDEX_AT, DICTIONARY_AT, BLOOM_FILTER = 9, 10, 11, (14, 15)
PAGES, PAGE_AT = 1, 1  # of an offset index, and of a page in it
PAGE_CHECKSUM = 4
RLE_DICTIONARY, BYTE_STREAM_SPLIT = 8, 9  # encodings
CODECS = {0: "none", 1: "snappy", 2: "gzip", 4: "brotli", 5: "lz4", 6: "zstd", 7: "lz4"}

Content = Callable[[], Iterable[bytes]]  # is called once all before it in the file is written


def _read_footer(file: BinaryIO) -> tuple[int, Struct]:
    """With its position."""
    end = file.seek(0, io.SEEK_END) - 4 - len(MAGIC)
    length = int.from_bytes(read_at(file, end, 4), "little")
    return end - length, read_struct(io.BytesIO(read_at(file, end - length, length)))


def _span(chunk: Struct) -> range:
    """Some programs write 0 for the position of pages that a chunk does not have."""
    description = chunk[DESCRIPTION]
    start = min(filter(None, (description.get(at) for at in (DATA_AT, DICTIONARY_AT))), default=0)
    return range(start, start + description[STORED_BYTES])


def _index_span(fields: Struct, index: tuple[int, int]) -> range:
    """Empty if a field is absent. Dremio has a list of its own under one of these numbers."""
    position, length = (fields.get(number) for number in index)
    if isinstance(position, int) and isinstance(length, int):
        return range(position, position + length)
    return range(0)


def _move(fields: Struct, numbers: Iterable[int], moved: Callable[[int], int]) -> None:
    for number in numbers:
        if fields.get(number, 0) > 0:
            fields[number] = moved(fields[number])


class _NewChunk(NamedTuple):
    fields: Struct
    file_at: int  # where the file that it was written in starts, in the temporary file


class ChunkedFile:
    """Columns are counted as Parquet counts them: a structure has one for each member.

    `temporary` takes the new columns. The file can be written once.
    """

    def __init__(self, file: BinaryIO, temporary: BinaryIO) -> None:
        self._file, self._temporary = file, temporary
        self._footer_at, self._footer = _read_footer(file)
        if ENCRYPTION in self._footer:
            raise ValueError("it has encrypted columns")
        self._groups = [each for each in self._footer[ROW_GROUPS].items if each[ROWS]]
        self.group_rows: list[int] = [each[ROWS] for each in self._groups]
        self._new: dict[int, list[_NewChunk]] = {}
        # Of the spans that were replaced so far: their old starts, and how far what follows moved.
        self._starts, self._shifts = [0], [0]

    def writer_options(self, column: int) -> dict[str, Any]:
        """For pyarrow, to store a column as this one is stored."""
        chunk = self._groups[0][CHUNKS].items[column]
        encodings = chunk[DESCRIPTION][ENCODINGS].items
        self._file.seek(_span(chunk).start)
        return {
            "compression": CODECS[chunk[DESCRIPTION][CODEC]],
            "use_dictionary": RLE_DICTIONARY in encodings,
            "use_byte_stream_split": BYTE_STREAM_SPLIT in encodings,
            "write_page_checksum": PAGE_CHECKSUM in read_struct(self._file),
            "write_page_index": any(
                OFFSET_INDEX[0] in each[CHUNKS].items[column] for each in self._groups
            ),
            "data_page_version": "1.0",  # which every program reads
        }

    def replace(self, column: int, write: Callable[[BinaryIO], None]) -> None:
        """`write` writes a Parquet file of that column alone, with the same row groups."""
        start = self._temporary.seek(0, io.SEEK_END)
        write(self._temporary)
        _, footer = _read_footer(self._temporary)
        chunks = [group[CHUNKS].items[0] for group in footer[ROW_GROUPS].items]
        found = [
            (each[ROWS], each[CHUNKS].items[0][DESCRIPTION][TYPE])
            for each in footer[ROW_GROUPS].items
        ]
        if found != [
            (each[ROWS], each[CHUNKS].items[column][DESCRIPTION][TYPE]) for each in self._groups
        ]:
            raise ValueError(f"pyarrow does not store column {column + 1} as the file does")
        file_at = start + len(MAGIC) - _span(chunks[0]).start
        self._new[column] = [_NewChunk(each, file_at) for each in chunks]
        if COLUMN_ORDERS in self._footer:  # by which its statistics are to be read
            self._footer[COLUMN_ORDERS].items[column] = footer[COLUMN_ORDERS].items[0]

    def _moved(self, position: int) -> int:
        """The new position of a byte that is copied, or of the start of a span that is replaced."""
        return position + self._shifts[bisect_right(self._starts, position - 1) - 1]

    def _new_bytes(self, new: _NewChunk, span: range) -> Iterator[bytes]:
        return pieces_of(self._temporary, new.file_at + span.start, new.file_at + span.stop)

    def _offset_index(self, chunk: Struct, new: _NewChunk | None) -> list[bytes]:
        """It gives the position of each page."""
        own, span = new.fields if new else chunk, _index_span(chunk, OFFSET_INDEX)
        pieces = pieces_of(self._file, span.start, span.stop)
        if new:
            pieces = self._new_bytes(new, _index_span(own, OFFSET_INDEX))
        if span.start < _span(chunk).start:
            raise ValueError("it has an index before its pages")
        index = read_struct(io.BytesIO(b"".join(pieces)))
        for page in index[PAGES].items:
            page[PAGE_AT] += self._moved(_span(chunk).start) - _span(own).start
        chunk[OFFSET_INDEX[1]] = len(data := encoded(index))
        return [data]

    def _edits(self, chunk: Struct, new: _NewChunk | None) -> Iterator[tuple[range, Content]]:
        yield _index_span(chunk, OFFSET_INDEX), partial(self._offset_index, chunk, new)
        if new:
            yield _span(chunk), partial(self._new_bytes, new, _span(new.fields))
            index = _index_span(new.fields, COLUMN_INDEX)
            yield _index_span(chunk, COLUMN_INDEX), partial(self._new_bytes, new, index)
            yield _index_span(chunk[DESCRIPTION], BLOOM_FILTER), list

    def _chunks(self) -> Iterator[tuple[Struct, Struct, _NewChunk | None]]:
        """Each chunk with its row group, and with what replaces it."""
        new = {column: iter(chunks) for column, chunks in self._new.items()}
        for group in self._footer[ROW_GROUPS].items:
            for column, chunk in enumerate(group[CHUNKS].items):
                yield group, chunk, next(new[column]) if column in new and group[ROWS] else None

    def _copy_body(self, sink: BinaryIO) -> None:
        edits = [edit for _, chunk, new in self._chunks() for edit in self._edits(chunk, new)]
        kept = [(_span(chunk), None) for _, chunk, new in self._chunks() if not new]
        done = reached = 0
        for span, content in sorted([*edits, *kept], key=lambda edit: edit[0].start):
            if not span or not span.start:
                continue
            if span.start < (reached if content else done) or span.stop > self._footer_at:
                raise ValueError("its columns overlap")
            reached = max(reached, span.stop)
            if content:
                copy_bytes(self._file, sink, done, span.start)
                sink.writelines(content())
                self._starts.append(span.start)
                self._shifts.append(sink.tell() - (done := span.stop))
        copy_bytes(self._file, sink, done, self._footer_at)

    def _describe_new(self, group: Struct, chunk: Struct, new: Struct) -> None:
        start, old, description = (
            self._moved(_span(chunk).start),
            chunk[DESCRIPTION],
            new[DESCRIPTION],
        )
        shift = start - _span(new).start
        _move(description, (DATA_AT, INDEX_AT, DICTIONARY_AT), lambda at: at + shift)
        description.take(old, PATH, KEYS)
        chunk[DESCRIPTION], chunk[CHUNK_AT] = description, start if chunk.get(CHUNK_AT) else 0
        if COLUMN_INDEX[0] in chunk and COLUMN_INDEX[0] in new:
            chunk.take(new, COLUMN_INDEX[1])
        else:
            chunk.take(Struct(), *COLUMN_INDEX)
        for total, size in ((GROUP_BYTES, BYTES), (GROUP_STORED_BYTES, STORED_BYTES)):
            if total in group:
                group[total] += description[size] - old[size]

    def write(self, sink: BinaryIO) -> None:
        self._copy_body(sink)
        for group, chunk, new in self._chunks():
            _move(chunk, (CHUNK_AT, OFFSET_INDEX[0], COLUMN_INDEX[0]), self._moved)
            if new:
                self._describe_new(group, chunk, new.fields)
            else:
                positions = DATA_AT, INDEX_AT, DICTIONARY_AT, BLOOM_FILTER[0]
                _move(chunk[DESCRIPTION], positions, self._moved)
        for group in self._footer[ROW_GROUPS].items:
            _move(group, [GROUP_AT], self._moved)
            if SORTING in group:  # a filtered column is not in order, nor are those that it led
                keys = group[SORTING].items
                keys[:] = takewhile(lambda key: key[SORTED_COLUMN] not in self._new, keys)
        footer = encoded(self._footer)
        sink.write(footer + len(footer).to_bytes(4, "little") + MAGIC)
