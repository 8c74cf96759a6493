"""What `clean` keeps of a file survives resampling too, or its loss is reported."""

import struct
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile
from numpy.testing import assert_allclose

import filt_py as fp

N = np.arange(1001)


def sine(t):
    return 0.5 * np.sin(2 * np.pi * 3 * np.asarray(t, float))


def chunk(name, body, order="<"):
    return name + struct.pack(f"{order}I", len(body)) + body + bytes(len(body) % 2)


def wav(mask, guid, before=b"", after=b""):
    samples = np.rint(32768 * sine(N / 8000)).astype("<i2").repeat(4).tobytes()
    form = struct.pack("<2H2I4HI", 0xFFFE, 4, 8000, 64000, 8, 16, 22, 16, mask) + guid
    body = b"WAVE" + chunk(b"fmt ", form) + before + chunk(b"data", samples) + after
    Path("in.wav").write_bytes(chunk(b"RIFF", body))


PCM = bytes.fromhex("0100000000001000800000aa00389b71")
B_FORMAT = bytes.fromhex("010000002107d3118644c8c1ca000000")


@pytest.mark.parametrize(("mask", "guid"), [(0x603, PCM), (0, B_FORMAT)], ids=["mask", "B-format"])
def test_a_wav_keeps_its_channels_and_tags(mask, guid):
    tags = chunk(b"LIST", b"INFO" + chunk(b"IENG", b"Ann\0") + chunk(b"IKEY", b"rain\0"))
    wav(mask, guid, after=tags + chunk(b"mine", b"odd"))
    fp.resample_file("in.wav", "in.wav", to=12000)
    data = Path("in.wav").read_bytes()
    assert data[40:60] == struct.pack("<I", mask) + guid
    assert data.endswith(tags + chunk(b"mine", b"odd"))
    assert struct.unpack_from("<I", data, 4) == (len(data) - 8,)
    assert struct.unpack_from("<2I", data, 24) == (12000, 96000)
    y, fs = soundfile.read("in.wav")
    assert fs == 12000
    assert_allclose(y[:, 3], sine(np.arange(1502) / 12000), rtol=0, atol=1e-3)


def test_a_wavs_markers_stay_at_their_times():
    def markers(fs):
        at = fs // 10
        loop = struct.pack(
            "<15I", 0, 0, round(1e9 / fs), 60, 0, 0, 0, 1, 0, 7, 0, at // 2, at, 0, 0
        )
        region = chunk(b"ltxt", struct.pack("<2I", 7, at // 4) + bytes(12))
        return [
            chunk(b"bext", bytes(338) + struct.pack("<Q", 3600 * fs) + bytes(256)),
            chunk(b"cue ", struct.pack("<3I4s3I", 1, 7, at, b"data", 0, 0, at)),
            chunk(b"smpl", loop),
            chunk(b"LIST", b"adtl" + chunk(b"labl", b"\7\0\0\0go\0") + region),
        ]

    wav(0, PCM, markers(8000)[0], b"".join(markers(8000)[1:]))
    fp.resample_file("in.wav", "out.wav", to=44000)
    assert all(each in Path("out.wav").read_bytes() for each in markers(44000))
    assert soundfile.info("out.wav").frames == 5506


def test_a_chunk_for_the_old_rate_is_reported():
    wav(0, PCM, after=chunk(b"iXML", b"<FILE_SAMPLE_RATE>8000</FILE_SAMPLE_RATE>"))
    with pytest.raises(fp.FilterError, match="iXML of in.wav would not fit the new rate"):
        fp.resample_file("in.wav", "in.wav", to=4000)
    with pytest.warns(fp.FilterWarning, match="iXML of in.wav were copied, but are for the old"):
        fp.resample_file("in.wav", "out.wav", to=4000)


@pytest.mark.parametrize("form", ["WAV", "RIFX", "RF64", "W64", "AIFF", "CAF", "AU"])
@pytest.mark.parametrize("subtype", ["PCM_24", "FLOAT"])
def test_each_audio_file_is_as_libsndfile_would_write_it(form, subtype):
    def write(name, x, fs):
        kind = {"format": "WAV", "endian": "BIG"} if form == "RIFX" else {"format": form}
        soundfile.write(name, x, fs, subtype, **kind)

    name = "a." + form.lower().replace("rifx", "wav")
    write(name, sine(N / 8000), 8000)
    fp.resample_file(name, name, to=11025)
    y = soundfile.read(name)[0]
    assert_allclose(y, sine(np.arange(1380) / 11025), rtol=0, atol=1e-3)
    write("expected", y, 11025)
    ours, theirs = (np.fromfile(each, np.uint8) for each in (name, "expected"))
    assert len(ours) == len(theirs) and (ours != theirs).sum() <= 2  # the time in a PEAK chunk


@pytest.mark.parametrize(
    "make",
    [
        lambda frame: frame.astype({"time_ms": "Int64"}),
        lambda frame: frame.astype({"time_ms": "int64[pyarrow]"}),
        lambda frame: frame.astype({"time_ms": "Int32"}).set_index("time_ms"),
        lambda frame: frame[["x"]].set_axis(pd.RangeIndex(8, 4012, 4, name="time_ms")),
    ],
    ids=["Int64", "Arrow", "index", "RangeIndex"],
)
@pytest.mark.parametrize("to", [125, 160])
def test_pandas_reads_the_new_times_of_its_parquet_file(make, to):
    old = make(pd.DataFrame({"time_ms": 8 + 4 * N, "x": sine(N / 250)}))
    old.to_parquet("in.parquet")
    fp.resample_file("in.parquet", "out.parquet", to=to)
    new = pd.read_parquet("out.parquet")
    assert (new.index.name, list(new)) == (old.index.name, list(old))
    t = np.arange(np.ceil(1001 * to / 250)) / to
    assert_allclose(new.reset_index().time_ms.astype(float), 8 + 1000 * t, rtol=0, atol=1e-6)
    assert_allclose(new.x, sine(t), rtol=0, atol=1e-3)
    fp.clean_file("in.parquet", "out.parquet", lowpass=40, hum=None)
    assert pd.read_parquet("out.parquet").index.equals(pd.read_parquet("in.parquet").index)
