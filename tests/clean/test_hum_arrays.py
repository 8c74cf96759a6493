"""Hum removal on every kind of array, in threads, with Dask and from C."""

import tracemalloc

import dask
import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import filt_py as fp
from filt_py._native import ffi, lib
from filt_py._operations.hum import subtract_hum

from .. import recordings as real
from ..oracles import noise
from ..recordings import tone
from ..toolchain import run
from .hum_signals import FRAMES, FS, HUM, QUIET, remove, search

LONG = 0.1 * noise(2, 3, 40_000) + tone(40_000, 50.04, 200) * np.arange(6).reshape(2, 3, 1)
CLEANED = np.array([[remove(row, 200) for row in plane] for plane in LONG])


def test_blocks_join_without_a_seam():
    assert abs(CLEANED - 0.1 * noise(2, 3, 40_000)).max() < 0.02


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1), (1, 2, 0)])
def test_the_layout_and_the_threads_make_no_difference(order, workers):
    x, axis, expected = LONG.transpose(order).copy(), order.index(2), CLEANED.transpose(order)
    y, findings = subtract_hum(x, 200, axis, workers=workers)
    assert_array_equal(y, expected)
    assert_array_equal(findings.has_hum, (x != y).any(axis=axis))


def test_views():
    assert_array_equal(remove(LONG[::-1, ::2], 200), CLEANED[::-1, ::2])
    assert_array_equal(remove(LONG[0, :, ::-1].copy()[:, ::-1], 200), CLEANED[0])
    assert remove(np.zeros((0, 3000)), 200).shape == (0, 3000)
    assert str(search(np.zeros((3, 0)), 200)) == ""


@pytest.mark.parametrize(
    ("given", "result"), [("f4", "f4"), ("f2", "f4"), ("i2", "f8"), ("i8", "f8"), (">f8", "f8")]
)
def test_types(given, result):
    x = (100 * LONG[0]).astype(given)
    y = remove(x, 200)
    assert y.dtype == result
    assert_array_equal(y, remove(x.astype(float), 200).astype(result))
    assert_array_equal(y[0], x[0])


def test_complex_and_masked_samples():
    y, findings = subtract_hum(LONG[0] + 1j * LONG[1], 200, -1)
    assert_array_equal(y, CLEANED[0] + 1j * CLEANED[1])
    assert findings[0].strongest.amplitudes == pytest.approx([3], 0.01)
    gaps = real.random_gaps(FRAMES, 0.01, 3)
    y = fp.remove_hum(np.ma.array(np.where(gaps, 9999, QUIET + HUM), mask=gaps), fs=FS)
    assert_array_equal(y.filled(np.nan), remove(np.where(gaps, np.nan, QUIET + HUM), FS))
    assert (y.data[gaps] == 9999).all()


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_scale_is_of_no_account(scale):
    y, findings = subtract_hum(scale * (QUIET + HUM), FS, 0)
    assert_allclose(y / scale, remove(QUIET + HUM, FS), rtol=0, atol=1e-5)
    assert np.divide(findings.strongest.amplitudes, scale) == pytest.approx([1, 0.3], 0.01)


@pytest.mark.parametrize("chunks", [(777, 1, 3), (25_000, 2, 1), -1])
def test_dask_stays_lazy_and_the_chunks_make_no_difference(chunks):
    x = da.from_array(LONG.transpose(2, 0, 1), chunks)
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed")):
        y = remove(x, 200, axis=0)
    assert y.chunks == x.chunks
    assert_array_equal(y.compute(), CLEANED.transpose(2, 0, 1))
    assert_allclose(search(x, 200, axis=0).sums, search(LONG, 200).sums)


def test_dask_keeps_types_and_masks():
    x = np.ma.array(LONG[1, 1], "f4", mask=real.random_gaps(40_000, 0.01, 3))
    y = fp.remove_hum(da.from_array(x, 9000), fs=200)
    assert y.dtype == y.compute().dtype == "f4"
    assert_array_equal(y.compute().filled(0), fp.remove_hum(x, fs=200).filled(0))
    assert remove(da.arange(50), 200).compute().dtype == "f8"


def test_memory_beside_the_result_does_not_grow_with_the_length():
    """C sees one block at a time, so only Python could make it grow."""
    peaks = []
    for minutes in (4, 20):
        x = np.tile((tone(2000, 50, 2000) + noise(2000)).astype("f4"), 60 * minutes)
        tracemalloc.start()
        y = remove(x, 2000)
        peaks.append(tracemalloc.get_traced_memory()[1] - y.nbytes)
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0] < 4e6


def test_c_gives_the_same():
    x, frequency = LONG[1, 1].copy(), ffi.new("double *")
    samples = ffi.from_buffer("double[]", x)
    assert not lib.filt_remove_hum(samples, samples, len(x), 200, 0, frequency, ffi.NULL)
    assert_array_equal(x, CLEANED[1, 1])
    assert frequency[0] == pytest.approx(50.04, abs=0.001)


def test_a_c_program_that_does_not_call_it_links_none_of_it(program):
    symbols = run("nm", program("two_tones")).stdout
    assert "filt_" in symbols and "hum" not in symbols


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"mains": "50"}, "auto"),
        ({"mains": 0}, "mains is 0"),
        ({"fs": -1}, "fs is -1"),
        ({"axis": 1}, "axis"),
        ({"workers": 0}, "workers"),
        ({"x": ["a"]}, "dtype"),
        ({"x": da.zeros(999)[da.ones(999) > 0]}, "chunk sizes are unknown"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(fp.FilterError, match=words):
        remove(**{"x": QUIET, "fs": FS} | arguments)
