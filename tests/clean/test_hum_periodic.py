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


def test_the_report_says_that_lines_were_kept():
    report = fp.remove_hum(orders(29.95, 8) + EEG, fs=FS, report=True)[1]
    assert "another periodic signal are kept" in str(report)


@pytest.mark.parametrize("maker", periodic.MAKERS)
def test_varied_signals_are_not_harmed_and_their_hum_is_not_missed(maker):
    """The benchmark measures both rates, on other seeds."""
    outcomes = [periodic.outcome(periodic.make_case(maker, seed)) for seed in range(8)]
    assert not any(each.is_harmed or each.is_missed for each in outcomes)
