"""A compressed file is read to its end or refused, and a gzip header keeps its texts."""

import bz2
import gzip
import lzma
import struct
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import filt_py as fp
from filt_py._recording.formats import compression

from ..oracles import noise
from .test_nothing_lost import scale

X = np.rint(900 * noise(600))
FIRST, SECOND = ("".join(f"{x}\n" for x in half).encode() for half in np.split(X, 2))
every_kind = pytest.mark.parametrize("library", [gzip, bz2, lzma])


@every_kind
@pytest.mark.parametrize("padding", [0, 4, 512])
@pytest.mark.parametrize("step", [7, 1 << 16])
def test_every_stream_is_read(library, padding, step, monkeypatch):
    monkeypatch.setattr(compression, "PACKED_STEP", step)
    monkeypatch.setattr(compression, "STEP_BYTES", 100)
    streams = (library.compress(each) + bytes(padding) for each in (FIRST, b"", SECOND))
    Path("in").write_bytes(b"".join(streams))
    assert_array_equal(fp.read("in", fs=1).data[:, 0], X)


@every_kind
def test_damage_to_a_later_stream_is_refused(library):
    first, second = library.compress(FIRST), library.compress(SECOND)
    flipped = [second[:at] + bytes([second[at] ^ 16]) + second[at + 1 :] for at in (0, 2, 99, -6)]
    for rest in [*flipped, second[:1], second[:99], second[:-1], second + b"more"]:
        Path("in").write_bytes(first + rest)
        with pytest.raises(fp.FilterError, match="can't unpack in"):
            fp.read("in", fs=1)


def gzip_with(flags, fields):
    header = b"\x1f\x8b\x08" + struct.pack("<BIH", flags, 1234567890, 0xFF00) + fields
    Path("in.csv.gz").write_bytes(header + gzip.compress(FIRST)[10:])
    return header


@pytest.mark.parametrize(("flags", "texts"), [(0, b""), (24, b"d\xe9but.csv\0the roof, 12 V\0")])
def test_a_gzip_header_is_kept_in_place(flags, texts):
    header = gzip_with(flags, texts)
    scale("in.csv.gz", "in.csv.gz", 2, fs=1)
    assert Path("in.csv.gz").read_bytes().startswith(header)
    assert_array_equal(np.loadtxt("in.csv.gz"), 2 * X[:300])


def test_another_gzip_gets_the_comment_and_its_own_name():
    gzip_with(24, b"in.csv\0the roof\0")
    scale("in.csv.gz", "out.csv.gz", fs=1)
    assert Path("out.csv.gz").read_bytes()[10:].startswith(b"out.csv\0the roof\0")


def test_an_extra_field_is_reported():
    gzip_with(4, b"\6\0RA\2\0\1\0")
    with pytest.raises(fp.FilterError, match="extra field.*would be lost"):
        scale("in.csv.gz", "in.csv.gz", fs=1)
    with pytest.warns(fp.FilterWarning, match="extra field"):
        scale("in.csv.gz", "out.csv.gz", fs=1)
