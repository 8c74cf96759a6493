"""Each system's compiler, and the way to start its programs here."""

import functools
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from ..toolchain import CC, LIBFILT, ROOT, SCRATCH, archive, run

BUILDS = ROOT / "tests/c/build"
WINE = {
    "WINEPREFIX": f"{SCRATCH.name}/wine",
    "WINEDEBUG": "-all",
    "WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe=",
    "LC_ALL": "C.UTF-8",
}


@functools.cache
def start_wine():
    """Once, to stay. Otherwise each program starts its services anew, and gets their stderr."""
    prefix = Path(WINE["WINEPREFIX"])
    prefix.mkdir()
    with prefix.with_suffix(".log").open("w") as log:
        for command in (["wineserver", "--persistent"], ["wineboot"]):
            subprocess.run(command, stdout=log, stderr=log, env=os.environ | WINE, check=True)


def stop_wine():
    """Its server stays, and writes to a folder that is about to be removed."""
    if Path(WINE["WINEPREFIX"]).exists():
        run("wineserver", "--kill", env=os.environ | WINE)
        run("wineserver", "--wait", env=os.environ | WINE)


@dataclass(frozen=True)
class System:
    name: str
    cc: str
    flags: str = "-O2"
    runner: str = ""
    ar: str = "ar"
    is_linux: bool = True

    @property
    def suffix(self):
        return ".exe" if self.runner == "wine" else ""

    @property
    def environment(self):
        if self.runner != "wine":
            return os.environ
        start_wine()
        return os.environ | WINE

    def make(self, folder, *arguments):
        tools = [f"CC={self.cc}", f"AR={self.ar}", f"CFLAGS={self.flags}"]
        return run("make", "-s", "-j2", "-C", folder, *tools, *arguments, env=self.environment)

    @functools.cached_property
    def library(self):
        """A libfilt/ folder, built by its own Makefile."""
        if self is NATIVE:
            return archive().parent
        copy = BUILDS / f"{self.name}-library"
        for part in ("src", "include"):
            shutil.rmtree(copy / part, ignore_errors=True)
        built = shutil.ignore_patterns("build", "*.a")
        self.make(shutil.copytree(LIBFILT, copy, ignore=built, dirs_exist_ok=True))
        return copy

    def link(self, source, *arguments):
        """The manual's cc line, for K&R C. The libraries among the arguments follow ours."""
        program = Path(source).stem + self.suffix
        late = [each for each in arguments if each.startswith("-l")]
        early = [each for each in arguments if each not in late]
        where = [f"-I{self.library}/include", f"-L{self.library}"]
        compiler = [*self.cc.split(), "-std=gnu89", "-o", program]
        run(*compiler, source, *early, *where, "-lfilt", *late, "-lm")
        return f"./{program}"

    def start(self, *command, **options):
        return run(*self.runner.split(), *command, env=self.environment, **options)


def under_qemu(name, triple, qemu, flags="-O2"):
    runner = f"qemu-{qemu} -L /usr/{triple}"
    return System(name, f"{triple}-gcc", flags, runner, f"{triple}-ar")


def x86_32(flags):
    """On the processor itself if the kernel allows, since qemu's x87 is some fifty times slower."""
    lib = "/usr/i686-linux-gnu/lib"
    if not CC or run("sh", "-c", f"{lib}/ld-linux.so.2 --version", check=False).returncode:
        return under_qemu("x86-32", "i686-linux-gnu", "i386", flags)
    cc = f"i686-linux-gnu-gcc -Wl,--dynamic-linker={lib}/ld-linux.so.2,-rpath,{lib}"
    return System("x86-32", cc, flags, ar="i686-linux-gnu-ar")


NATIVE = System("native", CC)
WINDOWS = System("windows", "x86_64-w64-mingw32-gcc", "-O2", "wine", "x86_64-w64-mingw32-ar", False)
ZIG = f"{sys.executable} -m ziglang"
MACOS = System("macos", f"{ZIG} cc -target aarch64-macos", ar=f"{ZIG} ar", is_linux=False)
AARCH64 = under_qemu("aarch64", "aarch64-linux-gnu", "aarch64")
# GCC's own dialect, unlike -std=c99, fuses multiplications and keeps the x87's extra digits.
X86_32 = x86_32("-O2 -std=gnu11")
RUNNING = [
    System("gcc-O0", "gcc", "-O0"),
    System("clang-O0", "clang", "-O0"),
    System("clang-O2", "clang"),
    System("no-vectors", "gcc", "-O2 -U__SSE2__"),  # the kernels that MSVC gets
    System("tcc", "tcc"),
    System("musl", "musl-gcc"),
    WINDOWS,
    AARCH64,
    X86_32,
    under_qemu("armhf", "arm-linux-gnueabihf", "arm"),
    under_qemu("s390x", "s390x-linux-gnu", "s390x", "-O2 -std=gnu11"),
]
