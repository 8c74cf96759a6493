"""filt_biquad32 against CMSIS-DSP's float biquad, and the header that is exported in its form."""

import ctypes
from pathlib import Path

import cmsisdsp as dsp
import numpy as np
import pytest
from scipy import signal

import filt_py as fp
from filt_py._native import ffi, lib

from ..oracles import error, noise, precise_sosfilt
from ..toolchain import pointer, shared_library

FS = 48000
# The sections, and the offset of the noise that they get. docs/firmware.md has the errors.
SLOW = {
    "high-pass 0.5 Hz at 1 kHz": (signal.butter(4, 0.5, "high", fs=1000, output="sos"), 10),
    "high-pass 5 Hz": (signal.butter(2, 5, "high", fs=FS, output="sos"), 0),
    "low-pass 20 Hz": (signal.butter(4, 20, fs=FS, output="sos"), 0),
    "low-pass 5 Hz at 1 kHz": (signal.butter(3, 5, fs=1000, output="sos"), 10),
    "notch": (signal.butter(2, [49, 51], "bandstop", fs=10000, output="sos"), 0),
    "near fs/2": (signal.butter(4, 23990, "high", fs=FS, output="sos"), 0),
}


def run(cascade, sos, x):
    y = np.array(x, np.float32)
    samples = ffi.from_buffer("float[]", y)
    assert not lib.filt_biquad32_set(cascade, np.ravel(sos).tolist(), len(sos))
    assert not lib.filt_biquad32_run(cascade, len(sos), samples, samples, len(y))
    return y


def at_rest(sections):
    return ffi.new("filt_biquad32[]", sections)


def on_cmsis(sos, x):
    rows = np.column_stack([sos[:, :3], -sos[:, 4:]]).astype("f").ravel()
    cascade = dsp.arm_biquad_cascade_df2T_instance_f32()
    dsp.arm_biquad_cascade_df2T_init_f32(cascade, len(sos), rows, np.zeros(2 * len(sos), "f"))
    return dsp.arm_biquad_cascade_df2T_f32(cascade, x)


@pytest.mark.parametrize("name", SLOW)
def test_a_hundred_times_less_error_than_cmsis(name):
    sos, offset = SLOW[name]
    x = (noise(200_000) + offset).astype("f")
    exact = precise_sosfilt(sos, x)
    ours, theirs = (
        np.linalg.norm(y - exact) / np.linalg.norm(exact)
        for y in (run(at_rest(len(sos)), sos, x), on_cmsis(sos, x))
    )
    print(f"{name}: {ours:.1e}, where CMSIS-DSP has {theirs:.1e}")
    assert 100 * ours < theirs


def test_a_slow_first_order_section_reaches_its_level():
    sos = signal.butter(1, 0.2, fs=FS, output="sos")
    assert run(at_rest(1), sos, np.full(10**6, 3.3))[-1] == pytest.approx(3.3, rel=2e-7)


def test_rounding_never_makes_a_sharp_resonance_grow():
    for angle in np.linspace(0.01, np.pi - 0.001, 200):
        sharp = fp.Filter.from_sos([1, 0, 0, 1, -2 * np.cos(angle), 1 - 1e-12], fs=FS)
        assert fp.quantize(sharp, "biquad32").filter.is_stable


def test_new_sections_keep_the_integrators_of_a_state_variable_filter():
    x, cutoffs = noise(20, 50), np.random.default_rng(1).permutation(np.geomspace(30, 23900, 20))
    cascade, found, expected, band, low = at_rest(1), [], [], 0, 0
    for cutoff, block in zip(cutoffs, x, strict=True):
        found.extend(run(cascade, signal.butter(2, cutoff, fs=FS, output="sos"), block))
        g = np.tan(np.pi * cutoff / FS)
        for sample in block:
            middle = (band + g * (sample - low)) / (1 + g * (g + np.sqrt(2)))
            expected.append(low + g * middle)
            band, low = 2 * middle - band, 2 * expected[-1] - low
    assert error(np.array(found), np.array(expected)) < 1e-5


USER = """#include "made.h"
void run(float *x, int frames) {
    static slow_state state;
    for (int t = 0; t < frames; t++)
        x[t] = slow_step(&state, x[t]);
}
"""
EXPORTED = {
    "slow": fp.highpass(5, fs=FS, order=5),
    "both ends": fp.bandpass(2, 23950, fs=FS, order=3),
    "taps": fp.moving_average(3, fs=FS),
    "taps and sections": fp.chain(fp.moving_average(3, fs=FS), fp.lowpass(10, fs=FS, order=2)),
}


@pytest.mark.parametrize("name", EXPORTED)
def test_the_exported_header_stands_alone(name):
    filter_, x = EXPORTED[name], (noise(20000) + 1).astype("f")
    text = fp.export(filter_, "biquad32", name="slow")
    assert "#include" not in text
    Path("made.h").write_text(text)
    Path("user.c").write_text(USER)
    strict = "-std=c99", "-Wall", "-Wextra", "-pedantic", "-Wdouble-promotion", "-Werror"
    y = x.copy()
    shared_library(*strict, "user.c").run(pointer(y), ctypes.c_int(len(y)))
    exact, quantized = filter_.apply(x.astype(float)), fp.quantize(filter_, "biquad32")
    assert error(y, exact) < 3e-6
    assert error(quantized.apply(x), exact) < 3e-6
    assert error(quantized.filter.apply(x.astype(float)), exact) < 3e-6
    assert quantized.error < 1e-4


def test_an_unstable_filter_is_not_exported():
    with pytest.raises(fp.FilterError, match='not stable.*format="cmsis"'):
        fp.export(fp.Filter.from_ba(1, [1, -1], fs=FS), "biquad32")


def test_the_command_advises_it_and_names_its_own_flag(filt):
    fp.lowpass(10, fs=FS, order=2).save()
    assert "use --format biquad32" in filt("show", "--format", "cmsis")[1]
    out, err = filt("show", "--format", "biquad32")
    assert "filter_step" in out and "dB below the signal" in err
