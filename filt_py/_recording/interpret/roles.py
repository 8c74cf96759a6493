"""Which columns are signals. Each rule recognises one other kind of column. The first rule that
matches gives the role, and a column that matches none is a signal."""

import re
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from filt_py._arguments import Floats

from ..times import naming
from . import patterns
from .evidence import Evidence
from .facts import Field
from .patterns import NAMED_JITTER, NO_JITTER, UNNAMED_JITTER

Role = Literal[
    "signal", "level", "time", "counter", "label", "constant", "flag", "text", "empty", "other"
]

MOST_SMALL_CODES = 6
MOST_CHANNEL_CODES = 8  # more are a quiet signal in a few steps of the converter
CODE_GAP = 0.1  # of the range lies between the rest and the least code; a signal has no such gap
FEWEST_DIGITS = 6  # of a number whose digits are codes
LEADING_DIGITS = 0.01  # of its size, by which it then varies. A count near 10 MHz varies less
FAST = 10  # Hz; a slower recording is about the slow quantities themselves
STEADY_LEVEL = 0.1  # its standard deviation over its mean
MUCH_SLOWER = 20  # times: from 1 Hz beside EEG at 100 Hz, but not from breathing at 25 beside 256
FULLY_STATED = ("signal", "chosen", "state of health", "auxiliary")  # so that values don't count


class Column(NamedTuple):
    """A column of a recording, with its role and the reason for that."""

    name: str
    unit: str = ""
    role: Role = "signal"
    reason: str = "stored as one"


def _is_a_key(column: Evidence) -> bool:
    return column.stated == "key"


def _is_text(column: Evidence) -> bool:
    return column.kind == "text"


def _is_dates(column: Evidence) -> bool:
    return column.is_dates


def _is_auxiliary(column: Evidence) -> bool:
    return column.stated == "auxiliary"


def _is_state_of_health(column: Evidence) -> bool:
    return column.stated == "state of health"


def _is_part_of_a_date(column: Evidence) -> bool:
    return column.in_calendar


def _is_a_packed_time(column: Evidence) -> bool:
    """Such as the HHMM at which a gust was measured."""
    return bool({*column.words, column.unit.lower()} & naming.PACKED_TIME_WORDS)


def _numbers_the_epochs(column: Evidence) -> bool:
    """An "epoch" is a Unix time if it is large, and otherwise a trial."""
    small = column.is_whole and bool(np.all(column.shape.values < patterns.UNIX_SECONDS[0]))
    return column.words & naming.TIME_WORDS == {"epoch"} and small and column.shape.rises < 0.5


def _is_named_as_time(column: Evidence) -> bool:
    """The values must agree: a trace named "time_chan_1" is a signal, and "t" may be a
    temperature. A duration, such as "reaction_time", is never negative and is no smooth curve."""
    shape = column.shape
    if not naming.names_time(column.name):
        return False
    if column.name == "t" and column.unit not in naming.TIME_UNITS:
        if column.is_quantity or column.beside_a_clock:
            return shape.is_even()
        return shape.keeps_its_order() or patterns.Shape(np.sort(shape.values)).is_even()
    if column.is_plainly_time or shape.keeps_its_order() or column.levels.seldom_change():
        return True
    return not (column.is_quantity or shape.values.min() < 0 or shape.is_smooth())


def _is_unix_time(column: Evidence) -> bool:
    return not column.is_quantity and column.shape.epoch_unit is not None


def _rises_in_a_unit_of_time(column: Evidence) -> bool:
    """Not "x_min" or "wave_h", whose last words only look like units."""
    unit, shape = naming.time_unit_in(column.unit, column.name), column.shape
    is_plain = (
        unit not in ("s", "min", "h", "d") or len(column.words) == 1 or "_" not in column.name
    )
    hinted = (unit and is_plain) or re.match(r"(?i)(t|ts|stamp)(?![a-z0-9])", column.name)
    if column.is_quantity or not hinted:
        return False
    is_a_letter = len(column.name) == 1 and not column.unit  # "h" may be a height, "d" a depth
    if (column.beside_a_clock and not unit) or (is_a_letter and not column.leads):
        return shape.is_even()
    may_repeat = unit and shape.never_falls() and not shape.counting_step
    return bool(may_repeat) or (len(shape.steps) > 1 and shape.rises >= patterns.MOST)


def _is_an_index_of_floats(column: Evidence) -> bool:
    return column.stated == "index" and column.field.is_float


def _is_an_index(column: Evidence) -> bool:
    return column.stated in ("index", "coordinate")


def _is_named_as_id(column: Evidence) -> bool:
    """Not "uv_index", which goes up and down in small steps."""
    is_named = column.is_whole and bool(column.words & naming.LABEL_WORDS)
    return is_named and not column.shape.moves_gradually()


def _is_named_counter(column: Evidence) -> bool:
    if column.is_quantity or not (column.words & naming.COUNTER_WORDS or column.name == "#"):
        return False
    if column.is_whole:
        return bool(column.shape.counting_step) or column.shape.never_falls()
    return column.shape.rises_steadily(NAMED_JITTER)


def _is_named_as_group(column: Evidence) -> bool:
    """Whether a column has a name like "trial", and values that hold for a while or take turns."""
    if column.is_quantity or not column.words & naming.GROUP_WORDS or not column.levels.filled:
        return False
    takes_turns = column.shape.counting_step or (column.is_whole and _repeats_a_cycle(column))
    holds = column.levels.seldom_change() and not column.shape.moves_gradually()
    return holds or bool(takes_turns)


def _repeats_a_cycle(column: Evidence) -> bool:
    values, period = column.shape.values, len(column.levels.counts)
    repeats = patterns.share(values[period:] == values[:-period]) if period else 0
    return column.levels.are_codes and repeats >= patterns.USUALLY


def _counts(column: Evidence) -> bool:
    """Whether a column is a counter, which may wrap or stall. A named column must rise in steps of
    1, or keep to a line, as a counter does after resampling."""
    step = column.shape.counting_step
    if (
        column.is_whole
        and not (column.is_quantity or column.leads)
        and column.shape.keeps_to_a_line()
    ):
        return True
    is_unit = column.name.lower() in naming.TIME_UNITS  # as "ms" beside a time in seconds
    if column.is_quantity or not step or (column.name and step != 1 and not is_unit):
        return False
    return column.shape.seldom_stalls() or column.shape.stalls_regularly(within=1)


def _is_an_axis(column: Evidence) -> bool:
    """Whether a column rises evenly, as time does. A named or later column needs stronger evidence,
    because a signal may rise too."""
    shape = column.shape
    if not column.name:
        if not column.leads and len(shape.values) < patterns.FEWEST_ON_A_LINE:
            return len(shape.values) >= patterns.FEWEST and shape.rises_steadily(NO_JITTER)
        return shape.rises_steadily(UNNAMED_JITTER) or (column.leads and shape.keeps_to_a_line())
    if not (column.leads or column.repeats_leader):
        return False
    if column.words in ({"x", "value"}, {"x", "axis"}):
        return shape.never_falls()
    return shape.rises_steadily(NO_JITTER) or (not column.is_quantity and shape.keeps_to_a_line())


def _is_named_as_flag(column: Evidence) -> bool:
    if column.stated == "channel":  # whose codes are scaled like any other samples
        return bool(column.words & naming.FLAG_WORDS) or column.words >= {"sleep", "stage"}
    if column.is_quantity:
        return False
    levels = column.levels
    repeats = levels.are_few and 2 * len(levels.counts) <= levels.filled
    is_trigger = column.words & naming.TRIGGER_WORDS and (repeats or column.kind == "array")
    if is_trigger or not (column.is_whole and column.words & naming.FLAG_WORDS):
        return bool(is_trigger)
    return levels.are_few or levels.seldom_change() or not column.shape.moves_gradually()


def _is_a_held_status(column: Evidence) -> bool:
    """A status need not be whole, if it is updated only now and then."""
    is_named = not column.is_quantity and column.words & naming.STATUS_WORDS
    is_a_code = "code" in column.words and column.levels.are_few  # a converter's codes are many
    return bool(is_named or is_a_code) and column.levels.seldom_change()


def _has_a_code_in_each_digit(column: Evidence) -> bool:
    """Such as 999939999, where each 9 says that one kind of weather was not seen."""
    values = column.shape.values
    if not (column.is_whole and values.size and values.min() >= 10 ** (FEWEST_DIGITS - 1)):
        return False
    digits = "".join(f"{each:.0f}" for each in np.unique(values)[: patterns.MOST_LEVELS])
    return 2 * digits.count("9") > len(digits) and np.ptp(values) > LEADING_DIGITS * values.max()


def _is_a_confidence(column: Evidence) -> bool:
    values = column.shape.values
    is_a_fraction = values.size > 0 and 0 <= values.min() <= values.max() <= 1
    return bool(column.words & naming.CONFIDENCE_WORDS) and bool(is_a_fraction)


def _is_an_axis_variable(column: Evidence) -> bool:
    """Variables have no order, so an axis need not be the first."""
    return column.stated == "variable" and column.shape.is_exactly_even()


def _is_a_spectrum(column: Evidence) -> bool:
    return column.is_spectrum


def _is_off_the_clock(column: Evidence) -> bool:
    return column.is_off_the_clock


def _has_another_length(column: Evidence) -> bool:
    return column.has_another_length


def _is_a_formula(column: Evidence) -> bool:
    return column.stated == "formula"


def _is_empty(column: Evidence) -> bool:
    return not column.levels.filled


def _is_sparse(column: Evidence) -> bool:
    return column.is_sparse


def _is_constant(column: Evidence) -> bool:
    return column.levels.are_codes and len(column.levels.counts) == 1


def _is_a_charge_level(column: Evidence) -> bool:
    in_volts = column.unit.lower().endswith(("v", "volt", "volts")) or "volt" in column.name.lower()
    return "battery" in column.words and not in_volts and column.levels.seldom_change()


def _has_whole_codes(column: Evidence) -> bool:
    if column.is_quantity or not column.levels.are_codes:
        return False
    return patterns.are_whole(np.array(list(column.levels.counts)))


def _is_a_flag(column: Evidence) -> bool:
    """On or off; or a few small codes that hold for a while; or two levels, but no square wave."""
    if not _has_whole_codes(column):
        return False
    codes = column.levels.counts
    if codes.keys() <= {0, 1}:
        return True
    are_small = len(codes) <= MOST_SMALL_CODES and -1 <= min(codes) <= 1
    if len(codes) == 2 and max(codes) - min(codes) > 1:
        are_small = not column.shape.stalls_regularly()
    return column.levels.seldom_change() and (are_small or max(codes) - min(codes) == 1)


def _is_a_marker(column: Evidence) -> bool:
    levels = column.levels
    if column.stated == "channel":
        has_codes = levels.are_codes and 1 < len(levels.counts) <= MOST_CHANNEL_CODES
    else:
        has_codes = _has_whole_codes(column)
    if not has_codes or column.is_quantity:
        return False
    rest = min(levels.counts)  # which a recorder's scaling may move off zero
    is_at_rest = levels.counts[rest] >= patterns.MOST * levels.filled
    return is_at_rest and (rest == 0 or column.stated == "channel")


def _carries_codes_in_turn(column: Evidence) -> bool:
    """A channel at rest, but for a few large codes at fixed intervals."""
    values = column.shape.values
    is_set = values > values.min(initial=np.inf)
    if not 0 < patterns.share(is_set) <= 1 - patterns.MOST:
        return False
    starts = np.flatnonzero(is_set[1:] & ~is_set[:-1]).astype(float)
    stand_apart = values[is_set].min() - values.min() > CODE_GAP * np.ptp(values)
    are_regular = len(starts) >= patterns.FEWEST and patterns.Shape(starts).rises_steadily(
        NO_JITTER
    )
    return bool(stand_apart and are_regular) and not column.is_quantity


def is_much_slower(column: Evidence, rate: float, fastest: float) -> bool:
    return column.stated != "signal" and fastest >= FAST and rate * MUCH_SLOWER <= fastest


def is_named_as_level(column: Evidence, fastest: float) -> bool:
    """A slow measurement beside fast ones, such as SpO2."""
    is_named = column.words & naming.LEVEL_WORDS or column.unit.lower() in naming.LEVEL_UNITS
    return (
        bool(is_named) and column.kind == "number" and column.stated != "signal" and fastest >= FAST
    )


def stays_near_its_level(values: Floats) -> bool:
    """Whether the value changes seldom or little. A pulse wave that is named "hr" does not."""
    shape = patterns.Shape(values)
    if not shape.steps.size:
        return True
    is_held = shape.rises + shape.falls < patterns.FEW_CHANGES
    return is_held or bool(shape.values.std() < STEADY_LEVEL * abs(shape.values.mean()))


class Rule(NamedTuple):
    holds: Callable[[Evidence], bool]
    role: Role
    reason: str
    by_values_alone: bool = False  # so that it may be wrong, and the user is told
    needs_all_rows: bool = False  # since a signal may start flat


KEY = Rule(_is_a_key, "label", "groups the rows")
TEXT = Rule(_is_text, "text", "not numbers")
NAMED_TIME = Rule(_is_named_as_time, "time", "named as a time")
NAMED_ID = Rule(_is_named_as_id, "counter", "named as an index or label")
NAMED_FLAG = Rule(_is_named_as_flag, "flag", "named as a flag or marker")
MARKER = Rule(_is_a_marker, "flag", "zero but for a few codes, like a marker", True, True)
SPECTRUM = Rule(_is_a_spectrum, "other", "a spectrum, or its axis")
AXIS = Rule(_is_an_axis_variable, "other", "an axis, which rises evenly")

TABLE_RULES = [
    KEY,
    TEXT,
    SPECTRUM,
    Rule(_is_dates, "time", "dates or times"),
    Rule(_is_empty, "empty", "no values", needs_all_rows=True),
    Rule(_is_part_of_a_date, "other", "part of a date"),
    Rule(_numbers_the_epochs, "label", "named as a trial or group"),
    NAMED_TIME,
    Rule(_is_unix_time, "time", "Unix times"),
    Rule(_rises_in_a_unit_of_time, "time", "rises, and is named like a time"),
    Rule(_is_an_index_of_floats, "time", "an index"),
    Rule(_is_an_index, "counter", "an index"),
    NAMED_ID,
    Rule(_is_named_as_group, "label", "named as a trial or group", needs_all_rows=True),
    Rule(_is_named_counter, "counter", "counts"),
    Rule(_counts, "counter", "counts", by_values_alone=True),
    Rule(_is_an_axis, "time", "rises evenly", by_values_alone=True),
    AXIS,
    Rule(_is_a_packed_time, "other", "part of a date"),
    NAMED_FLAG,
    Rule(_is_a_held_status, "flag", "named as a flag or marker", needs_all_rows=True),
    Rule(_is_a_confidence, "flag", "a tracker's confidence"),
    Rule(_is_sparse, "other", "mostly empty", True, True),
    Rule(_is_constant, "constant", "never changes", True, True),
    Rule(_is_a_charge_level, "flag", "a battery's level", needs_all_rows=True),
    Rule(_is_a_flag, "flag", "a few whole values, like a flag", True, True),
    Rule(_has_a_code_in_each_digit, "flag", "a code in each digit", by_values_alone=True),
    MARKER,
    Rule(_is_a_formula, "other", "formulas"),
    Rule(_is_off_the_clock, "other", "not as long as the times"),
    Rule(_has_another_length, "other", "of another length"),
]
CHANNEL_RULES = [
    KEY,
    TEXT,
    Rule(_is_state_of_health, "other", "the instrument's state of health"),
    Rule(_is_auxiliary, "other", "of a type that MNE does not filter"),
]
CODES = Rule(_carries_codes_in_turn, "flag", "at rest but for codes at fixed intervals", True)
MEASURED = Rule(lambda column: True, "signal", "varies as a measurement does")
STORED = MEASURED._replace(reason="stored as one")
LAST_RESORT = MEASURED._replace(reason="nothing else could be a signal")


def _rules_for(column: Evidence) -> list[Rule]:
    """The rules that apply to a column. Fewer apply if the container already describes it well."""
    if column.stated in FULLY_STATED:
        return [*CHANNEL_RULES, STORED]
    if column.stated == "channel":
        return [*CHANNEL_RULES, NAMED_FLAG, MARKER, CODES, STORED]
    if column.kind == "array":
        return [KEY, NAMED_ID, NAMED_FLAG, STORED]
    return [*TABLE_RULES, MEASURED]


def goes_by_values(field: Field) -> bool:
    return field.kind == "number" and field.stated not in FULLY_STATED


def rule_for(column: Evidence) -> Rule:
    return next(rule for rule in _rules_for(column) if rule.holds(column))


def needs_all_rows(column: Evidence) -> bool:
    """Whether the first rows can't decide: a channel may start silent and get a code later."""
    starts_flat = column.stated == "channel" and len(column.levels.counts) == 1
    return starts_flat or rule_for(column).needs_all_rows


def _is_no_recording(column: Evidence, rule: Rule) -> bool:
    """What is not filtered even if there is nothing else."""
    is_an_axis = rule.role == "time" and column.shape.is_even()
    is_confirmed = rule is NAMED_TIME or column.stated == "variable"
    is_aside = column.is_spectrum or column.is_off_the_clock
    return (is_an_axis and is_confirmed) or rule is AXIS or is_aside


def _fallback_signals(columns: Sequence[Evidence], rules: Sequence[Rule]) -> list[int]:
    """Choose signals when no rule leaves any, since the user wants something filtered."""
    data = [i for i, each in enumerate(columns) if not (_is_an_index(each) or _is_a_key(each))]
    numbers = [i for i in data if columns[i].kind in ("number", "array")]
    numbers = [i for i in numbers if not _is_auxiliary(columns[i])]
    numbers = [i for i in numbers if columns[i].name or rules[i].role != "empty"] or numbers
    numbers = [i for i in numbers if not _is_no_recording(columns[i], rules[i])]
    if len(numbers) == 1 and not any(_is_dates(columns[i]) for i in data):
        return numbers
    unnamed = [i for i in numbers if rules[i] not in (NAMED_TIME, NAMED_ID)]
    unnamed = [i for i in unnamed if rules[i].role != "label"]
    flat = [i for i in unnamed if rules[i].needs_all_rows]
    return flat or [i for i in unnamed if not columns[i].leads]


def assign(columns: Sequence[Evidence]) -> list[Rule]:
    rules = list(map(rule_for, columns))
    if not any(rule.role == "signal" for rule in rules):
        for i in _fallback_signals(columns, rules):
            rules[i] = LAST_RESORT
    return rules
