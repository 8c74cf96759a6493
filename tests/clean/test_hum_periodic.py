"""Periodic signals with lines near the mains are kept, and hum on top of them is removed."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import signal

import filt_py as fp

from .. import periodic_signals as periodic
from ..disturbances import make_hum, rms
from ..oracles import noise

FS = 1000
T = np.arange(20 * FS) / FS
EEG = signal.lfilter([0.1], [1, -0.95], noise(len(T)))


def orders(frequency, count):
    return sum(np.sin(2 * np.pi * k * frequency * T + k * k) / k**0.5 for k in range(1, count + 1))


def pulses(rate):
    return 10.0 * (T * rate % 1 < 0.002 * rate)


SIGNALS = {
    "a machine at 29.95 Hz": orders(29.95, 8),
    "a machine at 24.8 Hz": orders(24.8, 8),
    "a square wave at 20 Hz": signal.square(2 * np.pi * 20 * T + 0.1),
    "a held note at 98 Hz": orders(98, 5),
    **{f"{rate} pulses a second": pulses(rate) for rate in (7, 10, 12.5, 13, 20)},
}


@pytest.mark.parametrize("x", SIGNALS.values(), ids=SIGNALS)
def test_it_is_untouched_and_gets_no_warning(x, isa):
    assert_array_equal(fp.clean(x + EEG, fs=FS, hum="auto"), x + EEG)


@pytest.mark.parametrize("mains", [50, 60])
@pytest.mark.parametrize("x", SIGNALS.values(), ids=SIGNALS)
def test_hum_on_top_of_it_is_removed(x, mains):
    hum = make_hum("strong", x, FS, mains)[0]
    assert rms(fp.remove_hum(x + EEG + hum, fs=FS, mains=mains) - x - EEG) < 0.15 * rms(hum)


def bearing(shaft):
    """As in public records: weak orders, the lines of a fault with sidebands, and some vibration
    at twice the mains. Orders 2 and 4 of a motor without load lie beside the mains."""
    rng = np.random.default_rng(1)
    lines = {k * shaft: rng.uniform(0.03, 0.3) for k in range(1, 15)}
    for fault in (2.357, 3.585, 5.415):
        lines |= {
            (k * fault + side) * shaft: rng.uniform(0.1, 1) for k in (1, 2) for side in (-1, 0, 1)
        }
    lines |= {2 * shaft: 0.3, 2 * shaft - 0.4: 0.05, 60: 0.05, 120: 0.2}
    return sum(size * np.sin(2 * np.pi * f * T + rng.uniform(0, 7)) for f, size in lines.items())


@pytest.mark.parametrize("shaft", [29.95, 29.53, 28.8])
def test_among_the_many_lines_of_a_bearing_only_large_hum_is_taken(shaft):
    x, hum = bearing(shaft) + 0.03 * EEG, 2 * np.sin(2 * np.pi * 50.02 * T)
    assert_array_equal(fp.remove_hum(x, fs=FS), x)
    assert rms(fp.remove_hum(x + hum, fs=FS, mains=50) - x) < 0.05 * rms(hum)


def test_a_harmonic_alone_among_other_lines_is_taken_only_if_the_mains_is_given():
    x, harmonic = orders(21.3, 9) + EEG, np.sin(2 * np.pi * 100.02 * T)
    assert_array_equal(fp.remove_hum(x + harmonic, fs=FS), x + harmonic)
    assert rms(fp.remove_hum(x + harmonic, fs=FS, mains=50) - x) < 0.05


@pytest.mark.parametrize(("fs", "rate"), [(500, 15), (512, 20), (250, 17), (256, 12)])
def test_pulses_that_fall_between_samples_are_untouched(fs, rate):
    x = EEG[: 20 * fs].copy()
    x[np.round(np.arange(0.05, 19.9, 1 / rate) * fs).astype(int)] += 20
    assert_array_equal(fp.remove_hum(x, fs=fs), x)


@pytest.mark.parametrize("first", [0, 5, 10])
def test_pulses_with_every_second_line_on_the_hum_are_untouched(first):
    x = EEG.copy()
    x[first::20] += 20
    assert_array_equal(fp.remove_hum(x, fs=500), x)


def test_hum_off_nominal_is_no_comb_where_a_broad_signal_hides_its_fundamental():
    band = signal.butter(2, [44, 56], "band", fs=FS, output="sos")
    x = 12 * signal.sosfilt(band, noise(len(T))) + EEG
    hum = orders(49.55, 7)
    assert rms(fp.remove_hum(x + hum, fs=FS, mains=50) - x) < 0.5 * rms(hum)


def test_the_report_says_that_lines_were_kept():
    report = fp.remove_hum(orders(29.95, 8) + EEG, fs=FS, report=True)[1]
    assert "another periodic signal are kept" in str(report)


@pytest.mark.parametrize("maker", periodic.MAKERS)
def test_varied_signals_are_not_harmed_and_their_hum_is_not_missed(maker):
    """The benchmark measures both rates, on other seeds."""
    outcomes = [periodic.outcome(periodic.make_case(maker, seed)) for seed in range(8)]
    assert not any(each.is_harmed or each.is_missed for each in outcomes)
