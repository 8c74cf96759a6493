"""What hum was found, as numbers and in words."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from filt_py._arguments import Floats
from filt_py._errors import spelled
from filt_py._native import ffi, lib, text

FREQUENCY, SECONDS = lib.FILT_HUM_FREQUENCY, lib.FILT_HUM_SECONDS
AMPLITUDES = slice(lib.FILT_HUM_AMPLITUDES, None)
FAR_FROM_NOMINAL = 0.005  # large grids deviate less; a loaded motor is this much slower
MOST_OF_THE_TIME = 0.9  # with hum for more than this share, the report does not give the share


class Hum(NamedTuple):
    """Mains hum that `find_hum` found."""

    frequency: float  # of the fundamental, in Hz, even if only its harmonics are there
    harmonics: tuple[int, ...]  # the fundamental is number 1
    amplitudes: tuple[float, ...]  # peak, in the channel where each is largest

    def __str__(self) -> str:
        pairs = list(zip(self.harmonics, self.amplitudes, strict=True))
        lines = ", ".join(f"{size:.3g} at {k * self.frequency:.0f} Hz" for k, size in pairs[:5])
        more = f" and {len(pairs) - 5} more harmonics" if len(pairs) > 5 else ""
        return f"hum at {self.frequency:.2f} Hz: {lines}{more}"


def _hum(rows: Floats) -> Hum:
    """From the sums of the channels that have hum near one nominal frequency."""
    means = rows / rows[:, SECONDS, np.newaxis]
    strengths = rows[:, AMPLITUDES].sum(axis=1)
    weights = strengths / strengths.max()
    frequency = means[:, FREQUENCY] @ weights / weights.sum()
    amplitudes = means[:, AMPLITUDES].max(axis=0)
    there = np.flatnonzero(amplitudes)
    return Hum(float(frequency), tuple((there + 1).tolist()), tuple(amplitudes[there].tolist()))


@dataclass(frozen=True, eq=False)
class Findings:
    """The hum in some channels. As a string, it is one line for a report.

    `first + second` gives the findings of two segments of the same channels, and `Findings.stack`
    those of different channels. Both need the same rate and `mains`.

    Attributes
    ----------
    nominal : tuple of float
        The frequencies near which hum was looked for.
    sums : ndarray
        For each channel and nominal frequency, the row that hum.h describes. The channels keep
        their shape.
    seconds : float
        The length that was searched.
    problems : tuple of str
        Why hum could not be looked for, each with its remedy, and each only once. The caller warns.
    is_lazy : bool
        Whether the search waits until a Dask array is computed. The sums are then 0.
    """

    nominal: tuple[float, ...]
    sums: Floats
    seconds: float
    problems: tuple[str, ...] = ()
    is_lazy: bool = False

    def __add__(self, other: "Findings") -> "Findings":
        return self._joined([other], self.sums + other.sums, self.seconds + other.seconds)

    @staticmethod
    def stack(parts: Iterable["Findings"]) -> "Findings":
        """The channels of all the parts, in one flat list."""
        first, *others = parts
        return first._joined(others, np.vstack([p._rows for p in (first, *others)]), first.seconds)

    def _joined(self, others: list["Findings"], sums: Floats, seconds: float) -> "Findings":
        problems = tuple(dict.fromkeys(each for p in (self, *others) for each in p.problems))
        is_lazy = any(p.is_lazy for p in (self, *others))
        return Findings(self.nominal, sums, seconds, problems, is_lazy)

    @property
    def _rows(self) -> Floats:
        return self.sums.reshape(math.prod(self.sums.shape[:-2]), *self.sums.shape[-2:])

    def __getitem__(self, channel: int | tuple[int, ...]) -> "Findings":
        """Those of one channel."""
        return replace(self, sums=self.sums[channel])

    @property
    def has_hum(self) -> NDArray[np.bool_]:
        """For each channel. Those without hum were left as they are."""
        return np.asarray(self.sums[..., SECONDS].any(axis=-1))

    def _by_nominal(self) -> list[tuple[float, Floats]]:
        """The rows of the channels with hum, for each frequency that has any, strongest first."""
        if not np.count_nonzero(self.sums[..., SECONDS]):
            return []
        groups = zip(self.nominal, self._rows.swapaxes(0, 1), strict=True)
        found = [(nominal, rows[rows[:, SECONDS] > 0]) for nominal, rows in groups]
        found.sort(key=lambda group: -group[1][:, AMPLITUDES].sum())
        return [group for group in found if len(group[1])]

    @property
    def hums(self) -> list[Hum]:
        """One for each nominal frequency that has hum, the strongest first."""
        return [_hum(rows) for _, rows in self._by_nominal()]

    @property
    def strongest(self) -> Hum | None:
        """What `find_hum` returns."""
        return next(iter(self.hums), None)

    @property
    def doubt(self) -> str:
        """Why the hum may be signal, and the options that settle it; or "". The caller warns, once
        it has joined all the findings of a recording: one channel can settle it for the others."""
        totals = self._rows.sum(axis=0)
        reason = lib.filt_judge_hum(ffi.from_buffer("double[]", totals), *totals.shape)
        if reason == lib.FILT_HUM_NO_DOUBT:
            return ""
        lines = " and ".join(f"{hum.harmonics[0] * hum.frequency:.2f}" for hum in self.hums)
        return spelled(
            f"what was taken for hum at {lines} Hz may be signal, since "
            f"{text(lib.filt_describe_hum_doubt(reason))}; give the frequency of your mains with "
            "$mains, or a frequency to keep with $protect",
            mains=None,
            protect=None,
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.problems, self.doubt) if self.doubt else self.problems

    def _remarks(self, nominal: float, rows: Floats) -> Iterator[str]:
        yield str(_hum(rows))
        if len(rows) < self.has_hum.size:
            yield f"in {len(rows)} of {self.has_hum.size} channels"
        if (share := rows[:, SECONDS].max() / self.seconds) < MOST_OF_THE_TIME:
            yield f"for {100 * share:.2g} % of the time"
        offsets = rows[:, FREQUENCY] / rows[:, SECONDS] - nominal
        if abs(farthest := offsets[abs(offsets).argmax()]) > FAR_FROM_NOMINAL * nominal:
            yield f"but {nominal + farthest:.2f} Hz is far from {nominal:g} Hz and may be a machine"

    def __str__(self) -> str:
        parts = [", ".join(self._remarks(*group)) for group in self._by_nominal()]
        if self.seconds and self.is_lazy:
            parts.append("any hum is removed when the result is computed")
        elif self.seconds and not parts:
            parts.append("no mains hum")
        if self.sums[..., lib.FILT_HUM_LEFT].any():
            parts.append("lines near the mains that belong to another periodic signal are kept")
        return "; ".join([*parts, *self.problems])
