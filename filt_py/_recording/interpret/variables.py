"""Which of a file's variables are recordings, where they differ in length.

Those of one length are a part. The main part is the largest one, or the largest with a time axis.
Another part is filtered too if it has its own times, or is another take of the same kind.
"""

import re
from collections.abc import Sequence

from ..times import naming
from .evidence import Evidence
from .facts import Part

LIKE_LENGTH, LIKE_SIZE = 2, 10  # times, by which takes without a common name may differ


def _is_a_time_axis(column: Evidence) -> bool:
    is_named = naming.names_time(column.name.rpartition(".")[2].rstrip("0123456789_"))
    return is_named and column.shape.is_even()


def _own_words(column: Evidence) -> set[str]:
    """Without those of the structure that holds it."""
    return naming.words_of(column.name.rpartition(".")[2])


def _is_a_frequency_axis(column: Evidence) -> bool:
    return bool(_own_words(column) & naming.FREQUENCY_WORDS) and column.shape.is_even()


def _is_named_as_spectrum(column: Evidence) -> bool:
    """A magnitude or a power is never negative, unless it is in dB."""
    words, values = _own_words(column), column.shape.values
    agrees = column.field.is_complex or "db" in words or values.min(initial=0) >= 0
    return bool(words & naming.SPECTRUM_WORDS) and bool(agrees)


def _stem(column: Evidence) -> tuple[str, ...]:
    """What "walk_a" shares with "walk_b", and "trials{1}" with "trials{2}"."""
    return tuple(re.findall(r"[^\W\d_]+", re.sub(r"_[A-Za-z](?![A-Za-z])", "", column.name)))


def _is_another_take(column: Evidence, rows: int, main: Sequence[Evidence], main_rows: int) -> bool:
    if _stem(column) in map(_stem, main):
        return True
    is_half = abs(2 * min(rows, main_rows) - max(rows, main_rows)) <= 2  # as after an FFT
    if is_half or max(rows, main_rows) > LIKE_LENGTH * min(rows, main_rows):
        return False
    sizes = [each.shape.values.std() for each in (column, *main) if each.shape.values.size]
    is_alike = (sizes[0] / LIKE_SIZE < each < sizes[0] * LIKE_SIZE for each in sizes[1:])
    return not column.shape.never_falls() and not column.field.is_complex and any(is_alike)


def relate_variables(parts: Sequence[Part], evidence: Sequence[Evidence]) -> None:
    """Mark the variables that are no recordings. The part with the largest array is the first."""
    members = {part: [evidence[i] for i in part.columns] for part in parts}
    timed = [part for part in parts if any(map(_is_a_time_axis, members[part]))]
    spectra = [each for each in parts if any(map(_is_a_frequency_axis, members[each]))]
    spectra = [each for each in spectra if each not in timed and len(spectra) < len(parts)]
    if not all(map(_is_named_as_spectrum, evidence)):
        for column in evidence:
            column.is_spectrum = _is_named_as_spectrum(column)
    for column in (column for part in spectra for column in members[part]):
        column.is_spectrum = True

    others = [part for part in parts if not all(each.is_spectrum for each in members[part])]
    with_signals = [part for part in timed if len(part.columns) > 1]
    main = next(iter(with_signals or others or parts))
    if others and others[0].rows * len(others[0].columns) > LIKE_SIZE * main.rows * len(
        main.columns
    ):
        main = others[0]  # the times are those of a small table beside the recording
    for part in (part for part in others if part is not main and part not in timed):
        for column in members[part]:
            if main in timed:
                column.is_off_the_clock = _stem(column) not in map(_stem, members[main])
            else:
                is_take = _is_another_take(column, part.rows, members[main], main.rows)
                column.has_another_length = not is_take
