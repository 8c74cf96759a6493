"""The files of a WFDB record beside its header: samples in a storage format, and annotations."""

import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from filt_py._errors import needs_extra
from filt_py._samples import Samples

from ..detection import is_unread_suffix, named_format
from ..source import copy_bytes

# The bits of each storage format. The least value of each marks a gap, except in format 8, which
# stores differences.
BITS = {"8": 8, "80": 8, "508": 8, "310": 10, "311": 10, "212": 12, "16": 16, "61": 16, "160": 16}
BITS |= {"516": 16, "24": 24, "524": 24, "32": 32}
SAMPLES_IN_A_GROUP = {"212": 2, "310": 3, "311": 3}
NOT_WRITTEN = ("8", "310", "311")
WIDER = ("16", "24", "32")
FLAC_SUBTYPES = {"508": "PCM_S8", "516": "PCM_16", "524": "PCM_24"}
FLAC_RATE = 96000  # that the format prescribes, whatever the record's
# An annotation is a word whose top six bits are a code. These two have more words after them.
SKIP, AUXILIARY = 59, 63
LARGEST_ANNOTATIONS = 1 << 28  # bytes


def stored_bytes(storage: str, samples: int) -> int:
    """The fewest that hold them."""
    if storage in ("310", "311"):
        return -(-samples * 4 // 3) + (storage == "310" and samples % 3 == 2)
    return -(-samples * BITS[storage] // 8)


def padded_bytes(storage: str, samples: int) -> int:
    """With the whole of the last group of samples that share their bytes."""
    return stored_bytes(storage, samples + -samples % SAMPLES_IN_A_GROUP.get(storage, 1))


def _encode(counts: Samples, storage: str) -> bytes:
    """`counts` are flat. In format 212, only the last ones may be an odd number."""
    if storage == "212":
        first, second = np.pad(counts, (0, len(counts) % 2)).reshape(-1, 2).T
        middle = (first >> 8 & 0x0F) | (second >> 4 & 0xF0)
        packed = np.column_stack([first, middle, second]).astype(np.uint8).tobytes()
        return packed[: stored_bytes(storage, len(counts))]
    if storage in ("80", "160"):  # offset binary
        counts = counts + (1 << BITS[storage] - 1)
    if storage == "61":
        return counts.astype(">i2").tobytes()
    return counts.astype("<i4").view(np.uint8).reshape(-1, 4)[:, : BITS[storage] // 8].tobytes()


def write_samples(
    sink: BinaryIO, blocks: Iterable[list[Samples]], storage: str, signals: int
) -> None:
    """A block has each signal as (frames, its samples in a frame)."""
    if storage not in FLAC_SUBTYPES:
        for block in blocks:
            sink.write(_encode(np.hstack(block).ravel(), storage))
        return
    with needs_extra("formats"):
        import soundfile
    with tempfile.TemporaryFile(buffering=0) as encoded:
        form = FLAC_RATE, signals, FLAC_SUBTYPES[storage], None, "FLAC", False
        with soundfile.SoundFile(encoded.fileno(), "w", *form) as sound:
            for block in blocks:
                sound.write(np.column_stack([each.ravel() for each in block]) << 32 - BITS[storage])
        copy_bytes(encoded, sink)


def _holds_annotations(path: Path) -> bool:
    """Annotation files may have any suffix. They end at their first zero word, and only
    zeros may follow."""
    size = path.stat().st_size
    if size % 2 or not 0 < size <= LARGEST_ANNOTATIONS:
        return False
    words, at = np.fromfile(path, "<u2"), 0
    if words[-1]:
        return False
    while at < len(words) and (word := int(words[at])):
        code, length = word >> 10, word & 0x3FF
        at += 1 + 2 * (code == SKIP) + (length + 1) // 2 * (code == AUXILIARY)
    return at < len(words) and not words[at:].any()


def annotation_files(record: Path, signal_files: Iterable[str]) -> Iterator[Path]:
    """`record` is the header's path without its suffix."""
    others = set(signal_files)
    for path in sorted(record.parent.iterdir()):
        is_named_so = path.stem == record.name and path.suffix and path.name not in others
        is_known = named_format(path.name) or is_unread_suffix(path.suffix) or path.suffix == ".dat"
        if is_named_so and not is_known and path.is_file() and _holds_annotations(path):
            yield path
