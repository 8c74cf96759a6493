"""The parts of a file as one array."""

from collections.abc import Mapping

import numpy as np

from .._errors import FilterError
from .._samples import Samples
from .._times.rate import Rate
from .settling import list_rates
from .source import Column, Part, Progress, Source

MOST_PADDING = 1 << 26  # frames of NaN between the pieces of a signal


def read_whole(source: Source, part: Part, progress: Progress) -> Samples:
    return np.concatenate([*source.read(part, progress)] or [np.empty((0, len(part.columns)))])


def common_rate(source: Source, rates: Mapping[Part, Rate]) -> float:
    distinct = {rate.hertz for rate in rates.values()}
    if len(distinct) > 1:
        raise FilterError(
            f"one array can't hold signals at {list_rates(source)}; "
            f"pick a rate, as with --fs {max(distinct):.9g}, or signals with --columns"
        )
    return distinct.pop()


def join(source: Source, pieces: Mapping[Part, Samples], fs: float) -> tuple[list[Column], Samples]:
    """Each piece at its time, to the nearest sample, with NaN where a signal has none."""
    columns = sorted({i for part in pieces for i in part.columns})
    described = [source.columns[i] for i in columns]
    if len(pieces) == 1:
        return described, next(iter(pieces.values()))
    start = min(part.start for part in pieces)
    offsets = {part: round((part.start - start) * fs) for part in pieces}
    frames = max(offsets[part] + len(piece) for part, piece in pieces.items())
    if frames > MOST_PADDING + sum(map(len, pieces.values())):
        raise FilterError(
            f"the pieces of {source.path} are spread over {frames / fs:.6g} s, too thinly for one "
            "array; choose with --columns, or filter it into its own format"
        )
    whole = np.full((frames, len(columns)), np.nan)
    for part, piece in pieces.items():
        where = np.s_[
            offsets[part] : offsets[part] + len(piece), np.searchsorted(columns, part.columns)
        ]
        if np.isfinite(whole[where]).any():
            source.note("where two pieces of a signal overlap, the later one stands")
        whole[where] = piece
    return described, whole
