"""fp.resample and filt resample, against signals that are known at every time."""

import sys
from itertools import groupby
from pathlib import Path

import dask
import dask.array as da
import edfio
import numpy as np
import pandas as pd
import polars as pl
import pytest
import soundfile
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import filt_py as fp

from ..interpret.test_uneven import phone
from ..oracles import noise
from ..recordings import ptb_ecg


def tones(t, lower_rate=100):
    """With a large offset. The second is near the top of the band that is kept."""
    return (
        100 + np.sin(2 * np.pi * 0.03 * lower_rate * t) + np.cos(2 * np.pi * 0.39 * lower_rate * t)
    )


def assert_on_the_tones(y, to, lower_rate=100, within=1e-3, first=0):
    truth = tones((first + np.arange(len(y))) / to, lower_rate)
    assert np.nanmax(abs(np.asarray(y) - truth)) < within


@pytest.mark.parametrize(
    ("fs", "to"),
    [
        (250, 128),
        (128, 250),
        (100, 400),
        (44100, 48000),
        (1000, 100),
        (99.71, 100),
        (100, 100.0003),
        (100, 100 / np.pi),
        (48000, 101),
        (5003, 1),
    ],
)
def test_tones_are_right_to_the_last_sample(fs, to):
    frames = min(int(1500 * max(fs / to, 1)), 1_500_000)
    y = fp.resample(tones(np.arange(frames) / fs, min(fs, to)), to, fs=fs)
    assert len(y) == np.ceil(frames * to / fs)
    assert_on_the_tones(y, to, min(fs, to))


def test_what_would_alias_is_removed():
    assert (
        abs(fp.resample(np.sin(2 * np.pi * 66 * np.arange(2000) / 250), 128, fs=250)).max() < 1e-3
    )


@pytest.mark.parametrize("to", [128, 125, 600])
@pytest.mark.parametrize(
    "gap", [np.s_[900:901], np.s_[900:920], np.s_[900:1500], np.s_[:40], np.s_[-40:]], ids=str
)
def test_a_gap_is_where_no_sample_is_near(to, gap):
    x = tones(np.arange(3000) / 250)
    x[gap] = np.nan
    y = fp.resample(x, to, fs=250)
    # In whole numbers, so that a sample just half a step away is not left to rounding.
    distances = abs(np.arange(len(y))[:, None] * 250 - np.flatnonzero(np.isfinite(x)) * to)
    is_far = 2 * distances.min(axis=1) > max(to, 250)
    assert_array_equal(np.isnan(y)[:-1], is_far[:-1])
    assert np.isnan(y[-1]) == np.isnan(x[-1])
    assert_on_the_tones(y, to)


@pytest.mark.parametrize("first", [0, 1])
def test_every_second_sample_is_enough_for_half_the_rate(first):
    x = tones(np.arange(3000) / 100, 5)
    x[first::2] = np.nan
    y = fp.resample(x, 50, fs=100)
    assert np.isfinite(y).all()
    assert_on_the_tones(y[1:], 50, 5, within=0.01, first=1)


@pytest.mark.parametrize("to", [36, 25, 10, 130])
def test_no_first_sample_is_invented(to):
    for count in (*range(6, 40), 200):
        y = fp.resample(np.where(np.arange(200) < count, np.nan, 1), to, fs=100)
        assert np.isnan(y[0]) and np.isnan(y).all() == (count == 200)
    assert np.isnan(fp.resample([np.nan], to, fs=100)).all()


@pytest.mark.parametrize("reading", [2147483647, 9.9e37])
@pytest.mark.parametrize("at", [0, 2000, 30000])
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_an_over_range_reading_spoils_only_its_neighbours(reading, at, dtype):
    x = np.stack([tones(np.arange(60000) / 1000)] * 2).astype(dtype)
    x[1, at] = reading
    y = fp.resample(x, 360, fs=1000)
    assert_on_the_tones(y[0], 360)
    is_wrong = ~(abs(y[1] - y[0]) < 1e-3)
    assert abs(np.flatnonzero(is_wrong) / 360 - at / 1000).max() < 0.4
    assert not at or np.isclose(y[1].sum(dtype=float), 0.36 * x[1].sum(dtype=float), rtol=1e-5)


def test_the_clock_does_not_drift():
    def tone(frames, fs):
        return np.sin(2 * np.pi * 19000 / fs * np.arange(frames))

    y = fp.resample(tone(240 * 48000, 48000.5), 48000, fs=48000.5)
    assert abs(y - tone(len(y), 48000)).max() < 1e-3


def test_decimate_bridges_scattered_gaps(monkeypatch):
    monkeypatch.setitem(sys.modules, "soxr", None)
    x = tones(np.arange(50000) / 1000)
    x[np.random.default_rng(0).integers(50000, size=50)] = np.nan
    y = fp.decimate(x, 10, nan="bridge")
    assert np.isfinite(y).all()
    assert_on_the_tones(y, 100)
    assert_array_equal(fp.resample(x, 100, fs=1000), y)
    with pytest.raises(ImportError, match=r"\[resample\]"):
        fp.resample(x, 128, fs=1000)


def test_shapes_types_and_masks_are_kept():
    x = noise(2, 500, 3)
    y = fp.resample(x, 70, fs=100)
    assert_array_equal(y[1, :, 2], fp.resample(x[1, :, 2], 70, fs=100))
    assert fp.resample(x.astype("f"), 70, fs=100).dtype == np.float32
    assert_array_equal(fp.resample(x[0] + 1j * x[1], 70, fs=100), y[0] + 1j * y[1])
    masked = fp.resample(np.ma.array(x[0, :, 0], mask=np.arange(500) // 10 == 9), 70, fs=100)
    assert masked.mask.sum() == 7


N = np.arange(2500)
TABLE = pd.DataFrame(
    {
        "time_s": 5 + N / 250,
        "x": tones(N / 250, 25),
        "trigger": np.where(N % 211 == 9, N // 211 + 1, 0) + 77 * (N == 10),
        "condition": np.where(N < 1000, "rest", "task"),
    }
)


def assert_is_the_table_at(to, frame):
    assert list(frame) == list(TABLE) and len(frame) == 10 * to
    assert_allclose(frame.time_s, 5 + np.arange(10 * to) / to, rtol=0, atol=1e-9)
    assert_on_the_tones(frame.x, to, 25)
    before, after = TABLE[TABLE.trigger > 0], frame[frame.trigger > 0]
    assert after.trigger.tolist() == before.trigger.tolist()
    assert_allclose(after.time_s, before.time_s, rtol=0, atol=1.5 / to)
    assert abs((frame.condition == "rest").sum() - 4 * to) <= max(1, to / 500)


@pytest.mark.parametrize("to", [25, 128, 1000])
def test_a_table_gets_new_times_and_keeps_each_trigger_once(to):
    assert_is_the_table_at(to, fp.resample(TABLE, to))
    assert fp.resample(TABLE, to).dtypes.equals(TABLE.dtypes)
    assert_is_the_table_at(to, fp.resample(TABLE.set_index("time_s"), to).reset_index())
    assert_is_the_table_at(to, fp.resample(pl.from_pandas(TABLE), to).to_pandas())
    dataset = fp.resample(TABLE.set_index("time_s").to_xarray(), to)
    assert_is_the_table_at(to, dataset.to_dataframe().reset_index())


@pytest.mark.parametrize("to", [25, 30, 100, 170])
@pytest.mark.parametrize("codes", [[4, 4, 5, 5], [4, 5, 6], [4, 0, 4], [4] * 9 + [5] + [4] * 9])
def test_triggers_keep_their_order(to, codes):
    trigger = np.zeros(4000, int)
    for start in (0, *range(401, 3700, 401), 4000 - len(codes)):
        trigger[start : start + len(codes)] = codes
    frame = pd.DataFrame({"x": noise(4000), "trigger": trigger})

    def pulses(values):
        return [code for code, _ in groupby(values) if code]

    assert pulses(fp.resample(frame, to, fs=100).trigger) == pulses(trigger)


@pytest.mark.parametrize("form", ["zoned", "polars", "text", "two columns"])
def test_dates(form):
    def at(rate):
        step = pd.Timedelta(nanoseconds=10**9 // rate)
        return pd.date_range("2031-03-04 23:59:55", periods=10 * rate, freq=step, tz="UTC")

    frame = pd.DataFrame({"at": at(250).tz_convert("Asia/Tokyo"), "x": TABLE.x})
    if form == "two columns":
        y = fp.resample(frame.assign(at=at(250).strftime("%d.%m.%Y"), clock=at(250).time), 128)
        times = y["at"] + "T" + y.clock + "Z"
    else:
        x = {"zoned": frame, "polars": pl.from_pandas(frame), "text": frame.astype({"at": str})}
        times = fp.resample(x[form], 128)["at"]
    times = times.to_pandas() if form == "polars" else times
    assert_array_equal(pd.to_datetime(times, utc=True), at(128))
    assert form in ("text", "two columns") or str(times.dt.tz) == "Asia/Tokyo"


def test_each_segment_is_resampled_by_itself():
    two = pd.concat([TABLE, TABLE.assign(time_s=TABLE.time_s + 60.001, x=TABLE.x - 50)])
    y = fp.resample(two.reset_index(drop=True), 128)
    assert_is_the_table_at(128, y[:1280])
    assert_is_the_table_at(128, y[1280:].assign(time_s=y.time_s - 60.001, x=y.x + 50))
    recording = fp.resample(
        fp.Recording(two[["x"]].to_numpy(), 250, ("x",), ("",), "", (2500,)), 128
    )
    assert (recording.fs, recording.breaks) == (128, (1280,))
    assert_array_equal(recording.data[:, 0], y.x)


def test_uneven_times_become_even():
    y = fp.resample(phone(0), 50)
    assert_allclose(np.diff(y.seconds), 0.02)
    assert abs(y.x - np.sin(2 * np.pi * 2 * y.seconds)).max() < 0.005


@pytest.mark.parametrize("to", [128, 50, 100 * np.e])
def test_dask_stays_lazy(to):
    x = tones(np.arange(150_000) / 250, 50)
    x[70_000:70_010] = np.nan
    chunked = xr.DataArray(da.from_array(x, 20_000), {"time": np.arange(len(x)) / 250})
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed")):
        lazy = fp.resample(chunked, to)
    assert_allclose(lazy, fp.resample(x, to, fs=250), rtol=0, atol=1e-4)
    assert len(lazy.chunks[0]) > 1 or to == 100 * np.e


def test_a_real_ecg_is_right_at_its_ends(recordings):
    """An excerpt is held against the middle of SciPy's result for the whole record."""
    from scipy import signal

    x = fp.clean(ptb_ecg(recordings), fs=1000, lowpass=80, order=8)
    whole = signal.resample_poly(x, 9, 25, window=("kaiser", 12))
    for start in range(2000, 14000, 1000):
        y = fp.resample(x[start : start + 4000], 360, fs=1000)
        assert abs(y - whole[start * 9 // 25 :][:1440]).max() < 0.002  # mV


@pytest.mark.parametrize("name", ["in.csv", "in.csv.gz", "in.parquet"])
def test_the_command_on_tables(filt, name):
    is_text = ".csv" in name
    write, read = (TABLE.to_csv, pd.read_csv) if is_text else (TABLE.to_parquet, pd.read_parquet)
    write(name, index=False)
    assert "resampled to 128 Hz" in filt("resample", name, "--to", 128, "-o", name)[1]
    assert_is_the_table_at(128, read(name))


def test_text_keeps_its_dialect_and_tells_its_new_rate(filt):
    rows = "".join(f"{x:.6f};ポ\n".replace(".", ",") for x in TABLE.x)
    Path("in.csv").write_text(f"Rate: 250 Hz\n加速度 [g];備考\n{rows}", "cp932")
    command = ["resample", "in.csv", "--to", 128, "-o"]
    assert "would be lost" in filt(*command, "in.csv", status=1)[1]
    assert "warning: the header" in filt(*command, "out.csv")[1]
    recording = fp.read("out.csv")
    assert (recording.fs, recording.names) == (128, ("加速度 [g]",))
    assert_on_the_tones(recording.data[:, 0], 128, 25)
    assert Path("out.csv").read_text("cp932").endswith(";ポ\n")


@pytest.mark.parametrize("suffix", ["wav", "flac"])
def test_the_command_on_audio(filt, suffix):
    x = tones(np.arange(8000) / 8000, 8000) / 200
    soundfile.write(f"in.{suffix}", np.column_stack([x, -x]), 8000, "PCM_24")
    filt("resample", f"in.{suffix}", "--to", 11025, "-o", f"out.{suffix}")
    y, fs = soundfile.read(f"out.{suffix}")
    assert (fs, soundfile.info(f"out.{suffix}").subtype) == (11025, "PCM_24")
    assert_on_the_tones(-200 * y[:, 1], 11025, 8000, within=0.002)


def test_other_formats_are_converted(filt):
    edfio.Edf([edfio.EdfSignal(TABLE.x.to_numpy(), 250, label="x")]).write("in.edf")
    assert "-o OUT.csv" in filt("resample", "in.edf", "--to", 128, "-o", "out.edf", status=1)[1]
    filt("resample", "in.edf", "--to", 128, "-o", "out.parquet")
    assert_on_the_tones(pd.read_parquet("out.parquet").x, 128, 25)
    np.save("in.npy", np.stack([TABLE.x] * 2).astype("f"))
    filt("resample", "in.npy", "--fs", 250, "--to", 128, "-o", "in.npy")
    assert_on_the_tones(np.load("in.npy")[1], 128, 25)
