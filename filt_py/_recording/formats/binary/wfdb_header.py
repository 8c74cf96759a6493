"""The text of a WFDB header, whose fields can be changed with all the rest kept.

The wfdb package drops whatever is not ASCII as it parses, so that µV becomes V, and loses the
rest of a line after a unit such as l.min-1.
"""

import re
from collections.abc import Mapping

from ..text.decoding import guess_code_page

# The fields of a signal's line, by their place. Only the first two must be there.
FILE, FORMAT, GAIN, RESOLUTION, ZERO, FIRST_VALUE, CHECKSUM, _, DESCRIPTION = range(9)
DEFAULT_GAIN = 200.0


class WfdbHeader:
    """Line 0 is the record's, and line 1 its first signal's."""

    def __init__(self, data: bytes) -> None:
        self._lines = data.splitlines(keepends=True)
        is_data = (re.match(rb"(\xef\xbb\xbf)?\s*[^#\s\xef]", line) for line in self._lines)
        self._numbers = [i for i, found in enumerate(is_data) if found]
        self._changes: dict[tuple[int, int], bytes] = {}

    def _fields(self, line: int) -> list[re.Match[bytes]]:
        return list(re.finditer(rb"\S+", self._lines[self._numbers[line]]))

    def field(self, line: int, place: int) -> str:
        """The decoded text of a field, or "" if it is absent. A description runs to the line's
        end."""
        fields = self._fields(line)
        if place >= len(fields):
            return ""
        last = fields[-1 if place == DESCRIPTION else place]
        raw = last.string[fields[place].start() : last.end()]
        return raw.decode(guess_code_page(raw + b"\n\n"), "replace")

    def calibration(self, line: int) -> tuple[float, int, str]:
        """A signal's counts per unit, its count for 0, and the unit. Without a gain it has none."""
        scale, _, unit = self.field(line, GAIN).partition("/")
        gain, _, baseline = scale.removesuffix(")").partition("(")
        is_calibrated = float(gain or 0) != 0
        zero = int(baseline or self.field(line, ZERO) or 0)
        return float(gain) if is_calibrated else DEFAULT_GAIN, zero, unit or "mV" * is_calibrated

    def put(self, line: int, place: int, text: str) -> None:
        """Change a field. An optional field that is absent is not added."""
        self._changes[line, place] = text.encode()

    def to_bytes(self, file_names: Mapping[str, str]) -> bytes:
        """`file_names` are other names for the signal files."""
        lines = list(self._lines)
        for line, number in enumerate(self._numbers):
            for place, found in reversed(list(enumerate(self._fields(line)))):
                new = self._changes.get((line, place), found[0])
                if line and place == FILE:
                    new = file_names.get(new.decode("latin-1"), new.decode("latin-1")).encode(
                        "latin-1"
                    )
                lines[number] = lines[number][: found.start()] + new + lines[number][found.end() :]
        return b"".join(lines)
