"""The installed library uses the best kernels that can run here."""

import os
import platform

import pytest
from numpy._core._multiarray_umath import __cpu_features__ as found_by_numpy

import filt_py as fp


@pytest.mark.skipif("FILT_ISA" in os.environ, reason="FILT_ISA chooses the kernels")
def test_the_best_kernels_are_chosen():
    if platform.machine().lower() not in ("x86_64", "amd64", "aarch64", "arm64"):
        pytest.skip("this processor may have no vector kernels")
    best = "avx2" if found_by_numpy["AVX2"] and found_by_numpy["FMA3"] else "baseline"
    if found_by_numpy["AVX512F"] and platform.system() != "Darwin":  # which enables it on first use
        best = "avx512"
    assert fp.lowpass(1, fs=10).isa == best
