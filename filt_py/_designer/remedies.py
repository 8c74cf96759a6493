"""The controls that the page offers when a message advises an option for reading a file."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, NamedTuple

from .._recording.formats.options import FileOptions
from .notices import as_typed, control_label

OFFERED = {each.name for each in fields(FileOptions)} - {"fs", "nan"}  # the rate has its own box
WHOLE_NUMBERS, SWITCHES = ("skip", "last_line", "axis"), ("allow_uneven", "wrapped")


class Remedy(NamedTuple):
    parameter: str
    label: str
    advised: str  # the value, which makes it a button; "" for a box to type in


def remedies(parameters: Mapping[str, Any]) -> list[Remedy]:
    found = []
    for name, value in parameters.items():
        if name in SWITCHES:
            choices = ("yes", "no") if name == "wrapped" else ("yes",)
            found += [Remedy(name, control_label(name), each) for each in choices]
        elif name in OFFERED:
            found.append(
                Remedy(name, control_label(name), "" if value is None else as_typed(value))
            )
    return found


def parse(parameter: str, text: str) -> Any:
    """Text that is no whole number is passed on, for `read` to refuse in its own words."""
    if parameter in SWITCHES:
        return text == "yes"
    is_whole = parameter in WHOLE_NUMBERS and text.strip().removeprefix("-").isdecimal()
    return int(text) if is_whole else text
