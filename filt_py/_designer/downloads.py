"""The files, Python code and commands that the page offers for a design."""

from pathlib import Path
from typing import Any, NamedTuple

import filt_py as fp

from .._errors import quoted
from .._pipeline.files import Outputs, run_on_file
from .._recording.formats.detection import WFDB, named_format
from .._recording.formats.options import FileOptions
from .calls import as_path, flags, literal
from .design import Design
from .fields import plain
from .loaded import LoadedRecording
from .notices import capture_warnings

HEADERS = {  # by format of `export`
    "c": ("C header", "filter.h"),
    "biquad32": ("C header, float", "filter_biquad32.h"),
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


def _file_keywords(design: Design, loaded: LoadedRecording, zero_phase: bool) -> dict[str, Any]:
    """Of `clean` for a zero-phase run, and of `apply` for a causal one."""
    if not zero_phase:
        return loaded.causal_keywords() | loaded.source.reading
    hum = design.processing(zero_phase).hum
    return (hum.keywords() if hum else {"hum": None}) | loaded.source.reading


def python_lines(design: Design, loaded: LoadedRecording | None, zero_phase: bool) -> str:
    calls = [call.python() for call in design.processing(zero_phase and bool(loaded)).calls]
    lines = ["import filt_py as fp", "", f"fs = {plain(design.filter.fs)}"]
    if len(calls) == 1:
        lines.append(f"f = {calls[0]}")
    elif calls:
        lines += ["f = fp.chain(", *(f"    {call}," for call in calls), ")"]
    if loaded:
        keywords = _file_keywords(design, loaded, zero_phase)
        how = ["filter=f"] * bool(calls) + [f"{k}={literal(v)}" for k, v in keywords.items()]
        lines += [f"fp.{'clean' if zero_phase else 'filter'}_file("]
        lines += [f"    {literal(loaded.source.name)}, {literal(_filtered_name(loaded))},"]
        lines += [f"    {', '.join(how)},", ")"] if how else [")"]
    return "\n".join(lines)


def command_lines(design: Design, loaded: LoadedRecording | None, zero_phase: bool) -> str:
    """A line for each stage, since within a line the flags shape every band alike."""
    name, lines, start = _flt_name(design), [], f"--fs {plain(design.filter.fs)}"
    for call in design.processing(zero_phase and bool(loaded)).calls:
        lines.append(f"filt design {start} {' '.join(call.flags())} -o {name}")
        start = f"--filter {name}"
    if loaded:
        source, target = (quoted(as_path(n)) for n in (loaded.source.name, _filtered_name(loaded)))
        keywords = _file_keywords(design, loaded, zero_phase)
        how = flags({k: "none" if value is None else value for k, value in keywords.items()})
        words = ["filt", "clean" if zero_phase else "apply", source, *[start] * bool(lines), *how]
        lines.append(" ".join([*words, "-o", target]))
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


def recording_offers(loaded: LoadedRecording) -> list[Download]:
    return [
        Download("recording", "Filtered recording", _filtered_name(loaded), "every channel"),
        Download("report", "Report", "report.json", "what was done; filt replay does it to others"),
    ]


def write(
    key: str, folder: Path, design: Design, loaded: LoadedRecording | None, zero_phase: bool
) -> Path:
    """Write the file of the offer that has this key."""
    if key in HEADERS:
        path = folder / HEADERS[key][1]
        path.write_text(fp.export(design.filter, key), encoding="utf-8")
    elif key in ("recording", "report") and loaded:
        path, options = folder / _filtered_name(loaded), FileOptions(**loaded.source.reading)
        hum, _, made = design.processing(zero_phase)
        job = loaded.job(hum, made, zero_phase)
        report = run_on_file(loaded.source.path, options, job, Outputs(path))
        if key == "report":
            report.save(path := folder / "report.json")
    else:
        path = folder / "TMP.flt"
        design.filter.save(path)
    return path
