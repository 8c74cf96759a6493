"""Old programs that define filt.h's globals themselves, in every way of linking them.

platforms/check_systems.py runs these on other systems too.
"""

import itertools
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from filt_py.legacy import FilterBank

from ..oracles import error, noise
from ..platforms.systems import NATIVE
from ..toolchain import LIBFILT, ROOT, run
from .test_legacy_c import legacy_butter
from .test_old_programs import gain, start, with_header

CHOICES = ("-fno-common", "-fcommon"), ("", "-s"), ("", "-static"), ("", "-O2 -flto")
LINKINGS = [" ".join(filter(None, each)) for each in itertools.product(*CHOICES)]
OWN_DEFINITIONS_WIN = ["-fno-common", "-fno-common -s"]

# The manual's globals, as a program would copy them out. ROWS is 5 there, and MORE is nothing.
OWN_GLOBALS = """
struct { float l_cutoff, h_cutoff, decay; int npl, nph; MORE } lpass, hpass, bpass, bstop;
struct { float notchf[5], decay; int np[5], n_no; MORE } notch;
typedef struct { double r, x; } COMPLEX;
COMPLEX bnfiltf();
float smpf;
char filt_name[64];
int f_se[3];
double ggl[36], ggh[36], ggn[5][36], ggb[36], aal[36][2], aah[36][2], aan[5][36][4];
double before[8], aab[ROWS][4], between[8], bbb[ROWS][4], after[8];
double bbl[36][2], bbh[36][2], bbn[5][36][4];
"""
BAND_STOP_PROGRAM = """
#include <math.h>
#include <stdio.h>
#include <string.h>
#include "own.h"
look(f) double f; { float gain = 0; total_ffilt(&gain, f); printf("%f ", gain); }
main() {
    float x[200];
    double g[36], a[36][4], b[36][4];
    COMPLEX h;
    int k, n;
    for (k = 0; k < 8; k++) before[k] = between[k] = after[k] = 7;
    for (k = 0; k < 200; k++) x[k] = !k;
    smpf = 1000; f_se[2] = 1; bstop.l_cutoff = 40; bstop.h_cutoff = 80; bstop.decay = 48;
    BODY
    for (k = 0; k < 8; k++) if (before[k] != 7 || between[k] != 7 || after[k] != 7) return 1;
    return 0;
}
"""
EVERY_CALL = """
total_coef(); look(45.);
write_filter(1); bstop.decay = 96; total_coef(); look(45.);
read_filter(1); look(45.);
bncoef(48., ggb, aab, bbb, &n, 100., 200., smpf);
h = bnfiltf(ggb, aab, bbb, n, 105., smpf); printf("%f ", 10 * log10(h.r * h.r + h.x * h.x));
ffilt(x, 200, ggb, aab, bbb, n); for (k = 0; k < 200; k++) printf("%.9g ", x[k]);
"""
STOP, STEEP_STOP = (legacy_butter(order, [40, 80], 1000, "stop") for order in (12, 20))
OTHER_STOP = legacy_butter(12, [100, 200], 1000, "stop")


@pytest.fixture
def system():
    return NATIVE


def numbers(done):
    return [*map(float, done.stdout.split())]


def with_own_globals(system, body, flags, rows=5, more=""):
    Path("own.h").write_text(OWN_GLOBALS.replace("ROWS", str(rows)).replace("MORE", more))
    return start(system, BAND_STOP_PROGRAM.replace("BODY", body), *flags.split())


def check_every_call(system, flags, rows, more=""):
    done = with_own_globals(system, EVERY_CALL, flags, rows, more)
    found = numbers(done)
    assert found[:4] == [
        gain(STOP, 45),
        gain(STEEP_STOP, 45),
        gain(STOP, 45),
        gain(OTHER_STOP, 105),
    ]
    assert error(np.array(found[4:]), signal.sosfilt(OTHER_STOP, np.eye(200)[0])) < 1e-6
    assert re.fullmatch(r"(libfilt: warning: .* only 5 of the 6 rows .*\n)?", done.stderr)


@pytest.mark.parametrize("flags", LINKINGS)
def test_globals_as_printed_or_larger_give_the_right_filter(system, flags):
    check_every_call(system, flags, 5)
    check_every_call(system, flags, 36, "int spare;")


@pytest.mark.parametrize("flags", LINKINGS)
def test_legacy_c_prints_the_same_however_it_is_linked(system, flags, program):
    """In the order of their names, remove_hum leaves the file that replay reads."""
    samples = "".join(f"{x:.9g}\n" for x in np.float32(noise(500)))
    for source in sorted(ROOT.glob("legacy_c/*.c")):
        done = system.start(system.link(source, *flags.split()), input=samples)
        assert not done.stderr
        expected = run(program(source.stem), input=samples).stdout
        found, expected = (np.loadtxt(text.splitlines()) for text in (done.stdout, expected))
        assert error(found, expected) < 3e-7, source.name


@pytest.mark.parametrize("linker", ["gold", "shared"])
@pytest.mark.parametrize("common", CHOICES[0])
def test_other_ways_to_link(linker, common):
    if linker == "gold" and not shutil.which("ld.gold"):
        pytest.skip("no gold")
    flags = "-fuse-ld=gold"
    if linker == "shared":
        run("make", "-C", NATIVE.library, "install", f"PREFIX={Path.cwd()}")
        flags = f"-Llib -Wl,-rpath,{Path.cwd()}/lib -s"
    check_every_call(NATIVE, f"{common} {flags}", 5)
    check_every_call(NATIVE, f"{common} {flags}", 36, "int spare;")


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_under_the_address_sanitizer(compiler):
    """Clang counts the guard zone after a variable in its size. Gcc's runtime serves both."""
    if not (shutil.which(compiler) and shutil.which("gcc")):
        pytest.skip(f"no {compiler}, or no gcc")
    for rows, more in (5, ""), (36, "int spare;"):
        with_own_globals(NATIVE, EVERY_CALL, "", rows, more)
        run(compiler, "-std=gnu89", "-fno-common", "-fsanitize=address", "-c", "old.c")
        run("gcc", "-fsanitize=address", "old.o", f"-L{LIBFILT}", "-lfilt", "-lm")
        assert numbers(run("./a.out"))[:2] == [gain(STOP, 45), gain(STEEP_STOP, 45)]


def test_five_sections_need_no_warning(system):
    done = with_own_globals(system, "bstop.decay = 36; total_coef(); look(45.);", "-fno-common -s")
    assert numbers(done) == [gain(legacy_butter(10, [40, 80], 1000, "stop"), 45)]
    assert not done.stderr


@pytest.mark.parametrize("flags", [*OWN_DEFINITIONS_WIN, "-fno-common -s -rdynamic", "-fcommon -s"])
def test_it_can_read_its_36_rows_or_is_warned(system, flags):
    if "-rdynamic" in flags and not system.is_linux:
        pytest.skip("only Linux has that flag")
    copy = (
        "memcpy(a, aab, sizeof a); memcpy(b, bbb, sizeof b); ffilt(x, 200, ggb, a, b, bstop.npl);"
    )
    body = f'total_coef(); {copy} for (k = 0; k < 200; k++) printf("%.9g ", x[k]);'
    done = with_own_globals(system, body, flags, 36)
    if system.is_linux and flags != "-fno-common -s":
        assert error(np.array(numbers(done)), signal.sosfilt(STOP, np.eye(200)[0])) < 1e-6
        assert not done.stderr
    else:
        assert "warning: total_coef: the program defines its own aab" in done.stderr


@pytest.mark.parametrize("flags", OWN_DEFINITIONS_WIN)
def test_an_edit_to_one_of_five_rows_counts(system, flags):
    cancel = "memcpy(aab[%d], bbb[%d], sizeof *aab); ggb[%d] = 1; look(45.);"
    body = "total_coef(); " + "".join(cancel % (k, k, k) for k in range(5))
    show = 'h = bnfiltf(g + k, a + k, b + k, 6 - k, 45., smpf); printf("%.17g %.17g ", h.r, h.x);'
    body += f"bncoef(48., g, a, b, &n, 40., 80., smpf); for (k = 1; k < 6; k++) {{ {show} }}"
    found = np.array(numbers(with_own_globals(system, body, flags)))
    assert found[:5] == pytest.approx(20 * np.log10(np.hypot(found[5::2], found[6::2])), abs=1e-3)


@pytest.mark.parametrize("flags", OWN_DEFINITIONS_WIN)
def test_rows_that_it_fills_itself_are_used(system, flags):
    fill = "bncoef(48., ggb, a, b, &n, 100., 200., smpf);"
    fill += "memcpy(aab, a, n * sizeof *a); memcpy(bbb, b, n * sizeof *b); look(105.);"
    cancel = "memcpy(aab[5], bbb[5], sizeof *aab); ggb[5] = 1; look(105.);"
    fewer = "bstop.npl = 5; look(105.);"
    add = "total_coef(); ggb[6] = 10; bstop.npl = 7; look(45.);"
    done = with_own_globals(system, f"total_coef(); {fill} {cancel} {fewer} {add}", flags, 36)
    filled, cancelled, five, added = numbers(done)
    assert (filled, added - 20) == (gain(OTHER_STOP, 105), gain(STOP, 45))
    assert filled < cancelled == pytest.approx(five, abs=1e-4)


def test_its_own_header_in_two_files(system):
    Path("second.c").write_text('#include "own.h"\ndesign() { return total_coef(); }\n')
    with pytest.raises(AssertionError, match="multiple definition of `smpf'"):
        with_own_globals(system, "design();", "second.c -fno-common")
    done = with_own_globals(system, "design(); look(45.);", "second.c -fcommon")
    assert numbers(done) == [gain(STOP, 45)]


def test_fcommon_draws_only_the_documented_linker_warning():
    with_own_globals(NATIVE, "total_coef();", "-fno-common")
    link = NATIVE.cc, "-std=gnu89", "-w", "-fcommon", "old.c", f"-L{LIBFILT}", "-lfilt", "-lm"
    for line in run(*link).stderr.splitlines():
        assert re.search("size of symbol `(aab|bbb)' changed from 160", line)
    assert "size of symbol `aab' changed" in (ROOT / "docs/c.md").read_text()


@pytest.mark.parametrize("flags", OWN_DEFINITIONS_WIN)
def test_a_file_brings_back_the_stages_that_were_not_selected(system, flags):
    body = "lpass.l_cutoff = 100; lpass.decay = 24; write_filter(1);"
    with_own_globals(system, body, flags, more="int spare;")
    body = "lpass.spare = 9; read_filter(1); f_se[0] = 1; f_se[2] = 0; look(200.);"
    body += 'printf("%d", lpass.spare);'
    done = with_own_globals(system, body, flags, more="int spare;")
    assert numbers(done) == [gain(legacy_butter(8, 100, 1000), 200), 9]


def test_a_file_clears_a_stage_that_was_in_use(system):
    FilterBank(1000, lowpass=100).write()
    design = "f_se[0] = 2; hpass.h_cutoff = %d; hpass.decay = 24; total_ffilt(&gain, 20);"
    body = f'smpf = 1000; {design % 10} read_filter(1); {design % 50} printf("%f", gain);'
    done = start(system, with_header(body), "-s")
    assert numbers(done) == [gain(legacy_butter(8, 50, 1000, "high"), 20)]


UNRELATED = """
#include <stdio.h>
int before[16], NAME[LENGTH], after[16];
main() {
    float gain = 0;
    int k, status, spoiled = 0;
    for (k = 0; k < 16; k++) before[k] = after[k] = 7;
    for (k = 0; k < LENGTH; k++) NAME[k] = VALUE;
    status = read_filter(1) || write_filter(1) || read_filter(1);
    total_ffilt(&gain, 200.0);
    for (k = 0; k < 16; k++) spoiled |= before[k] != 7 || after[k] != 7;
    for (k = 0; k < LENGTH; k++) spoiled |= NAME[k] != VALUE;
    printf("%d %f %d", status, gain, spoiled);
    return 0;
}
"""
LOW_PASS_UNSPOILED = [0, gain(legacy_butter(8, 100, 1000), 200), 0]


def with_unrelated(system, name, flags, length=1, value=1):
    macros = f"-DNAME={name}", f"-DLENGTH={length}", f"-DVALUE={value}"
    return start(system, UNRELATED, *macros, *flags.split())


@pytest.mark.parametrize("name", ["notch", "bpass", "ggh", "aab"])
@pytest.mark.parametrize("flags", ["-fcommon -s", *OWN_DEFINITIONS_WIN, "-fno-common -s -static"])
def test_a_name_of_ours_means_something_else(system, name, flags):
    FilterBank(1000, lowpass=100, decay=24).write()
    assert numbers(with_unrelated(system, name, flags)) == LOW_PASS_UNSPOILED


def test_a_stage_that_is_only_stored_does_not_overwrite_a_namesake(system):
    low_pass = "smpf = 1000; f_se[0] = 1; lpass.l_cutoff = 100; lpass.decay = 24;"
    writer = with_header(f"{low_pass} notch.notchf[0] = 50; write_filter(1);")
    start(system, writer)
    assert numbers(with_unrelated(system, "notch", "-fno-common -s")) == LOW_PASS_UNSPOILED
    if system.is_linux:
        start(system, writer)
        assert numbers(with_unrelated(system, "notch", "-fno-common", 99, 0)) == LOW_PASS_UNSPOILED


@pytest.mark.parametrize(
    ("name", "length"),
    [(name, 1) for name in ("notch", "lpass", "f_se", "bbl", "aan", "bbb")]
    + [("notch", 100), ("smpf", 2)],
)
def test_a_name_that_the_file_needs_means_something_else(system, name, length):
    if not system.is_linux:
        pytest.skip("only Linux tells the size of a variable")
    FilterBank(1000, lowpass=100, notches=[50], bandstop=(70, 90)).write()
    done = with_unrelated(system, name, "-fno-common", length)
    assert done.stdout.split()[::2] == ["1", "0"]
    assert f"read_filter: the program defines its own {name}, of {4 * length} bytes" in done.stderr
