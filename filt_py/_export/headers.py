"""A filter as a C header that stands alone."""

from typing import NamedTuple

import numpy as np

from .._filter import Filter
from .._samples import Samples
from .advice import checked, error_comment

C_TAPS = """\
    {real} sum = 0;
    long at = state->newest = (state->newest + 1) % {NAME}_TAPS;
    state->inputs[at] = x;
    for (long k = 0; k < {NAME}_TAPS; k++, at = (at ? at : {NAME}_TAPS) - 1)
        sum += {name}_taps[k] * state->inputs[at];
    x = sum;
"""
C_SECTIONS = """\
    for (int k = 0; k < {NAME}_SECTIONS; k++) {{
        const double *c = {name}_sections + 5 * k;
        double *s = state->sections[k], y = c[0] * x + s[0];
        s[0] = c[1] * x - c[3] * y + s[1];
        s[1] = c[2] * x - c[4] * y;
        x = y;
    }}
"""
# The step of libfilt/src/run/biquad32.c.
BIQUAD32_SECTIONS = """\
    for (int k = 0; k < {NAME}_SECTIONS; k++) {{
        const float *c = {name}_sections + 6 * k;
        float *s = state->sections[k], band = s[0], low = s[1], high = x - low;
        float rise = s[2] + c[1] * high + c[2] * band;
        x = c[3] * high + c[4] * band + c[5] * low;
%s
        s[1] = low + rise;
        s[2] = rise - (s[1] - low); /* what the sum has lost */
#if !defined(__ARM_ARCH_PROFILE) || __ARM_ARCH_PROFILE != 'M' /* subnormals are slow here */
        for (int i = 0; i < 3; i++)
            if (s[i] < 1e-27f && s[i] > -1e-27f)
                s[i] = 0;
#endif
    }}
"""
BAND = "        s[0] = (high - c[0] * band) + band;"
BAND_NEAR_NYQUIST = """\
        /* A negative damping or rate is its difference from 2. */
        s[0] = (high - c[0] * band) + (c[0] < 0 ? -band : band);
        rise += c[1] < 0 ? 2 * high : 0;"""


class Form(NamedTuple):
    """How a header stores its sections, and runs them."""

    real: str  # the C type
    columns: str
    states: int  # values for each section
    step: str


def _string_literal(text: str) -> str:
    """With whatever could end the string, or form a trigraph, as an octal escape."""
    plain = [32 <= byte < 127 and chr(byte) not in '"\\?' for byte in range(256)]
    return '"' + "".join(chr(b) if plain[b] else f"\\{b:03o}" for b in text.encode()) + '"'


def array(declaration: str, rows: Samples) -> str:
    suffix = "f" if rows.dtype == np.float32 else ""
    lines = "".join(f"    {', '.join(str(value) + suffix for value in row)},\n" for row in rows)
    return f"static const {declaration} = {{\n{lines}}};\n"


def header(filter_: Filter, name: str, body: str) -> str:
    macro = name.upper()
    return (
        f"#ifndef {macro}_H\n#define {macro}_H\n\n"
        f"#define {macro}_LABEL {_string_literal(filter_._label())}\n"
        f"#define {macro}_RATE_HZ {filter_.fs!r}\n{body}\n#endif\n"
    )


def _tables_and_step(name: str, taps: Samples, rows: Samples, form: Form) -> str:
    macro, real = name.upper(), form.real
    tables = members = steps = ""
    if taps.size:
        tables += f"\n#define {macro}_TAPS {len(taps)}\n"
        tables += array(f"{real} {name}_taps[{macro}_TAPS]", taps.reshape(-1, 1))
        members += f"    {real} inputs[{macro}_TAPS];\n    long newest;\n"
        steps += C_TAPS
    if rows.size:
        tables += f"\n#define {macro}_SECTIONS {len(rows)}\n/* {form.columns} */\n"
        tables += array(f"{real} {name}_sections[{rows.shape[1]} * {macro}_SECTIONS]", rows)
        members += f"    {real} sections[{macro}_SECTIONS][{form.states}];\n"
        steps += form.step
    return (
        f"{tables}\n/* One for each channel, all zeros at the start. */\n"
        f"typedef struct {{\n{members}}} {name}_state;\n\n/* Filters one sample. */\n"
        f"static inline {real} {name}_step({name}_state *state, {real} x) {{\n"
        f"{steps.format(name=name, NAME=macro, real=real)}    return x;\n}}\n"
    )


def c_header(filter_: Filter, name: str) -> str:
    taps, sos = filter_.parts
    form = Form("double", "b0, b1, b2, a1, a2", 2, C_SECTIONS)
    return header(filter_, name, _tables_and_step(name, taps, np.delete(sos, 3, 1), form))


def biquad32_header(filter_: Filter, name: str) -> str:
    quantized = checked(filter_, "biquad32")
    taps, rows = quantized.taps, quantized.sections
    columns = "State-variable filters: damping, rate, coupling, and the output's three parts."
    step = BIQUAD32_SECTIONS % (BAND_NEAR_NYQUIST if (rows[:, 0] < 0).any() else BAND)
    code = _tables_and_step(name, taps, rows, Form("float", columns, 3, step))
    return header(filter_, name, error_comment(quantized) + code)
