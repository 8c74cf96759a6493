"""EDF and WFDB headers and their neighbours stay true in the cases that the formats allow."""

from pathlib import Path

import edfio
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import wfdb
from numpy.testing import assert_allclose
from scipy.io import savemat

import filt_py as fp
from filt_py._recording.formats.binary.edf_header import range_fields

from ..oracles import noise
from .test_nothing_lost import record, scale

X = noise(1000) / abs(noise(1000)).max()


def edf(low="-1", high="1", prefiltering=""):
    signal = edfio.EdfSignal(X, 200, physical_range=(-1, 1), prefiltering=prefiltering)
    edfio.Edf([signal]).write("in.edf")
    data = Path("in.edf").read_bytes()
    Path("in.edf").write_bytes(data[:360] + f"{low:8}{high:8}".encode() + data[376:])
    return edfio.read_edf("in.edf", lazy_load_data=False).signals[0].data


@pytest.mark.parametrize("size", ["1e-15", "1e-9", "0.00001", "200", "9e7", "1e12"])
def test_an_edf_range_of_any_size_keeps_its_resolution(size):
    x = edf(f"-{size}", size)
    scale("in.edf", "out.edf", 3)
    step = 3 * np.ptp(x) / 65535
    assert_allclose(edfio.read_edf("out.edf").signals[0].data, 3 * x, rtol=0, atol=0.52 * step)


def test_the_ends_of_a_range_hold_it_and_fit():
    rng = np.random.default_rng(1)
    for low, high in np.sort(rng.normal(size=(500, 2)) * 10 ** rng.uniform(-20, 20, (500, 1))):
        ends = range_fields(float(low), float(high))
        assert float(ends[0]) <= low and high <= float(ends[1]) and max(map(len, ends)) <= 8
    assert range_fields(-312.34567, 0.001) == ("-312.346", "0.001000")
    assert range_fields(0.0, 0.0) == ("0.000000", "1.000000")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("HP:16mHz LP:7.0e+01Hz", "HP:0.1Hz LP:70Hz"),
        ("HP:160mHz; LP:0.05 kHz; N:50Hz", "HP:0.16Hz LP:50Hz N:50Hz"),
        ("HP:1.6E-1 LP:1MHz", "HP:0.16Hz LP:80Hz"),
        ("HP:300ms, LP:70. Hz", "HP:0.5305Hz LP:70Hz"),
        ("HP: DC; LP: 417 Hz", "HP:0.1Hz LP:80Hz"),
        ("HP: LP: NaN Hz Notch: off", "HP:0.1Hz LP:80Hz Notch: off"),
        ("HP:0,5Hz LP:70-90Hz", "HP:0.5Hz LP:80Hz LP:70-90Hz"),
        ("HP:2 rad/s LP:unknown", "HP:0.1Hz LP:80Hz HP:2 rad/s LP:unknown"),
    ],
)
def test_prefiltering_stays_true(old, new):
    edf(prefiltering=old)
    fp.clean_file("in.edf", "out.edf", highpass=0.1, lowpass=80)
    assert edfio.read_edf("out.edf").signals[0].prefiltering == new


def test_a_full_prefiltering_text_is_not_cut():
    edf(prefiltering=(text := "a remark of the technician " * 2 + "that ends in a number: 123"))
    with pytest.warns(fp.FilterWarning, match="no room for the new filter"):
        fp.clean_file("in.edf", "out.edf", lowpass=80)
    assert edfio.read_edf("out.edf").signals[0].prefiltering == text


def test_annotations_that_are_padded_with_zeros_are_copied():
    record()
    wfdb.wrann("rec", "atr", np.array([10, 50]), ["N", "V"])
    Path("rec.atr").write_bytes(padded := Path("rec.atr").read_bytes().ljust(1024, b"\0"))
    scale("rec.hea", "out.hea")
    assert Path("out.atr").read_bytes() == padded


def packed(counts, storage):
    """Three samples of 10 bits in four bytes, as signal(5) of the WFDB manual lays them out."""
    a, b, c = (np.pad(counts, (0, -len(counts) % 3)) & 0x3FF).reshape(-1, 3).T
    if storage == "311":
        return (a | b << 10 | c << 20).astype("<u4").tobytes()
    return np.column_stack([a << 1 | (c & 31) << 11, b << 1 | c >> 5 << 11]).astype("<u2").tobytes()


@pytest.mark.parametrize(
    ("storage", "samples", "length"),
    [
        *((storage, 1999, length) for storage in ("310", "311") for length in (2666, 2668)),
        *(("310", 2000, 2668), ("311", 2000, 2667), ("311", 2000, 2668), ("310", 1998, 2664)),
    ],
)
def test_a_packed_signal_file_leaves_no_stray_byte(storage, samples, length):
    counts = np.rint(99 * noise(samples)).astype(int)
    Path("a.dat").write_bytes(packed(counts, storage)[:length])
    Path("a.hea").write_text(f"a 1 250 {samples}\na.dat {storage} 200 10 0 0 0 0 x\n")
    scale("a.hea", "b.hea")
    assert Path("b.dat").read_bytes() == counts.astype("<i2").tobytes()


@pytest.mark.parametrize("name", ["in.edf", "rec.hea", "in.mat", "in.parquet"])
def test_a_second_output_starts_from_the_input(name):
    """The first one changes the EDF's range, and the WFDB record's storage format."""
    edf()
    record()
    savemat("in.mat", {"x": X})
    pq.write_table(pa.table({"x": X}), "in.parquet")
    suffix, fs = Path(name).suffix, 250 if name == "rec.hea" else 200
    scale(name, f"out{suffix}", 90, removed=f"removed{suffix}", fs=fs)
    scale(name, f"alone{suffix}", -89, fs=fs)
    assert_allclose(*(fp.read(each + suffix, fs=fs).data for each in ("removed", "alone")))
    fp.clean_file(name, f"out{suffix}", lowpass=9, removed=f"removed{suffix}", fs=fs)
    assert b"LP:" not in Path(f"removed{suffix}").read_bytes()
