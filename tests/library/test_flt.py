"""The .flt file."""

import locale
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import butter, sosfreqz

import filt_py as fp
from filt_py.legacy import FilterBank

from ..oracles import noise
from ..toolchain import ROOT, only_posix, run

SAMPLES = ROOT / "tests/samples"
FILE = Path("TMP.flt")
LOW = fp.lowpass(100, fs=1000, order=4)


def test_version_1_samples_open_whole():
    """These files stand for every file in users' hands. Never change them."""
    specified = fp.load(SAMPLES / "v1-specification.flt")
    assert specified.gain_db(80) == pytest.approx(-20)
    assert specified._info.mask == ((50,), (80,), 1, 20)
    chained = fp.load(SAMPLES / "v1-filter.flt")
    assert_array_equal(chained.parts[0], [1 / 3] * 3)
    assert chained.parts[1][1].tolist() == [0.15605872891987171] * 2 + [
        0,
        1,
        -0.6878825421602565,
        0,
    ]
    assert "moving average of 3" in repr(chained)

    f, expected = np.arange(1, 250), 1
    for kind, edges in [
        ("low", 100),
        ("high", 2),
        ("stop", [19, 21]),
        ("stop", [28.5, 31.5]),
        ("stop", [60, 70]),
    ]:
        warped = 2 / np.pi * np.arctan(np.pi * np.array(edges) / 500)
        expected *= sosfreqz(butter(4, warped, kind, output="sos"), f, fs=500)[1]
    assert_allclose(fp.load(SAMPLES / "v1-globals.flt").response(f), expected, atol=1e-9)
    bank = FilterBank.read(SAMPLES / "v1-globals.flt")
    assert list(bank.coefficients) == ["lowpass", "highpass", "notch1", "notch2", "bandstop"]


@pytest.mark.parametrize(
    "made",
    [
        fp.notch([50, 150], fs=1000 / 3),
        fp.lowpass(9, fs=100, order=12, method="impulse"),
        fp.design((10, 20), (5, 30), fs=100, ripple=1, attenuation=40, family="elliptic"),
        fp.chain(fp.fir("bandstop", (5, 9), fs=1000, taps=4001), LOW),
        fp.Filter.from_ba([5e-324, -0.0, 1.7976931348623157e308, *noise(50) * 1e-200], fs=1e-9),
    ],
)
def test_round_trip_is_exact(made):
    made.save()
    assert fp.load() == made
    assert fp.load()._info == made._info


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", " \t# 注\n\n  ").encode("cp932"),
        lambda text: f"# mine\n\n{text.strip()}".encode(),
    ],
)
def test_harmless_changes(change):
    for sample in SAMPLES.glob("*.flt"):
        FILE.write_bytes(change(sample.read_text()))
        assert fp.load() == fp.load(sample)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("libfilt 1", "libfilt 2", "line 1: .*version 2.*upgrade"),
        ("fs 1000", "fs 0", "line 2: expected a sampling rate"),
        ("fs 1000", "fs 1000 Hz", 'line 2: expected the end of the line, found "Hz"'),
        ("taps 3", "taps 4", 'line 8: .*found "sections"'),
        ("taps 3", "taps 99999999999", "line 4: .*1 to 262144"),
        ("sections 4", "sections 3", 'line 12: expected "end"'),
        ("-1.527", "-1,527", "line 9"),
        ("-1.527", "nan ", "line 9"),
        ("-1.5272297791850473", "1e999", "line 9"),
        ("-1.5272297791850473", "", "line 9: .*end of the line"),
        ("end", "end\nend", "line 14"),
        ("end\n", "", "line 13: .*end of the file"),
    ],
)
def test_damage_is_refused_with_its_line(old, new, words):
    FILE.write_text((SAMPLES / "v1-filter.flt").read_text().replace(old, new))
    with pytest.raises(fp.FileFormatError, match=words):
        fp.load()


def test_paths_that_are_no_filter():
    with pytest.raises(FileNotFoundError, match="TMP.flt"):
        fp.load()
    with pytest.raises(IsADirectoryError):
        LOW.save(".")
    with pytest.raises(fp.FilterError, match="NUL"):
        LOW.save("a\0b")
    with FILE.open("wb") as file:
        file.truncate(2**32)
    with pytest.raises(fp.FilterError, match="larger than any .flt file"):
        fp.load()


@only_posix("file modes")
def test_saving_keeps_a_link_and_a_mode():
    Path("real.flt").touch(0o640)
    FILE.symlink_to("real.flt")
    LOW.save()
    assert FILE.is_symlink()
    assert FILE.stat().st_mode & 0o777 == 0o640
    assert sorted(os.listdir()) == ["TMP.flt", "real.flt"]


@only_posix("file modes")
def test_a_read_only_folder_keeps_the_old_file():
    LOW.save()
    FILE.chmod(0o666)
    Path().chmod(0o555)
    script = (
        "import os, filt_py; made = filt_py.notch(5, fs=100)\n"
        "os.geteuid() or os.setuid(65534)\n"  # root may write anywhere
        "made.save()"
    )
    assert "PermissionError" in run(sys.executable, "-c", script, check=False).stderr
    Path().chmod(0o755)
    assert fp.load() == LOW


def test_a_kill_during_a_write_keeps_the_old_file():
    LOW.save()
    script = "import filt_py as fp; fp.fir('lowpass', 1, fs=9, taps=262144).save()"
    with subprocess.Popen([sys.executable, "-c", script]) as writer:
        while len(os.listdir()) == 1 and writer.poll() is None:
            time.sleep(0.001)
        writer.kill()
    assert writer.returncode == (-signal.SIGKILL if os.name == "posix" else 1)
    assert fp.load() == LOW


@only_posix("localedef")
def test_a_decimal_comma_locale_changes_nothing(monkeypatch):
    if run("sh", "-c", "localedef -i de_DE -f ISO-8859-1 ./de_DE.latin1", check=False).returncode:
        pytest.skip("can't build a German locale here")
    LOW.save("plain.flt")
    monkeypatch.setenv("LOCPATH", os.getcwd())
    previous = locale.setlocale(locale.LC_NUMERIC)
    try:
        locale.setlocale(locale.LC_NUMERIC, "de_DE.latin1")
        assert locale.localeconv()["decimal_point"] == ","
        LOW.save()
        assert fp.load() == LOW
    finally:
        locale.setlocale(locale.LC_NUMERIC, previous)
    assert FILE.read_bytes() == Path("plain.flt").read_bytes()
