"""Retuning an equaliser, against the direct form I, whose state is its last inputs and outputs."""

import pickle

import numpy as np
import pytest
from scipy import signal

import filt_py as fp

from ..oracles import error, noise

FS, BEFORE, AFTER = 48000, 6000, 1500
FAR_ABOVE = signal.butter(8, 9000, "high", fs=FS, output="sos")
INAUDIBLE = 1e-7  # -140 dB


def tone(frequency, phase=0):
    return np.cos(2 * np.pi * frequency / FS * np.arange(-BEFORE, AFTER) + phase)


def direct_form_one(old, new, x):
    for was, now in zip(old.sos, new.sos, strict=True):
        y = signal.lfilter(was[:3], was[3:], x[:BEFORE])
        state = signal.lfiltic(now[:3], now[3:], y[:-3:-1], x[BEFORE - 1 : BEFORE - 3 : -1])
        x = np.concatenate([y, signal.lfilter(now[:3], now[3:], x[BEFORE:], zi=state)[0]])
    return x


def retuned(old, new, x, **options):
    stream = old.stream(**options)
    first = stream.process(x[..., :BEFORE])
    stream.retune(new)
    return np.hstack([first, stream.process(x[..., BEFORE:])])


def click(y):
    return abs(signal.sosfilt(FAR_ABOVE, y)[BEFORE:]).max()


def random_band(rng):
    frequency, q = 20 * 1000 ** rng.random(), 0.3 * 30 ** rng.random()
    gain = rng.uniform(-24, 24) if rng.random() < 0.7 else 0
    shapes = [fp.peak, fp.low_shelf, fp.high_shelf, lambda f, _, **more: fp.allpass(f, **more)]
    return shapes[rng.integers(4)](frequency, gain, fs=FS, q=q)


def random_pair(rng):
    """Up to ten bands, of which some change."""
    old = [random_band(rng) for _ in range(rng.choice([1, 1, 3, 10]))]
    new = [random_band(rng) if rng.random() < 0.3 else band for band in old]
    new[rng.integers(len(new))] = random_band(rng)
    return fp.chain(*old), fp.chain(*new)


def test_a_flat_shelf_does_not_click_when_it_is_first_moved():
    old, new = (fp.high_shelf(6000, gain, fs=FS) for gain in (0, 12))
    for phase in np.arange(0, 3, 0.5):
        assert click(retuned(old, new, tone(100, phase))) < 10 ** (-41 / 20)


def test_no_pair_of_settings_clicks_6_db_above_the_direct_form_one():
    rng = np.random.default_rng(31)
    for _ in range(300):
        (old, new), x = random_pair(rng), tone(30 * 45 ** rng.random(), rng.uniform(0, 7))
        allowed = 2 * click(direct_form_one(old, new, x)) + INAUDIBLE
        assert click(retuned(old, new, x)) < allowed, (old, new)


AWKWARD = {
    "a pole at 0": fp.peak(12000, 0, fs=FS, q=0.5),
    "after an odd high-pass": fp.chain(fp.highpass(30, fs=FS, order=3), fp.peak(900, 0, fs=FS)),
    "after a low-pass": fp.chain(fp.lowpass(12000, fs=FS, order=6), fp.peak(900, 0, fs=FS)),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_whatever_comes_before_the_band(name):
    old, x = AWKWARD[name], tone(440)
    new = fp.Filter.from_sos([*old.sos[:-1], *fp.high_shelf(3000, 9, fs=FS).sos], fs=FS)
    assert error(retuned(old, new, x), direct_form_one(old, new, x)) < 1e-9


def test_a_leap_to_slow_poles_makes_no_burst_of_a_bright_signal():
    old, new = fp.peak(8000, 12, fs=FS), fp.peak(30, 12, fs=FS)
    signals = noise(20, BEFORE + AFTER)
    loudest = abs(old.apply(signals)).max()
    assert max(abs(direct_form_one(old, new, x)).max() for x in signals) > 20 * loudest
    assert abs(retuned(old, new, signals)).max() < 2 * loudest


def test_the_same_bands_in_another_order_change_nothing():
    bands = [fp.peak(300, 9, fs=FS), fp.high_shelf(4000, -6, fs=FS), fp.low_shelf(90, 3, fs=FS)]
    old, x = fp.chain(*bands), tone(200)
    assert error(retuned(old, fp.chain(*bands[::-1]), x), old.apply(x)) < 1e-9


def test_cutoffs_may_move_at_both_ends_of_a_flat_band():
    old, new = (
        fp.chain(
            fp.resonant_highpass(20 * step, fs=FS),
            fp.high_shelf(6000, gain, fs=FS),
            fp.resonant_lowpass(15000 * step, fs=FS),
        )
        for step, gain in [(1, 0), (1.05, 12)]
    )
    assert click(retuned(old, new, tone(100))) < 10 ** (-41 / 20)


@pytest.mark.parametrize("taps", [1, 5, 1001])
@pytest.mark.parametrize("nan", ["raise", "split", "bridge"])
def test_the_last_inputs_survive_every_route_and_a_pickle(taps, nan):
    smooth = fp.moving_average(taps, fs=FS)
    old, new = (fp.high_shelf(6000, gain, fs=FS) for gain in (0, 12))
    x = np.array([tone(20), tone(30, 1)])
    expected = np.array([direct_form_one(old, new, each) for each in smooth.apply(x)])
    if nan != "raise":
        x[0, 3] = np.nan
    stream = fp.chain(smooth, old).stream(nan=nan, axis=-1)
    stream.process(x[:, : BEFORE - 1])
    stream.process(x[:, BEFORE - 1 : BEFORE])
    stream = pickle.loads(pickle.dumps(stream))
    stream.retune(fp.chain(smooth, fp.peak(50, -3, fs=FS)))  # two turns with no sample between
    stream.retune(fp.chain(smooth, new))
    assert error(stream.process(x[:, BEFORE:]), expected[:, BEFORE:]) < 1e-9


def test_a_steady_start_counts_as_its_last_inputs():
    stream = fp.high_shelf(6000, 0, fs=FS).stream(initial="steady")
    stream.process([26.0])
    stream.retune(fp.high_shelf(6000, 12, fs=FS))
    assert abs(stream.process(np.full(50, 26.0)) - 26).max() < 1e-12
