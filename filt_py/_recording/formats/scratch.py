"""Numbers that are kept between two passes, in a temporary file once they are many."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import numpy as np
from numpy.typing import DTypeLike

from filt_py._samples import Samples

MOST_IN_MEMORY = 1 << 22  # bytes


@contextmanager
def naming_the_folder() -> Iterator[None]:
    """A temporary file has no name, so its errors would not say which disk is full."""
    try:
        yield
    except OSError as error:
        error.filename = error.filename or f"the temporary folder {tempfile.gettempdir()} (TMPDIR)"
        raise


class Scratch:
    """A flat array of numbers. Its owner closes `file`."""

    def __init__(self, dtype: DTypeLike = float) -> None:
        self._dtype, self.size = np.dtype(dtype), 0
        self.file: IO[bytes] = tempfile.SpooledTemporaryFile(MOST_IN_MEMORY)  # noqa: SIM115

    def write(self, start: int, values: Samples) -> None:
        values = np.ascontiguousarray(values, self._dtype).reshape(-1)
        self.size = max(self.size, start + len(values))
        with naming_the_folder():
            if self.size * self._dtype.itemsize > MOST_IN_MEMORY:
                self.file.rollover()  # type: ignore[attr-defined]
            self.file.seek(start * self._dtype.itemsize)
            self.file.write(values.view(np.uint8).data)
            self.file.flush()

    def append(self, values: Samples) -> None:
        self.write(self.size, values)

    def read(self, start: int, count: int) -> Samples:
        values = np.empty(count, self._dtype)
        self.file.seek(start * self._dtype.itemsize)
        self.file.readinto(values.view(np.uint8))  # type: ignore[attr-defined]
        return values

    def read_rows(self, rows: slice, width: int, start: int = 0) -> Samples:
        """Of a table that was written row by row, from `start` on."""
        count = rows.stop - rows.start
        return self.read(start + rows.start * width, count * width).reshape(count, width)
