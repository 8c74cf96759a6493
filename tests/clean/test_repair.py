"""Finding spikes, saturation and steps, and repairing them."""

import dask
import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import filt_py as fp
from filt_py._operations.repair import describe_artifacts, find_artifacts, repair

from .. import disturbances as added
from .. import recordings as real
from ..oracles import noise
from ..recordings import tone


def find(x, fs, axis=-1):
    return find_artifacts(x, fs, axis)


def repaired(x, fs, axis=-1):
    return repair(x, find(x, fs, axis), axis)


def cleaned(x, fs):
    return fp.clean(x, fs=fs, highpass=0.5, lowpass=40)


CLEANERS = cleaned, lambda x, fs: cleaned(repaired(x, fs), fs)
KINDS = ["spike", "saturation", "step"]
INVENTED = added.invented_signals()
ECG, FS, _ = INVENTED["ECG"]
T = np.arange(len(ECG)) / FS


def places(x, fs=FS):
    return [(each.kind, each.start, each.stop) for each in find(x, fs)]


def spoiled(x=ECG):
    x = x.copy()
    x[2000] += 10
    x[5000:5500] = 20
    x[9000:] -= 5
    return x


def test_each_is_reported_with_its_place_and_size():
    found = find([ECG, spoiled()], FS)
    expected = [("spike", 1, 2000, 2001), ("saturation", 1, 5000, 5500), ("step", 1, 9000, 9000)]
    assert [each[:4] for each in found] == expected
    assert [each.size for each in found] == pytest.approx([10, 20, -5], abs=0.05)
    assert (
        describe_artifacts(found, FS)
        == "1 spike at 4 s; 1 saturated stretch at 10 s; 1 step at 18 s"
    )


def test_only_the_bad_samples_become_gaps():
    x, bad = spoiled(), np.r_[2000, 5000:5500]
    y = repaired(x, FS)
    assert_array_equal(x, spoiled())
    assert_array_equal(np.flatnonzero(np.isnan(y)), bad)
    assert_allclose(np.delete(y, bad), np.delete(ECG, bad), rtol=0, atol=0.02)


@pytest.mark.parametrize("kind", KINDS)
def test_the_error_falls_50_times(kind):
    assert np.median(added.gains_from_repair(CLEANERS, kind, INVENTED)) > 50


@pytest.mark.parametrize("kind", KINDS)
def test_the_error_falls_on_real_recordings(recordings, kind):
    signals = added.real_signals(recordings)
    del signals["eeg_clipped"]
    assert np.median(added.gains_from_repair(CLEANERS, kind, signals)) > 250


@pytest.mark.parametrize(
    ("kind", "size", "most"), [("spike", 10, 0.002), ("saturation", 5, 0.024), ("step", 5, 0.01)]
)
def test_an_ecg_is_right_to_microvolts(recordings, kind, size, most):
    ecg, starts = real.ptb_ecg(recordings)[:, 1], range(4000, 16000, 1500)
    errors = [added.peak_errors(CLEANERS, kind, ecg, 1000, start, size) for start in starts]
    before, after = np.median(errors, axis=0)
    assert before > 1 and after < most


@pytest.mark.parametrize(
    ("start", "added_values", "expected"),
    [
        (700, [8, 9, 7], ("spike", 700, 703)),
        (700, [8, -8], ("spike", 700, 702)),
        (700, [5] * 12, ("spike", 700, 712)),
        (0, [9], ("spike", 0, 1)),
        (len(ECG) - 2, [9, 9], ("spike", len(ECG) - 2, len(ECG))),
        (700, [2] + [5] * (len(ECG) - 701), ("step", 700, 701)),
    ],
    ids=["wide", "biphasic", "a pulse", "first", "last", "a step over two samples"],
)
def test_shapes(start, added_values, expected):
    x = ECG.copy()
    x[start : start + len(added_values)] += added_values
    assert places(x) == [expected]


def test_a_dropout_within_the_range_is_saturation():
    x = 10 * tone(5000, 0.1, FS) + 0.01 * noise(5000)
    x[300:700] = 0
    assert places(x) == [("saturation", 300, 700)]


def test_clipping_is_found_at_both_limits():
    x = np.rint(100 * INVENTED["EEG"][0])
    clipped = x.clip(-600, 500)
    gaps = np.isnan(repaired(clipped, 250))
    assert set(clipped[gaps]) == {-600, 500}
    assert gaps[1:-1][np.convolve(clipped == 500, [1, 1, 1], "valid") == 3].all()


def test_a_pacemakers_pulses_are_taken_for_spikes():
    found = find(ECG + 4 * (np.arange(len(ECG)) % 425 == 100), FS)
    assert [each.start for each in found] == list(range(100, len(ECG), 425))
    assert describe_artifacts(found, FS) == "36 spikes at 0.2, 1.05, 1.9 s and later"


def decaying(seconds, start=10):
    return np.exp(-abs(T - start) / seconds) * (start <= T)


FAINT = 0.001 * noise(len(T), seed=2)
REAL_EVENTS = {
    "QRS complexes": ECG,
    "QRS complexes at 100 Hz": signal.resample_poly(ECG, 1, 5),
    "one beat five times as large": ECG * (1 + 4 * np.exp(-(((T - 8) / 0.5) ** 4))),
    "EMG bursts": INVENTED["EMG"][0],
    "a drum hit": FAINT + decaying(0.03) * noise(len(T)),
    "a struck string": FAINT + decaying(0.05) * np.cos(2 * np.pi * 80 * T),
    "an earthquake's onset": FAINT
    + decaying(3) * signal.lfilter([1], [1, -1.2, 0.6], noise(len(T))),
    "a sharp rise that decays": FAINT + decaying(0.02),
    "a square wave": np.sign(tone(len(T), 0.5, FS)),
    "a noisy square wave": np.sign(tone(len(T), 0.1, FS)) + 10 * FAINT,
    "a sawtooth": signal.sawtooth(T) + FAINT,
    "a ramp with pauses": (T % 1).clip(0.25),
    "trigger codes": np.repeat([0, 3, 0, 0, 0, 12, 0], 500),
    "a slow sine on a coarse converter": np.rint(tone(len(T), 0.05, FS, 20)),
    "noise": noise(300, 500),
    "gaps": np.where(real.random_gaps(len(T), 0.1, 7), np.inf, ECG),
    "nothing but gaps": np.full(99, np.nan),
    "a constant": np.ones(99),
    "a few samples": np.array([0, 9.0, 0]),
    "the largest numbers": 1e308 * np.sign(noise(99)),
}


@pytest.mark.parametrize("x", REAL_EVENTS.values(), ids=REAL_EVENTS)
def test_real_events_are_left_alone(x):
    assert find(x, FS) == []
    assert_array_equal(repaired(x, FS), x)


def test_sound_recordings_are_left_alone(recordings):
    names = {path.name.split(".")[0] for path in recordings.glob("*hz.npy")} - {"eeg_clipped"}
    signals = [added.stored(recordings, name) for name in names]
    readers = {
        real.ptb_ecg: 1000,
        real.mit_ecg: 360,
        real.speech: 16000,
        real.earthquake: 100,
        real.scope: 2e9,
    }
    signals += [(read(recordings).T, fs) for read, fs in readers.items()]
    assert [each for x, fs in signals for each in find(x, fs)] == []


def test_real_faults_are_found(recordings):
    (eeg,), fs = added.stored(recordings, "eeg_clipped")
    assert set(eeg[np.isnan(repaired(eeg, fs))]) == {0}  # its upper limit is not flat
    assert {each[2:4] for each in find(real.logger(recordings), 1 / 300, axis=0)} == {(560, 561)}


def test_any_layout_and_type():
    x = np.rint(1000 * np.array([[ECG, ECG, ECG], [ECG, spoiled(), ECG]]))
    found, expected = find(x, FS), repaired(x, FS)
    assert {each.channel for each in found} == {4}
    moved = np.moveaxis(x, 2, 1).astype("i2", order="C")
    assert find(moved, FS, axis=1) == found
    assert_array_equal(repaired(moved, FS, axis=1), np.moveaxis(expected, 2, 1))
    assert repaired(x.astype("f4"), FS).dtype == "f4"
    y = repaired(x[0, 0] + 1j * x[1, 1], FS)
    assert_array_equal(y, x[0, 0] + 1j * expected[1, 1])


def test_masked_samples_are_gaps_already():
    x = np.ma.masked_greater(spoiled(), 8)
    with pytest.warns(fp.FilterWarning, match="repaired 1 step at [.0-9]+ s;"):
        assert_array_equal(fp.clean(x, fs=FS, repair=True).mask, x.mask)


def test_artifacts_where_two_blocks_meet():
    x, middle = noise(3, 1_100_000), 550_000
    x[0, middle] += 50
    x[1, middle:] += 50
    x[2, middle - 9 : middle + 9000] = 50
    assert [each[:2] for each in find(x, FS)[:2]] == [("spike", 0), ("step", 1)]
    y = repaired(x, FS)
    assert np.isnan(y).sum(axis=1).tolist() == [1, 0, 9009] and np.nanmax(y) < 6


def test_dask_is_searched_at_once_and_repaired_lazily():
    x = np.column_stack([spoiled(), ECG, spoiled(-ECG)])
    lazy = da.from_array(x, (1300, 2))
    found = find(lazy, FS, axis=0)
    assert found == find(x, FS, axis=0)
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed")):
        y = repair(lazy, found, 0)
    assert_array_equal(y.compute(), repaired(x, FS, axis=0))
