"""The C compiler and the processor, as the tests and the benchmark need them."""

import ctypes
import functools
import os
import subprocess
import tempfile
from pathlib import Path
from unittest import mock

import pytest

import filt_py as fp

ROOT = Path(__file__).resolve().parent.parent
RECORDINGS = Path(os.environ.get("FILT_RECORDINGS", ROOT.parent / "shared/data"))
PACKAGE = Path(fp.__file__).parent
CC = os.environ.get("CC", "cc" if os.name == "posix" else "")  # empty if there is none
LIBFILT = ROOT / "libfilt"
SCRATCH = tempfile.TemporaryDirectory(prefix="libfilt-")


def run(*command, check=True, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert not check or done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
    return done


def require_compiler():
    if not CC:
        pytest.skip("this test needs a C compiler")


def only_posix(feature):
    return pytest.mark.skipif(os.name != "posix", reason=f"Windows has no {feature}")


@functools.cache
def archive():
    require_compiler()
    run("make", "-j2", "-C", LIBFILT)
    return LIBFILT / "libfilt.a"


@functools.cache
def single_file():
    """The folder that `make single` has filled."""
    require_compiler()
    folder = Path(SCRATCH.name, "one file")
    run("make", "-C", LIBFILT, "single", f"PREFIX={folder}")
    return folder.rename(folder.with_name("single"))


def link(source, program, *flags):
    """Build a program with the manual's cc line."""
    archive()
    run(CC, f"-I{LIBFILT}/include", f"-L{LIBFILT}", "-o", program, source, "-lfilt", "-lm", *flags)
    return program


def shared_library(*arguments):
    """Compile and load a fresh library. Calls have no prototypes, as in K&R C."""
    require_compiler()
    path = Path(tempfile.mkdtemp(dir=SCRATCH.name)) / "library.so"
    run(CC, "-O2", "-shared", "-fPIC", "-o", path, *arguments, "-lm")
    return ctypes.CDLL(str(path))


def legacy_library():
    """filt.h's functions and globals, in a copy of their own."""
    archive()
    return shared_library(*sorted(LIBFILT.glob("build/**/*.o")))


def pointer(array):
    return array.ctypes.data_as(ctypes.c_void_p)


def using(isa):
    """Filters made in this context run on the given kernels."""
    return mock.patch.dict(os.environ, FILT_ISA=isa)


def _runs_here(isa):
    try:
        with using(isa):
            return fp.moving_average(1, fs=1).isa == isa
    except fp.FilterError:
        return False


ISAS = [isa for isa in ("avx512", "avx2", "baseline", "plain") if _runs_here(isa)]
