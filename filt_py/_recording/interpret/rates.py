"""One sampling rate from the times, the header, the user and the filter."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from filt_py._errors import FilterError, warn

from ..times.dates import duration
from ..times.naming import SECONDS
from ..times.rate import CLOCK_DRIFT, Rate, agree, conflict, simplest_rate
from .clock import MONTH
from .facts import Part
from .timing import Timing

HEADER_DRIFT = 0.03  # by which a device's true rate may differ from the one that its header states
GRID_RATES = 0.5, 16  # times the rate of uneven samples: a slower grid would lose some of them
UNITS = (*SECONDS.values(), 1 / 60)  # the last for minutes that were taken as hours
DATE_UNITS = 7 * SECONDS["d"], MONTH, 12 * MONTH  # in which a user may count a slow rate
EXACT_TEXT = 1e-12  # the uncertainty of a number that is written in full


class Note(NamedTuple):
    """A line for the report. Where there is no report, an urgent note becomes a warning."""

    text: str
    is_urgent: bool = False


def _same_but_for_unit(timed: Rate, other: Rate) -> bool:
    return any(agree(timed._replace(hertz=timed.hertz / unit), other) for unit in UNITS)


def _confirmed(stated: list[Rate], step: float) -> list[Rate]:
    """Those that fit a time column's step in some unit, or else all of them."""
    timed = Rate(1 / step, "", CLOCK_DRIFT) if step else None
    return [rate for rate in stated if timed and _same_but_for_unit(timed, rate)] or stated


def _from_header(part: Part, stated: Sequence[Rate]) -> Rate | FilterError:
    if other := next((rate for rate in stated if not agree(stated[0], rate)), None):
        return FilterError(f"{conflict(stated[0], other)}; give $fs", fs=None)
    if stated:
        return min(stated, key=lambda rate: rate.uncertainty)
    if not part.unlabelled_rate:
        return FilterError("no times or header tell the sampling rate; give $fs", fs=None)
    hertz, place = part.unlabelled_rate
    return FilterError(
        f"no sampling rate is labelled; give $fs if the {hertz:g} in {place} is the rate",
        fs=int(hertz) if hertz.is_integer() else hertz,
    )


def _weigh(timing: Timing, timed: Rate, stated: Sequence[Rate], has_fs: bool) -> Rate | FilterError:
    """Choose between the times and the header. Even times in a known unit win; other times must
    agree with the header."""
    if timing.is_followed or timing.timeline.rates:
        return timed
    for rate in stated:
        if agree(timed._replace(uncertainty=timed.uncertainty + HEADER_DRIFT), rate):
            within_rounding = abs(rate.hertz / timed.hertz - 1) <= timed.uncertainty
            within_rounding |= timed.weak and agree(timed, rate)
            times_win = timing.steps.spacing == "even" or timing.use == "resample"
            if times_win and not within_rounding:
                return timed
            origin = f"{rate.origin}, and {timing.time.label} agrees"
            return rate._replace(origin=origin, weak=timed.weak)
        if timing.time.assumption and _same_but_for_unit(timed, rate):
            return rate
    problem = conflict(timed, stated[0])
    if timed.weak:
        return FilterError(f"{problem}; give $fs", fs=None)
    if not has_fs:
        warn(f"{problem}; the times stand, unless you give $time_column", time_column="none")
    return timed


def own_rate(part: Part, timing: Timing | None, has_fs: bool) -> Rate | FilterError:
    """The rate from the recording alone, or the error that says why there is none."""
    stated = list(part.rates)
    if not timing:
        return _from_header(part, stated)
    time, unit = timing.time, timing.time.column.unit
    if step := duration(unit):  # under a counter's name, "0.004 sec" is what each count is worth
        origin, counts = f'the unit "{unit}"', timing.steps.step or 1
        if abs(counts - 1) > CLOCK_DRIFT:  # as after resampling
            stated = [each for each in stated if not agree(each, Rate(1 / step, origin))]
            step *= counts
        stated.append(Rate(simplest_rate(step, EXACT_TEXT), origin, weak=True))
    if not (timed := timing.rate()):
        stated = stated if time.is_counter else _confirmed(stated, timing.steps.step)
        has_hint = stated or (part.unlabelled_rate and time.is_counter)
        return _from_header(part, stated) if has_hint else timing.why_no_rate()
    if time.is_doubtful and not has_fs:
        problem = f'"{unit}" in {time.column.name} is no known unit' if unit else "it has no unit"
        warn(f"{time.label} is taken as seconds, as {problem}; give $time_unit", time_unit=None)
    elif time.may_count_days and not (has_fs or stated):
        problem = f"{time.label} is taken as seconds, but its steps are whole minutes if it is days"
        warn(f"{problem}; if so, give $time_unit", time_unit="d")
    return _weigh(timing, timed, stated, has_fs) if stated else timed


def _serves_as_grid(rate: Rate, timing: Timing | None) -> bool:
    """Times that are followed can be interpolated at any rate near their own."""
    if not (timing and timing.is_followed and timing.time.unit):
        return False
    return (
        GRID_RATES[0] <= rate.hertz * timing.steps.step * SECONDS[timing.time.unit] <= GRID_RATES[1]
    )


def _overrule(own: Rate, given: Rate, timing: Timing | None) -> Note | None:
    problem = conflict(given, own)
    if _serves_as_grid(given, timing):
        return None
    if timing and timing.is_followed:
        raise FilterError(f"{problem}; correct it, or give $time_unit", time_unit=None)
    if own.weak:
        is_expected = math.isclose(own.hertz, 1) or _same_but_for_unit(own, given)
        is_expected |= any(math.isclose(own.hertz * unit, given.hertz) for unit in DATE_UNITS)
        return Note(f"{problem}; the first is used, so correct it if it is wrong", not is_expected)
    if timing and abs(own.hertz / given.hertz - 1) <= CLOCK_DRIFT:
        warn(f"{problem}; the first is used, so leave out {given.origin} to go by the times")
        return None
    if not timing:
        raise FilterError(f"{problem}; correct {given.origin}, or leave it out", fs=None)
    raise FilterError(
        f"{problem}; correct {given.origin}, or add $time_column if that is not the time",
        time_column="none",
    )


def settle(
    own: Rate | FilterError,
    timing: Timing | None,
    given: Rate | None,
    saved: Rate | None,
    notes: list[Note],
) -> Rate | FilterError:
    """`given` may overrule weak evidence. The rate of a `saved` filter may not."""
    if isinstance(own, Rate) and given and not agree(given, own):
        notes.extend(filter(None, [_overrule(own, given, timing)]))
    rate = given or (own if isinstance(own, Rate) else saved or own)
    if isinstance(rate, FilterError) or not saved:
        return rate
    if not (agree(rate, saved) or (not given and _serves_as_grid(saved, timing))):
        raise FilterError(f"{conflict(rate, saved)}; design the filter for that rate")
    return rate._replace(hertz=saved.hertz)
