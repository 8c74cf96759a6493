"""A filter as a C header for firmware."""

import numpy as np

from .._filter import Filter
from .._samples import Samples

C_TAPS = """\
    double sum = 0;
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


def c_header(filter_: Filter, name: str) -> str:
    taps, sos = filter_.parts
    macro = name.upper()
    tables = members = steps = ""
    if taps.size:
        tables += f"\n#define {macro}_TAPS {len(taps)}\n"
        tables += array(f"double {name}_taps[{macro}_TAPS]", taps.reshape(-1, 1))
        members += f"    double inputs[{macro}_TAPS];\n    long newest;\n"
        steps += C_TAPS
    if sos.size:
        tables += f"\n#define {macro}_SECTIONS {len(sos)}\n/* b0, b1, b2, a1, a2 */\n"
        tables += array(f"double {name}_sections[5 * {macro}_SECTIONS]", np.delete(sos, 3, 1))
        members += f"    double sections[{macro}_SECTIONS][2];\n"
        steps += C_SECTIONS
    return header(
        filter_,
        name,
        f"{tables}\n/* One for each channel, all zeros at the start. */\n"
        f"typedef struct {{\n{members}}} {name}_state;\n\n/* Filters one sample. */\n"
        f"static inline double {name}_step({name}_state *state, double x) {{\n"
        f"{steps.format(name=name, NAME=macro)}    return x;\n}}\n",
    )
