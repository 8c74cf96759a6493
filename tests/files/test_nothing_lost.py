"""All that is not a filtered sample is kept, or made true, or its loss is reported."""

import io
import struct
import zipfile
from pathlib import Path

import edfio
import numpy as np
import openpyxl
import pandas as pd
import pytest
import soundfile
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

import filt_py as fp
from filt_py._pipeline import results

from ..oracles import noise
from ..tables import INSTRUMENTS


def scale(source, target, factor=1, **options):
    """The identity filter by default."""
    return fp.filter_file(
        source, target, lambda fs: fp.Filter.from_ba([factor], fs=fs), initial="zero", **options
    )


def night(path="in.edf"):
    def signal(label, fs, x, **more):
        return edfio.EdfSignal(x, fs, label=label, **more)

    signals = [
        signal("EEG", 100, 20 * noise(6000), prefiltering="HP:0.1Hz LP:100Hz N:50Hz"),
        signal("EOG", 100, 20 * noise(6000, seed=2), prefiltering="HP: 0.16 s; LP: 15 Hz"),
        signal("SpO2", 100, 96 + np.arange(6000) // 900 % 2.0),
        signal("Temp rectal", 1, 37 + noise(60) / 9),
        signal("Hypnogram", 1, np.arange(60) // 20 * 1.0),
        signal("STI 014", 100, (np.arange(6000) % 700 == 9) * 3.0),
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(1.5, 2, "arousal")]).write(path)
    return edfio.read_edf(path)


def test_a_nights_slow_levels_and_codes_are_left_and_its_prefiltering_is_updated(filt):
    before = night()
    report = filt("clean", "in.edf", "--highpass", 0.3, "--lowpass", 35, "-o", "out.edf")[1]
    assert all(name in report for name in ("SpO2", "Temp rectal", "Hypnogram", "STI 014"))
    after = edfio.read_edf("out.edf")
    assert after.signals[0].prefiltering == "HP:0.3Hz LP:35Hz N:50Hz"
    assert after.signals[1].prefiltering == "HP:0.9947Hz LP:15Hz"
    filt("clean", "in.edf", "--highpass", 0.3, "-o", "high.edf")
    for each in (after, edfio.read_edf("high.edf")):
        for old, new in zip(before.signals[2:], each.signals[2:], strict=True):
            assert_array_equal(new.data, old.data)
    filt("clean", "in.edf", "--highpass", 0.3, "--columns", "SpO2", "-o", "named.edf")
    assert abs(edfio.read_edf("named.edf").signals[2].data.mean()) < 0.1


def test_an_edf_is_reproduced():
    night()
    with Path("in.edf").open("ab") as file:
        file.write(b"more")
    scale("in.edf", "out.edf")
    assert Path("out.edf").read_bytes() == Path("in.edf").read_bytes()


def test_the_real_bdf_and_wfdb_are_reproduced(recordings):
    scale(recordings / "100_3chan.hea", "100_3chan.hea")
    scale(recordings / (bdf := "test_generator_datarec_generator_2.bdf"), bdf)
    for name in (bdf, "100_3chan.hea", "100_3chan.dat"):
        assert Path(name).read_bytes() == (recordings / name).read_bytes()


def test_the_pauses_of_an_edf_are_breaks(filt):
    levels = np.repeat([0.0, 80], 300)
    signal = edfio.EdfSignal(levels, 100, physical_range=(-99, 99))
    edfio.Edf([signal], annotations=[edfio.EdfAnnotation(0, 1, "start")]).write("in.edf")
    data = Path("in.edf").read_bytes().replace(b"EDF+C", b"EDF+D")
    for second in (5, 4, 3):
        data = data.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 4))
    Path("in.edf").write_bytes(data)
    command = ["clean", "in.edf", "--lowpass", 5, "-o", "out.csv"]
    assert "a pause of 4 s at sample 300" in filt(*command)[1]
    times = np.arange(600) / 100 + levels / 20
    assert_allclose(pd.read_csv("out.csv"), np.column_stack([times, levels]), atol=0.002)
    filt(*command, "--allow-uneven")
    assert pd.read_csv("out.csv").iloc[299, 1] > 30


@pytest.mark.parametrize("suffix", [".edf", ".wav", ".npy", ".csv"])
def test_a_few_channels_at_a_time_give_the_same(monkeypatch, suffix):
    x = noise(3000, 5) / 9
    if suffix == ".edf":
        edfio.Edf([edfio.EdfSignal(each, 100) for each in x.T]).write("in.edf")
    soundfile.write("in.wav", x, 100)
    np.save("in.npy", x)
    np.savetxt("in.csv", x, "%.4f", ",")
    fp.clean_file(f"in{suffix}", f"all{suffix}", fs=100, lowpass=9)
    monkeypatch.setattr(results, "GROUP_SAMPLES", 6000)
    fp.clean_file(f"in{suffix}", f"few{suffix}", fs=100, lowpass=9)
    assert_allclose(*(fp.read(n + suffix, fs=100).data for n in ("few", "all")), atol=1e-12)


HEADER = """\
rec 3 250 101
# 心電図の記録
raw.dat {0} 20(3)/µV 12 0 {1} {4} 0 Fp1 é
raw.dat {0}  5/l.min-1 12 0 {2} {5} 0 flow
raw.dat {0} 0 12 0 {3} {6} 0 uncalibrated
#  a remark\r
"""


def record(storage="212", size=20):
    """Written by hand, since the wfdb package would not keep this header."""
    counts = np.rint(size * noise(101, 3)).astype(int)
    form = {"fmt": [storage] * 3, "adc_gain": [1] * 3, "baseline": [0] * 3}
    wfdb.wrsamp("raw", 250, ["mV"] * 3, list("abc"), d_signal=counts, **form)
    Path("raw.hea").unlink()
    Path("rec.hea").write_bytes(HEADER.format(storage, *counts[0], *counts.sum(0)).encode())
    return counts


@pytest.mark.parametrize("storage", ["80", "212", "16", "24", "32"])
def test_a_wfdb_record_is_reproduced(storage):
    record(storage)
    assert fp.read("rec.hea").units == ("µV", "l.min-1", "")
    assert fp.read("rec.hea").names[0] == "Fp1 é"
    scale("rec.hea", "out.hea")
    assert Path("out.dat").read_bytes() == Path("raw.dat").read_bytes()
    renamed = Path("rec.hea").read_bytes().replace(b"rec 3", b"out 3").replace(b"raw.", b"out.")
    assert Path("out.hea").read_bytes() == renamed


@pytest.mark.parametrize(("storage", "factor", "then"), [("212", 90, "16"), ("516", 2, "516")])
def test_a_changed_record_has_a_true_header(storage, factor, then):
    counts = record(storage)
    scale("rec.hea", "rec.hea", factor)
    after = wfdb.rdrecord("rec", physical=False)
    assert_array_equal(after.d_signal, (counts - [3, 0, 0]) * factor + [3, 0, 0])
    lines = [line.split() for line in Path("rec.hea").read_text("utf-8").splitlines()[2:5]]
    for fields, x in zip(lines, after.d_signal.T, strict=True):
        assert (fields[1], int(fields[5]), (int(fields[6]) - x.sum()) % 65536) == (then, x[0], 0)
    assert lines[0][2] == "20(3)/µV"


def test_a_record_in_a_matlab_file_stays_one():
    from scipy.io import loadmat

    scale(INSTRUMENTS / "record_in_mat.mat", "out.hea", 2)
    assert_array_equal(
        loadmat("out.mat")["val"], 2 * loadmat(INSTRUMENTS / "record_in_mat.mat")["val"]
    )


def test_the_inputs_samples_and_unrelated_files_are_not_overwritten(filt):
    record()
    before = Path("raw.dat").read_bytes()
    assert (
        "holds the samples"
        in filt("clean", "rec.hea", "--lowpass", 9, "-o", "raw.hea", status=1)[1]
    )
    assert Path("raw.dat").read_bytes() == before
    for suffix in (".sac", ".bin"):
        Path(f"rec{suffix}").write_bytes(b"other\0\0\0data\0\0")
        Path(f"o{suffix}").write_text("mine")
    wfdb.wrann("rec", "atr", np.array([10, 5000]), ["N", "+"], aux_note=["", "(AFIB"])
    scale("rec.hea", "o.hea")
    assert Path("o.sac").read_text() == Path("o.bin").read_text() == "mine"
    assert Path("o.atr").read_bytes() == Path("rec.atr").read_bytes()


def test_a_header_that_claims_too_much_is_refused(filt):
    record()
    Path("rec.hea").write_bytes(Path("rec.hea").read_bytes().replace(b" 101", b" 100000000000", 1))
    assert "too short" in filt("inspect", "rec.hea", status=1)[1]


def test_a_styled_cell_far_to_the_right_costs_nothing():
    book = openpyxl.Workbook()
    for row in [["t", "x"], *zip(np.arange(2000) / 100, noise(2000), strict=True)]:
        book.active.append(row)
    book.active["XFD1"].number_format = "0.00"
    book.save("in.xlsx")
    assert len(fp.inspect("in.xlsx").columns) == 2


def test_a_workbook_that_unpacks_too_far_is_refused(filt):
    pd.DataFrame({"x": noise(9)}).to_excel("in.xlsx")
    with zipfile.ZipFile("in.xlsx", "a") as archive:
        archive.writestr("xl/more.xml", "")
        archive.filelist[-1].file_size = 1_500_000_000
    assert "unpacks to 1.5 GB" in filt("inspect", "in.xlsx", status=1)[1]


def test_text_stays_text_in_a_csv(filt):
    signals = [edfio.EdfSignal(noise(200), 100, label=name) for name in ("=1+1", "aXb", "-x")]
    edfio.Edf(signals).write(data := io.BytesIO())
    Path("in.edf").write_bytes(data.getvalue().replace(b"aXb", b"a\rb", 1))
    scale("in.edf", "out.csv")
    assert list(pd.read_csv("out.csv")) == ["time_s", "'=1+1", "a b", "'-x"]
    pd.DataFrame({"x": -abs(noise(9)), "note": "@SUM(1)"}).to_excel("in.xlsx", index=False)
    scale("in.xlsx", "out.csv", fs=9)
    assert pd.read_csv("out.csv").note[0] == "'@SUM(1)"
    assert_allclose(pd.read_csv("out.csv").x, -abs(noise(9)))


@pytest.mark.parametrize(
    ("suffix", "subtype"),
    [("caf", "ALAC_16"), ("caf", "ALAC_24"), ("caf", "PCM_16"), ("au", "PCM_24")],
)
def test_other_lossless_audio(suffix, subtype):
    soundfile.write(f"in.{suffix}", noise(9000, 2) / 16, 8000, subtype)
    scale(f"in.{suffix}", f"out.{suffix}", 2)
    assert soundfile.info(f"out.{suffix}").subtype == subtype
    assert_array_equal(soundfile.read(f"out.{suffix}")[0], 2 * soundfile.read(f"in.{suffix}")[0])


@pytest.mark.parametrize("suffix", ["wav", "aiff", "caf"])
def test_a_peak_chunk_is_updated(suffix):
    x = (noise(70000, 2) / 16).astype("f")
    soundfile.write(f"in.{suffix}", x, 8000, "FLOAT")
    soundfile.write(f"twice.{suffix}", 2 * x, 8000, "FLOAT")
    scale(f"in.{suffix}", f"out.{suffix}", 2)
    ours, theirs = (np.fromfile(f"{name}.{suffix}", "u1") for name in ("out", "twice"))
    assert np.count_nonzero(ours != theirs) <= 2  # of the chunk's time stamp


def test_a_flac_gets_a_true_seek_table():
    soundfile.write("in.flac", noise(50000, 2) / 16, 8000)
    data = Path("in.flac").read_bytes()
    table = b"".join(struct.pack(">QQH", 4608 * i, 0, 4608) for i in (0, 3, 9))
    Path("in.flac").write_bytes(data[:42] + b"\3" + len(table).to_bytes(3) + table + data[42:])
    scale("in.flac", "in.flac", 2)
    data = Path("in.flac").read_bytes()
    frames = data[data.index(b"\xff\xf8", 46 + len(table)) :]
    points = list(struct.iter_unpack(">QQH", data[46 : 46 + len(table)]))
    for (sample, offset, size), wanted in zip(points, (0, 3 * 4608, 9 * 4608), strict=True):
        assert sample <= wanted < sample + size
        assert (frames[offset : offset + 2], frames[offset + 4]) == (b"\xff\xf8", sample // size)
    assert_array_equal(
        soundfile.read("in.flac", start=30000)[0], soundfile.read("in.flac")[0][30000:]
    )
