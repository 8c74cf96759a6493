"""A file's signals in memory."""

from dataclasses import dataclass

from .._samples import Samples


@dataclass(frozen=True, eq=False)
class Recording:
    """What `read` gives, and what `clean` takes and returns."""

    data: Samples  # (frames, channels), with NaN in the gaps
    fs: float
    names: tuple[str, ...]
    units: tuple[str, ...]  # "" where the file states none
    fs_origin: str = ""  # where the rate came from, with anything that had to be assumed
