"""Results in text, rounded to as many digits as the user asks for."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import filt_py as fp
from filt_py._recording.formats.numerals import rounded

from ..oracles import noise


def printed(values, digits):
    return np.reshape([float(f"{each:.{digits}g}") for each in np.ravel(values)], np.shape(values))


@pytest.mark.parametrize("digits", [1, 2, 5, 9, 14, 15, 16, 17])
def test_rounding_is_that_of_printing(digits):
    powers = 10.0 ** np.arange(-30, 30)
    near_powers = [powers * (1 + k * 2.0**-52) for k in range(-20, 20)]
    any_size = noise(3000) * 10.0 ** np.random.default_rng(0).integers(-25, 25, 3000)
    ties = (np.arange(3000) + 0.5) / 1000
    values = np.hstack([*near_powers, any_size, ties, [0, 5e-324, 1e300, np.nan, -np.inf]])
    np.testing.assert_array_equal(rounded(values, digits), printed(values, digits))


@pytest.fixture
def frame():
    x = (100 * noise(600, 2)).round(3)
    frame = pd.DataFrame({"time_s": 1000 + np.arange(600) / 100, "a": x[:, 0], "b": x[:, 1]})
    frame.to_csv("in.csv", index=False)
    frame.to_excel("in.xlsx", index=False)
    np.save("in.npy", x)
    return frame


def read(name):
    if name.endswith("xlsx"):
        return pd.read_excel(name)
    return pd.read_csv(name, dtype=str).map(float)  # pandas' own parser may be a bit off


@pytest.mark.parametrize(
    "command",
    [
        "clean in.csv --lowpass 10 -o out.csv",
        "apply in.csv --lowpass 10 --order 2 -o out.csv",
        "resample in.csv --to 40 -o out.csv",
        "clean in.xlsx --lowpass 10 -o out.xlsx",
        "clean in.npy --fs 128 --lowpass 10 -o out.csv",
        "resample in.npy --fs 128 --to 48 -o out.csv",
    ],
)
def test_the_results_are_rounded_and_the_times_are_not(filt, frame, command):
    filt(*command.split())
    whole = read(command.split()[-1]).to_numpy()
    filt(*command.split(), "--digits", 3)
    short = read(command.split()[-1]).to_numpy()
    np.testing.assert_array_equal(short[:, 0], whole[:, 0])
    np.testing.assert_array_equal(short[:, 1:], printed(whole[:, 1:], 3))


def test_a_code_for_a_missing_value_keeps_its_digits(filt, frame):
    frame.loc[[100, 300], "a"] = -9999
    frame.to_csv("in.csv", index=False)
    for command in ("clean --lowpass 10", "clean --lowpass 10 --removed removed.csv"):
        filt(*command.split(), "--digits", 2, "--missing=-9999", "-o", "out.csv", "in.csv")
        assert read("out.csv").a[[100, 300]].tolist() == [-9999, -9999]
    removed = read("removed.csv").b
    np.testing.assert_array_equal(removed, printed(removed, 2))


def test_a_replay_has_the_digits_of_the_report(filt, frame):
    report = fp.clean_file("in.csv", "out.csv", lowpass=10, hum=None, digits=4)
    assert report.methods().endswith("rounded to 4 significant digits.")
    report.save("report.json")
    filt("replay", "report.json", "in.csv", "-o", "again.csv")
    assert Path("again.csv").read_bytes() == Path("out.csv").read_bytes()
    assert fp.replay("report.json", "in.csv", "again.csv", digits=9).digits == 9


def test_other_formats_are_not_rounded_and_say_so(frame):
    report = fp.clean_file("in.csv", "out.npy", lowpass=10, hum=None, digits=2)
    assert report.digits is None and "not text" in str(report)
    expected = fp.clean(frame, lowpass=10)[["a", "b"]]
    np.testing.assert_allclose(np.load("out.npy"), expected, atol=1e-9)


@pytest.mark.parametrize("digits", [0, 18])
def test_impossible_digits_are_refused(filt, frame, digits):
    assert "--digits" in filt("clean", "in.csv", "--digits", digits, status=1)[1]
