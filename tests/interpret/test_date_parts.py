"""One clock from several columns, and tables whose newest row is first."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import filt_py as fp

from ..oracles import noise

X = noise(300).round(3)
START = "2031-12-31 22:00"  # so that every field starts again
FORMS = [
    ("", "%Y,%m,%d,%H,%M", "10min"),
    ("", "%Y,%m,%d,%H,%M,%S", "30s"),
    ("", "%Y,%j,%H%M", "6min"),
    ("", "%Y,%j,%m,%d,%H,%M", "2min"),
    ("", "%d,%m,%Y,%H", "2h"),
    ("", "%Y%m%d,%H%M", "20min"),
    ("YY,MM,DD,hh", "%y,%m,%d,%H", "2h"),
    ("TIMESTAMP_START", "%Y%m%d%H%M", "30min"),
    ("hour,day,month,year", "%H,%d,%m,%Y", "2h"),
    ("Date,HHMMSS", "%Y-%m-%d,%H%M%S", "40s"),
    ("Date,Hour", "%Y-%m-%d,%H", "2h"),
    ("hour,minute,second", "%H,%M,%S", "30s"),
    ("UTC", "%H%M%S", "40s"),
]


def write(names, form, times, x=X):
    rows = (f"{time:{form}},{value}\n" for time, value in zip(times, x, strict=True))
    Path("in.csv").write_text(f"{names},x\n" * bool(names) + "".join(rows))
    return "in.csv"


@pytest.mark.parametrize(("names", "form", "step"), FORMS)
def test_the_parts_give_the_rate_and_the_gaps_and_are_resampled(names, form, step):
    times, fs = pd.date_range(START, periods=300, freq=step), 1 / pd.Timedelta(step).seconds
    found = fp.read(write(names, form, times.delete(70), np.delete(X, 70)))
    assert_allclose(found.fs, fs, rtol=1e-9)
    assert_array_equal(found.data[:, 0], np.where(np.arange(300) == 70, np.nan, X))

    fp.resample_file(write(names, form, times), "out.csv", to=2 * fs)
    new = [line.rpartition(",")[0] for line in Path("out.csv").read_text().splitlines()]
    expected = pd.date_range(START, periods=600, freq=pd.Timedelta(step) / 2).strftime(form)
    assert new[bool(names) :] == list(expected)


@pytest.mark.parametrize("names", ["year,doy,hour", "year,doy"])
def test_the_last_part_may_have_a_fraction(names):
    hours = 20 + np.arange(300) / 4
    parts = [100 + hours // 24, hours % 24] if "hour" in names else [(100 + hours / 24).round(5)]
    frame = pd.DataFrame(dict(zip([*names.split(","), "x"], [2031, *parts, X], strict=True)))
    assert_allclose(fp.inspect(frame).groups[0].rate.hertz, 1 / 900, rtol=1e-5)


def test_a_rate_in_cycles_a_year_still_stands():
    months = np.arange(300)
    frame = pd.DataFrame({"year": 1990 + months // 12, "month": months % 12 + 1, "x": X})
    assert_allclose(fp.inspect(frame).groups[0].rate.hertz, 12 / 365.2425 / 86400)
    assert_allclose(fp.clean(frame, fs=12, lowpass=1).x, fp.clean(X, fs=12, lowpass=1))


def test_the_parts_may_be_chosen():
    frame = pd.DataFrame({"a": 2031, "b": np.arange(1, 301), "x": X})
    assert fp.inspect(frame).groups[0].rate is None
    assert fp.inspect(frame, time_column="a,b").groups[0].rate.hertz == 1 / 86400


def stations():
    times = pd.date_range(START, periods=160, freq="h").delete(range(50, 60)).repeat(2)
    parts = {name: getattr(times, name) for name in ("year", "month", "day", "hour")}
    return pd.DataFrame({"station": ["a", "b"] * 150, **parts, "x": X})


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (pd.DataFrame({"time_s": np.r_[:150, 5000:5150] * 3600.0, "x": X}), {}),
        (pd.DataFrame({"at": pd.date_range(START, periods=300, freq="h"), "x": X}), {}),
        (stations(), {"by": "station"}),
    ],
)
def test_the_newest_row_may_be_first_and_stays_so(frame, options):
    def backwards(table):
        return table[::-1].reset_index(drop=True)

    cleaned = fp.clean(backwards(frame), lowpass=2e-5, **options)
    assert_frame_equal(backwards(cleaned), fp.clean(frame, lowpass=2e-5, **options))
    new, old = (fp.resample(x, to=1 / 7200, **options) for x in (backwards(frame), frame))
    assert_frame_equal(
        *(
            x.sort_values(list(options.values()), kind="stable", ignore_index=True)
            for x in (backwards(new), old)
        )
    )


@pytest.mark.parametrize("target", ["out.csv", "out.npy"])
def test_a_causal_filter_runs_forward_in_time(target):
    write("t", "", np.arange(300)[::-1] / 100, X[::-1])
    low = fp.lowpass(9, fs=100, order=2)
    fp.filter_file("in.csv", target, low)
    y = np.load(target)[:, 0] if target == "out.npy" else pd.read_csv(target).x[::-1]
    assert_allclose(y, low.apply(X), atol=1e-12)
