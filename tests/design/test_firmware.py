"""The exported headers, compiled, and their tables run on CMSIS-DSP itself."""

import ctypes
import re
from pathlib import Path

import cmsisdsp as dsp
import numpy as np
import pytest
from scipy import signal

import filt_py as fp

from ..oracles import error, noise
from ..toolchain import shared_library

FS = 48000
TYPES = {"cmsis": np.float32, "q15": np.int16, "q31": np.int32}
LOW = fp.lowpass(1000, fs=FS, order=4)
FILTERS = {
    "low-pass": LOW,
    "SciPy's gain": fp.Filter.from_sos(signal.butter(8, 0.15, output="sos"), fs=FS),
    "high-pass": fp.highpass(3000, fs=FS, order=3),
    "near fs/2": fp.highpass(22000, fs=FS, order=2),
    "elliptic": fp.design(6000, 9000, fs=FS, ripple=0.5, attenuation=50, family="elliptic"),
    "notch": fp.notch(50, fs=1000, order=2),
    "boost": fp.peak(2000, 12, fs=FS, q=2),
    "FIR": fp.fir("lowpass", 4000, fs=FS, taps=31),
    "loud FIR": fp.savitzky_golay(7, 3, fs=100, derivative=1),
    "both": fp.chain(fp.moving_average(2, fs=FS), fp.bandpass(2000, 6000, fs=FS, order=2)),
}


def compiled(filter_, format):
    """The taps, the coefficients and the post-shift, as a C compiler reads them."""
    text = fp.export(filter_, format)
    Path("made.h").write_text(text)
    arrays = re.findall(r"filter_(taps|coeffs)\[", text)
    exposed = "".join(f"const void *{name} = filter_{name};\n" for name in arrays)
    Path("user.c").write_text(f'#include "made.h"\n{exposed}')
    library = shared_library("-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "user.c")
    macros = {name: int(value) for name, value in re.findall(r"FILTER_(\w+) (\d+)\n", text)}
    stages = macros.get("NUM_STAGES", 0)
    tables = []
    for name, count in (
        ("taps", macros.get("NUM_TAPS")),
        ("coeffs", stages * (5 + (format == "q15"))),
    ):
        dtype = np.dtype(TYPES[format])
        address = count and ctypes.c_void_p.in_dll(library, name).value
        data = ctypes.string_at(address, count * dtype.itemsize) if count else b""
        tables.append(np.frombuffer(data, dtype).copy())
    return *tables, stages, macros.get("POST_SHIFT")


def on_cmsis(tables, format, x):
    taps, coefficients, stages, post_shift = tables
    suffix, dtype = format.replace("cmsis", "f32"), TYPES[format]
    if taps.size:
        fir = getattr(dsp, f"arm_fir_instance_{suffix}")()
        state = np.zeros(len(taps) + len(x) - 1, dtype)
        getattr(dsp, f"arm_fir_init_{suffix}")(fir, len(taps), taps, state)
        x = getattr(dsp, f"arm_fir_{suffix}")(fir, x)
    if stages:
        cascade = getattr(dsp, f"arm_biquad_casd_df1_inst_{suffix}")()
        arguments = [cascade, stages, coefficients, np.zeros(4 * stages, dtype)]
        initialise = getattr(dsp, f"arm_biquad_cascade_df1_init_{suffix}")
        initialise(*arguments, *([] if format == "cmsis" else [post_shift]))
        x = getattr(dsp, f"arm_biquad_cascade_df1_{suffix}")(cascade, x)
    return x


@pytest.mark.parametrize("format", ["q15", "q31"])
@pytest.mark.parametrize("name", FILTERS)
def test_fixed_point_on_the_real_library(name, format):
    filter_, dtype = FILTERS[name], TYPES[format]
    tables, quantized = compiled(filter_, format), fp.quantize(filter_, format)
    full = np.iinfo(dtype).max

    overdriven = (full * np.sign(noise(100)).repeat(20)).astype(dtype)
    assert np.array_equal(on_cmsis(tables, format, overdriven), quantized.apply(overdriven))

    # The signs of the impulse response, reversed, drive the output as high as it can go.
    worst = np.sign(filter_.impulse_response(1000))[::-1]
    level = full * 10 ** (min(0, quantized.headroom_db) / 20)
    x = (level * np.concatenate([worst, -worst, noise(1000).clip(-1, 1)])).astype(dtype)
    y, exact = on_cmsis(tables, format, x), filter_.apply(x)
    assert np.array_equal(y, quantized.apply(x))
    assert abs(exact).max() > 0.97 * full
    peak = abs(filter_.response(np.linspace(0, filter_.fs / 2, 2000))).max()
    assert abs(y - exact).max() < 2 * quantized.error * level * peak
    assert quantized.error < (0.01 if format == "q15" else 1e-6)


@pytest.mark.parametrize("name", ["low-pass", "FIR", "both"])
def test_float_on_the_real_library(name):
    filter_, x = FILTERS[name], noise(2000).astype("f")
    assert error(on_cmsis(compiled(filter_, "cmsis"), "cmsis", x), filter_.apply(x)) < 2e-5
    assert error(fp.quantize(filter_, "cmsis").apply(x), filter_.apply(x)) < 2e-5


def test_rounding_in_a_float_recursion_is_reported():
    slow = fp.lowpass(10, fs=FS, order=2)
    with pytest.warns(fp.FilterWarning, match='% of the signal; use format="biquad32"'):
        tables = compiled(slow, "cmsis")
    settled = on_cmsis(tables, "cmsis", np.ones(30000, "f"))[-1]
    assert 0.01 < abs(settled - 1) < 1.5 * fp.quantize(slow, "cmsis").error < 0.1


@pytest.mark.parametrize(
    ("filter_", "format", "message"),
    [
        (fp.lowpass(100, fs=FS, order=4), "q15", 'use format="q31"'),
        (fp.lowpass(10, fs=FS, order=2), "q15", 'unstable; use format="q31"'),
        (fp.lowpass(0.5, fs=FS, order=2), "q31", 'use format="c"'),
        (fp.bandstop(100, 200, fs=FS, order=128), "cmsis", 'times the signal; use format="c"'),
        (fp.Filter.from_ba(1, [1, -1], fs=FS), "q31", "not stable"),
        (fp.Filter.from_ba([1e40, 1], fs=FS), "cmsis", "too large"),
    ],
)
def test_what_would_not_work_is_refused(filter_, format, message):
    with pytest.raises(fp.FilterError, match=message):
        fp.export(filter_, format)


def test_an_integrator_still_exports_in_float():
    assert "1.0f, 0.0f, 0.0f, 1.0f" in fp.export(fp.Filter.from_ba(1, [1, -1], fs=FS), "cmsis")


def test_a_stop_band_that_the_format_cannot_hold_is_reported():
    deep = fp.design(4000, 8000, fs=FS, ripple=0.1, attenuation=110, family="equiripple")
    with pytest.warns(fp.FilterWarning, match='not 110; use format="q31"'):
        fp.export(deep, "q15")
    fp.export(deep, "q31")


def test_a_high_pass_keeps_its_zero_at_dc():
    assert fp.quantize(fp.highpass(700, fs=FS, order=4), "q15").filter.response(0) == 0


@pytest.mark.parametrize("x", [[0.5], [40000], [[1, 2]]])
def test_samples_that_are_not_q15_are_refused(x):
    with pytest.raises(fp.FilterError, match="give"):
        fp.quantize(LOW, "q15").apply(x)


def test_the_command_prints_the_error_and_the_headroom(filt):
    LOW.save()
    out, err = filt("show", "--format", "q15")
    assert out == fp.export(LOW, "q15")
    assert re.search(r"error is 0\.\d+% of the signal, and the headroom -2\.\d dB", err)


def test_float_taps_have_room_for_helium():
    text = fp.export(fp.fir("lowpass", 100, fs=1000, taps=31), "cmsis", name="f")
    Path("made.h").write_text(text)
    Path("user.c").write_text('#include "made.h"\nint size(void) { return sizeof f_taps / 4; }')
    assert "F_NUM_TAPS 31" in text and shared_library("user.c").size() == 32
