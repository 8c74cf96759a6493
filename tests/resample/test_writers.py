"""What `clean` keeps of a file survives resampling too, or its loss is reported."""

import struct
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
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


def lines_of(name):
    return Path(name).read_text().splitlines()


def with_event(line, before=251):
    rows = [f"{n / 250},{sine(n / 250)}," for n in N]
    Path("in.csv").write_text(
        "\n".join(["time_s,x,event", *rows[:before], line, *rows[before:], ""])
    )


@pytest.mark.parametrize("to", [10, 128, 1000])
@pytest.mark.parametrize(
    ("line", "before"),
    [("1.001,,stimulus", 251), ("1.0,,stimulus", 251), (",,stimulus", 251), ("4.001,,end", 1001)],
)
def test_an_event_row_is_kept_in_place(line, before, to):
    with_event(line, before)
    fp.resample_file("in.csv", "in.csv", to=to)
    assert lines_of("in.csv").count(line) == 1
    new = pd.read_csv("in.csv")
    assert new.time_s.dropna().is_monotonic_increasing
    assert new.event.notna().equals(new.x.isna())
    assert_allclose(new.x.dropna(), sine(np.arange(np.ceil(1001 * to / 250)) / to), atol=2e-3)
    assert fp.inspect("in.csv").groups[0].rate.hertz == to


@pytest.mark.parametrize("form", ["pandas", "polars", "xarray", "parquet", "dates", "newest first"])
def test_an_event_row_is_kept_in_any_table(form):
    with_event("1.001,,stimulus")
    old = pd.read_csv("in.csv")
    if form == "polars":
        new = fp.resample(pl.read_csv("in.csv"), 100).to_pandas()
    elif form == "xarray":
        new = fp.resample(old.set_index("time_s").to_xarray(), 100).to_dataframe().reset_index()
    elif form == "parquet":
        old.to_parquet("in.parquet")
        fp.resample_file("in.parquet", "in.parquet", to=100)
        new = pd.read_parquet("in.parquet")
    elif form == "dates":
        start = pd.Timestamp("2031-03-04")
        new = fp.resample(
            old.assign(time_s=start + pd.to_timedelta(old.time_s, "s").dt.round("us")), 100
        )
        new = new.assign(time_s=(new.time_s - start).dt.total_seconds())
    else:
        step = -1 if form == "newest first" else 1
        new = fp.resample(old[::step].reset_index(drop=True), 100)[::step]
    assert_allclose(new.time_s, np.insert(np.arange(401) / 100, 101, 1.001), rtol=0, atol=1e-9)
    assert (
        np.flatnonzero(new.event.notna()).tolist() == np.flatnonzero(new.x.isna()).tolist() == [101]
    )


def test_events_stay_in_their_groups_and_empty_rows_are_only_gaps():
    one = pd.DataFrame({"time_s": N / 250, "x": sine(N / 250), "event": ""})
    one.loc[500:549, "x"] = np.nan
    events = pd.DataFrame({"time_s": [-0.001, 4.002], "event": ["start", "end"]})
    one = pd.concat([events[:1], one, events[1:]])
    both = pd.concat([one.assign(device=name) for name in "ab"], ignore_index=True)
    for _, new in fp.resample(both, 50, by="device").groupby("device"):
        assert new.event.tolist() == ["start", *[""] * 201, "end"]
        assert_allclose(new.time_s, [-0.001, *np.arange(201) / 50, 4.002], rtol=0, atol=1e-9)


@pytest.mark.parametrize("name", ["force\nleft", 'pipe 3" wide', "a, b", "Acc at 250"])
def test_names_are_unchanged(name):
    pd.DataFrame({"time_s": N / 250, name: sine(N / 250)}).to_csv("in.csv", index=False)
    header = Path("in.csv").read_text().partition("\n0.0,")[0]
    fp.resample_file("in.csv", "in.csv", to=100)
    assert Path("in.csv").read_text().startswith(f"{header}\n0,")
    assert_allclose(pd.read_csv("in.csv")[name], sine(np.arange(401) / 100), atol=1e-3)


def test_the_header_remarks_and_line_ends_are_kept():
    header = ["Subject;Ann", "Date;2031-03-04 10:04:25", "time;x", "s;mV"]
    rows = [f'{n / 250};"{sine(n / 250):.6f}"'.replace(".", ",") for n in N]
    rows[750] += ";cough"
    rows[600:610] = [row.split(";")[0] + ";NA" for row in rows[600:610]]
    lines = [*header, *rows[:501], "# door opened", *rows[501:], "End of data", ""]
    Path("in.csv").write_bytes("\r\n".join(lines).encode())
    fp.resample_file("in.csv", "in.csv", to=100)
    new = Path("in.csv").read_bytes().decode().split("\r\n")
    assert new[:4] == header and new[-2:] == ["End of data", ""] and len(new) == 4 + 401 + 3
    assert new[new.index("# door opened") - 1].startswith('2;"')
    assert [row[:3] for row in new if row.endswith('";cough')] == ['3;"']
    assert "2,42;NA" in new


@pytest.mark.parametrize("stale", ["Rate: 250 Hz", "nRows=1001", "Takt 4 ms", "SPS_ADC,250"])
def test_a_line_with_the_old_rate_or_length_is_reported(stale):
    rows = [f"{n / 250},{sine(n / 250)}" for n in N]
    Path("in.csv").write_text("\n".join(["Subject 12", stale, "time_s,x", *rows]))
    with pytest.raises(fp.FilterError, match=r"\(line 2\) of in.csv would be lost"):
        fp.resample_file("in.csv", "in.csv", to=100)
    with pytest.warns(fp.FilterWarning, match=r"\(line 2\) of in.csv could not be copied"):
        fp.resample_file("in.csv", "out.csv", to=100)
    restated = ["# Sampling rate: 100 Hz"] * stale.startswith("Rate")
    assert lines_of("out.csv")[:-401] == [*restated, "Subject 12", "time_s,x"]
    assert fp.read("out.csv").fs == 100


def test_its_own_line_with_the_rate_is_replaced():
    np.savetxt("in.csv", sine(N / 250), header="x", comments="")
    fp.resample_file("in.csv", "in.csv", to=100, fs=250)
    fp.resample_file("in.csv", "in.csv", to=80)
    assert lines_of("in.csv")[:2] == ["# Sampling rate: 80 Hz", "x"]
    assert_allclose(fp.read("in.csv").data[:, 0], sine(np.arange(321) / 80), atol=1e-3)


@pytest.mark.parametrize("to", [200, 30])
@pytest.mark.parametrize("name", [None, "in.csv", "in.parquet"])
def test_a_second_clock_is_resampled(to, name):
    start = pd.Timestamp("2031-03-04 23:59:55")
    old = pd.DataFrame({"time_s": N / 100, "x": sine(N / 100), "elapsed_time": 7 + N / 100})
    old = old.assign(time_ms=10 * N, at=start + pd.to_timedelta(10 * N, "ms"))
    if name:
        getattr(old, f"to_{name[3:]}")(name, index=False)
        fp.resample_file(name, name, to=to)
    new = getattr(pd, f"read_{name[3:]}")(name) if name else fp.resample(old, to)
    dates = (pd.to_datetime(new["at"]) - start).dt.total_seconds()
    for seconds in (new.time_s, new.elapsed_time - 7, new.time_ms / 1000, dates):
        assert_allclose(seconds, np.arange(np.ceil(10.01 * to)) / to, rtol=0, atol=1e-6)


def test_a_workbook_keeps_its_labels_in_csv():
    labels = np.where(N < 500, "rest", "@task")
    old = pd.DataFrame({"time_s": N / 250, "x": sine(N / 250), "condition": labels})
    old.to_excel("in.xlsx", index=False)
    fp.resample_file("in.xlsx", "out.csv", to=100)
    new = pd.read_csv("out.csv")
    assert new.condition.tolist() == ["rest"] * 200 + ["'@task"] * 201
    assert_allclose(new.x, sine(new.time_s), atol=1e-3)


def test_flags_that_cannot_be_kept_are_refused_in_place():
    old = pd.DataFrame({"time_s": N / 250, "x": sine(N / 2500), "trigger": 1 * (N % 10 == 0)})
    old.to_csv("in.csv", index=False)
    with (
        pytest.warns(fp.FilterWarning, match="some changes in trigger are lost"),
        pytest.raises(fp.FilterError, match="trigger of in.csv would be lost"),
    ):
        fp.resample_file("in.csv", "in.csv", to=10)
    assert len(pd.read_csv("in.csv")) == 1001


@pytest.mark.parametrize("name", ["sample no", "sample interval"])
def test_times_in_a_unit_that_is_the_old_step(name):
    rows = [f"{n},{sine(n / 250)}" for n in N]
    Path("in.csv").write_text("\n".join([f"'{name}','P'", "'0.004 sec','kPa'", *rows]))
    fp.resample_file("in.csv", "in.csv", to=150)
    assert fp.read("in.csv").fs == 150


@pytest.mark.parametrize("rest", ["", "0"])
def test_a_word_late_in_a_column_without_words_is_kept(rest):
    rows = [f"{n / 250},{sine(n / 250)},{'go' if n == 5507 else rest}" for n in range(6000)]
    Path("in.csv").write_text("\n".join(["time_s,x,note", *rows]))
    fp.resample_file("in.csv", "in.csv", to=25)
    assert [line.split(",")[0] for line in lines_of("in.csv") if "go" in line] == ["22.04"]
