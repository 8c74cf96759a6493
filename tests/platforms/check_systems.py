"""The C tests, legacy_c/ and the old programs, with other compilers and on other systems."""

import re
from pathlib import Path

import numpy as np
import pytest

from ..oracles import error, noise
from ..test_build import PROGRAM, public_names
from ..test_old_programs import *  # noqa: F403
from ..toolchain import ROOT, run
from .systems import AARCH64, MACOS, NATIVE, RUNNING, WINDOWS, X86_32

del test_its_prototype_has_a_float, test_beside_curses, test_other_ways_to_link  # noqa: F821


@pytest.fixture(params=[WINDOWS, AARCH64, X86_32], ids=lambda each: each.name)
def system(request):
    return request.param


@pytest.mark.parametrize("each", RUNNING, ids=lambda each: each.name)
def test_the_c_tests(each):
    settings = [f"NAME={each.name}", f"RUNNER={each.runner}", f"EXE={each.suffix}"]
    if "qemu" in each.runner or each.flags == "-O0":
        settings.append("ROUNDS=30")
    if each.cc == "tcc":
        settings.append("WARNINGS=-Wall -Werror")
    assert re.search(r"[1-9]\d* passed", each.make(ROOT / "tests/c", *settings).stdout)


def test_legacy_c_prints_what_it_does_here(system):
    """remove_hum comes twice, so that it saves over its own file, and before replay."""
    samples = "".join(f"{x:.9g}\n" for x in np.float32(noise(500)))
    names = [path.stem for path in sorted(ROOT.glob("legacy_c/*.c"))]
    printed = {}
    for each in (system, NATIVE):
        for name in ["remove_hum", *names]:
            done = each.start(each.link(ROOT / f"legacy_c/{name}.c"), input=samples)
            assert not done.stderr
            printed[name, each] = np.loadtxt(done.stdout.splitlines())
    for name in names:
        assert error(printed[name, system], printed[name, NATIVE]) < 3e-7, name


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
