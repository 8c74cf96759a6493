"""filt clean."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace

from .._filter import load
from .._pipeline.request import ORDER, Request
from .batch import run_job
from .reading import add_rate_flag, add_reading_flags, add_writing_flags

EXAMPLES = [
    "filt clean ecg.csv --highpass 0.5 --lowpass 40 -o clean.csv --plot before-after.png",
    "filt clean night1.edf night2.edf --highpass 0.3 --lowpass 35 -o cleaned/",
]


def _hum(text: str) -> float | str | None:
    try:
        return {"auto": "auto", "none": None}[text] if text.isalpha() else float(text)
    except (KeyError, ValueError):
        raise ArgumentTypeError(f"{text} is not auto, none or a frequency") from None


def add_flags(parser: ArgumentParser) -> None:
    add_reading_flags(parser)
    add_writing_flags(parser)
    add = parser.add_argument
    add("--highpass", type=float, metavar="HZ", help="remove the drift below this")
    add("--lowpass", type=float, metavar="HZ", help="remove the noise above this")
    add(
        "--hum",
        type=_hum,
        default="auto",
        metavar="HZ",
        help="auto subtracts it, HZ gives notches, none leaves it",
    )
    add("--order", type=int, default=ORDER, help=f"of each pass; higher is steeper ({ORDER})")
    add("--repair", action="store_true", help="repair spikes, saturation and steps")
    add("--filter", metavar="FILE.flt", help="a saved filter, to run last and without delay")
    add_rate_flag(parser)


def run(options: Namespace) -> int:
    """Remove hum, drift and noise from a recording: without delay, to its ends, across its gaps."""
    names = ("highpass", "lowpass", "hum", "order", "repair")
    saved = load(options.filter) if options.filter else None
    request = Request(**{name: getattr(options, name) for name in names}, filter=saved)
    return run_job(options, "cleaning", request.job())
