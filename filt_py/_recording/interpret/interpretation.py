"""From a container's facts and the user's options to signals, rates and segments."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from filt_py._arguments import choice, positive
from filt_py._errors import FilterError, listed, parameter_name, spelled, warn

from ..times.calendar import Calendar
from ..times.naming import SECONDS, names_time
from ..times.rate import Rate, agree
from . import roles
from .angles import Rotations, find_rotations, stated_angles
from .checks import Doubt, find_left_signals, find_rising_signals
from .columns import find_roles, gather_evidence, require_a_signal, shown_names
from .date_parts import chosen_calendar, find_calendar
from .evidence import Evidence
from .facts import Container, Part
from .missing import find_codes, missing_words, stated_codes
from .mixing import breaks_at_remarks, find_mixing, find_turns
from .options import Options, find_columns
from .pieces import Use
from .rates import Note, own_rate, settle
from .roles import Column
from .rows import Rows
from .survey import Survey
from .time_column import (
    TimeColumn,
    find_candidates,
    numbers_the_rows,
    runs_backwards,
    signals_on_other_clocks,
)
from .timeline import Timeline
from .timing import Timing, untimed

OTHER_CLOCK = "at another rate"  # why a signal is left


@dataclass(eq=False)
class Signals:
    """Signals that were sampled together."""

    rows: Rows
    columns: list[int]  # those whose role is "signal" or "level"
    timeline: Timeline
    timing: Timing | None
    found_rate: Rate | FilterError  # or why there is none
    rotations: Rotations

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
        self._doubts: list[Doubt] = []
        self.columns: list[Column]
        self.left_by_values: dict[int, str]
        if options.fs is not None:
            given = Rate(positive(parameter_name("fs"), options.fs), parameter_name("fs"))
        choice(parameter_name("time_unit"), options.time_unit, (*SECONDS, None))

        self._has_set_rate = bool(given or (saved and use == "apply"))
        parts = _group_rows(container, options.by)
        container.take_as_missing(missing_words(options))
        self.is_grouped = any(each.is_grouped for each in parts)
        self._times = self._chosen_times()
        self._find_roles(parts)
        is_used = (each.role in ("signal", "time", "counter") for each in self.columns)
        used = [i for i, x in enumerate(is_used) if x or self._evidence[i].in_calendar]
        if used and container.find_damaged_rows(used):
            self._find_roles(parts)
        if self._reverse_newest_first(parts):
            self._find_roles(parts)
        names = [each.name for each in self.columns]
        self._codes, self._angles = (
            stated_codes(options, names),
            stated_angles(options, self.columns),
        )
        if options.columns is None:
            container.check_notation([i for i, c in enumerate(self.columns) if c.role == "signal"])
            for i in (i for i in self._angles or () if self.left_by_values.pop(i, None)):
                self.columns[i] = self.columns[i]._replace(role="signal", reason="chosen")
        require_a_signal(container, self.columns)

        self.signals = [each for rows in parts for each in self._time_signals(rows, bool(given))]
        self._pick_by_rate(given, saved)
        for each in self.signals:
            each.found_rate = settle(each.found_rate, each.timing, given, saved, self.notes)
        if options.columns is None:
            self._mark_levels()
            self._doubts += find_left_signals(parts, self.columns, self._evidence)

    def _find_roles(self, parts: Sequence[Rows]) -> None:
        self._evidence: Sequence[Evidence] = gather_evidence(self.container.fields, parts)
        self._calendars = {rows.part: self._calendar_of(rows) for rows in parts}
        self.columns, self.left_by_values = find_roles(
            self.container, self._evidence, self._options, self._times or []
        )

    def _calendar_of(self, rows: Rows) -> Calendar | None:
        found = find_calendar(rows, self._evidence)
        if self._times is None:
            return found
        if self._options.time_unit or not set(self._times) <= set(rows.part.columns):
            return None
        is_chosen = found and sorted(found.columns) == self._times
        return found if is_chosen else chosen_calendar(rows, self._evidence, self._times)

    def _reverse_newest_first(self, parts: Sequence[Rows]) -> list[Rows]:
        """Returns the parts that were reversed."""
        for rows in () if self._options.allow_uneven else parts:
            if runs_backwards(rows, self._evidence, self._times, self._calendars[rows.part]):
                rows.reverse()
                self.notes.append(Note("the newest row is first, and the rows keep that order"))
        return [rows for rows in parts if rows.is_reversed]

    def _chosen_times(self) -> list[int] | None:
        chosen = self._options.time_column
        if chosen is None:
            return None
        names = shown_names(self.container.fields)
        times = [] if chosen == "none" else find_columns("time_column", chosen, names)
        for i in (i for i in times if self.container.fields[i].kind in ("text", "array")):
            raise FilterError(f"{names[i]} holds no times; change $time_column", time_column=None)
        return times

    def _time_signals(self, rows: Rows, has_fs: bool) -> Iterator[Signals]:
        options, columns, evidence = self._options, self.columns, self._evidence
        signals = [i for i in rows.part.columns if columns[i].role == "signal"]
        if not signals:
            return
        timing = None
        calendar = self._calendars[rows.part]
        if candidates := find_candidates(rows, columns, evidence, self._times, calendar, options):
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
        else:
            rows.breaks = sorted([*rows.breaks, *breaks_at_remarks(rows, signals)])
        timeline = timing.timeline if timing else untimed(rows, options.allow_uneven)
        self.container.check_cells(signals, timeline.omitted)
        rate = own_rate(rows.part, timing, has_fs)
        yield Signals(rows, signals, timeline, timing, rate, self._read_values(rows, signals))

    def _read_values(self, rows: Rows, signals: list[int]) -> Rotations:
        """Find which values are codes, and which signals are angles."""
        survey = Survey(rows, signals, self.columns, self._evidence)
        rows.codes = find_codes(survey, self._codes, self.notes, self._doubts)
        if self._options.columns is None:
            self._doubts += find_rising_signals(survey)
        return find_rotations(survey, self._angles, self.notes, self._doubts)

    def _on_this_clock(
        self, time: TimeColumn, candidates: list[TimeColumn], signals: list[int]
    ) -> list[int]:
        others = signals_on_other_clocks(time, candidates, signals)
        if self._options.columns is not None or len(others) in (0, len(signals)):
            return signals
        for i in others:
            self.columns[i] = self.columns[i]._replace(role="other", reason=OTHER_CLOCK)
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

    def _mixed_records(self, signals: Signals) -> Doubt | None:
        facts = signals.rows, self.columns, self._evidence, signals.columns
        repeats = bool(signals.timing and signals.timing.times_repeat)
        doubt = find_mixing(*facts, signals.timeline, repeats) or find_turns(*facts)
        may_be_meant = doubt and not repeats and self._options.columns is not None
        return doubt._replace(is_certain=False) if doubt and may_be_meant else doubt

    def report_doubts(self) -> None:
        """For a caller who changes nothing: notes, and a warning if records seem to be mixed."""
        self.notes += [Note(spelled(each.message, **each.advice)) for each in self._doubts]
        for doubt in filter(None, map(self._mixed_records, self.signals)):
            warn(doubt.message, **doubt.advice)

    def _check_result(self) -> None:
        """Warn of what may have been misread, and refuse what surely was."""
        for doubt in filter(None, [*map(self._mixed_records, self.signals), *self._doubts]):
            if doubt.is_certain:
                raise FilterError(doubt.message, **doubt.advice)
            warn(doubt.message, **doubt.advice)

    def require(self, gaps: bool = True) -> None:
        """Refuse what can't be followed. `gaps` says whether skipped rows can be taken as gaps."""
        self._check_result()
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
