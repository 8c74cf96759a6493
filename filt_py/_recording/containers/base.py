"""What the adapters for data in memory share."""

import sys
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from filt_py._errors import FilterError
from filt_py._info import Band
from filt_py._run.inputs import as_floats
from filt_py._samples import Samples, result_dtype

from ..interpret.facts import Container, Part
from .columns import Columns
from .new_rows import NewRows

Factorized = tuple[NDArray[np.integer[Any]], Sequence[Any]]  # see Columns.factorize


class Bundle(NamedTuple):
    """Signals in one array, in the container's own type of array."""

    columns: list[int]
    x: Any
    axis: int  # of time


def is_instance(x: object, library: str, *kinds: str) -> bool:
    module = sys.modules.get(library)
    return module is not None and isinstance(x, tuple(getattr(module, kind) for kind in kinds))


def _as_key(value: Any) -> Hashable:
    """Equal for values with equal contents."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, dict):
        return frozenset(map(_as_key, value.items()))
    if isinstance(value, list | tuple):
        return tuple(map(_as_key, value))
    if isinstance(value, set):
        return frozenset(value)
    if isinstance(value, float) and value != value:
        return None
    return value if isinstance(value, Hashable) else id(value)


def factorize_objects(values: Iterable[Any]) -> Factorized:
    """The slow way, for the types that a table's own library can't compare."""
    found: dict[Hashable, tuple[int, Any]] = {}
    codes = [found.setdefault(_as_key(each), (len(found), each))[0] for each in values]
    return np.array(codes, np.intp), [value for _, value in found.values()]


def require_rows(axis: int | str | None) -> None:
    if axis not in (None, 0, "index"):
        raise FilterError(f"axis is {axis!r}, but time runs down a table's rows; transpose it")


def require_own_axis(x: Any, axis: int | str | None) -> None:
    if axis not in (None, -1):
        raise FilterError(
            f"a {type(x).__name__} knows its axis of time; leave out $axis", axis=None
        )


class Processed(NamedTuple):
    """The results for the signals of one part."""

    part: Part
    bundles: list[Bundle]
    new_rows: NewRows | None  # if the rate has changed
    # For a container that records its processing:
    band: Band = Band()
    description: str = ""


class Adapter(Container):
    records_processing = False

    @abstractmethod
    def bundles_of(self, part: Part, columns: Sequence[int]) -> list[Bundle]: ...

    @abstractmethod
    def assembled(self, parts: Sequence[Processed]) -> Any:
        """A new object like the container's own, with these results in it."""


class InMemory(Adapter):
    """An adapter of one part."""

    def bundles_of(self, part: Part, columns: Sequence[int]) -> list[Bundle]:
        return self.bundles(columns)

    def assembled(self, parts: Sequence[Processed]) -> Any:
        (done,) = parts
        if done.new_rows:
            return self.resampled(done.bundles, done.new_rows)
        return self.replaced(done.bundles)

    @abstractmethod
    def bundles(self, columns: Sequence[int]) -> list[Bundle]: ...

    @abstractmethod
    def replaced(self, bundles: Sequence[Bundle]) -> Any:
        """A new object like the container's own, with these signals in place of the old ones."""

    @abstractmethod
    def resampled(self, bundles: Sequence[Bundle], new: NewRows) -> Any:
        """Like `replaced`, but for signals at a new sampling rate."""

    def place(self, row: int) -> str:
        return f"position {row}"


def rows_of(bundle: Bundle, rows: slice) -> Samples:
    """As (rows, channels), in double precision."""
    x = np.moveaxis(as_floats(bundle.x[(*[slice(None)] * bundle.axis, rows)]), bundle.axis, 0)
    return np.asarray(x.real, float).reshape(len(x), -1)


def _number(cell: Any, words: Collection[str]) -> float:
    """Raises ValueError for other text."""
    text = str(cell).strip()
    return np.nan if text in words or text in ("", "None", "<NA>") else float(text)


class LabelledColumns(Columns, InMemory):
    def take_as_missing(self, words: Collection[str]) -> None:
        for i, field in enumerate(self.fields) if words else ():
            if field.kind == "text" and field.stated == "nothing":
                codes, cells = self.factorize(i)
                if any(str(cell).strip() in words for cell in cells):
                    with suppress(ValueError):
                        self._arrays[i] = np.array([_number(x, words) for x in cells])[codes]
                        self.fields[i] = field._replace(kind="number", has_codes=True)

    def with_words(self, column: int, values: Samples) -> Samples:
        """For a column that has words for a missing value: objects, with those words in place."""
        codes, cells = self.factorize(column)
        return np.where(np.isnan(self.array(column)), np.array(cells, object)[codes], values)

    def bundles(self, columns: Sequence[int]) -> list[Bundle]:
        """Columns of one type are filtered together, which fills the processor's vectors."""
        by_type: dict[np.dtype[Any], list[int]] = defaultdict(list)
        for i in columns:
            by_type[result_dtype(self.array(i).dtype)].append(i)
        return [
            Bundle(alike, np.array([self.array(i) for i in alike], dtype), 1)
            for dtype, alike in by_type.items()
        ]


def each_column(bundles: Sequence[Bundle]) -> Iterator[tuple[int, Samples]]:
    for bundle in bundles:
        yield from zip(bundle.columns, bundle.x, strict=True)
