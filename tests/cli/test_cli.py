"""filt design, show and demo, and how the command fails."""

import json
import os
import re
import subprocess
import sys
import time
from ctypes import c_long
from pathlib import Path

import edfio
import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import filt_py as fp
from filt_py._errors import quoted
from filt_py._info import Info

from ..oracles import error, noise
from ..processes import FILT, interrupt, start
from ..toolchain import only_posix, pointer, run, shared_library

MIXED = fp.chain(fp.Filter.from_ba([0.5, 0.3, -0.1], fs=1000), fp.lowpass(100, fs=1000, order=5))


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (
            "--bandpass 0.5 40 --notch 50 --order 4",
            fp.chain(fp.bandpass(0.5, 40, fs=1000, order=4), fp.notch(50, fs=1000, order=4)),
        ),
        (
            "--lowpass 9 --decay 12 --mapping legacy",
            fp.lowpass(9, fs=1000, decay=12, mapping="legacy"),
        ),
        ("--notch 50 100 --width 0.01", fp.notch([50, 100], fs=1000, width=0.01)),
        (
            "--highpass 99 --taps 51 --window kaiser:6",
            fp.fir("highpass", 99, fs=1000, taps=51, window=("kaiser", 6)),
        ),
        (
            "--passband 40 --stopband 60 --ripple 1 --attenuation 50 --family elliptic",
            fp.design(40, 60, fs=1000, ripple=1, attenuation=50, family="elliptic"),
        ),
    ],
)
def test_design_flags(filt, flags, expected):
    filt("design", "--fs", 1000, *flags.split(), "-o", "TMP.flt")
    assert fp.load() == expected


def test_the_summary_gives_true_half_power_points(filt):
    filt("design", "--fs", 500, "--lowpass", 100, "--mapping", "legacy", "-o", "TMP.flt")
    out, _ = filt("show", "--plot", "response.png")
    assert "-3 dB at  89.2831 Hz\nstable    yes" in out
    assert Path("response.png").read_bytes().startswith(b"\x89PNG")


@only_posix("pseudo-terminals")
def test_design_asks_at_a_terminal():
    ours, theirs = os.openpty()
    os.write(ours, b"10000\nnotch\nBSF\n49.5\n9000\n50.5\n50\n")
    done = run(*FILT, "design", stdin=theirs, timeout=120)
    for descriptor in (ours, theirs):
        os.close(descriptor)
    a = json.loads(done.stdout.split("a: ")[1].splitlines()[0])
    assert_allclose(a, [1.0, -1.998385408066454, 0.9993718787787191], rtol=0, atol=1e-12)
    assert "choose from" in done.stderr
    assert "fs/2" in done.stderr
    assert Path("filt-design.png").exists()


def test_exports_of_numbers(filt):
    made = fp.lowpass(100, fs=1000, order=3)
    made.save()
    assert_array_equal(
        np.loadtxt(filt("show", "--format", "sos")[0].split(), delimiter=","), made.sos
    )
    assert json.loads(filt("show", "--format", "json")[0])["sos"] == made.sos.tolist()
    a, b = (json.loads(line[3:]) for line in filt("show", "--format", "ba")[0].splitlines())
    assert_allclose([b, a], signal.butter(3, 100, fs=1000), atol=1e-14)
    fp.bandpass(49, 51, fs=44000, order=5).save()
    assert "use --format sos" in filt("show", "--format", "ba")[1]


def compiled(body):
    Path("user.c").write_text(f'#include "made.h"\n{body}')
    return shared_library("-std=c99", "-Wall", "-Wextra", "-Werror", "user.c")


@pytest.mark.parametrize("made", [MIXED, fp.notch(50, fs=1000), fp.moving_average(1, fs=1)])
def test_the_c_header_filters_the_same(filt, made):
    label = "*/ ??/ \\ %s é #error\\"
    fp.Filter(made._core, Info(label)).save()
    filt("show", "--format", "c", "--name", "ecg", "-o", "made.h")
    library = compiled(
        "#include <string.h>\n"
        "int is_label(const char *text) { return !strcmp(text, ECG_LABEL); }\n"
        "static ecg_state state;\n"
        "void run(double *x, long n) { for (; n--; x++) *x = ecg_step(&state, *x); }"
    )
    y = noise(500)
    library.run(pointer(y), c_long(500))
    assert error(y, made.apply(noise(500))) < 1e-12
    assert library.is_label(label.encode())


def test_the_cmsis_header_has_its_layout_and_signs(filt):
    MIXED.save()
    filt("show", "--format", "cmsis", "-o", "made.h")
    library = compiled(
        "void get(float *to) { for (int i = 0; i < FILTER_NUM_TAPS; i++) *to++ = filter_taps[i];\n"
        "for (int i = 0; i < 5 * FILTER_NUM_STAGES; i++) *to++ = filter_coeffs[i]; }"
    )
    table, y = np.zeros(18, "f"), noise(500)
    library.get(pointer(table))
    y = signal.lfilter(table[2::-1], 1, y)
    for b0, b1, b2, a1, a2 in table[3:].reshape(3, 5):  # its feedback is added, not subtracted
        y = signal.lfilter([b0, b1, b2], [1, -a1, -a2], y)
    assert error(y, MIXED.apply(noise(500))) < 1e-6
    fp.highpass(0.05, fs=48000, order=4).save()
    assert "unstable" in filt("show", "--format", "cmsis", status=1)[1]


@pytest.mark.parametrize(
    ("command", "words", "status"),
    [
        ("design --fs 100 --lowpass 70", "fs/2 = 50", 1),
        ("design --lowpass 7", "give --fs", 1),
        ("design --fs 100 --lowpass 7 --window hann", "--window applies to no filter", 1),
        ("design --fs 100 --passband 7", "incomplete", 1),
        ("design --fs x", "invalid float", 2),
        ("show absent.flt", "absent.flt", 1),
        ("show --name 1;", "C identifier", 1),
        ("apply absent.csv --notch 5", "absent.csv: No such file", 1),
        ("apply in.csv", "no filter is given", 1),
        ("apply in.csv --filter TMP.flt", "10 Hz by column t.*1000 Hz by the filter file", 1),
        ("apply in.csv --fs 20 --notch 2", "20 Hz by --fs, but 10 Hz", 1),
        ("apply in.csv --notch 2 -o out.wav", "keeps the input's format", 1),
        ("apply in.csv --notch 2 -o no/out.csv", "no/out.csv: No such file", 1),
        ("apply in.csv --notch 2 -o out.csv --plot x.doc", "picture format", 1),
        ("apply in.csv --notch 2 --columns y", "choose from 1 t \\[s\\], 2 x", 1),
    ],
)
def test_errors_are_one_line_and_leave_nothing(filt, command, words, status):
    MIXED.save()
    Path("in.csv").write_text("t [s],x\n0,1\n0.1,5\n0.2,2\n0.3,7\n")
    assert re.search(words, filt(*command.split(), status=status)[1])
    assert sorted(os.listdir()) == ["TMP.flt", "in.csv"]


def test_a_missing_extra_gives_the_install_line(filt, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    _, err = filt("design", "--fs", 10, "--notch", 2, "--plot", "x.png", status=1)
    assert 'pip install ".[plot]"' in err


def test_text_goes_through_pipes():
    done = run(*FILT, "apply", "-", "--fs", 10, "--lowpass", 1, input="1\n0\n0\n")
    assert_array_equal(
        np.array(done.stdout.split(), float), fp.lowpass(1, fs=10).impulse_response(3)
    )


@pytest.mark.parametrize(
    "stop", [interrupt, pytest.param(subprocess.Popen.terminate, marks=only_posix("SIGTERM"))]
)
def test_an_interruption_loses_nothing(stop):
    Path("in.csv").write_bytes(b"1.5\n" * 5_000_000)
    command = [*FILT, "apply", "in.csv", "--fs", "10", "--lowpass", "1", "-o", "in.csv"]
    with start(command) as process:
        while len(os.listdir()) == 1 and process.poll() is None:
            time.sleep(0.01)
        stop(process)
        assert process.stderr.read().startswith("filt: interrupted")
    assert os.listdir() == ["in.csv"]
    assert Path("in.csv").stat().st_size == 20_000_000


@only_posix("ulimit")
def test_a_full_disk_loses_nothing():
    Path("in.csv").write_text("1.5\n" * 50000)
    command = ["apply", "in.csv", "--fs", 10, "--highpass", 0.01, "-o", "in.csv"]
    done = run("sh", "-c", 'ulimit -f 64; exec "$@"', "sh", *FILT, *command, check=False)
    assert done.stderr.startswith("filt: error: in.csv: File too large")
    assert os.listdir() == ["in.csv"]
    assert Path("in.csv").stat().st_size == 200_000


@pytest.mark.parametrize("name", ["-", *["/dev/stdout", "/dev/fd/1"] * (os.name == "posix")])
def test_a_log_is_appended_to(name):
    Path("in.csv").write_text("1\n0\n0\n")
    Path("log").write_text("old\n")
    command = [*FILT, "apply", "in.csv", "--fs", 10, "--lowpass", 1, "-o", name]
    subprocess.run(
        f"{' '.join(quoted(str(each)) for each in command)} >> log", shell=True, check=True
    )
    assert len(lines := Path("log").read_text().split()) == 4
    assert lines[0] == "old"


@only_posix("owners of this kind")
def test_links_and_owners_are_kept_or_reported(filt):
    Path("in.csv").write_text("1\n0\n0\n")
    command = ["apply", "in.csv", "--fs", 10, "--lowpass", 1, "-o"]
    Path("dangling.csv").symlink_to("new.csv")
    filt(*command, "dangling.csv")
    assert Path("dangling.csv").is_symlink()
    assert Path("new.csv").exists()
    owner = (1234, 1234) if os.geteuid() == 0 else (os.geteuid(), os.getegid())
    os.chown("in.csv", *owner)
    os.link("in.csv", "twin.csv")
    assert "hard links to in.csv keep the old data" in filt(*command, "in.csv")[1]
    assert (os.stat("in.csv").st_uid, os.stat("in.csv").st_gid) == owner


def humming(name="x_mV"):
    t = np.arange(4000) / 1000
    wanted = np.sin(2 * np.pi * 3 * t) + noise(4000) / 1000
    cells = (wanted + 0.3 * np.sin(2 * np.pi * 50.1 * t + 1)).round(6).astype(str)
    cells[700:703] = ""
    rows = (f"{i},{i / 1000},{cell}\n" for i, cell in enumerate(cells))
    Path("in.csv").write_text("".join([f"n,time_s,{name}\n", *rows]))
    return wanted


def test_clean_says_what_it_found_and_did(filt):
    wanted = humming()
    _, err = filt("clean", "in.csv", "--lowpass", 100, "-o", "out.csv")
    for words in ("rate 1000 Hz", "hum at 50.1", "3 missing in 1 gap", "lowpass 100", "n (counts)"):
        assert words in err
    found = np.genfromtxt("out.csv", delimiter=",", skip_header=1)[:, 2]
    assert np.flatnonzero(np.isnan(found)).tolist() == [700, 701, 702]
    assert np.nanmax(abs(found - wanted)) < 0.01
    in_memory = fp.clean(fp.read("in.csv"), lowpass=100, hum="auto")
    assert_allclose(found, in_memory.data[:, 0], atol=1e-12)
    assert "no mains hum" in filt("clean", "out.csv")[1]


@pytest.mark.parametrize("zero_phase", [True, False])
def test_apply_predicts_and_bridges(filt, zero_phase):
    humming()
    flags = ["--zero-phase", "--pad", "predict"] * zero_phase
    filt("apply", "in.csv", "--notch", 50, "--nan", "bridge", *flags, "-o", "out.npy")
    how = {"zero_phase": True, "pad": "predict"} if zero_phase else {}
    x = np.genfromtxt("in.csv", delimiter=",", skip_header=1)[:, 2]
    expected = fp.notch(50, fs=1000).apply(x, nan="bridge", **how)
    assert_allclose(np.load("out.npy")[:, 0], expected, atol=1e-12)


def test_inspect_writes_nothing(filt):
    humming()
    out, _ = filt("inspect", "in.csv")
    for line in (
        "rate +1000 Hz, from column time_s",
        "gaps +3 missing in 1 gap, from sample 700",
        "hum .*50.1",
        "1 +n +counter +counts",
        "3 +x_mV +mV +signal",
    ):
        assert re.search(f"^{line}", out, re.M)
    assert os.listdir() == ["in.csv"]
    assert re.search("rate +unknown.*--fs", filt("inspect", "in.csv", "--time-column", "none")[0])


@pytest.mark.parametrize("name", ["cost $a_b_c$", "加速度"])
def test_any_name_can_be_drawn(filt, name):
    humming(name)
    _, err = filt(
        "apply", "in.csv", "--notch", 50, "--nan", "split", "-o", "o.csv", "--plot", "p.png"
    )
    assert err.count("warning") <= (not name.isascii())
    assert Path("p.png").exists()


@pytest.mark.parametrize(
    "command", ["clean", "apply", "resample", "replay", "inspect", "design", "show", "demo"]
)
def test_help_ends_with_two_examples_that_run(filt, command):
    examples = filt(command, "--help")[0].partition("examples:")[2].strip().splitlines()
    assert len(examples) == 2
    MIXED.save()
    x = noise(2000) / 9
    np.savetxt("ecg.csv", np.c_[np.arange(2000) / 1000, x], "%.4f", ",", header="time_s,x")
    soundfile.write("speech.wav", x, 16000)
    for name in ("night1.edf", "night2.edf"):
        edfio.Edf([edfio.EdfSignal(x, 100)]).write(name)
    if command == "replay":
        filt("clean", "ecg.csv", "--report", "report.json")
    for example in examples:
        filt(*example.split()[1:])
