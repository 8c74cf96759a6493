"""filt clean."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace

from .._clean.files import clean_file
from .._errors import FilterError
from .output import picture_format, progress_bar, tell
from .reading import add_rate_flag, add_reading_flags, add_writing_flags, reading_options


def _hum(text: str) -> float | str | None:
    try:
        return {"auto": "auto", "none": None}[text] if text.isalpha() else float(text)
    except (KeyError, ValueError):
        raise ArgumentTypeError(f"{text} is not auto, none or a frequency") from None


def add_flags(parser: ArgumentParser) -> None:
    add_writing_flags(parser)
    add = parser.add_argument
    add("--highpass", type=float, metavar="HZ", help="remove the drift below this")
    add("--lowpass", type=float, metavar="HZ", help="remove the noise above this")
    add("--hum", type=_hum, default="auto", metavar="HZ", help="of the mains, or none (auto)")
    add_rate_flag(parser)
    add_reading_flags(parser)


def run(options: Namespace) -> None:
    """Remove hum, drift and noise from a recording: without delay, to its ends, across its gaps."""
    if options.highpass is options.lowpass is options.hum is None:
        raise FilterError("there is nothing to remove; add --highpass or --lowpass")
    if options.plot:
        picture_format(options.plot)
    with progress_bar("cleaning") as progress:
        report = clean_file(
            options.input,
            options.output,
            highpass=options.highpass,
            lowpass=options.lowpass,
            hum=options.hum,
            keep=bool(options.plot),
            progress=progress,
            **reading_options(options),
        )
    tell(report, options.plot)
