"""One sampling rate from the file, --fs and a saved filter."""

from .._arguments import positive
from .._errors import FilterError, warn
from .._times.rate import Rate, agree, conflict
from .source import Part, Source


def list_rates(source: Source) -> str:
    """Each rate of a file that has several, with its signals."""
    names: dict[float, dict[str, None]] = {}
    for part in source.parts:
        if part.rate:
            found = dict.fromkeys(source.columns[i].name for i in part.columns)
            names.setdefault(part.rate.hertz, {}).update(found)
    return ", ".join(f"{hertz:.9g} Hz ({', '.join(each)})" for hertz, each in names.items())


def _parts_at(source: Source, rate: Rate | None) -> list[Part]:
    """Where the signals have several rates, one that is given picks those that have it."""
    if not rate or len({part.rate for part in source.parts}) == 1:
        return source.parts
    parts = [part for part in source.parts if part.rate and agree(part.rate, rate)]
    if not parts:
        raise FilterError(
            f"no signal is at the {rate.hertz:.9g} Hz of {rate.origin}; "
            f"choose from {list_rates(source)}"
        )
    return parts


def _settle(source: Source, own: Rate | None, given: Rate | None, saved: Rate | None) -> Rate:
    if own and given and not agree(given, own):
        if own.weak:
            source.note(f"--fs overrules {own.hertz:.9g} Hz, from {own.origin}")
        elif abs(own.hertz / given.hertz - 1) <= source.drift:
            warn(f"{conflict(given, own)}; --fs stands, so leave it out to go by the times")
        else:
            raise FilterError(f"{conflict(given, own)}; {source.other_rate}")
    rate = given or own or saved
    if not rate:
        raise FilterError(source.no_rate)
    if saved and not agree(rate, saved):
        raise FilterError(f"{conflict(rate, saved)}; design the filter for that rate")
    return rate._replace(hertz=saved.hertz) if saved else rate


def settle_rates(source: Source, filter_rate: float | None = None) -> dict[Part, Rate]:
    """The parts to work on, each with the rate that all the evidence allows."""
    fs = source.options.fs
    given = None if fs is None else Rate(positive("--fs", fs), "--fs")
    saved = None if filter_rate is None else Rate(filter_rate, "the filter file")
    parts = _parts_at(source, given or saved)
    if not given and len(parts) < len(source.parts):
        warn(f"the filter fits only one of {list_rates(source)}; design one for each rate")
    return {part: _settle(source, part.rate, given, saved) for part in parts}
