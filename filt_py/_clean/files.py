"""Cleaning one file into another."""

from typing import Any, Literal

from .._files.filtering import Job, handing_out, treat_file
from .._files.options import Options
from .._files.reading import FilePath
from .._files.report import Report, Run
from .._files.source import Process, Progress
from .hum import find_hum
from .inspection import Gaps
from .signals import cleaning_filter


def clean_file(
    source: FilePath,
    target: FilePath,
    *,
    highpass: float | None = None,
    lowpass: float | None = None,
    hum: float | Literal["auto"] | None = "auto",
    keep: bool = False,
    progress: Progress | None = None,
    **reading: Any,
) -> Report:
    """Write a copy of a file with its signals cleaned, as `filt clean` does.

    The filter and the care are those of `clean`, and the other arguments those of `filter_file`.

    >>> t = np.arange(4000) / 1000
    >>> np.save("hum.npy", np.sin(2 * np.pi * t) + np.sin(2 * np.pi * 60 * t))
    >>> report = fp.clean_file("hum.npy", "clean.npy", fs=1000)
    >>> bool(abs(np.load("clean.npy") - np.sin(2 * np.pi * t)).max() < 0.01)
    True
    """

    def treatment(job: Job) -> tuple[Run, Process]:
        whole, fs, findings = job.whole(), job.rate.hertz, []
        found = find_hum(whole, fs=fs, axis=0) if hum == "auto" else None
        if hum == "auto":
            findings.append(str(found or "no mains hum"))
        if (gaps := Gaps.of(whole)).missing:
            findings.append(f"{gaps}: bridged for the filter, and still gaps in the output")
        made = cleaning_filter(
            whole, fs=fs, highpass=highpass, lowpass=lowpass, hum=found or hum, axis=0
        )
        made.apply(whole, axis=0, zero_phase=True, pad="predict", nan="bridge", out=whole)
        return job.run(made, "zero-phase", predicts=True, findings=findings), handing_out(whole)

    options = Options(nan="bridge", **reading)
    return treat_file(source, target, treatment, options, keep=keep, progress=progress)
