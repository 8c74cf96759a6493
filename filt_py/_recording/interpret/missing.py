"""Which numbers are codes for a missing value, in each signal."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from filt_py._arguments import Floats
from filt_py._errors import FilterError, listed, spelled

from .checks import Doubt
from .options import Options, entries, find_columns, is_none
from .patterns import FEWEST, MOST, USUALLY, are_whole, share
from .rates import Note
from .rows import is_code
from .survey import Survey

# The digits of the numbers that people choose as codes: 99.9, 6999, 9998, 888.8, 999.25.
CODE_DIGITS = re.compile(r"9+|[5-8]9{3,}|9{3,}[0-8]|([5-8])\1{2,}|99925")
LEAST_CODE, LEAST_NEGATIVE_CODE = 99, 9  # in size; a converter may saturate at 9.99 V
LEAST_SINGLE_CODE = 999  # a smaller number that occurs only once may well be a peak
HUGE = 1e20  # and more is an overload or a fill value, unless the readings come near it
NEAR_HUGE = HUGE / 1000  # as the density of a plasma does
# A code lies further from the readings than this many times the width of their nearest quarter,
# and than this part of its own size.
FAR, FAR_FOR_ITS_SIZE = 2, 0.1
VERY_FAR = 3  # times the range of the readings, for a number that does not look like a code
FAR_FOR_ITS_SIGN = 0.25  # the same, for the only negative number
FEWEST_REPEATS, FEWEST_READINGS = 3, 8  # for such a number; a square wave has fewer levels
TYPE_LIMITS = re.compile("3276[78]|65535|838860[78]|214748[34]|429496[78]")  # their first digits
HIGHEST_PULSE = 2**15 - 1  # from here on, the largest number of a type is often a code
NEIGHBOURS, TOO_COMMON = 3, 5  # a reading is not 5 times as common as all 3 on each side

Found = dict[int, list[float]]  # for each column


class Stated(NamedTuple):
    """The user's codes."""

    everywhere: list[float]
    by_column: Found
    words: list[str]
    is_none: bool  # there is no code, and no warning is wanted
    has_only_words: bool  # so that numbers are still found


def _each_entry(missing: Any) -> Iterator[tuple[Any, float | str]]:
    """The column, or None for all, and the code."""
    is_by_column, missing = isinstance(missing, Mapping), None if is_none(missing) else missing
    for column, codes in missing.items() if is_by_column else [(None, missing)]:
        for code in entries(codes):
            if not isinstance(code, str | Real) or isinstance(code, bool):
                raise FilterError(
                    f"$missing has {code!r}; give the numbers or words that mean no reading",
                    missing=None,
                )
            name, _, text = str(code).rpartition("=")
            try:
                yield name or column, float(text)
            except ValueError:
                yield name or column, text


def missing_words(options: Options) -> frozenset[str]:
    """The user's codes that are no numbers. They count in every column, since none is a reading."""
    return frozenset(code for _, code in _each_entry(options.missing) if isinstance(code, str))


def stated_codes(options: Options, names: Sequence[str]) -> Stated | None:
    if options.missing is None:
        return None
    words = sorted(missing_words(options))
    has_only_words = bool(words) and {*map(str, entries(options.missing))} == {*words}
    stated = Stated([], defaultdict(list), words, is_none(options.missing), has_only_words)
    for column, code in _each_entry(options.missing):
        positions = [] if column in (None, "") else find_columns("missing", column, names)
        if isinstance(code, float) and math.isfinite(code):
            for codes in [stated.by_column[i] for i in positions] or [stated.everywhere]:
                codes.append(code)
    return stated


def _as_written(value: float) -> float:
    """-999.9, for the number in single precision that is nearest to it."""
    with np.errstate(over="ignore"):
        single = np.float32(value)
    return (
        float(str(single))
        if float(single) == value and (value % 1 or abs(value) >= HUGE)
        else float(value)
    )


def shown(code: float) -> float | int:
    return int(code) if code.is_integer() and abs(code) < HUGE else code


def _digits(value: float) -> str:
    return f"{abs(value):.6e}".partition("e")[0].replace(".", "").rstrip("0")


def _looks_like_a_code(value: float) -> bool:
    is_tiny = -1 / HUGE < value < 0  # as -9.99e-29
    if not math.isfinite(value) or (-LEAST_NEGATIVE_CODE < value < LEAST_CODE and not is_tiny):
        return False
    digits = _digits(value)
    return abs(value) >= HUGE or bool(
        CODE_DIGITS.fullmatch(digits) and (value < 0 or digits != "9")
    )


def _lies_far_out(code: float, readings: Floats) -> bool:
    """`readings` are the distinct other values, in order."""
    if not readings.size or readings[0] <= code <= readings[-1]:
        return False
    if abs(code) >= HUGE and not CODE_DIGITS.fullmatch(_digits(code)):
        return bool(abs(readings[[0, -1]]).max() < NEAR_HUGE)
    if code < 0 and readings[0] > FAR_FOR_ITS_SIZE * code:  # beside a quantity that has no sign
        return True
    nearest = readings if code < readings[0] else readings[::-1]
    width = abs(nearest[len(nearest) // 4] - nearest[0])
    limit = max(FAR * width, FAR_FOR_ITS_SIZE * abs(code))
    return len(readings) > 2 and bool(abs(code - nearest[0]) > limit)


def _levels(values: Floats) -> tuple[Floats, Floats]:
    """The distinct values, and how often each occurs."""
    levels, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    return levels.astype(float), counts.astype(float)


def _clear_codes(values: Floats) -> list[float]:
    """Those that look like codes, and lie far from all the readings."""
    levels, counts = _levels(values)
    first, stop = 0, len(levels)
    while first < stop and _looks_like_a_code(levels[first]):
        first += 1
    while first < stop and _looks_like_a_code(levels[stop - 1]):
        stop -= 1
    return [
        _as_written(levels[i])
        for i in (*range(first), *range(stop, len(levels)))
        if (counts[i] > 1 or not 0 < levels[i] < LEAST_SINGLE_CODE)
        and _lies_far_out(levels[i], levels[first:stop])
    ]


def _are_pulses(values: Floats, extreme: float) -> bool:
    """Whether they rise to it for the same time again and again, as a trigger that saturates."""
    if not values.min() < extreme < HIGHEST_PULSE:
        return False
    is_set = values == extreme
    widths = np.diff(np.flatnonzero(np.diff(is_set, prepend=False, append=False)))[::2]
    usual = np.median(widths)
    return (
        len(widths) >= FEWEST_REPEATS
        and usual >= FEWEST
        and share(abs(widths - usual) <= 1) >= USUALLY
    )


def _repeats_far_out(values: Floats, extreme: float) -> bool:
    """A sensor may idle far out before and after its use. The limit of a type counts even once."""
    is_a_limit = TYPE_LIMITS.fullmatch(_digits(extreme))
    count = np.count_nonzero(is_extreme := values == extreme)
    if count == len(values) or (count < FEWEST_REPEATS and not is_a_limit):
        return False
    others = values[~is_extreme]
    if not is_a_limit and np.trim_zeros(~is_extreme).size == others.size:
        return False
    far = FAR_FOR_ITS_SIGN if extreme < 0 < others.min() else VERY_FAR
    return (
        bool(abs(others - extreme).min() > far * np.ptp(others))
        and len(np.unique(others)) >= FEWEST_READINGS
        and not _are_pulses(values, extreme)
    )


def _may_be_a_reading(code: float, levels: Floats, counts: Floats) -> bool:
    """Whether it lies among the other values, and is about as common as its neighbours; or just
    beyond them, where a humidity saturates or no rain falls."""
    is_other = ~is_code(levels, [code])
    count, levels, counts = counts[~is_other].sum(), levels[is_other], counts[is_other]
    if len(levels) < FEWEST_READINGS or code < 0 <= levels[0]:
        return False
    if not are_whole(levels) and len(levels) > MOST * counts.sum():  # so none is met by chance
        return False
    reach = NEIGHBOURS * np.median(np.diff(levels))
    place = int(np.searchsorted(levels, code))
    usual = counts[max(place - NEIGHBOURS, 0) : place + NEIGHBOURS].max()
    if levels[0] < code < levels[-1]:
        return bool(count <= TOO_COMMON * usual)
    return bool(levels[0] - reach <= code <= levels[-1] + reach)


def _place_stated(survey: Survey, stated: Stated, notes: list[Note]) -> Found:
    """A code for all columns spares those in which it may be a true reading, if it is plainly a
    code in another one."""
    found = {i: {*stated.by_column.get(i, ()), *stated.everywhere} for i in survey.signals}
    plain, readings = set(), defaultdict(list)
    for i in survey.first if stated.everywhere and len(survey.signals) > 1 else ():
        levels, counts = _levels(survey.rows.whole(i))
        is_a_reading = ~is_code(levels, stated.everywhere)
        for code in (code for code in stated.everywhere if is_code(levels, [code]).any()):
            kept = is_a_reading | is_code(levels, [code])
            is_meant = code in stated.by_column.get(i, ())
            if is_meant or not _may_be_a_reading(code, levels[kept], counts[kept]):
                plain.add(code)
            else:
                readings[code].append(i)
    for code in sorted(plain & readings.keys()):
        for i in readings[code]:
            found[i].remove(code)
        text = f"{shown(code)} is a true reading in {listed(map(survey.name, readings[code]))}"
        advice = [f"{survey.choice(i)}={shown(code)}" for i in readings[code]]
        notes.append(Note(spelled(f"{text}, unless you add $missing", missing=advice)))
    return {i: sorted(codes) for i, codes in found.items() if codes}


def _confirmed_by_values(survey: Survey) -> Found:
    """The header's codes, in the columns where they are no readings. A header may also count the
    missing samples, so a plain number must lie far out."""
    found = defaultdict(list)
    for code in sorted(set(survey.rows.container.missing_codes)):
        for i in (i for i in survey.extremes if survey.may_hold(i, code)):
            levels, counts = _levels(survey.rows.whole(i))
            readings = levels[~is_code(levels, [code])]
            is_odd = _looks_like_a_code(code) or levels[0] == code < 0
            if len(readings) < len(levels) and (
                _lies_far_out(code, readings)
                or (is_odd and not _may_be_a_reading(code, levels, counts))
            ):
                found[i].append(code)
    return dict(found)


def describe_codes(found: Mapping[int, Sequence[float]], names: Sequence[str]) -> str:
    codes = sorted({code for each in found.values() for code in each})
    return "; ".join(
        f"{shown(code)} in {listed(names[i] for i in found if code in found[i])}" for code in codes
    )


def _search(survey: Survey, known: Found) -> tuple[Found, Found]:
    """The codes that are clear, and the other far-out values that repeat in the first rows."""
    clear: Found = {}
    doubtful: Found = {}
    for i, extremes in survey.extremes.items():
        if any(map(_looks_like_a_code, extremes)):
            clear[i] = [x for x in _clear_codes(survey.rows.whole(i)) if x not in known.get(i, ())]
        values = survey.first[i].values
        if codes := [*known.get(i, ()), *clear.get(i, ())]:
            values = values[~is_code(values, codes)]
        if values.size and survey.evidence[i].stated != "channel":
            ends = (values.min(), values.max())
            doubtful[i] = [_as_written(end) for end in ends if _repeats_far_out(values, end)]
    return {i: x for i, x in clear.items() if x}, {i: x for i, x in doubtful.items() if x}


def _as_option(survey: Survey, found: Found, stated: Stated | None) -> Iterator[float | str]:
    """A code is given with its columns, if another column may have it as a reading."""
    yield from stated.words if stated else ()
    for code in sorted({code for each in found.values() for code in each}):
        others = (i for i in survey.extremes if code not in found.get(i, ()))
        is_stated = stated and code in stated.everywhere
        if is_stated or not any(survey.may_hold(i, code) for i in others):
            yield shown(code)
        else:
            yield from (f"{survey.choice(i)}={shown(code)}" for i in found if code in found[i])


def _joined(first: Found, second: Found) -> Found:
    return {i: first.get(i, []) + second.get(i, []) for i in sorted(first | second)}


def find_codes(
    survey: Survey, stated: Stated | None, notes: list[Note], doubts: list[Doubt]
) -> Found:
    """The user's codes; or else the header's, and those that are clear. Others get a warning."""
    names = [each.name for each in survey.columns]
    if stated and stated.is_none:
        return {}
    given = stated if stated and not stated.has_only_words else None
    found = _place_stated(survey, given, notes) if given else _confirmed_by_values(survey)
    clear, doubtful = _search(survey, found)
    if given:
        doubtful = _joined(clear, doubtful)
    else:
        found = _joined(found, clear)
    advice = {"missing": list(_as_option(survey, _joined(found, doubtful), stated))}
    if clear and not given:
        undo = spelled("$missing", missing="none")
        problem = f"far-out values were taken as missing: {describe_codes(clear, names)}"
        doubts.append(Doubt(f"{problem}; confirm it with $missing, or give {undo}", advice))
    if met := {
        i: x for i, codes in found.items() if (x := [c for c in codes if survey.may_hold(i, c)])
    }:
        notes.append(Note(f"codes for a missing value: {describe_codes(met, names)}"))
    if doubtful:
        problem = f"a far-out value repeats, and is filtered: {describe_codes(doubtful, names)}"
        doubts.append(Doubt(f"{problem}; if it means no reading, give $missing", advice))
    return found
