"""The columns of a Parquet file, decoded by pyarrow one at a time."""

from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import Any, BinaryIO

import numpy as np

from filt_py._errors import needs_extra
from filt_py._recording.containers import arrow

with needs_extra("formats"):
    import pyarrow as pa
    import pyarrow.parquet as pq

BATCH_ROWS = 1 << 17
BUFFER_BYTES = 1 << 20  # without a buffer, pyarrow loads a column's whole row group
LAST_NANOSECOND = np.iinfo(np.int64).max // 1000  # in microseconds after 1970: the year 2262
DECIMAL_BYTES = 32  # of Arrow's widest


def _count_leaves(kind: Any) -> int:
    """Parquet stores each member of a structure, a list or a map as a column of its own."""
    kind = getattr(kind, "storage_type", kind)
    return sum(_count_leaves(kind.field(i).type) for i in range(kind.num_fields)) or 1


class ColumnReader:
    """Columns go by their number, since two may have one name."""

    def __init__(self, file: BinaryIO) -> None:
        self._options = {
            "buffer_size": BUFFER_BYTES,
            "pre_buffer": False,
            "page_checksum_verification": True,
        }
        # In nanoseconds, as pyarrow would read them, an INT96 date in 9999 overflows to 1816.
        self._file = pq.ParquetFile(file, coerce_int96_timestamp_unit="us", **self._options)
        self.layout, self.schema = self._file.metadata, self._file.schema_arrow
        self._in_nanoseconds = pq.ParquetFile(file, metadata=self.layout, **self._options)
        counts = (_count_leaves(field.type) for field in self.schema)
        self.leaves = [range(*each) for each in pairwise(accumulate(counts, initial=0))]

    def stored(self, column: int) -> Any:
        """pyarrow's description of how the column is stored."""
        return self.layout.schema.column(self.leaves[column][0])

    def _batches(self, file: Any, column: int, rows: int = BATCH_ROWS) -> Iterator[Any]:
        groups, leaves = range(self.layout.num_row_groups), list(self.leaves[column])
        for batch in file.reader.iter_batches(rows, groups, leaves, False) if groups else ():
            yield batch.column(0)

    def batches(self, column: int) -> Iterator[Any]:
        is_int96 = (
            pa.types.is_timestamp(self.schema[column].type)
            and self.stored(column).physical_type == "INT96"
        )
        fits = is_int96 and all(
            abs(arrow.to_numpy(each.drop_null()).view(np.int64)).max(initial=0) < LAST_NANOSECOND
            for each in self._batches(self._file, column)
        )
        return self._batches(self._in_nanoseconds if fits else self._file, column)

    def first(self, column: int, rows: int) -> Any:
        return next(self._batches(self._file, column, rows), pa.nulls(0))

    def whole(self, column: int) -> Any:
        batches = list(self.batches(column))
        return pa.chunked_array(batches, None if batches else self.schema[column].type)


def as_stored(values: Any, stored: Any) -> Any:
    """The values in a type that pyarrow stores as `stored` says. It has its own way for decimals,
    and for unsigned integers in the oldest files."""
    if not pa.types.is_decimal(values.type):
        is_wider = stored.physical_type == "INT64" and values.type.bit_width < 64
        return values.cast(pa.int64()) if is_wider else values
    present, data = values.cast(pa.decimal256(76, values.type.scale)).buffers()
    digits = np.frombuffer(data, np.uint8, DECIMAL_BYTES * len(values)).reshape(-1, DECIMAL_BYTES)
    kind = {"INT32": pa.int32(), "INT64": pa.int64()}.get(stored.physical_type)
    width = kind.byte_width if kind else max(stored.length, 0) or values.type.byte_width
    data = pa.py_buffer(digits[:, :width][:, :: 1 if kind else -1].tobytes())
    array = pa.Array.from_buffers(kind or pa.binary(width), len(values), [present, data])
    return array.cast(pa.binary()) if stored.physical_type == "BYTE_ARRAY" else array
