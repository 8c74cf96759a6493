"""Programs written against a release keep working, and what they stored still opens.

The files in samples/ were written by the release that their name gives, and never change.
"""

import ctypes
import json
import pickle
from ctypes import byref, c_size_t, c_void_p
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import signal

import filt_py as fp
from filt_py.legacy import FilterBank

from . import interface
from .oracles import error
from .toolchain import ROOT, legacy_library, pointer

SAMPLES = ROOT / "tests/samples"
SEEN = 300  # frames of SIGNAL that the stored streams have taken
SIGNAL = 2 + np.cos(np.outer([1e-3, 3e-4], np.arange(20_000) ** 2))


@pytest.fixture(params=sorted(SAMPLES.glob("*-interface.json")), ids=lambda path: path.stem)
def promised(request):
    return json.loads(request.param.read_text())


def stored(name, release="1"):
    return pickle.loads((SAMPLES / f"v{release}-{name}.pickle").read_bytes())


def by_scipy(x):
    """Through the stored chain, which has taps and a section of every form."""
    taps, sos = fp.load(SAMPLES / "v1-chain.flt").parts
    return signal.sosfilt(sos, signal.lfilter(taps, 1, x))


def test_c_symbols_stay(promised):
    assert set(promised["c_symbols"]) <= set(interface.c_symbols())


@pytest.mark.skipif(ctypes.sizeof(c_size_t) != 8, reason="the sample is of a 64-bit build")
def test_c_constants_sizes_and_offsets_stay(promised):
    assert interface.c_values(list(promised["c_values"])) == promised["c_values"]


def test_python_names_parameters_and_defaults_stay(promised):
    names = interface.python_names()
    for name, released in promised["python_names"].items():
        assert name in names
        if released is not None:
            positional = [each for each in released if each[0] != "*"]
            assert names[name][: len(positional)] == positional, name
            assert set(released) <= set(names[name]), name
            added = set(names[name]) - set(released)
            assert all("=" in each or each.startswith("**") for each in added), name


def test_flags_their_defaults_and_their_choices_stay(promised):
    flags = interface.command_flags()
    for flag, released in promised["command_flags"].items():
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


def test_a_pickled_recording_opens_whole():
    recording = stored("recording", "1.1")
    data = np.column_stack([np.arange(40) / 8, np.cos(np.arange(40))])
    data[3, 1] = np.nan
    np.testing.assert_allclose(recording.data, data, rtol=1e-15)
    assert (recording.fs, recording.fs_origin) == (250, "column time_s")
    assert (recording.names, recording.units) == (("ramp", "x [mV]"), ("", "mV"))
    as_array = fp.clean(np.array(recording.data), fs=250, lowpass=20)
    assert_array_equal(fp.clean(recording, lowpass=20).data, as_array)


def test_pickled_hum_opens_whole():
    hum = stored("hum", "1.1")
    assert isinstance(hum, fp.Hum)
    assert str(hum) == "hum at 50.10 Hz: 0.2 at 50 Hz, 0.05 at 150 Hz"
    notches = fp.cleaning_filter(None, fs=1000, hum=hum)
    assert notches == fp.hum(hum.frequency, fs=1000, harmonics=(1, 3), passes=2)


def test_pickled_quantized_filters_open_whole():
    x = (1000 * SIGNAL[0, :500]).astype(np.int16)
    exact = signal.lfilter(*signal.butter(4, 100, fs=1000), np.convolve(x, [1 / 3] * 3)[:500])
    opened = stored("quantized", "1.1")
    assert [each.format for each in opened] == ["cmsis", "q15", "q31"]
    for each in opened:
        assert isinstance(each, fp.Quantized)
        assert abs(each.apply(x) - exact).max() < 20  # the last bits of fixed point
    assert "in Q15 the error is 0.037% of the signal" in str(opened[1])


def test_pickled_reports_open_whole():
    report, inspection = stored("reports", "1.1")
    assert "filtered 40 samples of x [mV]\nleft as they were: n (counts)" in str(report)
    assert "rate     100 Hz, from column time_s\nlength   40 samples" in str(inspection)


def with_gaps():
    """What the stored bridging streams have seen the start of: one stops inside a gap."""
    x = SIGNAL.copy()
    x[0, 290:SEEN] = x[1, 100:110] = np.nan
    rows = np.arange(x.shape[1])
    return x, np.array([np.interp(rows, rows[each == each], each[each == each]) for each in x])


def test_a_pickled_bridging_stream_continues():
    x, bridged = with_gaps()
    y = stored("bridging-stream", "1.2").process(x[:, SEEN:])
    assert error(y, by_scipy(bridged)[:, SEEN:]) < 1e-11


def test_a_saved_bridging_state_continues():
    c, made, stream, count = legacy_library(), c_void_p(), c_void_p(), c_size_t()
    assert c.filt_load(byref(made), None, bytes(SAMPLES / "v1-chain.flt"), None) == 0
    assert c.filt_stream_create_with(byref(stream), made, c_size_t(2), 1) == 0
    c.filt_stream_state.restype = ctypes.POINTER(ctypes.c_double)
    state = np.ctypeslib.as_array(c.filt_stream_state(stream, byref(count)), [count.value])
    state[:] = np.loadtxt(SAMPLES / "v1.2-bridging-state.txt")
    x, bridged = with_gaps()
    y = x[:, SEEN:].T.copy()
    assert c.filt_stream_run(stream, pointer(y), pointer(y), c_size_t(len(y))) == 0
    assert error(y.T, by_scipy(bridged)[:, SEEN:]) < 1e-11


def test_pickled_reports_with_hum_and_artifacts_open_whole():
    """Of a tone with hum of 0.2 at 50.1 Hz, a spike at 2 s and a gap of 5 samples."""
    report, inspection, hum = stored("reports", "1.2")
    for text in map(str, (report, inspection)):
        assert "at 50.10 Hz: 0.2 at 50 Hz" in text
        assert "1 spike at 2 s" in text
        assert "5 missing in 1 gap, from sample 3000 on" in text
    (group,) = inspection.groups
    assert group.hum == hum and isinstance(hum, fp.Hum)
    assert [(each.kind, each.start) for each in group.artifacts] == [("spike", 1000)]
    assert report.runs[0].band().lowpass == pytest.approx(100)
    with pytest.raises(fp.FilterError, match=r"before version 1\.3"):
        report.save("report.json")


def holds(now, stored):
    """A later version may add keys."""
    if isinstance(stored, dict):
        return all(key in now and holds(now[key], each) for key, each in stored.items())
    if isinstance(stored, list):
        return len(now) == len(stored) and all(map(holds, now, stored))
    return now == pytest.approx(stored, rel=1e-9) if isinstance(stored, float) else now == stored


@pytest.mark.parametrize("command", ["clean", "apply", "resample"])
def test_a_saved_report_opens_whole(command):
    path = SAMPLES / f"v1-report-{command}.json"
    fp.Report.load(path).save("again.json")
    stored, again = (json.loads(each.read_bytes()) for each in (path, Path("again.json")))
    del stored["methods"], stored["SoftwareFilters"]  # these are made from the rest
    assert holds(again, stored)


def test_saved_reports_replay():
    t = np.arange(5000) / 500
    tone, hum = np.sin(2 * np.pi * 7 * t), 0.2 * np.sin(2 * np.pi * 50.1 * t)
    table = pd.DataFrame({"time_s": t, "x": tone + hum, "yaw_deg": 90 * t % 360})
    cleaned, causal, resampled = (
        fp.replay(SAMPLES / f"v1-report-{command}.json", table)
        for command in ("clean", "apply", "resample")
    )
    assert abs(cleaned.x - tone).max() < 2e-3
    assert abs((cleaned.yaw_deg - table.yaw_deg + 180) % 360 - 180).max() < 1e-3
    high = signal.butter(3, 5, "highpass", fs=500, output="sos")
    assert error(causal.x.to_numpy(), signal.sosfilt(high, table.x)) < 1e-11
    assert abs(resampled.x[::2].to_numpy() - table.x[::5].to_numpy()).max() < 1e-3
