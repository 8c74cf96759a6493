"""filt clean."""

from argparse import Action, ArgumentParser, ArgumentTypeError, Namespace
from typing import Any

from .._filter import load
from .._operations.hum import HumOptions, protect_from_text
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


class _AskForHum(Action):
    """Tells --hum auto from the default."""

    def __call__(self, _: ArgumentParser, options: Namespace, value: Any, flag: Any = None) -> None:
        options.hum, options.asks_for_hum = value, True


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
        action=_AskForHum,
        metavar="HZ",
        help="auto subtracts it, HZ gives notches, none leaves it",
    )
    add("--mains", type=float, metavar="HZ", help="subtract the hum of this mains only")
    add(
        "--protect",
        nargs="+",
        action="extend",
        metavar="HZ",
        help="remove no hum here, such as 100 58-62",
    )
    add("--hum-bandwidth", type=float, metavar="HZ", help="how fast the tracked hum may change")
    add("--order", type=int, default=ORDER, help=f"of each pass; higher is steeper ({ORDER})")
    add("--repair", action="store_true", help="repair spikes, saturation and steps")
    add("--filter", metavar="FILE.flt", help="a saved filter, to run last and without delay")
    add_rate_flag(parser)


def run(options: Namespace) -> int:
    """Remove hum, drift and noise from a recording: without delay, to its ends, across its gaps."""
    protect = protect_from_text(" ".join(options.protect or ()))
    wanted = HumOptions.checked(options.mains, protect, options.hum_bandwidth)
    options.asks_for_hum = "asks_for_hum" in options or bool(wanted.keywords())
    saved = load(options.filter) if options.filter else None
    request = Request(
        options.highpass, options.lowpass, options.hum, options.order, options.repair, wanted, saved
    )
    return run_job(options, "cleaning", request.job())
