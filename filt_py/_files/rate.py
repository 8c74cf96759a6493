"""A recording's sampling rate."""

from .._arguments import positive
from .._errors import FilterError
from .._filter import Filter
from .recording import Rate, Recording

RATE_TOLERANCE = 1e-4


def settle_rate(recording: Recording, fs: float | None, saved: Filter | None) -> Rate:
    """One rate from all that state one."""
    rates = [Rate(positive("--fs", fs), "--fs")] if fs is not None else []
    if recording.rate and not (rates and recording.rate.assumed):
        rates.append(recording.rate)
    if saved:
        rates.append(Rate(saved.fs, "the filter file"))
    if not rates:
        raise FilterError(recording.no_rate)
    first = rates[0]
    for other in rates[1:]:
        tolerance = max(RATE_TOLERANCE, first.uncertainty, other.uncertainty)
        if abs(other.hertz / first.hertz - 1) > tolerance:
            remedy = (
                "design the filter for that rate"
                if other is rates[-1] and saved
                else "correct --fs"
            )
            raise FilterError(
                f"the rate is {first.hertz:.9g} Hz by {first.origin}, but {other.hertz:.9g} Hz by "
                f"{other.origin}; {remedy}"
            )
    return first._replace(hertz=saved.fs) if saved else first
