"""What stands before, between and after the samples of an audio file stays as it is."""

import struct
from pathlib import Path

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_array_equal

import filt_py as fp

from ..oracles import noise
from .test_nothing_lost import scale

X = np.rint(900 * noise(5001, 2)).astype(np.int16)
ID3_1 = b"TAG" + b"Take 3".ljust(90, b"\0") + b"2031" + bytes(30) + b"\xff"
ITEM = struct.pack("<2I", 2048, 2) + b"Cover\0" + bytes(range(256)) * 8
APE = b"".join(
    b"APETAGEX" + struct.pack("<4I8x", 2000, len(ITEM) + 32, 1, flags) + item
    for flags, item in ((0xA0000000, ITEM), (0x80000000, b""))
)
TAGS = {
    "ID3v1": ID3_1,
    "extended ID3v1": b"TAG+" + bytes(223) + ID3_1,
    "ID3v2": b"ID3\3\0\0\0\0\x08\0" + bytes(range(256)) * 4,
    "APE and ID3v1": APE + ID3_1,
    "Lyrics3": b"LYRICSBEGININD0000210000021LYRICS200" + ID3_1,
}
OTHERS = {
    "a line": b"Recorded on the roof, 12 V.\r\n",
    "a page": "Mesuré à 20 °C, 記録. ".encode() * 900,
    "Latin-1": "Copyright © the laboratory. ".encode("latin-1") * 40 + bytes(99),
    "a mark": bytes(range(200, 237)),
}


def audio(name, x, subtype="PCM_16"):
    soundfile.write(name, x, 8000, subtype)
    return Path(name).read_bytes()


def assert_doubled(name, make):
    """`make` gives the bytes of a file with some samples."""
    Path(name).write_bytes(make(X))
    assert_array_equal(fp.read(name).data * 2**15, X)
    scale(name, name, 2)
    assert Path(name).read_bytes() == make(2 * X)


@pytest.mark.parametrize("trailer", TAGS | OTHERS)
@pytest.mark.parametrize("suffix", ["wav", "rf64", "w64", "aiff", "caf", "au", "flac"])
def test_what_follows_the_samples_is_kept(suffix, trailer):
    assert_doubled(f"in.{suffix}", lambda x: audio(f"a.{suffix}", x) + (TAGS | OTHERS)[trailer])


@pytest.mark.parametrize("chunk", [b"", b"cue \4\0\0\0\0\0\0\0LIST\5\0\0\0INFO.\0"])
@pytest.mark.parametrize("size", [0, 400, 0x7FFF0000, 0xFFFFFFFF])
@pytest.mark.parametrize("tag", TAGS)
def test_tags_after_a_wav_from_a_pipe(tag, size, chunk):
    def make(x, size, total):
        data = audio("a.wav", x)
        head = b"RIFF" + struct.pack("<I", min(total, 2**32 - 1)) + data[8:40]
        return head + struct.pack("<I", size) + data[44:] + chunk + TAGS[tag]

    Path("in.wav").write_bytes(make(X, size, size + 36))
    report = scale("in.wav", "in.wav", 2)
    assert Path("in.wav").read_bytes() == make(2 * X, X.nbytes, X.nbytes + 36 + len(chunk))
    assert ("were taken for more samples" in str(report)) == (size == 400)


@pytest.mark.parametrize("subtype", ["PCM_U8", "ULAW", "ALAW", "PCM_16", "PCM_24", "FLOAT"])
@pytest.mark.parametrize(("level", "offset"), [(0, 0), (1e-4, 0), (0.02, -0.3), (0.2, 0)])
def test_samples_after_a_stale_header_are_not_taken_for_text(subtype, level, offset):
    data = bytearray(audio("a.wav", level * noise(9000) + offset, subtype))
    start = data.index(b"data") + 8
    data[4:8], data[start - 4 : start] = struct.pack("<I", start + 592), struct.pack("<I", 600)
    Path("in.wav").write_bytes(data)
    assert_array_equal(fp.read("in.wav").data[:, 0], soundfile.read("a.wav")[0])


@pytest.mark.parametrize("trailer", [ID3_1, OTHERS["a line"]])
@pytest.mark.parametrize("padding", [bytes(12), bytes(range(256)) * 3])
def test_a_trailer_after_a_padded_aiff(padding, trailer):
    def make(x):
        data = bytearray(audio("a.aiff", x) + padding)
        for at in (4, data.index(b"SSND") + 4):
            data[at : at + 4] = struct.pack(">I", len(data) - at - 4)
        return data + trailer

    assert_doubled("in.aiff", make)


@pytest.mark.parametrize(("suffix", "size"), [("au", slice(8, 12)), ("flac", slice(22, 26))])
def test_a_tag_after_samples_of_unknown_length(suffix, size):
    data = bytearray(audio(f"a.{suffix}", X))
    data[size] = b"\xff" * 4 if suffix == "au" else bytes(4)
    Path(name := f"in.{suffix}").write_bytes(data + ID3_1)
    scale(name, name, 2)
    assert_array_equal(fp.read(name).data * 2**14, X)
    assert Path(name).read_bytes().endswith(audio(f"a.{suffix}", 2 * X)[-999:] + ID3_1)


def test_a_channel_that_is_left_keeps_its_bytes():
    data = bytearray(audio("a.wav", X[:5000], "ULAW"))
    data[-9999::2] = np.arange(5000).astype(np.uint8).tobytes()  # which has both zeros
    Path("in.wav").write_bytes(data)
    scale("in.wav", "in.wav", 0.5, columns=[1])
    after = Path("in.wav").read_bytes()
    assert after[-9999::2] == data[-9999::2] and after[-10000::2] != data[-10000::2]


def test_alac_keeps_its_chunks():
    def make(x):
        data = audio("a.caf", x, "ALAC_16")
        return data[:52] + b"mine" + struct.pack(">Q", 3) + b"abc" + data[52:]

    Path("in.caf").write_bytes(make(X))
    scale("in.caf", "in.caf", 2)
    assert Path("in.caf").read_bytes().rstrip(b"\0") == make(2 * X).rstrip(b"\0")


def test_alac_that_libsndfile_would_damage_is_refused():
    """It writes frames that don't compress wrongly, if they have two channels of 24 bits."""
    x = np.random.default_rng(1).integers(-(2**15), 2**15, (8192, 2), np.int32) << 8
    before = audio("in.caf", x, "ALAC_24")
    try:
        scale("in.caf", "in.caf", 255)
    except fp.FilterError as error:
        assert "without damage" in str(error) and Path("in.caf").read_bytes() == before
    else:
        assert_array_equal(soundfile.read("in.caf", dtype="int32")[0], 255 * x)


def test_a_wav_behind_a_tag_is_not_replaced_without_it():
    Path("in.wav").write_bytes(TAGS["ID3v2"] + audio("a.wav", X))
    with pytest.raises(fp.FilterError, match="tags of in.wav would be lost"):
        scale("in.wav", "in.wav", 2)
