"""Compiles the C library into the package, with the declarations by which cffi loads it.

The library does not use Python's C interface, so one wheel serves every version of Python.
FILT_PLATFORM names a wheel's platform tag, such as win_amd64, to cross-compile for with zig.
"""

import os
import re
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from cffi import FFI
from setuptools import Extension, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_ext import build_ext
from setuptools.errors import PlatformError

HEADERS = [
    "libfilt/include/libfilt.h",
    "libfilt/src/differentiator.h",
    "libfilt/src/rate.h",
    "libfilt/src/bank/stage.h",
    "libfilt/src/bank/bank.h",
    "libfilt/src/file/bank_file.h",
    "libfilt/src/design/antialias.h",
    "libfilt/src/design/prototype.h",
    "libfilt/src/design/sinc.h",
    "libfilt/src/design/target.h",
    "libfilt/src/hum/hum.h",
    "libfilt/src/run/direct_form.h",
    "libfilt/src/run/ends.h",
    "libfilt/src/run/gaps.h",
    "libfilt/src/run/recent.h",
    "libfilt/src/run/record.h",
]
HEADER_TEXT = "".join(Path(header).read_text(encoding="utf-8") for header in HEADERS)
ONLY_FOR_C_PROGRAMS = ("filt_h", "legacy")  # filt.h and its globals
SOURCES = [
    path.as_posix()
    for path in sorted(Path("libfilt/src").rglob("*.c"))
    if path.parent.name not in ONLY_FOR_C_PROGRAMS
]

ZIG_TARGETS = {
    r"manylinux_(\d+)_(\d+)_(x86_64|aarch64)": r"\3-linux-gnu.\1.\2",
    r"macosx_(\d+)_(\d+)_x86_64": r"x86_64-macos.\1.\2",
    r"macosx_(\d+)_(\d+)_arm64": r"aarch64-macos.\1.\2",
    "win_amd64": "x86_64-windows-gnu",
    "win_arm64": "aarch64-windows-gnu",
    "win32": "x86-windows-gnu",
}
NATIVE = sysconfig.get_platform().replace("-", "_")
# MSVC can't compile the vector kernels, so Windows always uses zig, which pip installs.
ZIG_PLATFORM = os.environ.get("FILT_PLATFORM") or (NATIVE if NATIVE.startswith("win") else None)
PLATFORM = ZIG_PLATFORM or NATIVE
SUFFIX = ".dll" if PLATFORM.startswith("win") else ".dylib" if "macosx" in PLATFORM else ".so"
FLAGS = ["-O2", "-g0", "-fno-fast-math", "-DFILT_FOR_PYTHON"]
if SUFFIX == ".so":  # or its inner calls could go to another libfilt that the process has loaded
    FLAGS.append("-fvisibility=protected")


def write_declarations(path: Path) -> None:
    # cffi has no preprocessor: keep the numeric macros and the declarations.
    constants = re.findall(r"^(#define \w+) +\(?(-?\d+)", HEADER_TEXT, flags=re.MULTILINE)
    unwanted = r"#ifdef __cplusplus.*?#endif|#[^\n]*|FILT_INTERNAL"
    declarations = re.sub(unwanted, "", HEADER_TEXT, flags=re.DOTALL)
    builder = FFI()
    builder.cdef("".join(f"{name} {value}\n" for name, value in constants) + declarations)
    builder.set_source(f"filt_py.{path.stem}", None)
    builder.emit_python_code(str(path))


def zig(platform: str) -> list[str]:
    for pattern, target in ZIG_TARGETS.items():
        if found := re.fullmatch(pattern, platform):
            return [sys.executable, "-m", "ziglang", "cc", "-target", found.expand(target)]
    raise PlatformError(
        f"can't build for {platform}; set FILT_PLATFORM to a tag such as manylinux_2_17_aarch64, "
        "macosx_11_0_arm64 or win_amd64"
    )


def run(*command: str | Path) -> None:
    try:
        subprocess.run(command, check=True)
    except FileNotFoundError:
        raise PlatformError(
            f"the C compiler {command[0]} is missing; install it, name another in CC, or install "
            "filt_py from a wheel"
        ) from None


class BuildLibrary(build_ext):
    def get_ext_filename(self, fullname: str) -> str:
        """With a second dot in its name, Python does not take the file for a module."""
        return os.path.join(*fullname.split(".")) + f".cffi{SUFFIX}"

    def build_extension(self, extension: Extension) -> None:
        if ZIG_PLATFORM:
            compiler = [*zig(ZIG_PLATFORM), "-fPIC"]
            linker = [*zig(ZIG_PLATFORM), "-shared", "-O2", "-s"]
        else:
            compiler, linker = vars(self.compiler)["compiler_so"], vars(self.compiler)["linker_so"]

        def compile_one(source: str) -> Path:
            compiled = Path(self.build_temp, source).with_suffix(".o")
            compiled.parent.mkdir(parents=True, exist_ok=True)
            run(*compiler, *FLAGS, "-c", source, "-o", compiled)
            return compiled

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            objects = list(pool.map(compile_one, SOURCES))
        # The linker may write more than the library, such as an import library.
        installed = Path(self.get_ext_fullpath(extension.name))
        library = Path(self.build_temp, installed.name)
        run(*linker, *objects, "-lm", "-o", library)
        installed.parent.mkdir(parents=True, exist_ok=True)
        self.copy_file(str(library), str(installed))

    def run(self) -> None:
        super().run()
        write_declarations(Path(self.get_ext_fullpath(LIBRARY.name)).with_name("_declarations.py"))


class WheelForAnyPython(bdist_wheel):
    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", ZIG_PLATFORM or super().get_tag()[2]


LIBRARY = Extension("filt_py.libfilt", SOURCES)
setup(
    version=re.findall(r'#define FILT_VERSION "(.*)"', HEADER_TEXT)[0],
    ext_modules=[LIBRARY],
    cmdclass={"build_ext": BuildLibrary, "bdist_wheel": WheelForAnyPython},
)
