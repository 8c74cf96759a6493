"""Which signals are angles that wrap round, or make a unit quaternion."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from filt_py._arguments import Floats
from filt_py._errors import FilterError, listed
from filt_py._samples import Samples

from ..times import naming
from .checks import Doubt
from .evidence import Evidence
from .options import Options, entries, find_columns, is_none
from .patterns import FEWEST, MOST, NEARLY_ALL, Shape, share
from .rates import Note
from .roles import Column
from .survey import Survey

DEGREES, RADIANS = 360.0, math.tau
DEGREE_UNIT = re.compile(
    r"(?i)(?:°|deg(?:ree)?s?|grad|度)(?: ?[TM]| ?true| (?:from|cw|east|E)\b.*)?"
)
RADIAN_UNIT = re.compile(r"(?i)rad(?:ian)?s?")
# In periods.
ROUNDING = 0.002  # by which a value may lie outside its range, as 3.15 does
NEAR_END, AT_END = 0.125, 0.03  # how near both ends the values come, with a name and without one
USUAL_TURN = 1 / 8  # from row to row; the steps of noise are larger
FEWEST_DIRECTIONS = 15  # different values; a vane may have only 16
FEWEST_BITS = 8  # of an encoder, or of a counter that overflows
NORM_ERROR = 0.02  # of a unit quaternion that is written with two decimals
WHOLE_NORMS = 10**4, 2**14, 2**15, 2**30  # that stand for 1, where a sensor gives whole numbers
SAME_ROTATION = 0.9  # the least size of the dot product of two quaternions that follow each other


class Angle(NamedTuple):
    column: int
    period: float
    low: float | None  # the start of its range; None if it has been unwrapped already

    @property
    def extent(self) -> list[float]:
        """As the option `angles` gives it."""
        return [self.period] if self.low is None else [self.low, self.low + self.period]


class Rotations(NamedTuple):
    angles: Sequence[Angle] = ()
    # The columns of each, but those that are always 0. Or one array, with 4 channels for each.
    quaternions: Sequence[Sequence[int]] = ()
    norms: Sequence[float] = ()  # of each quaternion


Stated = dict[int, Sequence[float]]  # for each column: nothing, its period, or its range


def _extent(given: Any) -> list[float]:
    try:
        numbers = [
            float(x) for x in (given.split(":") if isinstance(given, str) else entries(given))
        ]
    except (TypeError, ValueError):
        numbers = []
    period = np.diff([0, *numbers])[-1] if len(numbers) in (1, 2) else 0
    if not 0 < period < math.inf:
        raise FilterError(
            f"$angles has {given!r} for a column; give its period, such as 360, or its range",
            angles=None,
        )
    return numbers


def stated_angles(options: Options, columns: Sequence[Column]) -> Stated | None:
    """An entry without a name counts for all the signals."""
    given, names = options.angles, [each.name for each in columns]
    if given is None or is_none(given):
        return None if given is None else {}
    pairs: list[tuple[Any, list[float]]]
    if given is True:
        pairs = [("", [])]
    elif isinstance(given, Mapping):
        pairs = [(name, _extent(x) if entries(x) else []) for name, x in given.items()]
    else:
        pairs = []
        for each in [given] if isinstance(given, str) and given in names else entries(given):
            name, mark, extent = ("", "", "") if each in names else str(each).rpartition("=")
            pairs.append((name, _extent(extent)) if mark else (each, []))
    signals = [i for i, each in enumerate(columns) if each.role == "signal"]
    return {
        i: extent
        for name, extent in pairs
        for i in (signals if name == "" else find_columns("angles", name, names))
    }


def _period_of_unit(column: Evidence) -> float | None:
    if DEGREE_UNIT.fullmatch(column.unit):
        return DEGREES
    return RADIANS if RADIAN_UNIT.fullmatch(column.unit) else None


def _is_named_as_angle(column: Evidence) -> bool:
    return bool(column.words & naming.ANGLE_WORDS) and not naming.UNIT.fullmatch(column.unit)


def _angle(position: int, least: float, most: float, period: float | None) -> Angle:
    """The usual range that holds the values."""
    if not period:
        period = RADIANS if max(-least, most) <= RADIANS * (1 + ROUNDING) else DEGREES
    slack = ROUNDING * period
    lows = (
        low for low in (0.0, -period / 2) if low - slack <= least <= most <= low + period + slack
    )
    return Angle(position, period, next(lows, None))


def _reaches_both_ends(angle: Angle, least: float, most: float, within: float) -> bool:
    if angle.low is None:
        return False
    return max(least - angle.low, angle.low + angle.period - most) <= within * angle.period


def _finite(survey: Survey, column: int) -> Floats:
    values = survey.rows.whole(column).astype(float, copy=False)
    return np.asarray(values[np.isfinite(values)])


def _turns_smoothly(steps: Floats) -> bool:
    """`steps` are in periods, and without a sign."""
    return bool(np.median(np.minimum(steps, 1 - steps)) < USUAL_TURN)


def _goes_on_across_the_ends(angle: Angle, values: Floats) -> bool:
    """Whether it is a smooth curve when it is unwrapped, with no larger steps where it wrapped."""
    unwrapped = Shape(np.unwrap(values, period=angle.period))
    steps, wraps = abs(unwrapped.steps), abs(np.diff(values)) > angle.period / 2
    return unwrapped.is_smooth() and bool(
        0 < np.median(steps[wraps]) <= steps[~wraps].max(initial=0)
    )


def _wraps_plainly(angle: Angle, values: Floats, steps: Floats) -> bool:
    """Whether it jumps by a whole turn more often than by half a turn, as a sawtooth or a wind does
    and noise does not. A square wave of 3 V would pass for radians, but has no values between."""
    least, most = values.min(), values.max()
    whole, half = (np.count_nonzero(abs(steps - size) < USUAL_TURN) for size in (1, 1 / 2))
    is_at_an_end = np.minimum(values - least, most - values) < NEAR_END * angle.period
    if whole <= half or len(np.unique(values)) <= FEWEST_DIRECTIONS:
        return False
    may_be_square = angle.period != DEGREES and share(is_at_an_end) > MOST
    if may_be_square and not _goes_on_across_the_ends(angle, values):
        return False
    return _reaches_both_ends(angle, least, most, AT_END)


def _search_angles(survey: Survey) -> Iterator[tuple[Angle, bool]]:
    """Each signal that wraps, and whether its unit or name confirms that it is an angle."""
    for i, extremes in survey.extremes.items():
        column, period = survey.evidence[i], _period_of_unit(survey.evidence[i])
        is_named = bool(period) or _is_named_as_angle(column)
        if not is_named and (naming.UNIT.fullmatch(column.unit) or column.stated == "channel"):
            continue
        may_wrap = is_named or i in survey.rows.codes
        if not (may_wrap or _reaches_both_ends(_angle(i, *extremes, None), *extremes, AT_END)):
            continue
        if len(values := _finite(survey, i)) < 2:
            continue
        angle = _angle(i, *(extremes := (values.min(), values.max())), period)
        steps = abs(np.diff(values)) / angle.period
        if angle.low is None or not (steps > 1 / 2).any():
            continue
        is_smooth = _turns_smoothly(steps)
        if is_named and is_smooth and _reaches_both_ends(angle, *extremes, NEAR_END):
            yield angle, True
        elif period or (is_smooth and _wraps_plainly(angle, values, steps)):
            yield angle, False  # even with a unit: a servo may step by over half a turn


def _has_another_period(survey: Survey, column: int) -> bool:
    """Whether it wraps as tens of degrees or an encoder's counts do. It must be named as an angle,
    or fill a number of bits."""
    evidence, (least, most) = survey.evidence[column], survey.extremes[column]
    bits = math.log2(most - least) if least < most and evidence.is_whole else 0
    fills_bits = round(bits) >= FEWEST_BITS and abs(bits - round(bits)) < AT_END
    if _is_named_as_angle(evidence):
        values = _finite(survey, column)
    elif fills_bits and evidence.stated == "nothing":
        values = survey.first[column].values  # all rows would slow down every full-scale signal
    else:
        return False
    if not (values.size and (span := np.ptp(values))):
        return False
    steps, angle = abs(np.diff(values)) / span, Angle(column, span, values.min())
    return _turns_smoothly(steps) and _wraps_plainly(angle, values, steps)


def _doubt(survey: Survey, doubtful: list[int], known: list[int]) -> Iterator[Doubt]:
    """The advice has all the `known` columns too, since it ends the search."""
    others = [i for i in survey.first if i not in known and _has_another_period(survey, i)]
    if doubtful or others:
        ranges = [f"{survey.choice(i)}=LOW:HIGH" for i in others]
        yield Doubt(
            f"{listed(map(survey.name, doubtful + others))} wraps round as an angle does, but is "
            "filtered as a plain number; if it is an angle, give $angles"
            + ", with its true range"
            * bool(others),
            {"angles": [*map(survey.choice, sorted(known)), *ranges]},
        )


def _chosen_angle(survey: Survey, column: int, extent: Sequence[float]) -> Angle:
    if len(extent) == 2:
        return Angle(column, extent[1] - extent[0], extent[0])
    period = extent[0] if extent else _period_of_unit(survey.evidence[column])
    if survey.evidence[column].kind == "array":  # all its channels
        values = survey.rows.read([column], slice(0, survey.rows.count))
        values = values[np.isfinite(values)]
    else:
        values = _finite(survey, column)
    return _angle(column, values.min(initial=0), values.max(initial=0), period)


def _norm_error(q: Samples) -> float:
    """The distance from 1 that nearly all of the rows stay within. Rows of zeros are those
    of a sensor that has not started."""
    norms = np.linalg.norm(q, axis=1)
    norms = norms[norms > 0]
    return float(np.quantile(abs(norms - 1), NEARLY_ALL)) if len(norms) >= FEWEST else math.inf


def _norm_of(survey: Survey, columns: Sequence[int]) -> float:
    """What a quaternion's norm would be, going by one row."""
    shapes = [survey.first[i] for i in columns if i in survey.first]
    if not all(each.is_whole and each.values.size for each in shapes):
        return 1
    norm = math.hypot(*(each.values[-1] for each in shapes))
    return next((each for each in WHOLE_NORMS if abs(norm / each - 1) < NORM_ERROR), 1)


def _flips(survey: Survey, columns: Sequence[int]) -> bool:
    q = np.column_stack([survey.rows.whole(i) for i in columns]) / _norm_of(survey, columns)
    q = q[np.isfinite(q).all(axis=1) & q.any(axis=1)]
    dots = np.einsum("ij,ij->i", q[1:], q[:-1])
    return share(abs(dots) > SAME_ROTATION) >= MOST and bool((dots < 0).any())


def _unit_quaternions(survey: Survey, among: Mapping[int, Floats]) -> list[list[int]]:
    """Four columns side by side, with a norm of 1. Some may be left because they are always 0.
    `among` has the first values of those that may be components."""
    peaks = {i: np.fmax.reduce(abs(values), initial=0) for i, values in among.items()}

    def is_zero(i: int) -> bool:
        return survey.evidence[i].levels.counts.keys() == {0} and i not in survey.signals

    columns = survey.rows.part.columns
    fits = [i in among or is_zero(i) for i in columns]
    windows = (columns[i : i + 4] for i in range(len(columns) - 3) if all(fits[i : i + 4]))
    groups = [[i for i in window if i in among] for window in windows]
    errors = []
    for group in (group for group in groups if len(group) > 1):
        norm = _norm_of(survey, group)
        # Most signals are ruled out at once, by their size.
        are_small = (peaks[i] <= norm * (1 + NORM_ERROR) or i in survey.rows.codes for i in group)
        if all(are_small) and math.hypot(*(peaks[i] for i in group)) > MOST * norm:
            errors.append((_norm_error(survey.rows.read(group, survey.rows.first) / norm), group))
    found: list[list[int]] = []
    for error, group in sorted(errors):
        if error <= NORM_ERROR and not any(i in each for each in found for i in group):
            found.append(group)
    return sorted(found)


def _chosen_quaternions(survey: Survey, chosen: Sequence[int]) -> list[list[int]]:
    """They are read here, since a lazy variable has not been looked at."""
    first = {i: survey.rows.read([i], survey.rows.first) for i in chosen}
    arrays = [
        [i]
        for i, x in first.items()
        if x.shape[1] % 4 == 0 and _norm_error(x.reshape(-1, 4)) <= NORM_ERROR
    ]
    columns = {i: x[:, 0] for i, x in first.items() if x.shape[1] == 1}
    return arrays + _unit_quaternions(survey, columns)


def _describe(angle: Angle, name: str) -> str:
    if angle.low is None:
        return f"{name} (period {angle.period:.4g})"
    return f"{name} ({angle.low:.4g} to {angle.low + angle.period:.4g})"


def find_rotations(
    survey: Survey, stated: Stated | None, notes: list[Note], doubts: list[Doubt]
) -> Rotations:
    """The user's angles and no others; or, if none are named, those that are clear."""
    if stated is None:
        groups = _unit_quaternions(survey, {i: each.values for i, each in survey.first.items()})
        quaternions = [group for group in groups if _flips(survey, group)]
        found = list(_search_angles(survey))
        angles = [angle for angle, is_confirmed in found if is_confirmed]
        doubtful = [angle.column for angle, is_confirmed in found if not is_confirmed]
        known = [angle.column for angle, _ in found] + [i for each in quaternions for i in each]
        doubts += _doubt(survey, doubtful, known)
    else:
        for i in (i for i in stated if i in survey.rows.part.columns and i not in survey.signals):
            raise FilterError(
                f"{survey.name(i)} is in $angles, but is not filtered; add it to $columns",
                angles=None,
                columns=None,
            )
        quaternions = _chosen_quaternions(
            survey, [i for i in survey.signals if stated.get(i) == []]
        )
        single = (i for i in survey.signals if i in stated and not any(i in q for q in quaternions))
        angles = [_chosen_angle(survey, i, stated[i]) for i in single]
    if angles:
        names = listed(_describe(each, survey.name(each.column)) for each in angles)
        notes.append(Note(f"taken as angles: {names}"))
    for group in quaternions:
        notes.append(Note(f"taken as a unit quaternion: {listed(map(survey.name, group))}"))
    return Rotations(angles, quaternions, [_norm_of(survey, each) for each in quaternions])
