"""From a container's facts and the user's options to signals, rates and segments."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from filt_py._arguments import choice, positive
from filt_py._errors import FilterError, listed, parameter_name, warn

from ..times.naming import SECONDS, names_time
from ..times.rate import Rate, agree
from . import roles
from .columns import find_roles, gather_evidence, require_a_signal, shown_names
from .facts import Container, Part
from .mixing import find_mixing
from .options import Options, find_columns
from .pieces import Use
from .rates import Note, own_rate, settle
from .roles import Column, Evidence
from .rows import Rows
from .time_column import TimeColumn, find_candidates, numbers_the_rows, signals_on_other_clocks
from .timeline import Timeline
from .timing import Timing, untimed


@dataclass(eq=False)
class Signals:
    """Signals that were sampled together."""

    rows: Rows
    columns: list[int]  # those whose role is "signal" or "level"
    timeline: Timeline
    timing: Timing | None
    found_rate: Rate | FilterError  # or why there is none

    @property
    def part(self) -> Part:
        return self.rows.part

    @property
    def rate(self) -> Rate:
        if isinstance(self.found_rate, FilterError):
            raise self.found_rate
        return self.found_rate

    @property
    def fs(self) -> float:
        return self.rate.hertz

    def at_each_rate(self) -> list["Signals"]:
        """One for each rate that the segments have, with only those segments."""
        rates = dict.fromkeys(rate for _, rate in self.timeline.rates)
        return [
            replace(self, timeline=replace(self.timeline, only=rate), found_rate=rate)
            for rate in rates
        ] or [self]


def _index_keys(container: Container) -> list[int]:
    """Of an index with several levels, one is the time and the others name the record."""
    levels = [i for i, each in enumerate(container.fields) if each.stated == "index"]
    fields = container.fields
    timed = [i for i in levels if fields[i].kind in ("time", "date") or names_time(fields[i].name)]
    return [i for i in levels if i not in (timed or levels[-1:])] if len(levels) > 1 else []


def _group_rows(container: Container, by: Any) -> list[Rows]:
    """Each part's rows. The columns that group them become keys."""
    keys = list(container.keys)
    columns: list[int] = []
    is_long_list = isinstance(by, list | tuple) and len(by) > len(container.fields)
    if is_long_list or (hasattr(by, "dtype") and np.ndim(by)):
        labels = np.asarray(by)
        keys.append(labels.astype(str) if labels.dtype.kind in "OT" else labels)
    elif by is not None:
        columns = find_columns("by", by, shown_names(container.fields))
    elif not keys:
        columns = _index_keys(container)
    if (keys or columns) and len(container.parts) > 1:
        raise FilterError("$by needs one table, and this recording has several parts", by=None)
    for i in columns:
        container.fields[i] = container.fields[i]._replace(stated="key")
        keys.append(container.labels(container.parts[0], i))
    return [Rows(container, part, keys) for part in container.parts]


def _warn_of_dropped_rows(rows: Rows, index: int) -> None:
    """Warn if the row numbers skip, as they do after dropna()."""
    numbers = rows.read([index], slice(0, rows.count))[:, 0]
    steps = np.diff(numbers)
    if steps.size and steps.min() > 0 and (skips := steps >= 2 * steps.min()).any():
        at = skips.argmax()
        warn(
            f"the index jumps from {numbers[at]:.0f} to {numbers[at + 1]:.0f}, but the rows are "
            "taken as evenly spaced; keep missing samples as NaN, which are bridged, or call "
            "reset_index"
        )


class Interpretation:
    """Which columns are signals, at which rate they were sampled, and where they break.

    It refuses only what can't be described. `require` refuses what can't be filtered.

    given: a rate that may overrule weak evidence, in place of the option `fs`.
    saved: the rate of a saved filter, which must fit the recording's if that has one.
    """

    def __init__(
        self,
        container: Container,
        options: Options,
        given: Rate | None = None,
        saved: Rate | None = None,
        use: Use = "clean",
    ) -> None:
        self.container, self._options, self._use = container, options, use
        self.notes: list[Note] = []
        if options.fs is not None:
            given = Rate(positive(parameter_name("fs"), options.fs), parameter_name("fs"))
        choice(parameter_name("time_unit"), options.time_unit, (*SECONDS, None))

        self._has_set_rate = bool(given or (saved and use == "apply"))
        parts = _group_rows(container, options.by)
        self.is_grouped = any(each.is_grouped for each in parts)
        self._evidence: Sequence[Evidence] = gather_evidence(container.fields, parts)
        self._times = self._chosen_times()
        self.columns: list[Column]
        self.columns, self.left_by_values = find_roles(
            container, self._evidence, options, self._times or []
        )
        if options.columns is None:
            container.check_notation([i for i, c in enumerate(self.columns) if c.role == "signal"])
        require_a_signal(self.columns)

        self.signals = [each for rows in parts for each in self._time_signals(rows, bool(given))]
        self._pick_by_rate(given, saved)
        for each in self.signals:
            each.found_rate = settle(each.found_rate, each.timing, given, saved, self.notes)
        if options.columns is None:
            self._mark_levels()

    def _chosen_times(self) -> list[int] | None:
        chosen = self._options.time_column
        if chosen is None:
            return None
        names = shown_names(self.container.fields)
        times = [] if chosen == "none" else find_columns("time_column", chosen, names)[:2]
        for i in (i for i in times if self.container.fields[i].kind in ("text", "array")):
            raise FilterError(f"{names[i]} holds no times; change $time_column", time_column=None)
        return times

    def _time_signals(self, rows: Rows, has_fs: bool) -> Iterator[Signals]:
        options, columns, evidence = self._options, self.columns, self._evidence
        signals = [i for i in rows.part.columns if columns[i].role == "signal"]
        if not signals:
            return
        timing, timeline = None, untimed(rows, options.allow_uneven)
        if candidates := find_candidates(rows, columns, evidence, self._times, options):
            time = min(candidates, key=TimeColumn.doubts)
            signals = self._on_this_clock(time, candidates, signals)
            visible = [i for i in signals if evidence[i].kind != "array"]
            timing = Timing(
                rows,
                time,
                visible if visible == signals else [],
                options.allow_uneven,
                self._use,
                self._has_set_rate,
            )
            timeline = timing.timeline
        self.container.check_cells(signals, timeline.omitted)
        yield Signals(rows, signals, timeline, timing, own_rate(rows.part, timing, has_fs))

    def _on_this_clock(
        self, time: TimeColumn, candidates: list[TimeColumn], signals: list[int]
    ) -> list[int]:
        others = signals_on_other_clocks(time, candidates, signals)
        if self._options.columns is not None or len(others) in (0, len(signals)):
            return signals
        for i in others:
            self.columns[i] = self.columns[i]._replace(role="other", reason="at another rate")
        theirs = next(iter(others.values()))
        warn(
            "some signals have a time column with another rate; run again with $time_column "
            "$columns for those",
            time_column=theirs.positions[0] + 1,
            columns=[i + 1 for i in others if others[i] is theirs],
        )
        return [i for i in signals if i not in others]

    def list_rates(self) -> str:
        """Each rate of a recording that has several, with its signals."""
        names: dict[float, list[str]] = {}
        for each in self.signals:
            names.setdefault(each.fs, []).extend(self.columns[i].name for i in each.columns)
        return listed(f"{hertz:.9g} Hz ({listed(each)})" for hertz, each in names.items())

    def _pick_by_rate(self, given: Rate | None, saved: Rate | None) -> None:
        """Where the signals have several rates, one that is given picks those that have it."""
        rate = given or saved
        if not rate or len(self.signals) == 1 or len({each.fs for each in self.signals}) == 1:
            return
        picked = [each for each in self.signals if agree(each.rate, rate)]
        if not picked:
            raise FilterError(
                f"no signal is at the {rate.hertz:.9g} Hz of {rate.origin}; "
                f"choose from {self.list_rates()}"
            )
        if self._options.fs is None:
            warn(f"the filter fits only one of {self.list_rates()}; design one for each rate")
        self.signals = picked

    def _levels_in(self, signals: Signals, fastest: float) -> Iterator[int]:
        for i in signals.columns:
            evidence, rows = self._evidence[i], signals.rows
            if roles.is_much_slower(evidence, signals.fs, fastest) or (
                roles.is_named_as_level(evidence, fastest)
                and roles.stays_near_its_level(next(rows.each([i], rows.first)))
            ):
                yield i

    def _mark_levels(self) -> None:
        """Give slow levels their role, so that a high-pass leaves them, unless there is no other
        signal."""
        timed = [each for each in self.signals if isinstance(each.found_rate, Rate)]
        fastest = max((each.fs for each in timed), default=0)
        levels = [i for each in timed for i in self._levels_in(each, fastest)]
        for i in levels if len(levels) < sum(len(each.columns) for each in timed) else ():
            reason = "a slow level, which a high-pass would remove"
            self.columns[i] = self.columns[i]._replace(role="level", reason=reason)

    def check_for_mixed_records(self, refuse: bool) -> None:
        """Sensors that take turns at the same times may be refused. Other signs get a warning."""
        for each in self.signals:
            repeats = bool(each.timing and each.timing.times_repeat)
            sign = find_mixing(
                each.rows, self.columns, self._evidence, each.columns, each.timeline, repeats
            )
            if sign and sign.is_certain and refuse:
                raise FilterError(sign.message, by=sign.column)
            if sign:
                warn(sign.message, by=sign.column)

    def require(self, gaps: bool = True) -> None:
        """Refuse what can't be followed. `gaps` says whether skipped rows can be taken as gaps."""
        self.check_for_mixed_records(refuse=True)
        for each in self.signals:
            rows, timing = each.rows, each.timing
            if isinstance(each.found_rate, FilterError):
                raise each.found_rate
            if timing:
                timing.require(gaps, self._options.fs is not None or bool(rows.part.rates))
            elif rows.order is None:
                for i in filter(lambda i: numbers_the_rows(self._evidence[i]), rows.part.columns):
                    _warn_of_dropped_rows(rows, i)

    def common_rate(self, signals: Sequence[Signals]) -> float:
        rates = {each.fs for each in signals}
        if len(rates) > 1:
            fastest = float(f"{max(rates):.9g}")
            raise FilterError(
                f"one array can't hold signals at {self.list_rates()}; "
                "pick a rate, as with $fs, or signals with $columns",
                fs=int(fastest) if fastest.is_integer() else fastest,
                columns=None,
            )
        return rates.pop()
