"""MAT-files that are built here element by element, and those that MATLAB wrote for SciPy."""

import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import io

import filt_py as fp

from ..oracles import noise
from .test_nothing_lost import scale

TYPES = {"i1": 1, "u1": 2, "i2": 3, "u2": 4, "i4": 5, "u4": 6, "f4": 7, "f8": 9, "i8": 12}
CELL, STRUCTURE, OBJECT, TEXT, DOUBLE, UINT8, INT16, INT32, OPAQUE = 1, 2, 3, 4, 6, 9, 10, 12, 17
GLOBAL, COMPLEX = 0x400, 0x800
COUNTS = np.rint(30 * noise(301)).astype(int)
FROM_MATLAB = sorted(Path(io.__file__).parent.glob("matlab/tests/data/*.mat"))
DAMAGED = ("bad_miuint32", "corrupted_zlib", "debigged", "malformed", "testhdf5")


class Builder:
    def __init__(self, order="<", compressed=False):
        self.order, self.compressed = order, compressed

    def element(self, kind, data):
        if 0 < len(data) <= 4:
            return struct.pack(f"{self.order}I", len(data) << 16 | kind) + data.ljust(4, b"\0")
        return struct.pack(f"{self.order}2I", kind, len(data)) + data + bytes(-len(data) % 8)

    def numbers(self, values, dtype):
        return self.element(TYPES[dtype], np.asarray(values, self.order + dtype).tobytes("F"))

    def array(self, flags, shape, *content, name=b""):
        shape = self.numbers(shape, "i4") if shape else b""
        head = self.numbers([flags, 0], "u4") + shape + self.element(1, name)
        return self.element(14, head + b"".join(content))

    def column(self, values, stored="f8", flags=DOUBLE, name=b""):
        return self.array(flags, (len(values), 1), self.numbers(values, stored), name=name)

    def fields(self, **members):
        names = b"".join(each.encode().ljust(32, b"\0") for each in members)
        return self.numbers([32], "i4") + self.element(1, names) + b"".join(members.values())

    def text(self, text):
        return self.array(TEXT, (1, len(text)), self.numbers(list(map(ord, text)), "u2"))

    def packed(self, variable):
        data = zlib.compress(variable)
        return struct.pack(f"{self.order}2I", 15, len(data)) + data if self.compressed else variable

    def file(self, *variables, objects=b""):
        body = b"".join(map(self.packed, variables))
        end = struct.pack(f"{self.order}Q2H", (128 + len(body)) * bool(objects), 0x100, 0x4D49)
        return b"MATLAB 5.0 MAT-file".ljust(116) + end + body + objects


def laboratory(mat, signal, stored):
    """A signal deep in a global structure, among all that SciPy would write otherwise."""
    large = mat.numbers([2**31 - 1, 2**24 + 1], "i4")
    names = b"".join(mat.element(1, each) for each in (b"MCOS", b"datetime"))
    members = mat.fields(
        unit=mat.text("µV"),
        when=mat.array(OPAQUE, (), names, mat.column(np.arange(301) ** 2 % 97, "u4", 13)),
        takes=mat.array(CELL, (1, 2), mat.element(14, b""), mat.column(signal, stored)),
        title=mat.text("記録"),
        gains=mat.array(INT32 | COMPLEX, (1, 2), large, large),
        probe=mat.array(OBJECT, (1, 1), mat.element(1, b"probe"), mat.fields(x=mat.column(COUNTS))),
        rotation=mat.array(DOUBLE, (3, 3), mat.numbers(np.eye(3), "u1")),
        fs=mat.column([100], "u1"),
    )
    return mat.file(
        mat.array(STRUCTURE | GLOBAL, (1, 1), members, name=b"run"),
        objects=mat.packed(mat.column(np.arange(999) % 251, "u1", UINT8)),
    )


@pytest.mark.parametrize("stored", ["f8", "i1"])
@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("order", "<>")
def test_only_the_samples_change(order, compressed, stored):
    mat = Builder(order, compressed)
    Path("in.mat").write_bytes(laboratory(mat, COUNTS, stored))
    assert (fp.read("in.mat").names, fp.read("in.mat").fs) == (("run.takes{2}",), 100)
    scale("in.mat", "in.mat", 0.25)
    assert Path("in.mat").read_bytes() == laboratory(mat, COUNTS / 4, "f8")


def test_complex_integers_keep_their_class():
    def file(real, imaginary, stored):
        parts = mat.numbers(real, stored), mat.numbers(imaginary, "i2")
        return mat.file(mat.array(INT16 | COMPLEX, (301, 1), *parts, name=b"iq"))

    mat = Builder()
    Path("in.mat").write_bytes(file(COUNTS, COUNTS[::-1], "i1"))
    scale("in.mat", "out.mat", 9, fs=100)
    assert Path("out.mat").read_bytes() == file(9 * COUNTS, 9 * COUNTS[::-1], "i2")


@pytest.mark.parametrize("shape", [(301, 3), (3, 301), (2, 301, 2)])
def test_the_other_channels_of_an_array_stay(shape):
    x = np.random.default_rng(1).integers(-(2**62), 2**62, shape) >> np.int64(2)
    io.savemat("in.mat", {"x": x})
    scale("in.mat", "out.mat", 0, fs=100, columns=["x 2"])
    channels = np.moveaxis(x, shape.index(301), -1)
    channels[np.unravel_index(1, channels.shape[:-1])] = 0
    assert_array_equal(io.loadmat("out.mat")["x"], x, strict=True)


@pytest.mark.parametrize("compressed", [False, True])
def test_a_damaged_file_is_refused_or_read_right(compressed):
    data = laboratory(Builder("<", compressed), COUNTS, "i1")
    end = int.from_bytes(data[116:124], "little")
    for length in range(130, end, 23):
        Path("in.mat").write_bytes(data[:length])
        with pytest.raises(fp.FilterError, match="cut off"):
            fp.read("in.mat")
    for at in range(128, end, 13):
        Path("in.mat").write_bytes(data[:at] + bytes([data[at] ^ 0x55]) + data[at + 1 :])
        try:
            found = fp.read("in.mat", fs=100, columns=[0]).data[:, 0]
        except (fp.FilterError, fp.FilterWarning):
            continue
        assert np.count_nonzero(found != COUNTS) <= (not compressed), at


def numbers_in(name, value):
    """What SciPy finds, by the names that MATLAB would use."""
    if type(value) is not np.ndarray:
        return
    if value.dtype.kind in "iufc" and value.size:
        yield name, value
    for i, item in enumerate(value.ravel("F") if value.dtype.kind in "OV" else (), 1):
        if not value.dtype.names:
            yield from numbers_in(f"{name}{{{i}}}", item)
        for member in value.dtype.names or ():
            yield from numbers_in(f"{name}{f'({i})' * (value.size > 1)}.{member}", item[member])


@pytest.mark.filterwarnings("ignore")
def test_what_matlab_wrote_is_read_as_scipy_reads_it():
    compared = 0
    for path in FROM_MATLAB:
        if path.name.startswith((*DAMAGED, "bad_", "nasty_duplicate")):
            continue
        theirs = io.loadmat(path)
        arrays = {
            name: x
            for variable, _, kind in io.whosmat(path)
            if kind != "logical" and not variable.startswith("__")
            for name, x in numbers_in(variable, theirs[variable])
            if x.size > 1
        }
        if not arrays:
            with pytest.raises(fp.FilterError, match="no array of numbers"):
                fp.read(path, fs=1)
            continue
        name, x = max(arrays.items(), key=lambda each: each[1].size)
        frames = np.moveaxis(x, x.ndim - 1 - np.argmax(x.shape[::-1]), 0)
        frames = frames.reshape(len(frames), -1)
        last = name if frames.shape[1] == 1 else f"{name} {frames.shape[1]}"
        assert_array_equal(fp.read(path, fs=1, columns=[last]).data[:, 0], frames[:, -1], path.name)
        compared += 1
    assert compared > 30


def test_a_tiny_file_that_claims_a_huge_array_is_refused():
    mat = Builder(compressed=True)
    Path("in.mat").write_bytes(mat.file(mat.array(DOUBLE, (2**30, 2), name=b"x")))
    with pytest.raises(fp.FilterError, match="x has over 536,870,912 numbers"):
        fp.read("in.mat")
