"""Reading a file's signals into memory."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._errors import FilterError
from .formats import open_source
from .joining import common_rate, join, read_whole
from .options import Options
from .recording import Recording
from .settling import settle_rates

FilePath = str | os.PathLike[str]


@contextmanager
def flags_as_keywords() -> Iterator[None]:
    """Messages advise the command's flags. A traceback also says how Python spells them."""
    try:
        yield
    except FilterError as error:
        if " --" in str(error):
            error.add_note('In Python a flag is a keyword: --time-unit ms is time_unit="ms".')
        raise


def read(path: FilePath, **options: Any) -> Recording:
    """Read the signals of a file, as the command does. Gaps are NaN, and audio spans -1 to 1.

    The options are the command's flags, and each is found from the file unless it is given: fs,
    columns, axis, sheet, encoding, separator, decimal, skip, last_line, wrapped, time_column,
    time_unit and allow_uneven. Where the signals have several rates, `fs` picks those at one.

    >>> _ = open("in.csv", "w").write("n,time [ms],x [mV]\\n1,0,2.5\\n2,4,0.5\\n3,8,1.5\\n")
    >>> recording = fp.read("in.csv")
    >>> recording.fs, recording.names, recording.units, recording.data.shape
    (250.0, ('x [mV]',), ('mV',), (3, 1))
    """
    how = Options(**{"nan": "propagate", **options})
    with flags_as_keywords(), open_source(os.fspath(path), how) as (_, source):
        rates = settle_rates(source)
        fs = common_rate(source, rates)
        pieces = {part: read_whole(source, part, lambda fraction: None) for part in rates}
        columns, data = join(source, pieces, fs)
    names, units = tuple(each.name for each in columns), tuple(each.unit for each in columns)
    source.warn_of_faults()
    return Recording(data, fs, names, units, next(iter(rates.values())).origin)
