"""Artifacts in a recording that may have several segments."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .._operations.repair import Artifact, describe_artifacts, find_artifacts, repair
from .._recording.grid import at_rows, is_uneven, on_grid
from .._recording.interpret.timeline import Segment
from .._run.inputs import as_floats
from .._samples import mask_of


def _as_recorded(segment: Segment) -> Segment:
    """Uneven samples are judged as they are: interpolation would spread a spike."""
    return segment._replace(places=None) if is_uneven(segment) else segment


def _in_rows(artifact: Artifact, segment: Segment) -> Artifact:
    """The artifact, with its position converted from the segment's grid to row numbers."""
    start, stop, rows = artifact.start, artifact.stop, segment.rows
    if segment.places is not None:
        start, stop = np.searchsorted(segment.places, (start, stop)).tolist()
    first = rows.start + start if isinstance(rows, slice) else int(rows[min(start, len(rows) - 1)])
    return artifact._replace(start=first, stop=first + stop - start)


def examine(
    x: Any, axis: int, segments: Iterable[Segment], fs: float, *, repairs: bool = False
) -> tuple[Any, list[Artifact]]:
    """`x`, repaired if that is asked for, and its artifacts."""
    samples, found = np.moveaxis(as_floats(x), axis, -1), list[Artifact]()
    result = samples
    for segment in map(_as_recorded, segments):
        grid = on_grid(samples, segment)
        artifacts = find_artifacts(grid, fs, -1)
        found += (_in_rows(each, segment) for each in artifacts)
        if artifacts and repairs:
            result = samples.copy() if result is samples else result
            result[..., segment.rows] = at_rows(repair(grid, artifacts, -1), segment)
    if result is samples:
        return x, found
    result, mask = np.moveaxis(result, -1, axis), mask_of(x)
    return result if mask is None else np.ma.MaskedArray(result, mask), found


def by_signal(artifacts: Sequence[Artifact], names: Sequence[str], fs: float | None) -> list[str]:
    """A line for each signal that has any. Without `fs`, places are samples, not seconds."""
    grouped: dict[int, list[Artifact]] = {}
    for each in artifacts:
        grouped.setdefault(each.channel, []).append(each)
    return [f"{names[i]}: {describe_artifacts(grouped[i], fs)}" for i in sorted(grouped)]
