"""An artifact, and some of them in words."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

Kind = Literal["spike", "saturation", "step"]
NOUNS = {
    "spike": ("spike", "spikes"),
    "saturation": ("saturated stretch", "saturated stretches"),
    "step": ("step", "steps"),
}
LEFT = {
    "step": (NOUNS["step"], "of like size, as in a square wave"),
    "saturation": (("flat stretch", "flat stretches"), "too regular or too long for saturation"),
    "rest": (("stretch of zeros", "stretches of zeros"), "taken for a real rest"),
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


class ArtifactFindings(NamedTuple):
    """What a search found. Those that are `left` look like faults, but may well be the signal."""

    artifacts: list[Artifact]
    left: list[Artifact]


def is_rest(left: Artifact) -> bool:
    """Whether something that was left is a rest at zero. That is ordinary, and needs no warning."""
    return left.kind == "saturation" and left.size == 0


def _places(starts: list[int], fs: float | None) -> str:
    if fs is None:
        return f"sample{'s' * (len(starts) > 1)} {', '.join(map(str, starts))}"
    return ", ".join(f"{start / fs:.6g}" for start in starts) + " s"


def _counted(artifacts: Sequence[Artifact], nouns: tuple[str, str], fs: float | None) -> str:
    places = sorted({each.start for each in artifacts})
    more = " and later" if len(places) > MOST_LISTED else ""
    times = _places(places[:MOST_LISTED], fs)
    return f"{len(artifacts)} {nouns[len(artifacts) > 1]} at {times}{more}"


def describe_artifacts(artifacts: Sequence[Artifact], fs: float | None) -> str:
    """One line for a report, such as "2 spikes at 1.5, 7.25 s; 1 step at 3 s"; "" for none."""
    by_kind = {kind: [each for each in artifacts if each.kind == kind] for kind in NOUNS}
    return "; ".join(_counted(some, NOUNS[kind], fs) for kind, some in by_kind.items() if some)


def describe_left(left: Sequence[Artifact], fs: float | None) -> str:
    """The same for what was left, with the reasons and the remedy."""
    by_kind: dict[str, list[Artifact]] = {kind: [] for kind in LEFT}
    for each in left:
        by_kind["rest" if is_rest(each) else each.kind].append(each)
    parts = [
        f"{_counted(by_kind[kind], nouns, fs)} ({reason})"
        for kind, (nouns, reason) in LEFT.items()
        if by_kind[kind]
    ]
    return "; ".join([*parts, "if these are faults, correct them before cleaning"])
