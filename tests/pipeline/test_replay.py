"""A saved plan gives the same output again, and guesses nothing anew on another recording."""

import warnings
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import filt_py as fp

from ..oracles import noise
from ..tables import INSTRUMENTS, expectations
from .conftest import FS, read_csv, recording

CASES = expectations("EXPECTED.tsv") + expectations("SEGMENTS_AND_FORMATS.tsv")
COMMANDS = [
    "clean --highpass 1 --lowpass 40 --repair",
    "clean --hum 50 --columns a",
    "apply --highpass 1 --notch 50 --nan split --initial steady",
    "apply --savitzky-golay 9 2 --centered --pad even --nan bridge",
    "resample --to 360",
]


def contents(folder):
    return [each.read_bytes() for each in sorted(Path(folder).iterdir())]


@pytest.mark.parametrize("command", COMMANDS)
def test_the_same_input_gives_the_same_bytes_and_another_the_same_work(table, filt, command):
    name, *flags = command.split()
    recording(1, hum=49.9).to_csv("other.csv", index=False)
    filt(name, "in.csv", *flags, "-o", "once.csv", "--report", "r.json")
    filt(name, "other.csv", *flags, "-o", "other-once.csv")
    filt("replay", "r.json", "in.csv", "other.csv", "-o", "out/", "--report", "reports/")
    assert Path("out/in.csv").read_bytes() == Path("once.csv").read_bytes()
    assert Path("out/other.csv").read_bytes() == Path("other-once.csv").read_bytes()
    assert fp.Report.load("reports/other.csv.json").inputs[0].name == "other.csv"


@pytest.mark.parametrize(
    "case", [c for c in CASES if c["rate"] != "refuse"], ids=lambda c: c["file"]
)
def test_the_files_of_instruments_come_out_the_same(case):
    path, given = INSTRUMENTS / case["file"], {"fs": 48} if case["rate"] == "ask" else {}
    first, second = (name + "".join(path.suffixes) for name in ("a/out", "b/out"))
    for folder in "ab":
        Path(folder).mkdir()
    with warnings.catch_warnings(action="ignore"):
        edge = fp.read(path, **given).fs / 10
        fp.clean_file(path, first, highpass=edge, **given).save("r.json")
        fp.replay("r.json", path, second)
    assert contents("a") == contents("b")


def test_the_columns_are_the_reports_whatever_their_values_say(table):
    table["flag"] = np.arange(len(table)) // 700 % 2
    report = fp.clean(table, lowpass=40, columns=["a", "b"], report=True)[1]
    other = recording(1)[["b", "time_s", "a"]].assign(b=table.flag, more=noise(len(table)))
    replayed = fp.replay(report, other)
    assert_array_equal(replayed.more, other.more)
    for name in "ab":
        assert_array_equal(replayed[name], fp.clean(other[name].to_numpy(), fs=FS, lowpass=40))


def test_a_files_report_runs_on_data_in_memory(table):
    report = fp.clean_file("in.csv", "out.csv", lowpass=40)
    expected = read_csv("out.csv")
    pd.testing.assert_frame_equal(fp.replay(report, table), expected, rtol=0, atol=1e-12)
    np.testing.assert_allclose(fp.replay(report, table.a.to_numpy()), expected.a, atol=1e-12)


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (recording().drop(columns="b"), "'b' in --columns names no"),
        (recording().rename(columns={"time_s": "t"}), "'time_s' in --time-column names no"),
        (recording(fs=250), "250 Hz by column time_s, but 500 Hz by the report"),
    ],
)
def test_a_missing_column_or_another_rate_is_named(table, filt, other, words):
    filt("clean", "in.csv", "--lowpass", 40, "--report", "r.json")
    other.to_csv("other.csv", index=False)
    assert words in filt("replay", "r.json", "other.csv", "-o", "out.csv", status=1)[1]


def test_a_column_that_is_named_by_a_number_is_not_taken_by_its_place(table):
    report = fp.clean(table.rename(columns={"a": "3"}), lowpass=9, columns="3", report=True)[1]
    with pytest.raises(fp.FilterError, match="no signal 3"):
        fp.replay(report, table)


def test_a_flag_replaces_the_reports_choice(table, filt):
    filt("clean", "in.csv", "--lowpass", 40, "-o", "once.csv", "--report", "r.json")
    table.rename(columns={"time_s": "t"}).to_csv("other.csv", index=False)
    filt("replay", "r.json", "other.csv", "--time-column", "t", "-o", "out.csv")
    assert_array_equal(read_csv("out.csv"), read_csv("once.csv"))


def test_each_signal_must_have_its_own_rate():
    def write(name, *rates):
        labelled = zip(rates, ("Fz", "Cz"), strict=True)
        edfio.Edf([edfio.EdfSignal(noise(9 * fs), fs, label=n) for fs, n in labelled]).write(name)

    write("in.edf", 500, 200), write("swapped.edf", 200, 500)
    report = fp.clean_file("in.edf", "once.edf", lowpass=40)
    fp.replay(report, "in.edf", "again.edf")
    assert Path("again.edf").read_bytes() == Path("once.edf").read_bytes()
    with pytest.raises(fp.FilterError, match=r"at \d00 Hz, but the report has it at \d00 Hz"):
        fp.replay(report, "swapped.edf", "out.edf")


def test_the_axis_is_not_guessed_again():
    report = fp.lowpass(9, fs=FS, order=2).clean(noise(60, 3000), report=True)[1]
    short = noise(60, 40)
    assert_array_equal(fp.replay(report, short), report.runs[0].filter.clean(short, axis=1))
    with pytest.raises(fp.FilterError, match="give axis="):
        fp.replay(report, noise(3000, 60))


def test_a_named_axis_stays_named():
    x = xr.DataArray(noise(3, 900), dims=("sensor", "sample"))
    cleaned, report = fp.clean(x, fs=FS, lowpass=9, axis="sample", report=True)
    assert_array_equal(fp.replay(report, x.T), cleaned.T)


def test_groups_are_kept_or_asked_for():
    frame = pd.DataFrame({"trial": np.repeat(["u", "v"], 300), "x": noise(600)})
    by_name, named = fp.clean(frame, fs=FS, lowpass=9, by="trial", report=True)
    assert_array_equal(fp.replay(named, frame).x, by_name.x)
    _, labelled = fp.clean(frame.x.to_numpy(), fs=FS, lowpass=9, by=frame.trial, report=True)
    assert_array_equal(fp.replay(labelled, frame.x.to_numpy(), by=frame.trial), by_name.x)
    for report in (named, labelled):
        with pytest.raises(fp.FilterError, match="labels in by="):
            fp.replay(report, frame.x.to_numpy())
