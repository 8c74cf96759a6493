"""fp.find_hum, and the hum of a recording that may have several segments."""

from collections.abc import Iterable
from functools import reduce
from operator import add
from typing import Any, Unpack

import numpy as np

from .._errors import warn
from .._help import with_shared_help
from .._operations.hum import Findings, Hum, search_hum
from .._pipeline.data import Data
from .._recording.grid import on_grid
from .._recording.interpret.options import Options, TableKeywords
from .._recording.interpret.timeline import Segment
from .._run.inputs import as_floats

__all__ = ["Hum", "find_hum", "findings_in", "findings_of", "hum_of"]  # pickles name Hum here


def findings_in(x: Any, axis: int, segments: Iterable[Segment], fs: float) -> Findings:
    samples = np.moveaxis(as_floats(x), axis, -1)
    return reduce(add, (search_hum(on_grid(samples, each), fs, -1) for each in segments))


def findings_of(data: Data) -> Findings:
    bundles, fs = data.container.bundles(data.signals.columns), data.fs
    if data.timeline.is_plain:  # integers are then converted a block at a time
        return Findings.stack(search_hum(each.x, fs, each.axis) for each in bundles)
    segments = list(data.timeline.segments(fs))
    return Findings.stack(findings_in(each.x, each.axis, segments, fs) for each in bundles)


def hum_of(data: Data) -> Hum | None:
    findings = findings_of(data)
    for problem in findings.problems:
        warn(problem)
    return findings.strongest


@with_shared_help
def find_hum(
    x: Any,
    *,
    fs: float | None = None,
    axis: int | str | None = None,
    **table: Unpack[TableKeywords],
) -> Hum | None:
    """Find the mains hum in a recording, within 2 % of 50 or 60 Hz.

    Parameters
    ----------
    $samples
    $rate_of_samples
    $axis
    **table
        For a table. Each is found from it unless it is given.

        $table_options

    Returns
    -------
    Hum or None
        The stronger one, if there is hum near both frequencies. None if no channel has any.

    Warns
    -----
    FilterWarning
        If the record is too short, or the rate too low, to look for hum.

    Examples
    --------
    >>> t = np.arange(5000) / 1000
    >>> x = 0.2 * np.sin(2 * np.pi * 50.1 * t) + 0.05 * np.sin(2 * np.pi * 150.3 * t)
    >>> print(fp.find_hum(x, fs=1000))
    hum at 50.10 Hz: 0.2 at 50 Hz, 0.05 at 150 Hz
    """
    return hum_of(Data(x, Options(fs, axis, **table)))
