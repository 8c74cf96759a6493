"""EDF, BDF, WFDB, miniSEED, SAC and xlsx: each output is read back by a library of the field."""

import os
import re
import sys
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import filt_py as fp

from ..oracles import noise
from ..toolchain import run

edfio, openpyxl, wfdb = map(pytest.importorskip, ("edfio", "openpyxl", "wfdb"))
NO_SUCH_FILE = "No such file" if os.name == "posix" else ""  # Windows says it in its own language
HIGH = ["--highpass", 5, "--order", 2, "--initial", "zero"]


def high_passed(x, fs):
    return signal.sosfilt(signal.butter(2, 5, "high", fs=fs, output="sos"), x, axis=0)


def step_of(each):
    return abs(np.diff(each.physical_range) / np.diff(each.digital_range))[0]


def night():
    signals = [
        edfio.EdfSignal(
            noise(2000), 200, label="EEG", physical_dimension="uV", physical_range=(-9, 9)
        ),
        edfio.EdfSignal(50 + noise(1000), 100, label="Offset", physical_range=(40, 60)),
        edfio.EdfSignal(36 + noise(10), 1, label="Temp"),
        edfio.EdfSignal(np.arange(2000) % 2.0, 200, label="Status"),
    ]
    patient, notes = edfio.Patient(code="P7"), [edfio.EdfAnnotation(1.5, 2, "arousal")]
    edfio.Edf(signals, patient=patient, annotations=notes).write("in.edf")
    return edfio.read_edf("in.edf")


def test_edf(filt):
    before = night()
    _, err = filt("apply", "in.edf", *HIGH, "-o", "out.edf")
    after = edfio.read_edf("out.edf")
    assert (after.annotations, after.patient.code) == (before.annotations, "P7")
    for old, new in zip(before.signals[:2], after.signals, strict=False):
        expected = high_passed(old.data, old.sampling_frequency)
        assert abs(new.data - expected).max() <= 0.501 * step_of(new)
    assert after.signals[0].physical_range == (-9, 9)
    assert "Offset left its stored range" in err
    for old, new in zip(before.signals[2:], after.signals[2:], strict=True):
        assert_array_equal(new.digital, old.digital)
    assert "warning: Temp at 1 Hz: not filtered" in err


def test_several_rates_are_read_one_at_a_time():
    before = night()
    with pytest.raises(fp.FilterError, match=r"200 Hz \(EEG\), 100 Hz.*fs=200"):
        fp.read("in.edf")
    found = fp.read("in.edf", fs=200)
    assert (found.names, found.units) == (("EEG",), ("uV",))
    assert_array_equal(found.data[:, 0], before.signals[0].data)
    assert fp.read("in.edf", columns="Temp").fs == 1
    with pytest.warns(fp.FilterWarning, match="fits only one"):
        report = fp.filter_file("in.edf", "out.edf", fp.notch(9, fs=100), zero_phase=True)
    assert [each.name for each in report.runs[0].signals] == ["Offset"]


def test_real_bdf(filt, recordings):
    source = recordings / "test_generator_datarec_generator_2.bdf"
    filt("apply", source, *HIGH, "-o", "out.bdf")
    before, after = edfio.read_bdf(source), edfio.read_bdf("out.bdf")
    assert after.annotations == before.annotations
    for old, new in zip(before.signals, after.signals, strict=True):
        expected = high_passed(old.data, old.sampling_frequency)
        assert abs(new.data - expected).max() <= 0.501 * step_of(new)


@pytest.mark.parametrize("suffix", [".hea", ".dat", ""])
def test_real_wfdb(filt, recordings, suffix):
    filt("apply", f"{recordings}/100_3chan{suffix}", *HIGH, "-o", "out.hea")
    before, after = wfdb.rdrecord(recordings / "100_3chan"), wfdb.rdrecord("out")
    for name in ("fmt", "sig_name", "units", "comments", "adc_gain", "baseline", "fs"):
        assert getattr(after, name) == getattr(before, name)
    assert abs(after.p_signal - high_passed(before.p_signal, 360)).max() <= 0.501 / 200


def test_wfdb_widens_and_keeps_gaps_and_annotations(filt):
    x = np.repeat([[2000.0], [-2000]] * 4, 50, axis=0)
    x[7] = np.nan
    form = {"fmt": ["212"], "adc_gain": [1.0], "baseline": [0]}
    wfdb.wrsamp("in", 250, ["mV"], ["II"], p_signal=x, **form)
    wfdb.wrann("in", "atr", np.array([10, 99]), ["N", "V"])
    assert "format 16" in filt("apply", "in.hea", *HIGH, "--nan", "split", "-o", "out.hea")[1]
    expected = np.vstack([high_passed(x[:7], 250), [[np.nan]], high_passed(x[8:], 250)])
    assert_allclose(wfdb.rdrecord("out").p_signal, expected, atol=0.501)
    assert wfdb.rdann("out", "atr").symbol == ["N", "V"]


def workbook():
    book, x = openpyxl.Workbook(), noise(60, 2).round(3)
    book.active.append(["About", "=1+1"])
    sheet = book.create_sheet("Data")
    sheet.append(["Run 7"])
    sheet.append([])
    sheet.append(["when", "a [V]", "as text", "code", "twice"])
    for i, (a, b) in enumerate(x.tolist()):
        when = datetime(2024, 5, 6) + timedelta(milliseconds=10 * i)
        sheet.append([when, a, str(b), f"0{i}x", f"=2*B{i + 4}"])
    sheet["B4"].number_format = "0.00"
    chart = openpyxl.chart.LineChart()
    chart.add_data(openpyxl.chart.Reference(sheet, 2, 4, 2, 63))
    sheet.add_chart(chart)
    book.save("in.xlsx")
    return x


def test_xlsx(filt):
    x = workbook()
    _, err = filt("apply", "in.xlsx", *HIGH, "-o", "out.xlsx")
    assert "rate 100 Hz" in err
    before, after = (openpyxl.load_workbook(name)["Data"] for name in ("in.xlsx", "out.xlsx"))
    rows = list(after.values)[3:]
    assert {(type(row[1]), type(row[2])) for row in rows} == {(float, str)}
    assert_allclose(np.array([row[1:3] for row in rows], float), high_passed(x, 100), atol=1e-12)
    assert [(row[0], *row[3:]) for row in rows] == [(r[0], *r[3:]) for r in list(before.values)[3:]]
    assert after["B4"].number_format == "0.00"
    with zipfile.ZipFile("in.xlsx") as old, zipfile.ZipFile("out.xlsx") as new:
        changed = {name for name in old.namelist() if old.read(name) != new.read(name)}
    assert changed <= {"xl/worksheets/sheet2.xml", "xl/workbook.xml"}

    filt("apply", "in.xlsx", *HIGH, "-o", "out.csv")
    table = pd.read_csv("out.csv", skiprows=2)
    assert table.code[0] == "00x"
    assert_allclose(table.iloc[:, 1:3], high_passed(x, 100), atol=1e-12)
    assert "Sheet, Data" in filt("apply", "in.xlsx", *HIGH, "--sheet", "x", status=1)[1]


def test_a_formula_is_not_replaced(filt):
    workbook()
    with zipfile.ZipFile("in.xlsx") as old, zipfile.ZipFile("summed.xlsx", "w") as new:
        for name in old.namelist():  # as Excel saves it, with each formula's value
            new.writestr(
                name,
                re.sub(rb"B(\d+)</f><v ?/?>(</v>)?", rb"B\1</f><v>\1.5e-\1</v>", old.read(name)),
            )
    command = ["apply", "summed.xlsx", *HIGH, "-o", "out.xlsx"]
    assert "twice (formulas)" in filt(*command)[1]
    assert "E4 is a formula" in filt(*command, "--columns", "twice", status=1)[1]


def test_conversion(filt):
    eeg = night().signals[0].data
    soundfile.write("in.wav", noise(70000, 2) / 8, 200)
    np.savetxt("in.txt", eeg)
    sources = {
        "in.edf": eeg[:, None],
        "in.wav": soundfile.read("in.wav")[0],
        "in.txt": eeg[:, None],
    }
    for source, x in sources.items():
        filt("apply", source, *HIGH, "--fs", 200, "-o", "out.npy")
        assert_allclose(np.load("out.npy"), high_passed(x, 200), atol=1e-12)
    filt("apply", "in.edf", *HIGH, "--fs", 200, "-o", "out.csv")
    table = pd.read_csv("out.csv")
    assert list(table) == ["time_s", "EEG [uV]"]
    assert_allclose(
        table, np.column_stack([np.arange(2000) / 200, high_passed(eeg, 200)]), atol=1e-12
    )


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.mat", b"MATLAB 5.0 MAT-file\0", "can't read a.mat as a MATLAB file"),
        ("a.mat", b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "save('a.mat', '-v7')"),
        ("a", b"PAR1\x15\0", "as Parquet"),
        ("a", b"\x89HDF", "is HDF5, which filt does not read"),
        ("a.c3d", b"\2P\x1a\0\0\0", "is C3D"),
        ("a.abf", b"ABF2\0\0", "(ABF)"),
        ("a.eeg", b"\1\0\2\0", "BrainVision"),
        ("a.csv.gz", b"\x1f\x8b\x08 cut off", "can't unpack"),
        ("a.edf", b"0       oops", "can't read a.edf as EDF"),
        ("a.xlsx", b"PK\3\4", "as a workbook"),
        ("a.mseed", b"short", "as miniSEED"),
        ("a.hea", b"a 1 360 9\na.dat 16 200 11 0 0 0 0 I\n", "a.dat: " + NO_SUCH_FILE),
    ],
)
def test_what_cannot_be_read_is_named(filt, name, content, words):
    if name.endswith(".mseed"):
        pytest.importorskip("obspy")
    Path(name).write_bytes(content)
    assert words in filt("apply", name, *HIGH, "-o", "out.csv", status=1)[1]


def test_a_missing_extra_is_named(filt, monkeypatch):
    workbook()
    monkeypatch.setitem(sys.modules, "openpyxl.reader.excel", None)
    monkeypatch.delitem(sys.modules, "filt_py._recording.formats.binary.xlsx", raising=False)
    message = filt("apply", "in.xlsx", *HIGH, "-o", "out.xlsx", status=1)[1]
    assert 'pip install ".[formats]"' in message


def test_importing_needs_no_library_of_the_commands():
    theirs = (
        "pyarrow scipy wfdb obspy openpyxl soundfile dateutil charset_normalizer matplotlib tqdm"
    )
    loaded = run(sys.executable, "-c", "import sys, filt_py.cli; print(*sys.modules)").stdout
    assert not set(theirs.split()) & set(loaded.split())


def test_a_sheets_missing_rows_are_gaps(filt):
    x = noise(300).round(3)
    x[[50, 120, 121]] = np.nan
    frame = pd.DataFrame({"time_s": np.arange(300) / 100, "x": x}).dropna()
    frame.to_excel("in.xlsx", index=False)
    filt("apply", "in.xlsx", "--lowpass", 10, "--order", 2, "--nan", "bridge", "-o", "out.xlsx")
    expected = fp.lowpass(10, fs=100, order=2).apply(x, nan="bridge")[frame.index]
    assert_allclose(pd.read_excel("out.xlsx").x, expected, atol=1e-12)
