"""Trials, pauses, groups and skipped rows: each segment is filtered by itself."""

from pathlib import Path

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import filt_py as fp
from filt_py._recording.interpret import facts

from ..oracles import noise

FS, N = 100, np.arange(900)
TRIAL = N // 300
TRUTH = np.array([0, 100, -50])[TRIAL] + np.sin(2 * np.pi * 0.5 * N / FS)
STACKED = pd.DataFrame({"time_s": N / FS, "trial": TRIAL, "x": TRUTH})
RESTARTING = STACKED.assign(time_s=N % 300 / FS)
LOW = {"lowpass": 10}


def assert_true(cleaned):
    assert_allclose(np.ravel(cleaned), TRUTH, rtol=0, atol=2e-5)


def test_stacked_trials_get_a_warning_whose_remedy_works():
    with pytest.warns(
        fp.FilterWarning, match='jump where trial changes; give by="trial"'
    ) as caught:
        assert abs(fp.clean(STACKED, **LOW).x - TRUTH).max() > 50
    assert_true(fp.clean(STACKED, **LOW, **caught[0].message.parameters).x)


def test_labels_on_one_unbroken_record_get_no_warning():
    x = noise(900)
    assert_array_equal(fp.clean(STACKED.assign(x=x), **LOW).x, fp.clean(x, fs=FS, **LOW))


@pytest.mark.parametrize(
    "clean",
    [
        lambda: fp.clean(RESTARTING, **LOW).x,
        lambda: fp.clean(STACKED.groupby("trial"), **LOW).x,
        lambda: fp.clean(STACKED.groupby("trial").x, fs=FS, **LOW),
        lambda: fp.clean(STACKED.groupby(TRIAL)[["x"]], fs=FS, **LOW),
        lambda: fp.clean(STACKED.set_index(["trial", "time_s"]), **LOW),
        lambda: fp.clean(STACKED.set_index(["time_s", "trial"]).x, **LOW),
        lambda: fp.clean(STACKED.set_index("trial"), by="trial", **LOW).x,
        lambda: fp.clean(STACKED.assign(a=TRIAL > 0, b=TRIAL > 1), by=["a", "b"], **LOW).x,
        lambda: fp.clean(pl.from_pandas(STACKED).group_by("trial"), **LOW)["x"],
        lambda: fp.clean(STACKED.to_xarray().set_coords("trial"), by="trial", **LOW).x,
        lambda: fp.clean(TRUTH, fs=FS, by=np.array(list("abc"))[TRIAL], **LOW),
        lambda: fp.clean(TRUTH, fs=FS, by=[["a", None, 3][i] for i in TRIAL], **LOW),
        lambda: fp.clean(da.from_array(TRUTH, 250), fs=FS, by=TRIAL, **LOW).compute(),
        lambda: fp.lowpass(10, fs=FS, order=2, passes=2).clean(STACKED, by="trial").x,
    ],
)
def test_each_way_to_give_trials(clean):
    assert_true(clean())


def test_the_rows_of_a_group_need_not_be_adjacent(filt):
    mixed = RESTARTING.sort_values("time_s", kind="stable")
    assert_true(fp.clean(mixed, by="trial", **LOW).sort_index().x)
    mixed.to_csv("in.csv", index=False)
    assert "--by trial" in filt("clean", "in.csv", "--lowpass", 10, status=1)[1]
    filt("clean", "in.csv", "--lowpass", 10, "--by", "trial", "-o", "out.csv")
    assert_true(pd.read_csv("out.csv").set_axis(mixed.index).sort_index().x)


def test_a_recording_keeps_its_breaks():
    RESTARTING.to_csv("in.csv", index=False)
    recording = fp.read("in.csv")
    assert recording.breaks == fp.clean(recording, **LOW).breaks == (300, 600)
    assert_true(fp.clean(recording, **LOW).data)


@pytest.mark.parametrize("block", [50, 1 << 16])
def test_a_causal_run_starts_again_in_each_segment(filt, monkeypatch, block):
    monkeypatch.setattr(facts.Part.blocks, "__defaults__", (1, block))
    STACKED.assign(time_s=N / FS + 60 * TRIAL).to_csv("in.csv", index=False)
    each = signal.sosfilt(signal.butter(2, 10, fs=FS, output="sos"), TRUTH.reshape(3, -1)).ravel()
    command = ["apply", "in.csv", "--lowpass", 10, "--order", 2, "--initial", "zero", "-o"]
    assert "a pause of 60 s at line 302, a pause of 60 s at line 602" in filt(*command, "a.csv")[1]
    assert_allclose(pd.read_csv("a.csv").x, each, atol=1e-11)
    assert "new segments start at rows 300, 600" in filt(*command, "a.npy")[1]
    assert_allclose(np.load("a.npy")[:, 0], each, atol=1e-11)


def test_skipped_rows_are_gaps_in_every_container():
    x = noise(900).cumsum()
    x[[70, 400, 401]] = np.nan
    expected, present = fp.clean(x, fs=FS, **LOW), np.isfinite(x)
    frame = pd.DataFrame({"time_s": N / FS, "x": x}).dropna()
    lazy = xr.DataArray(da.from_array(x[present], 200), {"time": frame.time_s.to_numpy()})
    assert isinstance(fp.clean(lazy, **LOW).data, da.Array)
    for cleaned in (
        fp.clean(frame, **LOW).x,
        fp.clean(pl.from_pandas(frame), **LOW)["x"],
        fp.clean(lazy, **LOW),
    ):
        assert_allclose(cleaned, expected[present], rtol=0, atol=1e-9)
    frame.to_csv("in.csv", index=False)
    assert_allclose(fp.read("in.csv").data[:, 0], x, rtol=1e-15)


@pytest.mark.parametrize("pause", [5, 95.013])
def test_taking_rows_as_even_is_not_advised_across_a_pause(filt, pause):
    times = N / FS + 0.01 * (N > 9) + pause * (N >= 450)
    STACKED[["x"]].assign(time_s=times.round(3)).to_csv("in.csv", index=False)
    command = ["apply", "in.csv", "--lowpass", 10, "--order", 2, "--initial", "zero", "-o", "a.csv"]
    assert "--allow-uneven" not in filt(*command, status=1)[1]
    assert f"{pause:.4g} s at line 452" in filt(*command, "--nan", "bridge")[1]
    filt(*command, "--allow-uneven")
    across = signal.sosfilt(signal.butter(2, 10, fs=FS, output="sos"), TRUTH)
    assert_allclose(pd.read_csv("a.csv").x, across, atol=1e-11)


@pytest.mark.parametrize(
    "order",
    [
        np.r_[:50, 51, 50, 52:900],
        np.r_[:50, 60:70, 50:60, 70:900],
        np.r_[:50, 0, 51:900],
        np.random.default_rng(0).permutation(900),
    ],
    ids=["two rows", "two packets", "one stamp", "all"],
)
def test_unsorted_times_are_refused(order):
    with pytest.raises(fp.FilterError, match="sort the rows"):
        fp.clean(pd.DataFrame({"time_s": order / FS, "x": noise(900)}), fs=FS, **LOW)


def test_many_groups_are_each_as_if_alone():
    lengths = np.random.default_rng(0).integers(20, 25, 300)
    x, labels = noise(lengths.sum()).astype("f"), np.repeat(np.arange(300), lengths)
    alone = [fp.clean(each, fs=FS, **LOW) for each in np.split(x, np.cumsum(lengths)[:-1])]
    cleaned = fp.clean(x, fs=FS, by=labels, **LOW)
    assert cleaned.dtype == x.dtype
    assert_allclose(cleaned, np.concatenate(alone), atol=1e-6)
    assert "and 279 more" in fp.inspect(x, fs=FS, by=labels).notes[0]


def test_a_block_at_another_rate_is_not_taken_for_the_same(filt):
    rows = "".join(f"{x:.3f}\n" for x in noise(40))
    Path("in.txt").write_text(f"Rate: 100 Hz\n{rows}Rate: 200 Hz\n{rows}")
    assert "--last-line 41" in filt("clean", "in.txt", "--lowpass", 10, status=1)[1]
