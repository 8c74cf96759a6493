"""The cells of a table at another sampling rate."""

import math
from collections.abc import Sequence
from decimal import Decimal

from filt_py._recording.containers.new_rows import NewTimes

from .dialect import Dialect


def number_cells(values: Sequence[float], dialect: Dialect) -> list[str]:
    return [
        quoted(repr(x).replace(".", dialect.decimal), dialect) if math.isfinite(x) else "NaN"
        for x in values
    ]


def quoted(text: str, dialect: Dialect) -> str:
    needs_quotes = dialect.separator in text or '"' in text or (not text and not dialect.joiner)
    return '"{}"'.format(text.replace('"', '""')) if needs_quotes else text


def time_cells(old: Sequence[str], times: NewTimes, dialect: Dialect) -> list[str]:
    """In decimal arithmetic, since a double lacks the digits of a Unix time in ns."""
    firsts = {row: Decimal(dialect.plain(old[row])) for row in set(times.firsts.tolist())}
    pairs = zip(times.firsts.tolist(), times.offsets().tolist(), strict=True)
    texts = (f"{(firsts[row] + Decimal(repr(offset))).normalize():f}" for row, offset in pairs)
    return [quoted(text.replace(".", dialect.decimal), dialect) for text in texts]
