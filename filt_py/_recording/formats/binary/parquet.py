"""Parquet. The output is a copy in which pyarrow has encoded the filtered columns again."""

import inspect
from collections.abc import Iterable
from contextlib import AbstractContextManager, ExitStack
from functools import cached_property, partial
from itertools import accumulate, pairwise
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from filt_py._errors import FilterError, listed, needs_extra
from filt_py._recording.containers import arrow
from filt_py._recording.containers.base import Bundle, Factorized
from filt_py._recording.containers.columns import FIRST_CELLS, Columns
from filt_py._recording.containers.new_rows import NewRows
from filt_py._recording.interpret.facts import Statement
from filt_py._samples import Samples

from ..replacing import Target
from ..scratch import naming_the_folder
from ..source import Input, Results, Source, explaining
from .parquet_chunks import ChunkedFile
from .parquet_columns import ColumnReader, as_stored
from .parquet_pandas import named_range, with_true_metadata

with needs_extra("formats"):
    import pyarrow as pa
    import pyarrow.parquet as pq

MOST_CELLS = 1 << 29  # 4 GB of doubles, which pass through the temporary folder
CODECS = {"UNCOMPRESSED": "none", "LZ4_RAW": "lz4", "UNKNOWN": "lz4"}  # as named in writing


def _leaves(schema: Any, **options: Any) -> list[Any]:
    """How pyarrow would store the columns."""
    pq.ParquetWriter(empty := pa.BufferOutputStream(), schema, **options).close()
    return list(pq.read_metadata(pa.BufferReader(empty.getvalue())).schema)


def _type_of(leaf: Any) -> tuple[str, str]:
    """Some programs say that an integer is signed, and others leave that unsaid."""
    logical = str(leaf.logical_type)
    is_plain = logical == f"Int(bitWidth={leaf.physical_type[3:]}, isSigned=true)"
    return leaf.physical_type, "None" if is_plain else logical


class Parquet(Columns, Source):
    def __init__(self, given: Input, opened: ExitStack) -> None:
        Source.__init__(self, given, opened)
        with self._reading():
            self._reader = ColumnReader(self.file)
            self._layout, schema = self._reader.layout, self._reader.schema
            if self._layout.num_rows * self._layout.num_columns > MOST_CELLS:
                raise FilterError(f"{self.path} has over {MOST_CELLS:,} cells; split it")
            groups = map(self._layout.row_group, range(self._layout.num_row_groups))
            Columns.__init__(self, sum(each.num_rows for each in groups))
            self._decoded = self.temporary_file()
            self._places: dict[int, tuple[int, np.dtype[Any]]] = {}  # of the columns in that file
            self._with_nulls: set[int] = set()
            self.holds_gaps = True
            self._range = named_range(schema, self.parts[0].rows)  # a last column, if there is one
            index = (schema.pandas_metadata or {}).get("index_columns", [])
            for field in schema:
                self._describe(field, "index" if field.name in index else "nothing")
            if self._range:
                self.add_numbers(self._range[0], "i", "index")

    def _reading(self) -> AbstractContextManager[None]:
        return explaining(f"read {self.path} as Parquet", "check that it is whole")

    def _describe(self, field: Any, stated: Statement) -> None:
        name, kind = "" if field.name.startswith("__index_level_") else field.name, field.type
        first = partial(self._reader.first, len(self.fields), FIRST_CELLS)
        arrow.describe(self, kind, name, stated, first)
        if self.fields[-1].kind == "number":
            self.holds_gaps &= field.nullable or pa.types.is_floating(kind)

    def place(self, row: int) -> str:
        return f"row {row}"

    def _decode(self, column: int, dtype: Any = None) -> None:
        """Keep a column of numbers or times in the temporary file."""
        start = self._decoded.seek(0, 2)
        for batch in self._reader.batches(column):
            values = arrow.to_numpy(batch)
            if batch.null_count:
                self._with_nulls.add(column)
            if (dtype := dtype or values.dtype).kind in "iu" and batch.null_count:
                return self._decode(column, values.dtype)
            with naming_the_folder():
                self._decoded.write(values.astype(dtype, copy=False).tobytes())
        if self._decoded.tell() - start != self.parts[0].rows * np.dtype(dtype).itemsize:
            raise ValueError(f"column {column + 1} is not as long as the table")
        self._places[column] = start, np.dtype(dtype)
        pa.default_memory_pool().release_unused()

    def to_numpy(self, column: int) -> NDArray[Any]:
        if self._range and column == len(self._reader.schema):
            return np.arange(self._range[1].start, self._range[1].stop, self._range[1].step)
        if column not in self._places:
            with self._reading():
                self._decode(column)
        (start, dtype), rows = self._places[column], self.parts[0].rows
        return np.asarray(np.memmap(self._decoded, dtype, "r", start, rows) if rows else [], dtype)

    def array(self, column: int) -> NDArray[Any]:
        """A decoded column is mapped anew each time, so that the pages read are given back."""
        is_text = self.fields[column].kind == "text" or column in self._stamps
        return super().array(column) if is_text else self.to_numpy(column)

    def factorize(self, column: int) -> Factorized:
        with self._reading():
            return arrow.factorize(self._reader.whole(column))

    def _as_arrow(self, values: Samples, kind: Any, nulls: NDArray[np.bool_]) -> Any:
        if pa.types.is_decimal(kind):
            return arrow.from_numpy(values.round(kind.scale), nulls).cast(kind)
        values = np.where(nulls, 0, values) if nulls.any() else values
        return arrow.from_numpy(self.stored_as(values, np.dtype(kind.to_pandas_dtype())), nulls)

    def _write_column(
        self, column: int, values: Samples, chunked: ChunkedFile, sink: BinaryIO
    ) -> None:
        """As a file of its own. Gaps are nulls or NaN, as they were."""
        field, stored = self._reader.schema[column], self._reader.stored(column)
        nulls = np.zeros(len(values), bool)
        if not pa.types.is_floating(field.type):
            nulls = np.isnan(values)
        elif column in self._with_nulls:
            nulls = np.concatenate(list(map(arrow.nulls_of, self._reader.batches(column))))
        options = chunked.writer_options(self._reader.leaves[column][0])
        # As plain bytes, decimals would get a smallest and a largest in the wrong order.
        is_ordered = not (pa.types.is_decimal(field.type) and "BYTE" in stored.physical_type)
        with ExitStack() as stack:
            writer = None
            for start, stop in pairwise(accumulate(chunked.group_rows, initial=0)):
                array = self._as_arrow(values[start:stop], field.type, nulls[start:stop])
                array = as_stored(array, stored)
                schema = pa.schema([pa.field("x", array.type, field.nullable)])
                writer = writer or stack.enter_context(
                    pq.ParquetWriter(sink, schema, write_statistics=is_ordered, **options)
                )
                writer.write_table(pa.table([array], schema=schema), len(array))

    def write(self, target: Target, results: Results) -> None:
        sink, (result,) = target.open(), results.values()
        with explaining("write Parquet", "convert it to CSV or .npy instead"):
            chunked = ChunkedFile(self.file, self.temporary_file())
            for i, values in result.each_column() if chunked.group_rows else ():
                if i == len(self._reader.schema):
                    raise FilterError("the index can't be filtered; change $columns", columns=None)
                write = partial(self._write_column, i, values, chunked)
                with naming_the_folder():
                    chunked.replace(self._reader.leaves[i][0], write)
                if pa.types.is_integer(self._reader.schema[i].type):
                    self.note("columns of integers keep their type, so their results are rounded")
            chunked.write(sink)

    @cached_property
    def _table(self) -> Any:
        """For a file whose rows all change."""
        schema = self._reader.schema
        with self._reading():
            columns = list(map(self._reader.whole, range(len(schema))))
        fields = (field.with_type(each.type) for field, each in zip(schema, columns, strict=True))
        return pa.table(columns, schema=pa.schema(fields, schema.metadata))

    def _like(self, values: Samples, old: Any) -> Any:
        """With the column's type. Gaps are nulls or NaN, as they were."""
        has_nulls = old.null_count or not pa.types.is_floating(old.type)
        nulls = np.isnan(values) if has_nulls else np.zeros(len(values), bool)
        return self._as_arrow(values, old.type, nulls)

    def _table_options(self, schema: Any) -> dict[str, Any]:
        """For pyarrow, to store a table as the file does. Most hold for all its columns."""
        leaves = list(self._layout.schema)
        types = [(each.physical_type, str(each.logical_type)) for each in leaves]
        options: dict[str, Any] = {
            "use_deprecated_int96_timestamps": any(stored == "INT96" for stored, _ in types),
            "use_compliant_nested_type": not any(".list.item" in each.path for each in leaves),
            "store_decimal_as_integer": any("INT" in a and "Decimal" in b for a, b in types),
            "write_time_adjusted_to_utc": any("Time(isAdjustedToUTC=true" in b for _, b in types),
        }
        known = inspect.signature(pq.ParquetWriter).parameters  # the older versions lack some
        options = {name: value for name, value in options.items() if name in known}
        codecs = (self._layout.row_group(0).column(i).compression for i in range(len(leaves)))
        paths = (each.path for each in _leaves(schema, **options))
        compression = {path: CODECS.get(c, c) for path, c in zip(paths, codecs, strict=False)}
        return options | {"compression": compression}

    def _stored_otherwise(self, schema: Any, options: dict[str, Any]) -> Iterable[str]:
        """The columns whose type is meant to stay, but which pyarrow would store in another way."""
        new = _leaves(schema, **options)
        for before, after, leaves in zip(
            self._table.schema, schema, self._reader.leaves, strict=False
        ):
            pairs = ((self._layout.schema.column(i), new[i]) for i in leaves)
            if before.type == after.type and any(_type_of(a) != _type_of(b) for a, b in pairs):
                yield before.name

    def _write_table(self, target: Target, table: Any) -> None:
        """Write every column again, and report those that can't be stored as they were."""
        with explaining("write Parquet", "convert it to CSV or .npy instead"):
            options = self._table_options(table.schema)
            if changed := listed(self._stored_otherwise(table.schema, options)):
                self.report_loss(target, f"the storage type of the columns {changed}")
            pq.write_table(table, target.open(), **options)

    def write_resampled(self, target: Target, signals: Bundle, new: NewRows) -> None:
        table = self._table
        if self._range:
            table = table.append_column(self._range[0], [self.array(table.num_columns)])
        old, schema = table.columns, table.schema
        columns = {i: arrow.take(old[i], rows) for i, rows in new.rows.items()}
        columns |= {
            i: self._like(x, old[i]) for i, x in zip(signals.columns, signals.x, strict=True)
        }
        for i, times in self.new_times(new.times).items():
            if times.dtype.kind in "mM":
                columns[i] = arrow.times_like(times, old[i].type)
            else:
                columns[i] = pa.array(times, from_pandas=bool(old[i].null_count))
            schema = schema.set(i, schema.field(i).with_type(columns[i].type))
        table = pa.table([columns[i] for i in range(len(old))], schema=schema)
        self._write_table(target, with_true_metadata(table, self._table.schema))
