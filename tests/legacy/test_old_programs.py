"""What programs of the 1990s do: each works or gets a message, and none loses memory.

platforms/check_systems.py runs these on other systems too.
"""

from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from filt_py.legacy import FilterBank

from ..platforms.systems import NATIVE
from ..toolchain import LIBFILT
from .test_legacy_c import legacy_butter

LOW_PASS = "smpf = 1000; f_se[0] = 1; lpass.l_cutoff = 100; lpass.decay = 24;"


@pytest.fixture
def system():
    return NATIVE


def start(system, text, *arguments):
    Path("old.c").write_text(text)
    return system.start(system.link("old.c", *arguments))


def with_header(body, before="", after=""):
    includes = f'#include <stdio.h>\n{before}\n#include "filt.h"\n{after}\n'
    return f"{includes}main() {{ float gain, x[700]; int i; {body} return 0; }}\n"


def gain(sos, f):
    return pytest.approx(20 * np.log10(abs(signal.sosfreqz(sos, [f], fs=1000)[1][0])), abs=1e-3)


def test_it_may_clear_our_arrays_first(system):
    clear = "memset(aab, 0, sizeof aab); memset(bbb, 0, sizeof bbb);"
    design = "smpf = 1000; f_se[2] = 1; bstop.l_cutoff = 40; bstop.h_cutoff = 80; bstop.decay = 48;"
    body = f'{clear} {design} total_coef(); printf("%d", bstop.npl);'
    assert start(system, with_header(body, "#include <string.h>"), "-s").stdout == "6"


def test_a_function_called_notch(system):
    FilterBank(1000, lowpass=100).write()
    own = "notch() { return 0; }\nmain() { return notch() || %s; }"
    design = "double g[36], a[36][4], b[36][4]; int n;\n"
    start(system, design + own % "notch_coef(48., g, a, b, &n, 50., 1000.)")
    if system.is_linux:
        start(system, own % "read_filter(1)")


def test_a_look_at_the_band_pass(system):
    band = "f_se[0] = 3; bpass.l_cutoff = 10; bpass.h_cutoff = 300; bpass.decay = 96;"
    look = 'total_ffilt(&gain, 200); printf("%f ", gain);'
    done = start(system, with_header(f"{LOW_PASS} total_coef(); {band} {look} f_se[0] = 1; {look}"))
    assert [*map(float, done.stdout.split())] == [
        gain(legacy_butter(20, 300, 1000), 200),
        gain(legacy_butter(8, 100, 1000), 200),
    ]


def test_it_never_calls_total_coef(system):
    body = f"{LOW_PASS} total_ffilt(&gain, 200); lpass.l_cutoff = 150; write_filter(1);"
    start(system, with_header(body))
    assert FilterBank.read().gain_db(200) == gain(legacy_butter(8, 150, 1000), 200)


def test_its_macros_come_before_the_header(system):
    words = "fs fc fcl fch n nn e ee f h gg aa bb data datano indata outdata omc iid phase status"
    macros = "".join(f"#define {word} 500\n" for word in f"{words} mapping message handler".split())
    body = 'printf("%d", MAXDATA + total_coef());'
    assert start(system, with_header(body, macros + "#define MAXDATA 9")).stdout == "9"


def test_it_declares_the_functions_in_its_own_way(system):
    own = "extern void total_coef(); COMPLEX lfiltf(); void filter() { total_coef(); }"
    body = f'{LOW_PASS} filter(); printf("%f", lfiltf(ggl, aal, bbl, lpass.npl, 0., smpf).r);'
    with pytest.raises(AssertionError, match="conflicting types for"):
        start(system, with_header(body, after=own))
    assert start(system, with_header(body, after=own), "-DFILT_NO_PROTOTYPES").stdout == "1.000000"


def test_it_replaces_any_one_function(system):
    names = [path.stem for path in LIBFILT.glob("src/filt_h/*.c")]
    names[names.index("mirrored")] = "filter"
    assert len(names) == 15
    table = f"int {'(), '.join(names)}();\nint (*all[])() = {{{', '.join(names)}}};\n"
    text = table + "OWN() { return 42; }\nmain() { return OWN() != 42; }"
    for name in names:
        start(system, text, f"-DOWN={name}")


def test_our_filter_calls_its_total_filt(system):
    own = "void total_filt(d, n) float *d; { d[0] = n + lpass.npl; }"
    body = f'{LOW_PASS} filter(x, x, 500); printf("%g", x[0]);'
    assert start(system, with_header(body, after=own), "-DFILT_NO_PROTOTYPES").stdout == "654"


def test_a_warning_is_printed_once(system):
    notch = "smpf = 360; f_se[1] = notch.n_no = 1; notch.decay = 6;"
    loop = "for (i = 0; i < 1000; i++) { notch.notchf[0] = i % 2 ? 60 : 50; filter(x, x, 0); }"
    lines = start(system, with_header(notch + loop)).stderr.splitlines()
    assert ["60 Hz notch" in line for line in lines] == [False, True]


def test_its_prototype_has_a_float():
    own = "int total_ffilt(float *, float);"
    text = with_header(f"{LOW_PASS} total_ffilt(&gain, 200);", after=own)
    assert "made it a float" in start(NATIVE, text, "-DFILT_NO_PROTOTYPES").stderr


def test_beside_curses():
    if not Path("/usr/include/curses.h").exists():
        pytest.skip("no curses")
    body = f'{LOW_PASS} filter(x, x, 0); printf("%d", lpass.npl + isendwin());'
    assert start(NATIVE, with_header(body, "#include <curses.h>"), "-lncurses").stdout == "4"
    late = with_header(body, after="#include <curses.h>")
    assert start(NATIVE, late, "-include", "curses.h", "-lncurses").stdout == "4"
    start(NATIVE, late.replace("filter(x, x, 0)", ""), "-DFILT_NO_PROTOTYPES", "-lncurses")
