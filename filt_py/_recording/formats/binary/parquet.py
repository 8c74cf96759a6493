"""Parquet, through pyarrow. The schema, metadata, row groups and compression are kept."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np
from numpy.typing import NDArray

from filt_py._errors import FilterError, needs_extra
from filt_py._recording.containers.base import Bundle
from filt_py._recording.containers.columns import FIRST_CELLS, Columns
from filt_py._recording.containers.new_rows import NewRows
from filt_py._recording.interpret.facts import Statement
from filt_py._samples import Samples

from ..replacing import Target
from ..source import Input, Results, Source, explaining

with needs_extra("formats"):
    import pyarrow as pa
    import pyarrow.parquet as pq

MOST_CELLS = 1 << 29  # the table is loaded whole: 4 GB of doubles
CODECS = {"UNCOMPRESSED": "none", "LZ4_RAW": "lz4"}  # whose names differ in writing


class Parquet(Columns, Source):
    holds_gaps = True

    def __init__(self, given: Input, opened: ExitStack) -> None:
        Source.__init__(self, given, opened)
        with explaining(f"read {self.path} as Parquet", "check that it is whole"):
            file = pq.ParquetFile(self.file)
            self._layout = file.metadata
            if self._layout.num_rows * self._layout.num_columns > MOST_CELLS:
                raise FilterError(f"{self.path} has over {MOST_CELLS:,} cells; split it")
            self._table = file.read()
        Columns.__init__(self, len(self._table))
        index = (self._table.schema.pandas_metadata or {}).get("index_columns", [])
        for field, values in zip(self._table.schema, self._table.columns, strict=True):
            stated: Statement = "index" if field.name in index else "nothing"
            name, kind = "" if field.name.startswith("__index_level_") else field.name, field.type
            if pa.types.is_temporal(kind) and not pa.types.is_interval(kind):
                self.add_times(name, stated, of_day=pa.types.is_time(kind))
            elif (
                pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
            ):
                self.add_numbers(name, "i" if pa.types.is_integer(kind) else "f", stated)
            else:
                self.add_text(name, stated, values[:FIRST_CELLS].drop_null().to_pylist())

    def place(self, row: int) -> str:
        return f"row {row}"

    def to_numpy(self, column: int) -> NDArray[Any]:
        values = self._table.column(column)
        if pa.types.is_time(values.type):
            values = values.cast(pa.time64("ns")).cast(pa.int64()).cast(pa.duration("ns"))
        elif pa.types.is_decimal(values.type):
            values = values.cast(pa.float64())
        return np.asarray(values.to_numpy())

    def factorize(self, column: int) -> tuple[NDArray[np.integer[Any]], Sequence[Any]]:
        values = self._table.column(column).combine_chunks()
        if pa.types.is_nested(values.type):
            values = pa.array(map(str, values.to_pylist()))
        if pa.types.is_dictionary(values.type):
            values = values.dictionary_decode()
        encoded = values.dictionary_encode(null_encoding="encode")
        return encoded.indices.to_numpy(), encoded.dictionary.to_pylist()

    def _like(self, values: Samples, old: Any) -> Any:
        """With the column's type. Gaps are nulls or NaN, as they were."""
        nulls = old.is_null().to_numpy() if len(old) == len(values) else np.zeros(len(values), bool)
        if not pa.types.is_floating(old.type) or (old.null_count and len(old) != len(values)):
            nulls = np.isnan(values)
        if pa.types.is_decimal(old.type):
            return pa.array(values.round(old.type.scale), mask=nulls).cast(old.type)
        dtype = np.dtype(old.type.to_pandas_dtype())
        return pa.array(self.stored_as(np.where(nulls, 0, values), dtype), old.type, mask=nulls)

    def _write_table(self, target: Target, table: Any) -> None:
        groups = [self._layout.row_group(i) for i in range(self._layout.num_row_groups)]
        chunks = [groups[0].column(i) for i in range(groups[0].num_columns)]
        options = {
            "compression": {
                c.path_in_schema: CODECS.get(c.compression, c.compression) for c in chunks
            },
            "use_deprecated_int96_timestamps": any(c.physical_type == "INT96" for c in chunks),
        }
        sizes = (
            [each.num_rows for each in groups]
            if len(table) == self._layout.num_rows
            else [len(table)]
        )
        with pq.ParquetWriter(target.open(), table.schema, **options) as writer:
            for size, end in zip(sizes, np.cumsum(sizes).tolist(), strict=True):
                writer.write_table(table[end - size : end], max(size, 1))

    def write(self, target: Target, results: Results) -> None:
        table, (result,) = self._table, results.values()
        with explaining("write Parquet", "convert it to CSV or .npy instead"):
            for i, values in result.each_column():
                table = table.set_column(
                    i, table.schema.field(i), self._like(values, table.column(i))
                )
                if pa.types.is_integer(table.column(i).type):
                    self.note("columns of integers keep their type, so their results are rounded")
            self._write_table(target, table)

    def write_resampled(self, target: Target, signals: Bundle, new: NewRows) -> None:
        old, schema = self._table.columns, self._table.schema
        columns = {i: old[i].take(rows) for i, rows in new.rows.items()}
        columns |= {
            i: self._like(x, old[i]) for i, x in zip(signals.columns, signals.x, strict=True)
        }
        for i, times in self.new_times(new.times).items():
            columns[i], kind = pa.array(times), old[i].type
            if pa.types.is_timestamp(kind):
                columns[i] = columns[i].cast(pa.timestamp(columns[i].type.unit, kind.tz))
            elif pa.types.is_time(kind):
                columns[i] = columns[i].cast(pa.int64()).cast(pa.time64("ns"))
            schema = schema.set(i, schema.field(i).with_type(columns[i].type))
        self._write_table(target, pa.table([columns[i] for i in range(len(old))], schema=schema))
