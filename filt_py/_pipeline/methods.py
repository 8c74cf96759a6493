"""What was done, in the words of a paper's methods section, and as BIDS wants it."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from .._math.analysis import HALF_POWER_DB
from .._operations.repair.artifact import NOUNS
from .._operations.resampling import KEPT_BAND
from .._operations.steps import Envelope, Repair, Resample, RunFilter, SubtractHum
from .runs import Channel, Run

MOST_NAMED = 6  # signals, edges or harmonics in a sentence
BANDS = {
    "lowpass": "low-pass",
    "highpass": "high-pass",
    "bandpass": "band-pass",
    "bandstop": "band-stop",
}
BAND_LABEL = re.compile(r"(\w+) ([-+\d.e]+ Hz), ([\w ]+) order (\d+)(?:, for 2 passes)?")
HUM_LABEL = re.compile(r"hum ([\d.]+ Hz), (harmonics? .*), notches ([\d.]+ Hz) wide")
DIRECTIONS = {
    "causal": "once, forward in time (causal)",
    "zero-phase": "forward and backward (zero phase)",
    "centered": "once, with its delay removed",
}
PADS = {
    "predict": "by linear prediction",
    "odd": "by odd reflection",
    "even": "by even reflection",
    "constant": "with their last value",
}
GAPS = {
    "bridge": "interpolated for processing, and marked as missing again afterwards",
    "split": "left missing, and each stretch between them was filtered separately",
    "propagate": "left missing, as was all output that depends on them",
}


def _count(number: int, noun: str, plural: str = "") -> str:
    return f"{number} {noun if number == 1 else plural or f'{noun}s'}"


def _and(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _was(number: int) -> str:
    return "was" if number == 1 else "were"


def _hertz(edges: Sequence[float]) -> str:
    return _and([f"{float(f'{each:.4g}'):g}" for each in edges]) + " Hz"


def _signals(runs: Sequence[Run], channels: Sequence[Channel], software: str) -> Iterator[str]:
    names = list(dict.fromkeys(each.name for each in channels))
    named = f" ({', '.join(names)})" if len(names) <= MOST_NAMED else ""
    rate = f"{runs[0].rate.hertz:.6g} Hz"
    is_uneven = any(run.has_uneven_times for run in runs)
    sampled = "at uneven times" if is_uneven else f"at {rate}"
    yield (
        f"The {_count(len(names), 'signal').removeprefix('1 ')}{named}, sampled {sampled}, "
        f"{_was(len(names))} processed with {software}."
    )
    if is_uneven:
        yield f"For processing, the samples were interpolated onto an even grid of {rate}."
    if (segments := max(len(run.segments) for run in runs)) > 1:
        most = "up to " * any(len(run.segments) < segments for run in runs)
        yield f"Each of {most}{segments} segments of the recording was processed separately."


def _codes_and_rotations(channels: Sequence[Channel]) -> Iterator[str]:
    def named(names: list[str]) -> str:
        return _and(names) if len(names) <= MOST_NAMED else _count(len(names), "signal")

    coded = [each for each in channels if each.missing != 0]
    for code in sorted({code for each in coded for code in each.codes}):
        names = named([each.name for each in coded if code in each.codes])
        yield f"The value {code:.9g} was taken as missing in {names}."
    if angles := [each.name for each in channels if each.period]:
        yield f"Angles ({named(angles)}) were unwrapped for processing."
    if components := [each.name for each in channels if each.is_in_quaternion]:
        yield f"Quaternions ({named(components)}) were made continuous in sign for processing."


def _repair(channels: Sequence[Channel]) -> str:
    counts = Counter(each.kind for channel in channels for each in channel.artifacts or ())
    if not counts:
        return "A search for spikes, saturation and steps found none to repair."
    steps, parts = counts.pop("step", 0), []
    if counts:
        removed = _and([_count(number, *NOUNS[kind]) for kind, number in counts.items()])
        parts.append(f"{removed} {_was(counts.total())} removed and treated as missing")
    if steps:
        parts.append(f"{_count(steps, 'step')} in the level {_was(steps)} subtracted")
    return f"Artifacts were detected automatically: {', and '.join(parts)}."


def _hum(channels: Sequence[Channel]) -> str:
    if any(each.hum is None for each in channels):
        return "Where mains interference could be detected, it was tracked and subtracted."
    if not (hums := [hum for each in channels for hum in each.hum or ()]):
        return "A search for mains interference found none to subtract."
    frequencies = sorted(hum.frequency for hum in hums)
    span = " to ".join(dict.fromkeys(f"{each:.2f}" for each in (frequencies[0], frequencies[-1])))
    numbers = sorted({number for hum in hums for number in hum.harmonics})
    if len(numbers) > MOST_NAMED:
        harmonics = f"{len(numbers)} harmonics, up to number {numbers[-1]}"
    else:
        harmonics = f"harmonic{'s' * (len(numbers) > 1)} {_and(list(map(str, numbers)))}"
    which = f" in {sum(bool(each.hum) for each in channels)} of {len(channels)} channels"
    return (
        f"Mains interference at {span} Hz ({harmonics}) was detected{which * (len(channels) > 1)}; "
        "its amplitude and phase were tracked over time, and it was subtracted."
    )


def _hum_options(step: SubtractHum) -> Iterator[str]:
    if step.mains != "auto":
        yield f"The mains frequency was taken to be {step.mains:g} Hz."
    if step.bandwidth:
        yield f"The bandwidth of the tracking was limited to {step.bandwidth:g} Hz."
    if step.protect:
        bands = [f"at {a:g} Hz" if a == b else f"from {a:g} to {b:g} Hz" for a, b in step.protect]
        yield f"No interference was subtracted {', or '.join(bands)}."


def _design(label: str) -> str:
    """One part of a filter's label, as a noun."""
    if (band := BAND_LABEL.fullmatch(label)) and band[1] in BANDS:
        poles = f", {2 * int(band[4])} poles" if band[1].startswith("band") else ""
        return f"a {band[2]} {band[3]} {BANDS[band[1]]} filter (order {band[4]}{poles})"
    if hum := HUM_LABEL.fullmatch(label):
        return f"notch filters {hum[3]} wide at {hum[2]} of {hum[1]}"
    return f"a digital filter ({label})"


def _filter(step: RunFilter) -> Iterator[str]:
    label = step.filter._label()
    designs = _and(list(map(_design, [label] if "(" in label else label.split("; "))))
    yield f"The data were filtered with {designs}, applied {DIRECTIONS[step.direction]}."
    edges, once = step.edges(), step.filter.crossings().tolist()
    if 0 < len(edges) <= MOST_NAMED and step.passes == 2:
        single = f" ({_hertz(once)} for one pass)" if 0 < len(once) <= MOST_NAMED else ""
        yield f"The gain of both passes together is -3 dB at {_hertz(edges)}{single}."
    elif 0 < len(edges) <= MOST_NAMED:
        yield f"Its gain is -3 dB at {_hertz(edges)}."
    if step.direction == "causal":
        start = (
            "in its steady state for the first sample" if step.initial == "steady" else "at rest"
        )
        yield f"The filter started {start}."
    elif step.pad:
        # For taps that fit a polynomial, prediction continues that polynomial too.
        is_mixed = step.pad == "predict" and not step.filter.parts[1].size
        how = "by extrapolation from the nearby samples" if is_mixed else PADS[step.pad]
        yield f"Before filtering, the signals were extended at both ends {how}."


def _resampling(step: Resample, fs: float) -> str:
    return (
        f"The data were resampled to {step.to:.9g} Hz without delay, with a linear-phase low-pass "
        f"filter that keeps frequencies up to {_hertz([KEPT_BAND * min(fs, step.to)])}."
    )


def _gaps(runs: Sequence[Run], channels: Sequence[Channel]) -> Iterator[str]:
    filters = [each for each in runs[0].steps if isinstance(each, RunFilter)]
    fate = GAPS.get(filters[0].nan) if filters else "left missing"
    if missing := sum(each.missing or 0 for each in channels):
        gaps = _count(sum(each.gap_count or 0 for each in channels), "gap")
        yield f"Missing samples ({missing} in {gaps}, over all signals) were {fate}."
    if skipped := sum(run.skipped_rows for run in runs):
        yield f"Rows that the time stamps skip ({skipped} in all) were treated as gaps."


def _alike(runs: Sequence[Run]) -> list[list[Run]]:
    groups: dict[object, list[Run]] = {}
    for run in runs:
        groups.setdefault((run.rate.hertz, repr(run.steps), run.filter), []).append(run)
    return list(groups.values())


def _sentences(runs: Sequence[Run], software: str) -> Iterator[str]:
    channels = [each for run in runs for each in run.channels]
    yield from _signals(runs, channels, software)
    yield from _codes_and_rotations(channels)
    for step in runs[0].steps:
        match step:
            case Repair():
                yield _repair(channels)
            case SubtractHum():
                yield _hum(channels)
                yield from _hum_options(step)
            case RunFilter():
                yield from _filter(step)
            case Resample():
                yield _resampling(step, runs[0].rate.hertz)
            case Envelope():
                yield (
                    "The envelope was computed as the magnitude of the analytic signal (Hilbert "
                    f"transform), with both ends extended {PADS['predict']}."
                )
            case _:
                raise NotImplementedError(f"{step} has no sentence")
    yield from _gaps(runs, channels)


def methods_text(runs: Sequence[Run], software: str, digits: int | None) -> str:
    """A paragraph for each group of signals that were treated alike."""
    text = "\n\n".join(" ".join(_sentences(alike, software)) for alike in _alike(runs))
    if digits:
        text += f" The results were rounded to {_count(digits, 'significant digit')}."
    return text


def _bids_entries(runs: Sequence[Run]) -> Iterator[tuple[str, dict[str, Any]]]:
    hums = [hum for run in runs for each in run.channels for hum in each.hum or ()]
    for step in runs[0].steps:
        if isinstance(step, RunFilter):
            yield step.filter._label(), {
                "Direction": DIRECTIONS[step.direction],
                "Order of one pass": step.filter.order,
                "Half-power cutoff (Hz)": [round(each, 6) for each in step.edges()],
                "Half-amplitude cutoff (Hz)": [round(f, 6) for f in step.edges(2 * HALF_POWER_DB)],
            }  # fmt: skip
        elif isinstance(step, Resample):
            band = KEPT_BAND * min(step.to, runs[0].rate.hertz)
            yield "Resampling", {"New rate (Hz)": step.to, "Pass band edge (Hz)": band}
        elif isinstance(step, SubtractHum) and (hums or runs[0].channels[0].hum is None):
            frequencies = sorted({round(each.frequency, 1) for each in hums})
            yield "Subtraction of tracked mains interference", {"Frequency (Hz)": frequencies}


def software_filters(runs: Sequence[Run], software: str) -> dict[str, dict[str, Any]] | str:
    groups, entries = _alike(runs), {}
    for alike in groups:
        whose = f", for the signals at {alike[0].rate.hertz:.9g} Hz" if len(groups) > 1 else ""
        for name, entry in _bids_entries(alike):
            entries[name + whose] = {**entry, "Software": software}
    return entries or "n/a"
