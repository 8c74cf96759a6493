"""filt_py.signal against SciPy: on our cases, in SciPy's own tests, and inside ObsPy."""

import inspect
import itertools
import sys

import numpy as np
import pytest
from scipy import signal as theirs

import filt_py as fp
from filt_py import signal as ours

from ..oracles import error, noise

LOW = theirs.butter(5, 0.2, output="sos")
FILTERS = {
    "low-pass": LOW,
    "near DC": theirs.butter(4, 0.004, "high", output="sos"),
    "near fs/2": theirs.butter(4, 0.995, output="sos"),
    "elliptic band": theirs.ellip(5, 1, 60, [0.2, 0.3], "bandpass", output="sos"),
    "ours": fp.notch(50, fs=1000).sos,
    "delay and silence": [[0, 0, 2, 1, -0.5, 0], [0, 0, 0, 1, 0, 0.25], [1, 2, 1, 1, 0.1, 0.2]],
}


def assert_same(found, expected, tolerance=1e-10):
    assert type(found) is type(expected)
    if isinstance(expected, tuple):
        for pair in zip(found, expected, strict=True):
            assert_same(*pair, tolerance)
        return
    assert (found.dtype, found.shape) == (expected.dtype, expected.shape)
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance * abs(expected).max())


@pytest.mark.parametrize("name", ours.__all__)
def test_the_signatures_are_scipys(name):
    found, expected = (inspect.signature(getattr(m, name)).parameters for m in (ours, theirs))
    assert [(p.name, p.default, p.kind) for p in found.values()] == [
        (p.name, p.default, p.kind) for p in expected.values()
    ]


@pytest.mark.parametrize("name", FILTERS)
@pytest.mark.parametrize("frames", [1, 100, 20000])
def test_any_state_goes_in_and_comes_out(name, frames):
    sos = FILTERS[name]
    x, zi = noise(3, frames), noise(len(sos), 3, 2, seed=1)
    assert_same(ours.sosfilt(sos, x, zi=zi), theirs.sosfilt(sos, x, zi=zi), 1e-9)
    assert np.array_equal(zi, noise(len(sos), 3, 2, seed=1))


@pytest.mark.parametrize("axis", [0, 1, -1])
@pytest.mark.parametrize("imaginary", [0, 1j])
def test_axes(axis, imaginary):
    x = (noise(40, 60, 25) + imaginary * noise(40, 60, 25, seed=1))[::-1, ::2]
    shape = [len(LOW), *x.shape]
    shape[1 + axis % 3] = 2
    zi, before = noise(*shape) * (1 + imaginary), x.copy()
    assert_same(ours.sosfilt(LOW, x, axis), theirs.sosfilt(LOW, x, axis))
    assert_same(ours.sosfilt(LOW, x, axis, zi), theirs.sosfilt(LOW, x, axis, zi))
    assert_same(ours.sosfiltfilt(LOW, x, axis), theirs.sosfiltfilt(LOW, x, axis))
    assert np.array_equal(x, before)


@pytest.mark.parametrize("name", ["sosfilt", "sosfiltfilt"])
def test_dtypes(name):
    kinds = ["i1", "i2", "i4", "i8", "f2", "f4", "f8", ">f8", "g", "F", "D"]
    for of_sos, of_x in itertools.product(["f4", "f8", "D"], kinds):
        sos, x = LOW.astype(of_sos), (10 * noise(200)).astype(of_x)
        tolerance = 1e-3 if of_x == "f2" else 1e-5
        assert_same(getattr(ours, name)(sos, x), getattr(theirs, name)(sos, x), tolerance)


@pytest.mark.parametrize("padtype", ["odd", "even", "constant", None])
@pytest.mark.parametrize("padlen", [None, 0, 1, 299])
def test_padding(padtype, padlen):
    x = noise(2, 300) + 5
    for sos in FILTERS.values():
        arguments = sos, x, -1, padtype, padlen
        assert_same(ours.sosfiltfilt(*arguments), theirs.sosfiltfilt(*arguments), 1e-8)


def test_loud_integers_do_not_overflow_in_the_padding():
    x = (20000 + 1000 * noise(500)).astype(np.int16)
    assert_same(ours.sosfiltfilt(LOW, x), theirs.sosfiltfilt(LOW, x.astype(float)))


@pytest.mark.parametrize("frames", [100, 200000])
def test_nan_and_instability_run_their_course(frames):
    x = noise(frames)
    integrator = [1, 0, 0, 1, -1, 0]
    assert_same(ours.sosfilt(integrator, x), theirs.sosfilt(integrator, x))
    x[frames // 2] = np.nan
    np.testing.assert_allclose(ours.sosfilt(LOW, x), theirs.sosfilt(LOW, x), atol=1e-12)
    assert np.isnan(ours.sosfiltfilt(LOW, x)).all()


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("sosfilt", (LOW, 1.0)),
        ("sosfilt", (LOW, [])),
        ("sosfilt", (LOW[:, :5], [1.0])),
        ("sosfilt", (LOW[np.newaxis], [1.0])),
        ("sosfilt", (LOW[:0], [1.0])),
        ("sosfilt", (2 * LOW, [1.0])),
        ("sosfilt", (LOW, [1.0], 1)),
        ("sosfilt", (LOW, [1.0], 0.0)),
        ("sosfilt", (LOW, [1.0], -1, np.zeros((2, 2)))),
        ("sosfilt", ([1, 0, 0, 1, 0, 0], [1, 2])),
        ("sosfilt", (LOW, ["a"])),
        ("sosfiltfilt", (LOW, np.ones(18))),
        ("sosfiltfilt", (LOW, np.ones(50), 2)),
        ("sosfiltfilt", (LOW, np.ones(50), -1, "mirror")),
        ("sosfiltfilt", (LOW, np.ones(50), -1, "odd", 50)),
        ("sosfiltfilt", (LOW, np.ones(50), -1, "odd", 2.5)),
        ("sosfiltfilt", ([1, 0, 0, 1, -1, 0], np.ones(50))),
    ],
)
def test_errors_are_of_scipys_kinds(name, arguments):
    with pytest.raises(Exception) as expected:
        getattr(theirs, name)(*arguments)
    with pytest.raises(expected.type):
        getattr(ours, name)(*arguments)


def test_scipy_is_needed_only_for_what_the_kernels_cannot_take(monkeypatch):
    x, expected = noise(100), theirs.sosfiltfilt(LOW, noise(100))
    monkeypatch.setitem(sys.modules, "scipy.signal", None)
    assert_same(ours.sosfiltfilt(LOW, x), expected)
    for arguments in ((LOW.astype(complex), x), (LOW, x.astype("g")), (LOW, x.astype(object))):
        with pytest.raises(NotImplementedError, match="install scipy"):
            ours.sosfilt(*arguments)


def test_sections_changed_in_place_are_not_taken_from_the_cache():
    sos, x = LOW.copy(), noise(50)
    first = ours.sosfilt(sos, x)
    sos[0, :3] *= 3
    assert error(ours.sosfilt(sos, x), 3 * first) < 1e-14


def test_scipys_own_tests_pass(monkeypatch):
    """They are called here, as installed, with our functions put in their module."""
    tests = pytest.importorskip("scipy.signal.tests.test_signaltools")
    xp = pytest.importorskip("scipy._lib.array_api_compat.numpy")
    for name in ("sosfilt", "sosfiltfilt"):
        monkeypatch.setattr(tests, name, getattr(ours, name))
    count = 0
    for suite in (tests.TestSOSFilt(), tests.TestSOSFiltFilt()):
        for name, test in inspect.getmembers(suite, inspect.ismethod):
            if name.startswith("test_") and "gust" not in name:  # a method that filtfilt alone has
                wanted = inspect.signature(test).parameters
                for dt in tests.TestSOSFilt.pytestmark[0].args[1] if "dt" in wanted else [None]:
                    test(**{key: {"xp": xp, "dt": dt}[key] for key in wanted})
                    count += 1
    assert count > 30


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("zerophase", [False, True])
def test_obspys_band_pass(monkeypatch, zerophase):
    obspy = pytest.importorskip("obspy")
    filters = pytest.importorskip("obspy.signal.filter")

    def band_passed():  # of the seismogram that comes with ObsPy
        stream = obspy.read().filter("bandpass", freqmin=1, freqmax=10, zerophase=zerophase)
        return np.array([trace.data for trace in stream])

    expected, calls = band_passed(), []

    def counted(*arguments, **keywords):
        calls.append(1)
        return ours.sosfilt(*arguments, **keywords)

    monkeypatch.setattr(filters, "sosfilt", counted)
    assert_same(band_passed(), expected)
    assert len(calls) == 3 * (1 + zerophase)
