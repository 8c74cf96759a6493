"""The C tests, legacy_c/ and the old programs, with other compilers and on other systems."""

import re
from pathlib import Path

import numpy as np
import pytest

from ..legacy.test_old_programs import *  # noqa: F403
from ..legacy.test_own_globals import *  # noqa: F403
from ..legacy.test_own_globals import check_every_call
from ..library.test_build import PRINTS_ITS_KERNELS, PROGRAM, public_names
from ..toolchain import LIBFILT, ROOT, run, single_file
from .systems import AARCH64, MACOS, NATIVE, RUNNING, WINDOWS, X86_32

del test_its_prototype_has_a_float, test_beside_curses  # noqa: F821
del test_under_the_address_sanitizer  # noqa: F821
del test_other_ways_to_link, test_fcommon_draws_only_the_documented_linker_warning  # noqa: F821

FROM_ONE_FILE = ("clang-O0", "musl", "windows", "armhf")  # the others compile each source


@pytest.fixture(params=[WINDOWS, AARCH64, X86_32], ids=lambda each: each.name)
def system(request):
    return request.param


@pytest.mark.parametrize("each", RUNNING, ids=lambda each: each.name)
def test_the_c_tests(each):
    settings = [f"NAME={each.name}", f"RUNNER={each.runner}", f"EXE={each.suffix}"]
    if "qemu" in each.runner or each.flags == "-O0":
        settings.append("ROUNDS=30")
    if each.name in FROM_ONE_FILE:
        settings.append(f"SINGLE={single_file()}")
    if each.cc == "tcc":
        settings.append("WARNINGS=-Wall -Werror")
    assert re.search(r"[1-9]\d* passed", each.make(ROOT / "tests/c", *settings).stdout)


@pytest.mark.parametrize("each", [NATIVE, WINDOWS], ids=lambda each: each.name)
@pytest.mark.parametrize("flags", ["-fcommon", "-fno-common -s -flto"])
def test_own_globals_with_the_sources_compiled_in(each, flags):
    sources = sorted(LIBFILT.glob("src/**/*.c"))
    if each is WINDOWS and "-fno-common" in flags:
        sources = [path for path in sources if path.stem not in ("aab", "bbb")]
    check_every_call(each, " ".join([flags, "-std=gnu99", *map(str, sources)]), 5)


@pytest.mark.parametrize(
    ("processor", "kernels"),
    [
        ("Nehalem", "baseline"),
        ("SandyBridge", "baseline"),
        ("Haswell", "avx2"),
        ("Haswell,-fma", "baseline"),
        ("Haswell,-xsave", "baseline"),  # as if the operating system did not save the registers
    ],
)
def test_older_x86_processors_get_kernels_that_they_can_run(processor, kernels):
    Path("kernels.c").write_text(PRINTS_ITS_KERNELS)
    program = NATIVE.link("kernels.c")
    assert run("qemu-x86_64", "-cpu", processor, program).stdout.strip() == kernels


def test_the_windows_dll():
    here = Path.cwd()
    WINDOWS.make(WINDOWS.library, "install", f"PREFIX={here}")
    listing = run("x86_64-w64-mingw32-objdump", "-p", "bin/libfilt-1.dll").stdout
    assert public_names() <= set(re.findall(r"^\t\[ *\d+\] (\w+)$", listing, re.M))
    source, program = ROOT / "legacy_c/two_tones.c", "bin/two_tones.exe"
    run(WINDOWS.cc, "-std=gnu89", "-Iinclude", "-Llib", "-o", program, source, "-lfilt-1")
    _, found, upper = np.loadtxt(WINDOWS.start(program).stdout.splitlines()).T
    assert abs(found - upper)[100:400].max() < 2e-4
    WINDOWS.make(WINDOWS.library, "uninstall", f"PREFIX={here}")
    assert [path.name for path in here.rglob("*") if path.is_file()] == ["two_tones.exe"]
    assert WINDOWS.start(program, check=False).returncode


def test_macos_compiles_and_links():
    Path("both.c").write_text(PROGRAM)
    programs = [MACOS.link(source) for source in ["both.c", *ROOT.glob("legacy_c/*.c")]]
    for built in [*programs, MACOS.library / "build/libfilt.1.dylib"]:
        assert Path(built).read_bytes()[:8] == bytes.fromhex("cffaedfe0c000001")  # Mach-O, arm64
