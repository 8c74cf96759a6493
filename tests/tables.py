"""Small text files for the tests of reading."""

from datetime import datetime
from pathlib import Path

from .oracles import noise


def write(heading, *columns, name="in.csv", encoding="utf-8", last=""):
    """A table whose last column is noise."""
    rows = zip(*columns, noise(len(columns[0])).round(3), strict=True)
    text = heading + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows) + last
    Path(name).write_text(text, encoding)
    return name


def stamped(count, step, form, start=datetime(2024, 1, 20)):
    return [f"{start + i * step:{form}}" for i in range(count)]
