"""A filter in words, or in other tools' forms."""

import json

import numpy as np

from .._errors import FilterError, printable, warn
from .._filter import Filter
from .._math.analysis import frequency_grid

MOST_LISTED = 12


def summary(filter_: Filter) -> str:
    taps, sos = filter_.parts
    points = [f"{f:.6g} Hz" for f in filter_.crossings()]
    lines = {
        "filter": printable(filter_._label()),
        "rate": f"{filter_.fs:.12g} Hz",
        "order": f"{filter_.order} (sections: {len(sos)}, FIR taps: {len(taps)})",
        "-3 dB at": ", ".join(points[:MOST_LISTED] + ["..."] * (len(points) > MOST_LISTED)),
        "stable": "yes" if filter_.is_stable else "no",
    }
    return "".join(f"{name:10}{value or 'none'}\n" for name, value in lines.items())


def ba(filter_: Filter) -> str:
    b, a = filter_.ba
    if len(a) > 3:
        f = frequency_grid(filter_._core)
        delay, exact = np.exp(-2j * np.pi * f / filter_.fs), filter_.response(f)
        with np.errstate(all="ignore"):
            found = np.polyval(b[::-1], delay) / np.polyval(a[::-1], delay)
        if not abs(found - exact).max() < 1e-6 * abs(exact).max():
            warn("as a and b this filter loses its accuracy; use $format", format="sos")
    return f"a: {a.tolist()}\nb: {b.tolist()}\n"


def sos_rows(filter_: Filter) -> str:
    taps, sos = filter_.parts
    if taps.size:
        raise FilterError(
            "the filter has FIR taps, which are not sections; use $format or json", format="ba"
        )
    return "".join(",".join(map(repr, row)) + "\n" for row in sos.tolist())


def json_object(filter_: Filter) -> str:
    taps, sos = (part.tolist() for part in filter_.parts)
    members = {"label": filter_._label(), "fs": filter_.fs, "taps": taps, "sos": sos}
    return json.dumps(members, indent=2) + "\n"
