"""In a Parquet file, all but the filtered columns keeps its bytes. polars is the second reader."""

import datetime
import decimal
import inspect
import io
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_array_equal

import filt_py as fp
from filt_py._recording.formats.binary import parquet_chunks, thrift

from ..oracles import noise
from .test_nothing_lost import scale

ROWS = 600
X = np.rint(20 * noise(ROWS)).astype(int)
NEVER = datetime.datetime(9999, 12, 31)
CODECS = {"t": "gzip", "x": "zstd", "until": "none", "list.list.item": "brotli", "y": "lz4"}
UNUSUAL = {
    "use_deprecated_int96_timestamps": True,
    "use_compliant_nested_type": False,
    "store_decimal_as_integer": True,
    "write_time_adjusted_to_utc": True,
    "write_page_index": True,
    "write_page_checksum": True,
    "bloom_filter_options": {"x": {"ndv": 99}, "price": {"ndv": 99}},
    "data_page_size": 200,
    "write_batch_size": 50,
    "row_group_size": 250,
    "compression": CODECS,
}


def write(table, name="in.parquet", **options):
    known = {*inspect.signature(pq.ParquetWriter).parameters, "row_group_size"}
    pq.write_table(table, name, **{key: options[key] for key in known & set(options)})


def warehouse():
    return pa.table(
        {
            "t": np.arange(ROWS) / 100,
            "x": X * 1.0,
            "until": pa.array([NEVER, None] * (ROWS // 2), pa.timestamp("us")),
            "list": [[i, 2] for i in range(ROWS)],
            "point": [{"a": 1, "b": {"c": "µ", "d": 2.5}}] * ROWS,
            "y": X[::-1].astype("i2"),
            "opens": pa.array([datetime.time(9, 30)] * ROWS, pa.time32("ms")),
            "price": pa.array([decimal.Decimal("1.25")] * ROWS, pa.decimal128(7, 2)),
        }
    )


def chunks_of(name):
    """Each column's bytes, with its description less the positions."""
    data, layout, found = Path(name).read_bytes(), pq.read_metadata(name), {}
    for group in layout.to_dict()["row_groups"]:
        for chunk in group["columns"]:
            start = chunk["dictionary_page_offset"] or chunk["data_page_offset"]
            pages = data[start : start + chunk["total_compressed_size"]]
            bloom = data[chunk.get("bloom_filter_offset") or 0 :][
                : chunk.get("bloom_filter_length") or 0
            ]
            facts = {key: value for key, value in chunk.items() if not key.endswith("_offset")}
            found.setdefault(chunk["path_in_schema"], []).append((pages, bloom, repr(facts)))
    return found


def test_the_other_columns_keep_their_bytes():
    write(warehouse(), **UNUSUAL)
    scale("in.parquet", "out.parquet", 3)
    before, after = chunks_of("in.parquet"), chunks_of("out.parquet")
    assert [name for name in before if before[name] != after[name]] == ["x", "y"]
    old, new = pq.read_metadata("in.parquet"), pq.read_metadata("out.parquet")
    assert new.schema.equals(old.schema) and new.metadata == old.metadata
    table = pq.read_table(
        "out.parquet", coerce_int96_timestamp_unit="us", page_checksum_verification=True
    )
    assert table["until"][0].as_py() == NEVER
    for found in (table, pl.read_parquet("out.parquet", columns=["x", "y"])):
        assert_array_equal([found["x"], found["y"]], [3 * X, 3 * X[::-1]])
    for group, rows in enumerate(np.split(3 * X, [250, 500])):
        chunk = new.row_group(group).column(1)
        assert (chunk.statistics.min, chunk.statistics.max) == (rows.min(), rows.max())
        assert chunk.compression == "ZSTD" and not getattr(chunk, "bloom_filter_offset", None)


def test_the_page_index_is_true():
    """Neither pyarrow nor polars gives it out, so it is held against the pages' own headers."""
    write(warehouse(), **UNUSUAL)
    scale("in.parquet", "out.parquet", 1 / 3)
    file = io.BytesIO(Path("out.parquet").read_bytes())
    for group in parquet_chunks._read_footer(file)[1][4].items:
        chunks = group[1].items
        assert group[5] == chunks[0][3][11] and group[6] == sum(each[3][7] for each in chunks)
        for chunk in chunks:
            for position, length in ((6, 7), (4, 5))[6 not in chunk :]:
                file.seek(chunk[position])
                index = thrift.read_struct(file)
                assert file.tell() == chunk[position] + chunk[length]
            assert index[1].items[0][1] == chunk[3][9]
            for page in index[1].items:
                file.seek(page[1])
                assert thrift.read_struct(file)[3] + file.tell() == page[1] + page[2]


@pytest.mark.parametrize(("keys", "kept"), [([0], [0]), ([0, 1, 2], [0]), ([1, 0], [])])
def test_sorting_columns_stay_as_far_as_they_are_true(keys, kept):
    write(warehouse(), sorting_columns=list(map(pq.SortingColumn, keys)))
    scale("in.parquet", "in.parquet", -1)
    found = pq.read_metadata("in.parquet").row_group(0).sorting_columns
    assert [each.column_index for each in found] == kept


@pytest.mark.parametrize(
    "options", [{}, {"store_decimal_as_integer": True}, {"version": "1.0"}], ids=str
)
@pytest.mark.parametrize(
    "kind", [pa.uint32(), pa.decimal128(7, 2), pa.decimal128(15, 3), pa.decimal256(50, 20)], ids=str
)
def test_a_signal_keeps_its_storage_type(kind, options):
    def table(x):
        values = [None, *(x if pa.types.is_decimal(kind) else abs(x))[1:].tolist()]
        return pa.table({"x": pa.array(values, kind)})

    write(table(X), **options)
    write(table(2 * X), "twice.parquet", **options)
    scale("in.parquet", "out.parquet", 2, fs=1, nan="split")
    assert pq.read_table("out.parquet").equals(pq.read_table("twice.parquet"))
    assert pq.read_metadata("out.parquet").schema.equals(pq.read_metadata("in.parquet").schema)


def test_nulls_and_nans_stay_apart_even_late_in_a_column():
    x = np.resize(X, 140_000)
    nulls = np.arange(len(x)) == 139_000
    floats = np.where(np.roll(nulls, 9), np.nan, x)
    write(pa.table([pa.array(x, mask=nulls), pa.array(floats, mask=nulls)], ["x", "x"]))
    scale("in.parquet", "out.parquet", 2, fs=1, nan="split")
    whole, real = pq.ParquetFile("out.parquet").read().columns
    assert whole.equals(pa.chunked_array([pa.array(2 * x, mask=nulls)]))
    assert_array_equal(real.is_null(), nulls)
    assert_array_equal(real, np.where(nulls, np.nan, 2 * floats))


def test_a_page_whose_checksum_is_wrong_is_refused():
    write(pa.table({"x": noise(ROWS)}), write_page_checksum=True, compression="none")
    data = bytearray(Path("in.parquet").read_bytes())
    data[999] ^= 1
    Path("in.parquet").write_bytes(data)
    with pytest.raises(fp.FilterError, match="checksum"):
        fp.read("in.parquet", fs=1)


def test_a_table_that_is_written_again_keeps_its_storage_types():
    write(warehouse(), **UNUSUAL)
    fp.resample_file("in.parquet", "out.parquet", 50)
    old, new = pq.read_metadata("in.parquet"), pq.read_metadata("out.parquet")
    assert new.schema.equals(old.schema)
    assert new.row_group(0).column(3).compression == "BROTLI"
    assert (
        NEVER in pq.read_table("out.parquet", coerce_int96_timestamp_unit="us")["until"].to_pylist()
    )


def test_a_storage_type_that_pyarrow_cannot_write_is_reported():
    write(warehouse().select(["t", "x", "opens"]).append_column("closes", warehouse()["opens"]))
    with Path("in.parquet").open("r+b") as file:
        at, footer = parquet_chunks._read_footer(file)
        footer[2].items[-1][10][7].types[1] ^= thrift.TRUE ^ thrift.FALSE  # only one is in UTC
        file.seek(at)
        file.write(thrift.encoded(footer))
    with pytest.warns(fp.FilterWarning, match="storage type of the columns (opens|closes) of"):
        fp.resample_file("in.parquet", "out.parquet", 50)
    with pytest.raises(fp.FilterError, match="would be lost"):
        fp.resample_file("in.parquet", "in.parquet", 50)
