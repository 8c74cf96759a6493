"""Other libraries, each as a function of (sos, x) that allocates its output, as we do."""

import ctypes
import functools
import importlib.metadata
from ctypes import byref, c_double, c_int, c_long, c_size_t, c_void_p
from pathlib import Path

import numpy as np

from ..toolchain import ISAS, pointer, shared_library


def ipp():
    """Intel IPP, if its PyPI package is installed."""
    try:
        files = importlib.metadata.files("ipp")
    except importlib.metadata.PackageNotFoundError:
        return None
    # The package's dispatcher looks for file names that it does not ship, so choose for it.
    variant = {"avx512": "k0", "avx2": "l9"}.get(ISAS[0], "y8")
    for name in ("libippcore.so", f"libipps{variant}.so"):
        path = next(file for file in files if file.name.startswith(name)).locate()
        library = ctypes.CDLL(str(path), ctypes.RTLD_GLOBAL)

    def sosfilt(sos, x):
        def call(name, *arguments):
            assert getattr(library, f"ipps{name}_{8 * x.itemsize}f")(*arguments) == 0, name

        taps, size, state, y = sos.astype(x.dtype), c_int(), c_void_p(), np.empty_like(x)
        call("IIRGetStateSize_BiQuad", len(sos), byref(size))
        memory = np.empty(size.value, np.uint8)
        call("IIRInit_BiQuad", byref(state), pointer(taps), len(sos), None, pointer(memory))
        call("IIR", pointer(x), pointer(y), len(x), state)
        return y

    return sosfilt


def from_library(path):
    """A shared library with the function that docs/performance.md describes."""
    function = ctypes.CDLL(str(Path(path).resolve())).peer_sosfilt

    def sosfilt(sos, x):
        y, single = np.empty_like(x), x.itemsize == 4
        function(pointer(sos), c_size_t(len(sos)), pointer(x), pointer(y), c_size_t(len(x)), single)
        return y

    return sosfilt


@functools.cache
def _peak_library(isa):
    width, *flags = {"avx512": (8, "-mavx512f"), "avx2": (4, "-mavx2", "-mfma")}.get(isa, (2,))
    return width, shared_library(Path(__file__).with_name("peak.c"), f"-DWIDTH={width}", *flags)


def arithmetic_at_peak(isa, multiply_adds):
    """A function that does this many multiply-adds and nothing else."""
    width, library = _peak_library(isa)
    return lambda: library.multiply_add(c_long(int(multiply_adds) // (12 * width)), c_double(0.5))
