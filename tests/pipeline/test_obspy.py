"""ObsPy's Trace and Stream."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import filt_py as fp

from ..oracles import noise

obspy = pytest.importorskip("obspy")


def trace(channel, fs, seconds=30, start=0):
    counts = (1000 * noise(seconds * fs)).astype("i4")
    header = {"station": "ST", "channel": channel, "sampling_rate": fs, "starttime": start}
    return obspy.Trace(counts, header)


def test_each_trace_is_cleaned_at_its_own_rate():
    stream = obspy.Stream([trace("HHZ", 100), trace("VMZ", 50), trace("BHZ", 40)])
    stream += trace("HHZ", 100, 7, start=90)
    before = stream.copy()
    cleaned, report = fp.clean(stream, highpass=1, lowpass=9, report=True)
    assert stream == before and cleaned[1] == stream[1]
    for old, new in ((stream[i], cleaned[i]) for i in (0, 2, 3)):
        expected = fp.clean(old.data, fs=old.stats.sampling_rate, highpass=1, lowpass=9)
        assert_allclose(new.data, expected)
        assert (new.id, new.stats.endtime) == (old.id, old.stats.endtime)
        (entry,) = new.stats.processing
        assert entry.startswith(f"libfilt {fp.__version__}: bandpass 1-9 Hz")
    assert fp.replay(report, stream) == cleaned
    assert fp.replay(report, stream + stream[:1])[4] == cleaned[0]
    assert [each.rate.hertz for each in fp.inspect(stream).groups] == [100, 40, 100]


def test_a_filter_for_one_rate_says_which_traces_it_left():
    stream = obspy.Stream([trace("HHZ", 100), trace("BHZ", 40)])
    with pytest.warns(fp.FilterWarning, match="fits only one of 100 Hz .* 40 Hz"):
        cleaned = fp.lowpass(9, fs=100).clean(stream)
    assert cleaned[1] == stream[1] and cleaned[0] != stream[0]


def test_masked_samples_are_gaps_and_are_masked_again():
    merged = trace("HHZ", 100) + trace("HHZ", 100, start=30.2)
    cleaned = fp.clean(merged, lowpass=9)
    assert isinstance(cleaned, obspy.Trace) and merged.data.mask.sum() == 20
    assert_array_equal(cleaned.data.mask, merged.data.mask)
    as_nan = merged.data.astype(float).filled(np.nan)
    assert_allclose(cleaned.data.filled(np.nan), fp.clean(as_nan, fs=100, lowpass=9))
    assert len(fp.resample(merged, 50).split()) == 2


def test_traces_are_resampled_to_one_rate():
    stream = obspy.Stream([trace("HHZ", 100, start=0.003), trace("BHZ", 40)])
    for each in stream:
        each.data = np.sin(2 * np.pi * each.times("timestamp"))
    for each in fp.resample(stream, 25):
        assert (each.stats.sampling_rate, each.stats.npts) == (25, 750)
        assert_allclose(each.data, np.sin(2 * np.pi * each.times("timestamp")), atol=1e-3)


def test_hum_is_found_and_removed():
    one = trace("HHZ", 250)
    quiet, one.data = one.data, one.data + 9000 * np.sin(2 * np.pi * 50.1 * one.times())
    assert fp.find_hum(obspy.Stream([one, one])).frequency == pytest.approx(50.1, abs=0.01)
    assert np.std(fp.remove_hum(one).data - quiet) < 150


def test_a_stream_without_samples_is_refused():
    for empty in (obspy.Stream(), obspy.Trace()):
        with pytest.raises(fp.FilterError, match="no column of signals"):
            fp.clean(empty, lowpass=1)
