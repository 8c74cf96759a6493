"""What a file holds, found without changing it."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._errors import printable
from .._files.formats import open_source
from .._files.options import Options
from .._files.reading import FilePath, flags_as_keywords
from .._files.report import listed
from .._files.settling import settle_rates
from .._files.source import Column, Part, Source
from .._samples import Samples
from .._times.rate import Rate
from .hum import Hum, find_hum

MOST_SEARCHED = 1 << 23  # samples, for hum


@dataclass
class Gaps:
    """Missing samples, counted block by block over all channels."""

    missing: int = 0
    count: int = 0
    first: int | None = None  # the frame
    frames: int = 0
    _open: Any = field(default=False, repr=False)  # the channels whose last sample was missing

    @classmethod
    def of(cls, block: Samples) -> "Gaps":
        gaps = cls()
        gaps.add(block)
        return gaps

    def add(self, block: Samples) -> None:
        absent = ~np.isfinite(block)
        if absent.any():
            self.missing += int(absent.sum())
            self.count += int((absent[0] & ~np.asarray(self._open)).sum())
            self.count += int((absent[1:] & ~absent[:-1]).sum())
            if self.first is None:
                self.first = self.frames + int(absent.any(axis=1).argmax())
        if len(block):
            self.frames, self._open = self.frames + len(block), absent[-1]

    def __str__(self) -> str:
        gaps = "1 gap" if self.count == 1 else f"{self.count} gaps"
        return f"{self.missing} missing in {gaps}, from sample {self.first} on"


@dataclass(frozen=True)
class Group:
    """Signals that were sampled together."""

    names: list[str]
    rate: Rate | None
    gaps: Gaps
    hum: Hum | None


@dataclass(frozen=True)
class Inspection:
    """What `inspect_file` found. As a string, it is what the command prints."""

    groups: list[Group]
    columns: list[Column]  # each with its role and the reason
    notes: list[str]
    uneven: str  # what is wrong with the times, if anything
    no_rate: str  # why a rate is None, and what to do

    def _facts(self, group: Group) -> Iterator[tuple[str, str]]:
        rate, frames = group.rate, group.gaps.frames
        if len(self.groups) > 1:
            yield "signals", listed(group.names)
        if rate:
            yield "rate", f"{rate.hertz:.9g} Hz, from {rate.origin}"
            yield "length", f"{frames} samples, {frames / rate.hertz:.6g} s"
            yield "hum", str(group.hum or "none").removeprefix("hum ")
        else:
            yield "rate", f"unknown: {self.no_rate}"
            yield "length", f"{frames} samples"
        gaps = [str(group.gaps) if group.gaps.missing else "", self.uneven]
        yield "gaps", "; ".join(filter(None, gaps)) or "none"

    def _column_lines(self) -> Iterator[str]:
        rows = [("column", "name", "unit", "role", "why")]
        rows += [(str(i), *column) for i, column in enumerate(self.columns, 1)]
        widths = [min(max(map(len, cells)), 32) for cells in zip(*rows, strict=True)]
        for row in rows:
            yield "  ".join(map(str.ljust, row, widths)).rstrip()

    def __str__(self) -> str:
        lines = []
        for group in self.groups:
            lines += [*(f"{name:8} {fact}" for name, fact in self._facts(group)), ""]
        lines += [*self._column_lines(), *([""] if self.notes else []), *self.notes]
        return "\n".join(map(printable, lines))


def _examine(source: Source, part: Part, rate: Rate | None) -> Group:
    gaps, start, most = Gaps(), [], MOST_SEARCHED // len(part.columns)
    for block in source.read(part, lambda fraction: None):
        if gaps.frames < most:
            start.append(block[: most - gaps.frames].real)
        gaps.add(block)
    hum = find_hum(np.concatenate(start), fs=rate.hertz, axis=0) if rate and start else None
    return Group([source.columns[i].name for i in part.columns], rate, gaps, hum)


def inspect_file(path: FilePath, **options: Any) -> Inspection:
    """Find a file's rate, its columns' roles, its gaps and any mains hum, as `filt inspect` does.

    The options are those of `read`. A missing rate and uneven steps are reported, not refused.

    >>> _ = open("in.csv", "w").write("time_s,x\\n0,2\\n0.1,\\n0.2,9\\n")
    >>> found = fp.inspect_file("in.csv")
    >>> [column.role for column in found.columns], found.groups[0].gaps.missing
    (['time', 'signal'], 1)
    """
    how = Options(**{**options, "nan": "propagate", "allow_uneven": True})
    with flags_as_keywords(), open_source(os.fspath(path), how) as (_, source):
        has_rate = how.fs is not None or source.parts[0].rate
        rates = settle_rates(source) if has_rate else dict.fromkeys(source.parts)
        groups = [_examine(source, part, rate) for part, rate in rates.items()]
    return Inspection(groups, source.columns, source.notes, source.uneven, source.no_rate)
