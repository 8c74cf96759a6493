"""filt apply on audio and .npy files."""

import struct
from pathlib import Path

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal

import filt_py as fp

from .oracles import noise

STEPS = {"PCM_U8": 2**-7, "PCM_S8": 2**-7, "PCM_16": 2**-15, "PCM_24": 2**-23, "PCM_32": 2**-31}


def assert_audio_agrees(filt, source, zero_phase=False):
    target = Path(f"out{source.suffix}")
    filt("apply", source, "--lowpass", 1000, "-o", target, *["--zero-phase"] * zero_phase)
    before, after = soundfile.info(source), soundfile.info(target)
    for name in ("format", "subtype", "endian", "samplerate", "channels", "frames"):
        assert getattr(after, name) == getattr(before, name)
    x, fs = soundfile.read(source)
    expected = fp.lowpass(1000, fs=fs).apply(x, axis=0, zero_phase=zero_phase)
    if step := STEPS.get(before.subtype):
        expected = expected.clip(-1, 1 - step)
    rounding = step / 2 if step else {"FLOAT": 6e-8, "DOUBLE": 0, "ULAW": 0.02}[before.subtype]
    assert abs(soundfile.read(target)[0] - expected).max() <= rounding + 1e-14


def test_real_audio(filt, recordings):
    files = sorted(recordings.glob("*.wav"))
    assert files
    for source in files:
        assert_audio_agrees(filt, source)
        assert_audio_agrees(filt, source, zero_phase=True)


@pytest.mark.parametrize(
    ("suffix", "subtype"),
    [
        *(
            ("wav", each)
            for each in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW")
        ),
        *(("flac", each) for each in ("PCM_S8", "PCM_16", "PCM_24")),
        ("aiff", "PCM_16"),
        ("w64", "PCM_24"),
    ],
)
def test_sample_formats(filt, suffix, subtype):
    source = Path(f"in.{suffix}")
    soundfile.write(source, noise(50001, 3) / 8, 8000, subtype)
    assert_audio_agrees(filt, source)


def test_only_the_chosen_samples_change(filt):
    soundfile.write("in.wav", noise(100, 2) / 8, 8000, "PCM_16")
    plain, chunk = Path("in.wav").read_bytes(), b"mine\4\0\0\0data"
    body = plain[8:36] + chunk + plain[36:] + chunk
    Path("in.wav").write_bytes(before := b"RIFF" + struct.pack("<I", len(body)) + body)
    filt("apply", "in.wav", "--lowpass", 500, "--columns", 2, "-o", "in.wav")
    changed = np.flatnonzero(np.frombuffer(before, "i2") != np.fromfile("in.wav", "i2")) - 28
    assert len(changed) > 90
    assert set(changed) <= set(range(1, 200, 2))


def test_integers_saturate_and_are_counted(filt):
    x = np.repeat(np.array([32767, -32768] * 3, np.int16), 100)
    exact = np.rint(fp.lowpass(500, fs=8000).apply(x))
    count = np.count_nonzero((exact > 32767) | (exact < -32768))
    soundfile.write("in.wav", x, 8000)
    np.save("in.npy", x)
    for kind in ("wav", "npy"):
        _, err = filt("apply", f"in.{kind}", "--fs", 8000, "--lowpass", 500, "-o", f"out.{kind}")
        assert f"{count} samples were clipped" in err
    assert_array_equal(soundfile.read("out.wav", dtype="int16")[0], exact.clip(-32768, 32767))
    assert_array_equal(np.load("out.npy"), exact.clip(-32768, 32767))


@pytest.mark.parametrize(
    ("x", "axis"),
    [
        (noise(70000), 0),
        (noise(3, 500).astype(">f4"), 1),
        (np.asfortranarray(noise(500, 2, 3)), 0),
        (noise(500) * 1j, 0),
    ],
)
def test_arrays(filt, x, axis):
    np.save("in.npy", x)
    filt("apply", "in.npy", "--fs", 100, "--highpass", 9, "--zero-phase", "-o", "out.npy")
    y = np.load("out.npy")
    assert y.dtype == x.dtype
    expected = fp.highpass(9, fs=100).apply(x, axis=axis, zero_phase=True)
    assert_allclose(y, expected, atol=1e-6 if x.itemsize == 4 else 1e-13)


def test_bad_binary_files(filt):
    soundfile.write("lossy.ogg", noise(500) / 8, 8000)
    np.save("gap.npy", [1, np.nan])
    np.save("object.npy", [{}])
    Path("short.wav").write_bytes(b"RIFF")
    for name, words in [
        ("lossy.ogg", "convert it"),
        ("gap.npy", "sample 1 of channel 1 is nan"),
        ("object.npy", "can't read"),
        ("short.wav", "as audio"),
    ]:
        assert words in filt("apply", name, "--fs", 8000, "--notch", 50, "-o", name, status=1)[1]


def test_a_cut_off_wav_is_reported(filt):
    soundfile.write("in.wav", noise(500) / 8, 8000)
    command = ["apply", "in.wav", "--notch", 50, "-o", "out.wav"]
    assert "shorter" not in filt(*command)[1]
    Path("in.wav").write_bytes(Path("in.wav").read_bytes()[:501])
    assert "shorter than its header" in filt(*command)[1]
