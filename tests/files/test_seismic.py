"""miniSEED and SAC, read back by ObsPy."""

import shutil
import struct
import warnings
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import filt_py as fp

from ..oracles import noise
from .test_files_formats import HIGH, high_passed
from .test_nothing_lost import scale

obspy = pytest.importorskip("obspy")  # which has no wheel for Linux on ARM
get_flags = pytest.importorskip("obspy.io.mseed.util").get_flags
SEISMIC = Path(obspy.__file__).parent / "io"


def bundled(form):
    return sorted(each for each in (SEISMIC / form / "tests/data").rglob("*") if each.is_file())


def read_waveforms(path, form):
    try:
        stream = obspy.read(path, form)
    except Exception:
        return []
    has_samples = (t.data.dtype.kind in "if" and t.stats.sampling_rate and len(t) for t in stream)
    return stream if any(has_samples) else []


@pytest.fixture
def quiet():
    """Many of ObsPy's samples are damaged on purpose."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def test_each_miniseed_file_of_obspy_is_reproduced(quiet):
    changed = {"encoding", "record_length", "filesize", "byteorder"}  # docs/files.md has these
    streams = {
        path: stream for path in bundled("mseed") if (stream := read_waveforms(path, "MSEED"))
    }
    assert len(streams) > 60
    for path, before in streams.items():
        scale(shutil.copy(path, "in.mseed"), "out.mseed", 0.5, columns=list({t.id for t in before}))
        for old, new in zip(before, obspy.read("out.mseed", "MSEED"), strict=True):
            assert_array_equal(new.data, old.data.astype(new.data.dtype) / 2, path.name)
            for stats in (old.stats, new.stats):
                stats.mseed = {key: stats.mseed[key] for key in stats.mseed.keys() - changed}
            assert new.stats == old.stats, path.name


@pytest.mark.parametrize("name", ["qualityflags.mseed", "timingquality.mseed"])
def test_the_flags_of_each_record_are_kept(name):
    source = SEISMIC / "mseed/tests/data" / name
    scale(source, "out.mseed")
    np.testing.assert_equal(get_flags("out.mseed"), get_flags(str(source)))


def test_a_seed_volume_is_not_replaced_without_its_station_records():
    volume = Path(shutil.copy(SEISMIC / "mseed/tests/data/fullseed.mseed", "full.mseed"))
    before = volume.read_bytes()
    with pytest.raises(fp.FilterError, match="station records.*would be lost"):
        scale(volume, volume)
    assert volume.read_bytes() == before
    with pytest.warns(fp.FilterWarning, match="station records"):
        scale(volume, "out.mseed")


def test_state_of_health_is_left_and_many_traces_get_a_summary(filt):
    def trace(channel, start):
        header = {"channel": channel, "sampling_rate": 10, "starttime": start}
        return obspy.Trace(np.rint(500 + 9 * noise(30, seed=start)).astype(np.int32), header)

    before = obspy.Stream([trace("LCQ", 0), *(trace("BHZ", 10 * i) for i in range(1000))])
    before.write("in.mseed", "MSEED", reclen=256)
    report = filt("clean", "in.mseed", "--highpass", 1, "-o", "out.mseed")[1]
    assert report.count("\n") < 12 and "1000 segments" in report and "a pause of 7 s" in report
    assert Path("out.mseed").read_bytes()[:256] == Path("in.mseed").read_bytes()[:256]
    assert_allclose(obspy.read("out.mseed")[7].data, fp.clean(before[7].data, fs=10, highpass=1))


def test_traces_that_are_far_apart_are_not_joined(filt):
    starts = ({"sampling_rate": 200, "starttime": 43200 * i} for i in range(12))
    obspy.Stream([obspy.Trace(noise(50), each) for each in starts]).write("in.mseed", "MSEED")
    assert "empty samples" in filt("clean", "in.mseed", "--lowpass", 9, "-o", "o.npy", status=1)[1]


def test_each_sac_file_of_obspy_is_reproduced(quiet):
    paths = [path for path in bundled("sac") if read_waveforms(path, "SAC")]
    assert len(paths) > 8
    for path in paths:
        scale(shutil.copy(path, "in.sac"), "out.sac")
        old, new = (np.fromfile(each, "u4") for each in (path, "out.sac"))
        assert set(np.flatnonzero(old != new)) <= {1, 2, 56}, path.name
        (trace,) = obspy.read("out.sac")
        header, x = trace.stats.sac, trace.data
        assert (header.depmin, header.depmax) == (x.min(), x.max())
        assert header.depmen == pytest.approx(x.mean(dtype=float), rel=1e-6)


def test_miniseed_traces_are_filtered_apart(filt):
    def trace(channel, start, fs):
        header = {"station": "AB", "channel": channel, "sampling_rate": fs, "starttime": start}
        return obspy.Trace((1000 * noise(500, seed=start)).astype(np.int32), header)

    before = obspy.Stream([trace("HHZ", 0, 100), trace("HHZ", 8, 100), trace("BHZ", 1, 20)])
    before.write("in.ms", "MSEED", encoding="STEIM2")
    filt("apply", "in.ms", *HIGH, "-o", "out.ms")
    for old, new in zip(before, obspy.read("out.ms"), strict=True):
        assert (new.id, new.stats.starttime) == (old.id, old.stats.starttime)
        assert_allclose(new.data, high_passed(old.data, old.stats.sampling_rate), atol=1e-9)
    joined = np.concatenate([before[0].data, np.full(300, np.nan), before[1].data])
    assert_array_equal(fp.read("in.ms", fs=100).data[:, 0], joined)


@pytest.mark.parametrize("order", "<>")
def test_sac(filt, order):
    header = {"sampling_rate": 128, "sac": {"evla": 35.5, "kevnm": "quake"}}
    obspy.Trace(x := noise(500).astype("f"), header).write("in.sac", "SAC", byteorder=order)
    assert "warning" not in filt("apply", "in.sac", *HIGH, "-o", "out.sac")[1]
    (after,) = obspy.read("out.sac", round_sampling_interval=False)
    assert (after.stats.sac.evla, after.stats.sac.kevnm, after.stats.delta) == (
        35.5,
        "quake",
        1 / 128,
    )
    assert Path("out.sac").read_bytes()[304:308] == Path("in.sac").read_bytes()[304:308]
    assert_allclose(after.data, high_passed(x, 128), atol=1e-6)


@pytest.mark.parametrize("order", "<>")
def test_sac_of_version_7_keeps_its_footer_and_takes_the_rate_from_it(order):
    def write(name, x):
        obspy.Trace(x, {"sampling_rate": fs}).write(name, "SAC", byteorder=order)
        data = bytearray(Path(name).read_bytes())
        data[304:308] = np.array(7, f"{order}i4").tobytes()
        Path(name).write_bytes(data + np.array([1 / fs, *range(21)], f"{order}f8").tobytes())

    fs, x = 99.9999987, (99 * noise(512)).astype(int).astype("f")
    write("in", x)
    write("twice", 2 * x)
    assert fp.read("in").fs == fs
    scale("in", "in", 2)
    assert Path("in").read_bytes() == Path("twice").read_bytes()


def test_uneven_sac_is_named():
    obspy.Trace(noise(500).astype("f")).write("in.sac", "SAC")
    data = Path("in.sac").read_bytes()
    Path("in.sac").write_bytes(data[:420] + bytes(4) + data[424:] + data[632:])
    with pytest.raises(fp.FilterError, match="unevenly spaced"):
        fp.read("in.sac")


@pytest.mark.parametrize("name", ["in.mseed", "in"])
def test_miniseed_3_is_named(name):
    source = b"FDSN:XX_TEST__B_H_Z"
    start = struct.pack("<IHHBBB", 999_999_999, 2031, 366, 23, 59, 60)
    rest = struct.pack("<BdIIBBHI", 4, 100, 50, 0, 1, len(source), 0, 200)
    Path(name).write_bytes(b"MS\3\0" + start + rest + source + noise(50).astype("<f4").tobytes())
    with pytest.raises(fp.FilterError, match="is miniSEED 3, which filt does not read; convert"):
        fp.read(name)
