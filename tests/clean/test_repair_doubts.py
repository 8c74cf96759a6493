"""Fill values, real rests at zero, and what repair sees and leaves."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import filt_py as fp
from filt_py._operations.repair import describe_left, search_artifacts
from filt_py._operations.repair.fills import find_fills

from .. import disturbances as added
from ..oracles import noise
from ..recordings import random_gaps

ECG, FS, _ = added.invented_signals()["ECG"]
N = np.arange(len(ECG))
COUNTS = np.rint(200 * ECG + 1024)


def gaps_after_repair(x, fs=FS):
    with pytest.warns(fp.FilterWarning, match="repaired"):
        return np.isnan(fp.clean(x, fs=fs, repair=True))


def force_in_a_jump(fs=1000, rise=0.02, threshold=0):
    """In newtons: standing, a dip, the push, 0.45 s of flight, and a landing."""
    times = [0, 2, 2.2, 2.5, 2.65, 2.75, 3.2, 3.2 + rise, 3.35, 3.7, 4, 8]
    force = [700, 700, 300, 1500, 1600, 0, 0, 3000, 1200, 600, 700, 700]
    x = np.interp(np.arange(8 * fs) / fs, times, force)
    return np.where(x > threshold, abs(x + 2 * noise(len(x))), 0)


RESTS = {
    "a jump": (force_in_a_jump(), 1000),
    "at 100 Hz": (force_in_a_jump(100), 100),
    "a hard landing": (force_in_a_jump(rise=0.001), 1000),
    "with a threshold": (force_in_a_jump(threshold=50), 1000),
    "in whole newtons": (np.rint(force_in_a_jump()), 1000),
    "downward": (-force_in_a_jump(), 1000),
    "three jumps": (np.tile(force_in_a_jump(rise=0.002), 3), 1000),
    "wind": (added.invented_signals()["EEG"][0].clip(-3) + 3, 1),
    "a machine that is on half of the time": ((N % 1000 < 500) * (5 + 0.01 * noise(len(N))), FS),
}


@pytest.mark.parametrize(("x", "fs"), RESTS.values(), ids=RESTS)
def test_a_rest_at_zero_is_kept(x, fs):
    assert_array_equal(fp.clean(x, fs=fs, repair=True), x)
    assert "of zeros at" in describe_left(search_artifacts(x, fs, 0).left, fs)


def test_faults_beside_a_rest_are_still_repaired():
    x = force_in_a_jump().clip(max=2500)
    x[3000] = 900
    assert_array_equal(gaps_after_repair(x, 1000), (x == 2500) | (np.arange(len(x)) == 3000))


def test_zero_is_the_limit_of_a_converter_without_a_sign():
    x = np.rint(512 + 90 * added.invented_signals()["EEG"][0]).clip(0, 1023)
    gaps = gaps_after_repair(x, 250)
    assert set(x[gaps]) == {0, 1023}
    assert gaps[1:-1][np.convolve(x == 0, [1, 1, 1], "valid") == 3].all()


DROPOUTS = {
    "40 even ones": N % 375 // 20 == 5,
    "40 uneven ones": random_gaps(len(N), 0.05, 20),
    "three": N % 5000 // 100 == 7,
    "single samples": random_gaps(len(N), 0.1, 1),
    "most of the record": np.repeat(noise(len(N) // 50) < 0.7, 50),
    "at both ends too": N % 1490 < 120,
}


@pytest.mark.parametrize("lost", DROPOUTS.values(), ids=DROPOUTS)
@pytest.mark.parametrize("fill", [-(2**31), 0, 32767])
def test_fill_values_become_gaps(lost, fill):
    assert_array_equal(gaps_after_repair(np.where(lost, fill, COUNTS).astype("i4")), lost)


def test_zeros_are_far_from_white_noise_on_a_level():
    lost = DROPOUTS["40 even ones"]
    assert_array_equal(gaps_after_repair(np.where(lost, 0, 10 + noise(len(N)))), lost)


def test_several_fill_values_and_a_spike():
    x = COUNTS.copy()
    x[N % 300 == 7], x[N % 700 // 9 == 3], x[N % 900 // 4 == 50], x[4444] = 9.9e37, 0, -9999, 3000
    assert_array_equal(gaps_after_repair(x), x != COUNTS)


def test_a_fill_value_between_lone_measurements():
    x = np.where(N % 6, 99, np.round(1.5 + 0.5 * np.sin(N / 300), 2))
    assert_array_equal(gaps_after_repair(x), x == 99)


def test_many_dropouts_within_the_range():
    x = 10 * np.sign(N - 7500.5) * np.sin(N * np.pi / 15000 - np.pi / 2) ** 2 + noise(len(N)) / 100
    lost = (N % 400 // 40 == 5) & (abs(N - 7400) > 2000)
    assert_array_equal(gaps_after_repair(np.where(lost, 0, x)), lost)


@pytest.mark.parametrize(
    "x",
    [
        np.where(N % 200 < 3, 100 + N // 200 % 4, 0),
        np.where(N % 211 == 0, 1 + N // 211 % 4, 255),
        np.rint(21 + 0.7 * np.sin(N / 500)),
        np.random.default_rng(0).poisson(0.2, len(N)),
        np.rint(25 + 10 * noise(len(N))) % 360,
    ],
    ids=["trigger codes", "codes below 255", "a coarse thermometer", "counts", "an angle"],
)
def test_a_common_value_is_not_always_a_fill_value(x):
    assert list(find_fills(x.astype(float))) == []


def test_steps_of_like_size_are_left_and_listed():
    artifacts, left = search_artifacts(ECG + 5 * (N // 3100), FS, 0)
    assert artifacts == [] and [each.stop for each in left] == [3100, 6200, 9300, 12400]
    assert [each.size for each in left] == pytest.approx([5] * 4, abs=0.2)
    assert describe_left(left, FS).startswith("4 steps at 6.2, 12.4, 18.6 s and later (of like")


def test_regular_clipping_is_left_and_listed():
    x = (np.sin(2 * np.pi * N / 100) + 0.001 * noise(len(N))).clip(max=0.9)
    artifacts, left = search_artifacts(x, FS, 0)
    assert artifacts == [] and describe_left(left, FS).startswith("150 flat stretches at 0.036")


def test_clean_warns_of_steps_that_it_left():
    x = ECG + 5 * (N // 3100)
    with pytest.warns(fp.FilterWarning, match="repair left 4 steps at 6.2.* correct them"):
        assert_array_equal(fp.clean(x, fs=FS, repair=True), x)


def test_the_report_has_what_was_left_by_channel_and_row():
    force = force_in_a_jump(100)
    table = pd.DataFrame({"noise": noise(1600), "force": np.tile(force, 2)})
    _, report = fp.clean(table, fs=100, repair=True, by=np.repeat([1, 2], 800), report=True)
    quiet, plate = report.runs[0].channels
    assert not quiet.left and not plate.artifacts
    assert [(each.start, each.stop) for each in plate.left] == [(275, 321), (1075, 1121)]
    assert "left in force: 2 stretches of zeros at samples 275, 1075" in str(report)
    report.save("report.json")
    assert fp.Report.load("report.json") == report


def test_the_command_says_what_it_left(filt):
    np.save("x.npy", ECG + 5 * (N // 3100))
    _, said = filt("clean", "x.npy", "--fs", FS, "--repair", "--lowpass", 40, "-o", "y.npy")
    assert "4 steps at 6.2" in said and "correct them" in said
