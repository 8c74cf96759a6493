"""A filter as text for other tools."""

import re
from collections.abc import Callable
from functools import partial

from .._arguments import choice
from .._errors import FilterError
from .._filter import Filter
from . import headers, text
from .cmsis import cmsis_header

TEXTS: dict[str, Callable[[Filter], str]] = {
    "summary": text.summary,
    "ba": text.ba,
    "sos": text.sos_rows,
    "json": text.json_object,
}
HEADERS: dict[str, Callable[[Filter, str], str]] = {
    "c": headers.c_header,
    "biquad32": headers.biquad32_header,
    "cmsis": partial(cmsis_header, format="cmsis"),
    "q15": partial(cmsis_header, format="q15"),
    "q31": partial(cmsis_header, format="q31"),
}
FORMATS = [*TEXTS, *HEADERS]


def export(filter: Filter, format: str, *, name: str = "filter") -> str:
    """Write a filter as text or as a C header.

    Parameters
    ----------
    filter : Filter
        The filter.
    format : {"summary", "ba", "sos", "json", "c", "biquad32", "cmsis", "q15", "q31"}
        "c" is a header that stands alone, in double precision, and "biquad32" is one in float.
        "cmsis" (float), "q15" and "q31" are tables for CMSIS-DSP.
    name : str, default "filter"
        The prefix of a header's identifiers.

    Returns
    -------
    str
        The text.

    Raises
    ------
    FilterError
        If the filter would not work in that arithmetic: see `quantize`.

    Examples
    --------
    >>> print(fp.export(fp.moving_average(2, fs=10), "ba"), end="")
    a: [1.0]
    b: [0.5, 0.5]
    """
    choice("format", format, FORMATS)
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        raise FilterError(f"the name is {name!r}; give a C identifier, such as ecg_filter")
    return HEADERS[format](filter, name) if format in HEADERS else TEXTS[format](filter)
