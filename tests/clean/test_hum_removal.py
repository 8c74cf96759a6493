"""How well hum is subtracted."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from filt_py._operations.hum import subtract_hum

from .. import disturbances as added
from .. import recordings as real
from ..disturbances import rms
from ..oracles import noise
from ..recordings import tone
from .hum_signals import ECG, FRAMES, FS, HUM, INVENTED, QUIET, T, hum_at, remove, search


def share_left(x, hum, fs=FS, mains="auto"):
    return rms(remove(x + hum, fs, mains) - x) / rms(hum)


def against_notches(signals):
    return added.errors_against_notches(lambda x, fs, *_: remove(x, fs), signals)


def test_the_error_is_far_below_that_of_notches(isa):
    table = against_notches(INVENTED)
    assert added.geometric_mean(table) < 0.3 and table.max() < 1.2


def test_the_error_on_real_recordings(recordings):
    table = against_notches(added.real_signals(recordings))
    assert added.geometric_mean(table) < 0.2 and table.max() < 0.9


@pytest.mark.parametrize("seconds", [0.2, 0.5, 1, 2, 4, 8])
def test_short_records_fare_better_than_with_notches(seconds):
    assert added.error_on_excerpts(remove, INVENTED, seconds) < 1


@pytest.mark.parametrize(("seconds", "most"), [(0.2, 0.4), (1, 0.65), (8, 0.33)])
def test_short_pieces_of_real_recordings(recordings, seconds, most):
    assert added.error_on_excerpts(remove, added.real_signals(recordings), seconds) < most


@pytest.mark.parametrize("fs", [125, 128, 256, 360, 1000, 44100])
@pytest.mark.parametrize("frequency", [50.1, 59.9])
def test_steady_hum_is_gone_to_the_last_sample(fs, frequency):
    t = np.arange(4 * fs + 3) / fs
    most = 1e-3 if fs / 2 - frequency > 10 else 2e-3  # near fs/2 more of the ramp leaks in
    assert abs(remove(1000 + t + hum_at(frequency, t, fs), fs) - 1000 - t).max() < most


@pytest.mark.parametrize("size", [20, 1e6, 1e300])
def test_one_wild_sample_hides_nothing(size):
    x = ECG.copy()
    x[7000] = size
    assert rms(np.delete(remove(x + 0.02 * HUM, FS) - x, 7000)) < 0.1 * rms(0.02 * HUM)


def test_only_the_channel_with_hum_is_changed():
    x = np.array([ECG, ECG + 0.1 * HUM, QUIET])
    y, findings = subtract_hum(x, FS, -1)
    assert y[[0, 2]].tobytes() == x[[0, 2]].tobytes()
    assert_array_equal(y[1], remove(x[1], FS))
    assert findings.has_hum.tolist() == [False, True, False]
    assert findings[0].strongest is None and findings[1].strongest.harmonics == (1, 3)
    assert str(findings) == f"{findings.strongest}, in 1 of 3 channels"


@pytest.mark.parametrize("period", [4, 20, 60])
def test_a_wandering_frequency_is_followed(period):
    assert share_left(ECG, 0.2 * hum_at(50 + 0.2 * np.sin(2 * np.pi * T / period))) < 0.03


@pytest.mark.parametrize("frequency", [49.02, 49.2, 50.98, 58.85, 61.15])
def test_the_mains_may_be_2_percent_off(frequency):
    assert share_left(ECG, 0.2 * hum_at(frequency)) < 0.01


@pytest.mark.parametrize(("at_50", "at_60"), [(1, 0.7), (0.03, 1), (1, 0.03)])
def test_both_mains_are_removed(at_50, at_60):
    hum = at_50 * HUM + at_60 * hum_at(60.01)
    assert share_left(QUIET, hum) < 0.003
    found = [round(each.frequency) for each in search(QUIET + hum, FS).hums]
    assert found == ([50, 60] if at_50 > at_60 else [60, 50])


@pytest.mark.parametrize("start", [0, 1234.5, 1799.7, 1801, 1857.3, 3540])
def test_a_minute_of_hum_in_an_hour(start):
    t, x = np.arange(3600 * 250) / 250, 0.05 * noise(3600 * 250)
    hum = hum_at(50.02, t, 250) * ((t >= start) & (t < start + 60))
    y, findings = subtract_hum(x + hum, 250, 0)
    assert rms(y - x) < 0.03 * rms(hum)
    assert_array_equal(y[abs(t - start - 30) > 95], x[abs(t - start - 30) > 95])
    assert "% of the time" in str(findings)


@pytest.mark.parametrize(
    "gain",
    [(T > 7) & (T < 10), T > 27.5, T % 6 < 3, np.clip((T - 10) / 3, 0, 1), 1 + 2 * (T > 11.3)],
    ids=["three seconds", "at the end", "on and off", "fading in", "tripled"],
)
def test_hum_may_come_and_go(gain):
    assert share_left(QUIET, gain * HUM) < 0.03


@pytest.mark.parametrize(
    ("fs", "mains", "frequency"),
    [(100, 60, 60.02), (50, 60, 59.98), (100, 50, 50.02), (200, 16.7, 16.69), (4000, 400, 401)],
)
def test_any_mains_may_be_given_and_may_be_aliased(fs, mains, frequency):
    x, hum = 0.02 * noise(30 * fs), tone(30 * fs, frequency, fs)
    assert share_left(x, hum, fs, mains) < 0.01
    assert search(x + hum, fs, mains).strongest.frequency == pytest.approx(frequency, abs=0.03)
    assert_array_equal(remove(x, fs, mains), x)


def test_a_harmonic_at_half_the_rate_is_removed():
    assert share_left(QUIET, HUM + tone(FRAMES, 5 * 50.03, FS, 0.3)) < 0.01


def test_dozens_of_harmonics_at_an_audio_rate():
    t, fs = np.arange(320_000) / 16000, 16000
    phase = 2 * np.pi * 50 * t + np.sin(t / 4)  # 0.04 Hz each way
    hum = sum(np.sin(k * phase + k * k) / np.sqrt(k) for k in range(1, 61))
    x = 0.05 * noise(len(t)) + tone(len(t), 3500, fs, 30)  # which is no 70th harmonic
    y, findings = subtract_hum(x + hum, fs, 0)
    assert rms(y - x) < 0.01 * rms(hum)
    assert findings.strongest.harmonics == tuple(range(1, 61))


@pytest.mark.parametrize(
    ("share", "length"), [(0.01, 1), (0.3, 1), (0.1, 10), (0.1, 50), (0.3, 999)]
)
def test_gaps_stay_and_spoil_nothing(share, length):
    gaps = real.random_gaps(FRAMES, share, length)
    gaps[[0, -1]] = True
    x = np.where(gaps, np.resize([np.nan, np.inf, -np.inf], FRAMES), QUIET + HUM)
    y = remove(x, FS)
    assert_array_equal(y[gaps], x[gaps])
    assert abs(y - QUIET)[~gaps].max() < 0.01


def test_no_hum_is_put_into_silence():
    x = QUIET + HUM
    x[5000:5100] = 0
    y = remove(x, FS)
    assert not y[5000:5100].any() and abs(y - QUIET)[5100:].max() < 0.01
