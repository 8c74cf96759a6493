"""Arrays and blocks that may be the other way round."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import signal

import filt_py as fp

from ..oracles import noise

LOW = fp.lowpass(10, fs=100, order=2)


def smooth(channels, frames):
    """Separate signals, each with a level of its own."""
    return signal.lfilter([1], [1, -0.9], noise(channels, frames)) + 50 * noise(channels, 1, seed=1)


@pytest.mark.parametrize("side", [500, 20])
def test_a_square_array_has_one_axis_in_memory_and_in_a_file(side):
    x = noise(side, side)
    np.save("x.npy", x)
    with pytest.warns(fp.FilterWarning, match="axis 1 was taken for time.*give axis="):
        y = fp.clean(x, fs=100, lowpass=10)
    assert_array_equal(y, fp.clean(x, fs=100, lowpass=10, axis=1))
    with pytest.warns(fp.FilterWarning, match="axis 1 was taken for time.*give axis="):
        fp.clean_file("x.npy", "y.npy", fs=100, lowpass=10)
    np.testing.assert_allclose(np.load("y.npy"), y, atol=1e-12)


@pytest.mark.parametrize("shape", [(1280, 128), (3000, 100), (9000, 500)])
def test_many_short_trials_get_a_warning(shape):
    with pytest.warns(fp.FilterWarning, match="axis 1 could be time too; give axis="):
        fp.clean(np.zeros(shape, "f4"), fs=100, lowpass=10)


@pytest.mark.parametrize("shape", [(7352, 128), (900, 50)])
def test_trials_are_known_by_their_values_where_the_shape_is_ordinary(shape):
    with pytest.warns(fp.FilterWarning, match="axis 1 could be time too"):
        LOW.clean(smooth(*shape))


@pytest.mark.parametrize("shape", [(12, 5000), (60000, 64), (5000, 128), (1000, 3), (1, 1)])
def test_ordinary_shapes_get_no_warning(shape):
    channels, frames = sorted(shape)
    shared = noise(frames) + 0.1 * noise(channels, frames, seed=1)
    for x in (noise(channels, frames), smooth(channels, frames), shared, np.nan * shared):
        y = LOW.clean(x if shape[0] == channels else x.T)
        assert y.shape == shape


def test_apply_knows_many_channels_in_columns_by_their_values():
    with pytest.warns(fp.FilterWarning, match="pass axis=0"):
        LOW.apply(smooth(64, 5000).T)
    for x in (smooth(5000, 64), noise(5000, 64)):
        assert_array_equal(LOW.apply(x), LOW.apply(x, axis=-1))


@pytest.mark.parametrize("shape", [(256, 2), (512, 1)])
def test_a_stream_warns_of_its_first_block_in_columns(shape):
    x, stream = noise(*shape), pickle.loads(pickle.dumps(LOW.stream()))
    with pytest.warns(fp.FilterWarning, match="pass axis=0 .* to Filter.stream"):
        first = stream.process(x)
    stated = LOW.stream(axis=-1)
    assert_array_equal([first, stream.process(x)], [stated.process(x), stated.process(x)])


@pytest.mark.parametrize("shape", [(8, 32), (2, 256), (32, 1), (64, 10), (128, 32)])
def test_ordinary_blocks_get_no_warning(shape):
    x = smooth(*shape)
    np.testing.assert_allclose(LOW.stream().process(x), signal.sosfilt(LOW.sos, x))
