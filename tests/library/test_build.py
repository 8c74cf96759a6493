"""The C library as a C programmer gets it."""

import os
import re
import shutil
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

import filt_py as fp

from ..toolchain import CC, LIBFILT, PACKAGE, ROOT, archive, link, run

MANUAL_NAMES = set(
    """lpass hpass bpass bstop notch smpf filt_name f_se ggl ggh ggn ggb aal aah aan aab bbl bbh bbn
    bbb bcoef lcoef hcoef notch_coef bncoef sfilt ffilt lfiltf bnfiltf total_coef total_filt
    total_ffilt filter write_filter read_filter""".split()  # noqa: SIM905
)
PROGRAM = """#include <filt.h>
#include <libfilt.h>
#include <stdio.h>
int main(void) { return total_coef() || puts(filt_version()) < 0; }
"""
PRINTS_ITS_KERNELS = """#include <libfilt.h>
#include <stdio.h>
int main(void) {
    filt_filter *made;
    double tap = 1;
    return filt_create(&made, 1, NULL, 0, &tap, 1, NULL) || puts(filt_isa(made)) < 0;
}
"""


def public_names():
    declared = "".join(header.read_text() for header in LIBFILT.glob("include/*.h"))
    return MANUAL_NAMES | set(re.findall(r"\b(filt_\w+)\(", declared))


def test_the_c_tests():
    archive()
    done = run("make", "-j2", "-C", ROOT / "tests/c", "WARNINGS=", "BUILT_KERNELS=1")
    assert re.search(r"[1-9]\d* passed", done.stdout)


@pytest.mark.parametrize("standard", ["c89", "c99", "c11", "c2x", "c++98", "c++17"])
def test_headers_compile_cleanly_alone_and_together(standard):
    language = "c++" if "+" in standard else "c"
    if language == "c++" and not shutil.which("c++"):
        pytest.skip("no C++ compiler")
    flags = [f"-std={standard}", "-pedantic", "-Wall", "-Wextra", "-Werror", "-x", language]
    archive()
    for header in LIBFILT.glob("include/*.h"):
        run(CC, *flags, "-fsyntax-only", header)
    Path("both.c").write_text(PROGRAM)
    run(CC, *flags, "both.c", f"-I{LIBFILT}/include", f"-L{LIBFILT}", "-lfilt", "-lm", "-o", "both")
    assert run("./both").stdout.strip() == fp.__version__ == version("filt_py")


FAST_MATH = ["-ffast-math", "-Ofast", "-ffinite-math-only"]


@pytest.mark.parametrize("flag", FAST_MATH)
def test_fast_math_is_refused_with_the_remedy(flag):
    archive()
    source = LIBFILT / "src/run/clean.c"
    refused = run(CC, flag, "-fsyntax-only", source, check=False)
    assert refused.returncode and "compile it with -fno-fast-math" in refused.stderr
    run(CC, flag, "-fno-fast-math", "-fsyntax-only", source)


CLEANS_A_GAP = """#include <libfilt.h>
#include <math.h>
#include <stdio.h>
int main(void) {
    filt_spec spec = {FILT_LOWPASS, 100, 10, .order = 2};
    filt_filter *low;
    double x[99];
    for (int t = 0; t < 99; t++)
        x[t] = t == 50 ? NAN : t;
    return filt_butterworth(&low, &spec, 0) || filt_clean(low, x, x, 99) ||
           printf("%.3f %.0f %.3f", x[49], x[50], x[51]) < 0;
}
"""


def test_the_makefile_undoes_fast_math():
    """It builds the files that find gaps; libfilt.a has the others."""
    archive()
    shutil.copytree(LIBFILT, "copy", ignore=shutil.ignore_patterns("build", "*.a"))
    objects = [f"build/run/{name}.o" for name in ("clean", "gaps", "stream")]
    run("make", "-C", "copy", "CFLAGS=-O1 -ffast-math", *objects)
    Path("gap.c").write_text(CLEANS_A_GAP)
    where = f"-I{LIBFILT}/include", f"-L{LIBFILT}"
    run(CC, *where, "gap.c", *(f"copy/{each}" for each in objects), "-lfilt", "-lm")
    assert run("./a.out").stdout == "49.000 nan 51.000"


def test_no_stray_symbol():
    def defined(*arguments):
        return set(
            re.findall(r"^\w+ \w (\w+)$", run("nm", "--defined-only", *arguments).stdout, re.M)
        )

    assert {
        name for name in defined("-g", archive()) if not name.startswith("filt_")
    } == MANUAL_NAMES - {"filt_name"}
    assert defined("-D", *LIBFILT.glob("build/libfilt.so.*")) == public_names()


def test_install_and_uninstall(tmp_path):
    if not shutil.which("pkg-config"):
        pytest.skip("no pkg-config")
    archive()
    where = ["-C", LIBFILT, f"DESTDIR={tmp_path}/stage", "PREFIX=/opt/filt"]
    run("make", "install", *where)
    lib = tmp_path / "stage/opt/filt/lib"
    found = {"PKG_CONFIG_PATH": f"{lib}/pkgconfig", "PKG_CONFIG_SYSROOT_DIR": f"{tmp_path}/stage"}
    flags = run(
        "pkg-config", "--cflags", "--libs", "libfilt", env=os.environ | found
    ).stdout.split()
    Path("user.c").write_text(PROGRAM)
    run(CC, "user.c", "-o", "shared", *flags)
    run(CC, "user.c", "-o", "static", "-static", *flags)
    assert run("./shared", env={"LD_LIBRARY_PATH": str(lib)}).stdout.strip() == fp.__version__
    run("make", "uninstall", *where)
    assert not [path for path in Path("stage").rglob("*") if not path.is_dir()]
    assert run("./static").stdout.strip() == fp.__version__


def test_an_unbuilt_checkout_says_what_to_run():
    shutil.copytree(PACKAGE, "filt_py", ignore=shutil.ignore_patterns("libfilt.*", "_declar*"))
    assert (
        "pip install -e ." in run(sys.executable, "-S", "-c", "import filt_py", check=False).stderr
    )


def test_a_filter_may_outlive_the_package_as_python_exits():
    script = "import sys, filt_py; sys.kept = [filt_py.lowpass(1, fs=9), *sys.modules.values()]"
    assert run(sys.executable, "-c", script, check=False).returncode == 0


def test_the_readers_of_files_are_imported_on_demand():
    script = "import sys, filt_py; print(*sys.modules); assert 'read' in dir(filt_py); filt_py.read"
    assert (
        "filt_py._recording.formats.detection"
        not in run(sys.executable, "-c", script).stdout.split()
    )
    assert not hasattr(fp, "write")


SMALL_STACK = """#include <libfilt.h>
#include <pthread.h>
static double x[200000];
static void *work(void *status) {
    filt_spec spec = {FILT_BANDPASS, 1000, 0.5, 40, .order = 8};
    filt_filter *made, *loaded;
    *(int *)status = filt_butterworth(&made, &spec, 0) || filt_save(made, 0, "a.flt", 0) ||
        filt_load(&loaded, 0, "a.flt", 0) || filt_run(loaded, x, x, 200000, FILT_ZERO_PHASE);
    return 0;
}
int main(void) {
    int status = 1;
    pthread_t thread;
    pthread_attr_t small;
    pthread_attr_init(&small);
    if (pthread_attr_setstacksize(&small, 16384))
        return 77;
    return pthread_create(&thread, &small, work, &status) || pthread_join(thread, 0) || status;
}
"""


def test_a_thread_with_16_kb_of_stack(isa):
    Path("small.c").write_text(SMALL_STACK)
    status = run(link("small.c", "./small", "-pthread"), check=False).returncode
    if status == 77:
        pytest.skip("this system has no stacks so small")
    assert status == 0
