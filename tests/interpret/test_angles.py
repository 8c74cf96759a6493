"""Angles come out in their own range, and quaternions as rotations."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import filt_py as fp
from filt_py._pipeline import results

from ..oracles import noise

N = np.arange(400)
TURNS = 0.7 * np.sin(N / 40) + 0.005 * noise(400)  # which pass 0 and both halves
HOW = {"fs": 10, "lowpass": 1}
RANGES = [(0, 360), (-180, 180), (0, 2 * np.pi), (-np.pi, np.pi)]
QUATERNION = Rotation.from_rotvec(np.outer(9 * TURNS, [0.6, 0.48, 0.64]) + 0.2)


def wrapped(turns, low=0, high=360):
    return (turns * (high - low) - low) % (high - low) + low


@pytest.mark.parametrize("limits", RANGES)
@pytest.mark.parametrize("name", ["yaw", "a [unit]"])
def test_an_angle_is_found_and_stays_in_its_range(name, limits):
    name = name.replace("unit", "deg" if limits[1] > 99 else "rad")
    turns = np.where(N == 90, np.nan, TURNS)
    frame = pd.DataFrame({name: wrapped(turns, *limits), "x": TURNS})
    assert_allclose(
        fp.clean(frame, **HOW)[name], wrapped(fp.clean(turns, **HOW), *limits), atol=1e-3
    )
    expected = wrapped(fp.resample(turns, fs=10, to=4), *limits)
    assert_allclose(fp.resample(frame, fs=10, to=4)[name], expected, atol=1e-3)


def test_a_sawtooth_is_no_angle_unless_it_is_named():
    x = wrapped(TURNS, 0, 2 * np.pi)
    assert_allclose(fp.clean(pd.DataFrame({"a [V]": x}), **HOW)["a [V]"], fp.clean(x, **HOW))
    frame = pd.DataFrame({"a": x, "yaw": x})
    with pytest.warns(fp.FilterWarning, match="a wraps round") as caught:
        assert_allclose(fp.clean(frame, **HOW).a, fp.clean(x, **HOW))
    y = fp.clean(frame, **HOW, **caught[0].message.parameters)
    assert_allclose(y.T, [wrapped(fp.clean(TURNS, **HOW), 0, 2 * np.pi)] * 2, atol=1e-4)
    assert_allclose(fp.clean(frame, angles="none", **HOW).yaw, fp.clean(x, **HOW))


@pytest.mark.parametrize("angles", [{"a": 4096}, "a=4096", {1: (0, 4096)}, ["a=0:4096"]])
def test_any_period_may_be_given(angles):
    y = fp.clean(pd.DataFrame({"a": wrapped(TURNS, 0, 4096)}), angles=angles, **HOW)
    assert_allclose(y.a, wrapped(fp.clean(TURNS, **HOW), 0, 4096), atol=1e-2)


@pytest.mark.parametrize("convert", [np.array, np.float32, lambda x: da.from_array(x, (1, 150))])
def test_the_channels_of_an_array(convert):
    x = convert(wrapped(np.array([TURNS, -TURNS])))
    y = fp.clean(x, angles=True, **HOW)
    assert y.dtype == x.dtype
    assert_allclose(y, wrapped(fp.clean(np.array([TURNS, -TURNS]), **HOW)), atol=1e-2)


def test_the_advice_on_another_period_works_with_the_true_range():
    frame = pd.DataFrame({"direction": wrapped(TURNS) / 10})
    with pytest.warns(fp.FilterWarning, match="with its true range") as caught:
        fp.clean(frame, **HOW)
    (advice,) = caught[0].message.parameters["angles"]
    y = fp.clean(frame, angles=advice.replace("LOW:HIGH", "0:36"), **HOW)
    assert_allclose(10 * y.direction, wrapped(fp.clean(TURNS, **HOW)), atol=1e-6)


def test_a_change_or_a_rate_is_not_wrapped():
    frame = pd.DataFrame({"yaw": wrapped(TURNS + 0.01)})
    slope = fp.savitzky_golay(7, 2, fs=10, derivative=1)
    assert_allclose(slope.clean(frame).yaw, slope.clean(360 * TURNS), atol=1e-6)
    high = fp.clean(frame, fs=10, highpass=1).yaw
    assert_allclose(high, fp.clean(360 * TURNS, fs=10, highpass=1), atol=1e-3)


def test_a_file_its_report_and_what_was_removed(filt):
    pd.DataFrame({"time_s": N / 10, "a": wrapped(TURNS)}).to_csv("in.csv", index=False)
    flags = ["--angles", "a", "--report", "r.json", "--removed", "removed.csv", "-o", "out.csv"]
    assert (
        "angles: a (0 to 360)"
        in filt("clean", "in.csv", "--lowpass", 1, "--hum", "none", *flags)[1]
    )
    y = fp.clean(TURNS, **HOW)
    assert_allclose(pd.read_csv("out.csv").a, wrapped(y), atol=1e-3)
    assert_allclose(pd.read_csv("removed.csv").a, 360 * (TURNS - y), atol=1e-3)
    assert "Angles (a) were unwrapped" in fp.Report.load("r.json").methods()
    small = pd.DataFrame({"time_s": N / 10, "a": 4 * (N % 2.0) + TURNS / 9 + 1})  # not radians
    with pytest.warns(fp.FilterWarning, match="takes turns"):
        assert_allclose(fp.replay("r.json", small).a, fp.clean(small.a.to_numpy(), **HOW))


def flipping():
    q = QUATERNION.as_quat(canonical=True)
    assert (np.sum(q[1:] * q[:-1], axis=1) < 0).sum() > 3
    return pd.DataFrame(q, columns=list("xyzw"))


def assert_is_the_rotation(q, step=1):
    assert_allclose(np.linalg.norm(q, axis=1), 1, atol=1e-6)
    error = (Rotation.from_quat(np.array(q)) * QUATERNION[::step].inv()).magnitude()
    assert error.max() < 0.2  # the noise has 0.045 radians


@pytest.mark.parametrize("angles", [None, "x,y,z,w"])
def test_a_quaternion_stays_a_rotation(angles):
    assert_is_the_rotation(fp.clean(flipping(), angles=angles, **HOW))
    assert_is_the_rotation(fp.resample(flipping(), angles=angles, fs=10, to=5), 2)


@pytest.mark.parametrize("convert", [np.array, np.float32, lambda x: da.from_array(x, (500, 2))])
def test_an_array_may_be_a_quaternion(convert):
    q = convert(flipping().to_numpy())
    y, report = fp.clean(q, angles=True, report=True, **HOW)
    assert y.dtype == q.dtype
    assert_is_the_rotation(np.asarray(y))
    assert_is_the_rotation(np.asarray(fp.replay(report, q)))
    assert_is_the_rotation(np.asarray(fp.resample(q, angles=True, fs=10, to=5)), 2)
    assert_is_the_rotation(np.asarray(fp.clean(np.stack([q, -q]), angles=True, axis=1, **HOW))[1])


def test_a_quaternion_in_whole_numbers_keeps_its_scale():
    y = fp.clean((flipping() * 2**30).round(), **HOW)
    assert_is_the_rotation(y / 2**30)


def test_its_components_need_not_be_filtered_together(monkeypatch):
    assert_is_the_rotation(fp.clean(flipping().astype({"y": "f4"}), **HOW))
    assert_is_the_rotation(fp.clean(xr.Dataset.from_dataframe(flipping()), **HOW).to_dataframe())
    lazy = xr.Dataset.from_dataframe(flipping()).chunk(500)
    assert_is_the_rotation(fp.clean(lazy, angles="x,y,z,w", **HOW).to_dataframe())
    monkeypatch.setattr(results, "GROUP_SAMPLES", 1200)
    flipping().to_csv("in.csv", index=False)
    fp.clean_file("in.csv", "out.csv", hum=None, **HOW)
    assert_is_the_rotation(pd.read_csv("out.csv"))


@pytest.mark.parametrize(
    ("options", "words"),
    [({"angles": {"a": -1}}, "its period"), ({"angles": "a", "columns": "x"}, "not filtered")],
)
def test_a_bad_angle_is_refused(options, words):
    with pytest.raises(fp.FilterError, match=words):
        fp.clean(pd.DataFrame({"a": wrapped(TURNS), "x": TURNS}), **options, **HOW)
