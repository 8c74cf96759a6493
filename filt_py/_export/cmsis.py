"""A filter as tables for CMSIS-DSP."""

import numpy as np

from .._errors import FilterError
from .._filter import Filter
from .advice import checked, error_comment
from .headers import array, header
from .quantized import Quantized, Target

MOST_STAGES, MOST_TAPS = 255, 65535  # its counts are uint8_t and uint16_t
SUFFIXES = {"cmsis": "f32", "q15": "q15", "q31": "q31"}
C_TYPES = {"cmsis": "float", "q15": "int16_t", "q31": "int32_t"}


def _taps(quantized: Quantized, name: str) -> str:
    taps, format, macro = quantized.taps, quantized.format, name.upper()
    size = f"{macro}_NUM_TAPS"
    if format == "q15":  # arm_fir_init_q15 takes an even count, from 4
        taps = np.pad(taps, (0, max(4 - len(taps), len(taps) % 2)))
    if len(taps) > MOST_TAPS:
        raise FilterError(
            f"CMSIS-DSP takes up to {MOST_TAPS - 1} taps in Q15; use $format", format="q31"
        )
    lanes = 4 if format == "cmsis" else 8
    size = f"({size} + {lanes - 1}) / {lanes} * {lanes}"
    note = "the last tap first. Zeros follow, which Helium reads."
    return (
        f"\n/* For arm_fir_init_{SUFFIXES[format]}: {note} */\n"
        f"#define {macro}_NUM_TAPS {len(taps)}\n"
        + array(f"{C_TYPES[format]} {name}_taps[{size}]", taps[::-1].reshape(-1, 1))
    )


def _sections(quantized: Quantized, name: str) -> str:
    rows, format, macro = quantized.sections, quantized.format, name.upper()
    function, layout = f"arm_biquad_cascade_df1_init_{format}", "b0, b1, b2, -a1, -a2"
    counts = f"#define {macro}_NUM_STAGES {len(rows)}\n"
    if format == "cmsis":
        function = "arm_biquad_cascade_df2T_init_f32 or df1"
    else:
        counts += f"#define {macro}_POST_SHIFT {quantized.post_shift}\n"
    if format == "q15":
        rows, layout = np.insert(rows, 1, 0, axis=1), "b0, 0, b1, b2, -a1, -a2"
    order = " Run these after the taps." if quantized.taps.size else ""
    declaration = f"{C_TYPES[format]} {name}_coeffs[{rows.shape[1]} * {macro}_NUM_STAGES]"
    return f"\n/* For {function}: {layout}.{order} */\n{counts}{array(declaration, rows)}"


def cmsis_header(filter_: Filter, name: str, format: Target) -> str:
    taps, sos = filter_.parts
    if len(sos) > MOST_STAGES or len(taps) > MOST_TAPS:
        raise FilterError(
            f"CMSIS-DSP takes up to {MOST_STAGES} sections and {MOST_TAPS} taps; use $format",
            format="c",
        )
    quantized = checked(filter_, format)
    body = error_comment(quantized)
    if format != "cmsis":
        body += "\n#include <stdint.h>\n"
    if quantized.taps.size:
        body += _taps(quantized, name)
    if quantized.sections.size:
        body += _sections(quantized, name)
    return header(filter_, name, body)
