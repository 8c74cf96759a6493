"""The wheels in dist/: each tag is true, and each has the vector kernels."""

import json
import os
import re
import sys
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from macholib import mach_o
from macholib.MachO import MachO
from scipy import signal

import filt_py as fp
from filt_py._native import ffi, lib

from ..oracles import error
from ..toolchain import ROOT, run
from .foreign import wheel
from .windows import imports

LINUX = ["manylinux_2_17_x86_64", "manylinux_2_17_aarch64"]
MACOS = ["macosx_11_0_arm64", "macosx_10_13_x86_64"]
PLATFORMS = [*LINUX, "win_amd64", *MACOS]


def library(platform):
    with zipfile.ZipFile(wheel(platform)) as archive:
        (name,) = (each for each in archive.namelist() if each.startswith("filt_py/libfilt."))
        return Path(archive.extract(name))


def test_each_wheel_is_checked():
    assert sorted(ROOT.glob("dist/*.whl")) == sorted(map(wheel, PLATFORMS))


@pytest.mark.parametrize("platform", PLATFORMS)
def test_the_tag_the_files_and_the_exports(platform):
    assert wheel(platform).name == f"filt_py-{fp.__version__}-py3-none-{platform}.whl"
    with zipfile.ZipFile(wheel(platform)) as archive:
        assert "filt_py/_declarations.py" in archive.namelist()
        about = archive.read(f"filt_py-{fp.__version__}.dist-info/WHEEL").decode()
    assert re.findall(r"Tag: (.*)", about) == [f"py3-none-{platform}"]
    assert "Root-Is-Purelib: false" in about

    # cffi looks a function up on its first use, so a missing one would fail only then.
    functions = {name for name in dir(lib) if isinstance(getattr(lib, name), ffi.CData)}
    kernels = ["baseline"] if platform.endswith(("arm64", "aarch64")) else ["avx2", "avx512"]
    assert len(functions) > 80
    assert functions | {f"filt_kernels_{each}" for each in kernels} <= exports(platform)


def exports(platform):
    path = library(platform)
    if platform in MACOS:  # its table of exports has no reader here, so this reads all its names
        return set(map(bytes.decode, re.findall(rb"\0_(filt_\w+)(?=\0)", path.read_bytes())))
    if platform in LINUX:
        return set(run("nm", "-D", "--defined-only", "-j", path).stdout.split())
    return set(re.findall(r"^\t\[ *\d+\] (\w+)$", run("objdump", "-p", path).stdout, re.M))


@pytest.mark.parametrize("platform", LINUX)
def test_linux_needs_only_an_old_glibc(platform):
    audit = run(sys.executable, "-m", "auditwheel", "show", "--json", wheel(platform))
    report = json.loads(audit.stdout)
    assert report["overall_tag"] == platform
    assert not report["external_libs"]
    taken = run("nm", "-D", "--undefined-only", library(platform)).stdout
    assert " memcpy@" in taken and " log@" in taken  # and not zig's slower copies


def test_windows_needs_only_its_own_libraries():
    needed = {name.decode().lower() for name in imports(library("win_amd64"))}
    # errno, FILT_ISA and file descriptors are shared with Python only through this C library.
    assert {name for name in needed if not name.startswith("api-ms-win-crt-")} == {"kernel32.dll"}
    assert "api-ms-win-crt-runtime-l1-1-0.dll" in needed


@pytest.mark.parametrize("platform", MACOS)
def test_macos_needs_only_its_own_library_of_the_tagged_version(platform):
    _, major, minor, processor = platform.split("_", 3)
    (binary,) = MachO(str(library(platform))).headers
    assert mach_o.CPU_TYPE_NAMES[binary.header.cputype].lower() == processor
    assert [name for *_, name in binary.walkRelocatables()] == ["/usr/lib/libSystem.B.dylib"]
    commands = {header.cmd: command for header, command, _ in binary.commands}
    if build := commands.get(mach_o.LC_BUILD_VERSION):
        oldest = build.minos
    else:
        oldest = commands[mach_o.LC_VERSION_MIN_MACOSX].version
    assert oldest == int(major) << 16 | int(minor) << 8
    assert processor != "arm64" or mach_o.LC_CODE_SIGNATURE in commands  # or it is not loaded


def test_the_readme_names_wheels_that_are_built():
    named = set(re.findall(r"filt_py-\S+\.whl", (ROOT / "README.md").read_text("utf-8")))
    assert named and named <= {wheel(each).name for each in PLATFORMS}


WITH_NO_EXTRA = """
from importlib.metadata import distributions
from importlib.resources import files
import numpy as np
import filt_py as fp

installed = {each.name for each in distributions()} - {"pip", "setuptools"}
assert installed == {"filt_py", "numpy", "cffi", "pycparser"}, installed
assert files(fp).joinpath("py.typed").is_file()
hum = np.sin(2 * np.pi * 50 * np.arange(4001) / 1000)
assert abs(fp.notch(50, fs=1000).apply(hum, zero_phase=True)).max() < 0.01
print(fp.lowpass(1, fs=10).isa)
"""


def test_the_demo_runs_from_the_wheel_with_no_compiler():
    run(sys.executable, "-m", "venv", "user")
    as_user = partial(run, env=os.environ | {"PATH": str(Path("user/bin").resolve())})
    as_user("pip", "install", "--no-compile", wheel(LINUX[0]))
    assert as_user("python", "-c", WITH_NO_EXTRA).stdout.strip() == fp.lowpass(1, fs=10).isa
    as_user("pip", "install", "--no-compile", f"{wheel(LINUX[0])}[cli]")
    printed = as_user("filt", "demo").stdout
    before, after = map(float, re.findall(r"(?:before|after): +([\d.]+)", printed))
    assert after < before / 10
    as_user("filt", "apply", "demo/ecg.csv", "--lowpass", 40, "--order", 4, "-o", "low.npy")
    sos, x = signal.butter(4, 40, fs=1000, output="sos"), fp.read("demo/ecg.csv").data
    expected = signal.sosfilt(sos, x, axis=0)
    assert error(np.load("low.npy"), expected) < 1e-12
