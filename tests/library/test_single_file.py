"""`make single`. platforms/check_systems.py runs the C tests on its result."""

import re
from pathlib import Path

import numpy as np
import pytest

import filt_py as fp

from ..legacy.test_own_globals import check_every_call
from ..platforms.systems import NATIVE
from ..toolchain import CC, LIBFILT, ROOT, require_compiler, run, single_file
from .test_build import PRINTS_ITS_KERNELS


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    made = tmp_path_factory.mktemp("single") / "libfilt.o"
    strict = "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"
    run(CC, *strict, "-c", "-o", made, single_file() / "libfilt.c")
    return made


def test_it_is_three_files_and_keeps_the_kernels(compiled):
    assert {path.name for path in single_file().iterdir()} == {"libfilt.c", "libfilt.h", "filt.h"}
    Path("kernels.c").write_text(PRINTS_ITS_KERNELS)
    run(CC, f"-I{single_file()}", "kernels.c", compiled, "-lm")
    assert run("./a.out").stdout.strip() == fp.lowpass(1, fs=9).isa


def test_an_old_program_may_bring_its_own_functions_and_globals(compiled, program):
    run(CC, "-std=gnu89", f"-I{single_file()}", ROOT / "legacy_c/own_filter.c", compiled, "-lm")
    found, expected = (run(each).stdout.split() for each in ("./a.out", program("own_filter")))
    assert np.allclose(np.array(found, float), np.array(expected, float), atol=1e-5)
    for flags in "-fcommon", "-fno-common":
        check_every_call(NATIVE, f"{flags} {compiled}", 5)


def test_filt_h_can_be_left_out():
    text = run(CC, "-E", "-P", "-DFILT_NO_LEGACY", single_file() / "libfilt.c").stdout
    assert "filt_butterworth(" in text and "filt_legacy_begin(&" not in text
    assert not re.search(r"\(\(common", text)


CLASHING = """#include "../common.h"
#define SIZE %d
typedef struct part { int count, (*get)(void); } part;
enum { FIRST = SIZE, SECOND };
static const int table[SIZE] = {FIRST, SECOND}, count = 1; /* "count" is a member too */
static int get(void) { return table[1] + count; }
int filt_of_%s(void) { part p = {.count = count, .get = get}; return p.count * (&p)->get(); }
"""


def test_new_sources_may_use_the_same_private_names():
    require_compiler()
    Path("src/new").mkdir(parents=True)
    Path("src/common.h").write_text("int filt_of_a(void), filt_of_b(void);\n")
    for size, name in (2, "a"), (5, "b"):
        Path(f"src/new/{name}.c").write_text(CLASHING % (size, name))
    joined = run("awk", "-f", LIBFILT / "package/single.awk", "src/new/a.c", "src/new/b.c").stdout
    Path("all.c").write_text(joined + "int main(void) { return 10 * filt_of_a() + filt_of_b(); }\n")
    run(CC, "-Wall", "-Werror", "all.c")
    assert run("./a.out", check=False).returncode == 47
