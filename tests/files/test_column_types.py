"""Every type of column that pandas, Arrow, polars and xarray list, as a signal and beside one."""

import datetime
import decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.io import savemat

import filt_py as fp

from ..oracles import noise

ROWS = 120
X = noise(ROWS)
COUNTS = np.rint(50 + 12 * noise(ROWS, seed=2)).astype(int)
STEPS = np.arange(ROWS)
HALF = STEPS // (ROWS // 2)  # labels of two groups
WORDS, LISTS = [["a", "b"][i] for i in HALF], [[i, 2] for i in HALF.tolist()]
MOMENTS = pd.date_range("2031-03-01", periods=ROWS, freq="s")
INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]


def arrow_columns():
    numbers = [*map(pa.type_for_alias, [*INTEGERS, "float32", "float64"])]
    for bits in (32, 64, 128, 256):
        numbers += [getattr(pa, f"decimal{bits}")(7, 2)] if hasattr(pa, f"decimal{bits}") else []
    for kind in numbers:
        yield "number", pa.array(COUNTS.tolist(), kind)
    yield "number", pa.array(COUNTS.astype("f2"))
    for unit in ("s", "ns"):
        yield "time", pa.array(MOMENTS, pa.timestamp(unit))
        yield "time", pa.array(MOMENTS, pa.timestamp(unit, "Asia/Tokyo"))
        yield "time", pa.array(MOMENTS - MOMENTS[0], pa.duration(unit))
    for kind in (pa.time32("s"), pa.time64("us")):
        yield "time", pa.array(MOMENTS.time, kind)
    for kind in (pa.date32(), pa.date64()):
        yield "date", pa.array(pd.date_range("2031", periods=ROWS).date, kind)
    texts = ["string", "large_string", "string_view", "binary", "large_binary", "binary_view"]
    for kind in [*map(pa.type_for_alias, texts), pa.binary(1)]:
        yield "other", pa.array(WORDS, kind)
    for kind in (pa.list_, pa.large_list, pa.list_view, pa.large_list_view):
        yield "other", pa.array(LISTS, kind(pa.int8()))
    members, which = [pa.array(HALF), pa.array(WORDS)], pa.array(HALF, pa.int8())
    others = [
        pa.nulls(ROWS),
        pa.array(HALF > 0),
        pa.array(WORDS).dictionary_encode(),
        pa.array(LISTS, pa.list_(pa.int8(), 2)),
        pa.array([{"a": i} for i in HALF.tolist()]),
        pa.array([[(each, 1)] for each in WORDS], pa.map_(pa.string(), pa.int8())),
        pa.array([(i, 0, 0) for i in HALF.tolist()], pa.month_day_nano_interval()),
        pa.UnionArray.from_sparse(which, members),
        pa.UnionArray.from_dense(which, pa.array(STEPS, pa.int32()), members),
        pa.RunEndEncodedArray.from_arrays([ROWS // 2, ROWS], ["a", "b"]),
        pa.FixedShapeTensorArray.from_numpy_ndarray(np.array(LISTS)),
    ]
    yield from (("other", each) for each in others)


def numpy_columns():
    for dtype in [*INTEGERS, "f2", "f4", "f8", "g", "c8", "c16", ">f8", ">i2"]:
        yield "number", COUNTS.astype(dtype)
    for unit in ("s", "ns"):
        yield "time", MOMENTS.to_numpy().astype(f"M8[{unit}]")
        yield "time", STEPS.astype("m8[s]").astype(f"m8[{unit}]")
    for dtype in ("U1", "S1", "O", np.dtypes.StringDType()):
        yield "other", np.array(WORDS, dtype)
    yield "other", HALF > 0
    yield "other", pd.Series(LISTS).to_numpy()
    yield "other", np.array([{"a": i} for i in HALF])


def extension_columns():
    for dtype in [*(each.title().replace("Ui", "UI") for each in INTEGERS), "Float32", "Float64"]:
        yield "number", pd.array(COUNTS, dtype)
    yield "number", pd.arrays.SparseArray(COUNTS * 1.0)
    yield "number", pd.arrays.SparseArray(COUNTS)
    yield "time", MOMENTS.tz_localize("Asia/Tokyo").array
    yield "time", MOMENTS.to_period("s").array
    for dtype in ("string[python]", "string[pyarrow]", "category"):
        yield "other", pd.array(WORDS, dtype)
    yield "other", pd.array(HALF > 0, "boolean")
    yield "other", pd.arrays.IntervalArray.from_arrays(HALF, HALF + 1)
    for what, values in arrow_columns():
        yield what, pd.arrays.ArrowExtensionArray(values)


def pandas_columns():
    yield from numpy_columns()
    yield from extension_columns()
    yield "number", np.array([decimal.Decimal(each) for each in COUNTS.tolist()])


def polars_columns():
    names = [each.title().replace("Ui", "UI") for each in INTEGERS]
    for name in [*names, "Int128", "UInt128", "Float16", "Float32", "Float64"]:
        if hasattr(pl, name):
            yield "number", pl.Series(COUNTS).cast(getattr(pl, name))
    yield "number", pl.Series(COUNTS).cast(pl.Decimal(7, 2))
    moments = pl.Series(MOMENTS.to_numpy().astype("M8[us]"))
    for each in (
        moments,
        moments.dt.replace_time_zone("Asia/Tokyo"),
        moments - moments[0],
        moments.dt.time(),
    ):
        yield "time", each
    yield (
        "date",
        pl.Series([datetime.date(2031, 1, 1) + datetime.timedelta(i) for i in range(ROWS)]),
    )
    for dtype in (pl.String, pl.Binary, pl.Categorical, pl.Enum(["a", "b"])):
        yield "other", pl.Series(WORDS).cast(dtype)
    for dtype in (pl.List(pl.Int8), pl.Array(pl.Int8, 2)):
        yield "other", pl.Series(LISTS, dtype=dtype)
    yield "other", pl.Series(HALF > 0)
    yield "other", pl.Series([None] * ROWS)
    yield "other", pl.Series([{"a": i} for i in HALF.tolist()])
    yield "other", pl.Series([range(i) for i in HALF], dtype=pl.Object)
    if hasattr(pl, "Map"):
        yield "other", pl.Series([{each: 1} for each in WORDS], dtype=pl.Map(pl.String, pl.Int8))
    if hasattr(pl, "Extension"):
        yield "other", pl.Series(WORDS).ext.to(pl.Extension("mine", pl.String))


def parquet_columns():
    for what, values in arrow_columns():
        try:
            pq.write_table(pa.table({"v": values}), pa.BufferOutputStream())
        except pa.ArrowNotImplementedError:  # Parquet has no such type
            continue
        yield what, values


def as_parquet(columns):
    pq.write_table(pa.table(columns), "in.parquet")
    return "in.parquet"


LIBRARIES = {
    "pandas": (pandas_columns, pd.DataFrame),
    "polars": (polars_columns, pl.DataFrame),
    "xarray": (
        pandas_columns,
        lambda columns: xr.Dataset({k: ("row", v) for k, v in columns.items()}),
    ),
    "parquet": (parquet_columns, as_parquet),
}
ALL = [(library, *each) for library, (columns, _) in LIBRARIES.items() for each in columns()]


def cases(*kinds):
    return pytest.mark.parametrize(
        ("library", "values"),
        [
            pytest.param(library, v, id=f"{library}-{v.type if library == 'parquet' else v.dtype}")
            for library, what, v in ALL
            if what in kinds
        ],
    )


def table_of(library, values):
    return LIBRARIES[library][1]({"x": X, "v": values})


def cleaned(table, **options):
    if not isinstance(table, str):
        return fp.clean(table, lowpass=0.1 * options.get("fs", 1), **options)
    fp.clean_file(table, "out.parquet", lowpass=0.1 * options.get("fs", 1), hum=None, **options)
    return pq.read_table("out.parquet")


def resampled(table, **options):
    if not isinstance(table, str):
        return fp.resample(table, 0.5, fs=1, **options)
    fp.resample_file(table, "out.parquet", 0.5, fs=1, **options)
    return pq.read_table("out.parquet")


def contents(table):
    """The type and the values of v."""
    v = (pq.read_table(table) if isinstance(table, str) else table)["v"]
    if isinstance(v, pa.ChunkedArray):
        return v.type, v.to_pylist()
    return v.dtype, list(v.data if isinstance(v, xr.DataArray) else v)


def assert_same(found, expected):
    assert (found[0], *map(repr, found[1])) == (expected[0], *map(repr, expected[1]))


def as_array(x):
    return fp.clean(np.asarray(x, float), fs=1, lowpass=0.1)


@cases("number", "time", "date", "other")
def test_any_column_beside_a_signal_is_kept(library, values):
    table, options = table_of(library, values), {"columns": ["x"], "time_column": "none"}
    kind, items = contents(table)
    result = cleaned(table, fs=1, **options)
    assert_allclose(result["x"], as_array(X))
    assert_same(contents(result), (kind, items))
    fewer = contents(resampled(table, **options))
    assert fewer[0] == kind and len(fewer[1]) == ROWS // 2
    assert set(map(repr, fewer[1])) <= set(map(repr, items))


@cases("number")
def test_any_number_is_a_signal(library, values):
    table = table_of(library, values)
    kind, found = contents(cleaned(table, fs=1))
    is_rounded = library == "parquet"  # which keeps the type
    step = 1e-4 if not is_rounded else 0.5 if pa.types.is_integer(kind) else 0.02
    assert_allclose(np.array(found, complex), as_array(COUNTS), rtol=0, atol=step)
    found = np.array(contents(resampled(table))[1], complex)
    assert_allclose(found, fp.resample(COUNTS, 0.5, fs=1), rtol=0, atol=step)


@cases("time")
def test_any_time_gives_the_rate(library, values):
    table = table_of(library, values)
    assert_allclose(cleaned(table)["x"], as_array(X))
    old, new = (pd.Series(contents(each)[1]) for each in (table, resampled(table)))
    assert new.astype(str).tolist() == old[::2].astype(str).tolist()


@cases("date")
def test_any_date_gives_the_rate(library, values):
    assert fp.inspect(table_of(library, values)).groups[0].rate.hertz == pytest.approx(1 / 86400)


@cases("other")
def test_any_other_column_is_left_or_named_or_groups_the_rows(library, values):
    table = table_of(library, values)
    assert_same(contents(cleaned(table, fs=1)), contents(table))
    with pytest.raises(fp.FilterError, match="v holds no numbers"):
        cleaned(table, fs=1, columns=["v"])
    groups = np.split(X, len(set(map(repr, contents(table)[1]))))
    assert_allclose(cleaned(table, fs=1, by="v")["x"], np.hstack(list(map(as_array, groups))))


@pytest.mark.parametrize("kind", [xr.DataArray, xr.Dataset])
def test_an_xarray_coordinate_keeps_its_zone(kind):
    times = MOMENTS.tz_localize("Asia/Tokyo")
    x = xr.DataArray(X, {"time": times}, name="x")
    x = x if kind is xr.DataArray else x.to_dataset()
    assert_allclose(xr.merge([cleaned(x)])["x"], as_array(X))
    assert cleaned(x).indexes["time"].equals(times)
    assert fp.resample(x, 0.5).indexes["time"].equals(times[::2])


@pytest.mark.parametrize("library", ["pandas", "xarray"])
@pytest.mark.parametrize("dtype", ["Int16", "Float64", pd.ArrowDtype(pa.decimal128(7, 2))], ids=str)
def test_a_missing_number_is_a_gap(library, dtype):
    values = pd.array([None if i == 9 else each for i, each in enumerate(COUNTS.tolist())], dtype)
    found = pd.Series(contents(cleaned(table_of(library, values), fs=1))[1], dtype="Float64")
    expected = as_array(np.where(STEPS == 9, np.nan, COUNTS))
    assert_allclose(found.to_numpy(float, na_value=np.nan), expected)


@pytest.mark.parametrize("name", [None, "in.npy", "in.csv", "in.mat", "in.parquet"])
@pytest.mark.parametrize("repair", [False, True])
def test_both_infinities_in_a_channel_raise_no_warning_of_numpy(name, repair):
    """pytest is set to turn a RuntimeWarning into an error."""
    x = noise(2000)
    x[[50, 51, 900]] = np.inf, -np.inf, -np.inf
    frame, options = pd.DataFrame({"x": x}), {"fs": 500, "lowpass": 40, "repair": repair}
    expected = fp.clean(np.where(np.isfinite(x), x, np.nan), **options)
    if name:
        np.save("in.npy", x)
        frame.to_csv("in.csv", index=False)
        frame.to_parquet("in.parquet")
        savemat("in.mat", {"x": x})
        fp.clean_file(name, f"out{name[2:]}", removed=f"removed{name[2:]}", **options)
        found = fp.read(f"out{name[2:]}", fs=500).data[:, 0]
        with pytest.raises(fp.FilterError, match="which is a gap"):
            fp.filter_file(name, "low.npy", fp.lowpass(40, fs=500))
    else:
        found = fp.clean(frame, hum="auto", report=True, **options)[0]["x"]
        assert np.isfinite(fp.resample(x, 250, fs=500)).sum() > 900
    fp.inspect(name or frame, fs=500)
    assert_allclose(np.where(np.isfinite(found), found, np.nan), expected, atol=1e-12)
