"""filt apply."""

from argparse import Action, ArgumentParser, Namespace
from typing import Any

from .._errors import FilterError, warn
from .._filter import Filter, chain, load
from .._pipeline.request import filtering_job
from .._run.passes import ZERO_PHASE_MODES
from .._samples import INITIALS, NAN_POLICIES
from . import recipe
from .batch import run_job
from .reading import add_reading_flags, add_writing_flags

EXAMPLES = [
    "filt apply speech.wav --highpass 80 --order 4 -o out.wav",
    "filt apply ecg.csv --filter TMP.flt --zero-phase --pad predict --nan bridge -o out.csv",
]


class _Start(Action):
    """Records that --initial was given. An explicit start from zero gets no warning."""

    def __call__(self, parser: Any, flags: Namespace, value: Any, flag: Any = None) -> None:
        flags.initial, flags.chose_start = value, True


def add_flags(parser: ArgumentParser) -> None:
    add_reading_flags(parser)
    add_writing_flags(parser)
    add = parser.add_argument
    add("--filter", metavar="FILE.flt", help="a saved filter")
    add("--zero-phase", action="store_true", help="run both ways: no delay, twice the dB")
    add("--centered", action="store_true", help="run an FIR filter once, without its delay")
    add("--pad", choices=[str(pad).lower() for pad in ZERO_PHASE_MODES], help="for those two (odd)")
    add("--initial", choices=INITIALS, default="zero", action=_Start, help="of a causal run")
    add("--nan", choices=NAN_POLICIES, default="raise", help="on gaps, such as empty cells")
    recipe.add_flags(parser)


def run(options: Namespace) -> int:
    """Filter a recording. The output is the input with only the filtered values changed."""
    if not (options.filter or recipe.has_flags(options)):
        raise FilterError("no filter is given; add a band such as --notch 50, or --filter FILE.flt")
    if options.pad and not (options.zero_phase or options.centered):
        raise FilterError("--pad applies to --zero-phase only; add that, or leave it out")
    if options.weighting and options.zero_phase:
        warn("two passes double the weighting in dB; leave out --zero-phase")

    def design(fs: float, *first: Filter) -> Filter:
        return chain(*first, *recipe.build(options, fs))

    saved = load(options.filter) if options.filter else None
    pad: Any = None if options.pad == "none" else options.pad or "odd"
    made = design(saved.fs, saved) if saved else design
    initial = options.initial if "chose_start" in options else None
    job = filtering_job(made, options.zero_phase, options.centered, initial, pad, options.nan)
    return run_job(options, "filtering", job)
