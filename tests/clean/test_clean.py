"""fp.clean and Filter.clean: the filter, the hum, and labelled data."""

import subprocess
import sys
from pathlib import Path

import dask
import dask.array as da
import numpy as np
import pandas as pd
import pint
import polars as pl
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import filt_py as fp
from filt_py._demo import true_ecg

from ..oracles import line_level, noise
from ..recordings import mit_ecg, ptb_ecg, speech, tone

FS, FRAMES = 200, 1500
LOW = fp.lowpass(10, fs=FS, order=2, passes=2)
X = noise(FRAMES).cumsum()
GAPPY = np.where(np.arange(FRAMES) % 300 == 7, np.nan, X)
TIMES = pd.date_range("2024-03-31 01:59:57", periods=FRAMES, freq="5ms", tz="Europe/Berlin")


def expected(x):
    return LOW.apply(np.asarray(x, float), zero_phase=True, pad="predict", nan="bridge")


@pytest.mark.parametrize(
    "band", [{"lowpass": 40}, {"highpass": 2}, {"highpass": 2, "lowpass": 40}], ids=str
)
def test_the_edges_are_3_db_down_and_nothing_is_delayed(band):
    for edge in band.values():
        x = tone(5000, edge, 500)
        assert_allclose(fp.clean(x, fs=500, **band), x / np.sqrt(2), rtol=0, atol=1e-3)


def test_the_demo_reports_its_true_error(filt):
    out, err = filt("demo")
    assert "hum at 50.07 Hz" in err
    noisy, written = fp.read("demo/ecg.csv"), fp.read("demo/clean.csv").data
    cleaned = fp.clean(noisy, highpass=0.5, lowpass=40, hum="auto")
    assert (cleaned.fs, cleaned.names) == (1000, noisy.names)
    assert_array_equal(np.isnan(cleaned.data), np.isnan(noisy.data))
    assert_allclose(written, cleaned.data, rtol=0, atol=1e-5)
    before, after = (np.nanmax(abs(x[:, 0] - true_ecg())) for x in (noisy.data, written))
    assert f"before: {before:.3f} mV" in out and f"after:  {after:.3f} mV" in out
    assert after < 0.1 and before > 0.8
    assert Path("demo/before-after.png").exists()
    Path("demo/ecg.csv").write_text("mine")
    assert "another folder" in filt("demo", status=1)[1]


@pytest.mark.parametrize(
    ("fs", "frequency", "sizes"),
    [
        (1000, 50.13, {1: 0.5, 3: 0.2, 7: 0.1}),
        (250, 59.8, {1: 0.3}),
        (125, 60.02, {1: 0.5}),
        (2000, 49.9, {2: 0.3, 4: 0.2}),
        (48000, 59.97, {1: 0.05, 2: 0.02, 31: 0.02}),
    ],
)
def test_hum_is_found_with_its_harmonics(fs, frequency, sizes):
    background = 0.1 * noise(12 * fs) + tone(12 * fs, 0.3, fs, 5) + 100
    x = background + sum(tone(12 * fs, k * frequency, fs, size) for k, size in sizes.items())
    x[[5, 900]] = np.nan
    mains = "auto" if 1 in sizes else 50  # harmonics alone would get a warning
    found = fp.find_hum(x, fs=fs, mains=mains)
    assert found.frequency == pytest.approx(frequency, abs=0.005)
    assert dict(zip(found.harmonics, found.amplitudes, strict=True)) == pytest.approx(sizes, 0.1)
    subtracted = fp.clean(x, fs=fs, hum="auto", mains=mains) - background
    notched = fp.clean(x, fs=fs, hum=found) - background
    assert np.nanstd(subtracted) < np.nanstd(notched) < 0.25 * np.nanstd(x - background)


@pytest.mark.parametrize(
    "x",
    [
        noise(8000),
        noise(30, 700),
        noise(30000).cumsum(),
        np.zeros(3000),
        tone(8000, 55, 1000) + tone(8000, 48.5, 1000),
        np.arange(20000) % 800 < 3,  # a steady pulse has lines at 50 and at 60 Hz
        np.full(3000, np.nan),
    ],
)
def test_auto_changes_nothing_without_hum(x):
    assert fp.find_hum(x, fs=1000) is None
    assert_array_equal(fp.clean(x, fs=1000, hum="auto"), x)


def test_a_record_too_short_for_auto_says_so():
    with pytest.warns(fp.FilterWarning, match="hum=50"):
        fp.clean(tone(300, 50, 1000), fs=1000, hum="auto")


def test_the_hum_of_the_real_ecgs_is_found_and_removed(recordings):
    leads = [(lead, 1000, 50) for lead in ptb_ecg(recordings).T]
    for x, fs, mains in [*leads, (mit_ecg(recordings), 360, 60)]:
        near = mains + np.linspace(-0.2, 0.2, 41)
        peak = near[np.argmax([line_level(x[:20000], f, fs) for f in near])]
        assert fp.find_hum(x, fs=fs).frequency == pytest.approx(peak, abs=0.03)
        y = fp.clean(x, fs=fs, hum="auto")
        beside = [line_level(x[:20000], peak + d, fs) for d in np.r_[-3:-0.5:25j, 0.5:3:25j]]
        assert line_level(y[:20000], peak, fs) < max(beside) < line_level(x[:20000], peak, fs)
        notched = fp.clean(x, fs=fs, hum=fp.find_hum(x, fs=fs))
        assert line_level(notched[:20000], peak, fs) < line_level(x[:20000], peak, fs) - 30
        assert fp.find_hum(notched, fs=fs) is None
        left = fp.find_hum(y, fs=fs)
        assert left is None or max(left.amplitudes) < 0.001  # mV, where MIT-BIH has steps of 0.005
    assert fp.find_hum(speech(recordings), fs=16000) is None


def test_time_is_the_longest_axis_of_an_array():
    pair = np.column_stack([X, GAPPY])
    both = np.column_stack([expected(X), expected(GAPPY)])
    assert_allclose(LOW.clean(pair), both)
    assert_allclose(LOW.clean(pair.T.tolist()), both.T)
    assert_allclose(LOW.clean(X[:, None])[:, 0], expected(X))
    assert_allclose(LOW.clean(pair[:1], axis=0), pair[:1])


def test_masks_and_units_are_kept():
    masked = np.ma.array(np.nan_to_num(GAPPY, nan=1e9), mask=np.isnan(GAPPY))
    assert_allclose(LOW.clean(masked).filled(np.nan), expected(GAPPY))
    volts = LOW.clean(X * pint.UnitRegistry().mV).to("V")
    assert_allclose(volts.magnitude, expected(X) / 1000)


def test_a_pandas_frame_keeps_its_labels_and_its_other_columns():
    counts = np.rint(GAPPY * 10)
    signals = {
        "plain": GAPPY,
        "single": GAPPY.astype("f4"),
        "nullable": pd.array(counts, "Int64"),
        "arrow": pd.array(GAPPY, "float64[pyarrow]"),
        "arrow integers": pd.array(counts, "int32[pyarrow]"),
        "objects": GAPPY.astype(object),
    }
    others = {"text": "a", "flag": X > 0, "kind": pd.Categorical(X > 1), "row": range(FRAMES)}
    others |= {"subject_id": 7, "trigger": (X > 0).astype(int)}
    frame = pd.DataFrame(signals | others, TIMES).rename_axis(columns="channel")
    frame.attrs["site"] = "roof"
    before = frame.copy()
    cleaned = fp.clean(frame, lowpass=10)
    pd.testing.assert_frame_equal(frame, before)
    pd.testing.assert_frame_equal(cleaned[list(others)], frame[list(others)])
    pd.testing.assert_frame_equal(cleaned.isna(), frame.isna())
    assert cleaned.attrs == frame.attrs
    kinds = ["float64", "float32", "Float64", "double[pyarrow]", "double[pyarrow]"]
    assert cleaned.dtypes[:5].astype(str).tolist() == kinds
    for name in signals:
        given, found = (each[name].to_numpy(float, na_value=np.nan) for each in (frame, cleaned))
        assert_allclose(found, expected(given), rtol=0, atol=1e-4)


@pytest.mark.parametrize(
    "times",
    [
        TIMES,
        TIMES - TIMES[0],
        TIMES.tz_localize(None).as_unit("ms")[0] + (TIMES - TIMES[0]),
        pd.period_range("2024", periods=FRAMES, freq="5ms"),
        pd.Index(TIMES, dtype="timestamp[ms, tz=UTC][pyarrow]"),
        pd.Index(np.arange(FRAMES) / FS + 1.7e9, name="time"),
        pd.Index(np.arange(FRAMES) * 5, name="Time (ms)"),
    ],
    ids=lambda times: str(times.dtype),
)
def test_the_rate_comes_from_an_index_or_a_column(times):
    series = pd.Series(X, times, name="x")
    cleaned = fp.clean(series, lowpass=10)
    pd.testing.assert_series_equal(cleaned, pd.Series(expected(X), times, name="x"))
    pd.testing.assert_frame_equal(fp.clean(series.reset_index(), lowpass=10), cleaned.reset_index())
    across = LOW.clean(series.to_frame().T, axis="columns")
    pd.testing.assert_frame_equal(across.T, cleaned.to_frame())


def test_the_finest_of_several_time_columns_tells_the_rate():
    stamps = pd.date_range("1500", periods=600, freq="YS", unit="s")
    frame = pd.DataFrame({"era": stamps[::100].repeat(100), "year": stamps, "x": X[:600]})
    assert 1 / fp.cleaning_filter(frame, lowpass=1e-9).fs == pytest.approx(365.24 * 86400, 1e-4)


def test_polars_keeps_null_and_nan_apart():
    values = pl.Series(GAPPY).scatter(3, None)
    frame = pl.DataFrame({"at": TIMES, "x": values, "n": np.rint(X).astype(int), "text": "a"})
    cleaned = fp.clean(frame, lowpass=10)
    assert cleaned.columns == frame.columns
    assert cleaned["at", "text"].equals(frame["at", "text"])
    assert cleaned["x"].is_nan().equals(frame["x"].is_nan())
    assert_allclose(cleaned["x"], expected(values))
    assert_allclose(cleaned["n"], expected(np.rint(X)))
    assert LOW.clean(frame["x"]).equals(cleaned["x"], check_names=True)


def test_xarray_finds_time_and_stays_lazy():
    coords = {"time": TIMES.tz_convert(None)[:40], "site": np.arange(50)}
    x = xr.DataArray(noise(40, 50), coords, name="x", attrs={"units": "K"})
    wanted = x.copy(data=expected(x.T).T)
    xr.testing.assert_identical(fp.clean(x, lowpass=10).round(9), wanted.round(9))
    dataset = xr.Dataset({"x": x.chunk(time=10), "height": ("site", np.arange(50.0))})
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed")):
        cleaned = fp.clean(dataset, lowpass=10)
        assert isinstance(LOW.apply(dataset.x, axis=0), da.Array)
    assert cleaned.x.chunks == dataset.x.chunks
    xr.testing.assert_allclose(cleaned, dataset.assign(x=wanted))
    lags = xr.DataArray(X, {"lag": ("lag", np.arange(FRAMES) * 5.0, {"units": "ms"})})
    assert_allclose(fp.clean(lags, lowpass=10, axis="lag"), expected(X))


def test_hum_is_found_in_a_dask_array():
    x = 0.1 * noise(9000, 2) + tone(9000, 50.1, 1000)[:, None]
    lazy = fp.clean(da.from_array(x, (2000, 1)), fs=1000, hum="auto")
    assert_allclose(lazy.compute(), fp.clean(x, fs=1000, hum="auto"), rtol=0, atol=1e-9)


def test_rows_that_were_dropped_are_noticed():
    with pytest.warns(fp.FilterWarning, match="from 6 to 8"):
        LOW.clean(pd.Series(GAPPY).dropna())


def test_times_of_no_stated_unit_yield_to_fs():
    LOW.clean(pd.Series(X, np.arange(FRAMES) * 5.0))
    with pytest.warns(fp.FilterWarning, match="200 Hz by the filter, but 250 Hz"):
        LOW.clean(pd.Series(X, np.arange(FRAMES) / 250))


SERIES = pd.Series(X, TIMES)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: fp.clean(X, lowpass=10), "give fs"),
        (lambda: fp.clean(pd.Series(X), lowpass=10), "give fs"),
        (lambda: fp.clean(X, fs=FS), "nothing is to be removed"),
        (lambda: fp.clean(X, fs=FS, highpass=40, lowpass=1), "leaves nothing"),
        (lambda: fp.clean(X, fs=FS, lowpass=100), "lowpass has an edge at 100 Hz"),
        (lambda: fp.clean(X, fs=FS, hum="50"), "auto"),
        (lambda: fp.clean(X, fs=100, hum=60), "hum has an edge at 60 Hz"),
        (lambda: fp.cleaning_filter(None, fs=FS, hum="auto"), "needs the samples"),
        (lambda: fp.clean(SERIES, fs=250, lowpass=10), "250 Hz by fs, but 200 Hz by the index"),
        (lambda: fp.lowpass(1, fs=10).clean(SERIES), "10 Hz by the filter"),
        (lambda: LOW.clean(SERIES.sample(frac=1, random_state=0)), "uneven"),
        (lambda: LOW.clean(SERIES.sample(frac=1, random_state=0).reset_index()), "uneven"),
        (
            lambda: LOW.clean(SERIES.set_axis(TIMES.where(np.arange(FRAMES) != 9))),
            "no time at position 9",
        ),
        (lambda: LOW.clean(pd.DataFrame({"x": ["1", "2"]})), "no column of signals"),
        (lambda: LOW.clean(pl.LazyFrame({"x": X})), "LazyFrame"),
        (lambda: LOW.clean(xr.DataArray(X), axis="time"), "choose from 'dim_0'"),
        (lambda: LOW.clean(3.0), "single number"),
    ],
)
def test_bad_arguments(call, words):
    with pytest.raises(fp.FilterError, match=words):
        call()


def test_cleaning_an_array_imports_no_other_library():
    script = (
        "import sys, filt_py; filt_py.clean([0.0] * 999, fs=500, lowpass=9, hum='auto'); "
        "assert not {'pandas', 'polars', 'xarray', 'dask', 'scipy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
