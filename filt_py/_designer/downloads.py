"""The files, Python code and commands that the page offers for a design."""

from pathlib import Path
from typing import Any, NamedTuple

import filt_py as fp

from .._errors import quoted
from .._recording.formats.detection import WFDB, named_format
from .calls import as_path, flags, literal
from .design import Design
from .fields import plain
from .loaded import LoadedRecording
from .notices import capture_warnings

HEADERS = {  # by format of `export`
    "c": ("C header", "filter.h"),
    "cmsis": ("CMSIS-DSP, float", "filter_f32.h"),
    "q31": ("CMSIS-DSP, Q31", "filter_q31.h"),
    "q15": ("CMSIS-DSP, Q15", "filter_q15.h"),
}


class Download(NamedTuple):
    key: str
    title: str
    name: str
    about: str
    state: str = "good"  # or "doubtful", or "refused"


def _flt_name(design: Design) -> str:
    """The shown command must not write over the file that it starts from."""
    first = design.calls[0]
    taken = first.function == "load" and Path(first.arguments[0]).name.lower() == "tmp.flt"
    return "NEW.flt" if taken else "TMP.flt"


def _filtered_name(loaded: LoadedRecording) -> str:
    path = Path(loaded.source.name)
    is_two_files = named_format(path.name) == WFDB or path.suffix in ("", ".dat")
    return f"{path.stem}-filtered{'.csv' if is_two_files else path.suffix}"


def _file_keywords(loaded: LoadedRecording, zero_phase: bool) -> dict[str, Any]:
    return loaded.treatment(zero_phase) | loaded.source.reading


def _file_steps(design: Design, loaded: LoadedRecording) -> tuple[str, str, str]:
    """The names of the recording, of what the filter runs on, and of the result."""
    source, target = loaded.source.name, _filtered_name(loaded)
    if not design.after_hum:
        return source, source, target
    if not design.on_recording[1]:
        return source, target, target
    return source, f"{Path(source).stem}-no-hum{Path(source).suffix}", target


def _python_keywords(keywords: dict[str, Any]) -> list[str]:
    return [f"{name}={literal(value)}" for name, value in keywords.items()]


def python_lines(design: Design, loaded: LoadedRecording | None, zero_phase: bool) -> str:
    calls = [call.python() for call in (design.on_recording[0] if loaded else design.calls)]
    lines = ["import filt_py as fp", "", f"fs = {plain(design.filter.fs)}"]
    if len(calls) == 1:
        lines.append(f"f = {calls[0]}")
    elif calls:
        lines += ["f = fp.chain(", *(f"    {call}," for call in calls), ")"]
    if loaded:
        source, middle, target = map(literal, _file_steps(design, loaded))
        if design.after_hum:
            words = [source, middle, *_python_keywords(loaded.source.reading)]
            lines.append(f"fp.clean_file({', '.join(words)})")
        if calls:
            how = ", ".join(_python_keywords(_file_keywords(loaded, zero_phase)))
            lines += ["fp.filter_file(", f"    {middle}, {target}, f,", f"    {how},", ")"]
    return "\n".join(lines)


def command_lines(design: Design, loaded: LoadedRecording | None, zero_phase: bool) -> str:
    """A line for each stage, since within a line the flags shape every band alike."""
    name, lines = _flt_name(design), []
    start, calls = f"--fs {plain(design.filter.fs)}", design.calls
    if loaded:
        calls = design.on_recording[0]
    for call in calls:
        lines.append(f"filt design {start} {' '.join(call.flags())} -o {name}")
        start = f"--filter {name}"
    if loaded:
        source, middle, target = (quoted(as_path(n)) for n in _file_steps(design, loaded))
        if design.after_hum:
            words = ["filt clean", source, *flags(loaded.source.reading), "-o", middle]
            lines.append(" ".join(words))
        if calls:
            how = " ".join(flags(_file_keywords(loaded, zero_phase)))
            lines.append(f"filt apply {middle} {start} {how} -o {target}")
    return "\n".join(lines)


def _header_offer(filter_: fp.Filter, form: Any) -> Download:
    title, name = HEADERS[form]
    try:
        with capture_warnings() as warnings:
            fp.export(filter_, form)
    except fp.FilterError as error:
        return Download(form, title, name, str(error), "refused")
    if warnings:
        return Download(form, title, name, warnings[0], "doubtful")
    if form == "c":
        return Download(form, title, name, "stands alone, in double precision")
    return Download(form, title, name, str(fp.quantize(filter_, form)))


def filter_offers(design: Design) -> list[Download]:
    about = "for fp.load, filt apply and filt_load"
    if not design.facts.taps:
        about = "for fp.load, filt apply, filt_load and read_filter"
    headers = [_header_offer(design.filter, form) for form in HEADERS]
    return [Download("flt", "Filter file", "TMP.flt", about), *headers]


def recording_offer(loaded: LoadedRecording) -> Download:
    return Download("recording", "Filtered recording", _filtered_name(loaded), "every channel")


def write(
    key: str, folder: Path, design: Design, loaded: LoadedRecording | None, zero_phase: bool
) -> Path:
    """Write the file of the offer that has this key."""
    if key in HEADERS:
        path = folder / HEADERS[key][1]
        path.write_text(fp.export(design.filter, key), encoding="utf-8")
    elif key == "recording" and loaded:
        _, middle, target = _file_steps(design, loaded)
        source, path = loaded.source.path, folder / target
        if design.after_hum:
            fp.clean_file(source, folder / middle, **loaded.source.reading)
            source = folder / middle
        if filter_ := design.on_recording[1]:
            fp.filter_file(source, path, filter_, **_file_keywords(loaded, zero_phase))
    else:
        path = folder / "TMP.flt"
        design.filter.save(path)
    return path
