"""Hum and artifacts through the public routes: tables, segments, files and the command."""

import pickle

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal

import filt_py as fp

FS = 500
T = np.arange(20 * FS) / FS
NOISE = 0.01 * np.random.default_rng(3).standard_normal((2, len(T)))
SOUND = 0.05 * np.sin(2 * np.pi * 3 * T) + NOISE[0]
HUM = 0.2 * np.sin(2 * np.pi * 50.3 * T)
SPIKE, STEP = 3000, 7000


def faulty():
    x = SOUND.copy()
    x[SPIKE] += 0.8
    x[STEP:] += 0.6
    return x


def test_only_the_column_with_hum_changes():
    frame = pd.DataFrame({"time_s": T, "a": SOUND + HUM, "b": NOISE[1], "label": "x"})
    cleaned = fp.remove_hum(frame)
    pd.testing.assert_frame_equal(
        cleaned.drop(columns="a"), frame.drop(columns="a"), check_exact=True
    )
    assert np.std(cleaned.a - SOUND) < 0.01 * np.std(HUM)


def test_each_segment_has_its_own_hum(filt):
    """The phase jumps at the pause, and a row is skipped."""
    times = np.r_[T, T + 100]
    frame = pd.DataFrame({"time_s": times, "x": np.r_[SOUND + HUM, SOUND - HUM]}).drop(index=77)
    true = np.delete(np.tile(SOUND, 2), 77)
    assert abs(fp.remove_hum(frame).x - true).max() < 0.005
    assert fp.find_hum(frame).frequency == pytest.approx(50.3, abs=0.005)
    frame.to_csv("in.csv", index=False)
    report = filt("clean", "in.csv", "-o", "out.csv")[1]
    assert "hum at 50.30 Hz: 0.2 at 50 Hz" in report and "of the time" not in report
    assert abs(pd.read_csv("out.csv").x - true).max() < 0.005


def test_hum_goes_before_the_band_filter():
    expected = fp.clean(fp.remove_hum(SOUND + HUM, fs=FS), fs=FS, lowpass=40)
    assert_array_equal(fp.clean(SOUND + HUM, fs=FS, lowpass=40, hum="auto"), expected)


def test_dask_stays_lazy():
    lazy = fp.clean(da.from_array(SOUND + HUM, 3000), fs=FS, hum="auto")
    assert_allclose(lazy.compute(), fp.remove_hum(SOUND + HUM, fs=FS))


def test_aliased_hum_needs_its_frequency(filt):
    t = np.arange(4000) / 100
    x = NOISE[0, :4000] + 0.2 * np.sin(2 * np.pi * 60.02 * t)
    with pytest.warns(fp.FilterWarning, match="could not look"):
        assert_array_equal(fp.remove_hum(x, fs=100), x)
    assert np.std(fp.remove_hum(x, fs=100, mains=60) - NOISE[0, :4000]) < 0.002
    assert "could not look" in str(fp.inspect(x, fs=100))


def test_notches_that_miss_the_hum_are_reported(filt):
    many = sum(0.1 * np.sin(2 * np.pi * 50.2 * k * T) for k in range(1, 5))
    np.save("in.npy", SOUND + many)
    assert "auto" in filt("clean", "in.npy", "--fs", FS, "--hum", 50, "-o", "out.npy")[1]
    assert "auto" not in filt("clean", "in.npy", "--fs", FS, "--hum", 50.2, "-o", "out.npy")[1]


@pytest.mark.parametrize("wrap", [np.asarray, np.ma.array, pd.Series, da.from_array])
def test_repair_makes_a_gap_of_a_spike_and_subtracts_a_step(wrap):
    with pytest.warns(fp.FilterWarning, match="1 spike at 6 s; 1 step at 14 s"):
        y = np.asarray(fp.clean(wrap(faulty()), fs=FS, highpass=1, repair=True))
    assert np.flatnonzero(np.isnan(y)).tolist() == [SPIKE]
    true = fp.clean(SOUND, fs=FS, highpass=1)
    assert np.nanmax(abs(y - true)) < 0.05 * abs(fp.clean(faulty(), fs=FS, highpass=1) - true).max()


def test_a_new_level_after_a_pause_or_in_another_group_is_no_step():
    frame = pd.DataFrame({"time_s": np.r_[T, T + 100], "x": np.r_[SOUND, faulty() + 5]})
    frame = frame.drop(index=len(T) + 10).reset_index(drop=True)
    found = fp.inspect(frame)
    places = [(each.kind, each.start + 1 - len(T)) for each in found.groups[0].artifacts]
    assert places == [("spike", SPIKE), ("step", STEP)]
    assert f"x: 1 spike at sample {len(T) + SPIKE - 1}" in str(found)
    assert pickle.loads(pickle.dumps(found)).groups[0].artifacts == found.groups[0].artifacts

    mixed = pd.DataFrame({"who": [0, 1] * len(T), "x": np.c_[SOUND, faulty() + 5].ravel()})
    with pytest.warns(fp.FilterWarning, match=f"spike at sample {2 * SPIKE + 1}"):
        y = fp.clean(mixed, fs=FS, by="who", repair=True).x.to_numpy()
    assert_allclose(y[::2], SOUND)
    assert np.nanmax(abs(y[1::2] - 5 - SOUND)) < 0.03


def test_inspect_finds_the_same_in_pieces(monkeypatch):
    x = np.column_stack([SOUND + HUM, faulty(), NOISE[1]])
    whole = fp.inspect(x, fs=FS).groups[0]
    monkeypatch.setattr("filt_py._api.inspection.MOST_SEARCHED", 5000)
    pieces = fp.inspect(x, fs=FS).groups[0]
    assert [each[:4] for each in pieces.artifacts] == [each[:4] for each in whole.artifacts]
    assert [each.channel for each in whole.artifacts] == [1, 1]
    assert pieces.hum.frequency == pytest.approx(whole.hum.frequency, abs=0.005)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".parquet", ".npy", ".wav"])
def test_the_command_names_artifacts_and_repairs_them_when_told(suffix, filt):
    x, source, target = np.column_stack([NOISE[1], faulty()]), f"in{suffix}", f"out{suffix}"
    frame = pd.DataFrame(x, columns=["a", "b"])
    {
        ".csv": lambda: frame.to_csv(source, index=False),
        ".xlsx": lambda: frame.to_excel(source, index=False),
        ".parquet": lambda: frame.to_parquet(source),
        ".npy": lambda: np.save(source, x),
        ".wav": lambda: soundfile.write(source, x, FS, "PCM_24"),
    }[suffix]()
    assert "1 spike at 6 s; 1 step at 14 s" in filt("inspect", source, "--fs", FS)[0]
    assert "1 step at 14 s; --repair" in filt("clean", source, "--fs", FS, "-o", target)[1]
    assert_allclose(fp.read(target, fs=FS).data, x, atol=1e-6)
    report = filt("clean", source, "--fs", FS, "-o", target, "--repair")[1]
    assert "repaired in " in report and ("no gaps" in report) == (suffix == ".wav")
    y = fp.read(target, fs=FS).data
    assert np.flatnonzero(np.isnan(y[:, 1])).tolist() == ([] if suffix == ".wav" else [SPIKE])
    assert np.nanmax(abs(y[:, 1] - SOUND)) < 0.05
    assert_allclose(y[:, 0], x[:, 0], atol=1e-6)
