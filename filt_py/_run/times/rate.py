"""A sampling rate and the evidence for it."""

from typing import NamedTuple

RATE_TOLERANCE = 1e-4


class Rate(NamedTuple):
    hertz: float
    origin: str
    uncertainty: float = 0  # relative
    weak: bool = False  # a rate that the user gives overrules it


def agree(first: Rate, second: Rate) -> bool:
    tolerance = max(RATE_TOLERANCE, first.uncertainty, second.uncertainty)
    return abs(second.hertz / first.hertz - 1) <= tolerance


def conflict(first: Rate, second: Rate) -> str:
    return (
        f"the rate is {first.hertz:.9g} Hz by {first.origin}, "
        f"but {second.hertz:.9g} Hz by {second.origin}"
    )
