"""The cells of a table at another sampling rate."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal

from filt_py._arguments import Floats
from filt_py._recording.interpret.facts import Indices

from .dialect import Dialect

PADDED = re.compile("0[0-9]+")


def number_cells(values: Sequence[float], dialect: Dialect) -> list[str]:
    return [
        quoted(repr(x).replace(".", dialect.decimal), dialect) if math.isfinite(x) else "NaN"
        for x in values
    ]


def quoted(text: str, dialect: Dialect) -> str:
    needs_quotes = dialect.separator in text or '"' in text or (not text and not dialect.joiner)
    return '"{}"'.format(text.replace('"', '""')) if needs_quotes else text


def time_cells(old: Sequence[str], firsts: Indices, offsets: Floats, dialect: Dialect) -> list[str]:
    """In decimal arithmetic, since a double lacks the digits of a Unix time in ns. Zeros in front,
    as in the month 08, are kept."""
    starts = {row: Decimal(dialect.plain(old[row])) for row in set(firsts.tolist())}
    pairs = zip(firsts.tolist(), offsets.tolist(), strict=True)
    texts = (f"{(starts[row] + Decimal(repr(offset))).normalize():f}" for row, offset in pairs)
    padded = (cell for cell in map(str.strip, old) if PADDED.fullmatch(cell))
    width = len(next(padded, ""))
    return [quoted(text.zfill(width).replace(".", dialect.decimal), dialect) for text in texts]
