"""Tables that must be read by their values: invented look-alikes, and the advice on them."""

import re
import shlex
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import loadmat, savemat

import filt_py as fp

from ..oracles import noise
from ..tables import INSTRUMENTS, expectations

CASES = expectations("READ_BY_VALUES.tsv")
N = np.arange(200)
X, Y = noise(200).round(3), noise(200, seed=3).round(3)


def clean(filt, name, *flags, status=0):
    """With a low-pass that suits any rate of the files."""
    rate = next(float(each["rate"]) for each in CASES if each["file"] == name)
    command = ["clean", INSTRUMENTS / name, "--lowpass", rate / 10, "--hum", "none", "-o", name]
    return filt(*command, *flags, status=status)[1]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_the_rate_and_signals_are_found_and_a_replay_is_the_same(filt, case):
    name = case["file"]
    assert "warning" not in clean(filt, name, *case["flags"].split(), "--report", "r.json")
    report = fp.Report.load("r.json")
    assert_allclose([run.rate.hertz for run in report.runs], float(case["rate"]), rtol=1e-3)
    signals = [str(i) for i, each in enumerate(report.columns, 1) if each.role == "signal"]
    assert ",".join(signals) == case["signals"]
    filt("replay", "r.json", INSTRUMENTS / name, "-o", f"again{name}")
    assert Path(f"again{name}").read_bytes() == Path(name).read_bytes()


@pytest.mark.parametrize(
    ("name", "status", "advice"),
    [
        ("lamps_take_turns.csv", 1, "--by lamp"),
        ("newest_first_text_gaps.txt", 1, "--missing n/d"),
        ("five_date_columns_codes.txt", 0, "--missing 888.8"),
        ("day_of_year_codes.csv", 0, "--missing=-6999"),
    ],
)
def test_the_advice_is_the_flag_that_gives_the_right_result(filt, name, status, advice):
    assert advice in clean(filt, name, status=status)
    assert advice == next(each["flags"] for each in CASES if each["file"] == name)


def test_two_candidates_for_the_rate_are_both_named(filt):
    assert re.search("30 Hz.*6400 Hz.*--fs", clean(filt, "other_rate_in_struct.mat", status=1))
    savemat("in.mat", {"x": X, "rate": 500, "line_hz": 50})
    assert fp.read("in.mat").fs == 500
    savemat("in.mat", {"x": X, "times": 4 * N, "srate": 250, "old": {"fs": 32}})
    assert fp.read("in.mat").fs == 250


@pytest.mark.parametrize("variables", [{"times": N / 200}, {"pnts": 200}])
def test_samples_in_another_file_are_named(variables):
    savemat("in.mat", {"fs": 200, "data": "visit.fdt", "name": "visit.set", **variables})
    for path, other in (
        ("in.mat", "visit.fdt"),
        (INSTRUMENTS / "axis_only_samples_elsewhere.mat", "visit4.raw"),
    ):
        with pytest.raises(fp.FilterError, match=f"samples seem to be in {other}"):
            fp.read(path)


@pytest.mark.parametrize(
    ("name", "signals"),
    [
        ("takes_of_unequal_length.mat", ["walk_a", "walk_b", "walk_c"]),
        ("traces_beside_spectra.mat", ["time_hammer", "time_probe"]),
    ],
)
def test_takes_are_cleaned_and_spectra_are_left(filt, name, signals):
    clean(filt, name)
    old, new = loadmat(INSTRUMENTS / name), loadmat(name)
    fs = old["fs"].item()
    for key in (key for key in old if not key.startswith("__")):
        expected = fp.clean(old[key], fs=fs, lowpass=fs / 10) if key in signals else old[key]
        assert_allclose(new[key], expected, atol=1e-12)


def test_each_lamp_keeps_its_level(filt):
    clean(filt, name := "lamps_take_turns.csv", "--by", "lamp")
    old, new = (
        pd.read_csv(each).groupby("lamp").fibre_a.mean() for each in (INSTRUMENTS / name, name)
    )
    assert_allclose(new, old, atol=0.5)


@pytest.mark.parametrize(
    ("name", "separator", "breaks"),
    [("serial_messages.log", ",", []), ("gaze_with_events.asc", "\t", [80])],
)
def test_lines_of_text_stay_in_place_and_all_samples_are_cleaned(filt, name, separator, breaks):
    clean(filt, name)
    old, new = (Path(each).read_text().splitlines() for each in (INSTRUMENTS / name, name))
    assert [each if each[0].isalpha() else 0 for each in old] == [
        each if each[0].isalpha() else 0 for each in new
    ]
    x, y = (
        np.loadtxt([z for z in each if z[0].isdigit()], delimiter=separator) for each in (old, new)
    )
    expected = [fp.clean(each, fs=10, lowpass=1, axis=0) for each in np.split(x[:, 1:], breaks)]
    assert_allclose(y[:, 1:], np.vstack(expected), atol=1e-9)


def test_a_header_of_numbers_is_kept(filt):
    clean(filt, name := "depths_as_names.csv", "--fs", 1)
    expected = fp.clean(pd.read_csv(INSTRUMENTS / name), fs=1, lowpass=0.1)
    pd.testing.assert_frame_equal(pd.read_csv(name), expected)


def table(has_times, **lines):
    """A log in which some rows are replaced."""
    rows = [f"{i / 100}," * has_times + f"{X[i]},{Y[i]}" for i in N]
    rows = [lines.get(f"row{i}", row) for i, row in enumerate(rows)]
    Path("in.log").write_text("\n".join(["t," * has_times + "x,y", *rows, ""]), "latin-1")


@pytest.mark.parametrize("has_times", [True, False])
@pytest.mark.parametrize("damage", ["0.9", "7,0.5,0.91,0.3,4", "0.9,1.\xff2,", "0.9,1.2.3,"])
def test_a_damaged_row_is_a_gap_and_is_reported(filt, has_times, damage):
    table(has_times, row90=damage + "4" * damage.endswith(",") if has_times else damage.rstrip(","))
    err = filt("clean", "in.log", "--fs", 100, "--lowpass", 9, "--hum", "none", "-o", "out.log")[1]
    assert re.search("warning: .*garbled.* line 92", err)
    old, new = (Path(each).read_bytes().splitlines() for each in ("in.log", "out.log"))
    assert new.pop(91) == old[91]
    x = np.where(N == 90, np.nan, [X, Y])
    expected = np.delete(fp.clean(x, fs=100, lowpass=9), 90, axis=1)
    assert_allclose(np.loadtxt(new[1:], delimiter=",")[:, -2:].T, expected, atol=1e-12)
    advice = filt("apply", "in.log", "--fs", 100, "--lowpass", 9, status=1)[1]
    assert re.search("line 92.*--nan bridge", advice)
    filt("apply", "in.log", "--fs", 100, "--lowpass", 9, "--nan", "bridge")


@pytest.mark.parametrize("first", [20, 190])
def test_the_advice_never_leaves_most_rows_unfiltered(filt, first):
    table(True, **{f"row{i}": f"{i / 100},1'234,5" for i in range(first, first + 9)})
    message = filt("clean", "in.log", "--lowpass", 9, status=1)[1]
    assert ("--last-line" in message) == (first == 190)


def test_the_advice_for_a_damaged_first_row_keeps_the_other_rows(filt):
    header, *rows = (INSTRUMENTS / "bearing_wraps.csv").read_text().splitlines(keepends=True)
    Path("in.csv").write_text("".join([header, "about ", *rows]))
    message = filt("clean", "in.csv", "--lowpass", 1, status=1)[1]
    assert "--skip 2" in message and "--last-line" not in message
    followed = filt("clean", "in.csv", "--lowpass", 1, "--skip", 2)[1]
    assert f"filtered {len(rows) - 1} samples of course_deg, knots" in followed


@pytest.mark.parametrize("error", ["#DIV/0!", "#VALUE!", "#NUM!", "#WERT!", "#NAME?", "Err:502"])
def test_a_spreadsheets_error_is_a_gap(error):
    table(False, row50=f"{error},{Y[50]}", row51=f"{X[51]},{error}")
    assert_array_equal(np.argwhere(np.isnan(fp.read("in.log", fs=1).data)), [[50, 0], [51, 1]])


def test_an_axis_among_the_signals_gets_advice_that_leaves_it(filt):
    np.save("in.npy", np.column_stack([N / 100, X]))
    command = ["clean", "in.npy", "--fs", 100, "--highpass", 9, "--hum", "none", "-o", "out.npy"]
    advice = re.search(r"keeps rising.*(--columns \S+)", filt(*command)[1])[1]
    assert "warning" not in filt(*command, *shlex.split(advice))[1]
    assert_array_equal(np.load("out.npy")[:, 0], N / 100)


def test_variables_that_are_left_get_advice_that_filters_them():
    savemat("in.mat", {"x": X, "y": Y[:70], "fs": 100})
    with pytest.warns(fp.FilterWarning, match="y may hold signals") as caught:
        fp.clean_file("in.mat", "out.mat", lowpass=9, hum=None)
    fp.clean_file("in.mat", "out.mat", lowpass=9, hum=None, **caught[0].message.parameters)
    assert_allclose(loadmat("out.mat")["y"][0], fp.clean(Y[:70], fs=100, lowpass=9))


def test_the_advice_on_days_and_on_a_counter_gives_the_true_rate():
    for column, options, fs in (
        ({"t": 134139 + N / 24}, {}, 1 / 3600),
        ({"packet": 3 * N + N // 20 * 2}, {"fs": 100}, 100),
    ):
        frame = pd.DataFrame(column | {"x": X})
        with warnings.catch_warnings(), pytest.raises((fp.FilterError, fp.FilterWarning)) as caught:
            warnings.simplefilter("error")
            fp.clean(frame, lowpass=fs / 9, **options)
        name, value = next(iter(caught.value.parameters.items()))
        y = fp.clean(frame, lowpass=fs / 9, **options, **{name: value})
        assert_allclose(y.x, fp.clean(X, fs=fs, lowpass=fs / 9), atol=1e-6)


def test_text_may_be_named_edf():
    Path("cast.EDF").write_text("// export\n" + "".join(f"{i / 10}\t{X[i]}\n" for i in N))
    assert_array_equal(fp.read("cast.EDF").data.ravel(), X)


def test_uneven_segments_of_one_length_and_different_rows_are_searched():
    steps = np.random.default_rng(0).uniform(5, 15, (30, 50))
    steps *= 500 / steps.sum(axis=1, keepdims=True)
    times = [np.delete(9000 * i + np.cumsum(x), range(9, 9 + i % 2)) for i, x in enumerate(steps)]
    times = np.concatenate([*times, 9e5 + np.cumsum(np.random.default_rng(1).uniform(5, 15, 3000))])
    frame = pd.DataFrame({"time_ms": times, "x": np.ones(len(times))})
    assert_allclose(fp.clean(frame, lowpass=5, repair=True).x, 1)
