"""Equiripple FIR filters by Remez's exchange.

A reference is one frequency more than there are free taps. The filter whose error alternates
there at one level is solved for, and the extremes of its error become the next reference. The level
only rises, and no filter of that length can do better, so the best lies between it and the worst
error.

Three things keep long filters convergent. The equations are solved by elimination, whose residual
is small however ill-conditioned they are. The first reference is stretched from a shorter design's.
And the transitions have limits too, so the amplitude can't grow there and swamp the digits.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._arguments import Floats
from .amplitude import Band, cosines, errors, extremes, limits

MOST_EXCHANGES = 60
SHORT = 24  # taps up to which any start will do


class Step(NamedTuple):
    """Errors are in tolerances."""

    taps: Floats
    reference: Floats
    level: float
    worst: float

    def is_within(self, fraction: float) -> bool:
        """Whether the worst error is that close to the least possible."""
        return self.worst <= (1 + fraction) * self.level


def _stretched(bands: list[Band], reference: Floats, count: int) -> Floats:
    """`count` frequencies, with every edge among them, spread in each band as the given ones."""
    parts = [
        np.concatenate([[start], reference[(start < reference) & (reference < end)], [end]])
        for start, end, _, _ in bands
    ]
    before = np.cumsum([0] + [len(part) - 1 for part in parts])
    spare = count - 2 * len(bands)  # each band keeps one step at least
    shares = np.maximum(0, np.diff(before) * (count - len(bands)) / before[-1] - 1)
    steps = 1 + np.diff(np.round(np.cumsum([0, *shares]) * spare / shares.sum())).astype(int)
    return np.concatenate(
        [
            np.interp(np.linspace(0, len(part) - 1, n + 1), np.arange(len(part)), part)
            for part, n in zip(parts, steps, strict=True)
        ]
    )


def _first_reference(bands: list[Band], length: int, start: Floats) -> Floats:
    count = length // 2 + 2
    if length <= SHORT:
        points = np.linspace(0, 0.5, count)
    else:
        if not start.size:
            start = exchange(bands, length // 2 | 1, start, lambda s: s.is_within(0.1)).reference
        points = _stretched(bands, start, count)
    return points if length % 2 else points[:-1]  # an even length is 0 at fs/2 in any case


def _levelled(bands: list[Band], reference: Floats, length: int) -> tuple[Floats, float, Floats]:
    """The taps whose error alternates on the reference, the level of that error, and its signs."""
    signs: Floats = np.resize([1.0, -1.0], len(reference))
    (up_first, tolerances), (down_first, _) = (limits(bands, reference, s) for s in (signs, -signs))
    matrix = np.column_stack([cosines(length, reference), -signs * tolerances])
    solutions = np.linalg.solve(matrix, np.column_stack([up_first, down_first])).T
    sign = 1 if solutions[0, -1] >= -solutions[1, -1] else -1
    solution = solutions[0 if sign > 0 else 1]
    half = solution[:-1]
    return np.concatenate([half[::-1], half[length % 2 :]]), sign * solution[-1], sign * signs


def _alternating(f: Floats, sizes: Floats, signs: Floats, count: int) -> Floats:
    """`count` of the frequencies, their errors as large as may be and alternating in sign."""
    kept: list[int] = []
    for i in np.argsort(f).tolist():
        if not kept or signs[i] != signs[kept[-1]]:
            kept.append(i)
        elif sizes[i] > sizes[kept[-1]]:
            kept[-1] = i
    while len(kept) > count:
        least = int(np.argmin(sizes[kept]))
        if len(kept) == count + 1 or least in (0, len(kept) - 1):
            del kept[0 if sizes[kept[0]] < sizes[kept[-1]] else -1]
        else:  # its neighbours are of one sign, so the lesser goes with it
            first = least - 1 if sizes[kept[least - 1]] < sizes[kept[least + 1]] else least
            del kept[first : first + 2]
    return f[kept]


def exchange(
    bands: list[Band], length: int, start: Floats, will_do: Callable[[Step], bool]
) -> Step:
    """The first step that will do, or the last. `start` is a reference of any length, or empty."""
    reference = _first_reference(bands, length, start)
    for _ in range(MOST_EXCHANGES):
        taps, level, signs = _levelled(bands, reference, length)
        f, values = extremes(taps, bands)
        sizes, sides = errors(bands, f, values)
        step = Step(taps, reference, level, sizes.max())
        if will_do(step):
            break
        larger = (sizes > level) & ~np.isin(f, reference) & ((f < 0.5) | bool(length % 2))
        reference = _alternating(
            np.append(reference, f[larger]),
            np.append(np.full(len(reference), level), sizes[larger]),
            np.append(signs, sides[larger]),
            len(reference),
        )
    return step
