"""lfilter and filtfilt against SciPy: on our cases, and in SciPy's own tests."""

import inspect
import itertools
import sys

import numpy as np
import pytest
from scipy import signal as theirs

from filt_py import signal as ours
from filt_py._run.polynomials import WORTH_FACTORING as LONG

from ..oracles import error, noise
from .test_signal import assert_same

LOW = theirs.butter(4, 0.2)
FILTERS = {
    "low-pass": LOW,
    "odd order": theirs.cheby1(5, 1, 0.3, "high"),
    "elliptic band": theirs.ellip(4, 1, 60, [0.2, 0.4], "bandpass"),
    "band-stop": theirs.butter(3, [0.2, 0.5], "bandstop"),
    "notch": theirs.iirnotch(50, 30, fs=1000),
    "comb": theirs.iircomb(20, 30, fs=1000),
    "one pole, a[0] is not 1": ([0.3], [3, -2.7]),
    "repeated poles": ([1], np.poly([0.5] * 4)),
    "a delay": ([0, 0, 0, 1], [1, 0.5, 0]),
    "a long numerator": (noise(25), [1, -0.5]),
    "FIR": (theirs.firwin(21, 0.2), 2),
    "long FIR": (theirs.firwin(301, 0.2), [1]),
    "FIR with zeros for poles": ([1, 2, 3], [1.0, 0]),
}
each_filter = pytest.mark.parametrize("ba", FILTERS.values(), ids=FILTERS)


def order_of(ba):
    return max(map(np.size, ba)) - 1


@each_filter
@pytest.mark.parametrize("frames", [1, 2000, LONG // 2])
def test_lfilter(ba, frames):
    x, zi = noise(2, frames), noise(2, order_of(ba), seed=1)
    assert_same(ours.lfilter(*ba, x), theirs.lfilter(*ba, x))
    assert_same(ours.lfilter(*ba, x, zi=zi), theirs.lfilter(*ba, x, zi=zi))
    assert np.array_equal(zi, noise(2, order_of(ba), seed=1))


@each_filter
@pytest.mark.parametrize("frames", [1000, LONG])
def test_filtfilt(ba, frames):
    x = noise(frames) + 5
    for padding in ((), ("even", 1), ("constant", 999), (None,)):
        assert_same(*(each.filtfilt(*ba, x, -1, *padding) for each in (ours, theirs)), 1e-9)


@pytest.mark.parametrize("ba", [LOW, ([1.0, 2, 3], 1)], ids=["IIR", "FIR"])
@pytest.mark.parametrize("axis", [0, 1, -1])
@pytest.mark.parametrize("imaginary", [0, 1j])
def test_axes(ba, axis, imaginary):
    x = (noise(40, 60, 25) + imaginary * noise(40, 60, 25, seed=1))[::-1, ::2]
    shape = [1, 30, 25]
    shape[axis] = order_of(ba)
    zi, before = noise(*shape) * (1 + imaginary), x.copy()
    assert_same(ours.lfilter(*ba, x, axis), theirs.lfilter(*ba, x, axis))
    assert_same(ours.lfilter(*ba, x, axis, zi), theirs.lfilter(*ba, x, axis, zi))
    assert_same(ours.filtfilt(*ba, x, axis), theirs.filtfilt(*ba, x, axis))
    assert np.array_equal(x, before)


@pytest.mark.parametrize("name", ["lfilter", "filtfilt"])
def test_dtypes(name):
    kinds = ["i1", "i2", "i8", "f2", "f4", "f8", ">f8", "g", "F", "D"]
    for of_filter, of_x, a in itertools.product(["f4", "f8", "D"], kinds, (LOW[1], [1])):
        given = LOW[0].astype(of_filter), np.array(a, of_filter), (10 * noise(200)).astype(of_x)
        if name == "filtfilt" and of_x == ">f8":
            assert_same(ours.filtfilt(*given), ours.filtfilt(*given[:2], given[2].astype(float)))
        else:
            assert_same(getattr(ours, name)(*given), getattr(theirs, name)(*given), 1e-3)


@pytest.mark.skipif(np.finfo(np.longdouble).eps > 1e-18, reason="long double is double here")
def test_a_long_record_has_less_rounding_error_than_in_scipy():
    ba, x = theirs.butter(4, [0.5, 40], "bandpass", fs=500), noise(LONG)
    exact = theirs.lfilter(*ba, x.astype(np.longdouble))
    assert error(ours.lfilter(*ba, x), exact) < error(theirs.lfilter(*ba, x), exact) / 100


@pytest.mark.parametrize("frames", [100, LONG])
def test_nan_and_instability_run_their_course(frames):
    x = noise(frames)
    assert_same(ours.lfilter([1], [1, -1], x), theirs.lfilter([1], [1, -1], x))
    x[frames // 2] = np.nan
    for ba, name in itertools.product(
        (LOW, ([1, 1], 1), ([1, 1], [1, 0]), ([1, 0, -1], [1, 1])), ("lfilter", "filtfilt")
    ):
        found, expected = (getattr(module, name)(*ba, x) for module in (ours, theirs))
        np.testing.assert_allclose(found, expected, atol=1e-10)


def test_an_empty_block_leaves_the_state():
    y, zf = ours.lfilter(*LOW, [], zi=[1, 2, 3, 4])
    assert y.shape == (0,) and zf.tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("lfilter", (*LOW, 1.0)),
        ("lfilter", (*LOW, [1.0], 1)),
        ("lfilter", (*LOW, [1.0], 0.0)),
        ("lfilter", (*LOW, ["a"])),
        ("lfilter", ([1], [0, 1], [1.0])),
        ("filtfilt", (*LOW, np.ones(15))),
        ("filtfilt", (*LOW, np.ones(50), 2)),
        ("filtfilt", (*LOW, np.ones(50), -1, "mirror")),
        ("filtfilt", (*LOW, np.ones(50), -1, "odd", 2.5)),
        ("filtfilt", (*LOW, np.ones(50), -1, "odd", None, "other")),
        ("filtfilt", ([1], [1, -1], np.ones(50))),
        ("filtfilt", ([1], [0, 1], np.ones(50))),
    ],
)
def test_errors_are_of_scipys_kinds(name, arguments):
    with pytest.raises(Exception) as expected:
        getattr(theirs, name)(*arguments)
    with pytest.raises(ValueError if expected.type is IndexError else expected.type):
        getattr(ours, name)(*arguments)


def test_scipy_is_needed_only_for_what_the_kernels_cannot_take(monkeypatch):
    x = noise(100)
    assert_same(*(module.filtfilt(*LOW, x, method="gust") for module in (ours, theirs)))
    expected = theirs.filtfilt(*LOW, x), theirs.lfilter(*LOW, x)
    monkeypatch.setitem(sys.modules, "scipy.signal", None)
    assert_same((ours.filtfilt(*LOW, x), ours.lfilter(*LOW, x)), expected)
    with pytest.raises(NotImplementedError, match="gust.*install scipy"):
        ours.filtfilt(*LOW, x, method="gust")


def calls_of(test, xp):
    """The arguments that pytest would give it."""
    marks = [each.args for each in getattr(test, "pytestmark", []) if each.name == "parametrize"]
    fixtures = {"xp": xp} if "xp" in inspect.signature(test).parameters else {}
    for values in itertools.product(*(values for _, values in marks)):
        yield fixtures | dict(zip((name for name, _ in marks), values, strict=True))


@pytest.mark.parametrize("long", [LONG, 0], ids=["direct form", "sections"])
def test_scipys_own_tests_pass(monkeypatch, long):
    """They are called here, as installed, with our functions put in their module."""
    tests = pytest.importorskip("scipy.signal.tests.test_signaltools")
    xp = pytest.importorskip("scipy._lib.array_api_compat.numpy")
    monkeypatch.setattr("filt_py._run.polynomials.WORTH_FACTORING", long)
    for name in ("lfilter", "filtfilt"):
        monkeypatch.setattr(tests, name, getattr(ours, name))
    chosen = [test for name, test in vars(tests).items() if name.startswith("test_lfilter")]
    for name, suite in vars(tests).items():
        if name.startswith(("TestLinearFilter", "TestLFilterZI", "TestFiltFilt")):
            chosen += [getattr(suite(), each) for each in dir(suite) if each.startswith("test_")]
    calls = [(test, arguments) for test in chosen for arguments in calls_of(test, xp)]
    for test, arguments in calls:
        test(**arguments)
    assert len(calls) > 200
