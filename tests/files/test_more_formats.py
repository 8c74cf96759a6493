"""Compressed text, MATLAB and Parquet, each read back by its own library; and many files."""

import bz2
import decimal
import gzip
import lzma
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import io, signal, sparse

import filt_py as fp
from filt_py._recording.formats import compression

from ..oracles import noise
from ..tables import write
from .test_nothing_lost import record

LOW = ["--lowpass", 10, "--order", 2, "--initial", "zero"]
T, X = np.arange(300) / 100, noise(300, 3)
Y = signal.sosfilt(signal.butter(2, 10, fs=100, output="sos"), X, axis=0)


@pytest.mark.parametrize(("suffix", "library"), [(".gz", gzip), (".bz2", bz2), (".xz", lzma)])
def test_compressed_text(filt, suffix, library):
    plain = Path(write("time_s,x", T))
    Path(f"in.csv{suffix}").write_bytes(library.compress(plain.read_bytes()))
    expected = filt("apply", plain, *LOW)[0]
    assert filt("apply", f"in.csv{suffix}", *LOW)[0] == expected
    for source in (plain, f"in.csv{suffix}"):
        filt(
            "apply", source, *LOW, "-o", f"in.csv{suffix}" if source != plain else f"a.csv{suffix}"
        )
    for name in ("a", "in"):
        assert library.decompress(Path(f"{name}.csv{suffix}").read_bytes()).decode() == expected


def test_a_file_that_unpacks_too_far_is_refused(filt, monkeypatch):
    monkeypatch.setattr(compression, "ALWAYS_UNPACKED", 1000)
    Path("in.bz2").write_bytes(bz2.compress(b"0\n" * 2_000_000))
    assert "500 times its size" in filt("inspect", "in.bz2", status=1)[1]


@pytest.mark.parametrize("how", [{"format": "4"}, {}, {"do_compression": True}], ids=str)
@pytest.mark.parametrize("clock", [{"Fs": 100}, {"t": T}, {"dt": 0.01}], ids=lambda c: str(*c))
def test_matlab(filt, how, clock):
    others = clock | {
        "name": "run 7",
        "gain": 2.5,
        "b": [1.0, 2, 1],
        "links": sparse.eye(3).tocsc(),
    }
    io.savemat("in.mat", {"ecg": X[:, :1], "eeg": X[:, 1:].T.astype("f")} | others, **how)
    assert "rate 100 Hz" in filt("apply", "in.mat", *LOW, "-o", "out.mat")[1]
    before, after = io.loadmat("in.mat"), io.loadmat("out.mat")
    assert io.whosmat("in.mat") == io.whosmat("out.mat")
    assert_allclose(np.hstack([after["ecg"], after["eeg"].T]), Y, atol=1e-6)
    assert all(repr(after[name]) == repr(before[name]) for name in others)


def test_signals_in_a_matlab_structure(filt):
    counts, ok = np.rint(900 * X[:, 2]).astype(np.int16), np.array([True, False])
    fields = {"data": X[:, 0] + 1j * X[:, 1], "counts": counts, "srate": 100, "ok": ok, "who": "me"}
    io.savemat("in.mat", {"EEG": fields})
    filt("apply", "in.mat", *LOW, "-o", "in.mat")
    after = io.loadmat("in.mat", simplify_cells=True)["EEG"]
    assert_allclose(after["data"], Y[:, 0] + 1j * Y[:, 1], atol=1e-12)
    assert after["counts"].dtype == np.int16 and abs(after["counts"] - 900 * Y[:, 2]).max() < 1.1
    assert (after["srate"], after["who"], after["ok"].tolist()) == (100, "me", [1, 0])


@pytest.mark.filterwarnings("ignore:in the shape", "ignore:Casting complex")
def test_files_that_matlab_wrote_are_reproduced():
    done = 0
    for path in sorted(Path(io.__file__).parent.glob("matlab/tests/data/test*.mat")):
        try:
            fp.filter_file(path, "out.mat", fp.Filter.from_ba([1], fs=1), initial="zero")
        except fp.FilterError:  # most have no signal, and some are big-endian
            continue
        before, after = (
            io.loadmat(each, mat_dtype="complex" not in path.name) for each in (path, "out.mat")
        )
        assert io.whosmat(path) == io.whosmat("out.mat"), path.name
        assert repr(after) == repr(before), path.name
        done += 1
    assert done > 15


def test_parquet(filt):
    columns = {
        "at": pa.array(pd.date_range("2031", periods=300, freq="10ms", tz="Asia/Tokyo")),
        "a": pa.array(X[:, 0], pa.float32()),
        "b": pa.array([decimal.Decimal(f"{x:.6f}") for x in X[:, 1]], pa.decimal128(9, 6)),
        "c": pa.array(np.rint(900 * X[:, 2]), pa.int32(), mask=np.arange(300) == 299),
        "note": pa.array(["a"] * 300).dictionary_encode(),
        "list": pa.array([[1, 2]] * 300),
    }
    table = pa.table(columns).replace_schema_metadata({"site": "roof"})
    pq.write_table(table, "in.parquet", row_group_size=128, compression="zstd")
    filt("apply", "in.parquet", *LOW, "--nan", "split", "-o", "out.parquet")
    before, after = pq.read_table("in.parquet"), pq.read_table("out.parquet")
    assert after.schema.equals(before.schema, check_metadata=True)
    assert after.select(["at", "note", "list"]).equals(before.select(["at", "note", "list"]))
    assert after["c"].null_count == 1
    found = np.column_stack([after[name].cast(pa.float64()) for name in "abc"])[:-1] / (1, 1, 900)
    assert (abs(found - Y[:-1]).max(axis=0) < (1e-6, 2e-6, 2e-3)).all()
    layout = pq.read_metadata("out.parquet")
    assert (layout.num_row_groups, layout.row_group(0).column(1).compression) == (3, "ZSTD")


def test_parquet_keeps_the_index_of_pandas(filt):
    frame = pd.DataFrame({"x": X[:, 0]}, pd.Index(T, name="time_s"))
    frame.to_parquet("in.parquet")
    filt("apply", "in.parquet", *LOW, "-o", "in.parquet")
    pd.testing.assert_frame_equal(pd.read_parquet("in.parquet"), frame.assign(x=Y[:, 0]))


@pytest.mark.parametrize("command", [["clean", "--lowpass", 10], ["apply", *LOW]])
def test_many_files_go_into_a_folder(filt, capfdbinary, command):
    from filt_py.cli import main

    write("time_s,x", T, name="a.csv")
    Path("bad.csv").write_text("no numbers\n")
    record()
    assert main([command[0], "a.csv", "bad.csv", "rec.h*", *map(str, command[1:]), "-o", "o/"]) == 1
    lines = capfdbinary.readouterr().err.decode().splitlines()
    assert [line.split(": ")[1] for line in lines[:3]] == ["a.csv", "bad.csv", "rec.hea"]
    assert "error" in lines[1] and lines[3:] == ["filt: 1 of 3 files could not be written"]
    assert sorted(path.name for path in Path("o").iterdir()) == ["a.csv", "rec.dat", "rec.hea"]
    assert Path("o/a.csv").read_bytes().decode() == filt(command[0], "a.csv", *command[1:])[0]


def test_inputs_with_one_name_are_refused_before_anything_is_written(filt):
    Path("more").mkdir()
    names = [write("time_s,x", T, name=name) for name in ("b.csv", "a.csv", "more/a.csv")]
    assert "same name" in filt("clean", *names, "--lowpass", 9, "-o", "o/", status=1)[1]
    assert "need a folder" in filt("clean", *names, "--lowpass", 9, "-o", "o", status=1)[1]
    assert not Path("o").exists()


def test_an_array_of_complex_numbers_is_converted_whole():
    io.savemat("in.mat", {"z": X[:, 0] + 1j * X[:, 1]})
    fp.filter_file("in.mat", "out.npy", fp.Filter.from_ba([1], fs=9), initial="zero")
    assert_array_equal(np.load("out.npy")[:, 0], X[:, 0] + 1j * X[:, 1])


@pytest.mark.parametrize("linked", ["x.csv", "out/x.csv"])
@pytest.mark.parametrize("flag", ["-o", "--removed"])
def test_an_output_that_is_a_link_to_another_inputs_file_is_refused(filt, linked, flag):
    before = Path(write("time_s,x", T, name="x.csv")).read_bytes()
    write("time_s,x", 2 * T, name="y.csv")
    Path("out").mkdir()
    try:
        Path("out/y.csv").symlink_to(Path(linked).absolute())
    except OSError:
        pytest.skip("this user can't make links")
    command = ["clean", "y.csv", "x.csv", "--lowpass", 9, "-o", "more/", flag, "out/"]
    assert "out/y.csv would replace x.csv" in filt(*command, status=1)[1].replace("\\", "/")
    assert Path("x.csv").read_bytes() == before and not Path("out/x.csv").exists()
    filt("clean", "y.csv", "x.csv", "--lowpass", 9, "-o", "./")
