"""A text file's layout and roles. tests/instruments/ has invented look-alikes of real ones."""

import os
import re
import shlex
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import filt_py as fp
from filt_py._recording.formats.text import grid

from ..oracles import noise
from ..tables import INSTRUMENTS, expectations, stamped, write

EXPECTED = expectations("EXPECTED.tsv")


def numbers_in(path):
    """Each line's cells, cut without the product's help."""
    text = Path(path).read_text()
    separator = "\t" if "\t" in text else "," if text.count(",") > 20 else None
    return [
        line.replace(",", "." if separator == "\t" else ",").split(separator)
        for line in text.splitlines()
    ]


def low_passed(x):
    return signal.sosfilt(signal.butter(2, 0.2, output="sos"), x, axis=0)


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])
def test_instruments(filt, case):
    source, rate = INSTRUMENTS / case["file"], case["rate"]
    fs = 1000 if rate in ("ask", "refuse") else float(rate)
    command = ["apply", source, "--lowpass", fs / 10, "--order", 2, "-o", "out"]
    if rate in ("ask", "refuse"):
        assert re.search("give --fs|uneven steps|missing header", filt(*command, status=1)[1])
        if rate == "refuse":
            return
        command += ["--fs", fs]
    assert_allclose(float(filt(*command)[1].split()[2]), fs, rtol=1e-8)

    before, after = numbers_in(source), numbers_in("out")
    assert list(map(len, before)) == list(map(len, after))
    changed = [
        (row, i) for row, cells in enumerate(before) for i, cell in enumerate(cells)
        if cell != after[row][i] and "INTEGER" not in cell
    ]  # fmt: skip
    x, y = (np.array([float(table[row][i]) for row, i in changed]) for table in (before, after))
    if case["signals"] == "series":
        assert len(x) >= 238
        assert list(map(len, Path("out").read_text().splitlines()[4:])) == list(
            map(len, source.read_text().splitlines()[4:])
        )
    else:
        columns = [int(each) - 1 for each in case["signals"].split(",")]
        assert sorted({i for _, i in changed}) == columns
        x, y = x.reshape(-1, len(columns)), y.reshape(-1, len(columns))
        assert len(x) == (10 if "comma" in source.name else 48)
    digits = 5 if case["signals"] == "series" else 9  # that fit its fields
    assert_allclose(y, low_passed(x), atol=abs(x).max() / 10**digits)


@pytest.mark.parametrize(
    ("name", "names", "units"),
    [
        ("frame_then_time.trc", ("TOE X1", "TOE Y1", "TOE Z1"), ("", "", "")),
        ("record_counter_restart.dat", ("Temp_Avg",), ("degC",)),
        ("numeric_header_block.lvm", ("Load", "Shake"), ("N", "g")),
        ("names_from_title.txt", ("column 2",), ("",)),
        ("wrapping_counter_digital.txt", ("A1",), ("",)),
        ("quoted_elapsed.csv", ("A",), ("mV",)),
    ],
)
def test_names_and_units(name, names, units):
    found = fp.read(INSTRUMENTS / name)
    assert (found.names, found.units) == (names, units)


N = np.arange(300)
RISING = np.cumsum(abs(noise(300, seed=5))).round(3)


@pytest.mark.parametrize(
    ("name", "values", "role"),
    [
        ("a", N % 16, "counter"),
        ("a", N // 10, "counter"),
        ("a", np.maximum(N, 20), "counter"),
        ("a", 1_700_000_000 + N // 100, "time"),
        ("a", 0 * N + 7, "constant"),
        ("a", N // 7 % 2, "flag"),
        ("a", np.repeat([1, 2, 4, 1], 75), "flag"),
        ("a", (N % 50 == 9) * N, "flag"),
        ("Status", N * N % 251, "flag"),
        ("Battery", 90 - N // 40 / 4, "flag"),
        ("Battery [V]", 4 - N // 40 / 100, "signal"),
        ("a", RISING, "signal"),
        ("a", N / 8, "signal"),
        ("a", RISING.astype(int) // 9 + 20, "signal"),
        ("a", 511 + noise(300, seed=4).clip(-1, 1).round(), "signal"),
        ("a", abs(N % 40 - 20), "signal"),
        ("a", N // 20 % 2 * 5.0, "signal"),
        ("force [N]", N // 150 * 5, "signal"),
        ("Refractive index", RISING % 1, "signal"),
        ("level_min", N / 8, "signal"),
    ],
)
def test_roles(name, values, role):
    found = fp.inspect_file(write(f"time_s,{name},x", N / 100, values))
    assert [column.role for column in found.columns] == ["time", role, "signal"]
    assert_array_equal(fp.read("in.csv", columns=name).data[:, 0], values)


def test_a_rising_first_column_and_an_only_column_are_signals():
    assert fp.read(write("depth,x", 100 + N + noise(300).round(2) / 9), fs=1).names == (
        "depth",
        "x",
    )
    for values in (N, 0 * N, N % 2):
        np.savetxt("in.csv", values, "%d")
        assert_array_equal(fp.read("in.csv", fs=1).data[:, 0], values)


def test_the_parts_of_a_date_are_left():
    parts = [line.split() for line in stamped(300, timedelta(minutes=10), "%Y %m %d %H %M")]
    assert fp.read(write("", *zip(*parts, strict=True)), fs=1).names == ("column 6",)


def test_sensors_that_take_turns_are_refused():
    with pytest.raises(fp.FilterError, match="sensor alternates"):
        fp.read(write("time_s,sensor,x", N // 3 / 100, N % 3))
    assert fp.read(write("time_s,sample,x", N // 3 / 100, N % 3)).fs == 300


def test_a_signal_may_start_flat_or_empty(monkeypatch):
    monkeypatch.setattr(grid, "HEAD_LINES", 100)
    late = [["0"] * 150 + list(RISING[:150]), [""] * 150 + list(RISING[:150]), ["0"] * 300]
    assert fp.read(write("a,b,c,x", *late), fs=1).names == ("a", "b", "x")


def advised(filt, *command):
    """Runs a command that is refused, and then once with each set of flags that it is advised."""
    message = filt(*command, status=1)[1].partition(";")[2]
    advice = re.findall(r"(?:--[a-z-]+(?: [0-9,]*[0-9]| none| split| bridge)? ?)+", message)
    return [filt(*command, *shlex.split(flags)) for flags in advice if flags.strip() != "--fs"]


def test_advice_works_at_the_first_try(filt):
    rows = [f"{i / 100},{x:.3f}\n" for i, x in enumerate(noise(40))]
    Path("in.csv").write_text("".join(["t,x\n", *rows, "again\nt,x\n", *rows[:30], "t,y\n", *rows]))
    counts = [
        err.split("filtered ")[1][:2] for _, err in advised(filt, "apply", "in.csv", "--notch", 9)
    ]
    assert counts == ["70", "40"]  # the first two blocks have the same header
    write("time_s,x", N / 100)
    assert len(advised(filt, "apply", "in.csv", "--notch", 9, "--fs", 50)) == 1
    write("t,a,x", N / 100, ["", *RISING[1:]])
    assert len(advised(filt, "apply", "in.csv", "--notch", 9)) == 2
    write("t,a,x", N / 100, [f"1'{i:03d}" for i in N])
    assert len(advised(filt, "apply", "in.csv", "--notch", 9)) == 1


def test_each_signal_keeps_to_its_own_time_column(filt):
    slow = [*(N[:100] * 0.03).round(2), *[""] * 200]
    write("X [s],a,X [s],x", N / 100, RISING % 1, slow)
    with pytest.warns(fp.FilterWarning, match=r"time_column=3 columns=\[4\]"):
        assert fp.read("in.csv").names == ("a",)


@pytest.mark.parametrize("last", ["Total,12.5\n", "Mean,0.1\nMax,3\n", "3.0"])
def test_a_last_row_that_is_no_sample_is_kept(filt, last):
    out, err = filt("apply", write("time_s,x", N / 100, last=last), "--notch", 9)
    assert out.endswith(f"\n{last}".replace("\n", os.linesep))
    assert "filtered 300 samples" in err
    assert "ends before line 302" in err


def test_a_total_is_no_evidence():
    write("time_s,gain,x", N / 100, 0 * N + 2.5, last="Total,750,1\n")
    assert fp.read("in.csv").names == ("x",)


def test_a_gap_with_a_remark_is_no_event():
    rows = [f"{i / 100},{'' if i == 9 else x},{'lost' * (i == 9)}\n" for i, x in enumerate(RISING)]
    Path("in.csv").write_text("".join(["t,x,note\n", *rows]))
    assert np.flatnonzero(np.isnan(fp.read("in.csv").data)).tolist() == [9]


@pytest.mark.parametrize(
    "header",
    ["100,3\nleft,right", "1.7e9,1.7e9\n32,32", "300,0.005", "Gain:,1\nOffset:,2\nleft,right"],
)
def test_numbers_in_a_header_are_not_samples(header):
    assert len(fp.read(write(header, RISING % 1), fs=1).data) == 300


def test_a_header_without_rows(filt):
    Path("in.csv").write_text("time,ch1,ch2\n")
    assert "no rows" in filt("apply", "in.csv", "--notch", 9, status=1)[1]


def test_a_bar_inside_a_shift_jis_character(filt):
    rows = "".join(f"{i / 100}|ポ|{x}\n" for i, x in enumerate(RISING))
    Path("in.csv").write_text(f"時間[秒]|ポンプ|ポート圧力\n{rows}", "cp932")
    assert "samples of ポート圧力" in filt("apply", "in.csv", "--notch", 9, "-o", "out.csv")[1]
    after = [line.split("|") for line in Path("out.csv").read_text("cp932").splitlines()[1:]]
    assert {row[1] for row in after} == {"ポ"}
    assert_allclose([float(row[2]) for row in after], fp.notch(9, fs=100).apply(RISING))


def test_wide_tables_and_long_cells():
    x = noise(4, 1000).round(2)
    np.savetxt("in.csv", x, "%.2f", ",")
    assert_array_equal(fp.read("in.csv", fs=1).data, x)
    write("note,x", ["1" * 30000 + "z"] * 6)
    assert fp.read("in.csv", fs=1).names == ("x",)


def test_numbers_that_run_together_are_written_apart(filt):
    x = (np.sin(np.arange(200) / 9) / 9).round(5)
    cells = [f"{value:8.5f}" for value in x]
    lines = ("".join(cells[i : i + 8]) for i in range(0, 200, 8))
    Path("in.txt").write_text("200 points, DT = 0.01 s\n" + "\n".join(lines) + "\n")
    assert_array_equal(fp.read("in.txt").data[:, 0], x)
    filt("apply", "in.txt", "--lowpass", 10, "--order", 2, "-o", "out.txt")
    assert_allclose(fp.read("out.txt").data[:, 0], low_passed(x), atol=5e-6)


def test_noise_is_wrapped_only_on_evidence():
    x = noise(50, 4).round(3)
    for header, shape in (("200 samples", (200, 1)), ("50 samples", (50, 4)), ("log", (50, 4))):
        np.savetxt("in.txt", x, "%8.3f", header=header)
        assert fp.read("in.txt", fs=1).data.shape == shape
    with Path("in.txt").open("a") as file:
        file.write("   0.500\n")
    with pytest.raises(fp.FilterError, match="wrapped=True or wrapped=False"):
        fp.read("in.txt", fs=1)
    assert fp.read("in.txt", fs=1, wrapped=True).data.shape == (201, 1)
    assert fp.read("in.txt", fs=1, wrapped=False).data.shape == (50, 4)


def test_channels_that_move_together_are_not_wrapped():
    common = np.cumsum(noise(400))[:, np.newaxis]
    np.savetxt("in.txt", common + noise(400, 6, seed=2) / 20, "%9.3f")
    assert fp.read("in.txt", fs=1).data.shape == (400, 6)


def test_a_causal_run_far_from_zero_warns(filt):
    np.savetxt("in.csv", 26 + noise(300) / 9, "%.2f")
    command = ["apply", "in.csv", "--fs", 10, "--lowpass", 1]
    assert re.search("warning.*--initial steady.*filt clean", filt(*command)[1])
    assert "warning" not in filt(*command, "--initial", "steady")[1]
    np.savetxt("in.csv", noise(300), "%.2f")
    assert "warning" not in filt(*command)[1]
