"""Each row of "If an old program doesn't build" in docs/c.md: the message, and then the remedy.

platforms/check_new_compiler.py runs these with a newer GCC too.
"""

import os
import re
from pathlib import Path
from typing import NamedTuple

import pytest

from filt_py.legacy import FilterBank

from ..platforms.systems import NATIVE
from ..toolchain import ROOT, run
from .test_old_programs import LOW_PASS

SECTION = (ROOT / "docs/c.md").read_text("utf-8").partition("## If an old program doesn't build")[2]
ROWS = [line for line in SECTION.splitlines() if line.startswith("| ")][1:]
LINE = "-std=gnu89 prog.c -lfilt -lm"
CURSES = "/usr/include/curses.h"
HEADER = '#include "filt.h"\n'
STOP = "smpf = 1000; f_se[2] = 1; bstop.l_cutoff = 40; bstop.h_cutoff = 80; bstop.decay = 48;"


def program(head, body="", check="!total_coef() && lpass.npl == 4"):
    """It prints "right" if the check holds."""
    variables = "float gain = 0, x[9] = {0};"
    ending = f'if ({check}) puts("right"); return 0;'
    return f"#include <stdio.h>\n{head}\nmain() {{ {variables} {LOW_PASS} {body} {ending} }}\n"


class Case(NamedTuple):
    message: str  # "" if the program is wrong in silence
    remedy: str
    source: str
    line: str = LINE
    mended_line: str = ""  # by default the line with the remedy after it
    mended_source: str = ""
    since_gcc: int = 0  # whose default dialect gives the message


GLOBALS = """struct { float l_cutoff, h_cutoff, decay; int npl, nph; } lpass, bstop;
float smpf; int f_se[3];"""
OWN_ROWS = f"{GLOBALS} double aab[5][4], bbb[5][4];"
ALL_ROWS = "extern double aab[36][4], bbb[36][4]"
WITH_OWN_ROWS, WITH_ALL_ROWS = (
    program(head, STOP, "!total_coef() && bstop.npl == 6 && bbb[4][0] + aab[4][0]")
    for head in (OWN_ROWS, f"{GLOBALS} {ALL_ROWS};")
)
AT_DC = "lfiltf(ggl, aal, bbl, 4, 0., smpf)"
OWN_COMPLEX = "typedef struct { double re, im; } COMPLEX;\n"
GAIN = "!total_ffilt(&gain, 200.) && gain < -58 && gain > -59"
FILTERS = "!filter(x, x, 9) && lpass.npl == 4"
NOTCH = """int notch = 7;
main() { return read_filter(1) || notch != 7 || puts("right") < 0; }"""
CASES = [
    Case(
        "return type defaults to 'int'",
        "-std=gnu89",
        program(HEADER),
        line="prog.c -lfilt -lm",
    ),
    Case(
        "conflicting types for 'lfiltf'",
        "-std=gnu89",
        program(f"{HEADER}COMPLEX lfiltf();", "total_coef();", f"{AT_DC}.r > 0.999"),
        line="prog.c -lfilt -lm",
        since_gcc=15,
    ),
    Case(
        "multiple definition of `smpf'",
        "-fcommon",
        program(f"{HEADER}float smpf;"),
        line=f"second.c {LINE}",
    ),
    Case(
        "conflicting types for 'total_coef'",
        "-DFILT_NO_PROTOTYPES",
        program(f"{HEADER}void total_coef();", "total_coef();", "lpass.npl == 4"),
    ),
    Case(
        "conflicting types for 'COMPLEX'",
        "-DFILT_NO_COMPLEX",
        program(f"{OWN_COMPLEX}{HEADER}COMPLEX lfiltf();", "total_coef();", f"{AT_DC}.re > 0.999"),
    ),
    Case(
        "conflicting types for 'COMPLEX'",
        "-DFILT_NO_COMPLEX",
        program(f"{HEADER}typedef struct {{ float re, im; }} COMPLEX;"),
    ),
    Case(
        "conflicting types for 'filter'",
        "-include curses.h",
        program(f"{HEADER}#include <curses.h>", check=FILTERS),
        line=f"{LINE} -lncurses",
    ),
    Case(
        "",
        "`-lfilt` before `-lncurses`",
        program(f"#include <curses.h>\n{HEADER}", check=FILTERS),
        line="-std=gnu89 prog.c -lncurses -lfilt -lm",
        mended_line=f"{LINE} -lncurses",
    ),
    Case(
        "undefined reference to `total_coef'",
        "-lfilt -lm",
        program(HEADER),
        line="-std=gnu89 -lfilt -lm prog.c",
    ),
    Case("libfilt.so.1: cannot open", "-Wl,-rpath,PREFIX/lib", program(HEADER)),
    Case(
        "libfilt.so.1: cannot open",
        "PREFIX/lib/libfilt.a",
        program(HEADER),
        mended_line="-std=gnu89 prog.c PREFIX/lib/libfilt.a -lm",
    ),
    Case(
        "the frequency is",
        "`double` in their place",
        program(f"{GLOBALS} int total_ffilt(float *, float);", check=GAIN),
        mended_source=program(f"{GLOBALS} int total_ffilt(float *, double);", check=GAIN),
    ),
    Case(
        "size of symbol `aab' changed",
        ALL_ROWS,
        WITH_OWN_ROWS,
        line=f"{LINE} -fcommon",
        mended_source=WITH_ALL_ROWS,
    ),
    Case(
        "only 5 of the 6 rows were written",
        "that same declaration",
        WITH_OWN_ROWS,
        mended_source=WITH_ALL_ROWS,
    ),
    Case(
        "the program defines its own notch, of 4 bytes",
        "`static`",
        NOTCH,
        mended_source=f"static {NOTCH}",
    ),
]


@pytest.fixture
def compiler():
    return NATIVE


def outcome(compiler, source, line, is_installed):
    """What building and running it prints: its stdout, and every message."""
    Path("prog.c").write_text(source)
    Path("prog").unlink(missing_ok=True)
    where = f"-I{compiler.library}/include", f"-L{'lib' if is_installed else compiler.library}"
    words = line.replace("PREFIX", str(Path.cwd())).split()
    ascii_quotes = os.environ | {"LC_ALL": "C"}
    built = run(compiler.cc, *where, "-o", "prog", *words, check=False, env=ascii_quotes)
    if built.returncode:
        return "", built.stderr
    done = run("./prog", check=False)
    return done.stdout, built.stderr + done.stderr


def is_in(row, case):
    return case.message in row and case.remedy in row


def test_every_row_has_a_case():
    assert len(ROWS) > 10
    assert [row for row in ROWS if not any(is_in(row, case) for case in CASES)] == []


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.message}: {case.remedy}")
def test_the_remedy_ends_the_message(compiler, case):
    assert any(is_in(row, case) for row in ROWS)
    library = compiler.library
    about = run(compiler.cc, "-v").stderr
    if not (version := re.search(r"gcc version (\d+)", about)):
        pytest.skip("the messages are GCC's")
    if "curses" in case.source and (compiler is not NATIVE or not os.path.exists(CURSES)):
        pytest.skip("this compiler has no curses")
    if is_installed := "PREFIX" in case.remedy:
        run("make", "-C", library, "install", f"PREFIX={Path.cwd()}")
    Path("second.c").write_text("float smpf;\n")
    FilterBank(1000, notches=[50]).write()

    if int(version[1]) >= case.since_gcc:
        printed, messages = outcome(compiler, case.source, case.line, is_installed)
        assert case.message in messages if case.message else not printed + messages
    line = case.mended_line or (case.line if case.mended_source else f"{case.line} {case.remedy}")
    printed, messages = outcome(compiler, case.mended_source or case.source, line, is_installed)
    assert printed == "right\n", messages
    assert not case.message or case.message not in messages
