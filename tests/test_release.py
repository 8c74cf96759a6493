"""Programs written against a release keep working, and what they stored still opens.

The files in samples/ were written by the release that their name gives, and never change.
"""

import ctypes
import json
import pickle
from ctypes import byref, c_size_t, c_void_p

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import signal

import filt_py as fp
from filt_py.legacy import FilterBank

from . import interface
from .oracles import error
from .toolchain import ROOT, legacy_library, pointer

SAMPLES = ROOT / "tests/samples"
RELEASED = json.loads((SAMPLES / "v1-interface.json").read_text())
SEEN = 300  # frames of SIGNAL that the stored streams have taken
SIGNAL = 2 + np.cos(np.outer([1e-3, 3e-4], np.arange(20_000) ** 2))


def stored(name):
    return pickle.loads((SAMPLES / f"v1-{name}.pickle").read_bytes())


def by_scipy(x):
    """Through the stored chain, which has taps and a section of every form."""
    taps, sos = fp.load(SAMPLES / "v1-chain.flt").parts
    return signal.sosfilt(sos, signal.lfilter(taps, 1, x))


def test_c_symbols_stay():
    assert set(RELEASED["c_symbols"]) <= set(interface.c_symbols())


@pytest.mark.skipif(ctypes.sizeof(c_size_t) != 8, reason="the sample is of a 64-bit build")
def test_c_constants_sizes_and_offsets_stay():
    assert interface.c_values(list(RELEASED["c_values"])) == RELEASED["c_values"]


def test_python_names_parameters_and_defaults_stay():
    names = interface.python_names()
    for name, released in RELEASED["python_names"].items():
        assert name in names
        if released is not None:
            positional = [each for each in released if each[0] != "*"]
            assert names[name][: len(positional)] == positional, name
            assert set(released) <= set(names[name]), name
            added = set(names[name]) - set(released)
            assert all("=" in each or each.startswith("**") for each in added), name


def test_flags_their_defaults_and_their_choices_stay():
    flags = interface.command_flags()
    for flag, released in RELEASED["command_flags"].items():
        now = flags[flag]
        assert (now["nargs"], now["default"]) == (released["nargs"], released["default"]), flag
        assert set(released["choices"]) <= set(now["choices"]), flag


def test_pickled_filters_open_whole():
    chain, specified = stored("filters")
    assert chain == fp.load(SAMPLES / "v1-chain.flt")
    assert error(chain.apply(SIGNAL), by_scipy(SIGNAL)) < 1e-11
    assert specified._info.mask == ((50,), (80,), 1, 20)
    assert "elliptic" in repr(specified)
    assert specified.gain_db(80) == pytest.approx(-20)


def test_a_pickled_bank_opens_whole():
    bank, made = stored("bank"), FilterBank(1000, highpass=1, lowpass=100, notches=[50])
    assert list(bank.coefficients) == ["lowpass", "highpass", "notch1"]
    assert error(bank.filter(SIGNAL[0]), made.filter(SIGNAL[0])) < 1e-6


@pytest.mark.parametrize("block", [7, 20_000])
def test_pickled_streams_continue(block):
    def rest(stream, x):
        parts = [x[..., t : t + block] for t in range(SEEN, x.shape[-1], block)]
        return np.hstack([stream.process(part) for part in parts])

    one, two, complex_, after_a_gap = stored("streams")
    for stream, x in ((one, SIGNAL[0]), (two, SIGNAL), (complex_, [1, 1j] @ SIGNAL)):
        assert error(rest(stream, x), by_scipy(x)[..., SEEN:]) < 1e-11
    assert error(rest(after_a_gap, SIGNAL[0]), by_scipy(SIGNAL[0, SEEN:])) < 1e-11


def test_a_saved_stream_state_continues(isa):
    c, made, stream, count = legacy_library(), c_void_p(), c_void_p(), c_size_t()
    assert c.filt_load(byref(made), None, bytes(SAMPLES / "v1-chain.flt"), None) == 0
    assert c.filt_stream_create(byref(stream), made, c_size_t(2)) == 0
    c.filt_stream_state.restype = ctypes.POINTER(ctypes.c_double)
    state = np.ctypeslib.as_array(c.filt_stream_state(stream, byref(count)), [count.value])
    saved = np.loadtxt(SAMPLES / "v1-stream-state.txt")
    assert_array_equal(state, np.zeros_like(saved))
    state[:] = saved
    y = SIGNAL[:, SEEN:].T.copy()
    assert c.filt_stream_run(stream, pointer(y), pointer(y), c_size_t(len(y))) == 0
    assert error(y.T, by_scipy(SIGNAL)[:, SEEN:]) < 1e-11
