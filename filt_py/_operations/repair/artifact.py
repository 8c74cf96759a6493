"""An artifact, and some of them in words."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

Kind = Literal["spike", "saturation", "step"]
NOUNS = {
    "spike": ("spike", "spikes"),
    "saturation": ("saturated stretch", "saturated stretches"),
    "step": ("step", "steps"),
}
MOST_LISTED = 3  # times, of each kind


class Artifact(NamedTuple):
    """A fault in one channel.

    Attributes
    ----------
    kind : {"spike", "saturation", "step"}
    channel : int
        Counted from 0 over all axes but time, the last one fastest.
    start, stop : int
        The bad samples are ``start:stop``. The new level of a step begins at `stop`, and a step
        that takes no time has no bad samples.
    size : float
        A spike's height, the value at which the signal is stuck, or the change of level. It is
        imaginary for the imaginary part of complex samples.
    """

    kind: Kind
    channel: int
    start: int
    stop: int
    size: complex


def _places(starts: list[int], fs: float | None) -> str:
    if fs is None:
        return f"sample{'s' * (len(starts) > 1)} {', '.join(map(str, starts))}"
    return ", ".join(f"{start / fs:.6g}" for start in starts) + " s"


def describe_artifacts(artifacts: Sequence[Artifact], fs: float | None) -> str:
    """One line for a report, such as "2 spikes at 1.5, 7.25 s; 1 step at 3 s"; "" for none."""
    parts = []
    for kind, nouns in NOUNS.items():
        if starts := [each.start for each in artifacts if each.kind == kind]:
            places = sorted(set(starts))
            times = _places(places[:MOST_LISTED], fs)
            more = " and later" if len(places) > MOST_LISTED else ""
            parts.append(f"{len(starts)} {nouns[len(starts) > 1]} at {times}{more}")
    return "; ".join(parts)
