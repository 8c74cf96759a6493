"""What differs between operating systems: names, code pages, line ends, wildcards, open files."""

import gzip
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

import filt_py as fp
from filt_py._errors import quoted

from ..files.test_nothing_lost import night, record, scale
from ..oracles import noise
from ..processes import FILT, start
from ..toolchain import run

only_windows = pytest.mark.skipif(os.name != "nt", reason="only Windows behaves so")
# The second byte of 表 in Shift JIS is a backslash, and no one code page has all of these.
FOLDER = "表 [é] 한"
LOW = ["--fs", "250", "--lowpass", "20"]
TABLE = pd.DataFrame({"x": noise(500) / 9})


def seismic(path):
    pytest.importorskip("obspy").Trace(TABLE.x.to_numpy("f"), {"sampling_rate": 250}).write(path)


WRITERS = {
    "in.csv": lambda path: TABLE.to_csv(path, index=False),
    "in.csv.gz": lambda path: Path(path).write_bytes(gzip.compress(b"x\n1\n5\n2\n4\n")),
    "in.xlsx": lambda path: TABLE.to_excel(path, index=False),
    "in.parquet": TABLE.to_parquet,
    "in.mat": lambda path: savemat(path, {"x": TABLE.x.to_numpy()}),
    "in.npy": lambda path: np.save(path, TABLE.x),
    "in.wav": lambda path: soundfile.write(path, TABLE.x, 250),
    "in.flac": lambda path: soundfile.write(path, TABLE.x, 250),
    "in.edf": night,
    "in.mseed": seismic,
    "in.sac": seismic,
    "rec.hea": lambda path: record(),
}


def write_in_folder(name):
    """Written here and then moved, since not every writer takes such a name."""
    WRITERS[name](name)
    files = list(Path().iterdir())
    Path(FOLDER).mkdir()
    for file in files:
        file.rename(FOLDER / file)
    return Path(FOLDER, name), {"fs": 100 if name == "in.edf" else 250}


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_is_replaced_in_a_folder_with_any_name(name):
    path, rate = write_in_folder(name)
    names, before = os.listdir(FOLDER), fp.read(path, **rate).data[:, 0]
    scale(path, path, -1, **rate)
    assert_allclose(fp.read(path, **rate).data[:, 0], -before, atol=1e-3 * abs(before).max())
    assert sorted(os.listdir(FOLDER)) == sorted(names)
    shutil.rmtree(FOLDER)  # which Windows refuses if a file is still open or mapped


@pytest.mark.parametrize("name", WRITERS)
def test_no_file_stays_open_after_an_interruption(name):
    """A notebook keeps the last exception, and with it every local variable."""

    def interrupted(fraction):
        if len(os.listdir(FOLDER)) > len(names):
            raise KeyboardInterrupt

    path, rate = write_in_folder(name)
    names = os.listdir(FOLDER)
    try:
        scale(path, path, progress=interrupted, **rate)
    except KeyboardInterrupt:
        assert sorted(os.listdir(FOLDER)) == sorted(names)
        shutil.rmtree(FOLDER)
    else:  # the format is written in one step
        assert sorted(os.listdir(FOLDER)) == sorted(names)


def test_a_filter_is_saved_under_any_name():
    Path(FOLDER).mkdir()
    for cutoff in (1, 2):
        fp.lowpass(cutoff, fs=10).save(Path(FOLDER, "表.flt"))
    assert fp.load(Path(FOLDER, "表.flt")) == fp.lowpass(2, fs=10)
    assert os.listdir(FOLDER) == ["表.flt"]


@pytest.mark.parametrize("end", [b"\n", b"\r\n"])
def test_pipes_keep_the_encoding_and_the_line_ends(filt, end):
    table = end.join(["加速度,note".encode("cp932"), b"1,a\x1a", b"5,b", b"2,c", b""])
    Path("in.csv").write_bytes(table)
    flags = [*LOW, "--encoding", "cp932"]
    filt("apply", "in.csv", *flags, "-o", "out.csv")
    piped = subprocess.run([*FILT, "apply", "-", *flags], input=table, capture_output=True).stdout
    assert piped == Path("out.csv").read_bytes()
    assert (piped.count(b"\r"), piped.count(b"\n")) == (table.count(b"\r"), 4)


@pytest.mark.parametrize("code_page", ["cp932", "cp1252"])
def test_a_name_that_the_code_page_lacks_is_escaped(code_page):
    def printed(*arguments):
        narrow = os.environ | {"PYTHONIOENCODING": code_page}
        return run(*FILT, *arguments, env=narrow, encoding=code_page).stdout

    Path("in.csv").write_bytes("한 [µV]\n1\n5\n2\n".encode())
    assert "\\ud55c" in printed("inspect", "in.csv")
    assert "\\ud55c" in printed("demo", FOLDER)


def test_a_reader_that_stops_early_gets_no_error():
    np.savetxt("in.csv", noise(50_000))
    with start([*FILT, "apply", "in.csv", *LOW]) as process:
        assert process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 141)


def test_the_null_device_takes_the_output(filt):
    WRITERS["in.csv"]("in.csv")
    assert "filtered 500 samples" in filt("apply", "in.csv", *LOW, "-o", os.devnull)[1]
    assert os.listdir() == ["in.csv"]


def test_wildcards_are_expanded(filt):
    for name in ("a1.csv", "a2.csv", "b.csv"):
        WRITERS["in.csv"](name)
    filt("apply", "a?.csv", *LOW, "-o", f"out{os.sep}")
    assert sorted(os.listdir("out")) == ["a1.csv", "a2.csv"]
    assert "500 samples" in filt("inspect", "b*")[0]
    assert "matches a1.csv, a2.csv; name one" in filt("inspect", "a*", status=1)[1]
    assert "no file matches c*.csv" in filt("apply", "c*.csv", *LOW, status=1)[1]


@only_windows
def test_a_bracket_is_no_wildcard(filt):
    for name in ("run[1]a.csv", "run1b.csv"):
        WRITERS["in.csv"](name)
    filt("apply", "run[1]*.csv", *LOW, "-o", "out/")
    assert os.listdir("out") == ["run[1]a.csv"]


@only_windows
def test_a_file_that_another_program_holds_is_named_and_kept(filt):
    WRITERS["in.csv"]("in.csv")
    Path("out.csv").write_text("old")
    fp.lowpass(1, fs=10).save()
    with Path("out.csv").open() as held, Path("TMP.flt").open():
        message = filt("apply", "in.csv", *LOW, "-o", "out.csv", status=1)[1]
        assert "can't replace out.csv; close any program" in message
        assert held.read() == "old"
        with pytest.raises(PermissionError, match="no other program has it open"):
            fp.lowpass(2, fs=10).save()
    assert sorted(os.listdir()) == ["TMP.flt", "in.csv", "out.csv"]


@only_windows
def test_a_file_that_is_held_briefly_is_replaced(monkeypatch):
    np.save("in.npy", TABLE.x)
    np.save("out.npy", [0])
    with Path("out.npy").open() as held:
        monkeypatch.setattr("time.sleep", lambda seconds: held.close())
        scale("in.npy", "out.npy", fs=250)
    assert_array_equal(np.load("out.npy"), TABLE.x)


@only_windows
def test_ctrl_break_ends_the_command_as_ctrl_c_does(filt, monkeypatch):
    """Raised from within, since wine 8 does not pass this key on."""
    WRITERS["in.csv"]("in.csv")
    monkeypatch.setattr(os, "fsync", lambda descriptor: signal.raise_signal(signal.SIGBREAK))
    assert "interrupted" in filt("apply", "in.csv", *LOW, "-o", "out.csv", status=130)[1]
    assert os.listdir() == ["in.csv"]


def test_the_shell_reads_a_quoted_word_as_it_was():
    words = ["plain", "a b", "it's", ";", ",", "a&b", "(mV)", 'an "x"', "my folder\\", "表", ""]
    Path("words.py").write_text("import sys; print(ascii(sys.argv[1:]))")
    line = " ".join(map(quoted, [sys.executable, "words.py", *words]))
    assert subprocess.check_output(line, shell=True, text=True).strip() == ascii(words)


def test_the_installed_command_starts():
    command = shutil.which("filt", path=sysconfig.get_path("scripts"))
    assert run(command, "--version").stdout == f"filt {fp.__version__}\n"
