"""A sampling rate and the evidence for it."""

from typing import NamedTuple

RATE_TOLERANCE = 1e-4  # two good crystals differ by less
CLOCK_DRIFT = 0.01  # times may come from a clock that is not the converter's
MOST_DIGITS = 12  # of a rate; the rest of a double is rounding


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


def simplest_rate(step: float, uncertainty: float) -> float:
    """The rate, or the rate of the step, with the fewest digits that the uncertainty allows."""
    for digits in range(1, MOST_DIGITS + 1):
        for rate in (float(f"{1 / step:.{digits}g}"), 1 / float(f"{step:.{digits}g}")):
            if abs(rate * step - 1) <= uncertainty:
                return rate
    return 1 / step
